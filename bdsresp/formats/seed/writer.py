"""SEED 2.4 volumes. Stations wait in a temporary file, since their index and dictionary lead."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from tempfile import SpooledTemporaryFile
from typing import IO

from bdsresp.formats.base import Writing
from bdsresp.formats.seed import blockettes as b
from bdsresp.formats.seed.blockettes import Blockette
from bdsresp.formats.seed.decoding import HEADER
from bdsresp.formats.seed.records import RECORD_HEADER
from bdsresp.formats.seed.stations import StationWriter
from bdsresp.formats.seed.times import epoch_fields, time_text
from bdsresp.formats.seed.vocabulary import RECORD_EXPONENT, DataFormat
from bdsresp.formats.seed.waveforms import Waveforms
from bdsresp.model.identity import ChannelId
from bdsresp.model.station import Block
from bdsresp.model.terms import option
from bdsresp.model.times import ALL_TIME, Epoch, hull
from bdsresp.version import __version__

_IN_MEMORY = 2**23


def write(blocks: Iterable[Block], writing: Writing) -> None:
    with SpooledTemporaryFile(_IN_MEMORY) as spool:
        volume = _Volume(writing, spool, RECORD_EXPONENT, {})
        volume.add_stations(blocks)
        volume.write(None)


def write_full(blocks: Iterable[Block], writing: Writing) -> None:
    """Write a full volume with the records of `writing.data`, at their record length."""
    if not writing.data:
        message = "no waveform data was given, so the volume is dataless"
        writing.findings.info(
            "no-data", message, advice=f"add {option('data', 'FILE.mseed')} for a full volume"
        )
        write(blocks, writing)
        return
    with SpooledTemporaryFile(_IN_MEMORY) as spool, SpooledTemporaryFile(_IN_MEMORY) as samples:
        data = Waveforms(writing, samples)
        volume = _Volume(writing, spool, data.exponent, data.packing)
        volume.add_stations(blocks)
        volume.write(data)


class _Volume:
    def __init__(
        self,
        writing: Writing,
        spool: IO[bytes],
        exponent: int,
        packing: Mapping[ChannelId, tuple[DataFormat, int]],
    ) -> None:
        self._out = writing.out
        self._spool = spool
        self._exponent = exponent
        self._length: int = 2**exponent
        self._stations = StationWriter(writing, packing)
        # Each station epoch's code, and the number of station records before it.
        self._index: list[tuple[str, int]] = []
        self._station_records = 0
        self._epoch: Epoch | None = None
        self._written = 0

    def add_stations(self, blocks: Iterable[Block]) -> None:
        for block in blocks:
            if not (block.network and block.station):
                continue
            if not (blockettes := self._stations.blockettes(block.network, block.station, block)):
                continue
            self._index.append((block.station.code, self._station_records))
            records = self._records("S", blockettes)
            self._spool.writelines(records)
            self._station_records += len(records)
            epochs = [channel.epoch for channel in block.channels] or [block.station.epoch]
            self._epoch = hull([*epochs, self._epoch or epochs[0]])

    def write(self, data: Waveforms | None) -> None:
        dictionary = self._records("A", self._stations.dictionary.entries())
        # Record numbers have a fixed width, so headers made with any numbers show their own size.
        first_station = 1 + len(self._header(0, data)) + len(dictionary)
        self._emit(self._header(first_station, data) + dictionary)
        self._spool.seek(0)
        self._emit(iter(lambda: self._spool.read(self._length), b""))
        if data:
            first_data = self._written + 1 + len(self._time_span(0, data))
            self._emit(self._time_span(first_data, data))
            self._emit(data.records())

    def _header(self, first_station: int, data: Waveforms | None) -> list[bytes]:
        span = epoch_fields(data.epoch if data else self._epoch or ALL_TIME)
        identifier = {
            "version": "02.4",
            "record_exponent": self._exponent,
            **span,
            "written": time_text(datetime.now(UTC).replace(microsecond=0)),
            "label": f"Written by bdsresp {__version__}",
        }
        stations = [
            {"station": code, "record": _wrapped(first_station + before)}
            for code, before in self._index
        ]
        made = [Blockette(b.VOLUME, identifier), Blockette(b.STATION_INDEX, {"stations": stations})]
        if data:
            record = _wrapped(first_station + self._station_records)
            made.append(Blockette(b.SPAN_INDEX, {"spans": [span | {"record": record}]}))
        return self._records("V", self._encoded(made))

    def _time_span(self, first_data: int, data: Waveforms) -> list[bytes]:
        # P is a span chosen by its period, where E would be one around an event.
        made = [Blockette(b.SPAN, {"flag": "P", **epoch_fields(data.epoch)})]
        for series in data.series():
            values = series.id._asdict() | epoch_fields(series.epoch)
            values |= {"first_record": _wrapped(first_data + series.first), "first_part": 1}
            values |= {"last_record": _wrapped(first_data + series.last), "last_part": 1}
            made.append(Blockette(b.SERIES_INDEX, values))
        return self._records("T", self._encoded(made))

    def _encoded(self, blockettes: Iterable[Blockette]) -> list[bytes]:
        encoder = self._stations.dictionary.encoder
        return [content for each in blockettes for content in encoder.encode(each)]

    def _records(self, kind: str, blockettes: Sequence[bytes]) -> list[bytes]:
        """Pack blockettes into records, which have no sequence numbers yet."""
        size = self._length - RECORD_HEADER
        body = b"".join(_padded(blockettes, size))
        return [
            f"000000{kind}{'*' if at else ' '}".encode() + body[at : at + size].ljust(size)
            for at in range(0, len(body), size)
        ]

    def _emit(self, records: Iterable[bytes]) -> None:
        for record in records:
            self._written += 1
            self._out.write(b"%06d%b" % (_wrapped(self._written), record[6:]))


def _padded(blockettes: Iterable[bytes], size: int) -> Iterator[bytes]:
    """Pad blockettes, so that the end of a record never splits a type and length."""
    used = 0
    for content in blockettes:
        left = -used % size
        padding = left if left < HEADER else 0
        used += padding + len(content)
        yield b" " * padding + content


def _wrapped(number: int) -> int:
    return (number - 1) % 999_999 + 1
