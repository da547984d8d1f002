"""The columns of each table in each dialect, and a line as a row of values."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from bdsresp.formats import text
from bdsresp.formats.base import Reading
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Place

# `name:width` is text, and `name:width.decimals` a number. One blank stands between columns, and
# every row ends with lddate. Where there are two widths, the second is the wide dialect's.
_TABLES = {
    "site": """sta:6 ondate:8.0 offdate:8.0 lat:9/11.4 lon:9/11.4 elev:9.4 staname:50 statype:4
        refsta:6 dnorth:9.4 deast:9.4""",
    "sitechan": """sta:6 chan:8 ondate:8.0 chanid:8.0 offdate:8.0 ctype:4 edepth:9.4 hang:6.1
        vang:6.1 descrip:50""",
    "sensor": """sta:6 chan:8 time:17.5 endtime:17.5 inid:8.0 chanid:8.0 jdate:8.0 calratio:16.6
        calper:16.6 tshift:6/16.2 instant:1""",
    "instrument": """inid:8.0 insname:50 instype:6 band:1 digital:1 samprate:11.7 ncalib:16.6
        ncalper:16.6 dir:64 dfile:32 rsptype:6""",
    "affiliation": "net:8 sta:6 time:0/17.5 endtime:0/17.5",
    "network": "net:8 netname:80 nettype:4 auth:15 commid:8/9.0",
    "calibration": """sta:6 chan:8 time:17.5 endtime:17.5 insname:50 snname:32 dlname:32
        samprate:11.7 segtype:1 dlsta:16 dlchan:16 lead:4 stream:8.0 calib:16.6 calper:16.6 fc:11.6
        units:12""",
    "stage": """sta:6 chan:8 time:17.5 endtime:17.5 stageid:8.0 ssident:16 gnom:10.5 iunits:16
        ounits:16 gcalib:10.6 gtype:20 izero:8.0 decifac:8.0 samprate:11.7 leadfac:11.7 dir:64
        dfile:32""",
    "snetsta": "snet:8 fsta:6 sta:6",
    "schanloc": "sta:6 fchan:8 loc:8 chan:8",
}
NAMES = tuple(_TABLES)
LDDATE_WIDTH = 17
# The one column of a table that can hold blanks, where only one can.
_FREE_TEXT = {
    "site": "staname",
    "sitechan": "descrip",
    "instrument": "insname",
    "network": "netname",
}
_LDDATE = re.compile(r"\s(\S+\s+\d\d:\d\d:\d\d|\S+)\s*$")
_LDDATE_END = re.compile(r"(:\d\d|\d{9}\.\d*|\s-)\s*$")


class Column(NamedTuple):
    """A column of a table. `decimals` is None for text."""

    name: str
    start: int
    width: int
    decimals: int | None


@dataclass(frozen=True, slots=True, eq=False)
class Row:
    """A column with no value (`-`) is left out of `values`."""

    place: Place
    values: dict[str, str | float]

    def text(self, name: str) -> str:
        return str(self.values.get(name, ""))

    def number(self, name: str, *nulls: float) -> float | None:
        value = self.values.get(name)
        return value if isinstance(value, float) and value not in nulls else None

    def positive(self, name: str) -> float | None:
        value = self.number(name)
        return value if value and value > 0 else None


def _columns(description: str, dialect: int) -> tuple[Column, ...]:
    columns, start = [], 0
    for word in description.split():
        name, _, size = word.partition(":")
        widths, point, decimals = size.partition(".")
        if width := int(widths.split("/")[dialect]):
            columns.append(Column(name, start, width, int(decimals) if point else None))
            start += width + 1
    return tuple(columns)


# The standard dialect comes first.
LAYOUTS = {
    table: tuple(dict.fromkeys(_columns(description, dialect) for dialect in (0, -1)))
    for table, description in _TABLES.items()
}


def rows(reading: Reading, table: str) -> Iterator[Row]:
    """Read the table that is `reading.source`. With `skip_bad`, a damaged row is skipped."""
    title = [column.name for column in LAYOUTS[table][0][:2]]
    is_first = True
    for number, line in text.lines(reading.source):
        words = line.lower().split(None, 2)
        if not line.strip(" \t-") or words[:2] == title or line.lstrip().startswith("#"):
            continue
        place = reading.place(number)
        if is_first and len(line) < 80 and text.is_prose(line) and not _LDDATE_END.search(line):
            reading.ignore("text-ignored", "a line of text above the rows was skipped", place)
            continue
        is_first = False
        with reading.one_channel(place):
            row = parse(line, table, place)
            # Antelope marks a row as deleted by making it null.
            if row.values.get(title[0], -1.0) != -1.0:
                yield row


def parse(line: str, table: str, place: Place) -> Row:
    """Cut a line at the columns of the dialect that it fits, or else at its blanks."""
    layouts = sorted(LAYOUTS[table], key=lambda each: _end(each) + 1 + LDDATE_WIDTH != len(line))
    errors = []
    for cut in (_by_position, _by_byte, _by_blanks):
        for layout in layouts:
            if words := cut(line, layout, table):
                try:
                    return Row(place, _values(words, layout, place))
                except InputError as error:
                    errors.append(error)
    if errors:
        raise errors[0]
    lengths = " or ".join(str(_end(each) + 1 + LDDATE_WIDTH) for each in LAYOUTS[table])
    raise InputError(
        f"the line has {len(line)} characters and does not fit the columns of the {table} table, "
        f"which take {lengths}: is it cut short or out of line?",
        place,
    )


def _end(layout: tuple[Column, ...]) -> int:
    return layout[-1].start + layout[-1].width


def _by_position(line: str, layout: tuple[Column, ...], table: str) -> list[str]:
    """Split a line at fixed columns, or return [] if it does not fit them.

    Editors strip the blanks that pad lddate, so only its start need be there.
    """
    if len(line) < _end(layout) + 2 or len(line.rstrip()) > _end(layout) + 2 * LDDATE_WIDTH:
        return []
    if any(line[column.start + column.width] != " " for column in layout) or "\t" in line:
        return []
    return [line[column.start : column.start + column.width].strip() for column in layout]


def _by_byte(line: str, layout: tuple[Column, ...], table: str) -> list[str]:
    """Split a line at columns counted in bytes, which is how C programs pad UTF-8 text."""
    if line.isascii():
        return []
    words = _by_position(line.encode(errors="replace").decode("latin-1"), layout, table)
    return [word.encode("latin-1").decode(errors="replace") for word in words]


def _by_blanks(line: str, layout: tuple[Column, ...], table: str) -> list[str]:
    """Read other widths, such as KB Core's, and lines whose padding was lost."""
    lddate = _LDDATE.search(line) if len(line) < 1000 else None
    if not lddate or not re.match(r"[-\d]", lddate[1]):
        return []
    words = line[: lddate.start()].split()
    surplus = len(words) - len(layout)
    if surplus > 0 and table in _FREE_TEXT:
        at = [column.name for column in layout].index(_FREE_TEXT[table])
        words[at : at + surplus + 1] = [" ".join(words[at : at + surplus + 1])]
    fits = len(words) == len(layout) and all(
        column.decimals is not None or len(word) <= 2 * column.width
        for word, column in zip(words, layout, strict=True)
    )
    return words if fits else []


def _values(words: list[str], layout: tuple[Column, ...], place: Place) -> dict[str, str | float]:
    values: dict[str, str | float] = {}
    for word, column in zip(words, layout, strict=True):
        if column.decimals is not None and word != "-":
            values[column.name] = text.number(word, column.name, place)
        elif word not in ("", "-"):
            values[column.name] = word
    return values
