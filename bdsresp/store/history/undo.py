"""Taking a change back: remove the rows that it wrote, and restore those that it removed.

Rows are known by their content, so a change can be undone once the later ones have been.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from bdsresp.db import log
from bdsresp.db.change import Change
from bdsresp.db.repository import Moment, Repository, batches
from bdsresp.db.rows import RESPONSES, Row
from bdsresp.db.rowset import RowSet
from bdsresp.model.errors import ConflictError
from bdsresp.model.findings import Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import parse_time
from bdsresp.store.edits.report import EditReport, record
from bdsresp.store.edits.spans import role


@dataclass
class Past:
    """One key around a change. `then` is what the change left; `gone`, what has been removed."""

    moment: Moment
    written: list[str]
    then: list[Row]
    gone: list[tuple[int, Row]]

    @property
    def removed(self) -> list[Row]:
        return [row for by, row in self.gone if by == self.moment.change]

    @property
    def added(self) -> list[Row]:
        return [row for row in self.then if row.change == self.moment.change]


def pasts(
    repository: Repository, id: int, written: dict[ChannelId, list[str]]
) -> Iterator[dict[ChannelId, Past]]:
    """Of every key of a change, a batch at a time."""
    past = Repository(repository.connection, id)
    assert past.moment
    for batch in batches({key: len(digests) or 1 for key, digests in written.items()}):
        then, gone = past.rows(batch), log.removed_since(repository.connection, id, batch)
        yield {key: Past(past.moment, written[key], then[key], gone[key]) for key in batch}


def undo(change: Change, id: int, written: dict[ChannelId, list[str]]) -> EditReport:
    report, needed = EditReport(), _still_needed(change, id, written)
    for batch in pasts(change.repository, id, written):
        rowsets = change.rowsets(list(batch))
        for rowset in rowsets:
            past = batch[rowset.key]
            if rowset.key in needed and not past.removed:
                message = "its description stays, since later changes have stored more under it"
                report.findings.info("description-kept", message, Place(channel=rowset.key))
                continue
            _revert(change, rowset, past)
            record(report, rowset)
        change.save(rowsets)
    report.change = change.id
    return report


def _still_needed(change: Change, id: int, written: dict[ChannelId, list[str]]) -> set[ChannelId]:
    """The stations and networks above rows that later changes wrote and that will stay."""
    networks = {key.network for key in written if not key.channel}
    later = log.touched_after(change.connection, id, networks) if networks else []
    needed = set()
    for rowsets in change.batches(dict.fromkeys(later, 1)):
        for rowset in rowsets:
            key, own = rowset.key, written.get(rowset.key, ())
            if any((row.change or 0) > id and row.digest() not in own for row in rowset.rows):
                needed |= {ChannelId(key.network), ChannelId(key.network, key.station)} - {key}
    return needed


def _revert(change: Change, rowset: RowSet, past: Past) -> None:
    id = past.moment.change
    now = {row.digest(): row for row in rowset.rows}
    for digest in past.written:
        if digest not in now:
            raise _refusal(change, rowset, past, digest, "changed or removed rows that it wrote")
    then = {row.digest(): row for row in past.then}
    own = [*(now[digest] for digest in past.written), *past.removed]
    for digest, row in (now | then).items():
        if digest in past.written:
            continue
        if (digest in now) != (digest in then):
            clash = any(_bears_on(row, each) for each in own)
        else:
            # Plain SQL leaves a row's change as it is, but not its time.
            edited = (
                0 < (row.change or 0) < id and parse_time(row.updated or "1900") > past.moment.time
            )
            clash = edited and any(role(row) == role(r) and _meet(row, r) for r in past.removed)
        if clash:
            raise _refusal(change, rowset, past, digest, "changed other rows of the same epoch")
    rowset.remove(now[digest] for digest in past.written)
    rowset.rows += [Row(r.table, r.key, r.start, r.end, r.values) for r in past.removed]


def _meet(first: Row, second: Row) -> bool:
    return first.epoch == second.epoch or first.epoch.overlaps(second.epoch)


def _bears_on(first: Row, second: Row) -> bool:
    """The stages of an epoch stand or fall together, since stage 0 sums them up."""
    related = role(first) == role(second) or first.table == second.table == RESPONSES
    return related and _meet(first, second)


def _refusal(change: Change, rowset: RowSet, past: Past, digest: str, what: str) -> ConflictError:
    """Name whoever last made or removed the row with this content."""
    id, connection = past.moment.change, change.connection
    wrote = log.written_since(connection, id, rowset.key).get(digest, 0)
    removed = max((by for by, row in past.gone if row.digest() == digest), default=0)
    if any(row.digest() == digest for row in rowset.rows):
        culprit = wrote if wrote > removed else 0
    else:
        culprit = removed if removed > wrote else 0
    place = Place(channel=rowset.key)
    if culprit <= id:
        message = f"change {id} cannot be undone: plain SQL has since {what}"
        return ConflictError(f"{message}; set the values with an edit instead", place)
    (entry,) = log.entries(connection, [culprit])
    if entry["undoes"] == id:
        return ConflictError(f"change {id} was undone already, by change {culprit}", place)
    by = f"change {culprit} ({entry['action']}, by {entry['user']})"
    return ConflictError(
        f"change {id} cannot be undone: {by} has since {what}; undo that one first", place
    )
