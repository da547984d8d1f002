"""Numbers and dates as spreadsheets write them in different countries."""

import calendar
import math
import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from typing import Literal

from bdsresp.formats.text import as_number
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.terms import option
from bdsresp.model.times import parse_time

DateOrder = Literal["dmy", "mdy"]

_GROUP_MARKS = re.compile(r"(?<=\d)[ '’\u2009](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[+\-−]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = {
    mark: re.compile(rf"[+\-−]?[1-9]\d{{0,2}}(\{other}\d{{3}})+(\{mark}\d*)?")
    for mark, other in (".,", ",.")
}

_EXCEL_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)
# Excel's day numbers of 1954 to 2119. No year, and no date in digits alone, is among them.
_EXCEL_DAYS = (20_000, 80_000)
_CLOCK = r"(?:[\sT,]+(?P<clock>\d{1,2}:\d\d.*))?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})([./-])(\d\d?)\2(\d\d?)\.?{_CLOCK}")
_YEAR_LAST = re.compile(rf"(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{{4}}|\d\d){_CLOCK}")
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[,.]?\s+)?"
_DAY, _MONTH, _YEAR = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<m>[a-z]{3,9})", r"(?P<y>\d{4}|\d\d)"
_WITH_NAME = [
    re.compile(_WEEKDAY + r"[\s,./-]*".join(parts) + _CLOCK, re.IGNORECASE)
    for parts in (
        (_DAY, _MONTH, _YEAR),
        (_MONTH, _DAY + r"\b", _YEAR),
        (r"(?P<y>\d{4})", _MONTH, _DAY),
    )
]
_MONTHS = [
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
]
_HALF_DAY = re.compile(r"(\d\d?)(:[\d:.]+)\s*([ap])\.?m\.?(.*)", re.IGNORECASE)
_ORDINAL = re.compile(r"((?:19|20)\d\d)(\d{3})")


class Numbers:
    """Reads one sheet's numbers. The unambiguous ones decide what `1,234` and `1.234` mean."""

    def __init__(self, cells: Iterable[object], delimiter: str) -> None:
        self._marks: set[str] = set()
        self._grouped = False
        self._delimiter = delimiter
        for cell in cells:
            if isinstance(cell, str) and not _EITHER.fullmatch(word := _GROUP_MARKS.sub("", cell)):
                mark, grouped = _decimal_mark(word)
                if mark and _value(word, mark) is not None:
                    self._marks.add(mark)
                    self._grouped |= grouped

    def read(self, cell: object, what: str) -> float:
        value = None
        if isinstance(cell, int | float) and not isinstance(cell, bool) and abs(cell) < 1e300:
            value = float(cell)
        elif isinstance(cell, str):
            word = _GROUP_MARKS.sub("", cell)
            either = _EITHER.fullmatch(word)
            mark = self._sheet_mark(either[1], cell, what) if either else _decimal_mark(word)[0]
            value = _value(word, mark or ".")
        if value is None or not math.isfinite(value):
            raise InputError(f"{what} is {str(cell)[:40]!r}, not a number")
        return value

    def _sheet_mark(self, mark: str, cell: str, what: str) -> str:
        """Return the decimal mark of a number that has one `mark`, before three digits."""
        other = "." if mark == "," else ","
        if other not in self._marks and (mark in self._marks | {"."} or self._delimiter == ";"):
            return mark
        if self._marks == {other} and self._grouped:
            return other
        whole, decimal = cell.replace(mark, ""), f"{cell}0"
        raise InputError(f"{what} is {cell!r}, which is ambiguous: write {whole} or {decimal}")


def _decimal_mark(word: str) -> tuple[str, bool]:
    """Return the decimal mark that a number shows, if any, and whether it has groups of three."""
    for mark, grouped in _GROUPED.items():
        if grouped.fullmatch(word):
            return mark, True
    return "," if "," in word else "." if "." in word else "", False


