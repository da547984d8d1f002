"""The lines of a RESP, SAC, IDC or FAP file, whether it came alone or inside an e-mail.

These formats have no envelope, so in an e-mail their data is told from the letter by its look.
"""

import re
from collections.abc import Iterable, Iterator

from bdsresp.formats import text
from bdsresp.formats.base import Reading
from bdsresp.formats.ignored import (
    DIGIT,
    IgnoredText,
    is_decimal_row,
    is_format_line,
    is_whole_row,
    numbers_in,
)
from bdsresp.formats.mail import Lines, unwrapped
from bdsresp.formats.source import Source

Line = tuple[int, str]

# An e-mail is held in memory. Mail servers pass nothing larger, so a larger file is not one.
_MOST_BYTES = 64 * 2**20
_HEAD_BYTES = 2**18
_HEADER = re.compile(
    r"(?:From|To|Cc|Subject|Sent|Received|Return-Path|Message-ID|MIME-Version|Content-[a-z-]+):",
    re.IGNORECASE,
)
_SIGN_OF_MAIL = re.compile(
    rf"""\n(?: {_HEADER.pattern} | --[ ]?(?=\n) | [ \t]*>.*\n\s*> | On[ ].*wrote:
             | (?:Hi|Hello|Dear|(?:Best|Kind)[ ]regards|Regards|Cheers|Thanks)\b )""",
    re.IGNORECASE | re.VERBOSE,
)
_BOUNDARY = re.compile(r"--[\w=-]*\w\S*$")
_COMMENT = re.compile(r"\s*(?:[#*%!]|//)")


def head_lines(source: Source, size: int = 65536, *, titles: bool = False) -> list[str]:
    """Return the first lines, for detection."""
    if not _is_mail(source):
        return text.head_lines(source, size)
    head = text.head_lines(source, _HEAD_BYTES)
    whole = enumerate(head if source.size <= _HEAD_BYTES else head[:-1], 1)
    return [line for (_, line), is_data in _classified(unwrapped(whole), titles) if is_data]


def lines(reading: Reading, *, titles: bool = False) -> Lines:
    """Yield numbered lines, and report what is left out of an e-mail.

    With `titles`, the words above the data are kept, since they may name a table's columns.
    """
    if not _is_mail(reading.source):
        yield from text.lines(reading.source)
        return
    ignored = IgnoredText(reading)
    for line, is_data in _classified(unwrapped(text.lines(reading.source), reading), titles):
        if is_data:
            yield line
        else:
            ignored.add(*line)
    ignored.report()


def pages(reading: Reading) -> Iterator[tuple[int, list[str]]]:
    """Yield runs of consecutive lines, each with the number of its first."""
    if _is_mail(reading.source):
        return ((number, [line]) for number, line in lines(reading))
    return text.pages(reading.source)


def _is_mail(source: Source) -> bool:
    if source.size > _MOST_BYTES:
        return False
    first = text.head_lines(source, 8192)
    # A signature is at the end. An even offset keeps UTF-16 in step.
    source.stream.seek(max(0, source.size - 2048) // 2 * 2)
    last = text.decode(source.stream.read()).splitlines()
    return bool(_SIGN_OF_MAIL.search("\n".join(("", *first, *last, ""))))


def _classified(lines: Iterable[Line], titles: bool) -> Iterator[tuple[Line, bool]]:
    """Yield each line, and whether it is data. The body and each attachment are taken apart."""
    part: list[Line] = []
    for line in lines:
        if _HEADER.match(line[1]) or _BOUNDARY.match(line[1]):
            yield from _in_part(part, titles)
            yield line, False
            part = []
        else:
            part.append(line)
    yield from _in_part(part, titles)


def _in_part(part: list[Line], titles: bool) -> Iterator[tuple[Line, bool]]:
    texts = [line for _, line in part]
    first = next((at for at in range(len(texts)) if _is_data(texts, at)), None)
    if first is None:
        yield from ((line, False) for line in part)
        return
    end = next(at for at in reversed(range(len(texts))) if _is_data(texts, at)) + 1
    # Counts and damaged rows next to the data go to the reader, which uses or refuses them.
    while first and re.match(r"\s*[-+.]?\d", texts[first - 1]):
        first -= 1
    while end < len(texts) and not _ends_data(texts[end], texts[end - 1]):
        end += 1
    for at, line in enumerate(part):
        is_above = at < first and (_COMMENT.match(line[1]) or (titles and _is_title(line[1])))
        yield line, bool(is_above) or first <= at < end


def _is_data(texts: list[str], at: int) -> bool:
    line = texts[at]
    if _COMMENT.match(line):
        return False
    beside = texts[max(0, at - 1) : at] + texts[at + 1 : at + 2]
    is_in_table = is_whole_row(line) and any(map(is_whole_row, beside))
    return is_format_line(line) or is_decimal_row(line) or is_in_table


def _is_title(line: str) -> bool:
    return not DIGIT.search(line) or (text.is_prose(line) and len(numbers_in(line)) < 2)


def _ends_data(line: str, before: str) -> bool:
    if not line.strip() or _COMMENT.match(line):
        return False
    is_worded = line.lstrip()[0].isalpha() and (text.is_prose(line) or not before.strip())
    return is_worded or not DIGIT.search(line)
