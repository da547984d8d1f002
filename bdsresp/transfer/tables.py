"""Interpolation of frequency, amplitude and phase tables."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from bdsresp.model.filters import Complexes, Floats, Table

Curve = Callable[[Floats], Floats]


def interpolate(table: Table, frequency: Floats) -> Complexes:
    """Interpolate a table: exact at its rows, and shape-preserving between them.

    Outside the table, the nearest row is used.
    """
    rows, amplitude, phase = _curves(table)
    inside = np.clip(np.abs(frequency), rows[0], rows[-1])
    angle = np.radians(phase(inside)) * np.copysign(1, frequency)
    return np.asarray(amplitude(inside) * np.exp(1j * angle), complex)


def unwrapped(degrees: Floats) -> Floats:
    """Unwrap a phase column, in degrees.

    A column that spans more than a turn was unwrapped already, and may take longer steps.
    """
    if np.abs(degrees).max() > 1e15:
        degrees = degrees % 360
    jump = 270 if np.ptp(degrees) > 361 else 180
    return np.unwrap(degrees, discont=jump, period=360)


@lru_cache(maxsize=32)
def _curves(table: Table) -> tuple[Floats, Curve, Curve]:
    rows, first = np.unique(table.frequency, return_index=True)
    # Rows a rounding error apart have one logarithm, so they are one row.
    apart = np.append(True, np.diff(rows) > 1e-12 * np.abs(rows[1:]))
    rows, first = rows[apart], first[apart]
    amplitude = table.amplitude[first]
    return (
        rows,
        _curve(rows, amplitude, (rows > 0) & (amplitude > 0), logarithmic=True),
        _curve(rows, unwrapped(table.phase[first]), rows > 0, logarithmic=False),
    )


def _curve(rows: Floats, values: Floats, usable: np.ndarray, *, logarithmic: bool) -> Curve:
    """Fit a monotone cubic over log frequency, on which a power law is a straight line.

    Next to a row that has no logarithm (0 Hz, or no amplitude) the curve is linear instead.
    """
    if usable.sum() < 2:
        return lambda frequency: np.interp(frequency, rows, values)

    from scipy.interpolate import PchipInterpolator

    known = values[usable]
    cubic = PchipInterpolator(np.log(rows[usable]), np.log(known) if logarithmic else known)

    def smooth(frequency: Floats) -> Floats:
        fitted: Floats = cubic(np.log(frequency))
        return np.exp(fitted) if logarithmic else fitted

    def mixed(frequency: Floats) -> Floats:
        result = np.interp(frequency, rows, values)
        left = np.clip(np.searchsorted(rows, frequency, "right") - 1, 0, len(rows) - 2)
        between = usable[left] & usable[left + 1]
        result[between] = smooth(frequency[between])
        return result

    return smooth if usable.all() else mixed
