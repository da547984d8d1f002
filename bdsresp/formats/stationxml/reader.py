"""A StationXML file as a stream of blocks.

Blocks are held back until there are some hundreds of channels, so that the elements of a small file
may come in any order. A network or station is described once it has ended; until then its blocks
carry a `derived` one that has only the code, and for a network the dates.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

from bdsresp.formats.base import Reading
from bdsresp.formats.stationxml import fragment, read_nodes
from bdsresp.formats.stationxml.foreign import Element, line_of
from bdsresp.formats.stationxml.read_stages import StageReader
from bdsresp.formats.stationxml.stage_cache import StageCache
from bdsresp.formats.stationxml.stream import ended_elements
from bdsresp.formats.stationxml.tree import Converter
from bdsresp.model.channel import Channel
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.findings import Place
from bdsresp.model.identity import ChannelId, blank_location
from bdsresp.model.station import Block, Network, Station
from bdsresp.model.times import ALL_TIME, Epoch

_LEVELS = ["FDSNStationXML", "Network", "Station", "Channel"]
_HELD = 256


@dataclass(eq=False)
class _Node:
    """A network or station on its way through, with its children that have not been given yet."""

    element: Element
    listed: int = 0
    ended: bool = False
    stations: list["_Node"] = field(default_factory=list)
    channels: list[Channel] = field(default_factory=list)


def read(reading: Reading) -> Iterator[Block]:
    if fragment.is_fragment(reading.source):
        yield from fragment.read(reading)
        return
    document, cache = None, StageCache()
    for element in ended_elements(reading, cache):
        path = [element, *element.iterancestors()][::-1]
        document = document or _Document(reading, path[0], cache)
        yield from document.after(path)


class _Document:
    def __init__(self, reading: Reading, root: Element, cache: StageCache) -> None:
        self._reading, self._root, self._cache = reading, root, cache
        self._converter = Converter(reading, root)
        self._stages = StageReader(self._converter, cache)
        self._networks: list[_Node] = []
        self._held = 0

    def after(self, path: list[Element]) -> Iterator[Block]:
        """Take in the element that has ended, which is the last of its `path` from the root."""
        names = [self._converter.name(each) for each in path]
        if names != _LEVELS[: len(names)]:
            if all(names) and names[0] == _LEVELS[0]:
                message = f"{names[-1]} is in the wrong place, within {names[-2]}"
                raise InputError(message, self._reading.place(line_of(path[-1])))
            return
        if len(path) > 1:
            node = network = _current(self._networks, path[1])
            if len(path) > 2:
                node = _current(network.stations, path[2])
            if len(path) > 3:
                self._channel(node, path)
                node.listed += 1
            else:
                node.ended = True
                network.listed += node is not network
            self._held += 1
        if len(path) == 1 or (self._held >= _HELD and len(path) < 4) or self._held >= 2 * _HELD:
            yield from self._release(last=len(path) == 1)

    def _channel(self, station: _Node, path: list[Element]) -> None:
        element = path[-1]
        location = blank_location(element.get("locationCode", ""))
        id = ChannelId(_code(path[1]), _code(path[2]), location, _code(element))
        place = self._enter(element, id)
        if len(element) or element.attrib:
            with self._reading.one_channel(place):
                station.channels.append(read_nodes.channel(self._converter, self._stages, element))
        else:
            message = "an empty Channel element was skipped"
            self._reading.findings.warning("channel-empty", message, place)
        self._cache.clear_elements()
        self._discard(element)

    def _release(self, *, last: bool) -> Iterator[Block]:
        # The latest network waits, to carry whatever follows it in the document.
        complete = self._networks if last else self._networks[:-1]
        self._converter.place = self._reading.place()
        header = read_nodes.header(self._converter, self._root) if complete else {}
        for node in self._networks:
            network = Network(_code(node.element), _epoch(node.element), derived=True)
            if node in complete:
                with self._reading.one_channel(self._enter(node.element, ChannelId(network.code))):
                    network = read_nodes.network(self._converter, node.element, header, node.listed)
                if not node.stations:
                    yield Block(network)
            for station in node.stations:
                yield self._block(network, station)
            node.stations = [station for station in node.stations if not station.ended]
        for node in complete:
            self._discard(node.element)
        self._networks, self._held = self._networks[-1:], 0

    def _block(self, network: Network, node: _Node) -> Block:
        channels, node.channels = tuple(node.channels), []
        station = Station(_code(node.element), derived=True)
        if node.ended:
            id = ChannelId(network.code, station.code)
            with self._reading.one_channel(self._enter(node.element, id)):
                station = read_nodes.station(self._converter, node.element, node.listed)
            self._discard(node.element)
        return Block(network, station, channels)

    def _enter(self, element: Element, id: ChannelId) -> Place:
        self._converter.place = Place(self._reading.source.name, line_of(element), id)
        return self._converter.place

    def _discard(self, element: Element) -> None:
        """Free an element.

        The parser may still refer to the element that ended last, so that one is only emptied.
        """
        element.clear(keep_tail=True)  # type: ignore[call-arg]
        before, parent = element.getprevious(), element.getparent()
        if before is not None and parent is not None and before.tag == element.tag:
            self._converter.warn_of_tail(before)
            parent.remove(before)


def _current(nodes: list[_Node], element: Element) -> _Node:
    if not nodes or nodes[-1].element is not element:
        nodes.append(_Node(element))
    return nodes[-1]


def _epoch(network: Element) -> Epoch:
    """Return the dates of a network that has not ended yet. Bad ones are reported when it does."""
    try:
        return Epoch.of(network.get("startDate"), network.get("endDate"), lenient=True)
    except UsageError:
        return ALL_TIME


def _code(element: Element) -> str:
    return element.get("code", "").strip()
