"""Rules on codes, dates and sites."""

import re
from collections.abc import Iterator, Sequence

from bdsresp.checks.context import Fault, Faults, RuleContext
from bdsresp.model.channel import Site
from bdsresp.model.findings import Place
from bdsresp.model.geography import metres_between
from bdsresp.model.station import Station
from bdsresp.model.times import Epoch

_CODES = {
    "network": ("[A-Z0-9]{1,2}", "1 or 2 capitals or digits"),
    "station": ("[A-Z0-9]{1,5}", "1 to 5 capitals or digits"),
    "channel": ("[A-Z0-9]{3}", "3 capitals or digits"),
    "location": ("[A-Z0-9 ]{0,2}", "up to 2 capitals, digits or blanks"),
}
# The validator numbers its rules by level.
_HUNDREDS = {"network": 100, "station": 200, "channel": 300}
_NEAR = 1000.0
_DEGREES = 5.0
# Epochs often end at 23:59:59, or in IMS at 23:59, for a change at midnight.
_SEAM = 60.0
# Data centres write an open end as a date in 2500, 2599 or 2999.
_NOMINAL_YEAR = 2100


def code(level: str, text: str, *, strict: bool) -> Faults:
    """Check a code.

    An empty one passes unless `strict`, since formats such as SAC may have none.
    """
    pattern, words = _CODES[level]
    if (text or strict) and not re.fullmatch(pattern, text):
        yield Fault(f"{level}-code", f"the {level} code {text!r} is not {words}")


def dates(level: str, epoch: Epoch, *, strict: bool) -> Faults:
    number = _HUNDREDS[level] + 10
    if epoch.is_empty:
        how = "before" if epoch.end < epoch.start else "when"
        yield Fault("epoch-dates", f"the {level} ends {how} it starts", iris=number)
    elif strict and level != "network" and not (epoch.has_start or epoch.is_open):
        yield Fault("epoch-dates", f"the {level} has an end but no start", iris=number)


def within(level: str, epoch: Epoch, bounds: Epoch) -> Faults:
    """Check that an epoch lies within its parent's. A missing start always does."""
    if bounds.is_empty or epoch.is_empty:
        return
    if not epoch.has_start:
        epoch = Epoch(bounds.start, epoch.end)
    if outside := epoch.without([bounds]):
        parent = "network" if level == "station" else "station"
        nominal = outside[0].start.year >= _NOMINAL_YEAR
        when = f", though only after the year {_NOMINAL_YEAR}" if nominal else ""
        message = f"the {level}'s epoch reaches outside its {parent}'s{when}"
        yield Fault("epoch-outside-parent", message, mild=nominal, iris=_HUNDREDS[parent] + 12)


def sequence(level: str, places: Sequence[Place]) -> Iterator[tuple[Fault, Place]]:
    """Yield the overlaps and gaps between the epochs of a station or channel, with their dates."""
    dated = [(p.epoch, p) for p in places if p.epoch and not p.epoch.is_empty]
    reach = None
    for epoch, place in sorted(dated, key=lambda pair: pair[0]):
        if reach and epoch.start < reach:
            fault = Fault(
                "epoch-overlap", f"two epochs of the {level} overlap", iris=_HUNDREDS[level] - 89
            )
            yield fault, place._replace(epoch=Epoch(epoch.start, min(reach, epoch.end)))
        elif reach and level == "channel" and (epoch.start - reach).total_seconds() > _SEAM:
            fault = Fault("epoch-gap", "no epoch covers this time")
            yield fault, place._replace(epoch=Epoch(reach, epoch.start))
        reach = max(reach or epoch.end, epoch.end)


def position(site: Site | None, station: Station) -> Faults:
    if site is None:
        return
    apart = _distance(site, station)
    if apart > _NEAR:
        yield Fault("far-from-station", f"the channel is {apart / 1000:.1f} km from its station")
    if site.elevation is not None and station.elevation is not None:
        rise = site.elevation - station.elevation
        if abs(rise) > _NEAR:
            how = "above" if rise > 0 else "below"
            message = f"the channel is {abs(rise):.0f} m {how} its station"
            yield Fault("far-from-station", message, iris=223)


def _distance(a: Site, b: Station) -> float:
    """Return the great-circle distance in metres, or 0 if a coordinate is missing."""
    if a.latitude is None or a.longitude is None or b.latitude is None or b.longitude is None:
        return 0.0
    return metres_between((a.latitude, a.longitude), (b.latitude, b.longitude))


def names(context: RuleContext) -> Faults:
    id, strict = context.channel.id, context.strict
    yield from code("channel", id.channel, strict=strict)
    yield from code("location", id.location, strict=strict)
    yield from dates("channel", context.channel.epoch, strict=strict)


def sensor(context: RuleContext) -> Faults:
    site, name = context.channel.site or Site(), context.channel.id.channel
    if context.is_health:
        return
    if context.is_checked and not site.sensor.strip():
        yield Fault("no-sensor-description", "the sensor has no description")
    if len(name) != 3 or name[1] not in "HLMN":
        return
    if context.is_checked and None in (site.azimuth, site.dip):
        yield Fault("no-orientation", "the azimuth or the dip is not stated")
    if name[2] in "NEZ":
        number, azimuth, dip = {"N": (332, 0, 0), "E": (333, 90, 0), "Z": (334, 0, 90)}[name[2]]
        for what, angle, wanted in (("azimuth", site.azimuth, azimuth), ("dip", site.dip, dip)):
            # A reversed component is half a turn away.
            if angle is not None and abs((angle - wanted + 90) % 180 - 90) > _DEGREES:
                message = f"the {name[2]} component's {what} is {angle:g}°"
                yield Fault("orientation-mismatch", message, iris=number)
