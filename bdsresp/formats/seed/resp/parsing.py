"""From the lines of a RESP file to blockettes. Tags are followed; labels and comments are not."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from bdsresp.formats import mail_body, text
from bdsresp.formats.base import Reading
from bdsresp.formats.seed import blockettes as b
from bdsresp.formats.seed.blockettes import Blockette, Field, Group, Units, Values
from bdsresp.model.errors import InputError
from bdsresp.model.filters import Floats
from bdsresp.model.findings import Place
from bdsresp.model.units import rate_unit, ratio_units, unit

TAG = re.compile(r"\s*B(\d{3})F(\d\d)(-\d\d)?(?![\w.])", re.IGNORECASE | re.ASCII)
# Our comment in place of B061F04, on which Pyrocko fails.
FIR_NAME = "#\t\tName of the FIR filter:"
_RUNS_CACHED = 256
# A sign that follows a digit and leads a mantissa begins a number that touches the one before.
_TOUCHING = re.compile(r"(?<=\d)(?=[-+]\d*\.)")
_STRAY = re.compile(r"[^#\s]\s*(?=B\d{3}F\d\d|#)", re.IGNORECASE | re.ASCII)
_NUMBER = re.compile(r"(\S+?)(?:(?<=[\d.])((?i:hz)|s|m|°)$|\s+(.*)|$)")
# The units that may follow a field's number.
_FIELD_UNITS = {
    **dict.fromkeys(("frequency", "sample_rate"), "Hz"),
    **dict.fromkeys(("delay", "correction"), "s"),
    **dict.fromkeys(("elevation", "depth"), "m"),
    **dict.fromkeys(("latitude", "longitude", "azimuth", "dip"), "deg"),
}
GAIN_UNITS = "gain_units"
_NO_UNIT = ("no abbreviation referenced", "(null)")


class Lines(NamedTuple):
    """The tagged lines of one blockette, and their numbers in the file."""

    type: int
    texts: list[str]
    numbers: list[int]


class _Tag(NamedTuple):
    type: int
    entry: Field | Group | None
    is_row: bool
    length: int


def _tags() -> dict[tuple[int, int], tuple[Field | Group, bool]]:
    tags: dict[tuple[int, int], tuple[Field | Group, bool]] = {}
    for type in (b.STATION, b.CHANNEL, *b.RESPONSES, *b.INLINE):
        for number, entry in b.numbered(b.LAYOUTS[type]):
            tags[type, number] = entry, False
            for column in range(len(entry.columns) if isinstance(entry, Group) else 0):
                tags[type, number + 1 + column] = entry, True
    # RESP lists a reference one stage at a time, and writes out what it refers to.
    for number, name in enumerate(("stages", "stage", "responses", "key"), 3):
        tags[b.REFERENCE, number] = Field(name, "integer"), False
    return tags


_TAGS = _tags()


@lru_cache(maxsize=4096)
def _tag(start: str) -> _Tag | None:
    match = TAG.match(start)
    if not match:
        return None
    entry, is_row = _TAGS.get((int(match[1]), int(match[2])), (None, False))
    return _Tag(int(match[1]), entry, is_row, match.end())


def blockette_lines(reading: Reading) -> Iterator[Lines]:
    """Group lines into blockettes. One ends where the type changes or a field repeats."""
    type, held = 0, text.Held(reading.source)
    texts: list[str] = []
    numbers: list[int] = []
    seen: set[str] = set()
    runs: dict[str, list[str]] = {}
    for first, page in mail_body.pages(reading):
        numbered = enumerate(page, first)
        for number, whole in numbered:
            line = whole.lstrip()
            if not line or line[0] == "#":
                if type != b.FIR or "name" in seen or not line.startswith(FIR_NAME):
                    continue
                line = f"B061F04 Response name:{line.removeprefix(FIR_NAME)}"
            tag = _tag(line[:11])
            if tag is None and (stray := _STRAY.match(line)):
                message = f"the stray {line[0]!r} at the start of the line is ignored"
                reading.ignore("stray-character", message, reading.place(number))
                line = line[stray.end() :]
                if line[0] == "#":
                    continue
                tag = _tag(line[:11])
            if tag is None or tag.entry is None:
                _skip_line(line, tag, reading, number)
                continue
            if tag.type != type or (not tag.is_row and tag.entry.name in seen):
                if texts:
                    yield Lines(type, texts, numbers)
                type, texts, numbers, seen = tag.type, [], [], set()
                if type in (b.STATION, b.CHANNEL):
                    held = text.Held(reading.source)
            held.add(number, len(line))
            texts.append(line)
            numbers.append(number)
            if not tag.is_row:
                seen.add(tag.entry.name)
                continue
            run = _rows_after(line, tag, page, number + 1 - first, runs)
            texts += run
            numbers += range(number + 1, number + 1 + len(run))
            next(islice(numbered, len(run), len(run)), None)
            held.add(numbers[-1], sum(map(len, run)), len(run))
    if texts:
        yield Lines(type, texts, numbers)


def _rows_after(
    line: str, tag: _Tag, page: list[str], start: int, runs: dict[str, list[str]]
) -> list[str]:
    """Return the rows after `line`, from `start`. `runs` caches them, as channels share filters."""
    known = runs.get(line)
    if known and page[start : start + len(known)] == known:
        return known
    end, prefix = start, line[: tag.length + 1]
    while end < len(page) and page[end].startswith(prefix):
        end += 1
    if len(runs) == _RUNS_CACHED:
        runs.clear()
    run = runs[line] = page[start:end]
    return run


def _skip_line(line: str, tag: _Tag | None, reading: Reading, number: int) -> None:
    place = reading.place(number)
    damaged = re.match(r"(?i)\S?B\d{2}|\S*\dF\d", line)
    if tag and tag.type not in b.RESPONSES and tag.type not in b.INLINE:
        message = f"blockette {tag.type} has no such part in a response; the line was skipped"
        reading.ignore("blockette-ignored", message, place)
    elif tag or damaged or not text.is_prose(line):
        raise InputError(f"{line[:40]!r} does not begin with a known tag, such as B053F07", place)
    else:
        reading.ignore_text(place)


def parse(type: int, texts: tuple[str, ...]) -> Blockette:
    """Parse a blockette. An error's line is an index into `texts`, so equal text is parsed once."""
    values: Values = {}
    rows: dict[str, list[int]] = {}
    for index, line in enumerate(texts):
        tag = _tag(line[:11])
        if tag is None or tag.entry is None:
            raise InputError(f"{line[:40]!r} has a damaged tag", Place(line=index))
        if tag.is_row:
            rows.setdefault(tag.entry.name, []).append(index)
            continue
        label, colon, value = line[tag.length :].partition(":")
        if not colon or label[-1:].isdigit():
            # With the label's colon lost, only a gap tells it from the value.
            value = re.split(r"\s{2,}|\t", line[tag.length :].strip(), maxsplit=1)[-1]
        if isinstance(tag.entry, Group):
            what = f"the number of {tag.entry.name}"
            values[tag.entry.count_name] = text.count(_bare(value), what, Place(line=index))
        elif tag.entry.name == "gain" and (ratio := _gain_units(value)):
            values["gain"] = _value(tag.entry, value.split()[0], Place(line=index))
            values[GAIN_UNITS] = ratio, index
        else:
            # Files from before location codes have the channel as field 3.
            early = type == b.CHANNEL and label.strip().lower() == "channel"
            name = "channel" if early else tag.entry.name
            values[name] = _value(tag.entry, value.strip(), Place(line=index))
    for group in b.groups(type) if type != b.REFERENCE else ():
        indices = rows.get(group.name, [])
        if group.is_numeric:
            values[group.name] = _rows(group, texts, indices)
        else:
            values[group.name] = [_history(texts[index], Place(line=index)) for index in indices]
    _move_mistagged_rows(type, values)
    return Blockette(b.INLINE.get(type, type), values)


