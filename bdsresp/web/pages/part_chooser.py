"""The fields that choose a sensor and a datalogger, and the store's arguments that they give."""

from collections.abc import Mapping
from typing import Any

from bdsresp.formats import pasted
from bdsresp.model.equipment import DATALOGGER, KINDS, SENSOR
from bdsresp.model.errors import Error, UsageError
from bdsresp.store.instruments.library import PREFIX
from bdsresp.store.store import Store, context_of
from bdsresp.web.pages.forms import Field, as_number, as_whole

# The ways that name a part. With these in front, no text is ever taken for a file's path.
PREFIXES = {"library": PREFIX, "channel": "channel:", "unit": "serial:"}
KEEP, SHEET = "keep", "sheet"

_WAYS = {"library": "Library", "channel": "Channel", "unit": "Serial number", SHEET: "Data sheet"}
_SHEET = {SENSOR: ("period", "damping", "poles", "zeros"), DATALOGGER: ("counts_per_volt",)}
_ANY_WAY = {SENSOR: ("sensor_gain", "sensor_units", "frequency"), DATALOGGER: ("sample_rate",)}
_NEEDED = {SENSOR: "sensor_gain", DATALOGGER: "counts_per_volt"}
_NAMES = {"manufacturer": "make", "model": "model", "serial": "serial number"}


def part_named(way: str, text: str) -> str:
    return PREFIXES[way] + text.removeprefix(PREFIXES[way])


def fields(store: Store, installed: Mapping[str, str] | None = None) -> list[Field]:
    """Return the fields of both parts. Those of a way that is not chosen are ignored.

    For a swap, `installed` has a remark on the present part of each kind, which may be kept.
    """
    is_swap = installed is not None
    has_library = bool(context_of(store).library)
    ways = {way: label for way, label in _WAYS.items() if has_library or way != "library"}
    first = "library" if has_library else SHEET
    ways = {KEEP: "Keep"} | ways if is_swap else ways
    own = []
    for kind in KINDS:
        way = KEEP if is_swap and kind == DATALOGGER else first
        hint = installed[kind] if installed else ""
        example = "sts-2 1500" if kind == SENSOR else "q330 40 sps"
        own += [
            Field(f"{kind}_way", f"{kind.capitalize()} from", text=way, hint=hint, choices=ways),
            _box(f"{kind}_library", f"Search the library for a {kind}", example),
            _box(f"{kind}_channel", f"Channel with that {kind}", "NET.STA.LOC.CHA, or ID@DATE"),
            _box(
                f"{kind}_unit", f"Find a {kind} that has been installed", "Serial number or model"
            ),
            *(name_field(kind, name) for name in _NAMES),
        ]
    roots = "In rad/s, in place of a period and damping"
    frequency = "Where the sensitivity, and a gain with poles, hold. Blank: in the pass band."
    stages = "How many of a stored channel's. Blank is up to the first that gives volts."
    return [
        *own,
        Field("period", "Period (s)", hint="The natural period"),
        Field("damping", "Damping", hint="Of critical, such as 0.707"),
        Field("poles", "Poles", kind="lines", hint=roots, placeholder="-4.44 ± 4.44j"),
        Field("zeros", "Zeros", kind="lines", placeholder="0, 0"),
        Field("sensor_gain", "Sensor gain (V per unit)"),
        Field("sensor_units", "Sensor units", hint="Such as m/s**2 or Pa, if not m/s"),
        Field("frequency", "Frequency (Hz)", kind="wide", hint=frequency),
        Field("counts_per_volt", "Counts per volt", kind="wide"),
        Field("sample_rate", "Sample rate (Hz)", kind="wide"),
        Field("sensor_stages", "Sensor stages", as_whole, kind="wide", hint=stages),
    ]


def name_field(kind: str, name: str) -> Field:
    label = f"{kind.capitalize()} {_NAMES[name]}"
    return Field(f"{kind}_{name}", label, kind="wide" if name == "serial" else "line")


def arguments(own: list[Field], values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the `PartValues` of a form, or raise UsageError after marking the faulty fields."""
    by_name = {each.name: each for each in own}
    given: dict[str, Any] = {"sensor_stages": values["sensor_stages"]}
    kinds = [kind for kind in KINDS if values[f"{kind}_way"] != KEEP]
    if not kinds:
        raise UsageError("both parts are kept: choose a new sensor or a new datalogger")
    for kind in kinds:
        way = values[f"{kind}_way"]
        names = [*_ANY_WAY[kind], *(f"{kind}_{name}" for name in _NAMES)]
        for name in [*names, *_SHEET[kind]] if way == SHEET else names:
            given[name] = _value(by_name[name])
        needed = by_name[_NEEDED[kind] if way == SHEET else f"{kind}_{way}"]
        if not needed.text.strip():
            if not _may_be_built_in(kind, by_name):
                needed.problem = "this is needed" if way == SHEET else f"choose a {kind}"
        elif way != SHEET:
            given[f"{kind}_from"] = part_named(way, needed.text.strip())
    if any(each.problem for each in own):
        raise UsageError("correct the marked fields")
    return given


def _box(name: str, label: str, placeholder: str) -> Field:
    return Field(name, label, kind="wide", placeholder=placeholder)


def _value(field: Field) -> object:
    """Read a field only now that it counts, so that one out of sight cannot refuse the form."""
    text = field.text.strip()
    if not text or field.name.endswith(("_units", *_NAMES)):
        return text or None
    try:
        return pasted.roots(text) if field.kind == "lines" else as_number(text)
    except Error as error:
        field.problem = str(error)
        return None


def _may_be_built_in(kind: str, by_name: Mapping[str, Field]) -> bool:
    """Whether the library entry for the other part may be both in one. A swap has Keep for that."""
    other = DATALOGGER if kind == SENSOR else SENSOR
    way = by_name[f"{other}_way"]
    has_entry = way.text == "library" and bool(by_name[f"{other}_library"].text.strip())
    return has_entry and by_name[f"{kind}_way"].text != SHEET and KEEP not in (way.choices or ())
