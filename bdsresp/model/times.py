"""Times and epochs. Every time is an aware `datetime` in UTC."""

import calendar
import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta, timezone
from typing import NamedTuple

from bdsresp.model.errors import UsageError
from bdsresp.model.time_text import AmbiguousTimeError, TimeFields, time_fields

BEGINNING = datetime(1900, 1, 1, tzinfo=UTC)
FOREVER = datetime(8000, 1, 1, tzinfo=UTC)
TICK = timedelta(microseconds=1)

TimeLike = str | datetime | date

_EARLIEST = datetime.min.replace(tzinfo=UTC)
_PLAIN = re.compile(r"\d{4}-\d\d-\d\d([T ]([01]\d|2[0-3]):\d\d:[0-5]\d(\.\d+)?Z?)?", re.ASCII)
# ISO 8601 allows both of these, so they may be typed.
_END_OF_DAY = re.compile(r"-\d\d[T ](24:00|23:59:60)")
_DAYS_FROM_TODAY = {"yesterday": -1, "today": 0, "tomorrow": 1}


def parse_time(value: TimeLike, *, lenient: bool = False) -> datetime:
    """Read ISO 8601, `2020,045,12:00:00`, `1 Mar 2024`, `now` and the like. No zone means UTC.

    `lenient`, for files and stored rows, lets a time with an `overrun` run into what follows.
    """
    try:
        if isinstance(value, datetime):
            return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)
        if isinstance(value, date):
            return datetime(value.year, value.month, value.day, tzinfo=UTC)
        # str() lets ObsPy's UTCDateTime through.
        text = str(value).strip()
        if _PLAIN.fullmatch(text):
            return datetime.fromisoformat(text).replace(tzinfo=UTC)
        if text.lower() == "now":
            return datetime.now(UTC)
        if text.lower() in _DAYS_FROM_TODAY and not lenient:
            return parse_time(datetime.now(UTC).date()) + timedelta(_DAYS_FROM_TODAY[text.lower()])
        if not lenient and overrun(text) and not _END_OF_DAY.search(text):
            raise ValueError(text)
        return _assembled(time_fields(text))
    except AmbiguousTimeError as error:
        raise UsageError(f"{str(value)[:60]!r} is ambiguous: {error}") from None
    except (ValueError, OverflowError):
        reason = "" if lenient else overrun(str(value))
        advice = reason or "write it as 2020-02-14, 2020-02-14T12:00:00 or 2020,045,12:00:00"
        raise UsageError(f"{str(value)[:60]!r} is not a time: {advice}") from None


def overrun(text: str) -> str:
    """Return why a time lies just past the end of its year, day or minute, or "" if it does not.

    Real files have such times.
    """
    if not text or _PLAIN.fullmatch(text):
        return ""
    try:
        fields = time_fields(text.strip())
    except ValueError:
        return ""
    if fields.ordinal == 366 and not calendar.isleap(fields.day.year):
        return f"{fields.day.year} has 365 days"
    if fields.hour == 24:
        return "the hours run from 0 to 23"
    return "the seconds run from 0 to 59" if fields.second == 60 else ""


def _assembled(fields: TimeFields) -> datetime:
    day, ordinal, hour, minute, second, microsecond, offset = fields
    if hour > 24 or minute > 59 or second > 60 or (hour == 24 and (minute or second)):
        raise ValueError(fields)
    if not 1 <= ordinal <= 366:
        raise ValueError(fields)
    midnight = datetime(day.year, day.month, day.day, tzinfo=timezone(offset))
    since = timedelta(ordinal - 1, hour * 3600 + minute * 60 + second, microsecond)
    return (midnight + since).astimezone(UTC)


def bds_time(time: datetime) -> str:
    """Format a time for the tables: `2002-04-03T11:20:53.103000`."""
    return time.isoformat(timespec="microseconds")[:26]


def iso_time(time: datetime) -> str:
    """Format a time for files and JSON: `2002-04-03T11:20:53Z`, with any fraction."""
    return time.isoformat()[:-6] + "Z"


def short_time(time: datetime) -> str:
    """Format a time for messages. Midnight is written as the date alone."""
    return time.isoformat()[:-6].removesuffix("T00:00:00")


class Epoch(NamedTuple):
    """A half-open stretch of time: at the instant of a change the new epoch applies."""

    start: datetime = BEGINNING
    end: datetime = FOREVER

    @classmethod
    def of(
        cls, start: TimeLike | None = None, end: TimeLike | None = None, *, lenient: bool = False
    ) -> "Epoch":
        """Build an epoch from times in any notation. None, "" and year 0000 mean no bound."""
        last = _bound(end, FOREVER, lenient)
        earliest = BEGINNING if last > BEGINNING else _EARLIEST
        return cls(_bound(start, earliest, lenient), min(last, FOREVER))

    @classmethod
    def instant(cls, time: TimeLike) -> "Epoch":
        at = min(parse_time(time), FOREVER - TICK)
        return cls(at, at + TICK)

    @property
    def is_open(self) -> bool:
        return self.end >= FOREVER

    @property
    def has_start(self) -> bool:
        return self.start != BEGINNING

    @property
    def is_all_time(self) -> bool:
        return self.is_open and not self.has_start

    @property
    def is_empty(self) -> bool:
        return self.end <= self.start

    @property
    def as_window(self) -> "Epoch":
        """The times that a search for this epoch takes in: with no start, those before 1900 too."""
        is_instant = self.end - self.start == TICK
        return self if self.has_start or is_instant else Epoch(_EARLIEST, self.end)

    def contains(self, time: datetime) -> bool:
        return self.start <= time < self.end

    def covers(self, other: "Epoch") -> bool:
        return self.start <= other.start and other.end <= self.end

    def overlaps(self, other: "Epoch") -> bool:
        return self.start < other.end and other.start < self.end

    def intersection(self, other: "Epoch") -> "Epoch":
        """Return the overlap with `other`, which `is_empty` if there is none."""
        return Epoch(max(self.start, other.start), min(self.end, other.end))

    def without(self, others: Iterable["Epoch"]) -> list["Epoch"]:
        """Return the parts that remain, in order, when `others` are removed."""
        left, start = [], self.start
        for other in sorted(other for other in others if other.overlaps(self)):
            if other.start > start:
                left.append(Epoch(start, other.start))
            start = max(start, other.end)
        return [*left, Epoch(start, self.end)] if start < self.end else left

    def as_json(self) -> tuple[str, str | None]:
        return iso_time(self.start), None if self.is_open else iso_time(self.end)

    def __str__(self) -> str:
        return f"{short_time(self.start)} to {'open' if self.is_open else short_time(self.end)}"


ALL_TIME = Epoch()


def hull(epochs: Iterable[Epoch]) -> Epoch:
    """Return the shortest epoch that covers all of `epochs`, of which there is at least one."""
    starts, ends = zip(*epochs, strict=True)
    return Epoch(min(starts), max(ends))


def _bound(value: TimeLike | None, default: datetime, lenient: bool) -> datetime:
    if value is None or (isinstance(value, str) and value.strip()[:4] in ("", "0", "0000")):
        return default
    return parse_time(value, lenient=lenient)
