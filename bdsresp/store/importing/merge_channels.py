"""Laying one incoming channel epoch over the stored rows.

The response, the calibration and the site each change only if the file carries them.
"""

from collections.abc import Callable
from typing import NamedTuple

from bdsresp.db.rows import (
    CALIBRATION,
    CHANNEL_TABLES,
    CHANNELS,
    RESPONSES,
    Row,
    Values,
    dump_extra,
    load_extra,
)
from bdsresp.db.rowset import RowSet
from bdsresp.db.site_rows import is_same_site, placement_values, site_from
from bdsresp.db.timeline import segments
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Findings
from bdsresp.model.times import Epoch
from bdsresp.store.importing.parsed_file import Content


class Outcome(NamedTuple):
    """`displaced` are the stored rows that said otherwise, so that only a replacement may go on."""

    changed: bool
    displaced: list[Row]


def merge(
    rowset: RowSet, taken: set[Epoch], epoch: Epoch, content: Content, whole_site: bool
) -> Outcome:
    """Lay an epoch over the rows. `taken` has the epochs of those that were there before the file.

    With `whole_site`, the file's site stands alone; otherwise it adds to the stored one.
    """
    if not any(each.overlaps(epoch) for each in taken):
        _add(rowset, epoch, content)
        return Outcome(True, [])
    stored = [row for table in CHANNEL_TABLES for row in rowset.within(table, epoch)]
    rows = list(rowset.rows)
    displaced = [
        *_merge_response(rowset, epoch, content.responses),
        *_merge_site(rowset, epoch, content.site, whole_site),
        *_merge_calibration(rowset, epoch, content, whole_site),
    ]
    if rows != rowset.rows:
        return Outcome(True, displaced)
    # The same epoch with an earlier end is how a file says that the epoch has been closed.
    spans = {row.epoch for row in stored}
    if len(spans) == 1 and (span := spans.pop()).start == epoch.start and epoch.end < span.end:
        rowset.remove_interval(stored, Epoch(epoch.end, span.end))
        return Outcome(True, stored)
    return Outcome(False, [])


def _add(rowset: RowSet, epoch: Epoch, content: Content) -> None:
    for values in content.responses:
        rowset.add(RESPONSES, epoch, values)
    if content.calibration:
        rowset.add(CALIBRATION, epoch, content.calibration | content.placement)
    if content.site:
        rowset.add(CHANNELS, epoch, content.site)


def _merge_response(rowset: RowSet, epoch: Epoch, stages: list[Values]) -> list[Row]:
    stored = rowset.within(RESPONSES, epoch)
    if not stages or _holds(stored, epoch, stages):
        return []
    rowset.remove_interval(stored, epoch)
    for values in stages:
        rowset.add(RESPONSES, epoch, values)
    return stored


def _holds(stored: list[Row], epoch: Epoch, stages: list[Values]) -> bool:
    in_force = [
        segment for segment in segments(stored, Findings()) if segment.epoch.overlaps(epoch)
    ]
    wanted = {values["stage"]: values for values in stages}
    return not epoch.without(segment.epoch for segment in in_force) and all(
        {row.values["stage"]: row.values for row in segment.rows} == wanted for segment in in_force
    )


def _merge_site(rowset: RowSet, epoch: Epoch, site: Values | None, whole: bool) -> list[Row]:
    if site is None:
        return []
    stored = rowset.within(CHANNELS, epoch)

    def edit(values: Values) -> Values:
        merged = site if whole else _with_stated_site(site, values)
        return values if is_same_site(values, merged) else merged

    if not _lay(rowset, CHANNELS, epoch, edit, site):
        return []
    if whole and epoch.without(row.epoch for row in stored):
        return stored
    return [row for row in stored if contradicts(row.values, edit(row.values))]


def _with_stated_site(site: Values, stored: Values) -> Values:
    merged = stored | {name: value for name, value in site.items() if is_stated(value)}
    if site["extra"] and stored["extra"]:
        merged["extra"] = dump_extra(load_extra(stored["extra"]) | load_extra(site["extra"]))
    return merged


def _merge_calibration(rowset: RowSet, epoch: Epoch, content: Content, whole: bool) -> list[Row]:
    """The row repeats parts of the site, which follow the file even if it has no calibration."""
    stored = rowset.within(CALIBRATION, epoch)
    placement = {
        name: value
        for name, value in content.placement.items()
        if whole or (value if name == "samplingFrequency" else value is not None)
    }
    stated = (content.calibration or {}) | placement

    def edit(values: Values) -> Values:
        return values | stated

    if content.calibration is None:
        rowset.rewrite(stored, epoch, edit)
    else:
        fresh = edit(_placement_of_site(rowset, epoch))
        changed = _lay(rowset, CALIBRATION, epoch, edit, fresh)
        if changed and epoch.without(row.epoch for row in stored):
            return stored
    return [row for row in stored if _recalibrated(row.values, edit(row.values))]


def _recalibrated(old: Values, new: Values) -> bool:
    return contradicts(old | {"samplingFrequency": old["samplingFrequency"] or None}, new)


def _placement_of_site(rowset: RowSet, epoch: Epoch) -> Values:
    """The site's, if one site holds throughout. Columns left empty defer to the site anyway."""
    sites = rowset.within(CHANNELS, epoch)
    try:
        if len(sites) == 1 and sites[0].epoch.covers(epoch):
            return placement_values(site_from(sites[0].values), sites[0].values["sampleRate"])
    except (InputError, ValueError):
        pass
    return placement_values(None, None)


def _lay(
    rowset: RowSet, table: str, epoch: Epoch, edit: Callable[[Values], Values], fresh: Values
) -> bool:
    """Edit the rows of `table` over `epoch`, fill its gaps with `fresh`, and say if any changed."""
    stored = rowset.within(table, epoch)
    gaps = epoch.without(row.epoch for row in stored)
    if not gaps and all(edit(row.values) == row.values for row in stored):
        return False
    wanted = [(gap, fresh) for gap in gaps] + [
        (segment.epoch.intersection(epoch), edit(segment.rows[0].values))
        for segment in segments(stored, Findings())
        if segment.epoch.overlaps(epoch)
    ]
    joined: list[tuple[Epoch, Values]] = []
    for span, values in sorted(wanted, key=lambda pair: pair[0]):
        if joined and joined[-1][1] == values:
            span = Epoch(joined.pop()[0].start, span.end)
        joined.append((span, values))
    rowset.remove_interval(stored, epoch)
    for span, values in joined:
        rowset.add(table, span, values)
    return True


def is_stated(value: object) -> bool:
    return value is not None and value != ""


def contradicts(old: Values, new: Values) -> bool:
    """Whether `new` changes or drops anything that `old` states, rather than only adding to it."""
    if old.get("extra") and new.get("extra") and old["extra"] != new["extra"]:
        try:
            if contradicts(load_extra(old["extra"]), load_extra(new["extra"])):
                return True
        except InputError:
            return True
        old = old | {"extra": None}
    return any(is_stated(value) and value != new.get(name) for name, value in old.items())
