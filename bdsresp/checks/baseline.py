"""The baselines of a channel, and how far a calibration is from one.

A baseline lasts while the stages and the equipment stay the same. A new calibration never starts
one, since slow drift would then hide.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from bdsresp.checks.band import in_units_of
from bdsresp.checks.scale import jump
from bdsresp.model.channel import Calibration, Channel, Site, Stage
from bdsresp.model.equipment import KINDS, squashed
from bdsresp.model.errors import Error, ResponseError
from bdsresp.model.filters import Complexes, Floats, Table
from bdsresp.model.findings import Findings
from bdsresp.model.measurement import Measurement
from bdsresp.model.times import Epoch, short_time
from bdsresp.model.units import is_counts, unit
from bdsresp.transfer.calibration import from_total, sensitivity
from bdsresp.transfer.evaluate import evaluate, pass_band, sensitivity_frequency, table_range
from bdsresp.transfer.resolve import resolve
from bdsresp.transfer.scale import polarity_of
from bdsresp.transfer.stored import to_chain, to_stored

Reason = Literal["installation", "swap", "stages"]

_POINTS = 400
# Anti-alias filters begin to cut at about 80% of Nyquist.
_OF_SAMPLE_RATE = 0.4
_PASSED = 0.1
# A lone stage this far from its first calibration was never meant to be to scale.
_UNSCALED = 5


class Tolerance(NamedTuple):
    """The limits in percent and degrees, and the band in Hz in which a response must keep them."""

    amplitude: float = 5.0
    phase: float = 5.0
    band: tuple[float, float] | None = None


@dataclass(frozen=True)
class BandDeviation:
    """The largest deviations of a measured response, in percent and degrees, and where they are.

    The comparison runs from `low` to `high` Hz.
    """

    low: float
    high: float
    amplitude: float
    amplitude_frequency: float
    phase: float
    phase_frequency: float

    def __str__(self) -> str:
        return (
            f"{self.amplitude:+.2f}% at {self.amplitude_frequency:.4g} Hz and {self.phase:+.2f}° "
            f"at {self.phase_frequency:.4g} Hz, within {self.low:.4g} to {self.high:.4g} Hz"
        )


class Verdict(NamedTuple):
    """A calibration compared with its baseline. `problem` says what could not be compared.

    `faults` are the limits that it breaks, and `scale_error` describes a likely unit mistake.
    `equivalent` is the calibration in the units and at the frequency of the one in force.
    """

    deviation: float | None = None
    band: BandDeviation | None = None
    equivalent: Calibration | None = None
    faults: tuple[str, ...] = ()
    scale_error: str = ""
    problem: str = ""

    @property
    def in_spec(self) -> bool | None:
        return None if self.deviation is None else not self.faults


class Baseline:
    """A run of stored epochs with the same stages and equipment, and the response they set."""

    def __init__(self, first: Channel, reason: Reason) -> None:
        self.epochs, self.reason = [first], reason
        self._sizes: dict[float, float] = {}

    @property
    def span(self) -> Epoch:
        return Epoch(self.epochs[0].epoch.start, self.epochs[-1].epoch.end)

    @cached_property
    def scaled_by(self) -> Channel | None:
        """The epoch whose calibration sets the scale, unless the stages have their own."""
        first = self.epochs[0]
        calibrated = next((each for each in self.epochs if each.calibration), None)
        return None if _has_own_scale(first) else calibrated

    @cached_property
    def _resolved(self) -> Channel | str:
        """The response, or why there is none."""
        first, findings = self.epochs[0], Findings()
        if not (self.scaled_by or _has_own_scale(first)):
            return "the channel has no calibration, and no stages that give it a scale"
        try:
            resolved = resolve(self.scaled_by or replace(first, calibration=None), findings)
        except Error as error:
            return error.message
        failed = next((f for f in findings if f.code == "calibration-not-applied"), None)
        if failed or not (resolved.overall and resolved.overall.gain):
            return failed.message if failed else "the channel has no sensitivity"
        return replace(resolved, calibration=from_total(resolved.overall))

    @property
    def response(self) -> Channel:
        """The resolved channel. Raises `ResponseError` if there is none."""
        if isinstance(self._resolved, str):
            raise ResponseError(self._resolved)
        return self._resolved

    def ratio(self, stated: Calibration) -> float:
        """Return the size of a calibration's sensitivity over the baseline's, at its frequency."""
        response = self.response
        at = sensitivity_frequency(response) if stated.frequency is None else stated.frequency
        measured = abs(sensitivity(stated, unit(response.input_units).base, at))
        if not 0 < (ratio := measured / self._size(at)) < 1e300:
            raise ResponseError("the calibration is too large or too small")
        return ratio

    def _size(self, at: float) -> float:
        if at not in self._sizes:
            response = self.response
            own, (low, high) = sensitivity_frequency(response), table_range(response)
            if not math.isclose(at, own, rel_tol=1e-3):
                if not response.stages:
                    raise ResponseError(f"the channel has only a sensitivity, at {own:g} Hz")
                if at >= (response.sample_rate or math.inf) / 2:
                    raise ResponseError(f"{at:g} Hz is not below the Nyquist frequency")
                if not low * (1 - 1e-9) <= at <= high * (1 + 1e-9):
                    raise ResponseError(f"the response table does not reach {at:g} Hz")
            if not (size := float(abs(evaluate(response, at)))):
                raise ResponseError(f"the response is zero at {at:g} Hz")
            self._sizes[at] = size
        return self._sizes[at]


class Baselines:
    """The baselines of one channel, from all its stored epochs in order."""

    def __init__(self, epochs: Sequence[Channel]) -> None:
        self.all: list[Baseline] = []
        self._epochs, self._starts = epochs, [each.epoch.start for each in epochs]
        self._of_epoch: list[Baseline] = []
        known: dict[tuple[str, str], str] = {}
        for before, epoch in zip([None, *epochs], epochs, strict=False):
            equipment = _equipment(epoch)
            if any(known.get(key, value) != value for key, value in equipment.items()):
                self.all.append(Baseline(epoch, "swap"))
                known = {}
            elif before is None or _numbers(before) != _numbers(epoch):
                self.all.append(Baseline(epoch, "stages" if before else "installation"))
            else:
                self.all[-1].epochs.append(epoch)
            known |= equipment
            self._of_epoch.append(self.all[-1])

    def at(self, time: datetime) -> tuple[Channel, Baseline] | None:
        """Return the stored epoch in force at a time, and its baseline."""
        index = bisect_right(self._starts, time) - 1
        if index < 0 or not self._epochs[index].epoch.contains(time):
            return None
        return self._epochs[index], self._of_epoch[index]

    def verdict(self, measurement: Measurement, tolerance: Tolerance) -> Verdict:
        if not (in_force := self.at(measurement.date)):
            return Verdict(problem="the channel has no epoch at that date")
        (epoch, baseline), stated = in_force, measurement.calibration
        try:
            ratio = baseline.ratio(stated)
        except (ResponseError, ArithmeticError) as error:
            problem = error.message if isinstance(error, Error) else "the figure is out of range"
            is_alike = epoch.calibration and epoch.calibration.frequency == stated.frequency
            scale_error = jump(replace(epoch, stages=()), stated) if is_alike else ""
            return Verdict(problem=problem, scale_error=scale_error)
        deviation, faults, band, problem = _tidy(100 * (ratio - 1)), [], None, ""
        if abs(deviation) > tolerance.amplitude:
            faults.append(f"{deviation:+.4g}% from the baseline")
        if stated.factor < 0 < _polarity(baseline.response):
            faults.append("of the opposite sign to the baseline")
        if measurement.stages:
            try:
                band = _across_band(measurement, baseline.response, ratio, tolerance.band)
                faults += _band_faults(band, tolerance)
            except Error as error:
                problem = error.message
        scale_error = "" if 0.5 < ratio < 2 else jump(baseline.response, stated)
        equivalent = _equivalent(stated, epoch.calibration, baseline, ratio)
        return Verdict(deviation, band, equivalent, tuple(faults), scale_error, problem)


def fault_message(measurement: Measurement, verdict: Verdict, tolerance: Tolerance) -> str:
    """Describe a measurement that is out of tolerance."""
    limits = f"{tolerance.amplitude:g}%" + (f" and {tolerance.phase:g}°" if verdict.band else "")
    day, faults = short_time(measurement.date), " and ".join(verdict.faults)
    return f"the measurement of {day} is {faults}, and the tolerance is {limits}"


def _band_faults(band: BandDeviation, tolerance: Tolerance) -> list[str]:
    faults = []
    if abs(band.amplitude) > tolerance.amplitude:
        faults.append(f"{band.amplitude:+.4g}% off at {band.amplitude_frequency:.4g} Hz")
    if abs(band.phase) > tolerance.phase:
        faults.append(f"{band.phase:+.4g}° off in phase at {band.phase_frequency:.4g} Hz")
    return faults


def _numbers(stored: Channel) -> list[object]:
    """Return what determines the response, without the names and descriptions."""
    stages, total = to_chain(stored)
    return [
        (s.filter, s.gain, s.gain_frequency, s.sample_rate, s.decimation, unit(s.input_units).name)
        for s in (stages or filter(None, [total]))
    ]


def _equipment(stored: Channel) -> dict[tuple[str, str], str]:
    """Return the stated models and serial numbers. One that is only filled in marks no swap."""
    site, stated = stored.site or Site(), {}
    for kind in KINDS:
        each = site.equipment(kind)
        stated[kind, "model"] = squashed(each.model)
        stated[kind, "serial"] = squashed(each.serial) if each.has_serial else ""
    return {key: value for key, value in stated.items() if value}


def _has_own_scale(stored: Channel) -> bool:
    """Return whether the stages came with a scale, rather than as a shape for a calibration."""
    stages, total = to_chain(stored)
    if not (stored.input_units and stored.output_units):
        return False
    if not stored.calibration:
        complete = all(stage.gain for stage in stages) and is_counts(stored.output_units)
        return complete or bool(total and total.gain)
    if not (total and total.gain) or total.gain == 1:
        return False
    if len(stages) > 1:
        return is_counts(stored.output_units) or _is_near(stored.calibration, stored)
    return _is_near(stored.calibration, stored)


def _is_near(stated: Calibration, stored: Channel) -> bool:
    try:
        own = resolve(replace(stored, calibration=None), Findings())
        at = stated.frequency or sensitivity_frequency(own)
        ratio = abs(sensitivity(stated, unit(own.input_units).base, at) / evaluate(own, at))
    except (Error, ArithmeticError):
        return False
    return bool(1 / _UNSCALED < ratio < _UNSCALED)


def _polarity(response: Channel) -> float:
    total = response.overall
    return min(polarity_of(response.stages), polarity_of([total] if total else []))


def _equivalent(
    stated: Calibration, in_force: Calibration | None, baseline: Baseline, ratio: float
) -> Calibration | None:
    """Carry a measurement along the baseline to the units and frequency of the one in force."""
    model = in_force or baseline.response.calibration
    if model is None:
        return None
    try:
        factor = math.copysign(model.factor * baseline.ratio(model) / ratio, stated.factor)
        return Calibration(factor, model.frequency, model.units, name=stated.name)
    except (Error, ArithmeticError):
        return None


def resolved_response(measurement: Measurement) -> Channel:
    """Return a measured response as a resolved channel, scaled to the measured calibration."""
    channel = Channel(
        measurement.id,
        stages=measurement.stages,
        calibration=measurement.calibration,
        sample_rate=measurement.sample_rate,
    )
    return resolve(to_stored(channel, Findings()), Findings())


def _across_band(
    measurement: Measurement, baseline: Channel, ratio: float, band: tuple[float, float] | None
) -> BandDeviation:
    """Compare in amplitude and phase. `ratio` is that of the two at the measurement's frequency."""
    if not baseline.stages:
        raise ResponseError("the channel has only a sensitivity")
    measured = resolved_response(measurement)
    if not any(s.has_digital_filter or isinstance(s.filter, Table) for s in measured.stages):
        # Analogue roots say nothing of the digital filters, so those are left out of both.
        baseline = replace(baseline, stages=tuple(map(_without_digital_filter, baseline.stages)))
    points = _frequencies(measured, baseline, band)
    both = np.append(points, sensitivity_frequency(measured))
    expected = evaluate(baseline, both)
    with np.errstate(all="ignore"):
        ratios: Complexes = in_units_of(measured, baseline, both) / expected
        ratios = (ratios * ratio / abs(ratios[-1]))[:-1]
    usable = np.isfinite(ratios)
    if band is None:
        # A seismometer that is stated for displacement is still flat to velocity.
        sizes = np.abs(expected) / (both if unit(baseline.input_units).order == 0 else 1)
        usable &= sizes[:-1] >= _PASSED * sizes[-1]
    if not usable.any():
        raise ResponseError("the measured response has no frequency in the band")
    points, ratios = points[usable], ratios[usable]
    # A laboratory need not know of a reversal that the channel is stored with.
    if _polarity(baseline) < 0 < _polarity(measured):
        ratios = -ratios
    amplitude, phase = 100 * (np.abs(ratios) - 1), np.angle(ratios, deg=True)
    a, p = np.abs(amplitude).argmax(), np.abs(phase).argmax()
    return BandDeviation(
        low=float(points[0]),
        high=float(points[-1]),
        amplitude=_tidy(amplitude[a]),
        amplitude_frequency=float(points[a]),
        phase=_tidy(phase[p]),
        phase_frequency=float(points[p]),
    )


def _without_digital_filter(stage: Stage) -> Stage:
    return replace(stage, filter=None) if stage.has_digital_filter else stage


def _frequencies(measured: Channel, baseline: Channel, band: tuple[float, float] | None) -> Floats:
    """Return a measured table's own frequencies in the band, or else a fine grid."""
    if band is None:
        low, high = pass_band(baseline)
        rate = baseline.sample_rate or measured.sample_rate
        band = low, min(high, _OF_SAMPLE_RATE * rate) if rate else high
    lows, highs = zip(band, table_range(baseline), table_range(measured), strict=True)
    low, high = max(lows), min(highs)
    if low > high:
        return np.empty(0)
    for stage in measured.stages:
        if isinstance(stage.filter, Table):
            rows: Floats = np.sort(stage.filter.frequency)
            return rows[(rows >= low) & (rows <= high)]
    return np.geomspace(low, high, _POINTS)


def _tidy(value: float) -> float:
    """Round off the noise of floating point, so that exactly 5% is within 5%."""
    return round(float(value), 9) + 0.0
