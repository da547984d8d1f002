"""The values that the user supplies for a file that lacks them."""

import math
from dataclasses import dataclass, replace
from typing import Literal, TypedDict

from bdsresp.formats import registry
from bdsresp.model.channel import Calibration, Channel, Stage
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.findings import Findings
from bdsresp.model.identity import ChannelId, parse_fields
from bdsresp.model.terms import option
from bdsresp.model.times import Epoch, TimeLike
from bdsresp.model.units import described, is_ambiguous, same_unit, unit
from bdsresp.store.arguments import read_numbers, storable
from bdsresp.transfer.calibration import from_calib, from_factor


class ChannelOptions(TypedDict, total=False):
    """Keyword arguments of every call that reads files; each is a flag of `import`."""

    channel: str | None
    start: TimeLike | None
    end: TimeLike | None
    units: str | None
    sample_rate: float | None
    calibration_factor: float | None
    calibration_frequency: float | None
    calib: float | None
    calper: float | None
    phase_units: Literal["degrees", "radians"] | None
    skip_bad: bool


class ReadOptions(ChannelOptions, total=False):
    format: str


@dataclass(frozen=True)
class Overrides:
    """`ReadOptions`, checked before any file is opened."""

    format: str = registry.DETECT
    channel: str | None = None
    start: TimeLike | None = None
    end: TimeLike | None = None
    units: str | None = None
    sample_rate: float | None = None
    calibration_factor: float | None = None
    calibration_frequency: float | None = None
    calib: float | None = None
    calper: float | None = None
    phase_units: Literal["degrees", "radians"] | None = None
    skip_bad: bool = False

    def __post_init__(self) -> None:
        read_numbers(self, "calibration_factor", "calibration_frequency", "calib", "calper")
        read_numbers(self, "sample_rate")
        if self.format.upper() != registry.DETECT:
            registry.by_name(self.format)
        if (epoch := Epoch.of(self.start, self.end)).is_empty:
            raise InputError(f"the epoch {epoch} does not end after it starts")
        if self.sample_rate is not None and not 0 < self.sample_rate < math.inf:
            raise UsageError("the sample rate must be more than 0 Hz")
        if self.phase_units not in (None, "degrees", "radians"):
            raise UsageError("the phase units must be degrees or radians")
        if (self.calibration_factor is None) != (self.calibration_frequency is None):
            raise UsageError(
                f"{option('calibration_factor')} and {option('calibration_frequency')} go together"
            )
        if (self.calib is None) != (self.calper is None):
            raise UsageError(f"{option('calib')} and {option('calper')} go together")
        if self.calib is not None and self.calibration_factor is not None:
            raise UsageError(f"give either {option('calibration_factor')} or {option('calib')}")
        self._calibration(Channel(self.named(ChannelId())))

    def named(self, id: ChannelId) -> ChannelId:
        """Return `id` with the codes that the user gave."""
        return id._replace(**parse_fields(storable(self.channel))) if self.channel else id

    def dated(self, epoch: Epoch) -> Epoch:
        given = Epoch.of(self.start, self.end)
        return Epoch(
            epoch.start if self.start is None else given.start,
            epoch.end if self.end is None else given.end,
        )

    def completed(self, channel: Channel, findings: Findings) -> Channel:
        """Return `channel` with the user's units, sample rate and calibration."""
        if self.units:
            channel = self._with_units(channel, self.units, findings)
        if self.sample_rate and self.sample_rate != channel.sample_rate:
            if channel.sample_rate:
                message = (
                    f"the file's {channel.sample_rate:g} Hz is overridden by "
                    f"{option('sample_rate')}"
                )
                findings.warning("sample-rate-overridden", message, channel.place())
            channel = replace(channel, sample_rate=self.sample_rate)
        calibration = self._calibration(channel)
        return replace(channel, calibration=calibration) if calibration else channel

    def _with_units(self, channel: Channel, units: str, findings: Findings) -> Channel:
        stated = channel.input_units
        if is_ambiguous(stated):
            findings.info("units-read", f"the file's {stated} is read as {units}", channel.place())
            stages = tuple(_renamed(each, stated, units) for each in channel.stages)
            total = channel.overall and _renamed(channel.overall, stated, units)
            return replace(channel, stages=stages, overall=total)
        if not stated and channel.stages:
            first, *rest = channel.stages
            return replace(channel, stages=(replace(first, input_units=units), *rest))
        if not stated and channel.overall:
            return replace(channel, overall=replace(channel.overall, input_units=units))
        is_reported = any(finding.code == "units-ignored" for finding in findings)
        if stated and not (is_reported or same_unit(stated, units) or self.calibration_factor):
            message = (
                f"the file states its input as {stated}, so {option('units', units)} is not used"
            )
            findings.warning("units-ignored", message, channel.origin)
        return channel

    def _calibration(self, channel: Channel) -> Calibration | None:
        pressure = self.named(channel.id).measures_pressure
        given = unit(channel.input_units or self.units or ("Pa" if pressure else "m"))
        if self.calibration_factor is not None and self.calibration_frequency is not None:
            units = self.units or given.base
            return from_factor(self.calibration_factor, self.calibration_frequency, units)
        if self.calib is None or self.calper is None:
            return None
        if given.order is None and given.base != "Pa":
            raise InputError(
                f"{option('calib')} is for ground motion or pressure, and the input is "
                f"{described(given.name)}: "
                f"use {option('calibration_factor')}",
                channel.place(),
            )
        return from_calib(self.calib, self.calper, pressure=given.base == "Pa")


def _renamed(stage: Stage, old: str, new: str) -> Stage:
    given, made = (new if name == old else name for name in (stage.input_units, stage.output_units))
    return replace(stage, input_units=given, output_units=made)
