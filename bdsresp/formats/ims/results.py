"""`CALIBRATE_RESULT` messages to and from measurements."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from bdsresp.formats import text
from bdsresp.formats.base import Reading
from bdsresp.formats.ims import message, render
from bdsresp.formats.ims.layout import plain
from bdsresp.formats.ims.reader import channel_of
from bdsresp.formats.ims.result_checks import Result, ResultChecks, rounds_to
from bdsresp.formats.ims.writer import response_lines
from bdsresp.formats.source import Source
from bdsresp.model.channel import Calibration, Channel
from bdsresp.model.errors import InputError, ResponseError, UsageError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.measurement import MEASURED, Measurement
from bdsresp.model.terms import option
from bdsresp.model.times import Epoch, parse_time, short_time
from bdsresp.model.units import unit
from bdsresp.transfer.calibration import as_calib, from_factor

# These are about bringing a response into force, which a measurement does not do.
_OF_IMPORTS = ("calib-mismatch", "digitiser-implied", "no-calibration", "metadata-dropped")
_VERDICTS = {"YES": True, "Y": True, "TRUE": True, "NO": False, "N": False, "FALSE": False}


def detect(source: Source) -> bool:
    """Recognise a result that was cut out of its message, which `message.detect` would miss."""
    return any(line.strip().upper() == "CALIBRATE_RESULT" for line in text.head_lines(source))


def measurements(reading: Reading, date: datetime | None) -> Iterator[Measurement]:
    """Yield a measurement for each result. A bad one is added to the findings as an error.

    `date` is for a result that has no CAL2 line.
    """
    findings, own = reading.findings, replace(reading, findings=Findings())
    collected = ResultChecks(own)
    responses: dict[int, list[Channel]] = {}
    unclaimed = []
    for blocks in message.responses(own, collected, required=False):
        with own.one_channel(own.place(blocks[0].line)):
            channel = channel_of(blocks, own, collected)
        result = collected.result_of(channel.place())
        if result and result.names(channel.place()):
            responses.setdefault(id(result), []).append(channel)
        else:
            unclaimed.append(channel)
    findings += (each for each in own.findings if each.code not in _OF_IMPORTS)
    results = [
        each for each in collected.results if each.entries.keys() - {"STA_LIST", "CHAN_LIST"}
    ]
    if not results:
        hint = ": `import` reads its responses" if unclaimed else ""
        raise InputError(f"the message holds no CALIBRATE_RESULT{hint}", reading.place())
    for channel in unclaimed:
        bare = (each for each in results if id(each) not in responses)
        if result := next((each for each in bare if each.names(channel.place())), None):
            responses[id(result)] = [channel]
        else:
            complaint = "no result's STA_LIST and CHAN_LIST name the channel of this CAL2 line"
            findings.error("bad-input", complaint, channel.place()._replace(epoch=None))
    for result in results:
        place = reading.place(min(line for line, _ in result.entries.values()))
        try:
            for each in responses.get(id(result)) or (None,):
                yield _measurement(result, each, date, place, findings)
        except InputError as error:
            findings.error("bad-input", error.message, error.place if error.place.line else place)


def _measurement(
    result: Result, cal2: Channel | None, date: datetime | None, place: Place, findings: Findings
) -> Measurement:
    word = result.text("IN_SPEC").upper()
    if word and word not in _VERDICTS:
        line = result.entries["IN_SPEC"][0]
        raise InputError(f"IN_SPEC is {word[:40]!r}, not YES or NO", place._replace(line=line))
    if cal2 and cal2.epoch.has_start:
        date = cal2.epoch.start
    return Measurement(
        cal2.id if cal2 else _listed_channel(result),
        date or _time_stamp(result, place, findings),
        replace(_calibration(result, cal2, place, findings), name=MEASURED),
        _VERDICTS.get(word),
        stages=cal2.stages if cal2 else (),
        sample_rate=cal2.sample_rate if cal2 and cal2.stages else None,
        request=(result.envelope.get("REF_ID") or "").strip(),
        states_location=bool(cal2 and (cal2.id.location or cal2.id.network)),
        origin=place,
    )


def _listed_channel(result: Result) -> ChannelId:
    station, channel = (
        result.text(k) or result.envelope.get(k, "") for k in ("STA_LIST", "CHAN_LIST")
    )
    if re.search(r"[\s,*?]", station + channel):
        raise InputError(
            f"one result is given for {station} {channel}: give each channel its own STA_LIST, "
            "CHAN_LIST and CALIBRATE_RESULT"
        )
    return ChannelId(station=station, channel=channel)


def _time_stamp(result: Result, place: Place, findings: Findings) -> datetime:
    stamp, remedy = result.envelope.get("TIME_STAMP", ""), f"give it with {option('date')}"
    try:
        date = parse_time(stamp if stamp[:1].isdigit() else "")
    except UsageError:
        lacking = f"TIME_STAMP {stamp!r} is not a time" if stamp else "there is no TIME_STAMP"
        raise InputError(f"the result has no date, and {lacking}: {remedy}") from None
    findings.warning(
        "date-assumed",
        f"the result has no date, so the message's TIME_STAMP is used: {short_time(date)}",
        place,
        f"if the measurement was earlier, {remedy}",
    )
    return date


def _calibration(
    result: Result, cal2: Channel | None, place: Place, findings: Findings
) -> Calibration:
    """Return CAL2's figure, which has more digits, unless CALIB and CALPER contradict it."""
    words = {key: [*result.text(key).split(), ""][0] for key in ("CALIB", "CALPER")}
    own = cal2.calibration if cal2 else None
    values = (
        {"CALIB": None, "CALPER": None}
        if own is None
        else {
            "CALIB": own.raw_factor or own.factor,
            "CALPER": 1 / (own.frequency or 1.0),
        }
    )
    if own and all(rounds_to(values[key], word) for key, word in words.items() if word):
        return own
    numbers = []
    for key, word in words.items():
        here = place._replace(line=result.entries.get(key, (place.line,))[0])
        if (value := text.number(word, key, here) if word else values[key]) is None:
            raise InputError(f"the result has no {key}", here)
        if not 1e-100 < (abs(value) if key == "CALIB" else value) < 1e100:
            raise InputError(f"{key} is {word}, which is out of range", here)
        numbers.append(value)
    calib, frequency = numbers[0], float(f"{1 / numbers[1]:.14g}")
    if own is None:
        return Calibration(calib, frequency, "")
    findings.warning(
        "result-differs",
        f"CAL2 has calib {values['CALIB']:.9g} at {values['CALPER']:.9g} s, but the result states "
        f"{calib:.9g} at {numbers[1]:.9g} s, which is used",
        place,
    )
    return from_factor(calib, frequency, own.raw_units or own.units)


