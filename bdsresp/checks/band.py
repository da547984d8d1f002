"""The pass band of a response, and how far two responses differ within it."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import ResponseError
from bdsresp.model.filters import Complexes, Floats
from bdsresp.model.stage_cache import is_worth_caching, once_for_each_stage
from bdsresp.model.units import unit
from bdsresp.transfer.evaluate import (
    evaluate,
    pass_band,
    product,
    require_gains,
    sensitivity_frequency,
)

_POINTS = 400
# Anti-alias filters begin to cut at about 80% of Nyquist.
_OF_NYQUIST = 0.8
_PASSED = 0.1


class Deviation(NamedTuple):
    """The signed extremes of after/before, in percent and degrees, from `low` to `high` Hz."""

    amplitude: float
    phase: float
    low: float
    high: float


def in_units_of(channel: Channel, model: Channel, frequency: Floats) -> Complexes:
    """Evaluate `channel` for the input quantity of `model`."""
    own, wanted = unit(channel.input_units), unit(model.input_units)
    if own.order is not None and wanted.order is not None:
        return evaluate(channel, frequency, ("dis", "vel", "acc")[wanted.order])
    if own.base.lower() != wanted.base.lower():
        raise ResponseError(f"their inputs differ: {wanted.name} and {own.name}")
    return evaluate(channel, frequency)


def largest_change(before: Channel, after: Channel) -> Deviation:
    """Compare two resolved channels where the first is within 20 dB of its sensitivity."""
    bands = [pass_band(before), pass_band(after)]
    low = max(band[0] for band in bands)
    rates = [each.sample_rate for each in (before, after) if each.sample_rate]
    high = min([band[1] for band in bands] + [_OF_NYQUIST * rate / 2 for rate in rates])
    if not 0 < low <= high:
        raise ResponseError("the two have no frequencies in common")
    at = min(max(sensitivity_frequency(before), low), high)
    points = _grid(low, high, at)
    before, after, shared = _without_shared_filters(before, after)
    old, new = evaluate(before, points), in_units_of(after, before, points)
    for stage in shared:
        factor = _on_grid(stage, low, high, at, sensitivity_frequency(before))
        old, new = old * factor, new * factor
    passed = (np.abs(old) >= _PASSED * abs(old[-1])) & (old != 0)
    with np.errstate(all="ignore"):
        ratio = new[passed] / old[passed]
        amplitude, phase = 100 * (np.abs(ratio) - 1), np.angle(ratio, deg=True)
    if not (len(ratio) and np.isfinite(amplitude).all()):
        raise ResponseError("the first response is zero")
    return Deviation(
        _extreme(amplitude),
        _extreme(phase),
        float(points[passed].min()),
        float(points[passed].max()),
    )


@lru_cache(maxsize=16)
def _grid(low: float, high: float, at: float) -> Floats:
    return np.append(np.geomspace(low, high, _POINTS), at)


def _without_shared_filters(
    before: Channel, after: Channel
) -> tuple[Channel, Channel, list[Stage]]:
    """Split off the FIR stages that both have, so that a batch of channels evaluates each once."""
    totals = [each.overall for each in (before, after)]
    if not all(total and total.gain and total.gain_frequency is not None for total in totals):
        return before, after, []
    if sensitivity_frequency(before) != sensitivity_frequency(after):
        return before, after, []
    both = set(map(id, before.stages[1:])) & set(map(id, after.stages[1:]))
    shared = {id(s): s for s in before.stages if id(s) in both and is_worth_caching(s.filter)}
    old, new = (
        replace(each, stages=tuple(stage for stage in each.stages if id(stage) not in shared))
        for each in (before, after)
    )
    return old, new, list(shared.values())


@once_for_each_stage
def _on_grid(stage: Stage, low: float, high: float, at: float, reference: float) -> Complexes:
    require_gains([stage], reference)
    return product([stage], _grid(low, high, at), reference)


def _extreme(values: Floats) -> float:
    """Return the value farthest from zero, rounded to remove floating-point noise."""
    return round(float(values[np.abs(values).argmax()]), 9) + 0.0
