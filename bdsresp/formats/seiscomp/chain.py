"""A stream's stages, put together from the sensor, datalogger and filters that it names."""

import json
import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from bdsresp.formats.base import Reading
from bdsresp.formats.seiscomp import filters
from bdsresp.formats.seiscomp.records import Record
from bdsresp.model import limits
from bdsresp.model.channel import OVERALL, Stage
from bdsresp.model.errors import InputError
from bdsresp.model.filters import Coefficients, Polynomial
from bdsresp.model.findings import Place
from bdsresp.model.stage_cache import MOST_CACHED
from bdsresp.model.terms import option

SHARED = ("sensor", "datalogger", *filters.KINDS)


class Response(NamedTuple):
    """A stream's response. `gap` names what is missing, if the chain was left out for that."""

    stages: tuple[Stage, ...]
    total: Stage | None
    gap: str = ""


class _IncompleteChainError(Exception):
    """The file lacks a part of the chain."""


@dataclass
class Catalogue:
    """The objects that streams share, by `publicID`."""

    reading: Reading
    _records: dict[str, Record] = field(default_factory=dict)
    _bytes: int = 0
    _stages: dict[str, Stage] = field(default_factory=dict)
    # Channels that share a stage share the object, so that later steps work on it once.
    _placed: dict[tuple[str, int, str, float | None], Stage] = field(default_factory=dict)

    def add(self, record: Record) -> None:
        self._bytes += record.size
        what = "bytes of sensors, dataloggers and filters"
        limits.enforce(self._bytes, limits.SHARED_BYTES, what, record.place)
        id = record.text("publicID")
        first = self._records.setdefault(id, record)
        if id and first is not record and _content(first) != _content(record):
            message = f"the publicID {id[:80]!r} is also that of line {first.place.line}"
            raise InputError(f"{message}, which differs: give each its own", record.place)

    def device(self, stream: Record, kind: str) -> Record | None:
        """Return the stream's `sensor` or `datalogger`, if the file has it."""
        record = self._records.get(stream.text(kind)) if stream.text(kind) else None
        return record if record and record.kind == kind else None

    def response(self, stream: Record, rate: float | None, place: Place) -> Response:
        sensor, logger = self.device(stream, "sensor"), self.device(stream, "datalogger")
        units = (sensor.text("unit") if sensor else "") or stream.text("gainUnit")
        gain, stages, gap = stream.number("gain"), [], ""
        try:
            stages = self._chain(stream, sensor, logger, rate)
        except _IncompleteChainError as error:
            gap = str(error)
            kept = "only the sensitivity is kept" if gain else "the channel has no response"
            advice = "complete the inventory, or export it at response level, and import it again"
            self.reading.findings.warning("chain-incomplete", f"{gap}, so {kept}", place, advice)
        if not units and (stages or gain):
            units = self.reading.units or "m/s"
            if not self.reading.units:
                message = "no input unit is stated, so m/s is assumed, as in SeisComP"
                advice = f"give it with {option('units')}"
                self.reading.findings.warning("units-assumed", message, place, advice)
        described = _unit_description(sensor) if sensor else ""
        if stages:
            stages[0] = replace(stages[0], input_units=units, input_units_description=described)
            self._check_calibrations(stream, sensor, "sensor", stages[0].gain, place)
            own = logger.number("gain") if logger else None
            self._check_calibrations(stream, logger, "datalogger", own, place)
        per = stream.text("gainUnit") or units
        total = Stage(0, None, gain, stream.number("gainFrequency"), per, "count", name=OVERALL)
        if per.lower() == units.lower():
            total = replace(total, input_units_description=described)
        if stages and isinstance(stages[0].filter, Polynomial):
            # The overall polynomial, which is derived from the stages, is such a channel's stage 0.
            gain = gain if stages[0].filter.is_linear else None
        return Response(tuple(stages), total if gain else None, gap)

    def _chain(
        self, stream: Record, sensor: Record | None, logger: Record | None, rate: float | None
    ) -> list[Stage]:
        if sensor is None or logger is None:
            kind = "datalogger" if sensor else "sensor"
            if named := stream.text(kind):
                raise _IncompleteChainError(f"the {kind} {named[:80]!r} is not in the file")
            raise _IncompleteChainError(f"the stream names no {kind}")
        if not sensor.text("response"):
            raise _IncompleteChainError("the sensor names no response")
        analogue, digital = _filter_chains(logger, rate)
        # The converter is implied, and goes between the two chains.
        ids = [sensor.text("response"), *analogue, None, *digital]
        limits.enforce(len(ids), limits.STAGES, "stages in a channel")
        stages: list[Stage] = []
        for number, id in reversed(list(enumerate(ids, 1))):
            if id is None:
                stage = Stage(number, Coefficients(), logger.number("gain"), 0.0, "V", "count")
                stage = replace(stage, sample_rate=rate, decimation=1)
            else:
                stage = self._in_place(
                    id, number, "V" if number <= len(analogue) + 1 else "count", rate
                )
            stages.insert(0, stage)
            rate = stage.sample_rate or rate
        if isinstance(polynomial := stages[0].filter, Polynomial):
            bounds = sensor.number("lowFrequency") or 0.0, sensor.number("highFrequency") or 0.0
            stages[0] = replace(stages[0], filter=replace(polynomial, frequency_bounds=bounds))
        return stages

    def _in_place(self, id: str, number: int, units: str, output_rate: float | None) -> Stage:
        """Return a filter as a numbered stage, with its input rate, and its delays in seconds."""
        key = id, number, units, output_rate
        if key not in self._placed:
            stage = self._filter(id)
            rate = output_rate * stage.decimation if output_rate and stage.decimation else None
            if len(self._placed) >= 4 * MOST_CACHED:
                self._placed.clear()
            self._placed[key] = replace(
                stage,
                number=number,
                input_units=units,
                output_units=units,
                sample_rate=rate,
                delay=stage.delay / rate if rate else 0.0,
                correction=stage.correction / rate if rate else 0.0,
            )
        return self._placed[key]

    def _filter(self, id: str) -> Stage:
        if id not in self._stages:
            record = self._records.get(id)
            if record is None or record.kind not in filters.KINDS:
                raise _IncompleteChainError(f"the filter {id[:80]!r} is not in the file")
            if len(self._stages) >= 4 * MOST_CACHED:
                self._stages.clear()
            self._stages[id] = filters.stage_of(record, self.reading.findings)
        return self._stages[id]

    def _check_calibrations(
        self, stream: Record, device: Record | None, kind: str, used: float | None, place: Place
    ) -> None:
        """Warn of a unit's own gain, which SeisComP uses in SEED and ignores in StationXML."""
        own = stream.text(f"{kind}SerialNumber"), stream.text(f"{kind}Channel")
        matching = [
            each
            for each in (device.children("calibration") if device else ())
            if (each.text("serialNumber"), each.text("channel")) == own
        ]
        latest = max(matching, key=lambda each: each.epoch().start, default=None)
        for each in matching:
            gain = each.number("gain")
            applies = each is latest or each.epoch().overlaps(stream.epoch())
            if applies and gain and used and not math.isclose(gain, used, rel_tol=1e-6):
                self.reading.findings.warning(
                    "calibration-not-used",
                    f"a calibration of the {kind} gives its gain as {gain:.7g}, and the nominal "
                    f"{used:.7g} is used, as in SeisComP's StationXML",
                    place,
                    "if the calibration is right, set the gain with `stage set`",
                )


def sample_rate(record: Record) -> float | None:
    samples, seconds = record.count("sampleRateNumerator"), record.count("sampleRateDenominator")
    if samples is None or (samples and seconds == 0):
        return None
    return samples / (seconds or 1)


def _filter_chains(logger: Record, rate: float | None) -> tuple[list[str], list[str]]:
    decimations = logger.children("decimation")
    for each in decimations:
        if sample_rate(each) == rate:
            return each.text("analogueFilterChain").split(), each.text("digitalFilterChain").split()
    if decimations:
        at = f"{rate:g} Hz" if rate else "a stream with no sample rate"
        raise _IncompleteChainError(f"the datalogger has no decimation for {at}")
    if logger.number("gain") is None:
        raise _IncompleteChainError("the datalogger has no gain and no filters")
    return [], []


def _unit_description(sensor: Record) -> str:
    try:
        described = json.loads(sensor.text("remark"))["unit"]
    except (ValueError, TypeError, KeyError, RecursionError):
        return ""
    return described if isinstance(described, str) and described.isprintable() else ""


def _content(record: Record) -> object:
    values = {name: value for name, (value, _) in record.values.items()}
    return record.kind, values, [_content(each) for each in record.nested]
