"""The times and days of the tables, whose ends are inclusive, as half-open epochs."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from bdsresp.formats.css.tables import Row
from bdsresp.model.errors import InputError
from bdsresp.model.times import BEGINNING, FOREVER, TICK, Epoch

DAY = timedelta(days=1)
NO_TIME = 9999999999.999
_ZERO = datetime(1970, 1, 1, tzinfo=UTC)
_LAST_SECOND = (FOREVER - _ZERO).total_seconds()
# The day of NO_TIME, which is how the IDC writes an open offdate.
_OPEN_DAY = 2286324
# The last of the five decimals of a time.
_STEP = timedelta(microseconds=10)
_SECOND = timedelta(seconds=1)


class Dated(NamedTuple):
    epoch: Epoch
    row: Row


def times_of(row: Row) -> Epoch:
    """Return `time` to `endtime`. An end one last decimal short of a round time stands for that."""
    start, end = _time(row, "time", BEGINNING), _time(row, "endtime", FOREVER)
    return Epoch(start, end + _STEP if end.microsecond % 100 == 90 else end)


def days_of(row: Row) -> Epoch:
    """Return `ondate` to the end of the day `offdate`."""
    last = _day(row, "offdate")
    return Epoch(_day(row, "ondate") or BEGINNING, last + DAY if last else FOREVER)


def start_seconds(epoch: Epoch) -> float:
    return (epoch.start - _ZERO).total_seconds() if epoch.has_start else -NO_TIME


def end_seconds(epoch: Epoch) -> float:
    """Return the last instant that five decimals can name, or the end itself if it needs more."""
    is_exact = epoch.end.microsecond % 100 or (epoch.end - _ZERO).total_seconds() > NO_TIME
    end = epoch.end if is_exact else epoch.end - _STEP
    return NO_TIME if epoch.is_open else (end - _ZERO).total_seconds()


def ondate(epoch: Epoch) -> int:
    return _year_and_day(epoch.start) if epoch.has_start else -1


def offdate(epoch: Epoch) -> int:
    return -1 if epoch.is_open else _year_and_day(max(epoch.start, epoch.end - TICK))


def abutting(rows: Iterable[Dated]) -> list[Dated]:
    """Sort timed rows, and extend each that ends up to a second before the next starts."""
    ordered = sorted(rows, key=lambda each: each.epoch)
    starts = [each.epoch.start for each in ordered]
    for index, (epoch, row) in enumerate(ordered):
        following = bisect_left(starts, epoch.end)
        is_exact = _time(row, "endtime", FOREVER).microsecond % 100
        if following < len(starts) and starts[following] - epoch.end <= _SECOND and not is_exact:
            ordered[index] = Dated(Epoch(epoch.start, starts[following]), row)
    return ordered


class Timeline:
    """The rows of one station or channel, searched by bisection."""

    def __init__(self, rows: Iterable[Dated] = ()) -> None:
        self.rows = sorted(rows, key=lambda each: each.epoch)
        self._starts = [each.epoch.start for each in self.rows]
        self._reach = list(accumulate((each.epoch.end for each in self.rows), max))

    def overlapping(self, epoch: Epoch) -> list[Dated]:
        first, last = bisect_right(self._reach, epoch.start), bisect_left(self._starts, epoch.end)
        return [each for each in self.rows[first:last] if each.epoch.overlaps(epoch)]

    def timed(self, epoch: Epoch) -> list[tuple[Epoch, list[Row]]]:
        """Cut `epoch` where rows start or end, and return the rows in force in each part.

        A row that starts or ends within a second of the epoch is taken to do so with it.
        """
        rows = self.overlapping(epoch)
        bounds = {time for each in rows for time in each.epoch}
        inner = (t for t in bounds if t - epoch.start > _SECOND and epoch.end - t > _SECOND)
        parts = []
        for start, end in pairwise([epoch.start, *sorted(inner), epoch.end]):
            middle = Epoch.instant(start + (end - start) / 2)
            parts.append((Epoch(start, end), [each.row for each in self.overlapping(middle)]))
        return parts

    def daily(self, epoch: Epoch, named: Dated | None = None) -> list[tuple[Epoch, Row | None]]:
        """Cut `epoch` where one row follows another. Rows have only days, so may share one.

        `named` is the row that the epoch refers to by its id, which wins wherever it applies.
        """
        if named and named.epoch.covers(epoch):
            return [(epoch, named.row)]
        rows = self.overlapping(epoch)
        if not rows:
            return [(epoch, named.row if named else None)]
        parts: list[tuple[Epoch, Row | None]] = []
        start, current = epoch.start, rows[0]
        for following in rows[1:]:
            if following.epoch.start <= start:
                current = following
            elif current.epoch.end < epoch.end or following.epoch.start + DAY < epoch.end:
                parts.append((Epoch(start, following.epoch.start), current.row))
                start, current = following.epoch.start, following
        return [*parts, (Epoch(start, epoch.end), current.row)]

    def successive(self) -> list[Dated]:
        """Return the rows with each ended where the next starts, if that is on its last day."""
        groups = [list(group) for _, group in groupby(self.rows, lambda each: each.epoch.start)]
        rows = []
        for group, following in zip(groups, [*groups[1:], None], strict=False):
            for epoch, row in group:
                if following and following[0].epoch.start == epoch.end - DAY:
                    epoch = Epoch(epoch.start, following[0].epoch.start)
                rows.append(Dated(epoch, row))
        return rows


def _time(row: Row, name: str, null: datetime) -> datetime:
    seconds = row.number(name)
    if seconds is None or (name == "endtime" and seconds == -1):
        return null
    if 9999999999 <= seconds <= 1e10 or not -9999999999 < seconds < _LAST_SECOND:
        return null
    return _ZERO + timedelta(seconds=seconds)


def _day(row: Row, name: str) -> datetime | None:
    value = row.number(name, -1, 0)
    if value is None or (name == "offdate" and (value == _OPEN_DAY or value >= 7999000)):
        return None
    year, day = divmod(int(value), 1000)
    if not (value.is_integer() and 1000 <= year < 7999 and 1 <= day <= 366):
        message = f"{name} is {value:.10g}, not a year and a day of the year, such as 1991168"
        raise InputError(message, row.place)
    return datetime(year, 1, 1, tzinfo=UTC) + (day - 1) * DAY


def _year_and_day(time: date) -> int:
    return 1000 * time.year + time.timetuple().tm_yday
