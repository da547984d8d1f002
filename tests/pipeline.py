"""A format's reader and writer with no database between them."""

import io
from pathlib import Path

from bdsresp.formats import registry
from bdsresp.formats.base import Reading, Writing
from bdsresp.formats.source import Source
from bdsresp.model.findings import Findings
from bdsresp.model.station import Block, Network, Station
from bdsresp.transfer.resolve import resolve
from bdsresp.transfer.stored import to_stored


def read_blocks(content, format="RESPONSE", **options):
    """The blocks and findings of a path, of text or of bytes."""
    name = "sample"
    if isinstance(content, Path):
        name, content = content.name, content.read_bytes()
    source = Source.of_bytes(content.encode() if isinstance(content, str) else content, name)
    reading = Reading(source, **options)
    return list(registry.for_reading(source, format).read(reading)), reading.findings


def resolved(channel, findings=None, **options):
    """A channel as a reader gives it, made into one as a writer gets it."""
    findings = Findings() if findings is None else findings
    return resolve(to_stored(channel, findings), findings, **options)


def read_channels(content, format="RESPONSE", **options):
    """The resolved channels of a file, and the findings of reading it."""
    blocks, findings = read_blocks(content, format, **options)
    return [resolved(channel) for block in blocks for channel in block.channels], findings


def write_channels(channels, format, **options):
    """The bytes and findings of writing resolved channels, each under a stand-in station."""
    blocks = [
        Block(Network(c.id.network, derived=True), Station(c.id.station, derived=True), (c,))
        for c in channels
    ]
    out = io.BytesIO()
    writing = Writing(out, **options)
    registry.by_name(format).write(blocks, writing)
    return out.getvalue(), writing.findings


def codes(findings):
    return {finding.code for finding in findings}
