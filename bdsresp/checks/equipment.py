"""Rules on whether the codes fit the equipment, and whether a sensor is in one place at a time."""

import math
from collections import defaultdict
from collections.abc import Iterator

from bdsresp.checks.context import Fault, Faults, RuleContext
from bdsresp.model.channel import Channel
from bdsresp.model.equipment import SENSOR, Equipment
from bdsresp.model.findings import Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch
from bdsresp.model.units import unit

# The sample rates of the band codes in Hz, both ends included. SEED and the FDSN's source
# identifiers draw the slow bands differently, so those take in both.
_BANDS = {
    "J": (5000, math.inf),
    "FG": (1000, 5000),
    "CD": (250, 1000),
    "HE": (80, 250),
    "BS": (10, 80),
    "M": (1, 10),
    "L": (0.5, 2),
    "V": (0.05, 1),
    "U": (0.005, 0.1),
    "W": (0.001, 0.01),
    "R": (1e-4, 1e-3),
    "P": (1e-5, 1e-4),
    "T": (1e-6, 1e-5),
    "Q": (0, 1e-6),
}
# A clock that runs slow must not move a channel into the next band.
_SLACK = 1.01
# H and L are the concern of `units.ends`.
_INSTRUMENTS = {
    "N": ("an accelerometer", ("m/s^2",)),
    "P": ("a geophone", ("m/s",)),
    "D": ("a pressure sensor", ("Pa",)),
    "J": ("a rotation sensor", ("rad", "rad/s", "rad/s^2")),
}


def codes(context: RuleContext) -> Faults:
    name, rate = context.channel.id.channel, context.channel.sample_rate
    if context.is_health or len(name) != 3:
        return
    if rate and rate > 0:
        fitting = [c for c, (low, high) in _BANDS.items() if low / _SLACK <= rate <= high * _SLACK]
        if name[0] in "".join(_BANDS) and name[0] not in "".join(fitting):
            letters = " or ".join("".join(fitting))
            message = f"the band code is {name[0]}, but {rate:g} samples a second is {letters}"
            yield Fault("band-code", message)
    given = unit(context.channel.input_units)
    if context.is_chain and name[1] in _INSTRUMENTS and given.description:
        sensor, quantities = _INSTRUMENTS[name[1]]
        if given.base not in quantities:
            message = f"the instrument code {name[1]} is {sensor}'s, but the input is {given.name}"
            yield Fault("instrument-code", message)


class SensorPlaces:
    """Collects where each sensor with a serial number has been."""

    def __init__(self) -> None:
        self._units: dict[object, Equipment] = {}
        self._epochs: defaultdict[object, set[tuple[Epoch, ChannelId]]] = defaultdict(set)

    def add(self, channel: Channel) -> None:
        site = channel.site
        if site and (sensor := site.equipment(SENSOR)).has_serial and not channel.epoch.is_empty:
            # Where no model is stated, the description is all that tells two makes apart.
            sensor = sensor.filled_from(Equipment(model=site.sensor))
            self._units.setdefault(sensor.key, sensor)
            self._epochs[sensor.key].add((channel.epoch, ChannelId(*channel.id[:2])))

    def clashes(self, file: str) -> Iterator[tuple[Fault, Place]]:
        """Yield a fault for each stay at a station that begins before another has ended."""
        for key, epochs in self._epochs.items():
            longest: tuple[Epoch, ChannelId] | None = None
            for epoch, station in _stays(epochs):
                if longest and epoch.start < longest[0].end:
                    message = f"the sensor {self._units[key]} is also at {longest[1]} then"
                    place = Place(file, None, station, epoch.intersection(longest[0]))
                    yield Fault("sensor-at-two-stations", message), place
                if not longest or epoch.end > longest[0].end:
                    longest = epoch, station


def _stays(epochs: set[tuple[Epoch, ChannelId]]) -> list[tuple[Epoch, ChannelId]]:
    """Join the epochs of each station that overlap or abut, and sort them by time."""
    stays: list[tuple[Epoch, ChannelId]] = []
    for epoch, station in sorted(epochs, key=lambda pair: pair[::-1]):
        if stays and stays[-1][1] == station and epoch.start <= stays[-1][0].end:
            earlier = stays.pop()[0]
            epoch = Epoch(earlier.start, max(earlier.end, epoch.end))
        stays.append((epoch, station))
    return sorted(stays)
