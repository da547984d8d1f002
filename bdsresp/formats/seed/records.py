"""From the logical records of a SEED file to the bytes of each control blockette."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby, islice
from typing import NamedTuple

from bdsresp.formats.base import Reading
from bdsresp.formats.seed.blockettes import LONGEST
from bdsresp.formats.seed.decoding import HEADER, length_by_fields
from bdsresp.model.errors import InputError

RECORD_HEADER = 8
VOLUME_START = re.compile(rb"[\d ]{5}\dV[ *]\s*0(?:05|08|10|11|12)[\d ]{3}\d")
_PADDING = b" \0\r\n\x1a"
_RECORD = re.compile(rb"[\d ]{5}\d[VAST][ *]")
_SECOND_RECORD = re.compile(rb"[0 ]{5}2[VA][ *]")
_ANY_RECORD = re.compile(rb"[\d ]{5}\d[VASTDRQM ][ *]")
_JOINED_VOLUME = re.compile(rb"000001V 0(?:05|08|10|11|12)[\d ]{3}\d")
_DECLARED_LENGTH = re.compile(rb"0(?:05|08|10)[\d ]{4}[\d ]\d\.\d([\d ]\d)")
_PADDED = re.compile(rb"[ \0\r\n\x1a]*")
_BLOCKETTE = re.compile(rb"[0 ]\d\d *\d+")
_EXPONENTS = range(8, 21)
_WINDOW = 2**18


class _Record(NamedTuple):
    volume: int
    kind: bytes
    number: int
    body: bytes


class Located(NamedTuple):
    """A blockette's bytes, with the numbers of its `volume` and `record`, both from 1."""

    type: int
    content: bytes
    volume: int
    record: int


def control_blockettes(reading: Reading) -> Iterator[Located]:
    """Yield the blockettes of the volume, dictionary and station headers, in file order."""
    for (_, kind), records in groupby(_records(reading), lambda record: record[:2]):
        if kind in b"VAS":
            yield from _split(records, reading)


def _records(reading: Reading) -> Iterator[_Record]:
    """Yield the logical records.

    Volumes may follow one another, each with its own record length, and need not be aligned.
    """
    stream = reading.source.stream
    head = reading.source.head()
    first = VOLUME_START.search(head)
    if not first:
        raise InputError("not SEED: it does not begin with a volume header", reading.place())
    at, length, volume, number, kind = first.start(), 0, 0, 0, b""
    while at < reading.source.size:
        stream.seek(at)
        chunk = stream.read(length + 16)
        if not length or (kind != b"V" and VOLUME_START.match(chunk)):
            length, volume = _record_length(reading, at), volume + 1
            stream.seek(at)
            chunk = stream.read(length + 16)
        joined = _JOINED_VOLUME.search(chunk, 1) if b"1V 0" in chunk else None
        record = chunk[: min(length, joined.start()) if joined else length]
        at, number = at + len(record), number + 1
        if _RECORD.match(record):
            kind = record[6:7]
        elif not record[6:].strip(_PADDING):
            record = b" " * len(record)
        elif kind == b"T" or record[6:7] in b"DRQM":
            kind = b"T"
        else:
            raise InputError(
                f"record {number} does not begin with a sequence number and a record type; "
                "the file is damaged, or was copied as text",
                reading.place(),
            )
        yield _Record(volume, kind, number, record[RECORD_HEADER:])
        if joined and joined.start() <= length:
            length = 0


def _record_length(reading: Reading, start: int) -> int:
    """Return the offset of the second record, or else the length in the volume header."""
    stream = reading.source.stream
    stream.seek(start)
    head = stream.read(2 ** _EXPONENTS[-1] + RECORD_HEADER)
    stated = _DECLARED_LENGTH.search(head, RECORD_HEADER, 2**16)
    declared = 1 << int(stated[1]) if stated and int(stated[1]) in _EXPONENTS else None
    actual = next((1 << n for n in _EXPONENTS if _SECOND_RECORD.match(head, 1 << n)), None)
    if declared and (not actual or (actual >= declared and _ANY_RECORD.match(head, declared))):
        return declared
    if actual is None:
        raise InputError("the volume header gives no usable record length", reading.place())
    reading.findings.warning(
        "record-length-repaired",
        f"the records are {actual} bytes long, which is not what the volume header says",
        reading.place(),
    )
    return actual


