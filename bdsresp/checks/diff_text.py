"""What differs between two values of the model, as kinds and words."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import fields
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from bdsresp.model.channel import Calibration, Site, Stage
from bdsresp.model.equipment import FIELD_ELEMENTS, KINDS, without_fields
from bdsresp.model.filters import Coefficients, Complexes, Filter, PoleZero, Polynomial, Table
from bdsresp.model.units import same_unit


class Topic(IntEnum):
    """What a difference is about, in order of importance."""

    RESPONSE = 1
    DATES = 2
    POSITION = 3
    RESTRICTION = 4
    EQUIPMENT = 5
    WORDING = 6
    SPELLING = 7


class Item(NamedTuple):
    """A difference that has no place yet."""

    kind: str
    words: str
    topic: Topic = Topic.RESPONSE


Items = Iterator[Item]

EQUIPMENT_FIELDS = ("sensor_equipment", "datalogger_equipment")

_ROOTS_LISTED = 8
_LONGEST = 60
_NAMES = {
    "a0": "A0",
    "offset": "decimation offset",
    "raw_factor": "factor as supplied",
    "raw_frequency": "frequency as supplied",
    "raw_units": "units as supplied",
    "derived": "list of derived values",
    # Keys of `extra`.
    "@restrictedStatus": "restriction",
    "@resourceId": "resource identifier",
    "@number": "numbering",
    "@i": "numbering",
    "#foreign": "XML extensions",
    "#ownUnits": "own spelling of units",
    "#restates": "sample rate",
    "DataLogger": "datalogger",
    "PreAmplifier": "preamplifier",
    "listedAs": "form of the filter",
    "types": "channel flags",
    "total": "sensitivity",
}
# Keys of `extra` that only hold other keys.
_WRAPPERS = {"stationxml", "seed", "sacpz", "#text", "from", "PolesZeros", "Coefficients", "FIR"}
_TOPICS = {
    **dict.fromkeys(("latitude", "longitude", "elevation", "depth"), Topic.POSITION),
    **dict.fromkeys(("azimuth", "dip", "water_level"), Topic.POSITION),
    **dict.fromkeys(("sensor", "manufacturer", "model", "serial"), Topic.EQUIPMENT),
    **dict.fromkeys(("Sensor", "DataLogger", "PreAmplifier", "Equipment"), Topic.EQUIPMENT),
    **dict.fromkeys(("name", "description", "measured", "derived"), Topic.WORDING),
    **dict.fromkeys(("raw_factor", "raw_frequency", "raw_units", "symmetry"), Topic.WORDING),
    "@restrictedStatus": Topic.RESTRICTION,
    **dict.fromkeys(("#ownUnits", "@unit"), Topic.SPELLING),
}


def shown(value: Any, digits: int = 7) -> str:
    if value is None or value == "":
        return "not stated"
    if isinstance(value, complex):
        return f"{value.real:.{digits}g}" + (f"{value.imag:+.{digits}g}i" if value.imag else "")
    if isinstance(value, float):
        return f"{value:.{digits}g}"
    return json.dumps(
        sorted(value) if isinstance(value, frozenset) else value, ensure_ascii=False, default=str
    )


def span(old: Any, new: Any) -> str:
    """Format "from old to new", with enough digits to show the difference."""
    digits = next((n for n in (7, 10, 13, 15) if shown(old, n) != shown(new, n)), 17)
    return f"from {shown(old, digits)} to {shown(new, digits)}"


def changed(name: str, old: Any, new: Any) -> str:
    return f"{name} changed {span(old, new)}"


def signed(value: float) -> str:
    return f"{value:+.0f}" if 1000 <= abs(value) < 1e7 else f"{value:+.3g}" if value else "0"


def scaled(name: str, old: float | None, new: float | None) -> str:
    """Describe a change of scale, as in `gain up 2.1%, from 1500 to 1531.5`."""
    if not (old and new):
        return changed(name, old, new)
    ratio = abs(new / old)
    if ratio == 1:
        size = ""
    elif 0.1 < ratio < 10:
        size = f"{'up' if ratio > 1 else 'down'} {abs(ratio - 1) * 100:.3g}%"
    else:
        size = f"multiplied by {ratio:.4g}"
    how = " and ".join(filter(None, (size, "reversed in sign" if (old < 0) != (new < 0) else "")))
    return f"{name} {how}, {span(old, new)}"


def of_fields(
    kind: str, old: Any, new: Any, *, but: tuple[str, ...] = (), prefix: str = ""
) -> Items:
    """Name each field of two dataclasses that differs, arrays and `extra` in brief."""
    for name in (field.name for field in fields(old) if field.name not in but):
        first, second = getattr(old, name), getattr(new, name)
        words = prefix + _NAMES.get(name, name.replace("_", " "))
        if isinstance(first, np.ndarray):
            if first.any() + second.any() and not np.array_equal(first, second):
                yield Item(kind, f"{words} changed", Topic.WORDING)
        elif name == "extra":
            yield from _of_extras(kind, first, second)
        elif first != second:
            yield Item(kind, changed(words, first, second), _topic(name, first, second))


def _topic(name: str, old: Any, new: Any) -> Topic:
    if name.endswith("units_description") or (name.endswith("units") and same_unit(old, new)):
        return Topic.SPELLING
    if name.endswith("put_units") and not (old and new):
        return Topic.WORDING
    return _TOPICS.get(name, Topic.RESPONSE)


def of_sites(old: Site, new: Site) -> Items:
    """Name each field that differs. Equipment that `extra` repeats is named once."""
    yield from of_fields("site-changed", old, new, but=("extra", *EQUIPMENT_FIELDS))
    first, second = old.extra, new.extra
    for kind, name in zip(KINDS, EQUIPMENT_FIELDS, strict=True):
        before, after = getattr(old, name), getattr(new, name)
        if before != after:
            yield from of_fields("site-changed", before, after, prefix=f"{kind} ")
            first = without_fields(first, kind, FIELD_ELEMENTS.values())
            second = without_fields(second, kind, FIELD_ELEMENTS.values())
    yield from _of_extras("site-changed", first, second)


def _of_extras(
    kind: str, old: Mapping[str, Any], new: Mapping[str, Any], path: tuple[str, ...] = ()
) -> Items:
    for key in sorted(old.keys() | new.keys()):
        first, second, below = old.get(key), new.get(key), (*path, key)
        if first == second and (key in old) == (key in new):
            continue
        if (first or second) and all(isinstance(v, Mapping | None) for v in (first, second)):
            yield from _of_extras(kind, first or {}, second or {}, below)
            continue
        name = detail_name(below)
        topic = next((_TOPICS[each] for each in below if each in _TOPICS), Topic.WORDING)
        if key in ("comments", "Identifier") and (texts := list(_of_texts(name, first, second))):
            yield from (Item(kind, words, topic) for words in texts)
        elif _is_brief(first) and _is_brief(second) and key != "#ownUnits":
            yield Item(kind, changed(name, first, second), topic)
        else:
            how = "added" if key not in old else "removed" if key not in new else "changed"
            yield Item(kind, f"{name} {how}", topic)


def detail_name(path: tuple[str, ...]) -> str:
    """Return plain words for a value within `extra`: `Sensor/SerialNumber` is a serial number."""
    names = [
        _NAMES.get(key) or re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", key.lstrip("@#")).lower()
        for key in path
        if key not in _WRAPPERS
    ]
    return " ".join(names) or "notes"


def _is_brief(value: Any) -> bool:
    parts = value if isinstance(value, list) else [value]
    return len(shown(value)) <= _LONGEST and not any(isinstance(v, Mapping | list) for v in parts)


def _of_texts(name: str, old: Any, new: Any) -> Iterator[str]:
    """Quote the comments or identifiers that went and that came."""

    def texts(items: Any) -> list[str]:
        return [
            shown(each.get("value", each.get("#text")) if isinstance(each, Mapping) else each)
            for each in (items if isinstance(items, list) else ())
        ]

    before, after = texts(old), texts(new)
    for how, ours, theirs in (("removed", before, after), ("added", after, before)):
        for text in (each for each in ours if each not in theirs):
            cut = text if len(text) <= 2 * _LONGEST else f'{text[: 2 * _LONGEST]}…"'
            yield f"{name.removesuffix('s')} {how}: {cut}"


def calibration_words(stated: Calibration) -> str:
    at = "" if stated.frequency is None else f" at {stated.frequency:g} Hz"
    return f"{stated.factor:.7g} {stated.units or 'units'} per count{at}"


def of_calibrations(old: Calibration | None, new: Calibration | None) -> Items:
    if old and new:
        if old.factor != new.factor:
            describe = scaled if same_unit(old.units, new.units) else changed
            yield Item(
                "calibration-changed", describe("calibration factor", old.factor, new.factor)
            )
        yield from of_fields(
            "calibration-changed", old, new, but=("factor",), prefix="calibration "
        )
    elif new:
        yield Item("calibration-added", f"calibration added: {calibration_words(new)}")
    elif old:
        yield Item("calibration-removed", f"calibration removed: {calibration_words(old)}")


def of_stages(old: Stage, new: Stage, *, total: bool = False) -> Items:
    gain = "sensitivity" if total else "gain"
    if old.filter != new.filter:
        if old.filter and new.filter and type(old.filter) is type(new.filter):
            yield from of_filters(old.filter, new.filter)
        else:
            yield Item("filter-changed", f"was {old.kind}, is now {new.kind}")
    if old.gain != new.gain:
        # A percentage between figures in different units would mean nothing.
        units = ((old.input_units, new.input_units), (old.output_units, new.output_units))
        describe = scaled if all(same_unit(a, b) or not (a and b) for a, b in units) else changed
        yield Item(f"{gain}-changed", describe(gain, old.gain, new.gain))
    if old.gain_frequency != new.gain_frequency:
        words = changed(f"{gain} frequency", old.gain_frequency, new.gain_frequency)
        yield Item(f"{gain}-changed", words)
    yield from of_fields(
        "stage-changed", old, new, but=("number", "filter", "gain", "gain_frequency")
    )


def of_filters(old: Filter, new: Filter) -> Items:
    named: tuple[str, ...] = ()
    if isinstance(old, PoleZero) and isinstance(new, PoleZero):
        named = ("poles", "zeros", "a0")
        yield from _of_roots("pole", old.poles, new.poles)
        yield from _of_roots("zero", old.zeros, new.zeros)
        if old.a0 != new.a0:
            yield Item("filter-changed", scaled("A0", old.a0, new.a0))
    else:
        columns = _COLUMNS[type(old)]
        named = tuple(columns)
        for name, words in columns.items():
            first, second = getattr(old, name), getattr(new, name)
            if len(first) != len(second):
                yield Item("filter-changed", changed(f"number of {words}", len(first), len(second)))
            elif count := int((first != second).sum()):
                yield Item("filter-changed", f"{count} of {len(first)} {words} changed")
    yield from of_fields("filter-changed", old, new, but=named)


_COLUMNS: dict[type, dict[str, str]] = {
    Coefficients: {"b": "coefficients", "a": "denominator coefficients"},
    Table: {"frequency": "table frequencies", "amplitude": "amplitudes", "phase": "phases"},
    Polynomial: {"coefficients": "coefficients"},
}


def _of_roots(name: str, old: Complexes, new: Complexes) -> Items:
    """Describe changed roots. A removed root and the nearest added one count as one that moved."""
    gone, come = [], new.tolist()
    for root in old.tolist():
        if root in come:
            come.remove(root)
        else:
            gone.append(root)
    if max(len(gone), len(come)) > _ROOTS_LISTED:
        words = f"{len(gone)} of {len(old)} {name}s were replaced by {len(come)} others"
        yield Item("filter-changed", words)
        return
    if not (gone or come) and not np.array_equal(old, new):
        yield Item("filter-changed", f"the same {name}s are listed in another order", Topic.WORDING)
    while gone and come:
        start, end = min(
            ((a, b) for a in gone for b in come), key=lambda pair: np.abs(pair[0] - pair[1])
        )
        gone.remove(start)
        come.remove(end)
        yield Item(f"{name}-moved", f"{name} moved {span(start, end)}")
    for root in gone:
        yield Item(f"{name}-removed", f"{name} removed at {shown(root)}")
    for root in come:
        yield Item(f"{name}-added", f"{name} added at {shown(root)}")
