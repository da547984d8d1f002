"""Stages to and from rows of `Responses`."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from operator import itemgetter
from typing import Any, cast

import numpy as np

from bdsresp.db import boap
from bdsresp.db.rows import (
    RESPONSES,
    VALUE_COLUMNS,
    Values,
    dump_extra,
    from_column,
    load_extra,
    to_column,
)
from bdsresp.db.tables.base import NAME_CHARACTERS, UNIT_CHARACTERS
from bdsresp.model import limits
from bdsresp.model.channel import Stage
from bdsresp.model.errors import InputError
from bdsresp.model.filters import (
    Coefficients,
    Complexes,
    Domain,
    Filter,
    Floats,
    PoleZero,
    Polynomial,
    Symmetry,
    Table,
)

# Keys of `extra` that belong to the row rather than to the stage. _TRUE_ZERO lists the columns
# whose 0 is a value rather than "undefined"; _FILTER_DETAILS holds what the blob has no place for.
_TRUE_ZERO = "trueZero"
_FILTER_DETAILS = "shape"
# An import sets this key on stage 0 of a response that has only the digits of SEED or RESP.
FROM_SEED = "fromSeed"

_TYPES = {name.lower(): name for name in boap.LAYOUTS} | {"amplitudephase": "FAP"}
_OPTIONAL = (
    "gain",
    "gainFrequency",
    "sampleRate",
    "decimation",
    "normalisationFactor",
    "normalisationFrequency",
)
# Longer blobs are rare and are not kept, which bounds what the caches hold.
_CACHED_DIGITS = 200_000
_in_order = itemgetter(*VALUE_COLUMNS[RESPONSES])


def stage_values(stage: Stage) -> Values:
    filter = stage.filter
    limits.enforce(len(stage.name), NAME_CHARACTERS, "characters in a stage name")
    for units in (stage.input_units, stage.output_units):
        limits.enforce(len(units), UNIT_CHARACTERS, "characters in a unit name")
    type, data, details = _packed(filter) if filter else ("", "", {})
    roots = filter if isinstance(filter, PoleZero) else None
    optional = (
        stage.gain,
        stage.gain_frequency,
        stage.sample_rate,
        stage.decimation,
        roots.a0 if roots else None,
        roots.normalisation_frequency if roots else None,
    )
    extra = dict(stage.extra)
    if details:
        extra[_FILTER_DETAILS] = details
    if 0 in optional:
        extra[_TRUE_ZERO] = [name for name, v in zip(_OPTIONAL, optional, strict=True) if v == 0]
    return {
        "stage": stage.number,
        "name": stage.name,
        "type": type,
        "data": data,
        "stageType": filter.domain if isinstance(filter, PoleZero | Coefficients) else "",
        "symmetry": filter.symmetry if isinstance(filter, Coefficients) else "",
        "description": stage.description,
        "measured": int(stage.measured),
        "decimationOffset": float(stage.offset),
        "decimationDelay": to_column(stage.delay),
        "decimationCorr": to_column(stage.correction),
        "inputUnits": stage.input_units,
        "inputUnitsDesc": stage.input_units_description,
        "outputUnits": stage.output_units,
        "outputUnitsDesc": stage.output_units_description,
        "extra": dump_extra(extra),
        **{name: float(value or 0) for name, value in zip(_OPTIONAL, optional, strict=True)},
    }


def _packed(filter: Filter) -> tuple[str, str, dict[str, Any]]:
    """Return a filter's type, its blob, and the values that the blob has no place for."""
    if isinstance(filter, Coefficients):
        pack = _taps_blob if 32 * len(filter.b) < _CACHED_DIGITS else _taps_blob.__wrapped__
        return "FIR", pack(filter), {} if filter.domain == "D" else {"analogue": True}
    details: dict[str, Any]
    if isinstance(filter, PoleZero):
        errors = {"poleErrors": filter.pole_errors, "zeroErrors": filter.zero_errors}
        details = {name: _pairs(each).tolist() for name, each in errors.items() if each.any()}
        return "PoleZero", boap.encode([_pairs(filter.poles), _pairs(filter.zeros)]), details
    if isinstance(filter, Table):
        spreads = {"amplitudeErrors": filter.amplitude_errors, "phaseErrors": filter.phase_errors}
        details = {name: each.tolist() for name, each in spreads.items() if each.any()}
        rows = np.column_stack([filter.frequency, filter.amplitude, filter.phase])
        return "FAP", boap.encode([rows]), details
    details = {
        "frequencyBounds": [float(each) for each in filter.frequency_bounds],
        "approximationBounds": [float(each) for each in filter.approximation_bounds],
        "maximumError": float(filter.maximum_error),
    }
    return (
        "Polynomial",
        boap.encode([np.column_stack([filter.coefficients, filter.errors])]),
        details,
    )


@lru_cache(maxsize=128)
def _taps_blob(taps: Coefficients) -> str:
    pairs = ((taps.b, taps.b_errors), (taps.a, taps.a_errors))
    return boap.encode([np.column_stack(pair) for pair in pairs])


def _pairs(roots: Complexes) -> Floats:
    return roots.view(float).reshape(-1, 2)


def _roots(pairs: Any) -> Complexes:
    return np.ascontiguousarray(pairs, dtype=float).reshape(-1, 2).view(complex).reshape(-1)


def stage_from(values: Values, repaired: Callable[[str, str], None]) -> Stage:
    """Read a stage from a row, calling `repaired` with the code and message of each repair.

    A row that cannot be repaired is an error.
    """
    if len(values["data"] or "") > _CACHED_DIGITS:
        return _stage_from(values, repaired)
    read = _shared_stage if values["type"] == "FIR" else _recent_stage
    stage, repairs = read(_in_order(values))
    for repair in repairs:
        repaired(*repair)
    return stage


