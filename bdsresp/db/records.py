"""From the records that queries return to rows: current ones, and those that the history keeps."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import orjson
from sqlalchemy import Connection, column, null, select, table

from bdsresp.db import queries
from bdsresp.db.rows import KEY_COLUMNS, VALUE_COLUMNS, Row, migrated_values
from bdsresp.db.tables.audit import REFERENCE, SHADOWS
from bdsresp.db.tables.base import CHANNEL_KEY
from bdsresp.model.errors import DatabaseError
from bdsresp.model.identity import MAIN, ChannelId

_PAGE = 500


@lru_cache(maxsize=1024)
def key_of(network: str, station: str = "", channel: str = "", source: str = MAIN) -> ChannelId:
    """Return the key for the values of a table's key columns."""
    return ChannelId.from_bds(network, station, channel, source)


def rows_of(name: str, records: Iterable[Sequence[Any]]) -> Iterator[Row]:
    """Yield a row for each record of a table's `queries.row_columns`."""
    width, names = len(KEY_COLUMNS[name]), VALUE_COLUMNS[name]
    for record in records:
        start, end, id, change, updated = record[width : width + 5]
        values = dict(zip(names, record[width + 5 :], strict=True))
        if isinstance(values.get("data"), bytes):
            values["data"] = values["data"].decode("latin-1")
        yield Row(name, key_of(*record[:width]), start, end, values, id, change, updated)


def superseded_rows(
    connection: Connection, records: Iterable[Mapping[Any, Any]]
) -> list[tuple[int, Row]]:
    """Return the row that each record of `Superseded` keeps, after the change that removed it."""
    records = list(records)
    audited = _audited(connection, {r["content"] for r in records if r["content"][:1] != "{"})
    rows = []
    for record in records:
        name, content = record["tableName"], record["content"]
        if content in audited:
            values = audited[content].values
        else:
            kept = orjson.loads(content)
            kept = migrated_values(name, kept) | kept
            values = {each: kept.get(each) for each in VALUE_COLUMNS[name]}
        key = key_of(*(record[each] for each in CHANNEL_KEY))
        stamps = record["rowId"], record["addedBy"], record["rowUpdated"]
        row = Row(name, key, record["startTime"], record["endTime"], values, *stamps)
        rows.append((record["removedBy"], row))
    return rows


def written_digests(
    connection: Connection, records: Iterable[Mapping[Any, Any]]
) -> dict[ChannelId, dict[int, list[str]]]:
    """Return, from records of `ChangeItems`, the digests of each key's rows by their change."""
    records = list(records)
    references = {word for r in records if REFERENCE in r["added"] for word in r["added"].split()}
    audited = {word: row.digest() for word, row in _audited(connection, references).items()}
    written: dict[ChannelId, dict[int, list[str]]] = {}
    for record in records:
        changes = written.setdefault(key_of(*(record[each] for each in CHANNEL_KEY)), {})
        digests = changes.setdefault(record["changeId"], [])
        digests += (audited.get(word, word) for word in record["added"].split())
    return written


def _audited(connection: Connection, references: set[str]) -> dict[str, Row]:
    """Read the rows of the audit's shadow tables that `references` name."""
    ids: dict[str, list[int]] = {}
    for reference in references:
        name, _, id = reference.partition(REFERENCE)
        ids.setdefault(name, []).append(int(id))
    rows = {}
    for name, wanted in ids.items():
        replaced = {"id": column("auditId"), "lastUpdate": null()}
        columns = (replaced.get(each, column(each)) for each in queries.row_columns(name))
        query = select(*columns).select_from(table(SHADOWS[name].name))
        for first in range(0, len(wanted), _PAGE):
            page = query.where(column("auditId").in_(wanted[first : first + _PAGE]))
            for row in rows_of(name, connection.execute(page)):
                rows[f"{name}{REFERENCE}{row.id}"] = row
    if missing := references.difference(rows):
        raise DatabaseError(
            f"the history needs Audit{min(missing).replace(REFERENCE, ' row ')}, which has been "
            "deleted: restore it from a backup"
        )
    return rows
