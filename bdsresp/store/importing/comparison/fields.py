"""Comparing a file's site, station or network with the stored one, field by field."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from bdsresp.db.equipment_rows import COLUMN_OF
from bdsresp.db.rows import Values, dump_extra, load_extra
from bdsresp.formats.precision import Precision, same_number
from bdsresp.formats.stationxml.schema import KEY, OWN_UNITS, RESTATES
from bdsresp.model.channel import Extra
from bdsresp.model.equipment import ELEMENTS, FIELD_ELEMENTS, squashed
from bdsresp.model.station import DOCUMENT
from bdsresp.model.units import same_unit

# A column's name, or "extra" and the keys that lead to a value in it.
Path = tuple[str, ...]
# What a row states. Empty values are left out.
Fields = dict[Path, Any]

OWN_UNITS_PATH = ("extra", KEY, OWN_UNITS)

_LATITUDE, _LONGITUDE = ("latitude",), ("longitude",)
_POSITION = {_LATITUDE, _LONGITUDE, ("elevation",), ("depth",)}
_GEOMETRY = {*_POSITION, ("azimuth",), ("dip",)}
_ROUNDED_AS = {
    **dict.fromkeys(("latitude", "longitude"), "degrees"),
    **dict.fromkeys(("elevation", "depth", "waterLevel"), "metres"),
    **dict.fromkeys(("azimuth", "dip"), "angle"),
    **dict.fromkeys(("sampleRate", "clockDrift"), "rate"),
}
# `extra` may repeat an equipment column, and then the column is compared for both.
_REPEATS = {
    (column,): ("extra", KEY, ELEMENTS[kind], FIELD_ELEMENTS[name])
    for (kind, name), column in COLUMN_OF.items()
}
# These describe the file, and not what it is about.
_BOOKKEEPING = {DOCUMENT, OWN_UNITS, RESTATES, "@startDate"}
_SENSOR_TYPE = ("extra", KEY, "Sensor", "Type")
_UNIT_DESCRIPTION = ("calibrationUnits", "description")
_NUMBERING = {"@number", "@i"}
_DEFAULTS = {
    "@unit": ("DEGREES", "METERS", "SAMPLES/S", "SECONDS/SAMPLE", "HERTZ", "SECONDS"),
    "@plusError": (0,),
    "@minusError": (0,),
    "@datum": ("WGS84",),
}


@dataclass
class Changes:
    """The values of a file that are new to a stored row.

    `omitted` has None, or a shorter list, for what the file leaves out although its format has a
    place for it. `placeholders` are in the file only because its format demands a value.
    `incidental` values do not justify a change by themselves.
    """

    added: Fields = field(default_factory=dict)
    contradicted: Fields = field(default_factory=dict)
    omitted: Fields = field(default_factory=dict)
    placeholders: set[Path] = field(default_factory=set)
    incidental: Fields = field(default_factory=dict)

    def applied(self, stored: Values, *, replace: bool) -> Values:
        """Return the stored values with the file's new ones. Only a replacement drops anything."""
        news = self.added | self.contradicted | (self.omitted if replace else {})
        return patched(stored, self.incidental | news) if news else stored


