"""Paged, searchable lists of networks, stations and channels, for the front ends.

`network` and `station` are exact codes. For `search`, see `search.py`, and for `sort`,
`sorting.py`. `state` keeps what is open, or what has closed. With no `limit`, a page has the whole
list. A list that is sorted or has a `state` reads every match, where others read one page.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from operator import attrgetter
from typing import Generic, Literal, NamedTuple, TypeVar

from sqlalchemy import Connection

from bdsresp.db import catalogue
from bdsresp.db.catalogue import Codes
from bdsresp.db.rows import CALIBRATION, RESPONSES, Row
from bdsresp.db.site_rows import station_from
from bdsresp.model.channel import Calibration, Channel
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.identity import ChannelId
from bdsresp.model.station import Station
from bdsresp.model.times import ALL_TIME, FOREVER, Epoch, hull, parse_time
from bdsresp.store.arguments import storable
from bdsresp.store.context import Context
from bdsresp.store.query.search import Left, Search
from bdsresp.store.query.sorting import Columns, sorted_by
from bdsresp.store.retry import retried

T = TypeVar("T")
K = TypeVar("K")
State = Literal["open", "closed", ""]
# A channel's location, code and source.
_Rest = tuple[str, str, str]

MOST_PER_PAGE = 1000
_LIKELIEST = 30
_READ_AT_ONCE = 1000
# SQLite refuses a deeper expression.
_MOST_NETWORKS_NAMED = 200
_UNNAMED = [""]


@dataclass(frozen=True, slots=True)
class Page(Generic[T]):
    """One page of a list. `items` are those from `offset` on, of `total` that match."""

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

    @property
    def id(self) -> ChannelId:
        return ChannelId(self.network, self.station)


@dataclass(frozen=True, slots=True)
class ChannelEntry:
    """A channel in a list.

    The dates span all epochs; the rest is of the current epoch, or else the latest.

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


Dated = TypeVar("Dated", StationEntry, ChannelEntry)


def _is_closed(entry: StationEntry | ChannelEntry) -> bool:
    return entry.end is not None and entry.end <= parse_time("now")


def _end(entry: StationEntry | ChannelEntry) -> datetime | None:
    return entry.start and (entry.end or FOREVER)


_NETWORK_COLUMNS: Columns[NetworkEntry] = {
    name: attrgetter(name) for name in ("network", "stations", "description")
}
_STATION_COLUMNS: Columns[StationEntry] = {
    name: attrgetter(name)
    for name in ("id", "name", "latitude", "longitude", "elevation", "start", "channels")
} | {"end": _end}
_CHANNEL_COLUMNS: Columns[ChannelEntry] = {
    name: attrgetter(name)
    for name in ("id", "site_name", "sensor", "sample_rate", "start", "epochs")
} | {
    "end": _end,
    "state": _is_closed,
    "sensitivity": lambda each: each.calibration and 1 / each.calibration.factor,
}


class Suggestions(NamedTuple):
    """The first few matches, each with its site's name."""

    stations: list[tuple[ChannelId, str]]
    channels: list[tuple[ChannelId, str]]


@retried
def networks(
    context: Context, search: str = "", *, sort: str = "", offset: int = 0, limit: int | None = 100
) -> Page[NetworkEntry]:
    """List networks, searched by code and description."""
    wanted = Search(search)
    with context.database.reading() as connection:
        counts = Counter(code for code, _ in _sites(connection, None))
        described = {code: text or "" for code, text in catalogue.network_descriptions(connection)}
    matches = [
        NetworkEntry(code, described.get(code, ""), counts[code])
        for code in sorted({*counts, *described})
        if wanted.finds_network(code, described.get(code, ""))
    ]
    return _page(sorted_by(matches, sort, _NETWORK_COLUMNS), offset, limit)


@retried
def stations(
    context: Context,
    search: str = "",
    *,
    network: str | None = None,
    state: State = "",
    sort: str = "",
    offset: int = 0,
    limit: int | None = 100,
) -> Page[StationEntry]:
    """List stations, searched by code, site name and equipment.

    A station whose code was typed comes first.
    """
    wanted, network = Search(search), network and storable(network)
    with context.snapshot() as repository:
        sites = _sites(repository.connection, network)
        ranked = _ranked(wanted, sites, sites)
        _add_equipment(repository.connection, wanted, ranked)
        matches = [c for c, left in ranked.items() if not left or wanted.equipped(c, left)]

        def read(shown: list[Codes]) -> list[StationEntry]:
            few = shown if len({code for code, _ in shown}) <= _MOST_NETWORKS_NAMED else None
            held = catalogue.channel_codes(repository.connection, network, few)
            counts = {codes: len(_rests(each)) for codes, each in held.items()}
            rows = repository.rows([ChannelId(*codes) for codes in shown])
            return [_station_entry(k, each, counts.get(k[:2], 0)) for k, each in rows.items()]

        return _entries(matches, read, _STATION_COLUMNS, state, sort, offset, limit)


