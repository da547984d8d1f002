"""The differences that a change makes to one row set, in seismological terms."""

from bdsresp.checks.compare import Difference, differences, node_differences
from bdsresp.db.rows import Row
from bdsresp.db.rowset import RowSet
from bdsresp.db.site_rows import network_from, station_from
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Place
from bdsresp.model.times import ALL_TIME, BEGINNING, FOREVER, TICK, Epoch, hull


def differences_of(rowset: RowSet) -> list[Difference]:
    """Return the differences from a row set's stored rows to its present ones."""
    removed, added = rowset.difference()
    if rowset.key.channel:
        return differences(*rowset.timelines(_reach(rowset, [*removed, *added])))
    what = "station" if rowset.key.station else "network"
    changes = []
    for row in added:
        overlapping = [old for old in removed if old.epoch.overlaps(row.epoch)]
        if overlapping:
            changes += _between(overlapping[0], row)
            removed.remove(overlapping[0])
        else:
            changes.append(Difference(f"{what}-added", f"{what} epoch added", _place(row)))
    return changes + [
        Difference(f"{what}-removed", f"{what} epoch removed", _place(r)) for r in removed
    ]


def _reach(rowset: RowSet, changed: list[Row]) -> Epoch:
    """Return a window outside which no epoch differs: the changed rows, and joined neighbours."""
    if not changed or any(row.epoch.is_empty for row in changed):
        return ALL_TIME
    start, end = hull(row.epoch for row in changed)
    before, after = (
        {time for row in rows if not row.is_measured for time in row.epoch}
        for rows in (rowset.before, rowset.rows)
    )
    kept = before & after
    return Epoch(
        start if start in kept or start <= BEGINNING else start - TICK,
        end if end in kept or end >= FOREVER else end + TICK,
    )


def _between(old: Row, new: Row) -> list[Difference]:
    node_from = station_from if new.key.station else network_from
    try:
        return node_differences(node_from(old), node_from(new), new.key.network)
    except InputError:
        kind = "station-changed" if new.key.station else "network-changed"
        return [Difference(kind, "a row that cannot be read was changed", _place(new))]


def _place(row: Row) -> Place:
    return Place(channel=row.key, epoch=row.epoch)
