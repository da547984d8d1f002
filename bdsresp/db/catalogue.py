"""Which codes are stored, mostly from the indexes. No text that a user typed is a pattern here."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, select, union

from bdsresp.db.queries import untyped
from bdsresp.db.rows import CHANNEL_TABLES, NETWORKS, STATIONS
from bdsresp.db.tables.base import CHANNEL_KEY

Records = Sequence[Sequence[Any]]


def station_codes(connection: Connection, network: str | None) -> Records:
    """Network and station of all that has a row anywhere."""
    return _distinct(connection, (*CHANNEL_TABLES, STATIONS), CHANNEL_KEY[:2], network, None)


def channel_codes(
    connection: Connection, network: str | None, stations: Sequence[str] | None
) -> Records:
    """Network, station, channel and source, as the tables spell them."""
    return _distinct(connection, CHANNEL_TABLES, CHANNEL_KEY, network, stations)


def site_names(connection: Connection, network: str | None) -> Records:
    """Network, station and each name that its site has had."""
    return _distinct(connection, (STATIONS,), (*CHANNEL_KEY[:2], "name"), network, None)


def network_descriptions(connection: Connection) -> Records:
    """Code and description of each network epoch, the oldest first."""
    source = untyped(NETWORKS).c
    query = select(source.network, source.description).order_by(source.startTime, source.id)
    return connection.execute(query).all()


def newest(connection: Connection, table: str, count: int) -> Records:
    """The codes and `lastUpdate` of the rows inserted last."""
    source = untyped(table).c
    query = select(*(source[name] for name in CHANNEL_KEY), source.lastUpdate)
    return connection.execute(query.order_by(source.id.desc()).limit(count)).all()


def _distinct(
    connection: Connection,
    tables: Sequence[str],
    columns: Sequence[str],
    network: str | None,
    stations: Sequence[str] | None,
) -> Records:
    parts = []
    for table in tables:
        source = untyped(table).c
        part = select(*(source[name] for name in columns))
        if network is not None:
            part = part.where(source.network == network)
        if stations is not None:
            part = part.where(source.station.in_(stations))
        # Inside a bare UNION, SQLite would drop the DISTINCT that lets it walk the index.
        parts.append(select(part.distinct().subquery()))
    return connection.execute(union(*parts)).all()
