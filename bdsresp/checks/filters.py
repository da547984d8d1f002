"""Rules on the numbers within a filter: roots, normalisation and taps."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from bdsresp.checks.context import Fault, Faults, RuleContext
from bdsresp.checks.scale import GRAVE, SLIGHT
from bdsresp.model.channel import Stage
from bdsresp.model.errors import ResponseError
from bdsresp.model.filters import Coefficients, Complexes, Filter, PoleZero
from bdsresp.model.units import unit
from bdsresp.transfer.evaluate import magnitude
from bdsresp.transfer.shapes import TAU, shape

_UNITS = {"A": "rad/s", "B": "Hz"}
_PAIRED = 1e-3
# The natural periods, in seconds, with which seismometers are sold.
_PERIODS = (360, 240, 120, 100, 60, 40, 30, 20, 10, 5, 2, 1, 1 / 2, 1 / 4.5, 1 / 10)
_ON_PERIOD = 0.003
# Finding the roots of a longer denominator is slow, and too inexact for a check.
_LONGEST_DENOMINATOR = 32
_STEPS_A_DECADE = 10
_BAND = np.logspace(-3, 3, 6 * _STEPS_A_DECADE + 1)


def each_filter(context: RuleContext) -> Faults:
    filled = (context.resolved or context.channel).stages
    for supplied, stage in zip(context.channel.stages, filled, strict=False):
        for fault in _faults_of(supplied.filter, stage.sample_rate) if supplied.filter else ():
            yield fault._replace(stage=stage.number)


@lru_cache(maxsize=512)
def _faults_of(filter: Filter, rate: float | None) -> tuple[Fault, ...]:
    """Return a filter's faults. They are cached, since many channels share few filters."""
    if isinstance(filter, PoleZero):
        return (
            *_stability(filter.poles[~np.isin(filter.poles, filter.zeros)], filter.domain),
            *_pairs("pole", filter.poles),
            *_pairs("zero", filter.zeros),
            *_normalisation(filter, rate),
        )
    if not isinstance(filter, Coefficients):
        return ()
    if filter.is_fir:
        return tuple(_sum(filter))
    if not 1 < len(filter.a) <= _LONGEST_DENOMINATOR:
        return ()
    try:
        poles = np.roots(filter.a if filter.domain == "D" else filter.a[::-1])
    except np.linalg.LinAlgError:
        return ()
    # Rounded coefficients scatter repeated poles that lie next to the unit circle.
    faults = _stability(poles.astype(complex), filter.domain, margin=1e-3)
    backward = filter.domain == "D" and (np.abs(poles) > 1).all()
    hint = ", as if the denominator were listed backwards" if backward else ""
    return tuple(fault._replace(message=fault.message + hint) for fault in faults)


def _stability(poles: Complexes, domain: str, margin: float = 1e-9) -> Faults:
    digital = domain == "D"
    unstable = np.abs(poles) > 1 + margin if digital else poles.real > margin * np.abs(poles)
    if unstable.any():
        where = "outside the unit circle" if digital else "right of the imaginary axis"
        yield Fault("pole-unstable", f"{_listed('pole', poles[unstable])} {where}")


def _pairs(name: str, roots: Complexes) -> Faults:
    left = roots[np.abs(roots.imag) > _PAIRED * np.abs(roots)]
    alone, worst = [], 0.0
    while len(left):
        root, left = left[0], left[1:]
        misses = np.abs(left - root.conjugate()) / abs(root)
        miss = float(misses.min(initial=math.inf))
        if miss <= GRAVE:
            left = np.delete(left, misses.argmin())
        if not miss <= _PAIRED:
            alone.append(root)
            worst = max(worst, miss)
    if alone:
        message = f"{_listed(name, np.array(alone))} without a conjugate"
        yield Fault("root-unpaired", message, mild=worst <= GRAVE)


def _listed(name: str, roots: Complexes) -> str:
    first = f"{roots[0].real:.6g}" + (f"{roots[0].imag:+.6g}i" if roots[0].imag else "")
    others = f" and {len(roots) - 1} more are" if len(roots) > 1 else " is"
    return f"the {name} {first}{others}"


