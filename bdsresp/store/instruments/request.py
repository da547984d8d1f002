"""The parts and names that a user gives to `channel add`, `equipment swap` or `equipment set`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, TypedDict

import numpy as np

from bdsresp.model import limits
from bdsresp.model.channel import Stage
from bdsresp.model.equipment import FIELDS, KINDS, MAX_CHARACTERS, SENSOR
from bdsresp.model.errors import InputError, ResponseError, UsageError
from bdsresp.model.filters import PoleZero
from bdsresp.model.findings import Findings
from bdsresp.model.identity import ChannelId
from bdsresp.model.terms import option
from bdsresp.model.units import same_unit, unit
from bdsresp.store.arguments import finite, storable, whole
from bdsresp.store.context import Context
from bdsresp.store.edits import stage_values
from bdsresp.store.instruments.parts import Part, cut, is_whole
from bdsresp.store.instruments.sources import PartLike, Source, load
from bdsresp.transfer import data_sheet
from bdsresp.transfer.joining import sensor_length
from bdsresp.transfer.stored import to_chain


class EquipmentValues(TypedDict, total=False):
    """Names of equipment. None leaves a value alone, and an empty text removes it."""

    sensor_manufacturer: str | None
    sensor_model: str | None
    sensor_serial: str | None
    datalogger_manufacturer: str | None
    datalogger_model: str | None
    datalogger_serial: str | None


class PartValues(EquipmentValues, total=False):
    """Keyword arguments of `add_channels` and `swap_equipment`; each is a flag of theirs."""

    sensor_from: PartLike | None
    datalogger_from: PartLike | None
    period: float | None
    damping: float | None
    poles: str | Sequence[complex] | None
    zeros: str | Sequence[complex] | None
    sensor_gain: float | None
    sensor_units: str | None
    counts_per_volt: float | None
    sample_rate: float | None
    frequency: float | None
    sensor_stages: int | None


# For each kind, the fields that are given.
Names = dict[str, dict[str, str]]

_POSITIVE = ("period", "damping", "sample_rate")
_DAMPING_AS_PERCENT = 10
_GAINS = ("sensor_gain", "counts_per_volt")
_FILTER_ARGUMENTS = ("period", "damping", "poles", "zeros")


def checked_names(values: Mapping[str, Any], allowed: type) -> Names:
    if unknown := values.keys() - allowed.__annotations__.keys():
        raise UsageError(f"there is no such value as {', '.join(sorted(unknown))}")
    names: Names = {kind: {} for kind in KINDS}
    for kind, field in ((kind, field) for kind in KINDS for field in FIELDS):
        if (value := values.get(f"{kind}_{field}")) is not None:
            text = names[kind][field] = storable(str(value)).strip()
            limits.enforce(len(text), MAX_CHARACTERS, f"characters in the {kind}'s {field}")
            if not text.isprintable():
                raise UsageError(f"the {kind}'s {field} holds a control character")
    return names


class Request:
    """Checked arguments, with every source read. `findings` are those made in reading them."""

    def __init__(self, context: Context, values: PartValues) -> None:
        self.names = checked_names(values, PartValues)
        self.findings = Findings()
        self._given = given = _checked(values)
        self.sensor_stages: int | None = given.get("sensor_stages")
        self.sample_rate: float | None = given.get("sample_rate")
        self._sources: dict[str, Source] = {}
        for kind in KINDS:
            if (part := given.get(f"{kind}_from")) is not None:
                units = given.get("sensor_units", "") if kind == SENSOR else ""
                self._sources[kind] = load(context, part, kind, self.findings, units)
        for kind, other in (KINDS, KINDS[::-1]):
            if kind in self._sources and is_whole(self._sources[kind]):
                if other in self._sources and self._sources[other].name == self._sources[kind].name:
                    continue
                if self.has(other):
                    name = self._sources[kind].name
                    raise UsageError(f"{name} is a whole instrument: give no other {other}")
                self._sources[other] = self._sources[kind]

    def has(self, kind: str) -> bool:
        """Return whether the stages of a "sensor" or "datalogger" are given."""
        gain = "sensor_gain" if kind == SENSOR else "counts_per_volt"
        return kind in self._sources or gain in self._given

    def frequency(self, rate: float | None) -> float | None:
        """Return the frequency for the sensitivity. That of the roots may be past Nyquist."""
        at: float | None = self._given.get("frequency")
        is_for_roots = "poles" in self._given or "zeros" in self._given
        return None if is_for_roots and at and rate and at >= rate / 2 else at

    def part(
        self, kind: str, key: ChannelId, time: datetime, rate: float | None, findings: Findings
    ) -> Part:
        """Return a part for one channel, with the names given. `rate` is the channel's so far."""
        source = self._sources.get(kind)
        if kind == SENSOR:
            part = self._sensor(source, key, time, findings)
        elif source:
            part = self._rated(cut(source, kind, key, time, self.sensor_stages, findings), source)
        elif rate := self.sample_rate or rate:
            part = Part((data_sheet.converter(self._given["counts_per_volt"], rate),), rate=rate)
        else:
            raise UsageError(f"{option('counts_per_volt')} needs {option('sample_rate')}")
        equipment = replace(part.equipment, **self.names[kind])
        if equipment.name != part.equipment.name or not part.description:
            part = replace(part, description=equipment.name or part.description)
        return replace(part, equipment=equipment)

    def _rated(self, part: Part, source: Source) -> Part:
        rate = part.rate or self.sample_rate
        if not rate:
            raise UsageError(f"{source.name} states no sample rate: give {option('sample_rate')}")
        if self.sample_rate and abs(self.sample_rate / rate - 1) > 1e-6:
            raise UsageError(
                f"{source.name} gives {rate:g} samples a second, not {self.sample_rate:g}: choose "
                f"another, or leave out {option('sample_rate')}"
            )
        return replace(part, rate=rate)

    def _sensor(
        self, source: Source | None, key: ChannelId, time: datetime, findings: Findings
    ) -> Part:
        given = self._given
        try:
            if source is None:
                return _from_data_sheet(given, findings)
            if "sensor_gain" not in given:
                part = cut(source, SENSOR, key, time, self.sensor_stages, findings)
                if part.stages:
                    _require_units(part.stages[0], given, source)
                return part
            stages = to_chain(source.channel_for(key, time))[0]
            if stages and not sensor_length(stages):
                return Part((_filter_with_gain(stages[0], given, source),))
            part = cut(source, SENSOR, key, time, self.sensor_stages, findings)
            if not part.stages:
                raise InputError("it holds no sensor", source.place)
            first, *rest = part.stages
            _require_units(first, given, source)
            stages = (replace(first, gain=given["sensor_gain"]), *rest)
            return replace(part, stages=stages, correction=1.0)
        except ResponseError as error:
            raise UsageError(f"the sensor cannot be evaluated: {error.message}") from None
        except OverflowError:
            raise UsageError("the sensor's figures are too large or too small") from None


