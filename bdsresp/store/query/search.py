"""What a search box means. Every word must be found, in any letter case and with any accents.

A plain word is a network code, or part of a station code or site name, or the start of a channel,
location or source code. A word with `.`, `:`, `*` or `?` may also be the start of a selection, so
`IU.AN`, `IU:ANMO:BH` and `*.*.00.?HZ` work while they are being typed. Three characters or more
may also begin a make, model or serial number that a channel has had, with or without hyphens.
"""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from bdsresp.model.channel import Site
from bdsresp.model.equipment import KINDS, squashed
from bdsresp.model.errors import UsageError
from bdsresp.model.identity import ChannelId, blank_location, split_fields
from bdsresp.model.selection import ANY, Codes, Pattern

MOST_CHARACTERS = 200
_SHORTEST_EQUIPMENT = 3


class _Word(NamedTuple):
    text: str
    pattern: Pattern | None
    wild: Codes | None


# The words that a station leaves for its channels to match, each with whether it may as a pattern.
Left = tuple[tuple[int, bool], ...]


class Search:
    def __init__(self, text: str) -> None:
        if len(text) > MOST_CHARACTERS:
            raise UsageError(f"a search has at most {MOST_CHARACTERS} characters")
        self._words = [_word(each) for each in dict.fromkeys(_folded(text).split())]
        self._known: dict[tuple[Left, str, str], bool] = {}
        # For each station and each of its channels, the words that the equipment matches.
        self._equipped: dict[tuple[str, str], dict[ChannelId, set[int]]] = {}

    def equipment_words(self) -> dict[int, str]:
        """Return the words that may name equipment, by their index."""
        words = ((index, squashed(word.text)) for index, word in enumerate(self._words))
        return {
            index: text
            for index, text in words
            if len(text) >= _SHORTEST_EQUIPMENT and not set(text) & set("*?:")
        }

    def add_equipment(self, sites: Iterable[tuple[ChannelId, Site]]) -> None:
        words = self.equipment_words()
        known: dict[int, tuple[Site, set[int]]] = {}
        for key, site in sites:
            if id(site) not in known:
                starts = _equipment_starts(site)
                matched = {
                    i for i, word in words.items() if any(s.startswith(word) for s in starts)
                }
                known[id(site)] = site, matched
            if matched := known[id(site)][1]:
                self._equipped.setdefault(key[:2], {}).setdefault(key, set()).update(matched)

    def equipped(self, station: tuple[str, str], left: Left) -> list[ChannelId]:
        """Return the station's channels that match the words left with the help of equipment."""
        return [
            key
            for key, matched in self._equipped.get(station, {}).items()
            if self.finds_channel(
                tuple(each for each in left if each[0] not in matched), key.bds_channel, key.source
            )
        ]

    def finds_network(self, code: str, description: str) -> bool:
        code, description = _folded(code), _folded(description)
        return all(
            word.text in code or word.text in description or (word.wild and word.wild.accepts(code))
            for word in self._words
        )

    def left_for_channel(self, network: str, station: str, site_names: str) -> Left:
        """Return the search words that the station does not match, which a channel then must."""
        if not self._words:
            return ()
        network, station, site_names = _folded(network), _folded(station), _folded(site_names)
        left = []
        for index, (text, pattern, wild) in enumerate(self._words):
            if text == network or text in station or text in site_names:
                continue
            if wild and wild.accepts(station):
                continue
            here = bool(pattern and pattern.accepts(ChannelId(network, station)))
            if not (here and pattern and pattern.takes_any_channel and pattern.source.is_any):
                left.append((index, here))
        return tuple(left)

    def finds_channel(self, left: Left, bds_channel: str, source: str) -> bool:
        asked = left, bds_channel, source
        if asked not in self._known:
            key = ChannelId.from_bds("", "", bds_channel, source)
            key = ChannelId(*map(_folded, key))
            self._known[asked] = all(_finds(self._words[i], here, key) for i, here in left)
        return self._known[asked]

    def rank(self, station: str) -> int:
        """Return 0 for a code that was typed in full, 1 for a typed prefix, else 2."""
        code = _folded(station)
        ranks = (word.text != code for word in self._words if code.startswith(word.text))
        return min(ranks, default=2)


def _finds(word: _Word, as_pattern: bool, key: ChannelId) -> bool:
    if as_pattern and word.pattern:
        return word.pattern._replace(network=ANY, station=ANY).accepts(key)
    if word.wild:
        return word.wild.accepts(key.channel)
    source = "" if key.source == "main" else key.source
    return any(code.startswith(word.text) for code in (key.bds_channel, key.location, source))


def _equipment_starts(site: Site) -> list[str]:
    """Return each name and serial number of a site, and its rest from each word on."""
    units = [site.equipment(kind) for kind in KINDS]
    texts = [site.sensor, *(unit.name for unit in units)]
    texts += [unit.serial for unit in units if unit.has_serial]
    folded = map(_folded, texts)
    return [squashed(text[m.start() :]) for text in folded for m in re.finditer(r"\w+", text)]


def _word(text: str) -> _Word:
    if "." not in text and ":" not in text:
        return _Word(text, None, Codes((text,)) if "*" in text or "?" in text else None)
    try:
        fields = split_fields(text)
    except UsageError:
        return _Word(text, None, None)
    codes = {name: tuple(map(blank_location, value.split(","))) for name, value in fields.items()}
    # The field that is being typed stands for every code that starts so.
    typing = re.split("[.:]", text)[-1]
    if typing not in ("", "--"):
        last = next(reversed(codes))
        codes[last] = tuple(f"{code}*" for code in codes[last])
    elif not typing and text.count(".") == 2:
        codes.pop("location", None)
    pattern = Pattern(source=ANY)._replace(**{name: Codes(each) for name, each in codes.items()})
    return _Word(text, pattern, None)


def _folded(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(each for each in letters if not unicodedata.combining(each))
