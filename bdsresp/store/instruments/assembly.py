"""A channel from a sensor and a datalogger, and what to report of it."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

from bdsresp.checks.runner import CheckRunner
from bdsresp.model.channel import Channel, Stage
from bdsresp.model.equipment import (
    SENSOR,
    Equipment,
)
from bdsresp.model.errors import ConflictError, DatabaseError, ResponseError
from bdsresp.model.filters import PoleZero
from bdsresp.model.findings import Findings, Place, Severity
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import EVERY_SOURCE
from bdsresp.model.station import Block
from bdsresp.model.times import Epoch
from bdsresp.store.context import Context
from bdsresp.store.instruments.parts import Part
from bdsresp.store.query.equipment import each_installed
from bdsresp.store.retry import retried
from bdsresp.transfer.evaluate import constant
from bdsresp.transfer.fill import fill_rates
from bdsresp.transfer.joining import is_volts, join, total_of
from bdsresp.transfer.resolve import resolve
from bdsresp.transfer.stored import to_stored

_A0_TOLERANCE = 0.01


def assembled(
    channel: Channel,
    sensor: Part,
    datalogger: Part,
    findings: Findings,
    *,
    chosen: float | None,
    preferred: float | None = None,
) -> Channel:
    """Return `channel` in stored form with the stages of two parts, and their sensitivity."""
    place, rate = Place(channel=channel.id, epoch=channel.epoch), datalogger.rate
    try:
        analogue = [_without_idle_rate(stage) for stage in sensor.stages]
        stages = tuple(fill_rates(list(join(analogue, datalogger.stages)), rate))
        stages = tuple(replace(stage, derived=frozenset()) for stage in stages)
        # The first of these frequencies that leaves each part's scale as it came.
        for at in (preferred, sensor.reference, datalogger.reference, preferred):
            own = Findings()
            total = total_of(stages, rate, own, place, chosen=chosen, preferred=at)
            drift = _drift(sensor, total) * _drift(datalogger, total)
            if abs(drift - 1) <= _A0_TOLERANCE:
                break
        else:
            message = (
                f"an A0 does not fit its roots, so a sensitivity at {total.gain_frequency:g} Hz "
                f"makes the stages give {drift:.4g} times what they did in their own chain"
            )
            own.warning("scale-changed", message, place, "correct the roots or A0 with `stage set`")
        findings += own
        chain = replace(channel, stages=stages, overall=total, calibration=None, sample_rate=rate)
        stored = to_stored(chain, findings)
        if stored.calibration and sensor.correction != 1:
            factor = stored.calibration.factor / sensor.correction
            stored = replace(stored, calibration=replace(stored.calibration, factor=factor))
        resolve(stored, Findings())
    except ResponseError as error:
        raise ConflictError(f"the parts cannot be joined: {error.message}", place) from None
    except (OverflowError, ZeroDivisionError):
        raise ConflictError("the parts' gains are too large or too small", place) from None
    return stored


def _without_idle_rate(stage: Stage) -> Stage:
    """Drop a sample rate that an analogue stage only repeats from its old datalogger."""
    is_analogue = is_volts(stage.output_units) and not stage.has_digital_filter
    if is_analogue and (stage.decimation or 1) == 1 and not (stage.delay or stage.correction):
        return replace(stage, sample_rate=None, decimation=None)
    return stage


def _drift(part: Part, total: Stage) -> float:
    """Return the change in a part's scale, since A0 counts only at the sensitivity's frequency."""
    if part.reference is None or total.gain_frequency is None:
        return 1.0
    stages = (stage for stage in part.stages if isinstance(stage.filter, PoleZero))
    return math.prod(
        constant(s, total.gain_frequency) / constant(s, part.reference) for s in stages
    )


def report_checks(new: Channel, old: Channel | None, findings: Findings) -> None:
    """Warn of what `check` reports for a new epoch, but not for the one that it replaces."""

    def checked(channel: Channel) -> Findings:
        runner = CheckRunner()
        runner.block(Block(channels=(replace(channel, measured=()),)), stored=True)
        return runner.finish()

    known = {each.code for each in checked(old)} if old else set()
    findings += (replace(f, severity=Severity.WARNING) for f in checked(new) if f.code not in known)


def report_in_use(
    context: Context,
    sensors: Mapping[ChannelId, tuple[Equipment, Epoch]],
    findings: Findings,
) -> None:
    """Warn of each of these sensors that is at another station during its epoch."""
    by_unit: dict[Equipment, list[tuple[ChannelId, Epoch]]] = {}
    for key, (unit, epoch) in sensors.items():
        if unit.has_serial:
            by_unit.setdefault(unit, []).append((key, epoch))
    for unit, uses in by_unit.items():
        others = list(uses)
        # The edit is committed by now, and must not seem to have failed.
        with suppress(DatabaseError):
            others += (use for use in _uses_of(context, unit) if use[0] not in sensors)
        for key, epoch in uses:
            clashes = (k for k, span in others if k[:2] != key[:2] and span.overlaps(epoch))
            if other := next(clashes, None):
                findings.warning(
                    "sensor-at-two-stations",
                    f"the sensor {unit} is also at {ChannelId(*other[:2])} then",
                    Place(channel=key, epoch=epoch),
                    "swap it out there, or correct a serial number",
                )


@retried
def _uses_of(context: Context, unit: Equipment) -> Iterable[tuple[ChannelId, Epoch]]:
    with context.snapshot() as repository:
        every = each_installed(context, repository, EVERY_SOURCE, Epoch(), unit.serial)
        return [(c.id, c.epoch) for c, kind, its in every if kind == SENSOR and its.key == unit.key]


def report_correction(sensor: Part, place: Place, findings: Findings) -> None:
    if sensor.correction != 1:
        message = f"the sensor keeps its measured correction of {sensor.correction - 1:+.2%}"
        findings.info("correction-kept", message, place)