@retried
def channels(
    context: Context,
    search: str = "",
    *,
    network: str | None = None,
    station: str | None = None,
    state: State = "",
    sort: str = "",
    offset: int = 0,
    limit: int | None = 100,
) -> Page[ChannelEntry]:
    """List the channels of every source, in the order of `stations`.

    They are searched by codes, site name and equipment.
    """
    wanted, network = Search(search), network and storable(network)
    only = None if network is None or station is None else {(network, storable(station))}
    with context.snapshot() as repository:
        names = catalogue.site_names(repository.connection, network)
        held = catalogue.channel_codes(repository.connection, network, only)
        at = [codes for codes in held if station in (None, codes[1])]
        ranked = _ranked(wanted, at, names)
        _add_equipment(repository.connection, wanted, ranked)
        matches = _matching(wanted, ranked, held)

        def read(shown: list[tuple[Codes, _Rest]]) -> list[ChannelEntry]:
            keys = [ChannelId(*codes, *rest) for codes, rest in shown]
            timelines = repository.timelines(keys, with_filters=False)
            return [_channel_entry(k, names.get(k[:2], _UNNAMED)[-1], timelines[k]) for k in keys]

        return _entries(matches, read, _CHANNEL_COLUMNS, state, sort, offset, limit)


@retried
def suggestions(context: Context, search: str, limit: int = 6) -> Suggestions:
    """Return the first matches of a search.

    It runs at each key press, so it counts nothing, and stops at the first place with a match.

    The many rows of stages come last, so it may miss a channel that has no calibration.
    """
    wanted = Search(search)
    with context.database.reading() as connection:
        sites = catalogue.site_names(connection, None)
        for table in (CALIBRATION, RESPONSES):
            sites = (
                dict.fromkeys(catalogue.station_codes(connection, None, [table]), _UNNAMED) | sites
            )
            ranked = _ranked(wanted, sites, sites)
            likeliest = sorted(ranked, key=lambda codes: len(ranked[codes]))[:_LIKELIEST]
            held = catalogue.channel_codes(connection, None, likeliest)
            if matches := _matching(wanted, {codes: ranked[codes] for codes in likeliest}, held):
                break
        else:
            held = catalogue.channel_codes(connection, None, None, [CALIBRATION])
            if not (matches := _matching(wanted, ranked, held)):
                _add_equipment(connection, wanted, ranked)
                matches = _matching(wanted, ranked, held)
    whole = [codes for codes, left in ranked.items() if not left]
    return Suggestions(
        [(ChannelId(*codes), sites[codes][-1]) for codes in whole[:limit]],
        [(ChannelId(*codes, *rest), sites[codes][-1]) for codes, rest in matches[:limit]],
    )


def _page(items: Sequence[T], offset: int, limit: int | None) -> Page[T]:
    if offset < 0 or not 0 <= (limit or 0) <= MOST_PER_PAGE:
        raise UsageError(f"a page starts at 0 or later and holds at most {MOST_PER_PAGE:,} entries")
    limit = len(items) if limit is None else limit
    return Page(list(items[offset : offset + limit]), len(items), offset, limit)


def _entries(
    keys: list[K],
    read: Callable[[list[K]], list[Dated]],
    columns: Columns[Dated],
    state: State,
    sort: str,
    offset: int,
    limit: int | None,
) -> Page[Dated]:
    """Return a page of the entries that `read` makes of keys."""
    if not (state or sort or limit is None):
        page = _page(keys, offset, limit)
        return Page(read(page.items), page.total, offset, page.limit)
    entries = (
        entry
        for first in range(0, len(keys), _READ_AT_ONCE)
        for entry in read(keys[first : first + _READ_AT_ONCE])
        if not state or _is_closed(entry) == (state == "closed")
    )
    return _page(sorted_by(entries, sort, columns), offset, limit)


def _sites(connection: Connection, network: str | None) -> dict[Codes, list[str]]:
    """Return every station, described or not, with its names."""
    unnamed = dict.fromkeys(catalogue.station_codes(connection, network), _UNNAMED)
    return unnamed | catalogue.site_names(connection, network)


def _add_equipment(connection: Connection, wanted: Search, ranked: dict[Codes, Left]) -> None:
    """Search the equipment of the stations that do not match by themselves."""
    unmatched = [codes for codes, left in ranked.items() if left]
    if unmatched and (words := wanted.equipment_words()):
        few = unmatched if len(unmatched) <= _MOST_NETWORKS_NAMED else None
        wanted.add_equipment(catalogue.equipment(connection, words.values(), stations=few))


def _ranked(
    wanted: Search, stations: Iterable[Codes], names: dict[Codes, list[str]]
) -> dict[Codes, Left]:
    ordered = sorted(stations, key=lambda codes: (wanted.rank(codes[1]), codes))
    return {c: wanted.left_for_channel(*c, "\n".join(names.get(c, ()))) for c in ordered}


def _matching(
    wanted: Search, ranked: dict[Codes, Left], held: dict[Codes, frozenset[Codes]]
) -> list[tuple[Codes, _Rest]]:
    """Return the matching channels.

    Many stations have the same channels, which are then matched and sorted once.
    """

    @cache
    def among(left: Left, own: frozenset[Codes]) -> list[_Rest]:
        return _rests(each for each in own if wanted.finds_channel(left, *each))

    def of_station(codes: Codes) -> list[_Rest]:
        rests, equipped = among(ranked[codes], held[codes]), wanted.equipped(codes, ranked[codes])
        return sorted({*rests, *(key[2:] for key in equipped)}) if equipped else rests

    return [(codes, rest) for codes in ranked if codes in held for rest in of_station(codes)]


def _rests(channels: Iterable[Codes]) -> list[_Rest]:
    """Return distinct location, channel and source codes, sorted.

    `BHZ` and `BHZ_` are one channel.
    """
    return sorted({ChannelId.from_bds("", "", *each)[2:] for each in channels})


def _latest(rows: list[Row]) -> Station:
    """Return the latest readable station epoch.

    A row that plain SQL damaged is for `check` to report, and must not hide a list.
    """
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
