"""The unit of work: one transaction, and one entry in the change log, or nothing."""

import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from operator import itemgetter
from typing import TypeVar

import orjson
from sqlalchemy import Connection, delete, exc, insert, select, update

from bdsresp.db.bulk import insert_many
from bdsresp.db.database import Database, DisconnectedError
from bdsresp.db.queries import SUPERSEDED, untyped
from bdsresp.db.repository import Repository, batches
from bdsresp.db.row_locks import RowLocks
from bdsresp.db.rows import KEY_COLUMNS, VALUE_COLUMNS, Row, Values, key_values
from bdsresp.db.rowset import RowSet
from bdsresp.db.tables.base import CHANNEL_KEY, EPOCH_KEY
from bdsresp.model.identity import ChannelId

T = TypeVar("T")

_SUPERSEDED_COLUMNS = (
    *CHANNEL_KEY,
    *EPOCH_KEY,
    *("tableName", "rowId", "addedBy", "removedBy", "rowUpdated", "content"),
)


@dataclass(frozen=True)
class ChangeInfo:
    """The user, reason and origin of a change: columns of `Changes`."""

    user: str
    action: str
    message: str = ""
    sourceFile: str = ""
    job: str = ""
    undoes: int | None = None


class Change:
    """A change in progress, which `apply` passes to its work.

    `id` is None until something is saved.
    """

    def __init__(self, connection: Connection, info: ChangeInfo, token: str, dry_run: bool) -> None:
        self.connection = connection
        self.repository = Repository(connection)
        self.id: int | None = None
        self.summary = ""
        self._info, self._token, self._dry_run = info, token, dry_run
        self._locks = RowLocks(connection)

    def rowsets(self, keys: Sequence[ChannelId]) -> list[RowSet]:
        return [RowSet(key, rows) for key, rows in self.repository.rows(keys).items()]

    def batches(self, sizes: Mapping[ChannelId, int]) -> Iterator[list[RowSet]]:
        """Yield the row sets of many keys in batches.

        `sizes` has the number of rows to expect for each key.
        """
        return map(self.rowsets, batches(sizes))

    def save(self, rowsets: Iterable[RowSet]) -> None:
        """Write what the row sets changed. Save each key once in a change."""
        differences = {}
        for rowset in rowsets:
            removed, added = rowset.difference()
            if removed or added:
                differences[rowset.key] = removed, added
                gone = {(row.table, row.id) for row in removed}
                kept = [row for row in rowset.before if (row.table, row.id) not in gone]
                self._locks.expect(rowset.key, kept)
        if self._dry_run or not differences:
            return
        if self.id is None:
            entry = insert(untyped("Changes")).values(token=self._token, **asdict(self._info))
            self.id = self.connection.execute(entry).lastrowid
        self._supersede([row for removed, _ in differences.values() for row in removed])
        try:
            self._insert([row for _, added in differences.values() for row in added])
        except exc.IntegrityError:
            # Try again if it is plain SQL that has just taken the row's unique key.
            self._locks.lock_keys(self.id)
            raise
        items = [
            (*key_values(key), self.id, " ".join(row.digest() for row in added))
            for key, (_, added) in differences.items()
        ]
        insert_many(self.connection, "ChangeItems", (*CHANNEL_KEY, "changeId", "added"), items)

    def finish(self) -> bool:
        """Make the last checks and writes. Return whether there is anything to commit."""
        if self.id is None:
            return False
        self._locks.lock_keys(self.id)
        changes = untyped("Changes")
        entry = update(changes).where(changes.c.id == self.id)
        self.connection.execute(entry.values(summary=self.summary))
        return True

    def _supersede(self, rows: list[Row]) -> None:
        kept = [
            (
                *key_values(row.key),
                *(row.start, row.end, row.table, row.id, row.change, self.id, str(row.updated)),
                orjson.dumps(row.values, default=repr).decode(),
            )
            for row in rows
        ]
        insert_many(self.connection, SUPERSEDED, _SUPERSEDED_COLUMNS, kept)
        for name in KEY_COLUMNS:
            own, table = [row for row in rows if row.table == name], untyped(name)
            for first in range(0, len(own), 1000):
                some = own[first : first + 1000]
                self._locks.lock_rows(name, some)
                self.connection.execute(delete(table).where(table.c.id.in_([r.id for r in some])))

    def _insert(self, rows: list[Row]) -> None:
        for name, keys in KEY_COLUMNS.items():
            columns = VALUE_COLUMNS[name]
            pick, width = itemgetter(*columns), len(keys)
            records = [
                (*key_values(row.key)[:width], row.start, row.end, self.id, *pick(_stored(row)))
                for row in rows
                if row.table == name
            ]
            insert_many(self.connection, name, (*keys, *EPOCH_KEY, "changeId", *columns), records)


def apply(
    database: Database,
    info: ChangeInfo,
    keys: Iterable[ChannelId],
    work: Callable[[Change], T],
    *,
    dry_run: bool = False,
) -> T:
    """Run `work` with `keys` to itself, and commit if it saved anything.

    `work` runs again after a deadlock, a lost connection, or a write by plain SQL to a key that it
    saved, so it must start afresh each time.
    """
    token = uuid.uuid4().hex
    keys = sorted(set(keys))
    changes = untyped("Changes")
    committing: list[T] = []

    def attempt() -> T:
        with database.reading() if dry_run else database.writing() as connection:
            if not dry_run:
                _lock_keys(connection, keys)
            # With the keys locked, an earlier attempt has either committed or gone.
            if committing and connection.scalar(
                select(changes.c.id).where(changes.c.token == token)
            ):
                return committing[-1]
            change = Change(connection, info, token, dry_run)
            result = work(change)
            if change.finish():
                committing.append(result)
                connection.commit()
            return result

    try:
        return database.retrying(attempt)
    except DisconnectedError as error:
        if not committing:
            raise
        doubt = "the change was being committed, so it is stored whole or not at all: see `history`"
        raise DisconnectedError(f"{error.message}; {doubt}") from None


def _stored(row: Row) -> Values:
    """Return the values to insert. A blob travels as text, which would recode one of raw bytes."""
    data = row.values.get("data")
    if isinstance(data, str) and not data.isascii() and max(data) <= "\xff":
        return row.values | {"data": data.encode("latin-1")}
    return row.values


def _lock_keys(connection: Connection, keys: Sequence[ChannelId]) -> None:
    """Serialise writers by updating each key's row in `Revisions`.

    Call before any read, so that the snapshot includes their commits.
    """
    upsert = {
        "mysql": "ON DUPLICATE KEY UPDATE revision = revision + 1",
        "sqlite": f"ON CONFLICT ({', '.join(CHANNEL_KEY)}) DO UPDATE SET revision = revision + 1",
    }[connection.dialect.name]
    records = [(*key_values(key), 1) for key in keys]
    insert_many(connection, "Revisions", (*CHANNEL_KEY, "revision"), records, upsert)
