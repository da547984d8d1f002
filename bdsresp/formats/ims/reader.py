"""Responses as channels: the codes, the units, the sample rates and the calibration."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from bdsresp.formats.bare import input_units
from bdsresp.formats.base import Reading
from bdsresp.formats.ims import message
from bdsresp.formats.ims.cal2 import fields_of
from bdsresp.formats.ims.layout import CALPER, SAMPLE_RATE
from bdsresp.formats.ims.notes import INPUT_UNITS, Notes
from bdsresp.formats.ims.result_checks import ResultChecks
from bdsresp.formats.ims.stages import stage_of
from bdsresp.model.channel import Calibration, Channel, Stage
from bdsresp.model.errors import InputError, ResponseError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId, blank_location
from bdsresp.model.station import Block
from bdsresp.model.terms import option
from bdsresp.model.times import Epoch
from bdsresp.model.units import is_counts, unit
from bdsresp.transfer.analogue import MATERIAL
from bdsresp.transfer.calibration import from_factor, sensitivity
from bdsresp.transfer.evaluate import product
from bdsresp.transfer.fill import fill_rates


def read(reading: Reading) -> Iterator[Block]:
    results = ResultChecks(reading)
    for blocks in message.responses(reading, results):
        channel = None
        with reading.one_channel(reading.place(blocks[0].line)):
            channel = channel_of(blocks, reading, results)
        if channel:
            yield Block(channels=(channel,))
    results.report()


def channel_of(blocks: list[message.Block], reading: Reading, results: ResultChecks) -> Channel:
    """Read one response, and hand its CAL2 values to `results`."""
    head, *rest = blocks
    place, findings = reading.place(head.line), reading.findings
    if head.keyword != "CAL2":
        raise InputError(f"a {head.keyword} stage has no CAL2 line above it", place)
    fields, notes = fields_of(head, reading), Notes(head)
    location = blank_location(fields["location"])
    named = ChannelId(notes.network(), fields["station"], location, fields["channel"])
    if not named.network and len(location) == 2 and location.isalpha():
        findings.warning(
            "location-maybe-network",
            "the auxiliary id is read as the location, but some centres put the network there",
            place,
            f"if so, leave the location blank with {option('channel', 'NET...')}",
        )
    rate = max(notes.number("sample rate", SAMPLE_RATE, fields["rate"]) or 0.0, 0.0) or None
    stages = _stages(rest, reading)
    if not any(Notes(block).positive("input sample rate") for block in rest):
        stages = _with_rates(stages, rate, findings, place)
    per, _, output = notes.text("calib units").partition("/")
    units = _input_units(per, stages, named, reading, place)
    calper = notes.number("calper", CALPER, fields["calper"])
    calibration = _calibration(fields["calib"], calper, per or units, findings, place)
    if stages and calibration and not (output or is_counts(stages[-1].output_units)):
        output = "count"
        note = "calib is per count and no stage gives counts, so the last includes the digitiser"
        findings.info("digitiser-implied", note, place)
    stages = _with_units(stages, units, output) if stages else []
    total = None
    if calibration and output and not (stages or is_counts(output)):
        # Only a sensitivity can state that a calibration with no stages is not per count.
        total = Stage(
            0, None, 1 / calibration.factor, calibration.frequency, calibration.units, output
        )
    channel = Channel(
        named,
        Epoch.of(notes.time("start", fields["start"]), notes.time("end", fields["end"])),
        tuple(stages),
        overall=total,
        calibration=calibration,
        sample_rate=rate,
        site=notes.site(fields["instrument"]),
        origin=place,
    )
    if calibration and stages:
        _check_calib(channel, calibration, findings)
    results.add_response(channel.place(), fields["calib"], calper)
    return channel


def _stages(blocks: list[message.Block], reading: Reading) -> list[Stage]:
    stages: list[Stage] = []
    for block in blocks:
        counts_in = bool(stages) and is_counts(stages[-1].output_units)
        place = reading.place(block.line)
        try:
            stage = stage_of(block, counts_in, reading)
        except InputError as error:
            raise type(error)(error.message, error.place if error.place.line else place) from None
        if stages and stage.number <= stages[0].number < stages[-1].number:
            raise InputError("the stage numbers start again: is a CAL2 line missing?", place)
        stages.append(stage)
    return stages


def _with_rates(
    stages: list[Stage], rate: float | None, findings: Findings, place: Place
) -> list[Stage]:
    """Reconcile the sample rates of DIG2 and CAL2, the only lines that state one.

    If they agree, the other stages' rates follow from the decimations.
    """
    index = next((i for i, stage in enumerate(stages) if stage.sample_rate), None)
    if index is None or not rate or not any(s.is_sampled for s in stages[index + 1 :]):
        return stages
    first = stages[index].sample_rate or 0.0
    last = first
    for stage in stages[index:]:
        last /= stage.decimation or 1
    if math.isclose(last, rate, rel_tol=1e-3):
        return stages
    source = "CAL2" if last < rate else "DIG2"
    findings.warning(
        "sample-rate-mismatch",
        f"the decimations do not lead from DIG2's sample rate to CAL2's, so {source}'s is used "
        "for the filters",
        place,
    )
    if last < rate:
        # DIG2 has the final rate in place of the converter's.
        return [
            *stages[:index],
            replace(stages[index], sample_rate=None, decimation=1),
            *stages[index + 1 :],
        ]
    # The last filters are missing.
    return fill_rates(stages, None)


def _input_units(
    per: str, stages: list[Stage], named: ChannelId, reading: Reading, place: Place
) -> str:
    described = INPUT_UNITS.search(stages[0].description) if stages else None
    if described and unit(described[1]).description:
        per = described[1]
        message = f"the first stage says that its input is {per}, so it is read that way"
        reading.findings.info("units-described", message, place)
    units = input_units(per, named, reading, place)
    if per or reading.units:
        return units
    if units == "Pa" and named.channel[2:].upper() == "H":
        message = "a hydrophone's calib is read as Pa per count, but some centres use µPa"
        reading.findings.warning(
            "units-assumed", message, place, f"if so, import with {option('units', 'uPa')}"
        )
    return "nm" if units == "m" else units


def _with_units(stages: list[Stage], first_input: str, last_output: str) -> list[Stage]:
    first = stages[0]
    description = INPUT_UNITS.sub("", first.description).strip()
    chained = [replace(first, input_units=first_input, description=description)]
    chained += [replace(b, input_units=a.output_units) for a, b in pairwise(stages)]
    return [
        *chained[:-1],
        replace(chained[-1], output_units=last_output or stages[-1].output_units),
    ]


def _calibration(
    calib: float | None, calper: float | None, units: str, findings: Findings, place: Place
) -> Calibration | None:
    """Build the calibration.

    For any ground motion that the stages take, calib is nm displacement.
    """
    if not (calib and calper and 1e-100 < abs(calib) < 1e100 and 1e-100 < calper < 1e100):
        message = "calib or calper is blank, zero or out of range, so there is no calibration"
        findings.warning(
            "no-calibration",
            message,
            place,
            f"import with {option('calib')} and {option('calper')}",
        )
        return None
    frequency = float(f"{1 / calper:.14g}")
    return from_factor(calib, frequency, units if unit(units).order is None else "nm")


def _check_calib(channel: Channel, stated: Calibration, findings: Findings) -> None:
    at, place = stated.frequency or 0.0, channel.place()
    try:
        size = float(abs(product(fill_rates(list(channel.stages), channel.sample_rate), at, at)))
        ratio = size / abs(sensitivity(stated, channel.input_units, at))
    except ResponseError as error:
        findings.warning("calib-mismatch", f"calib cannot be checked: {error.message}", place)
        return
    if abs(ratio - 1) <= MATERIAL:
        return
    if abs(size - 1) <= MATERIAL:
        findings.info("calib-mismatch", "the stages are 1 at calper, so calib scales them", place)
    else:
        findings.warning(
            "calib-mismatch",
            f"calib times the stages at calper is {ratio:.2g}, not 1, so calib sets the scale",
            place,
            f"if the stages are right, import with {option('calib')} and {option('calper')}",
        )
