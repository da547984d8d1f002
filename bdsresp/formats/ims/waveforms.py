"""Waveform sections: WID2, STA2, DAT2 and CHK2 for each run of samples under one response."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from bdsresp.formats import miniseed
from bdsresp.formats.base import Writing
from bdsresp.formats.ims import cm6
from bdsresp.formats.ims.layout import line, printed
from bdsresp.formats.ims.notes import site_type
from bdsresp.formats.ims.render import minute
from bdsresp.formats.miniseed import Trace
from bdsresp.model.channel import Site
from bdsresp.model.errors import ResponseError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch
from bdsresp.transfer.calibration import Calib

_MOST_SAMPLES = 99_999_999
# The customary values for an angle, and for an elevation or a depth, that is not known.
_NO_ANGLE = -1.0
_NO_HEIGHT = -0.999


class Described(NamedTuple):
    """A channel epoch whose response is in the message."""

    id: ChannelId
    epoch: Epoch
    calib: Calib
    site: Site


def write_waveforms(described: list[Described], writing: Writing) -> None:
    epochs: dict[tuple[str, ...], list[Described]] = {}
    for each in sorted(described, key=lambda each: each.epoch):
        epochs.setdefault(each.id[:4], []).append(each)
    section = ""
    for trace in miniseed.traces(writing.data):
        for piece, channel in _pieces(trace, epochs.get(trace.id[:4], [])):
            place = Place(
                channel=piece.id, epoch=Epoch(piece.start, _time(piece, len(piece.samples)))
            )
            try:
                if channel is None:
                    raise ResponseError("the message holds no response for them")
                samples = _integers(piece)
                encoding = "CM6" if cm6.fits(samples) else "INT"
                header = _header(piece, channel, encoding, writing.findings, place)
            except ResponseError as error:
                message = f"samples are left out: {error.message}"
                writing.findings.loss("data-skipped", message, place)
                continue
            if encoding != section:
                section = encoding
                writing.out.write(f"DATA_TYPE WAVEFORM IMS2.0:{encoding}\n".encode())
            writing.out.write(header.encode())
            writing.out.writelines((cm6.compressed if encoding == "CM6" else cm6.listed)(samples))
            writing.out.write(f"CHK2 {cm6.checksum(samples):8d}\n".encode())


def _time(trace: Trace, index: int) -> datetime:
    return trace.start + timedelta(seconds=index / trace.sample_rate)


def _pieces(trace: Trace, epochs: list[Described]) -> Iterator[tuple[Trace, Described | None]]:
    """Cut where the response changes, since a WID2 line has one calib."""

    def before(time: datetime) -> int:
        # Times are in whole microseconds, so a sample within half of one is at that time.
        samples = ((time - trace.start).total_seconds() - 5e-7) * trace.sample_rate
        return min(max(math.ceil(samples), 0), len(trace.samples))

    cuts = [
        cut
        for each in epochs
        for cut in ((before(each.epoch.start), None), (before(each.epoch.end), each))
    ]
    done = 0
    for end, channel in [*cuts, (len(trace.samples), None)]:
        while done < end:
            last = min(end, done + _MOST_SAMPLES)
            yield (
                trace._replace(start=_time(trace, done), samples=trace.samples[done:last]),
                channel,
            )
            done = last


def _integers(trace: Trace) -> cm6.Integers:
    with np.errstate(invalid="ignore"):
        whole = trace.samples.astype(np.int32, copy=False)
    if whole is not trace.samples and not np.array_equal(whole, trace.samples):
        raise ResponseError("IMS holds only whole numbers of 32 bits, and SEED holds any")
    return whole


def _header(
    trace: Trace, channel: Described, encoding: str, findings: Findings, place: Place
) -> str:
    site, count = channel.site, len(trace.samples)
    start = trace.start + timedelta(microseconds=500)
    vertical = site.dip is not None and abs(site.dip) == 90
    wid2 = line(
        "WID2",
        start=f"{minute(start)}:{start.second:02d}.{start.microsecond // 1000:03d}",
        **trace.id._asdict(),
        encoding=encoding,
        samples=count,
        rate=trace.sample_rate,
        calib=channel.calib.calib,
        calper=channel.calib.calper,
        instrument=site_type(site),
        hang=_NO_ANGLE if vertical or site.azimuth is None else round(site.azimuth % 360, 1),
        vang=_NO_ANGLE if site.dip is None else round(site.dip + 90, 1),
    )
    heights = [None if m is None else round(m / 1000, 3) for m in (site.elevation, site.depth)]
    if heights != [None, None]:
        heights = [_NO_HEIGHT if km is None else km for km in heights]
    sta2 = line(
        "STA2",
        network=trace.id.network,
        latitude=site.latitude and round(site.latitude, 5),
        longitude=site.longitude and round(site.longitude, 5),
        datum=None if site.latitude is None else "WGS-84",
        elevation=heights[0],
        depth=heights[1],
    )
    drift = abs(printed("WID2", "rate", trace.sample_rate) / trace.sample_rate - 1) * count
    shift = abs(start.microsecond % 1000 - 500) * 1e-6 * trace.sample_rate
    if shift or drift > 0.01:
        note = findings.loss if shift + drift > 0.5 else findings.info
        message = (
            "WID2 holds whole milliseconds and ten digits of sample rate, so times are rounded"
        )
        note("data-time-rounded", message, place)
    if encoding == "INT":
        message = "the samples change too fast for CM6, so they are written as plain integers"
        findings.info("data-not-compressed", message, place)
    return f"{wid2}\n{sta2}\nDAT2\n"
