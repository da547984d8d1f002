"""Editing stages, keeping stage 0 in step, and reporting where the calibration sets the scale."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from bdsresp.checks.diff_text import calibration_words
from bdsresp.db.rows import RESPONSES, Values
from bdsresp.db.rowset import RowSet
from bdsresp.db.stage_rows import stage_values
from bdsresp.db.timeline import Segment
from bdsresp.model.channel import OVERALL, Channel, Stage
from bdsresp.model.errors import ConflictError, NotFoundError, ResponseError, UsageError
from bdsresp.model.filters import Coefficients, PoleZero, Polynomial
from bdsresp.model.findings import Findings
from bdsresp.model.terms import option
from bdsresp.model.units import is_counts, same_unit, unit
from bdsresp.store.edits import gain_factor
from bdsresp.store.edits.calibrations import put_calibrations
from bdsresp.store.edits.equipment import warn_if_sensor_changed
from bdsresp.store.edits.spans import When, channel_of, put, row_of
from bdsresp.store.edits.stage_values import SENSOR, edited, normalised
from bdsresp.transfer.calibration import agrees, from_total
from bdsresp.transfer.evaluate import product
from bdsresp.transfer.fill import fill_gain, fill_rates, fill_units
from bdsresp.transfer.polynomials import has_polynomial, overall_polynomial
from bdsresp.transfer.resolve import resolve
from bdsresp.transfer.scale import polarity_of
from bdsresp.transfer.stored import stage_zero, to_chain, to_stored

Chain = tuple[Stage, ...]


def set_stage(
    rowset: RowSet,
    which: int | str,
    values: dict[str, Any],
    when: When,
    insert: bool,
    recompute: bool,
    findings: Findings,
) -> None:
    given = {name: value for name, value in values.items() if name != "gain_factor"}

    def edit(channel: Channel, stages: Chain) -> Chain:
        if not given:
            return stages
        number = _number(channel, which)
        if insert:
            if number < 1:
                raise UsageError("stages are numbered from 1")
            stages = _with_room(stages, number)
        old = _stage(channel, stages, number)
        base = old if insert or "gain" not in given else _as_shown(channel, old)
        new = edited(base, given)
        if insert and not new.name:
            digital = new.is_sampled or is_counts(new.output_units)
            new = replace(new, name="digitizer" if digital else "instrument")
        stages = tuple(new if stage is old else stage for stage in stages)
        if not insert:
            warn_if_sensor_changed(channel, stages, old, new, findings)
        if "a0" in given:
            return stages
        rated = fill_rates(list(stages), channel.sample_rate)[stages.index(new)]
        filter = normalised(base, rated, channel.place(new), findings).filter
        return tuple(replace(new, filter=filter) if stage is new else stage for stage in stages)

    _edit_chains(rowset, which, when, edit, recompute, findings, values.get("gain_factor"))


def delete_stage(
    rowset: RowSet, which: int | str, when: When, recompute: bool, findings: Findings
) -> None:
    def edit(channel: Channel, stages: Chain) -> Chain:
        unwanted = _stage(channel, stages, _number(channel, which))
        return tuple(stage for stage in stages if stage is not unwanted)

    _edit_chains(rowset, which, when, edit, recompute, findings)


def _number(channel: Channel, which: int | str) -> int:
    """Return a stage's number. The sensor is the first; the digitizer, the first to give counts."""
    if isinstance(which, int):
        return which
    stages = list(to_chain(channel)[0])
    if not stages:
        message = f"there is no {which}, since the channel has no stages"
        raise NotFoundError(f"{message}: use `calibration set`", channel.place())
    if which == SENSOR:
        return stages[0].number
    for stage in fill_units(stages, channel.input_units, channel.output_units):
        if is_counts(stage.output_units):
            return stage.number
    message = "there is no digitizer, since no stage gives counts: name the stage by its number"
    raise NotFoundError(message, channel.place())


def _stage(channel: Channel, stages: Chain, number: int) -> Stage:
    """Return the stage of a number. A response that is stage 0 alone may be named as 0 or 1."""
    if number == 0 and (channel.stages or not stages):
        raise ConflictError(
            "stage 0 is derived from the other stages: edit those, or set the sensitivity with "
            "`calibration set`",
            channel.place(),
        )
    for stage in stages:
        if stage.number == (number or 1):
            return stage
    there = f"the stages are {', '.join(str(s.number) for s in stages)}; " if stages else ""
    message = f"there is no stage {number}: {there}add one with `stage set --insert`"
    raise NotFoundError(message, channel.place())


def _as_shown(channel: Channel, stage: Stage) -> Stage:
    """Return a stage with the gain frequency and sign that `show` derives.

    A new gain refers to those.
    """
    if not _can_resolve(channel):
        return stage
    (shown,) = (s for s in resolve(channel, Findings()).stages if s.number == stage.number)
    has_constant = isinstance(stage.filter, PoleZero) and stage.filter.a0 is not None
    filter = shown.filter if has_constant else stage.filter
    return replace(stage, gain_frequency=shown.gain_frequency, filter=filter)


