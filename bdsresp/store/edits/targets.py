"""The channels, station or network that an edit names."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from bdsresp.db.repository import Repository
from bdsresp.db.rows import CHANNEL_TABLES, NETWORKS, STATIONS
from bdsresp.model import limits
from bdsresp.model.errors import UsageError
from bdsresp.model.identity import ChannelId, parse_fields, split_fields
from bdsresp.model.selection import ANY, Codes, Pattern, Selection, SelectionLike
from bdsresp.model.times import ALL_TIME
from bdsresp.store.arguments import storable
from bdsresp.store.query.epochs import one_key
from bdsresp.store.query.not_found import nothing_matches

Id = str | ChannelId

_LEVELS = {frozenset({"network"}): "network", frozenset({"network", "station"}): "station"}


class Targets(NamedTuple):
    """The keys that an edit locks and may change. `if_version` covers `keys`, but not `others`.

    A station or network comes first in `keys`.
    """

    keys: list[ChannelId]
    others: tuple[ChannelId, ...] = ()


def selection_of(selection: SelectionLike) -> Selection:
    """Read the selection of an edit, where an empty one does not mean every channel."""
    if isinstance(selection, Selection):
        return selection
    items = [selection] if isinstance(selection, str | ChannelId) else list(selection or ())
    for item in items or [""]:
        # An unset shell variable leaves "", "." or "XX.".
        if isinstance(item, str) and (
            not any(split_fields(item).values()) or item.strip().partition(".")[1:] == (".", "")
        ):
            raise UsageError(
                f"the selection {item!r} is empty or incomplete: name the channels to edit, or "
                "write * for all"
            )
    return Selection.of(
        item if isinstance(item, ChannelId) and item.channel else storable(str(item))
        for item in items
    )


def selected(repository: Repository, selection: Selection) -> Targets:
    """Return the matching channels; for a selection of stations, their whole `families`."""
    keys = stored_channels(repository, selection)
    is_of_stations = level_of(selection) == "station"
    return Targets(families(repository, selection) if is_of_stations else list(keys))


def families(repository: Repository, selection: Selection) -> list[ChannelId]:
    """Return the matching networks, or the matching stations and their channels of every source."""
    patterns = tuple(pattern._replace(source=ANY) for pattern in selection.patterns)
    wanted = replace(selection, patterns=patterns)
    if level_of(selection) == "network":
        keys = _matching(repository, wanted, (*CHANNEL_TABLES, STATIONS, NETWORKS))
        return sorted({ChannelId(key.network) for key in keys})
    keys = _matching(repository, wanted, (*CHANNEL_TABLES, STATIONS))
    stations = sorted({ChannelId(key.network, key.station) for key in keys})
    return [*stations, *(key for key in keys if key.channel)]


def stored_channels(repository: Repository, selection: Selection) -> Mapping[ChannelId, int]:
    """Return the matching channels. Every pattern, and every code in a list, must match one."""
    return _matching(repository, selection, CHANNEL_TABLES)


def _matching(
    repository: Repository, selection: Selection, tables: Sequence[str]
) -> Mapping[ChannelId, int]:
    keys = repository.keys(selection, tables)
    if not keys:
        raise nothing_matches(repository, selection, ALL_TIME)
    spellings = selection.spellings or (selection.text,) * len(selection.patterns)
    for pattern, text in zip(selection.patterns, spellings, strict=True):
        for part, code in _alternatives(pattern):
            only = Selection((part,)).only_channel
            if only not in keys and not any(map(part.accepts, keys)):
                what = f"{code} in {text}" if code else text
                raise nothing_matches(repository, Selection((part,), what), ALL_TIME)
    return keys


def _alternatives(pattern: Pattern) -> list[tuple[Pattern, str]]:
    """Return the pattern once for each code of its lists, with that code."""
    parts = [
        (pattern._replace(**{name: Codes((code,))}), code or "--")
        for name, codes in pattern._asdict().items()
        if codes and len(codes.patterns) > 1
        for code in codes.patterns
    ]
    return parts or [(pattern, "")]


def is_named_in_full(selection: Selection, key: ChannelId) -> bool:
    """Return whether the selection has all the channel's codes, alone or in lists."""
    return any(
        all(codes.is_literal for codes in pattern if codes) and pattern.accepts(key)
        for pattern in selection.patterns
    )


