"""The columns of each kind of line, counted from 1, for writing and for reading."""

import math
import re
import unicodedata
from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

from bdsresp.formats.text import as_number, one_line
from bdsresp.model.errors import ResponseError


class Field(NamedTuple):
    """A field of a line. `kind` is Fortran's: a, i, f or e. `letters` are what a flag may be."""

    name: str
    first: int
    last: int
    kind: str = "a"
    decimals: int = 0
    optional: bool = False
    letters: str = ""

    @property
    def width(self) -> int:
        return self.last - self.first + 1


def _decimation(first: int) -> tuple[Field, Field]:
    return (
        Field("decimation", first, first + 3, "i", optional=True),
        Field("correction", first + 5, first + 12, "f", 3, optional=True),
    )


def _codes(first: int) -> tuple[Field, ...]:
    return (
        Field("station", first, first + 4),
        Field("channel", first + 6, first + 8),
        Field("location", first + 10, first + 13),
    )


UNITS = {"V": "V", "A": "A", "C": "count"}

_NUMBER = Field("number", 6, 7, "i")
_OUTPUT = Field("output", 9, 9, letters="".join(UNITS))
CALPER = Field("calper", 44, 50, "f", 3, optional=True)
SAMPLE_RATE = Field("rate", 52, 62, "f", 5, optional=True)
FREQUENCY = Field("frequency", 2, 11, "f", 5)

LAYOUTS: dict[str, tuple[Field, ...]] = {
    "CAL2": (
        *_codes(6),
        Field("instrument", 21, 26),
        Field("calib", 28, 42, "e", 8, optional=True),
        CALPER,
        SAMPLE_RATE,
        Field("dates", 64, 96),
    ),
    "PAZ2": (
        _NUMBER,
        _OUTPUT,
        Field("gain", 11, 25, "e", 8),
        *_decimation(27),
        Field("poles", 41, 43, "i"),
        Field("zeros", 45, 47, "i"),
        Field("description", 49, 73),
    ),
    "FAP2": (
        _NUMBER,
        _OUTPUT,
        *_decimation(11),
        Field("rows", 25, 27, "i"),
        Field("description", 29, 53),
    ),
    "GEN2": (
        _NUMBER,
        _OUTPUT,
        Field("gain", 11, 25, "e", 8),
        Field("period", 27, 33, "f", 3),
        *_decimation(35),
        Field("corners", 49, 51, "i"),
        Field("description", 53, 77),
    ),
    "DIG2": (
        _NUMBER,
        Field("gain", 9, 23, "e", 8),
        Field("rate", 25, 35, "f", 5, optional=True),
        Field("description", 37, 61),
    ),
    "FIR2": (
        _NUMBER,
        Field("gain", 9, 18, "e", 2),
        *_decimation(20),
        Field("symmetry", 34, 34, letters="ABC"),
        Field("coefficients", 36, 39, "i"),
        Field("description", 41, 65),
    ),
    "WID2": (
        Field("start", 6, 28),
        *_codes(30),
        Field("encoding", 45, 47),
        Field("samples", 49, 56, "i"),
        Field("rate", 58, 68, "f", 6),
        Field("calib", 70, 79, "e", 2),
        Field("calper", 81, 87, "f", 3),
        Field("instrument", 89, 94),
        Field("hang", 96, 100, "f", 1),
        Field("vang", 102, 105, "f", 1),
    ),
    "STA2": (
        Field("network", 6, 14),
        Field("latitude", 16, 24, "f", 5),
        Field("longitude", 26, 35, "f", 5),
        Field("datum", 37, 48),
        Field("elevation", 50, 54, "f", 3),
        Field("depth", 56, 60, "f", 3),
    ),
}
# GSE2.0 has a narrower calib and sample rate.
NARROW_CAL2 = (
    *LAYOUTS["CAL2"][:4],
    Field("calib", 28, 37, "e", 2, optional=True),
    Field("calper", 39, 45, "f", 3, optional=True),
    Field("rate", 47, 56, "f", 5, optional=True),
    Field("dates", 58, 90),
)
STAGE_KEYWORDS = ("PAZ2", "FAP2", "GEN2", "DIG2", "FIR2")

