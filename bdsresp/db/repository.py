"""Reading the metadata tables, now or as they stood: a fixed number of queries for each batch."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

import orjson
from sqlalchemy import Connection, func, select

from bdsresp.db import queries
from bdsresp.db.rows import (
    CHANNEL_TABLES,
    KEY_COLUMNS,
    NETWORKS,
    RESPONSES,
    STATIONS,
    VALUE_COLUMNS,
    Row,
    migrated_values,
)
from bdsresp.db.timeline import segments, timeline
from bdsresp.model.channel import Channel
from bdsresp.model.errors import NotFoundError, UsageError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import MAIN, ChannelId
from bdsresp.model.selection import Selection
from bdsresp.model.times import ALL_TIME, Epoch, TimeLike, hull, parse_time

AsOf = int | TimeLike | None
K = TypeVar("K")

_BATCH_KEYS = 250
_BATCH_ROWS = 2000


class Moment(NamedTuple):
    """A past state: after `change` and, for rows that plain SQL wrote, at `time`."""

    change: int
    time: datetime


class Repository:
    """Reads through one connection, so within one snapshot. Bad rows go to `findings`."""

    def __init__(self, connection: Connection, as_of: AsOf = None) -> None:
        self.connection = connection
        self.findings = Findings()
        self.moment = None if as_of is None else self._moment(as_of)

    def keys(
        self, selection: Selection, tables: Sequence[str] = CHANNEL_TABLES
    ) -> dict[ChannelId, int]:
        """The matching keys of `tables`, in order, each with its number of rows."""
        counts: Counter[ChannelId] = Counter()
        for table in tables:
            found = list(self.connection.execute(queries.keys(table, selection)))
            if self.moment:
                gone = queries.untyped(queries.SUPERSEDED).c
                query = queries.keys(queries.SUPERSEDED, Selection()).where(
                    gone.tableName == table, gone.removedBy > self.moment.change
                )
                found += self.connection.execute(query)
            for *codes, count in found:
                counts[_key(*codes)] += count
        return {key: counts[key] for key in sorted(counts) if selection.accepts(key)}

    def rows(
        self, batch: Sequence[ChannelId], window: Epoch = ALL_TIME, *, shapes: bool = True
    ) -> dict[ChannelId, list[Row]]:
        """The rows of each channel, station or network; of channels, at least those in `window`.

        Without `shapes`, stages come without their blobs, as if they were gains only.
        """
        found: dict[ChannelId, list[Row]] = {key: [] for key in batch}
        levels: dict[tuple[str, ...], list[ChannelId]] = {}
        for key in batch:
            levels.setdefault(tables_of(key), []).append(key)
        dialect = self.connection.dialect.name
        for tables, keys in levels.items():
            parameters = queries.batch_parameters(keys, window)
            windowed = window != ALL_TIME and tables == CHANNEL_TABLES and not self.moment
            for table in tables:
                query = queries.rows(table, dialect, windowed, shapes, len(keys) == 1)
                for row in rows_of(table, self.connection.execute(query, parameters).all()):
                    if row.key in found and self._stood(row):
                        found[row.key].append(row)
            if self.moment:
                parameters["change"] = self.moment.change
                for each in self.connection.execute(queries.superseded(), parameters).mappings():
                    row = superseded_row(each)
                    if row.table in tables and row.key in found and self._stood(row):
                        found[row.key].append(row)
        for rows in found.values():
            rows.sort(key=lambda row: row.id or 0)
        return found

    def timelines(
        self, batch: Sequence[ChannelId], window: Epoch = ALL_TIME, *, shapes: bool = True
    ) -> dict[ChannelId, list[Channel]]:
        """Each channel's whole epochs that meet `window`, in stored form."""
        rows = self.rows(batch, window, shapes=shapes)
        cuts = {} if window == ALL_TIME or self.moment else self._cuts(rows, window)
        return {
            key: timeline(key, rows[key], self.findings, window, cuts.get(key, ())) for key in batch
        }

    def channels(
        self, selection: Selection, window: Epoch = ALL_TIME, *, shapes: bool = True
    ) -> Iterator[Channel]:
        """Every matching epoch, in order of channel and time."""
        for batch in batches(self.keys(selection)):
            for channels in self.timelines(batch, window, shapes=shapes).values():
                yield from channels

    def _cuts(
        self, rows: dict[ChannelId, list[Row]], window: Epoch
    ) -> dict[ChannelId, set[datetime]]:
        """Rows outside the window still bound the epochs inside it.

        Measured calibrations bound nothing, but belong to those epochs, so they join `rows`.
        """
        spans = {
            key: {(row.start, row.end) for row in each if not row.is_measured}
            for key, each in rows.items()
            if each
        }
        found = (segment.epoch for each in rows.values() for segment in segments(each, Findings()))
        uncut = [epoch for epoch in found if epoch.overlaps(window.as_window)]
        if not uncut:
            return {}
        parameters = queries.batch_parameters(list(spans), hull(uncut))
        query = queries.boundaries(self.connection.dialect.name, len(spans) == 1)
        cuts: dict[ChannelId, set[datetime]] = {}
        measured = set()
        for *codes, start, end, is_measured in self.connection.execute(query, parameters):
            key = _key(*codes)
            if key in spans and is_measured:
                measured.add(key)
            elif key in spans and (start, end) not in spans[key]:
                epoch = Row(RESPONSES, key, start, end, {}).epoch
                cuts.setdefault(key, set()).update(() if epoch.is_empty else epoch)
        for key, wider in self.rows(sorted(measured), hull(uncut), shapes=False).items():
            in_force = [row for row in rows[key] if not row.is_measured]
            rows[key] = in_force + [row for row in wider if row.is_measured]
        return cuts

    def _stood(self, row: Row) -> bool:
        """Whether the row was there at the moment asked about."""
        if self.moment is None:
            return True
        if row.change is not None:
            return row.change <= self.moment.change
        if row.updated is None or parse_time(row.updated) <= self.moment.time:
            return True
        self.findings.info(
            "sql-row-left-out",
            "rows that plain SQL inserted or last updated after that moment are left out",
            Place(channel=row.key),
        )
        return False

    def _moment(self, as_of: int | TimeLike) -> Moment:
        changes = queries.untyped("Changes").c
        if isinstance(as_of, int) or (isinstance(as_of, str) and as_of.strip().isdecimal()):
            number = min(int(as_of), 2**62)
            time = self.connection.scalar(select(changes.time).where(changes.id == number))
            if time is None:
                raise NotFoundError(f"there is no change {as_of}: `history` lists them")
            return Moment(number, parse_time(time))
        try:
            at = parse_time(as_of)
        except UsageError:
            raise UsageError(f"{as_of!r} is neither a change number nor a time") from None
        spelled = at.astimezone(UTC).isoformat(" ", "microseconds")[:26]
        last = self.connection.scalar(select(func.max(changes.id)).where(changes.time <= spelled))
        return Moment(last or 0, at)


