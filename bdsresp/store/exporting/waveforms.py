"""Choosing the epochs that go with waveform data."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from bdsresp.db.repository import Repository
from bdsresp.model.errors import NotFoundError, UsageError
from bdsresp.model.findings import Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import Selection
from bdsresp.model.station import Block
from bdsresp.model.terms import option
from bdsresp.model.times import ALL_TIME, Epoch, hull
from bdsresp.store.query.inventory import stored_blocks


def blocks_for_data(
    repository: Repository, selection: Selection, window: Epoch, paths: Sequence[Path]
) -> Iterator[Block]:
    """Yield the epochs that cover the data, all of which must have a response.

    The data decides the channels and times. The selection may say which source describes them.
    """
    from bdsresp.formats import miniseed

    if window != ALL_TIME:
        raise UsageError(
            f"with {option('data')} the data decides the time: leave out {option('at')}, "
            f"{option('start')} and {option('end')}"
        )
    spans = miniseed.spans(paths)
    if not spans:
        raise NotFoundError("the data files hold no samples")
    keys: dict[ChannelId, ChannelId] = {}
    for key in repository.keys(selection):
        if (id := ChannelId(*key[:4])) in spans and keys.setdefault(id, key) != key:
            raise UsageError(f"{id} matches in several sources: select one")
    reach = hull(span for each in spans.values() for span in each)
    blocks = []
    for block in stored_blocks(repository, Selection.of(keys.values()), reach) if keys else ():
        channels = tuple(
            channel
            for channel in block.channels
            if any(map(channel.epoch.overlaps, spans[ChannelId(*channel.id[:4])]))
        )
        blocks += [replace(block, channels=channels)] if channels else []
    covered: dict[ChannelId, list[Epoch]] = {}
    for channel in (each for block in blocks for each in block.channels if each.has_response):
        covered.setdefault(ChannelId(*channel.id[:4]), []).append(channel.epoch)
    for id, each in sorted(spans.items()):
        for span in each:
            if gaps := span.without(covered.get(id, ())):
                among = " in the selection" if selection.text else ""
                message = f"the data has no stored response{among}: import one"
                error = NotFoundError(message, Place(channel=id, epoch=gaps[0]))
                error.findings = tuple(repository.findings)
                raise error
    return iter(blocks)
