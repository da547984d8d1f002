"""Swapping a channel's sensor or datalogger, and recording their names."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Unpack

from bdsresp.db.rows import CALIBRATION, CHANNELS, Values
from bdsresp.db.rowset import RowSet
from bdsresp.db.site_rows import calibration_values, placement_values, site_from, site_values
from bdsresp.db.timeline import Segment
from bdsresp.model.channel import Calibration, Channel, Site, Stage
from bdsresp.model.equipment import DATALOGGER, KINDS, SENSOR, Equipment
from bdsresp.model.errors import ConflictError, InputError, ResponseError, UsageError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import SelectionLike
from bdsresp.model.terms import option
from bdsresp.model.times import FOREVER, Epoch, TimeLike, hull, parse_time, short_time
from bdsresp.model.units import unit
from bdsresp.store.context import Context
from bdsresp.store.edits.equipment import with_equipment
from bdsresp.store.edits.report import EditReport
from bdsresp.store.edits.spans import When, channel_of, put, row_of, segment_at, within
from bdsresp.store.edits.stages import put_stages
from bdsresp.store.edits.targets import is_named_in_full, selection_of
from bdsresp.store.edits.transaction import Options, edit_channels
from bdsresp.store.instruments.assembly import (
    assembled,
    report_checks,
    report_correction,
    report_in_use,
)
from bdsresp.store.instruments.corrections import (
    calibrated_later,
    can_scale,
    correction_in_force,
    measured_correction,
)
from bdsresp.store.instruments.parts import Part, supplied_stages, unstated
from bdsresp.store.instruments.request import (
    EquipmentValues,
    Names,
    PartValues,
    Request,
    checked_names,
)
from bdsresp.transfer.calibration import from_total, sensitivity
from bdsresp.transfer.evaluate import product, sensitivity_frequency
from bdsresp.transfer.joining import final_rate, is_volts, sensor_length
from bdsresp.transfer.polynomials import has_polynomial
from bdsresp.transfer.stored import to_chain

_TOLERANCE = 0.05
_NO_CALIBRATION = Calibration(0.0, None, "")


class KindChangedError(ConflictError):
    """The swap would turn channels that only a wildcard matched into another kind of channel."""

    # Those channels, each with what would change.
    changes = ""


def swap_equipment(
    context: Context,
    selection: SelectionLike,
    *,
    at: TimeLike,
    dry_run: bool = False,
    message: str = "",
    if_version: str | None = None,
    **values: Unpack[PartValues],
) -> EditReport:
    """Replace the stages and the identity of a sensor, a datalogger or both, from a time on."""
    time, wanted, request = parse_time(at), selection_of(selection), Request(context, values)
    if not any(map(request.has, KINDS)):
        raise UsageError(
            f"give the new part, as with {option('sensor_from')} or {option('datalogger_from')}; "
            "to record another serial number and keep the response, use `equipment set`"
        )
    if request.sample_rate and not request.has(DATALOGGER):
        raise UsageError(f"{option('sample_rate')} goes with a new datalogger")
    sensors: dict[ChannelId, tuple[Equipment, Epoch]] = {}

    def run(options: Options, refuse: Callable[[str], None]) -> EditReport:
        def edit(rowset: RowSet, findings: Findings) -> None:
            swap = _Swap(rowset, request, time, findings)
            if not is_named_in_full(wanted, rowset.key) and (change := swap.change_of_kind()):
                refuse(f"{rowset.key} ({change})")
                return
            swap.write()
            if request.has(SENSOR):
                sensors[rowset.key] = swap.new_parts[SENSOR].equipment, swap.epoch

        return edit_channels(context, "equipment swap", wanted, edit, options)

    def stop(channel: str) -> None:
        raise KindChangedError(channel)

    try:
        report = run(Options(dry_run, message, if_version), stop)
    except KindChangedError as error:
        unnamed = [error.message]
        run(Options(dry_run=True), unnamed.append)
        changes = ", ".join(dict.fromkeys(unnamed))
        refusal = KindChangedError(
            f"the swap would change {changes}: narrow the selection, or name each of those "
            "channels in full"
        )
        refusal.changes = changes
        raise refusal from None
    report_in_use(context, sensors, report.findings)
    report.findings[:] = dict.fromkeys([*request.findings, *report.findings])
    return report


def set_equipment(
    context: Context,
    selection: SelectionLike,
    *,
    at: TimeLike | None = None,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    dry_run: bool = False,
    message: str = "",
    if_version: str | None = None,
    **values: Unpack[EquipmentValues],
) -> EditReport:
    """Record makes, models and serial numbers. The response stays as it is."""
    names, when = checked_names(values, EquipmentValues), When.of(at, start, end)
    if not any(names.values()):
        raise UsageError(f"give a value to set, such as {option('sensor_serial')}")
    sensors: dict[ChannelId, tuple[Equipment, Epoch]] = {}

    def edit(rowset: RowSet, findings: Findings) -> None:
        chosen = _segments_to_name(rowset, when, [kind for kind in names if names[kind]], findings)
        rows = [(segment, _named(_site_values(segment), names)) for segment in chosen]
        put(rowset, CHANNELS, None, [pair for pair in rows if pair[1] != _site_values(pair[0])])
        if names[SENSOR]:
            span = hull(segment.epoch for segment in chosen)
            sensors[rowset.key] = site_from(rows[0][1]).equipment(SENSOR), span

    options = Options(dry_run, message, if_version)
    report = edit_channels(context, "equipment set", selection, edit, options)
    report_in_use(context, sensors, report.findings)
    return report


def _segments_to_name(
    rowset: RowSet, when: When, kinds: Sequence[str], findings: Findings
) -> list[Segment]:
    """Return the epochs of `when`. With a start alone, go on for as long as the parts stay."""

    def chosen_by(time: When) -> list[Segment]:
        return time.segments(rowset, lambda row: row.table == CHANNELS)

    def has_same_parts(one: Segment, following: Segment) -> bool:
        try:
            first, second = (_described(channel_of(rowset, s), kinds) for s in (one, following))
        except InputError:
            return False
        return one.epoch.end == following.epoch.start and first == second

    chosen = chosen_by(when)
    while when.start and not when.end and (end := chosen[-1].epoch.end) < FOREVER:
        later = within(rowset, Epoch(end, FOREVER))
        if later and has_same_parts(chosen[-1], later[0]):
            chosen += chosen_by(When(start=end))
            continue
        if later:
            findings.info(
                "later-epochs-kept",
                f"the names hold until {short_time(end)}; later epochs keep their own",
                Place(channel=rowset.key, epoch=hull(segment.epoch for segment in chosen)),
                f"to name those too, add {option('end', 'open')}",
            )
        break
    return chosen


def _described(channel: Channel, kinds: Iterable[str], sensor_stages: int | None = None) -> object:
    """Return a channel's values for these parts: their names and their stages."""
    stages, site = to_chain(channel)[0], channel.site or Site()
    count = sensor_stages or sensor_length(stages) or len(stages)
    halves = {SENSOR: stages[:count], DATALOGGER: stages[count:] or stages}
    return [(site.equipment(k), [replace(s, number=0) for s in halves[k]]) for k in kinds]


