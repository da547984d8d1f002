"""What IMS has no field for, or too narrow a field, written as comments and read back.

A comment that refines a field counts only while it rounds to that field, so an edit of the columns
is never overruled by a comment left behind.
"""

import re
from datetime import datetime
from urllib.parse import quote, unquote

from bdsresp.formats.ims.layout import Field, plain, spelt
from bdsresp.formats.ims.message import Block
from bdsresp.formats.text import as_number
from bdsresp.model.errors import ResponseError, UsageError
from bdsresp.model.times import parse_time

# Some calibration programs give a velocity shape, and say so in the first stage's description.
INPUT_UNITS = re.compile(r"input\s+units?\s*[:=]\s*(\S+)\s*", re.IGNORECASE)

_ENTRY = re.compile(r"\(\s*([a-z][a-z\s]{0,24}):(.*)\)", re.IGNORECASE | re.ASCII)


def comment(key: str, value: str) -> str:
    return f" ({key}: {plain(value)[:900]})"


def network_comment(code: str) -> str:
    return comment("network code", quote(code, safe=""))


def instrument_type(sensor: str) -> str:
    """Six characters for a sensor: its model, taken to be the first word with a digit."""
    name = plain(sensor)
    if len(name) > 6:
        name = next((w for w in re.split("[ /,;]", name) if any(map(str.isdigit, w))), name)
    return name[:6].strip()


class Notes:
    """The `key: value` comments of a block."""

    def __init__(self, block: Block) -> None:
        matches = (_ENTRY.fullmatch(line) for _, line in block.comments)
        self._values = {" ".join(m[1].lower().split()): m[2].strip() for m in matches if m}

    def text(self, key: str) -> str:
        return self._values.get(key, "")

    def network(self) -> str:
        return unquote(self.text("network code"))

    def sensor(self, stated: str) -> str:
        whole = self.text("instrument")
        return whole if instrument_type(whole) == stated else stated

    def positive(self, key: str) -> float | None:
        value = as_number(self.text(key))
        return value if value and value > 0 else None

    def number(self, key: str, field: Field, stated: float | None) -> float | None:
        exact = self.positive(key)
        try:
            return exact if exact and float(spelt(field, exact)) == stated else stated
        except ResponseError:
            return stated

    def time(self, key: str, stated: datetime | None) -> datetime | None:
        try:
            exact = parse_time(self.text(key)) if self.text(key) else stated
        except UsageError:
            return stated
        return exact if exact and exact.replace(second=0, microsecond=0) == stated else stated
