"""The rows as they were at a past moment, and whether the history proves them complete.

Plain SQL overwrites without a trace, unless the audit is on. But every change records the digests
of the rows that it wrote, so a row that differs or is missing shows.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy import Connection, and_, func, or_, select

from bdsresp.db import queries
from bdsresp.db.records import key_of, superseded_rows, written_digests
from bdsresp.db.rows import Row
from bdsresp.db.tables.base import CHANNEL_KEY
from bdsresp.model.errors import NotFoundError, UsageError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import Selection
from bdsresp.model.times import ALL_TIME, TimeLike, parse_time

_CHANGES = queries.untyped("Changes")
_ITEMS = queries.untyped("ChangeItems")
_GONE = queries.untyped(queries.SUPERSEDED)
_ADVICE = "a backup from that time has the true state, and `db audit on` records plain SQL"


class Moment(NamedTuple):
    """A past state: after `change` and, for rows that plain SQL wrote, at `time`."""

    change: int
    time: datetime


def moment_of(connection: Connection, as_of: int | TimeLike) -> Moment:
    """Return the moment of a change's number, or of a time."""
    changes = _CHANGES.c
    if isinstance(as_of, int) or (isinstance(as_of, str) and as_of.strip().isdecimal()):
        number = min(int(as_of), 2**62)
        time = connection.scalar(select(changes.time).where(changes.id == number))
        if time is None:
            raise NotFoundError(f"there is no change {as_of}: `history` lists them")
        return Moment(number, parse_time(time))
    try:
        at = parse_time(as_of)
    except UsageError:
        raise UsageError(f"{as_of!r} is neither a change number nor a time") from None
    last = connection.scalar(select(func.max(changes.id)).where(changes.time <= _timestamp(at)))
    return Moment(last or 0, at)


class Past:
    """Reconstructs a past moment from the current rows. Each key is reported on once."""

    def __init__(self, connection: Connection, moment: Moment, findings: Findings) -> None:
        self._connection, self._moment, self._findings = connection, moment, findings
        self._checked: set[ChannelId] = set()
        self._last_ids: dict[str, int] = {}

    def written_keys(self, selection: Selection) -> set[ChannelId]:
        """Return the matching keys that changes had written to, at any level."""
        query = select(*(_ITEMS.c[name] for name in CHANNEL_KEY)).distinct()
        earlier = _ITEMS.c.changeId <= self._moment.change
        records = self._connection.execute(
            query.where(queries.selected(_ITEMS, selection), earlier)
        )
        return set(filter(selection.accepts, (key_of(*codes) for codes in records)))

    def rows(self, current: Mapping[ChannelId, list[Row]]) -> dict[ChannelId, list[Row]]:
        """Return the rows that stood then, given all of the keys' current ones."""
        every = {key: list(rows) for key, rows in current.items()}
        for _, row in self._superseded(list(current), self._moment.change):
            every.get(row.key, []).append(row)
        if unchecked := {key: every[key] for key in every if key not in self._checked}:
            self._checked.update(unchecked)
            self._check(unchecked)
        return {key: list(filter(self._stood, rows)) for key, rows in every.items()}

    def _stood(self, row: Row) -> bool:
        if row.change is not None:
            return row.change <= self._moment.change
        return row.updated is None or parse_time(row.updated) <= self._moment.time

    def _superseded(self, keys: Sequence[ChannelId], after: int) -> list[tuple[int, Row]]:
        parameters = queries.batch_parameters(keys, ALL_TIME) | {"change": after}
        records = self._connection.execute(queries.superseded(), parameters).mappings()
        return superseded_rows(self._connection, records)

    def _check(self, every: Mapping[ChannelId, list[Row]]) -> None:
        connection, last = self._connection, self._moment.change
        parameters = queries.batch_parameters(list(every), ALL_TIME)
        items = select(_ITEMS).where(*queries.in_batch(_ITEMS), _ITEMS.c.changeId <= last)
        written = written_digests(connection, connection.execute(items, parameters).mappings())
        columns = [_GONE.c[name] for name in ("addedBy", *CHANNEL_KEY)]
        removed = select(func.count(), *columns).group_by(*columns)
        removed = removed.where(*queries.in_batch(_GONE), _GONE.c.removedBy <= last)
        accounted = Counter((key, row.change) for key, rows in every.items() for row in rows)
        for count, change, *codes in connection.execute(removed, parameters):
            accounted[key_of(*codes), change] += count
        for key, rows in every.items():
            digests, place = written.get(key, {}), Place(channel=key)
            sets = {change: set(each) for change, each in digests.items()}
            if any(self._was_updated_since(row, sets) for row in rows):
                message = "plain SQL has since overwritten rows, so this is not the true past state"
                self._findings.loss("history-incomplete", message, place, _ADVICE)
            elif any(row.change is None and not self._stood(row) for row in rows):
                message = (
                    "rows that plain SQL inserted or last updated after that moment are left out"
                )
                self._findings.info("sql-row-left-out", message, place)
            is_short = any(len(each) > accounted[key, change] for change, each in digests.items())
            if is_short and self._may_lack_rows(key, digests, rows):
                message = (
                    "plain SQL has deleted rows or changed their codes, at an unknown time, so "
                    "this may not be the true past state"
                )
                self._findings.loss("history-incomplete", message, place, _ADVICE)

    def _was_updated_since(self, row: Row, written: Mapping[int, set[str]]) -> bool:
        if row.change is None:
            # Ids rise, so a row is older than any with a higher id.
            return not self._stood(row) and (row.id or 0) < self._last_id(row.table)
        return (
            self._stood(row)
            and parse_time(row.updated or "1900") >= self._moment.time
            and row.digest() not in written.get(row.change, ())
        )

    def _last_id(self, name: str) -> int:
        """Return the highest id among a table's current rows that stood then."""
        if name not in self._last_ids:
            row = queries.untyped(name).c
            by_sql = and_(row.changeId.is_(None), row.lastUpdate <= _timestamp(self._moment.time))
            query = select(row.id).where(or_(row.changeId <= self._moment.change, by_sql))
            last = self._connection.scalar(query.order_by(row.id.desc()).limit(1))
            self._last_ids[name] = last or 0
        return self._last_ids[name]

    def _may_lack_rows(
        self, key: ChannelId, written: Mapping[int, list[str]], rows: list[Row]
    ) -> bool:
        """Return whether a row is missing that no change up to the moment wrote again."""
        earlier = (row for by, row in self._superseded([key], 0) if by <= self._moment.change)
        known: dict[int | None, set[str]] = {}
        for row in (*rows, *(row for row in earlier if row.key == key)):
            known.setdefault(row.change, set()).add(row.digest())
        rewritten: set[str] = set()
        for change in sorted(written, reverse=True):
            own, kept = set(written[change]), known.get(change, set())
            # Each row that differs from what was written accounts for one digest.
            if len(own - kept - rewritten) > len(kept - own):
                return True
            rewritten |= own
        return False


def _timestamp(time: datetime) -> str:
    return time.astimezone(UTC).isoformat(" ", "microseconds")[:26]
