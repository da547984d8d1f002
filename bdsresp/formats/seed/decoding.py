"""From the bytes of one SEED blockette to its values."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from bdsresp.formats import text
from bdsresp.formats.seed.blockettes import (
    LAYOUTS,
    MAY_BE_UNKNOWN,
    Blockette,
    Field,
    Group,
    Layout,
    Units,
    Values,
)
from bdsresp.model.errors import InputError
from bdsresp.model.filters import Floats
from bdsresp.model.findings import NOWHERE

HEADER = 7
_BLANKS = b" \0\r\n"
UnitLookUp = Callable[[int], Units]


def decode(content: bytes, units: UnitLookUp) -> Blockette:
    """Decode a blockette. Fields past its end, as in older versions of SEED, are left out."""
    type = int(content[:3])
    return Blockette(type, _Cursor(content, units).values(LAYOUTS[type]))


def length_by_fields(content: bytes) -> int | None:
    """Return the length of the blockette at the start of `content`, by its fields and counts."""
    cursor = _Cursor(content, lambda _: Units(), trust_counts=True)
    try:
        cursor.values(LAYOUTS[int(content[:3])])
    except (InputError, KeyError):
        return None
    return cursor.at


class _Cursor:
    def __init__(self, content: bytes, units: UnitLookUp, *, trust_counts: bool = False) -> None:
        self.content = content
        self.units = units
        self.trust_counts = trust_counts
        self.at = HEADER

    def values(self, layout: Layout) -> Values:
        values: Values = {}
        for entry in layout:
            if self.at >= len(self.content):
                break
            if isinstance(entry, Field):
                values[entry.name] = self._field(entry)
                continue
            declared = _integer(self._take(entry.width), f"count of {entry.name}") or 0
            values[entry.count_name] = declared
            if entry.is_numeric:
                count = self._row_count(entry, declared, entry is layout[-1])
                values[entry.name] = _rows(self._take(count * entry.row_width), entry)
            else:
                rows = values[entry.name] = []
                while len(rows) < declared and self.at < len(self.content):
                    rows.append(self.values(entry.columns))
        return values

    def _take(self, width: int) -> bytes:
        self.at += width
        return self.content[self.at - width : self.at]

    def _field(self, field: Field) -> Any:
        start, kind = self.at, field.kind
        if kind == "text":
            end = self.content.find(b"~", start)
            end = len(self.content) if end < 0 else end
            self.at = end + 1
            return _text(self.content[start:end])
        self.at += field.width
        raw = self.content[start : self.at]
        match kind:
            case "integer":
                return _integer(raw, field.name)
            case "unit":
                return self.units(_integer(raw, f"{field.name} unit code") or 0)
            case "letter":
                return _text(raw).upper()
            case "code":
                return _text(raw)
        if len(raw) < field.width:
            raise InputError(f"it ends inside the {field.name.replace('_', ' ')}")
        return _number(raw, field.name)

    def _row_count(self, group: Group, declared: int, is_last: bool) -> int:
        """Return the number of rows.

        The blockette's length overrides the count, which in a continued one may be the total.
        """
        if self.trust_counts:
            return declared
        left, width = len(self.content.rstrip(_BLANKS)) - self.at, group.row_width
        if is_last:
            return max(0, -(-left // width))
        # The count of a second group of the same shape follows; one split makes it fit.
        fitting = []
        for count in (declared, *range(left // width + 1)):
            after = left - count * width - group.width
            start = self.at + count * width
            following = self.content[start : start + group.width].strip(_BLANKS) or b"0"
            if after >= -group.width and following.isdigit():
                if int(following) * width == max(after, 0):
                    return count
                fitting.append(count)
        return fitting[0] if fitting else declared


@lru_cache(maxsize=1024)
def _text(raw: bytes) -> str:
    return text.one_line(text.decode(raw.strip(_BLANKS)))


def _integer(raw: bytes, name: str) -> int | None:
    if raw.isdigit():
        return int(raw)
    value = _number(raw, name)
    if value is not None and not (value.is_integer() and abs(value) < 2**31):
        raise InputError(f"the {name.replace('_', ' ')} is {value:g}, not a whole number")
    return None if value is None else int(value)


@lru_cache(maxsize=1024)
def _number(raw: bytes, name: str) -> float | None:
    word = raw.strip(_BLANKS).decode("latin-1")
    value = text.as_number(word)
    if value is None and name in MAY_BE_UNKNOWN and text.is_not_finite(word):
        return np.nan
    if value is None and word:
        # A sign may stand at the left of its field, with blanks for leading zeros.
        word = word[0] + word[1:].lstrip() if word[0] in "+-" else word
        return text.number(word, f"the {name.replace('_', ' ')}", NOWHERE)
    return value


def _rows(raw: bytes, group: Group) -> Floats:
    width = group.columns[0].width
    if len(raw) % group.row_width:
        raise InputError(f"it ends inside a row of its {group.name}")
    values = None
    if b"_" not in raw:
        with suppress(ValueError), np.errstate(all="ignore"):
            values = np.frombuffer(raw, f"S{width}").astype(float)
    if values is None or not np.isfinite(values).all():
        cells = (raw[at : at + width] for at in range(0, len(raw), width))
        values = np.array([_number(cell, f"value among the {group.name}") or 0.0 for cell in cells])
    return values.reshape(-1, len(group.columns))
