"""The one look at a response that every import takes: can it be evaluated, and to its total?"""

import math

from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import ResponseError
from bdsresp.model.findings import Findings
from bdsresp.model.stage_cache import once_for_each_stage
from bdsresp.model.terms import option
from bdsresp.model.units import described, is_ambiguous, same_unit, unit
from bdsresp.transfer.evaluate import constant, require_gains, sensitivity_frequency
from bdsresp.transfer.polynomials import has_polynomial
from bdsresp.transfer.resolve import in_chain_units, resolve
from bdsresp.transfer.shapes import size_at

# evalresp warns at the same difference.
_TOLERANCE = 0.05


def screen(stored: Channel, findings: Findings) -> None:
    """`check` goes much further. This is what is cheap enough for every channel that comes in."""
    if is_ambiguous(stored.input_units):
        advice = f"if it is gravity, import with {option('units', stored.input_units.lower())}"
        message = f"the input is {described(stored.input_units)}, so it is not converted"
        findings.warning("units-ambiguous", message, stored.place(), advice)
    try:
        channel = resolve(stored, derived := Findings())
        if any(stage.input_units for stage in stored.stages):
            findings += (each for each in derived if each.code == "units-assumed")
        at = sensitivity_frequency(channel)
        require_gains(channel.stages or ([channel.overall] if channel.overall else []), at)
        if not channel.stages or has_polynomial(channel.stages):
            return
        amplitude = math.prod(_amplitude(stage, at) for stage in channel.stages)
    except ResponseError as error:
        place = stored.place()._replace(stage=error.place.stage)
        findings.warning("not-evaluable", f"it cannot be evaluated: {error.message}", place)
        return
    if channel.overall and channel.overall.gain:
        _compare_total(channel, channel.overall, amplitude, findings)


def _compare_total(channel: Channel, total: Stage, amplitude: float, findings: Findings) -> None:
    place, advice = channel.place(), "`bdsresp check` gives the figures"
    same_input = unit(total.input_units).base.lower() == unit(channel.input_units).base.lower()
    converted = in_chain_units(channel)
    if not (same_unit(total.output_units, channel.output_units) and (same_input or converted)):
        message = (
            f"the overall sensitivity is in {total.output_units} per {total.input_units}, but the "
            f"stages give {channel.output_units} per {channel.input_units}; both are kept"
        )
        findings.warning("sensitivity-units", message, place, advice)
    if not math.isclose(amplitude, abs(converted or total.gain or 0.0), rel_tol=_TOLERANCE):
        per = "" if same_input else f" (per {total.input_units}, not {channel.input_units})"
        message = f"the stages differ from the stated sensitivity{per} by more than 5%"
        findings.warning("sensitivity-mismatch", f"{message}; both are kept", place, advice)


@once_for_each_stage
def _amplitude(stage: Stage, at: float) -> float:
    return abs(constant(stage, at)) * size_at(stage, at)
