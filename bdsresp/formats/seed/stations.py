"""The station control headers of a volume: blockettes 50 to 62, station by station."""

import textwrap
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from bdsresp.formats.base import Writing
from bdsresp.formats.seed import blockettes as b
from bdsresp.formats.seed.assembly import EXTRA
from bdsresp.formats.seed.blockettes import Blockette, Units, Values
from bdsresp.formats.seed.chain import customary, kept, response_blockettes, signal_units
from bdsresp.formats.seed.dictionary_writer import Dictionary
from bdsresp.formats.seed.rounding import RoundingCheck
from bdsresp.formats.seed.times import channel_epoch_fields, epoch_fields, time_text
from bdsresp.formats.seed.vocabulary import (
    CHANNEL_TYPES,
    COMMENT_CLASS,
    RECORD_EXPONENT,
    UNDEFINED,
    DataFormat,
)
from bdsresp.model.channel import Channel, Extra, Site
from bdsresp.model.equipment import DATALOGGER, SENSOR, Equipment, from_seed_comment, seed_comment
from bdsresp.model.errors import ResponseError, UsageError
from bdsresp.model.findings import Place, skipped
from bdsresp.model.identity import ChannelId
from bdsresp.model.station import DOCUMENT, Block, Network, Station
from bdsresp.model.times import hull, parse_time

_POSITION = ("latitude", "longitude", "elevation")
# Azimuth and dip, as the last letter of a channel code promises them.
_ORIENTATIONS = {"Z": (0.0, -90.0), "E": (90.0, 0.0)}
_FLAGS = {name: letter for letter, name in CHANNEL_TYPES.items()}
_KNOWN_EXTRAS = {EXTRA, DOCUMENT, "comments", "types", "clockDrift", "calibrationUnits"}
_COMMENT_WIDTH = 70


