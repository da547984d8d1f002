"""A resolved chain as SAC, IDC and IMS hold one: SI input, rad/s, and one constant a stage."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import ResponseError
from bdsresp.model.filters import Coefficients, Complexes, Floats, PoleZero, Polynomial, Table
from bdsresp.model.findings import Findings
from bdsresp.model.units import described, unit
from bdsresp.transfer.convert import Tabulated, as_roots, in_radians, tabulate, with_zeros_at_origin
from bdsresp.transfer.evaluate import (
    WIDEST,
    chain,
    constant,
    pass_band,
    require_gains,
    sensitivity_frequency,
)
from bdsresp.transfer.shapes import shape
from bdsresp.transfer.tables import interpolate

# 0.1%, or 0.06°: what a table promises between its rows.
TABLE_TOLERANCE = 1e-3


class Part(NamedTuple):
    """A stage whose response is `constant` · R(f), whatever its own gain and A0 say.

    Its filter is None, poles and zeros in rad/s or z, digital coefficients, or a table. A reader
    applies the FIR sum rule again, so a writer divides `constant` by `own_factor` of what it lists.
    """

    stage: Stage
    constant: float

    @property
    def is_analogue_roots(self) -> bool:
        return isinstance(self.stage.filter, PoleZero) and self.stage.filter.domain == "A"


def si_parts(channel: Channel) -> list[Part]:
    """Return one part for each stage. Their product is the response per SI unit of input."""
    reference = sensitivity_frequency(channel)
    require_gains(chain(channel), reference)
    first, *rest = (_plain(stage, constant(stage, reference)) for stage in chain(channel))
    parts = [first._replace(constant=first.constant / unit(channel.input_units).scale), *rest]
    if not 0 < abs(math.prod(part.constant for part in parts)) < math.inf:
        raise ResponseError("the gains multiply to zero or overflow")
    return parts


def displacement_parts(channel: Channel) -> list[Part]:
    """Return `si_parts` per metre of displacement or per pascal. Any other input is an error.

    The first part takes the added zeros. Before a digital one, they are a part of their own.
    """
    given = unit(channel.input_units)
    if given.order is None and given.base != "Pa":
        raise ResponseError(
            f"the format is for ground motion or pressure, and the input is "
            f"{described(given.name)}: use STATIONXML, RESP or RESPONSE-RAW-FAP"
        )
    first, *rest = si_parts(channel)
    stage, name = first.stage, "Pa" if given.order is None else "m"
    if given.order:
        zeros = with_zeros_at_origin(PoleZero(), given.order)
        if isinstance(stage.filter, Table):
            both = [Part(Stage(0, zeros), 1.0), first._replace(constant=1.0)]
            stage = replace(stage, filter=as_table(both, channel).table)
        elif isinstance(stage.filter, PoleZero) and first.is_analogue_roots:
            stage = replace(stage, filter=with_zeros_at_origin(stage.filter, given.order))
        elif stage.filter is None:
            stage = replace(stage, filter=zeros)
        else:
            added = Stage(0, zeros, input_units=name, output_units=given.name, name="instrument")
            return [Part(added, 1.0), first, *rest]
    stage = replace(stage, input_units=name, input_units_description="")
    return [first._replace(stage=stage), *rest]


def response_of(parts: Sequence[Part], frequency: Floats) -> Complexes:
    result = np.full(len(frequency), math.prod(part.constant for part in parts), complex)
    with np.errstate(all="ignore"):
        for part in parts:
            result *= shape(part.stage, frequency)
    if not np.isfinite(result).all():
        at = frequency[~np.isfinite(result)][0]
        raise ResponseError(f"the response has no finite value at {at:g} Hz")
    return result


def as_table(
    parts: Sequence[Part], channel: Channel, *, most_rows: int = 20_000, decimals: int | None = None
) -> Tabulated:
    """Tabulate the product of `parts` over the channel's band, for stages with no other form.

    A table among the parts keeps its rows if they fit, and gains more only where it needs them.
    """

    def response(frequency: Floats) -> Complexes:
        return response_of(parts, frequency)

    tables = [p.stage.filter for p in parts if isinstance(p.stage.filter, Table)]
    own = np.unique(np.concatenate([table.frequency for table in tables] or [np.zeros(0)]))
    own = own[(own >= 1 / WIDEST) & (own <= WIDEST)]
    if len(tables) == 1 and 1 < len(own) <= most_rows and decimals is None:
        kept = _at_rows(response, own)
        if kept.error <= TABLE_TOLERANCE:
            return kept
    low, high = pass_band(channel)
    if not low < high:
        raise ResponseError("the tables cover no band of frequencies")
    at = abs(sensitivity_frequency(channel))
    at = at if 1 / WIDEST <= at <= WIDEST else 0.0
    if not len(own):
        # A decade below the usual band reaches past the corner of the longest-period sensors.
        low, high = min(low / 10 if decimals is None else low, at or low), max(high, at)
    include = np.append(own if len(own) <= most_rows // 2 else [], at)
    return tabulate(
        response,
        low,
        high,
        [part.stage for part in parts],
        include=include[(include >= low) & (include <= high)],
        most_rows=most_rows,
        decimals=decimals,
    )


def report_offset(channel: Channel, findings: Findings) -> None:
    """Report the loss of a linear polynomial's constant term when it is written as a gain."""
    for stage in chain(channel):
        if isinstance(stage.filter, Polynomial) and stage.filter.coefficients[:1].any():
            findings.loss(
                "offset-dropped",
                "the polynomial is written as a gain, without its constant term",
                channel.place(stage),
                "use STATIONXML or RESP to keep it",
            )


