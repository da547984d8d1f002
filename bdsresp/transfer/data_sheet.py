"""Stages from the figures of a data sheet."""

import cmath
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bdsresp.model.channel import Stage
from bdsresp.model.filters import Coefficients, PoleZero
from bdsresp.model.units import unit
from bdsresp.transfer.evaluate import magnitude
from bdsresp.transfer.shapes import TAU


def pendulum(period: float, damping: float, constant: float, units: str) -> Stage:
    """Return a damped oscillator that gives `constant` volts per unit in its flat band.

    That lies below the natural frequency for an accelerometer, and above it for any other sensor.
    """
    natural = TAU / period
    root = cmath.sqrt(damping**2 - 1)
    poles = [natural * (-damping + root), natural * (-damping - root)]
    if unit(units).order == 2:
        zeros, scale, at = [], natural**2, min(1.0, 0.1 / period)
    else:
        zeros, scale, at = [0j, 0j], 1.0, max(1.0, 5 / period)
    at = float(f"{at:.1g}")
    size = magnitude(_stage(poles, zeros), at)
    return roots(poles, zeros, constant * scale * size, at, units)


def roots(
    poles: Sequence[complex], zeros: Sequence[complex], gain: float, at: float, units: str
) -> Stage:
    """Return a sensor with roots in rad/s that gives `gain` volts per unit at `at` Hz."""
    return as_sensor(_stage(poles, zeros), gain, at, units)


def as_sensor(stage: Stage, gain: float, at: float, units: str) -> Stage:
    """Return the filter of `stage`, scaled to give `gain` volts per unit at `at` Hz."""
    filter, size = stage.filter, magnitude(stage, at)
    if isinstance(filter, PoleZero):
        filter = replace(filter, a0=1 / size, normalisation_frequency=at)
    elif filter and not isinstance(filter, Coefficients):
        # A table's gain multiplies its rows.
        gain /= size
    return _with_units(Stage(1, filter, gain, at, measured=stage.measured), units, "V")


def converter(counts_per_volt: float, rate: float) -> Stage:
    """Return a digitiser with no filters."""
    at = min(1.0, rate / 4)
    stage = Stage(1, Coefficients(), counts_per_volt, at, sample_rate=rate, decimation=1)
    return _with_units(stage, "V", "count")


def _stage(poles: Sequence[complex], zeros: Sequence[complex]) -> Stage:
    return Stage(1, PoleZero(np.array(poles, complex), np.array(zeros, complex)))


def _with_units(stage: Stage, takes: str, gives: str) -> Stage:
    return replace(
        stage,
        input_units=unit(takes).name,
        output_units=gives,
        input_units_description=unit(takes).description,
        output_units_description=unit(gives).description,
    )
