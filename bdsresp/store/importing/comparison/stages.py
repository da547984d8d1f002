"""Whether two responses state the same numbers, within the rounding of their fields."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from bdsresp.formats.precision import NOISE, Precision, same_number
from bdsresp.formats.sacpz.scale import EXTRA as SAC_EXTRA
from bdsresp.model.channel import Calibration, Channel, Stage
from bdsresp.model.filters import Coefficients, Complexes, Filter, PoleZero, Polynomial, Table
from bdsresp.model.units import same_unit
from bdsresp.store.importing.comparison.fields import has_new_notes
from bdsresp.store.importing.comparison.verdict import Verdict
from bdsresp.transfer.calibration import agrees
from bdsresp.transfer.evaluate import own_factor
from bdsresp.transfer.stored import to_chain

_UNCERTAINTIES = {
    PoleZero: ("pole_errors", "zero_errors"),
    Coefficients: ("b_errors", "a_errors"),
    Table: ("amplitude_errors", "phase_errors"),
    Polynomial: ("errors",),
}


@dataclass(frozen=True)
class ResponseComparison:
    """Compares a `new` response, from a file, with an `old` one. Both are in stored form.

    What the new one leaves out, such as a calibration or a unit, does not count as a difference.
    """

    new_fields: Precision
    old_fields: Precision

    def verdict(self, new: Channel, old: Channel) -> Verdict:
        (stages, total), (old_stages, old_total) = to_chain(new), to_chain(old)
        if len(stages) != len(old_stages):
            kept = _without_unit_gains(stages), _without_unit_gains(old_stages)
            # A file with a sensitivity alone does not contradict the stages.
            stages, old_stages = kept if stages else ((), ())
        if len(stages) != len(old_stages):
            return Verdict.DIFFERENT
        if _is_sac_constant(stages, old_stages):
            same = self._same_sac(stages[0], old_stages[0], new.calibration, old.calibration)
            return Verdict.SAME if same else Verdict.DIFFERENT
        pairs = list(zip(stages, old_stages, strict=True))
        if not (
            self._same_total(total, old_total)
            and self._same_calibration(new, old)
            and all(self._same_stage(*pair) for pair in pairs)
        ):
            return Verdict.DIFFERENT
        if total and old_total:
            pairs.append((total, old_total))
        return max((v for pair in pairs for v in self._notes(*pair)), default=Verdict.SAME)

    def _same(self, field: str, new: float | None, old: float | None) -> bool:
        if new is None or old is None or new == old:
            return new == old
        fields = getattr(self.new_fields, field), getattr(self.old_fields, field)
        return same_number(new, old, *fields)

    def _same_if_stated(self, field: str, new: float | None, old: float | None) -> bool:
        return new is None or self._same(field, new, old)

    def _same_values(self, field: str, new: Any, old: Any) -> bool:
        if len(new) != len(old):
            return False
        new, old = (np.ascontiguousarray(each).view(float) for each in (new, old))
        with np.errstate(all="ignore"):
            apart = np.abs(new - old) > NOISE * np.abs(old)
        pairs = zip(new[apart].tolist(), old[apart].tolist(), strict=True)
        return all(self._same(field, *pair) for pair in pairs)

    def _same_total(self, new: Stage | None, old: Stage | None) -> bool:
        if new is None or (new.gain is None and new.filter is None):
            return True
        return (
            old is not None
            and _same_units(new, old)
            and self._same_if_stated("scale", new.gain, old.gain)
            and self._same_if_stated("frequency", new.gain_frequency, old.gain_frequency or 0.0)
            and (new.filter is None or _same_filter(self, new.filter, old.filter))
        )

    def _same_calibration(self, new: Channel, old: Channel) -> bool:
        ours, theirs = new.calibration, old.calibration
        if ours is None or theirs is None:
            return ours is None
        total = to_chain(new)[1]
        if total and agrees(ours, total) and agrees(theirs, to_chain(old)[1]):
            # Both only repeat their sensitivities, which are compared as the files wrote them.
            return True
        return self._same_factor(ours, theirs) and self._same(
            "frequency", ours.frequency or 0.0, theirs.frequency or 0.0
        )

    def _same_factor(self, new: Calibration, old: Calibration) -> bool:
        """Return whether two factors agree.

        The file may have rounded the factor, or its reciprocal.
        """
        return same_unit(new.units, old.units) and (
            self._same("scale", new.factor, old.factor)
            or self._same("scale", 1 / new.factor, 1 / old.factor)
        )

    def _same_sac(
        self, new: Stage, old: Stage, ours: Calibration | None, theirs: Calibration | None
    ) -> bool:
        """Compare CONSTANT, SENSITIVITY and A0. The header need not state a frequency."""
        a0, old_a0 = (stage.extra[SAC_EXTRA].get("a0") for stage in (new, old))
        return (
            _same_units(new, old)
            and _same_filter(self, new.filter, old.filter)
            and self._same("scale", _constant(new), _constant(old))
            and self._same("scale", a0, old_a0)
            and (ours is None or (theirs is not None and self._same_factor(ours, theirs)))
        )

    def _same_stage(self, new: Stage, old: Stage) -> bool:
        if new == old:
            return True
        flat = _is_flat(new.filter) and _is_flat(old.filter)
        return (
            (flat or _same_filter(self, new.filter, old.filter))
            and self._same_gain(new, old, flat=flat)
            and _same_units(new, old)
            and self._same_timing(new, old)
        )

    def _same_gain(self, new: Stage, old: Stage, *, flat: bool) -> bool:
        if new.gain is None or old.gain is None:
            # The constant is then all that is stated, and it holds at no particular frequency.
            return self._same("scale", _constant(new), _constant(old))
        return (
            self._same("scale", new.gain, old.gain)
            and self._same_if_stated("frequency", new.gain_frequency, old.gain_frequency or 0.0)
            and self._same_normalisation(new.filter, old.filter, flat=flat)
        )

    def _same_normalisation(self, new: Filter | None, old: Filter | None, *, flat: bool) -> bool:
        if isinstance(new, PoleZero) and isinstance(old, PoleZero):
            frequencies = new.normalisation_frequency or 0.0, old.normalisation_frequency or 0.0
            return self._same("scale", new.a0, old.a0) and self._same("frequency", *frequencies)
        # Rounded taps have another sum, so this checks only whether both are divided by theirs.
        return math.isclose(own_factor(new), own_factor(old), rel_tol=NOISE if flat else 1e-3)

    def _same_timing(self, new: Stage, old: Stage) -> bool:
        return (
            self._same_if_stated("rate", new.sample_rate, old.sample_rate)
            and (new.decimation is None or new.decimation == (old.decimation or 1))
            and new.offset == old.offset
            and self._same("delay", new.delay, old.delay)
            and self._same("delay", new.correction, old.correction)
        )

    def _notes(self, new: Stage, old: Stage) -> Iterator[Verdict]:
        """Compare what does not enter the response: descriptions, names and uncertainties."""
        if new == old:
            return
        names = (stage.extra.get("filterName") for stage in (new, old))
        for ours, theirs in ((new.description, old.description), tuple(names)):
            if ours and ours != theirs:
                yield Verdict.DIFFERENT if theirs else Verdict.DETAILS
        if (new.measured and not old.measured) or has_new_notes(new.extra, old.extra):
            yield Verdict.DETAILS
        if new.filter and type(new.filter) is type(old.filter):
            for name in _UNCERTAINTIES[type(new.filter)]:
                errors, old_errors = getattr(new.filter, name), getattr(old.filter, name)
                if errors.any() and not self._same_values("shape", errors, old_errors):
                    yield Verdict.DIFFERENT if old_errors.any() else Verdict.DETAILS

    def same_filter(self, new: Filter | None, old: Filter | None) -> bool:
        """Compare two filters, apart from their normalisation and uncertainties."""
        match new, old:
            case PoleZero() as a, PoleZero() as b:
                return (
                    a.domain == b.domain
                    and self._same_roots(a.poles, b.poles)
                    and self._same_roots(a.zeros, b.zeros)
                )
            case Coefficients() as c, Coefficients() as d:
                return (
                    c.domain == d.domain
                    and self._same_values("shape", c.b, d.b)
                    and self._same_values("shape", c.a, d.a)
                )
            case Table() as t, Table() as u:
                return (
                    self._same_values("table_frequency", t.frequency, u.frequency)
                    and self._same_values("shape", t.amplitude, u.amplitude)
                    and self._same_values("table_phase", t.phase, u.phase)
                )
            case Polynomial() as p, Polynomial() as q:
                return self._same_values("shape", _terms_and_bounds(p), _terms_and_bounds(q))
        return new is None and old is None

    def _same_roots(self, new: Complexes, old: Complexes) -> bool:
        """Return whether two lists of roots agree, in any order."""
        if len(new) != len(old) or self._same_values("shape", new, old):
            return len(new) == len(old)
        for root in new:
            with np.errstate(all="ignore"):
                nearest = int(np.abs(old - root).argmin())
            if not self._same_values("shape", [root], [old[nearest]]):
                return False
            old = np.delete(old, nearest)
        return True


# Channels share their long FIR filters.
_same_filter = lru_cache(maxsize=128)(ResponseComparison.same_filter)


def _terms_and_bounds(polynomial: Polynomial) -> list[float]:
    bounds = (*polynomial.frequency_bounds, *polynomial.approximation_bounds)
    return [float(each) for each in (*polynomial.coefficients, *bounds, polynomial.maximum_error)]


def _is_sac_constant(new: Sequence[Stage], old: Sequence[Stage]) -> bool:
    return len(new) == 1 and all(isinstance(s.extra.get(SAC_EXTRA), dict) for s in (*new, *old))


def _constant(stage: Stage) -> float:
    gain = 1.0 if stage.gain is None else stage.gain
    return gain * own_factor(stage.filter) if isinstance(stage.filter, PoleZero) else gain


def _same_units(new: Stage, old: Stage) -> bool:
    pairs = ((new.input_units, old.input_units), (new.output_units, old.output_units))
    return all(not ours or same_unit(ours, theirs) for ours, theirs in pairs)


def _is_flat(filter: Filter | None) -> bool:
    """Return whether a filter is absent or does nothing.

    Formats write a gain-only stage with no filter, or with any kind of empty one.
    """
    if isinstance(filter, Coefficients):
        return not len(filter.a) and filter.b[:2].tolist() in ([], [1.0])
    return filter is None or (isinstance(filter, PoleZero) and not filter.has_roots)


def _without_unit_gains(stages: Sequence[Stage]) -> tuple[Stage, ...]:
    """Drop the stages that do nothing, which some programs put in and others leave out."""

    def does_nothing(stage: Stage) -> bool:
        timing = (stage.decimation or 1, stage.delay, stage.correction)
        return (
            _is_flat(stage.filter)
            and _constant(stage) == 1
            and timing == (1, 0, 0)
            and same_unit(stage.input_units, stage.output_units)
        )

    return tuple(replace(stage, number=0) for stage in stages if not does_nothing(stage))
