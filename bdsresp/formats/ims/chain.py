"""A displacement chain as IMS stages, each number rounded as it will be printed."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bdsresp.formats.ims.layout import FREQUENCY, format_field, printed
from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import ResponseError
from bdsresp.model.filters import Coefficients, Complexes, Floats, PoleZero, Table
from bdsresp.model.findings import Findings
from bdsresp.model.units import is_counts, unit
from bdsresp.transfer.calibration import Calib
from bdsresp.transfer.convert import as_roots
from bdsresp.transfer.displacement import TABLE_TOLERANCE, Part, as_table, response_of, scaled_table
from bdsresp.transfer.evaluate import own_factor, pass_band

MOST_ROWS = 999
_MOST_DECIMATION = 9999


class Entry(NamedTuple):
    """One block: `gain` times the stage's filter. `output` is the unit's letter."""

    keyword: str
    output: str
    stage: Stage
    gain: float

    @property
    def part(self) -> Part:
        return Part(self.stage, self.gain)


def each_stage(parts: list[Part], channel: Channel, findings: Findings) -> list[Entry]:
    """Return a block for each stage, with a DIG2 before the first digital filter if needed."""
    if parts[0].stage.has_digital_filter:
        parts = [Part(Stage(0), 1.0), *parts]
    entries: list[Entry] = []
    for index, (stage, gain) in enumerate(parts):
        digitised = bool(entries) and entries[-1].output == "C"
        later = [part.stage for part in parts[index + 1 :] if part.stage.is_sampled]
        counts = is_counts(stage.output_units) or stage.has_digital_filter
        output = (
            "C" if digitised or counts else "A" if unit(stage.output_units).name == "A" else "V"
        )
        if not index and not stage.filter:
            stage = replace(stage, filter=PoleZero())
        if counts and not digitised and (not stage.filter or stage.has_digital_filter):
            rate = stage.sample_rate or (later[0].sample_rate if later else channel.sample_rate)
            converter = Stage(stage.number, sample_rate=rate, description=stage.description)
            share = (stage.gain or 1.0) if stage.filter else gain
            entries.append(Entry("DIG2", "C", converter, share))
            gain /= share
            if not (stage.filter or (later and (stage.decimation or 1) > 1)):
                continue
        elif not digitised:
            stage = replace(stage, sample_rate=None, decimation=None)
        entries.append(_entry(Part(stage, gain), output, channel, findings))
    return entries


def _entry(part: Part, output: str, channel: Channel, findings: Findings) -> Entry:
    stage, gain = part
    filter = stage.filter
    if isinstance(filter, Coefficients) and not filter.is_fir:
        filter = as_roots(filter)
        gain *= filter.a0 or 0.0
        message = "IMS has no denominators, so a recursive filter is written as its poles and zeros"
        findings.info("iir-as-roots", message, channel.place(stage))
        filter = filter if filter.has_roots else None
        stage = replace(stage, filter=filter)
    if isinstance(filter, Coefficients):
        # Taps that sum to 1 mean the same to readers that divide by the sum and that do not.
        if (factor := own_factor(filter)) != 1:
            stage, gain = replace(stage, filter=Coefficients(filter.b * factor)), gain / factor
            message = "FIR coefficients were divided by their sum, which is included in the gains"
            findings.info("fir-normalised", message, channel.place(stage))
        return Entry("FIR2", output, stage, gain)
    if isinstance(filter, Table):
        return Entry("FAP2", output, _fitting([Part(stage, 1.0)], channel, findings), gain)
    if isinstance(filter, PoleZero):
        # A decimation would mark analogue roots as digital.
        analogue = replace(stage, sample_rate=None, decimation=None)
        return Entry("PAZ2", output, stage if filter.domain == "D" else analogue, gain)
    if (stage.decimation or 1) > _MOST_DECIMATION:
        stage = replace(stage, sample_rate=None, decimation=None)
    return Entry("GEN2", output, stage, gain)


def one_table(parts: list[Part], channel: Channel, findings: Findings) -> list[Entry]:
    stage = replace(_fitting(parts, channel, findings), sample_rate=None, decimation=None)
    return [Entry("FAP2", "C", stage, math.prod(part.constant for part in parts))]


def _fitting(parts: list[Part], channel: Channel, findings: Findings) -> Stage:
    """Tabulate `parts` within FAP2's row limit. A table that fits keeps its own rows."""
    filters = [part.stage.filter for part in parts if part.stage.filter]
    lone = filters[0] if len(filters) == 1 else None
    if isinstance(lone, Table) and 1 < len(lone.frequency) <= MOST_ROWS:
        return replace(parts[0].stage, filter=lone)
    low, high = pass_band(channel)
    decimals = min(FREQUENCY.decimals if low >= 1e-3 else 8, 9 - len(f"{high:.0f}"))
    if high < 100 * 10.0**-decimals:
        raise ResponseError("the frequencies are too low for the columns of a FAP2 table")
    shapes = [part._replace(constant=1.0) for part in parts]
    table, error = as_table(shapes, channel, most_rows=MOST_ROWS, decimals=decimals)
    if error > TABLE_TOLERANCE:
        message = f"FAP2 holds {MOST_ROWS} rows, and between them it is off by up to {error:.2%}"
        findings.loss("table-coarse", message, channel.place())
    else:
        message = f"written as a table of at most {MOST_ROWS} rows, within 0.1% between them"
        findings.info("tabulated", message, channel.place())
    return replace(parts[0].stage, filter=_in_small_turns(table, shapes, decimals))


