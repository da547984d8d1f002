"""An entry of a library, and finding entries by words."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

from bdsresp.formats.nrl.files import KINDS
from bdsresp.model.equipment import Equipment, column_text, squashed
from bdsresp.model.errors import UsageError

MAX_SEARCH_CHARACTERS = 300

_REMARK = re.compile(r"\s*\(.*")
_RATE = re.compile(r"Final_Sample_Rate (\d+(?:\.\d+)?) Hz")


class Entry(NamedTuple):
    """A response file, with the answers that lead to it: kind, maker, model, then settings."""

    path: str
    answers: tuple[str, ...] = ()
    description: str = ""

    @property
    def part(self) -> str:
        """The name by which commands take the entry."""
        return f"nrl:{self.path}"

    @property
    def kind(self) -> str:
        """`sensor`, `datalogger`, `integrated` or `soh`; empty outside those folders."""
        return KINDS.get(self.path.partition("/")[0], "")

    @property
    def equipment(self) -> Equipment:
        """The make and model. A description begins with both in version 2, and the model in 1."""
        fields = self.description.split(";")
        if len(fields) > 1 and not self.path.startswith(("sensors/", "dataloggers/")):
            return Equipment(*map(column_text, fields[:2]))
        maker, answer = (_REMARK.sub("", text) for text in (*self.answers, "", "", "")[1:3])
        model = _REMARK.sub("", self.description.partition(",")[0]) or answer
        return Equipment(column_text(maker), column_text(model.removeprefix(f"{maker} ")))

    @property
    def sample_rate(self) -> float | None:
        """The rate that a version 2 description states."""
        match = _RATE.search(self.description)
        return float(match[1]) if match else None

    @property
    def label(self) -> str:
        return self.description or ", ".join(self.answers[2:]) or self.path

    def as_json(self) -> dict[str, Any]:
        equipment = self.equipment
        return {
            "part": self.part,
            "path": self.path,
            "kind": self.kind,
            "manufacturer": equipment.manufacturer,
            "model": equipment.model,
            "description": self.label,
            "answers": list(self.answers),
        }


def matching(entries: Iterable[Entry], text: str) -> list[Entry]:
    """Return the entries that have every word, in any case and with or without hyphens.

    A number must be whole, so `1500` is not in `15000` nor `STS-2` in `STS-2.5`. Of the entries
    that remain, those are returned that have the most words whole, and then the most numbers
    beside the word that they were typed beside, as in `gain 1`.
    """
    if len(text) > MAX_SEARCH_CHARACTERS:
        raise UsageError(f"a search has at most {MAX_SEARCH_CHARACTERS} characters")
    words = [w for w in re.split(r"[\s,;]+", _folded(text)) if any(map(str.isalnum, w))]
    # A file's name is full of numbers that mean other things, so only names are sought there.
    required = [(_pattern(w, whole=False), _has_letter(w)) for w in sorted(words, key=len)[::-1]]
    whole = [_pattern(word) for word in words]
    pairs = [_pattern(f"{a} {b}") for a, b in pairwise(words) if _is_number(a) != _is_number(b)]
    best = (0, 0)
    matches: list[Entry] = []
    for entry in entries:
        rate = entry.sample_rate if "_Rate" in entry.description else None
        described = f"{', '.join(entry.answers)}, {entry.description}"
        described = _folded(f"{described}, {rate:g} sps" if rate else described)
        path = entry.path.lower()
        named = f"{described}, {path.replace('.', '/') if '/resp.' in path else path}"
        for pattern, is_name in required:
            if not pattern.search(named if is_name else described):
                break
        else:
            score = (
                sum(bool(pattern.search(named)) for pattern in whole),
                sum(bool(pattern.search(described)) for pattern in pairs),
            )
            if score > best:
                best, matches = score, []
            if score == best:
                matches.append(entry)
    return matches


def one_for_each_file(entries: Iterable[Entry]) -> list[Entry]:
    """Keep one entry for each file: the one whose maker and model are in the file's path."""
    routes: dict[str, list[Entry]] = {}
    for entry in entries:
        routes.setdefault(entry.path, []).append(entry)
    return [each[0] if len(each) == 1 else max(each, key=_in_path) for each in routes.values()]


def _in_path(entry: Entry) -> int:
    equipment, path = entry.equipment, squashed(entry.path)
    return sum(squashed(name) in path for name in (equipment.manufacturer, equipment.model))


def _pattern(word: str, *, whole: bool = True) -> re.Pattern[str]:
    letters = re.sub(r"[-_/]", "", word)
    # The first character stands before the look-behinds so that the search can skip to it.
    first = re.escape(letters[0])
    if letters[0].isdigit():
        pattern = rf"{first}(?<!\d.)(?<!\d\..)"
    else:
        pattern = f"{first}(?<![a-z].)" if whole else first
    for before, letter in pairwise(letters):
        if letter != " ":
            gap = "[-_/]?" if (before + letter).isdigit() else "[-_/ =]?"
            pattern += gap + re.escape(letter)
    if letters[-1].isdigit():
        return re.compile(pattern + r"(?!\.?\d)")
    return re.compile(pattern + "(?![a-z])" if whole else pattern)


def _has_letter(word: str) -> bool:
    return any(map(str.isalpha, word))


def _is_number(word: str) -> bool:
    return not _has_letter(word)


def _folded(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", re.sub("[\u2010-\u2015]", "-", text.casefold()))
    return "".join(each for each in letters if not unicodedata.combining(each))