def _bare(value: str) -> str:
    return value.partition("#")[0].strip()


def _unbracketed(words: str) -> str:
    return words[1:-1].strip() if words[:1] + words[-1:] in ("()", "[]") else words


def _gain_units(value: str) -> tuple[str, str] | None:
    """Return the input and output units after a gain, which the reader checks against its stage."""
    _, *rest = _bare(value).split(maxsplit=1) or [""]
    return ratio_units(_unbracketed(rest[0])) if rest else None


def _number(field: Field, value: str, what: str, place: Place) -> float:
    """Read a whole field as one number, followed by at most the field's own unit."""
    if (plain := text.as_number(value)) is not None:
        return plain
    match = _NUMBER.fullmatch(value)
    name = _unbracketed(match[2] or match[3] or "") if match else ""
    wanted = _FIELD_UNITS.get(field.name)
    given = (rate_unit if wanted == "Hz" else unit)(name).name
    given = "deg" if name.lower() in ("°", "deg", "degree", "degrees") else given
    if match and name and given != wanted:
        what_follows = f"with at most the unit {wanted}" if wanted else "alone"
        raise InputError(f"{what} is {value[:40]!r}, not one number {what_follows}", place)
    return text.number(match[1] if match else value, what, place)


def _value(field: Field, value: str, place: Place) -> Any:
    what = f"the {field.name.replace('_', ' ')}"
    if field.kind in ("integer", "float", "decimal") and not (value := _bare(value)):
        return None
    match field.kind:
        case "integer":
            whole = _number(field, value, what, place)
            if not whole.is_integer() or abs(whole) >= 2**31:
                raise InputError(f"{what} is {value[:40]!r}, not a whole number", place)
            return int(whole)
        case "float" | "decimal":
            if field.name in b.MAY_BE_UNKNOWN and text.is_not_finite(value):
                return math.nan
            return _number(field, value, what, place)
        case "letter":
            return re.split(r"[^A-Za-z]", value)[0].upper() or value[:1]
        case "unit":
            return _units(value)
    return text.one_line(value).removesuffix("~")


