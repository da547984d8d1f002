"""Deleting one measurement."""

from datetime import datetime

from bdsresp.db.measurement_rows import measurement_from
from bdsresp.db.repository import Repository
from bdsresp.db.rows import CALIBRATION, Row
from bdsresp.db.rowset import RowSet
from bdsresp.model.channel import Calibration
from bdsresp.model.errors import InputError, NotFoundError, UsageError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.measurement import MEASURED
from bdsresp.model.times import Epoch, TimeLike, parse_time, short_time
from bdsresp.store.context import Context
from bdsresp.store.edits.report import EditReport
from bdsresp.store.edits.spans import role
from bdsresp.store.edits.targets import Id, Targets, stored_channel
from bdsresp.store.edits.transaction import Options, edit_keys
from bdsresp.store.query.calibrations import (
    baselines_of,
)
from bdsresp.store.query.not_found import listed
from bdsresp.transfer.calibration import is_same_figure


def delete_measurement(
    context: Context,
    id: Id,
    at: TimeLike,
    *,
    dry_run: bool = False,
    message: str = "",
    if_version: str | None = None,
) -> EditReport:
    """Delete one measurement. The one before it then lasts in its place."""
    time = parse_time(at)

    def edit(rowsets: list[RowSet], findings: Findings) -> None:
        (rowset,) = rowsets
        row = _measurement_at(rowset, time)
        before = [
            each
            for each in rowset.rows
            if role(each) == role(row) and each.epoch.start < each.epoch.end == row.epoch.start
        ]
        baselines = baselines_of(rowset.key, rowset.rows, Findings())
        in_force = baselines.at(row.epoch.start)
        rowset.remove([row])
        if before and in_force and in_force[1].span.start < row.epoch.start:
            rowset.remove(before[:1])
            rowset.add(CALIBRATION, Epoch(before[0].epoch.start, row.epoch.end), before[0].values)
        if in_force and in_force[0].calibration and _states(row, in_force[0].calibration):
            findings.warning(
                "calibration-kept",
                "the same figure is in force as the calibration, and stays",
                Place(channel=rowset.key, epoch=in_force[0].epoch),
                "change it with `calibration set`",
            )

    def targets(repository: Repository) -> Targets:
        return Targets([stored_channel(repository, id)])

    options = Options(dry_run, message, if_version)
    return edit_keys(context, "calibration delete", targets, edit, options)


def _states(row: Row, calibration: Calibration) -> bool:
    try:
        measurement = measurement_from(row)
    except InputError:
        return False
    return bool(measurement and is_same_figure(measurement.calibration, calibration))


def _measurement_at(rowset: RowSet, time: datetime) -> Row:
    """Return the measurement made at a time, or for a bare date the only one of that day."""
    rows = sorted((row for row in rowset.rows if row.is_measured), key=lambda row: row.epoch)
    chosen = [row for row in rows if row.epoch.start == time]
    if len(chosen) > 1:
        chosen = [row for row in chosen if role(row)[1] == MEASURED][:1] or chosen[:1]
    if not chosen and time.time() == datetime.min.time():
        chosen = [row for row in rows if row.epoch.start.date() == time.date()]
    if len(chosen) == 1:
        return chosen[0]
    times = listed([short_time(row.epoch.start) for row in chosen or rows])
    if chosen:
        raise UsageError(f"{rowset.key} has several measurements that day: give one of {times}")
    hint = f": it has {times}" if rows else ""
    raise NotFoundError(f"{rowset.key} has no measurement at {short_time(time)}{hint}")