def _split(records: Iterator[_Record], reading: Reading) -> Iterator[Located]:
    """Split records into blockettes by their lengths. Continuation marks are not relied on."""
    first = next(records)
    size = max(1, len(first.body))
    buffer, at, passed, more = first.body, 0, 0, True
    while True:
        if more and len(buffer) - at < 2 * LONGEST:
            bodies = [record.body for record in islice(records, _WINDOW // size + 1)]
            buffer, passed, at, more = (
                b"".join([buffer[at:], *bodies]),
                passed + at,
                0,
                bool(bodies),
            )
            continue
        start, type, length = _header(buffer, at)
        if start > at and more and len(buffer) - start < 2 * LONGEST:
            at = start
            continue
        if start == len(buffer):
            return
        record = first.number + (passed + start) // size
        if not length:
            unexpected = buffer[start : start + 20].decode("latin-1")
            message = f"record {record} has {unexpected!r} where a blockette should begin"
            raise InputError(message, reading.place())
        if not _may_end(buffer, start + length):
            length = _true_length(buffer, start, length, record, reading)
        at = start + length
        yield Located(type, buffer[start:at], first.volume, record)
        # Nearly always, each plain header leads straight to the next.
        plain, safe = _plain(buffer[at : at + HEADER]), len(buffer) - 2 * LONGEST
        while plain and at < safe:
            type, length = plain
            start, end = at, at + length
            if plain := _plain(buffer[end : end + HEADER]):
                at, record = end, first.number + (passed + start) // size
                yield Located(type, buffer[start:end], first.volume, record)


@lru_cache(maxsize=4096)
def _plain(head: bytes) -> tuple[int, int] | None:
    """Return a header's type and length, if it is all digits and they are valid."""
    if len(head) != HEADER or not head.isdigit():
        return None
    type, length = int(head[:3]), int(head[3:])
    return (type, length) if 0 < type < 80 and length >= HEADER else None


def _header(buffer: bytes, at: int) -> tuple[int, int, int]:
    """Skip any padding, and return a blockette's start, type and length, which is 0 for none."""
    start = _PADDED.match(buffer, at).end()  # type: ignore[union-attr]
    # A type may be written with a leading blank.
    if start > at and buffer[start : start + 1] not in b"0" and buffer[start - 1] == ord(" "):
        start -= 1
    head = buffer[start : start + HEADER]
    if len(head) < HEADER or not _BLOCKETTE.fullmatch(head):
        return start, 0, 0
    length = int(head[3:])
    return start, int(head[:3]), length if length >= HEADER else 0


def _may_end(buffer: bytes, end: int) -> bool:
    if end > len(buffer):
        return False
    start, type, length = _header(buffer, end)
    return start == len(buffer) or (length > 0 and 0 < type < 80)


def _true_length(buffer: bytes, start: int, stated: int, record: int, reading: Reading) -> int:
    """Recover a blockette's length from its fields.

    Lengths go wrong where text was edited, or was counted in characters rather than bytes.
    """
    type = int(buffer[start : start + 3])
    length = length_by_fields(buffer[start : start + 2 * LONGEST])
    if length and _may_end(buffer, start + length):
        reading.findings.warning(
            "blockette-length-repaired",
            f"a blockette {type} states the wrong length, so its fields were followed instead",
            reading.place(),
        )
        return length
    if start + stated > len(buffer):
        message = f"blockette {type} in record {record} is cut short: the file is incomplete"
        raise InputError(message, reading.place())
    return stated
