"""The stored metadata that matches a `StationQuery`, reading no more than the answer needs."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise

from sqlalchemy import Connection, select

from bdsresp.db import queries
from bdsresp.db.repository import Repository, batches
from bdsresp.db.rows import KEY_COLUMNS, RESPONSES, STATIONS, Row
from bdsresp.db.site_rows import station_from
from bdsresp.db.tables.base import CHANNEL_KEY
from bdsresp.model.channel import Channel
from bdsresp.model.findings import Findings
from bdsresp.model.identity import MAIN, ChannelId
from bdsresp.model.selection import Codes, Pattern, Selection
from bdsresp.model.station import Block, Network
from bdsresp.model.times import ALL_TIME, Epoch, bds_time
from bdsresp.store.context import Context
from bdsresp.store.query.fdsn_request import (
    Lines,
    StationQuery,
    station_of,
    window_around,
    without_replaced,
)
from bdsresp.store.query.inventory import nodes_from, resolved_blocks, stored_blocks


class Answer:
    """The answer from one snapshot. `findings` grows as `blocks` is iterated."""

    def __init__(self, repository: Repository, query: StationQuery) -> None:
        self._repository, self._query = repository, query
        self._lines = Lines(query.lines)
        self.findings = repository.findings

    def blocks(self) -> Iterator[Block]:
        """Yield the blocks to write.

        Above the channel level, a channel has at most its id and dates.
        """
        query, updated = self._query, self._updated()
        window = window_around(query.lines) if query.shows_channels else ALL_TIME
        selection = self._selection(updated)
        childless = window == ALL_TIME

        def kept() -> Iterator[Block]:
            for stored in stored_blocks(self._repository, selection, window, childless=childless):
                block = query.kept(stored, self._lines)
                if block and (block.channels or updated(_key_of(block))):
                    yield block

        if not query.shows_channels:
            return kept()
        return resolved_blocks(without_replaced(kept, self._lines), self.findings)

    def stations_in(self, network: Network) -> int:
        """Count the station codes of a network's epoch, whatever was asked for."""
        whole = Selection.of(ChannelId(network.code, "*", "*", "*"))
        stations = _DatesOnlyRepository(self._repository.connection, dated=False)
        return len(
            {
                block.station.code
                for block in stored_blocks(stations, whole, childless=True)
                if block.station and block.network == network
            }
        )

    def _selection(self, updated: Callable[[ChannelId], bool]) -> Selection:
        lines, elsewhere = self._lines, self._elsewhere()

        def accepts(key: ChannelId) -> bool:
            own = lines.of(key.network, key.station)
            if not own or station_of(key) in elsewhere:
                return False
            return not key.channel or (updated(key) and any(o.pattern.accepts(key) for o in own))

        return _PredicateSelection(self._union().patterns, predicate=accepts)

    def _union(self) -> Selection:
        """Return one pattern that matches all that any line does, to narrow the query."""
        codes = {
            name: {
                code for line in self._lines.all for code in getattr(line.pattern, name).patterns
            }
            for name in ("network", "station", "channel")
        }
        return Selection((Pattern(**{n: Codes(tuple(sorted(v))) for n, v in codes.items()}),))

    def _elsewhere(self) -> set[ChannelId]:
        """Return the stations that are never in the region, whose channels need not be read."""
        region, outside = self._query.region, set[ChannelId]()
        if region.is_everywhere:
            return outside
        everyone = _PredicateSelection(self._union().patterns)
        for batch in batches(self._repository.keys(everyone, (STATIONS,))):
            for key, rows in self._repository.rows(batch).items():
                epochs = nodes_from(rows, station_from, Findings())
                if epochs and not any(map(region.holds, epochs)):
                    outside.add(key)
        return outside

    def _updated(self) -> Callable[[ChannelId], bool]:
        """Return a test of whether a channel, its station or its network changed after the time."""
        if self._query.updated_after is None:
            return lambda _: True
        changed = _changed_keys(self._repository, self._union(), self._query.updated_after)
        changed |= self._parents_of_deleted(changed)
        return lambda key: not changed.isdisjoint((key, station_of(key), ChannelId(key.network)))

    def _parents_of_deleted(self, changed: set[ChannelId]) -> set[ChannelId]:
        """Return the station of each deleted channel, and the network of each deleted station.

        The protocol cannot name what is gone, so a client sees it missing from its parent.
        """
        asked = {
            key
            for key in changed
            if key.station
            and any(line.pattern.accepts(key) for line in self._lines.of(key.network, key.station))
        }
        if not asked:
            return set()
        networks = Selection.of(
            ChannelId(code, "*", "*", "*") for code in {k.network for k in asked}
        )
        channels = self._repository.keys(networks)
        stations = {*map(station_of, channels), *self._repository.keys(networks, (STATIONS,))}
        return {
            station_of(key) if station_of(key) in stations else ChannelId(key.network)
            for key in asked
            if key not in channels
        }


