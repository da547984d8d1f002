"""The data records of a full volume: by channel, in time order, and all of one length."""

import struct
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import IO, NamedTuple

from bdsresp.formats import miniseed
from bdsresp.formats.base import Writing
from bdsresp.formats.seed.vocabulary import ENCODINGS, UNDEFINED, DataFormat
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch, hull

_LEAST_EXPONENT = 8
_DATA_ONLY = 1000


class _Held(NamedTuple):
    id: ChannelId
    start: datetime
    end: datetime
    sample_rate: float
    offset: int
    length: int

    @property
    def last_sample(self) -> datetime:
        return self.end - timedelta(seconds=1 / self.sample_rate if self.sample_rate else 0)

    def follows(self, other: "_Held") -> bool:
        gap = abs((self.start - other.end).total_seconds()) * self.sample_rate
        return (self.id, self.sample_rate) == (other.id, other.sample_rate) and gap <= 0.5


class Series(NamedTuple):
    """Records with no gap, counted from 0. SEED's `epoch` ends at the last sample."""

    id: ChannelId
    epoch: Epoch
    first: int
    last: int


class Waveforms:
    """The records of `writing.data`, held in `spool` until the headers have been written."""

    def __init__(self, writing: Writing, spool: IO[bytes]) -> None:
        self._spool = spool
        self._held: list[_Held] = []
        encodings: dict[ChannelId, int] = {}
        for record in miniseed.records(writing.data):
            self._held.append(_Held(*record[:4], spool.tell(), len(record.content)))
            spool.write(record.content)
            if record.sample_rate or record.id not in encodings:
                encodings[record.id] = record.encoding
        if not self._held:
            raise InputError("there is no data record", Place(str(writing.data[0])))
        self._held.sort()
        lengths = {held.length for held in self._held}
        self.exponent = max(_LEAST_EXPONENT, (max(lengths) - 1).bit_length())
        self.epoch = hull(series.epoch for series in self.series())
        self.packing: dict[ChannelId, tuple[DataFormat, int]] = {
            id: (ENCODINGS.get(encoding, UNDEFINED), self.exponent)
            for id, encoding in encodings.items()
        }
        if lengths != {2**self.exponent}:
            message = f"data records were padded to the volume's {2**self.exponent} bytes"
            writing.findings.info("records-padded", message)

    def series(self) -> Iterator[Series]:
        held, first = self._held, 0
        for index, record in enumerate(held):
            if index + 1 == len(held) or not held[index + 1].follows(record):
                yield Series(record.id, Epoch(held[first].start, record.last_sample), first, index)
                first = index + 1

    def records(self) -> Iterator[bytes]:
        for held in self._held:
            self._spool.seek(held.offset)
            content = self._spool.read(held.length)
            yield content if held.length == 2**self.exponent else _padded(content, self.exponent)


def _padded(content: bytes, exponent: int) -> bytes:
    """Pad a record, and set the new length in its blockette 1000."""
    record = bytearray(content.ljust(2**exponent, b"\0"))
    year, day = struct.unpack_from(">HH", record, 20)
    order = ">" if 1900 <= year <= 2100 and 1 <= day <= 366 else "<"
    (at,) = struct.unpack_from(f"{order}H", record, 46)
    while 48 <= at <= len(content) - 8:
        type, following = struct.unpack_from(f"{order}HH", record, at)
        if type == _DATA_ONLY:
            record[at + 6] = exponent
        at = following if following > at else 0
    return bytes(record)
