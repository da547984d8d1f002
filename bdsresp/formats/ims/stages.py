"""A PAZ2, FAP2, GEN2, DIG2 or FIR2 block as a stage."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from bdsresp.formats import text
from bdsresp.formats.bare import table_of
from bdsresp.formats.base import Reading
from bdsresp.formats.ims.layout import LAYOUTS, UNITS, by_columns, by_words
from bdsresp.formats.ims.message import Block
from bdsresp.formats.ims.notes import Notes
from bdsresp.model import limits
from bdsresp.model.channel import Stage
from bdsresp.model.errors import InputError
from bdsresp.model.filters import Coefficients, Floats, PoleZero, Symmetry, Table
from bdsresp.model.findings import Place
from bdsresp.transfer.shapes import TAU

# A negative number can fill its field, and then touches the one before.
_TOUCHING = re.compile(r"(?<=[eEdD][+-]\d\d)(?=[+-])|(?<=\d)(?=-\d*\.)")
_EXPONENT = re.compile(r"\d[eEdD][+-]\d")
# The signs of a space typed beside a point, before an exponent or within one, or in DIG2's rate.
_SPLIT = re.compile(
    r"\d \.\d|\d\. \d|\.\d+ 0\d|\d \d+[eE]|[eE][+-]0 \d|^DIG2(.*[eE]\S+ +\d+ \d+\.|.{29}\d \d)"
)
_MAIL_WIDTH = 72
_NUMBERS_EACH = {"poles": 2, "zeros": 2, "rows": 3, "corners": 2, "coefficients": 1}

Row = tuple[int, list[float]]


def stage_of(block: Block, counts_in: bool, reading: Reading) -> Stage:
    """Parse a block as a stage with no input unit. `counts_in` is true after the digitiser."""
    place = reading.place(block.line)
    block = _rejoined(block)
    rows = _rows(block, reading)
    numbers = np.array([value for _, row in rows for value in row])
    head = _header(block, len(numbers), place)
    gain = head.get("gain")
    if re.match(r"[eEdD][+-]\d+(?!\S)", head["description"]):
        raise InputError(f"a number on the {block.keyword} line has a space inside it", place)
    if gain == 0:
        message = "a stage's gain is 0, so it is taken as unknown and left to calib"
        reading.findings.warning("gain-zero", message, place)
        gain = None
    if not counts_in and block.keyword != "FIR2" and (head.get("decimation") or 0) > 1:
        message = f"an analogue stage cannot decimate, so its {head['decimation']} is ignored"
        reading.findings.warning("text-ignored", message, place)
    if _SPLIT.search(block.header) and not by_columns(LAYOUTS[block.keyword], block.header):
        message = "the fields are not in their columns, and a number may have a space inside it"
        reading.findings.warning("number-split", message, place, "check the line")
    stage = Stage(
        head["number"],
        output_units=UNITS[head.get("output", "C")],
        # Analogue stages often have a 0 or a 1 here, although the field should be blank.
        decimation=(head.get("decimation") or None) if counts_in else None,
        correction=head.get("correction") or 0.0,
        sample_rate=Notes(block).positive("input sample rate"),
        description=text.one_line(head["description"]),
    )
    match block.keyword:
        case "PAZ2":
            _require_all(head, numbers, place)
            return _pole_zero(stage, gain, numbers.view(complex), head["poles"], counts_in)
        case "FAP2":
            return replace(stage, filter=_table(rows, head["rows"], reading, place))
        case "FIR2":
            taps = _taps(numbers, head["coefficients"], head["symmetry"], reading, place)
            return replace(stage, filter=taps, gain=gain, decimation=head["decimation"] or 1)
        case "GEN2":
            _require_all(head, numbers, place)
            roots = _corners(numbers.reshape(-1, 2), reading, place) if len(numbers) else None
            at = 1 / head["period"] if head["period"] > 0 else None
            return replace(stage, filter=roots, gain=gain, gain_frequency=at)
    if rows:
        raise InputError("a DIG2 has no rows: is a header missing?", reading.place(rows[0][0]))
    rate = max(head["rate"] or 0.0, 0.0) or None
    return replace(stage, gain=gain, sample_rate=stage.sample_rate or rate)


def _rejoined(block: Block) -> Block:
    """Put back the end of a description that mail has wrapped, such as "by 2"."""
    if not block.body:
        return block
    (_, line), *rest = block.body
    too_long = len(block.header) + 1 + len(line.split()[0]) > _MAIL_WIDTH
    if not (too_long and rest and _EXPONENT.search(rest[0][1])) or _EXPONENT.search(line):
        return block
    return replace(block, header=f"{block.header} {line}", body=rest)


def _rows(block: Block, reading: Reading) -> list[Row]:
    rows = []
    for number, line in block.body:
        words = line.partition("(")[0].split()
        values = [value for word in words if (value := text.as_number(word)) is not None]
        if len(values) < len(words):
            place = reading.place(number)
            words = _TOUCHING.sub(" ", " ".join(words)).split()
            if text.is_prose(" ".join(words)) or (block.keyword == "DIG2" and len(words) < 3):
                reading.ignore_text(place)
                continue
            values = [text.number(word, f"a value of {block.keyword}", place) for word in words]
        if values and max(map(abs, values)) >= 1e100:
            raise InputError("a value is 1e100 or more", reading.place(number))
        rows.append((number, values))
    return rows


def _header(block: Block, numbers: int, place: Place) -> dict[str, Any]:
    """Parse a header by columns, else by words, using the rows to decide which fields are blank."""
    layout = LAYOUTS[block.keyword]
    if exact := by_columns(layout, block.header):
        return exact
    readings = list(by_words(layout, block.header))
    if not readings:
        names = ", ".join(field.name for field in layout[:-1])
        raise InputError(f"the {block.keyword} line does not have its fields: {names}", place)
    return min(readings, key=lambda head: abs(_declared(head) - numbers))


def _declared(head: dict[str, Any]) -> int:
    return sum(head.get(name, 0) * each for name, each in _NUMBERS_EACH.items())


def _require_all(head: dict[str, Any], numbers: Floats, place: Place) -> None:
    if _declared(head) != len(numbers):
        counts = " and ".join(f"{head[name]} {name}" for name in _NUMBERS_EACH if name in head)
        raise InputError(
            f"{counts} take {_declared(head)} numbers, but {len(numbers)} follow", place
        )


def _report_count(declared: int, listed: int, what: str, reading: Reading, place: Place) -> None:
    message = f"{declared} {what} are declared, but {listed} follow"
    if abs(declared - listed) > 1 or (declared and not listed):
        raise InputError(message, place)
    if declared != listed:
        reading.findings.warning("row-count", message, place)


def _pole_zero(stage: Stage, scale: float | None, roots: Any, count: int, counts_in: bool) -> Stage:
    poles, zeros = roots[:count], roots[count:]
    # With the decimation left blank, poles that are stable only in z still show a digital filter.
    only_in_z = (poles.real > 0).any() and (np.abs(poles) <= 1).all()
    if not (counts_in and (stage.decimation or only_in_z)):
        return replace(stage, filter=PoleZero(poles, zeros, "A", scale))
    if not len(roots):
        return replace(stage, gain=scale)
    return replace(stage, filter=PoleZero(poles, zeros, "D", scale))


def _table(rows: list[Row], declared: int, reading: Reading, place: Place) -> Table:
    for number, row in rows:
        if len(row) != 3:
            message = (
                f"a FAP2 row is frequency, amplitude and phase, and this has {len(row)} numbers"
            )
            raise InputError(message, reading.place(number))
    _report_count(declared, len(rows), "rows", reading, place)
    values = np.array([[*row, 0.0, 0.0] for _, row in rows]).reshape(-1, 5)
    # The field holds whole degrees, so only fractions can be radians.
    whole = (values[:, 2] == values[:, 2].round()).all()
    return table_of(values, [number for number, _ in rows], reading, "degrees" if whole else "")


def _taps(
    listed: Floats, declared: int, symmetry: Symmetry, reading: Reading, place: Place
) -> Coefficients:
    whole = Coefficients.from_listed(listed, symmetry)
    if symmetry != "A" and declared == len(whole.b) != len(listed):
        message = "the count is of the whole filter, though only half of it is listed"
        reading.findings.warning("row-count", message, place)
        return whole
    _report_count(declared, len(listed), "coefficients", reading, place)
    as_listed = Coefficients(listed)
    peaked = len(listed) > 4 and abs(listed[len(listed) // 2]) > 2 * abs(listed[-1])
    if symmetry != "A" and peaked and as_listed.is_mirror:
        message = "a filter marked as symmetric is listed in full, so it is not mirrored again"
        reading.findings.warning("symmetry-ignored", message, place)
        return as_listed
    return whole


def _corners(rows: Floats, reading: Reading, place: Place) -> PoleZero:
    """Convert each change of slope, in steps of 20 dB a decade, to a Butterworth corner."""
    poles: list[complex] = []
    zeros: list[complex] = []
    before = 0
    for frequency, slope in sorted(rows.tolist()):
        order = round(slope / 20)
        if frequency < 0 or abs(slope - 20 * order) > 1:
            message = f"no poles and zeros give {slope:g} dB a decade above {frequency:g} Hz"
            raise InputError(message, place)
        count = abs(order - before)
        limits.enforce(count + len(poles) + len(zeros), limits.ROOTS, "roots in a stage", place)
        angles = np.pi * (np.arange(count) - (count - 1) / 2) / max(count, 1)
        (zeros if order > before else poles).extend(-TAU * frequency * np.exp(1j * angles) + 0.0)
        before = order
    message = "GEN2 gives only corners and slopes, so Butterworth poles and zeros are used"
    reading.findings.warning("corners-approximated", message, place)
    return PoleZero(np.array(poles, complex), np.array(zeros, complex))
