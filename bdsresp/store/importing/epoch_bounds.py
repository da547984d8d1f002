"""Comparing the dates of a file's epoch with those of the stored rows."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from bdsresp.db.rows import CHANNEL_TABLES, RESPONSES, Row
from bdsresp.db.rowset import RowSet
from bdsresp.db.timeline import segments
from bdsresp.formats.precision import SEED
from bdsresp.model.findings import Findings, Place
from bdsresp.model.times import ALL_TIME, BEGINNING, Epoch, short_time

# An end as late as this is a way to write "open".
_FAR_OFF = datetime(2099, 1, 1, tzinfo=UTC)


def with_stored_times(epochs: list[Epoch], rows: Sequence[Row], tick: timedelta) -> list[Epoch]:
    """Give ordered epochs the stored start or end wherever theirs differs only by rounding.

    `tick` is the step in which the file's format writes times. A stored time may have come in SEED.
    """
    stored = {row.epoch for row in rows if not row.is_measured}
    if stored.issuperset(epochs) or epochs == [ALL_TIME]:
        return epochs
    stored.update(each.epoch for each in segments(rows, Findings()))
    starts, ends = sorted(each.start for each in stored), sorted(each.end for each in stored)
    moved: list[Epoch] = []
    for epoch in epochs:
        new = Epoch(_stored_time(epoch.start, starts, tick), _stored_time(epoch.end, ends, tick))
        if moved and new.start < moved[-1].end:
            if new.start == epoch.start:
                new = new._replace(start=moved[-1].end)
            else:
                moved[-1] = moved[-1]._replace(end=new.start)
        moved.append(new)
    return epochs if any(each.is_empty for each in moved) else moved


def _stored_time(time: datetime, stored: list[datetime], tick: timedelta) -> datetime:
    def is_rounded(one: datetime, other: datetime, step: timedelta) -> bool:
        return abs(one - other) < step and not (one - BEGINNING) % step

    at = bisect_left(stored, time)
    near = (
        each
        for each in stored[max(at - 1, 0) : at + 1]
        if each == time
        or min(each, time) >= _FAR_OFF
        or is_rounded(time, each, tick)
        or is_rounded(each, time, SEED.tick)
    )
    return min(near, key=lambda each: abs(each - time), default=time)


def until_the_next(rowset: RowSet, place: Place, findings: Findings) -> Epoch:
    """Return the epoch of `place`. If it is open, end it where a later response starts."""
    epoch = place.epoch
    assert epoch
    starts = (row.epoch.start for row in rowset.within(RESPONSES, epoch))
    later = [start for start in starts if start > epoch.start]
    if not (later and epoch.is_open):
        return epoch
    message = f"it is ended at {short_time(min(later))}, where the next stored response starts"
    findings.info("end-derived", message, place)
    return Epoch(epoch.start, min(later))


def report_remainder(
    rowset: RowSet, place: Place, all_epochs: Sequence[Epoch], changed: bool, findings: Findings
) -> None:
    """Warn where a file seems to shorten a stored epoch, since the rest of that is kept."""
    epoch = place.epoch
    assert epoch
    stored = {row.epoch for row in rowset.before}
    if not changed and any(each.start == epoch.end for each in stored):
        # Another stored epoch starts there, if only for its calibration.
        return
    stored = {each for each in stored if each.overlaps(epoch)}
    if len(stored) != 1:
        return
    (old,) = stored
    if old.start == epoch.start and epoch.end < old.end:
        rest, command = (
            Epoch(epoch.end, old.end),
            f"delete {rowset.key} --at {short_time(epoch.end)}",
        )
    elif old.end == epoch.end and old.start < epoch.start and not changed:
        start = short_time(epoch.start)
        rest, command = (
            Epoch(old.start, epoch.start),
            f"move {rowset.key} --at {start} --start {start}",
        )
    else:
        return
    last = bisect_left(all_epochs, rest.end, key=lambda each: each.start)
    in_the_file = last and all_epochs[last - 1].overlaps(rest)
    if not in_the_file and any(rowset.within(table, rest) for table in CHANNEL_TABLES):
        findings.warning(
            "epoch-remains",
            f"the stored epoch is longer, and {rest} stays as it was",
            place,
            f"to remove that time, run `bdsresp epoch {command}`",
        )
