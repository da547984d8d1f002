"""A whole chain as one set of analogue roots, an A0 and a sensitivity."""

import math
from typing import NamedTuple

import numpy as np

from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import ResponseError
from bdsresp.model.filters import PoleZero
from bdsresp.model.findings import Findings
from bdsresp.model.units import unit
from bdsresp.transfer.analogue import MATERIAL, analogue_roots
from bdsresp.transfer.convert import in_radians
from bdsresp.transfer.displacement import Part, report_offset, response_of, si_parts
from bdsresp.transfer.evaluate import magnitude, own_factor, sensitivity_frequency


class Merged(NamedTuple):
    """`constant` · R(f), and `sensitivity` at `frequency`, are per SI unit of the chain's input."""

    roots: PoleZero
    constant: float
    sensitivity: float
    frequency: float


def merged(channel: Channel, findings: Findings) -> Merged:
    if not channel.stages:
        raise ResponseError("the channel has no stages, so it has no poles and zeros")
    parts = si_parts(channel)
    roots, sign = analogue_roots(parts, channel, findings, "RESPONSE-RAW-FAP")
    at, total = sensitivity_frequency(channel), channel.overall
    size = magnitude(Stage(1, roots), at)
    evaluated = abs(response_of(parts, np.array([at]))[0])
    if not evaluated:
        raise ResponseError(f"the response is zero at {at:g} Hz, where its sensitivity is stated")
    sensitivity = sign * evaluated
    if total and total.gain:
        sensitivity = total.gain / unit(total.input_units or channel.input_units).scale

    # Keep the stated A0, as other writers do, unless that departs from the evaluated chain.
    def departure(a0: float) -> float:
        return float(abs(a0 * size * abs(sensitivity) / evaluated - 1))

    pairs = zip(channel.stages, parts, strict=True)
    a0 = math.prod(_a0(stage, part, at) for stage, part in pairs if part.is_analogue_roots)
    if not 0 < a0 < math.inf or departure(a0) > departure(1 / size) + 0.01:
        a0 = 1 / size
    constant = sign * a0 * abs(sensitivity)
    if not 0 < abs(constant) < math.inf:
        raise ResponseError("A0 × sensitivity is too large or too small")
    if departure(a0) > MATERIAL:
        findings.loss(
            "sensitivity-mismatch",
            f"CONSTANT follows the stated sensitivity, which is "
            f"{a0 * size * abs(sensitivity) / evaluated:.3g} times what the stages give",
            channel.place(),
            "run check",
        )
    elif abs(a0 * size - 1) > MATERIAL:
        findings.warning(
            "a0-mismatch",
            f"the stated A0 is {a0 * size:.3g} times the one that normalises; CONSTANT keeps it",
            channel.place(),
            "run check",
        )
    report_offset(channel, findings)
    return Merged(roots, constant, sensitivity, at)


def _a0(stage: Stage, part: Part, at: float) -> float:
    """Return the A0, in rad/s, that normalises a stage at `at`: its own if that is stated there."""
    roots = stage.filter
    if isinstance(roots, PoleZero) and roots.normalisation_frequency == stage.gain_frequency == at:
        return abs(own_factor(in_radians(roots)))
    return 1 / magnitude(part.stage, at)
