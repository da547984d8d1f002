"""From a stored channel to one that can be evaluated and exported: fill in, then scale."""

import math
from dataclasses import replace

from bdsresp.model.channel import Channel
from bdsresp.model.errors import InputError, ResponseError
from bdsresp.model.filters import PoleZero, Polynomial
from bdsresp.model.findings import Findings
from bdsresp.model.terms import option
from bdsresp.model.units import unit
from bdsresp.transfer import calibration as calibrations
from bdsresp.transfer.evaluate import constant, product
from bdsresp.transfer.fill import derive, fill_gain, fill_rates, fill_units
from bdsresp.transfer.scale import polarity_of, rescaled, scaled, scaled_total
from bdsresp.transfer.sensitivity import in_chain_units, warn_of_mismatch
from bdsresp.transfer.stored import has_own_shape, to_chain

_FIELD_WORDS = {
    "a0": "normalisation",
    "gain": "gain",
    "gain_frequency": "gain frequency",
    "sample_rate": "sample rate",
    "decimation": "decimation",
    "input_units": "units",
    "output_units": "units",
}


def resolve(
    stored: Channel, findings: Findings, *, overall_only: bool = False, checked: bool = True
) -> Channel:
    """Return the chain form, filled in and scaled. With `overall_only`, stage 0 is the only stage.

    Unless `checked` is false, stages that miss the stated sensitivity draw a warning.
    """
    stages, total = to_chain(stored)
    channel = replace(stored, stages=stages, overall=total)
    try:
        if not stages:
            return _without_stages(channel, findings)
        channel = scaled(_with_units_and_rates(channel, findings), findings)
        _report_derived(channel, findings)
        if checked:
            warn_of_mismatch(channel, findings)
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
        return scaled(_with_units_and_rates(replace(channel, stages=(lone,)), findings), findings)
    if stated and not calibrations.agrees(stated, total):
        total = scaled_total(channel, stated, _input_units(channel, findings), findings).overall
    if total and total.gain is not None and not (total.input_units and total.output_units):
        (total,) = fill_units([total], _input_units(channel, findings), "")
    if total and total.gain is not None and total.gain_frequency is None:
        total = derive(total, gain_frequency=0.0)
    return replace(channel, overall=total)


def _input_units(channel: Channel, findings: Findings) -> str:
    if channel.input_units:
        return channel.input_units
    if channel.calibration and channel.calibration.units:
        return unit(channel.calibration.units).name
    assumed = "Pa" if channel.id.measures_pressure else _after_gains(channel) or "m"
    findings.warning(
        "units-assumed",
        f"no input unit is stated, so {assumed} is assumed",
        channel.place(),
        f"import with {option('units')}, or set a calibration",
    )
    return assumed


def _after_gains(channel: Channel) -> str:
    """Return the first unit named, if only gains come before it, as in a datalogger alone."""
    first = next((s for s in channel.stages if s.input_units or s.filter), None)
    return first.input_units if first else ""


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
                f"import with {option('sample_rate')}",
            )
    total = channel.overall
    if total and not (total.input_units and total.output_units):
        (total,) = fill_units([total], stages[0].input_units, stages[-1].output_units)
    return replace(channel, stages=tuple(stages), overall=total, sample_rate=rate, derived=derived)


def _reduced(stored: Channel, whole: Channel, findings: Findings) -> Channel:
    """Reduce a channel to stage 0's filter, scaled to the whole chain's sensitivity."""
    total = whole.overall
    if len(whole.stages) == 1 and not stored.stages:
        return whole
    if total and isinstance(total.filter, Polynomial):
        lone = replace(total, number=1, name="instrument", gain=1.0, gain_frequency=0.0)
        return replace(whole, stages=(lone,))
    if not (total and total.gain and total.gain_frequency is not None):
        raise ResponseError("there is no overall sensitivity, so stage 0 cannot be made")
    first = whole.stages[0]
    if stored.overall and stored.overall.filter not in (
        None,
        (stored.stages or (first,))[0].filter,
    ):
        first = fill_rates([stored.overall], whole.sample_rate)[0]
    # A reversal in any stage survives, and so does the sign of an A0 that counts.
    filter, sign = first.filter, min(polarity_of(whole.stages), polarity_of([total]))
    if isinstance(filter, PoleZero):
        sign *= math.copysign(1.0, constant(first, total.gain_frequency)) * polarity_of([first])
        filter = replace(filter, a0=None, normalisation_frequency=None)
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
    if has_own_shape(stored):
        findings.warning(
            "stage-0-differs",
            "stage 0 is used, and its filter differs from the first stage's",
            whole.place(),
            "if it is out of date, give it the first stage's type and data",
        )
    elif len(whole.stages) > 1:
        findings.info(
            "overall-only",
            "only stage 0 is used: the first stage's filter with the overall sensitivity",
            whole.place(),
        )
    at = total.gain_frequency
    target = total.gain * unit(whole.input_units).scale / unit(total.input_units).scale
    if (converted := in_chain_units(whole)) and not math.isclose(converted, target):
        # If the sensitivity is per another derivative, either its number or its unit may be wrong.
        size = abs(product(whole.stages, at, at))
        target = min(target, converted, key=lambda each: abs(abs(each) - size) / (abs(each) + size))
    reduced = replace(whole, stages=(fill_gain(bare, at),))
    return rescaled(reduced, (bare,), at, math.copysign(target, sign))[0]


def _report_derived(channel: Channel, findings: Findings) -> None:
    """Report derived values, except the units of gain-only stages, which most formats omit."""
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
