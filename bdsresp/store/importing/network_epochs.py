"""Recording which epoch of a network a station came in, where the dates do not show it."""

from collections.abc import Sequence
from dataclasses import replace

from bdsresp.model.identity import ChannelId
from bdsresp.model.station import NETWORK_STARTS, Network, Station
from bdsresp.model.times import Epoch, iso_time

Node = Network | Station
# For each station epoch, the epochs of the networks that held it.
Parents = dict[tuple[ChannelId, Epoch], set[Epoch]]

# The FDSN gives codes that begin with these to one temporary network after another.
_TEMPORARY = tuple("0123456789XYZ")


def record_networks(nodes: dict[ChannelId, list[Node]], parents: Parents) -> None:
    """Add its networks' starts to the `extra` of each station that needs them."""
    for key, stations in nodes.items():
        networks = [each.epoch for each in nodes.get(ChannelId(key.network), ())]
        for index, station in enumerate(stations if key.station else ()):
            own = parents.get((key, station.epoch), set()).intersection(networks)
            if own and not _dates_suffice(key.network, station.epoch, own, networks):
                starts = sorted(iso_time(each.start) for each in own)
                stations[index] = replace(station, extra={**station.extra, NETWORK_STARTS: starts})


def _dates_suffice(code: str, station: Epoch, own: set[Epoch], networks: Sequence[Epoch]) -> bool:
    holding = {each for each in networks if each.contains(station.start)}
    is_permanent = (
        len(set(networks)) == 1 and networks[0].is_open and not code.startswith(_TEMPORARY)
    )
    return is_permanent or (len(own) == 1 and holding == own)
