"""Which channels a command or query is about."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import translate
from functools import lru_cache
from typing import NamedTuple

from bdsresp.model.errors import UsageError
from bdsresp.model.identity import MAIN, ChannelId, blank_location, split_fields


class Codes(NamedTuple):
    """The codes that one field accepts: some `*` and `?` patterns, or a regular expression.

    A code that matches one of the patterns in `excluded` is never accepted.
    """

    patterns: tuple[str, ...] = ("*",)
    regex: bool = False
    excluded: tuple[str, ...] = ()

    @classmethod
    def parse(cls, text: str | None, *, regex: bool = False) -> "Codes":
        if text is None:
            return cls()
        if not regex:
            return cls(tuple(blank_location(each) for each in text.split(",")))
        try:
            re.compile(text)
        except re.error as error:
            raise UsageError(f"{text!r} is not a regular expression: {error}") from None
        return cls((text,), True)

    @property
    def is_any(self) -> bool:
        return not (self.regex or self.excluded) and "*" in self.patterns

    @property
    def is_literal(self) -> bool:
        return not (self.regex or any("*" in each or "?" in each for each in self.patterns))

    def accepts(self, code: str) -> bool:
        if self.excluded and Codes(self.excluded).accepts(code):
            return False
        return _expression(self).fullmatch(code) is not None


@lru_cache(maxsize=4096)
def _expression(codes: Codes) -> re.Pattern[str]:
    if codes.regex:
        return re.compile(codes.patterns[0])
    # fnmatch's expressions never backtrack at length, however many stars there are.
    return re.compile("|".join(translate(each.replace("[", "[[]")) for each in codes.patterns))


ANY = Codes()


class Pattern(NamedTuple):
    """One selection. With no `location`, `channel` is matched against BDS's `BHZ_00`."""

    network: Codes = ANY
    station: Codes = ANY
    location: Codes | None = None
    channel: Codes = ANY
    source: Codes = Codes((MAIN,))

    @classmethod
    def parse(cls, text: str, *, regex: bool = False) -> "Pattern":
        if regex:
            names = ("network", "station", "channel", "source")
            fields = {n: v for n, v in zip(names, text.split(":", 3), strict=False) if v}
        else:
            fields = split_fields(text)
        return cls(**{name: Codes.parse(value, regex=regex) for name, value in fields.items()})

    @property
    def takes_any_channel(self) -> bool:
        return self.channel.is_any and (self.location is None or self.location.is_any)

    def accepts(self, id: ChannelId) -> bool:
        """Return whether `id` matches.

        For a station or network, only its own codes are compared.
        """
        if not self.network.accepts(id.network):
            return False
        if not id.channel:
            return not id.station or self.station.accepts(id.station)
        if not (self.station.accepts(id.station) and self.source.accepts(id.source)):
            return False
        if self.location is None:
            return self.channel.accepts(id.bds_channel)
        return self.location.accepts(id.location) and self.channel.accepts(id.channel)


@dataclass(frozen=True)
class Selection:
    """The union of some patterns."""

    patterns: tuple[Pattern, ...] = (Pattern(),)
    text: str = ""
    # Each pattern as it was given, if they were.
    spellings: tuple[str, ...] = ()

    @classmethod
    def of(cls, selection: "SelectionLike", *, regex: bool = False) -> "Selection":
        if isinstance(selection, Selection):
            return selection
        items = [selection] if isinstance(selection, str | ChannelId) else list(selection or ())
        patterns = tuple(
            _exactly(each) if isinstance(each, ChannelId) else Pattern.parse(each, regex=regex)
            for each in items
        )
        texts = tuple(map(str, items))
        return cls(patterns or (Pattern(),), " ".join(texts), texts)

    @property
    def only_channel(self) -> ChannelId | None:
        """The channel, where the selection names exactly one."""
        if len(self.patterns) != 1:
            return None
        given = [codes for codes in self.patterns[0] if codes is not None]
        if not all(codes.is_literal and len(codes.patterns) == 1 for codes in given):
            return None
        codes = [each.patterns[0] for each in given]
        return ChannelId(*codes) if len(codes) == 5 else ChannelId.from_bds(*codes)

    def accepts(self, id: ChannelId) -> bool:
        return any(pattern.accepts(id) for pattern in self.patterns)


SelectionLike = Selection | ChannelId | str | Iterable[str | ChannelId] | None
EVERY_SOURCE = Selection((Pattern(source=ANY),))


def _exactly(id: ChannelId) -> Pattern:
    return Pattern(*(Codes((code,)) for code in id))
