"""A text file or a workbook as tables of cells, each from its header row down."""

import csv
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import IO, Any, NamedTuple

from bdsresp.formats import text
from bdsresp.formats.sheets.columns import column_of, is_header
from bdsresp.formats.source import Source
from bdsresp.model import limits
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Findings, Place

ROWS = 200_000
COLUMNS = 200
CELLS = 5_000_000
WORKBOOK_BYTES = 200 * 2**20
# How far down the header may be.
_TITLE_ROWS = 100
_DELIMITERS = (",", ";", "\t", "|", " ")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, SyntaxError, ValueError, TypeError),
    *(LookupError, AttributeError, ArithmeticError, RuntimeError),
)

Cells = list[Any]


class Table(NamedTuple):
    """A sheet's cells. `rows` are numbered as in the file, and the first is the header."""

    name: str
    rows: list[tuple[int, Cells]]
    delimiter: str = ""


def is_workbook(stream: IO[bytes]) -> bool:
    """Tell an XLSX file from any other zip archive, and rewind the stream."""
    try:
        stream.seek(0)
        if stream.read(2) != b"PK":
            return False
        with zipfile.ZipFile(stream) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except _DAMAGE:
        return False
    finally:
        stream.seek(0)


def is_spreadsheet(stream: IO[bytes]) -> bool:
    """Return whether a zip archive is an XLSX or OpenDocument workbook, and rewind the stream."""
    stream.seek(0)
    is_open_document = b"opendocument.spreadsheet" in stream.read(100)
    return is_workbook(stream) or is_open_document


def refuse_as_response(source: Source) -> None:
    """Raise an error that names the right command, if a file is a sheet of calibrations."""
    if source.head(2) == b"PK" and is_spreadsheet(source.stream):
        what = "a workbook"
    elif _header_in(text.head_lines(source)):
        what = "a sheet of calibration results"
    else:
        return
    message = f"this is {what}, not a response file: load results with `calibration import`"
    raise InputError(message, Place(source.name))


def tables(source: Source, findings: Findings) -> list[Table]:
    """Return the tables that have a header of calibration results."""
    head, place = source.head(100), Place(source.name)
    if is_workbook(source.stream):
        return _workbook_tables(source, findings)
    if head.startswith(_OLD_EXCEL):
        message = "this is an old (.xls) or password-protected workbook: save it as XLSX or CSV"
        raise InputError(message, place)
    if head.startswith(b"PK\3\4"):
        kind = "an OpenDocument file" if b"opendocument" in head else "no whole XLSX workbook"
        raise InputError(f"this is {kind}: save the sheet as XLSX or CSV", place)
    if not (header := _header_in(text.head_lines(source))):
        return []
    first, delimiter = header
    return [Table(source.name, _bounded(_text_rows(source, first, delimiter), place), delimiter)]


def _header_in(lines: list[str]) -> tuple[int, str] | None:
    """Return the index of the header line, and the delimiter that splits it."""
    for index, line in enumerate(lines[:_TITLE_ROWS]):
        if len(line) > 20_000 or not re.search("calib|sens|factor", line, re.IGNORECASE):
            continue
        for delimiter in _DELIMITERS:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            # With spaces between the columns, a sentence must not be taken for a header.
            if is_header(cells) and (delimiter != " " or _has_only_titles(cells)):
                return index, delimiter
    return None


def _has_only_titles(cells: list[str]) -> bool:
    return all(column_of(cell).role for cell in cells if cell) and len(cells) > 2


def _text_rows(source: Source, first: int, delimiter: str) -> Iterator[tuple[int, Cells]]:
    lines = (line + "\n" for _, line in islice(text.lines(source), first, None))
    if delimiter == " ":
        lines = (line.strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = first + 1
    try:
        for cells in reader:
            # A quote that is never closed takes in the rows below it.
            if any(cell.count("\n") > 1 and cell.endswith("\n") for cell in cells[-1:]):
                raise csv.Error("a quotation mark is not closed")
            yield number, list(cells)
            number = first + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"the row cannot be read: {error}", Place(source.name, number)) from None


def _bounded(rows: Iterable[tuple[int, Cells]], place: Place) -> list[tuple[int, Cells]]:
    """Collect the rows that are not empty, without the empty cells at their ends."""
    kept: list[tuple[int, Cells]] = []
    count = 0
    for number, cells in rows:
        cells = [cell.strip() or None if isinstance(cell, str) else cell for cell in cells]
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            kept.append((number, cells))
            count, here = count + len(cells), place._replace(line=number)
            limits.enforce(len(cells), COLUMNS, "columns in a sheet", here)
            limits.enforce(len(kept) - 1, ROWS, "rows in a sheet", here)
            limits.enforce(count, CELLS, "cells in a sheet", here)
    return kept


def _workbook_tables(source: Source, findings: Findings) -> list[Table]:
    import openpyxl

    place, chosen = Place(source.name), []
    try:
        with zipfile.ZipFile(source.rewound()) as archive:
            size = sum(each.file_size for each in archive.infolist())
        limits.enforce(size, WORKBOOK_BYTES, "unpacked bytes in a workbook", place)
        with warnings.catch_warnings():
            # They are about styles and extensions, which are not read.
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(source.rewound(), True, data_only=True, keep_links=False)
            for sheet in book.worksheets:
                name = source.name + (f", sheet {sheet.title}" * (len(book.worksheets) > 1))
                rows = _bounded(_sheet_rows(sheet, Place(name)), Place(name))
                titles = (i for i, (_, cells) in enumerate(rows[:_TITLE_ROWS]) if is_header(cells))
                first = next(titles, None)
                if first is not None and sheet.sheet_state == "visible":
                    chosen.append(Table(name, rows[first:]))
                elif rows:
                    why = "has no header of results" if first is None else "is hidden"
                    findings.info("sheet-skipped", f"skipped: the sheet {why}", Place(name))
    except _DAMAGE as error:
        message = f"the workbook is damaged ({str(error)[:80]}): save it again, or as CSV"
        raise InputError(message, place) from None
    return chosen


def _sheet_rows(sheet: Any, place: Place) -> Iterator[tuple[int, Cells]]:
    # The size that a sheet states for itself is often wrong.
    sheet.reset_dimensions()
    for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        limits.enforce(number, 2**20, "rows in a workbook", place)
        yield number, list(cells) if any(cell is not None for cell in cells) else []
