"""Closing, splitting, moving, copying and deleting epochs.

An epoch is what `list` shows. A row that outlasts it is cut, and keeps the rest of its time.
"""

from dataclasses import replace
from datetime import datetime

from bdsresp.db.rows import CALIBRATION, CHANNELS, RESPONSES, Values
from bdsresp.db.rowset import RowSet
from bdsresp.db.site_rows import calibration_values, placement_values, site_values
from bdsresp.db.timeline import Segment, touches
from bdsresp.model.channel import Calibration, Channel, Site
from bdsresp.model.equipment import DATALOGGER, KINDS, SENSOR
from bdsresp.model.errors import ConflictError, InputError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.terms import option
from bdsresp.model.times import Epoch, short_time
from bdsresp.store.edits.equipment import with_equipment
from bdsresp.store.edits.spans import (
    channel_of,
    dated_rows,
    epochs_of,
    put,
    require_length,
    row_of,
    segment_at,
    within,
)

_NO_CALIBRATION = Calibration(0.0, None, "")


def close(rowset: RowSet, at: datetime, findings: Findings) -> None:
    epochs = [segment.epoch for segment in epochs_of(rowset)]
    if any(each.end == at for each in epochs) and not any(each.contains(at) for each in epochs):
        return
    segment = segment_at(rowset, at)
    place = Place(channel=rowset.key, epoch=segment.epoch)
    if segment.epoch.start == at:
        raise ConflictError("the epoch starts at that time: remove it with `epoch delete`", place)
    rowset.remove_interval(segment.rows, Epoch(at, segment.epoch.end))
    if later := [each for each in epochs if each.start > at]:
        message = f"the channel continues from {short_time(later[0].start)}, in a later epoch"
        findings.info("later-epochs-kept", message, place, "remove that with `epoch delete`")


def split(rowset: RowSet, at: datetime) -> None:
    segment = segment_at(rowset, at)
    if segment.epoch.start < at:
        rowset.remove(segment.rows)
        for row in segment.rows:
            rowset.add(row.table, Epoch(row.epoch.start, at), row.values)
            rowset.add(row.table, Epoch(at, row.epoch.end), row.values)


def delete(rowset: RowSet, at: datetime | None, findings: Findings) -> None:
    """Delete an epoch, with its measured calibrations unless they reach into another epoch."""
    segment = segment_at(rowset, at)
    undated = [row for row in segment.rows if not row.has_readable_times]
    rowset.remove(undated)
    for row in undated:
        message = f"{row.label} is removed whole: {row.start!r} to {row.end!r} is not a valid epoch"
        findings.warning("undated-row-removed", message, Place(channel=rowset.key))
    rowset.remove_interval([row for row in segment.rows if row.has_readable_times], segment.epoch)
    left = [each.epoch for each in epochs_of(rowset)]

    rowset.remove(
        row
        for row in rowset.rows
        if row.is_measured
        and touches(row.epoch, segment.epoch)
        and not any(touches(row.epoch, each) for each in left)
    )


def move(
    rowset: RowSet,
    at: datetime | None,
    start: datetime | None,
    end: datetime | None,
    make_room: bool,
) -> None:
    segment = segment_at(rowset, at)
    span = require_length(Epoch(start or segment.epoch.start, end or segment.epoch.end))
    for other in epochs_of(rowset):
        if other.epoch != segment.epoch and other.epoch.overlaps(span) and not make_room:
            raise ConflictError(
                f"{span} overlaps the epoch {other.epoch}: trim that one with "
                f"{option('replace', True)}",
                Place(channel=rowset.key, epoch=segment.epoch),
            )
    own = set(map(id, segment.rows))
    rowset.remove_interval([row for row in dated_rows(rowset) if id(row) not in own], span)
    for row in segment.rows:
        runs: list[Epoch] = []
        for epoch in sorted([span, *row.epoch.without([segment.epoch, span])]):
            joins = runs and runs[-1].end == epoch.start
            runs.append(Epoch(runs.pop().start, epoch.end) if joins else epoch)
        if runs != [row.epoch]:
            rowset.remove([row])
            for epoch in runs:
                rowset.add(row.table, epoch, row.values)