def _site_values(segment: Segment) -> Values:
    row = row_of(segment, CHANNELS)
    return row.values if row else site_values(None, None)


def _named(values: Values, names: Names) -> Values:
    for kind, fields in names.items():
        values = with_equipment(values, kind, replace(site_from(values).equipment(kind), **fields))
    return values


class _Swap:
    """The swap of one channel. It holds from `time` for as long as the old part would have."""

    def __init__(
        self, rowset: RowSet, request: Request, time: datetime, findings: Findings
    ) -> None:
        self._rowset, self._request, self._findings = rowset, request, findings
        self._kinds = [kind for kind in KINDS if request.has(kind)]
        segment_at(rowset, time)
        first, *self._later = within(rowset, Epoch(time, FOREVER))
        self._first = old = channel_of(rowset, first)
        self._epochs = [(first, old)]
        while self._later and self._later[0].epoch.start == self._epochs[-1][0].epoch.end:
            channel = channel_of(rowset, self._later[0])
            if self._outgoing(channel) != self._outgoing(old):
                break
            self._epochs.append((self._later.pop(0), channel))
        self.epoch = hull(segment.epoch for segment, _ in self._epochs)
        self.new_parts = {
            kind: request.part(kind, rowset.key, time, _rate(old), findings) for kind in self._kinds
        }

    def change_of_kind(self) -> str:
        """Describe how the input quantity or the sample rate would change, if either would."""
        old, changes = self._first, []
        if (sensor := self.new_parts.get(SENSOR)) and sensor.stages:
            before = old.input_units or (old.calibration.units if old.calibration else "")
            was, now = unit(before), unit(sensor.stages[0].input_units)
            if was.base != now.base and before:
                changes.append(f"from {was.name} to {now.name}")
        rate, new_rate = _rate(old), self.new_parts.get(DATALOGGER, Part(())).rate
        if new_rate and rate is not None and not math.isclose(new_rate, rate, rel_tol=1e-4):
            changes.append(f"from {rate:g} to {new_rate:g} samples a second")
        return " and ".join(changes)

    def write(self) -> None:
        rowset, epochs = self._rowset, self._epochs
        olds = [old for _, old in epochs]
        later = calibrated_later(rowset, olds, swaps_sensor=SENSOR in self._kinds)
        done = [
            (segment, old, self._swapped(old, is_calibrated_later=is_later))
            for (segment, old), is_later in zip(epochs, later, strict=True)
        ]
        put_stages(rowset, done)
        put(rowset, CALIBRATION, None, [(s, _calibration_row(s, new)) for s, _, new in done])
        sites = [(segment, self._site_row(segment, new)) for segment, _, new in done]
        put(rowset, CHANNELS, None, sites)
        self._report_description(site_from(sites[0][1]))
        report_checks(
            channel_of(rowset, within(rowset, self.epoch)[0]), self._first, self._findings
        )
        if self._later:
            self._findings.info(
                "later-epochs-kept",
                f"the new {' and '.join(self._kinds)} holds until {short_time(self.epoch.end)}; "
                "later epochs keep their own",
                Place(channel=rowset.key, epoch=self.epoch),
            )

    def _report_description(self, new: Site) -> None:
        """Warn if the channel's own description shares a model or serial with an old part."""
        if stale := (_codes_in(new.description) & _names(self._first.site or Site())) - _names(new):
            self._findings.warning(
                "description-outdated",
                f"the channel's description, {new.description!r}, still names {min(stale)}",
                Place(channel=self._rowset.key, epoch=self.epoch),
                f"correct it with `site set` and {option('description')}",
            )

    def _outgoing(self, channel: Channel) -> object:
        return _described(channel, self._kinds, self._request.sensor_stages)

    def _swapped(self, old: Channel, *, is_calibrated_later: bool) -> Channel:
        parts, findings = self.new_parts, self._findings
        place = Place(channel=old.id, epoch=old.epoch)
        if len(parts) == 1:
            parts = _parts_of(old, self._request.sensor_stages) | parts
        sensor, datalogger = parts[SENSOR], parts[DATALOGGER]
        new = assembled(
            old,
            sensor,
            datalogger,
            findings,
            chosen=self._request.frequency(datalogger.rate),
            preferred=old.overall.gain_frequency if len(self._kinds) == 1 and old.overall else None,
        )
        if is_calibrated_later and can_scale(old.calibration, new):
            findings.warning(
                "later-calibration-kept",
                "the calibration was set from after the swap, so it stays in force",
                place,
                "if it was worked out with the old part's gain, correct it with `calibration set`",
            )
            return replace(new, calibration=old.calibration)
        if SENSOR in self._kinds:
            correction = correction_in_force(self._rowset, old)
            if correction != 1 and not math.isclose(correction, sensor.correction, rel_tol=1e-9):
                message = (
                    f"the measured correction of {correction - 1:+.2%} goes with the old sensor"
                )
                findings.warning("correction-dropped", message, place)
        report_correction(sensor, place, findings)
        return new

    def _site_row(self, segment: Segment, new: Channel) -> Values:
        values = _site_values(segment)
        for kind, part in self.new_parts.items():
            values = with_equipment(values, kind, part.equipment, part.description)
        others = {
            kind: names for kind, names in self._request.names.items() if kind not in self._kinds
        }
        return _named(values, others) | {"sampleRate": new.sample_rate}


