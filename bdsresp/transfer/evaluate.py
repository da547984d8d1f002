"""The response of a stage, H = constant · R(f), and of a chain, the product of its stages."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import ResponseError, UsageError
from bdsresp.model.filters import Coefficients, Complexes, Filter, Floats, PoleZero, Table
from bdsresp.model.findings import Findings, Place
from bdsresp.model.units import described, unit
from bdsresp.transfer.shapes import TAU, shape, size_at

ORDERS = {"def": None, "dis": 0, "vel": 1, "acc": 2}

# No band reaches past this many Hz or its reciprocal, so ratios of frequencies stay finite.
WIDEST = 1e100

# Frequencies are taken in blocks whose working arrays stay in the processor's cache.
_BLOCK = 4096


def chain(channel: Channel) -> tuple[Stage, ...]:
    """Return the stages to evaluate. An overall sensitivity with no stages is a flat response."""
    if channel.stages:
        return channel.stages
    if channel.overall and (channel.overall.filter or channel.overall.gain is not None):
        return (channel.overall,)
    raise ResponseError("the channel has no response", channel.place())


def sensitivity_frequency(channel: Channel) -> float:
    """Return f_s: the overall sensitivity's frequency, else the last gain frequency not 0 Hz."""
    total = channel.overall
    if total and total.gain and total.gain_frequency is not None:
        return total.gain_frequency
    return next((s.gain_frequency for s in reversed(channel.stages) if s.gain_frequency), 0.0)


def own_factor(filter: Filter | None) -> float:
    """Return a filter's factor: A0, or 1/S for a FIR listed in full whose sum S is far from 1."""
    if isinstance(filter, PoleZero):
        ignored = filter.a0 is None or (filter.domain == "D" and not filter.has_roots)
        return 1.0 if ignored else filter.a0 or 0.0
    if isinstance(filter, Coefficients) and filter.is_fir and filter.symmetry == "A":
        total, size = filter.sums
        if not 0.98 <= total <= 1.02 and abs(total) > 1e-9 * size:
            return 1 / total
    return 1.0


def magnitude(stage: Stage, frequency: float) -> float:
    """Return |R(f)| for normalising. If it is zero or infinite, raise an error naming the stage."""
    value = size_at(stage, frequency)
    if not 0 < value < math.inf:
        raise ResponseError(
            f"the filter is {'zero' if value == 0 else 'unbounded'} at {frequency:g} Hz, where "
            "its gain is stated: state the gain at a frequency in the pass band",
            Place(stage=stage.number),
        )
    return value


def constant(stage: Stage, reference: float) -> float:
    """Return the K of H = K · R(f) in a chain whose sensitivity frequency is `reference`."""
    gain = 1.0 if stage.gain is None else stage.gain
    filter, at = stage.filter, stage.gain_frequency
    if not isinstance(filter, PoleZero | Coefficients):
        return gain
    factor = own_factor(filter)
    if at is None:
        return gain * factor
    if isinstance(filter, PoleZero):
        if at == reference == filter.normalisation_frequency:
            if filter.zeros.size and at == 0:
                magnitude(stage, at)
            return gain * factor
        return gain / magnitude(stage, at)
    if at == reference:
        if at == 0 and not filter.is_fir:
            magnitude(stage, at)
        return gain * factor
    # Dividing the taps by a negative sum comes before the normalisation, so its sign stays.
    return gain * math.copysign(1, factor) / magnitude(stage, at)


def require_gains(stages: Sequence[Stage], reference: float) -> None:
    """Refuse a chain in which a stage's gain, A0 or coefficients make the whole response zero."""
    for stage in stages:
        filter, what = stage.filter, ""
        if stage.gain == 0:
            what = "the gain is 0"
        elif isinstance(filter, PoleZero) and filter.a0 == 0 and not constant(stage, reference):
            what = "the normalisation factor is 0"
        elif isinstance(filter, Coefficients) and len(filter.b) and not filter.sums[1]:
            what = "every coefficient is 0"
        if what:
            message = f"{what}, which makes the whole response zero: correct the stage"
            raise ResponseError(message, Place(stage=stage.number))


