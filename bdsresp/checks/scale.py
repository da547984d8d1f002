"""Rules on the scale: the stages against the sensitivity, and both against the calibration."""

import math
from dataclasses import replace

from bdsresp.checks.context import Fault, Faults, RuleContext
from bdsresp.model.channel import Calibration, Channel
from bdsresp.model.errors import Error, ResponseError
from bdsresp.model.filters import PoleZero, Table
from bdsresp.model.units import is_counts, unit
from bdsresp.transfer import calibration as calibrations
from bdsresp.transfer.evaluate import evaluate, product, sensitivity_frequency
from bdsresp.transfer.shapes import TAU

SLIGHT = 0.01
GRAVE = 0.05
# A new calibration this many times from the old is more likely a scale error than a new gain.
_JUMP = 5

_PREFIXES = {"1e3": 1e3, "1e6": 1e6, "1e9": 1e9}
# Counts per m/s, and per m/s² for an accelerometer: some decades wider than any instrument's.
_PLAUSIBLE = {"m/s": (1e3, 1e14), "m/s^2": (1e1, 1e12)}
_PASSED_ON = (
    "calibration-not-applied",
    "calibration-frequency-assumed",
    "outside-table",
    "units-assumed",
    "sample-rate-assumed",
)


def presence(context: RuleContext) -> Faults:
    channel, total = context.channel, context.channel.overall
    if context.failure:
        yield Fault("not-evaluable", context.failure.message, context.failure.place.stage)
    yield from (Fault(n.code, n.message) for n in context.notes if n.code in _PASSED_ON)
    if context.is_health or context.is_polynomial:
        return
    if not channel.stages:
        if channel.calibration or total:
            yield Fault("no-response", "there is a calibration or sensitivity but no response")
        elif channel.sample_rate:
            yield Fault("no-response", "there is neither a response nor a calibration")
    elif not channel.calibration and not (total and total.gain == 0):
        if context.is_itemised and not (total and total.gain):
            yield Fault("no-sensitivity", "there is no overall sensitivity", iris=416)
        else:
            yield Fault("no-calibration", "there is a response but no calibration")
    at = channel.calibration.frequency if channel.calibration else total and total.gain_frequency
    rate = context.sample_rate
    if at and rate and at > rate / 2:
        message = f"the sensitivity is stated at {at:g} Hz, and Nyquist is {rate / 2:g} Hz"
        yield Fault("sensitivity-above-nyquist", message)


def sensitivity(context: RuleContext) -> Faults:
    channel, total = context.channel, context.channel.overall
    if context.is_polynomial or not (context.is_itemised and total and total.gain):
        return
    at, gains = total.gain_frequency, [stage.gain or 0.0 for stage in channel.stages]
    if at is None or not gains or not all(gains):
        return
    # The units of the stages and of the sensitivity may differ in prefix or in order.
    try:
        stated = calibrations.sensitivity(
            Calibration(1 / total.gain, at, total.input_units), channel.input_units, at
        )
    except Error:
        stated = total.gain
    together = math.prod(gains)
    if (together < 0) != (stated < 0):
        message = "the sensitivity and the product of the gains have opposite signs"
        yield Fault("polarity-mismatch", message)
    own = None
    try:
        own = _own_scale(context, at)
    except ResponseError as error:
        if not context.failure:
            yield Fault("not-evaluable", error.message, error.place.stage)
    miss = math.inf if own is None else abs(own / abs(stated) - 1)
    alike = all(stage.gain_frequency == at for stage in channel.stages)
    if alike and not context.is_health and abs(abs(stated) - abs(together)) > GRAVE * abs(together):
        message = f"the sensitivity is {stated:.7g}, but the gains multiply to {together:.7g}"
        in_rows = miss <= GRAVE and any(isinstance(s.filter, Table) for s in channel.stages)
        if in_rows:
            message += (
                ": a table's rows carry the rest, so the evaluated chain agrees with the "
                "sensitivity, though the IRIS validator will object"
            )
        yield Fault("gain-product", message, mild=in_rows)
    if own is not None and not miss <= SLIGHT:
        scale_error = _scale_error(own / stated, at)
        how = f"a factor of {scale_error}" if scale_error else _apart(own / abs(stated))
        message = f"the sensitivity is {stated:.7g}, but the stages give {own:.7g} at {at:g} Hz"
        yield Fault("sensitivity-mismatch", f"{message}: {how}", mild=miss <= GRAVE)


def _own_scale(context: RuleContext, at: float) -> float:
    """Return the amplitude of the stages as supplied, with only their rates filled in."""
    channel = context.channel
    filled = (context.resolved or channel).stages
    stages = [
        stage if stage.sample_rate == rated.sample_rate
        else replace(stage, sample_rate=rated.sample_rate)
        for stage, rated in zip(channel.stages, filled, strict=True)
    ]  # fmt: skip
    return float(abs(product(stages, at, sensitivity_frequency(channel))))


