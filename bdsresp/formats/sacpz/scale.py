"""A header's SENSITIVITY as overall sensitivity and calibration. The response is CONSTANT · R."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bdsresp.formats.bare import input_units
from bdsresp.formats.base import Reading
from bdsresp.formats.sacpz.header import FREQUENCY, Header
from bdsresp.model.channel import Calibration, Channel, Stage
from bdsresp.model.errors import InputError
from bdsresp.model.filters import Floats, PoleZero
from bdsresp.model.units import MOTION, Unit, unit
from bdsresp.transfer.shapes import TAU, shape

# The key in a stage's `extra` under which the header's A0 is kept, with the digits it had.
EXTRA = "sacpz"

# Where sensitivities are stated by custom, the commonest first.
_CUSTOMARY = np.array(
    [
        1,
        0.02,
        0.05,
        0.1,
        5,
        10,
        0.01,
        0.2,
        0.25,
        0.3,
        0.4,
        0.5,
        2,
        3,
        4,
        15,
        20,
        25,
        50,
        0.03,
        0.005,
    ]
)
# How well a supplier's A0, of five to seven digits, can be expected to normalise.
_ROUNDING = 1e-3
_CONTRADICTION = 2e-3
_FAR = 0.05

Amplitude = Callable[[Floats], Floats]


def with_response(channel: Channel, roots: PoleZero, header: Header, reading: Reading) -> Channel:
    """Add the response and its sensitivity to `channel`. `roots.a0` is the file's CONSTANT."""
    per = header.units_of("SENSITIVITY") or header.units_of("INSTGAIN")
    units = _input(channel, header, per, reading)
    stage = Stage(1, roots, input_units=units, output_units=header.stated("OUTPUT UNIT"))
    sensitivity, a0 = header.number("SENSITIVITY"), header.number("A0")
    if not sensitivity:
        return replace(channel, stages=(stage,))
    given, constant = unit(units), roots.a0 or 1.0
    top = min(max(0.4 * channel.sample_rate, 1e-9), 1e9) if channel.sample_rate else 1e3

    def amplitude_per(wanted: Unit) -> Amplitude:
        def amplitude(frequency: Floats) -> Floats:
            with np.errstate(all="ignore"):
                own = np.abs(constant * shape(stage, frequency)) / given.scale
                return np.asarray(own * (TAU * frequency) ** _steps(given, wanted), float)

        return amplitude

    if unit(per).base == given.base or (unit(per).order is not None and given.order is not None):
        wanted = unit(per)
    else:
        # With no unit named, it is the one in which the sensitivity fits best.
        choices = [given.base] if given.order is None else [MOTION[n] for n in (1, 2, 0)]
        misfits = [_misfit(amplitude_per(unit(c)), _CUSTOMARY, sensitivity).min() for c in choices]
        wanted = unit(choices[misfits.index(min(misfits))])
    sensitivity /= wanted.scale
    if a0 and not math.isclose(a0 * sensitivity, constant / given.scale, rel_tol=_CONTRADICTION):
        ratio = constant / given.scale / a0 / sensitivity
        _contradicted(f"CONSTANT is {ratio:.4g} times A0 × SENSITIVITY", channel, reading)
        sensitivity, a0 = constant / given.scale / a0, None

    amplitude = amplitude_per(wanted)
    at = header.number(FREQUENCY)
    if at is None or at < 0 or not 0 < amplitude(np.array([at]))[0] < math.inf:
        at = _where(amplitude, sensitivity, top)
        if _misfit(amplitude, np.array([at]), sensitivity)[0] > _FAR:
            _contradicted("the response reaches SENSITIVITY at no frequency", channel, reading)
            at, a0 = min(1.0, top / 4), None
            sensitivity = math.copysign(amplitude(np.array([at]))[0], constant)
        reading.findings.info(
            "calibration-frequency-derived",
            "the header gives the sensitivity no frequency, so one is taken at which it holds",
            channel.place(),
        )
    with np.errstate(all="ignore"):
        gain = float(sensitivity * given.scale * np.float64(TAU * at) ** -_steps(given, wanted))
    if not (1e-300 < abs(gain) < 1e300 and 1e-300 < abs(sensitivity) < 1e300):
        raise InputError("CONSTANT, SENSITIVITY and the roots give no usable sensitivity")
    total = replace(stage, number=0, filter=None, gain=gain, gain_frequency=at)
    stage = replace(
        total,
        number=1,
        filter=replace(roots, a0=constant / gain, normalisation_frequency=at),
        extra={EXTRA: {"a0": a0}} if a0 else {},
    )
    calibration = Calibration(1 / sensitivity, at, wanted.base)
    return replace(channel, stages=(stage,), overall=total, calibration=calibration)


def _input(channel: Channel, header: Header, per: str, reading: Reading) -> str:
    stated = header.stated("INPUT UNIT")
    if unit(per).description and unit(per).order is None and not unit(per).base.endswith("V"):
        # ObsPy writes INPUT UNIT M whatever the channel measures.
        if unit(stated).order is not None:
            message = f"INPUT UNIT is {stated}, but the sensitivity's {per} is taken as the input"
            reading.findings.warning("header-mismatch", message, channel.place())
        if unit(stated).order is not None or not stated:
            stated = per
    return input_units(stated, channel.id, reading, channel.place())


def _steps(given: Unit, wanted: Unit) -> int:
    return (given.order or 0) - (wanted.order or 0)


def _misfit(amplitude: Amplitude, frequency: Floats, sensitivity: float) -> Floats:
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.abs(np.log(amplitude(frequency) / abs(sensitivity))), nan=np.inf)


def _where(amplitude: Amplitude, sensitivity: float, top: float) -> float:
    """Find a frequency where the response equals the sensitivity, a customary one if possible."""
    usual = _CUSTOMARY[top >= _CUSTOMARY] if top > _CUSTOMARY.min() else np.array([top / 4])
    misfit = _misfit(amplitude, usual, sensitivity)
    # On a flat response many fit, and the differences between them are only rounding.
    best = float(usual[np.argmax(misfit <= misfit.min() + 1e-5)])
    if misfit.min() < _ROUNDING:
        return best
    grid = np.geomspace(min(1e-3, top / 1e3), top, 400)
    crossings = np.flatnonzero(np.diff(amplitude(grid) > abs(sensitivity)))
    if crossings.size:
        index = crossings[np.argmin(np.abs(np.log(grid[crossings] / best)))]
        grid = np.geomspace(grid[index], grid[index + 1], 400)
    elif misfit.min() < _FAR:
        return best
    return float(f"{grid[np.argmin(_misfit(amplitude, grid, sensitivity))]:.4g}")


def _contradicted(message: str, channel: Channel, reading: Reading) -> None:
    reading.findings.warning(
        "header-mismatch",
        f"{message}, so the calibration is taken from CONSTANT, which is what SAC uses",
        channel.place(),
    )