def _stage_and_repairs(row: tuple[Any, ...]) -> tuple[Stage, list[tuple[str, str]]]:
    repairs: list[tuple[str, str]] = []
    values = dict(zip(VALUE_COLUMNS[RESPONSES], row, strict=True))
    return _stage_from(values, lambda *repair: repairs.append(repair)), repairs


# FIR stages recur in many channels, and the others only in the epochs of one.
_shared_stage = lru_cache(maxsize=128)(_stage_and_repairs)
_recent_stage = lru_cache(maxsize=16)(_stage_and_repairs)


def _stage_from(values: Values, repaired: Callable[[str, str], None]) -> Stage:
    extra = load_extra(values["extra"])
    true_zeros, details = extra.pop(_TRUE_ZERO, ()), extra.pop(_FILTER_DETAILS, {})
    extra.pop(FROM_SEED, None)
    try:
        gain, gain_frequency, rate, decimation, a0, a0_frequency = (
            from_column(values, name) or (0.0 if name in true_zeros else None) for name in _OPTIONAL
        )
        if decimation is not None and not decimation.is_integer():
            raise InputError(f"decimation is {decimation}, not a whole number")
        if not (isinstance(values["stage"], int) and values["stage"] >= 0):
            raise InputError(f"stage is {values['stage']!r}, not a stage number")
        return Stage(
            values["stage"],
            _filter_from(values, details, a0, a0_frequency, repaired),
            gain,
            gain_frequency,
            values["inputUnits"] or "",
            values["outputUnits"] or "",
            values["inputUnitsDesc"] or "",
            values["outputUnitsDesc"] or "",
            rate,
            None if decimation is None else int(decimation),
            int(from_column(values, "decimationOffset") or 0),
            from_column(values, "decimationDelay") or 0.0,
            from_column(values, "decimationCorr") or 0.0,
            values["name"] or "",
            values["description"] or "",
            bool(values["measured"]),
            extra,
        )
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"a column holds a value of the wrong kind ({error})") from None


def _filter_from(
    values: Values,
    details: dict[str, Any],
    a0: float | None,
    a0_frequency: float | None,
    repaired: Callable[[str, str], None],
) -> Filter | None:
    stated, digits = (values["type"] or "").strip(), values["data"] or ""
    if not stated:
        if digits.strip():
            raise InputError("there is a blob but no type")
        return None
    type = _TYPES.get(stated.lower())
    if type is None:
        raise InputError(f"type is {stated!r}, not one of {', '.join(boap.LAYOUTS)}")
    letter = (values["stageType"] or "").strip().upper()[:1]
    if type == "FIR":
        return _coefficients_from(values, letter, bool(details.get("analogue")), repaired)

    def errors(name: str, count: int) -> Any:
        stored = details.get(name, ())
        if len(stored) not in (0, count):
            repaired("uncertainties-dropped", f"extra's {name} do not fit the blob: left out")
            return ()
        return stored

    arrays = boap.decode(type, digits)
    if type == "PoleZero":
        poles, zeros = map(_roots, arrays)
        domain = cast(Domain, letter if letter in ("B", "D") else "A")
        spreads = _roots(errors("poleErrors", len(poles))), _roots(errors("zeroErrors", len(zeros)))
        return PoleZero(poles, zeros, domain, a0, a0_frequency, *spreads)
    (rows,) = arrays
    if type == "FAP":
        amplitude, phase = (errors(name, len(rows)) for name in ("amplitudeErrors", "phaseErrors"))
        return Table(rows[:, 0], rows[:, 1], rows[:, 2], amplitude, phase)
    (f_low, f_high), (low, high) = (
        details.get(name, (0.0, 0.0)) for name in ("frequencyBounds", "approximationBounds")
    )
    error = details.get("maximumError", 0.0)
    return Polynomial(rows[:, 0], rows[:, 1], (f_low, f_high), (low, high), error)


def _coefficients_from(
    values: Values, letter: str, analogue: bool, repaired: Callable[[str, str], None]
) -> Coefficients:
    digits = values["data"] or ""
    symmetry = (values["symmetry"] or "").strip().upper()
    symmetry = {"ODD": "B", "EVEN": "C"}.get(symmetry, symmetry)
    unpack = _taps_from if len(digits) < _CACHED_DIGITS else _taps_from.__wrapped__
    taps, was_half = unpack(digits, symmetry if symmetry in ("B", "C") else "A")
    if was_half:
        repaired(
            "fir-half-expanded",
            f"symmetry is {symmetry} but the taps are not symmetric, "
            "so they were read as the first half",
        )
    # Legacy FIR rows are careless with stageType, so that alone does not make one analogue.
    if letter in ("A", "B") and (analogue or (len(taps.a) > 1 and not values["sampleRate"])):
        return replace(taps, domain=cast(Domain, letter))
    return taps


@lru_cache(maxsize=128)
def _taps_from(digits: str, symmetry: Symmetry) -> tuple[Coefficients, bool]:
    b, a = boap.decode("FIR", digits)
    taps = Coefficients(b[:, 0], a[:, 0], "D", "A" if len(a) else symmetry, b[:, 1], a[:, 1])
    whole = taps.is_mirror and len(b) % 2 == (symmetry == "B")
    if taps.symmetry == "A" or whole or not len(b):
        return taps, False
    return Coefficients.from_listed(taps.b, symmetry, taps.b_errors), True
