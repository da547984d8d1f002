"""What IMS has no field for, or too narrow a field, written as comments and read back.

A comment that refines a field counts only while it rounds to that field, so an edit of the columns
is never overruled by a comment left behind.
"""

import re
from datetime import datetime
from urllib.parse import quote, unquote

from bdsresp.formats.ims.layout import Field, format_field, plain
from bdsresp.formats.ims.message import Block
from bdsresp.formats.text import as_number
from bdsresp.model.channel import Site
from bdsresp.model.equipment import FIELDS, KINDS, Equipment, column_text
from bdsresp.model.errors import ResponseError, UsageError
from bdsresp.model.times import parse_time

# Some calibration programs give a velocity response, and say so in the first stage's description.
INPUT_UNITS = re.compile(r"input\s+units?\s*[:=]\s*(\S+)\s*", re.IGNORECASE)

_ENTRY = re.compile(r"\(\s*([a-z][a-z\s]{0,24}):(.*)\)", re.IGNORECASE | re.ASCII)


def comment(key: str, value: str) -> str:
    return f" ({key}: {plain(value)[:900]})"


def network_comment(code: str) -> str:
    return comment("network code", quote(code, safe=""))


def instrument_type(sensor: str) -> str:
    """Shorten a sensor's name to six characters: its model, the first word with a digit."""
    name = plain(sensor)
    if len(name) > 6:
        name = next((w for w in re.split("[ /,;]", name) if any(map(str.isdigit, w))), name)
    return name[:6].strip()


def site_type(site: Site) -> str:
    return instrument_type(site.sensor_equipment.model or site.sensor)


def site_comments(site: Site) -> dict[str, str]:
    """Return what `site_type` leaves out of the equipment, by the key of its comment."""
    units = zip(KINDS, (site.sensor_equipment, site.datalogger_equipment), strict=True)
    values = {f"{kind} {name}": getattr(unit, name) for kind, unit in units for name in FIELDS}
    values = {"instrument": site.sensor} | values
    if plain(site.sensor) == site_type(site):
        del values["instrument"]
        if plain(site.sensor_equipment.model) == site_type(site):
            del values["sensor model"]
    return {key: value for key, value in values.items() if plain(value)}


class Notes:
    """The `key: value` comments of a block."""

    def __init__(self, block: Block) -> None:
        matches = (_ENTRY.fullmatch(line) for _, line in block.comments)
        self._values = {" ".join(m[1].lower().split()): m[2].strip() for m in matches if m}

    def text(self, key: str) -> str:
        return self._values.get(key, "")

    def network(self) -> str:
        return unquote(self.text("network code"))

    def site(self, stated: str) -> Site | None:
        """Return the equipment that an instrument type and the comments name, if any."""
        sensor, datalogger = (
            Equipment(*(column_text(self.text(f"{kind} {name}")) for name in FIELDS))
            for kind in KINDS
        )
        description = self.text("instrument")
        if instrument_type(sensor.model or description or stated) != stated:
            sensor, description = Equipment(), ""
        if not description and stated.strip("-?"):
            sensor, description = sensor.filled_from(Equipment(model=stated)), stated
        site = Site(sensor=description, sensor_equipment=sensor, datalogger_equipment=datalogger)
        return None if site == Site() else site

    def positive(self, key: str) -> float | None:
        value = as_number(self.text(key))
        return value if value and value > 0 else None

    def number(self, key: str, field: Field, stated: float | None) -> float | None:
        exact = self.positive(key)
        try:
            return exact if exact and float(format_field(field, exact)) == stated else stated
        except ResponseError:
            return stated

    def time(self, key: str, stated: datetime | None) -> datetime | None:
        try:
            exact = parse_time(self.text(key)) if self.text(key) else stated
        except UsageError:
            return stated
        return exact if exact and exact.replace(second=0, microsecond=0) == stated else stated
