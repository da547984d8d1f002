"""Stored calibrations and measurements, each with its deviation from the baseline."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from typing import Any, TypedDict, Unpack

from bdsresp.checks.baseline import BandDeviation, Baselines, Tolerance, Verdict
from bdsresp.db.measurement_rows import measurement_from
from bdsresp.db.repository import AsOf, Repository, batches
from bdsresp.db.rows import CALIBRATION, Row
from bdsresp.db.timeline import timeline
from bdsresp.model.channel import Calibration
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import MAIN, ChannelId
from bdsresp.model.measurement import Measurement
from bdsresp.model.selection import Selection, SelectionLike
from bdsresp.model.terms import option
from bdsresp.model.times import ALL_TIME, Epoch, TimeLike, iso_time
from bdsresp.store.arguments import finite, window_of
from bdsresp.store.context import Context
from bdsresp.store.query.epochs import Listing
from bdsresp.store.query.not_found import nothing_matches, warn_unmatched
from bdsresp.store.query.serialise import Json, identity_json
from bdsresp.store.retry import retried
from bdsresp.transfer.calibration import as_calib, is_same_figure

_ROWS_OF_A_CHANNEL = 20

CSV_COLUMNS = (
    *("network", "station", "location", "channel", "source", "name", "start", "end"),
    *("calib", "calper", "factor", "frequency", "units", "deviation", "in_spec"),
    *("reported_in_spec", "band.amplitude", "band.amplitude_frequency", "band.phase"),
    *("band.phase_frequency", "baseline_start", "note"),
)


class ToleranceOptions(TypedDict, total=False):
    """The limits in percent and degrees, and the band in Hz, as two numbers or `LOW-HIGH`."""

    tolerance: float
    phase_tolerance: float
    band: str | Sequence[float] | None


def tolerance_of(
    tolerance: float = 5.0, phase_tolerance: float = 5.0, band: str | Sequence[float] | None = None
) -> Tolerance:
    amplitude, phase = finite("tolerance", tolerance), finite("phase tolerance", phase_tolerance)
    if min(amplitude, phase) < 0:
        raise UsageError("a tolerance cannot be negative")
    return Tolerance(amplitude, phase, None if band is None else _band(band))


def _band(band: str | Sequence[float]) -> tuple[float, float]:
    ends: Any = (
        re.split(r"\s*(?:[,:\s]|(?<![eE])-)\s*", band.strip()) if isinstance(band, str) else band
    )
    try:
        low, high = map(float, ends)
    except (TypeError, ValueError):
        low = high = 0.0
    if not 1e-12 <= low < high <= 1e12:
        example = option("band", "0.02-4")
        raise UsageError(f"a band is a low and a high frequency in Hz, such as {example}")
    return low, high


@dataclass(frozen=True)
class CalibrationEntry:
    """One calibration: in force (`name` is `Main`), or measured.

    `calibration`, `calib` and `calper` are the figure at its own frequency. `equivalent` is the
    same in the units and at the frequency of the calibration in force. `deviation` is its
    sensitivity over the baseline's, less one, in percent. `band` compares a measured response.
    `in_spec` is our verdict, and `reported_in_spec` the operator's.
    """

    id: ChannelId
    name: str
    start: datetime
    end: datetime | None
    calibration: Calibration
    calib: float | None
    calper: float | None
    equivalent: Calibration | None
    deviation: float | None
    band: BandDeviation | None
    in_spec: bool | None
    reported_in_spec: bool | None
    baseline_start: datetime | None
    note: str
    baseline_end: datetime | None = None

    def as_json(self) -> Json:
        stated = self.calibration
        return {
            **identity_json(self.id, Epoch.of(self.start, self.end)),
            **{name: getattr(self, name) for name in ("name", "calib", "calper")},
            "factor": stated.factor,
            "frequency": stated.frequency or 0.0,
            "units": stated.units,
            **self.verdict_json(),
        }

    def verdict_json(self) -> Json:
        """Return the keys that `show --json` adds to a measurement."""
        same = self.equivalent
        return {
            "equivalent": same and {n: getattr(same, n) for n in ("factor", "frequency", "units")},
            **{n: getattr(self, n) for n in ("deviation", "in_spec", "reported_in_spec")},
            "band": self.band and asdict(self.band),
            "baseline_start": self.baseline_start and iso_time(self.baseline_start),
            "note": self.note,
        }


@dataclass(frozen=True)
class BaselineEpoch:
    """The time for which a baseline holds. `reason` is `installation`, `swap` or `stages`."""

    start: datetime
    end: datetime | None
    reason: str

    def as_json(self) -> Json:
        start, end = Epoch.of(self.start, self.end).as_json()
        return {"start": start, "end": end, "reason": self.reason}


@dataclass(frozen=True)
class Drift:
    """A channel's calibrations and baselines, oldest first.

    `calibrations` has every measurement, and each calibration in force that repeats neither a
    measurement nor the one before it.
    """

    id: ChannelId
    calibrations: list[CalibrationEntry]
    baselines: list[BaselineEpoch]

    def as_json(self) -> Json:
        return {
            "id": self.id.label,
            "calibrations": [each.as_json() for each in self.calibrations],
            "baselines": [each.as_json() for each in self.baselines],
        }


@dataclass(frozen=True)
class Assessed:
    """A calibration with all that is known of it. It is for our own code, and is not public."""

    entry: CalibrationEntry
    measurement: Measurement
    verdict: Verdict
    is_measured: bool


def assess(
    measurement: Measurement,
    epoch: Epoch,
    baselines: Baselines,
    tolerance: Tolerance,
    *,
    is_measured: bool = True,
) -> Assessed:
    verdict, stated = baselines.verdict(measurement, tolerance), measurement.calibration
    in_force, calib = baselines.at(measurement.date), as_calib(stated)
    entry = CalibrationEntry(
        measurement.id,
        stated.name if is_measured else MAIN,
        epoch.start,
        None if epoch.is_open else epoch.end,
        stated,
        calib.calib if calib else None,
        calib.calper if calib else None,
        verdict.equivalent,
        verdict.deviation,
        verdict.band,
        verdict.in_spec,
        measurement.reported_in_spec,
        in_force[1].span.start if in_force and verdict.deviation is not None else None,
        measurement.note,
        in_force[1].span.end if in_force and not in_force[1].span.is_open else None,
    )
    return Assessed(entry, measurement, verdict, is_measured)


def baselines_of(key: ChannelId, rows: Iterable[Row], findings: Findings) -> Baselines:
    return Baselines(timeline(key, [row for row in rows if not row.is_measured], findings))


def assessed_channels(
    repository: Repository, keys: dict[ChannelId, int], tolerance: Tolerance
) -> Iterator[tuple[ChannelId, Baselines, list[Assessed]]]:
    """Yield each channel's calibrations, oldest first. A measurement precedes its application."""
    for batch in batches(keys):
        for key, rows in repository.rows(batch).items():
            baselines, assessed = baselines_of(key, rows, repository.findings), []
            own = (row for row in rows if row.table == CALIBRATION)
            for row in sorted(own, key=lambda row: (row.epoch.start, not row.is_measured)):
                if measurement := _read(row, repository.findings):
                    assessed.append(
                        assess(
                            measurement,
                            row.epoch,
                            baselines,
                            tolerance,
                            is_measured=row.is_measured,
                        )
                    )
            yield key, baselines, assessed


