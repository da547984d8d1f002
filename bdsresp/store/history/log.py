"""The change log, and undoing a change."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import islice
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection

from bdsresp.db import log
from bdsresp.db.change import Change, apply
from bdsresp.db.rowset import RowSet
from bdsresp.model.errors import NotFoundError, UsageError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import Selection, SelectionLike
from bdsresp.model.terms import option
from bdsresp.model.times import TimeLike, iso_time, parse_time
from bdsresp.store.arguments import storable, whole
from bdsresp.store.context import Context
from bdsresp.store.edits.report import EditReport, record
from bdsresp.store.edits.targets import selection_of
from bdsresp.store.edits.transaction import require_version
from bdsresp.store.history.past import Past, pasts
from bdsresp.store.history.undo import Undo, chosen_keys
from bdsresp.store.reports import previews_of
from bdsresp.store.retry import retried

if TYPE_CHECKING:
    from bdsresp.checks.compare import Difference
    from bdsresp.model.channel import Channel

CSV_COLUMNS = (
    *("id", "time", "user", "action", "message", "summary", "source_file", "job"),
    *("undoes", "undone_by", "channels"),
)
_NO_CHANGE_REACHES = 2**62


@dataclass(frozen=True)
class HistoryEntry:
    """One write: who, when, why and from what. `channels` has stations and networks too.

    Only `Store.change` fills in `differences` and `findings`. A change is `partly_undone` if it
    has been undone for only some of its channels.
    """

    id: int
    time: datetime
    user: str
    action: str
    message: str
    summary: str
    source_file: str
    job: str
    undoes: int | None
    undone_by: int | None
    channels: tuple[ChannelId, ...]
    differences: list[Difference] | None = None
    findings: Findings = field(default_factory=Findings)
    # Of the first few channels, the epochs before and after, in stored form.
    _previews: list[tuple[list[Channel], list[Channel]]] = field(default_factory=list, repr=False)
    partly_undone: bool = False

    def as_json(self) -> dict[str, Any]:
        names = ("user", "action", "message", "summary", "source_file", "job", "undoes")
        fields = {
            "id": self.id,
            "time": iso_time(self.time),
            **{name: getattr(self, name) for name in (*names, "undone_by")},
            "channels": [key.label for key in self.channels],
        }
        if self.differences is not None:
            fields["differences"] = [difference.as_json() for difference in self.differences]
            fields["findings"] = [finding.as_json() for finding in self.findings]
        return fields


@retried
def history(
    context: Context,
    selection: SelectionLike = None,
    *,
    limit: int | None = None,
    before: int | None = None,
    since: TimeLike | None = None,
    until: TimeLike | None = None,
    user: str | None = None,
    regex: bool = False,
) -> list[HistoryEntry]:
    """List changes, newest first."""
    if limit is not None and (limit := whole("limit", limit)) < 1:
        raise UsageError("the limit must be 1 or more")
    wanted = Selection.of(selection, regex=regex) if selection else None
    below = _NO_CHANGE_REACHES if before is None else _bounded(before)
    first, last = (None if time is None else parse_time(time) for time in (since, until))
    if first and last and last < first:
        raise UsageError(f"{option('until')} is earlier than {option('since')}")
    condition = log.made_by(user and storable(user), first, last)
    with context.database.reading() as connection:
        ids = islice(log.newest(connection, wanted, below, condition), limit and _bounded(limit))
        return _entries(connection, list(ids))


@retried
def entry_of(context: Context, id: int) -> HistoryEntry:
    """Return one change as `history` lists it, without working out its differences."""
    with context.database.reading() as connection:
        return _entry(connection, id)


@retried
def change(context: Context, id: int) -> HistoryEntry:
    """Return one change, with the differences that it made."""
    report = EditReport()
    with context.snapshot() as repository:
        entry = _entry(repository.connection, id)
        written = log.written(repository.connection, entry.id)
        for batch in pasts(repository, entry.id, written):
            for key, past in batch.items():
                record(report, _replayed(key, past))
                if not past.is_intact:
                    message = "plain SQL has since changed what this change wrote, which shows"
                    report.findings.warning("sql-edited", message, Place(channel=key))
    return replace(
        entry,
        differences=report.differences,
        findings=report.findings,
        _previews=previews_of(report),
    )


def undo(
    context: Context,
    id: int,
    *,
    only: SelectionLike = None,
    dry_run: bool = False,
    message: str = "",
    if_version: str | None = None,
) -> EditReport:
    """Revert the values that a change set, as a new change."""
    selection = None if only is None else selection_of(only)
    with context.database.reading() as connection:
        entry = _entry(connection, id)
        written = log.written(connection, entry.id)
    keys = chosen_keys(entry.id, written, selection)

    def work(change: Change) -> EditReport:
        if if_version is not None:
            require_version(change.repository, keys, if_version)
        part = f" for {selection.text}" if selection and len(keys) < len(written) else ""
        change.summary = f"undoes change {entry.id} ({entry.action}){part}"
        return Undo(change, entry.id, written, keys).run(dry_run=dry_run)

    info = replace(context.change_info("undo", message), undoes=entry.id)
    return apply(context.database, info, keys, work, dry_run=dry_run)


def _replayed(key: ChannelId, past: Past) -> RowSet:
    """Return the row set as the change saved it."""
    rowset = RowSet(key, past.before)
    stayed = [row for row in past.then if row.change != past.moment.change]
    rowset.rows = [*stayed, *(row._replace(id=None) for row in past.added)]
    return rowset


def _bounded(number: int) -> int:
    return max(0, min(whole("change", number), _NO_CHANGE_REACHES))


def _entry(connection: Connection, id: int) -> HistoryEntry:
    for entry in _entries(connection, [_bounded(id)]):
        return entry
    raise NotFoundError(f"there is no change {id}: `history` lists them")


def _entries(connection: Connection, ids: Sequence[int]) -> list[HistoryEntry]:
    keys, undone = log.touched(connection, ids), log.undone_by(connection)
    partly = _partly_undone(connection, {id: keys[id] for id in ids if id in undone})
    texts = ("user", "action", "message", "summary", "sourceFile", "job")
    entries = []
    for row in log.entries(connection, ids):
        id, time = row["id"], parse_time(row["time"])
        user, action, message, summary, file, job = (row[name] or "" for name in texts)
        links = row["undoes"], undone.get(id)
        entry = HistoryEntry(
            id, time, user, action, message, summary, file, job, *links, (*keys[id],)
        )
        entries.append(replace(entry, partly_undone=True) if id in partly else entry)
    return entries


def _partly_undone(connection: Connection, keys: dict[int, list[ChannelId]]) -> set[int]:
    """Return those of the undone changes that have a channel, or else a station, left."""
    if not keys:
        return set()
    # A whole undo may keep the station or network above what it reverts, so those do not count.
    left = {
        id: {k for k in own if k.channel} or {k for k in own if k.station}
        for id, own in keys.items()
    }
    undos = log.undos(connection, keys)
    for undo, reverted in log.touched(connection, list(undos)).items():
        left[undos[undo]].difference_update(reverted)
    return {id for id in left if left[id]}
