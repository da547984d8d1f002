"""Dataless and full SEED volumes, station by station. Time spans and data are skipped."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from bdsresp.formats.base import Reading
from bdsresp.formats.seed import blockettes as b
from bdsresp.formats.seed.assembly import EXTRA, Assembler
from bdsresp.formats.seed.blockettes import NO_UNITS, Values
from bdsresp.formats.seed.dictionary_reader import LookUp
from bdsresp.formats.seed.records import VOLUME_START, Located, control_blockettes
from bdsresp.formats.seed.times import read_epoch, read_time
from bdsresp.formats.seed.vocabulary import (
    CHANNEL_TYPES,
    COMMENT_CLASS,
    GEOMETRY,
    RECORD_EXPONENT,
    UNDEFINED,
    code_of,
)
from bdsresp.formats.source import Source
from bdsresp.model import limits
from bdsresp.model.channel import Channel, Site
from bdsresp.model.equipment import DATALOGGER, SENSOR, from_seed_comment
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.station import Block, Network, Station
from bdsresp.model.times import FOREVER, iso_time

_OF_A_CHANNEL = b.RESPONSES | {b.REFERENCE, b.CHANNEL_COMMENT}
# Volume headers, indexes, cited sources and beam configurations say nothing of a response.
_ROUTINE = (5, 8, b.VOLUME, b.SPAN_INDEX, 32, 35)


def detect(source: Source) -> bool:
    return bool(VOLUME_START.match(source.head(256).removeprefix(b"\xef\xbb\xbf").lstrip(b"\r\n")))


def read(reading: Reading) -> Iterator[Block]:
    stations = _Stations(reading)
    for located in control_blockettes(reading):
        if located.type in _OF_A_CHANNEL and stations.channel:
            stations.channel.append(located)
            if len(stations.channel) > limits.BLOCKETTES:
                b.bound_blockettes(len(stations.channel), stations.place)
        else:
            yield from stations.take(located)
    yield from stations.finish()


@dataclass
class _OpenStation:
    values: Values
    comments: list[Located] = field(default_factory=list)
    channels: list[Channel] = field(default_factory=list)


class _Stations:
    """Gathers blockettes into channels, and channels into stations."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.place = reading.place()
        self.channel: list[Located] = []
        self._station: _OpenStation | None = None
        self._volume = 0
        self._look_up = LookUp(reading)
        self._assembler = Assembler(reading)
        self._networks: dict[str, Network] = {}
        self._indexed: set[str] = set()
        self._seen: set[str] = set()

    def take(self, located: Located) -> Iterator[Block]:
        """Handle a blockette that does not simply add to the open channel."""
        if located.volume != self._volume or located.type == b.STATION:
            yield from self._close_station()
        if located.volume != self._volume:
            self._volume, self._look_up = located.volume, LookUp(self.reading)
        if located.type == b.STATION:
            self._station = _OpenStation(self._look_up.decoded(located).values)
        elif located.type == b.CHANNEL and self._station:
            self._close_channel(self._station)
            self.channel = [located]
        elif located.type == b.STATION_COMMENT and self._station:
            self._station.comments.append(located)
            count = len(self._station.comments)
            limits.enforce(count, limits.BLOCKETTES, "comments on a station", self.place)
        elif located.type == b.STATION_INDEX:
            listed = located.content[10:].decode("latin-1")
            self._indexed |= {listed[at : at + 5].strip() for at in range(0, len(listed) - 10, 11)}
        elif located.type in (b.CHANNEL, b.REFERENCE, *b.RESPONSES):
            owner = "station" if located.type == b.CHANNEL else "channel"
            message = (
                f"blockette {located.type} in record {located.record} comes before any {owner}"
            )
            raise InputError(message, self.place)
        elif not self._look_up.add(located) and located.type not in _ROUTINE:
            message = f"blockette {located.type} is unknown or out of place, and was skipped"
            self.reading.ignore("blockette-ignored", message, self.place)

    def finish(self) -> Iterator[Block]:
        yield from self._close_station()
        if not self._seen:
            raise InputError("the SEED volume holds no channel and no station", self.place)
        if missing := sorted(self._indexed - self._seen - {""}):
            message = f"the index lists stations that are not there: {', '.join(missing[:10])}"
            advice = "check that the file is complete"
            self.reading.findings.warning("stations-missing", message, self.place, advice)

    def _close_station(self) -> Iterator[Block]:
        opened = self._station
        if opened is None:
            return
        self._close_channel(opened)
        self._station, values = None, opened.values
        network, code = values.get("network", ""), values.get("station", "")
        self._seen.add(code)
        if network not in self._networks:
            description = self._look_up.abbreviation(values.get("network_key"))
            self._networks[network] = Network(network, description=description)
        place = self.place._replace(channel=ChannelId(network, code))
        station = None
        with self.reading.one_channel(place):
            comments = self._comments(opened.comments, place)
            station = Station(
                code,
                read_epoch(values.get("start"), values.get("end"), self.reading, place),
                values.get("latitude"),
                values.get("longitude"),
                values.get("elevation"),
                values.get("name", ""),
                extra={"comments": comments} if comments else {},
            )
        yield Block(self._networks[network], station, tuple(opened.channels))

    def _close_channel(self, station: _OpenStation) -> None:
        if not self.channel:
            return
        (head, *rest), self.channel = self.channel, []
        codes = head.content[7:12].decode("latin-1").replace("\0", " ")
        network, code = station.values.get("network", ""), station.values.get("station", "")
        id = ChannelId(network, code, code_of(codes[:2]), codes[2:].strip())
        place = self.place._replace(channel=id)
        with self.reading.one_channel(place):
            values = self._look_up.decoded(head).values
            if "start" not in values:
                raise InputError(f"blockette 52 in record {head.record} ends before its dates")
            epoch = read_epoch(values["start"], values.get("end"), self.reading, place)
            place = place._replace(epoch=epoch)
            staged = self._look_up.staged([f for f in rest if f.type != b.CHANNEL_COMMENT])
            stages, total = self._assembler.response(staged, values["input"], place)
            comments = self._comments([f for f in rest if f.type == b.CHANNEL_COMMENT], place)
            site = self._site(values, comments, has_response=bool(stages or total))
            rate = values["sample_rate"]
            station.channels.append(
                Channel(id, epoch, stages, total, None, rate, site, origin=self.place)
            )

    def _site(self, values: Values, comments: list[Values], *, has_response: bool) -> Site:
        data_format = self._look_up.entry(b.DATA_FORMAT, values["format_key"])
        own: dict[str, Any] = {"subchannel": values["subchannel"]}
        if data_format.get("name", UNDEFINED.name) != UNDEFINED.name:
            decoder = [row["text"] for row in data_format.get("decoder", ())]
            own["dataFormat"] = [data_format["name"], data_format.get("family") or 0, decoder]
        if values["record_exponent"] != RECORD_EXPONENT:
            own["recordExponent"] = values["record_exponent"]
        if not has_response and values["input"].name:
            own["signalUnits"] = values["input"]._asdict()
        calibration = values["calibration_units"]
        extra = {
            "comments": comments,
            "types": [CHANNEL_TYPES[f] for f in values["flags"].upper() if f in CHANNEL_TYPES],
            "clockDrift": values["clock_drift"],
            "calibrationUnits": None if calibration == NO_UNITS else calibration._asdict(),
            EXTRA: {key: value for key, value in own.items() if value},
        }
        equipment = from_seed_comment(values["comment"])
        return Site(
            **{name: values[name] for name in GEOMETRY},
            sensor=self._look_up.abbreviation(values["instrument_key"]),
            description=values["comment"],
            extra={key: value for key, value in extra.items() if value},
            sensor_equipment=equipment[SENSOR],
            datalogger_equipment=equipment[DATALOGGER],
        )

    def _comments(self, located: list[Located], place: Place) -> list[Values]:
        """Decode comments, skipping bad ones: a bad comment is no reason to refuse a response."""
        comments = []
        for each in located:
            try:
                comments.append(self._comment(each))
            except InputError as error:
                message = f"a comment was skipped: {error.message}"
                self.reading.ignore("comment-ignored", message, place)
        return comments

    def _comment(self, located: Located) -> Values:
        values = self._look_up.decoded(located).values
        entry = self._look_up.entry(b.COMMENT_TEXT, values.get("key"))
        if "text" not in entry:
            raise InputError("its text is not in the dictionary")
        begin, end = (read_time(values.get(name)) for name in ("start", "end"))
        comment: Values = {
            "value": entry["text"],
            "begin": iso_time(begin) if begin and begin < FOREVER else None,
            "end": iso_time(end) if end and end < FOREVER else None,
        }
        units = self._look_up.entry(b.UNIT, entry.get("level_units")).get("name")
        own = {"level": values.get("level"), "levelUnits": units}
        if entry["class"] != COMMENT_CLASS[located.type]:
            own["class"] = entry["class"]
        own = {key: value for key, value in own.items() if value}
        return comment | {EXTRA: own} if own else comment
