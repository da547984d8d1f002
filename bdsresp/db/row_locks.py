"""Noticing plain SQL that wrote to a channel after a change had read it, on MySQL.

A change reads a snapshot, and scripts do not lock `Revisions`. So a change locks and reads again
what it relies on, and starts over if that differs. SQLite has one writer at a time.

Whole channels are locked only just before the commit. Locking them on reading would lock the gaps
between channels too, and imports of different channels would then deadlock.
"""

from collections.abc import Collection, Iterable, Sequence
from itertools import groupby
from typing import Any

from sqlalchemy import Connection, exc

from bdsresp.db import queries
from bdsresp.db.database import RetryError, error_number
from bdsresp.db.records import key_of, rows_of
from bdsresp.db.repository import batches, tables_of
from bdsresp.db.rows import KEY_COLUMNS, Row
from bdsresp.model.identity import ChannelId

# What MariaDB and MySQL answer to NOWAIT when a row is locked.
_LOCKED = (1205, 3572)
_CAUSE = "plain SQL kept writing to the channels of this change: try again when it has finished"


class RowLocks:
    """Checks one change against concurrent plain SQL, and raises RetryError if that has written."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._is_needed = connection.dialect.name == "mysql"
        self._expected: dict[ChannelId, tuple[int, int]] = {}

    def lock_rows(self, table: str, rows: Sequence[Row]) -> None:
        """Lock rows that are about to be deleted, and check that they are as they were read."""
        if self._is_needed:
            columns = ", ".join(f"`{name}`" for name in queries.row_columns(table))
            ids = ", ".join(str(row.id) for row in rows)
            query = f"SELECT {columns} FROM `{table}` FORCE INDEX (PRIMARY) WHERE id IN ({ids})"
            now = {row.id: row for row in rows_of(table, self._select(query, ()))}
            if now != {row.id: row for row in rows}:
                raise RetryError(_CAUSE)

    def expect(self, key: ChannelId, rows: Collection[Row]) -> None:
        """Record which rows, besides its own, the change takes a key to have."""
        if self._is_needed:
            stamps = frozenset((row.table, row.id, row.updated) for row in rows)
            self._expected[key] = len(stamps), hash(stamps)

    def lock_keys(self, change: int) -> None:
        """Lock all the rows of the keys, and check that they are those expected."""
        sizes = {key: self._expected[key][0] for key in sorted(self._expected)}
        for batch in batches(sizes):
            stamps: dict[ChannelId, set[tuple[str, int, object]]] = {key: set() for key in batch}
            for table in KEY_COLUMNS:
                keys = [key for key in batch if table in tables_of(key)]
                for id, updated, *codes in self._others_rows(table, keys, change) if keys else ():
                    stamps.get(key_of(*codes), set()).add((table, id, updated))
            for key, each in stamps.items():
                if (len(each), hash(frozenset(each))) != self._expected[key]:
                    raise RetryError(_CAUSE)

    def _others_rows(self, table: str, keys: list[ChannelId], change: int) -> Sequence[Any]:
        names = KEY_COLUMNS[table]
        conditions, parameters = [], list[str]()
        for _, group in groupby(keys, lambda key: (key.network, key.station, key.source)):
            codes = queries.code_lists(list(group))
            conditions.append(" AND ".join(f"{n} IN ({_marks(codes[n])})" for n in names))
            parameters += (code for name in names for code in codes[name])
        query = (
            f"SELECT id, lastUpdate, {', '.join(names)} FROM `{table}` FORCE INDEX ({table}_key) "
            f"WHERE ({' OR '.join(conditions)}) AND NOT changeId <=> {change}"
        )
        return self._select(query, tuple(parameters))

    def _select(self, query: str, parameters: tuple[str, ...]) -> Sequence[Any]:
        """Read the latest rows, and lock them. Raise RetryError after waiting for another's lock.

        The wait comes after a rollback, so that the script can go on to rows that we had locked.
        """
        try:
            return self._connection.exec_driver_sql(f"{query} FOR UPDATE NOWAIT", parameters).all()
        except exc.DBAPIError as error:
            if error_number(error) not in _LOCKED:
                raise
        self._connection.rollback()
        self._connection.exec_driver_sql(f"{query} FOR UPDATE", parameters).close()
        raise RetryError(_CAUSE)


def _marks(values: Iterable[object]) -> str:
    return ", ".join("%s" for _ in values)
