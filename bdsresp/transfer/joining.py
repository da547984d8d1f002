"""Cutting a chain between its sensor and its datalogger, and joining two such parts."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bdsresp.model.channel import OVERALL, Channel, Stage
from bdsresp.model.errors import ResponseError, UsageError
from bdsresp.model.filters import Coefficients, PoleZero
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.terms import option
from bdsresp.model.units import same_unit, unit
from bdsresp.transfer.evaluate import constant, product, sensitivity_frequency, table_range
from bdsresp.transfer.polynomials import has_polynomial, overall_polynomial
from bdsresp.transfer.resolve import resolve
from bdsresp.transfer.scale import polarity_of
from bdsresp.transfer.stored import to_chain

Chain = tuple[Stage, ...]

_HALF_POWER = math.sqrt(0.5)
# Anti-alias filters begin to cut at about 80% of Nyquist.
_TOP_OF_RATE = 0.4
_ROUND_FREQUENCIES = np.array(
    [float(f"{m}e{e}") for e in range(-6, 6) for m in (1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 8)]
)


def is_volts(units: str) -> bool:
    return unit(units).name in ("V", "mV")


def sensor_length(stages: Sequence[Stage]) -> int | None:
    """Return the number of stages up to and with the first that gives volts."""
    return next((n for n, stage in enumerate(stages, 1) if is_volts(stage.output_units)), None)


def is_dummy(stage: Stage) -> bool:
    """Return whether a stage leaves the signal as it is, as the fillers of NRL version 1 do."""
    filter = stage.filter
    if isinstance(filter, PoleZero):
        is_flat = not filter.has_roots and filter.a0 in (None, 1)
    elif isinstance(filter, Coefficients):
        is_flat = not len(filter.a) and filter.b.tolist() in ([], [1])
    else:
        is_flat = filter is None
    return is_flat and stage.gain == 1


def final_rate(stages: Sequence[Stage]) -> float | None:
    """Return the output rate of the last stage that states a rate."""
    rates = (s.sample_rate / (s.decimation or 1) for s in reversed(stages) if s.sample_rate)
    return next(rates, None)


def portable(stages: Sequence[Stage], reference: float) -> Chain:
    """Move a negative A0's effect at `reference` into the gain, since it counts only there."""
    return tuple(
        replace(
            stage,
            gain=math.copysign(stage.gain, constant(stage, reference)),
            filter=replace(roots, a0=-roots.a0),
        )
        if isinstance(roots := stage.filter, PoleZero) and roots.a0 and roots.a0 < 0 and stage.gain
        else stage
        for stage in stages
    )


def correction_of(stored: Channel) -> float:
    """Return the factor by which the calibration in force scales stages that state every gain."""
    resolved = resolve(stored, Findings())
    supplied = portable(to_chain(stored)[0], sensitivity_frequency(stored))
    pairs = zip(portable(resolved.stages, sensitivity_frequency(resolved)), supplied, strict=True)
    ratio = math.prod(a.gain / b.gain for a, b in pairs if a.gain and b.gain)
    return 1.0 if math.isclose(ratio, 1, rel_tol=1e-9) else ratio


def join(sensor: Sequence[Stage], datalogger: Sequence[Stage]) -> Chain:
    """Join two chains and number the stages from 1. Raise ResponseError if their units differ."""
    gives = next((s.output_units for s in reversed(sensor) if s.output_units), "")
    takes = next((s.input_units for s in datalogger if s.input_units), "")
    if gives and takes and not same_unit(gives, takes):
        raise ResponseError(f"the sensor gives {gives}, but the datalogger takes {takes}")
    return tuple(replace(stage, number=n) for n, stage in enumerate((*sensor, *datalogger), 1))


def total_of(
    stages: Chain,
    rate: float | None,
    findings: Findings,
    place: Place,
    *,
    chosen: float | None = None,
    preferred: float | None = None,
) -> Stage:
    """Evaluate the overall sensitivity at the `chosen` frequency, or at one in the pass band.

    That is `preferred`, else the sensor's gain frequency or a quarter of the rate if that is lower,
    else the nearest round frequency at which the chain passes the signal.
    """
    first = next((s for s in stages if s.input_units), stages[0])
    last = next((s for s in reversed(stages) if s.output_units), stages[-1])
    total = Stage(
        0,
        input_units=first.input_units,
        output_units=last.output_units,
        input_units_description=first.input_units_description,
        output_units_description=last.output_units_description,
        name=OVERALL,
    )
    if has_polynomial(stages):
        return replace(total, filter=overall_polynomial(stages))
    if chosen is not None and rate and chosen >= rate / 2:
        raise UsageError(
            f"{option('frequency')} is {chosen:g} Hz, but Nyquist is {rate / 2:g} Hz: give a "
            "frequency in the pass band"
        )
    band = _Band(stages, rate)
    at = band.frequency(preferred) if chosen is None else chosen
    value = band.amplitude(at)
    if not 0 < value < math.inf:
        raise ResponseError(f"the stages give {value:g} at {at:g} Hz, so there is no sensitivity")
    if not band.passes(at):
        message = f"{at:g} Hz is outside the pass band: the response is {value / band.level:.1%}"
        findings.warning("frequency-outside-band", f"{message} of its level there", place)
    elif rate and band.level < band.nominal / 2:
        message = (
            f"at {rate:g} samples a second the response reaches only "
            f"{100 * band.level / band.nominal:.2g}% of the product of the gains, so the "
            f"sensitivity at {at:g} Hz is on a slope"
        )
        findings.warning("no-flat-band", message, place, "check that the two parts go together")
    # Thirteen digits remove the rounding noise of the product.
    return replace(total, gain=float(f"{value * polarity_of(stages):.13g}"), gain_frequency=at)


class _Band:
    """Where a chain passes the signal. `level` is its amplitude there, short of any resonance."""

    def __init__(self, stages: Chain, rate: float | None) -> None:
        self._stages = stages
        self._usual = min(stages[0].gain_frequency or 1.0, rate / 4 if rate else math.inf)
        low, high = table_range(Channel(ChannelId(), stages=stages))
        self._low, self._high = low, min(high, _TOP_OF_RATE * rate * (1 + 1e-9) if rate else high)
        points = _ROUND_FREQUENCIES
        self._points = np.append(points[(low <= points) & (points <= self._high)], self._usual)
        self._amplitudes = np.nan_to_num(np.abs(product(stages, self._points, math.nan)), posinf=0)
        self.nominal = abs(math.prod(stage.gain or 1.0 for stage in stages))
        self.level = min(float(self._amplitudes.max()), self.nominal)

    def amplitude(self, at: float) -> float:
        return float(abs(product(self._stages, at, at)))

    def passes(self, at: float) -> bool:
        return self.amplitude(at) >= _HALF_POWER * self.level

    def frequency(self, preferred: float | None) -> float:
        for at in (preferred, self._usual):
            if at and self._low <= at <= self._high and self.passes(at):
                return at
        points = self._points[self._amplitudes >= 0.95 * self.level]
        return float(points[np.abs(np.log(points / self._usual)).argmin()])