def _normalisation(roots: PoleZero, rate: float | None) -> Faults:
    a0, at = roots.a0, roots.normalisation_frequency
    size = _size(roots, rate)
    if a0 is None or size is None or abs(abs(a0) * size - 1) <= SLIGHT:
        return
    miss = abs(abs(a0) * size - 1)
    if miss > GRAVE and roots.domain in _UNITS:
        other = replace(roots, domain="B" if roots.domain == "A" else "A")
        # A0 may have been worked out in the roots' true unit, or converted without them.
        excess = len(roots.poles) - len(roots.zeros)
        converted = np.float64(TAU) ** (excess if roots.domain == "B" else -excess)
        fit = abs(a0) * (_size(other, rate) or 0)
        if min(abs(fit - 1), abs(fit * converted - 1)) <= SLIGHT:
            message = (
                f"the roots are stated in {_UNITS[roots.domain]}, but A0 normalises them only "
                f"in {_UNITS[other.domain]}"
            )
            yield Fault("roots-unit", message)
    message = f"A0 is {a0:.7g}, but {1 / size:.7g} normalises the stage at {at:g} Hz"
    yield Fault("a0-mismatch", message, mild=miss <= GRAVE)


def _size(roots: PoleZero, rate: float | None) -> float | None:
    if roots.normalisation_frequency is None:
        return None
    try:
        return magnitude(Stage(1, roots, sample_rate=rate), roots.normalisation_frequency)
    except (ResponseError, OverflowError):
        return None


def _sum(taps: Coefficients) -> Faults:
    total = float(taps.b.sum())
    # Taps that cancel are a high-pass or band-pass filter, which has no unit sum.
    if len(taps.b) < 2 or abs(total) < 0.02 * np.abs(taps.b).sum() or abs(total - 1) <= 0.02:
        return
    hint = ""
    if taps.symmetry == "A" and 0.45 < total < 0.85 and taps.b.argmax() == len(taps.b) - 1:
        hint = ", like half of a symmetric filter"
    elif taps.symmetry != "A" and 1.9 < total < 2.1:
        hint = ", like a whole filter marked as a symmetric half"
    yield Fault("fir-sum", f"the taps sum to {total:.5g}{hint}")


def seismometer(context: RuleContext) -> Faults:
    channel = context.resolved or context.channel
    roots = channel.stages[0].filter if channel.stages else None
    order = unit(channel.input_units).order
    if isinstance(roots, PoleZero) and roots.domain != "D" and order in (0, 1):
        for fault in _as_seismometer(roots, order or 0):
            yield fault._replace(stage=channel.stages[0].number)


@lru_cache(maxsize=512)
def _as_seismometer(roots: PoleZero, order: int) -> tuple[Fault, ...]:
    return (*_origin_zeros(roots, order), *_period(roots))


def _origin_zeros(roots: PoleZero, order: int) -> Faults:
    """Check the number of zeros at the origin against the input units.

    A further high-pass filter also adds a zero, so the test is where the response is flat.
    """
    count, wanted = int((roots.zeros == 0).sum()), 3 - order
    if abs(count - wanted) != 1:
        return
    size = np.abs(shape(Stage(1, roots), _BAND))
    slope = np.diff(np.log10(size)) * _STEPS_A_DECADE + order - 1
    flat, tilted = ((np.abs(slope - each) < 0.15).sum() for each in (0, count - wanted))
    if tilted >= _STEPS_A_DECADE > 2 * flat:
        message = (
            f"the input is {('displacement', 'velocity')[order]}, for which a seismometer has "
            f"{wanted} zeros at the origin, but there {'is' if count == 1 else 'are'} {count}"
        )
        yield Fault("origin-zeros", message)


def _period(roots: PoleZero) -> Faults:
    """Check whether the sensor's period is a customary one only in the other unit, Hz or rad/s.

    The slowest pair of complex poles is the sensor's own, if zeros at the origin go with it.
    """
    pairs = roots.poles[roots.poles.imag > 0]
    if not len(pairs) or (roots.zeros == 0).sum() < 2:
        return
    size = float(np.abs(pairs).min())
    periods = {"A": TAU / size, "B": 1 / size}
    other = "B" if roots.domain == "A" else "A"
    customary = {
        domain: any(abs(period / known - 1) < _ON_PERIOD for known in _PERIODS)
        for domain, period in periods.items()
    }
    if customary[other] and not customary[roots.domain]:
        message = (
            f"in {_UNITS[roots.domain]}, as stated, the sensor's period is "
            f"{periods[roots.domain]:.4g} s; in {_UNITS[other]} it is {periods[other]:.3g} s"
        )
        yield Fault("roots-unit", message, mild=True)
