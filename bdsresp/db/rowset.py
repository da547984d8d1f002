"""A channel's rows as a change works on them, in memory, before any is written."""

import hashlib
from collections.abc import Callable, Iterable

from bdsresp.db.rows import Row, Values
from bdsresp.db.timeline import rows_near, timeline
from bdsresp.model.channel import Channel
from bdsresp.model.findings import Findings
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import ALL_TIME, Epoch


class RowSet:
    """The rows of one channel, station or network. `before` is what the tables hold."""

    def __init__(self, key: ChannelId, rows: Iterable[Row]) -> None:
        self.key = key
        self.before = tuple(rows)
        self.rows = list(self.before)

    def within(self, table: str, epoch: Epoch) -> list[Row]:
        """Return the rows of `table` that overlap `epoch`, except measured calibrations."""
        return [
            row
            for row in self.rows
            if row.table == table and row.epoch.overlaps(epoch) and not row.is_measured
        ]

    def add(self, table: str, epoch: Epoch, values: Values) -> None:
        self.rows.append(Row.new(table, self.key, epoch, values))

    def remove(self, rows: Iterable[Row]) -> None:
        unwanted = set(map(id, rows))
        if unwanted:
            self.rows = [row for row in self.rows if id(row) not in unwanted]

    def remove_interval(self, rows: Iterable[Row], epoch: Epoch) -> None:
        """Trim, split or remove `rows` so that none of them overlaps `epoch`."""
        rows = [row for row in rows if row.epoch.overlaps(epoch)]
        self.remove(rows)
        for row in rows:
            for rest in row.epoch.without([epoch]):
                self.add(row.table, rest, row.values)

    def overlay(
        self, rows: Iterable[Row], table: str, changes: Iterable[tuple[Epoch, Values | None]]
    ) -> None:
        """Cut separate epochs out of `rows`, and fill each with its values, if it has any.

        Each row is looked at only while it is near, so the time grows no faster than the epochs.
        """
        waiting = sorted(rows, key=lambda row: row.epoch.start)[::-1]
        near: list[Row] = []
        cut: list[Row] = []
        for epoch, values in sorted(changes, key=lambda change: change[0]):
            while waiting and waiting[-1].epoch.start < epoch.end:
                near.append(waiting.pop())
            overlapping = [row for row in near if row.epoch.overlaps(epoch)]
            near = [
                Row.new(row.table, self.key, rest, row.values)
                for row in overlapping
                for rest in row.epoch.without([epoch])
            ]
            cut += overlapping
            self.rows += near
            if values is not None:
                self.add(table, epoch, values)
        self.remove(cut)

    def copy(self) -> "RowSet":
        other = RowSet(self.key, self.before)
        other.rows = list(self.rows)
        return other

    def rewrite(self, rows: Iterable[Row], epoch: Epoch, edit: Callable[[Values], Values]) -> None:
        """Give `rows` the values that `edit` returns, over `epoch` only."""
        for row in list(rows):
            values = edit(row.values)
            if row.epoch.overlaps(epoch) and values != row.values:
                self.remove_interval([row], epoch)
                self.add(row.table, row.epoch.intersection(epoch), values)

    def difference(self) -> tuple[list[Row], list[Row]]:
        """Return the stored rows to remove and the new rows to add.

        A row that was removed and put back is in neither.
        """
        kept = {(row.table, row.id) for row in self.rows}
        removed = [row for row in self.before if (row.table, row.id) not in kept]
        added = [row for row in self.rows if row.id is None]
        dates = [{(row.table, row.start, row.end) for row in rows} for rows in (removed, added)]
        alike = dates[0] & dates[1]
        digests = {
            id(row): row.digest()
            for row in (*removed, *added)
            if (row.table, row.start, row.end) in alike
        }
        gone, new = ({digests.get(id(row)) for row in rows} for rows in (removed, added))
        put_back = (gone & new) - {None}
        return (
            [row for row in removed if digests.get(id(row)) not in put_back],
            [row for row in added if digests.get(id(row)) not in put_back],
        )

    def timelines(self, window: Epoch = ALL_TIME) -> tuple[list[Channel], list[Channel]]:
        """Return the channel's whole epochs that overlap `window`, before and after."""
        return (
            timeline(self.key, rows_near(self.before, window), Findings(), window),
            timeline(self.key, rows_near(self.rows, window), Findings(), window),
        )

    def version(self, *, saved: bool = False) -> str:
        """Hash the stored rows, or the rows as they are once `saved`: an editor's ETag."""
        digests = sorted(row.digest() for row in (self.rows if saved else self.before))
        return hashlib.sha256("".join(digests).encode()).hexdigest()[:20]
