"""The stored channels under their stations and networks, a station at a time, for the writers."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TypeVar

from bdsresp.db.repository import Repository, batches
from bdsresp.db.rows import NETWORKS, STATIONS, Row
from bdsresp.db.site_rows import network_from, station_from
from bdsresp.db.timeline import report_day_366
from bdsresp.model.channel import Channel
from bdsresp.model.errors import InputError, ResponseError
from bdsresp.model.findings import Findings, Place, skipped
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import Selection
from bdsresp.model.station import Block, Network, Station
from bdsresp.model.times import ALL_TIME, Epoch, hull
from bdsresp.store.query.parents import placements
from bdsresp.transfer.resolve import resolve

Node = TypeVar("Node", Network, Station)


def stored_blocks(
    repository: Repository,
    selection: Selection,
    window: Epoch = ALL_TIME,
    *,
    childless: bool = False,
    with_filters: bool = True,
) -> Iterator[Block]:
    """Yield whole channel epochs that overlap `window`, in stored form and in writing order.

    With `childless`, matching stations and networks come even if they have no channel to show.
    """
    children: dict[ChannelId, dict[ChannelId, int]] = {}
    for key, rows in repository.keys(selection).items():
        children.setdefault(ChannelId(key.network, key.station), {})[key] = rows
    if childless:
        for key in repository.keys(selection, (STATIONS,)):
            children.setdefault(key, {})
    codes = {ChannelId(key.network) for key in children}
    if childless:
        codes |= set(repository.keys(_whole_networks(selection), (NETWORKS,)))
    networks: dict[str, list[Network]] = {}
    for some in batches(dict.fromkeys(sorted(codes), 1)):
        for key, network_rows in repository.rows(some).items():
            networks[key.network] = nodes_from(network_rows, network_from, repository.findings)

    # A network code with several epochs is read once for each, to keep each together.
    stations_of: dict[str, list[ChannelId]] = {}
    for key in sorted(children):
        stations_of.setdefault(key.network, []).append(key)
    work = {
        (index, key): sum(children.get(key, {}).values())
        for code, epochs in networks.items()
        for index in range(len(epochs) or 1)
        for key in (*stations_of.get(code, ()), ChannelId(code))
    }
    bare = _whole_networks(selection) if childless else Selection(())
    shown = False
    for batch in batches(work):
        keys = list(dict.fromkeys(key for _, key in batch if key.station))
        described = repository.rows(keys)
        timelines = repository.timelines(
            [c for k in keys for c in children[k]], window, with_filters=with_filters
        )
        for index, key in batch:
            epochs = networks[key.network] or [Network(key.network, derived=True)]
            network = epochs[index]
            if not key.station:
                if not (shown or network.derived) and bare.accepts(key):
                    yield Block(network)
                shown = False
                continue
            channels = [channel for each in children[key] for channel in timelines[each]]
            stations = nodes_from(described[key], station_from, repository.findings)
            if channels and not stations:
                stations = [placeholder_station(key, channels)]
            for parent, station, own in placements(epochs, stations, channels):
                if (own or childless) and parent is network:
                    shown = True
                    yield Block(network, station, tuple(own))


def _whole_networks(selection: Selection) -> Selection:
    patterns = tuple(pattern for pattern in selection.patterns if pattern.station.is_any)
    return Selection(patterns)


def nodes_from(rows: list[Row], node_from: Callable[[Row], Node], findings: Findings) -> list[Node]:
    nodes = []
    for row in rows:
        report_day_366(row, findings)
        try:
            nodes.append(node_from(row))
        except InputError as error:
            message = f"{row.label}: {error.message}"
            findings.error("bad-row", message, Place(channel=row.key), "correct or delete the row")
    return sorted(nodes, key=lambda node: node.epoch)


def placeholder_station(key: ChannelId, channels: list[Channel]) -> Station:
    """Make up a station that has no description, at its first channel that has a position."""
    epoch = hull(channel.epoch for channel in channels)
    for channel in channels:
        site = channel.site
        if site and site.latitude is not None:
            surface = None if site.elevation is None else site.elevation + (site.depth or 0)
            return Station(key.station, epoch, site.latitude, site.longitude, surface, derived=True)
    return Station(key.station, epoch, derived=True)


def resolved_blocks(
    blocks: Iterable[Block], findings: Findings, *, overall_only: bool = False
) -> Iterator[Block]:
    """Yield blocks resolved for writers.

    A channel that cannot be resolved is left out and reported.
    """
    for block in blocks:
        channels = []
        for channel in block.channels:
            try:
                channels.append(resolve(channel, findings, overall_only=overall_only))
            except ResponseError as error:
                findings.append(skipped("channel-skipped", error.message, error.place, loss=True))
        if channels or not block.channels:
            yield replace(block, channels=tuple(channels))