def copy(
    source: RowSet,
    target: RowSet,
    at: datetime | None,
    start: datetime | None,
    end: datetime | None,
    make_room: bool,
    findings: Findings,
) -> None:
    """Copy the stages, calibration, sensor and sample rate. The target keeps its own position."""
    segment = segment_at(source, at)
    model = channel_of(source, segment)
    span = require_length(Epoch(start or segment.epoch.start, end or segment.epoch.end))
    stages = {row.values["stage"]: row.values for row in segment.rows if row.table == RESPONSES}
    there = within(target, span)
    stored = {other.epoch: _readable(target, other, make_room) for other in there}
    for other in [] if make_room else there:
        if _holds_another(stored[other.epoch], model):
            raise ConflictError(
                "another instrument is stored there: put this one in its place with "
                f"{option('replace', True)}",
                Place(channel=target.key, epoch=other.epoch),
            )
    gaps = [Segment(gap, ()) for gap in span.without(each.epoch for each in there)]
    parts = sorted([*there, *gaps], key=lambda each: each.epoch)
    numbers = {row.values["stage"] for p in there for row in p.rows if row.table == RESPONSES}
    for number in [*stages, *(numbers - stages.keys())]:
        put(target, RESPONSES, number, [(part, stages.get(number)) for part in parts])
    fresh = _site_for(target.key, model)
    sites = [(p, _site(p, stored.get(p.epoch, model), model, fresh)) for p in parts]
    put(target, CHANNELS, None, sites)
    put(target, CALIBRATION, None, [(part, _calibration(part, model, fresh)) for part in parts])
    if gaps and model.site and model.site.dip is not None and (fresh is None or fresh.dip is None):
        place = Place(channel=target.key, epoch=span)
        what = "orientation" if target.key[:2] == source.key[:2] else "position and orientation"
        message = f"the {what} of {source.key} would not fit, and is left unstated"
        findings.warning("site-not-copied", message, place, "give it with `site set`")
    units = [model.site.equipment(kind) for kind in KINDS] if model.site else []
    if target.key[:2] != source.key[:2] and any(unit.has_serial for unit in units):
        message = f"the serial numbers of {source.key} are not copied to another station"
        place = Place(channel=target.key, epoch=span)
        findings.info("serial-not-copied", message, place, "record them with `equipment set`")


def _readable(rowset: RowSet, segment: Segment, is_replaced: bool) -> Channel:
    """Return a stored epoch. One that is to be replaced may have rows that cannot be read."""
    try:
        return channel_of(rowset, segment)
    except InputError:
        if not is_replaced:
            raise
        return Channel(rowset.key)


def _holds_another(stored: Channel, model: Channel) -> bool:
    if stored.has_response and (stored.stages, stored.overall) != (model.stages, model.overall):
        return True
    return stored.calibration not in (None, model.calibration)


def _site_for(key: ChannelId, model: Channel) -> Site | None:
    """Return the part of the site of channel `model` that a new epoch of `key` can take."""
    site = model.site
    if site is None:
        return None
    if key[:2] != model.id[:2]:
        return Site(
            sensor=site.sensor,
            sensor_equipment=replace(site.equipment(SENSOR), serial=""),
            datalogger_equipment=replace(site.equipment(DATALOGGER), serial=""),
        )
    same_component = key.channel[2:] == model.id.channel[2:]
    return site if same_component else replace(site, azimuth=None, dip=None)


def _site(part: Segment, stored: Channel, model: Channel, fresh: Site | None) -> Values | None:
    old = row_of(part, CHANNELS)
    if old is None:
        # A channel that plain SQL wrote has its orientation in its calibration, which wins.
        return site_values(fresh, model.sample_rate) if fresh or model.sample_rate else None
    stated = {"sensor": model.site and model.site.sensor, "sampleRate": model.sample_rate}
    values = old.values
    for kind in KINDS:
        unit, own = (fresh or Site()).equipment(kind), (stored.site or Site()).equipment(kind)
        is_same_model = own.key[:2] == unit.key[:2] or not unit.name
        # A stored unit keeps its name while it keeps its response, or only its figures change.
        if not own or not (is_same_model and (unit.name or not _holds_another(stored, model))):
            values = with_equipment(values, kind, unit, "" if own else None)
    return values | {name: value for name, value in stated.items() if value}


def _calibration(part: Segment, model: Channel, fresh: Site | None) -> Values | None:
    old = row_of(part, CALIBRATION)
    own = calibration_values(model.calibration or _NO_CALIBRATION)
    if old:
        rate = {"samplingFrequency": model.sample_rate} if model.sample_rate else {}
        return old.values | own | rate
    site = None if row_of(part, CHANNELS) else fresh
    return placement_values(site, model.sample_rate) | own if model.calibration else None
