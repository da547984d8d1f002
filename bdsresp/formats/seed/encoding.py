"""From a blockette's values to SEED's bytes, continued where one blockette cannot hold them."""

import unicodedata
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from bdsresp.formats.seed import blockettes as b
from bdsresp.formats.seed.blockettes import Blockette, Field, Group, Layout, Units, Values
from bdsresp.formats.seed.decoding import HEADER
from bdsresp.formats.text import one_line
from bdsresp.model.errors import ResponseError
from bdsresp.model.findings import Findings, Place

_CONTINUED = (b.STATION_INDEX, b.COEFFICIENTS, b.TABLE, b.FIR)
_TO_ASCII = str.maketrans(
    dict(zip("~–—−‘’“”µμøØłŁđĐ×", "----''\"\"uuoOlLdDx", strict=True))
    | {"ß": "ss", "æ": "ae", "Æ": "AE", "°": "deg", "þ": "th", "Þ": "Th", "ð": "d"}
)


class Encoder:
    """What a field cannot hold is a finding at `place`, or a `ResponseError` if it matters."""

    def __init__(self, findings: Findings, place: Place, unit_key: Callable[[Units], int]) -> None:
        self._findings = findings
        self._place = place
        self._unit_key = unit_key

    def encode(self, blockette: Blockette) -> list[bytes]:
        type, values = blockette.type, blockette.values
        # Six digits are too few for a recursive filter, whose roots crowd the unit circle.
        sensitive = values.get("domain") == "D" and (
            type == b.POLE_ZERO or len(values["denominators"]) > 0
        )
        encoded = []
        for part in self._parts(blockette) if type in _CONTINUED else [values]:
            body = self._fields(b.LAYOUTS[type], part, sensitive or type == b.DECIMATION)
            if len(body) + HEADER > b.LONGEST:
                raise ResponseError(
                    f"blockette {type} would be longer than SEED's {b.LONGEST} bytes"
                )
            encoded.append(f"{type:03}{len(body) + HEADER:04}{body}".encode("ascii"))
        return encoded

    def text(self, text: str, width: int, what: str) -> str:
        plain = ascii_text(text)
        if len(plain) > width:
            message = f"the {what} was cut to SEED's {width} characters"
            self._findings.warning("text-shortened", message, self._place)
        if plain != one_line(text):
            message = "text was converted to ASCII with no tilde, as SEED requires"
            self._findings.info("text-respelt", message, self._place)
        return plain[:width].rstrip()

    def _parts(self, blockette: Blockette) -> list[Values]:
        """Split a long blockette into parts.

        Each counts its own rows, as evalresp and ObsPy expect.
        """
        values, groups = blockette.values, b.groups(blockette.type)
        room = b.LONGEST - 100 - sum(group.row_width for group in groups)
        count = 1 + sum(len(values[group.name]) * group.row_width for group in groups) // room

        def share(rows: Any, part: int) -> Any:
            return rows[len(rows) * part // count : len(rows) * (part + 1) // count]

        return [values | {g.name: share(values[g.name], n) for g in groups} for n in range(count)]

    def _fields(self, layout: Layout, values: Values, tight: bool) -> str:
        pieces = []
        for entry in layout:
            value = values.get(entry.name)
            if isinstance(entry, Field):
                pieces.append(self._field(entry, value, tight or entry.name == "sample_rate"))
                continue
            rows = () if value is None else value
            pieces.append(_integer(len(rows), entry.width, f"number of {entry.name}"))
            if entry.is_numeric:
                pieces.append(_rows(entry, np.asarray(rows, float).tobytes(), tight))
            else:
                pieces += [self._fields(entry.columns, row, tight) for row in rows]
        return "".join(pieces)

    def _field(self, field: Field, value: Any, tight: bool) -> str:
        what = field.name.replace("_", " ")
        match field.kind:
            case "integer":
                return _integer(value or 0, field.width, what)
            case "unit":
                return _integer(self._unit_key(value or b.NO_UNITS), field.width, "unit number")
            case "text":
                return self.text(value or "", field.width, what) + "~"
            case "float":
                return _float(value or 0.0, field, tight)
            case "decimal":
                return self._decimal(value or 0.0, field)
        if len(value) > field.width or ascii_text(value) != value:
            raise ResponseError(
                f"a SEED {what} code is at most {field.width} ASCII characters: use STATIONXML"
            )
        return f"{value:<{field.width}}"

    def _decimal(self, value: float, field: Field) -> str:
        text = f"{value + 0.0:{'+' if field.signed else ''}0{field.width}.{field.decimals}f}"
        if len(text) > field.width or (field.decimals == 1 and float(text) != value):
            text = _better(text, value, field.width)
        error = abs(float(text) - value)
        if error > 0.5001 * 10.0**-field.decimals:
            message = f"the {field.name} is too wide for its field, and was rounded to fit"
            advice = f"{value:g} is written as {float(text):g}"
            self._findings.warning("value-rounded", message, self._place, advice)
        return text


def ascii_text(text: str) -> str:
    text = one_line(text).translate(_TO_ASCII)
    if text.isascii():
        return text
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return one_line("".join(letters).encode("ascii", "replace").decode().replace("~", "-"))


def _integer(value: int, width: int, what: str) -> str:
    text = f"{value:0{width}}"
    if len(text) > width:
        raise ResponseError(f"the {what} is more than SEED's {width} digits can hold")
    return text


@lru_cache(maxsize=256)
def _rows(group: Group, content: bytes, tight: bool) -> str:
    column = group.columns[0]
    assert isinstance(column, Field)
    return "".join(_float(value, column, tight) for value in np.frombuffer(content).tolist())


def _float(value: float, field: Field, tight: bool) -> str:
    """Format a number in the usual exponent form or, if `tight`, in any form with more digits."""
    text = f"{value + 0.0:{'+' if field.signed else ''}.{field.decimals}E}"
    if len(text) > field.width or (tight and float(text) != value):
        return _better(text, value, field.width)
    return text


def _better(customary: str, value: float, width: int) -> str:
    other = _tightest(value, width)
    return customary if len(customary) == width and float(other) == float(customary) else other


def _tightest(value: float, width: int) -> str:
    """Format `value` as accurately as `width` characters allow."""
    candidates = (f"{value:#0{width}.{digits}{form}}" for form in "fE" for digits in range(width))
    pointless = (f"{value:0{width}.0{form}}" for form in "fE")
    fitting = [t for t in (*candidates, *pointless) if len(t) == width and abs(float(t)) < np.inf]
    if not fitting:
        raise ResponseError(f"{value:g} cannot be written in a field of {width} characters")
    return min(fitting, key=lambda text: abs(float(text) - value))