def _read(row: Row, findings: Findings) -> Measurement | None:
    try:
        return measurement_from(row)
    except InputError as error:
        message = f"{row.label}: {error.message}"
        findings.warning("bad-row", message, Place(channel=row.key), "correct or delete the row")
        return None


def measurements_of(
    repository: Repository, channels: Iterable[ChannelId]
) -> dict[ChannelId, list[Assessed]]:
    """Return the measurements of some channels, compared at the default tolerance."""
    keys = dict.fromkeys(channels, _ROWS_OF_A_CHANNEL)
    # Faults of other epochs do not concern a caller who asked for these.
    known = len(repository.findings)
    measurements = {
        key: [each for each in assessed if each.is_measured]
        for key, _, assessed in assessed_channels(repository, keys, Tolerance())
    }
    del repository.findings[known:]
    return measurements


@retried
def chosen_calibrations(
    context: Context,
    selection: SelectionLike,
    *,
    out_of_spec: bool,
    overdue: float | None,
    start: TimeLike | None,
    end: TimeLike | None,
    as_of: AsOf,
    regex: bool,
    tolerance: Tolerance,
    measured: bool = False,
) -> Listing[Assessed]:
    """List what `calibrations` does. With `measured`, read and list only the measurements."""
    wanted, window = Selection.of(selection, regex=regex), window_of(None, start, end)
    if overdue is not None and (overdue := finite("number of days", overdue)) < 0:
        raise UsageError(f"{option('overdue')} takes a number of days, 0 or more")
    chosen: list[Assessed] = []
    with context.snapshot(as_of) as repository:
        now = repository.moment.time if repository.moment else datetime.now(UTC)
        keys = repository.keys(wanted)
        if measured:
            with_measurement = repository.measured_keys(wanted)
            keys = {key: rows for key, rows in keys.items() if key in with_measurement}
        for _, baselines, assessed in assessed_channels(repository, keys, tolerance):
            if measured:
                assessed = [each for each in assessed if each.is_measured]
            if overdue is not None:
                assessed = _overdue(_distinct(assessed), baselines, now, overdue)
            if out_of_spec:
                assessed = [each for each in _distinct(assessed) if each.entry.in_spec is False]
            chosen += (each for each in assessed if window.contains(each.entry.start))
        warn_unmatched(repository, wanted)
    chosen.sort(key=lambda each: each.entry.start)
    return Listing(chosen, list(dict.fromkeys(repository.findings)))


