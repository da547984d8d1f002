"""Blocks as a StationXML 1.2 document, written channel by channel."""

import shutil
import tempfile
from collections.abc import Iterable
from datetime import UTC, datetime
from itertools import groupby
from typing import IO, Literal

from bdsresp.formats.base import Writing
from bdsresp.formats.stationxml import values, write_nodes
from bdsresp.formats.stationxml.render import INDENT, Renderer, part_of
from bdsresp.formats.stationxml.schema import FOREIGN, KINDS, NAMESPACE, XSI, Tree
from bdsresp.formats.stationxml.write_stages import StageWriter
from bdsresp.model.errors import ExportError
from bdsresp.model.findings import Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.station import DOCUMENT, Block, Network
from bdsresp.model.times import iso_time
from bdsresp.version import __version__

Level = Literal["network", "station", "channel", "response"]

_ROOT = "FDSNStationXML"
_PROLOGUE = f"""<?xml version="1.0" encoding="UTF-8"?>
<{_ROOT} xmlns="{NAMESPACE}" xmlns:xsi="{XSI}" \
xsi:schemaLocation="{NAMESPACE} http://www.fdsn.org/xml/station/fdsn-station-1.2.xsd\""""
_SPOOLED_IN_MEMORY = 4 * 2**20


def write(blocks: Iterable[Block], writing: Writing) -> None:
    write_level(blocks, writing, "response")


def write_level(
    blocks: Iterable[Block], writing: Writing, level: Level, own_header: Tree | None = None
) -> None:
    """Write down to `level`, as in fdsnws-station: a channel has its sensitivity but no stages.

    `own_header` takes the place of the Source, Sender, Module and ModuleURI that were imported.
    """
    writer = _Writer(writing, level)
    trailing: dict[str, None] | None = None
    for network, group in groupby(blocks, lambda block: block.network):
        assert network
        header = part_of(part_of(network.extra, DOCUMENT), _ROOT)
        foreign = header.pop(FOREIGN, None)
        if trailing is None:
            writer.header(own_header or header)
            trailing = {}
        if foreign:
            trailing[writer.renderer.foreign(foreign, INDENT)] = None
        writer.network(network, group)
    if trailing is None:
        raise ExportError("there is no network to write, and StationXML must have one")
    writing.out.write(f"{''.join(trailing)}</{_ROOT}>\n".encode())


class _Writer:
    def __init__(self, writing: Writing, level: Level) -> None:
        self.renderer = Renderer(writing.findings)
        self._writing, self._level = writing, level
        self._stages = StageWriter(self.renderer)

    def header(self, stored: Tree) -> None:
        """Write the document's header, with the source that the first network's file stated."""
        tree = stored or {"Module": f"bdsresp {__version__}"}
        source = values.text(tree.get("Source"))
        tree = {name: value for name, value in tree.items() if name != "@xmlns:xsi"} | {
            "@schemaVersion": "1.2",
            "Source": "bdsresp" if source is None else source,
            "Created": iso_time(datetime.now(UTC).replace(microsecond=0)),
            "Network": None,
        }
        text = self.renderer.opening(_ROOT, KINDS[_ROOT], tree, "")
        self._writing.out.write((_PROLOGUE + text.removeprefix(f"<{_ROOT}")).encode())

    def network(self, network: Network, blocks: Iterable[Block]) -> None:
        out = self._writing.out
        if "SelectedNumberStations" in part_of(network.extra, DOCUMENT):
            # The count comes before the stations that it counts.
            with tempfile.SpooledTemporaryFile(_SPOOLED_IN_MEMORY) as stations:
                self._open_network(network, self._stations(network, blocks, stations))
                stations.seek(0)
                shutil.copyfileobj(stations, out, 2**18)
        else:
            self._open_network(network, 0)
            self._stations(network, blocks, out)
        out.write(f"{INDENT}</Network>\n".encode())

    def _open_network(self, network: Network, stations: int) -> None:
        self.renderer.place = Place(channel=ChannelId(network.code), epoch=network.epoch)
        tree = write_nodes.network(network, stations)
        text = self.renderer.opening("Network", KINDS["Network"], tree, INDENT)
        self._writing.out.write(text.encode())

    def _stations(self, network: Network, blocks: Iterable[Block], out: IO[bytes]) -> int:
        renderer, count = self.renderer, 0
        for block in blocks:
            station = block.station
            count += station is not None
            if station is None or self._level == "network":
                continue
            renderer.place = Place("", None, ChannelId(network.code, station.code), station.epoch)
            tree = write_nodes.station(renderer, station, block.channels)
            out.write(renderer.opening("Station", KINDS["Station"], tree, INDENT * 2).encode())
            for channel in block.channels if self._level != "station" else ():
                renderer.place = channel.place()
                with self._writing.one_channel(channel):
                    whole = self._level == "response"
                    tree = write_nodes.channel(
                        renderer, self._stages, channel, station, with_stages=whole
                    )
                    text = renderer.element("Channel", KINDS["Channel"], tree, INDENT * 3)
                    out.write(text.encode())
            out.write(f"{INDENT * 2}</Station>\n".encode())
        return count
