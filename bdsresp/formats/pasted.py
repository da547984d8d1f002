"""Roots, coefficients and tables as people paste them: from a data sheet, a file or a program."""

import math
import re
from collections.abc import Iterator

from bdsresp.model.errors import InputError
from bdsresp.model.findings import Place

_DIGITS = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?"
_REAL = re.compile(rf"[+-]?{_DIGITS}", re.ASCII)
_IMAGINARY = rf"(?:{_DIGITS} ?\*? ?[ij]|[ij] ?\*? ?{_DIGITS}|[ij])"
_ROOT = re.compile(
    rf"""(?: (?P<sign>[+±-])? \ ? (?P<lone>{_IMAGINARY.replace(" ", "[ ]")})
           | (?P<real>[+-]?{_DIGITS})
             (?: (?:\ ?(?P<joint>[+±-])\ ?|\ ) (?P<imaginary>{_IMAGINARY.replace(" ", "[ ]")}) )?
         ) (?:\ |$)""",
    re.VERBOSE | re.ASCII,
)
_PAIR = re.compile(rf"\( ?({_REAL.pattern}) ?[, ] ?({_REAL.pattern}) ?\)", re.ASCII)
# A line of RESP: the field, the index, the values, and as many errors.
_RESP = re.compile(r"b\d{3}f\d\d(?:-\d\d)? \d+ (.*)")
_TO_PLAIN = str.maketrans({"−": "-", "–": "-", "[": " ", "]": " ", "{": " ", "}": " "})


def roots(text: str) -> list[complex]:
    """Parse roots: `-1+2j`, `-1 ± 2i` (both), `(-1, 2)`, RESP lines, or two columns of parts."""
    lines = [(number, _resp_values(line, 2) or line) for number, line in _lines(text)]
    if len(lines) > 1 and all(_is_pair(line.replace(",", " ")) for _, line in lines):
        return [_pair(line.replace(",", " "), number) for number, line in lines]
    values = []
    for number, line in lines:
        line = _PAIR.sub(r",\1 \2,", line) if "(" in line else line
        items = [each for item in re.split(r"[,;()]", line) if (each := item.strip())]
        for item in items:
            if _is_pair(item) and (len(items) > 1 or len(lines) > 1 or item != line):
                values.append(_pair(item, number))
            else:
                values += _written_out(item, number)
    return values


def numbers(text: str) -> list[float]:
    """Parse numbers that are separated by spaces, commas or lines, or are in RESP lines."""
    values = []
    for number, line in _lines(text):
        values += _row((_resp_values(line, 1) or line), number)
    return values


def table(text: str) -> list[list[float]]:
    """Parse rows of frequency, amplitude and phase, one to a line or between semicolons."""
    rows = []
    for number, line in _lines(text):
        for row in filter(None, (_row(part, number) for part in line.split(";"))):
            if len(row) != 3:
                message = f"a row is frequency, amplitude and phase, not {len(row)} numbers"
                raise InputError(message, Place(line=number))
            rows.append(row)
    return rows


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.lstrip("\ufeff").splitlines(), 1):
        line = line.partition("#")[0].translate(_TO_PLAIN).lower().replace("+/-", "±")
        if words := line.split():
            yield number, " ".join(words)


def _resp_values(line: str, count: int) -> str:
    match = _RESP.fullmatch(line)
    if not match:
        return ""
    values = " ".join(match[1].split()[:count])
    return f"({values})" if count == 2 else values


def _row(text: str, line: int) -> list[float]:
    return [_number(word, line) for word in re.split(r"[\s,;()]+", text) if word]


def _number(word: str, line: int) -> float:
    value = float(word.replace("d", "e")) if _REAL.fullmatch(word) else math.nan
    if not math.isfinite(value):
        raise InputError(f"{word[:40]!r} is not a finite number", Place(line=line))
    return value


def _is_pair(text: str) -> bool:
    words = text.split()
    return len(words) == 2 and all(map(_REAL.fullmatch, words))


def _pair(text: str, line: int) -> complex:
    return complex(*(_number(word, line) for word in text.split()))


def _written_out(text: str, line: int) -> list[complex]:
    words = text.split()
    if len(words) > 1 and all(map(_REAL.fullmatch, words)):
        raise InputError(
            f"{text[:40]!r} could be real roots, or real and imaginary parts: put commas between "
            "roots, and write a complex one as -1+2j",
            Place(line=line),
        )
    values, position = [], 0
    while position < len(text):
        match = _ROOT.match(text, position)
        if not match:
            message = f"{text[position : position + 40]!r} is not a root, such as -4.44+4.44j"
            raise InputError(message, Place(line=line))
        position = match.end()
        real = _number(match["real"], line) if match["real"] else 0.0
        written, sign = match["lone"] or match["imaginary"], match["sign"] or match["joint"]
        size = _number(written.strip("ij* ") or "1", line) if written else 0.0
        signs = {"±": (1, -1), "-": (-1,)}.get(sign, (1,))
        values += [complex(real, each * size) for each in signs]
    return values
