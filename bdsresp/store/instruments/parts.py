"""A sensor or a datalogger, cut from the chain of its source."""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime

from bdsresp.model.channel import Channel, Site, Stage
from bdsresp.model.equipment import SENSOR, Equipment
from bdsresp.model.errors import InputError, ResponseError
from bdsresp.model.filters import Polynomial
from bdsresp.model.findings import Findings
from bdsresp.model.identity import ChannelId
from bdsresp.model.terms import option
from bdsresp.model.units import is_counts
from bdsresp.store.instruments.sources import WHOLE_KINDS, Source
from bdsresp.transfer.evaluate import sensitivity_frequency
from bdsresp.transfer.fill import fill_rates
from bdsresp.transfer.joining import (
    Chain,
    correction_of,
    final_rate,
    is_dummy,
    is_volts,
    portable,
    sensor_length,
)
from bdsresp.transfer.resolve import resolve
from bdsresp.transfer.stored import to_chain


@dataclass(frozen=True)
class Part:
    """A sensor or datalogger.

    `rate` is a datalogger's output rate. `description` and `correction` are a sensor's.

    `correction` is the factor by which a measured calibration differs from the stages.
    `reference` is the frequency of the sensitivity in the chain that the part came from.
    """

    stages: Chain
    equipment: Equipment = field(default_factory=Equipment)
    description: str = ""
    rate: float | None = None
    correction: float = 1.0
    reference: float | None = None


def unstated(stages: Chain) -> str:
    """Name the first value that a stage needs in another chain, and does not state."""
    for stage in stages:
        if isinstance(stage.filter, Polynomial):
            continue
        if stage.gain is None or (stage.filter and stage.gain_frequency is None):
            return f"stage {stage.number} states no gain"
        if stage.filter and not (stage.input_units and stage.output_units):
            return f"stage {stage.number} states no units"
    return ""


def supplied_stages(stored: Channel) -> Chain:
    """Return the stages of a channel with their sample rates, ready for another chain."""
    stages = tuple(fill_rates(list(to_chain(stored)[0]), stored.sample_rate))
    return _as_stated(portable(stages, sensitivity_frequency(stored)))


def is_whole(source: Source) -> bool:
    """Return whether the source is a library entry for a sensor and datalogger in one."""
    return bool(source.entry and source.entry.kind in WHOLE_KINDS)


def cut(
    source: Source,
    kind: str,
    key: ChannelId | None,
    time: datetime,
    sensor_stages: int | None,
    findings: Findings,
) -> Part:
    """Return the sensor or the datalogger of a source, for the channel `key` from `time`."""
    channel = source.channel_for(key, time)
    try:
        stages, correction = _complete(source, channel, findings)
    except ResponseError as error:
        raise InputError(error.message, source.place._replace(stage=error.place.stage)) from None
    sensor, datalogger = _split(source, channel, stages, sensor_stages)
    wanted, rest = (sensor, datalogger) if kind == SENSOR else (datalogger, sensor)
    is_filler = all(map(is_dummy, rest))
    if not (wanted or is_whole(source)) or (
        wanted and all(map(is_dummy, wanted)) and not (is_filler or source.is_stored)
    ):
        raise InputError(f"it holds no {kind}", source.place)
    if not (is_filler or source.is_stored or is_whole(source)):
        _report_unused(source, kind, rest, findings)
    site = channel.site or Site()
    equipment = site.equipment(kind)
    if source.is_stored and not source.is_unit and key and key[:2] != channel.id[:2]:
        equipment = replace(equipment, serial="")
    reference = sensitivity_frequency(channel)
    if kind == SENSOR:
        return Part(sensor, equipment, site.sensor, correction=correction, reference=reference)
    if datalogger and not is_counts(_output_units(datalogger)):
        raise InputError(f"it gives {_output_units(datalogger)}, not counts", source.place)
    rate = channel.sample_rate or final_rate(datalogger)
    return Part(datalogger, equipment, rate=rate, reference=reference)


def _complete(source: Source, channel: Channel, findings: Findings) -> tuple[Chain, float]:
    """Return stages that state every value, and the measured correction of their scale."""
    stages = to_chain(channel)[0]
    if not stages:
        raise ResponseError("it has a sensitivity but no stages")
    if not (reason := unstated(stages)):
        is_corrected = source.is_stored and channel.calibration
        return supplied_stages(channel), correction_of(channel) if is_corrected else 1.0
    if len(stages) == 1 and not (stages[0].output_units or channel.calibration):
        channel = replace(channel, stages=(replace(stages[0], output_units="V"),), overall=None)
        message = "it states no output unit, so it is taken for a sensor that gives volts"
        findings.warning("units-assumed", message, source.place)
    resolved = resolve(channel, Findings())
    findings.info("derived", f"{reason}, so that was derived", source.place)
    return _as_stated(portable(resolved.stages, sensitivity_frequency(resolved))), 1.0


def _split(
    source: Source, channel: Channel, stages: Chain, sensor_stages: int | None
) -> tuple[Chain, Chain]:
    supplied = to_chain(channel)[0]
    takes = next((stage.input_units for stage in supplied if stage.input_units), "")
    if is_volts(takes) or is_counts(takes):
        return (), stages
    digital = next((i for i, s in enumerate(stages) if is_counts(s.output_units)), len(stages))
    if digital == len(stages):
        return stages, ()
    if digital and not source.is_stored and all(map(is_dummy, stages[digital:])):
        # A sensor of NRL version 1, with a dummy digitiser.
        while digital > 1 and is_dummy(stages[digital - 1]):
            digital -= 1
        return stages[:digital], stages[digital:]
    count = (not source.entry and sensor_stages) or sensor_length(supplied)
    if not count or count >= len(stages):
        raise InputError(
            "no stage states that it gives volts, so the sensor cannot be told from the "
            f"datalogger: take the first stage's filter alone by giving {option('sensor_gain')}, "
            f"or count the sensor's stages with {option('sensor_stages')}",
            source.place,
        )
    return stages[:count], stages[count:]


def _report_unused(source: Source, kind: str, rest: Chain, findings: Findings) -> None:
    gain = math.prod(stage.gain or 1.0 for stage in rest)
    numbers = f"{rest[0].number} to {rest[-1].number}" if rest[1:] else str(rest[0].number)
    stages = f"stage{'s' * (len(rest) > 1)} {numbers}, with a gain of {gain:.7g}"
    if source.entry and source.entry.kind:
        raise InputError(
            f"beside the {kind} it holds {stages}, where the library should have a dummy: correct "
            "the file, or give it by its path to take only that part",
            source.place,
        )
    findings.warning("stages-not-used", f"only its {kind} is used, without {stages}", source.place)


def _as_stated(stages: Chain) -> Chain:
    return tuple(replace(stage, derived=frozenset()) for stage in stages)


def _output_units(stages: tuple[Stage, ...]) -> str:
    return next((stage.output_units for stage in reversed(stages) if stage.output_units), "")
