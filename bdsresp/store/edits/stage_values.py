"""The values that a user gives a stage."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypedDict

import numpy as np

from bdsresp.formats import pasted
from bdsresp.model import limits
from bdsresp.model.channel import Stage
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.filters import (
    Coefficients,
    Complexes,
    Filter,
    PoleZero,
    Polynomial,
    Table,
)
from bdsresp.model.findings import Findings, Place
from bdsresp.model.terms import option
from bdsresp.model.units import same_unit, unit
from bdsresp.store.arguments import finite, storable, whole
from bdsresp.transfer.evaluate import magnitude


class StageValues(TypedDict, total=False):
    """Keyword arguments of `set_stage`. None leaves a value alone. Lists may be pasted text."""

    gain: float | None
    # Multiplies the gain and the sensitivity, and divides the calibration factor.
    gain_factor: float | None
    gain_frequency: float | None
    poles: str | Sequence[complex] | None
    zeros: str | Sequence[complex] | None
    a0: float | None
    normalisation_frequency: float | None
    numerator: str | Sequence[float] | None
    denominator: str | Sequence[float] | None
    # A, B or C. With B and C, `numerator` is the taps up to and with the centre.
    symmetry: str | None
    # rad/s, Hz or z; or SEED's A, B or D.
    domain: str | None
    # Rows of frequency, amplitude and phase in degrees.
    table: str | Sequence[Sequence[float]] | None
    polynomial: str | Sequence[float] | None
    input_units: str | None
    output_units: str | None
    sample_rate: float | None
    decimation: int | None
    offset: int | None
    delay: float | None
    correction: float | None
    name: str | None
    description: str | None


SENSOR, DIGITIZER = "sensor", "digitizer"

_PARTS = {SENSOR: SENSOR, DIGITIZER: DIGITIZER, "digitiser": DIGITIZER}
_SHAPES: dict[type, set[str]] = {
    PoleZero: {"poles", "zeros", "a0", "normalisation_frequency"},
    Coefficients: {"numerator", "denominator", "symmetry"},
    Table: {"table"},
    Polynomial: {"polynomial"},
}
_LISTS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("poles", "zeros"), pasted.roots),
    **dict.fromkeys(("numerator", "denominator", "polynomial"), pasted.numbers),
    "table": pasted.table,
}
_TEXTS = ("input_units", "output_units", "name", "description", "symmetry", "domain")
_DOMAINS = {"rad/s": "A", "hz": "B", "z": "D", "a": "A", "b": "B", "d": "D"}
_OF_FILTER = {"domain"}.union(*_SHAPES.values())
_AT_LEAST = {"gain_frequency": 0, "normalisation_frequency": 0, "offset": 0, "decimation": 1}


def stage_named(stage: int | str) -> int | str:
    """Read a stage's number, or its part in the chain: `SENSOR` or `DIGITIZER`."""
    text = str(stage).strip().lower()
    if text in _PARTS:
        return _PARTS[text]
    try:
        number = whole("stage", stage)
    except UsageError:
        raise UsageError("the stage must be a whole number, `sensor` or `digitizer`") from None
    if not 0 <= number < 2**31 - limits.STAGES:
        raise UsageError(f"{number} is not a stage number")
    return number


def checked(values: StageValues) -> dict[str, Any]:
    """Check and return the values that are given, with pasted text parsed."""
    if unknown := values.keys() - StageValues.__annotations__.keys():
        raise UsageError(f"a stage has no {', '.join(sorted(unknown))}")
    given: dict[str, Any] = {n: _checked(n, v) for n, v in values.items() if v is not None}
    if sum(bool(names & given.keys()) for names in _SHAPES.values()) > 1:
        raise UsageError(
            "a stage has one filter: give only one of roots, coefficients, a table and a polynomial"
        )
    if given.keys() >= {"gain", "gain_factor"}:
        raise UsageError(f"give either {option('gain')} or {option('gain_factor')}")
    return given


def _checked(name: str, value: Any) -> Any:
    words = name.replace("_", " ")
    if name in _LISTS:
        try:
            items = _LISTS[name](value) if isinstance(value, str) else value
            array = np.array(items, complex if name in ("poles", "zeros") else float)
        except InputError as error:
            raise InputError(error.message, error.place._replace(file=words)) from None
        except (TypeError, ValueError, OverflowError):
            raise UsageError(f"{words}: expected a list of numbers") from None
        if name == "table" and (array.ndim != 2 or array.shape[1] != 3):
            raise UsageError("a table is rows of frequency, amplitude and phase")
        if name != "table" and array.ndim != 1:
            raise UsageError(f"{words}: expected a flat list of numbers")
        if name == "polynomial" and not len(array):
            raise UsageError("a polynomial needs at least one coefficient")
        return array
    if name == "domain":
        if str(value).lower() not in _DOMAINS:
            raise UsageError("the domain must be rad/s, Hz or z")
        return _DOMAINS[value.lower()]
    if name == "symmetry":
        if str(value).upper() not in ("A", "B", "C"):
            raise UsageError("the symmetry must be A (every tap), B (odd) or C (even)")
        return value.upper()
    if name in _TEXTS:
        return storable(str(value))
    number = finite(words, value)
    if number < _AT_LEAST.get(name, -math.inf):
        raise UsageError(f"the {words} must be {_AT_LEAST[name]} or more")
    if (name in ("gain", "gain_factor", "a0") and not number) or (
        name == "sample_rate" and number <= 0
    ):
        raise UsageError(f"the {words} cannot be {number:g}")
    if name in ("decimation", "offset"):
        if not (number.is_integer() and number < 2**31):
            raise UsageError(f"the {words} must be a whole number below 2^31")
        return int(number)
    return number


