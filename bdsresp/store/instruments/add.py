"""Adding channels to a station."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import product
from typing import Unpack

from bdsresp.db.repository import Repository
from bdsresp.db.rows import CALIBRATION, CHANNELS, RESPONSES
from bdsresp.db.rowset import RowSet
from bdsresp.db.site_rows import calibration_values, placement_values, site_values, station_from
from bdsresp.db.stage_rows import stage_values
from bdsresp.model import limits
from bdsresp.model.channel import Channel, Site
from bdsresp.model.equipment import DATALOGGER, SENSOR, Equipment
from bdsresp.model.errors import ConflictError, NotFoundError, UsageError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.station import Station
from bdsresp.model.terms import option
from bdsresp.model.times import FOREVER, Epoch, TimeLike, parse_time, short_time
from bdsresp.model.units import unit
from bdsresp.store.arguments import finite
from bdsresp.store.context import Context
from bdsresp.store.edits.report import EditReport
from bdsresp.store.edits.spans import (
    channel_of,
    epochs_of,
    optional_end,
    require_length,
    within,
)
from bdsresp.store.edits.targets import Id, Targets, channels_under, new_channel
from bdsresp.store.edits.transaction import Options, edit_keys
from bdsresp.store.instruments.assembly import (
    assembled,
    report_checks,
    report_correction,
    report_in_use,
)
from bdsresp.store.instruments.request import PartValues, Request
from bdsresp.store.query.inventory import placeholder_station
from bdsresp.store.query.not_found import listed

# One angle, or one for each channel.
Angles = float | str | Sequence[float] | None
_Orientation = tuple[float | None, float | None]

_MOST_CHANNELS = 10_000
_ORIENTATIONS = {"Z": (0.0, -90.0), "N": (0.0, 0.0), "E": (90.0, 0.0)}
# Degrees clockwise from the first horizontal component.
_TURNS = {"N": 0, "1": 0, "E": 90, "2": 90}


def add_channels(
    context: Context,
    ids: Id | Sequence[Id],
    *,
    start: TimeLike,
    end: TimeLike | None = None,
    depth: float | None = None,
    azimuth: Angles = None,
    dip: Angles = None,
    dry_run: bool = False,
    message: str = "",
    if_version: str | None = None,
    **values: Unpack[PartValues],
) -> EditReport:
    """Add channels with the response of a sensor and a datalogger, at their station's position."""
    keys = new_channels(ids)
    first, last = parse_time(start), optional_end(end)
    below = finite("depth", depth or 0.0) + 0.0
    orientations = _orientations(keys, azimuth, dip)
    request = Request(context, values)
    if not request.has(SENSOR):
        raise UsageError(
            f"give the sensor: {option('sensor_from')}, or {option('sensor_gain')} with "
            f"{option('period')} and {option('damping')}"
        )
    if not request.has(DATALOGGER):
        raise UsageError(
            f"give the datalogger: {option('datalogger_from')}, or {option('counts_per_volt')} "
            f"with {option('sample_rate')}"
        )
    nodes = list(dict.fromkeys(ChannelId(*key[:2]) for key in keys))
    sensors: dict[ChannelId, tuple[Equipment, Epoch]] = {}

    def targets(repository: Repository) -> Targets:
        siblings = (key for node in nodes for key in channels_under(repository, node))
        return Targets(sorted(keys), (*nodes, *siblings))

    def edit(rowsets: list[RowSet], findings: Findings) -> None:
        findings += request.findings
        by_key = {rowset.key: rowset for rowset in rowsets}
        stations = {node: _station(by_key, node, first, last) for node in nodes}
        for key, (its_azimuth, its_dip) in zip(keys, orientations, strict=True):
            station = stations[ChannelId(*key[:2])]
            level = None if station.elevation is None else round(station.elevation - below, 9)
            site = Site(station.latitude, station.longitude, level, below, its_azimuth, its_dip)
            channel = _built(Channel(key, station.epoch, site=site), request, findings)
            _write(by_key[key], channel)
            report_checks(channel, None, findings)
            sensors[key] = (channel.site or site).sensor_equipment, channel.epoch

    report = edit_keys(context, "channel add", targets, edit, Options(dry_run, message, if_version))
    report_in_use(context, sensors, report.findings)
    report.findings[:] = dict.fromkeys(report.findings)
    return report


def new_channels(ids: Id | Sequence[Id]) -> list[ChannelId]:
    """Read whole ids, in which any code may be a comma list."""
    keys: list[ChannelId] = []
    for id in [ids] if isinstance(ids, str | ChannelId) else ids:
        if isinstance(id, ChannelId) or "," not in id:
            keys.append(new_channel(id))
            continue
        # The separators between the lists are kept, as lists of one.
        lists = [field.split(",") for field in re.split("([.:])", id)]
        limits.enforce(math.prod(map(len, lists)), _MOST_CHANNELS, "channels added at once")
        keys += (new_channel("".join(fields)) for fields in product(*lists))
    if not keys:
        raise UsageError("name the channels to add, such as XX.STA.00.BHZ,BHN,BHE")
    return list(dict.fromkeys(keys))


