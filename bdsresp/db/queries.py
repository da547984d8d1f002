"""The SQL of the repository.

Conditions here may let too much through, and the repository then decides exactly. That keeps
MySQL and SQLite alike in letter case and padding, and lets plain SQL write times in any format.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Executable,
    String,
    TableClause,
    and_,
    bindparam,
    column,
    false,
    func,
    literal,
    literal_column,
    null,
    or_,
    select,
    table,
    true,
    union_all,
)
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from bdsresp.db import time_index
from bdsresp.db.rows import CALIBRATION, CHANNEL_TABLES, KEY_COLUMNS, RESPONSES, VALUE_COLUMNS
from bdsresp.db.tables import Base
from bdsresp.db.tables.base import CHANNEL_KEY, EPOCH_KEY
from bdsresp.model.identity import MAIN, ChannelId
from bdsresp.model.selection import Codes, Pattern, Selection
from bdsresp.model.times import Epoch, bds_time

SUPERSEDED = "Superseded"
Condition = ColumnElement[bool]

# Past these a condition costs more than it saves, and SQLite refuses deep expressions.
_MOST_PATTERNS = 50
_MOST_CODES = 100


@cache
def untyped(name: str) -> TableClause:
    """Return a table whose values pass to and from the driver unconverted."""
    return table(name, *(column(each.name) for each in Base.metadata.tables[name].columns))


class _Unpadded(FunctionElement[str]):
    inherit_cache = True


@compiles(_Unpadded)
def _compile_unpadded(element: _Unpadded, compiler: Any, **options: Any) -> str:
    collation = " COLLATE RTRIM" if compiler.dialect.name == "sqlite" else ""
    return f"{compiler.process(element.clauses, **options)}{collation}"


def code_column(source: TableClause, name: str) -> ColumnElement[str]:
    """Return a key column that compares without its trailing spaces, which plain SQL may leave."""
    return _Unpadded(source.c[name]) if source.name in KEY_COLUMNS else source.c[name]


def matching_keys(names: tuple[str, ...], selection: Selection) -> tuple[Any, dict[str, str]]:
    """Return the `keys` of tables that have the same key columns, with the parameters.

    The usual query, for one station, is built only once.
    """
    if len(selection.patterns) == 1:
        network, station, _, channel, _ = selection.patterns[0]
        is_lone = all(len(each.patterns) == 1 for each in (network, station, channel))
        if is_lone and network.is_literal and station.is_literal and not channel.regex:
            codes = {"network": network.patterns[0], "station": station.patterns[0]}
            return _station_keys(names), codes | {"channel": _like(_stem(channel.patterns[0]))}
    return union_all(*(keys(name, selection) for name in names)), {}


@cache
def _station_keys(names: tuple[str, ...]) -> Any:
    return union_all(*map(_keys_of_station, names))


def _keys_of_station(name: str) -> Any:
    source = untyped(name)
    conditions = (
        code_column(source, n).like(bindparam(n))
        if n == "channel"
        else code_column(source, n) == bindparam(n)
        for n in KEY_COLUMNS[name][:3]
    )
    columns = [source.c[each] for each in KEY_COLUMNS[name]]
    return select(*columns, func.count()).where(*conditions).group_by(*columns)


def keys(name: str, selection: Selection) -> Any:
    """Build a query for a table's distinct keys that may match, each with its number of rows."""
    source = untyped(name)
    columns = [source.c[each] for each in KEY_COLUMNS.get(name, CHANNEL_KEY)]
    return select(*columns, func.count()).where(selected(source, selection)).group_by(*columns)


def measured_keys(selection: Selection) -> Any:
    """Build a query for the keys that may match and have a calibration not named `Main`."""
    source = untyped(CALIBRATION)
    columns = [source.c[each] for each in CHANNEL_KEY]
    return select(*columns).where(selected(source, selection), source.c.name != MAIN).distinct()


def selected(source: TableClause, selection: Selection) -> Condition:
    patterns = selection.patterns
    if len(patterns) > _MOST_PATTERNS:
        networks = {code for each in patterns for code in each.network.patterns}
        regex = any(each.network.regex for each in patterns)
        return _accepted(code_column(source, "network"), Codes(tuple(networks), regex))
    return or_(false(), *(_matched(source, pattern) for pattern in patterns))


def _matched(source: TableClause, pattern: Pattern) -> Condition:
    channel = pattern.channel
    if not channel.regex:
        channel = Codes(tuple(map(_stem, channel.patterns)))
    fields = {"network": pattern.network, "station": pattern.station, "channel": channel}
    present = (name for name in fields if name in source.c)
    return and_(true(), *(_accepted(code_column(source, n), fields[n]) for n in present))


def _stem(channel: str) -> str:
    """Return a pattern for the code alone. What follows, such as a location, is checked later."""
    return channel.partition("_")[0] + "*"


def _accepted(field: ColumnElement[str], codes: Codes) -> Condition:
    if codes.regex or codes.is_any or len(codes.patterns) > _MOST_CODES:
        return true()
    if codes.is_literal:
        return field.in_(codes.patterns)
    return or_(*(field.like(_like(each)) for each in codes.patterns))


def _like(pattern: str) -> str:
    # LIKE's own special characters each become "any one character", and spaces may follow.
    return pattern.translate({ord(c): "_" for c in "%\\?"}).replace("*", "%") + "%"


