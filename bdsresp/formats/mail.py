"""Lines as they were before e-mail encoded, quoted or broke them, numbered as in the file."""

import binascii
import re
from collections.abc import Iterable, Iterator
from itertools import takewhile

from bdsresp.formats import text
from bdsresp.formats.base import Reading
from bdsresp.formats.source import Source
from bdsresp.model import limits

Lines = Iterator[tuple[int, str]]

_HEADER = re.compile(r"content-(type|transfer-encoding):\s*([\w/-]+)", re.IGNORECASE)
_BASE64 = re.compile(r"[A-Za-z0-9+/=]+\s*")
_ESCAPE = re.compile(r"(?:=[0-9A-F]{2})+")
# What shows quoted-printable in a body saved without its headers: a blank kept at the end of a
# line, or a break where lines are at their longest.
_PRINTABLE_END = re.compile(r".*=(?:20|09|0D)|.{70,75}(?<!=)=")
_END_OF_TEXT = re.compile(
    r"--(=20|[=_-]*[^\W_]\S*)?|((best|kind) )?(regards|wishes|cheers|thanks)[,.!]?", re.IGNORECASE
)
_QUOTES = re.compile(r"\s*(?:> ?)+")


def unwrapped(lines: Iterable[tuple[int, str]], reading: Reading | None = None) -> Lines:
    """Decode and unquote lines. `reading` is told of the attachments that are not text."""
    for number, line in _decoded(iter(lines), reading):
        quotes = _QUOTES.match(line)
        yield number, line[quotes.end() :] if quotes else line


def ends_text(line: str) -> bool:
    """Return whether a line begins a signature, or is the boundary before another part."""
    return bool(_END_OF_TEXT.fullmatch(line))


def _decoded(lines: Lines, reading: Reading | None) -> Lines:
    headers: dict[str, str] = {}
    in_body = printable = False
    for number, line in lines:
        if match := _HEADER.match(line):
            headers = {**({} if in_body else headers), match[1].lower(): match[2].lower()}
            in_body = printable = False
        elif headers and not in_body:
            in_body = not line.strip()
            encoding = headers.get("transfer-encoding")
            printable = in_body and encoding == "quoted-printable"
            yield number, line
            if in_body and encoding == "base64" and headers.get("type") != "text/html":
                yield from _attached(number + 1, lines, reading)
        elif headers.get("type") == "text/html":
            # Mail programs send the same text twice, and the plain part is the one to read.
            continue
        elif line.startswith("--"):
            # The boundary between parts is not encoded, though it often ends in an equals sign.
            yield number, line
        elif printable or ("=" in line[-3:] and _PRINTABLE_END.fullmatch(line)):
            yield number, _unescaped(line, lines)
        else:
            yield number, line


def _unescaped(line: str, lines: Lines) -> str:
    while line.endswith("=") and len(line) < limits.LINE_CHARACTERS:
        line = line[:-1] + next(lines, (0, " "))[1]
    line = _ESCAPE.sub(
        lambda run: bytes.fromhex(run[0].replace("=", "")).decode(errors="replace"), line
    )
    return line.replace("\u00a0", " ")


def _attached(first: int, lines: Lines, reading: Reading | None) -> Lines:
    """Decode a base64 attachment. Each of its lines gets the number of the line where it starts."""
    code = "".join(takewhile(_BASE64.fullmatch, (line.strip() for _, line in lines)))
    try:
        content = binascii.a2b_base64(code + "==")
    except binascii.Error:
        content = None
    if content is None or content.startswith(b"%PDF") or "\0" in text.decode(content[:4096]):
        if reading:
            message = "an attachment is damaged or is not text, so it is not read"
            advice = "if it holds a response, save it and import it on its own"
            reading.findings.warning("attachment-ignored", message, reading.place(first), advice)
        return
    for line in text.head_lines(Source.of_bytes(content, ""), len(content)):
        yield first, line[: limits.LINE_CHARACTERS]
