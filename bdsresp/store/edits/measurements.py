"""Storing calibration results as measurements, and bringing them into force."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, fields, replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import Any, Literal, Unpack

import numpy as np

from bdsresp.checks.baseline import (
    Baselines,
    Tolerance,
    Verdict,
    fault_message,
    resolved_response,
)
from bdsresp.db.measurement_rows import measurement_from, measurement_values
from bdsresp.db.repository import Repository
from bdsresp.db.rows import CALIBRATION, Row
from bdsresp.db.rowset import RowSet
from bdsresp.db.site_rows import placement_values
from bdsresp.db.timeline import Segment, segments
from bdsresp.formats.sheets.cells import DateOrder
from bdsresp.model import limits
from bdsresp.model.channel import Calibration, Channel
from bdsresp.model.errors import Error, InputError, UsageError
from bdsresp.model.filters import Table
from bdsresp.model.findings import Findings, Place, Severity
from bdsresp.model.identity import MAIN, ChannelId, parse_fields
from bdsresp.model.measurement import MEASURED, Measurement
from bdsresp.model.terms import option
from bdsresp.model.times import FOREVER, TICK, Epoch, TimeLike, short_time
from bdsresp.model.units import unit
from bdsresp.store.arguments import storable, whole
from bdsresp.store.context import Context
from bdsresp.store.edits.calibrations import fitted, put_calibrations
from bdsresp.store.edits.report import EditReport
from bdsresp.store.edits.result_files import (
    read_back,
    read_results,
    refuse_errors,
    with_stored_channels,
)
from bdsresp.store.edits.spans import channel_of, optional_time, role
from bdsresp.store.edits.targets import Targets
from bdsresp.store.edits.transaction import Options, edit_keys
from bdsresp.store.importing.inputs import Files
from bdsresp.store.query.calibrations import (
    CalibrationEntry,
    ToleranceOptions,
    assess,
    baselines_of,
    tolerance_of,
)
from bdsresp.store.query.not_found import listed
from bdsresp.transfer.calibration import from_factor, is_same_figure
from bdsresp.transfer.evaluate import evaluate, pass_band

Status = Literal["added", "replaced", "unchanged"]


@dataclass(frozen=True)
class CalibrationResult:
    """One result of a file. `number` counts from 1 through all the files, as `apply_only` does.

    `hold_reason` says why it is not brought into force unless forced, or is empty. `held_back`
    is true if it was to be applied, and was not.
    """

    number: int
    file: str
    line: int | None
    measurement: CalibrationEntry
    status: Status
    hold_reason: str
    applied: bool
    held_back: bool

    def as_json(self) -> dict[str, Any]:
        own = ("number", "file", "line", "status", "hold_reason", "applied", "held_back")
        return {name: getattr(self, name) for name in own} | self.measurement.as_json()


@dataclass
class CalibrationReport(EditReport):
    """An `EditReport` with the `results` of the files, in their order."""

    results: list[CalibrationResult] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        return super().as_json() | {"results": [each.as_json() for each in self.results]}


@dataclass(frozen=True)
class _Policy:
    """How to treat the results. `wanted` has the numbers of the results to bring into force."""

    tolerance: Tolerance
    wanted: Collection[int]
    force: bool


def import_calibrations(
    context: Context,
    files: Files,
    *,
    apply: bool = False,
    apply_only: Iterable[int] | None = None,
    force: bool = False,
    channel: str | ChannelId | None = None,
    date: TimeLike | None = None,
    date_order: DateOrder | None = None,
    dry_run: bool = False,
    message: str = "",
    if_version: str | None = None,
    decompressed_limit: int = limits.DECOMPRESSED_BYTES,
    **tolerances: Unpack[ToleranceOptions],
) -> CalibrationReport:
    """Store the results of sheets and messages as measurements, all of them or none."""
    tolerance, read = tolerance_of(**tolerances), Findings()
    if force and not apply and apply_only is None:
        raise UsageError(f"{option('force', True)} goes with {option('apply', True)}")
    if date_order not in (None, "dmy", "mdy"):
        raise UsageError(f"{option('date_order')} is dmy or mdy, not {date_order!r}")
    named = parse_fields(storable(str(channel))) if channel else {}
    given = read_results(files, named, optional_time(date), date_order, decompressed_limit, read)
    matched: list[Measurement] = []
    matching, results = Findings(), list[CalibrationResult]()

    def targets(repository: Repository) -> Targets:
        matching.clear()
        matched[:] = with_stored_channels(repository, given, matching)
        if not matched:
            refuse_errors([*read, *matching])
        return Targets(sorted({each.id for each in matched}))

    def edit(rowsets: list[RowSet], findings: Findings) -> None:
        findings += [*read, *matching]
        of_channel: dict[ChannelId, dict[int, Measurement]] = {}
        for number, each in enumerate(matched, 1):
            of_channel.setdefault(each.id, {})[number] = each
        wanted = range(1, len(matched) + 1) if apply else ()
        policy = _Policy(tolerance, wanted if chosen is None else chosen, force)
        results.clear()
        for rowset in rowsets:
            results.extend(_ChannelImport(rowset, policy, findings).run(of_channel[rowset.key]))
        refuse_errors(findings)
        if chosen and (unknown := sorted(chosen - {each.number for each in results})):
            raise UsageError(f"there is no result {unknown[0]}: they are 1 to {len(matched)}")

    chosen = None if apply_only is None else {whole("result's number", n) for n in apply_only}
    options = Options(dry_run, message, if_version)
    sources = listed(list(dict.fromkeys(each.origin.file for each in given)))
    summary = f"{len(given)} calibration result{'s' * (len(given) != 1)} from {sources}"
    summary += ", with apply" * bool(apply if chosen is None else chosen)
    report = edit_keys(context, "calibration import", targets, edit, options, summary=summary)
    results.sort(key=lambda each: each.number)
    values = {each.name: getattr(report, each.name) for each in fields(report)}
    return CalibrationReport(**values, results=results)


class _ChannelImport:
    """Imports the results of one channel, in time proportional to their number."""

    def __init__(self, rowset: RowSet, policy: _Policy, findings: Findings) -> None:
        self._rowset, self._policy, self._findings = rowset, policy, findings
        self._baselines = baselines_of(rowset.key, rowset.rows, Findings())
        self._stored = {row.epoch.start: row for row in _measured_rows(rowset)}

    def run(self, numbered: dict[int, Measurement]) -> list[CalibrationResult]:
        dated: dict[datetime, Measurement] = {}
        statuses: dict[int, Status] = {}
        changed: dict[datetime, Measurement] = {}
        for number, given in numbered.items():
            try:
                measurement = self._with_units(given)
                status, measurement = self._merged(measurement, dated.get(given.date))
            except InputError as error:
                self._findings.error("bad-input", error.message, given.origin)
                continue
            statuses[number], dated[given.date] = status, measurement
            if status != "unchanged":
                changed[given.date] = measurement
        epochs = self._write(changed)
        results, applied = [], {}
        for number, status in statuses.items():
            origin, measurement = numbered[number].origin, dated[numbered[number].date]
            assessed = assess(
                measurement, epochs[measurement.date], self._baselines, self._policy.tolerance
            )
            place = origin._replace(channel=measurement.id)
            self._report(measurement, assessed.verdict, place)
            reason = self._hold_reason(measurement, assessed.verdict)
            wanted = number in self._policy.wanted
            applies = wanted and self._may_apply(measurement, reason, place)
            if applies:
                applied[measurement.date] = replace(measurement.calibration, name=MAIN)
            results.append(
                CalibrationResult(
                    number,
                    origin.file,
                    origin.line,
                    assessed.entry,
                    status,
                    reason,
                    applies,
                    wanted and not applies,
                )
            )
        if applied:
            _apply(self._rowset, applied, self._baselines, self._findings)
        return results

    def _with_units(self, measurement: Measurement) -> Measurement:
        """Give a calib the channel's quantity, and refuse a result of another quantity."""
        stated, in_force = measurement.calibration, self._baselines.at(measurement.date)
        runs = self._baselines.all
        epoch = (
            in_force[0] if in_force else runs[-1].epochs[-1] if runs else Channel(measurement.id)
        )
        known = epoch.input_units or (epoch.calibration.units if epoch.calibration else "")
        taken = unit(known or ("Pa" if measurement.id.measures_pressure else "m"))
        if not stated.units:
            if taken.order is None and taken.base != "Pa":
                raise InputError(
                    f"calib is for ground motion or pressure, and {measurement.id} takes "
                    f"{taken.name}: give a sensitivity or a factor"
                )
            units = "Pa" if taken.base == "Pa" else "nm"
            stated = from_factor(stated.factor, stated.frequency or 0.0, units)
            return replace(measurement, calibration=replace(stated, name=MEASURED))
        own = unit(stated.units)
        if known and None in (own.order, taken.order) and own.base.lower() != taken.base.lower():
            raise InputError(
                f"the result is in {own.name}, but {measurement.id} takes {taken.name}"
            )
        if not stated.frequency and own.order != taken.order:
            raise InputError(f"a result at 0 Hz in {own.name} cannot be converted to {taken.name}")
        return measurement

    def _merged(self, new: Measurement, earlier: Measurement | None) -> tuple[Status, Measurement]:
        """Merge a result with the one of its date: stored, or `earlier` in the files."""
        row = self._stored.get(new.date)
        try:
            old = earlier or (row and measurement_from(row))
        except InputError:
            old = None
        if not old:
            if row:
                message = f"the result replaces {row.label}, of the same date, which cannot be read"
                place = new.origin._replace(channel=new.id)
                self._findings.warning("measurement-replaced", message, place)
            return "replaced" if row else "added", new
        if not is_same_figure(old.calibration, new.calibration):
            if earlier:
                raise InputError(
                    f"{new.id} has another result for {short_time(new.date)} in {earlier.origin}: "
                    "remove one, or give each a time of day"
                )
            self._findings.warning(
                "measurement-replaced",
                f"the result replaces another measurement of {short_time(new.date)}",
                new.origin._replace(channel=new.id),
                "to keep both, undo this and give it a time of day",
            )
            return "replaced", new
        verdict = old.reported_in_spec if new.reported_in_spec is None else new.reported_in_spec
        merged = replace(
            old,
            reported_in_spec=verdict,
            note=new.note or old.note,
            request=new.request or old.request,
            origin=new.origin,
        )
        if new.stages and not _is_same_response(old, new):
            merged = replace(merged, stages=new.stages, sample_rate=new.sample_rate)
        return "unchanged" if merged == old else "replaced", merged

    def _write(self, changed: dict[datetime, Measurement]) -> dict[datetime, Epoch]:
        """Store measurements, each until the next or the end of its baseline. Return all epochs."""
        rowset, epochs = self._rowset, {}
        starts = sorted(self._stored.keys() | changed.keys())
        removed = [row for row in _measured_rows(rowset) if row.epoch.start in changed]
        for start, following in pairwise([*starts, FOREVER]):
            if start in changed:
                epoch, baseline = self._baselines.at(start) or (Channel(rowset.key), None)
                end = baseline.span.end if baseline else start + TICK
                epochs[start] = Epoch(start, min(end, following))
                values = placement_values(epoch.site, epoch.sample_rate)
                rowset.add(CALIBRATION, epochs[start], values | measurement_values(changed[start]))
                continue
            row = self._stored[start]
            epochs[start] = row.epoch
            if following in changed and following < row.epoch.end:
                epochs[start] = Epoch(start, following)
                removed.append(row)
                rowset.add(CALIBRATION, epochs[start], row.values)
        rowset.remove(removed)
        return epochs

    def _report(self, measurement: Measurement, verdict: Verdict, place: Place) -> None:
        findings, day = self._findings, short_time(measurement.date)
        if verdict.faults:
            message = fault_message(measurement, verdict, self._policy.tolerance)
            findings.warning("measurement-out-of-tolerance", message, place)
        elif measurement.reported_in_spec is False:
            message = f"the operator reports the result of {day} as out of specification"
            findings.warning("result-out-of-spec", message, place)
        if verdict.scale_error:
            findings.warning("calibration-jump", verdict.scale_error, place)
        if verdict.deviation is None:
            message = f"the result of {day} has no baseline to compare with: {verdict.problem}"
            findings.warning("no-baseline", message, place)
        elif verdict.problem:
            message = f"the measured response is kept, but not compared: {verdict.problem}"
            findings.warning("response-not-compared", message, place)
        if measurement.date > datetime.now(UTC) + timedelta(1):
            findings.warning("date-in-future", f"{day} is in the future", place)

    def _hold_reason(self, measurement: Measurement, verdict: Verdict) -> str:
        if not (in_force := self._baselines.at(measurement.date)):
            return "the channel has no epoch at that date"
        if verdict.scale_error:
            return "it looks like a mistake of units"
        if verdict.faults:
            return "it is out of tolerance"
        first = in_force[1].scaled_by
        if first and first.calibration:
            if verdict.deviation is None:
                return "it cannot be compared with the baseline"
            is_new = not is_same_figure(first.calibration, measurement.calibration)
            if is_new and measurement.date <= first.epoch.start:
                return "it would take the place of the calibration that sets the baseline"
        elif verdict.deviation is None and in_force[0].calibration:
            return "it cannot be compared with the baseline"
        return ""

    def _may_apply(self, measurement: Measurement, reason: str, place: Place) -> bool:
        possible = bool(self._baselines.at(measurement.date))
        if not reason or (possible and self._policy.force):
            return True
        advice = f"if it is right, apply it with {option('force', True)}" * possible
        message = f"the result is stored but not applied, since {reason}"
        self._findings.warning("result-held-back", message, place, advice)
        return False


