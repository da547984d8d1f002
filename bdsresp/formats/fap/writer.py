"""Three columns and no header, as evalresp writes them."""

from collections.abc import Iterable

import numpy as np

from bdsresp.formats.base import Writing
from bdsresp.formats.text import scientific
from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import ResponseError
from bdsresp.model.filters import PoleZero
from bdsresp.model.station import Block
from bdsresp.model.units import unit
from bdsresp.transfer.displacement import Part, one_table, report_offset, si_parts


def write(blocks: Iterable[Block], writing: Writing) -> None:
    for block in blocks:
        for channel in block.channels:
            with writing.one_channel(channel), np.errstate(all="ignore"):
                writing.out.write(_rendered(channel, writing).encode())


def _rendered(channel: Channel, writing: Writing) -> str:
    if not channel.stages:
        raise ResponseError("the channel has no stages, so it has no frequency response")
    parts, units = si_parts(channel), unit(channel.input_units)
    wanted = unit(channel.calibration.units) if channel.calibration else units
    if units.order is not None and wanted.order is not None and units.order != wanted.order:
        origin = np.zeros(abs(units.order - wanted.order), complex)
        roots = PoleZero(zeros=origin) if units.order > wanted.order else PoleZero(poles=origin)
        parts, units = [Part(Stage(0, roots), 1.0), *parts], wanted
    table = one_table(parts, channel, writing.findings)
    report_offset(channel, writing.findings)
    writing.findings.info(
        "metadata-dropped",
        f"the table is in {unit(channel.output_units).name} per {unit(units.base).name}, and has "
        "no place for that, or for the channel, its dates or its calibration",
        channel.place(),
    )
    rows = zip(table.frequency, table.amplitude, table.phase, strict=True)
    return "".join("  ".join(scientific(v).upper() for v in row) + "\n" for row in rows)
