"""The lines of a response: CAL2, the stage blocks, and comments for what has no column."""

import math
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from typing import Any

from bdsresp.formats.ims import notes
from bdsresp.formats.ims.chain import Entry
from bdsresp.formats.ims.layout import FREQUENCY, format_field, line, plain, printed
from bdsresp.model.channel import Channel, Site
from bdsresp.model.errors import ResponseError
from bdsresp.model.filters import Coefficients, PoleZero, Table
from bdsresp.model.findings import Findings
from bdsresp.model.times import iso_time
from bdsresp.model.units import is_counts, unit
from bdsresp.transfer.calibration import Calib
from bdsresp.transfer.fill import fill_rates


def minute(time: datetime) -> str:
    return f"{time.year:04d}/{time:%m/%d %H:%M}"


def cal2(channel: Channel, stated: Calib, findings: Findings) -> list[str]:
    named, epoch, rate = channel.id, channel.epoch, channel.sample_rate or 0.0
    if not (named.station.strip() and named.channel.strip()):
        raise ResponseError("the station or channel code is missing, and CAL2 needs both")
    if not printed("CAL2", "calper", stated.calper):
        raise ResponseError(f"a calper of {stated.calper:g} s is too short for its columns")
    times = {"start": epoch.start} | ({} if epoch.is_open else {"end": epoch.end})
    site = channel.site or Site()
    header = line(
        "CAL2",
        **named._asdict(),
        instrument=notes.site_type(site),
        calib=stated.calib,
        calper=stated.calper,
        rate=rate,
        dates=" ".join(map(minute, times.values())),
    )
    more = {key: iso_time(time) for key, time in times.items() if time.second or time.microsecond}
    if more:
        message = "CAL2 holds whole minutes, so the seconds of an epoch are only in a comment"
        findings.info("epoch-rounded", message, channel.place())
    for key, name, value in (("calper", "calper", stated.calper), ("sample rate", "rate", rate)):
        if not math.isclose(printed("CAL2", name, value), value, rel_tol=1e-12):
            more[key] = f"{value:.15g}"
    output = channel.output_units or "count"
    if stated.units != "nm" or named.measures_pressure or not is_counts(output):
        more["calib units"] = f"{stated.units}/{unit(output).name}"
    more |= notes.site_comments(site)
    network = [notes.network_comment(named.network)] if named.network else []
    return [header, *network, *(notes.comment(key, value) for key, value in more.items())]


def stage_blocks(
    entries: list[Entry], stated: Calib, channel: Channel, findings: Findings
) -> list[str]:
    follow = _rates_follow(entries, channel.sample_rate)
    if not follow:
        findings.warning(
            "sample-rate-mismatch",
            "the decimations do not lead from the stages' sample rates to the channel's, so the "
            "rates are in comments, which other programs ignore",
            channel.place(),
        )
    lines = []
    for number, entry in enumerate(entries, 1):
        lines += _block(number, entry, stated.calper)
        if entry.stage.sample_rate and not follow:
            lines.append(notes.comment("input sample rate", f"{entry.stage.sample_rate:.15g}"))
    return lines


def _rates_follow(entries: list[Entry], rate: float | None) -> bool:
    """Return whether working back from the channel's rate gives each stage its own."""
    stages = [entry.stage for entry in entries if entry.stage.is_sampled]
    if not any(stage.has_digital_filter for stage in stages):
        return True
    bare = [replace(stage, sample_rate=None, decimation=stage.decimation or 1) for stage in stages]
    worked = fill_rates(bare, rate)
    return all(
        math.isclose(back.sample_rate or 0.0, stage.sample_rate or 0.0, rel_tol=1e-6)
        for back, stage in zip(worked, stages, strict=True)
    )


def _block(number: int, entry: Entry, calper: float) -> list[str]:
    stage = entry.stage
    description = notes.INPUT_UNITS.sub("", plain(stage.description))[:25]
    values: dict[str, Any] = {
        "number": number,
        "output": entry.output,
        "gain": entry.gain,
        "rate": stage.sample_rate or 0.0,
        # To a mail program, an equals sign at the end joins two lines.
        "description": description.replace("=", ":"),
    }
    if stage.is_sampled:
        values |= {"decimation": stage.decimation or 1, "correction": stage.correction}
    elif entry.keyword != "PAZ2":
        # Pyrocko's reader demands a correction in these blocks, analogue or not.
        values["correction"] = 0.0
    rows: tuple[str, ...] = ()
    match stage.filter:
        case PoleZero() as roots:
            values |= {"poles": len(roots.poles), "zeros": len(roots.zeros)}
            both = [*roots.poles.tolist(), *roots.zeros.tolist()]
            rows = tuple(f" {root.real:15.8e} {root.imag:15.8e}" for root in both)
        case Coefficients() as taps:
            values |= {"symmetry": taps.symmetry, "coefficients": len(taps.listed)}
            rows = _taps(taps)
        case Table() as table:
            values |= {"rows": len(table.frequency)}
            columns = (table.frequency.tolist(), table.amplitude.tolist(), table.phase.tolist())
            rows = tuple(
                f" {format_field(FREQUENCY, frequency)} {amplitude:15.8e} {phase:4.0f}"
                for frequency, amplitude, phase in zip(*columns, strict=True)
            )
        case _:
            values |= {"period": calper, "corners": 0}
    return [line(entry.keyword, **values), *rows]


@lru_cache(maxsize=256)
def _taps(taps: Coefficients) -> tuple[str, ...]:
    words = [f" {tap:15.8e}" for tap in taps.listed.tolist()]
    return tuple("".join(words[first : first + 5]) for first in range(0, len(words), 5))
