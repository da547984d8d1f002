"""Polynomial responses, which map counts to units directly."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import ResponseError
from bdsresp.model.filters import Floats, Polynomial


def with_gain_folded(polynomial: Polynomial, gain: float) -> Polynomial:
    """Return the polynomial for the same input once its output is times `gain`: a_k / g^k."""
    if gain == 1:
        return polynomial
    with np.errstate(all="ignore"):
        powers = np.float64(gain) ** -np.arange(len(polynomial.coefficients))
        coefficients, errors = polynomial.coefficients * powers, polynomial.errors * abs(powers)
    if not (np.isfinite(coefficients).all() and np.isfinite(errors).all()):
        raise ResponseError(f"a gain of {gain:g} cannot be folded into the polynomial")
    return replace(polynomial, coefficients=coefficients, errors=errors)


def overall_polynomial(stages: tuple[Stage, ...]) -> Polynomial | None:
    """Return the whole channel's polynomial, for a chain that begins with its only polynomial."""
    first = stages[0].filter if stages else None
    if not isinstance(first, Polynomial) or has_polynomial(stages[1:]):
        return None
    return with_gain_folded(first, math.prod(1 if s.gain is None else s.gain for s in stages))


def has_polynomial(stages: tuple[Stage, ...]) -> bool:
    return any(isinstance(stage.filter, Polynomial) for stage in stages)


def counts_to_units(channel: Channel, counts: ArrayLike) -> Floats:
    """Convert `counts` to the channel's input units, as they were supplied."""
    polynomial = overall_polynomial(channel.stages) or (channel.overall and channel.overall.filter)
    if not isinstance(polynomial, Polynomial):
        raise ResponseError("the channel has no polynomial response", channel.place())
    values = np.asarray(counts, dtype=float)
    return np.polyval(polynomial.coefficients[::-1], values)
