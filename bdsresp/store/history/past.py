"""A key's rows just before and just after a change."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from bdsresp.db import log
from bdsresp.db.repository import Moment, Repository, batches
from bdsresp.db.rows import Row
from bdsresp.db.rowset import RowSet
from bdsresp.model.errors import InputError
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import ANY, Codes, Pattern, Selection
from bdsresp.store.edits.sites import placeholder_row


@dataclass
class Past:
    """The rows of one key before and after a change.

    `written` has the digests of the rows that the change wrote, and `then` the rows that it left.
    `gone` has the rows that it and later changes removed, each with the change that did.
    """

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

    @property
    def before(self) -> list[Row]:
        stayed = [row for row in self.then if row.change != self.moment.change]
        return sorted([*stayed, *self.removed], key=lambda row: row.id or 0)

    @property
    def is_intact(self) -> bool:
        """Whether plain SQL has left alone the rows that the change wrote."""
        return sorted(self.written) == sorted(row.digest() for row in self.added)


def pasts(
    repository: Repository, id: int, written: Mapping[ChannelId, list[str]]
) -> Iterator[dict[ChannelId, Past]]:
    """Yield the past of each key of `written`, a batch at a time."""
    past = Repository(repository.connection, id)
    assert past.moment
    for batch in batches({key: len(digests) or 1 for key, digests in written.items()}):
        then, gone = past.rows(batch), log.removed_since(repository.connection, id, batch)
        yield {key: Past(past.moment, written[key], then[key], gone[key]) for key in batch}


def placeholders(
    repository: Repository, id: int, nodes: Sequence[ChannelId]
) -> dict[ChannelId, Row]:
    """Return what exports made up before a change, for networks and for stations with channels."""
    rows = {key: placeholder_row(key, ()) for key in nodes if not key.station}
    stations: dict[ChannelId, list[RowSet]] = {key: [] for key in nodes if key.station}
    if not stations:
        return rows
    patterns = (Pattern(Codes((k.network,)), Codes((k.station,)), source=ANY) for k in stations)
    keys = Repository(repository.connection, id).keys(Selection(tuple(patterns)))
    for batch in pasts(repository, id, {key: [] for key in keys}):
        for key, past in batch.items():
            if past.before:
                stations[ChannelId(*key[:2])].append(RowSet(key, past.before))
    for key, channels in stations.items():
        with suppress(InputError):
            rows |= {key: placeholder_row(key, channels)} if channels else {}
    return rows
