"""The same response in another form: other roots, other input, or a table."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bdsresp.model.channel import Stage
from bdsresp.model.errors import ResponseError
from bdsresp.model.filters import Coefficients, Complexes, Floats, PoleZero, Table
from bdsresp.transfer.shapes import TAU, shape
from bdsresp.transfer.tables import interpolate

# Rows are added until the error between them is half of the promised 0.1% and 0.1°.
_TOLERANCE = 5e-4
_STOP_BAND = 1e-3
_PROBES = np.array([[0.2], [0.5], [0.8]])


def in_radians(roots: PoleZero) -> PoleZero:
    """Convert roots in Hz to rad/s, with the A0 that keeps A0 · R(f)."""
    if roots.domain != "B":
        return roots
    excess = len(roots.poles) - len(roots.zeros)
    return replace(
        roots,
        domain="A",
        poles=roots.poles * TAU,
        zeros=roots.zeros * TAU,
        pole_errors=roots.pole_errors * TAU,
        zero_errors=roots.zero_errors * TAU,
        a0=None if roots.a0 is None else roots.a0 * TAU**excess,
    )


def as_roots(taps: Coefficients) -> PoleZero:
    """Factorise a ratio of polynomials into poles and zeros, with the A0 that keeps A0 · R(f)."""
    b, a = (each if len(each) else np.ones(1) for each in (taps.b, taps.a))
    if not (b.any() and a.any()):
        raise ResponseError("the coefficients are all zero")
    if taps.domain == "D":
        # Polynomials in 1/z, padded to one length, become polynomials in z.
        length = max(len(b), len(a))
        b, a = (np.pad(each, (0, length - len(each))) for each in (b, a))
    else:
        b, a = b[::-1], a[::-1]
    b, a = np.trim_zeros(b, "f"), np.trim_zeros(a, "f")
    return PoleZero(
        np.roots(a).astype(complex), np.roots(b).astype(complex), taps.domain, b[0] / a[0]
    )


def with_zeros_at_origin(roots: PoleZero, count: int) -> PoleZero:
    """Multiply by s^count: one zero makes a response to velocity one to displacement."""
    added = np.zeros(count, complex)
    return replace(
        roots,
        zeros=np.concatenate([added, roots.zeros]),
        zero_errors=np.concatenate([added, roots.zero_errors]),
    )


class Tabulated(NamedTuple):
    """A table, and the largest relative `error` between its rows: 1e-3 is 0.1%, or 0.06°."""

    table: Table
    error: float


def tabulate(
    response: Callable[[Floats], Complexes],
    low: float,
    high: float,
    stages: Sequence[Stage] = (),
    *,
    include: Sequence[float] | Floats = (),
    most_rows: int = 20_000,
    decimals: int | None = None,
) -> Tabulated:
    """Choose rows whose interpolation follows `response`, outside the FIR stop bands of `stages`.

    `include` are frequencies that must be rows; `decimals` rounds them all, for a fixed column.
    Rows left over go to the programs that join rows with straight lines, unless `decimals` is set.
    """
    firs = [s for s in stages if isinstance(s.filter, Coefficients) and s.filter.is_fir]

    def through(frequency: Floats) -> Floats:
        passed = np.ones(len(frequency))
        for stage in firs:
            passed *= np.abs(shape(stage, frequency))
        return passed

    def tidy(frequency: Floats) -> Floats:
        rounded = frequency if decimals is None else frequency.round(decimals)
        return np.unique(rounded[rounded > 0])

    count = min(most_rows // 2, max(8, int(8 * np.log10(high / low))))
    rows = tidy(np.concatenate([np.geomspace(low, high, count), include]))
    floor = _STOP_BAND * through(rows).max()
    for remaining in range(32, -1, -1):
        values = response(rows)
        table = Table(rows, np.abs(values), np.degrees(np.angle(values)))
        probes = (rows[:-1] * (rows[1:] / rows[:-1]) ** _PROBES).reshape(-1)
        true = response(probes)
        with np.errstate(all="ignore"):
            interpolated = np.array([interpolate(table, probes), *_straight(table, probes)])
            misfit = np.abs(interpolated / true - 1)
        # No table follows a digital zero at Nyquist all the way down.
        misfit[:, (through(probes) < floor) | (true == 0) | (probes > high * (1 - 1e-6))] = 0
        errors = np.nan_to_num(misfit).reshape(3, len(_PROBES), len(rows) - 1).max(axis=1)
        own = errors[0]
        spare = decimals is None and 2 * len(rows) < most_rows
        wanting = errors.max(axis=0) if spare else own
        worst = np.argsort(-wanting)[: max(0, most_rows - len(rows))]
        worst = worst[wanting[worst] > _TOLERANCE]
        finer = tidy(np.concatenate([rows, np.sqrt(rows[worst] * rows[worst + 1])]))
        if len(finer) == len(rows) or not remaining:
            break
        rows = finer
    return Tabulated(table, float(own.max(initial=0)))


def _straight(table: Table, frequency: Floats) -> list[Complexes]:
    """Interpolate a table by straight lines, once on linear axes and once on logarithmic ones."""
    phase = np.unwrap(np.radians(table.phase))
    rows, at = np.log(table.frequency), np.log(frequency)
    turn = np.exp(1j * np.interp(frequency, table.frequency, phase))
    return [
        np.interp(frequency, table.frequency, table.amplitude) * turn,
        np.exp(np.interp(at, rows, np.log(table.amplitude)) + 1j * np.interp(at, rows, phase)),
    ]
