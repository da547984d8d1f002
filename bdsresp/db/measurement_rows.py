"""Measurements to and from rows of `Calibration`."""

from typing import Any

from bdsresp.db.rows import Row, Values, dump_extra, from_column, load_extra
from bdsresp.db.site_rows import calibration_from, calibration_values
from bdsresp.db.stage_rows import stage_from, stage_values
from bdsresp.model.errors import InputError
from bdsresp.model.measurement import Measurement


def measurement_values(measurement: Measurement) -> Values:
    """Return the measurement's own columns; `placement_values` returns the rest of the row."""
    extra: dict[str, Any] = {
        "stages": [stage_values(stage) for stage in measurement.stages],
        "sampleRate": measurement.sample_rate if measurement.stages else None,
        "request": measurement.request,
    }
    verdict = measurement.reported_in_spec
    return calibration_values(measurement.calibration) | {
        "reportedInSpec": None if verdict is None else int(verdict),
        "note": measurement.note or None,
        "extra": dump_extra({key: value for key, value in extra.items() if value}),
    }


def measurement_from(row: Row) -> Measurement | None:
    """Read any row of `Calibration`. Return None where its factor is undefined."""
    row.require_readable_times()
    if not (calibration := calibration_from(row.values)):
        return None
    extra, verdict = load_extra(row.values["extra"]), from_column(row.values, "reportedInSpec")
    try:
        stages = tuple(stage_from(each, lambda *_: None) for each in extra.get("stages", ()))
        rate = float(extra.get("sampleRate", 0) if stages else row.values["samplingFrequency"] or 0)
    except (KeyError, TypeError, ValueError):
        raise InputError("extra does not hold a measured response") from None
    return Measurement(
        row.key,
        row.epoch.start,
        calibration,
        None if verdict is None else bool(verdict),
        str(row.values["note"] or ""),
        stages,
        rate or None,
        str(extra.get("request", "")),
    )