def _codes_in(text: str) -> set[str]:
    """Return the words that look like a model or serial number."""
    return {word for word in re.findall(r"[A-Z0-9-]{3,}", text.upper()) if re.search(r"\d", word)}


def _names(site: Site) -> set[str]:
    units = (site.equipment(kind) for kind in KINDS)
    return _codes_in(" ".join([site.sensor, *(f"{each.model} {each.serial}" for each in units)]))


def _rate(channel: Channel) -> float | None:
    stated = channel.sample_rate
    return final_rate(to_chain(channel)[0]) if stated is None else stated


def _parts_of(channel: Channel, sensor_stages: int | None) -> dict[str, Part]:
    """Cut a stored chain in two. Raise ConflictError if the scale of each half is not known."""
    stages = to_chain(channel)[0]
    count = sensor_stages or sensor_length(stages)
    if stages and is_volts(next((each.input_units for each in stages if each.input_units), "")):
        count = sensor_stages or 0
    if reason := unstated(stages) or _why_not_in_two(channel, stages, count):
        raise ConflictError(
            f"one part alone cannot be swapped, since {reason}: give both the sensor and the "
            "datalogger",
            channel.place(),
        )
    stages, reference = supplied_stages(channel), sensitivity_frequency(channel)
    return {
        SENSOR: Part(stages[:count], correction=measured_correction(channel), reference=reference),
        DATALOGGER: Part(stages[count:], rate=_rate(channel), reference=reference),
    }


def _why_not_in_two(channel: Channel, stages: tuple[Stage, ...], count: int | None) -> str:
    if not stages:
        return "the channel has no stages"
    if count is None:
        return "no stage states that it gives volts"
    if count >= len(stages):
        return f"no stage follows the sensor's {count}"
    total = to_chain(channel)[1]
    stated = (from_total(total) if total else None) or channel.calibration
    if stated is None or has_polynomial(stages):
        return ""
    at = stated.frequency or 0.0
    try:
        own = abs(product(supplied_stages(channel), at, at))
        ratio = float(own / abs(sensitivity(stated, channel.input_units, at)))
    except ResponseError as error:
        return error.message
    if abs(ratio - 1) <= _TOLERANCE:
        return ""
    return f"the stages give {ratio:.4g} times the sensitivity that came with them"


def _calibration_row(segment: Segment, new: Channel) -> Values | None:
    row = row_of(segment, CALIBRATION)
    if not (row or new.calibration):
        return None
    rest = row.values if row else placement_values(new.site, new.sample_rate)
    own = calibration_values(new.calibration or _NO_CALIBRATION)
    return rest | own | {"samplingFrequency": new.sample_rate or 0.0}
