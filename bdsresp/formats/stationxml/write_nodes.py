"""The trees of networks, stations and channels, with whatever the schema requires of them."""

import math
from collections.abc import Sequence
from typing import Any

from bdsresp.formats.stationxml import values
from bdsresp.formats.stationxml.common import COMMENT, metres_per_unit, sensor_name
from bdsresp.formats.stationxml.render import Renderer, part_of, put
from bdsresp.formats.stationxml.schema import LISTED, OWN_UNITS, RESTATES, TEXT, Tree
from bdsresp.formats.stationxml.table_stages import acceptable_stages
from bdsresp.formats.stationxml.write_stages import StageWriter
from bdsresp.model.channel import Channel, Extra, Site
from bdsresp.model.equipment import FIELD_ELEMENTS, Equipment, column_text
from bdsresp.model.identity import MAIN
from bdsresp.model.station import DOCUMENT, Network, Station
from bdsresp.model.times import Epoch, iso_time

_POSITION = ("latitude", "longitude", "elevation")
# The schema's latitudes stop just short of the North Pole.
_NORTHMOST = math.nextafter(90, 0)


def network(node: Network, stations: int) -> Tree:
    tree = _node(node.code, node.epoch, node.description, node.extra)
    return tree | _counts(node.extra, "Stations", stations) | {"Station": None}


def station(renderer: Renderer, node: Station, channels: Sequence[Channel]) -> Tree:
    tree = _node(node.code, node.epoch, node.description, node.extra)
    sites = [channel.site for channel in channels if channel.site]
    _position(renderer, tree, node, sites, "a channel's")
    site = part_of(tree, "Site")
    if node.name or site.get("Name") != "":
        site["Name"] = node.name or node.code
        if not node.name:
            message = "the site has no name, so the station code is used"
            renderer.findings.info("stand-in", message, renderer.place)
    return tree | _counts(node.extra, "Channels", len(channels)) | {"Site": site, "Channel": None}


def channel(
    renderer: Renderer, stages: StageWriter, node: Channel, above: Station, *, with_stages: bool
) -> Tree:
    site = node.site or Site()
    tree = _node(node.id.channel, node.epoch, site.description, site.extra)
    stages.own_units = tree.get(OWN_UNITS) is True
    _position(renderer, tree, site, [above], "the station's", depth=site.depth)
    _orientation(renderer, tree, site)
    _distance(tree, "WaterLevel", site.water_level)
    put(tree, "SampleRate", node.sample_rate)
    put(tree, "ClockDrift", site.extra.get("clockDrift"))
    units = part_of(site.extra, "calibrationUnits")
    name, description = (values.text(units.get(key)) or "" for key in ("name", "description"))
    sensor = part_of(tree, "Sensor")
    # A name that the other fields already give is not made into a description.
    described = site.sensor and (site.sensor != sensor_name(sensor) or "Description" in sensor)
    sensor["Description"] = site.sensor if described else None
    response = part_of(tree, "Response")
    response |= dict.fromkeys(("InstrumentSensitivity", "InstrumentPolynomial", "Stage"))
    if node.overall:
        response |= stages.total(node.overall)
    if with_stages and node.stages:
        response["Stage"] = stages.stages(acceptable_stages(node, renderer.findings))
    datalogger = part_of(tree, "DataLogger")
    if overridden := _equipment(datalogger, site.datalogger_equipment):
        tree["DataLogger"] = datalogger | overridden
    _report_dropped(renderer, node)
    return tree | {
        # evalresp needs one on every channel. 1900-01-01 is read back as no start.
        "@startDate": iso_time(node.epoch.start),
        "@locationCode": node.id.location,
        "Type": site.extra.get("types"),
        "SampleRateRatio": _ratio(tree, node.sample_rate),
        "CalibrationUnits": stages.units(name, description) if name or description else None,
        "Sensor": sensor | _equipment(sensor, site.sensor_equipment),
        "Response": response,
    }


def _equipment(kept: Tree, equipment: Equipment) -> Tree:
    """Return the children that `equipment` overrides. The others are written as they came."""
    stated = {element: getattr(equipment, name) for name, element in FIELD_ELEMENTS.items()}
    return {
        name: text for name, text in stated.items() if text not in ("", column_text(kept.get(name)))
    }


