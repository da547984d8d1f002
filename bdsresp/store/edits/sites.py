"""Where a channel or station stands, and what it or a network is called."""

from collections.abc import Sequence
from typing import Any, TypedDict

from bdsresp.db.rows import CALIBRATION, CHANNELS, NETWORKS, STATIONS, Values, from_column
from bdsresp.db.rowset import RowSet
from bdsresp.db.site_rows import network_values, site_values, station_values
from bdsresp.model.errors import UsageError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.station import Network, Station
from bdsresp.model.terms import option
from bdsresp.model.times import ALL_TIME, Epoch, hull
from bdsresp.store.arguments import finite, storable
from bdsresp.store.edits.spans import When, channel_of, dated_rows, epochs_of, put, row_of
from bdsresp.store.query.inventory import placeholder_station


class SiteValues(TypedDict, total=False):
    """Keyword arguments of `set_site`, in degrees, metres and Hz. None leaves a value alone."""

    latitude: float | None
    longitude: float | None
    elevation: float | None
    depth: float | None
    azimuth: float | None
    dip: float | None
    water_level: float | None
    sample_rate: float | None
    sensor: str | None
    name: str | None
    description: str | None


_POSITION = ("latitude", "longitude", "elevation")
_FIELDS = {
    "channel": SiteValues.__annotations__.keys() - {"name"},
    "station": {*_POSITION, "name", "description"},
    "network": {"description"},
}
_RANGES = {"latitude": (-90, 90), "longitude": (-180, 180), "azimuth": (0, 360), "dip": (-90, 90)}
_COLUMNS = {"water_level": "waterLevel", "sample_rate": "sampleRate"}
# The columns of `Channels` that `Calibration` repeats, and what it adds to each.
_REPEATED = {
    "depth": ("depth", 0),
    "waterLevel": ("waterLevel", 0),
    "azimuth": ("horizontalAngle", 0),
    "dip": ("verticalAngle", 90),
    "sampleRate": ("samplingFrequency", 0),
}


def checked(node: ChannelId | None, values: SiteValues) -> Values:
    """The values that are given, by column."""
    level = "channel" if node is None else "station" if node.station else "network"
    given: dict[str, Any] = {name: value for name, value in values.items() if value is not None}
    if not given:
        raise UsageError(
            f"give a value to set, such as {option('latitude')} or {option('description')}"
        )
    for name, value in given.items():
        words = name.replace("_", " ")
        if name not in _FIELDS[level]:
            subject = f"{node} is a {level}, which" if node else "a channel"
            raise UsageError(f"{subject} has no {words}")
        if name in ("sensor", "name", "description"):
            given[name] = storable(str(value))
            continue
        number = given[name] = finite(words, value) + 0.0
        low, high = _RANGES.get(name, (number, number))
        if not low <= number <= high:
            raise UsageError(f"the {words} must be from {low} to {high} degrees")
        if name == "sample_rate" and number <= 0:
            raise UsageError("the sample rate must be more than 0 Hz")
    if given.get("azimuth") == 360:
        given["azimuth"] = 0.0
    return {_COLUMNS.get(name, name): value for name, value in given.items()}


def set_channel(rowset: RowSet, given: Values, when: When) -> None:
    repeated = {to: given[name] + more for name, (to, more) in _REPEATED.items() if name in given}
    sites, calibrations = [], []
    for segment in when.segments(rowset, lambda row: row.table == CHANNELS):
        site, calibration = row_of(segment, CHANNELS), row_of(segment, CALIBRATION)
        sites.append((segment, (site.values if site else site_values(None, None)) | given))
        if calibration:
            calibrations.append((segment, calibration.values | repeated))
    put(rowset, CHANNELS, None, sites)
    put(rowset, CALIBRATION, None, calibrations)


def set_node(
    rowset: RowSet, channels: Sequence[RowSet], given: Values, when: When, findings: Findings
) -> None:
    """Of `channels`, those that stood where the station did move with it."""
    if not dated_rows(rowset):
        _describe(rowset, channels)
    for segment in when.segments(rowset, lambda _: True):
        (row,) = segment.rows
        # An earlier segment may have cut the row already; its parts share its values.
        parts = [each for each in rowset.rows if each.values is row.values]
        rowset.rewrite(parts, segment.epoch, lambda values: values | given)
        if given.keys() & set(_POSITION):
            for channel in channels:
                _follow(channel, segment.epoch, row.values, given, findings)


def _describe(rowset: RowSet, channels: Sequence[RowSet]) -> None:
    """Store what exports have made up so far for a station or network that nobody described."""
    key = rowset.key
    if not key.station:
        rowset.add(NETWORKS, ALL_TIME, network_values(Network(key.network)))
        return
    epochs = [channel_of(each, segment) for each in channels for segment in epochs_of(each)]
    station = placeholder_station(key, epochs) if epochs else Station(key.station)
    rowset.add(STATIONS, station.epoch, station_values(station))


def _follow(channel: RowSet, span: Epoch, old: Values, given: Values, findings: Findings) -> None:
    rows = [row for row in dated_rows(channel) if row.table == CHANNELS]
    placed = [r for r in rows if r.epoch.overlaps(span) and r.values["latitude"] is not None]
    apart = [r for r in placed if any(r.values[name] != old[name] for name in _POSITION[:2])]

    def moved(values: Values) -> Values:
        new = values | {name: given[name] for name in _POSITION[:2] if name in given}
        level, ground = from_column(values, "elevation"), from_column(old, "elevation")
        if "elevation" in given and level is not None and ground is not None:
            new["elevation"] = round(given["elevation"] + (level - ground), 9) + 0.0
        return new

    channel.rewrite([row for row in placed if row not in apart], span, moved)
    if apart:
        findings.info(
            "channel-not-moved",
            "the channel has a position of its own, which stays",
            Place(channel=channel.key, epoch=hull(row.epoch for row in apart)),
            "move it with `site set`",
        )
