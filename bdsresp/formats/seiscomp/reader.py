"""A SeisComP inventory as a stream of blocks.

The file is read twice: for the objects that streams share, which may come anywhere, and then for
its stations, one at a time.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from bdsresp.formats import xml_stream
from bdsresp.formats.base import Reading
from bdsresp.formats.seed.vocabulary import CHANNEL_TYPES
from bdsresp.formats.seiscomp import extras
from bdsresp.formats.seiscomp.chain import SHARED, Catalogue, sample_rate
from bdsresp.formats.seiscomp.records import Record, name_of
from bdsresp.formats.source import Source
from bdsresp.formats.stationxml.common import sensor_name
from bdsresp.formats.stationxml.schema import TEXT
from bdsresp.formats.xml_stream import Element, Layout
from bdsresp.model import limits
from bdsresp.model.channel import Channel, Site
from bdsresp.model.equipment import from_element
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId, blank_location
from bdsresp.model.station import Block, Network, Station
from bdsresp.model.times import Epoch

# The same root carries events and availability, which are dropped as they end.
_UNUSED = ("stationGroup", "auxDevice", "pick", "amplitude", "origin", "event", "extent")
_LAYOUT = Layout(
    "SeisComP XML", "seiscomp", ("Inventory", "network", "station", *SHARED, *_UNUSED), "station"
)
_VERSION = re.compile(r"schema/(\d{1,4})\.(\d{1,4})\}")


def detect(source: Source) -> bool:
    return xml_stream.has_root(source, _LAYOUT)


def read(reading: Reading) -> Iterator[Block]:
    catalogue = _catalogue(reading)
    # The first pass has reported what is wrong with the XML itself.
    for path, element in _elements(replace(reading, findings=Findings())):
        if path == "Inventory/network":
            place = Place(reading.source.name, None, ChannelId(_code(element)))
            with reading.one_channel(place):
                yield Block(_network(Record.of(element, reading), reading))
        elif path == "Inventory/network/station":
            yield _station_block(element, catalogue, reading)


def _elements(reading: Reading) -> Iterator[tuple[str, Element]]:
    """Return each element with its path below the root, and free it when the next is wanted."""
    for element in xml_stream.ended_elements(reading, _LAYOUT):
        path = [name_of(each) for each in (element, *element.iterancestors())][-2::-1]
        yield "/".join(path), element
        if len(path) < 2 or (path[0] == "Inventory" and path[1:-1] not in ([], ["network"])):
            continue
        # The parser may still refer to the element that ended last, so that is only emptied.
        element.clear()
        before, parent = element.getprevious(), element.getparent()
        if before is not None and parent is not None and before.tag == element.tag:
            parent.remove(before)


def _catalogue(reading: Reading) -> Catalogue:
    catalogue, has_inventory = Catalogue(reading), False
    for path, element in _elements(reading):
        room = limits.XML_DEPTH - path.count("/") - bool(path)
        if room < 1 or element.xpath(f"boolean({'/'.join('*' * room)})"):
            what = "levels of XML elements"
            limits.enforce(limits.XML_DEPTH + 1, limits.XML_DEPTH, what, reading.place())
        kind = name_of(element)
        if kind in SHARED and path == f"Inventory/{kind}":
            catalogue.add(Record.of(element, reading))
        elif path == "Inventory":
            has_inventory = True
            _check_version(element, reading)
        elif (
            kind == "station"
            and path.startswith("Inventory")
            and path != "Inventory/network/station"
        ):
            raise InputError("a station is outside any network", Record.of(element, reading).place)
    if not has_inventory:
        message = "the SeisComP file holds no Inventory: write one with `scxmldump -I`"
        raise InputError(message, reading.place())
    return catalogue


def _check_version(inventory: Element, reading: Reading) -> None:
    match = _VERSION.search(str(inventory.tag))
    if match and not (0, 7) <= (int(match[1]), int(match[2])) <= (0, 14):
        reading.findings.warning(
            "version-unknown",
            f"version {match[1]}.{match[2]} is not among 0.7 to 0.14, and is read as they are",
            reading.place(),
            "compare a channel with SeisComP's own StationXML",
        )


def _network(record: Record, reading: Reading) -> Network:
    comments, tree = extras.node_extra(record, "Network")
    if record.text("institutions"):
        tree.setdefault("Operator", [{"Agency": record.text("institutions")}])
    extra = extras.extra_of(comments, tree)
    return Network(record.text("code"), _epoch(record, reading), record.text("description"), extra)


def _station_block(element: Element, catalogue: Catalogue, reading: Reading) -> Block:
    id = ChannelId(_code(element.getparent()), _code(element))
    station, channels, record = Station(id.station, derived=True), [], None
    with reading.one_channel(Place(reading.source.name, None, id)):
        record = Record.of(element, reading)
        station = _station(record, reading)
    for location in record.children("sensorLocation") if record else ():
        for stream in location.children("stream"):
            codes = blank_location(location.text("code")), stream.text("code")
            place = stream.place._replace(channel=ChannelId(*id[:2], *codes))
            with reading.one_channel(place):
                channels.append(_channel(stream, location, catalogue, place))
    return Block(Network(id.network, derived=True), station, tuple(channels))


def _station(record: Record, reading: Reading) -> Station:
    comments, tree = extras.node_extra(record, "Station")
    site = {"Town": record.text("place"), "Country": record.text("country")}
    tree["Site"] = {name: value for name, value in site.items() if value}
    return Station(
        record.text("code"),
        _epoch(record, reading),
        record.number("latitude"),
        record.number("longitude"),
        record.number("elevation"),
        record.text("description"),
        extra=extras.extra_of(comments, tree),
    )


def _channel(stream: Record, location: Record, catalogue: Catalogue, place: Place) -> Channel:
    assert place.channel
    epoch, rate = _epoch(stream, catalogue.reading), sample_rate(stream)
    stages, total, gap = catalogue.response(stream, rate or None, place._replace(epoch=epoch))
    comments, tree = extras.node_extra(stream, "Channel")
    if gap:
        comment = f"The stages were not imported from SeisComP: {gap}."
        comments.append({"value": comment, "begin": None, "end": None})
    sensor, logger = catalogue.device(stream, "sensor"), catalogue.device(stream, "datalogger")
    tree["Sensor"] = extras.equipment(stream, sensor, "sensor") | tree.get("Sensor", {})
    tree["DataLogger"] = extras.equipment(stream, logger, "datalogger") | tree.get("DataLogger", {})
    water, flags = tree.pop("WaterLevel", None), dict.fromkeys(stream.text("flags"))
    drift = logger.number("maxClockDrift") if logger else None
    site = Site(
        location.number("latitude"),
        location.number("longitude"),
        location.number("elevation"),
        stream.number("depth"),
        stream.number("azimuth"),
        stream.number("dip"),
        water[TEXT] if isinstance(water, dict) else water,
        tree["Sensor"].pop("Description", "") or sensor_name(tree["Sensor"]),
        extra=extras.extra_of(
            comments,
            tree,
            types=[CHANNEL_TYPES[flag] for flag in flags if flag in CHANNEL_TYPES],
            clockDrift=drift / rate if rate and drift is not None and 0 <= drift < 1e9 else None,
        ),
        sensor_equipment=from_element(tree["Sensor"]),
        datalogger_equipment=from_element(tree["DataLogger"]),
    )
    return Channel(place.channel, epoch, stages, total, None, rate, site, origin=stream.place)


def _epoch(record: Record, reading: Reading) -> Epoch:
    epoch = record.epoch()
    reading.report_rollover(record.place, record.text("start"), record.text("end"))
    return epoch


def _code(element: Element | None) -> str:
    return "" if element is None else element.get("code", "").strip()
