"""How numbers, units and times read on a page. Each is a filter of the templates."""

import re
from collections.abc import Sequence
from datetime import datetime

import numpy as np
from markupsafe import Markup

from bdsresp.model.times import BEGINNING, FOREVER, Epoch, short_time
from bdsresp.model.units import unit

NOTHING = "–"


def number(value: float | None, units: str = "", digits: int = 7) -> str:
    """Rounded for reading; `exact` is for forms and for numbers that may be copied."""
    if value is None:
        return NOTHING
    text = re.sub(r"e\+?(-?)0*", r"e\1", f"{value + 0:.{digits}g}")
    return f"{text}{'' if units in ('', '°') else chr(0xA0)}{units}"


def scientific(value: float) -> str:
    """Of one width, for a column of sensitivities."""
    return re.sub(r"e\+?(-?)0?", r"e\1", f"{value:.5e}")


def numbers(row: float | Sequence[float]) -> str:
    """A line of a listing, with no digit lost."""
    cells = [exact(value) for value in (row if isinstance(row, Sequence) else [row])]
    return "".join(f"{'' if cell[0] == '-' else ' '}{cell} ".ljust(14) for cell in cells).rstrip()


def exact(value: object) -> str:
    """Return the shortest text that reads back as the same number."""
    if isinstance(value, float):
        plain = repr(float(value)).removesuffix(".0")
        if abs(value) < 1e7:
            return plain
        return min(plain, np.format_float_scientific(value, trim="-").replace("+", ""), key=len)
    return "" if value is None else str(value)


def units(name: str) -> str:
    return re.sub(r"(\^|\*\*)2\b", "²", unit(name).name) if name else "?"


def per(output: str, given: str) -> str:
    """Such as `count/(m/s)`."""
    return "/".join(f"({name})" if "/" in name else name for name in map(units, (output, given)))


def moment(time: datetime | None) -> str:
    """An epoch's start or end, to the last digit that it has."""
    if time is None or time >= FOREVER:
        return "open"
    if time == BEGINNING:
        return "undated"
    text = short_time(time).replace("T", " ")
    return text.rstrip("0") if time.microsecond else text


def day(time: datetime | None) -> str:
    return moment(time)[:10]


def span(epoch: Epoch) -> str:
    return "all time" if epoch.is_all_time else f"{moment(epoch.start)} to {moment(epoch.end)}"


def stamp(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M} UTC"


def duration(epoch: Epoch) -> str:
    seconds = (epoch.end - epoch.start).total_seconds()
    for name, size in (("years", 31_557_600), ("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return number(seconds / size, name, 3)
    return number(seconds, "s", 3)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def sentence(text: str) -> str:
    """A message that starts with a word gets a capital; one that starts with a name does not."""
    return text[0].upper() + text[1:] if re.match(r"[a-z]+[ ,]", text) else text


def advice(text: str) -> Markup:
    """Mark up the commands in a message as code."""
    parts = re.split(r"`([^`]+)`", text)
    return Markup().join(
        Markup("<code>{}</code>").format(part) if n % 2 else part for n, part in enumerate(parts)
    )


FILTERS = (
    *(number, scientific, numbers, units, per),
    *(moment, day, span, stamp, duration, counted, sentence, advice),
)
