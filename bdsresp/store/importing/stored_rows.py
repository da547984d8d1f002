"""The rows that an import compares a file with: the stored ones, or what a dry run made of them."""

import os
import pickle
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from bdsresp.db.repository import Repository, batches
from bdsresp.db.rows import CHANNEL_TABLES, STATIONS, Row
from bdsresp.db.rowset import RowSet
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import Selection


class DryRunRows:
    """The rows that the earlier files of a dry run would have written. They wait on disk."""

    def __init__(self) -> None:
        self._spool = tempfile.SpooledTemporaryFile(2**22)  # noqa: SIM115 (see close)
        self._committed: dict[ChannelId, int] = {}
        self._uncommitted: dict[ChannelId, int] = {}
        # A row with an id counts as stored. No stored row has a negative one.
        self._ids = count(-1, -1)

    @staticmethod
    def made(row: Row) -> bool:
        """Return whether an earlier file of a dry run would have written `row`."""
        return row.id is not None and row.id < 0

    def close(self) -> None:
        self._spool.close()

    def begin(self) -> None:
        self._uncommitted = {}

    def save(self, rowset: RowSet) -> None:
        rows = [row if row.id else row._replace(id=next(self._ids)) for row in rowset.rows]
        self._uncommitted[rowset.key] = self._spool.seek(0, os.SEEK_END)
        pickle.dump(rows, self._spool)

    def commit(self) -> None:
        self._committed |= self._uncommitted

    def keys(self, selection: Selection) -> list[ChannelId]:
        return [key for key in self._committed if key.station and selection.accepts(key)]

    def rows(self, key: ChannelId) -> list[Row] | None:
        if key not in self._committed:
            return None
        self._spool.seek(self._committed[key])
        rows: list[Row] = pickle.load(self._spool)
        return rows


class StoredRows:
    """The rows that a file is compared with. With no `repository`, the store is empty."""

    def __init__(self, repository: Repository | None, dry_run: DryRunRows | None) -> None:
        self._repository, self._dry_run = repository, dry_run

    def keys(self, selection: Selection) -> list[ChannelId]:
        """Return the matching stations and channels, in order."""
        keys = set(self._dry_run.keys(selection) if self._dry_run else ())
        if self._repository:
            keys.update(self._repository.keys(selection, (*CHANNEL_TABLES, STATIONS)))
        return sorted(keys)

    def rowsets(self, keys: Sequence[ChannelId], *, with_filters: bool = True) -> list[RowSet]:
        stored = self._repository.rows(keys, with_filters=with_filters) if self._repository else {}
        pending = (self._dry_run.rows(key) if self._dry_run else None for key in keys)
        return [
            RowSet(key, stored.get(key, ()) if rows is None else rows)
            for key, rows in zip(keys, pending, strict=True)
        ]

    def batches(self, sizes: Mapping[ChannelId, int]) -> Iterator[list[RowSet]]:
        """Yield the row sets of many keys, each with the rows to expect, a batch at a time."""
        return map(self.rowsets, batches(sizes))
