"""Multiplying a stage's gain, with the sensitivity and the calibration that depend on it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise

from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import ConflictError, ResponseError
from bdsresp.model.filters import Polynomial
from bdsresp.model.findings import Findings
from bdsresp.model.terms import option
from bdsresp.model.times import short_time
from bdsresp.transfer.calibration import agrees
from bdsresp.transfer.resolve import resolve
from bdsresp.transfer.stored import to_chain


def times(gain: float, factor: float) -> float:
    """Multiply in decimal, so that 400000 × 1.1 is 440000."""
    product = float(Decimal(repr(gain)) * Decimal(repr(factor)))
    if not (product and math.isfinite(product) and math.isfinite(1 / product)):
        raise ResponseError("the gains are too large or too small")
    return product


def multiplied(channel: Channel, stage: Stage, factor: float) -> Stage:
    """Return the stage with its gain multiplied. A gain that is not stored is the derived one."""
    if isinstance(stage.filter, Polynomial):
        message = f"a polynomial has no gain to multiply: give {option('polynomial')}"
        raise ConflictError(message, channel.place(stage))
    if stage.gain is None:
        (shown,) = (s for s in resolve(channel, Findings()).stages if s.number == stage.number)
        stage = replace(
            stage, gain=shown.gain, gain_frequency=shown.gain_frequency, filter=shown.filter
        )
    return replace(stage, gain=times(stage.gain or 1.0, factor))


def with_sensitivity(channel: Channel, factor: float, *, calibration: bool) -> Channel:
    """Multiply stage 0's gain and, with `calibration`, divide the calibration factor."""
    total, stated = channel.overall, channel.calibration
    if total and total.gain:
        total = replace(total, gain=times(total.gain, factor))
    if stated and calibration:
        raw = stated.raw_factor and stated.raw_factor / factor
        stated = replace(stated, factor=stated.factor / factor, raw_factor=raw)
    return replace(channel, overall=total, calibration=stated)


def calibrations_to_divide(epochs: Sequence[Channel], findings: Findings) -> list[bool]:
    """Return, for each epoch, whether its calibration dates from before the change of gain.

    One that was set from a later date was measured with the new gain, so it stays.
    """
    divided = [True]
    for previous, channel in pairwise(epochs):
        stated = channel.calibration
        earlier = (each for each, is_divided in zip(epochs, divided, strict=False) if is_divided)
        is_divided = (
            stated is None
            or any(_has_same_correction(channel, each) for each in earlier)
            or (agrees(stated, channel.overall) and channel.overall != previous.overall)
        )
        if not is_divided and (divided[-1] or stated != previous.calibration):
            findings.warning(
                "later-calibration-kept",
                f"the calibration set from {short_time(channel.epoch.start)} stays, so the "
                "sensitivity from then on is not multiplied",
                channel.place(),
                "if it was worked out with the old gain, correct it with `calibration set`",
            )
        divided.append(is_divided)
    return divided


def _has_same_correction(one: Channel, other: Channel) -> bool:
    """Return whether two calibrations have the same ratio to their chains' sensitivities."""
    first, second = one.calibration, other.calibration
    if not (
        first and second and (first.frequency, first.units) == (second.frequency, second.units)
    ):
        return False
    gains = [(each.overall and each.overall.gain) or 1.0 for each in (one, other)]
    return first == second or math.isclose(first.factor * gains[0], second.factor * gains[1])


def require_multiplied(old: Channel, new: Channel, factor: float) -> None:
    """Refuse if derived gains or the rule for signs would make the sensitivity anything else."""
    if factor > 0 and all(stage.gain is not None for stage in to_chain(old)[0]):
        return
    before, after = (resolve(each, Findings()).overall for each in (old, new))
    if not (before and after and before.gain and after.gain):
        return
    ratio = after.gain / before.gain
    if before.gain_frequency == after.gain_frequency and not math.isclose(
        ratio, factor, rel_tol=1e-6
    ):
        raise ConflictError(
            f"the sensitivity would be multiplied by {ratio:.7g}, not by {factor:g}, because of "
            f"the channel's derived gains or signs: set the gain with {option('gain')}",
            old.place(),
        )
