"""A file's epoch and the stored epochs that it overlaps, as rows and as channels."""

from collections.abc import Callable

from bdsresp.db.rows import CALIBRATION, CHANNELS, RESPONSES, Row, Values
from bdsresp.db.rowset import RowSet
from bdsresp.db.site_rows import is_same_site
from bdsresp.db.timeline import segments, timeline
from bdsresp.model.channel import Channel
from bdsresp.model.findings import Findings
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch
from bdsresp.store.importing.parsed_file import Content


def add_rows(rowset: RowSet, epoch: Epoch, content: Content) -> None:
    for values in content.responses:
        rowset.add(RESPONSES, epoch, values)
    if content.calibration:
        rowset.add(CALIBRATION, epoch, content.calibration | content.placement)
    if content.site:
        rowset.add(CHANNELS, epoch, content.site)


def channel_of(key: ChannelId, epoch: Epoch, content: Content) -> Channel:
    """Return the file's epoch as it would be read from the store."""
    alone = RowSet(key, ())
    add_rows(alone, epoch, content)
    (channel,) = timeline(key, alone.rows, Findings())
    return channel


def stored_epochs(rowset: RowSet, epoch: Epoch) -> tuple[list[Channel], list[Row]]:
    """Return the stored epochs that overlap `epoch`, and the unreadable rows that they lack."""
    channels = timeline(rowset.key, rowset.rows, Findings(), epoch)
    gaps = epoch.without(each.epoch for each in channels)
    suspect = [row for row in rowset.rows if any(map(row.epoch.overlaps, gaps))]
    unreadable = [row for row in suspect if not timeline(rowset.key, [row], Findings())]
    if unreadable:
        readable = [row for row in rowset.rows if row not in unreadable]
        channels = timeline(rowset.key, readable, Findings(), epoch)
    return channels, unreadable


def has_stages_exactly(rowset: RowSet, epoch: Epoch, stages: list[Values]) -> bool:
    """Return whether these very rows of `Responses`, if there are any, hold throughout."""
    stored = rowset.within(RESPONSES, epoch)
    in_force = [each for each in segments(stored, Findings()) if each.epoch.overlaps(epoch)]
    wanted = {values["stage"]: values for values in stages}
    return not stages or (
        not epoch.without(segment.epoch for segment in in_force)
        and all({r.values["stage"]: r.values for r in each.rows} == wanted for each in in_force)
    )


def has_the_rest_exactly(rowset: RowSet, epoch: Epoch, content: Content) -> bool:
    """Return whether the file's very rows of `Calibration` and `Channels` hold throughout."""

    def holds(table: str, wanted: Values | None, same: Callable[[Values, Values], bool]) -> bool:
        rows = rowset.within(table, epoch)
        covered = not epoch.without(row.epoch for row in rows)
        return not wanted or (covered and all(same(row.values, wanted) for row in rows))

    calibration = content.calibration and content.calibration | content.placement
    return holds(CALIBRATION, calibration, dict.__eq__) and holds(
        CHANNELS, content.site, is_same_site
    )
