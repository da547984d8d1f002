"""The scale rule.

A chain is kept as supplied while the calibration in force is the one it arrived with. Otherwise the
calibration wins, and one stage gain is rescaled, because evalresp and ObsPy ignore the overall
sensitivity.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from bdsresp.model.channel import OVERALL, Calibration, Channel, Stage
from bdsresp.model.errors import ResponseError
from bdsresp.model.filters import PoleZero, Polynomial, Table
from bdsresp.model.findings import Findings
from bdsresp.model.units import unit
from bdsresp.transfer import calibration as calibrations
from bdsresp.transfer.evaluate import (
    constant,
    product,
    require_gains,
    sensitivity_frequency,
    table_range,
    warn_outside_table,
)
from bdsresp.transfer.fill import derive, fill_gain, fill_units
from bdsresp.transfer.polynomials import has_polynomial, overall_polynomial


def scaled(channel: Channel, findings: Findings) -> Channel:
    """Fill in every gain and the overall sensitivity of a chain that has its units and rates."""
    stated, total, supplied = channel.calibration, channel.overall, channel.stages
    polynomial = has_polynomial(supplied)
    complete = all(s.gain is not None or isinstance(s.filter, Polynomial) for s in supplied)
    if stated and not (complete and _arrived_with(stated, channel)):
        try:
            return _to_calibration(channel, stated, findings)
        except _DoesNotApplyError as error:
            _report_not_applied(str(error), channel, findings)
    elif not stated and not polynomial:
        findings.warning(
            "no-calibration",
            "there is no calibration, so the response's own scale is used",
            channel.place(),
            "set one with `calibration set`",
        )

    at = _reference(channel)
    channel = replace(channel, stages=tuple(fill_gain(stage, at) for stage in supplied))
    if polynomial:
        return channel if total and total.filter else _with_overall_polynomial(channel)
    if total and total.gain is not None:
        if total.gain_frequency is None:
            channel = replace(channel, overall=derive(total, gain_frequency=at))
        if complete or not total.gain:
            return channel
        return rescaled(channel, supplied, at, total.gain)[0]
    try:
        if complete:
            own = abs(product(channel.stages, at, at)) * polarity_of(channel.stages)
            if total and total.filter:
                return replace(channel, overall=derive(total, gain=float(own), gain_frequency=at))
            return replace(channel, overall=_total(channel, at, float(own)))
        # A stage that came without a gain takes its scale from its filter's own numbers.
        bare = [
            replace(old, gain_frequency=None, sample_rate=new.sample_rate)
            if old.gain is None
            else new
            for old, new in zip(supplied, channel.stages, strict=True)
        ]
        return rescaled(channel, supplied, at, float(abs(product(bare, at, at))))[0]
    except ResponseError as error:
        if not complete:
            raise
        findings.warning(
            "no-sensitivity", f"no overall sensitivity can be derived: {error}", channel.place()
        )
        return replace(channel, overall=total if total and total.filter else None)


def scaled_total(channel: Channel, stated: Calibration, units: str, findings: Findings) -> Channel:
    """Set the sensitivity per `units` of a channel without stages from its calibration."""
    at, total = stated.frequency or 0.0, channel.overall
    try:
        target = calibrations.sensitivity(stated, units, at)
    except ResponseError as error:
        _report_not_applied(error.message, channel, findings)
        return channel
    if total is None:
        findings.warning(
            "no-response",
            "there is a calibration but no response, so only a sensitivity is given",
            channel.place(),
            "import a response",
        )
    else:
        findings.info("calibration-wins", "the sensitivity is the calibration's", channel.place())
        target = math.copysign(target, min(polarity_of([total]), target))
    return replace(channel, overall=_total(channel, at, target, units))


class _DoesNotApplyError(Exception):
    """The calibration cannot set the scale of this chain."""


def _report_not_applied(reason: str, channel: Channel, findings: Findings) -> None:
    advice = "the response keeps its own scale until the calibration is corrected"
    findings.warning("calibration-not-applied", reason, channel.place(), advice)


def _arrived_with(stated: Calibration, channel: Channel) -> bool:
    # A legacy table row has no units, and its gain repeats the table's amplitude for information.
    first = channel.stages[0]
    legacy_table = isinstance(first.filter, Table) and "output_units" in first.derived
    return calibrations.agrees(stated, channel.overall) and not legacy_table


def _reference(channel: Channel) -> float:
    """Return the frequency at which gains are derived when no calibration sets one."""
    total = channel.overall
    if total and total.gain and total.gain_frequency is not None:
        return total.gain_frequency
    roots = (s.filter for s in channel.stages if isinstance(s.filter, PoleZero))
    stated = sensitivity_frequency(channel) or next(
        (each.normalisation_frequency for each in roots if each.normalisation_frequency), None
    )
    if stated:
        return stated
    # 1 Hz, unless that is outside a table or too near Nyquist.
    low, high = table_range(channel)
    return max(low, min(1.0, high, channel.sample_rate / 10 if channel.sample_rate else 1.0))


def _to_calibration(channel: Channel, stated: Calibration, findings: Findings) -> Channel:
    supplied = channel.stages
    if any(isinstance(s.filter, Polynomial) and not s.filter.is_linear for s in supplied):
        raise _DoesNotApplyError("a calibration cannot scale a polynomial that is not linear")
    at = stated.frequency
    if at is None:
        at = _reference(channel)
        findings.warning(
            "calibration-frequency-assumed",
            f"the calibration states no frequency, so {at:g} Hz is assumed",
            channel.place(),
            "set calibrationFrequency",
        )
    try:
        target = calibrations.sensitivity(stated, channel.input_units, at)
    except ResponseError as error:
        raise _DoesNotApplyError(error.message) from None
    warn_outside_table(channel, at, findings)
    channel = replace(channel, stages=tuple(fill_gain(stage, at) for stage in supplied))
    channel, stage, factor = rescaled(channel, supplied, at, target)
    if abs(factor - 1) > 1e-9:
        findings.info(
            "calibration-wins",
            f"the gain was multiplied by {factor:.7g} to match the calibration at {at:g} Hz",
            channel.place(stage),
        )
    return _with_overall_polynomial(channel) if has_polynomial(supplied) else channel


def rescaled(
    channel: Channel, supplied: tuple[Stage, ...], at: float, target: float
) -> tuple[Channel, Stage, float]:
    """Make the amplitude at `at` be |target|. A negative chain or target is a reversed channel."""
    before = sensitivity_frequency(replace(channel, stages=supplied))
    stages = [_keeping_sign(stage, before, at) for stage in channel.stages]
    # The first stage that came without a gain takes the factor, else the sensor does. A polynomial
    # comes last, since StationXML gives it no gain.
    index = min(
        range(len(stages)),
        key=lambda i: (isinstance(supplied[i].filter, Polynomial), supplied[i].gain is not None),
    )
    if not stages[index].gain:
        stages[index] = derive(stages[index], gain=1.0)
    require_gains(stages, at)
    amplitude = float(abs(product(stages, at, at)))
    if not 0 < amplitude < math.inf:
        raise ResponseError(f"the response is {amplitude:g} at {at:g} Hz, so no gain can scale it")
    polarity = polarity_of(stages)
    factor = abs(target) / amplitude * (-1 if target < 0 < polarity else 1)
    if abs(factor - 1) > 1e-12:
        stages[index] = derive(stages[index], gain=(stages[index].gain or 1.0) * factor)
    total = _total(channel, at, math.copysign(target, min(polarity, target)))
    return replace(channel, stages=tuple(stages), overall=total), stages[index], factor


def _keeping_sign(stage: Stage, before: float, after: float) -> Stage:
    """Preserve a stage's polarity when the sensitivity frequency moves.

    A negative A0 applies only at that frequency.
    """
    roots = stage.filter
    if not (isinstance(roots, PoleZero) and roots.a0 and roots.a0 < 0 and stage.gain):
        return stage
    gain = math.copysign(stage.gain, constant(stage, before))
    if constant(stage, before) * constant(stage, after) > 0:
        return stage
    return derive(stage, gain=gain, filter=replace(roots, a0=-roots.a0))


def polarity_of(stages: Sequence[Stage]) -> float:
    return math.prod(math.copysign(1.0, stage.gain or 1.0) for stage in stages)


def _total(channel: Channel, at: float, value: float, units: str = "") -> Stage:
    """Build an overall sensitivity of `value` in the chain's units, keeping any stated text."""
    units = units or channel.input_units
    old = channel.overall
    if old is None or old.filter or unit(old.input_units or units) != unit(units):
        old = Stage(0, name=OVERALL)
    (total,) = fill_units([old], units, channel.output_units)
    values = {"gain": value, "gain_frequency": at}
    if total.gain is not None and math.isclose(total.gain, value, rel_tol=1e-12):
        del values["gain"]
    return derive(total, **{k: v for k, v in values.items() if getattr(total, k) != v})


def _with_overall_polynomial(channel: Channel) -> Channel:
    total, polynomial = channel.overall, overall_polynomial(channel.stages)
    if polynomial is None:
        return channel
    if total is None or total.gain is None:
        first, last = channel.stages[0], channel.stages[-1]
        total = Stage(
            0, input_units=first.input_units, output_units=last.output_units, name=OVERALL
        )
    elif "gain" not in total.derived:
        return channel
    return replace(
        channel, overall=replace(total, filter=polynomial, derived=frozenset({"filter"}))
    )
