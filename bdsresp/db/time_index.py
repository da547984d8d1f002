"""The index that finds the rows of an instant among a channel's thousands of epochs.

An index on start and end times bounds a search on one side only. So each row is also filed under
its era: the month that holds all of it (`2020-03`), else the year (`2020`), else the empty string,
which also takes times that are not written in full. The database works the era out, so it holds for
rows from plain SQL too, and `SELECT *` does not show it.
"""

from typing import Any

from sqlalchemy import ColumnElement, bindparam, literal_column, or_

from bdsresp.model.times import Epoch, bds_time

FULL_TIME = "____-__-__T__:__:__.______"
COLUMN = "era"

_ERA = (
    f"CASE WHEN startTime NOT LIKE '{FULL_TIME}' OR endTime NOT LIKE '{FULL_TIME}' "
    "OR endTime < '0001' THEN '' "
    "WHEN substr(startTime, 1, 7) = substr(endTime, 1, 7) THEN substr(startTime, 1, 7) "
    "WHEN substr(startTime, 1, 4) = substr(endTime, 1, 4) THEN substr(startTime, 1, 4) "
    "ELSE '' END"
)


# Queries compare codes without their trailing spaces. MySQL's collation does that by itself.
SQLITE_STATION_INDEX = (
    'CREATE INDEX IF NOT EXISTS "Stations_codes" ON "Stations" '
    "(network COLLATE RTRIM, station COLLATE RTRIM)"
)


def index_statement(table: str, dialect: str) -> str:
    """Return the SQL that creates a table's index of eras.

    The times come last so that the boundaries of epochs can be read from the index alone.
    """
    codes = "network, station, channel, source,"
    if dialect == "sqlite":
        columns = f"{codes.replace(',', ' COLLATE RTRIM,')} ({_ERA}), startTime, endTime"
        return f'CREATE INDEX "{table}_{COLUMN}" ON "{table}" ({columns})'
    # MariaDB has no index on an expression.
    return (
        f"ALTER TABLE `{table}` ADD COLUMN {COLUMN} VARCHAR(7) AS ({_ERA}) STORED INVISIBLE, "
        f"ADD INDEX `{table}_{COLUMN}` ({codes} {COLUMN}, startTime, endTime)"
    )


def may_overlap(dialect: str) -> list[ColumnElement[bool]]:
    """Return conditions, of which just one holds for each row that overlaps the window.

    `parameters` returns the values to bind.
    """
    era: ColumnElement[str] = literal_column(f"({_ERA})" if dialect == "sqlite" else COLUMN)
    longer = era.in_([literal_column("''"), bindparam("year")])
    later = era.between(bindparam("first_month"), bindparam("last_month"))
    # SQLite searches the index for each part of a union, but not for each side of an OR.
    return [longer, later] if dialect == "sqlite" else [or_(longer, later)]


def parameters(window: Epoch) -> dict[str, Any]:
    """Return the values to bind to `may_overlap`.

    The years after the first sort among the months.
    """
    start, end = bds_time(window.start), bds_time(window.end)
    return {"year": start[:4], "first_month": start[:7], "last_month": end[:7]}