_WHOLE = re.compile(r"\+?\d{1,9}", re.ASCII)


def line(keyword: str, **values: Any) -> str:
    """Format a header line. A field with no value is blank."""
    text = keyword
    for field in LAYOUTS[keyword]:
        if (value := values.get(field.name)) is not None:
            text = text.ljust(field.first - 1) + format_field(field, value)
    return text.rstrip()


def format_field(field: Field, value: Any) -> str:
    if field.kind == "a":
        if len(value) > field.width or not (value.isascii() and value.isprintable()):
            raise ResponseError(
                f"IMS has {field.width} ASCII characters for the {field.name}, too few for "
                f"{value!r}: use STATIONXML"
            )
        return str(value).ljust(field.width)
    for text in [str(value)] if field.kind == "i" else _notations(field, value + 0.0):
        if len(text) <= field.width and math.isfinite(value):
            return text.rjust(field.width)
    raise ResponseError(
        f"IMS has {field.width} columns for the {field.name}, too few for {value:g}: use STATIONXML"
    )


def printed(keyword: str, name: str, value: float) -> float:
    """Return `value` as it will be read back from the field."""
    return float(format_field(next(each for each in LAYOUTS[keyword] if each.name == name), value))


def _notations(field: Field, value: float) -> Iterator[str]:
    """Yield ways to write `value`: the standard's decimals if enough, else as many as fit.

    Fortran takes the decimals from the point, so the point is always there.
    """
    most = min(field.width - 6, 8) if field.kind == "e" else field.width - 2
    for decimals in range(field.decimals, most + 1):
        text = f"{value:#.{decimals}{field.kind}}"
        if math.isclose(float(text), value, rel_tol=1e-12):
            yield text
            yield text.replace("-0.", "-.")
            break
    for decimals in range(most, -1, -1):
        text = f"{value:#.{decimals}{field.kind}}"
        # Rounding can leave zeros at the end, which a second export would not write.
        if len(text) <= field.width and decimals > field.decimals and float(text) != value:
            yield from _notations(field, float(text))
        yield text


def plain(text: str) -> str:
    """Convert users' text to ASCII, with no mark that a reader would take for a continuation."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return one_line("".join(letters)).encode("ascii", "replace").decode().replace("\\", "/")


def by_columns(layout: tuple[Field, ...], text: str) -> dict[str, Any] | None:
    """Parse the fields if each is in its columns, with blanks between. The last takes the rest."""
    if "\t" in text or any(text[field.first - 2 : field.first - 1].strip() for field in layout):
        return None
    words = [text[field.first - 1 : field.last].strip() for field in layout[:-1]]
    return _values(layout, [*words, text[layout[-1].first - 1 :].strip()])


def by_words(layout: tuple[Field, ...], text: str) -> Iterator[dict[str, Any]]:
    """Yield each way to read the words as the fields, from the fewest left blank to the most."""
    optional = [index for index, field in enumerate(layout) if field.optional][::-1]
    for count in range(len(optional) + 1):
        for blank in combinations(optional, count):
            wanted = len(layout) - count
            words = text.split(maxsplit=wanted)[1:]
            if len(words) >= wanted - 1:
                for index in sorted(blank):
                    words.insert(index, "")
                if values := _values(layout, [*words, ""]):
                    yield values


def _values(layout: tuple[Field, ...], words: list[str]) -> dict[str, Any] | None:
    values: dict[str, Any] = {}
    for field, word in zip(layout, words, strict=False):
        value: str | float | None
        if field.letters:
            value = word.upper() if len(word) == 1 and word.upper() in field.letters else None
        elif field.kind == "a":
            value = word
        elif field.kind == "i":
            value = int(word) if _WHOLE.fullmatch(word) else None
        else:
            value = as_number(word)
        if value is None and (word or not field.optional):
            return None
        values[field.name] = value
    return values
