"""What a request to fdsnws-station asks for, and which epochs match it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache
from typing import Literal, NamedTuple

from bdsresp.model.channel import Channel, Extra
from bdsresp.model.geography import degrees_between
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import Pattern
from bdsresp.model.station import Block, Network, Station
from bdsresp.model.times import ALL_TIME, FOREVER, TICK, Epoch

Level = Literal["network", "station", "channel", "response"]


class Line(NamedTuple):
    """One selection. Its times include both ends, but see `without_replaced`."""

    pattern: Pattern
    start: datetime | None = None
    end: datetime | None = None

    def overlaps(self, epoch: Epoch) -> bool:
        return (self.start is None or epoch.is_open or self.start <= epoch.end) and (
            self.end is None or not epoch.has_start or epoch.start <= self.end
        )

    def takes(self, channel: Channel) -> bool:
        return self.overlaps(channel.epoch) and self.pattern.accepts(channel.id)


class Lines:
    """Lines by station, so that thousands of them cost little."""

    def __init__(self, lines: Iterable[Line]) -> None:
        self.all = list(dict.fromkeys(lines))
        self._named: dict[str, list[Line]] = defaultdict(list)
        self._wild: list[Line] = []
        self._last: tuple[tuple[str, str], list[Line]] | None = None
        for line in self.all:
            if line.pattern.station.is_literal:
                for code in line.pattern.station.patterns:
                    self._named[code].append(line)
            else:
                self._wild.append(line)

    def of(self, network: str, station: str) -> list[Line]:
        """Return the lines that select a station, or with no station, the whole network."""
        if self._last is None or self._last[0] != (network, station):
            lines = [
                line
                for line in (*self._named.get(station, ()), *self._wild)
                if line.pattern.station.accepts(station)
                and (station or not line.pattern.station.excluded)
                and line.pattern.network.accepts(network)
            ]
            self._last = (network, station), lines
        return self._last[1]

    def above(self, block: Block) -> list[Line]:
        """Return the lines that take the network epoch and the station epoch of `block`."""
        assert block.network
        nodes = [node for node in (block.network, block.station) if node and not node.derived]
        own = self.of(block.network.code, block.station.code if block.station else "")
        return [line for line in own if all(line.overlaps(node.epoch) for node in nodes)]


class Region(NamedTuple):
    """A box and a ring, in degrees, with their edges. West above east crosses the date line."""

    south: float = -90
    north: float = 90
    west: float = -180
    east: float = 180
    latitude: float = 0
    longitude: float = 0
    inner: float = 0
    outer: float = 180

    @property
    def is_everywhere(self) -> bool:
        return self._replace(latitude=0, longitude=0) == Region()

    def holds(self, station: Station) -> bool:
        if self.is_everywhere:
            return True
        latitude, longitude = station.latitude, station.longitude
        if latitude is None or longitude is None:
            return False
        if abs(longitude) > 180:
            longitude = (longitude + 180) % 360 - 180
        sides = (self.west <= longitude, longitude <= self.east)
        return (
            self.south <= latitude <= self.north
            and (all(sides) if self.west <= self.east else any(sides))
            and self.inner <= self._degrees_to(latitude, longitude) <= self.outer
        )

    def _degrees_to(self, latitude: float, longitude: float) -> float:
        """Round the distance, so that a station exactly on the ring is on it."""
        return round(degrees_between((self.latitude, self.longitude), (latitude, longitude)), 10)


class Bounds(NamedTuple):
    """Strict bounds on the dates of the epochs at the level asked for."""

    start_before: datetime | None = None
    start_after: datetime | None = None
    end_before: datetime | None = None
    end_after: datetime | None = None

    def hold(self, epoch: Epoch) -> bool:
        return (
            (self.start_before is None or epoch.start < self.start_before)
            and (self.start_after is None or epoch.start > self.start_after)
            and (self.end_before is None or epoch.end < min(self.end_before, FOREVER))
            and (self.end_after is None or epoch.is_open or epoch.end > self.end_after)
        )


@dataclass(frozen=True)
class StationQuery:
    lines: Sequence[Line]
    level: Level = "station"
    region: Region = Region()  # noqa: RUF009
    bounds: Bounds = Bounds()  # noqa: RUF009
    include_restricted: bool = True
    updated_after: datetime | None = None

    @property
    def shows_channels(self) -> bool:
        return self.level in ("channel", "response")

    @property
    def depends_on_channels(self) -> bool:
        """Whether the channels of a station decide if it is in the answer."""
        return self.updated_after is not None or any(
            line.start or line.end or not line.pattern.takes_any_channel for line in self.lines
        )

    def kept(self, block: Block, lines: Lines) -> Block | None:
        """Return the part of `block` that is asked for.

        A station that has channels needs one that matches, whatever the level.
        """
        network, station = block.network, block.station
        assert network
        own = lines.above(block)
        for level, node in (("network", network), ("station", station)):
            if node and not self._allows(node, bounded=level == self.level):
                return None
        if not (self.region.holds(station) if station else self._takes_a_bare_network()):
            return None
        if not block.channels:
            narrowed = self.shows_channels and any(self.bounds)
            whole = any(line.pattern.takes_any_channel for line in own)
            return block if whole and not narrowed else None
        channels = tuple(
            channel
            for channel in block.channels
            if any(line.takes(channel) for line in own)
            and self._allows(channel, bounded=self.shows_channels)
        )
        return replace(block, channels=channels) if channels else None

    def _takes_a_bare_network(self) -> bool:
        return self.region.is_everywhere and (self.level == "network" or not any(self.bounds))

    def _allows(self, node: Network | Station | Channel, *, bounded: bool) -> bool:
        if bounded and not self.bounds.hold(node.epoch):
            return False
        holder = node.site if isinstance(node, Channel) else node
        return self.include_restricted or holder is None or not _is_closed(holder.extra)


def without_replaced(blocks: Callable[[], Iterable[Block]], lines: Lines) -> Iterator[Block]:
    """Leave out a channel epoch that ends at a line's start, where that line takes the next one.

    ObsPy applies the first epoch that includes a trace's start, ends included. It would give a
    day file that starts at the midnight of a recalibration the old response.

    The next epoch may lie under another station or network epoch, so `blocks` is called a second
    time, but only if some epoch does end so.
    """

    @cache
    def starting() -> set[tuple[Line, ChannelId]]:
        return {
            (line, channel.id)
            for block in blocks()
            for line in lines.above(block)
            for channel in block.channels
            if channel.epoch.start == line.start
        }

    def is_wanted(channel: Channel, own: list[Line]) -> bool:
        return channel.epoch.end not in starts or any(
            line.start != channel.epoch.end or (line, channel.id) not in starting()
            for line in own
            if line.takes(channel)
        )

    starts = {line.start for line in lines.all}
    for block in blocks():
        own = lines.above(block)
        channels = tuple(channel for channel in block.channels if is_wanted(channel, own))
        if channels or not block.channels:
            yield replace(block, channels=channels)


def _is_closed(extra: Extra) -> bool:
    kept = extra.get("stationxml")
    return isinstance(kept, dict) and kept.get("@restrictedStatus") == "closed"


def window_around(lines: Sequence[Line]) -> Epoch:
    """Return a half-open window that admits every epoch which the lines may overlap."""
    starts, ends = [line.start for line in lines], [line.end for line in lines]
    first = min(filter(None, starts)) if all(starts) else ALL_TIME.start
    last = max(filter(None, ends)) if all(ends) else FOREVER
    # An epoch with no start is stored as from 1900, and matches a line that ends before then too.
    # A window that starts in 1900 has no start.
    inside = ALL_TIME.start + TICK, FOREVER - TICK
    first, last = (min(max(time, inside[0]), inside[1]) for time in (first, last))
    return Epoch(first - TICK, last + TICK)


def station_of(key: ChannelId) -> ChannelId:
    return ChannelId(key.network, key.station)
