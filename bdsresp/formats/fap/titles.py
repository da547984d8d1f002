"""What a header row says: which column is which, and in what units."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bdsresp.formats.base import Reading
from bdsresp.model.errors import InputError
from bdsresp.model.filters import Floats
from bdsresp.model.findings import Place
from bdsresp.model.terms import option
from bdsresp.model.units import rate_unit, ratio_units, unit

# Frequency, amplitude, phase, real part, imaginary part.
_NAMES = [
    re.compile(each, re.IGNORECASE)
    for each in (
        r"freq|period|omega|ω|^[ftw](?![a-z])|^\W*([kmuµ]?hz|rad/s)\W*$",
        r"(?<!s)(?<!st)amp|gain|magn|modul|sensitiv|^(mag|abs|a)(?![a-z])|^\|\w+\||^\W*db\b",
        r"pha|angle|φ|^(phi|arg|p)(?![a-z])|^\W*(deg|degrees|m?rad|radians)\W*$",
        r"real|^re(?![a-z])",
        r"imag|^im(?![a-z])",
    )
]
_ERROR = re.compile(r"err|uncert|sigma|std", re.IGNORECASE)
_BRACKETS = r"\((?:[^()]|\([^()]*\))*\)|\[[^\]]*\]"
# Words that go on with a title, where only spaces part the titles.
_GOES_ON = re.compile(r"[(\[]|(in|per|lag|lead|angle|shift|part|response|errors?)$", re.IGNORECASE)
_LEADS = re.compile(r"angular|relative|normali[sz]ed|unwrapped|log(10)?|ln", re.IGNORECASE)
_REMARK = re.compile(r"\b(nominal|measured|linear|angular|cent(er|re)|unwrapped|wrapped)\b")
# Logarithms and multipliers.
_RESCALED = re.compile(r"(?<![a-z])(log|ln|lg)(?![a-z])|\d[eE][+-]?\d|10(\^|\*\*)|[x×*/] ?10")
_DECIBELS = re.compile(r"(?<![a-z])(db|decibels?)(?![a-z])", re.IGNORECASE)
_DEGREES = re.compile(r"deg|°|º|^grad[eio]?s?$", re.IGNORECASE)
_ODD_UNIT = re.compile(
    r".*hz|cp[mhd]|rpm|min(ute)?s?|h|hrs?|hours?|days?|cycles?|turns?|gon|pi|π|\w+rad",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Heading:
    """A header row. `titles` and `order` are for frequency, amplitude, phase and the two errors.

    `order` has the number of each column, or -1. If `is_complex`, the second and third are the real
    and the imaginary part.
    """

    titles: Sequence[str]
    order: Sequence[int]
    place: Place
    is_complex: bool = False

    def converted(self, values: Floats, reading: Reading) -> Floats:
        """Convert rows to Hz and linear amplitude, with a phase that is negative for a lag."""
        before, (first, second, third, error, _) = values.copy(), self.titles
        for title in (first, "" if _DECIBELS.search(second) else second):
            if _RESCALED.search(title.lower()):
                raise self._refusal(title, "plain values, with no logarithm or multiplier")
        with np.errstate(all="ignore"):
            values[:, 0] = self._in_hertz(values[:, 0])
            if self.is_complex:
                response = values[:, 1] + 1j * values[:, 2]
                values[:, 1], values[:, 2] = np.abs(response), np.angle(response, deg=True)
            elif _DECIBELS.search(second):
                values[:, 1] = 10 ** (values[:, 1] / 20)
            if "%" in error or "percent" in error.lower():
                values[:, 3] *= values[:, 1] / 100
            elif _DECIBELS.search(second + " " + error):
                values[:, 3] = values[:, 1] * (10 ** (values[:, 3] / 20) - 1)
        if re.search(r"(?<![a-z])lag(?![a-z])", third.lower()):
            values[:, 2] = 0 - values[:, 2]
        if not np.isfinite(values).all():
            raise InputError("a row has no finite value in Hz and linear amplitude", self.place)
        into = ("Hz", "linear amplitude", "phase", "an error in linear amplitude")
        changed = (values != before).any(axis=0)
        if conversions := [
            f"{self.titles[i]!r} became {to}" for i, to in enumerate(into) if changed[i]
        ]:
            reading.findings.info("columns-converted", ", ".join(conversions), self.place)
        return values

    def phase_units(self, reading: Reading) -> str:
        """Return the phase unit of the column's title if it is radians and the user gave none."""
        title = self.titles[2]
        if reading.phase_units:
            return ""
        for word in _unit_words(title, brackets=False):
            if unit(word).name == "rad":
                message = f"{title!r} became degrees"
                reading.findings.info("columns-converted", message, self.place)
                return "radians"
            if _DEGREES.search(word):
                break
            if unit(word).base == "s" or _ODD_UNIT.fullmatch(word):
                raise self._refusal(
                    title, f"degrees or radians, or say which with {option('phase_units')}"
                )
        return ""

    def units(self, reading: Reading) -> tuple[str, str]:
        """Return the input and the output unit of the amplitude, each empty if it is not stated."""
        title = self.titles[1]
        rest = _DECIBELS.sub("", title.replace("_", " "))
        rest = re.sub(r"\b(re|rel|relative to)\b\.?\s*(1(?![\d.]))?", "", rest)
        words = re.sub(r"[()\[\],]", " ", rest).split()
        # The longest run of words that names units.
        runs = [words[i:j] for i in range(len(words)) for j in range(i + 1, len(words) + 1)]
        for run in sorted(runs, key=len, reverse=True):
            left = " ".join(words).replace(" ".join(run), "", 1)
            if re.search(r"/|\bper\b|\b[sS]\b", left):
                continue
            if units := ratio_units(" ".join(run)):
                return units
            if unit(" ".join(run)).order is not None:
                return " ".join(run), ""
        if re.search(r"/|\bper\b", rest) and not reading.units:
            raise self._refusal(
                title, f"counts or volts per unit, or name the input with {option('units')}"
            )
        return "", ""

    def _in_hertz(self, column: Floats) -> Floats:
        title = self.titles[0]
        named = title.lower()
        is_period = bool(re.search(r"period|^t(?![a-z])", named)) and "freq" not in named
        for word in _unit_words(title, brackets=True):
            given = rate_unit(word)
            if given.base == ("s" if is_period else "Hz"):
                return 1 / (column * given.scale) if is_period else column * given.scale
            if given.base in ("rad/s", "rad") and not is_period:
                return column / math.tau
            unknown = f"({word})" in _rounded(title) and " " not in word.strip()
            if given.description or _ODD_UNIT.fullmatch(word) or unknown:
                raise self._refusal(title, "Hz, mHz, kHz or rad/s, or periods in s or ms")
        if re.search(r"omega|ω|angular|^w(?![a-z])", named):
            return column / math.tau
        return 1 / column if is_period else column

    def _refusal(self, title: str, wanted: str) -> InputError:
        return InputError(f"the column {title[:60]!r} cannot be read: give {wanted}", self.place)


