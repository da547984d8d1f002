"""From a stored channel to one that can be evaluated and exported: fill in, then scale.

A chain stands as supplied while the calibration in force is the one it arrived with. Otherwise the
calibration wins, and one stage gain takes up the factor, because evalresp and ObsPy ignore totals.
"""

import math
from dataclasses import replace

from bdsresp.model.channel import OVERALL, Calibration, Channel, Stage
from bdsresp.model.errors import InputError, ResponseError
from bdsresp.model.filters import PoleZero, Polynomial, Table
from bdsresp.model.findings import Findings
from bdsresp.model.units import unit
from bdsresp.transfer import calibration as calibrations
from bdsresp.transfer.evaluate import constant, note_outside_table, product, sensitivity_frequency
from bdsresp.transfer.evaluate import table_range as covered
from bdsresp.transfer.fill import derive, fill_gain, fill_rates, fill_units
from bdsresp.transfer.polynomials import has_polynomial, overall_polynomial
from bdsresp.transfer.stored import to_chain

_FIELD_WORDS = {
    "a0": "normalisation",
    "gain": "gain",
    "gain_frequency": "gain frequency",
    "sample_rate": "sample rate",
    "decimation": "decimation",
    "input_units": "units",
    "output_units": "units",
}


def resolve(stored: Channel, findings: Findings, *, overall_only: bool = False) -> Channel:
    """The chain form, complete and to scale. With `overall_only`, stage 0 is the only stage."""
    stages, total = to_chain(stored)
    channel = replace(stored, stages=stages, overall=total)
    try:
        if not stages:
            return _without_stages(channel, findings)
        channel = _scaled(_with_units_and_rates(channel, findings), findings)
        _note_derived(channel, findings)
        return _reduced(stored, channel, findings) if overall_only else channel
    except (ResponseError, InputError) as error:
        place = stored.place()._replace(stage=error.place.stage)
        raise ResponseError(error.message, place) from None
    except (OverflowError, ZeroDivisionError):
        raise ResponseError("the gains are too large or too small", stored.place()) from None


def _without_stages(channel: Channel, findings: Findings) -> Channel:
    total, stated = channel.overall, channel.calibration
    if stated and total and isinstance(total.filter, Polynomial):
        if calibrations.agrees(stated, total):
            return channel
        lone = replace(total, number=1, name="instrument", gain=None, gain_frequency=None)
        return _scaled(_with_units_and_rates(replace(channel, stages=(lone,)), findings), findings)
    if stated and not calibrations.agrees(stated, total):
        if total is None:
            findings.warning(
                "no-response",
                "there is a calibration but no response, so only a sensitivity is given",
                channel.place(),
                "import a response",
            )
        else:
            findings.info(
                "calibration-wins", "the sensitivity is the calibration's", channel.place()
            )
        at = stated.frequency or 0.0
        total = _total(channel, at, 1 / stated.factor, _input_units(channel, findings))
        total = replace(total, gain=calibrations.sensitivity(stated, total.input_units, at))
    elif total and total.gain is not None and not (total.input_units and total.output_units):
        (total,) = fill_units([total], _input_units(channel, findings), "")
    if total and total.gain is not None and total.gain_frequency is None:
        total = derive(total, gain_frequency=0.0)
    return replace(channel, overall=total)


def _input_units(channel: Channel, findings: Findings) -> str:
    if channel.input_units:
        return channel.input_units
    if channel.calibration and channel.calibration.units:
        return unit(channel.calibration.units).name
    assumed = "Pa" if channel.id.measures_pressure else "m"
    findings.warning(
        "units-assumed",
        f"no input unit is stated, so {assumed} is assumed",
        channel.place(),
        "import with --units, or set a calibration",
    )
    return assumed


def _with_units_and_rates(channel: Channel, findings: Findings) -> Channel:
    stages = fill_units(list(channel.stages), _input_units(channel, findings), channel.output_units)
    stages = fill_rates(stages, channel.sample_rate)
    rate, derived = channel.sample_rate, channel.derived
    last = next((stage for stage in reversed(stages) if stage.sample_rate), None)
    if rate is None and last and last.sample_rate:
        rate, derived = last.sample_rate / (last.decimation or 1), derived | {"sample_rate"}
        if any("decimation" in s.derived and s.sample_rate == rate for s in stages):
            findings.warning(
                "sample-rate-assumed",
                f"no sample rate is stated, so the last stage's {rate:g} Hz is assumed",
                channel.place(),
                "import with --sample-rate",
            )
    total = channel.overall
    if total and not (total.input_units and total.output_units):
        (total,) = fill_units([total], stages[0].input_units, stages[-1].output_units)
    return replace(channel, stages=tuple(stages), overall=total, sample_rate=rate, derived=derived)


def _scaled(channel: Channel, findings: Findings) -> Channel:
    stated, total, supplied = channel.calibration, channel.overall, channel.stages
    polynomial = has_polynomial(supplied)
    complete = all(s.gain is not None or isinstance(s.filter, Polynomial) for s in supplied)
    if stated and not (complete and _arrived_with(stated, channel)):
        try:
            return _to_calibration(channel, stated, findings)
        except _DoesNotApplyError as error:
            findings.warning(
                "calibration-not-applied",
                f"{error}, so the stages keep their own scale",
                channel.place(),
                "correct the calibration",
            )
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
        return _rescaled(channel, supplied, at, total.gain)[0]
    try:
        if complete:
            own = abs(product(channel.stages, at, at)) * _polarity(channel.stages)
            return replace(channel, overall=_total(channel, at, float(own)))
        # A stage that came without a gain is worth what its filter's own numbers make it.
        bare = [
            replace(old, gain_frequency=None, sample_rate=new.sample_rate)
            if old.gain is None
            else new
            for old, new in zip(supplied, channel.stages, strict=True)
        ]
        return _rescaled(channel, supplied, at, float(abs(product(bare, at, at))))[0]
    except ResponseError as error:
        if not complete:
            raise
        findings.warning("no-sensitivity", f"no total can be derived: {error}", channel.place())
        return replace(channel, overall=None)


