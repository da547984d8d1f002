"""The displacement or pressure response, 1 at calper, as `paz`, `fap` and `fir` groups.

Bodies have every column and no comments, and descriptions no spaces, as SAC's reader demands.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from bdsresp.formats import comments
from bdsresp.formats.base import Writing
from bdsresp.formats.idc.groups import DELAY_GROUP
from bdsresp.formats.text import one_line, scientific
from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import ResponseError
from bdsresp.model.filters import Coefficients, Floats, PoleZero, Table
from bdsresp.model.findings import Findings
from bdsresp.model.station import Block
from bdsresp.transfer.analogue import MATERIAL, analogue_roots
from bdsresp.transfer.calibration import Calib, calib
from bdsresp.transfer.displacement import (
    Part,
    displacement_parts,
    one_table,
    report_offset,
    response_of,
    scaled_table,
)
from bdsresp.transfer.evaluate import (
    magnitude,
    own_factor,
    pass_band,
    product,
    sensitivity_frequency,
    warn_outside_table,
)
from bdsresp.transfer.polynomials import has_polynomial
from bdsresp.transfer.shapes import TAU

Shaper = Callable[[list[Part], Channel, Findings], list[Part]]


def write(blocks: Iterable[Block], writing: Writing) -> None:
    _write(blocks, writing, _each_stage)


def write_polezero(blocks: Iterable[Block], writing: Writing) -> None:
    _write(blocks, writing, _one_paz)


def write_fap(blocks: Iterable[Block], writing: Writing) -> None:
    _write(blocks, writing, _one_fap)


def _write(blocks: Iterable[Block], writing: Writing, shaper: Shaper) -> None:
    for block in blocks:
        for channel in block.channels:
            with writing.one_channel(channel), np.errstate(all="ignore"):
                _, lines = _rendered(channel, shaper, writing.findings)
                writing.findings.info(
                    "metadata-dropped",
                    "an IDC file has no place for the site, or for the stages' own gains and units",
                    channel.place(),
                )
                writing.out.write("".join(line + "\n" for line in lines).encode())


def rendered(channel: Channel, findings: Findings) -> tuple[Calib, list[str]]:
    """Return the lines of a channel's file, and the calib that scales it."""
    return _rendered(channel, _each_stage, findings)


def _rendered(channel: Channel, shaper: Shaper, findings: Findings) -> tuple[Calib, list[str]]:
    if not channel.stages:
        raise ResponseError("the channel has no stages, so it has no frequency response")
    parts = displacement_parts(channel)
    stated = _calib(channel, parts, findings)
    groups = shaper(parts, channel, findings)
    sign = math.prod(math.copysign(1, part.constant) for part in groups)
    # A reversed channel has a negative calib. If only its stages are reversed, the groups are.
    if stated.calib < 0 < sign:
        message = "the sensitivity is negative and the stages are not, so calib follows the stages"
        findings.loss("sensitivity-mismatch", message, channel.place(), "run check")
        stated = stated._replace(calib=-stated.calib)
    elif stated.calib < 0 and channel.calibration and channel.calibration.factor > 0:
        stated = stated._replace(calib=-stated.calib)
    stages = _normalised(groups, 1 / stated.calper, sign * math.copysign(1, stated.calib))
    numbers = [stage.number for stage in stages]
    if numbers != sorted(set(numbers)) or not 0 < numbers[0] <= numbers[-1] < 100:
        stages = [replace(stage, number=n) for n, stage in enumerate(stages, 1)]
    report_offset(channel, findings)
    warn_outside_table(channel, 1 / stated.calper, findings)
    groups_text = [line for stage in stages for line in _group(stage)]
    return stated, comments.written(channel, stated) + groups_text


def _calib(channel: Channel, parts: list[Part], findings: Findings) -> Calib:
    """Return calib and calper. calper cannot express 0 Hz, so such a sensitivity is moved."""
    total, at = channel.overall, min(1.0, pass_band(channel)[1] / 5)
    if has_polynomial(channel.stages) and not (total and total.gain):
        # A linear polynomial states no sensitivity, but has one.
        value = complex(product(channel.stages, at, sensitivity_frequency(channel)))
        total = Stage(0, None, math.copysign(abs(value), value.real), at)
    if total and total.gain and not total.gain_frequency:
        there, here = np.abs(product(channel.stages, [0.0, at], 0.0))
        if not (0 < there < math.inf and 0 < here < math.inf):
            raise ResponseError("the response is zero at 0 Hz, where its sensitivity is stated")
        total = replace(total, gain=total.gain * here / there, gain_frequency=at)
        message = f"the sensitivity is stated at 0 Hz, so calib is given at {1 / at:g} s"
        findings.info("calper-moved", message, channel.place())
    stated = calib(replace(channel, overall=total))
    per_count = abs(stated.calib) * (1e-9 if stated.units == "nm" else 1)
    ratio = per_count * abs(response_of(parts, np.array([1 / stated.calper]))[0])
    if not 0 < ratio < math.inf:
        raise ResponseError("the response is zero where its sensitivity is stated")
    if abs(ratio - 1) > 1e-3:
        note = findings.loss if abs(ratio - 1) > MATERIAL else findings.info
        message = f"calib is the stated sensitivity, and the stages give {ratio:.3g} times that"
        note("sensitivity-mismatch", message, channel.place())
    return stated


