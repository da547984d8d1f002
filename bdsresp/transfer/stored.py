"""Stage 0: from the chain form that files have to the stored form of the tables, and back."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from bdsresp.model.channel import OVERALL, Channel, Stage
from bdsresp.model.filters import PoleZero, Polynomial
from bdsresp.model.findings import Findings
from bdsresp.model.stage_cache import once_for_each_stage
from bdsresp.model.units import is_counts
from bdsresp.transfer import calibration

# Keys of stage 0's `extra`. A lone stage shares the row with the total, whose own text and extras
# go under _TOTAL, and its name under _NAME. _NO_STAGES marks an overall polynomial that came
# without stages.
_TOTAL = "total"
_NAME = "stageName"
_NO_STAGES = "noStages"
_UNITS = ("input_units", "output_units", "input_units_description", "output_units_description")


def to_stored(channel: Channel, findings: Findings) -> Channel:
    """Number and name the stages, make stage 0, and derive a calibration from the sensitivity.

    An `overall` with a filter and no stages is taken as a single response.
    """
    stages, total = _numbered(channel, findings), channel.overall
    stated = channel.calibration
    if stated is None and total:
        stated = calibration.from_total(
            total if total.input_units else replace(total, input_units=channel.input_units)
        )
    if not stages:
        if total and isinstance(total.filter, Polynomial):
            total = replace(total, extra={**total.extra, _NO_STAGES: True})
        overall = total and replace(total, number=0, name=OVERALL)
    elif len(stages) == 1 and _fits_one_row(stages[0], total):
        overall, stages = _sharing(stages[0], total), ()
    else:
        overall = stage_zero(stages, total)
    return replace(channel, stages=stages, overall=overall, calibration=stated)


def stage_zero(stages: Sequence[Stage], total: Stage | None) -> Stage:
    """Build stage 0: the first stage's filter with the overall gain, or the overall polynomial."""
    first = stages[0]
    if total is None:
        total = Stage(0, input_units=first.input_units, output_units=stages[-1].output_units)
    if isinstance(total.filter, Polynomial) or isinstance(first.filter, Polynomial):
        return replace(total, number=0, name=OVERALL)
    return replace(
        total,
        number=0,
        name=OVERALL,
        filter=first.filter,
        sample_rate=first.sample_rate if first.has_digital_filter else None,
        correction=first.correction if first.has_digital_filter else 0.0,
        measured=first.measured,
    )


def has_own_shape(stored: Channel) -> bool:
    """Return whether stage 0's filter differs from the first stage's, as plain SQL can leave it."""
    if not (stored.overall and stored.overall.filter and stored.stages):
        return False
    own, first = stored.overall.filter, stored.stages[0].filter
    if isinstance(own, PoleZero) and isinstance(first, PoleZero):
        one, other = ((f.domain, f.poles.tolist(), f.zeros.tolist()) for f in (own, first))
        return one != other
    return not isinstance(own, Polynomial) and own != first


def to_chain(channel: Channel) -> tuple[tuple[Stage, ...], Stage | None]:
    """Return a stored channel's stages and overall sensitivity, with nothing filled in."""
    overall = channel.overall
    if overall is None:
        return channel.stages, None
    extra = {k: v for k, v in overall.extra.items() if k not in (_TOTAL, _NAME, _NO_STAGES)}
    polynomial = isinstance(overall.filter, Polynomial)
    if overall.filter is None or (polynomial and (channel.stages or _NO_STAGES in overall.extra)):
        return channel.stages, replace(overall, extra=extra)
    units = {name: getattr(overall, name) for name in _UNITS}
    total = Stage(0, None, overall.gain, overall.gain_frequency, name=OVERALL, **units)
    if channel.stages:
        return channel.stages, replace(total, description=overall.description, extra=extra)
    lone = replace(overall, number=1, name=str(overall.extra.get(_NAME, "instrument")), extra=extra)
    own = overall.extra.get(_TOTAL, {})
    if own is False or not isinstance(own, dict):
        return (lone,), None
    own = {name: own[name] for name in (*_UNITS, "description", "extra") if name in own}
    return (lone,), replace(total, **own)


def _fits_one_row(lone: Stage, total: Stage | None) -> bool:
    """Return whether one row can hold both the only stage and the overall sensitivity."""
    if lone.filter is None:
        return False
    return total is None or (
        total.filter is None
        and lone.gain is not None
        and (lone.gain, lone.gain_frequency) == (total.gain, total.gain_frequency)
        and (lone.input_units, lone.output_units) == (total.input_units, total.output_units)
    )


def _sharing(lone: Stage, total: Stage | None) -> Stage:
    own: dict[str, Any] | bool
    if total is None:
        # A stage gain is not an overall sensitivity, which decides if a calibration came with it.
        own = {} if lone.gain is None else False
    else:
        own = {n: getattr(total, n) for n in _UNITS if getattr(total, n) != getattr(lone, n)}
        own |= {n: getattr(total, n) for n in ("description", "extra") if getattr(total, n)}
    extra = lone.extra if own == {} else {**lone.extra, _TOTAL: own}
    if lone.name != "instrument":
        extra = {**extra, _NAME: lone.name}
    return replace(lone, number=0, name=OVERALL, extra=extra)


def _numbered(channel: Channel, findings: Findings) -> tuple[Stage, ...]:
    """Renumber the stages in file order if a number repeats or is 0. Gaps alone are kept."""
    stages = channel.stages
    numbers = [stage.number for stage in stages]
    if len(set(numbers)) < len(numbers) or any(not 0 < n < 2**31 for n in numbers):
        if len(stages) > 1:
            findings.warning(
                "stages-renumbered",
                f"stages numbered {', '.join(map(str, numbers))} were renumbered in file order",
                channel.place(),
            )
        stages = tuple(replace(stage, number=n) for n, stage in enumerate(stages, 1))
    elif numbers != sorted(numbers):
        stages = tuple(sorted(stages, key=lambda stage: stage.number))
    named, digital = [], False
    for index, stage in enumerate(stages):
        converts = index > 0 and is_counts(stage.output_units)
        digital = digital or converts or stage.has_digital_filter
        role = "digitizer" if digital else "instrument"
        named.append(stage if stage.name else _named(stage, role))
    return tuple(named)


@once_for_each_stage
def _named(stage: Stage, name: str) -> Stage:
    return replace(stage, name=name)
