"""Edits of positions, names and comments, for channels, stations and networks."""

from collections.abc import Sequence

from bdsresp.db.rows import CALIBRATION, CHANNELS, NETWORKS, STATIONS, Row, Values, from_column
from bdsresp.db.rowset import RowSet
from bdsresp.db.site_rows import network_values, site_values, station_values
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.station import Network, Station
from bdsresp.model.times import ALL_TIME, Epoch, hull
from bdsresp.store.edits.site_values import POSITION, SiteEdit
from bdsresp.store.edits.spans import When, channel_of, dated_rows, epochs_of, put, row_of
from bdsresp.store.query.inventory import placeholder_station

# The columns of `Channels` that `Calibration` repeats, and what it adds to each.
_REPEATED = {
    "depth": ("depth", 0),
    "waterLevel": ("waterLevel", 0),
    "azimuth": ("horizontalAngle", 0),
    "dip": ("verticalAngle", 90),
    "sampleRate": ("samplingFrequency", 0),
}


def repeated(site: Values) -> Values:
    """Return the columns of `Calibration` that repeat these columns of `Channels`."""
    values = {
        to: site[name] + more if isinstance(site[name], float) else None
        for name, (to, more) in _REPEATED.items()
        if name in site
    }
    # In BDS's own numeric columns, 0 means undefined.
    return values | {name: values[name] or 0.0 for name in values.keys() & {"samplingFrequency"}}


def set_channel(rowset: RowSet, given: SiteEdit, when: When) -> None:
    sites, calibrations = [], []
    for segment in when.segments(rowset, lambda row: row.table == CHANNELS):
        site, calibration = row_of(segment, CHANNELS), row_of(segment, CALIBRATION)
        old = site.values if site else site_values(None, None)
        if (new := given.applied_to(old)) != old:
            if new["sensor"] != old["sensor"] == old.get("sensorModel") and not old["extra"]:
                # From IMS, the one name is both the description and the model.
                new = new | {"sensorModel": None}
            sites.append((segment, new))
        if calibration:
            calibrations.append((segment, calibration.values | repeated(given.columns)))
    put(rowset, CHANNELS, None, sites)
    put(rowset, CALIBRATION, None, calibrations)


def set_node(
    rowset: RowSet, channels: Sequence[RowSet], given: SiteEdit, when: When, findings: Findings
) -> None:
    """Set a station's or network's values. Channels that stood where the station did move too."""
    if not dated_rows(rowset):
        rowset.rows.append(placeholder_row(rowset.key, channels))
    position = {
        name: given.columns[name] for name in POSITION if given.columns.get(name) is not None
    }
    for segment in when.segments(rowset, lambda _: True):
        (row,) = segment.rows
        # An earlier segment may have cut the row already; its parts share its values.
        parts = [each for each in rowset.rows if each.values is row.values]
        rowset.rewrite(parts, segment.epoch, given.applied_to)
        for channel in channels if position else ():
            _follow(channel, segment.epoch, row.values, position, findings)


def placeholder_row(key: ChannelId, channels: Sequence[RowSet]) -> Row:
    """Return what exports make up for a station or network that nobody described."""
    if not key.station:
        return Row.new(NETWORKS, key, ALL_TIME, network_values(Network(key.network)))
    epochs = [channel_of(each, segment) for each in channels for segment in epochs_of(each)]
    station = placeholder_station(key, epochs) if epochs else Station(key.station)
    return Row.new(STATIONS, key, station.epoch, station_values(station))


def _follow(channel: RowSet, span: Epoch, old: Values, given: Values, findings: Findings) -> None:
    rows = [row for row in dated_rows(channel) if row.table == CHANNELS]
    placed = [r for r in rows if r.epoch.overlaps(span) and r.values["latitude"] is not None]
    apart = [r for r in placed if any(r.values[name] != old[name] for name in POSITION[:2])]

    def moved(values: Values) -> Values:
        new = values | {name: given[name] for name in POSITION[:2] if name in given}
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
