"""Rules on how the stages fit together: numbers, gains, rates and delays."""

from bdsresp.checks.context import Fault, Faults, RuleContext
from bdsresp.model.channel import Stage
from bdsresp.model.filters import PoleZero, Polynomial, Table

_CHANNEL_RATE = 1e-4
_STAGE_RATE = 1e-3


def completeness(context: RuleContext) -> Faults:
    stages, total, numbers = context.channel.stages, context.channel.overall, context.numbers
    if context.is_health or not (context.is_itemised and stages):
        return
    if numbers != list(range(1, len(numbers) + 1)):
        yield Fault("stage-numbers", f"the stages are numbered {', '.join(map(str, numbers))}")
    for stage in stages:
        if stage.has_digital_filter and None in (stage.gain, stage.sample_rate, stage.decimation):
            lacking = "gain" if stage.gain is None else "decimation"
            yield Fault(
                "digital-stage-incomplete", f"a digital filter has no {lacking}", stage.number
            )
        elif stage.gain is None and not context.is_polynomial:
            yield Fault("no-gain", "the stage has no gain", stage.number)
        if context.strict and stage.is_sampled and stage.gain is not None and not stage.filter:
            message = "the stage has decimation and gain but no filter"
            yield Fault("decimation-without-filter", message, stage.number)
    if context.strict and {type(s.filter) for s in stages if s.filter} == {Table}:
        yield Fault("table-only", "a response list is the only filter")
    if context.is_polynomial:
        if not (total and isinstance(total.filter, Polynomial)):
            yield Fault("no-overall-polynomial", "there is a polynomial stage but no overall one")
    elif context.is_chain and not any(stage.is_sampled for stage in stages):
        yield Fault("no-decimation", "no stage has a sample rate")


def gains(context: RuleContext) -> Faults:
    total = context.channel.overall
    if context.is_health or context.is_polynomial:
        return
    if total and total.gain == 0:
        yield Fault("gain-zero", "the sensitivity is 0", iris=410)
    for stage in context.channel.stages:
        if stage.gain == 0:
            yield Fault("gain-zero", "the gain is 0", stage.number, iris=413)
        if _blocks_zero_frequency(stage):
            for what, stated in (("its gain", stage), ("the sensitivity", total)):
                if stated and stated.gain and stated.gain_frequency == 0:
                    message = f"the stage passes nothing at 0 Hz, where {what} is stated"
                    yield Fault("gain-at-zero-frequency", message, stage.number)


def _blocks_zero_frequency(stage: Stage) -> bool:
    roots = stage.filter
    if not isinstance(roots, PoleZero):
        return False
    origin = 1 if roots.domain == "D" else 0
    return bool((roots.zeros == origin).sum() > (roots.poles == origin).sum())


def rates(context: RuleContext) -> Faults:
    channel, rate = context.channel, context.channel.sample_rate
    if context.is_health:
        return
    if channel.has_response and (rate == 0 or (rate is None and context.is_checked)):
        yield Fault("response-without-rate", "there is a response but no sample rate")
    if context.is_polynomial:
        return
    output, last = None, None
    for stage in (stage for stage in channel.stages if stage.is_sampled):
        given = stage.sample_rate
        if output and given and abs(given - output) > _STAGE_RATE:
            message = f"the stage takes {given:.9g} Hz, but the one before gives {output:.9g} Hz"
            yield Fault("rate-break", message, stage.number)
        output, last = given / stage.decimation if given and stage.decimation else None, stage
    if last and output and rate and abs(output - rate) > _CHANNEL_RATE:
        message = f"the stages end at {output:.9g} Hz, but the channel's rate is {rate:.9g} Hz"
        # Other formats often list the converter and leave out the filters that follow it.
        yield Fault("rate-mismatch", message, last.number, mild=not context.is_itemised)


def delays(context: RuleContext) -> Faults:
    """Check the summed delays against the summed corrections.

    Only the sums must agree, since a digitiser may make its whole correction in one stage.
    """
    stages, rate = context.channel.stages, context.sample_rate
    delay, correction = sum(s.delay for s in stages), sum(s.correction for s in stages)
    if context.is_itemised and delay and rate and abs(delay - correction) * rate > 0.5:
        message = f"the stages delay by {delay:.6g} s, but are corrected by {correction:.6g} s"
        yield Fault("delay-uncorrected", message)


def stage_zero(context: RuleContext) -> Faults:
    if context.has_own_stage_zero:
        yield Fault("stage-0-differs", "stage 0's filter differs from the first stage's", 0)
