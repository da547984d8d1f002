"""Stages and overall sensitivities, from their elements. Repeated ones are converted once."""

from collections.abc import Callable
from typing import Any

from lxml import etree

from bdsresp.formats.stationxml import schema, stage_cache, values
from bdsresp.formats.stationxml.foreign import Element
from bdsresp.formats.stationxml.schema import KINDS, Tree
from bdsresp.formats.stationxml.series import is_in_order, take_series
from bdsresp.formats.stationxml.stage_cache import BoundedCache, StageCache
from bdsresp.formats.stationxml.tree import Converter, pruned, take, take_units, with_rest
from bdsresp.model import limits
from bdsresp.model.channel import OVERALL, Stage
from bdsresp.model.errors import InputError
from bdsresp.model.filters import Coefficients, Filter, PoleZero, Polynomial, Table

_TAPS = ("Numerator", "Denominator", "NumeratorCoefficient")
_LETTERS: dict[str, Any] = {
    word: letter
    for words in (schema.ROOT_DOMAINS, schema.COEFFICIENT_DOMAINS, schema.SYMMETRIES)
    for letter, word in words.items()
}


class StageReader:
    def __init__(self, converter: Converter, cache: StageCache) -> None:
        self._converter = converter
        self._findings = converter.reading.findings
        self._cache = cache
        self._taps: BoundedCache[tuple[Filter, Tree]] = BoundedCache()

    def stages(self, elements: list[Element]) -> list[Stage]:
        limits.enforce(len(elements), limits.STAGES, "stages in a channel")
        stages: list[Stage] = []
        for element in elements:
            stages += self._cache.skipped(element) or [self._stage(element, len(stages) + 1)]
        return stages

    def _stage(self, element: Element, position: int) -> Stage:
        converter, before = self._converter, len(self._findings)
        channel, number = converter.place, values.counter(element.get("number"))
        converter.place = channel._replace(stage=position if number is None else number)
        try:
            stage = self._converted(element, position)
        except InputError as error:
            place = error.place if error.place.line else converter.at(element)
            raise type(error)(error.message, place) from None
        finally:
            converter.place = channel
        if len(self._findings) == before and number is not None:
            self._cache.add(element, stage)
        return stage

    def _converted(self, element: Element, position: int) -> Stage:
        before = len(self._findings)
        tapped = stage_cache.ENABLED and element.find("{*}PolesZeros") is None
        source = etree.tostring(element, with_tail=False) if tapped else b""
        key = _taps_key(source)
        known = self._taps.get(key) if key else None
        for child in element if known else ():
            if self._converter.name(child) in ("FIR", "Coefficients"):
                etree.strip_elements(child, *(f"{{*}}{name}" for name in _TAPS))
        tree = self._converter.tree(element, KINDS["Stage"])
        names = [name for name in schema.FILTERS if name in tree]
        if len(names) > 1:
            raise InputError(f"the stage has two filters, {names[0]} and {names[1]}")
        gain, sampling = tree.pop("StageGain", {}), tree.get("Decimation", {})
        fields: dict[str, Any] = {
            "number": tree.pop("@number", position),
            "gain": gain.get("Value"),
            "gain_frequency": gain.get("Frequency"),
            "sample_rate": take(sampling, "InputSampleRate"),
            "decimation": take(sampling, "Factor"),
            "offset": take(sampling, "Offset") or 0,
            "delay": take(sampling, "Delay") or 0.0,
            "correction": take(sampling, "Correction") or 0.0,
        }
        extra: Tree = {}
        if names:
            name, inner = names[0], tree[names[0]]
            if known and name in ("FIR", "Coefficients"):
                filter, columns = known
                inner.pop("Symmetry" if name == "FIR" else "CfTransferFunctionType", None)
                inner |= columns
            else:
                filter = self._filter(name, inner, element)
            if key and not known and len(self._findings) == before and _only_taps(source, filter):
                columns = {each: inner[each] for each in _TAPS if each in inner}
                self._taps.put(key, (filter, columns), len(key))
            if isinstance(filter, Coefficients) and filter.is_fir:
                extra["listedAs"] = name
            fields |= _described(inner, extra) | {"filter": filter}
            tree[name] = pruned(inner)
        return Stage(**fields, extra=with_rest(extra, tree))

    def total(self, response: Tree, element: Element, stages: list[Stage]) -> Stage | None:
        """Return the overall sensitivity or polynomial.

        If both are given, use the one that fits.
        """
        sensitivity = response.pop("InstrumentSensitivity", {})
        polynomial = response.pop("InstrumentPolynomial", {})
        if polynomial and "Value" in sensitivity:
            keep_polynomial = any(isinstance(stage.filter, Polynomial) for stage in stages)
            other = "InstrumentSensitivity" if keep_polynomial else "InstrumentPolynomial"
            self._converter.exclude(
                response,
                element,
                other,
                "a response may have only one overall sensitivity or polynomial",
            )
            polynomial = polynomial if keep_polynomial else {}
        tree = polynomial or sensitivity
        extra: Tree = {}
        if not tree:
            return None
        fields = _described(tree, extra)
        if polynomial:
            fields["filter"] = self._filter("Polynomial", tree, element)
        else:
            fields |= {"gain": take(tree, "Value"), "gain_frequency": take(tree, "Frequency")}
        return Stage(0, name=OVERALL, **fields, extra=with_rest(extra, tree))

    def _filter(self, name: str, tree: Tree, element: Element) -> Filter:
        filter = _BUILDERS[name](tree)
        ordered = (*_TAPS, "Coefficient")
        if not all(is_in_order(tree[each]) for each in ordered if each in tree):
            self._findings.warning(
                "coefficients-out-of-order",
                "the coefficients are not numbered in the order listed; the order listed is used",
                self._converter.at(element),
            )
        return filter


