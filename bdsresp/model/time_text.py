"""Splitting a written time into its fields. A notation with two meanings is refused."""

import re
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    spelling: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for spelling in (name, name[:3], "sept" if number == 9 else name)
}
_YEAR, _NAME = r"(?P<year>\d{4})", r"(?P<name>[a-z]{3,9})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?"
_DATES = (
    rf"{_YEAR}(?:[,.:/-](?P<ordinal>\d{{3}})|,(?P<short>\d\d?))(?!\d)",
    rf"{_YEAR}[-/](?P<month>\d\d?)[-/](?P<day>\d\d?)(?!\d)",
    rf"{_YEAR}\.(?P<month>\d\d?)\.(?P<day>\d\d?)(?!\d)",
    rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?=\D|$|\d{{4}}(?:\d\d)?(?!\d))",
    rf"{_YEAR}(?P<ordinal>\d{{3}})(?!\d)",
    r"(?P<week>\d{4}-?W\d\d(?:-?\d)?)(?!\d)",
    rf"{_WEEKDAY}{_DAY}\.?[\s/-]*{_NAME}[\s,/-]*{_YEAR}(?!\d)",
    rf"{_WEEKDAY}{_NAME}\s+{_DAY}[\s,]+{_YEAR}(?!\d)",
    rf"{_YEAR}[\s/-]*{_NAME}[\s/-]*{_DAY}(?!\d)",
    # No time of day may follow these two.
    rf"{_YEAR}(?:[-/](?P<month>\d\d?))?(?=\s*(?:Z|UTC|GMT)?$)",
    rf"{_NAME}\s+{_YEAR}$",
)
_HOUR, _MINUTE = r"(?P<hour>\d\d?)", r"(?P<minute>\d\d?)"
_SECOND = r"(?P<second>\d\d?)(?:[.,](?P<fraction>\d*))?"
_ZONE = (
    r"\s*+(?P<half>[AP]M)?\s*+"
    r"(?:Z|UTC?|GMT|(?P<sign>[+-])(?P<zone_hour>\d\d)(?::?(?P<zone_minute>[0-5]\d)(?::00)?)?)?"
    r"(?:\s*+\((?:UTC|GMT)\))?"
)
_CLOCKS = (
    rf"[T\s,_]++{_HOUR}(?::{_MINUTE}(?::{_SECOND})?)?",
    rf"[:/@.]{_HOUR}:{_MINUTE}(?::{_SECOND})?",
    rf"[T\s,_.-]++{_HOUR}(?P<mark>[:.,-]){_MINUTE}(?P=mark){_SECOND}",
    rf"[T\s_]*+(?P<hour>\d\d)(?P<minute>\d\d)(?:(?=\d\d){_SECOND})?",
    # After a date alone, -05:00 could as well be five in the morning.
    r"(?!\s*-)",
)
# SEED's notation may have commas throughout.
_ORDINAL_CLOCK = rf"[\s,:]++{_HOUR}(?:[:,]{_MINUTE}(?:[:,]{_SECOND})?)?"


class AmbiguousTimeError(ValueError):
    """The message says how to write each meaning."""


class TimeFields(NamedTuple):
    """A time's fields. `ordinal` counts from `day`, then 1 January. Ranges are unchecked."""

    day: date
    ordinal: int
    hour: int
    minute: int
    second: int
    microsecond: int
    offset: timedelta


def time_fields(text: str) -> TimeFields:
    """Split a time. Raise `AmbiguousTimeError` for two meanings, and `ValueError` for none."""
    match = next(filter(None, (_compiled(each).match(text[:80]) for each in _DATES)), None)
    if not match:
        raise ValueError(text)
    part, rest = match.groupdict(""), text[match.end() :]
    if part.get("short"):
        _refuse_month(part["year"], int(part["short"]), rest)
    ordinal = part.get("ordinal") or part.get("short")
    clocks = (_ORDINAL_CLOCK, *_CLOCKS) if ordinal else _CLOCKS
    clock = next(filter(None, (_compiled(each + _ZONE).fullmatch(rest) for each in clocks)), None)
    if not clock:
        _refuse_clock(rest)
        raise ValueError(text)
    part |= clock.groupdict("")
    names = ("hour", "minute", "second", "zone_hour", "zone_minute")
    hour, minute, second, zone_hour, zone_minute = (int(part.get(name) or 0) for name in names)
    if part["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(text)
        hour = hour % 12 + 12 * (part["half"].upper() == "PM")
    offset = timedelta(hours=zone_hour, minutes=zone_minute) * (-1 if part["sign"] == "-" else 1)
    microsecond = int(part.get("fraction", "")[:6].ljust(6, "0"))
    return TimeFields(_day(part), int(ordinal or 1), hour, minute, second, microsecond, offset)


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    """Compile on first use, since most commands see only plain ISO times."""
    return re.compile(pattern, re.IGNORECASE | re.ASCII)


def _day(part: dict[str, str]) -> date:
    if "week" in part:
        return date.fromisoformat(part["week"].upper())
    name = part.get("name", "").lower()
    month = _MONTH_NUMBERS.get(name, 0) if name else int(part.get("month") or 1)
    return date(int(part["year"]), month, int(part.get("day") or 1))


def _refuse_month(year: str, number: int, rest: str) -> None:
    """Refuse `2024,03,01` and `2024,03`, where a day of the year may be a month."""
    following = re.match(r",\s*(\d\d?)(?![\d:])", rest)
    day = int(following[1]) if following else 0
    if 1 <= number <= 12 and (1 <= day <= 31 or (not rest and number > 1)):
        as_date, as_ordinal = f"{year}-{number:02}-{day or 1:02}", f"{year},{number:03}{rest[:20]}"
        raise AmbiguousTimeError(f"write {as_date} for a date, or {as_ordinal} for a day of year")


def _refuse_clock(rest: str) -> None:
    if re.match(r"[Tt\s]+\d\d?(?::?\d\d)?[.,]\d", rest):
        raise AmbiguousTimeError("the last part may be a fraction or not; write hh:mm:ss")
    if re.fullmatch(r"\s*-\d\d(?::?\d\d)?", rest):
        raise AmbiguousTimeError("the last part may be a time or a zone; write T and the time")
