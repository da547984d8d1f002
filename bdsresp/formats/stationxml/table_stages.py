"""Response lists in the form that data centres accept. The response stays the same."""

import math
from dataclasses import replace

import numpy as np

from bdsresp.model.channel import Channel, Stage
from bdsresp.model.filters import Coefficients, PoleZero, Table
from bdsresp.model.findings import Findings
from bdsresp.model.units import is_counts
from bdsresp.transfer.tables import interpolate

# Well within the 5% that the IRIS validator allows between the gains and the sensitivity.
_TOLERANCE = 0.01


def acceptable_stages(channel: Channel, findings: Findings) -> tuple[Stage, ...]:
    """Return the stages to write, which pass the IRIS validator's rules 405 and 412."""
    if not any(isinstance(stage.filter, Table) for stage in channel.stages):
        return channel.stages
    # A sampled gain is written with a filter.
    alone = all(
        isinstance(stage.filter, Table) if stage.filter else not stage.is_sampled
        for stage in channel.stages
    )
    stages = _with_scale_in_gains(channel, findings, even_if_stated=alone)
    if not alone:
        return stages
    message = "a stage of gain 1 was added, since data centres refuse a response list by itself"
    findings.info("stage-added", message, channel.place())
    return (*stages, _unity(channel))


def _with_scale_in_gains(
    channel: Channel, findings: Findings, *, even_if_stated: bool
) -> tuple[Stage, ...]:
    """Move the scale from a table's rows to its gain, if the gains then give the sensitivity."""

    def agrees(stages: tuple[Stage, ...]) -> bool:
        gains = math.prod(stage.gain or 1.0 for stage in stages)
        return math.isclose(abs(gains), abs(sensitivity), rel_tol=_TOLERANCE)

    sensitivity = channel.overall.gain or 0.0 if channel.overall else 0.0
    if agrees(channel.stages):
        return channel.stages
    stages = tuple(
        _normalised(stage) if even_if_stated or stage.derived else stage for stage in channel.stages
    )
    if not agrees(stages):
        return channel.stages
    message = "the table's scale was moved from its rows to its gain, as data centres require"
    findings.info("table-normalised", message, channel.place())
    return stages


def _normalised(stage: Stage) -> Stage:
    table = stage.filter
    if not (isinstance(table, Table) and len(table.frequency) and stage.gain):
        return stage
    with np.errstate(all="ignore"):
        scale = float(abs(interpolate(table, np.array([stage.gain_frequency or 0.0]))[0]))
        amplitude, errors = table.amplitude / scale, table.amplitude_errors / scale
    if not np.isfinite([*amplitude, *errors, stage.gain * scale]).all():
        return stage
    table = replace(table, amplitude=amplitude, amplitude_errors=errors)
    return replace(stage, filter=table, gain=stage.gain * scale)


def _unity(channel: Channel) -> Stage:
    """Return a last stage that changes nothing. In counts, it also states the sample rate."""
    last = channel.stages[-1]
    at, units = (channel.overall or last).gain_frequency or 0.0, last.output_units
    stage = Stage(
        last.number + 1, PoleZero(a0=1.0, normalisation_frequency=at), 1.0, at, units, units
    )
    if channel.sample_rate and is_counts(units) and not any(s.is_sampled for s in channel.stages):
        return replace(stage, filter=Coefficients(), sample_rate=channel.sample_rate, decimation=1)
    return stage