def edited(stage: Stage, given: dict[str, Any]) -> Stage:
    plain = {name: value for name, value in given.items() if name not in _OF_FILTER}
    for name in ("input_units", "output_units"):
        if name in plain and not same_unit(plain[name], getattr(stage, name)):
            plain[f"{name}_description"] = unit(plain[name]).description
    new = replace(stage, filter=_filter(stage.filter, given), **plain)
    # Details of the file's filter, such as its uncertainties, do not fit another kind.
    other_kind = stage.filter and type(new.filter) is not type(stage.filter)
    return replace(new, extra={}) if other_kind else new


def _filter(old: Filter | None, given: dict[str, Any]) -> Filter | None:
    kind = next((k for k, names in _SHAPES.items() if names & given.keys()), type(old))
    if "domain" in given and kind not in (PoleZero, Coefficients):
        raise UsageError("only roots and coefficients have a domain")
    if kind is not type(old) and kind in _SHAPES and not _LISTS.keys() & given.keys():
        wanted = "poles or zeros" if kind is PoleZero else "coefficients"
        raise UsageError(f"the stage has no {wanted}: give them too")
    if kind is PoleZero:
        return _roots(old if isinstance(old, PoleZero) else PoleZero(), given)
    if kind is Coefficients:
        return _coefficients(old if isinstance(old, Coefficients) else Coefficients(), given)
    if "table" in given:
        new = Table(*given["table"].T)
        same = isinstance(old, Table) and new == Table(old.frequency, old.amplitude, old.phase)
        return old if same else new
    if "polynomial" in given:
        terms = given["polynomial"]
        if not isinstance(old, Polynomial):
            return Polynomial(terms)
        return replace(old, coefficients=terms, errors=_kept(old.coefficients, old.errors, terms))
    return old


def _roots(old: PoleZero, given: dict[str, Any]) -> PoleZero:
    poles: Complexes = given.get("poles", old.poles)
    zeros: Complexes = given.get("zeros", old.zeros)
    return PoleZero(
        poles,
        zeros,
        given.get("domain", old.domain),
        given.get("a0", old.a0),
        given.get("normalisation_frequency", old.normalisation_frequency),
        _kept(old.poles, old.pole_errors, poles),
        _kept(old.zeros, old.zero_errors, zeros),
    )


def _coefficients(old: Coefficients, given: dict[str, Any]) -> Coefficients:
    a, b = given.get("denominator", old.a), old.b
    symmetry = given.get("symmetry", old.symmetry)
    if "numerator" in given:
        b = Coefficients.from_listed(given["numerator"], given.get("symmetry", "A")).b
    fits = not len(a) and np.array_equal(b, b[::-1]) and len(b) % 2 == (symmetry == "B")
    if symmetry != "A" and not fits:
        if "symmetry" in given:
            raise UsageError(f"these coefficients are not a FIR filter of symmetry {symmetry}")
        symmetry = "A"
    errors = _kept(old.b, old.b_errors, b), _kept(old.a, old.a_errors, a)
    return Coefficients(b, a, given.get("domain", old.domain), symmetry, *errors)


def _kept(old: Any, errors: Any, new: Any) -> Any:
    """Return the uncertainties for new values: each unchanged value keeps its own."""
    if np.array_equal(old, new):
        return errors
    known = dict(zip(old.tolist(), errors.tolist(), strict=True))
    return [known.get(value, 0) for value in new.tolist()]


def normalised(old: Stage, new: Stage, place: Place, findings: Findings) -> Stage:
    """Return `new` with A0 recomputed, if its roots or the frequency of its A0 changed."""
    roots, before = new.filter, old.filter
    if not isinstance(roots, PoleZero) or roots.normalisation_frequency is None:
        return new
    if isinstance(before, PoleZero) and before == roots:
        return new
    at = roots.normalisation_frequency
    a0 = math.copysign(1 / magnitude(new, at), roots.a0 or 1.0)
    findings.info("a0-recomputed", f"A0 is {a0:.7g}, to normalise the roots at {at:g} Hz", place)
    return replace(new, filter=replace(roots, a0=a0))
