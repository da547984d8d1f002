"""An IMS2.0 data message, in which calib times the product of the stages is 1 at calper."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from bdsresp.formats.base import Writing
from bdsresp.formats.idc.writer import _calib
from bdsresp.formats.ims import chain, render
from bdsresp.formats.ims.chain import Entry
from bdsresp.formats.ims.layout import printed
from bdsresp.formats.ims.waveforms import Described, write_waveforms
from bdsresp.model.channel import Channel, Site, Stage
from bdsresp.model.findings import Findings
from bdsresp.model.station import Block, Station
from bdsresp.model.terms import option
from bdsresp.transfer.analogue import analogue_roots
from bdsresp.transfer.calibration import Calib
from bdsresp.transfer.displacement import Part, displacement_parts, report_offset, response_of
from bdsresp.transfer.evaluate import pass_band, warn_outside_table

Shaper = Callable[[list[Part], Channel, Findings], list[Entry]]

# With no time or serial number in the id, the same selection always gives the same bytes.
_OPENING = b"BEGIN IMS2.0\nMSG_TYPE DATA\nMSG_ID RESPONSE BDSRESP\nDATA_TYPE RESPONSE IMS2.0\n"


def write(blocks: Iterable[Block], writing: Writing) -> None:
    _write(blocks, writing, chain.each_stage)


def write_polezero(blocks: Iterable[Block], writing: Writing) -> None:
    _write(blocks, writing, _one_paz)


def write_fap(blocks: Iterable[Block], writing: Writing) -> None:
    _write(blocks, writing, chain.one_table)


def write_full(blocks: Iterable[Block], writing: Writing) -> None:
    if not writing.data:
        message = "no waveforms were given, so the message holds responses alone"
        writing.findings.info("no-data", message, advice=f"add them with {option('data')}")
    _write(blocks, writing, chain.each_stage, waveforms=bool(writing.data))


def _write(
    blocks: Iterable[Block], writing: Writing, shaper: Shaper, *, waveforms: bool = False
) -> None:
    described = []
    writing.out.write(_OPENING)
    for block in blocks:
        for channel in block.channels:
            with writing.one_channel(channel):
                # A channel that is skipped after all leaves no findings about how it was written.
                findings = Findings()
                stated, lines = _rendered(channel, shaper, findings)
                writing.out.write("".join(line + "\n" for line in lines).encode("ascii"))
                writing.findings += findings
                if waveforms:
                    site = _placed(channel.site or Site(), block.station)
                    described.append(Described(channel.id, channel.epoch, stated, site))
    if waveforms:
        write_waveforms(described, writing)
    writing.out.write(b"STOP\n")


def response_lines(channel: Channel, findings: Findings) -> list[str]:
    """Return the CAL2 line and the stage blocks of a resolved channel."""
    return _rendered(channel, chain.each_stage, findings)[1]


def _rendered(channel: Channel, shaper: Shaper, findings: Findings) -> tuple[Calib, list[str]]:
    parts = displacement_parts(channel)
    stated = _calib(_with_sensitivity(channel, parts), parts, findings)
    stated = _signed(stated, parts, channel, findings)
    stated = stated._replace(calib=printed("CAL2", "calib", stated.calib))
    lines = render.cal2(channel, stated, findings)
    report_offset(channel, findings)
    findings.info(
        "metadata-dropped",
        "an IMS response has no place for the site, uncertainties, estimated delays, or units "
        "other than V, A and counts",
        channel.place(),
    )
    if not channel.stages:
        # A CAL2 line alone is flat to displacement, so any other response needs its stage.
        is_flat = not any(part.stage.filter for part in parts)
        written = (
            "its CAL2 line has no stages" if is_flat else f"it is flat to {channel.input_units}"
        )
        message = f"the channel has only a sensitivity, so {written}"
        findings.info("no-response", message, channel.place())
        if is_flat:
            return stated, lines
    warn_outside_table(channel, 1 / stated.calper, findings)
    with np.errstate(all="ignore"):
        entries = chain.to_scale(shaper(parts, channel, findings), stated, channel, findings)
        if shaper is chain.each_stage:
            chain.report_misfit(parts, entries, channel, findings)
    return stated, lines + render.stage_blocks(entries, stated, channel, findings)


def _with_sensitivity(channel: Channel, parts: list[Part]) -> Channel:
    """Derive the sensitivity from the stages if the channel has only an overall polynomial."""
    if channel.overall and channel.overall.gain:
        return channel
    at = min(1.0, pass_band(channel)[1] / 5)
    size = float(abs(response_of(parts, np.array([at]))[0]))
    gain = math.copysign(size, math.prod(part.constant for part in parts))
    total = Stage(0, None, gain, at, input_units=parts[0].stage.input_units)
    return replace(channel, overall=total)


def _signed(stated: Calib, parts: list[Part], channel: Channel, findings: Findings) -> Calib:
    """State reversed polarity once: in calib if the calibration has it, else in the stages."""
    if stated.calib > 0:
        return stated
    if math.prod(math.copysign(1, part.constant) for part in parts) > 0:
        message = "the sensitivity is negative and the stages are not, so calib follows the stages"
        findings.loss("sensitivity-mismatch", message, channel.place(), "run check")
    elif not channel.calibration or channel.calibration.factor < 0:
        return stated
    return stated._replace(calib=-stated.calib)


def _one_paz(parts: list[Part], channel: Channel, findings: Findings) -> list[Entry]:
    roots, sign = analogue_roots(parts, channel, findings, "IMS-FAP")
    stage = replace(parts[0].stage, filter=roots, sample_rate=None, decimation=None)
    return [Entry("PAZ2", "C", stage, sign)]


def _placed(site: Site, station: Station | None) -> Site:
    """Give a channel with no position of its own that of its station."""
    if station is None or site.latitude is not None:
        return site
    return replace(
        site, latitude=station.latitude, longitude=station.longitude, elevation=station.elevation
    )
