"""Networks and stations, and the block of one station that readers and writers stream."""

from dataclasses import dataclass, field

from bdsresp.model.channel import Channel, Extra
from bdsresp.model.filters import require_finite
from bdsresp.model.times import ALL_TIME, Epoch

# What a network's or station's `extra` holds under this key describes the file that it came in (its
# header, how many children it selected), so it is no difference when the same node comes again.
DOCUMENT = "document"
# In a station's `extra`: the starts of the network epochs that it belongs to, if its dates mislead.
NETWORK_STARTS = "networkStarts"


@dataclass(frozen=True, slots=True)
class Network:
    """A network epoch. `derived` marks a placeholder, made to export an undescribed network."""

    code: str
    epoch: Epoch = ALL_TIME
    description: str = ""
    extra: Extra = field(default_factory=dict)
    derived: bool = False


@dataclass(frozen=True, slots=True)
class Station:
    """A station epoch. `name` is the site's name. `derived` marks a placeholder."""

    code: str
    epoch: Epoch = ALL_TIME
    latitude: float | None = None
    longitude: float | None = None
    elevation: float | None = None
    name: str = ""
    description: str = ""
    extra: Extra = field(default_factory=dict)
    derived: bool = False

    def __post_init__(self) -> None:
        require_finite("a coordinate", self.latitude, self.longitude, self.elevation)


@dataclass(frozen=True, slots=True)
class Block:
    """One station epoch and channels of it.

    A reader leaves out the network or station that its format does not describe, and may give one
    station in many blocks. A writer always gets a network, and a station unless the network has
    none; each station epoch comes once, and the blocks of a network epoch come together.
    """

    network: Network | None = None
    station: Station | None = None
    channels: tuple[Channel, ...] = ()
