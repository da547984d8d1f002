"""A channel's sensor and datalogger: make, model and serial number, and where files keep them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

SENSOR, DATALOGGER = "sensor", "datalogger"
KINDS = (SENSOR, DATALOGGER)
FIELDS = ("manufacturer", "model", "serial")
MAX_CHARACTERS = 128

# StationXML's names for the kinds and the fields.
ELEMENTS = {SENSOR: "Sensor", DATALOGGER: "DataLogger"}
FIELD_ELEMENTS = {"manufacturer": "Manufacturer", "model": "Model", "serial": "SerialNumber"}

# SEED has no field for a serial number. By custom it goes in the channel's 30-character comment, as
# `S/N #167` or, from SeisComP, as `TC120#2665=Centaur#0538`.
_SERIAL = re.compile(r"\b(?:S/N|SN(?=[ #:]))[ #:.]*([^\s,;]*\d[^\s,;]*)", re.IGNORECASE)
_PAIR = re.compile(r"([^#=]+)#([^#=\s]+)=([^#=]+)#([^#=\s]+)")
_COMMENT_CHARACTERS = 30
_PLACEHOLDER = re.compile(r"unknown|unk|none|n/?a|x+|y+|[\W_0]*", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Equipment:
    """One sensor or datalogger. An empty field is not stated."""

    manufacturer: str = ""
    model: str = ""
    serial: str = ""

    def __bool__(self) -> bool:
        return bool(self.manufacturer or self.model or self.serial)

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.name, self.serial and f"serial {self.serial}")))

    @property
    def name(self) -> str:
        """The make and model, without repeating a make that the model includes."""
        if self.manufacturer.lower() in self.model.lower():
            return self.model
        return f"{self.manufacturer} {self.model}".strip()

    @property
    def has_serial(self) -> bool:
        """Whether the serial number identifies a unit, as `Unknown` and `xxxx` do not."""
        return not _PLACEHOLDER.fullmatch(self.serial)

    @property
    def key(self) -> tuple[str, str, str]:
        """A value that is equal for two records of one unit, however each is written."""
        return squashed(self.manufacturer), squashed(self.model), self.serial.casefold()

    def filled_from(self, other: "Equipment") -> "Equipment":
        """Return a copy whose empty fields have the values of `other`."""
        return Equipment(*(getattr(self, name) or getattr(other, name) for name in FIELDS))


def column_text(value: object) -> str:
    """Return a value as an equipment column holds it."""
    text = str(value) if type(value) in (str, int, float) else ""
    return text.strip()[:MAX_CHARACTERS].rstrip()


def from_element(element: Any) -> Equipment:
    """Read the tree of a StationXML `Sensor` or `DataLogger`, which may hold anything."""
    if not isinstance(element, Mapping):
        return Equipment()
    return Equipment(*(column_text(element.get(FIELD_ELEMENTS[name])) for name in FIELDS))


def from_seed_comment(comment: str) -> dict[str, Equipment]:
    """Read the equipment of each kind from the comment of a SEED channel."""
    if pair := _PAIR.fullmatch(comment.strip()):
        # A comment that fills its field may have lost the end of the last serial number.
        last = pair[4] if len(comment) < _COMMENT_CHARACTERS else ""
        return {
            SENSOR: Equipment("", column_text(pair[1]), column_text(pair[2])),
            DATALOGGER: Equipment("", column_text(pair[3]), column_text(last)),
        }
    serial = _SERIAL.search(comment) if len(comment) <= _COMMENT_CHARACTERS else None
    return {SENSOR: Equipment(serial=serial[1] if serial else ""), DATALOGGER: Equipment()}


def seed_comment(sensor: Equipment) -> str:
    """Return a SEED channel comment for a sensor's serial number, if one can hold it whole."""
    comment = f"S/N {sensor.serial}"
    is_whole = from_seed_comment(comment)[SENSOR].serial == sensor.serial and comment.isascii()
    return comment if sensor.has_serial and is_whole else ""


def without_seed_serial(comment: str, kind: str) -> str:
    """Return a SEED channel comment without what it says of one kind of equipment."""
    if not from_seed_comment(comment)[kind]:
        return comment
    return "" if _PAIR.fullmatch(comment.strip()) else _SERIAL.sub("", comment).strip(" ,;")


def squashed(text: str) -> str:
    """Return text for matching: in lower case, and without spaces, hyphens or underscores."""
    return re.sub(r"[\s\-_\u2010-\u2015]+", "", text).casefold()


def without_fields(
    extra: Mapping[str, Any], kind: str, names: Iterable[str] | None
) -> dict[str, Any]:
    """Return a site's `extra` without some or all children of its `Sensor` or `DataLogger`."""
    tree = extra.get("stationxml")
    if not (isinstance(tree, dict) and isinstance(element := tree.get(ELEMENTS[kind]), dict)):
        return dict(extra)
    unwanted = set(element if names is None else names)
    element = {name: value for name, value in element.items() if name not in unwanted}
    tree = {
        name: value for name, value in (tree | {ELEMENTS[kind]: element}).items() if value != {}
    }
    rest = {key: value for key, value in extra.items() if key != "stationxml"}
    return rest | {"stationxml": tree} if tree else rest
