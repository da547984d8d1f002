"""miniSEED files, for the exports that carry waveforms beside their responses."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdsresp.model.errors import InputError
from bdsresp.model.findings import Place
from bdsresp.model.identity import ChannelId, blank_location
from bdsresp.model.times import Epoch

REPACKED_LENGTH = 4096

_TEXT = 0
_ORIGIN = datetime(1970, 1, 1, tzinfo=UTC)
_RATE_TOLERANCE = 1e-4


class Record(NamedTuple):
    """One miniSEED 2 record. `end` is just after the last sample; `encoding` is SEED's number.

    A log, or a record of blockettes alone, has a `sample_rate` of 0 and ends at its start.
    """

    id: ChannelId
    start: datetime
    end: datetime
    sample_rate: float
    encoding: int
    content: bytes


class Trace(NamedTuple):
    """Samples with no gap: int32, float32 or float64, as the file has them."""

    id: ChannelId
    start: datetime
    sample_rate: float
    samples: NDArray[Any]


def spans(paths: Iterable[Path]) -> dict[ChannelId, list[Epoch]]:
    """Return each channel's runs of samples in order, each ending just after its last sample."""
    by_channel: dict[ChannelId, list[tuple[datetime, datetime, float]]] = {}
    for path in paths:
        with _opened(path) as reader:
            for record in reader:
                if rate := _rate(record):
                    runs = by_channel.setdefault(_id(record.sourceid), [])
                    _extend(runs, *_times(record), rate)
    result = {}
    for channel, runs in by_channel.items():
        joined: list[tuple[datetime, datetime, float]] = []
        for run in sorted(runs):
            _extend(joined, *run)
        result[channel] = [Epoch(start, end) for start, end, _ in joined]
    return result


def records(paths: Iterable[Path]) -> Iterator[Record]:
    """Yield every record in file order, byte for byte, except that miniSEED 3 is repacked as 2."""
    for path in paths:
        with _opened(path) as reader:
            for record in reader:
                for each in [record] if record.formatversion == 2 else _repacked(record, path):
                    channel, content = _id(each.sourceid), bytes(each.record)
                    yield Record(channel, *_times(each), _rate(each), each.encoding, content)


def traces(paths: Iterable[Path]) -> Iterator[Trace]:
    """Yield each run of contiguous records as a trace. Logs are left out."""
    runs: dict[ChannelId, _Run] = {}
    for path in paths:
        with _opened(path, unpack_data=True) as reader:
            for record in reader:
                if not (rate := _rate(record)):
                    continue
                channel, (start, end) = _id(record.sourceid), _times(record)
                # The record's own array is freed when the next one is read.
                samples = np.array(record.np_datasamples)
                run = runs.get(channel)
                if run and run.takes(start, rate, samples):
                    run.parts.append(samples)
                    run.end = end
                    continue
                if run:
                    yield run.trace(channel)
                runs[channel] = _Run(start, end, rate, [samples])
    for channel, run in runs.items():
        yield run.trace(channel)


@dataclass
class _Run:
    start: datetime
    end: datetime
    rate: float
    parts: list[NDArray[Any]]

    def takes(self, start: datetime, rate: float, samples: NDArray[Any]) -> bool:
        return (
            abs((start - self.end).total_seconds()) * rate <= 0.5
            and abs(rate / self.rate - 1) <= _RATE_TOLERANCE
            and samples.dtype == self.parts[0].dtype
        )

    def trace(self, channel: ChannelId) -> Trace:
        return Trace(channel, self.start, self.rate, np.concatenate(self.parts))


def _extend(
    runs: list[tuple[datetime, datetime, float]], start: datetime, end: datetime, rate: float
) -> None:
    """Add a stretch, joining it to the last unless half a sample or more lies between them."""
    if runs and runs[-1][0] <= start and (start - runs[-1][1]).total_seconds() * rate <= 0.5:
        runs[-1] = (runs[-1][0], max(runs[-1][1], end), rate)
    else:
        runs.append((start, end, rate))


@contextmanager
def _opened(path: Path, *, unpack_data: bool = False) -> Iterator[Iterator[Any]]:
    import pymseed

    place = Place(str(path))
    try:
        # Given a name rather than a descriptor, libmseed would read "-" and URLs in its own way.
        with open(path, "rb") as file:
            if not file.peek(1):
                raise InputError("the file is empty", place)
            yield pymseed.MS3Record.from_filelike(file, unpack_data=unpack_data)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", place) from None
    except (pymseed.PymseedError, ValueError, OverflowError) as error:
        raise InputError(f"not miniSEED, or damaged: {error}", place) from None


def _repacked(record: Any, path: Path) -> list[Any]:
    import pymseed

    channel = _id(record.sourceid)
    if any(len(code) > width for code, width in zip(channel[:4], (2, 5, 2, 3), strict=True)):
        raise InputError("the codes are too long for SEED", Place(str(path), channel=channel))
    copy = pymseed.MS3Record.parse(bytes(record.record), unpack_data=True)
    copy.formatversion = 2
    copy.reclen = REPACKED_LENGTH
    return [pymseed.MS3Record.parse(content) for content in copy.generate()]


@lru_cache(maxsize=4096)
def _id(source_id: str) -> ChannelId:
    import pymseed

    network, station, location, channel = pymseed.sourceid2nslc(source_id)
    return ChannelId(network, station, blank_location(location), channel)


def _rate(record: Any) -> float:
    sampled = record.samplecnt > 0 and record.encoding != _TEXT and record.samprate > 0
    return float(record.samprate) if sampled else 0.0


def _times(record: Any) -> tuple[datetime, datetime]:
    start = _ORIGIN + timedelta(microseconds=record.starttime // 1000)
    rate = _rate(record)
    return start, start + timedelta(seconds=record.samplecnt / rate if rate else 0)