def _one_paz(parts: list[Part], channel: Channel, findings: Findings) -> list[Part]:
    roots, sign = analogue_roots(parts, channel, findings, "RESPONSE-IDC-FAP")
    return [Part(replace(parts[0].stage, number=1, filter=roots), sign)]


def _one_fap(parts: list[Part], channel: Channel, findings: Findings) -> list[Part]:
    # The sign stays out of the table, so that calib can carry it.
    sign = math.prod(math.copysign(1, part.constant) for part in parts)
    table = one_table([part._replace(constant=1.0) for part in parts], channel, findings)
    return [Part(replace(parts[0].stage, number=1, filter=table), sign)]


def _each_stage(parts: list[Part], channel: Channel, findings: Findings) -> list[Part]:
    """Convert each stage to a group, leaving the gains to calib.

    Readers disagree on denominators, so recursive filters become tables.
    """
    groups, advance = [], 0.0
    for stage, constant in parts:
        filter = stage.filter
        if isinstance(filter, Coefficients) and filter.is_fir:
            advance += 0.0 if filter.is_mirror else stage.correction
            # Taps that sum to 1 mean the same to readers that divide by the sum and that do not.
            if (factor := own_factor(replace(filter, symmetry="A"))) != 1:
                filter = replace(
                    filter, b=filter.b * factor, b_errors=filter.b_errors * abs(factor)
                )
                constant /= factor
                message = "FIR coefficients were divided by their sum, which is included in calib"
                findings.info("fir-normalised", message, channel.place(stage))
        elif stage.has_digital_filter:
            filter = one_table([Part(stage, 1.0)], channel, findings)
        groups.append(Part(replace(stage, filter=filter), constant))
    if advance:
        groups.append(Part(_advancing(advance, parts[-1].stage.number + 1, channel), 1.0))
        message = "a fir group has no delay correction, so it is written as a last fap group"
        findings.info("correction-tabulated", message, channel.place())
    if not any(isinstance(group.stage.filter, PoleZero | Table) for group in groups):
        first = groups[0].stage
        flat = Stage(first.number if first.filter is None else 0, PoleZero(), name="instrument")
        groups.insert(0, Part(flat, 1.0))
    return groups


def _advancing(seconds: float, number: int, channel: Channel) -> Stage:
    """Tabulate e^(iωc) as unwrapped phase, in rows close enough for any kind of interpolation."""
    low, high = pass_band(channel)
    turns = abs(seconds) * high
    if turns > 500:
        raise ResponseError(f"a delay correction of {seconds:g} s is too long to tabulate")
    rows = np.geomspace(min(low / 100, 1e-4 / abs(seconds)), high, 100 + int(150 * turns))
    table = Table(rows, np.ones(len(rows)), np.degrees(TAU * seconds * rows))
    return Stage(number, table, name="correction")


def _normalised(groups: list[Part], at: float, sign: float) -> list[Stage]:
    """Scale each `paz` to 1 at `at`, but the first `paz` or `fap` makes the product `sign`."""
    stages = [stage for stage, _ in groups if stage.filter or DELAY_GROUP in stage.extra]
    sizes = [magnitude(stage, at) for stage in stages]
    first = next(i for i, s in enumerate(stages) if isinstance(s.filter, PoleZero | Table))
    factors = [
        1 / size if isinstance(stage.filter, PoleZero) else 1.0
        for stage, size in zip(stages, sizes, strict=True)
    ]
    factors[first] *= sign / math.prod(f * size for f, size in zip(factors, sizes, strict=True))
    if not all(0 < abs(factor) < math.inf for factor in factors):
        raise ResponseError("the normalisation factor is too large or too small")
    for index, (stage, factor) in enumerate(zip(stages, factors, strict=True)):
        if isinstance(stage.filter, PoleZero):
            stages[index] = replace(stage, filter=replace(stage.filter, a0=factor))
        elif isinstance(stage.filter, Table):
            stages[index] = replace(stage, filter=scaled_table(stage.filter, factor))
    return stages


def _group(stage: Stage) -> list[str]:
    match stage.filter:
        case PoleZero() as roots:
            kind, body = "paz", [scientific(roots.a0 or 1.0, 15)]
            for at, error in ((roots.poles, roots.pole_errors), (roots.zeros, roots.zero_errors)):
                body += _counted(at.real, at.imag, error.real, error.imag)
        case Table() as t:
            kind = "fap"
            body = _counted(t.frequency, t.amplitude, t.phase, t.amplitude_errors, t.phase_errors)
        case Coefficients() as taps:
            kind, body = "fir", [repr(float(stage.sample_rate or 0))]
            body += _counted(taps.b, taps.b_errors) + _counted(taps.a, taps.a_errors)
        case _:
            kind, body = "delay", [scientific(stage.delay)]
    source = "measured" if stage.measured else "theoretical"
    name = one_line(stage.name).replace(" ", "_")[:12] or "instrument"
    author = one_line(stage.description)[:44]
    return [f"{source:<12} {stage.number:2d} {name:<12} {kind:<6} {author}".rstrip(), *body]


def _counted(*columns: Floats) -> list[str]:
    rows = (" ".join(f"{scientific(v):>14}" for v in row) for row in zip(*columns, strict=True))
    return [f"{len(columns[0]):8d}", *rows]
