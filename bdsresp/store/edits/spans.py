"""The time interval that an edit covers, and the rows in force over it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise

from bdsresp.db import equipment_rows
from bdsresp.db.rows import CALIBRATION, RESPONSES, Row, Values
from bdsresp.db.rowset import RowSet
from bdsresp.db.site_rows import placement_values
from bdsresp.db.timeline import Segment, renumbered, rows_near, segments, timeline
from bdsresp.model.channel import Channel
from bdsresp.model.errors import InputError, NotFoundError, UsageError
from bdsresp.model.findings import Findings, Place, Severity
from bdsresp.model.terms import option
from bdsresp.model.times import FOREVER, TICK, Epoch, TimeLike, parse_time, short_time
from bdsresp.store.query.not_found import listed

_DESCRIBING_COLUMNS = ("sensor", "extra", *equipment_rows.COLUMNS)

# Picks out the rows that hold the value being edited.
RowFilter = Callable[[Row], bool]


class NoEpochError(NotFoundError):
    """A channel has no epoch at the time of an edit. `when` is that time, as `at …` or `from …`."""

    when = ""


@dataclass(frozen=True)
class When:
    """The whole epoch in force `at` a time, or from `start` to `end`, or the current epoch."""

    at: datetime | None = None
    start: datetime | None = None
    end: datetime | None = None

    @classmethod
    def of(cls, at: TimeLike | None, start: TimeLike | None, end: TimeLike | None) -> "When":
        when = cls(optional_time(at), optional_time(start), optional_end(end))
        if when.at and (when.start or when.end):
            raise UsageError(
                f"give either an epoch ({option('at')}) or an interval ({option('start')}, "
                f"{option('end')})"
            )
        if when.start and when.end:
            require_length(Epoch(when.start, when.end))
        return when

    def segments(self, rowset: RowSet, row_filter: RowFilter) -> list[Segment]:
        """Return the channel's epochs, cut to this time.

        With a start alone, the edit holds until what it replaces would have ended.
        """
        if self.start is None:
            only = segment_at(rowset, self.end - TICK if self.end else self.at)
            return [Segment(Epoch(only.epoch.start, self.end or only.epoch.end), only.rows)]
        span = Epoch(self.start, self.end or FOREVER)
        inside = within(rowset, span)
        if not inside:
            raise no_epoch(rowset, f"from {span}")
        if self.end is None:
            count = 1
            while count < len(inside) and _goes_on(inside[count - 1], inside[count], row_filter):
                count += 1
            del inside[count:]
        return inside


def optional_time(time: TimeLike | None) -> datetime | None:
    return None if time is None else min(parse_time(time), FOREVER)


def optional_end(time: TimeLike | None) -> datetime | None:
    is_open = isinstance(time, str) and time.strip().lower() == "open"
    return FOREVER if is_open else optional_time(time)


def require_length(epoch: Epoch) -> Epoch:
    if epoch.is_empty:
        raise UsageError(f"the epoch {epoch} does not end after it starts")
    return epoch


def epochs_of(rowset: RowSet) -> list[Segment]:
    return segments(rowset.rows, Findings())


def overlapping(rowset: RowSet, span: Epoch) -> list[Segment]:
    """Return the whole epochs that overlap `span`."""
    near = segments(rows_near(rowset.rows, span), Findings())
    return [segment for segment in near if segment.epoch.overlaps(span)]


def within(rowset: RowSet, span: Epoch) -> list[Segment]:
    in_span = overlapping(rowset, span)
    return [Segment(segment.epoch.intersection(span), segment.rows) for segment in in_span]


def segment_at(rowset: RowSet, at: datetime | None) -> Segment:
    """Return the epoch in force at a time; by default the current one, else the latest."""
    instant = Epoch.instant(at or "now")
    if every := overlapping(rowset, instant):
        return every[0]
    if at is None and (every := epochs_of(rowset)):
        return every[-1]
    raise no_epoch(rowset, f"at {short_time(instant.start)}")


def no_epoch(rowset: RowSet, when: str) -> NoEpochError:
    dates = [str(segment.epoch) for segment in epochs_of(rowset)]
    hint = f": it has {listed(dates)}" if dates else ""
    error = NoEpochError(f"{rowset.key} has no epoch {when}{hint}")
    error.when = when
    return error


def _goes_on(earlier: Segment, later: Segment, row_filter: RowFilter) -> bool:
    if earlier.epoch.end != later.epoch.start:
        return False
    first, second = (
        [row for row in segment.rows if row_filter(row)] for segment in (earlier, later)
    )
    return bool(first and first == second) or _instrument(earlier) == _instrument(later)


def _instrument(segment: Segment) -> dict[object, object]:
    """Return all of a segment's values except the sensor's position."""
    placement = placement_values(None, None)
    by_role: dict[object, object] = {}
    for row in segment.rows:
        if row.table == RESPONSES:
            by_role[row.values["stage"]] = row.values
        elif row.table == CALIBRATION:
            by_role[row.table] = row.values | placement
        elif any(described := [row.values.get(name) for name in _DESCRIBING_COLUMNS]):
            by_role[row.table] = described
    return by_role


def row_of(segment: Segment, table: str, stage: int | None = None) -> Row | None:
    return next((row for row in segment.rows if role(row) == (table, stage)), None)


def role(row: Row) -> tuple[str, object]:
    """Return a row's table, and its stage or measurement name.

    Two rows of one role must not overlap.
    """
    return row.table, row.values["name"] if row.is_measured else row.values.get("stage")


def channel_of(rowset: RowSet, segment: Segment) -> Channel:
    """Return a segment as a channel in stored form. A row that cannot be read is an error."""
    findings = Findings()
    for channel in timeline(rowset.key, segment.rows, findings, segment.epoch):
        return replace(channel, epoch=segment.epoch)
    bad = next(each for each in findings if each.severity is Severity.ERROR)
    raise InputError(f"{bad.message}; {bad.advice}", bad.place)


def dated_rows(rowset: RowSet) -> list[Row]:
    """Return the rows that make the epochs."""
    return [row for row in rowset.rows if not (row.is_measured or row.epoch.is_empty)]


def put(
    rowset: RowSet, table: str, stage: int | None, changes: Iterable[tuple[Segment, Values | None]]
) -> None:
    """Give one role new values, or none, over each segment. One stored row stays one row."""
    runs: list[tuple[Epoch, Row | None, Values | None]] = []
    for segment, values in changes:
        span, old = segment.epoch, row_of(segment, table, stage)
        if values == (old.values if old else None):
            continue
        if runs and runs[-1][0].end == span.start and runs[-1][1:] == (old, values):
            span = Epoch(runs.pop()[0].start, span.end)
        runs.append((span, old, values))
    if runs:
        rows = (row for row in rowset.rows if row.table == table and role(row) == (table, stage))
        dated = (row for row in rows if not (row.is_measured or row.epoch.is_empty))
        rowset.overlay(dated, table, [(span, values) for span, _, values in runs])


def undated_rows(rowset: RowSet) -> list[Row]:
    """Return the rows that would make epochs, if their times could be read."""
    return [row for row in dated_rows(rowset) if not row.has_readable_times]


def trim_overlaps(rowset: RowSet, findings: Findings) -> None:
    """Trim rows that plain SQL left overlapping to the times at which they are in force.

    The later row wins an overlap, so cutting one in two could otherwise change the winner. Stages
    that share a number get the numbers that `show` gives them, by which edits name them.
    """
    rows = dated_rows(rowset)
    if not _has_overlap(rows):
        return
    in_force: dict[int, list[Epoch]] = {id(row): [] for row in rows}
    for segment in epochs_of(rowset):
        for row in segment.rows:
            in_force[id(row)].append(segment.epoch)
    for row in rows:
        hidden = row.epoch.without(in_force[id(row)])
        if hidden and rowset.key.channel:
            rowset.remove([row])
            left = row.epoch.without(hidden)
            for epoch in left:
                rowset.add(row.table, epoch, row.values)
            rest = "was trimmed to the time in which it applied" if left else "is removed whole"
            (findings.info if left else findings.warning)(
                "overlap-trimmed",
                f"{row.label} overlapped a later row, and {rest}",
                Place(channel=rowset.key, epoch=hidden[0], stage=row.values.get("stage")),
            )
    _renumber_stages(rowset, findings)


def _has_overlap(rows: list[Row]) -> bool:
    epochs: dict[object, list[Epoch]] = {}
    for row in rows:
        epochs.setdefault((row.table, row.values.get("stage")), []).append(row.epoch)
    return any(a.end > b.start for each in epochs.values() for a, b in pairwise(sorted(each)))


def _renumber_stages(rowset: RowSet, findings: Findings) -> None:
    runs: dict[tuple[int, int], tuple[Row, list[Epoch]]] = {}
    for segment in epochs_of(rowset):
        for row, number in renumbered(segment):
            epochs = runs.setdefault((id(row), number), (row, []))[1]
            goes_on = epochs and epochs[-1].end == segment.epoch.start
            start = epochs.pop().start if goes_on else segment.epoch.start
            epochs.append(Epoch(start, segment.epoch.end))
    for row in {id(row): row for row, _ in runs.values()}.values():
        rowset.remove([row])
        moved = [(n, e) for (_, n), (same, epochs) in runs.items() if same is row for e in epochs]
        for epoch in row.epoch.without([epoch for _, epoch in moved]):
            rowset.add(row.table, epoch, row.values)
        for number, epoch in moved:
            rowset.add(row.table, epoch, row.values | {"stage": number})
            message = f"{row.label} is now stored as stage {number}, since stages shared a number"
            findings.info("stage-renumbered", message, Place(channel=rowset.key, epoch=epoch))
