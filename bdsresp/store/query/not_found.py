"""Errors and warnings for a selection that matches nothing, with hints."""

from bdsresp.db.repository import Repository
from bdsresp.model.errors import NotFoundError
from bdsresp.model.identity import MAIN
from bdsresp.model.selection import ANY, Pattern, Selection
from bdsresp.model.times import ALL_TIME, TICK, Epoch, short_time
from bdsresp.store.query.letter_case import matches_in_other_case

_MOST_NAMED = 6


def nothing_matches(repository: Repository, selection: Selection, window: Epoch) -> NotFoundError:
    """Build the error, with a hint of what exists at other times or at the same stations."""
    what = f"nothing matches {selection.text}" if selection.text else "no channel is stored"
    if keys := list(repository.keys(selection)) if window != ALL_TIME else []:
        instant = window.end - window.start == TICK
        when = f"at {short_time(window.start)}" if instant else f"from {window}"
        epochs = repository.timelines(keys[:1], with_filters=False)[keys[0]]
        hint = f": {keys[0]} has {listed([str(each.epoch) for each in epochs])}" if epochs else ""
        return NotFoundError(f"{what} {when}{hint}")
    if hint := _case_hint(repository, selection):
        return NotFoundError(what + hint)
    stations = tuple(Pattern(p.network, p.station, source=ANY) for p in selection.patterns)
    near = [str(key) for key in repository.keys(Selection(stations))]
    if not near and (alike := matches_in_other_case(repository.keys, Selection(stations))):
        names = listed([str(key) for key in alike])
        return NotFoundError(f"{what}: in another letter case, there is {names}")
    return NotFoundError(f"{what}: there is {listed(near)}" if near else what)


def warn_unmatched(repository: Repository, selection: Selection) -> None:
    """Warn of each selection that matches nothing, which among several would go unnoticed."""
    # Codes are nearly always capitals, so a lone selection in capitals is spared the query.
    is_lone = len(selection.spellings) < 2
    if is_lone and not any(map(str.islower, "".join(selection.spellings).replace(MAIN, ""))):
        return
    keys = repository.keys(selection)
    for pattern, spelling in zip(selection.patterns, selection.spellings, strict=True):
        if Selection((pattern,)).only_channel not in keys and not any(map(pattern.accepts, keys)):
            hint = _case_hint(repository, Selection((pattern,)))
            if hint or not is_lone:
                repository.findings.warning("not-found", f"no channel matches {spelling}{hint}")


def _case_hint(repository: Repository, selection: Selection) -> str:
    alike = [str(key) for key in matches_in_other_case(repository.keys, selection)]
    return f": there is {listed(alike)}, which differs only in letter case" if alike else ""


def listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
