"""The addresses of pages. Codes may hold any character, so in a path all but a few are `~HH`."""

import re
from collections.abc import Sequence
from contextvars import ContextVar
from datetime import datetime
from urllib.parse import unquote, urlencode

from bdsresp.model.errors import NotFoundError
from bdsresp.model.identity import MAIN, ChannelId
from bdsresp.model.selection import ANY, Codes, Pattern, Selection
from bdsresp.model.times import short_time

# Of the request being answered: see `bdsresp serve --path-prefix`.
path_prefix: ContextVar[str] = ContextVar("path_prefix", default="")
_NAMED = 3


def slug(id: ChannelId) -> str:
    """`IU`, `IU.ANMO`, `IU.ANMO.00.BHZ` or `IU.ANMO.00.BHZ:SOURCE`."""
    codes = id[: 4 if id.channel else 2 if id.station else 1]
    text = ".".join(map(_escaped, codes)) or "~"
    return text if id.source == MAIN else f"{text}:{_escaped(id.source)}"


def unslug(text: str, *widths: int) -> ChannelId:
    """`widths` are the numbers of codes that will do."""
    dotted, sourced, source = text.partition(":")
    codes = [_unescaped(code) for code in dotted.split(".")]
    if len(codes) not in widths:
        raise NotFoundError(f"{text[:100]} is not an id of the kind that this page shows")
    return ChannelId(*codes)._replace(source=_unescaped(source) if sourced else MAIN)


def selection_of(id: ChannelId, *, every_source: bool = False) -> Selection:
    """A channel, or all that a station or network has."""
    if id.channel:
        return Selection.of(id)
    pattern = Pattern(Codes((id.network,)), Codes((id.station or "*",)))
    return Selection((pattern._replace(source=ANY) if every_source else pattern,), id.label)


def selection_of_all(ids: Sequence[ChannelId], *, every_source: bool = False) -> Selection:
    """Return the union of each id's `selection_of`."""
    patterns = (selection_of(id, every_source=every_source).patterns[0] for id in ids)
    labels = tuple(id.label for id in ids)
    more = f" and {len(ids) - _NAMED} more" if labels[_NAMED:] else ""
    return Selection(tuple(patterns), " ".join(labels[:_NAMED]) + more, labels)


def path_of(id: ChannelId) -> str:
    return f"/{'channels' if id.channel else 'stations' if id.station else 'networks'}/{slug(id)}"


def address(target: str | ChannelId, /, **query: object) -> str:
    """Return the address for a link. A parameter with no value is left out; a list repeats it."""
    return path_prefix.get() + unprefixed(target, **query)


def unprefixed(target: str | ChannelId, /, **query: object) -> str:
    given = [
        (name, _text(each))
        for name, value in query.items()
        for each in (value if isinstance(value, list) else [value])
        if each not in (None, "")
    ]
    path = path_of(target) if isinstance(target, ChannelId) else target
    return f"{path}?{urlencode(given, safe=':@')}" if given else path


def _text(value: object) -> str:
    if isinstance(value, ChannelId):
        return slug(value)
    return short_time(value) if isinstance(value, datetime) else str(value)


def _escaped(code: str) -> str:
    return re.sub(r"[^A-Za-z0-9_-]+", lambda m: "~" + m[0].encode().hex("~").upper(), code)


def _unescaped(code: str) -> str:
    return "" if code == "~" else unquote(code.replace("%", "%25").replace("~", "%"))
