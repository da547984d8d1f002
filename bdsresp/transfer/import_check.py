"""The one look at a response that every import takes: can it be evaluated, and to its total?"""

import math

from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import ResponseError
from bdsresp.model.findings import Findings
from bdsresp.model.stage_cache import once_for_each_stage
from bdsresp.model.units import unit
from bdsresp.transfer.evaluate import constant, sensitivity_frequency
from bdsresp.transfer.polynomials import has_polynomial
from bdsresp.transfer.resolve import resolve
from bdsresp.transfer.shapes import size_at

# evalresp warns at the same difference.
_TOLERANCE = 0.05


def screen(stored: Channel, findings: Findings) -> None:
    """`check` goes much further. This is what is cheap enough for every channel that comes in."""
    try:
        channel = resolve(stored, Findings())
        if not channel.stages or has_polynomial(channel.stages):
            return
        at = sensitivity_frequency(channel)
        amplitude = math.prod(_amplitude(stage, at) for stage in channel.stages)
    except ResponseError as error:
        place = stored.place()._replace(stage=error.place.stage)
        findings.warning("not-evaluable", f"it cannot be evaluated: {error.message}", place)
        return
    total = channel.overall
    if total and total.gain:
        scale = unit(total.input_units).scale / unit(channel.input_units).scale
        if not math.isclose(amplitude * scale, abs(total.gain), rel_tol=_TOLERANCE):
            findings.warning(
                "sensitivity-mismatch",
                "the stages differ from the stated sensitivity by more than 5%; both are kept",
                stored.place(),
                "`bdsresp check` gives the figures",
            )


@once_for_each_stage
def _amplitude(stage: Stage, at: float) -> float:
    return abs(constant(stage, at)) * size_at(stage, at)
