"""From a channel's stages and sensitivity to response blockettes, for SEED and RESP."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bdsresp.formats.seed import blockettes as b
from bdsresp.formats.seed.assembly import EXTRA, LISTED_AS
from bdsresp.formats.seed.blockettes import Blockette, Units, Values
from bdsresp.formats.text import one_line
from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import ResponseError
from bdsresp.model.filters import Coefficients, Complexes, Floats, PoleZero, Polynomial, Table
from bdsresp.model.findings import Findings
from bdsresp.model.units import is_counts, same_unit, unit
from bdsresp.transfer.convert import as_roots
from bdsresp.transfer.evaluate import constant, magnitude, sensitivity_frequency

_KNOWN_EXTRAS = {EXTRA, "listedAs", "filterName"}


def response_blockettes(channel: Channel, findings: Findings) -> list[Blockette]:
    """Convert a response to blockettes, which are not yet split for length.

    Stages are numbered from 1 with no gaps, and stage 0 comes last.
    """
    stages = channel.stages
    if any(stage.number != number for number, stage in enumerate(stages, 1)):
        findings.info("stages-renumbered", "gaps in the stage numbers were closed", channel.place())
    if any(_has_more(stage) for stage in stages):
        message = "descriptions and other notes on stages have no place in SEED or RESP"
        findings.info("metadata-dropped", message, channel.place())
    made: list[Blockette] = []
    for number, stage in enumerate(stages, 1):
        written = _in_customary_form(stage, channel, findings)
        if written.is_sampled and not written.sample_rate:
            message = "the sample rate of a stage is not known, so it is written as 0"
            findings.warning("stand-in", message, channel.place(stage))
        made += _stage(number, written)
    return made + _total(channel, findings)


def customary(name: str, description: str = "") -> Units:
    known = unit(one_line(name))
    return Units(known.seed_name, one_line(description) or known.description)


def signal_units(channel: Channel) -> Units:
    ends = (*channel.stages[:1], channel.overall)
    first = next((stage for stage in ends if stage and stage.input_units), None)
    return customary(first.input_units, first.input_units_description) if first else Units()


def kept(extra: Mapping[str, Any], key: str, kind: type[Any]) -> Any:
    """Return a value of `extra`, or an empty one if plain SQL has put another type there."""
    value = extra.get(key)
    return value if isinstance(value, kind) else kind()


def _has_more(stage: Stage) -> bool:
    return bool(stage.description or stage.measured or stage.extra.keys() - _KNOWN_EXTRAS)


def _in_customary_form(stage: Stage, channel: Channel, findings: Findings) -> Stage:
    """Convert a stage to a form that evalresp and ObsPy accept, which is only part of SEED."""
    filter = stage.filter
    if isinstance(filter, Coefficients) and (len(filter.b) or len(filter.a)):
        return stage if filter.domain == "D" else _factorised(stage, filter, channel, findings)
    if isinstance(filter, Coefficients):
        if stage.is_sampled:
            return stage if filter.domain == "D" else replace(stage, filter=Coefficients())
    elif filter is not None or not _needs_units(stage, channel):
        return stage
    # Only a filter blockette can state units, and a decimation must follow one.
    flat = PoleZero(a0=1.0, normalisation_frequency=stage.gain_frequency)
    return replace(stage, filter=Coefficients() if stage.is_sampled else flat)


def _needs_units(stage: Stage, channel: Channel) -> bool:
    """Return whether a reader could not derive a gain-only stage's units from its neighbours."""
    return bool(
        stage.is_sampled
        or stage is channel.stages[0]
        or (stage is channel.stages[-1] and not is_counts(stage.output_units))
        or not same_unit(stage.input_units, stage.output_units)
    )


def _factorised(stage: Stage, taps: Coefficients, channel: Channel, findings: Findings) -> Stage:
    reference, at = sensitivity_frequency(channel), stage.gain_frequency or 0.0
    roots = as_roots(taps)
    size = magnitude(replace(stage, filter=roots), at)
    gain = constant(stage, reference) * (roots.a0 or 1.0) * size
    message = "analogue coefficients are written as poles and zeros, which evalresp can use"
    findings.info("coefficients-factorised", message, channel.place(stage))
    return replace(stage, filter=replace(roots, a0=1 / size, normalisation_frequency=at), gain=gain)


