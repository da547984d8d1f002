"""Station epochs, and the annotations of the stations and networks above channels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from bdsresp.db.repository import AsOf, Repository, batches
from bdsresp.db.site_rows import network_from, station_from
from bdsresp.model.annotations import Annotations
from bdsresp.model.channel import Channel
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import EVERY_SOURCE, Selection, SelectionLike
from bdsresp.model.station import Network, Station
from bdsresp.model.times import Epoch, TimeLike
from bdsresp.store.arguments import window_of
from bdsresp.store.context import Context
from bdsresp.store.query.epochs import Listing
from bdsresp.store.query.inventory import nodes_from, stored_blocks
from bdsresp.store.retry import retried

CSV_COLUMNS = (
    *("id", "network", "station", "start", "end", "latitude", "longitude", "elevation"),
    *("name", "description", "restricted", "doi", "channels"),
)


@dataclass(frozen=True, slots=True)
class StationEpoch:
    """One epoch of a station. `end` is None while it is open; `channels` counts matching channels.

    A station with no stored description is `derived`: it has its channels' dates and position.
    """

    id: ChannelId
    start: datetime
    end: datetime | None
    latitude: float | None
    longitude: float | None
    elevation: float | None
    name: str
    description: str
    restricted: str | None
    doi: str | None
    comments: tuple[str, ...]
    channels: int
    derived: bool

    def as_json(self) -> dict[str, Any]:
        start, end = Epoch.of(self.start, self.end).as_json()
        return {
            "id": self.id.label,
            "network": self.id.network,
            "station": self.id.station,
            "start": start,
            "end": end,
            **{name: getattr(self, name) for name in (*CSV_COLUMNS[5:], "derived")},
            "comments": list(self.comments),
        }


@retried
def stations(
    context: Context,
    selection: SelectionLike = None,
    *,
    at: TimeLike | None = None,
    as_of: AsOf = None,
    regex: bool = False,
) -> Listing[StationEpoch]:
    """List the epochs of the matching stations, in order of station and time."""
    wanted = Selection.of(selection, regex=regex) if selection else EVERY_SOURCE
    with context.snapshot(as_of) as repository:
        epochs = _station_epochs(repository, wanted, window_of(at, None, None))
        return Listing(sorted(epochs, key=lambda each: (each.id, each.start)), repository.findings)


def _station_epochs(
    repository: Repository, selection: Selection, window: Epoch
) -> Iterator[StationEpoch]:
    whole = Selection(tuple(each for each in selection.patterns if each.takes_any_channel))
    for block in stored_blocks(repository, selection, childless=True, with_filters=False):
        station = block.station
        if not (block.network and station and station.epoch.overlaps(window.as_window)):
            continue
        key, epoch = ChannelId(block.network.code, station.code), station.epoch
        channels = {each.id for each in block.channels if each.epoch.overlaps(window.as_window)}
        if channels or whole.accepts(key):
            yield StationEpoch(
                key,
                epoch.start,
                None if epoch.is_open else epoch.end,
                station.latitude,
                station.longitude,
                station.elevation,
                station.name,
                station.description,
                *Annotations.of(station.extra),
                len(channels),
                station.derived,
            )


@retried
def annotations_of(
    context: Context, channels: Sequence[Channel], at: TimeLike | None, as_of: AsOf
) -> list[dict[str, Annotations]]:
    """Return those of each channel epoch's `network`, `station` and `channel`.

    Of a station or network that changes within the epoch, take the part at `at`, or now.
    """
    keys = {ChannelId(*each.id[:length]) for each in channels for length in (1, 2)}
    nodes: dict[ChannelId, Sequence[Network | Station]] = {}
    with context.snapshot(as_of) as repository:
        for batch in batches(dict.fromkeys(sorted(keys), 1)):
            for key, rows in repository.rows(batch).items():
                node_from: Any = station_from if key.station else network_from
                nodes[key] = nodes_from(rows, node_from, repository.findings)
    instant = Epoch.instant(at or "now")

    def above(key: ChannelId, epoch: Epoch) -> Annotations:
        during = [node for node in nodes[key] if node.epoch.overlaps(epoch)]
        chosen = [node for node in during if node.epoch.overlaps(instant)] or during
        return Annotations.of(chosen[-1].extra) if chosen else Annotations()

    return [
        {
            "network": above(ChannelId(each.id.network), each.epoch),
            "station": above(ChannelId(each.id.network, each.id.station), each.epoch),
            "channel": Annotations.of(each.site.extra if each.site else {}),
        }
        for each in channels
    ]
