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
from bdsresp.db.rowset import Ledger
from bdsresp.db.site_rows import placement_values, site_from
from bdsresp.db.timeline import pieces
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Findings
from bdsresp.model.times import Epoch
from bdsresp.store.importing.parsed_file import Content


class Outcome(NamedTuple):
    """`displaced` are the stored rows that said otherwise, so that only a replacement may go on."""

    changed: bool
    displaced: list[Row]


def merge(ledger: Ledger, epoch: Epoch, content: Content, whole_site: bool) -> Outcome:
    """With `whole_site`, the file's site stands alone; otherwise it adds to the stored one."""
    if not any(row.epoch.overlaps(epoch) for row in ledger.before):
        _add(ledger, epoch, content)
        return Outcome(True, [])
    stored = [row for table in CHANNEL_TABLES for row in ledger.within(table, epoch)]
    rows = list(ledger.rows)
    displaced = [
        *_merge_response(ledger, epoch, content.responses),
        *_merge_site(ledger, epoch, content.site, whole_site),
        *_merge_calibration(ledger, epoch, content, whole_site),
    ]
    if rows != ledger.rows:
        return Outcome(True, displaced)
    # The same epoch with an earlier end is how a file says that the epoch has been closed.
    spans = {row.epoch for row in stored}
    if len(spans) == 1 and (span := spans.pop()).start == epoch.start and epoch.end < span.end:
        ledger.carve(stored, Epoch(epoch.end, span.end))
        return Outcome(True, stored)
    return Outcome(False, [])


def _add(ledger: Ledger, epoch: Epoch, content: Content) -> None:
    for values in content.responses:
        ledger.add(RESPONSES, epoch, values)
    if content.calibration:
        ledger.add(CALIBRATION, epoch, content.calibration | content.placement)
    if content.site:
        ledger.add(CHANNELS, epoch, content.site)


def _merge_response(ledger: Ledger, epoch: Epoch, stages: list[Values]) -> list[Row]:
    stored = ledger.within(RESPONSES, epoch)
    if not stages or _holds(stored, epoch, stages):
        return []
    ledger.carve(stored, epoch)
    for values in stages:
        ledger.add(RESPONSES, epoch, values)
    return stored


def _holds(stored: list[Row], epoch: Epoch, stages: list[Values]) -> bool:
    in_force = [piece for piece in pieces(stored, Findings()) if piece.epoch.overlaps(epoch)]
    wanted = {values["stage"]: values for values in stages}
    return not epoch.without(piece.epoch for piece in in_force) and all(
        {row.values["stage"]: row.values for row in piece.rows} == wanted for piece in in_force
    )


def _merge_site(ledger: Ledger, epoch: Epoch, site: Values | None, whole: bool) -> list[Row]:
    if site is None:
        return []
    stored = ledger.within(CHANNELS, epoch)

    def edit(values: Values) -> Values:
        return site if whole else _with_stated_site(site, values)

    if not _lay(ledger, CHANNELS, epoch, edit, site):
        return []
    if whole and epoch.without(row.epoch for row in stored):
        return stored
    return [row for row in stored if contradicts(row.values, edit(row.values))]


def _with_stated_site(site: Values, stored: Values) -> Values:
    merged = stored | {name: value for name, value in site.items() if is_stated(value)}
    if site["extra"] and stored["extra"]:
        merged["extra"] = dump_extra(load_extra(stored["extra"]) | load_extra(site["extra"]))
    return merged


def _merge_calibration(ledger: Ledger, epoch: Epoch, content: Content, whole: bool) -> list[Row]:
    """The row repeats parts of the site, which follow the file even if it has no calibration."""
    stored = ledger.within(CALIBRATION, epoch)
    placement = {
        name: value
        for name, value in content.placement.items()
        if whole or (value if name == "samplingFrequency" else value is not None)
    }
    stated = (content.calibration or {}) | placement

    def edit(values: Values) -> Values:
        return values | stated

    if content.calibration is None:
        ledger.rewrite(stored, epoch, edit)
    else:
        fresh = edit(_placement_of_site(ledger, epoch))
        changed = _lay(ledger, CALIBRATION, epoch, edit, fresh)
        if changed and epoch.without(row.epoch for row in stored):
            return stored
    return [row for row in stored if _recalibrated(row.values, edit(row.values))]


def _recalibrated(old: Values, new: Values) -> bool:
    return contradicts(old | {"samplingFrequency": old["samplingFrequency"] or None}, new)


def _placement_of_site(ledger: Ledger, epoch: Epoch) -> Values:
    """The site's, if one site holds throughout. Columns left empty defer to the site anyway."""
    sites = ledger.within(CHANNELS, epoch)
    try:
        if len(sites) == 1 and sites[0].epoch.covers(epoch):
            return placement_values(site_from(sites[0].values), sites[0].values["sampleRate"])
    except (InputError, ValueError):
        pass
    return placement_values(None, None)


def _lay(
    ledger: Ledger, table: str, epoch: Epoch, edit: Callable[[Values], Values], fresh: Values
) -> bool:
    """Edit the rows of `table` over `epoch`, fill its gaps with `fresh`, and say if any changed."""
    stored = ledger.within(table, epoch)
    gaps = epoch.without(row.epoch for row in stored)
    if not gaps and all(edit(row.values) == row.values for row in stored):
        return False
    wanted = [(gap, fresh) for gap in gaps] + [
        (piece.epoch.intersection(epoch), edit(piece.rows[0].values))
        for piece in pieces(stored, Findings())
        if piece.epoch.overlaps(epoch)
    ]
    joined: list[tuple[Epoch, Values]] = []
    for span, values in sorted(wanted, key=lambda pair: pair[0]):
        if joined and joined[-1][1] == values:
            span = Epoch(joined.pop()[0].start, span.end)
        joined.append((span, values))
    ledger.carve(stored, epoch)
    for span, values in joined:
        ledger.add(table, span, values)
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