def _taps_key(source: bytes) -> bytes:
    """Return the bytes that define a stage's taps, which differently named stages often share."""
    for opening, closing in (
        (b"Symmetry>", b"FIR>"),
        (b"CfTransferFunctionType>", b"Coefficients>"),
    ):
        start = source.find(opening, 0, 4096)
        if start > 0 and b"ator>" not in source[:start] and b"Coefficient>" not in source[:start]:
            return source[start : source.rfind(closing)]
    return b""


def _only_taps(source: bytes, filter: Filter) -> bool:
    """Return whether every element named like a tap is one, so that all can be skipped."""
    if not isinstance(filter, Coefficients):
        return False
    tags = source.count(b"Numerator") + source.count(b"Denominator")
    return tags == 2 * (len(filter.listed) + len(filter.a)) > 0


def _described(tree: Tree, extra: Tree) -> dict[str, Any]:
    if name := take(tree, "@name"):
        extra["filterName"] = name
    given, made = take_units(tree, "InputUnits"), take_units(tree, "OutputUnits")
    return {
        "description": take(tree, "Description") or "",
        "input_units": given[0],
        "input_units_description": given[1],
        "output_units": made[0],
        "output_units_description": made[1],
    }


def _letter(tree: Tree, name: str, matters: bool, default: str) -> Any:
    """Return a domain's or symmetry's letter.

    It is never guessed: that could change the response.
    """
    word = take(tree, name)
    if word is None and matters:
        raise InputError(f"the filter has no {name}")
    return _LETTERS.get(word, default)


def _pole_zero(tree: Tree) -> PoleZero:
    numbers: dict[str, Any] = {}
    for name in ("pole", "zero"):
        (real, real_errors), (imaginary, imaginary_errors) = take_series(tree, name.title())
        numbers[f"{name}s"] = list(map(complex, real, imaginary))
        if real_errors or imaginary_errors:
            none = [0.0] * len(real)
            errors = map(complex, real_errors or none, imaginary_errors or none)
            numbers[f"{name}_errors"] = list(errors)
    return PoleZero(
        domain=_letter(tree, "PzTransferFunctionType", any(numbers.values()), "A"),
        a0=take(tree, "NormalizationFactor"),
        normalisation_frequency=take(tree, "NormalizationFrequency"),
        **numbers,
    )


def _coefficients(tree: Tree) -> Coefficients:
    numbers: dict[str, Any] = {}
    for field, name in (("b", "Numerator"), ("a", "Denominator")):
        ((numbers[field], numbers[f"{field}_errors"]),) = take_series(tree, name)
    domain = _letter(tree, "CfTransferFunctionType", any(numbers.values()), "D")
    return Coefficients(domain=domain, **numbers)


def _fir(tree: Tree) -> Coefficients:
    ((taps, _),) = take_series(tree, "NumeratorCoefficient")
    return Coefficients.from_listed(taps, _letter(tree, "Symmetry", bool(taps), "A"))


def _table(tree: Tree) -> Table:
    columns: Any = take_series(tree, "ResponseListElement")
    (frequency, _), (amplitude, amplitude_errors), (phase, phase_errors) = columns
    return Table(frequency, amplitude, phase, amplitude_errors, phase_errors)


def _polynomial(tree: Tree) -> Polynomial:
    def bounds(of: str) -> tuple[float, float]:
        return take(tree, f"{of}LowerBound") or 0.0, take(tree, f"{of}UpperBound") or 0.0

    take(tree, "ApproximationType")
    terms: Any = take_series(tree, "Coefficient")[0]
    error = take(tree, "MaximumError") or 0.0
    return Polynomial(terms[0], terms[1], bounds("Frequency"), bounds("Approximation"), error)


_BUILDERS: dict[str, Callable[[Tree], Filter]] = {
    "PolesZeros": _pole_zero,
    "Coefficients": _coefficients,
    "FIR": _fir,
    "ResponseList": _table,
    "Polynomial": _polynomial,
}
