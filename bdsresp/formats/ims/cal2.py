"""The fields of a CAL2 line, in either width or with its spaces collapsed."""

import re
from datetime import datetime
from typing import Any

from bdsresp.formats import text
from bdsresp.formats.base import Reading
from bdsresp.formats.ims.layout import LAYOUTS, NARROW_CAL2, by_columns
from bdsresp.formats.ims.message import Block
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.findings import Place
from bdsresp.model.times import parse_time

# SEISAN pads with blanks: 2000/ 6/19  0: 0.
_DATE = re.compile(
    r"(?<![\d.])(\d{4})[/-] ?(\d\d?)[/-] ?(\d\d?)"
    r"(?:[\sT]+(\d\d?): ?(\d\d?)(?::(\d\d(?:\.\d*)?))?)?(?![\d:/])\s*",
    re.ASCII | re.IGNORECASE,
)
_WRAPPED = re.compile(r"\d{4}[/-]|\d\d?:", re.ASCII)


def fields_of(block: Block, reading: Reading) -> dict[str, Any]:
    """Parse a CAL2 line into the layout's fields, with `start` and `end` in place of `dates`."""
    place, header = reading.place(block.line), block.header
    for number, line in block.body:
        # The line is longer than mail programs allow, so its end is often found below.
        if len(header) < 200 and (_WRAPPED.match(line) or not _DATE.search(header)):
            header += " " + line
        elif text.is_prose(line):
            reading.ignore_text(reading.place(number))
        else:
            raise InputError("numbers come before a stage's header", reading.place(number))
    columns = (by_columns(layout, header) for layout in (LAYOUTS["CAL2"], NARROW_CAL2))
    fields = next(
        (each for each in columns if each and (_DATE.match(each["dates"]) or not each["dates"])),
        None,
    ) or _by_words(header, place)
    if not (fields["station"] and fields["channel"]):
        raise InputError("the CAL2 line names no station and channel", place)
    fields["start"], rest = _time(fields.pop("dates"), "start", reading, place)
    fields["end"], rest = _time(rest, "end", reading, place)
    if re.match(r"[^(%#]*(?<!\w)\d", rest):
        message = (
            f"{rest[:40]!r} on the CAL2 line is not a time as yyyy/mm/dd hh:mm, and is ignored"
        )
        reading.findings.warning("text-ignored", message, place)
    return fields


def _by_words(header: str, place: Place) -> dict[str, Any]:
    date = _DATE.search(header)
    words = header[: date.start()].split()[1:] if date else []
    if not date or len(words) < 5:
        raise InputError(
            "a CAL2 line needs a station, a channel, calib, calper, a sample rate and a date "
            "(yyyy/mm/dd)",
            place,
        )
    station, channel, *labels = words[:-3]
    # Either label may be missing. An auxiliary id is short or in its columns; a type is neither.
    placed = header[11:14].strip() == channel and header[15:20] != "".ljust(5)
    short = bool(labels) and len(labels[0]) <= (4 if len(labels) > 1 and placed else 2)
    unplaced = header[11:14].strip() == channel and not placed
    location = labels.pop(0) if short and not unplaced else ""
    names = {"calib": "calib", "calper": "calper", "rate": "the sample rate"}
    return {
        "station": station,
        "channel": channel,
        "location": location,
        "instrument": " ".join(labels),
        **{
            n: text.number(word, names[n], place) for n, word in zip(names, words[-3:], strict=True)
        },
        "dates": header[date.start() :],
    }


def _time(dates: str, which: str, reading: Reading, place: Place) -> tuple[datetime | None, str]:
    """Split off the leading time, if any, from the rest. SEISAN puts a remark after the dates."""
    match = _DATE.match(dates)
    if not match:
        if dates[:1].isdigit() and re.search("[/:]", dates):
            raise InputError(f"{dates[:40]!r} is not a time as yyyy/mm/dd hh:mm", place)
        return None, dates
    year, month, day, hour, minute, second = match.groups("0")
    try:
        written = f"{year}/{month}/{day} {hour}:{minute}:{second}"
        time = parse_time(written, lenient=True) if int(year) else None
        reading.report_rollover(place, **{which: written})
        return time, dates[match.end() :]
    except UsageError:
        raise InputError(f"there is no such time as {match[0].strip()!r}", place) from None
