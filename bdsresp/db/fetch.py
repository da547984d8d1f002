"""Fetching the records of the dated tables.

PyMySQL spends longer on each column and each value than the server does on the whole query. So a
server sends each row as a JSON array, and the rows of all the tables in one answer. Its JSON has
every digit of a number. SQLite's does not, and its driver is quick as it is.
"""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import cache
from typing import Any

import orjson
from sqlalchemy import Connection, Double

from bdsresp.db import queries
from bdsresp.db.tables import Base
from bdsresp.model.errors import DatabaseError
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import ALL_TIME, Epoch


def fetch_records(
    connection: Connection,
    tables: tuple[str, ...],
    batch: Sequence[ChannelId],
    window: Epoch,
    with_filters: bool,
) -> dict[str, Sequence[Any]]:
    """Return each table's records of `queries.row_columns`: at least the batch's in `window`."""
    parameters = queries.batch_parameters(batch, window)
    form = window != ALL_TIME, with_filters, len(batch) == 1
    if connection.dialect.name == "sqlite":
        return {
            table: connection.execute(queries.rows(table, *form), parameters).all()
            for table in tables
        }
    records: dict[str, list[Any]] = {table: [] for table in tables}
    for table, array, blob in connection.execute(queries.json_rows(tables, *form), parameters):
        records[table].append(_record(table, array, blob))
    return dict(records)


def _record(table: str, array: str | None, blob: bytes | None) -> tuple[Any, ...]:
    """Return the values of a row with the types that the driver would give them."""
    if array is None:
        raise DatabaseError(f"a row of {table} exceeds max_allowed_packet: raise that setting")
    record: list[Any] = orjson.loads(array)
    at_blob, at_update, at_numbers = _positions(table)
    if at_blob:
        record.insert(at_blob, blob)
    for index in at_numbers:
        # MariaDB writes 1.0 as 1.
        if type(record[index]) is int:
            record[index] = float(record[index])
    # A time of all zeros stays text.
    with suppress(ValueError):
        record[at_update] = datetime.fromisoformat(record[at_update])
    return tuple(record)


@cache
def _positions(table: str) -> tuple[int | None, int, list[int]]:
    """Return where a record has its blob, its `lastUpdate` and its floating-point numbers."""
    names, columns = queries.row_columns(table), Base.metadata.tables[table].c
    numbers = [index for index, name in enumerate(names) if isinstance(columns[name].type, Double)]
    return names.index("data") if "data" in names else None, names.index("lastUpdate"), numbers