def calibrations(
    context: Context,
    selection: SelectionLike = None,
    *,
    out_of_spec: bool = False,
    overdue: float | None = None,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    as_of: AsOf = None,
    regex: bool = False,
    **limits: Unpack[ToleranceOptions],
) -> Listing[CalibrationEntry]:
    """List the calibrations and measurements of the matching channels, oldest first."""
    chosen = chosen_calibrations(
        context,
        selection,
        out_of_spec=out_of_spec,
        overdue=overdue,
        start=start,
        end=end,
        as_of=as_of,
        regex=regex,
        tolerance=tolerance_of(**limits),
    )
    return Listing((each.entry for each in chosen), chosen.findings)


@retried
def drift(
    context: Context,
    selection: SelectionLike = None,
    *,
    as_of: AsOf = None,
    regex: bool = False,
    **limits: Unpack[ToleranceOptions],
) -> Listing[Drift]:
    """Return the series of deviations of each matching channel, with its baselines."""
    wanted, tolerance = Selection.of(selection, regex=regex), tolerance_of(**limits)
    series = []
    with context.snapshot(as_of) as repository:
        if not (keys := repository.keys(wanted)):
            raise nothing_matches(repository, wanted, ALL_TIME)
        for key, baselines, assessed in assessed_channels(repository, keys, tolerance):
            epochs = [
                BaselineEpoch(
                    each.span.start, None if each.span.is_open else each.span.end, each.reason
                )
                for each in baselines.all
            ]
            series.append(Drift(key, [each.entry for each in _distinct(assessed)], epochs))
        warn_unmatched(repository, wanted)
    return Listing(series, list(dict.fromkeys(repository.findings)))


def _distinct(assessed: list[Assessed]) -> list[Assessed]:
    """Leave out a calibration in force that repeats the last measurement, or its predecessor."""
    last: dict[bool, CalibrationEntry] = {}
    kept = []
    for each in assessed:
        entry = each.entry
        if each.is_measured or not any(
            other.baseline_start == entry.baseline_start
            and is_same_figure(other.calibration, entry.calibration)
            for other in last.values()
        ):
            kept.append(each)
        last[each.is_measured] = entry
    return kept


def _overdue(
    assessed: list[Assessed], baselines: Baselines, now: datetime, days: float
) -> list[Assessed]:
    """Return the last calibration of a channel that is open now, if it is more than `days` old.

    Installing an instrument counts as calibrating it, but changing a stage does not.
    """
    past = [each for each in assessed if each.entry.start <= now]
    if not (past and baselines.at(now)):
        return []
    edits = {each.span.start for each in baselines.all if each.reason == "stages"}
    counted = [each for each in past if each.is_measured or each.entry.start not in edits]
    last = (counted or past)[-1]
    return [last] if (now - last.entry.start).total_seconds() > days * 86400 else []
