"""Responses under the header that IRIS and rdseed write."""

import math
from collections.abc import Iterable
from datetime import UTC, datetime

import numpy as np

from bdsresp.formats.base import Writing
from bdsresp.formats.sacpz.header import EXACT, FREQUENCY, UNDEFINED
from bdsresp.formats.sacpz.merge import Merged, merged
from bdsresp.formats.sacpz.scale import EXTRA
from bdsresp.formats.text import one_line, scientific
from bdsresp.model.channel import Channel, Site
from bdsresp.model.filters import Complexes
from bdsresp.model.station import Block, Station
from bdsresp.model.times import iso_time
from bdsresp.model.units import unit
from bdsresp.transfer.convert import with_zeros_at_origin
from bdsresp.transfer.shapes import TAU

_RULE = "* " + "*" * 34


def write(blocks: Iterable[Block], writing: Writing) -> None:
    created = datetime.now(UTC).replace(microsecond=0)
    for block in blocks:
        for channel in block.channels:
            with writing.one_channel(channel), np.errstate(all="ignore"):
                response = merged(channel, writing.findings)
                header = _place(channel, block.station or Station(""), created)
                header |= _scale(channel, response)
                roots = with_zeros_at_origin(response.roots, unit(channel.input_units).order or 0)
                lines = [
                    _RULE,
                    *(f"* {key:<18}: {one_line(value)}" for key, value in header.items()),
                    _RULE,
                    *_listed("ZEROS", roots.zeros),
                    *_listed("POLES", roots.poles),
                    f"CONSTANT\t{scientific(response.constant, 15)}",
                ]
                writing.out.write(("\n".join(lines) + "\n\n").encode())


def _listed(keyword: str, roots: Complexes) -> list[str]:
    def signed(value: float) -> str:
        return ("" if value < 0 else "+") + scientific(value)

    return [f"{keyword}\t{len(roots)}", *(f"\t{signed(r.real)}\t{signed(r.imag)}" for r in roots)]


def _place(channel: Channel, station: Station, created: datetime) -> dict[str, str]:
    """Return the header lines for the channel's codes, dates and site.

    Pyrocko needs every number, an end, and whole seconds. The year 8000 means no end.
    """

    def first(*values: float | None) -> str:
        return next((repr(float(value)) for value in values if value is not None), UNDEFINED)

    site, epoch = channel.site or Site(), channel.epoch
    times = {"START": epoch.start, "END": epoch.end}
    return {
        "NETWORK   (KNETWK)": channel.id.network,
        "STATION    (KSTNM)": channel.id.station,
        "LOCATION   (KHOLE)": channel.id.location,
        "CHANNEL   (KCMPNM)": channel.id.channel,
        "CREATED": iso_time(created)[:-1],
        **{key: iso_time(time.replace(microsecond=0))[:-1] for key, time in times.items()},
        **{EXACT[key]: iso_time(time)[:-1] for key, time in times.items() if time.microsecond},
        "DESCRIPTION": ("" if station.derived else station.name) or site.description,
        "LATITUDE": first(site.latitude, None if station.derived else station.latitude),
        "LONGITUDE": first(site.longitude, None if station.derived else station.longitude),
        "ELEVATION": first(site.elevation, None if station.derived else station.elevation),
        "DEPTH": first(site.depth),
        # This header's DIP is the angle from up.
        "DIP": first(None if site.dip is None else round(site.dip + 90, 12)),
        "AZIMUTH": first(site.azimuth),
        "SAMPLE RATE": first(channel.sample_rate) if channel.sample_rate is not None else "",
    }


def _scale(channel: Channel, response: Merged) -> dict[str, str]:
    """Return the header's scale lines.

    The sensitivity is in the calibration's unit, where the chain's differs.
    """
    given, sensitivity = unit(channel.input_units), response.sensitivity
    per = unit(given.base)
    wanted = unit(channel.calibration.units) if channel.calibration else per
    if given.order is not None and wanted.order is not None and response.frequency:
        sensitivity *= (TAU * response.frequency) ** (given.order - wanted.order)
        per = unit(wanted.base)
    sensor, a0 = channel.stages[0], response.constant / sensitivity
    kept = sensor.extra.get(EXTRA)
    if isinstance(kept, dict) and isinstance(stated := kept.get("a0"), float):
        a0 = stated if math.isclose(stated, a0, rel_tol=1e-4) else a0
    gain = f"{scientific(sensitivity, 15)} ({per.seed_name})"
    if len(channel.stages) > 1 and sensor.gain:
        own = f"{scientific(sensor.gain / given.scale, 15)} ({unit(given.base).seed_name})"
    else:
        own = ""
    return {
        "INPUT UNIT": per.seed_name if per.order is None else "M",
        "OUTPUT UNIT": unit(channel.output_units).seed_name,
        "INSTTYPE": channel.site.sensor if channel.site else "",
        "INSTGAIN": own,
        "COMMENT": "",
        "SENSITIVITY": gain,
        "A0": scientific(a0, 15),
        FREQUENCY: repr(float(response.frequency)),
    }