def _with_room(stages: Chain, number: int) -> Chain:
    step = int(any(stage.number == number for stage in stages))
    later = (replace(s, number=s.number + step) for s in stages if s.number >= number)
    return (*(s for s in stages if s.number < number), Stage(number), *later)


def _edit_chains(
    rowset: RowSet,
    which: int | str,
    when: When,
    edit: Callable[[Channel, Chain], Chain],
    recompute: bool,
    findings: Findings,
    factor: float | None = None,
) -> None:
    """Multiply the stage's gain by `factor`, if one is given, and then apply `edit`."""
    segments = when.segments(rowset, lambda _: False)
    first = channel_of(rowset, segments[0])
    number = _number(first, which)
    if when.start and not when.end:
        stored = number if any(row.values.get("stage") == number for row in rowset.rows) else 0
        segments = when.segments(rowset, lambda row: row.values.get("stage") == stored)
    epochs = [first, *(channel_of(rowset, segment) for segment in segments[1:])]
    divided = gain_factor.calibrations_to_divide(epochs, findings) if factor else []
    done: list[tuple[Segment, Channel, Channel]] = []
    for index, (segment, old) in enumerate(zip(segments, epochs, strict=True)):
        try:
            base = _multiplied(old, which, factor, divided[index], findings) if factor else old
            new = _with_chain(base, edit(base, to_chain(base)[0]), findings)
            if recompute or new is not base:
                new = _to_scale(base, new, recompute, findings)
            done.append((segment, old, new))
        except ResponseError as error:
            message = f"the edit leaves a response that cannot be evaluated: {error.message}"
            raise ConflictError(message, old.place()._replace(stage=error.place.stage)) from None
    put_stages(rowset, done)
    put_calibrations(
        rowset,
        [
            (segment, new, new.calibration)
            for segment, old, new in done
            if new.calibration and new.calibration != old.calibration
        ],
    )


def _multiplied(
    old: Channel, which: int | str, factor: float, divide_calibration: bool, findings: Findings
) -> Channel:
    if factor == 1:
        return old
    stages = to_chain(old)[0]
    chosen = _stage(old, stages, _number(old, which))
    stage = gain_factor.multiplied(old, chosen, factor)
    scaled = gain_factor.with_sensitivity(old, factor, calibration=divide_calibration)
    new = _with_chain(scaled, tuple(stage if s is chosen else s for s in stages), findings)
    if divide_calibration:
        gain_factor.require_multiplied(old, new, factor)
    return new


def put_stages(rowset: RowSet, done: list[tuple[Segment, Channel, Channel]]) -> None:
    """Write the stages that differ between the old and the new channel of each segment."""
    for each in sorted({n for _, old, new in done for n in (*_rows(old), *_rows(new))}):
        put(rowset, RESPONSES, each, [(p, _values(p, old, new, each)) for p, old, new in done])


def _rows(channel: Channel) -> dict[int, Stage]:
    return {stage.number: stage for stage in (channel.overall, *channel.stages) if stage}


def _values(segment: Segment, old: Channel, new: Channel, number: int) -> Values | None:
    """Return the row values for a stage. An unchanged stage keeps its row exactly as stored."""
    stage, row = _rows(new).get(number), row_of(segment, RESPONSES, number)
    if row and stage == _rows(old).get(number):
        return row.values
    return stage_values(stage) if stage else None


def _with_chain(old: Channel, stages: Chain, findings: Findings) -> Channel:
    """Return `old` with other stages, and the stage 0 that goes with them."""
    before, total = to_chain(old)
    if stages == before:
        return old
    stated, arrived = old.calibration, bool(old.calibration and agrees(old.calibration, total))
    if total and stages and before:
        total = _with_units_of(total, before, stages)
    if total and has_polynomial(before + stages):
        total = replace(total, filter=overall_polynomial(stages))
    if total and before and not old.stages and not arrived and len(stages) == 1:
        # The row's gain was both stage gain and sensitivity, and no calibration repeats it.
        total = replace(total, gain=stages[0].gain, gain_frequency=stages[0].gain_frequency)
    if stated and total and arrived and not agrees(stated, total):
        # A corrected unit holds for the calibration that came with the chain too.
        stated = from_total(total)
    new = replace(_stored(old, stages, total), calibration=stated)
    if old.stages and old.overall and new.overall and new.stages and not has_polynomial(stages):
        own = old.overall.filter
        if own not in (None, before[0].filter) and not isinstance(own, Polynomial):
            if [s.filter for s in before if s.filter] == [s.filter for s in stages if s.filter]:
                kept = {n: getattr(old.overall, n) for n in ("filter", "sample_rate", "correction")}
                return replace(new, overall=replace(new.overall, **kept))
            message = "stage 0 had a filter of its own, and now has the first stage's"
            findings.warning("overall-replaced", message, old.place())
    return new


def _with_units_of(total: Stage, before: Chain, stages: Chain) -> Stage:
    for name, end in (("input_units", 0), ("output_units", -1)):
        units = getattr(stages[end], name)
        if units and not same_unit(units, getattr(before[end], name)):
            values = {n: getattr(stages[end], n) for n in (name, f"{name}_description")}
            total = replace(total, **values)
    return total


