"""From a channel's response blockettes to its stages and sensitivity, for SEED and RESP."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from bdsresp.formats.base import Reading
from bdsresp.formats.seed import blockettes as b
from bdsresp.formats.seed.blockettes import NO_UNITS, Blockette, Units
from bdsresp.formats.seed.filters import filter_of, miscounted
from bdsresp.model import limits
from bdsresp.model.channel import Stage
from bdsresp.model.errors import InputError, ResponseError
from bdsresp.model.filters import PoleZero, Polynomial
from bdsresp.model.findings import Place
from bdsresp.model.terms import option
from bdsresp.model.units import same_unit
from bdsresp.transfer.evaluate import magnitude

# The key in a stage's or site's `extra` for what only SEED has a place for.
EXTRA = "seed"
LISTED_AS = {b.FIR: "FIR", b.COEFFICIENTS: "Coefficients"}
Staged = tuple[int, Blockette]
_CONTINUED = (b.COEFFICIENTS, b.TABLE, b.FIR)
_NO_FILTER = frozenset((b.GAIN, b.DECIMATION, b.GENERIC))
# A warning's code and message.
_Note = tuple[str, str]
_REPEATED = ("stage-repeated", "given twice; one is kept")


@dataclass(slots=True, eq=False)
class _Parts:
    """The blockettes of one stage."""

    number: int
    filter: list[Blockette] = field(default_factory=list)
    rest: list[Blockette] = field(default_factory=list)

    @property
    def has_gain(self) -> bool:
        return any(each.type == b.GAIN for each in self.rest)

    def repeats(self, other: "_Parts") -> bool:
        """Return whether this only repeats the whole stage `other`, without its gain."""
        same = (self.number, self.filter) == (other.number, other.filter)
        return same and not self.has_gain and {*self.rest} <= {*other.rest}

    def absorbs(self, blockette: Blockette) -> bool:
        """Take in a digitiser that was listed as part of the sensor's stage, if this is one."""
        values = blockette.values
        types = [each.type for each in (*self.filter, blockette)]
        if self.rest or types != [b.POLE_ZERO, b.COEFFICIENTS]:
            return False
        if any(len(values.get(name, ())) for name in ("numerators", "denominators")):
            return False
        output = {"output": values.get("output", NO_UNITS)}
        self.filter = [Blockette(b.POLE_ZERO, self.filter[0].values | output)]
        return True

    def is_continued_by(self, blockette: Blockette) -> bool:
        if blockette.type != self.filter[0].type or blockette.type not in _CONTINUED:
            return False
        return not self.rest or any(
            stated > listed for _, stated, listed in miscounted(self.filter)
        )