def _in_small_turns(table: Table, parts: list[Part], decimals: int) -> Table:
    """Add rows, while there is room, where the phase changes fastest.

    Rounding to whole degrees spoils the slopes that interpolation follows.
    """
    for _ in range(6):
        rows = table.frequency
        turns = np.abs(np.diff(np.unwrap(table.phase, period=360)))
        widest = np.argsort(-turns)[: min((turns > 2).sum(), MOST_ROWS - len(rows))]
        rows = np.union1d(rows, np.sqrt(rows[widest] * rows[widest + 1]).round(decimals))
        values = response_of(parts, rows)
        table = Table(rows, np.abs(values), np.angle(values, deg=True))
    return table


def to_scale(
    entries: list[Entry], stated: Calib, channel: Channel, findings: Findings
) -> list[Entry]:
    """Round every number, then let the first stage make calib times the product 1 at calper."""
    first, *rest = entries
    rest = [_rounded(entry, channel, findings) for entry in rest]
    shape = _rounded(first._replace(gain=1.0), channel, findings)
    at = np.array([1 / stated.calper])
    size = abs(response_of([entry.part for entry in (shape, *rest)], at)[0]) * stated.calib
    if not 1e-280 < abs(size) < 1e280:
        raise ResponseError("the response is zero where its sensitivity is stated")
    gain = float(math.copysign(1, first.gain) / size)
    return [_rounded(first._replace(gain=gain), channel, Findings()), *rest]


def _rounded(entry: Entry, channel: Channel, findings: Findings) -> Entry:
    stage, keyword = entry.stage, entry.keyword
    if keyword != "DIG2" and stage.is_sampled:
        stage = replace(stage, correction=printed(keyword, "correction", stage.correction))
    if isinstance(stage.filter, Table):
        # A gain within the last digit of 1 would only disturb the last digits of the rows.
        table = scaled_table(stage.filter, 1.0 if abs(entry.gain - 1) < 1e-8 else entry.gain)
        if np.abs(table.phase - table.phase.round()).max() > 1e-6:
            message = "FAP2 holds whole degrees, so the phase is rounded by up to 0.5°"
            findings.info("phase-rounded", message, channel.place())
        return entry._replace(stage=replace(stage, filter=_rounded_table(table)), gain=1.0)
    if isinstance(stage.filter, PoleZero | Coefficients):
        stage = replace(stage, filter=_rounded_filter(stage.filter))
    return entry._replace(stage=stage, gain=printed(keyword, "gain", entry.gain))


def _nine_digits(values: Floats) -> Floats:
    """Round values as e15.8 prints them, with an exponent of two digits."""
    if (np.abs(values) >= 9.9e99).any():
        raise ResponseError("a value of 1e100 or more does not fit the columns of IMS")
    held = np.where(np.abs(values) < 1e-99, 0.0, values)
    return np.array([float(f"{value:.8e}") for value in held.tolist()])


def _rounded_roots(roots: Complexes) -> Complexes:
    return _nine_digits(roots.real) + 1j * _nine_digits(roots.imag)


@lru_cache(maxsize=256)
def _rounded_filter(filter: PoleZero | Coefficients) -> PoleZero | Coefficients:
    if isinstance(filter, Coefficients):
        return Coefficients.from_listed(_nine_digits(filter.listed), filter.symmetry)
    return PoleZero(_rounded_roots(filter.poles), _rounded_roots(filter.zeros), filter.domain)


def _rounded_table(table: Table) -> Table:
    as_printed = [float(format_field(FREQUENCY, value)) for value in table.frequency.tolist()]
    rows, kept = np.unique(as_printed, return_index=True)
    if len(rows) < 2:
        raise ResponseError("FAP2 needs rows at two frequencies or more")
    phase = table.phase[kept].round() + 0.0
    if not -999 <= phase.min() <= phase.max() <= 9999:
        phase = (phase + 180) % 360 - 180
    return Table(rows, _nine_digits(table.amplitude[kept]), phase)


def report_misfit(
    parts: list[Part], entries: list[Entry], channel: Channel, findings: Findings
) -> None:
    """Report if rounding changed the response.

    That can happen with roots near the unit circle, or a table whose phase changes fast.
    """
    low, high = pass_band(channel)
    if channel.sample_rate and channel.sample_rate > 0:
        high = min(high, 0.4 * channel.sample_rate)
    if not min(low, high) > 0:
        return
    tables = sum(entry.keyword == "FAP2" for entry in entries)
    band = np.geomspace(min(low, high), high, 400 if tables else 60)
    true, written = (response_of(each, band) for each in (parts, [e.part for e in entries]))
    passed = np.abs(true) > 1e-9 * np.abs(true).max()
    if not passed.any():
        return
    with np.errstate(all="ignore"):
        ratio = written[passed] / true[passed]
        # The scale, and with it the sign, is carried by calib.
        ratio /= np.median(np.abs(ratio)) * math.copysign(1, np.median(ratio.real))
    amplitude, phase = np.abs(np.abs(ratio) - 1).max(), np.abs(np.angle(ratio, deg=True)).max()
    if not (amplitude <= 1e-3 and phase <= 0.5 * (1 + tables)):
        findings.loss(
            "precision-lost",
            f"in the digits that IMS holds, the response is off by up to {amplitude:.2%} and "
            f"{phase:.1f}°",
            channel.place(),
            "use STATIONXML to keep it",
        )
