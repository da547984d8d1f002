"""Choosing the epochs of a station and a network under which a channel is shown.

Rows are tied by their codes and dates. Where the dates would mislead, an import records the
network that the station came in.
"""

from collections.abc import Sequence
from typing import NamedTuple

from bdsresp.model.channel import Channel
from bdsresp.model.station import NETWORK_STARTS, Network, Station
from bdsresp.model.times import Epoch, iso_time


class Placement(NamedTuple):
    network: Network
    station: Station
    channels: list[Channel]


def placements(
    networks: Sequence[Network], stations: Sequence[Station], channels: Sequence[Channel]
) -> list[Placement]:
    """Put each station epoch under its networks, and each channel under one of those pairs."""
    pairs = [
        Placement(network, station, [])
        for station in stations
        for network in _networks_of(station, networks)
    ]
    for channel in channels:
        best = pairs[0]
        if len(pairs) > 1:
            # Of equal fits the latest wins, as it does among overlapping channel epochs.
            best = max(reversed(pairs), key=lambda pair: _fit_of_pair(pair, channel.epoch))
        best.channels.append(channel)
    return pairs


def nearest_station(stations: Sequence[Station], child: Epoch) -> Station:
    return max(reversed(stations), key=lambda each: _fit(each, child))


def _networks_of(station: Station, networks: Sequence[Network]) -> list[Network]:
    if len(networks) == 1:
        return list(networks)
    starts = station.extra.get(NETWORK_STARTS)
    recorded = [
        n for n in networks if isinstance(starts, list) and iso_time(n.epoch.start) in starts
    ]
    return recorded or [max(reversed(networks), key=lambda each: _fit(each, station.epoch))]


def _fit(node: Network | Station, child: Epoch) -> tuple[float, ...]:
    """Rank an epoch that covers the child, then one in which it starts, then the nearest.

    Where the dates leave it open, a closed node comes first, so that a guess reveals nothing.
    """
    covers, holds_start = node.epoch.covers(child), node.epoch.contains(child.start)
    common = node.epoch.intersection(child)
    kept = node.extra.get("stationxml")
    is_closed = isinstance(kept, dict) and kept.get("@restrictedStatus") == "closed"
    may_hide = is_closed and not (holds_start or common.is_empty)
    return covers, holds_start, may_hide, (common.end - common.start).total_seconds()


def _fit_of_pair(pair: Placement, child: Epoch) -> list[tuple[float, float]]:
    return list(zip(_fit(pair.station, child), _fit(pair.network, child), strict=True))
