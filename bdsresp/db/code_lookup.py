"""Looking up which of some codes are stored. Every import asks, so the SQL is built once."""

from collections.abc import Collection
from functools import cache

from sqlalchemy import Connection, Executable, bindparam, literal, select, union_all

from bdsresp.db.queries import untyped
from bdsresp.db.rows import CHANNEL_TABLES, STATIONS
from bdsresp.model.identity import MAIN, ChannelId


def stored_keys(
    connection: Connection, networks: Collection[str], stations: Collection[str] | None = None
) -> set[ChannelId]:
    """Return the stations and channels of `networks`, or only those of `stations` in them."""
    if not networks:
        return set()
    codes = {"networks": list(networks), "stations": list(stations or ())}
    records = connection.execute(_statement(stations is not None), codes)
    return {ChannelId.from_bds(*record) for record in records}


@cache
def _statement(by_station: bool) -> Executable:
    parts = []
    for name in (*CHANNEL_TABLES, STATIONS):
        table = untyped(name).c
        rest = (literal(""), literal(MAIN)) if name == STATIONS else (table.channel, table.source)
        query = select(table.network, table.station, *rest).distinct()
        query = query.where(table.network.in_(bindparam("networks", expanding=True)))
        if by_station:
            query = query.where(table.station.in_(bindparam("stations", expanding=True)))
        parts.append(query)
    return union_all(*parts)
