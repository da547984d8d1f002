"""A file whose root is `Response`: one response with no channel, as libraries of parts have."""

import re
from collections.abc import Iterator
from dataclasses import replace

from lxml import etree

from bdsresp.formats import text, xml_stream
from bdsresp.formats.base import Reading
from bdsresp.formats.source import Source
from bdsresp.formats.stationxml import read_nodes
from bdsresp.formats.stationxml.foreign import line_of
from bdsresp.formats.stationxml.read_stages import StageReader
from bdsresp.formats.stationxml.schema import KEY
from bdsresp.formats.stationxml.stage_cache import StageCache
from bdsresp.formats.stationxml.tree import Converter
from bdsresp.model.errors import InputError
from bdsresp.model.identity import ChannelId
from bdsresp.model.station import Block

_LAYOUT = xml_stream.Layout("StationXML", "Response", (), "response")
_ROOT = re.compile(r"(?:[\s\ufeff]|<!--.*?-->|<\?.*?\?>)*+<([\w.-]+:)?Response[\s>/]", re.DOTALL)


def is_fragment(source: Source) -> bool:
    return bool(_ROOT.match(text.decode(source.head())))


def read(reading: Reading) -> Iterator[Block]:
    reading.response_only = True
    *_, root = xml_stream.ended_elements(reading, _LAYOUT)
    converter = Converter(reading, root)
    place = converter.place = reading.place(line_of(root))._replace(channel=ChannelId())
    holder = etree.Element("Channel")
    holder.append(root)
    with reading.one_channel(place):
        channel = read_nodes.channel(converter, StageReader(converter, StageCache()), holder)
        if not channel.has_response:
            raise InputError("the Response element has no stage and no sensitivity")
        if channel.site and channel.site.extra.get(KEY, {}).get("Response"):
            message = "with no channel around it, Response keeps only its stages and sensitivity"
            reading.findings.info("metadata-dropped", message, channel.origin)
        yield Block(channels=(replace(channel, site=None),))
