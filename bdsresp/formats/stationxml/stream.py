"""The elements of a StationXML file as each one ends."""

from collections.abc import Iterator

from bdsresp.formats import xml_stream
from bdsresp.formats.base import Reading
from bdsresp.formats.source import Source
from bdsresp.formats.stationxml.fragment import is_fragment
from bdsresp.formats.stationxml.stage_cache import StageCache
from bdsresp.formats.xml_stream import Element, Layout

_LAYOUT = Layout(
    "StationXML", "FDSNStationXML", ("Network", "Station", "Channel", "Stage"), "channel"
)


def detect(source: Source) -> bool:
    return xml_stream.has_root(source, _LAYOUT) or is_fragment(source)


def ended_elements(reading: Reading, cache: StageCache) -> Iterator[Element]:
    """Return every root, network, station and channel element."""
    elements = xml_stream.ended_elements(reading, _LAYOUT, cache.feed)
    return (each for each in elements if not str(each.tag).endswith("Stage"))