def _node(code: str, epoch: Epoch, description: str, extra: Extra) -> Tree:
    tree = part_of(extra)
    comments = extra.get("comments") or []
    return tree | {
        "@code": code,
        "@startDate": iso_time(epoch.start) if epoch.has_start or "@startDate" in tree else None,
        "@endDate": None if epoch.is_open else iso_time(epoch.end),
        "Description": description or None,
        "Comment": [_comment(c) for c in (comments if isinstance(comments, list) else [comments])],
    }


def _comment(stored: Any) -> Tree:
    if not isinstance(stored, dict):
        return {"Value": stored}
    return part_of(stored) | {name: stored.get(key) for key, name in COMMENT.items()}


def _counts(extra: Extra, of: str, written: int) -> Tree:
    """Return the child counts. A file's own are kept if as many children are written as it had."""
    names = f"TotalNumber{of}", f"SelectedNumber{of}"
    document = part_of(extra, DOCUMENT)
    total, selected = (values.counter(document.get(name)) for name in names)
    if selected is not None and written != document.get(LISTED, selected):
        total, selected = total and max(total, written), written or None
    return dict(zip(names, (total, selected), strict=True))


def _position(
    renderer: Renderer,
    tree: Tree,
    own: Station | Site,
    others: Sequence[Station | Site],
    whose: str,
    **more: float | None,
) -> None:
    position: Tree = {name: getattr(own, name) for name in _POSITION} | more
    borrowed = []
    for name in _POSITION:
        if position[name] is None:
            known = (getattr(other, name) for other in others)
            position[name] = next((value for value in known if value is not None), None)
            borrowed += [name] * (position[name] is not None)
    if borrowed:
        message = f"not stored, so {whose} is used: {', '.join(borrowed)}"
        renderer.findings.info("stand-in", message, renderer.place)
    if unknown := [name for name, value in position.items() if value is None]:
        renderer.findings.warning(
            "stand-in",
            f"required by StationXML but not known, so written as 0: {', '.join(unknown)}",
            renderer.place,
            "set the position with `site`",
        )
    position = {name: 0.0 if value is None else value for name, value in position.items()}
    latitude, longitude = position.pop("latitude"), position.pop("longitude")
    within = longitude if abs(longitude) <= 180 else (longitude + 180) % 360 - 180
    _angle(renderer, tree, "Latitude", latitude, min(max(latitude, -90.0), _NORTHMOST))
    _angle(renderer, tree, "Longitude", longitude, within)
    for name, value in position.items():
        _distance(tree, name.title(), value)


def _orientation(renderer: Renderer, tree: Tree, site: Site) -> None:
    azimuth, dip = site.azimuth, site.dip
    if dip is not None and abs(dip) > 90:
        dip = (dip + 180) % 360 - 180
        if abs(dip) > 90:
            # Past the vertical, the same direction is reached from the other side.
            dip = math.copysign(180, dip) - dip
            azimuth = None if azimuth is None else azimuth + 180
    if azimuth is not None and not 0 <= azimuth < 360:
        azimuth = azimuth % 360 % 360
    _angle(renderer, tree, "Azimuth", site.azimuth, azimuth)
    _angle(renderer, tree, "Dip", site.dip, dip)


def _angle(renderer: Renderer, tree: Tree, name: str, stored: Any, written: Any) -> None:
    if written != stored:
        message = f"the {name.lower()} was brought within the range that StationXML allows"
        renderer.findings.warning("angle-out-of-range", message, renderer.place)
    put(tree, name, written)


def _distance(tree: Tree, name: str, metres: float | None) -> None:
    scale = metres_per_unit(tree.get(name))
    if scale != 1:
        supplied = values.double(tree[name].get(TEXT))
        if supplied is not None and supplied * scale == metres:
            return
        tree[name] = None
    put(tree, name, metres)


def _ratio(tree: Tree, rate: float | None) -> Tree | None:
    ratio = part_of(tree, "SampleRateRatio")
    return ratio if ratio and rate is not None and ratio.get(RESTATES, rate) == rate else None


def _report_dropped(renderer: Renderer, node: Channel) -> None:
    names = ["measured calibrations"] * bool(node.measured)
    names += ["the name of the source"] * (node.id.source != MAIN)
    if names:
        message = f"StationXML has no place for {' or '.join(names)}"
        renderer.findings.info("value-dropped", message, renderer.place)
