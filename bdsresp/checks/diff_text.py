"""What differs between two values of the model, as kinds and words."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from bdsresp.model.channel import Calibration, Site, Stage
from bdsresp.model.equipment import FIELD_ELEMENTS, KINDS, without_fields
from bdsresp.model.filters import Coefficients, Complexes, Filter, PoleZero, Polynomial, Table
from bdsresp.model.units import same_unit

Said = Iterator[tuple[str, str]]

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
    """With as many digits as it takes to tell the two apart."""
    digits = next((n for n in (7, 10, 13, 15) if shown(old, n) != shown(new, n)), 17)
    return f"from {shown(old, digits)} to {shown(new, digits)}"


def changed(name: str, old: Any, new: Any) -> str:
    return f"{name} changed {span(old, new)}"


def signed(value: float) -> str:
    return f"{value:+.0f}" if 1000 <= abs(value) < 1e7 else f"{value:+.3g}" if value else "0"


def scaled(name: str, old: float | None, new: float | None) -> str:
    """`gain up 2.1%, from 1500 to 1531.5`."""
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


def of_fields(old: Any, new: Any, *, but: tuple[str, ...] = (), prefix: str = "") -> Iterator[str]:
    """Each field of two dataclasses that differs, arrays and `extra` in brief."""
    for name in (field.name for field in fields(old) if field.name not in but):
        first, second = getattr(old, name), getattr(new, name)
        words = prefix + _NAMES.get(name, name.replace("_", " "))
        if isinstance(first, np.ndarray):
            if first.any() + second.any() and not np.array_equal(first, second):
                yield f"{words} changed"
        elif name == "extra":
            yield from _of_extras(first, second, f"{prefix}detail ")
        elif first != second:
            yield changed(words, first, second)


def of_sites(old: Site, new: Site) -> Iterator[str]:
    """Name each field that differs. Equipment that `extra` repeats is named once."""
    yield from of_fields(old, new, but=("extra", *EQUIPMENT_FIELDS))
    first, second = old.extra, new.extra
    for kind, name in zip(KINDS, EQUIPMENT_FIELDS, strict=True):
        before, after = getattr(old, name), getattr(new, name)
        if before != after:
            yield from of_fields(before, after, prefix=f"{kind} ")
            first = without_fields(first, kind, FIELD_ELEMENTS.values())
            second = without_fields(second, kind, FIELD_ELEMENTS.values())
    yield from _of_extras(first, second, "detail ")


def _of_extras(old: Mapping[str, Any], new: Mapping[str, Any], path: str) -> Iterator[str]:
    for key in sorted(old.keys() | new.keys()):
        first, second = old.get(key), new.get(key)
        if first == second and (key in old) == (key in new):
            continue
        if (first or second) and all(isinstance(v, Mapping | None) for v in (first, second)):
            # What StationXML alone holds is named by its elements and attributes.
            below = path if key == "stationxml" else f"{path}{key}/"
            yield from _of_extras(first or {}, second or {}, below)
        elif max(len(shown(first)), len(shown(second))) <= _LONGEST:
            yield changed(path + key, first, second)
        else:
            how = "added" if key not in old else "removed" if key not in new else "changed"
            yield f"{path}{key} {how}"


def calibration_words(stated: Calibration) -> str:
    at = "" if stated.frequency is None else f" at {stated.frequency:g} Hz"
    return f"{stated.factor:.7g} {stated.units or 'units'} per count{at}"


def of_calibrations(old: Calibration | None, new: Calibration | None) -> Said:
    if old and new:
        if old.factor != new.factor:
            say = scaled if same_unit(old.units, new.units) else changed
            yield "calibration-changed", say("calibration factor", old.factor, new.factor)
        for words in of_fields(old, new, but=("factor",), prefix="calibration "):
            yield "calibration-changed", words
    elif new:
        yield "calibration-added", f"calibration added: {calibration_words(new)}"
    elif old:
        yield "calibration-removed", f"calibration removed: {calibration_words(old)}"


def of_stages(old: Stage, new: Stage, *, total: bool = False) -> Said:
    gain = "sensitivity" if total else "gain"
    if old.filter != new.filter:
        if old.filter and new.filter and type(old.filter) is type(new.filter):
            yield from of_filters(old.filter, new.filter)
        else:
            yield "filter-changed", f"was {old.kind}, is now {new.kind}"
    if old.gain != new.gain:
        # A percentage between figures in different units would mean nothing.
        units = ((old.input_units, new.input_units), (old.output_units, new.output_units))
        say = scaled if all(same_unit(a, b) or not (a and b) for a, b in units) else changed
        yield f"{gain}-changed", say(gain, old.gain, new.gain)
    if old.gain_frequency != new.gain_frequency:
        words = changed(f"{gain} frequency", old.gain_frequency, new.gain_frequency)
        yield f"{gain}-changed", words
    for words in of_fields(old, new, but=("number", "filter", "gain", "gain_frequency")):
        yield "stage-changed", words


def of_filters(old: Filter, new: Filter) -> Said:
    said: tuple[str, ...] = ()
    if isinstance(old, PoleZero) and isinstance(new, PoleZero):
        said = ("poles", "zeros", "a0")
        yield from _of_roots("pole", old.poles, new.poles)
        yield from _of_roots("zero", old.zeros, new.zeros)
        if old.a0 != new.a0:
            yield "filter-changed", scaled("A0", old.a0, new.a0)
    else:
        columns = _COLUMNS[type(old)]
        said = tuple(columns)
        for name, words in columns.items():
            first, second = getattr(old, name), getattr(new, name)
            if len(first) != len(second):
                yield "filter-changed", changed(f"number of {words}", len(first), len(second))
            elif count := int((first != second).sum()):
                yield "filter-changed", f"{count} of {len(first)} {words} changed"
    for words in of_fields(old, new, but=said):
        yield "filter-changed", words


_COLUMNS: dict[type, dict[str, str]] = {
    Coefficients: {"b": "coefficients", "a": "denominator coefficients"},
    Table: {"frequency": "table frequencies", "amplitude": "amplitudes", "phase": "phases"},
    Polynomial: {"coefficients": "coefficients"},
}


def _of_roots(name: str, old: Complexes, new: Complexes) -> Said:
    """A root that went and the nearest that came are one that moved."""
    gone, come = [], new.tolist()
    for root in old.tolist():
        if root in come:
            come.remove(root)
        else:
            gone.append(root)
    if max(len(gone), len(come)) > _ROOTS_LISTED:
        words = f"{len(gone)} of {len(old)} {name}s gave way to {len(come)} others"
        yield "filter-changed", words
        return
    if not (gone or come) and not np.array_equal(old, new):
        yield "filter-changed", f"the same {name}s are listed in another order"
    while gone and come:
        start, end = min(
            ((a, b) for a in gone for b in come), key=lambda pair: np.abs(pair[0] - pair[1])
        )
        gone.remove(start)
        come.remove(end)
        yield f"{name}-moved", f"{name} moved {span(start, end)}"
    for root in gone:
        yield f"{name}-removed", f"{name} removed at {shown(root)}"
    for root in come:
        yield f"{name}-added", f"{name} added at {shown(root)}"