class StationWriter:
    """Encodes stations. `packing` has the format and record exponent of channels with data."""

    def __init__(
        self, writing: Writing, packing: Mapping[ChannelId, tuple[DataFormat, int]]
    ) -> None:
        self.dictionary = Dictionary(writing.findings)
        self._writing = writing
        self._findings = writing.findings
        self._packing = packing
        self._rounding = RoundingCheck(self.dictionary.units, writing.findings)

    def blockettes(self, network: Network, station: Station, block: Block) -> list[bytes]:
        """Encode one station epoch. Return [] if it, or every channel of it, cannot be written."""
        place = Place(channel=ChannelId(network.code, station.code))
        self.dictionary.place = place
        values = _station_values(network, station, block.channels)
        refusal = None
        try:
            self.dictionary.encoder.encode(Blockette(b.STATION, values | {"name": ""}))
        except ResponseError as error:
            refusal = error
        values["network_key"] = self.dictionary.abbreviation_key(
            network.description, "network name"
        )
        channels: list[list[bytes]] = []
        for channel in block.channels:
            with self._writing.one_channel(channel):
                if refusal:
                    raise refusal
                channels.append(self._channel(channel, values))
        if refusal and not block.channels:
            self._findings.append(skipped("station-skipped", refusal.message, place, loss=True))
        if refusal or (block.channels and not channels):
            return []
        self.dictionary.place = place
        if any(values[name] is None for name in _POSITION) and not channels:
            self._report_assumed(place)
        if station.description or network.extra.keys() - {DOCUMENT} or _has_more(station.extra):
            self._report_dropped(place)
        comments = self._comments(b.STATION_COMMENT, station.extra)
        values |= {"channels": min(len(channels), 9999), "comments": min(len(comments), 999)}
        head = self.dictionary.encoder.encode(Blockette(b.STATION, values))
        return head + comments + [each for channel in channels for each in channel]

    def _channel(self, channel: Channel, station: Values) -> list[bytes]:
        self.dictionary.place = channel.place()
        site, encoder = channel.site or Site(), self.dictionary.encoder
        own = kept(site.extra, EXTRA, dict)
        comments = self._comments(b.CHANNEL_COMMENT, site.extra)
        format, exponent = self._packing.get(ChannelId(*channel.id[:4])) or _stated_packing(own)
        drift, subchannel = site.extra.get("clockDrift"), kept(own, "subchannel", int)
        signal = signal_units(channel)
        comment = site.description or seed_comment(site.sensor_equipment)
        values = {
            "location": channel.id.location,
            "channel": channel.id.channel,
            "subchannel": subchannel if 0 < subchannel < 10_000 else 0,
            "instrument_key": self.dictionary.abbreviation_key(
                site.sensor or site.sensor_equipment.name, "sensor name"
            ),
            "comment": encoder.text(comment, 30, "channel description"),
            "input": signal if signal.name else _units(own, "signalUnits"),
            "calibration_units": _units(site.extra, "calibrationUnits"),
            **self._geometry(channel, site, station),
            "format_key": self.dictionary.format_key(format),
            "record_exponent": exponent,
            "sample_rate": channel.sample_rate,
            "clock_drift": drift if isinstance(drift, int | float) else 0.0,
            "comments": min(len(comments), 9999),
            "flags": "".join(_FLAGS.get(str(each), "") for each in kept(site.extra, "types", list)),
            **channel_epoch_fields(channel, self._findings),
            "update": "N",
        }
        head = encoder.encode(Blockette(b.CHANNEL, values))
        made = response_blockettes(channel, self._findings)
        response = [content for each in made for content in encoder.encode(each)]
        self._rounding.check(channel, response)
        if site.water_level is not None or _has_more(site.extra) or _loses_equipment(site, comment):
            self._report_dropped(channel.place())
        return head + response + comments

    def _geometry(self, channel: Channel, site: Site, station: Values) -> Values:
        azimuth, dip = _ORIENTATIONS.get(channel.id.channel[-1:], (0.0, 0.0))
        placeholders = {name: station[name] for name in _POSITION}
        placeholders |= {"depth": 0.0, "azimuth": azimuth, "dip": dip}
        stated = {name: getattr(site, name) for name in placeholders}
        if None in stated.values():
            self._report_assumed(channel.place())
        return placeholders | {name: value for name, value in stated.items() if value is not None}

    def _comments(self, type: int, extra: Extra) -> list[bytes]:
        """Encode comments, splitting one that is too long for SEED into several."""
        encoder, made = self.dictionary.encoder, []
        for comment in kept(extra, "comments", list):
            if not isinstance(comment, dict):
                continue
            own = kept(comment, EXTRA, dict)
            letter, level = kept(own, "class", str), kept(own, "level", int)
            if not (len(letter) == 1 and letter.isascii() and letter.isalnum()):
                letter = COMMENT_CLASS[type]
            values: Values = {"level": level if -(10**5) < level < 10**6 else 0}
            values |= {"start": _time(comment.get("begin")), "end": _time(comment.get("end"))}
            units = customary(kept(own, "levelUnits", str))
            whole = encoder.text(kept(comment, "value", str), b.LONGEST, "comment")
            for text in textwrap.wrap(whole, _COMMENT_WIDTH):
                if key := self.dictionary.comment_key(text, letter, units):
                    made += encoder.encode(Blockette(type, values | {"key": key}))
        return made

    def _report_assumed(self, place: Place) -> None:
        self._findings.warning(
            "position-assumed",
            "SEED has no way to leave out a position or orientation: what is not known is written "
            "as the station's, as the channel code implies, or as 0",
            place,
            "set it with `site`",
        )

    def _report_dropped(self, place: Place) -> None:
        message = "equipment, operators and other such details have no place in SEED"
        self._findings.info("metadata-dropped", message, place)


def _station_values(network: Network, station: Station, channels: tuple[Channel, ...]) -> Values:
    sources = [station, *(channel.site for channel in channels if channel.site)]
    position = {
        name: next((getattr(s, name) for s in sources if getattr(s, name) is not None), None)
        for name in _POSITION
    }
    undated = station.derived and station.epoch.is_all_time and channels
    return {
        "station": station.code,
        "network": network.code,
        **position,
        "name": station.name,
        "long_order": 3210,
        "word_order": 10,
        **epoch_fields(hull(channel.epoch for channel in channels) if undated else station.epoch),
        "update": "N",
    }


def _has_more(extra: Extra) -> bool:
    return bool(extra.keys() - _KNOWN_EXTRAS)


def _loses_equipment(site: Site, comment: str) -> bool:
    carried = from_seed_comment(comment)
    return site.sensor_equipment.serial not in (
        "",
        carried[SENSOR].serial,
    ) or site.datalogger_equipment not in (Equipment(), carried[DATALOGGER])


def _stated_packing(own: Values) -> tuple[DataFormat, int]:
    exponent = kept(own, "recordExponent", int)
    format = UNDEFINED
    match own.get("dataFormat"):
        case [str(name), int(family), list(decoder)] if 0 <= family < 1000 and len(decoder) < 100:
            format = DataFormat(name, family, tuple(map(str, decoder)))
    return format, exponent if 0 < exponent < 100 else RECORD_EXPONENT


def _units(extra: Extra, key: str) -> Units:
    stated = kept(extra, key, dict)
    return customary(kept(stated, "name", str), kept(stated, "description", str))


def _time(text: Any) -> str:
    with suppress(UsageError):
        return time_text(parse_time(text)) if text else ""
    return ""
