"""ZEROS, POLES and CONSTANT in any order, once for each response in the file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from bdsresp.formats import mail_body, text
from bdsresp.formats.base import Reading
from bdsresp.formats.ignored import IgnoredText
from bdsresp.formats.sacpz.header import Header
from bdsresp.formats.sacpz.scale import with_response
from bdsresp.formats.source import Source
from bdsresp.model import limits
from bdsresp.model.channel import Channel
from bdsresp.model.errors import InputError
from bdsresp.model.filters import Complexes, PoleZero
from bdsresp.model.station import Block

# Not followed by a word, so that "Poles and zeros of an STS-2" is a title.
_KEYWORD = re.compile(
    r"(ZERO|POLE|CONSTANT)(?:E?S)?(?![a-z])[\s:=]*+(?!(?!nan|inf)[a-z(]{2})(.*)", re.I | re.ASCII
)
_KEYWORDS = {"ZERO": "ZEROS", "POLE": "POLES", "CONSTANT": "CONSTANT"}
_REMARK = re.compile(r"\s[*#!].*")
# Fixed columns leave no space before the minus of a wide number: -1131.0000-1005.0000.
_JOINED = re.compile(r"([+-]?\d*\.\d+(?:[ED][+-]?\d+)?)([+-]\d*\.\d+(?:[ED][+-]?\d+)?)", re.I)


@dataclass
class _Section:
    line: int
    value: str
    rows: list[tuple[int, str]] = field(default_factory=list)


@dataclass
class _Response:
    header: Header
    sections: dict[str, _Section] = field(default_factory=dict)


def detect(source: Source) -> bool:
    matches = (_KEYWORD.match(line.strip()) for line in mail_body.head_lines(source))
    return any(
        match[1].upper() != "CONSTANT" and _REMARK.sub("", match[2]).strip().isdecimal()
        for match in matches
        if match
    )


def read(reading: Reading) -> Iterator[Block]:
    for response in _responses(reading):
        header = response.header
        lines = [entry.line for entry in header.entries.values()]
        lines += [section.line for section in response.sections.values()]
        place = reading.place(min(lines, default=None))
        named = header.channel()
        with reading.one_channel(place._replace(channel=named if named.station else None)):
            roots = _roots(response, reading)
            rate = header.number("SAMPLE RATE")
            channel = Channel(
                named,
                header.epoch(),
                sample_rate=rate if rate and rate > 0 else None,
                site=header.site(),
                origin=place,
            )
            yield Block(channels=(with_response(channel, roots, header, reading),))


def _responses(reading: Reading) -> Iterator[_Response]:
    """Yield each response. One ends where a keyword repeats, or another channel is named."""
    current, comments = _Response(Header(reading)), Header(reading)
    section: _Section | None = None
    ignored = IgnoredText(reading)
    for number, line in mail_body.lines(reading):
        line = line.strip()
        if line.startswith(("*", "#")):
            comments.take(number, line)
        elif match := _KEYWORD.match(line):
            keyword = _KEYWORDS[match[1].upper()]
            named_anew = comments.names_a_channel and current.header.names_a_channel
            if keyword in current.sections or named_anew:
                yield current
                current = _Response(Header(reading))
            current.header.entries = comments.entries | current.header.entries
            comments = Header(reading)
            section = current.sections[keyword] = _Section(number, _REMARK.sub("", match[2]))
        elif section and not text.is_prose(line):
            section.rows.append((number, _REMARK.sub("", line)))
            limits.enforce(len(section.rows), limits.ROOTS, "roots", reading.place(number))
        elif section and line:
            reading.ignore_text(reading.place(number))
        elif line and all(text.as_number(word) is not None for word in line.split()):
            raise InputError("numbers come before ZEROS or POLES", reading.place(number))
        else:
            ignored.add(number, line)
    ignored.report()
    yield current
    if current.sections and "NETWORK" in comments.entries and "NETWORK" in current.header.entries:
        yield _Response(comments)


def _roots(response: _Response, reading: Reading) -> PoleZero:
    sections = response.sections
    if not sections.keys() & {"POLES", "ZEROS"}:
        raise InputError("there is no ZEROS or POLES line: is the file cut short?")
    zeros, poles = (_listed(sections.get(name), name, reading) for name in ("ZEROS", "POLES"))
    short = "POLES" in sections and len(sections["POLES"].rows) < len(poles)
    last = list(sections.values())[-1]
    if stated := sections.get("CONSTANT"):
        place = reading.place(stated.line)
        constant = text.number(stated.value.strip(), "CONSTANT", place)
        if not constant:
            raise InputError("CONSTANT is 0, which makes the whole response zero", place)
        if stated.rows:
            raise InputError("numbers follow CONSTANT", reading.place(stated.rows[0][0]))
    else:
        place, constant = reading.place(last.rows[-1][0] if last.rows else last.line), 1.0
        if short or "POLES" not in sections or response.header.stated("SENSITIVITY"):
            raise InputError("the response ends before its CONSTANT: is the file cut short?", place)
        reading.findings.warning("keyword-missing", "there is no CONSTANT, so it is 1", place)
    for keyword in {"POLES", "ZEROS"} - sections.keys():
        message = f"there is no {keyword} line, so the response has no {keyword.lower()}"
        reading.findings.warning("keyword-missing", message, place)
    if short:
        reading.findings.warning(
            "row-count",
            "fewer poles are listed than POLES declares; as in SAC, the rest are at the origin",
            reading.place(sections["POLES"].line),
        )
    return PoleZero(poles, zeros, a0=constant)


def _listed(section: _Section | None, keyword: str, reading: Reading) -> Complexes:
    """Parse a section's roots. Those that are declared but not listed are at the origin."""
    if section is None:
        return np.zeros(0, complex)
    place = reading.place(section.line)
    count = text.count(section.value.strip(), f"the count after {keyword}", place)
    limits.enforce(count, limits.ROOTS, f"{keyword.lower()} in a stage", place)
    roots, one = np.zeros(count, complex), keyword.lower()[:-1]
    for index, (number, line) in enumerate(section.rows):
        place = reading.place(number)
        if index == count:
            raise InputError(
                f"there are more rows than the {count} that {keyword} declares: correct it", place
            )
        words = _parts(line)
        if len(words) != 2:
            raise InputError(
                f"a {one} is two numbers, real and imaginary, not {line[:60]!r}", place
            )
        real = text.number(words[0], f"a {one}'s real part", place)
        roots[index] = complex(real, text.number(words[1], f"a {one}'s imaginary part", place))
    return roots


def _parts(line: str) -> list[str]:
    """Split a root into its two parts, which may have a comma between them and brackets around."""
    line = line[1:-1] if line[0] + line[-1] == "()" else line
    words = [word.rstrip(",") for word in line.split() if word != ","]
    if len(words) == 1 and (joined := _JOINED.fullmatch(words[0])):
        return list(joined.groups())
    # A lone 1,5 may be one number with a decimal comma; 1.0,5 cannot.
    return words[0].split(",") if len(words) == 1 and "." in words[0] else words
