"""Calibrations, sites, stations and networks to and from their rows."""

from dataclasses import replace

from bdsresp.db.equipment_rows import COLUMN_OF, equipment_from, equipment_values
from bdsresp.db.rows import Row, Values, dump_extra, from_column, load_extra, to_column
from bdsresp.model.channel import Calibration, Site
from bdsresp.model.equipment import DATALOGGER, FIELD_ELEMENTS, KINDS, SENSOR, without_fields
from bdsresp.model.errors import InputError
from bdsresp.model.identity import MAIN
from bdsresp.model.station import Network, Station
from bdsresp.model.units import unit

_SITE_NUMBERS = {
    "latitude": "latitude",
    "longitude": "longitude",
    "elevation": "elevation",
    "depth": "depth",
    "azimuth": "azimuth",
    "dip": "dip",
    "waterLevel": "water_level",
}
_POSITION = ("latitude", "longitude", "elevation")


def calibration_values(calibration: Calibration) -> Values:
    """Return the calibration's own columns; `placement_values` returns the rest of the row."""
    return {
        "name": calibration.name or MAIN,
        "calibrationFrequency": float(calibration.frequency or 0),
        "calibrationFactor": float(calibration.factor),
        "calibrationUnits": calibration.units,
        "calibrationUnitsDesc": calibration.units_description,
        "rawCalibrationFrequency": float(calibration.raw_frequency or 0),
        "rawCalibrationFactor": float(calibration.raw_factor or 0),
        "rawCalibrationUnits": calibration.raw_units,
        **dict.fromkeys(("reportedInSpec", "note", "extra")),
    }


def placement_values(site: Site | None, sample_rate: float | None) -> Values:
    """Return the columns in which BDS's `Calibration` repeats what `Channels` holds."""
    site = site or Site()
    return {
        "samplingFrequency": float(sample_rate or 0),
        "depth": to_column(site.depth),
        "waterLevel": to_column(site.water_level),
        "horizontalAngle": to_column(site.azimuth),
        "verticalAngle": None if site.dip is None else float(site.dip) + 90,
    }


def calibration_from(values: Values) -> Calibration | None:
    """Read a calibration from a row, or return None if its factor is undefined.

    A prefixed unit, put there by plain SQL, is honoured.
    """
    factor = from_column(values, "calibrationFactor")
    if not factor:
        return None
    given = unit(str(values["calibrationUnits"] or ""))
    return Calibration(
        factor * given.scale,
        from_column(values, "calibrationFrequency") or None,
        given.base,
        values["calibrationUnitsDesc"] or "",
        values["name"] or MAIN,
        from_column(values, "rawCalibrationFactor") or None,
        from_column(values, "rawCalibrationFrequency") or None,
        values["rawCalibrationUnits"] or "",
    )


def placed(site: Site | None, calibration: Values) -> Site | None:
    """Return `site` overridden by the `Calibration` row's values, since SQL scripts write there."""
    known = placement_values(site, None)
    changes = {}
    for column, name, origin in (
        ("depth", "depth", 0),
        ("waterLevel", "water_level", 0),
        ("horizontalAngle", "azimuth", 0),
        ("verticalAngle", "dip", 90),
    ):
        value = from_column(calibration, column)
        if value is not None and value != known[column]:
            changes[name] = value - origin
    return replace(site or Site(), **changes) if changes else site  # type: ignore[arg-type]


def site_values(site: Site | None, sample_rate: float | None) -> Values:
    site = site or Site()
    return {
        **{column: to_column(getattr(site, name)) for column, name in _SITE_NUMBERS.items()},
        "sampleRate": to_column(sample_rate),
        "sensor": site.sensor,
        "description": site.description,
        "extra": dump_extra(site.extra),
        **equipment_values(SENSOR, site.sensor_equipment),
        **equipment_values(DATALOGGER, site.datalogger_equipment),
    }


def site_from(values: Values) -> Site:
    extra, equipment = load_extra(values["extra"]), equipment_from(values)
    for (kind, name), column in COLUMN_OF.items():
        if values.get(column) == "":
            extra = without_fields(extra, kind, [FIELD_ELEMENTS[name]])
    return Site(
        **{name: from_column(values, column) for column, name in _SITE_NUMBERS.items()},
        sensor=values["sensor"] or "",
        description=values["description"] or "",
        extra=extra,
        sensor_equipment=equipment[SENSOR],
        datalogger_equipment=equipment[DATALOGGER],
    )


def is_same_site(one: Values, other: Values) -> bool:
    """Return whether two rows of `Channels` agree, whichever columns hold their equipment."""
    if one == other:
        return True
    blank = dict.fromkeys(COLUMN_OF.values())
    if one | blank != other | blank:
        return False
    try:
        first, second = site_from(one), site_from(other)
    except InputError:
        return False
    return all(first.equipment(kind) == second.equipment(kind) for kind in KINDS)


def station_values(station: Station) -> Values:
    return {
        **{name: to_column(getattr(station, name)) for name in _POSITION},
        "name": station.name,
        "description": station.description,
        "extra": dump_extra(station.extra),
    }


def station_from(row: Row) -> Station:
    values = row.values
    latitude, longitude, elevation = (from_column(values, name) for name in _POSITION)
    return Station(
        row.key.station,
        row.epoch,
        latitude,
        longitude,
        elevation,
        values["name"] or "",
        values["description"] or "",
        load_extra(values["extra"]),
    )


def network_values(network: Network) -> Values:
    return {"description": network.description, "extra": dump_extra(network.extra)}


def network_from(row: Row) -> Network:
    values = row.values
    return Network(
        row.key.network, row.epoch, values["description"] or "", load_extra(values["extra"])
    )
