"""The one text layer under every reader: encodings, line ends and the notations of numbers."""

import codecs
import math
import re
from collections.abc import Iterator

from bdsresp.formats.source import Source
from bdsresp.model import limits
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Place

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LEGACY_BYTES = "bdsresp-legacy"
_CHUNK = 2**18
# No-break spaces become spaces. Byte-order marks turn up inside files that were joined, and
# Ctrl-Z ends files from DOS.
_TIDY = (("\u00a0", " "), ("\u202f", " "), ("\ufeff", ""), ("\x1a", ""))
_RESPELL = str.maketrans({"D": "e", "d": "e", "\u2212": "-", "\u2013": "-"})
# Fortran drops the letter from an exponent of three digits: 1.5-101.
_BARE_EXPONENT = re.compile(r"(\.\d+)([+-]\d{3})$")
_WORD = re.compile(r"(?![+-]?(?:nan|inf|infinity)$)\W?[^\W\d]{2}", re.IGNORECASE)


def _as_code_page(error: UnicodeError) -> tuple[str, int]:
    """Decode bytes that are not UTF-8 as Windows-1252, which includes Latin-1's letters."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(LEGACY_BYTES, _as_code_page)


def encoding_of(head: bytes) -> str:
    """Detect the encoding by its mark, else UTF-16 if every other byte is zero, else UTF-8."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    sample = head[:200]
    for zeros, rest, name in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if sample[zeros::2].count(0) > len(sample) // 3 and 0 not in sample[rest::2]:
            return name
    return "utf-8"


def decode(content: bytes) -> str:
    """Decode a field of a binary file, or a whole small text."""
    return content.decode(encoding_of(content), LEGACY_BYTES)


def head_lines(source: Source, size: int = 65536) -> list[str]:
    """Return the first lines, for detection. The last may be cut short."""
    return _tidied(decode(source.head(size))).split("\n")


def lines(source: Source) -> Iterator[tuple[int, str]]:
    """Yield every line with its number, counted from 1, and without its line end."""
    for first, page in pages(source):
        yield from enumerate(page, first)


def pages(source: Source) -> Iterator[tuple[int, list[str]]]:
    """Yield the lines some thousands at a time, with the number of the first."""
    decoder = codecs.getincrementaldecoder(encoding_of(source.head(200)))(LEGACY_BYTES)
    stream = source.rewound()
    done, pending = 0, ""
    while True:
        chunk = stream.read(_CHUNK)
        text = pending + decoder.decode(chunk, final=not chunk)
        # A CR at the end of a chunk may be the first half of a CRLF.
        held = "\r" if chunk and text.endswith("\r") else ""
        page = _tidied(text.removesuffix(held)).split("\n")
        if len(longest := max(page, key=len)) > limits.LINE_CHARACTERS:
            place = Place(source.name, done + page.index(longest) + 1)
            limits.enforce(len(longest), limits.LINE_CHARACTERS, "characters in a line", place)
        pending = page.pop() + held
        yield done + 1, page
        done += len(page)
        if not chunk:
            if pending:
                yield done + 1, [pending]
            return


def _tidied(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    for odd, plain in _TIDY:
        text = text.replace(odd, plain)
    return text


def as_number(word: str) -> float | None:
    """Parse `word` as a finite number, or return None."""
    try:
        value = float(word)
    except ValueError:
        try:
            value = float(_BARE_EXPONENT.sub(r"\1e\2", word.translate(_RESPELL)))
        except ValueError:
            return None
    return value if math.isfinite(value) and "_" not in word else None


def is_not_finite(word: str) -> bool:
    """Return whether `word` is infinity or NaN, as C, Java or Windows prints them."""
    pattern = r"[+-]?(inf(inity)?|nan(\(ind\))?|1\.#(inf|ind|qnan)0*)"
    return bool(re.fullmatch(pattern, word.strip(), re.IGNORECASE))


def number(word: str, what: str, place: Place) -> float:
    """Parse `word` as a finite number, or raise an error that names `what`."""
    value = as_number(word)
    if value is None:
        raise InputError(f"{what} is {word[:40]!r}, not a finite number", place)
    return value


def count(word: str, what: str, place: Place) -> int:
    """Parse `word` as a whole number that is not negative, or raise an error that names `what`."""
    value = as_number(word)
    if value is None or value < 0 or not value.is_integer():
        raise InputError(f"{what} is {word[:40]!r}, not a whole number", place)
    return int(value)


def is_prose(line: str) -> bool:
    """Return whether a line is a title, remark or rule, and not numbers, even damaged ones."""
    words = line.split()
    numbers = sum(as_number(word) is not None for word in words)
    word_count = sum(bool(_WORD.match(word)) for word in words)
    if numbers:
        return word_count > numbers
    return word_count > 0 or not any(character.isalnum() for character in line)


class Held:
    """Bounds the text that a reader keeps until its channel is complete."""

    def __init__(self, source: Source) -> None:
        self._name = source.name
        self._lines = self._characters = 0

    def add(self, number: int, characters: int, lines: int = 1) -> None:
        self._lines += lines
        self._characters += characters
        if self._lines > limits.CHANNEL_LINES or self._characters > limits.CHANNEL_CHARACTERS:
            place = Place(self._name, number)
            limits.enforce(self._lines, limits.CHANNEL_LINES, "lines in one channel", place)
            what = "characters in one channel"
            limits.enforce(self._characters, limits.CHANNEL_CHARACTERS, what, place)


def one_line(text: str) -> str:
    """Make users' text safe for one line of an exported file."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() else " " for c in text)
    return " ".join(text.split())


def scientific(value: float, digits: int = 17) -> str:
    """Format as `1.500000e+03`, with up to `digits` digits if the exact value needs them.

    Fifteen digits suit a product or a reciprocal, whose last two are only rounding.
    """
    value = float(f"{value:.{digits - 1}e}") + 0.0
    shortest = repr(abs(value)).partition("e")[0].replace(".", "").strip("0")
    return f"{value:.{max(6, len(shortest) - 1)}e}"
