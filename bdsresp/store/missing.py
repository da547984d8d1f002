"""Saying helpfully that nothing matches."""

from collections.abc import Sequence

from bdsresp.db.repository import Repository
from bdsresp.model.errors import NotFoundError
from bdsresp.model.findings import Findings
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import ANY, Pattern, Selection
from bdsresp.model.times import ALL_TIME, TICK, Epoch, short_time

_MOST_NAMED = 6


def nothing_matches(repository: Repository, selection: Selection, window: Epoch) -> NotFoundError:
    """The error, with what there is at other times or at the same stations."""
    what = f"nothing matches {selection.text}" if selection.text else "no channel is stored"
    if keys := list(repository.keys(selection)) if window != ALL_TIME else []:
        instant = window.end - window.start == TICK
        when = f"at {short_time(window.start)}" if instant else f"from {window}"
        epochs = repository.timelines(keys[:1], shapes=False)[keys[0]]
        hint = f": {keys[0]} has {listed([str(each.epoch) for each in epochs])}" if epochs else ""
        return NotFoundError(f"{what} {when}{hint}")
    stations = tuple(Pattern(p.network, p.station, source=ANY) for p in selection.patterns)
    near = [str(key) for key in repository.keys(Selection(stations))]
    return NotFoundError(f"{what}: there is {listed(near)}" if near else what)


def unmatched(
    repository: Repository, selections: Sequence[str | ChannelId], regex: bool
) -> Findings:
    """Among several selections, a mistyped one would otherwise pass unnoticed."""
    keys = repository.keys(Selection.of(selections, regex=regex))
    exact = {spelt for key in keys for spelt in (key, str(key))}
    findings = Findings()
    for each in selections:
        if each not in exact and not any(map(Selection.of(each, regex=regex).accepts, keys)):
            findings.warning("not-found", f"no channel matches {each}")
    return findings


def listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
