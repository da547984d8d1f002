"""Keeping a job from undoing what someone else did.

A row is a job's own if the job wrote exactly that content, which the history records as a digest.
So a row that plain SQL updated is no longer its own, and one that an undo put back is again.
"""

from collections.abc import Iterator

from sqlalchemy import ColumnElement, Connection, TableClause, select

from bdsresp.db.change import Change
from bdsresp.db.queries import SUPERSEDED, untyped
from bdsresp.db.records import superseded_rows, written_digests
from bdsresp.db.rows import STATIONS, Row, key_values
from bdsresp.db.rowset import RowSet
from bdsresp.db.tables.base import CHANNEL_KEY
from bdsresp.model.findings import Finding, Place, Severity
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import parse_time
from bdsresp.store.importing.merge_stations import stands_elsewhere
from bdsresp.store.importing.stored_rows import DryRunRows

_ADVICE = "correct the source, or overwrite the store once with `sync --replace`"
_CHANGES, _ITEMS, _GONE = untyped("Changes"), untyped("ChangeItems"), untyped(SUPERSEDED)


class OwnershipCheck:
    """Checks that an import replaces only its job's rows; with `only_adds`, not even those.

    `notes` lists the networks and stations whose stored description was kept.
    """

    def __init__(self, job: str, *, only_adds: bool) -> None:
        self._job, self._only_adds = job, only_adds
        self.notes: dict[ChannelId, Finding] = {}

    def __call__(self, change: Change, rowset: RowSet) -> str | None:
        past = _Past(change.connection, rowset, self._job)
        removed, added = rowset.difference()
        theirs = [
            row
            for row in removed
            if self._only_adds or not (row.digest() in past.written or DryRunRows.made(row))
        ]
        undone = list(past.undone_by(added))
        if not (theirs or undone):
            return None
        moved = any(
            old.table == STATIONS
            and _overlap(old, new)
            and stands_elsewhere(old.values, new.values)
            for old in theirs
            for new in added
        )
        if not (rowset.key.channel or moved):
            self._keep_description(rowset, added, [row for row, _ in undone])
            return None
        if self._only_adds and theirs:
            what = f'the stored epoch {theirs[0].epoch}, and the job has replace = "none"'
        elif theirs:
            row = theirs[0]
            what = f"the stored epoch {row.epoch} as {past.author(past.writer(row))} left it"
        else:
            row, remover = undone[0]
            what = f"the store, where {past.author(remover)} changed or removed {row.epoch}"
        return f"not imported, since it differs from {what}: {_ADVICE}"

    def _keep_description(self, rowset: RowSet, added: list[Row], unwanted: list[Row]) -> None:
        """Keep the stored description, and warn.

        Sources word a shared network or station differently, which is no reason to fail.
        """
        taken = [*rowset.before, *unwanted]
        new = [row for row in added if not any(_overlap(row, other) for other in taken)]
        rowset.rows = [*rowset.before, *new]
        what = "station" if rowset.key.station else "network"
        message = f"the source describes the {what} differently; the stored description is kept"
        place = Place(channel=rowset.key)
        self.notes[rowset.key] = Finding(f"{what}-kept", Severity.WARNING, message, place)


class _Past:
    """One key's history, as it bears on one job."""

    def __init__(self, connection: Connection, rowset: RowSet, job: str) -> None:
        self._connection, self._rowset = connection, rowset
        joined = _ITEMS.join(_CHANGES, _CHANGES.c.id == _ITEMS.c.changeId)
        query = select(_ITEMS, _CHANGES.c.job, _CHANGES.c.time).select_from(joined)
        items = connection.execute(query.where(*self._of_key(_ITEMS))).mappings().all()
        written = written_digests(connection, items).get(rowset.key, {})
        self._added = {change: set(digests) for change, digests in written.items()}
        # The job's changes, with their times.
        self._own = {item["changeId"]: item["time"] for item in items if item["job"] == job}
        self.written = {digest for id in self._own for digest in self._added[id]}

    def writer(self, row: Row) -> int | None:
        """Return the change that gave a row its content, or None if plain SQL did."""
        return row.change if row.digest() in self._added.get(row.change or 0, ()) else None

    def author(self, change: int | None) -> str:
        entry = self._connection.execute(select(_CHANGES).where(_CHANGES.c.id == change)).first()
        if entry is None:
            return "plain SQL"
        return f"change {change} ({f'job {entry.job}' if entry.job else entry.user})"

    def undone_by(self, added: list[Row]) -> Iterator[tuple[Row, int | None]]:
        """Yield the job's removed rows that `added` would restore.

        Each comes with the change that removed it.
        """
        if not self._own:
            return
        records = self._connection.execute(select(_GONE).where(*self._of_key(_GONE))).mappings()
        gone = [(row, by) for by, row in superseded_rows(self._connection, records)]
        every = [*self._rowset.before, *(row for row, _ in gone)]
        digests = [row.digest() for row in every]
        present = set(digests[: len(self._rowset.before)])
        last = {row.digest(): by for row, by in sorted(gone, key=lambda pair: pair[1])}
        for row, by in gone:
            digest = row.digest()
            if by in self._own or digest not in self.written or digest in present:
                continue
            # No conflict if the job later rewrote this interval, as with `sync --replace`.
            overruled = any(
                r.change in self._own and (r.change or 0) > by and _overlap(r, row) for r in every
            )
            if last[digest] == by and not overruled and any(_overlap(row, new) for new in added):
                yield row, by
        # Without the audit, a plain DELETE leaves only a digest that no row has any more.
        vanished = self.written.difference(digests)
        yield from ((row, None) for row in added if row.digest() in vanished)
        # Nor may other values fill the place of a row that it deleted since the job's last change.
        latest = max(self._own)
        if sum(row.change == latest for row in every) < len(self._added[latest]):
            then = parse_time(self._own[latest])
            for new in added:
                if new.epoch.start < then and not (new.is_measured or self._replaces(new)):
                    yield new, None

    def _replaces(self, new: Row) -> bool:
        stage = new.values.get("stage")
        return any(_overlap(new, r) and r.values.get("stage") == stage for r in self._rowset.before)

    def _of_key(self, table: TableClause) -> list[ColumnElement[bool]]:
        values = key_values(self._rowset.key)
        return [table.c[name] == value for name, value in zip(CHANNEL_KEY, values, strict=True)]


def _overlap(one: Row, other: Row) -> bool:
    return one.table == other.table and one.epoch.overlaps(other.epoch)
