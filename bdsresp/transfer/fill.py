"""The four BDS rules for missing values: gain frequency, gain, rates and units.

What a rule supplies is named in the stage's `derived`.
"""

import math
from dataclasses import replace
from typing import Any

from bdsresp.model.channel import Stage
from bdsresp.model.filters import Coefficients, PoleZero
from bdsresp.model.units import is_counts
from bdsresp.transfer.evaluate import magnitude, own_factor


def derive(stage: Stage, **values: Any) -> Stage:
    """Return `stage` with `values` set and marked as derived."""
    marks = {"a0" if name == "filter" else name for name in values}
    return replace(stage, derived=stage.derived | marks, **values) if values else stage


def fill_units(stages: list[Stage], first_input: str, last_output: str) -> list[Stage]:
    """Fill in missing units from the neighbouring stage, else by convention: volts, then counts."""
    if all(stage.input_units and stage.output_units for stage in stages):
        return stages
    filled: list[Stage] = []
    for index, stage in enumerate(stages):
        before = filled[-1].output_units if filled else first_input
        given = stage.input_units or before
        values = {"input_units": given} if given and not stage.input_units else {}
        if not stage.output_units:
            values["output_units"] = _output_of(stages, index, given, last_output)
        filled.append(derive(stage, **values))
    return filled


def _output_of(stages: list[Stage], index: int, given: str, last_output: str) -> str:
    stage, later = stages[index], stages[index + 1 :]
    if not later:
        return last_output or "count"
    if later[0].input_units:
        return later[0].input_units
    ahead = next((s.input_units or s.output_units for s in later if s.input_units), "")
    if is_counts(given) or (stage.is_sampled and (not ahead or is_counts(ahead))):
        return ahead if is_counts(ahead) else given if is_counts(given) else "count"
    if index:
        return given
    return ahead if ahead and not is_counts(ahead) else "V"


def fill_rates(stages: list[Stage], final_rate: float | None) -> list[Stage]:
    """Work back from the channel's rate. With neither rate nor decimation, decimation is 1.

    A rate or a decimation of 0 is unknown.
    """
    stages = list(stages)
    sampled = [index for index, stage in enumerate(stages) if stage.is_sampled]
    # With no channel rate to work back from, a known rate carries forward.
    output = None
    for index in [] if final_rate else sampled:
        stage = stages[index]
        if output and not stage.sample_rate:
            stage = stages[index] = derive(stage, sample_rate=output)
        output = stage.sample_rate and stage.sample_rate / (stage.decimation or 1)
    output = final_rate
    for index in reversed(sampled):
        stage = stages[index]
        if not stage.decimation:
            ratio = stage.sample_rate / output if stage.sample_rate and output else 1
            stage = derive(stage, decimation=max(1, round(min(ratio, 2**31))))
        if not stage.sample_rate and output:
            stage = derive(stage, sample_rate=output * (stage.decimation or 1))
        stages[index], output = stage, stage.sample_rate
    return stages


def fill_gain(stage: Stage, frequency: float) -> Stage:
    """Give a stage its gain frequency, its gain there, and an A0 that normalises."""
    filter = stage.filter
    if isinstance(filter, PoleZero):
        return _fill_pole_zero(stage, filter, frequency)
    if stage.gain_frequency is None:
        stage = derive(stage, gain_frequency=frequency)
    if stage.gain is not None:
        return stage
    at = stage.gain_frequency or 0.0
    # A table or an IIR filter carries its scale in its own numbers, and its gain multiplies them.
    if isinstance(filter, Coefficients) and (filter.is_fir or at != frequency):
        return derive(stage, gain=abs(own_factor(filter)) * magnitude(stage, at))
    return derive(stage, gain=1.0)


def _fill_pole_zero(stage: Stage, roots: PoleZero, frequency: float) -> Stage:
    if stage.gain_frequency is None:
        stage = derive(stage, gain_frequency=frequency)
    stated = roots.a0 is not None and roots.normalisation_frequency is not None
    if stated and stage.gain is not None:
        return stage
    at = stage.gain_frequency or 0.0
    size = magnitude(stage, at)
    # evalresp can discard the sign of A0, so a negative one moves into the gain.
    a0 = 1.0 if roots.a0 is None else roots.a0
    if stage.gain is None:
        stage = derive(stage, gain=a0 * size)
    elif a0 < 0:
        stage = derive(stage, gain=-stage.gain)
    if a0 > 0 and roots.normalisation_frequency == at and math.isclose(a0 * size, 1, rel_tol=1e-12):
        return stage
    return derive(stage, filter=replace(roots, a0=1 / size, normalisation_frequency=at))
