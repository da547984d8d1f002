"""Times and epochs. Every time is an aware `datetime` in UTC."""

import calendar
import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta, timezone
from typing import NamedTuple

from bdsresp.model.errors import UsageError

BEGINNING = datetime(1900, 1, 1, tzinfo=UTC)
FOREVER = datetime(8000, 1, 1, tzinfo=UTC)
TICK = timedelta(microseconds=1)

TimeLike = str | datetime | date

_TIME = re.compile(
    r"""(?P<year>\d{4})
        (?: [,.:/-](?P<ordinal>\d{3})(?!\d) | ,(?P<short_ordinal>\d{1,2})
          | [-/](?P<month>\d{1,2}) (?:[-/](?P<day>\d{1,2}))? )?
        (?: (?(ordinal)[T\s,:]|[T\s,])+ (?P<hour>\d{1,2}) (?:[:,](?P<minute>\d{1,2})
            (?:[:,](?P<second>\d{1,2}) (?:[.,](?P<fraction>\d*))? )? )? )?
        \s* (?: Z | UTC | (?P<sign>[+-])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)? )?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
# ISO 8601 allows both of these, so they may be typed.
_END_OF_DAY = re.compile(r"-\d\d[T ](24:00|23:59:60)")


def parse_time(value: TimeLike, *, lenient: bool = False) -> datetime:
    """Read ISO 8601, a date, `2020,045,12:00:00` or `now`. No zone means UTC.

    `lenient`, for files and stored rows, lets a time with an `overrun` run into what follows.
    """
    try:
        if isinstance(value, datetime):
            return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)
        if isinstance(value, date):
            return datetime(value.year, value.month, value.day, tzinfo=UTC)
        # str() lets ObsPy's UTCDateTime through.
        text = str(value).strip()
        if text.lower() == "now":
            return datetime.now(UTC)
        if not lenient and overrun(text) and not _END_OF_DAY.search(text):
            raise ValueError(text)
        try:
            return parse_time(datetime.fromisoformat(text))
        except ValueError:
            return _parse_loose(text)
    except (ValueError, OverflowError):
        reason = "" if lenient else overrun(str(value))
        advice = reason or "write it as 2020-02-14, 2020-02-14T12:00:00 or 2020,045,12:00:00"
        raise UsageError(f"{str(value)[:60]!r} is not a time: {advice}") from None


def overrun(text: str) -> str:
    """Why a time lies just past the end of its year, day or minute, as some in real files do."""
    if not (match := _TIME.fullmatch(text.strip())):
        return ""
    if match["ordinal"] == "366" and not calendar.isleap(int(match["year"])):
        return f"{match['year']} has 365 days"
    if match["hour"] == "24":
        return "the hours run from 0 to 23"
    return "the seconds run from 0 to 59" if match["second"] == "60" else ""


def _parse_loose(text: str) -> datetime:
    match = _TIME.fullmatch(text)
    if not match:
        raise ValueError(text)
    part = match.groupdict("")
    hour, minute, second = (int(part[name] or 0) for name in ("hour", "minute", "second"))
    if hour > 24 or minute > 59 or second > 60 or (hour == 24 and (minute or second)):
        raise ValueError(text)
    offset = timedelta(hours=int(part["zone_hour"] or 0), minutes=int(part["zone_minute"] or 0))
    zone = timezone(-offset if part["sign"] == "-" else offset)
    day = datetime(int(part["year"]), int(part["month"] or 1), int(part["day"] or 1), tzinfo=zone)
    ordinal = int(part["ordinal"] or part["short_ordinal"] or 1)
    if not 1 <= ordinal <= 366:
        raise ValueError(text)
    microseconds = int(part["fraction"][:6].ljust(6, "0"))
    since = timedelta(ordinal - 1, hour * 3600 + minute * 60 + second, microseconds)
    return (day + since).astimezone(UTC)


def bds_time(time: datetime) -> str:
    """The spelling in the tables: `2002-04-03T11:20:53.103000`."""
    return time.isoformat(timespec="microseconds")[:26]


def iso_time(time: datetime) -> str:
    """The spelling for files and JSON: `2002-04-03T11:20:53Z`, with a fraction if there is one."""
    return time.isoformat()[:-6] + "Z"


def short_time(time: datetime) -> str:
    """The spelling for messages: midnight is a bare date."""
    return time.isoformat()[:-6].removesuffix("T00:00:00")


class Epoch(NamedTuple):
    """A half-open stretch of time: at the instant of a change the new epoch applies."""

    start: datetime = BEGINNING
    end: datetime = FOREVER

    @classmethod
    def of(
        cls, start: TimeLike | None = None, end: TimeLike | None = None, *, lenient: bool = False
    ) -> "Epoch":
        """From times in any spelling. Absent, empty and year 0000 mean no bound."""
        last = _bound(end, FOREVER, lenient)
        earliest = BEGINNING if last > BEGINNING else datetime.min.replace(tzinfo=UTC)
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

    def contains(self, time: datetime) -> bool:
        return self.start <= time < self.end

    def covers(self, other: "Epoch") -> bool:
        return self.start <= other.start and other.end <= self.end

    def overlaps(self, other: "Epoch") -> bool:
        return self.start < other.end and other.start < self.end

    def intersection(self, other: "Epoch") -> "Epoch":
        """The common part, which `is_empty` when there is none."""
        return Epoch(max(self.start, other.start), min(self.end, other.end))

    def without(self, others: Iterable["Epoch"]) -> list["Epoch"]:
        """What is left, in order, when `others` are cut out."""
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
    """The shortest epoch that covers all of `epochs`, of which there is at least one."""
    starts, ends = zip(*epochs, strict=True)
    return Epoch(min(starts), max(ends))


def _bound(value: TimeLike | None, default: datetime, lenient: bool) -> datetime:
    if value is None or (isinstance(value, str) and value.strip()[:4] in ("", "0", "0000")):
        return default
    return parse_time(value, lenient=lenient)