def product(stages: Sequence[Stage], frequency: ArrayLike, reference: float) -> Complexes:
    """Evaluate the product of `stages`, in their own units."""
    points = _frequencies(frequency)
    flat = points.reshape(-1)
    result = np.full(len(flat), math.prod(constant(s, reference) for s in stages), complex)
    filtering = [stage for stage in stages if stage.filter]
    with np.errstate(all="ignore"):
        for first in range(0, len(flat), _BLOCK):
            part = slice(first, first + _BLOCK)
            for stage in filtering:
                result[part] *= shape(stage, flat[part])
    return result.reshape(points.shape)


def evaluate(channel: Channel, frequency: ArrayLike, units: str = "def") -> Complexes:
    """Evaluate a resolved channel, in output units per SI unit of input."""
    points = _frequencies(frequency)
    try:
        stages, given = chain(channel), unit(channel.input_units)
        require_gains(stages, sensitivity_frequency(channel))
        steps = derivative_steps(channel.input_units, units)
        result = product(stages, points, sensitivity_frequency(channel))
        if steps:
            # At 0 Hz an integration has no finite value; like evalresp, we give 0.
            with np.errstate(all="ignore"):
                result = np.where(points == 0, 0, result * (1j * TAU * points) ** steps)
        if not np.isfinite(result).all():
            at = points[~np.isfinite(result)].flat[0]
            raise ResponseError(f"the response has no finite value at {at:g} Hz")
    except ResponseError as error:
        place = channel.place()._replace(stage=error.place.stage)
        raise ResponseError(error.message, place) from None
    return result / given.scale if given.scale != 1 else result


def derivative_steps(input_units: str, wanted: str) -> int:
    """Return the power of iω that converts a response to `input_units` to dis, vel or acc."""
    key = str("def" if wanted is None else wanted).lower().replace("disp", "dis")
    if key not in ORDERS:
        raise UsageError(f"units must be def, dis, vel or acc, not {wanted!r}")
    order, given = ORDERS[key], unit(input_units).order
    if order is None:
        return 0
    if given is None:
        raise ResponseError(
            f"the input is {described(input_units)}, which is not ground motion, so there "
            f"is no {key} response: use def"
        )
    return given - order


def table_range(channel: Channel) -> tuple[float, float]:
    """Return the frequencies that every table in the chain covers."""
    rows = [s.filter.frequency for s in channel.stages if isinstance(s.filter, Table)]
    rows = [each for each in rows if len(each)]
    low = max((float(each.min()) for each in rows), default=0.0)
    return low, min((float(each.max()) for each in rows), default=math.inf)


def warn_outside_table(channel: Channel, frequency: ArrayLike, findings: Findings) -> None:
    low, high = table_range(channel)
    points = np.abs(_frequencies(frequency))
    if ((points < low * (1 - 1e-9)) | (points > high * (1 + 1e-9))).any():
        findings.warning(
            "outside-table",
            f"the table covers {low:g} to {high:g} Hz; outside it, the nearest row is used",
            channel.place(),
            "do not rely on the response at those frequencies",
        )


def pass_band(channel: Channel) -> tuple[float, float]:
    """Return the band to show or compare by default: up to Nyquist, and within any table."""
    low, high = table_range(channel)
    top = min(high, channel.sample_rate / 2 if channel.sample_rate else math.inf)
    if not low < top < math.inf:
        top = high if high < math.inf else max(100.0, 10 * sensitivity_frequency(channel))
    top = min(max(top, 1e3 / WIDEST), WIDEST)
    return max(low or min(1e-3, top / 1e3), 1 / WIDEST), top


def _frequencies(frequency: ArrayLike) -> Floats:
    try:
        points = np.asarray(frequency, dtype=float)
    except (TypeError, ValueError):
        raise UsageError("frequencies must be numbers") from None
    if not np.isfinite(points).all():
        raise UsageError("frequencies must be finite")
    return points