def _stored(old: Channel, stages: Chain, total: Stage | None) -> Channel:
    """Return `old` with new stages, in stored form.

    Numbered rows stay numbered, and a chain without a stage 0 gets none unless there is a
    sensitivity to hold.
    """
    is_blank = total is None or (total.gain is None and total.filter is None)
    if not stages:
        return replace(old, stages=(), overall=None if is_blank else total)
    if len(stages) == 1 and not old.stages:
        chain = replace(old, stages=stages, overall=None if is_blank else total)
        return replace(to_stored(chain, Findings()), calibration=old.calibration)
    overall = stage_zero(stages, total) if total or old.overall else None
    return replace(old, stages=stages, overall=overall)


def _to_scale(old: Channel, new: Channel, recompute: bool, findings: Findings) -> Channel:
    """Take the sensitivity that the stages give, or report how it differs from the stated one."""
    stages, total = to_chain(new)
    if not recompute and _numbers(to_chain(old)[0]) == _numbers(stages):
        if _can_resolve(old):
            resolve(new, Findings())
        return new
    try:
        resolved = resolve(new, Findings())
    except ResponseError as error:
        if recompute or _can_resolve(old):
            raise
        findings.warning(error.code, f"it still cannot be evaluated: {error.message}", error.place)
        return new
    if not stages and not recompute:
        return new
    stated, lacking = resolved.overall, _why_no_sensitivity(stages, resolved)
    own = None if lacking else _sensitivity(stages, resolved)
    if recompute:
        if own is None:
            raise ConflictError(f"no sensitivity can be recomputed: {lacking}", new.place())
        if total and total.gain is not None and same_unit(total.input_units, own.input_units):
            own = replace(total, gain=own.gain, gain_frequency=own.gain_frequency)
        calibration = from_total(own)
        if new.calibration and agrees(new.calibration, own):
            calibration = new.calibration
        elif new.calibration and not agrees(new.calibration, to_chain(old)[1]):
            findings.warning(
                "calibration-discarded",
                f"the calibration of {calibration_words(new.calibration)} did not come with the "
                "stages, and is discarded for their sensitivity",
                new.place(),
                f"to keep its correction, undo this and use {option('gain_factor')}",
            )
        return replace(_stored(new, stages, own), calibration=calibration)
    if not (stated and stated.gain and (new.calibration or (total and total.gain))):
        return new
    if own and own.gain:
        in_force = stated.gain * unit(own.input_units).scale / unit(stated.input_units).scale
        if math.isclose(own.gain, in_force, rel_tol=1e-6):
            return new
        findings.warning(
            "sensitivity-offered",
            f"the stages now give a sensitivity of {own.gain:.7g} at {own.gain_frequency:g} Hz, "
            f"and the stated one stays {in_force:.7g}",
            new.place(),
            _advise_recompute(),
        )
    absorbed = any(
        "gain" in filled.derived and not isinstance(filled.filter, Polynomial)
        for filled in resolved.stages
    )
    if absorbed:
        findings.warning(
            "calibration-sets-scale",
            f"the calibration sets the scale, so the edit leaves the amplitude at "
            f"{stated.gain_frequency or 0:g} Hz as it was",
            new.place(),
            _advise_recompute() if own else "change it with `calibration set`",
        )
    return new


def _numbers(stages: Chain) -> list[object]:
    return [(s.filter, s.gain, s.gain_frequency, s.sample_rate) for s in stages]


def _can_resolve(channel: Channel) -> bool:
    try:
        resolve(channel, Findings())
    except ResponseError:
        return False
    return True


def _why_no_sensitivity(stages: Chain, resolved: Channel) -> str:
    if not stages:
        return "there are no stages"
    for stage in stages:
        filter = stage.filter
        if isinstance(filter, Polynomial):
            if not filter.is_linear:
                return f"stage {stage.number} is a polynomial that is not linear"
        elif stage.gain is None and not (isinstance(filter, Coefficients) and filter.is_fir):
            return f"stage {stage.number} has no gain"
    return "" if resolved.overall else "the stages have no value at any stated frequency"


def _sensitivity(stages: Chain, resolved: Channel) -> Stage:
    """Return the overall sensitivity of the stages as supplied.

    It is taken at the frequency of the sensitivity in force.
    """
    at = (resolved.overall and resolved.overall.gain_frequency) or 0.0
    filled = [
        fill_gain(replace(stage, sample_rate=rated.sample_rate), at)
        for stage, rated in zip(stages, resolved.stages, strict=True)
    ]
    value = float(abs(product(filled, at, at))) * polarity_of(filled)
    if not 0 < abs(value) < math.inf:
        raise ResponseError(f"the stages give {value:g} at {at:g} Hz")
    # Thirteen digits drop the product's rounding error, so that 100 × 1000 is 100000.
    gain = float(f"{value:.13g}")
    return Stage(0, None, gain, at, resolved.input_units, resolved.output_units, name=OVERALL)


def _advise_recompute() -> str:
    return (
        f"take the stages' sensitivity with {option('recompute', True)}, or change gain and "
        f"sensitivity together with {option('gain_factor')}"
    )