def _orientations(keys: list[ChannelId], azimuth: Angles, dip: Angles) -> list[_Orientation]:
    """Return each channel's azimuth and dip. One azimuth for several is that of N or 1."""
    letters = [key.channel[-1] for key in keys]
    azimuths, dips = _angles("azimuth", azimuth, len(keys)), _angles("dip", dip, len(keys))
    is_one_component = len(set(letters)) == 1
    orientations = []
    for index, letter in enumerate(letters):
        its_azimuth, its_dip = _ORIENTATIONS.get(letter, (None, None))
        if len(azimuths) > 1 or (azimuths and is_one_component):
            its_azimuth = azimuths[index % len(azimuths)]
        elif azimuths and letter in _TURNS:
            its_azimuth = azimuths[0] + _TURNS[letter]
        elif azimuths and letter != "Z":
            raise UsageError(f"give {option('azimuth')} for each channel, such as 0,120,240")
        if len(dips) > 1 or (dips and (is_one_component or letter not in _ORIENTATIONS)):
            its_dip = dips[index % len(dips)]
        elif dips and set(letters) <= _ORIENTATIONS.keys():
            raise UsageError(f"give {option('dip')} for each channel, such as -90,0,0")
        orientations.append((None if its_azimuth is None else its_azimuth % 360, its_dip))
    return orientations


def _angles(name: str, given: Angles, count: int) -> list[float]:
    if given is None:
        return []
    items = given.split(",") if isinstance(given, str) else given
    angles = [finite(name, a) + 0.0 for a in (items if isinstance(items, Sequence) else [items])]
    low, high = (0, 360) if name == "azimuth" else (-90, 90)
    if not all(low <= angle <= high for angle in angles):
        raise UsageError(f"the {name} must be from {low} to {high} degrees")
    if len(angles) not in (1, count):
        raise UsageError(f"{option(name)} has {len(angles)} angles for {count} channels")
    return angles


def _station(
    rowsets: dict[ChannelId, RowSet], node: ChannelId, start: datetime, end: datetime | None
) -> Station:
    """Return the station as it is at `start`, with the epoch that its new channels get."""
    stations = [station_from(each.rows[0]) for each in epochs_of(rowsets[node])]
    if not stations:
        siblings = (each for key, each in rowsets.items() if key.channel and key[:2] == node[:2])
        epochs = [channel_of(each, segment) for each in siblings for segment in epochs_of(each)]
        if not epochs:
            raise NotFoundError(f"there is no station {node}: add it with `station add`")
        stations = [replace(placeholder_station(node, epochs), epoch=Epoch())]
    station = next((each for each in stations if each.epoch.contains(start)), None)
    dates = listed([str(each.epoch) for each in stations])
    if station is None:
        raise ConflictError(f"{node} is not open at {short_time(start)}: it has {dates}")
    closed = Epoch(start, FOREVER).without(each.epoch for each in stations)
    closes = closed[0].start if closed else FOREVER
    if end and end > closes:
        raise ConflictError(f"{node} is not open until {short_time(end)}: it has {dates}")
    return replace(station, epoch=require_length(Epoch(start, end or closes)))


def _built(channel: Channel, request: Request, findings: Findings) -> Channel:
    key, start, site = channel.id, channel.epoch.start, channel.site or Site()
    sensor = request.part(SENSOR, key, start, None, findings)
    datalogger = request.part(DATALOGGER, key, start, None, findings)
    site = replace(
        site,
        sensor=sensor.description,
        sensor_equipment=sensor.equipment,
        datalogger_equipment=datalogger.equipment,
    )
    chosen = request.frequency(datalogger.rate)
    channel = assembled(replace(channel, site=site), sensor, datalogger, findings, chosen=chosen)
    measures = unit(channel.input_units)
    if None in (site.azimuth, site.dip) and (measures.order is not None or "rad" in measures.base):
        raise UsageError(
            f"the code of {key} does not tell its orientation: give {option('azimuth')} and "
            f"{option('dip')}"
        )
    report_correction(sensor, Place(channel=key, epoch=channel.epoch), findings)
    return channel


def _write(rowset: RowSet, channel: Channel) -> None:
    epoch = channel.epoch
    if stored := within(rowset, epoch):
        remedy = (
            f"end the new epoch before it with {option('end')}"
            if stored[0].epoch.start > epoch.start
            else "change its instruments with `equipment swap`"
        )
        place = Place(channel=rowset.key, epoch=stored[0].epoch)
        raise ConflictError(f"the channel is stored already: {remedy}", place)
    for stage in filter(None, (channel.overall, *channel.stages)):
        rowset.add(RESPONSES, epoch, stage_values(stage))
    if channel.calibration:
        placement = placement_values(channel.site, channel.sample_rate)
        rowset.add(CALIBRATION, epoch, placement | calibration_values(channel.calibration))
    rowset.add(CHANNELS, epoch, site_values(channel.site, channel.sample_rate))
