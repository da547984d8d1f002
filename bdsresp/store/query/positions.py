"""The positions of stations, and the layout of an array, for the map."""

from collections.abc import Iterator
from datetime import datetime
from typing import Literal, NamedTuple

from bdsresp.model.errors import NotFoundError
from bdsresp.model.geography import Position, metres_between
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import Codes, Pattern, Selection
from bdsresp.model.times import parse_time
from bdsresp.store.context import Context
from bdsresp.store.query import listings
from bdsresp.store.query.epochs import epochs

State = Literal["open", "planned", "closed"]

# A channel closer than this to its station is drawn as the station.
_SAME_PLACE_METRES = 5.0


class Marker(NamedTuple):
    """A station, or a channel that stands apart from its station, at its latest position."""

    id: ChannelId
    name: str
    position: Position
    state: State


def station_markers(
    context: Context, search: str = "", network: str | None = None
) -> tuple[list[Marker], int]:
    """Return the matching stations that have a position, and the number of those with none."""
    markers, offset, total = [], 0, 1
    while offset < total:
        page = listings.stations(
            context, search, network=network, offset=offset, limit=listings.MOST_PER_PAGE
        )
        offset, total = offset + page.limit, page.total
        for each in page.items:
            if each.latitude is not None and each.longitude is not None:
                id, position = (
                    ChannelId(each.network, each.station),
                    (each.latitude, each.longitude),
                )
                markers.append(Marker(id, each.name, position, _state(each.start, each.end)))
    return markers, total - len(markers)


def markers_around(context: Context, station: ChannelId, metres: float) -> list[Marker]:
    """Return a station, then its outlying channels and the other stations within a distance."""
    markers, _ = station_markers(context)
    centre = next((each for each in markers if each.id == station), None)
    if centre is None:
        raise NotFoundError(f"no position is stored for the station {station}")
    others = [*_outlying_channels(context, centre), *(m for m in markers if m is not centre)]
    return [centre, *(m for m in others if metres_between(centre.position, m.position) <= metres)]


def _outlying_channels(context: Context, station: Marker) -> Iterator[Marker]:
    """Yield one channel for each position: some arrays are one station with many locations."""
    pattern = Pattern(Codes((station.id.network,)), Codes((station.id.station,)))
    latest = {each.id: each for each in epochs(context, Selection((pattern,)))}
    drawn = [station.position]
    for each in sorted(latest.values(), key=lambda each: each.end is not None):
        site = each.site
        if site and site.latitude is not None and site.longitude is not None:
            position = site.latitude, site.longitude
            if all(metres_between(position, other) > _SAME_PLACE_METRES for other in drawn):
                drawn.append(position)
                yield Marker(each.id, site.sensor, position, _state(each.start, each.end))


def _state(start: datetime | None, end: datetime | None) -> State:
    now = parse_time("now")
    if end and end <= now:
        return "closed"
    return "planned" if start and start > now else "open"