class Assembler:
    """Builds responses. Stages and filters that come again in a file are built once."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._filter = lru_cache(maxsize=256)(filter_of)
        self._stage = lru_cache(maxsize=512)(self._build)

    def response(
        self, staged: Iterable[Staged], units: Units, place: Place
    ) -> tuple[tuple[Stage, ...], Stage | None]:
        """Build the stages and the overall sensitivity.

        `units` are the signal's, from blockette 52.
        """
        stages: list[Stage] = []
        totals: list[Stage] = []
        numbers: set[int] = set()
        for parts in self._sorted(staged, place):
            if not parts.number:
                parts = self._one_total(parts, stages, place)
            try:
                stage, notes = self._stage(parts.number, tuple(parts.filter), tuple(parts.rest))
            except InputError as error:
                raise type(error)(error.message, place._replace(stage=parts.number)) from None
            for note in notes:
                self._warn(*note, place, parts.number)
            if not parts.number:
                totals.append(stage)
            elif parts.number in numbers and stage in stages:
                self._warn(*_REPEATED, place, stage.number)
            else:
                stages.append(stage)
                numbers.add(parts.number)
        total = totals[-1] if totals else None
        if total and total.filter and not isinstance(total.filter, Polynomial):
            stages = self._from_stage_zero(totals, stages, place)
            total = None if total.gain is None else Stage(0, None, total.gain, total.gain_frequency)
        return self._with_units(stages, total, units, place)

    def _warn(self, code: str, message: str, place: Place, stage: int | None = None) -> None:
        self._reading.findings.warning(code, message, place._replace(stage=stage))

    def _sorted(self, staged: Iterable[Staged], place: Place) -> list[_Parts]:
        """Group blockettes by stage, in file order but with stage 0 last."""
        by_stage: list[_Parts] = []
        latest: dict[int, _Parts] = {}
        sharing: list[tuple[_Parts, _Parts]] = []
        for number, blockette in staged:
            parts = latest.get(number)
            is_filter = blockette.type not in _NO_FILTER
            if parts and not is_filter:
                parts.rest.append(blockette)
                continue
            if parts and parts.absorbs(blockette):
                message = "an empty blockette 54 follows the filter; only its output unit is used"
                self._warn("blockette-repeated", message, place, number)
                continue
            if parts is None or (parts.filter and not parts.is_continued_by(blockette)):
                earlier, parts = parts, _Parts(number)
                latest[number] = parts
                by_stage.append(parts)
                limits.enforce(len(by_stage) - 1, limits.STAGES, "stages in a channel", place)
                if earlier and not earlier.has_gain:
                    sharing.append((earlier, parts))
            (parts.filter if is_filter else parts.rest).append(blockette)
        if len(by_stage) > len(latest):
            whole = [
                parts for parts in by_stage if parts.has_gain and latest[parts.number] != parts
            ]
            for echo in [parts for parts in by_stage if any(map(parts.repeats, whole))]:
                self._warn(*_REPEATED, place, echo.number)
                by_stage.remove(echo)
                sharing = [pair for pair in sharing if echo not in pair]
        for earlier, later in reversed(sharing):
            message = "two filters share one gain, so the first became a stage of gain 1"
            self._warn("stage-split", message, place, earlier.number)
            for each in later.rest:
                if each.type == b.GAIN:
                    unity = {"gain": 1.0, "frequency": each.values.get("frequency")}
                    earlier.rest.append(Blockette(b.GAIN, unity))
        return sorted(by_stage, key=lambda parts: not parts.number)

    def _one_total(self, parts: _Parts, stages: list[Stage], place: Place) -> _Parts:
        """Keep the overall sensitivity that is nearest the product of the stage gains."""
        gains = [each for each in parts.rest if each.type == b.GAIN]
        if len(gains) < 2:
            return parts
        product = math.prod(stage.gain or 1.0 for stage in stages)
        best = min(gains, key=lambda each: abs((each.values.get("gain") or 0.0) - product))
        if len({(each.values.get("gain"), each.values.get("frequency")) for each in gains}) > 1:
            message = "the overall sensitivities differ; the nearest to the gains' product is kept"
            self._warn("blockette-repeated", message, place, 0)
        return _Parts(0, parts.filter, [*(each for each in parts.rest if each not in gains), best])

    def _build(
        self, number: int, parts: tuple[Blockette, ...], rest: tuple[Blockette, ...]
    ) -> tuple[Stage, list[_Note]]:
        notes: list[_Note] = []
        given: dict[int, dict[str, Any]] = {}
        for each in rest:
            if each.type in given:
                message = f"blockette {each.type} comes more than once; the last is used"
                notes.append(("blockette-repeated", message))
            given[each.type] = each.values
        gain, decimation = given.get(b.GAIN, {}), given.get(b.DECIMATION, {})
        if unknown := [name for name in b.MAY_BE_UNKNOWN if math.isnan(decimation.get(name) or 0)]:
            decimation = decimation | dict.fromkeys(unknown)
            notes += [("value-unknown", f"the {n} is not finite, so 0 is used") for n in unknown]
        if b.GAIN in given and gain.get("gain") is None:
            raise InputError("blockette 58 states no gain")
        head = parts[0].values if parts else given.get(b.GENERIC, {})
        filter = self._filter(parts) if parts else None
        for name, stated, listed in miscounted(parts) if parts else ():
            message = f"{stated} {name} are declared but {listed} are listed; those listed are used"
            notes.append(("count-mismatch", message))
        if number and b.GAIN not in given and not isinstance(filter, Polynomial):
            notes.append(("gain-missing", "the stage has no gain (blockette 58)"))
        if b.GENERIC in given and not parts:
            message = "corners and slopes (blockette 56) cannot be evaluated; only the gain counts"
            notes.append(("generic-response", message))
        source, sink = head.get("input", NO_UNITS), head.get("output", NO_UNITS)
        stage = Stage(
            number,
            filter,
            gain.get("gain"),
            gain.get("frequency"),
            source.name,
            sink.name,
            source.description,
            sink.description,
            decimation.get("sample_rate") or None,
            decimation.get("factor") or None,
            decimation.get("offset") or 0,
            decimation.get("delay") or 0.0,
            decimation.get("correction") or 0.0,
            extra=_extra(parts, given),
        )
        return stage, notes

    def _from_stage_zero(self, zero: list[Stage], stages: list[Stage], place: Place) -> list[Stage]:
        if stages:
            message = "the filter in stage 0 is ignored, since there are numbered stages"
            self._warn("stage-zero-ignored", message, place, 0)
            return stages
        self._reading.findings.info(
            "stage-zero-response", "the filter in stage 0 is taken as the whole response", place
        )
        return [
            replace(self._with_a0_corrected(each, place), number=n)
            for n, each in enumerate(zero, 1)
        ]

    def _with_a0_corrected(self, stage: Stage, place: Place) -> Stage:
        """Invert A0 if it is |R(f)| in place of 1/|R(f)|, as in old BDS exports."""
        roots = stage.filter
        if not (isinstance(roots, PoleZero) and roots.a0 and roots.normalisation_frequency):
            return stage
        try:
            size = magnitude(stage, roots.normalisation_frequency)
        except ResponseError:
            return stage
        as_reciprocal, as_a0 = abs(abs(roots.a0) / size - 1), abs(abs(roots.a0) * size - 1)
        if as_reciprocal > 0.01 or as_a0 <= max(as_reciprocal, 1e-4):
            return stage
        message = "A0 is the reciprocal of what normalises the poles and zeros, so it was inverted"
        self._warn("a0-inverted", message, place, 0)
        # The printed figure may have as few as five digits, and the roots give it in full.
        return replace(stage, filter=replace(roots, a0=math.copysign(1 / size, roots.a0)))

    def _with_units(
        self, stages: list[Stage], total: Stage | None, units: Units, place: Place
    ) -> tuple[tuple[Stage, ...], Stage | None]:
        """Fill in the input unit, and give the overall sensitivity the units at the chain's ends.

        Blockette 58 has no units of its own.
        """
        ordered = sorted(stages, key=lambda stage: stage.number)
        ends = [*ordered, total] if total else ordered
        if not ends:
            return (), None
        if ends[0].input_units:
            if units.name and not same_unit(units.name, ends[0].input_units):
                message = (
                    f"the channel's signal is in {units.name} but its first stage takes "
                    f"{ends[0].input_units}, which is used"
                )
                self._warn("units-differ", message, place)
            units = Units(ends[0].input_units, ends[0].input_units_description)
        else:
            units = units if units.name else self._unstated_units(ends, place)
            if ordered and not total:
                stages[stages.index(ordered[0])] = _taking(ordered[0], units)
        if total and not total.input_units:
            last = next((stage for stage in reversed(ordered) if stage.output_units), None)
            # A gain after the last stage that names its units may well be the digitiser.
            if last and last is ordered[-1]:
                sink = Units(last.output_units, last.output_units_description)
            else:
                sink = NO_UNITS
            total = Stage(
                0,
                total.filter,
                total.gain,
                total.gain_frequency,
                units.name,
                sink.name,
                units.description,
                sink.description,
                extra=total.extra,
            )
        return tuple(stages), total

    def _unstated_units(self, stages: list[Stage], place: Place) -> Units:
        named = next((stage for stage in stages if stage.input_units), None)
        if self._reading.units or named is None:
            return Units(self._reading.units)
        self._reading.findings.warning(
            "units-assumed",
            f"the first stage has no units, so the input is taken to be {named.input_units}, "
            "the first unit named",
            place,
            f"import with {option('units')} if it is not",
        )
        return Units(named.input_units, named.input_units_description)


def _taking(stage: Stage, units: Units) -> Stage:
    return replace(stage, input_units=units.name, input_units_description=units.description)


def _extra(parts: tuple[Blockette, ...], given: dict[int, dict[str, Any]]) -> dict[str, Any]:
    extra: dict[str, Any] = {}
    if parts and parts[0].type in LISTED_AS:
        extra["listedAs"] = LISTED_AS[parts[0].type]
    if parts and parts[0].values.get("name"):
        extra["filterName"] = parts[0].values["name"]
    own = {}
    if history := given.get(b.GAIN, {}).get("history"):
        own["history"] = history
    if "corners" in given.get(b.GENERIC, {}):
        own["corners"] = given[b.GENERIC]["corners"].tolist()
    return extra | {EXTRA: own} if own else extra