def tables_of(key: ChannelId) -> tuple[str, ...]:
    """Return the tables that hold the rows of a channel, a station or a network."""
    return CHANNEL_TABLES if key.channel else (STATIONS,) if key.station else (NETWORKS,)


def batches(keys: Mapping[K, int]) -> Iterator[list[K]]:
    """Runs of keys that are few enough, with their rows, to hold in memory."""
    batch: list[K] = []
    rows = 0
    for key, count in keys.items():
        if batch and (len(batch) == _BATCH_KEYS or rows + count > _BATCH_ROWS):
            yield batch
            batch, rows = [], 0
        batch.append(key)
        rows += count
    if batch:
        yield batch


def superseded_row(found: Mapping[Any, Any]) -> Row:
    """The row that an entry of `Superseded` keeps."""
    table, content = found["tableName"], orjson.loads(found["content"])
    content = migrated_values(table, content) | content
    return Row(
        table,
        _key(found["network"], found["station"], found["channel"], found["source"]),
        found["startTime"],
        found["endTime"],
        {name: content.get(name) for name in VALUE_COLUMNS[table]},
        found["rowId"],
        found["addedBy"],
        found["rowUpdated"],
    )


@lru_cache(maxsize=1024)
def _key(network: str, station: str = "", channel: str = "", source: str = MAIN) -> ChannelId:
    return ChannelId.from_bds(network, station, channel, source)


def rows_of(table: str, records: Iterable[Sequence[Any]]) -> Iterator[Row]:
    """Yield a row for each record of `queries.row_columns`."""
    width, names = len(KEY_COLUMNS[table]), VALUE_COLUMNS[table]
    for record in records:
        start, end, id, change, updated = record[width : width + 5]
        values = dict(zip(names, record[width + 5 :], strict=True))
        if isinstance(values.get("data"), bytes):
            values["data"] = values["data"].decode("latin-1")
        yield Row(table, _key(*record[:width]), start, end, values, id, change, updated)
