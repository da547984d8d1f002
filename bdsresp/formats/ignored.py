"""Reporting the text that comes before, after or between a file's responses."""

import re

from bdsresp.formats.base import Reading
from bdsresp.formats.text import as_number

# How a line of each format begins.
_FORMAT_LINE = re.compile(
    r"""\s*(?: \S{0,2}\s*B\d{3}F\d\d | (?:ZEROS|POLES|CONSTANT)[\s:=]*[-+.]?\d
             | (?:theoretical|measured)\s*\d+\s.*\b(?:paz|fap|fir|iir|delay)\b
             | (?:CAL|PAZ|FAP|GEN|DIG|FIR)2\s.*\d | \d{6}V[ *]0\d\d | (?:[^|]*\|){7}
             | <\?xml | <(?:\w+:)?(?:FDSNStationXML|seiscomp|Network|Station|Channel|Response)\b )
    """,
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_CELL = re.compile(r"[^\s,;|\"'()]+")
# Telephone numbers begin with a plus sign or a zero.
_WHOLE = re.compile(r"0|-?[1-9]\d*")
DIGIT = re.compile(r"\d")


def is_format_line(line: str) -> bool:
    return bool(_FORMAT_LINE.match(line))


def numbers_in(line: str) -> list[str]:
    return [cell for cell in _CELL.findall(line) if as_number(cell) is not None]


def is_decimal_row(line: str) -> bool:
    """Return whether a line is mostly numbers, not all of them whole."""
    numbers = numbers_in(line)
    is_row = len(numbers) > max(1, len(_CELL.findall(line)) / 2)
    return is_row and any(not each.lstrip("+-").isdigit() for each in numbers)


def is_whole_row(line: str) -> bool:
    """Return whether a line is several whole numbers and nothing else."""
    cells = _CELL.findall(line)
    digits = all(each.lstrip("-").isdigit() for each in cells)
    return len(cells) > 1 and digits and bool(_WHOLE.fullmatch(cells[0]))


class IgnoredText:
    """Collects the lines that a reader does not use, and reports those that hold digits.

    Lines that look like response data get a warning; titles and the text of an e-mail get a note.
    """

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._data, self._prose = _Tally(), _Tally()

    def add(self, number: int, line: str) -> None:
        if is_format_line(line) or is_decimal_row(line) or is_whole_row(line):
            self._data.add(number, line)
        elif DIGIT.search(line):
            self._prose.add(number, line)

    def report(self) -> None:
        reading, data, prose = self._reading, self._data, self._prose
        if data.count:
            reading.findings.warning(
                "text-ignored",
                f"what looks like other response data is not read: {data}",
                reading.place(data.first),
                "if two files were joined, import each on its own",
            )
        if prose.count:
            message = "text outside the response is not read"
            reading.findings.info("prose-ignored", message, reading.place(prose.first))


class _Tally:
    def __init__(self) -> None:
        self.count = self.first = self._last = 0
        self._text = ""

    def add(self, number: int, line: str) -> None:
        if not self.count:
            self.first, self._text = number, line.strip()[:40]
        self.count, self._last = self.count + 1, number

    def __str__(self) -> str:
        more = f" and {self.count - 1} more, up to line {self._last}" if self.count > 1 else ""
        return f"{self._text!r}{more}"
