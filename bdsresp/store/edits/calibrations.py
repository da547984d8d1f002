"""Setting a calibration, in force or as a measurement."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from bdsresp.checks.scale import jump
from bdsresp.db.rows import CALIBRATION, Values
from bdsresp.db.rowset import RowSet
from bdsresp.db.site_rows import calibration_values, placement_values
from bdsresp.db.tables.base import UNIT_CHARACTERS
from bdsresp.db.timeline import Segment
from bdsresp.model import limits
from bdsresp.model.channel import Calibration, Channel
from bdsresp.model.errors import ConflictError, ResponseError, UsageError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.measurement import MEASURED
from bdsresp.model.terms import option
from bdsresp.model.times import Epoch, hull, short_time
from bdsresp.model.units import unit
from bdsresp.store.arguments import read_numbers
from bdsresp.store.edits.spans import When, channel_of, overlapping, put, role, row_of
from bdsresp.transfer.calibration import agrees, from_calib, from_factor, sensitivity
from bdsresp.transfer.evaluate import evaluate
from bdsresp.transfer.resolve import resolve


@dataclass(frozen=True)
class Figure:
    """A calibration as a user states it, checked before the database is touched."""

    factor: float | None
    frequency: float | None
    units: str | None
    calib: float | None
    calper: float | None

    def __post_init__(self) -> None:
        read_numbers(self, "factor", "frequency", "calib", "calper")
        if (self.factor is None) == (self.calib is None):
            raise UsageError(
                f"give either {option('factor')} and {option('frequency')}, or "
                f"{option('calib')} and {option('calper')}"
            )
        if self.calib is None and self.calper is not None:
            raise UsageError(
                f"{option('calper')} goes with {option('calib')}; a factor takes "
                f"{option('frequency')}"
            )
        if self.calib is not None and (self.calper is None or self.frequency is not None):
            raise UsageError(f"{option('calib')} and {option('calper')} go together")
        if self.calib is not None and self.units:
            raise UsageError(
                f"calib is in nm or Pa per count; {option('units')} goes with {option('factor')}"
            )
        limits.enforce(len(self.units or ""), UNIT_CHARACTERS, "characters in a unit name")

    def for_channel(self, channel: Channel) -> Calibration:
        """Return the calibration for a channel.

        Values that were not given come from the calibration in force, or else the response.
        """
        old, total = channel.calibration, channel.overall
        assumed = "Pa" if channel.id.measures_pressure else "m"
        given = unit((old.units if old else "") or channel.input_units or assumed)
        if self.calib is not None and self.calper is not None:
            if given.order is None and given.base != "Pa":
                message = f"calib is for ground motion or pressure, and the input is {given.name}"
                raise ConflictError(f"{message}: use {option('factor')}", channel.place())
            return from_calib(self.calib, self.calper, pressure=given.base == "Pa")
        known = (
            self.frequency,
            old.frequency if old else None,
            total.gain_frequency if total else None,
        )
        frequency = next((each for each in known if each is not None), None)
        if frequency is None:
            raise UsageError(
                f"the factor needs a frequency, and none is stored: give {option('frequency')}"
            )
        new = from_factor(self.factor or 0.0, frequency, self.units or given.base)
        if old and old.units == new.units:
            return replace(new, units_description=old.units_description)
        return new


def set_calibration(
    rowset: RowSet, figure: Figure, when: When, measured: bool, findings: Findings
) -> None:
    chosen = when.segments(rowset, lambda row: row.table == CALIBRATION)
    channels = [channel_of(rowset, segment) for segment in chosen]
    stated = figure.for_channel(channels[0])
    if not (stated.factor and math.isfinite(1 / stated.factor)):
        raise UsageError("the calibration factor is too small to give a sensitivity")
    span = hull(segment.epoch for segment in chosen)
    if when == When() and channels[0].calibration:
        raise UsageError(
            f"say from when the calibration holds with {option('start')}, or correct a whole "
            f"epoch with {option('at')}"
        )
    if figure.factor is not None and (figure.frequency is None or not figure.units):
        message = f"the factor is taken as {stated.units} per count at {stated.frequency:g} Hz"
        place = Place(channel=rowset.key, epoch=span)
        findings.info(
            "calibration-read", message, place, f"see {option('units')} and {option('frequency')}"
        )
    _warn_scale_errors(stated, channels[0], Place(channel=rowset.key, epoch=span), findings)
    if measured:
        _store_measurement(rowset, replace(stated, name=MEASURED), span, when, channels[0])
        return
    rows = []
    for segment, channel in zip(chosen, channels, strict=True):
        rows.append((segment, channel, fitted(stated, channel, findings)))
    put_calibrations(rowset, rows)
    later = () if when.end else overlapping(rowset, Epoch(span.end))
    if any(segment.epoch.start >= span.end for segment in later):
        findings.info(
            "later-epochs-kept",
            f"the calibration holds until {short_time(span.end)}; later epochs keep their own",
            Place(channel=rowset.key, epoch=span),
            f"to change those too, give {option('end')}",
        )


def fitted(stated: Calibration, channel: Channel, findings: Findings) -> Calibration:
    """Return a calibration as an epoch stores it, or raise `ConflictError` if it cannot apply."""
    own = _in_stored_units(stated, channel)
    _require_applies(replace(channel, calibration=own), own, findings)
    return own


def _warn_scale_errors(
    stated: Calibration, channel: Channel, place: Place, findings: Findings
) -> None:
    try:
        before = resolve(channel, Findings())
    except ResponseError:
        before = replace(channel, stages=())
    at, rate = stated.frequency, before.sample_rate
    if at and rate and at >= rate / 2:
        message = f"the calibration is stated at {at:g} Hz, and Nyquist is {rate / 2:g} Hz"
        advice = "state it at a frequency in the pass band"
        findings.warning("sensitivity-above-nyquist", message, place, advice)
    if channel.calibration and (message := jump(before, stated)):
        findings.warning("calibration-jump", message, place)


def _in_stored_units(stated: Calibration, channel: Channel) -> Calibration:
    """Convert a calibration to the stored one's unit, if the stages state no unit.

    Such stages take their input from the calibration, so its unit must stay.

    Else a calib in nm would turn a velocity sensor's roots into a displacement response.
    """
    old = channel.calibration
    if not channel.has_response or channel.input_units or not (old and old.units):
        return stated
    if old.units == stated.units:
        return stated
    try:
        factor = 1 / sensitivity(stated, old.units, stated.frequency or 0.0)
    except ResponseError as error:
        message = f"the calibration cannot apply: {error.message}"
        raise ConflictError(message, channel.place()) from None
    return replace(
        old,
        factor=factor,
        frequency=stated.frequency,
        raw_factor=stated.raw_factor or stated.factor,
        raw_frequency=stated.frequency,
        raw_units=stated.raw_units or stated.units,
    )


def put_calibrations(
    rowset: RowSet, changes: Iterable[tuple[Segment, Channel, Calibration]]
) -> None:
    """Write calibrations over their epochs, keeping the site values of each row."""
    rows: list[tuple[Segment, Values]] = []
    for segment, channel, stated in changes:
        old = row_of(segment, CALIBRATION)
        rest = old.values if old else placement_values(channel.site, channel.sample_rate)
        rows.append((segment, rest | calibration_values(stated)))
    put(rowset, CALIBRATION, None, rows)


def _store_measurement(
    rowset: RowSet, stated: Calibration, span: Epoch, when: When, channel: Channel
) -> None:
    """Store a measurement, which lasts until the next one."""
    others = [r for r in rowset.rows if role(r) == (CALIBRATION, MEASURED) and not r.epoch.is_empty]
    if when.start and not when.end:
        later = (row.epoch.start for row in others if row.epoch.start > span.start)
        span = Epoch(span.start, min([span.end, *later]))
    rowset.remove_interval([row for row in others if row.has_readable_times], span)
    placement = placement_values(channel.site, channel.sample_rate)
    rowset.add(CALIBRATION, span, placement | calibration_values(stated))


def _require_applies(channel: Channel, stated: Calibration, findings: Findings) -> None:
    reported = Findings()
    try:
        resolved = resolve(channel, reported)
    except ResponseError as error:
        raise ConflictError(f"the calibration cannot apply: {error.message}", error.place) from None
    for finding in reported:
        if finding.code == "calibration-not-applied":
            raise ConflictError(f"the calibration cannot apply: {finding.message}", finding.place)
        if finding.code in ("calibration-wins", "outside-table", "no-response"):
            findings.append(finding)
    if not (resolved.stages and stated.frequency and agrees(stated, channel.overall)):
        return
    try:
        wanted = sensitivity(stated, unit(resolved.input_units).base, stated.frequency)
        ratio = float(abs(evaluate(resolved, stated.frequency) / wanted))
    except ResponseError:
        return
    if abs(ratio - 1) > 1e-6:
        findings.warning(
            "stages-stand",
            "this is the sensitivity that the stages came with, so they are kept as supplied, and "
            f"give {ratio:.7g} times as much",
            channel.place(),
            "correct a gain with `stage set`",
        )