def find_heading(
    above: Sequence[tuple[int, str]], width: int, split: Callable[[str], list[str]], place: Place
) -> Heading | None:
    """Find the last line that names `width` columns, with any row of units below it."""
    lines = [(number, line.lstrip("#*%!/ ")) for number, line in above if len(line) < 2000]
    rows = [(number, line, _titles(line, width, split)) for number, line in lines]
    for index in reversed(range(len(rows))):
        number, line, titles = rows[index]
        if not titles:
            continue
        candidates = [titles]
        if index and rows[index - 1][2] and all(map(_is_unit, titles)):
            pairs = zip(rows[index - 1][2], titles, strict=True)
            candidates.insert(0, [f"{name} ({units.strip('[]()')})" for name, units in pairs])
        for each in candidates:
            if heading := _heading(
                each, bool(re.search(r"[,;\t]", line)), place._replace(line=number)
            ):
                return heading
    return None


def _titles(line: str, width: int, split: Callable[[str], list[str]]) -> list[str]:
    """Split a line into column titles, or return [] for a line of prose."""
    bare = re.sub(rf"{_BRACKETS}|\b(re|rel|to)\.? 1\b", "", line)
    if re.search(r"[a-zA-Z:=] \d[\d.]* [a-zA-Z]", bare):
        return []
    joined: list[str] = []
    for word in re.findall(rf"{_BRACKETS}|[^\s,;(\[]+", line):
        last = joined[-1].split()[-1] if joined else ""
        if last and (_GOES_ON.match(word) or _is_unit(word) or _LEADS.fullmatch(last)):
            joined[-1] += f" {word}"
        elif word != "and":
            joined.append(word)
    cells = split(line)
    # Spaces may also lie within a title, as in "Frequency (Hz)".
    ways = [joined, cells] if cells == line.split() else [cells, joined]
    return next((titles for titles in ways if len(titles) == width), [])


def _heading(titles: list[str], separated: bool, place: Place) -> Heading | None:
    errors = {i for i, title in enumerate(titles) if _ERROR.search(title)}
    candidates = [[i for i, title in enumerate(titles) if name.search(title)] for name in _NAMES]
    # "Real amplitude" and "Im(gain)" are parts.
    parts = {*candidates[3], *candidates[4]} if candidates[3] and candidates[4] else set()
    candidates[1] = [i for i in candidates[1] if i not in parts]
    first = [next((i for i in each if i not in errors), -1) for each in candidates]
    is_complex = bool(parts) and -1 in first[1:3]
    if is_complex:
        order = [first[0], *first[3:], -1, -1]
    else:
        order = first[:3] + [next((i for i in each if i in errors), -1) for each in candidates[1:3]]
    named = [i for i in order[:3] if i >= 0]
    in_place = all(at in (-1, i) for i, at in enumerate(order[:3]))
    if len(titles) == 3 and named and (in_place or (separated and len(named) == 2)):
        spare = (i for i in range(3) if i not in named)
        order[:3] = [at if at >= 0 else next(spare) for at in order[:3]]
    if len(set(order[:3]) - {-1}) != 3:
        return None
    return Heading([titles[i] if i >= 0 else "" for i in order], order, place, is_complex)


def names_a_column(title: str) -> bool:
    return any(name.search(title) for name in _NAMES)


def _is_unit(word: str) -> bool:
    word = word.strip("[]()")
    known = unit(word).description and unit(word).base not in ("A", "T")
    plain = word in ("", "-") or _DEGREES.match(word) or _DECIBELS.match(word)
    return bool(known or plain or ratio_units(word))


def _rounded(title: str) -> str:
    return _REMARK.sub("", title).replace("[", "(").replace("]", ")")


def _unit_words(title: str, *, brackets: bool) -> list[str]:
    """Return a title's possible units: with `brackets`, their content; then each later word."""
    title = _rounded(title)
    within = [each[1:-1] for each in re.findall(_BRACKETS, title)] if brackets else []
    # A dash stands for no unit.
    whole = [each for each in within if each.strip(" -")]
    words = re.findall(r"[^\W_]+|[°º]", re.sub(r"(?<=[a-z]{3})(?=[kmM]Hz|Hz|Rad|Deg)", " ", title))
    return whole + [word for word in words if len(word) > 1 or word != words[0]]
