"""What a swap needs to know of the calibrations that are in force over the old part."""

import math
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from itertools import pairwise

from bdsresp.db.measurement_rows import measurement_from
from bdsresp.db.rowset import RowSet
from bdsresp.model.channel import Calibration, Channel
from bdsresp.model.errors import InputError, ResponseError
from bdsresp.model.findings import Findings
from bdsresp.model.units import unit
from bdsresp.store.instruments.parts import unstated
from bdsresp.store.query.calibrations import baselines_of
from bdsresp.transfer.calibration import is_same_figure
from bdsresp.transfer.joining import correction_of
from bdsresp.transfer.stored import to_chain


def measured_correction(channel: Channel) -> float:
    """Return the factor by which the calibration scales the stages, or 1 if they have no scale."""
    try:
        return 1.0 if _has_no_scale(channel) else correction_of(channel)
    except ResponseError:
        return 1.0


def correction_in_force(rowset: RowSet, channel: Channel) -> float:
    """Return the measured correction.

    For stages with no scale of their own, it is relative to their first calibration.
    """
    if not _has_no_scale(channel):
        return measured_correction(channel)
    in_force = baselines_of(rowset.key, rowset.rows, Findings()).at(channel.epoch.start)
    if in_force and in_force[1].scaled_by and channel.calibration:
        with suppress(ResponseError, ArithmeticError):
            return round(in_force[1].ratio(channel.calibration), 4)
    return 1.0


def calibrated_later(
    rowset: RowSet, epochs: Sequence[Channel], *, swaps_sensor: bool
) -> list[bool]:
    """Return, for each epoch, whether its calibration was set from after the first one's start.

    Such a calibration was measured through the new part. One that a gain factor or a swap of the
    other part carried along is as old as the one that it came from.
    """
    first, later = epochs[0], [False]
    measured = _measured_after(rowset, first.epoch.start)
    for previous, channel in pairwise(epochs):
        stated, correction = channel.calibration, measured_correction(channel)
        if stated is None:
            later.append(False)
        elif any(is_same_figure(each, stated) for each in measured):
            later.append(True)
        elif _has_no_scale(channel):
            later.append(not _is_same(first.calibration, stated))
        elif correction == 1 or math.isclose(correction, measured_correction(first)):
            later.append(False)
        elif math.isclose(correction, measured_correction(previous)):
            later.append(later[-1])
        else:
            # Another sensor may have brought its own correction along.
            later.append(swaps_sensor or to_chain(channel)[0] == to_chain(previous)[0])
    return later


def can_scale(calibration: Calibration | None, channel: Channel) -> bool:
    """Return whether a calibration is of a channel's quantity, and below its Nyquist frequency."""
    if calibration is None or (calibration.frequency or 0) >= (channel.sample_rate or math.inf) / 2:
        return False
    given, taken = unit(calibration.units), unit(channel.input_units)
    is_motion = None not in (given.order, taken.order)
    return given.base == taken.base or (is_motion and bool(calibration.frequency))


def _has_no_scale(channel: Channel) -> bool:
    stages = to_chain(channel)[0]
    return not stages or bool(unstated(stages))


def _is_same(one: Calibration | None, other: Calibration) -> bool:
    return one is not None and (one == other or is_same_figure(one, other))


def _measured_after(rowset: RowSet, time: datetime) -> list[Calibration]:
    figures = []
    for row in rowset.rows:
        if row.is_measured and row.has_readable_times and row.epoch.start > time:
            with suppress(InputError):
                if measurement := measurement_from(row):
                    figures.append(measurement.calibration)
    return figures
