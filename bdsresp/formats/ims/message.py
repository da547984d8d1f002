"""A message as responses, each a CAL2 block and stage blocks. Other sections are skipped."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from bdsresp.formats import text
from bdsresp.formats.base import Reading
from bdsresp.formats.ignored import IgnoredText, is_format_line
from bdsresp.formats.ims.layout import STAGE_KEYWORDS
from bdsresp.formats.ims.result_checks import RESULT_KEYWORDS, ResultChecks
from bdsresp.formats.mail import Lines, ends_text, unwrapped
from bdsresp.formats.source import Source
from bdsresp.model import limits
from bdsresp.model.errors import InputError

_SIGN = re.compile(
    r"\s*(?:BEGIN\s+(?:IMS|GSE)\d|DATA_TYPE\s+[A-Z]|(?:CAL2|WID2|PAZ2)\s.*\d\.\d)", re.IGNORECASE
)
_NUMBERED = re.compile(r".*\d[./]\d")
_ENVELOPE = {
    *("BEGIN", "STOP", "DATA_TYPE", "MSG_TYPE", "MSG_ID", "REF_ID", "PROD_ID"),
    *RESULT_KEYWORDS,
    *("WID2", "DAT2", "OUT2", "DLY2"),
}
_KEYWORDS = _ENVELOPE | {"CAL2", *STAGE_KEYWORDS}


@dataclass
class Block:
    """A header line, with the rows and comments below it."""

    keyword: str
    line: int
    header: str
    body: list[tuple[int, str]] = field(default_factory=list)
    comments: list[tuple[int, str]] = field(default_factory=list)


def detect(source: Source) -> bool:
    lines = unwrapped(enumerate(text.head_lines(source, 2**18), 1))
    return any(_SIGN.match(line) for _, line in lines)


def responses(
    reading: Reading, results: ResultChecks, *, required: bool = True
) -> Iterator[list[Block]]:
    """Yield the blocks of each response. The first is its CAL2, unless the file is damaged."""
    blocks: list[Block] = []
    section = ""
    others: set[str] = set()
    begun: int | None = None
    has_response, held = False, text.Held(reading.source)
    ignored = IgnoredText(reading)
    lines = _continued(unwrapped(text.lines(reading.source), reading))
    for number, line in lines:
        keyword = _keyword(line)
        # Outside a response, a line that starts with a keyword may be someone's sentence.
        if keyword not in _ENVELOPE and not blocks and section != "RESPONSE":
            keyword = keyword if _NUMBERED.match(line) and not section.endswith("LOG") else ""
        if blocks and (keyword == "CAL2" or keyword in _ENVELOPE or ends_text(line)):
            yield blocks
            blocks, held = [], text.Held(reading.source)
        results.add_envelope(keyword, line)
        if keyword == "CAL2" or keyword in STAGE_KEYWORDS:
            has_response = True
            blocks.append(Block(keyword, number, line))
            place = reading.place(number)
            limits.enforce(len(blocks) - 1, limits.STAGES, "stages in a channel", place)
        elif keyword == "DATA_TYPE":
            section = [*line.upper().split(), ""][1][:20]
            others |= {section} if len(others) < 100 else set()
        elif keyword in ("BEGIN", "STOP") and len(line.split()) <= 2:
            section, begun = "", number if keyword == "BEGIN" else None
        elif keyword == "DAT2":
            others |= {"WAVEFORM"}
            _skip_samples(lines, ignored)
        elif keyword in RESULT_KEYWORDS:
            results.add_line(number, line)
        elif blocks and keyword != "TIME_STAMP":
            held.add(number, len(line))
            _add(blocks[-1], number, line)
        elif _is_unexplained(line, keyword, section, begun is not None):
            ignored.add(number, line)
    if blocks:
        yield blocks
    ignored.report()
    if required and not has_response and results.results:
        message = "the message holds a calibration result and no response (no CAL2 line)"
        raise InputError(f"{message}: load it with `calibration import`", reading.place())
    _conclude(reading, has_response or not required, sorted(others - {"RESPONSE", ""}), begun)


def _is_unexplained(line: str, keyword: str, section: str, in_message: bool) -> bool:
    """Return whether an unused line is more than a comment or part of a section that is skipped."""
    if is_format_line(line):
        return not (in_message and section.endswith("LOG"))
    if keyword or line[0] in "(%#" or line[:4].upper() in ("STA2", "EID2", "BEA2"):
        return False
    return not in_message or section in ("", "RESPONSE")


def _conclude(reading: Reading, has_response: bool, others: list[str], begun: int | None) -> None:
    named = ", ".join(others[:12])
    if not has_response:
        only = f", only {named}" if named else ""
        raise InputError(f"the message holds no response (no CAL2 line){only}", reading.place())
    if others:
        message = f"only responses are read, and not these sections: {named}"
        reading.findings.info("sections-skipped", message, reading.place())
    if begun is not None:
        message = "the message has no STOP, so it may have been cut short"
        reading.findings.warning("message-unfinished", message, reading.place(begun))


def _keyword(line: str) -> str:
    word = line.split(maxsplit=1)[0].upper()
    return word if word in _KEYWORDS or word == "TIME_STAMP" else ""


def _continued(lines: Lines) -> Lines:
    """Yield the non-blank lines, trimmed, joining one that ends in a backslash to the next."""
    held: tuple[int, str] | None = None
    for number, line in lines:
        if held and line.strip() and not _keyword(line) and len(held[1]) < limits.LINE_CHARACTERS:
            number, line = held[0], held[1] + line
        elif held and held[1].strip():
            yield held[0], held[1].strip()
        held, line = None, line.strip()
        if line.endswith("\\"):
            held = number, line[:-1]
        elif line:
            yield number, line
    if held and held[1].strip():
        yield held[0], held[1].strip()


def _skip_samples(lines: Lines, ignored: IgnoredText) -> None:
    """Skip to CHK2. A line of CM6 can look like any keyword, but has no blank in it."""
    for number, line in lines:
        if line[:4].upper() == "CHK2" and line[4:5].isspace():
            return
        if " " in line and is_format_line(line):
            ignored.add(number, line)


def _add(block: Block, number: int, line: str) -> None:
    # A comment that mail has wrapped ends on a line of its own.
    unclosed = block.comments and block.comments[-1][1].count("(") > block.comments[-1][1].count(
        ")"
    )
    if line[0] in "(%#":
        block.comments.append((number, line))
    elif unclosed and line.endswith(")") and number - block.comments[-1][0] < 9:
        first, begun = block.comments.pop()
        block.comments.append((first, f"{begun} {line}"))
    else:
        block.body.append((number, line))
