"""SEED's times: `2020,045,12:00:00.0000`, cut short after any field."""

import re
from datetime import datetime
from functools import lru_cache

from bdsresp.formats.base import Reading
from bdsresp.model.channel import Channel
from bdsresp.model.errors import InputError, ResponseError, UsageError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.times import FOREVER, Epoch, parse_time

OPEN_END = "No Ending Time"
_NO_TIME = re.compile(r"$|0*(,|$)|\(?(no\b|none|null|n/a|open|present|unknown)\D*$|[-?]+$", re.I)
_TICK = 100


@lru_cache(maxsize=4096)
def read_time(text: str | None) -> datetime | None:
    """Parse a SEED time. Return None for the ways of writing "no time"."""
    tidy = _tidied(text)
    if _NO_TIME.match(tidy):
        return None
    if re.match(r"[89]\d{3}\b", tidy):
        return FOREVER
    try:
        if tidy[0].isdigit():
            return parse_time(tidy, lenient=True)
    except UsageError as error:
        raise InputError(error.message) from None
    raise InputError(f"{tidy[:40]!r} is not a time such as 2020,045,12:00:00")


def _tidied(text: str | None) -> str:
    tidy = re.sub(r"(?<=[,:])\s+", "", (text or "").strip(" \t~")).rstrip(",:.")
    # Day 000 is how some programs write "the year, and no day".
    return re.sub(r"^(\d{4}),000\b", r"\1,001", tidy)


def read_epoch(start: str | None, end: str | None, reading: Reading, place: Place) -> Epoch:
    epoch = Epoch.of(read_time(start), read_time(end))
    reading.report_rollover(place, _tidied(start), _tidied(end))
    return epoch


def time_text(time: datetime | None) -> str:
    if time is None or time >= FOREVER:
        return ""
    return f"{time.year:04},{time:%j,%H:%M:%S}.{time.microsecond // _TICK:04}"


def epoch_fields(epoch: Epoch) -> dict[str, str]:
    return {"start": time_text(epoch.start), "end": time_text(epoch.end)}


def channel_epoch_fields(channel: Channel, findings: Findings) -> dict[str, str]:
    """Format a channel's start and end. Both are rounded down, so abutting epochs still abut."""
    epoch = channel.epoch
    fields = epoch_fields(epoch)
    if fields["start"] == fields["end"] and not epoch.is_empty:
        raise ResponseError("the epoch is shorter than the 0.1 ms to which times are written")
    if epoch.start.microsecond % _TICK or epoch.end.microsecond % _TICK:
        findings.info("time-rounded", "the epoch is rounded down to 0.1 ms", channel.place())
    return fields
