"""A file as groups, and the groups as a channel. Words are split on white space, not columns."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

from bdsresp.formats import mail_body, text
from bdsresp.formats.bare import input_units
from bdsresp.formats.base import Reading
from bdsresp.formats.comments import Comments
from bdsresp.formats.idc.groups import TYPES, Group, Line, stage_of
from bdsresp.formats.idc.joined import second_file_start
from bdsresp.formats.ignored import DIGIT, IgnoredText
from bdsresp.formats.source import Source
from bdsresp.model import limits
from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import InputError
from bdsresp.model.station import Block
from bdsresp.model.units import unit

_HEADER = re.compile(r"(theoretical|measured)\s*(\d{1,9})(?![\d.])(.*)", re.IGNORECASE | re.ASCII)
_REMARKED_RATE = re.compile(r"#\s*input\s+sample\s+rate[\s:=]+(\S+)", re.IGNORECASE)
_REMARK = re.compile(r"[#!(]|(?!nan|inf)[a-z]{2}", re.IGNORECASE)
# Comments alone can fill the usual first 64 KiB.
_HEAD_BYTES = 2**18


def detect(source: Source) -> bool:
    matches = (_HEADER.match(line.strip()) for line in mail_body.head_lines(source, _HEAD_BYTES))
    return any(match and set(match[3].lower().split()) & set(TYPES) for match in matches)


def read(reading: Reading, *, first_only: bool = False) -> Iterator[Block]:
    comments = Comments(reading)
    with reading.one_channel(reading.place()):
        groups = _factors(_groups(reading, comments), reading)
        if first_only and len(groups) > 1:
            message = f"only the first of the {len(groups)} groups is read"
            reading.findings.info("first-response-only", message, reading.place(groups[1].line))
            del groups[1:]
        place, named = reading.place(groups[0].line), comments.channel()
        stages: list[Stage] = []
        for group in groups:
            stage = stage_of(group, reading, "degrees" if comments.labelled else "")
            if group.type == "delay" and stages and stages[-1].is_sampled:
                # Other formats hold a delay only beside a decimation.
                stage = replace(stage, decimation=1)
            stages.append(stage)
        if joined := second_file_start(stages):
            message = f"{joined[1]}: two files joined? Split them, or number the groups from 1 up"
            raise InputError(message, reading.place(groups[joined[0]].line))
        units = input_units(comments.input_units(), named, reading, place)
        stages[0] = replace(stages[0], input_units=units)
        stages[-1] = replace(stages[-1], output_units=comments.output_units())
        channel = Channel(
            named,
            comments.epoch(),
            tuple(stages),
            calibration=comments.calibration(units),
            sample_rate=comments.sample_rate(),
            origin=place,
        )
        yield Block(channels=(channel,))


def read_polezero(reading: Reading) -> Iterator[Block]:
    return read(reading, first_only=True)


read_fap = read_polezero


def _groups(reading: Reading, comments: Comments) -> list[Group]:
    groups: list[Group] = []
    rate, held = None, text.Held(reading.source)
    ignored = IgnoredText(reading)
    for number, line in mail_body.lines(reading):
        line, place = line.strip(), reading.place(number)
        held.add(number, len(line))
        if line.startswith("#"):
            comments.take(number, line)
            if match := _REMARKED_RATE.match(line):
                rate = max(0.0, text.as_number(match[1]) or 0.0) or None
        elif (match := _HEADER.match(line)) and (group := _begun(match, number, rate)):
            groups.append(group)
            limits.enforce(len(groups), limits.STAGES, "stages in a channel", place)
            rate = None
        elif groups and line.lower().startswith(("theoretical", "measured")):
            raise InputError(
                f"a group's header needs a sequence number and a type ({', '.join(TYPES)})", place
            )
        elif words := _numeric(line):
            if groups:
                groups[-1].body.append(Line(number, words))
                _warn_of_remark(line.split()[len(words) :], reading, number)
            elif len(words) == len(line.split()) > 1 and None not in map(text.as_number, words):
                raise InputError("numbers come before the first group's header", place)
            else:
                ignored.add(number, line)
        elif line and groups:
            reading.ignore_text(place)
        else:
            ignored.add(number, line)
    ignored.report()
    if not groups:
        raise InputError("there is no group header, such as 'theoretical 1 instrument paz'")
    return groups


def _begun(header: re.Match[str], line: int, rate: float | None) -> Group | None:
    """Start a group from its header: a number, an optional description, a type and an author."""
    words = header[3].split()
    typed = [index for index, word in enumerate(words) if word.lower() in TYPES]
    if not typed:
        return None
    at = 1 if 1 in typed else typed[0]
    stage = Stage(
        int(header[2]),
        name=" ".join(words[:at]),
        description=" ".join(words[at + 1 :]),
        measured=header[1].lower() == "measured",
    )
    return Group(line, words[at].lower(), stage, rate)


def _numeric(line: str) -> list[str]:
    """Return the words of a row up to any remark, or nothing if the line is not a row."""
    words = [word.rstrip(",") for word in line.split()]
    if not words or (text.as_number(words[0]) is None and text.is_prose(line)):
        return []
    return [words[0], *takewhile(lambda word: not _REMARK.match(word), words[1:])]


def _warn_of_remark(words: list[str], reading: Reading, line: int) -> None:
    """Warn of words after a row that would change it: more digits, or a unit such as kHz."""
    remark = re.split("[#!]", " ".join(words))[0].strip()
    scaled = remark and unit(remark.split()[0].strip("()")).scale != 1
    if scaled or DIGIT.search(re.sub(r"\(.*\)", "", remark)):
        message = f"{remark[:40]!r} after the numbers is ignored; they are read unchanged"
        reading.ignore("text-ignored", message, reading.place(line))


def _factors(groups: list[Group], reading: Reading) -> list[Group]:
    """Leave out a group that describes again what others describe, since it is no factor."""

    def replaced(group: Group) -> str:
        number, others = group.stage.number, [each for each in groups if each is not group]
        if number == 0 and group.type == "fap" and any(each.type == "paz" for each in others):
            return "a table numbered 0 describes the whole system again, so the stages are used"
        twins = [each for each in others if each.stage.number == number]
        if len(twins) == 1 and twins[0].stage.measured and not group.stage.measured:
            types = {group.type, twins[0].type}
            if len(types) == 1 or types == {"paz", "fap"}:
                return f"stage {number} is both theoretical and measured, so the measured is used"
        return ""

    kept = []
    for group in groups:
        if reason := replaced(group):
            advice = "put this group in a file of its own to use it instead"
            reading.findings.warning("group-left-out", reason, reading.place(group.line), advice)
        else:
            kept.append(group)
    return kept or groups[:1]