def _checked(values: PartValues) -> dict[str, Any]:
    given: dict[str, Any] = {name: value for name, value in values.items() if value is not None}
    for name in given.keys() & {*_POSITIVE, *_GAINS, "frequency"}:
        number = given[name] = finite(name.replace("_", " "), given[name])
        if (number <= 0 and name in _POSITIVE) or (number < 0 and name == "frequency"):
            raise UsageError(f"{option(name)} must be more than 0")
        if not number and name in _GAINS:
            raise UsageError(f"{option(name)} cannot be 0")
    given |= stage_values.checked({"poles": given.get("poles"), "zeros": given.get("zeros")})
    if "sensor_stages" in given:
        given["sensor_stages"] = whole("number of sensor stages", given["sensor_stages"])
        if given["sensor_stages"] < 1:
            raise UsageError(f"{option('sensor_stages')} must be 1 or more")
    if "sensor_units" in given:
        given["sensor_units"] = units = storable(str(given["sensor_units"])).strip()
        if not unit(units).description or unit(units).name in ("V", "count"):
            raise UsageError(
                f"{option('sensor_units')} takes what the sensor measures, such as m/s, m/s**2 or "
                f"Pa, not {units[:40]!r}"
            )
    _require_one_way(given)
    return given


def _require_one_way(given: Mapping[str, Any]) -> None:
    filter_arguments = [name for name in _FILTER_ARGUMENTS if name in given]
    roots = [name for name in filter_arguments if name in ("poles", "zeros")]
    clashes = [
        ("sensor_from", filter_arguments),
        ("period", roots),
        ("datalogger_from", ["counts_per_volt"]),
    ]
    for name, others in clashes:
        if name in given and others and others[0] in given:
            raise UsageError(f"give either {option(name)} or {option(others[0])}")
    needs = [("period", "damping"), ("damping", "period")]
    needs += [(name, "sensor_gain") for name in filter_arguments] + [
        (name, "frequency") for name in roots
    ]
    if "sensor_from" not in given:
        needs.append(("sensor_units", "sensor_gain"))
    if "datalogger_from" not in given and "sensor_from" not in given:
        needs.append(("sample_rate", "counts_per_volt"))
    for name, other in needs:
        if name in given and other not in given:
            raise UsageError(f"{option(name)} needs {option(other)}")


