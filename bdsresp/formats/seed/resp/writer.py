"""RESP with rdseed's labels, which evalresp and ObsPy match on, and with every digit."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np

from bdsresp.formats.base import Writing
from bdsresp.formats.seed import blockettes as b
from bdsresp.formats.seed.blockettes import Blockette, Field, Group, Values
from bdsresp.formats.seed.chain import response_blockettes, signal_units
from bdsresp.formats.seed.resp.parsing import FIR_NAME
from bdsresp.formats.seed.resp.reader import rate_of
from bdsresp.formats.seed.times import OPEN_END, channel_epoch_fields
from bdsresp.formats.text import one_line, scientific
from bdsresp.model.channel import Channel
from bdsresp.model.errors import ResponseError
from bdsresp.model.findings import Findings
from bdsresp.model.station import Block
from bdsresp.version import __version__

_TITLES = {
    b.POLE_ZERO: "Response (Poles & Zeros)",
    b.COEFFICIENTS: "Response (Coefficients)",
    b.TABLE: "Response List",
    b.DECIMATION: "Decimation",
    b.GAIN: "Channel Gain",
    b.FIR: "FIR response",
    b.POLYNOMIAL: "Polynomial response",
}
_TOTAL_LABELS = {"gain": "Sensitivity", "frequency": "Frequency of sensitivity"}
_LETTERS = {
    ("domain", "A"): "Laplace Transform (Rad/sec)",
    ("domain", "B"): "Analog (Hz)",
    ("domain", "P"): "Polynomial",
    ("approximation", "M"): "MacLaurin",
    ("frequency_units", "B"): "Hz",
}
_BLANK = "??"


def write(blocks: Iterable[Block], writing: Writing) -> None:
    """Write RESP. It has no station epochs, so each channel's epochs are written together."""
    channels = (channel for block in blocks for channel in block.channels)
    for _, station in groupby(channels, lambda channel: channel.id[:2]):
        for channel in sorted(station, key=lambda channel: (channel.id, channel.epoch)):
            with writing.one_channel(channel):
                writing.out.write("".join(_channel(channel, writing.findings)).encode())
                if channel.site:
                    message = "RESP has no place for positions, equipment or comments"
                    writing.findings.info("metadata-dropped", message, channel.place())


def _channel(channel: Channel, findings: Findings) -> Iterator[str]:
    id = channel.id
    if any(code.split() != [code] or one_line(code) != code for code in id[:4] if code):
        raise ResponseError("a RESP code cannot hold blanks or control characters: use STATIONXML")
    header: Values = {name: code or _BLANK for name, code in id._asdict().items()}
    header |= channel_epoch_fields(channel, findings)
    header["end"] = header["end"] or OPEN_END
    # These two are not customary, so they are written only where the stages do not state them.
    if not channel.stages and channel.overall and not channel.overall.filter:
        header["input"] = signal_units(channel)
    if channel.sample_rate and channel.sample_rate != rate_of(channel.stages):
        header["sample_rate"] = channel.sample_rate
    yield f"#\t\t<< bdsresp, Version {__version__} >>\n#\n"
    yield "#\t\t======== CHANNEL RESPONSE DATA ========\n"
    for type in (b.STATION, b.CHANNEL):
        for number, entry in b.numbered(b.LAYOUTS[type]):
            stated = entry.name in header and (type == b.CHANNEL or entry.name in id._fields)
            if stated and isinstance(entry, Field):
                yield _line(type, number, entry.label, _value(entry, header[entry.name]), 12)
    yield "#\t\t=======================================\n"
    for blockette in response_blockettes(channel, findings):
        yield from _blockette(blockette, f"{id.station} ch {id.channel}")


def _blockette(blockette: Blockette, name: str) -> Iterator[str]:
    type, values = blockette.type, blockette.values
    is_total = type == b.GAIN and not values["stage"]
    title = f"{'Channel Sensitivity' if is_total else _TITLES[type]},  {name}"
    # ObsPy takes a comment with a plus sign in it as the end of a blockette.
    rule = f"#\t\t+{'-' * (len(title) + 6)}+\n"
    yield f"#\n{rule}#\t\t|   {title}   |\n{rule}#\n"
    entries = list(b.numbered(b.LAYOUTS[type]))
    for number, entry in entries:
        value = values[entry.name]
        if isinstance(entry, Group):
            yield _line(type, number, entry.label, str(len(value)))
        elif entry.name != "name":
            label = _TOTAL_LABELS.get(entry.name, entry.label) if is_total else entry.label
            hertz = " HZ" if type == b.GAIN and entry.name == "frequency" else ""
            yield _line(type, number, label, _value(entry, value) + hertz)
    for number, entry in entries:
        if isinstance(entry, Group) and len(values[entry.name]):
            yield _group(type, number + 1, entry, values[entry.name])
    # It comes last, since a plus sign in it would end the blockette for ObsPy.
    if values.get("name"):
        yield f"{FIR_NAME} {values['name']}\n"


def _line(type: int, number: int, label: str, value: str, width: int = 38) -> str:
    return f"B{type:03}F{number:02}     {label + ':':<{width}} {value}\n"


def _value(field: Field, value: Any) -> str:
    match field.kind:
        case "float":
            return _number(value)
        case "unit":
            return f"{value.name} - {value.description}".rstrip() if value.name else ""
        case "letter" if (field.name, value) in _LETTERS:
            return f"{value} [{_LETTERS[field.name, value]}]"
    return str(value)


def _number(value: float) -> str:
    return scientific(value).upper()


def _group(type: int, first: int, group: Group, rows: Any) -> str:
    last = first + len(group.columns) - 1
    tag = f"B{type:03}F{first:02}" + (f"-{last:02}" if last > first else "")
    names = "".join(f"{column.name:<14}" for column in group.columns).rstrip()
    heading = f"#\t\t{group.heading}:\n#\t\t  i  {names}\n"
    if group.is_numeric:
        return heading + _rows(tag, rows.shape[1], rows.tobytes())
    return heading + "".join(
        f"{tag:<10} {index:4} {_number(row['sensitivity']):>13} {_number(row['frequency']):>13}"
        f" {row['time'].replace(' ', '') or '0000,000'}\n"
        for index, row in enumerate(rows)
    )


@lru_cache(maxsize=256)
def _rows(tag: str, width: int, content: bytes) -> str:
    rows = np.frombuffer(content).reshape(-1, width).tolist()
    return "".join(
        f"{tag:<10} {index:4} {' '.join(f'{_number(value):>13}' for value in row)}\n"
        for index, row in enumerate(rows)
    )
