"""Which codes are stored, mostly from the indexes. No text that a user typed is a pattern here.

Each table is asked by itself: MySQL would put a UNION of such wide columns on disk.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache, reduce
from itertools import groupby
from operator import add, itemgetter
from typing import Any

from sqlalchemy import Connection, String, false, func, or_, select, true, type_coerce

from bdsresp.db import equipment_rows
from bdsresp.db.queries import code_column, untyped
from bdsresp.db.rows import CHANNEL_TABLES, CHANNELS, NETWORKS, STATIONS
from bdsresp.db.site_rows import site_from, site_values
from bdsresp.db.tables.base import CHANNEL_KEY
from bdsresp.model.channel import Site
from bdsresp.model.equipment import squashed
from bdsresp.model.errors import InputError
from bdsresp.model.identity import ChannelId

Records = Sequence[Sequence[Any]]
# A network and a station; or a channel and a source, as the tables store them.
Codes = tuple[str, str]

_END = "\x1f"


def station_codes(
    connection: Connection, network: str | None, tables: Sequence[str] = CHANNEL_TABLES
) -> set[Codes]:
    distinct: set[Codes] = set()
    for table in tables:
        records = connection.execute(_by_station(table, network, None))
        distinct.update(_trimmed(code, station) for code, station in records.all())
    return distinct


def channel_codes(
    connection: Connection,
    network: str | None,
    stations: Collection[Codes] | None = None,
    tables: Sequence[str] = CHANNEL_TABLES,
) -> dict[Codes, frozenset[Codes]]:
    """Return each station's channel codes.

    They are fetched as one text, which is far quicker than a row each.
    """
    if connection.dialect.name == "mysql":
        connection.exec_driver_sql("SET SESSION group_concat_max_len = 16777216")

    @cache
    def parsed(text: str) -> frozenset[Codes]:
        pairs = (each.partition(_END) for each in f"{text},".split(f"{_END},")[:-1])
        return frozenset(_trimmed(channel, source) for channel, _, source in pairs)

    by_station: dict[Codes, frozenset[Codes]] = {}
    for table in tables:
        source = untyped(table).c
        pair = type_coerce(source.channel, String) + _END + source.source + _END
        query = _by_station(table, network, stations).add_columns(
            func.group_concat(pair.distinct())
        )
        for *codes, text in connection.execute(query).all():
            code, station = _trimmed(*codes)
            own, others = parsed(text), by_station.get((code, station))
            by_station[code, station] = own | others if others and others != own else own
    return by_station


def site_names(connection: Connection, network: str | None) -> dict[Codes, list[str]]:
    """Return each name that a station's site has had, the oldest first."""
    source = untyped(STATIONS).c
    query = select(source.network, source.station, source.name)
    query = query.where(_of_network(STATIONS, network))
    by_station: dict[Codes, list[str]] = {}
    ordered = query.order_by(source.network, source.station, source.startTime)
    for code, station, name in connection.execute(ordered).all():
        by_station.setdefault(_trimmed(code, station), []).append(name or "")
    return by_station


def equipment(
    connection: Connection,
    words: Iterable[str],
    *,
    in_extra: bool = False,
    stations: Iterable[Codes] | None = None,
) -> Iterator[tuple[ChannelId, Site]]:
    """Yield at least the channels whose equipment has one of the words, ignoring case and hyphens.

    Each site holds only what names the equipment. `in_extra` also covers columns left NULL.
    """
    source = untyped(CHANNELS).c
    names = ("sensor", "description", *equipment_rows.COLUMNS, "extra")
    texts = [func.coalesce(type_coerce(source[name], String), "") for name in names]
    text: Any = func.lower(reduce(add, texts if in_extra else texts[:-1]))
    for gap in " -_":
        text = func.replace(text, gap, "")
    # Engines differ in the case of other letters, so each word is cut to its longest plain run.
    runs = (max(re.split("[^a-z0-9]", squashed(word)), key=len) for word in words)
    query = select(*(source[name] for name in (*CHANNEL_KEY, *names)))
    query = query.where(or_(false(), *(text.like(f"%{run}%") for run in runs)))
    query = query.where(_of_stations(CHANNELS, stations))

    @cache
    def site_of(*values: object) -> Site:
        try:
            return site_from(site_values(None, None) | dict(zip(names, values, strict=True)))
        except InputError:
            return site_of(*values[:-1], None)

    for record in connection.execute(query).all():
        yield ChannelId.from_bds(*record[:4]), site_of(*record[4:])


def network_descriptions(connection: Connection) -> Records:
    """Return the code and description of each network epoch, the oldest first."""
    source = untyped(NETWORKS).c
    query = select(func.rtrim(source.network), source.description)
    query = query.order_by(source.startTime, source.id)
    return connection.execute(query).all()


def newest(connection: Connection, table: str, count: int) -> Records:
    """Return the codes and `lastUpdate` of the rows inserted last."""
    source = untyped(table).c
    query = select(*(source[name] for name in CHANNEL_KEY), source.lastUpdate)
    return connection.execute(query.order_by(source.id.desc()).limit(count)).all()


def sync_jobs(connection: Connection) -> Sequence[str]:
    return connection.scalars(select(untyped("SyncRuns").c.job).distinct()).all()


def _trimmed(first: str, second: str) -> Codes:
    return first.rstrip(" "), second.rstrip(" ")


def _of_network(table: str, network: str | None) -> Any:
    return true() if network is None else code_column(untyped(table), "network") == network


def _by_station(table: str, network: str | None, stations: Iterable[Codes] | None) -> Any:
    source = untyped(table).c
    query = select(source.network, source.station).group_by(source.network, source.station)
    return query.where(_of_network(table, network), _of_stations(table, stations))


def _of_stations(table: str, stations: Iterable[Codes] | None) -> Any:
    if stations is None:
        return true()
    # Two lists, of networks and of stations, would multiply, and MySQL would scan instead.
    named = (
        _of_network(table, code)
        & code_column(untyped(table), "station").in_([station for _, station in own])
        for code, own in groupby(sorted(stations), itemgetter(0))
    )
    return or_(false(), *named)