def _from_data_sheet(given: Mapping[str, Any], findings: Findings) -> Part:
    gain, units = given["sensor_gain"], given.get("sensor_units", "m/s")
    if "period" in given:
        period, damping = given["period"], given["damping"]
        if damping >= _DAMPING_AS_PERCENT:
            message = f"the damping is {damping:g} times critical"
            advice = f"if that is a percentage, give {damping / 100:g}"
            findings.warning("damping-high", message, advice=advice)
        stage = data_sheet.pendulum(period, damping, gain, units)
        return Part((stage,), description=f"Sensor of period {period:g} s and damping {damping:g}")
    if not ("poles" in given or "zeros" in given):
        advice = f"give {option('period')} and {option('damping')}, or {option('poles')}"
        message = "the sensor has a gain and no roots, so it is flat at every frequency"
        findings.warning("flat-sensor", message, advice=advice)
    poles, zeros = given.get("poles", ()), given.get("zeros", ())
    stage = data_sheet.roots(poles, zeros, gain, given.get("frequency", 1.0), units)
    return Part((stage,), description=f"Sensor of {gain:g} V per {unit(units).name}")


def _require_units(first: Stage, given: Mapping[str, Any], source: Source) -> None:
    """Refuse units that differ from the source's input unit, or leave it in doubt.

    A gain is per that unit.
    """
    units = given.get("sensor_units")
    if units and not same_unit(units, first.input_units):
        message = f"it takes {first.input_units}, but {option('sensor_units')} is {units}"
        raise InputError(message, source.place)
    if not units and "sensor_gain" in given and unit(first.input_units).order == 0:
        raise UsageError(
            f"{source.name} takes {first.input_units}: confirm with {option('sensor_units')} that "
            "the gain is in volts per that unit"
        )


def _filter_with_gain(stage: Stage, given: Mapping[str, Any], source: Source) -> Stage:
    """Make a sensor from a filter whose scale is in counts or unknown, as in SAC and IDC."""
    own = stage.input_units or "m/s"
    units = given.get("sensor_units", "m/s" if unit(own).order == 0 else own)
    at = given.get("frequency", stage.gain_frequency)
    if at is None:
        raise UsageError(f"{source.name} has no frequency for the gain: give {option('frequency')}")
    have, want, roots = unit(own).order, unit(units).order, stage.filter
    if have is not None and want is not None and want > have and isinstance(roots, PoleZero):
        at_origin = np.flatnonzero(roots.zeros == 0)[: want - have]
        if len(at_origin) == want - have and roots.domain != "D":
            filter = PoleZero(roots.poles, np.delete(roots.zeros, at_origin), roots.domain)
            stage, own = replace(stage, filter=filter), units
    if unit(own).base != unit(units).base:
        message = f"its filter's input is {own}, not {units}: check {option('sensor_units')}"
        raise InputError(message, source.place)
    return data_sheet.as_sensor(stage, given["sensor_gain"], at, units)