def level_of(selection: Selection) -> str:
    """Return `network` or `station` if that is where every pattern stops, else `channel`."""
    written = {frozenset(split_fields(text)) for text in selection.spellings}
    return _LEVELS.get(written.pop(), "channel") if len(written) == 1 else "channel"


def node_of(selection: Selection) -> ChannelId | None:
    """Return the station or network, if the selection is just a `NET.STA` or a `NET`."""
    is_one = len(selection.spellings) == 1 and not any(mark in selection.text for mark in "*?,")
    if is_one and level_of(selection) != "channel":
        return ChannelId(**split_fields(selection.text))
    return None


def station_named(id: Id) -> ChannelId:
    node = node_of(selection_of(id))
    if not (node and node.station):
        raise UsageError(f"{str(id)!r} is not one station: write NET.STA, such as IU.ANMO")
    return node


def network_named(id: Id) -> ChannelId:
    node = node_of(selection_of(id))
    if not node or node.station:
        raise UsageError(f"{str(id)!r} is not one network: write its code, such as IU")
    return node


def new_code(code: str) -> str:
    """Refuse a code that is too long, or that no selection could name."""
    if (
        not 0 < len(code) <= limits.CODE_CHARACTERS
        or not code.isprintable()
        or (set(code) & set(".:*?, "))
    ):
        raise UsageError(
            f"{code[:70]!r} is not a code: write 1 to {limits.CODE_CHARACTERS} characters, without "
            "spaces or any of . : * ? ,"
        )
    return code


def stored_channel(repository: Repository, id: Id) -> ChannelId:
    """Return the stored channel of a whole id. An edit never guesses from part of an id."""
    if isinstance(id, str) and not parse_fields(id).keys() >= {"network", "station", "channel"}:
        raise UsageError(f"{id!r} is not a whole channel id, such as IU.ANMO.00.BHZ")
    return one_key(repository, storable(id) if isinstance(id, str) else id)


def node_named(id: Id) -> ChannelId | None:
    """Return the station or network that `id` names, or None if it names a channel."""
    key = id if isinstance(id, ChannelId) else ChannelId(**parse_fields(storable(id)))
    return None if key.channel or not key.network else ChannelId(key.network, key.station)


def family(repository: Repository, node: ChannelId) -> list[ChannelId]:
    """Return the key of a network, or those of a station and its channels of every source."""
    selection = _everything_under(node)
    keys = repository.keys(selection, (*CHANNEL_TABLES, STATIONS, NETWORKS))
    if not any(key.station == node.station or not node.station for key in keys):
        raise nothing_matches(repository, selection, ALL_TIME)
    return [node, *(key for key in keys if key.channel and node.station)]


def whole_network(repository: Repository, network: ChannelId) -> list[ChannelId]:
    """Return a network, then its stations and their channels of every source."""
    keys = repository.keys(_everything_under(network), (*CHANNEL_TABLES, STATIONS))
    return [*family(repository, network), *sorted(key for key in keys if key != network)]


def channels_under(repository: Repository, node: ChannelId) -> list[ChannelId]:
    """Return the channels of `family`, without requiring that anything is stored."""
    return list(repository.keys(_everything_under(node))) if node.station else []


def _everything_under(node: ChannelId) -> Selection:
    station = Codes((node.station,)) if node.station else ANY
    return Selection((Pattern(Codes((node.network,)), station, source=ANY),), str(node))


def new_channel(id: Id) -> ChannelId:
    key = id if isinstance(id, ChannelId) else ChannelId.parse(storable(id))
    if not (key.network and key.station and key.channel):
        raise UsageError(f"{key} is not a whole channel id, such as IU.ANMO.00.BHZ")
    for code in key:
        if len(code) > limits.CODE_CHARACTERS or not code.isprintable():
            raise UsageError(f"{code[:70]!r} is too long for a code, or holds a control character")
    return key