def _stage(number: int, stage: Stage) -> list[Blockette]:
    own = kept(stage.extra, EXTRA, dict)
    head = _head(number, stage)
    made = []
    if stage.filter is not None:
        type, values = _filter(stage)
        made.append(Blockette(type, head | values))
    if stage.is_sampled:
        decimation = {
            "stage": number,
            "sample_rate": stage.sample_rate or 0.0,
            "factor": stage.decimation or 1,
            "offset": stage.offset,
            "delay": stage.delay,
            "correction": stage.correction,
        }
        made.append(Blockette(b.DECIMATION, decimation))
    gain = 1.0 if stage.gain is None else stage.gain
    return [*made, _gain(number, gain, stage.gain_frequency, own)]


def _head(number: int, stage: Stage) -> Values:
    return {
        "stage": number,
        "input": customary(stage.input_units, stage.input_units_description),
        "output": customary(stage.output_units, stage.output_units_description),
    }


def _gain(number: int, gain: float, frequency: float | None, own: Values) -> Blockette:
    history = [
        {**row, "time": one_line(kept(row, "time", str))}
        for row in kept(own, "history", list)
        if isinstance(row, dict)
        and all(isinstance(row.get(name), int | float) for name in ("sensitivity", "frequency"))
    ]
    values = {"stage": number, "gain": gain, "frequency": frequency or 0.0, "history": history}
    return Blockette(b.GAIN, values)


def _filter(stage: Stage) -> tuple[int, Values]:
    match stage.filter:
        case PoleZero() as roots:
            return b.POLE_ZERO, {
                "domain": roots.domain,
                "a0": 1.0 if roots.a0 is None else roots.a0,
                "frequency": roots.normalisation_frequency or 0.0,
                "zeros": _roots(roots.zeros, roots.zero_errors),
                "poles": _roots(roots.poles, roots.pole_errors),
            }
        case Coefficients() as taps if _is_listed_as_fir(stage, taps):
            name = one_line(kept(stage.extra, "filterName", str))
            listed = taps.listed.reshape(-1, 1)
            return b.FIR, {"name": name, "symmetry": taps.symmetry, "numerators": listed}
        case Coefficients() as taps:
            # evalresp takes no denominator without a numerator; ours is 1 where there is none.
            lone = len(taps.a) and not len(taps.b)
            above = np.array([[1.0, 0.0]]) if lone else np.column_stack([taps.b, taps.b_errors])
            below = np.column_stack([taps.a, taps.a_errors])
            return b.COEFFICIENTS, {"domain": "D", "numerators": above, "denominators": below}
        case Table() as t:
            columns = [t.frequency, t.amplitude, t.amplitude_errors, t.phase, t.phase_errors]
            return b.TABLE, {"rows": np.column_stack(columns)}
        case Polynomial() as polynomial:
            return b.POLYNOMIAL, {
                "domain": "P",
                "approximation": "M",
                "frequency_units": "B",
                "lowest_frequency": polynomial.frequency_bounds[0],
                "highest_frequency": polynomial.frequency_bounds[1],
                "lowest": polynomial.approximation_bounds[0],
                "highest": polynomial.approximation_bounds[1],
                "maximum_error": polynomial.maximum_error,
                "coefficients": np.column_stack([polynomial.coefficients, polynomial.errors]),
            }
    raise ResponseError("the stage has no filter")


def _is_listed_as_fir(stage: Stage, taps: Coefficients) -> bool:
    """Return whether to write blockette 61 in place of 54.

    Unless the imported file decided it, 61 has more digits, but no room for errors.
    """
    listed_as = stage.extra.get("listedAs")
    if not taps.is_fir or taps.symmetry != "A":
        return taps.is_fir
    if taps.b_errors.any() or listed_as == LISTED_AS[b.COEFFICIENTS]:
        return False
    return listed_as == LISTED_AS[b.FIR] or len(taps.b) > 0


def _roots(roots: Complexes, errors: Complexes) -> Floats:
    return np.column_stack([roots.real, roots.imag, errors.real, errors.imag])


def _total(channel: Channel, findings: Findings) -> list[Blockette]:
    total = channel.overall
    if total is None:
        return []
    made = []
    # One that was worked out from the stages would only keep evalresp from evaluating them.
    if isinstance(total.filter, Polynomial) and "filter" not in total.derived:
        made.append(Blockette(b.POLYNOMIAL, _head(0, total) | _filter(total)[1]))
    if total.gain is not None:
        # Blockette 58 has no units: they are the first stage's.
        stated, chain = unit(total.input_units or channel.input_units), unit(channel.input_units)
        gain = total.gain
        if stated.base == chain.base:
            gain *= chain.scale / stated.scale
        elif stated.seed_name != chain.seed_name:
            message = f"the sensitivity is per {stated.name}, but will be read as per {chain.name}"
            findings.loss("total-units-lost", message, channel.place(), "correct one of the units")
        made.append(_gain(0, gain, total.gain_frequency, kept(total.extra, EXTRA, dict)))
    return made
