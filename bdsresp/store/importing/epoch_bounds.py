"""An incoming epoch's dates beside those of the stored rows."""

from collections.abc import Sequence

from bdsresp.db.rows import CHANNEL_TABLES, RESPONSES
from bdsresp.db.rowset import RowSet
from bdsresp.model.findings import Findings, Place
from bdsresp.model.times import Epoch, short_time


def until_the_next(rowset: RowSet, place: Place, findings: Findings) -> Epoch:
    """The epoch of `place`, ended, if it is open, where a later response starts."""
    epoch = place.epoch
    assert epoch
    starts = (row.epoch.start for row in rowset.within(RESPONSES, epoch))
    later = [start for start in starts if start > epoch.start]
    if not (later and epoch.is_open):
        return epoch
    message = f"it is ended at {short_time(min(later))}, where the next stored response starts"
    findings.info("end-derived", message, place)
    return Epoch(epoch.start, min(later))


def report_remainder(
    rowset: RowSet, place: Place, all_epochs: Sequence[Epoch], changed: bool, findings: Findings
) -> None:
    """Say so where a file seems to shorten a stored epoch, whose rest stays nonetheless."""
    epoch = place.epoch
    assert epoch
    stored = {row.epoch for row in rowset.before if not row.is_measured}
    stored = {each for each in stored if each.overlaps(epoch)}
    if len(stored) != 1:
        return
    (old,) = stored
    if old.start == epoch.start and epoch.end < old.end:
        rest, command = (
            Epoch(epoch.end, old.end),
            f"delete {rowset.key} --at {short_time(epoch.end)}",
        )
    elif old.end == epoch.end and old.start < epoch.start and not changed:
        start = short_time(epoch.start)
        rest, command = (
            Epoch(old.start, epoch.start),
            f"move {rowset.key} --at {start} --start {start}",
        )
    else:
        return
    if rest.without(all_epochs) == [rest] and any(rowset.within(t, rest) for t in CHANNEL_TABLES):
        findings.warning(
            "epoch-remains",
            f"the stored epoch is longer, and {rest} stays as it was",
            place,
            f"if that time should go, run `bdsresp epoch {command}`",
        )
