"""The channel, station or network that an edit names."""

from bdsresp.db.repository import Repository
from bdsresp.db.rows import CHANNEL_TABLES, NETWORKS, STATIONS
from bdsresp.model import limits
from bdsresp.model.errors import UsageError
from bdsresp.model.identity import ChannelId, parse_fields
from bdsresp.model.selection import ANY, Codes, Pattern, Selection
from bdsresp.model.times import ALL_TIME
from bdsresp.store.arguments import storable
from bdsresp.store.query.epochs import one_key
from bdsresp.store.query.not_found import nothing_matches

Id = str | ChannelId


def stored_channel(repository: Repository, id: Id) -> ChannelId:
    """An edit never guesses its channel from part of an id."""
    if isinstance(id, str) and not parse_fields(id).keys() >= {"network", "station", "channel"}:
        raise UsageError(f"{id!r} is not a whole channel id, such as IU.ANMO.00.BHZ")
    return one_key(repository, storable(id) if isinstance(id, str) else id)


def node_named(id: Id) -> ChannelId | None:
    """The station or network that `id` names, unless it names a channel."""
    key = id if isinstance(id, ChannelId) else ChannelId(**parse_fields(storable(id)))
    return None if key.channel or not key.network else ChannelId(key.network, key.station)


def family(repository: Repository, node: ChannelId) -> list[ChannelId]:
    """A network, or a station and its channels of every source."""
    station = Codes((node.station,)) if node.station else ANY
    selection = Selection((Pattern(Codes((node.network,)), station, source=ANY),), str(node))
    keys = repository.keys(selection, (*CHANNEL_TABLES, STATIONS, NETWORKS))
    if not any(key.station == node.station or not node.station for key in keys):
        raise nothing_matches(repository, selection, ALL_TIME)
    return [node, *(key for key in keys if key.channel and node.station)]


def new_channel(id: Id) -> ChannelId:
    key = id if isinstance(id, ChannelId) else ChannelId.parse(storable(id))
    if not (key.network and key.station and key.channel):
        raise UsageError(f"{key} is not a whole channel id, such as IU.ANMO.00.BHZ")
    for code in key:
        if len(code) > limits.CODE_CHARACTERS or not code.isprintable():
            raise UsageError(f"{code[:70]!r} is too long for a code, or holds a control character")
    return key
