"""Rows as networks, stations or channels. The header gives which, and the order of the columns."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from bdsresp.formats import text
from bdsresp.formats.base import Reading
from bdsresp.formats.fdsn_text.writer import HEADERS
from bdsresp.formats.source import Source
from bdsresp.model.channel import OVERALL, Channel, Site, Stage
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.findings import Place
from bdsresp.model.identity import ChannelId, blank_location
from bdsresp.model.station import Block, Network, Station
from bdsresp.model.times import Epoch

_STANDARD = [header.split("|") for header in HEADERS.values()]
_TITLES = {title.lower(): title for titles in _STANDARD for title in titles} | {
    "scalefrequency": "ScaleFreq",
    "instrument": "SensorDescription",
}
_FREE_TEXT = ("SensorDescription", "SiteName", "Description")
_DATE = re.compile(r"\s*\d{4}-\d\d-\d\d")


class _Header(NamedTuple):
    """A spreadsheet may have saved the file with another `separator`, and `quoted` its fields."""

    titles: list[str]
    separator: str = "|"
    quoted: bool = False

    def split(self, line: str) -> list[str]:
        if not self.quoted:
            return line.split(self.separator)
        try:
            return next(csv.reader([line], delimiter=self.separator))
        except csv.Error as error:
            raise InputError(f"the row cannot be split into fields ({error})") from None


def detect(source: Source) -> bool:
    lines = text.head_lines(source, 8192)
    return any(_header(line) or _usual_columns(line) for line in lines[:20])


def read(reading: Reading) -> Iterator[Block]:
    header, row = None, None
    for number, line in text.lines(reading.source):
        place = reading.place(number)
        if stated := _header(line):
            header = stated
            _check(header.titles, reading, place)
        elif line.strip(" \t|,;") and not line.lstrip().startswith("#"):
            header = header or _usual_columns(line)
            if header is None and _DATE.search(line) and line.count("|") > 3:
                raise InputError("a row comes before the header, #Network|Station|…", place)
            if header is None or (header.separator not in line and text.is_prose(line)):
                reading.ignore("text-ignored", "a line of text was skipped", place)
                continue
            with reading.one_channel(place):
                row = _Row(_fields(header.split(line), header.titles), reading, place)
                yield row.block()
    if header is None:
        raise InputError("there is no header, such as #Network|Station|…", reading.place())
    if row and len(row.fields.get("EndTime", "")) < len("2020-01-01T00:00:00"):
        _warn_if_unended(reading, row.place)


def _warn_if_unended(reading: Reading, place: Place) -> None:
    """Warn if the last row has no line end.

    A row that is cut in its last field is still valid, but has another end time or none.
    """
    source = reading.source
    source.stream.seek(max(0, source.size - 4))
    if not set(source.stream.read()) & set(b"\r\n"):
        message = "the last row has no line end, so its EndTime may be cut short"
        reading.findings.warning(
            "file-unfinished", message, place, "check it, or fetch the file again"
        )


def _header(line: str) -> _Header | None:
    for separator in "|\t;," if "network" in line.lower() else "":
        words = [word.strip() for word in line.split(separator)]
        titles = [_TITLES.get(re.sub(r'[\s_"#]', "", word).lower(), word) for word in words]
        if {"Network", "StartTime"} <= set(titles) and (separator == "|" or "Latitude" in titles):
            return _Header(titles, separator, separator != "|" or '"' in line)
    return None


def _check(titles: list[str], reading: Reading, place: Place) -> None:
    known = [title for title in titles if title.lower() in _TITLES]
    if len(set(known)) < len(known):
        raise InputError("the header names a column twice: remove one", place)
    if "Channel" in titles and "Station" not in titles:
        raise InputError("the header has a Channel column and no Station column", place)
    if unknown := [title for title in titles if title and title not in known]:
        message = f"the header has columns that are not read: {', '.join(unknown)[:100]}"
        reading.findings.warning("text-ignored", message, place)


def _usual_columns(line: str) -> _Header | None:
    """Return the columns of a row whose header was cut off, as `grep` leaves it."""
    fields = line.split("|")
    for titles in _STANDARD:
        if len(fields) == len(titles) and _DATE.match(fields[titles.index("StartTime")]):
            return _Header(titles)
    return None


def _fields(fields: list[str], titles: list[str]) -> dict[str, str]:
    while len(fields) > len(titles) and not fields[-1].strip():
        surplus = fields[titles.index("StartTime") :]
        if not _DATE.match(surplus[0]):
            break
        fields.pop()
    # The format has no escapes, and some services leave a | in a description.
    free = next((titles.index(title) for title in _FREE_TEXT if title in titles), None)
    if len(fields) > len(titles) and free is not None:
        end = free + len(fields) - len(titles) + 1
        if all(text.as_number(word) is None and word.strip() for word in fields[free + 1 : end]):
            fields[free:end] = ["|".join(fields[free:end])]
    if len(fields) != len(titles):
        raise InputError(f"the row has {len(fields)} fields, and the header {len(titles)}")
    return {title: field.strip() for title, field in zip(titles, fields, strict=True)}


@dataclass
class _Row:
    fields: dict[str, str]
    reading: Reading
    place: Place

    def block(self) -> Block:
        fields, epoch = self.fields, self._epoch()
        network = fields["Network"]
        for title in ("Station", "Channel"):
            if fields.get(title) == "":
                raise InputError(f"the row has no {title} code")
        if "Channel" in fields:
            return Block(channels=(self._channel(epoch),))
        if "Station" not in fields:
            return Block(Network(network, epoch, fields.get("Description", "")))
        station = Station(fields["Station"], epoch, *self._position(), fields.get("SiteName", ""))
        return Block(Network(network, derived=True), station)

    def _channel(self, epoch: Epoch) -> Channel:
        fields = self.fields
        location = blank_location(fields.get("Location", ""))
        id = ChannelId(fields["Network"], fields["Station"], location, fields["Channel"])
        site = Site(
            *self._position(),
            self._number("Depth"),
            self._number("Azimuth"),
            self._number("Dip"),
            sensor=fields.get("SensorDescription", ""),
        )
        total, units = None, fields.get("ScaleUnits", "")
        if scale := self._number("Scale"):
            total = Stage(0, None, scale, self._number("ScaleFreq"), units, "count", name=OVERALL)
        rate = self._number("SampleRate")
        return Channel(id, epoch, (), total, None, rate, site, origin=self.place)

    def _position(self) -> tuple[float | None, float | None, float | None]:
        """Return latitude, longitude and elevation. A service writes three zeros for unknown."""
        latitude, longitude, elevation = map(self._number, ("Latitude", "Longitude", "Elevation"))
        if latitude == longitude == elevation == 0:
            return None, None, None
        return latitude, longitude, elevation

    def _number(self, title: str) -> float | None:
        word = self.fields.get(title, "")
        return text.number(word, title, self.place) if word not in ("", "None") else None

    def _epoch(self) -> Epoch:
        start, end = (self.fields.get(title, "") for title in ("StartTime", "EndTime"))
        try:
            epoch = Epoch.of(start, "" if end == "None" else end, lenient=True)
        except UsageError as error:
            raise InputError(error.message) from None
        self.reading.report_rollover(self.place, start, end)
        return epoch