@dataclass(frozen=True)
class FieldComparison:
    """Compares a file's row with a stored one.

    `exported` returns the stored row as it comes back from the file's format.

    `as_stored` returns the file's row as it comes back from the format that the stored one came in.
    Both are slow, and are called only on a difference.
    """

    new_fields: Precision
    old_fields: Precision
    whole: bool
    exported: Callable[[], Fields]
    as_stored: Callable[[], Fields] = dict

    def changes(self, new: Fields, old: Fields) -> Changes:
        changes = Changes()
        if new.get(_LATITUDE) == 0 == new.get(_LONGITUDE):
            changes.placeholders = {path for path in _POSITION if new.get(path) == 0}
        unplaced = bool(changes.placeholders)
        for path, value in new.items():
            if _BOOKKEEPING.intersection(path):
                changes.incidental |= {} if path == OWN_UNITS_PATH else {path: value}
            elif path == _SENSOR_TYPE and path not in old and value == old.get(("sensor",)):
                # Converters put SEED's name for the sensor here.
                changes.incidental[path] = value
            elif not (path in changes.placeholders or self._same(path, value, old.get(path))):
                self._classify(path, value, old.get(path), changes)
        # A file that brings a position of its own also means its depth of 0.
        if len(_GEOMETRY.intersection(changes.added)) > 1 and not unplaced:
            meant = _GEOMETRY & changes.placeholders
            changes.added |= {path: new[path] for path in meant}
            changes.placeholders -= meant
        if self.whole:
            changes.omitted |= {
                path: None
                for path in old.keys() - new.keys()
                if not (_BOOKKEEPING.intersection(path) or _is_ignorable(path, old[path]))
                and path in self.exported()
            }
        return changes

    def _classify(self, path: Path, new: Any, old: Any, changes: Changes) -> None:
        if self._same(path, new, self.exported().get(path)):
            changes.placeholders |= {path} if old is None else set()
        elif old is None:
            (changes.incidental if _is_ignorable(path, new) else changes.added)[path] = new
        elif is_within(old, new):
            changes.added[path] = new
        elif is_within(new, old) or is_within(new, self.exported().get(path)):
            changes.omitted |= {path: new} if self.whole else {}
        elif not self._same(path, self.as_stored().get(path), old):
            changes.contradicted[path] = new

    def _same(self, path: Path, new: Any, old: Any) -> bool:
        if new is None or old is None or new == old:
            return new is not None and new == old
        if isinstance(new, int | float) and isinstance(old, int | float):
            name = _ROUNDED_AS.get(path[-1], "shape")
            roundings = getattr(self.new_fields, name), getattr(self.old_fields, name)
            # An azimuth of 360 is one of 0.
            turns = (0, 360, -360) if path == ("azimuth",) else (0,)
            return any(same_number(new + turn, old, *roundings) for turn in turns)
        if isinstance(new, str) and isinstance(old, str):
            if path == ("extra", "calibrationUnits", "name"):
                return same_unit(new, old)
            # IMS has six characters for a sensor's name.
            short = path == ("sensor",) and self.new_fields.restates
            return (short and squashed(new) in squashed(old)) or path[1:] == _UNIT_DESCRIPTION
        return is_within(new, old) and is_within(old, new)


def fields_of(values: Values) -> Fields:
    """Return what a row states. Raise InputError if its `extra` cannot be read."""
    stated = dict(_leaves(values | {"extra": load_extra(values["extra"])}, ()))
    for repeat in _REPEATS.values():
        stated.pop(repeat, None)
    return stated


def has_new_notes(new: Extra, old: Extra) -> bool:
    """Return whether a stage's `extra` has new values that only StationXML can hold."""
    stored = dict(_leaves(old, ()))
    return any(
        path[0] == KEY
        and stored.get(path) != value
        and not (_NUMBERING.intersection(path) or _is_ignorable(path, value))
        for path, value in _leaves(new, ())
    )


def patched(values: Values, fields: Fields) -> Values:
    """Return a row's values with `fields` set. None clears one."""
    row = values | {"extra": load_extra(values["extra"])}
    for path, value in fields.items():
        if len(path) == 1:
            is_text = isinstance(row[path[0]], str) and path not in _REPEATS
            row[path[0]] = "" if value is None and is_text else value
        else:
            _put(row["extra"], path[1:], value)
        if path in _REPEATS:
            _put(row["extra"], _REPEATS[path][1:], None)
    return row | {"extra": dump_extra(row["extra"])}


def _put(tree: dict[str, Any], path: Path, value: Any) -> None:
    key = path[0]
    if path[1:]:
        if not isinstance(tree.get(key), dict) and value is None:
            return
        below = tree[key] if isinstance(tree.get(key), dict) else {}
        _put(below, path[1:], value)
        value = below or None
    if value is None:
        tree.pop(key, None)
    else:
        tree[key] = value


def _leaves(tree: Mapping[str, Any], path: Path) -> Iterator[tuple[Path, Any]]:
    for key, value in tree.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, (*path, key))
        elif value not in (None, "", []):
            yield (*path, key), value


def _is_ignorable(path: Path, value: Any) -> bool:
    """Return whether a value is a default, or only says how SEED's data records are packed."""
    return (
        value in _DEFAULTS.get(path[-1], ())
        or path[1:2] == ("seed",)
        or path[1:] == _UNIT_DESCRIPTION
        or (path[-1] == "clockDrift" and value == 0)
    )


def is_within(part: Any, whole: Any) -> bool:
    """Return whether `whole` has each item of a list, such as comments, perhaps in more detail."""
    if isinstance(part, list) and isinstance(whole, list):
        return all(any(is_within(item, other) for other in whole) for item in part)
    if isinstance(part, Mapping) and isinstance(whole, Mapping):
        stated = (key for key, value in part.items() if key != "seed" and value not in (None, ""))
        return all(is_within(part[key], whole.get(key)) for key in stated)
    return bool(part == whole)
