"""The sensors and dataloggers that a store names, and the stations at which each has been."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

from bdsresp.db import catalogue
from bdsresp.model.channel import Site
from bdsresp.model.equipment import KINDS, SENSOR, Equipment, squashed
from bdsresp.model.errors import UsageError
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch
from bdsresp.store.arguments import storable
from bdsresp.store.context import Context
from bdsresp.store.query.equipment import Installation
from bdsresp.store.query.search import MOST_CHARACTERS
from bdsresp.store.retry import retried


class Item(NamedTuple):
    """One unit, or all those of a model that have no serial number.

    `name` is the make and model, or else the sensor's description.
    """

    kind: str
    name: str
    serial: str

    def __str__(self) -> str:
        return str(Equipment(model=self.name, serial=self.serial))

    @property
    def has_serial(self) -> bool:
        return Equipment(serial=self.serial).has_serial

    @property
    def key(self) -> tuple[int, str, str]:
        """A value that is equal for two spellings of one item, and sorts sensors first."""
        return KINDS.index(self.kind), squashed(self.name), self.serial.casefold()


@dataclass(frozen=True, slots=True)
class ItemEntry:
    """An item in a list. `stations` are all those at which it has been."""

    item: Item
    stations: list[ChannelId]


@dataclass(frozen=True, slots=True)
class Deployment:
    """An unbroken time for which an item served some channels of one station."""

    item: Item
    station: ChannelId
    epoch: Epoch
    channels: list[ChannelId]


_ORDERS: dict[str, Callable[[ItemEntry], Any]] = {
    "name": lambda entry: squashed(entry.item.name),
    "serial": lambda entry: (not entry.item.serial, entry.item.serial.casefold()),
    "stations": lambda entry: entry.stations,
}


@retried
def search_equipment(
    context: Context, search: str = "", kind: str | None = None, sort: str = ""
) -> list[ItemEntry]:
    """List the items whose name, description or serial number has every word, hyphens aside.

    Sensors come first, unless `sort` is `name`, `serial` or `stations`; a leading `-` reverses it.
    """
    if len(search) > MOST_CHARACTERS:
        raise UsageError(f"a search has at most {MOST_CHARACTERS} characters")
    order = _ORDERS.get(sort.removeprefix("-"))
    if sort and not order:
        raise UsageError(f"equipment is sorted by one of {', '.join(_ORDERS)}")
    words = [squashed(word) for word in storable(search).split()]
    # Rows with the same names share one site, which is then matched once.
    sites: dict[int, tuple[Site, set[tuple[str, str]]]] = {}
    with context.database.reading() as connection:
        for key, site in catalogue.equipment(connection, [max(words, key=len, default="")]):
            sites.setdefault(id(site), (site, set()))[1].add(key[:2])
    matches: dict[tuple[int, str, str], tuple[Item, set[tuple[str, str]]]] = {}
    for (site, stations), each in product(sites.values(), [kind] if kind else KINDS):
        item = item_of(each, site)
        text = squashed(f"{item.name}\0{item.serial}\0{site.sensor if each == SENSOR else ''}")
        if (item.name or item.serial) and all(word in text for word in words):
            matches.setdefault(item.key, (item, set()))[1].update(stations)
    entries = [
        ItemEntry(item, [ChannelId(*codes) for codes in sorted(stations)])
        for _, (item, stations) in sorted(matches.items())
    ]
    return sorted(entries, key=order, reverse=sort.startswith("-")) if order else entries


def item_of(kind: str, site: Site | None) -> Item:
    site = site or Site()
    unit = site.equipment(kind)
    return Item(kind, unit.name or (site.sensor if kind == SENSOR else ""), unit.serial)


def deployments(installations: Iterable[Installation]) -> list[Deployment]:
    """Join the result of `Store.equipment` over epochs and channels. The latest come first."""
    spans: dict[tuple[object, ChannelId], list[tuple[Item, Epoch]]] = {}
    for each in installations:
        item, epoch = (
            item_of(each.kind, each.epoch.site),
            Epoch.of(each.epoch.start, each.epoch.end),
        )
        own = spans.setdefault((item.key, each.epoch.id), [])
        if own and own[-1][1].end == epoch.start:
            epoch = Epoch(own.pop()[1].start, epoch.end)
        own.append((item, epoch))
    joined: dict[object, Deployment] = {}
    for (_, id), own in spans.items():
        for item, epoch in own:
            new = Deployment(item, ChannelId(*id[:2]), epoch, [])
            joined.setdefault((item.key, new.station, epoch), new).channels.append(id)
    ordered = sorted(joined.values(), key=lambda each: (each.item.key[0], each.channels))
    return sorted(ordered, key=lambda each: each.epoch.end, reverse=True)


def in_two_places(listed: list[Deployment]) -> list[Deployment]:
    """Return the deployments of a sensor that is recorded at another station at the same time.

    One datalogger may well serve several elements of an array.
    """
    sensors = [each for each in listed if each.item.kind == SENSOR and each.item.has_serial]
    return [
        one
        for one in sensors
        if any(
            one.station != other.station
            and one.item.key == other.item.key
            and one.epoch.overlaps(other.epoch)
            for other in sensors
        )
    ]
