"""The response R(f) of each kind of filter, before any gain or normalisation."""

import math
from functools import lru_cache

import numpy as np

from bdsresp.model.channel import Stage
from bdsresp.model.errors import ResponseError
from bdsresp.model.filters import Coefficients, Complexes, Floats, PoleZero, Polynomial, Table
from bdsresp.model.findings import Place
from bdsresp.model.stage_cache import MOST_CACHED, is_worth_caching
from bdsresp.transfer.tables import interpolate

TAU = 2 * math.pi


def shape(stage: Stage, frequency: Floats) -> Complexes | Floats:
    """Evaluate R(f), which is real for a symmetric FIR, and not finite on a pole."""
    match stage.filter:
        case PoleZero() as roots if roots.has_roots:
            return _pole_zero(roots, _variable(stage, roots.domain, frequency))
        case Coefficients() as taps if len(taps.b) or len(taps.a):
            return _coefficients(stage, taps, frequency)
        case Table() as table if len(table.frequency):
            return interpolate(table, frequency)
        case Polynomial() as polynomial:
            if not polynomial.is_linear:
                raise ResponseError(
                    "a polynomial that is not linear has no frequency response; it converts "
                    "counts to units instead (eval --counts)",
                    Place(stage=stage.number),
                )
            return np.full(len(frequency), 1 / polynomial.coefficients[1])
    return np.ones(len(frequency))


def size_at(stage: Stage, frequency: float) -> float:
    """Return |R(f)| at one frequency. It is cached for digital filters, which channels share."""
    taps, rate = stage.filter, stage.sample_rate
    if isinstance(taps, Coefficients) and taps.domain == "D" and rate and len(taps.b):
        size = _digital_size if is_worth_caching(taps) else _digital_size.__wrapped__
        return size(taps, rate, frequency)
    if taps is None:
        return 1.0
    if isinstance(taps, PoleZero) and taps.domain != "D":
        # For one frequency, plain numbers are far quicker than arrays, while they stay in range.
        s = frequency * (1j * TAU if taps.domain == "A" else 1j)
        above, below = (
            math.prod(s - r for r in each.tolist()) for each in (taps.zeros, taps.poles)
        )
        if all(1e-100 < math.hypot(each.real, each.imag) < 1e100 for each in (above, below)):
            return float(abs(above / below))
    with np.errstate(all="ignore"):
        return float(np.abs(shape(stage, np.array([float(frequency)])))[0])


@lru_cache(MOST_CACHED)
def _digital_size(taps: Coefficients, rate: float, frequency: float) -> float:
    with np.errstate(all="ignore"):
        angles = np.arange(len(taps.b)) * (TAU * frequency / rate)
        # Numerators that cancel leave rounding noise rather than an exact zero.
        if abs(taps.b @ np.exp(1j * angles)) <= 1e-15 * taps.sums[1]:
            return 0.0
        value = _coefficients(Stage(0, sample_rate=rate), taps, np.array([float(frequency)]))
        return float(np.abs(value)[0])


def _turns(stage: Stage, frequency: Floats) -> Floats:
    """Return ωT, the phase angle of one sample interval."""
    if not stage.sample_rate:
        raise ResponseError(
            "a digital filter has no sample rate: give the stage or the channel one",
            Place(stage=stage.number),
        )
    return frequency * (TAU / stage.sample_rate)


def _phasor(angle: Floats) -> Complexes:
    """Return exp(i · angle) by the half-angle tangent: far cheaper than a cosine and a sine."""
    tangent = np.tan(0.5 * angle)
    scale = 2 / (1 + tangent * tangent)
    result = np.empty(len(angle), complex)
    np.subtract(scale, 1, out=result.real)
    np.multiply(scale, tangent, out=result.imag)
    return result


def _variable(stage: Stage, domain: str, frequency: Floats) -> Complexes:
    if domain == "D":
        return _phasor(_turns(stage, frequency))
    return np.asarray(frequency * (1j * TAU if domain == "A" else 1j), complex)


def _pole_zero(roots: PoleZero, s: Complexes) -> Complexes:
    # A zero on a pole cancels; left in, the pair would give 0/0 at that frequency.
    zeros, poles = [], roots.poles.tolist()
    for zero in roots.zeros.tolist():
        if zero in poles:
            poles.remove(zero)
        else:
            zeros.append(zero)
    result = np.ones(len(s), complex)
    # Dividing after every few roots keeps long products within range.
    for first in range(0, max(len(zeros), len(poles)), 16):
        below = np.ones(len(s), complex)
        for zero in zeros[first : first + 16]:
            result *= s - zero
        for pole in poles[first : first + 16]:
            below *= s - pole
        result /= below
    return result


def _coefficients(stage: Stage, taps: Coefficients, frequency: Floats) -> Complexes | Floats:
    if taps.domain != "D":
        s = _variable(stage, taps.domain, frequency)
        return power_series(taps.b, s) / power_series(taps.a, s)
    if len(taps.b) == 1 and not len(taps.a):
        return np.full(len(frequency), taps.b[0])
    angle = _turns(stage, frequency)
    if len(taps.a):
        delay = _phasor(-angle)
        return power_series(taps.b, delay) / power_series(taps.a, delay)
    if not taps.is_mirror:
        advance = _phasor(frequency * (TAU * stage.correction))
        return advance * power_series(taps.b, _phasor(-angle))
    # Taps at equal distances from the centre add up to a cosine, so half of them suffice.
    outward = _folded(taps)
    if len(taps.b) % 2:
        return power_series(outward, _phasor(angle)).real
    half_step = _phasor(angle / 2)
    return (half_step * power_series(outward, half_step * half_step)).real


@lru_cache(maxsize=256)
def _folded(taps: Coefficients) -> Floats:
    outward = 2 * taps.b[len(taps.b) // 2 :]
    if len(taps.b) % 2:
        outward[0] /= 2
    return outward


def power_series(coefficients: Floats, x: Complexes) -> Complexes:
    """Return Σ coefficients[k] · x^k, or 1 if there are none.

    Paterson and Stockmeyer's scheme: about √n powers of x and one matrix product replace the n
    passes over the array that Horner's rule would make.
    """
    count = len(coefficients)
    if count < 2:
        return np.full(len(x), coefficients[0] if count else 1.0, complex)
    width = count if count < 8 else math.isqrt(count) + 1
    powers = np.empty((width, len(x)), complex)
    powers[0] = 1
    for k in range(1, width):
        np.multiply(powers[k - 1], x, out=powers[k])
    padded = np.zeros(-(-count // width) * width)
    padded[:count] = coefficients
    parts = (padded.reshape(-1, width) @ powers.view(float)).view(complex)
    stride = powers[-1] * x
    result: Complexes = parts[-1]
    for part in parts[-2::-1]:
        result *= stride
        result += part
    return result
