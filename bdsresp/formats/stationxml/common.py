"""Conventions that the reading and the writing of a node must share."""

from typing import Any

from bdsresp.formats.stationxml import values
from bdsresp.formats.stationxml.schema import Tree

# The keys of a comment in `extra`, and its elements.
COMMENT = {"value": "Value", "begin": "BeginEffectiveTime", "end": "EndEffectiveTime"}

_METRES = {
    **dict.fromkeys(("KILOMETERS", "KILOMETRES", "KM"), 1000.0),
    **dict.fromkeys(("CENTIMETERS", "CENTIMETRES", "CM"), 0.01),
    **dict.fromkeys(("FEET", "FT"), 0.3048),
}


def metres_per_unit(distance: Any) -> float:
    unit = distance.get("@unit") if isinstance(distance, dict) else None
    return _METRES.get(unit.strip().upper(), 1.0) if isinstance(unit, str) else 1.0


def sensor_name(sensor: Tree) -> str:
    """Return a name for a sensor that has no description. Older files name it in its Type."""
    maker, model, kind = (
        values.text(sensor.get(n)) or "" for n in ("Manufacturer", "Model", "Type")
    )
    if not model:
        return kind or maker
    return model if maker.lower() in model.lower() else f"{maker} {model}"
