"""Paged, searchable lists of networks, stations and channels, for the front ends.

`network` and `station` are exact codes. For `search`, see `store.searching`.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Generic, TypeVar

from bdsresp.db import catalogue
from bdsresp.db.repository import Repository
from bdsresp.db.rows import Row
from bdsresp.db.site_rows import station_from
from bdsresp.model.channel import Calibration, Channel
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.identity import ChannelId
from bdsresp.model.station import Station
from bdsresp.model.times import ALL_TIME, Epoch, hull, parse_time
from bdsresp.store.base import StoreBase, storable
from bdsresp.store.searching import Search

T = TypeVar("T")
Codes = tuple[str, str]

MOST_PER_PAGE = 1000
_MOST_STATIONS_NAMED = 500


@dataclass(frozen=True, slots=True)
class Page(Generic[T]):
    """`items` are those from `offset` on, of `total` that match."""

    items: list[T]
    total: int
    offset: int
    limit: int


@dataclass(frozen=True, slots=True)
class NetworkEntry:
    network: str
    description: str
    stations: int


@dataclass(frozen=True, slots=True)
class StationEntry:
    """Name and position are the latest. With no row of its own, a station has none, nor dates."""

    network: str
    station: str
    name: str
    latitude: float | None
    longitude: float | None
    elevation: float | None
    start: datetime | None
    end: datetime | None
    channels: int


@dataclass(frozen=True, slots=True)
class ChannelEntry:
    """The dates span all epochs; the rest is of the current epoch, or else the latest.

    `epochs` counts those that can be read. With none, there are no dates.
    """

    id: ChannelId
    site_name: str
    start: datetime | None
    end: datetime | None
    epochs: int
    sample_rate: float | None
    sensor: str
    has_response: bool
    calibration: Calibration | None


def networks(
    store: StoreBase, search: str = "", *, offset: int = 0, limit: int = 100
) -> Page[NetworkEntry]:
    """Searched by code and description."""
    wanted = Search(search)
    with store._database.reading() as connection:
        counts = Counter(code for code, _ in catalogue.station_codes(connection, None))
        described = {code: text or "" for code, text in catalogue.network_descriptions(connection)}
    found = [
        NetworkEntry(code, described.get(code, ""), counts[code])
        for code in sorted({*counts, *described})
        if wanted.finds_network(code, described.get(code, ""))
    ]
    return Page(_part(found, offset, limit), len(found), offset, limit)


def stations(
    store: StoreBase,
    search: str = "",
    *,
    network: str | None = None,
    offset: int = 0,
    limit: int = 100,
) -> Page[StationEntry]:
    """Searched by code and site name; a station whose code was typed comes first."""
    wanted, network = Search(search), network and storable(network)
    with store._snapshot() as repository:
        names = _site_names(repository, network)
        found = [
            (code, station)
            for code, station in catalogue.station_codes(repository.connection, network)
            if not wanted.left_for_channel(code, station, names[code, station])
        ]
        found.sort(key=lambda codes: (wanted.rank(codes[1]), codes))
        shown = _part(found, offset, limit)
        keys = _channel_keys(repository, network, [station for _, station in shown])
        counts = Counter(key[:2] for key in keys)
        rows = repository.rows([ChannelId(*codes) for codes in shown])
    items = [_station_entry(key, each, counts[key[:2]]) for key, each in rows.items()]
    return Page(items, len(found), offset, limit)


def channels(
    store: StoreBase,
    search: str = "",
    *,
    network: str | None = None,
    station: str | None = None,
    offset: int = 0,
    limit: int = 100,
) -> Page[ChannelEntry]:
    """Of every source. Searched by all codes and the site name, and ordered as `stations` is."""
    wanted, network = Search(search), network and storable(network)
    only = None if station is None else [storable(station)]
    with store._snapshot() as repository:
        names = _site_names(repository, network)
        at_station: dict[Codes, list[Codes]] = defaultdict(list)
        for code, name, channel, source in catalogue.channel_codes(
            repository.connection, network, only
        ):
            at_station[code, name].append((channel, source))
        found: list[ChannelId] = []
        for codes in sorted(at_station, key=lambda codes: (wanted.rank(codes[1]), codes)):
            left = wanted.left_for_channel(*codes, names[codes])
            matching = (each for each in at_station[codes] if wanted.finds_channel(left, *each))
            found += sorted({ChannelId.from_bds(*codes, *each) for each in matching})
        shown = _part(found, offset, limit)
        timelines = repository.timelines(shown, shapes=False)
        rows = repository.rows(list({ChannelId(*key[:2]) for key in shown}))
    latest = {key[:2]: _latest(each).name for key, each in rows.items()}
    items = [_channel_entry(key, latest[key[:2]], timelines[key]) for key in shown]
    return Page(items, len(found), offset, limit)


def _part(found: Sequence[T], offset: int, limit: int) -> list[T]:
    if offset < 0 or not 0 <= limit <= MOST_PER_PAGE:
        raise UsageError(f"a page starts at 0 or later and holds at most {MOST_PER_PAGE:,} entries")
    return list(found[offset : offset + limit])


def _site_names(repository: Repository, network: str | None) -> dict[Codes, str]:
    names: dict[Codes, str] = defaultdict(str)
    for code, station, name in catalogue.site_names(repository.connection, network):
        names[code, station] += f"{name or ''}\n"
    return names


def _channel_keys(repository: Repository, network: str | None, codes: list[str]) -> set[ChannelId]:
    only = sorted(set(codes)) if len(codes) <= _MOST_STATIONS_NAMED else None
    records = catalogue.channel_codes(repository.connection, network, only)
    return {ChannelId.from_bds(*record) for record in records}


def _latest(rows: list[Row]) -> Station:
    """A row that plain SQL spoilt is for `check` to report, and must not hide a list."""
    for row in sorted(rows, key=lambda row: row.epoch, reverse=True):
        try:
            return station_from(row)
        except InputError:
            continue
    return Station("")


def _span(epochs: list[Epoch]) -> tuple[datetime | None, datetime | None]:
    span = hull(epochs) if epochs else ALL_TIME
    return span.start if epochs else None, None if span.is_open else span.end


def _station_entry(key: ChannelId, rows: list[Row], channels: int) -> StationEntry:
    latest = _latest(rows)
    position = latest.latitude, latest.longitude, latest.elevation
    span = _span([row.epoch for row in rows])
    return StationEntry(key.network, key.station, latest.name, *position, *span, channels)


def _channel_entry(key: ChannelId, site_name: str, epochs: list[Channel]) -> ChannelEntry:
    now = parse_time("now")
    current = [each for each in epochs if each.epoch.contains(now)]
    shown = (current or epochs or [Channel(key)])[-1]
    return ChannelEntry(
        key,
        site_name,
        *_span([each.epoch for each in epochs]),
        len(epochs),
        shown.sample_rate,
        shown.site.sensor if shown.site else "",
        shown.has_response,
        shown.calibration,
    )
