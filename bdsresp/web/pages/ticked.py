"""The channels or stations that are ticked in a list.

They travel as `id` parameters of the address, never as fields, of which a post may have only 100.
"""

import re
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Query

from bdsresp.model.errors import UsageError
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import ANY, Codes, Pattern, Selection
from bdsresp.web.pages.links import unslug
from bdsresp.web.pages.template_filters import counted

_NAMED = 3


@dataclass(frozen=True)
class Ticked:
    """Channels or stations, never both and never none."""

    ids: tuple[ChannelId, ...]

    def __str__(self) -> str:
        noun = "station" if self.are_stations else "channel"
        return counted(len(self.ids), noun) if self.ids[1:] else str(self.ids[0])

    @property
    def are_stations(self) -> bool:
        return not self.ids[0].channel

    @property
    def parent(self) -> ChannelId | None:
        """The station, or else the network, that holds them all."""
        for width in (2, 1):
            if len({id[:width] for id in self.ids}) == 1:
                return ChannelId(*self.ids[0][:width])
        return None

    def selection(self, codes: str = "", *, in_full: bool = False) -> Selection:
        """Select the ticked channels, or the channels of the ticked stations.

        Args:
            codes: Of stations, only these channels: `SHZ`, `BH?,HH?` or `00.BH?`.
            in_full: Have an edit refuse, rather than skip, a ticked channel with no epoch then.
        """
        if self.are_stations:
            location, dot, channel = "".join(codes.split()).rpartition(".")
            rest = Codes.parse(location) if dot else ANY, Codes.parse(channel or "*")
            patterns = [
                Pattern(Codes((id.network,)), Codes((id.station,)), *rest) for id in self.ids
            ]
            names = [f"{id}.{location if dot else '*'}.{channel or '*'}" for id in self.ids]
        else:
            patterns, names = list(Selection.of(self.ids).patterns), list(map(str, self.ids))
            if not in_full and self.ids[1:]:
                # An edit skips only what a pattern matches, so the source is written as one.
                patterns = [
                    pattern._replace(source=Codes((re.escape(id.source),), regex=True))
                    for pattern, id in zip(patterns, self.ids, strict=True)
                ]
        more = f" and {len(names) - _NAMED} more" if names[_NAMED:] else ""
        return Selection(tuple(patterns), " ".join(names[:_NAMED]) + more, tuple(names))


def _ticked(id: Annotated[list[str] | None, Query()] = None) -> Ticked:
    ids = tuple(dict.fromkeys(unslug(each, 2, 4) for each in id or ()))
    if not ids:
        raise UsageError("nothing is ticked: go back, and tick some channels or stations")
    if len({bool(each.channel) for each in ids}) > 1:
        raise UsageError("both stations and channels are ticked: tick only one kind")
    return Ticked(ids)


# A route's parameter. It goes after `context`, so that the role is checked first.
TickedRows = Annotated[Ticked, Depends(_ticked)]
