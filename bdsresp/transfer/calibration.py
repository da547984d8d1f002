"""Calibrations, and the ways of stating one: sensitivity, factor, and calib with calper."""

import math
from typing import NamedTuple

from bdsresp.model.channel import Calibration, Channel, Stage
from bdsresp.model.errors import ResponseError, UsageError
from bdsresp.model.units import unit
from bdsresp.transfer.shapes import TAU


class Calib(NamedTuple):
    """A scale: `calib` is `units` per count at period `calper` (s), in nm displacement or Pa."""

    calib: float
    calper: float
    units: str


def from_total(total: Stage) -> Calibration | None:
    """Convert an overall sensitivity to a calibration."""
    if not total.gain:
        return None
    given = unit(total.input_units)
    factor = given.scale / total.gain
    if not math.isfinite(factor):
        return None
    description = total.input_units_description if given.scale == 1 else ""
    return Calibration(factor, total.gain_frequency, given.base, description)


def from_factor(factor: float, frequency: float, units: str) -> Calibration:
    """Build a calibration from `units` per count, in any notation and with any prefix."""
    if not (factor and math.isfinite(factor) and 0 <= frequency < math.inf):
        raise UsageError("a calibration needs a factor other than 0 and a frequency of 0 or more")
    given = unit(units)
    raw = (factor, frequency, units) if given.scale != 1 else (None, None, "")
    return Calibration(factor * given.scale, frequency, given.base, "", "Main", *raw)


def from_calib(calib: float, calper: float, *, pressure: bool = False) -> Calibration:
    """Build a calibration from nm (or, for `pressure`, Pa) per count at a period in seconds."""
    if not 0 < calper < math.inf:
        raise UsageError("calper must be a period of more than 0 s")
    return from_factor(calib, 1 / calper, "Pa" if pressure else "nm")


def sensitivity(calibration: Calibration, units: str, frequency: float) -> float:
    """Return counts per one of `units` at `frequency`, which is where the calibration holds."""
    have, want = unit(calibration.units or units), unit(units)
    steps = 0
    if have.order is not None and want.order is not None:
        steps = have.order - want.order
    elif have.base.lower() != want.base.lower():
        raise ResponseError(f"the calibration is in {have.name}, but the input is {want.name}")
    if steps and not frequency:
        raise ResponseError(
            f"a calibration at 0 Hz in {have.name} cannot be converted to {want.name}"
        )
    return (TAU * frequency) ** steps * want.scale / (have.scale * calibration.factor)


def agrees(calibration: Calibration, total: Stage | None) -> bool:
    """Return whether the calibration has stage 0's gain and frequency, and so arrived with it."""
    if not (total and total.gain):
        return False
    frequency = total.gain_frequency or 0.0
    if not math.isclose(calibration.frequency or 0.0, frequency, rel_tol=1e-9):
        return False
    try:
        stated = sensitivity(calibration, total.input_units or calibration.units, frequency)
    except ResponseError:
        return False
    return math.isclose(stated, total.gain, rel_tol=1e-9)


def as_calib(stated: Calibration) -> Calib | None:
    """Return a calibration as calib and calper, if it is of ground motion or pressure."""
    given, at = unit(stated.units), stated.frequency
    if not at or (given.order is None and given.base != "Pa"):
        return None
    value = stated.factor * given.scale
    if given.order is not None:
        value *= 1e9 / (TAU * at) ** given.order
    # Fifteen digits give back a calib and a calper as they were typed.
    numbers = float(f"{value:.15g}"), float(f"{1 / at:.13g}")
    units = "Pa" if given.order is None else "nm"
    return Calib(*numbers, units) if all(map(math.isfinite, numbers)) else None


def is_same_figure(one: Calibration, other: Calibration) -> bool:
    """Return whether two calibrations agree to the nine digits of an IMS message, in any units."""
    at = one.frequency or 0.0
    if not math.isclose(at, other.frequency or 0.0, rel_tol=1e-8):
        return False
    try:
        return math.isclose(sensitivity(other, one.units, at) * one.factor, 1, rel_tol=1e-8)
    except (ResponseError, ArithmeticError):
        return False


def calib(channel: Channel) -> Calib:
    """Return a resolved channel's sensitivity as calib and calper.

    Reversed polarity is negative.
    """
    total = channel.overall
    if not (total and total.gain and total.gain_frequency):
        raise ResponseError("the channel has no sensitivity at a frequency above 0 Hz")
    given = unit(total.input_units or channel.input_units)
    factor, period = given.scale / total.gain, 1 / total.gain_frequency
    if given.order is not None:
        return Calib(1e9 * factor / (TAU * total.gain_frequency) ** given.order, period, "nm")
    if given.base == "Pa":
        return Calib(factor, period, "Pa")
    raise ResponseError(f"calib is for ground motion or pressure, and the input is {given.name}")
