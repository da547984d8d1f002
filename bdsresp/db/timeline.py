"""From a channel's rows, each with its own dates, to epochs in which nothing changes."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from bdsresp.db.rows import CALIBRATION, CHANNELS, RESPONSES, Row, from_column
from bdsresp.db.site_rows import calibration_from, placed, site_from
from bdsresp.db.stage_rows import stage_from
from bdsresp.model.channel import Calibration, Channel, Site, Stage
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import ALL_TIME, Epoch, hull, overrun, parse_time, short_time

_REMEDY = "correct or delete the row"


class Segment(NamedTuple):
    """The rows in force over an epoch: the stages, and one calibration and one site at most."""

    epoch: Epoch
    rows: tuple[Row, ...]


def segments(
    rows: Iterable[Row], findings: Findings, cuts: Iterable[datetime] = ()
) -> list[Segment]:
    """Cut at every boundary, and at `cuts`. Where plain SQL left an overlap, the later row wins.

    BDS tells stages apart by name too, so rows of one number and epoch with different filters all
    apply.
    """
    by_epoch: dict[Epoch, list[Row]] = {}
    for row in rows:
        if not row.is_measured:
            by_epoch.setdefault(row.epoch, []).append(row)
    for epoch in [epoch for epoch in by_epoch if epoch.is_empty]:
        for row in by_epoch.pop(epoch):
            report = findings.error if epoch.end < epoch.start else findings.warning
            message = f"{row.label} does not end after it starts, so it never applies"
            report("bad-row", message, Place(channel=row.key, epoch=epoch), _REMEDY)
    cuts = set(cuts)
    times = sorted(cuts.union(*by_epoch))
    slots: list[dict[tuple[str, object], tuple[Row, ...]]] = [{} for _ in times[1:]]
    for epoch in sorted(by_epoch):
        for slot in slots[bisect_left(times, epoch.start) : bisect_left(times, epoch.end)]:
            for row in by_epoch[epoch]:
                role = (row.table, row.values.get("stage"))
                slot[role] = _joined(slot[role], row, findings) if role in slot else (row,)
    in_order: list[Segment] = []
    for start, end, slot in zip(times, times[1:], slots, strict=False):
        in_force = tuple(row for each in slot.values() for row in each)
        if (
            in_order
            and in_order[-1].epoch.end == start
            and start not in cuts
            and in_order[-1].rows == in_force
        ):
            in_order[-1] = Segment(Epoch(in_order[-1].epoch.start, end), in_force)
        elif in_force:
            in_order.append(Segment(Epoch(start, end), in_force))
    return in_order


def rows_near(rows: Sequence[Row], window: Epoch) -> Sequence[Row]:
    """Return the rows that decide the segments which overlap `window`, and the measurements.

    Such a segment lies within the rows that overlap the window, so no other row can bound it.
    """
    if window == ALL_TIME:
        return rows
    dated = {(row.start, row.end): row for row in rows}
    epochs = {times: row.epoch for times, row in dated.items()}
    window = window.as_window
    reach = hull([window, *filter(window.overlaps, epochs.values())])
    near = {times for times, epoch in epochs.items() if epoch.overlaps(reach)}
    return [row for row in rows if (row.start, row.end) in near or row.is_measured]


def has_shared_number(rows: Iterable[Row]) -> bool:
    """Return whether two rows have the same stage number and epoch."""
    stages = [(row.values["stage"], row.epoch) for row in rows if row.table == RESPONSES]
    return len(set(stages)) < len(stages)


def renumbered(segment: Segment) -> list[tuple[Row, int]]:
    """Return the rows that move down the chain since stages share a number, with their new ones."""
    stages = [row for row in segment.rows if isinstance(row.values.get("stage"), int)]
    moved, last = [], -1
    for row in sorted(stages, key=lambda row: row.values["stage"]):
        last = max(last + 1, row.values["stage"])
        if last != row.values["stage"] > 0:
            moved.append((row, last))
    return moved


def _joined(earlier: tuple[Row, ...], later: Row, findings: Findings) -> tuple[Row, ...]:
    """Return the rows of one role that apply, once `later` is laid over `earlier`."""
    stage, kept = later.values.get("stage"), []
    for row in earlier:
        if stage and row.epoch == later.epoch and _filter_of(row) != _filter_of(later):
            kept.append(row)
        else:
            _report_overlap(row, later, findings)
    if kept:
        names = " and ".join(repr(row.values["name"]) for row in (*kept, later))
        findings.warning(
            "stage-number-shared",
            f"{names} share the number, so they are chained in id order and later stages move down",
            Place("", None, later.key, later.epoch, stage),
            "give each row a stage number of its own",
        )
    return (*kept, later)


def _filter_of(row: Row) -> tuple[str, str]:
    return str(row.values["type"] or "").strip().lower(), str(
        row.values["data"] or ""
    ).strip().lower()


def _report_overlap(earlier: Row, later: Row, findings: Findings) -> None:
    stage = later.values.get("stage")
    place = Place("", None, later.key, later.epoch.intersection(earlier.epoch), stage)
    message = f"{later.label} overlaps id {earlier.id}; the later one is used"
    if stage is not None and earlier.epoch == later.epoch:
        # The key lets two names share a stage number, and then a part of the chain may be missing.
        advice = "give each row a stage number of its own, or delete one"
        findings.loss("rows-overlap", message, place, advice)
    else:
        advice = "end the earlier row where the later one starts"
        findings.warning("rows-overlap", message, place, advice)


def timeline(
    key: ChannelId,
    rows: Sequence[Row],
    findings: Findings,
    window: Epoch = ALL_TIME,
    cuts: Iterable[datetime] = (),
) -> list[Channel]:
    """Return the epochs that overlap `window`, in stored form.

    An epoch with a bad row is left out and reported.
    """
    measured = []
    for row in rows:
        report_day_366(row, findings)
        if row.is_measured:
            try:
                row.require_readable_times()
                calibration = calibration_from(row.values)
            except InputError as error:
                findings.warning("bad-row", f"{row.label}: {error}", Place(channel=key), _REMEDY)
            else:
                measured += [(row.epoch, calibration)] if calibration else []
    channels, window = [], window.as_window
    for segment in segments(rows, findings, cuts):
        if segment.epoch.overlaps(window):
            beside = tuple(each for each in measured if touches(each[0], segment.epoch))
            try:
                channels.append(_channel(key, segment, beside, findings))
            except InputError as error:
                place = Place(channel=key, epoch=segment.epoch, stage=error.place.stage)
                findings.error("bad-row", error.message, place, _REMEDY)
    return channels


def report_day_366(row: Row, findings: Findings) -> None:
    """Warn of a row that plain SQL dated to day 366 of a common year."""
    for time in (str(row.start), str(row.end)):
        if "366" in time[:8] and row.has_readable_times and (reason := overrun(time)):
            read = short_time(parse_time(time, lenient=True))
            message = f"{row.label}: {time} is read as {read}, since {reason}"
            findings.warning("time-rolled-over", message, Place(channel=row.key), "correct the row")


def touches(measurement: Epoch, epoch: Epoch) -> bool:
    """Return whether a measurement, which may be dated to an instant, falls in an epoch."""
    return measurement.overlaps(epoch) or epoch.contains(measurement.start)


def _channel(
    key: ChannelId,
    segment: Segment,
    measured: tuple[tuple[Epoch, Calibration], ...],
    findings: Findings,
) -> Channel:
    stages: list[Stage] = []
    site: Site | None = None
    calibration, rate = None, None
    row: Row
    numbers = {id(each): number for each, number in renumbered(segment)}

    def repaired(code: str, message: str) -> None:
        place = Place(channel=key, epoch=segment.epoch, stage=row.values["stage"])
        findings.warning(code, f"{row.label}: {message}", place)

    # The site comes before the calibration, which overrides parts of it.
    for row in sorted(segment.rows, key=lambda each: each.table != CHANNELS):
        try:
            row.require_readable_times()
            if row.table == RESPONSES:
                stage = stage_from(row.values, repaired)
                stages.append(
                    replace(stage, number=numbers[id(row)]) if id(row) in numbers else stage
                )
            elif row.table == CALIBRATION:
                calibration, site = calibration_from(row.values), placed(site, row.values)
                rate = from_column(row.values, "samplingFrequency") or rate
            else:
                site, rate = site_from(row.values), from_column(row.values, "sampleRate")
        except InputError as error:
            place = Place(stage=row.values.get("stage"))
            raise InputError(f"{row.label}: {error.message}", place) from None
    stages.sort(key=lambda stage: stage.number)
    overall = stages.pop(0) if stages and stages[0].number == 0 else None
    return Channel(key, segment.epoch, tuple(stages), overall, calibration, rate, site, measured)
