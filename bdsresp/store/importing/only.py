"""Importing part of a file: `import --only`."""

from collections.abc import Collection

from bdsresp.model.errors import NotFoundError, UsageError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import Pattern, Selection, SelectionLike
from bdsresp.model.terms import option
from bdsresp.store.importing.parsed_file import ParsedFile
from bdsresp.store.query.not_found import listed


class Only:
    """The part of one or more files that the user chose, and what has matched it so far."""

    def __init__(self, selection: SelectionLike) -> None:
        self._selection = Selection.of(selection)
        spellings = self._selection.spellings
        if not isinstance(selection, Selection) and not (
            spellings and all(each.strip() for each in spellings)
        ):
            raise UsageError(f"{option('only')} is empty: name the channels to import")
        self._matched: set[Pattern] = set()
        self._offered: dict[ChannelId, None] = {}

    def takes_whole(self, node: ChannelId) -> bool:
        """Return whether a station or network is chosen itself, and not only channels of it."""
        return any(_takes(pattern, node) for pattern in self._selection.patterns)

    def narrow(self, parsed: ParsedFile) -> None:
        """Drop all but the chosen channels, and the stations and networks above them."""
        keys = [*parsed.nodes, *parsed.channels]
        self._offered |= dict.fromkeys(parsed.channels or parsed.nodes)
        chosen = self._chosen(keys)
        chosen |= {ChannelId(*key[:width]) for key in chosen for width in (1, 2)}
        dropped = set(keys) - chosen
        parsed.findings[:] = [f for f in parsed.findings if f.place.channel not in dropped]
        if left_out := sum(len(parsed.channels.get(key, ())) for key in dropped):
            message = f"channel epochs left out by {option('only')}: {left_out}"
            parsed.findings.info("not-selected", message, Place(parsed.name))
        parsed.nodes = {key: each for key, each in parsed.nodes.items() if key in chosen}
        parsed.channels = {key: each for key, each in parsed.channels.items() if key in chosen}

    def _chosen(self, keys: list[ChannelId]) -> set[ChannelId]:
        chosen = set()
        for pattern in self._selection.patterns:
            if matches := [key for key in keys if _takes(pattern, key)]:
                self._matched.add(pattern)
                chosen.update(matches)
        return chosen

    def report_unmatched(self, findings: Findings) -> None:
        """Warn of each selection that matched in no file. Raise NotFoundError if none matched."""
        selection = self._selection
        if not self._matched:
            offered = listed([str(key) for key in self._offered]) or "no channel"
            chosen = option("only", selection.text)
            raise NotFoundError(f"nothing matches {chosen}: the input holds {offered}")
        for pattern, spelling in zip(selection.patterns, selection.spellings, strict=False):
            if pattern not in self._matched:
                findings.warning("not-found", f"nothing in the input matches {spelling}")


class OnlyKeys(Only):
    """Exactly these channels, stations and networks. A station does not bring its channels."""

    def __init__(self, keys: Collection[ChannelId]) -> None:
        super().__init__(keys)
        self._patterns = dict(zip(keys, self._selection.patterns, strict=True))

    def takes_whole(self, node: ChannelId) -> bool:
        return node in self._patterns

    def _chosen(self, keys: list[ChannelId]) -> set[ChannelId]:
        chosen = self._patterns.keys() & keys
        self._matched.update(self._patterns[key] for key in chosen)
        return chosen


def _takes(pattern: Pattern, key: ChannelId) -> bool:
    if not key.channel and not (
        pattern.takes_any_channel and (key.station or pattern.station.is_any)
    ):
        return False
    return pattern.accepts(key)