def result_message(
    measurement: Measurement, response: Channel | None, in_spec: bool | None, findings: Findings
) -> str:
    """Return one whole message. `response` is the measured one, resolved.

    CAL2 is always written, since only it can hold the date, the location and the network.
    """
    id, date = measurement.id, measurement.date
    epoch = Epoch(date)
    if not (stated := as_calib(measurement.calibration)):
        units = unit(measurement.calibration.units).name
        raise ResponseError(f"calib is for ground motion or pressure above 0 Hz, not for {units}")
    own = Findings()
    if response:
        lines = response_lines(replace(response, epoch=epoch), own)
    else:
        lines = render.cal2(Channel(id, epoch, sample_rate=measurement.sample_rate), stated, own)
    findings += (each for each in own if each.code not in _OF_IMPORTS)
    verdict = [] if in_spec is None else [f"IN_SPEC {'YES' if in_spec else 'NO'}"]
    request = [f"REF_ID {plain(measurement.request)}"] if measurement.request else []
    # With no time of writing in it, the same result always gives the same bytes.
    message_id = re.sub(r"[^!-~]|\\", "_", f"{date:%y%m%d}_{id.station}_{id.channel}{id.location}")
    head = [
        *("BEGIN IMS2.0", "MSG_TYPE COMMAND_RESPONSE", f"MSG_ID {message_id[:20]} BDSRESP"),
        *request,
        f"TIME_STAMP {date:%Y/%m/%d %H:%M:%S}",
        *(f"STA_LIST {plain(id.station)}", f"CHAN_LIST {plain(id.channel)}", "CALIBRATE_RESULT"),
        *verdict,
        *(f"CALIB {stated.calib:.9g}", f"CALPER {stated.calper:.9g}", "DATA_TYPE RESPONSE IMS2.0"),
    ]
    return "".join(f"{line}\n" for line in (*head, *lines, "STOP"))
