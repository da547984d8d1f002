"""What a channel, station or network becomes when it is written in a format and read back."""

import io
from collections.abc import Iterator
from dataclasses import replace

from bdsresp.formats import registry
from bdsresp.formats.base import Reading, Writing
from bdsresp.formats.registry import Format
from bdsresp.formats.source import Source
from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import Error
from bdsresp.model.filters import Table
from bdsresp.model.findings import Findings
from bdsresp.model.identity import ChannelId
from bdsresp.model.station import Block, Network, Station
from bdsresp.transfer.resolve import resolve
from bdsresp.transfer.stored import to_stored

# Codes that every format can hold. The channel code stays, since units and angles follow from it.
_NETWORK, _STATION = "XX", "STA"


def channel_round_trip(
    stored: Channel, station: Station, format: Format, overall_only: bool = False
) -> Channel | None:
    """Return the channel as an export and an import leave it, or None if the format skips it."""
    id = ChannelId(_NETWORK, _STATION, "", stored.id.channel)
    try:
        whole = resolve(replace(stored, id=id), Findings(), overall_only=overall_only)
        block = Block(Network(_NETWORK, derived=True), replace(station, code=_STATION), (whole,))
        channels = [channel for each in _round_trip(block, format, id) for channel in each.channels]
        return to_stored(channels[0], Findings()) if channels else None
    except Error:
        return None


def node_round_trip(node: Network | Station, format: Format) -> Network | Station | None:
    """Return a station or network as an export and an import leave it."""
    if isinstance(node, Station):
        block = Block(Network(_NETWORK, derived=True), node)
    else:
        block = Block(replace(node, code=_NETWORK), Station(_STATION, derived=True))
    try:
        blocks = _round_trip(block, format, ChannelId())
    except Error:
        return None
    nodes = (each.station if isinstance(node, Station) else each.network for each in blocks)
    return next(filter(None, nodes), None)


def one_stage_exports(format: Format, stage: Stage) -> Iterator[tuple[Format, bool]]:
    """Yield the exports that read as `format` and may give a lone stage such as this one.

    Each comes with whether it is of stage 0 alone.
    """
    unfit = "polezero" if isinstance(stage.filter, Table) else "fap"
    for other in registry.FORMATS:
        if other.module == format.module and not other.waveforms and other.variant != unfit:
            yield other, True
            if other != format:
                yield other, False


def _round_trip(block: Block, format: Format, id: ChannelId) -> list[Block]:
    if not format.writable:
        return []
    writing = Writing(out := io.BytesIO())
    format.write([block], writing)
    if block.channels and not writing.written:
        return []
    return list(format.read(Reading(Source.of_bytes(out.getvalue(), ""), id)))