def code_lists(batch: Sequence[ChannelId]) -> dict[str, list[str]]:
    """Return the values that each key column may have in the rows of a batch."""
    channels = {key.bds_channel for key in batch}
    return {
        "network": sorted({key.network for key in batch}),
        "station": sorted({key.station for key in batch}),
        # Plain SQL sometimes writes the blank location as `BHZ_`.
        "channel": sorted(channels | {f"{code}_" for code in channels if "_" not in code}),
        "source": sorted({key.source for key in batch}),
    }


def batch_parameters(batch: Sequence[ChannelId], window: Epoch) -> dict[str, Any]:
    lists = code_lists(batch)
    lone = {f"only_{name}": codes[0] for name, codes in lists.items()}
    lone["other_spelling"] = lists["channel"][-1]
    window = window.as_window
    times = {"start": bds_time(window.start), "end": bds_time(window.end)}
    return {**lists, **lone, **times, **time_index.parameters(window)}


def in_batch(source: TableClause, lone: bool = False) -> list[Condition]:
    """Return the conditions that select a batch of keys.

    A `lone` key is stored in two forms at most, which saves building the statement for each use.
    """
    names = KEY_COLUMNS.get(source.name, CHANNEL_KEY)
    if lone:
        return [
            code_column(source, n).in_([bindparam("only_channel"), bindparam("other_spelling")])
            if n == "channel"
            else code_column(source, n) == bindparam(f"only_{n}")
            for n in names
        ]
    return [code_column(source, n).in_(bindparam(n, expanding=True)) for n in names]


def _in_window(query: Any, source: TableClause, dialect: str) -> list[Any]:
    """Return the parts of a union that keeps to the window."""
    start, end = source.c.startTime, source.c.endTime
    query = query.where(
        or_(start <= bindparam("end"), start.not_like(time_index.FULL_TIME)),
        or_(end >= bindparam("start"), end < "0001", end.not_like(time_index.FULL_TIME)),
    )
    return _in_eras(query, source, dialect)


def _in_eras(query: Any, source: TableClause, dialect: str) -> list[Any]:
    """Return the parts of a union that keeps to the window's eras."""
    if dialect == "mysql":
        query = query.with_hint(source, f"FORCE INDEX ({source.name}_{time_index.COLUMN})")
    return [query.where(each) for each in time_index.may_overlap(dialect)]


def row_columns(name: str) -> tuple[str, ...]:
    """Return the key columns, then start, end, id, changeId and lastUpdate, then the values."""
    return (*KEY_COLUMNS[name], *EPOCH_KEY, "id", "changeId", "lastUpdate", *VALUE_COLUMNS[name])


def _columns(name: str, with_filters: bool) -> dict[str, ColumnElement[Any]]:
    source = untyped(name)
    unwanted = ("type", "data") if name == RESPONSES and not with_filters else ()
    return {each: null() if each in unwanted else source.c[each] for each in row_columns(name)}


@cache
def rows(name: str, windowed: bool, with_filters: bool, lone: bool) -> Executable:
    """Select the `row_columns` of a batch, on SQLite."""
    source = untyped(name)
    query = select(*_columns(name, with_filters).values()).where(*in_batch(source, lone))
    return union_all(*_in_window(query, source, "sqlite")) if windowed else query


@cache
def json_rows(names: tuple[str, ...], windowed: bool, with_filters: bool, lone: bool) -> Executable:
    """Select a batch's rows of several tables, on MySQL.

    A record has the table's name, a JSON array of the `row_columns` but the blob, and the blob.
    """
    parts: list[Any] = []
    for name in names:
        source, columns = untyped(name), _columns(name, with_filters)
        blob = columns.pop("data", null())
        table = literal_column(f"'{name}'", String)
        query = select(table, func.json_array(*columns.values()), blob)
        query = query.where(*in_batch(source, lone))
        parts += _in_window(query, source, "mysql") if windowed else [query]
    return union_all(*parts)


@cache
def boundaries(dialect: str, lone: bool) -> Executable:
    """Build a query for the rows that start or end inside a window.

    It selects their keys and times, and whether each is a measurement.

    Repeats stay in: MySQL would put a plain UNION of such wide columns on disk.
    """
    parts = []
    for name in CHANNEL_TABLES:
        source = untyped(name)
        columns = (source.c[each] for each in (*CHANNEL_KEY, *EPOCH_KEY))
        inside = or_(*(_is_inside(source, source.c[each]) for each in EPOCH_KEY))
        query = select(*columns, _is_measured(source)).where(*in_batch(source, lone), inside)
        parts += _in_eras(query, source, dialect)
    return union_all(*parts)


def _is_inside(source: TableClause, time: ColumnElement[str]) -> Condition:
    start, end = bindparam("start", type_=String), bindparam("end", type_=String)
    # A measurement may be dated to the window's first instant.
    between = (
        time.between(start, end) if source.name == CALIBRATION else (time > start) & (time < end)
    )
    return between | time.not_like(time_index.FULL_TIME)


@cache
def spans() -> Executable:
    """Build a query for the keys and distinct times of all the rows of a batch's epochs."""
    parts = []
    for source in map(untyped, CHANNEL_TABLES):
        columns = (source.c[each] for each in (*CHANNEL_KEY, *EPOCH_KEY))
        parts.append(select(*columns).where(*in_batch(source), ~_is_measured(source)).distinct())
    return union_all(*parts)


def _is_measured(source: TableClause) -> Condition:
    if source.name != CALIBRATION:
        return false()
    return func.lower(func.rtrim(source.c.name)).not_in([literal("main"), literal("")])


@cache
def superseded() -> Any:
    """Build a query for a batch's rows that changes after `:change` removed."""
    source = untyped(SUPERSEDED)
    later = source.c.removedBy > bindparam("change")
    return select(source).where(*in_batch(source), later)
