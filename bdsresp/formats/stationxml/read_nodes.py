"""Networks, stations and channels, from their elements."""

from typing import Any

from bdsresp.formats.stationxml.common import COMMENT, metres_per_unit, sensor_name
from bdsresp.formats.stationxml.foreign import Element
from bdsresp.formats.stationxml.read_stages import StageReader
from bdsresp.formats.stationxml.schema import (
    FOREIGN,
    KINDS,
    LISTED,
    OWN_UNITS,
    RESTATES,
    TEXT,
    Tree,
)
from bdsresp.formats.stationxml.tree import Converter, take, take_units, with_rest
from bdsresp.model.channel import Channel, Site, Stage
from bdsresp.model.equipment import from_element
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.findings import Place
from bdsresp.model.station import DOCUMENT, Network, Station
from bdsresp.model.times import Epoch, iso_time
from bdsresp.model.units import unit


def header(converter: Converter, root: Element) -> Tree:
    tree = converter.tree(root, KINDS["FDSNStationXML"])
    return {name: v for name, v in tree.items() if name not in ("@schemaVersion", "Created")}


def network(converter: Converter, element: Element, document: Tree, listed: int) -> Network:
    """Convert a Network element. `listed` is how many stations it has."""
    tree = converter.tree(element, KINDS["Network"])
    code, epoch, description, extra = _node(converter, tree, converter.at(element))
    counts = _counts(tree, "Stations", listed)
    extra[DOCUMENT] = {"FDSNStationXML": document, **counts}
    return Network(code, epoch, description, with_rest(extra, tree))


def station(converter: Converter, element: Element, listed: int) -> Station:
    tree = converter.tree(element, KINDS["Station"])
    code, epoch, description, extra = _node(converter, tree, converter.at(element))
    if counts := _counts(tree, "Channels", listed):
        extra[DOCUMENT] = counts
    position = take(tree, "Latitude"), take(tree, "Longitude"), _metres(tree, "Elevation")
    name = take(tree.get("Site", {}), "Name") or ""
    return Station(code, epoch, *position, name, description, with_rest(extra, tree))


def channel(converter: Converter, stages: StageReader, element: Element) -> Channel:
    """Convert a Channel element, whose codes are in the converter's place."""
    origin = converter.place
    assert origin.channel
    tree = converter.tree(element, KINDS["Channel"])
    tree.pop("@locationCode", None)
    _, epoch, description, extra = _node(converter, tree, origin)
    # A channel is always written with a start, so there is no need to note that it had one.
    tree.pop("@startDate", None)
    converter.place = origin._replace(epoch=epoch)
    chain, total = _response(converter, stages, tree, element)
    sample_rate = _sample_rate(tree)
    site = Site(
        take(tree, "Latitude"),
        take(tree, "Longitude"),
        _metres(tree, "Elevation"),
        _metres(tree, "Depth"),
        take(tree, "Azimuth"),
        take(tree, "Dip"),
        _metres(tree, "WaterLevel"),
        _sensor(tree.get("Sensor", {})),
        description,
        with_rest(extra | _shared_with_seed(tree), tree),
        from_element(tree.get("Sensor")),
        from_element(tree.get("DataLogger")),
    )
    place = Place(origin.file, origin.line)
    return Channel(origin.channel, epoch, chain, total, None, sample_rate, site, origin=place)


def _response(
    converter: Converter, reader: StageReader, tree: Tree, channel: Element
) -> tuple[tuple[Stage, ...], Stage | None]:
    response, total = tree.get("Response", {}), None
    stages = reader.stages(response.pop("Stage", []))
    if response:
        element = next(
            each
            for each in channel
            if converter.name(each) == "Response" and len(each) + len(each.keys())
        )
        total = reader.total(response, element, stages)
    if any("SubResponse" in each for each in response.get(FOREIGN, ())) and not stages:
        converter.reading.findings.warning(
            "stages-not-read",
            "the stages are given only as SIS sub-responses, which are kept but not evaluated",
            converter.place,
            "import the plain FDSN StationXML that SIS also offers",
        )
    names = {n for s in (*stages, total) if s for n in (s.input_units, s.output_units)}
    names.add(tree.get("CalibrationUnits", {}).get("Name", "").strip())
    if any(unit(name).name != name for name in names):
        tree[OWN_UNITS] = True
    return tuple(stages), total


def _sample_rate(tree: Tree) -> float | None:
    rate: float | None = take(tree, "SampleRate")
    ratio = tree.get("SampleRateRatio", {})
    if rate is None and ratio.get("NumberSeconds") and "NumberSamples" in ratio:
        rate = ratio["NumberSamples"] / ratio["NumberSeconds"]
    if ratio:
        ratio[RESTATES] = rate
    return rate


def _sensor(sensor: Tree) -> str:
    """Return the sensor's name. A description that the other fields imply stays in the tree."""
    name = sensor_name(sensor)
    return name if sensor.get("Description", name) == name else take(sensor, "Description") or name


def _shared_with_seed(tree: Tree) -> Tree:
    shared: Tree = {"types": tree.pop("Type", None), "clockDrift": take(tree, "ClockDrift")}
    name, description = take_units(tree, "CalibrationUnits")
    if name or description:
        shared["calibrationUnits"] = {"name": name, "description": description}
    return {key: value for key, value in shared.items() if value is not None}


def _node(converter: Converter, tree: Tree, place: Place) -> tuple[str, Epoch, str, Tree]:
    """Return the code, epoch, description and comments that every level has."""
    start, end = tree.pop("@startDate", ""), tree.pop("@endDate", "")
    try:
        epoch = Epoch.of(start, end, lenient=True)
    except UsageError as error:
        raise InputError(error.message, place) from None
    converter.reading.report_rollover(place, start, end)
    if start.strip("0-:TZ. ") and not epoch.has_start:
        tree["@startDate"] = iso_time(epoch.start)
    if "Operator" in tree:
        tree["Operator"] = [
            each
            for operator in tree["Operator"]
            for each in (operator, *({"Agency": name} for name in operator.pop("#agencies", ())))
        ]
    comments = [
        with_rest({key: comment.pop(name, None) for key, name in COMMENT.items()}, comment)
        for comment in tree.pop("Comment", ())
    ]
    for comment in comments:
        comment["value"] = comment["value"] or ""
    extra = {"comments": comments} if comments else {}
    return tree.pop("@code", "").strip(), epoch, take(tree, "Description") or "", extra


def _counts(tree: Tree, of: str, listed: int) -> Tree:
    names = f"TotalNumber{of}", f"SelectedNumber{of}"
    counts = {name: tree.pop(name) for name in names if name in tree}
    if counts.get(names[1], listed) != listed:
        counts[LISTED] = listed
    return counts


def _metres(tree: Tree, name: str) -> Any:
    """Return a distance in metres.

    One in another unit also stays in the tree, to be written back.
    """
    scale = metres_per_unit(tree.get(name))
    return take(tree, name) if scale == 1 else tree[name][TEXT] * scale
