"""Rows of networks, stations or channels, for the service and for exports."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import BinaryIO

from bdsresp.formats.base import Writing
from bdsresp.model.channel import Channel, Site
from bdsresp.model.findings import Findings
from bdsresp.model.station import Block, Network, Station
from bdsresp.model.times import Epoch, iso_time
from bdsresp.model.units import is_counts

# ObsPy refuses the title ScaleFrequency.
HEADERS = {
    "network": "Network|Description|StartTime|EndTime|TotalStations",
    "station": "Network|Station|Latitude|Longitude|Elevation|SiteName|StartTime|EndTime",
    "channel": "Network|Station|Location|Channel|Latitude|Longitude|Elevation|Depth|Azimuth|Dip|"
    "SensorDescription|Scale|ScaleFreq|ScaleUnits|SampleRate|StartTime|EndTime",
}
# The format has no escapes, so the separator and whatever ends a line become spaces.
_UNSAFE = re.compile("[|\x00-\x1f\x7f-\x9f\u2028\u2029]+")
_POSITION = ("latitude", "longitude", "elevation")

Fields = tuple[object, ...]


def write(blocks: Iterable[Block], writing: Writing) -> None:
    def reported() -> Iterator[Block]:
        for block in blocks:
            for channel in block.channels:
                _report(channel, block.station, writing.findings)
                writing.written += 1
            yield block

    write_rows(reported(), writing.out, "channel", lambda _: 0)


def _report(channel: Channel, station: Station | None, findings: Findings) -> None:
    place, total = channel.place(), channel.overall
    if channel.stages:
        message = "FDSN text has no place for the stages, so only the sensitivity is written"
        findings.info("metadata-dropped", message, place)
    if total and total.gain is None and total.filter:
        message = "the overall response is a polynomial, so Scale is left empty"
        findings.loss("value-dropped", message, place, "use STATIONXML")
    elif total and total.gain and not is_counts(total.output_units or "count"):
        message = f"Scale is in {total.output_units}, which readers will take for counts"
        findings.loss("value-dropped", message, place, "use STATIONXML")
    if any(_UNSAFE.search(code) for code in channel.id[:4]):
        findings.loss("code-changed", "a | in a code is written as a space", place)
    if all(each is None or each.latitude is None for each in (channel.site, station)):
        message = "the position is not known, so it is written as 0"
        findings.warning("stand-in", message, place, "set it with `site set`")


def write_rows(
    blocks: Iterable[Block], out: BinaryIO, level: str, stations_in: Callable[[Network], int]
) -> None:
    out.write(f"#{HEADERS[level]}\n".encode())
    for fields in _rows(blocks, level, stations_in):
        out.write(("|".join(map(_field, fields)) + "\n").encode("utf-8", "replace"))


def _field(value: object) -> str:
    text = "" if value is None else _UNSAFE.sub(" ", str(value)).strip()
    # To a reader of CSV, such as ObsPy's, a leading quote would swallow separators and lines.
    return f" {text}" if text.startswith('"') else text


def _rows(
    blocks: Iterable[Block], level: str, stations_in: Callable[[Network], int]
) -> Iterator[Fields]:
    for network, group in groupby(blocks, lambda block: block.network):
        assert network
        if level == "network":
            yield network.code, network.description, *_dates(network.epoch), stations_in(network)
            continue
        for block in group:
            if (station := block.station) and level == "station":
                place = (*_position(station), station.name)
                yield network.code, station.code, *place, *_dates(station.epoch)
            elif station:
                yield from (_channel(channel, station) for channel in block.channels)


def _channel(channel: Channel, station: Station) -> Fields:
    site, total = channel.site or Site(), channel.overall
    scale: Fields = (None, None, None)
    if total and total.gain is not None:
        scale = total.gain, total.gain_frequency, total.input_units
    return (
        *channel.id[:4],
        *_position(site, station),
        *(site.depth or 0.0, site.azimuth, site.dip, site.sensor),
        *(*scale, channel.sample_rate, *_dates(channel.epoch)),
    )


def _position(*places: Site | Station) -> Iterator[float]:
    """Yield the channel's coordinates, else the station's, else 0, as for StationXML."""
    for name in _POSITION:
        known = (getattr(place, name) for place in places)
        yield next((value for value in known if value is not None), 0.0)


def _dates(epoch: Epoch) -> Fields:
    return iso_time(epoch.start)[:-1], None if epoch.is_open else iso_time(epoch.end)[:-1]