def _value(word: str, mark: str) -> float | None:
    if _GROUPED[mark].fullmatch(word):
        word = word.replace("," if mark == "." else ".", "")
    return as_number(word.replace(mark, "."))


def read_date(cell: object, order: DateOrder | None) -> datetime:
    """Read a date, perhaps with a time. No zone means UTC."""
    if isinstance(cell, date):
        return _to_the_second(parse_time(cell))
    word = " ".join(str(cell).split())
    days = as_number(word.replace(",", "."))
    if days and _EXCEL_DAYS[0] <= days < _EXCEL_DAYS[1]:
        return _to_the_second(_EXCEL_EPOCH + timedelta(days))
    try:
        read = parse_time(_as_iso(word, order))
    except UsageError:
        read = None
    if read is None or not 1900 <= read.year < 2200:
        raise InputError(f"the date is {word[:40]!r}, not a date: write it as 2025-06-01")
    return read


def with_clock(day: datetime, cell: object) -> datetime:
    """Add the time of day that a column of its own gives."""
    if isinstance(cell, datetime):
        cell = cell.time()
    if isinstance(cell, float) and 0 <= cell < 1:
        return _to_the_second(day + timedelta(cell))
    word = cell.isoformat() if isinstance(cell, time) else str(cell)
    try:
        if ":" in word:
            return parse_time(f"{day:%Y-%m-%d} {_in_24_hours(word)}")
    except UsageError:
        pass
    raise InputError(f"the time is {word[:40]!r}, not a time of day: write it as 14:30")


def _to_the_second(moment: datetime) -> datetime:
    """Round off the error of a time that Excel keeps as a fraction of a day."""
    return (moment + timedelta(seconds=0.5)).replace(microsecond=0)


def _as_iso(word: str, order: DateOrder | None) -> str:
    if match := _YEAR_FIRST.fullmatch(word):
        year, month, day = match[1], int(match[3]), int(match[4])
    elif match := _YEAR_LAST.fullmatch(word):
        first, second, year = int(match[1]), int(match[3]), match[4]
        order = order or _evident_order(first, second, match[2], year, word)
        day, month = (first, second) if order == "dmy" else (second, first)
    elif match := next(filter(None, (each.fullmatch(word) for each in _WITH_NAME)), None):
        named = (n for n, name in enumerate(_MONTHS, 1) if name.startswith(match["m"].lower()))
        year, month, day = match["y"], next(named, 0), int(match["d"])
    elif match := _ORDINAL.fullmatch(word):
        return f"{match[1]},{match[2]}"
    else:
        # A year or a month alone is no date, and neither is `now`.
        return word if re.match(r"\d{8}|\d{4}[,.:/-]\d{3}", word) else ""
    if len(year) == 2:
        year = ("20" if year < "70" else "19") + year
    if not (1 <= month <= 12 and 1 <= day <= calendar.monthrange(max(int(year), 1), month)[1]):
        return ""
    return f"{year}-{month:02}-{day:02} {_in_24_hours(match['clock'] or '')}".strip()


def _evident_order(first: int, second: int, mark: str, year: str, word: str) -> DateOrder:
    """Infer the order of day and month from the date itself. With dots, the day comes first."""
    if len(year) == 4 and (first > 12 or first == second):
        return "dmy"
    if len(year) == 4 and second > 12:
        return "mdy"
    if mark == "." and len(year) == 4:
        return "dmy"
    either = f"{option('date_order', 'dmy')} or {option('date_order', 'mdy')}"
    raise InputError(f"the date {word!r} can be read in more than one way: give {either}")


def _in_24_hours(clock: str) -> str:
    if (match := _HALF_DAY.fullmatch(clock)) and 1 <= int(match[1]) <= 12:
        hour = int(match[1]) % 12 + 12 * (match[3].lower() == "p")
        return f"{hour:02}{match[2]}{match[4]}"
    return clock
