"""The five kinds of response object, each as a stage that has no number, units or rate yet."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import cast

from bdsresp.formats import text
from bdsresp.formats.seiscomp.records import Record
from bdsresp.formats.text import is_not_finite
from bdsresp.model import limits
from bdsresp.model.channel import Stage
from bdsresp.model.errors import InputError
from bdsresp.model.filters import (
    Coefficients,
    Domain,
    Filter,
    PoleZero,
    Polynomial,
    Symmetry,
    Table,
)
from bdsresp.model.findings import Findings

# A number before the bracket repeats the root, as in SeisComP's nettab files.
_ROOT = re.compile(r"\s*(\d{0,4})\(([^(),]*),([^(),]*)\)")


def stage_of(record: Record, findings: Findings) -> Stage:
    """Convert a response object. The stage's `delay` and `correction` are still in samples."""
    try:
        filter = _FILTERS[record.kind](record, findings)
    except InputError as error:
        raise type(error)(
            error.message, error.place if error.place.line else record.place
        ) from None
    name = record.text("name")
    extra = {"filterName": name} if name and name != record.text("publicID") else {}
    if record.kind == "responseFIR":
        extra["listedAs"] = "FIR"
    stage = Stage(
        0,
        filter,
        record.number("gain"),
        record.number("gainFrequency"),
        decimation=record.count("decimationFactor") or None,
        delay=_samples(record, "delay", findings),
        correction=_samples(record, "correction", findings),
        extra=extra,
    )
    if stage.has_digital_filter:
        stage = replace(stage, decimation=stage.decimation or 1)
    if isinstance(filter, Coefficients) and stage.gain_frequency is None:
        stage = replace(stage, gain_frequency=0.0)
    return stage


def _samples(record: Record, name: str, findings: Findings) -> float:
    if is_not_finite(word := record.text(name)):
        message = f"{name} is {word}, so it is taken as unknown and 0 is used"
        findings.warning("value-unknown", message, record.place_of(name))
        return 0.0
    return record.number(name) or 0.0


def _pole_zero(record: Record, findings: Findings) -> PoleZero:
    poles = _roots(record, "poles", "numberOfPoles", findings)
    zeros = _roots(record, "zeros", "numberOfZeros", findings)
    domain = record.text("type").upper()
    if domain not in ("A", "B", "D"):
        if poles or zeros:
            message = f"the type is {domain[:20]!r}, not A, B or D, so the roots are read in rad/s"
            findings.warning("domain-assumed", message, record.place_of("type"))
        domain = "A"
    return PoleZero(
        poles,  # type: ignore[arg-type]
        zeros,  # type: ignore[arg-type]
        cast(Domain, domain),
        record.number("normalizationFactor"),
        record.number("normalizationFrequency"),
    )


def _fir(record: Record, findings: Findings) -> Coefficients:
    taps = _numbers(record, "coefficients", "numberOfCoefficients", findings)
    symmetry = record.text("symmetry").upper() or ("" if taps else "A")
    if symmetry not in ("A", "B", "C"):
        message = f"symmetry is {symmetry[:20]!r}, not A, B or C"
        raise InputError(message, record.place_of("symmetry"))
    return Coefficients.from_listed(taps, cast(Symmetry, symmetry))


def _iir(record: Record, findings: Findings) -> Coefficients:
    above = _numbers(record, "numerators", "numberOfNumerators", findings)
    below = _numbers(record, "denominators", "numberOfDenominators", findings)
    domain = record.text("type").upper() or ("" if above or below else "D")
    if domain not in ("A", "B", "D"):
        raise InputError(f"type is {domain[:20]!r}, not A, B or D", record.place_of("type"))
    return Coefficients(above, below, cast(Domain, domain))  # type: ignore[arg-type]


def _table(record: Record, findings: Findings) -> Table:
    values = _numbers(record, "tuples", "", findings)
    if len(values) % 3:
        message = f"tuples holds {len(values)} numbers, not rows of frequency, amplitude and phase"
        raise InputError(message, record.place_of("tuples"))
    _check_count(record, "tuples", "numberOfTuples", len(values) // 3, findings)
    return Table(values[0::3], values[1::3], values[2::3])  # type: ignore[arg-type]


def _polynomial(record: Record, findings: Findings) -> Polynomial:
    if (kind := record.text("approximationType").upper()) not in ("", "M", "MACLAURIN"):
        message = f"approximationType is {kind[:20]!r}, not M (Maclaurin)"
        raise InputError(message, record.place_of("approximationType"))
    return Polynomial(
        _numbers(record, "coefficients", "numberOfCoefficients", findings),  # type: ignore[arg-type]
        approximation_bounds=(
            record.number("approximationLowerBound") or 0.0,
            record.number("approximationUpperBound") or 0.0,
        ),
        maximum_error=record.number("approximationError") or 0.0,
    )


def _numbers(record: Record, name: str, counter: str, findings: Findings) -> list[float]:
    words, place, what = record.text(name).split(), record.place_of(name), f"one of the {name}"
    values = [text.number(word, what, place) for word in words]
    _check_count(record, name, counter, len(values), findings)
    return values


def _roots(record: Record, name: str, counter: str, findings: Findings) -> list[complex]:
    listed, place, what = record.text(name), record.place_of(name), f"one of the {name}"
    roots: list[complex] = []
    done = 0
    while done < len(listed):
        if not (match := _ROOT.match(listed, done)):
            rest = listed[done:].strip()[:40]
            raise InputError(f"{what} is {rest!r}, not (real,imaginary)", place)
        real, imaginary = (text.number(word.strip(), what, place) for word in match.group(2, 3))
        roots += [complex(real, imaginary)] * int(match[1] or 1)
        limits.enforce(len(roots), limits.ROOTS, f"{name} in a stage", place)
        done = match.end()
    _check_count(record, name, counter, len(roots), findings)
    return roots


def _check_count(record: Record, name: str, counter: str, listed: int, findings: Findings) -> None:
    if (declared := record.count(counter)) not in (None, listed):
        message = f"{declared} {name} are declared, and the {listed} that are listed are used"
        findings.warning("row-count", message, record.place_of(counter))


_FILTERS: dict[str, Callable[[Record, Findings], Filter]] = {
    "responsePAZ": _pole_zero,
    "responseFIR": _fir,
    "responseIIR": _iir,
    "responseFAP": _table,
    "responsePolynomial": _polynomial,
}
KINDS = tuple(_FILTERS)
