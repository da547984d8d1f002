"""The station under which an export would have put a channel, before the import began."""

from dataclasses import replace

from bdsresp.db.rows import Row
from bdsresp.db.rowset import RowSet
from bdsresp.db.site_rows import station_from
from bdsresp.db.timeline import timeline
from bdsresp.model.channel import Channel
from bdsresp.model.findings import Findings
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import ANY, Codes, Pattern, Selection
from bdsresp.model.station import Station
from bdsresp.model.times import Epoch, iso_time
from bdsresp.store.importing.stored_rows import StoredRows
from bdsresp.store.query.inventory import nodes_from, placeholder_station
from bdsresp.store.query.parents import nearest_station

_POSITION = ("latitude", "longitude", "elevation")


class ExportedStations:
    """Stations as an export would write them.

    An export copies a position between a station and its channels, so such a position is not new.

    An import saves stations before it compares their channels, so this keeps what was there.
    """

    def __init__(self, stored: StoredRows) -> None:
        self._stored = stored
        self._rows: dict[ChannelId, tuple[Row, ...]] = {}
        self._channels: dict[ChannelId, list[Channel]] = {}
        self._networks: dict[ChannelId, RowSet] = {}
        self._in_the_file: set[ChannelId] = set()

    def keep(self, rowset: RowSet) -> None:
        """Keep the stored rows of a station or network that the file describes."""
        self._rows[rowset.key] = rowset.before
        self._in_the_file.add(rowset.key)
        if not rowset.key.station:
            self._networks[rowset.key] = rowset

    def network_starts(self, station: ChannelId) -> set[str]:
        """Return the starts of a station's network, with those that the import adds."""
        key = ChannelId(station.network)
        if key not in self._networks:
            (self._networks[key],) = self._stored.rowsets([key])
        return {iso_time(row.epoch.start) for row in self._networks[key].rows}

    def has_channels(self, node: ChannelId) -> bool:
        return any(key.channel for key in self._keys_below(node))

    def of_channel(self, key: ChannelId, epoch: Epoch, latitude: float | None) -> Station:
        """Return a channel's station. `latitude` is the one that the file gives the channel."""
        node = ChannelId(key.network, key.station)
        if node not in self._rows:
            self._rows[node] = self._stored.rowsets([node])[0].before
        if stations := nodes_from(list(self._rows[node]), station_from, Findings()):
            return nearest_station(stations, epoch)
        if node in self._in_the_file and node not in self._channels:
            # The file's station is a real one, so the file is not an export of this store.
            return Station(key.station, derived=True)
        return self.placeholder(node, latitude)

    def placeholder(self, node: ChannelId, latitude: float | None) -> Station:
        """Return what an export makes of a station that nobody described."""
        channels = self._nearest_first(node, latitude)
        return placeholder_station(node, channels) if channels else Station(node.station)

    def with_lent_position(self, node: ChannelId, own: Station, latitude: float | None) -> Station:
        """Return a stored station with a channel's position in place of any that it lacks."""
        lacking = [name for name in _POSITION if getattr(own, name) is None]
        for channel in reversed(self._nearest_first(node, latitude) if lacking else ()):
            lent = {name: getattr(channel.site, name, None) for name in lacking}
            own = replace(own, **{name: v for name, v in lent.items() if v is not None})
        return own

    def _nearest_first(self, node: ChannelId, latitude: float | None) -> list[Channel]:
        """Return a station's channels, nearest to `latitude` first.

        Which one supplied the station's position depends on which were exported.
        """
        if node not in self._channels:
            keys = [key for key in self._keys_below(node) if key.channel]
            self._channels[node] = [
                Channel(channel.id, channel.epoch, site=channel.site)
                for rowset in self._stored.rowsets(keys, with_filters=False)
                for channel in timeline(rowset.key, rowset.rows, Findings())
            ]

        def distance(channel: Channel) -> float:
            return abs((getattr(channel.site, "latitude", None) or 0) - (latitude or 0))

        return sorted(self._channels[node], key=distance)

    def _keys_below(self, node: ChannelId) -> list[ChannelId]:
        station = Codes((node.station,)) if node.station else ANY
        return self._stored.keys(Selection((Pattern(Codes((node.network,)), station, source=ANY),)))