def _measured_rows(rowset: RowSet) -> list[Row]:
    rows = (row for row in rowset.rows if role(row) == (CALIBRATION, MEASURED))
    return [row for row in rows if row.has_readable_times]


def _is_same_response(old: Measurement, new: Measurement) -> bool:
    """Tell whether two measured responses differ by no more than a message's rounding."""
    if not old.stages or old.stages == new.stages:
        return bool(old.stages)
    try:
        one, other = resolved_response(old), resolved_response(new)
        # Our own message may give a table in other units, or at other frequencies.
        if read_back(old, one).stages == new.stages:
            return True
        filters = (stage.filter for stage in (*one.stages, *other.stages))
        rows = [each.frequency for each in filters if isinstance(each, Table)]
        points = np.concatenate(rows) if rows else np.geomspace(*pass_band(one), 200)[:-1]
        units = "def" if unit(one.input_units).order is None else "vel"
        expected = evaluate(one, points, units)
        return np.allclose(evaluate(other, points, units), expected, rtol=1e-5, atol=0)
    except Error:
        return False


def _apply(
    rowset: RowSet, dated: dict[datetime, Calibration], baselines: Baselines, findings: Findings
) -> None:
    """Put each calibration in force until the next one, stored or new, or the next baseline."""
    changes: list[tuple[Segment, Channel, Calibration]] = []
    current, before, own = None, None, Findings()
    for segment in segments(rowset.rows, Findings(), dated):
        start = segment.epoch.start
        in_force = baselines.at(start)
        state = in_force and (in_force[0].calibration, in_force[1])
        if current and start not in dated and in_force and in_force[1].span.start == start:
            findings.info(
                "result-applied-until",
                f"the result holds until {short_time(start)}, when the stages or the equipment "
                "change; later epochs keep their own calibration",
                Place(channel=rowset.key, epoch=changes[-1][0].epoch),
            )
        if start in dated or state != before:
            current = dated.get(start)
        before = state
        if current:
            channel = channel_of(rowset, segment)
            old = channel.calibration
            same = old if old and is_same_figure(old, current) else None
            changes.append((segment, channel, same or fitted(current, channel, own)))
    put_calibrations(rowset, [each for each in changes if each[2] is not each[1].calibration])
    findings += (each for each in own if each.severity is not Severity.INFO)