@lru_cache(maxsize=256)
def _units(value: str) -> Units:
    """Parse a unit and its description, as in `M/S - Velocity in Meters Per Second`."""
    value = text.one_line(value)
    name, _, description = f" {value} ".partition(" - ")
    first, _, rest = value.partition(" ")
    if not description and not unit(name).description and unit(first).description:
        name, description = first, rest
    name = name.strip()
    return Units() if name.lower() in _NO_UNIT else Units(name, description.strip())


def _history(line: str, place: Place) -> Values:
    words = line.split()[1:]
    words = words[1:] if len(words) > 2 and words[0].isdigit() else words
    sensitivity, frequency = [*words, "", ""][:2]
    return {
        "sensitivity": text.number(sensitivity, "a calibration", place),
        "frequency": text.number(frequency, "a calibration's frequency", place),
        "time": " ".join(words[2:]),
    }


def _rows(group: Group, texts: tuple[str, ...], indices: list[int]) -> Floats:
    width = len(group.columns)
    # The usual row is a tag, an index and every column: those convert all at once.
    joined = " ".join([texts[index] for index in indices])
    words = joined.split()
    if len(words) == len(indices) * (width + 2) and "_" not in joined:
        del words[:: width + 2]
        counted = "".join(words[:: width + 1]).isdigit()
        with suppress(ValueError):
            table = np.array(words, float).reshape(-1, width + 1)[:, 1:]
            if (counted or not indices) and np.isfinite(table).all():
                return table
    return _odd_rows(group, texts, indices)


def _odd_rows(group: Group, texts: tuple[str, ...], indices: list[int]) -> Floats:
    """Parse rows that have no index, no errors, or numbers that touch."""
    width = len(group.columns)
    rows = [_TOUCHING.sub(" ", texts[index].partition("#")[0]).split()[1:] for index in indices]
    firsts = [row[0] if row else "" for row in rows]
    in_step = any(firsts == [str(n + base) for n in range(len(rows))] for base in (0, 1))
    kept = [n for n, column in enumerate(group.columns) if not column.name.endswith("error")]
    table = np.zeros((len(rows), width))
    for at, (index, row) in enumerate(zip(indices, rows, strict=True)):
        indexed = len(row) == width + 1 or (len(row) == len(kept) + 1 and in_step)
        row = row[1:] if indexed and row[0].isdigit() else row
        place = Place(line=index)
        numbers = [text.number(word, f"a value among the {group.name}", place) for word in row]
        if len(row) not in (width, len(kept)) or (len(row) == width and not indexed and in_step):
            names = ", ".join(column.name for column in group.columns)
            raise InputError(f"a row of {group.name} must hold: index, {names}", place)
        table[at, slice(None) if len(row) == width else kept] = numbers
    return table


def _move_mistagged_rows(type: int, values: Values) -> None:
    """Move rows that are under the wrong tag, using the declared counts.

    Files edited by hand may list poles under the zeros' tag, or the reverse.
    """
    if b.INLINE.get(type, type) not in (b.POLE_ZERO, b.COEFFICIENTS):
        return
    first, second = b.groups(type)
    counts = [values.get(group.count_name, 0) for group in (first, second)]
    listed = [len(values[group.name]) for group in (first, second)]
    if all(counts) and sum(counts) == sum(listed) and not all(listed):
        rows = np.concatenate([values[first.name], values[second.name]])
        values[first.name], values[second.name] = rows[: counts[0]], rows[counts[0] :]