class _DoesNotApplyError(Exception):
    """The calibration cannot set the scale of this chain."""


def _arrived_with(stated: Calibration, channel: Channel) -> bool:
    # A legacy table row has no units, and its gain repeats the table's amplitude for information.
    first = channel.stages[0]
    legacy_table = isinstance(first.filter, Table) and "output_units" in first.derived
    return calibrations.agrees(stated, channel.overall) and not legacy_table


def _reference(channel: Channel) -> float:
    """The frequency at which gains are derived when no calibration says otherwise."""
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
    low, high = covered(channel)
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
    note_outside_table(channel, at, findings)
    channel = replace(channel, stages=tuple(fill_gain(stage, at) for stage in supplied))
    channel, stage, factor = _rescaled(channel, supplied, at, target)
    if abs(factor - 1) > 1e-9:
        findings.info(
            "calibration-wins",
            f"the gain was multiplied by {factor:.7g} to meet the calibration at {at:g} Hz",
            channel.place(stage),
        )
    return _with_overall_polynomial(channel) if has_polynomial(supplied) else channel


def _rescaled(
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
    amplitude = float(abs(product(stages, at, at)))
    if not 0 < amplitude < math.inf:
        raise ResponseError(f"the response is {amplitude:g} at {at:g} Hz, so no gain can scale it")
    polarity = _polarity(stages)
    factor = abs(target) / amplitude * (-1 if target < 0 < polarity else 1)
    if abs(factor - 1) > 1e-12:
        stages[index] = derive(stages[index], gain=(stages[index].gain or 1.0) * factor)
    total = _total(channel, at, math.copysign(target, min(polarity, target)))
    return replace(channel, stages=tuple(stages), overall=total), stages[index], factor


def _keeping_sign(stage: Stage, before: float, after: float) -> Stage:
    """A negative A0 counts only at the sensitivity frequency, so keep the sign if that moves."""
    roots = stage.filter
    if not (isinstance(roots, PoleZero) and roots.a0 and roots.a0 < 0 and stage.gain):
        return stage
    gain = math.copysign(stage.gain, constant(stage, before))
    if constant(stage, before) * constant(stage, after) > 0:
        return stage
    return derive(stage, gain=gain, filter=replace(roots, a0=-roots.a0))


def _polarity(stages: tuple[Stage, ...] | list[Stage]) -> float:
    return math.prod(math.copysign(1.0, stage.gain or 1.0) for stage in stages)


def _total(channel: Channel, at: float, value: float, units: str = "") -> Stage:
    """A total of `value` in the chain's own units, keeping the stated one's text where it can."""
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


def _reduced(stored: Channel, whole: Channel, findings: Findings) -> Channel:
    """Stage 0's shape, scaled to the whole chain's total."""
    total = whole.overall
    if len(whole.stages) == 1 and not stored.stages:
        return whole
    if total and isinstance(total.filter, Polynomial):
        lone = replace(total, number=1, name="instrument", gain=1.0, gain_frequency=0.0)
        return replace(whole, stages=(lone,))
    if not (total and total.gain and total.gain_frequency is not None):
        raise ResponseError("there is no total sensitivity to make an overall response from")
    first = whole.stages[0]
    if stored.overall and stored.overall.filter not in (
        None,
        (stored.stages or (first,))[0].filter,
    ):
        first = fill_rates([stored.overall], whole.sample_rate)[0]
    filter = first.filter
    if isinstance(filter, PoleZero):
        sign = constant(first, sensitivity_frequency(whole)) * (first.gain or 1.0)
        filter = replace(filter, a0=math.copysign(1.0, sign), normalisation_frequency=None)
    bare = replace(
        first,
        number=1,
        filter=filter,
        gain=None,
        gain_frequency=None,
        input_units=whole.input_units,
        output_units=whole.output_units,
        output_units_description=total.output_units_description,
    )
    if len(whole.stages) > 1:
        findings.info(
            "overall-only",
            "only stage 0 is given: the first stage's shape with the total sensitivity",
            whole.place(),
        )
    at = total.gain_frequency
    target = total.gain * unit(whole.input_units).scale / unit(total.input_units).scale
    reduced = replace(whole, stages=(fill_gain(bare, at),))
    return _rescaled(reduced, (bare,), at, target)[0]


def _note_derived(channel: Channel, findings: Findings) -> None:
    """A gain-only stage has no units of its own in most formats, so theirs are not news."""
    words = {
        _FIELD_WORDS[name]: None
        for stage in channel.stages
        if stage.derived and not isinstance(stage.filter, Polynomial)
        for name in sorted(stage.derived)
        if stage.filter or not name.endswith("units")
    }
    if channel.overall and channel.overall.derived & {"gain", "filter"}:
        words["total"] = None
    if "sample_rate" in channel.derived:
        words["channel sample rate"] = None
    if words:
        findings.info("derived", f"not stored, so derived: {', '.join(words)}", channel.place())
