"""Stages and overall sensitivities as text. Repeated ones are rendered once."""

from collections.abc import Hashable, Sequence

import numpy as np

from bdsresp.formats.stationxml import schema, values
from bdsresp.formats.stationxml.render import INDENT, Rendered, Renderer, part_of, put
from bdsresp.formats.stationxml.schema import KINDS, Tree
from bdsresp.formats.stationxml.series import as_items
from bdsresp.formats.stationxml.stage_cache import BoundedCache
from bdsresp.model.channel import Stage
from bdsresp.model.errors import ResponseError
from bdsresp.model.filters import Coefficients, Filter, Floats, PoleZero, Polynomial, Table
from bdsresp.model.findings import Place
from bdsresp.model.stage_cache import once_for_each_stage
from bdsresp.model.units import same_unit, unit
from bdsresp.transfer.polynomials import with_gain_folded
from bdsresp.transfer.tables import unwrapped

_STAGE_INDENT = INDENT * 5
_NONE = np.zeros(0)
# Keyed by the content itself, so they serve every document: a service writes many small ones.
_stage_texts: BoundedCache[Rendered] = BoundedCache()
_series_texts: BoundedCache[Rendered] = BoundedCache()


class StageWriter:
    """Renders stages. `own_units` keeps the units' notation, in place of the manual's."""

    def __init__(self, renderer: Renderer) -> None:
        self.own_units = False
        self._renderer = renderer
        self._findings = renderer.findings

    def stages(self, stages: Sequence[Stage]) -> Rendered:
        if any(stage.number != n for n, stage in enumerate(stages, 1)):
            message = "the stages are numbered from 1 without gaps, as StationXML asks"
            self._findings.info("stages-renumbered", message, self._renderer.place)
        return Rendered("".join([self._stage(stage, n) for n, stage in enumerate(stages, 1)]))

    def total(self, total: Stage) -> Tree:
        """Return what the overall sensitivity or polynomial adds to a response's tree."""
        tree = part_of(total.extra)
        if isinstance(total.filter, Polynomial):
            if total.gain and "gain" not in total.derived:
                self._renderer.dropped("sensitivity", "has no place beside an overall polynomial")
            self._polynomial(tree, total.filter, _STAGE_INDENT + INDENT)
            return {"InstrumentPolynomial": self._described(tree, total)}
        if total.gain is None:
            self._renderer.dropped("sensitivity", "has units but no value")
            return {}
        band = {name: tree.pop(name) for name in schema.FREQUENCY_RANGE if name in tree}
        if sum(values.double(value) is not None for value in band.values()) == 3:
            tree |= band
        elif band:
            self._renderer.dropped("frequency range", "is not complete")
        tree |= {"Value": total.gain, "Frequency": total.gain_frequency or 0.0}
        return {"InstrumentSensitivity": self._described(tree, total)}

    def units(self, name: str, description: str, *, derived: bool = False) -> Tree:
        written = name if self.own_units and not derived else unit(name).name
        if not written:
            message = "a unit is not known, so it is written as unknown"
            self._findings.warning("stand-in", message, self._renderer.place)
        return {"Name": written or "unknown", "Description": description or None}

    def _stage(self, stage: Stage, number: int) -> Rendered:
        key = (number, self.own_units, _content(stage))
        text = _stage_texts.get(key)
        if text is None:
            renderer, before = self._renderer, len(self._findings)
            channel = renderer.place
            renderer.place = channel._replace(stage=stage.number)
            try:
                tree = self._tree(stage) | {"@number": number}
                text = Rendered(renderer.element("Stage", KINDS["Stage"], tree, _STAGE_INDENT))
            except ResponseError as error:
                raise ResponseError(error.message, Place(stage=stage.number)) from None
            finally:
                renderer.place = channel
            if len(self._findings) == before:
                _stage_texts.put(key, text, len(text))
        return text

    def _tree(self, stage: Stage) -> Tree:
        tree = part_of(stage.extra)
        kept = {name: part_of(tree, name) for name in (*schema.FILTERS, "Decimation")}
        tree |= dict.fromkeys((*kept, "StageGain"))
        gain = 1.0 if stage.gain is None else stage.gain
        filter = stage.filter
        if isinstance(filter, Polynomial):
            filter = self._folded(stage, filter, gain)
        else:
            tree["StageGain"] = {"Value": gain, "Frequency": stage.gain_frequency or 0.0}
            tree["Decimation"] = self._decimation(stage, kept["Decimation"])
            filter = filter or self._empty_filter(stage, sampled=tree["Decimation"] is not None)
        if filter:
            name = _element_name(filter, stage.extra.get("listedAs"))
            self._shape(name, kept[name], filter, stage)
            tree[name] = self._described(kept[name], stage)
        return tree

    def _empty_filter(self, stage: Stage, *, sampled: bool) -> Filter | None:
        """Return the filter that a gain-only stage needs, if it needs one.

        Only a filter has units and a description, and evalresp refuses a decimation without one.
        """
        if not (sampled or stage.description) and same_unit(stage.input_units, stage.output_units):
            return None
        if stage.derived >= {"input_units", "output_units"} and not stage.description:
            message = "a gain-only stage was given an empty filter, which states its derived units"
            self._findings.info("filter-added", message, self._renderer.place)
        return Coefficients() if sampled else PoleZero()

    def _folded(self, stage: Stage, polynomial: Polynomial, gain: float) -> Polynomial:
        """Fold the gain into a polynomial, as version 1.2 allows it no gain or decimation."""
        if gain != 1:
            message = "the stage gain was folded into the coefficients of the polynomial"
            self._findings.info("gain-folded", message, self._renderer.place)
        if stage.is_sampled:
            self._renderer.dropped("decimation", "has no place in a polynomial stage")
        return with_gain_folded(polynomial, gain)

    def _decimation(self, stage: Stage, tree: Tree) -> Tree | None:
        if stage.sample_rate is None:
            if not (stage.is_sampled or stage.delay or stage.correction):
                return None
            message = "the sample rate of a stage is not known, so it is written as 0"
            self._findings.warning("stand-in", message, self._renderer.place)
        put(tree, "InputSampleRate", stage.sample_rate or 0.0)
        put(tree, "Delay", stage.delay)
        put(tree, "Correction", stage.correction)
        factor = 1 if stage.decimation is None else stage.decimation
        return tree | {"Factor": factor, "Offset": stage.offset}

    def _described(self, tree: Tree, stage: Stage) -> Tree:
        return tree | {
            "@name": stage.extra.get("filterName") or tree.get("@name"),
            "Description": stage.description or None,
            "InputUnits": self.units(
                stage.input_units,
                stage.input_units_description,
                derived="input_units" in stage.derived,
            ),
            "OutputUnits": self.units(
                stage.output_units,
                stage.output_units_description,
                derived="output_units" in stage.derived,
            ),
        }

    def _shape(self, name: str, tree: Tree, filter: Filter, stage: Stage) -> None:
        indent = _STAGE_INDENT + 2 * INDENT

        def series(item: str, *fields: tuple[Floats, Floats]) -> None:
            self._series(tree, name, item, fields, indent)

        match filter:
            case PoleZero():
                tree["PzTransferFunctionType"] = schema.ROOT_DOMAINS[filter.domain]
                tree["NormalizationFactor"] = 1.0 if filter.a0 is None else filter.a0
                at = filter.normalisation_frequency
                put(
                    tree,
                    "NormalizationFrequency",
                    (stage.gain_frequency or 0.0) if at is None else at,
                )
                for item, roots, errors in (
                    ("Zero", filter.zeros, filter.zero_errors),
                    ("Pole", filter.poles, filter.pole_errors),
                ):
                    series(item, (roots.real, errors.real), (roots.imag, errors.imag))
            case Coefficients() if name == "FIR":
                symmetry = filter.symmetry if _can_be_halved(filter) else "A"
                tree["Symmetry"] = schema.SYMMETRIES[symmetry]
                series(
                    "NumeratorCoefficient", (filter.b if symmetry == "A" else filter.listed, _NONE)
                )
                if filter.b_errors.any():
                    self._renderer.dropped("uncertainty", "has no place in a symmetric FIR")
            case Coefficients():
                tree["CfTransferFunctionType"] = schema.COEFFICIENT_DOMAINS[filter.domain]
                series("Numerator", (filter.b, filter.b_errors))
                series("Denominator", (filter.a, filter.a_errors))
            case Table():
                series(
                    "ResponseListElement",
                    (filter.frequency, _NONE),
                    (filter.amplitude, filter.amplitude_errors),
                    (self._phases(filter.phase), filter.phase_errors),
                )
            case Polynomial():
                self._polynomial(tree, filter, indent)

    def _polynomial(self, tree: Tree, polynomial: Polynomial, indent: str) -> None:
        if not len(polynomial.coefficients):
            raise ResponseError("the polynomial has no coefficients")
        for side, name in enumerate(("LowerBound", "UpperBound")):
            put(tree, f"Frequency{name}", polynomial.frequency_bounds[side])
            tree[f"Approximation{name}"] = polynomial.approximation_bounds[side]
        tree |= {"ApproximationType": "MACLAURIN", "MaximumError": polynomial.maximum_error}
        terms = [(polynomial.coefficients, polynomial.errors)]
        self._series(tree, "Polynomial", "Coefficient", terms, indent)

    def _series(
        self, tree: Tree, of: str, name: str, fields: Sequence[tuple[Floats, Floats]], indent: str
    ) -> None:
        stored, before = tree.get(name), len(self._findings)
        layout = (name, indent, repr(stored), *(errors.tobytes() for _, errors in fields))
        key = (layout, *(numbers.tobytes() for numbers, _ in fields))
        text = _series_texts.get(key)
        if text is None:
            # Runs that differ only in their numbers, as measured poles do, share a template.
            count = len(fields[0][0])
            template = _series_texts.get((layout, count))
            if template is None:
                blanks = [([Rendered("\0")] * count, errors.tolist()) for _, errors in fields]
                kind, element = KINDS[of].children[name].kind, self._renderer.element
                items = [
                    element(name, kind, item, indent) for item in as_items(name, stored, blanks)
                ]
                template = Rendered("".join(items).replace("%", "%%").replace("\0", "%r"))
            rows = np.column_stack([numbers for numbers, _ in fields])
            text = Rendered(template % tuple(rows.ravel().tolist()))
            if len(self._findings) == before:
                _series_texts.put((layout, count), template, len(template))
                _series_texts.put(key, text, len(text))
        tree[name] = text

    def _phases(self, phase: Floats) -> Floats:
        if not (np.abs(phase) > 360).any():
            return phase
        wrapped = phase - 360 * np.round(phase / 360)
        same = np.allclose(np.diff(unwrapped(wrapped)), np.diff(unwrapped(phase)), atol=1e-6)
        (self._findings.info if same else self._findings.loss)(
            "phase-wrapped",
            "StationXML allows no phase beyond ±360°, so whole turns were taken off"
            + ("" if same else ", which changes the phase between rows that are far apart"),
            self._renderer.place,
        )
        return wrapped


@once_for_each_stage
def _content(stage: Stage) -> Hashable:
    """Return a cache key of everything that a stage's text depends on."""
    return (
        *(stage.filter, stage.description, stage.derived),
        *(stage.input_units, stage.input_units_description),
        *(stage.output_units, stage.output_units_description),
        *(stage.gain_frequency, stage.sample_rate, stage.decimation, stage.offset),
        # As text, since -0.0 equals 0.0.
        repr((stage.gain, stage.delay, stage.correction, stage.extra)),
    )


def _can_be_halved(taps: Coefficients) -> bool:
    count = len(taps.b)
    return (
        taps.symmetry != "A"
        and taps.is_mirror
        and (not count or count % 2 == (taps.symmetry == "B"))
    )


def _element_name(filter: Filter, listed_as: object) -> str:
    if isinstance(filter, Coefficients):
        as_fir = _can_be_halved(filter) or (listed_as == "FIR" and not filter.b_errors.any())
        return "FIR" if filter.is_fir and as_fir else "Coefficients"
    if isinstance(filter, PoleZero):
        return "PolesZeros"
    return "ResponseList" if isinstance(filter, Table) else "Polynomial"
