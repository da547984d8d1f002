"""Reading the metadata tables, now or as they stood: a fixed number of queries for each batch."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import groupby
from operator import itemgetter
from typing import Any, TypeVar

from sqlalchemy import Connection

from bdsresp.db import queries
from bdsresp.db.fetch import fetch_records
from bdsresp.db.past import Moment as Moment
from bdsresp.db.past import Past, moment_of
from bdsresp.db.records import key_of, rows_of
from bdsresp.db.rows import CHANNEL_TABLES, KEY_COLUMNS, NETWORKS, RESPONSES, STATIONS, Row
from bdsresp.db.timeline import has_shared_number, segments, timeline
from bdsresp.model.channel import Channel
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import Selection
from bdsresp.model.times import ALL_TIME, Epoch, TimeLike, hull

AsOf = int | TimeLike | None
K = TypeVar("K")

_BATCH_KEYS = 250
_BATCH_ROWS = 2000


class Repository:
    """Reads through one connection, so within one snapshot. Bad rows go to `findings`."""

    def __init__(self, connection: Connection, as_of: AsOf = None) -> None:
        self.connection = connection
        self.findings = Findings()
        self.moment = None if as_of is None else moment_of(connection, as_of)
        self._past = self.moment and Past(connection, self.moment, self.findings)

    def keys(
        self, selection: Selection, tables: Sequence[str] = CHANNEL_TABLES
    ) -> dict[ChannelId, int]:
        """Return the matching keys of `tables`, in order, each with its number of rows."""
        counts: Counter[ChannelId] = Counter()
        for _, group in groupby(tables, KEY_COLUMNS.get):
            names = tuple(group)
            records = list(self.connection.execute(*queries.matching_keys(names, selection)))
            if self.moment:
                gone = queries.untyped(queries.SUPERSEDED).c
                query = queries.keys(queries.SUPERSEDED, Selection()).where(
                    gone.tableName.in_(names), gone.removedBy > self.moment.change
                )
                records += self.connection.execute(query)
            for *codes, count in records:
                counts[key_of(*codes)] += count
        if self._past:
            # Reading a key reports it if plain SQL has deleted all of its rows.
            empty = self._past.written_keys(selection).difference(counts)
            for batch in batches({k: 1 for k in sorted(empty) if tables_of(k)[0] in tables}):
                self.rows(batch)
        return {key: counts[key] for key in sorted(counts) if selection.accepts(key)}

    def measured_keys(self, selection: Selection) -> set[ChannelId]:
        """Return at least the matching channels that have a measurement."""
        if self.moment:
            return set(self.keys(selection))
        rows = self.connection.execute(queries.measured_keys(selection))
        return {key_of(*codes) for codes in rows}

    def rows(
        self, batch: Sequence[ChannelId], window: Epoch = ALL_TIME, *, with_filters: bool = True
    ) -> dict[ChannelId, list[Row]]:
        """Return the rows of each key; for a channel, at least those in `window`.

        Unless `with_filters`, stages come without their blobs, as if they were gains only.
        """
        if self._past:
            # The digests that vouch for a past state cover the blobs too.
            rows = self._past.rows(self._current(batch, ALL_TIME, with_filters=True))
        else:
            rows = self._current(batch, window, with_filters=with_filters)
        if not with_filters:
            # Whether two rows of one stage number form a chain depends on their blobs.
            shared = [key for key, each in rows.items() if has_shared_number(each)]
            if self._past:
                rows |= {k: list(map(without_filter, rows[k])) for k in rows if k not in shared}
            elif shared:
                rows |= self._current(shared, window, with_filters=True)
        for each in rows.values():
            each.sort(key=lambda row: row.id or 0)
        return rows

    def timelines(
        self, batch: Sequence[ChannelId], window: Epoch = ALL_TIME, *, with_filters: bool = True
    ) -> dict[ChannelId, list[Channel]]:
        """Return each channel's whole epochs that overlap `window`, in stored form."""
        rows = self.rows(batch, window, with_filters=with_filters)
        cuts = {} if window == ALL_TIME or self.moment else self._cuts(rows, window)
        return {
            key: timeline(key, rows[key], self.findings, window, cuts.get(key, ())) for key in batch
        }

    def channels(
        self, selection: Selection, window: Epoch = ALL_TIME, *, with_filters: bool = True
    ) -> Iterator[Channel]:
        """Yield every matching epoch, in order of channel and time."""
        for batch in batches(self.keys(selection)):
            for channels in self.timelines(batch, window, with_filters=with_filters).values():
                yield from channels

    def _current(
        self, batch: Sequence[ChannelId], window: Epoch, *, with_filters: bool
    ) -> dict[ChannelId, list[Row]]:
        rows: dict[ChannelId, list[Row]] = {key: [] for key in batch}
        levels: dict[tuple[str, ...], list[ChannelId]] = {}
        for key in batch:
            levels.setdefault(tables_of(key), []).append(key)
        for tables, keys in levels.items():
            within = window if tables == CHANNEL_TABLES else ALL_TIME
            fetched = fetch_records(self.connection, tables, keys, within, with_filters)
            for table, records in fetched.items():
                self._report_padding(table, records, rows)
                for row in rows_of(table, records):
                    if row.key in rows:
                        rows[row.key].append(row)
        return rows

    def _report_padding(
        self, table: str, records: Sequence[Any], wanted: Mapping[ChannelId, object]
    ) -> None:
        width = len(KEY_COLUMNS[table])
        for codes in dict.fromkeys(map(itemgetter(slice(width)), records)):
            for name, code in zip(KEY_COLUMNS[table], map(str, codes), strict=True):
                if code.endswith(" ") and key_of(*codes) in wanted:
                    self.findings.warning(
                        "codes-trimmed",
                        f"rows of {table} have the {name} {code!r}, read as {code.rstrip(' ')!r}",
                        Place(channel=key_of(*codes)),
                        f"correct them with UPDATE {table} SET {name} = RTRIM({name})",
                    )

    def _cuts(
        self, rows: dict[ChannelId, list[Row]], window: Epoch
    ) -> dict[ChannelId, set[datetime]]:
        """Return the times at which rows outside the window bound the epochs inside it.

        Measured calibrations bound nothing, but belong to those epochs, so they join `rows`.
        """
        spans = {
            key: {(row.start, row.end) for row in each if not row.is_measured}
            for key, each in rows.items()
            if each
        }
        all_epochs = (
            segment.epoch for each in rows.values() for segment in segments(each, Findings())
        )
        uncut = [epoch for epoch in all_epochs if epoch.overlaps(window.as_window)]
        if not uncut:
            return {}
        parameters = queries.batch_parameters(list(spans), hull(uncut))
        query = queries.boundaries(self.connection.dialect.name, len(spans) == 1)
        cuts: dict[ChannelId, set[datetime]] = {}
        measured = set()
        for *codes, start, end, is_measured in self.connection.execute(query, parameters):
            key = key_of(*codes)
            if key in spans and is_measured:
                measured.add(key)
            elif key in spans and (start, end) not in spans[key]:
                epoch = Row(RESPONSES, key, start, end, {}).epoch
                cuts.setdefault(key, set()).update(() if epoch.is_empty else epoch)
        for key, wider in self.rows(sorted(measured), hull(uncut), with_filters=False).items():
            in_force = [row for row in rows[key] if not row.is_measured]
            rows[key] = in_force + [row for row in wider if row.is_measured]
        return cuts


def tables_of(key: ChannelId) -> tuple[str, ...]:
    """Return the tables that hold the rows of a channel, a station or a network."""
    return CHANNEL_TABLES if key.channel else (STATIONS,) if key.station else (NETWORKS,)


def batches(keys: Mapping[K, int]) -> Iterator[list[K]]:
    """Split keys into batches whose rows are few enough to hold in memory."""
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


def without_filter(row: Row) -> Row:
    """Return a stage's row as if it were a gain only."""
    if row.table != RESPONSES:
        return row
    return row._replace(values=row.values | {"type": None, "data": None})
