"""A table as evalresp writes it, or as a spreadsheet saves it."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bdsresp.formats import mail_body, text
from bdsresp.formats.bare import input_units, table_of
from bdsresp.formats.base import Reading
from bdsresp.formats.comments import Comments
from bdsresp.formats.fap.titles import Heading, find_heading, names_a_column
from bdsresp.formats.ignored import DIGIT, IgnoredText
from bdsresp.formats.source import Source
from bdsresp.model import limits
from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import InputError
from bdsresp.model.filters import Floats
from bdsresp.model.station import Block
from bdsresp.model.terms import option
from bdsresp.model.units import is_counts, same_unit

# A spreadsheet's #DIV/0! or #N/A is a damaged cell, not a comment.
_COMMENT = re.compile(r"#(?!(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)$)|[*%!]|//")
_HEADING_LINES = 10
_COLUMNS = ("frequency", "amplitude", "phase", "amplitude error", "phase error")
_WORD = re.compile(r"(?!nan|inf)[^\W\d]{2}", re.IGNORECASE)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# Groups of three digits whose mark cannot be the decimal one: 1,234.5 and 1.234,5 and 1 234.
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?=[ '’]|.\d{3}[.,])([ '’.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?"
)


class _Row(NamedTuple):
    line: int
    cells: list[str]
    separator: str
    # The marks that were taken out from between groups of digits.
    grouping: str

    @property
    def is_comment(self) -> bool:
        return bool(_COMMENT.match(self.cells[0]))


_Cell = tuple[_Row, str]
_Lines = list[tuple[int, str]]


def detect(source: Source) -> bool:
    """Return whether most lines, from the first row on, are a few numbers."""
    head = mail_body.head_lines(source, titles=True)[:300]
    rows = [_split(n, line) for n, line in enumerate(head)]
    rows = [row for row in rows if row.cells and not row.is_comment]
    # Two columns are no table of ours, but `read` can say what they lack.
    full = [2 <= _count_numbers(row) <= len(row.cells) <= 8 and _is_data(row) for row in rows]
    if True not in full[:50]:
        return False
    body = full[full.index(True) :]
    return sum(body) > len(body) * 0.6 or (sum(body) > 1 and len(body) - sum(body) < 3)


def read(reading: Reading) -> Iterator[Block]:
    comments = Comments(reading)
    above, rows, between = _gather(reading, comments)
    if not rows:
        raise InputError("there are no rows of frequency, amplitude and phase", reading.place())
    place = reading.place(rows[0].line)
    with reading.one_channel(place):
        heading = _heading(above[-_HEADING_LINES:], rows[0], reading)
        _refuse_second_heading(between, heading, rows, reading)
        _report_unused(above, heading, rows, reading)
        values = heading.converted(_values(rows, heading.order, reading), reading)
        lines = [row.line for row in rows]
        if heading.is_complex:
            table = table_of(values, lines, replace(reading, phase_units="degrees"))
        else:
            table = table_of(values, lines, reading, heading.phase_units(reading))
        named = comments.channel()
        units, output = _units(heading, comments.input_units(), reading)
        output = "" if is_counts(output) else output or comments.output_units()
        # With no unit stated anywhere, the table is per unit of the stored calibration.
        if units or reading.units:
            units = input_units(units, named, reading, place)
        channel = Channel(
            named,
            comments.epoch(),
            (Stage(1, table, input_units=units, output_units=output),),
            calibration=comments.calibration(units or input_units("", named, reading, place)),
            sample_rate=comments.sample_rate(),
            origin=place,
        )
        yield Block(channels=(channel,))


def _gather(reading: Reading, comments: Comments) -> tuple[_Lines, list[_Row], _Lines]:
    """Return the lines above the table, its rows, and the lines of text among them."""
    above: _Lines = []
    between: _Lines = []
    rows: list[_Row] = []
    held = text.Held(reading.source)
    for number, line in mail_body.lines(reading, titles=True):
        held.add(number, len(line))
        comments.take(number, line.strip())
        row = _split(number, line)
        if not row.cells:
            continue
        if not row.is_comment and _is_data(row) and (rows or len(row.cells) > 1):
            rows.append(row)
            limits.enforce(len(rows), limits.TABLE_ROWS, "table rows", reading.place(number))
        elif not rows:
            above.append((number, line))
        elif not row.is_comment:
            reading.ignore_text(reading.place(number))
            between.append((number, line))
    return above, rows, between


def _refuse_second_heading(
    between: _Lines, heading: Heading, rows: list[_Row], reading: Reading
) -> None:
    """Refuse rows under other titles than the first, since their units may differ."""
    for number, line in between[:100]:
        place, cells = reading.place(number), _split(0, line).cells
        other = find_heading([(number, line)], len(cells), lambda s: _split(0, s).cells, place)
        is_heading = other and sum(map(names_a_column, other.titles)) > 1
        if other and is_heading and number < rows[-1].line and other.titles != heading.titles:
            raise InputError(
                "a second header row begins another table: two files joined? Split them", place
            )


def _report_unused(above: _Lines, heading: Heading, rows: list[_Row], reading: Reading) -> None:
    ignored = IgnoredText(reading)
    for number, line in above:
        if number != heading.place.line and not _COMMENT.match(line.strip().strip('"')):
            ignored.add(number, line)
    ignored.report()
    unused = {
        at + 1
        for row in rows
        for at, cell in enumerate(row.cells)
        if at not in heading.order and DIGIT.search(cell)
    }
    if unused:
        message = f"these columns are not used: {', '.join(map(str, sorted(unused)[:20]))}"
        reading.findings.info("columns-ignored", message, heading.place)


def _split(number: int, line: str) -> _Row:
    """Split a line into cells. If it has another separator, a comma is a decimal comma."""
    line = re.sub(r"(?<=\d)\s+[#!].*", "", line).rstrip()
    spaced = line.split()
    if ";" in line or "|" in line:
        separator = ";" if ";" in line else "|"
    elif "," in line and (len(spaced) < 3 or re.search(r'",|,"|,\s|\s,|,.*[^\W\deEdD]', line)):
        separator = "\t" if line.count("\t") > 1 and not re.search(r",\t", line) else ","
    elif "\t" in line and _WORD.search(line):
        separator = "\t"
    else:
        return _row(number, [cell.strip('"') for cell in spaced], " ")
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = line.split(separator)
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return _row(number, cells, separator)


def _row(number: int, cells: list[str], separator: str) -> _Row:
    grouping = ""
    for at, cell in enumerate(cells):
        if match := _GROUPED.fullmatch(cell):
            cells[at], grouping = cell.replace(match[1], ""), grouping + match[1]
    return _Row(number, cells, separator, grouping)


def _is_number(cell: str) -> bool:
    return text.as_number(cell.replace(",", "" if "." in cell else ".")) is not None


def _count_numbers(row: _Row) -> int:
    return sum(map(_is_number, row.cells))


def _is_data(row: _Row) -> bool:
    """Return whether a row is data. Damaged rows are, so they are refused, not taken for titles."""
    numbers = _count_numbers(row)
    words = sum(bool(_WORD.match(word)) for cell in row.cells[:3] for word in cell.split())
    return numbers > 2 * (words > 1) and (numbers > 1 or _is_number(row.cells[0]))


def _heading(above: _Lines, first: _Row, reading: Reading) -> Heading:
    place = reading.place(first.line)
    if heading := find_heading(above, len(first.cells), lambda line: _split(0, line).cells, place):
        return heading
    if len(first.cells) not in (3, 5):
        raise InputError(
            f"a row has {len(first.cells)} columns: give frequency, amplitude and phase, or name "
            "the columns in a header row",
            place,
        )
    return Heading([""] * 5, [i if i < len(first.cells) else -1 for i in range(5)], place)


def _units(heading: Heading, commented: str, reading: Reading) -> tuple[str, str]:
    """Return the input and output units that the file states.

    `--units` overrides a column title.
    """
    titled, output = heading.units(reading)
    statement = f"{heading.titles[1]!r} states the input as {titled}"
    if not titled:
        return commented, output
    if reading.units:
        if not same_unit(titled, reading.units):
            message = f"{statement}, but {option('units', reading.units)} overrides it"
            reading.findings.warning("units-overridden", message, heading.place)
        return commented, output
    if commented and not same_unit(titled, commented):
        raise InputError(f"{statement}, but the units comment states {commented}", heading.place)
    reading.findings.info("units-read", statement, heading.place)
    return titled, output


def _values(rows: list[_Row], order: Sequence[int], reading: Reading) -> Floats:
    needed, width = max(order[:3]) + 1, len(rows[0].cells)
    values = np.zeros((len(rows), 5))
    with_comma: list[_Cell] = []
    with_point: list[_Cell] = []
    marks = {mark for row in rows for mark in row.grouping} & {".", ","}
    grouping = marks.pop() if len(marks) == 1 else None
    for index, row in enumerate(rows):
        place = reading.place(row.line)
        if not needed <= len(row.cells) <= (width if width in (3, 5) else math.inf):
            raise InputError(f"a row has {len(row.cells)} columns, not {width}", place)
        for column, at in enumerate(order):
            if 0 <= at < len(row.cells):
                cell = row.cells[at]
                if grouping and _THOUSANDS.fullmatch(cell):
                    cell = cell.replace(grouping, "")
                if "." in cell:
                    with_point.append((row, cell))
                elif "," in cell:
                    with_comma.append((row, cell))
                    cell = cell.replace(",", ".")
                values[index, column] = text.number(cell, f"the {_COLUMNS[column]}", place)
    _require_one_reading(with_comma, with_point, reading)
    return values


def _require_one_reading(commas: list[_Cell], points: list[_Cell], reading: Reading) -> None:
    """Refuse a comma or point that may mark either decimals or thousands.

    A mark before three digits may group thousands, unless the other cells show otherwise.
    """
    doubtful = [(row, cell) for row, cell in commas if _THOUSANDS.fullmatch(cell)]
    if doubtful and not points and (len(doubtful) < len(commas) or commas[0][0].separator == ";"):
        doubtful = []
    if commas and not doubtful:
        doubtful = [(row, cell) for row, cell in points if _THOUSANDS.fullmatch(cell)]
    for row, cell in doubtful:
        mark = "comma" if "," in cell else "point"
        raise InputError(
            f"the {mark} in {cell} may mark decimals or thousands: write the number without it",
            reading.place(row.line),
        )