@contextmanager
def answering(context: Context, query: StationQuery) -> Iterator[Answer]:
    with context.database.reading() as connection:
        if query.shows_channels:
            yield Answer(Repository(connection), query)
        else:
            yield Answer(_DatesOnlyRepository(connection, dated=query.depends_on_channels), query)


@dataclass(frozen=True)
class _PredicateSelection(Selection):
    """A selection decided by `predicate`. `patterns` only narrow the queries."""

    predicate: Callable[[ChannelId], bool] = field(default=lambda _: True)

    def accepts(self, id: ChannelId) -> bool:
        return self.predicate(id)


class _DatesOnlyRepository(Repository):
    """A repository whose channels have only their dates, which the indexes hold.

    Unless `dated`, they lack even those.
    """

    def __init__(self, connection: Connection, *, dated: bool) -> None:
        super().__init__(connection)
        self._dated = dated

    def timelines(
        self, batch: Sequence[ChannelId], window: Epoch = ALL_TIME, *, with_filters: bool = True
    ) -> dict[ChannelId, list[Channel]]:
        if not batch:
            return {}
        # A station with no stored description is placed by its channels, so those are read after
        # all.
        described = self.rows(list({station_of(key) for key in batch}))
        placing = [key for key in batch if not described[station_of(key)]]
        spans: dict[ChannelId, set[Epoch]] = defaultdict(set)
        parameters = queries.batch_parameters(batch, ALL_TIME)
        records = self.connection.execute(queries.spans(), parameters).all() if self._dated else ()
        for *codes, start, end in records:
            key = ChannelId.from_bds(*codes)
            spans[key].add(Row(RESPONSES, key, start, end, {}).epoch)
        bare = {key: [Channel(key, epoch) for epoch in _cut(spans[key])] for key in batch}
        return bare | super().timelines(placing, with_filters=False)


def _cut(spans: set[Epoch]) -> list[Epoch]:
    segments = map(Epoch._make, pairwise(sorted({time for span in spans for time in span})))
    return [segment for segment in segments if any(span.covers(segment) for span in spans)]


def _key_of(block: Block) -> ChannelId:
    return ChannelId(*(node.code for node in (block.network, block.station) if node))


def _changed_keys(repository: Repository, within: Selection, time: datetime) -> set[ChannelId]:
    """Return the keys changed after `time`.

    `lastUpdate` covers plain SQL, and the change log covers removals.
    """
    timestamp = bds_time(time).replace("T", " ")
    changes, items = queries.untyped("Changes").c, queries.untyped("ChangeItems").c
    later = select(changes.id).where(changes.time > timestamp)
    asked = [select(*(items[n] for n in CHANNEL_KEY)).where(items.changeId.in_(later)).distinct()]
    for name, key in KEY_COLUMNS.items():
        table = queries.untyped(name)
        conditions = queries.selected(table, within), table.c.lastUpdate > timestamp
        asked.append(select(*(table.c[each] for each in key)).where(*conditions).distinct())
    blank = ("", "", "", MAIN)
    return {
        ChannelId.from_bds(*codes, *blank[len(codes) :])
        for query in asked
        for codes in repository.connection.execute(query)
    }
