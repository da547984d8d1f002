"""The check of every imported response: it must evaluate, and to its stated sensitivity."""

from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import ResponseError
from bdsresp.model.findings import Findings
from bdsresp.model.terms import option
from bdsresp.model.units import described, is_ambiguous, same_unit
from bdsresp.transfer.evaluate import require_gains, sensitivity_frequency
from bdsresp.transfer.polynomials import has_polynomial
from bdsresp.transfer.resolve import resolve
from bdsresp.transfer.sensitivity import (
    chain_amplitude,
    compare_amplitude,
    has_same_input,
    in_chain_units,
)


def check_on_import(stored: Channel, findings: Findings) -> None:
    """Warn of ambiguous units, a response that cannot be evaluated, or a wrong sensitivity.

    These are the checks that are cheap enough for every imported channel. `check` has many more.
    """
    if is_ambiguous(stored.input_units):
        advice = f"if it is gravity, import with {option('units', stored.input_units.lower())}"
        message = f"the input is {described(stored.input_units)}, so it is not converted"
        findings.warning("units-ambiguous", message, stored.place(), advice)
    try:
        channel = resolve(stored, derived := Findings(), checked=False)
        if any(stage.input_units for stage in stored.stages):
            findings += (each for each in derived if each.code == "units-assumed")
        at = sensitivity_frequency(channel)
        require_gains(channel.stages or ([channel.overall] if channel.overall else []), at)
        if not channel.stages or has_polynomial(channel.stages):
            return
        amplitude = chain_amplitude(channel)
    except ResponseError as error:
        place = stored.place()._replace(stage=error.place.stage)
        findings.warning("not-evaluable", f"it cannot be evaluated: {error.message}", place)
        return
    if channel.overall and channel.overall.gain:
        _compare_total(channel, channel.overall, amplitude, findings)


def _compare_total(channel: Channel, total: Stage, amplitude: float, findings: Findings) -> None:
    place, advice = channel.place(), "`bdsresp check` gives the figures"
    is_comparable = has_same_input(channel, total) or in_chain_units(channel)
    if not (same_unit(total.output_units, channel.output_units) and is_comparable):
        message = (
            f"the overall sensitivity is in {total.output_units} per {total.input_units}, but the "
            f"stages give {channel.output_units} per {channel.input_units}; both are kept"
        )
        findings.warning("sensitivity-units", message, place, advice)
    compare_amplitude(channel, total, amplitude, findings)
