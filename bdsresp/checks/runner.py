"""Applying every rule to the networks, stations and channels of one file or one database."""

from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from bdsresp.checks import equipment, filters, inventory, scale, stages, units
from bdsresp.checks.context import Fault, Faults, RuleContext
from bdsresp.checks.rules import finding
from bdsresp.model.channel import Channel
from bdsresp.model.errors import Error
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.station import Block, Network, Station
from bdsresp.model.times import ALL_TIME, Epoch

_OF_A_CHANNEL: tuple[Callable[[RuleContext], Faults], ...] = (
    inventory.names,
    inventory.sensor,
    equipment.codes,
    units.spelling,
    units.continuity,
    units.ends,
    stages.completeness,
    stages.gains,
    stages.rates,
    stages.delays,
    stages.stage_zero,
    filters.each_filter,
    filters.seismometer,
    scale.presence,
    scale.sensitivity,
    scale.calibration,
)


class CheckRunner:
    """Checks items one at a time, keeping only their dates. `finish` returns the findings.

    Only what overlaps `window` is checked. `strict` is for a StationXML file.
    """

    def __init__(self, *, file: str = "", strict: bool = False, window: Epoch = ALL_TIME) -> None:
        self.epochs = 0
        self._file, self._strict, self._window = file, strict, window
        self._findings = Findings()
        self._dated: defaultdict[ChannelId, list[Place]] = defaultdict(list)
        self._stations: defaultdict[ChannelId, list[Station]] = defaultdict(list)
        self._sensors = equipment.SensorPlaces()
        self._coded: set[tuple[ChannelId, str]] = set()

    def block(self, block: Block, *, stored: bool = False) -> None:
        """Check one block. Its channels are in chain form, as in a file, unless `stored`."""
        network = block.network if block.network and not block.network.derived else None
        station = block.station if block.station and not block.station.derived else None
        if network:
            self._network(network)
        if station:
            codes = (channel.id.network for channel in block.channels)
            self._station(
                block.network.code if block.network else next(codes, ""), station, network
            )
        for channel in block.channels:
            self._channel(channel, station, stored)

    def cover(self, id: ChannelId, epoch: Epoch) -> None:
        """Record an epoch that cannot be read, so that it is not taken for a gap too."""
        self._dated[id].append(Place(self._file, None, id, epoch))

    def finish(self) -> Findings:
        for id, places in self._dated.items():
            for fault, place in inventory.sequence("channel" if id.channel else "station", places):
                self._note([fault], place)
        for fault, place in self._sensors.clashes(self._file):
            self._note([fault], place)
        return Findings(dict.fromkeys(self._findings))

    def _network(self, network: Network) -> None:
        place = Place(self._file, None, ChannelId(network.code), network.epoch)
        self._codes(ChannelId(network.code), "network")
        self._note(inventory.dates("network", network.epoch, strict=self._strict), place)

    def _station(self, network: str, station: Station, parent: Network | None) -> None:
        id = ChannelId(network, station.code)
        # A reader may give one station epoch in many blocks.
        if station in self._stations[id]:
            return
        self._stations[id].append(station)
        place = Place(self._file, None, id, station.epoch)
        self._codes(id, "station")
        if not station.epoch.is_all_time:
            self._dated[id].append(place)
        self._note(inventory.dates("station", station.epoch, strict=self._strict), place)
        if parent:
            self._note(inventory.within("station", station.epoch, parent.epoch), place)

    def _channel(self, channel: Channel, parent: Station | None, stored: bool) -> None:
        place = channel.place()._replace(file=channel.origin.file or self._file)
        self._dated[channel.id].append(place)
        if not self._is_wanted(place):
            return
        self.epochs += 1
        self._sensors.add(channel)
        self._codes(ChannelId(channel.id.network), "network")
        self._codes(ChannelId(*channel.id[:2]), "station")
        if parent:
            self._note(inventory.within("channel", channel.epoch, parent.epoch), place)
            self._note(inventory.position(channel.site, parent), place)
        with np.errstate(all="ignore"):
            context = RuleContext(channel, stored=stored, strict=self._strict)
            for rule in _OF_A_CHANNEL:
                try:
                    self._note(rule(context), place)
                except (Error, ArithmeticError):
                    fault = Fault("not-evaluable", "the numbers are too large or too small")
                    self._note([fault], place)

    def _codes(self, id: ChannelId, level: str) -> None:
        if (id, level) not in self._coded:
            self._coded.add((id, level))
            faults = inventory.code(level, getattr(id, level), strict=self._strict)
            self._note(faults, Place(self._file, None, id))

    def _is_wanted(self, place: Place) -> bool:
        epoch = place.epoch
        return self._window == ALL_TIME or not epoch or epoch.overlaps(self._window.as_window)

    def _note(self, faults: Iterable[Fault], place: Place) -> None:
        if self._is_wanted(place):
            self._findings.extend(finding(each, place, strict=self._strict) for each in faults)