def calibration(context: RuleContext) -> Faults:
    channel, stated = context.channel, context.channel.calibration
    if not (stated and stated.factor) or context.is_polynomial or context.is_health:
        return
    references = [("the figure as supplied", _as_supplied(stated), False)]
    references += [("a measured calibration", each, True) for _, each in channel.measured]
    arrived = calibrations.agrees(stated, channel.overall)
    if not arrived:
        own = _of_stages(context, stated)
        references.insert(0, ("the stages", own, False))
        ratio = _ratio(stated, own)
        if ratio and abs(ratio - 1) > GRAVE and not _scale_error(ratio, stated.frequency):
            message = f"the calibration factor is {_apart(ratio)} than the stages make it"
            yield Fault("calibration-mismatch", message)
    for name, reference, mild in references:
        if scale_error := _scale_error(_ratio(stated, reference), stated.frequency):
            message = f"the calibration is off by a factor of {scale_error} from {name}"
            yield Fault("calibration-slip", message, mild=mild)
            return
    # A sensitivity of exactly 1 marks a response that nobody has scaled.
    unscaled = channel.overall and channel.overall.gain == 1 and arrived
    counted = is_counts(channel.output_units or "count")
    if counted and not unscaled and _is_plausible(stated, channel) is False:
        for factor, hint in ((1e-9, "is it in nm?"), (1e9, "was it converted from nm twice?")):
            if _is_plausible(replace(stated, factor=stated.factor * factor), channel):
                message = f"{stated.factor:.4g} {stated.units} per count is implausible: {hint}"
                yield Fault("calibration-slip", message, mild=True)


def jump(before: Channel, new: Calibration) -> str:
    """Return a warning for a calibration that is far from the resolved channel's scale."""
    old, at = before.calibration, new.frequency or 0.0
    if not (old and old.factor):
        return ""
    try:
        if before.stages:
            units, was = unit(before.input_units).base, float(abs(evaluate(before, at)))
        else:
            units, was = old.units, 1 / old.factor
        ratio = abs(was / calibrations.sensitivity(new, units, at))
    except (ResponseError, ArithmeticError):
        return ""
    if not 0 < ratio < math.inf or 1 / _JUMP < ratio < _JUMP:
        return ""
    message = f"the factor is {_apart(ratio)} than the scale in force at {at:g} Hz makes it"
    typed = abs(new.raw_factor or new.factor)
    if scale_error := _scale_error(ratio, at, within=0.1):
        return f"{message}: about a factor of {scale_error}, so is the unit right?"
    if 0.5 < ratio / typed / typed < 2:
        return f"{message}: is it a sensitivity, whose reciprocal {1 / typed:.4g} is the factor?"
    return message


def _as_supplied(stated: Calibration) -> Calibration | None:
    if not (stated.raw_factor and stated.raw_units):
        return None
    return Calibration(
        stated.raw_factor, stated.raw_frequency or stated.frequency, stated.raw_units
    )


def _of_stages(context: RuleContext, stated: Calibration) -> Calibration | None:
    """Return the calibration that the stages imply, if they have a scale of their own."""
    channel, at = context.channel, stated.frequency
    if at is None or not (channel.stages and context.resolved):
        return None
    try:
        own = Calibration(1 / _own_scale(context, at), at, context.resolved.input_units)
    except (Error, ZeroDivisionError):
        return None
    if context.is_itemised:
        return own if all(stage.gain for stage in channel.stages) else None
    # Elsewhere the gains may be absent or only for information, and R(f) may be normalised.
    stated_gains = any(
        s.gain or (isinstance(s.filter, PoleZero) and s.filter.a0) for s in channel.stages
    )
    whole = is_counts(channel.output_units) or (len(channel.stages) == 1 and channel.stages[0].gain)
    return own if stated_gains and whole and _is_plausible(own, channel) else None


def _ratio(stated: Calibration, other: Calibration | None) -> float | None:
    """Return the ratio of two factors' sizes, in the same units, if they are at one frequency."""
    at = stated.frequency or 0.0
    if not (other and other.factor and math.isclose(other.frequency or 0.0, at, rel_tol=1e-6)):
        return None
    try:
        ratio = calibrations.sensitivity(other, stated.units or other.units, at) * stated.factor
    except (ResponseError, ArithmeticError):
        return None
    return abs(ratio) if 0 < abs(ratio) < math.inf else None


def _is_plausible(stated: Calibration, channel: Channel) -> bool | None:
    """Return whether an instrument could have this calibration, or None if no range is known."""
    accelerometer = unit(channel.input_units).order == 2 or channel.id.channel[1:2] in ("N", "G")
    units = "m/s^2" if accelerometer else "m/s"
    if unit(stated.units).order is None or not stated.frequency:
        return None
    try:
        value = abs(calibrations.sensitivity(stated, units, stated.frequency))
    except ArithmeticError:
        return None
    return _PLAUSIBLE[units][0] <= value <= _PLAUSIBLE[units][1]


def _scale_error(ratio: float | None, frequency: float | None, within: float = 0.02) -> str:
    """Name the common scale error that `ratio` or its reciprocal matches, if any."""
    if not ratio or not math.isfinite(ratio):
        return ""
    turns = {"2π": TAU, "(2π)²": TAU**2}
    # Near 1 rad/s, taking displacement for velocity looks like any small error.
    if frequency and frequency > 0 and not 0.5 < TAU * frequency < 2:
        turns["2πf"] = TAU * frequency
    scale_errors = list((_PREFIXES | turns).items())
    scale_errors += [
        (f"1e9 and {n}", 1e9 * each) for n, size in turns.items() for each in (size, 1 / size)
    ]
    for name, size in scale_errors:
        if any(abs(abs(ratio) - each) <= within * each for each in (size, 1 / size)):
            return name
    return ""


def _apart(ratio: float) -> str:
    if 0.5 < ratio < 2:
        return f"{abs(ratio - 1):.1%} {'more' if ratio > 1 else 'less'}"
    return f"{ratio:.4g} times more" if not 0 < ratio < 1 else f"{1 / ratio:.4g} times less"