def one_table(parts: Sequence[Part], channel: Channel, findings: Findings) -> Table:
    """Return the product of `parts` as a table.

    A table with only gains beside it keeps its rows.
    """
    filters = [part.stage.filter for part in parts if part.stage.filter]
    if len(filters) == 1 and isinstance(filters[0], Table):
        return scaled_table(filters[0], math.prod(part.constant for part in parts))
    table, error = as_table(parts, channel)
    if error > TABLE_TOLERANCE:
        message = f"between its rows the table is off by up to {100 * error:.2g}%"
        findings.loss("table-coarse", message, channel.place())
    else:
        message = "written as a table that is within 0.1% and 0.1°, outside FIR stop bands"
        findings.info("tabulated", message, channel.place())
    return table


def scaled_table(table: Table, factor: float) -> Table:
    """Multiply a table by `factor`. A negative factor shifts the phase by 180°."""
    size = 1.0 if math.isclose(abs(factor), 1, rel_tol=1e-14) else abs(factor)
    turn = 0 if factor > 0 else -180 if table.phase.mean() > 0 else 180
    with np.errstate(over="ignore"):
        amplitude, errors = table.amplitude * size, table.amplitude_errors * size
    if not (np.isfinite(amplitude).all() and np.isfinite(errors).all()):
        raise ResponseError("the table's amplitudes overflow when they are scaled")
    return replace(table, amplitude=amplitude, amplitude_errors=errors, phase=table.phase + turn)


def _at_rows(response: Callable[[Floats], Complexes], rows: Floats) -> Tabulated:
    values = response(rows)
    table = Table(rows, np.abs(values), np.degrees(np.angle(values)))
    probes = (rows[:-1] * (rows[1:] / rows[:-1]) ** np.array([[0.25], [0.5], [0.75]])).reshape(-1)
    true = response(probes)
    misfit = np.abs(interpolate(table, probes) - true)[true != 0] / np.abs(true[true != 0])
    return Tabulated(table, float(misfit.max(initial=0)))


def _plain(stage: Stage, factor: float) -> Part:
    filter = stage.filter
    if isinstance(filter, Polynomial):
        factor, filter = factor * float(shape(stage, np.ones(1))[0].real), None
    elif (isinstance(filter, Table) and not len(filter.frequency)) or (
        isinstance(filter, Coefficients) and not (len(filter.b) or len(filter.a))
    ):
        filter = None
    elif isinstance(filter, Coefficients) and filter.domain != "D":
        filter = as_roots(filter)
    elif isinstance(filter, PoleZero):
        filter = None if filter.domain == "D" and not filter.has_roots else replace(filter, a0=1.0)
    if isinstance(filter, PoleZero):
        filter = in_radians(filter)
        factor *= filter.a0 or 0.0
        filter = replace(filter, a0=None, normalisation_frequency=None)
    return Part(replace(stage, filter=filter), float(factor))
