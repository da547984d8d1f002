"""Edits that are kept in memory until they are written together, and reads that include them."""

from collections.abc import Iterable, Sequence
from itertools import count

from sqlalchemy import Connection

from bdsresp.db.repository import Repository, without_filter
from bdsresp.db.rows import CHANNEL_TABLES, Row
from bdsresp.db.rowset import RowSet
from bdsresp.db.timeline import timeline
from bdsresp.model.channel import Channel
from bdsresp.model.findings import Findings
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import Selection
from bdsresp.model.times import ALL_TIME, Epoch

# A row set takes a row without an id for a new one, so pending rows get ids that no table reaches.
_FIRST_ID = 2**62


class Pending:
    """A batch's unwritten edits: the stored `versions` and the new `rows` of each key read."""

    def __init__(self) -> None:
        self.versions: dict[ChannelId, str] = {}
        self.rows: dict[ChannelId, list[Row]] = {}
        self.actions: list[str] = []
        self.messages: list[str] = []
        self.findings = Findings()
        self.is_open = True
        self._ids = count(_FIRST_ID)

    def keep(self, rowsets: Iterable[RowSet]) -> None:
        for rowset in rowsets:
            if rowset.key not in self.versions:
                self.versions[rowset.key] = rowset.version()
            self.rows[rowset.key] = [
                row._replace(id=next(self._ids)) if row.id is None else row for row in rowset.rows
            ]

    def apply_to(self, rowset: RowSet) -> None:
        """Give a row set of stored rows the pending ones."""
        stored = {(row.table, row.id): row for row in rowset.before}
        rowset.rows = [
            row if stored.get((row.table, row.id)) == row else row._replace(id=None)
            for row in self.rows[rowset.key]
        ]


class PendingRepository(Repository):
    """Reads the tables as they will be once `pending` is written."""

    def __init__(self, connection: Connection, pending: Pending) -> None:
        super().__init__(connection)
        self._pending = pending

    def keys(
        self, selection: Selection, tables: Sequence[str] = CHANNEL_TABLES
    ) -> dict[ChannelId, int]:
        counts = super().keys(selection, tables)
        pending = self._pending.rows
        candidates: Iterable[ChannelId] = pending
        if all(pattern.station.is_literal for pattern in selection.patterns):
            # A batch may name each of thousands of channels in turn. Networks have no station.
            named = {"", *(code for each in selection.patterns for code in each.station.patterns)}
            candidates = [key for key in pending if key.station in named]
        for key in filter(selection.accepts, candidates):
            counts[key] = sum(row.table in tables for row in pending[key])
        return {key: counts[key] for key in sorted(counts) if counts[key]}

    def rows(
        self, batch: Sequence[ChannelId], window: Epoch = ALL_TIME, *, with_filters: bool = True
    ) -> dict[ChannelId, list[Row]]:
        pending = self._pending.rows
        rows = super().rows(
            [key for key in batch if key not in pending], window, with_filters=with_filters
        )
        for key in pending.keys() & set(batch):
            rows[key] = [row if with_filters else without_filter(row) for row in pending[key]]
        return {key: rows[key] for key in batch}

    def timelines(
        self, batch: Sequence[ChannelId], window: Epoch = ALL_TIME, *, with_filters: bool = True
    ) -> dict[ChannelId, list[Channel]]:
        rows = self.rows(batch, with_filters=with_filters)
        return {key: timeline(key, rows[key], self.findings, window) for key in batch}
