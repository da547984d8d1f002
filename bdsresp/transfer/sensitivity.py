"""Whether a chain's stages give the sensitivity that it states."""

import math
from contextlib import suppress

from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import ResponseError
from bdsresp.model.findings import Findings
from bdsresp.model.stage_cache import once_for_each_stage
from bdsresp.model.units import unit
from bdsresp.transfer import calibration as calibrations
from bdsresp.transfer.evaluate import constant, sensitivity_frequency
from bdsresp.transfer.polynomials import has_polynomial
from bdsresp.transfer.shapes import size_at

# evalresp warns at the same difference.
_TOLERANCE = 0.05


def warn_of_mismatch(channel: Channel, findings: Findings) -> None:
    """Warn if a resolved chain is over 5% from its sensitivity, unless it cannot be evaluated."""
    total = channel.overall
    if total and total.gain and "gain" not in total.derived and not has_polynomial(channel.stages):
        with suppress(ResponseError, OverflowError, ZeroDivisionError):
            compare_amplitude(channel, total, chain_amplitude(channel), findings)


def chain_amplitude(channel: Channel) -> float:
    """Return the amplitude of the stages at the frequency of the sensitivity."""
    at = sensitivity_frequency(channel)
    return math.prod(_amplitude(stage, at) for stage in channel.stages)


def compare_amplitude(channel: Channel, total: Stage, amplitude: float, findings: Findings) -> None:
    stated = in_chain_units(channel) or total.gain or 0.0
    if not math.isclose(amplitude, abs(stated), rel_tol=_TOLERANCE):
        units = total.input_units, channel.input_units
        per = "" if has_same_input(channel, total) else " (per {}, not {})".format(*units)
        findings.warning(
            "sensitivity-mismatch",
            f"the stages differ from the stated sensitivity{per} by more than 5%; both are kept",
            channel.place(),
            "`bdsresp check` gives the figures",
        )


def has_same_input(channel: Channel, total: Stage) -> bool:
    return unit(total.input_units).base.lower() == unit(channel.input_units).base.lower()


def in_chain_units(channel: Channel) -> float | None:
    """Return the sensitivity per the first stage's input unit, or None if it does not convert."""
    stated = calibrations.from_total(channel.overall) if channel.overall else None
    if not stated:
        return None
    try:
        return calibrations.sensitivity(stated, channel.input_units, stated.frequency or 0.0)
    except (ResponseError, OverflowError, ZeroDivisionError):
        return None


@once_for_each_stage
def _amplitude(stage: Stage, at: float) -> float:
    return abs(constant(stage, at)) * size_at(stage, at)
