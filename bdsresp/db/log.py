"""Reading the change log."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, and_, select, true

from bdsresp.db import queries
from bdsresp.db.records import superseded_rows, written_digests
from bdsresp.db.rows import Row
from bdsresp.db.tables.audit import ACTION
from bdsresp.db.tables.base import CHANNEL_KEY
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import ANY, Codes, Pattern, Selection
from bdsresp.model.times import ALL_TIME, bds_time

Entry = Mapping[Any, Any]

_CHANGES = queries.untyped("Changes")
_ITEMS = queries.untyped("ChangeItems")
_KEY = [_ITEMS.c[name] for name in CHANNEL_KEY]
_PAGE = 500


def entries(connection: Connection, ids: Sequence[int]) -> list[Entry]:
    """Return rows of `Changes`, newest first."""
    changes: list[Entry] = []
    for first in range(0, len(ids), _PAGE):
        query = select(_CHANGES).where(_CHANGES.c.id.in_(ids[first : first + _PAGE]))
        changes += connection.execute(query).mappings()
    return sorted(changes, key=lambda entry: -entry["id"])


def made_by(
    user: str | None, since: datetime | None, until: datetime | None
) -> ColumnElement[bool]:
    """Return the condition that a change is this user's, from `since` up to before `until`."""
    conditions = [] if user is None else [_CHANGES.c.user == user]
    if since:
        conditions.append(_CHANGES.c.time >= _timestamp(since))
    if until:
        conditions.append(_CHANGES.c.time < _timestamp(until))
    return and_(true(), *conditions)


def _timestamp(time: datetime) -> str:
    """Leave out trailing zeros, since SQLite compares text and keeps fewer digits."""
    return bds_time(time).replace("T", " ").rstrip("0").removesuffix(".")


def newest(
    connection: Connection, selection: Selection | None, before: int, condition: ColumnElement[bool]
) -> Iterator[int]:
    """Yield the changes below `before` that touched the selection, or its stations or networks."""
    if selection is None:
        # An INSERT IGNORE that inserts nothing leaves an empty entry.
        has_items = select(_ITEMS.c.changeId).where(_ITEMS.c.changeId == _CHANGES.c.id).exists()
        condition &= (_CHANGES.c.action != ACTION) | has_items
        query = select(_CHANGES.c.id).where(condition).order_by(_CHANGES.c.id.desc()).limit(_PAGE)
        while page := list(connection.scalars(query.where(_CHANGES.c.id < before))):
            yield from page
            before = page[-1]
        return
    stations = Selection(tuple(p._replace(channel=ANY) for p in selection.patterns))
    networks = Selection(tuple(p._replace(station=ANY) for p in stations.patterns))
    near = queries.selected(_ITEMS, stations) | (
        (_ITEMS.c.station == "") & queries.selected(_ITEMS, networks)
    )
    items = connection.execute(
        select(_ITEMS.c.changeId, *_KEY)
        .join_from(_ITEMS, _CHANGES, _CHANGES.c.id == _ITEMS.c.changeId)
        .where(near, _ITEMS.c.changeId < before, condition)
    )
    ids = {id for id, *codes in items if selection.accepts(ChannelId.from_bds(*codes))}
    yield from sorted(ids, reverse=True)


def touched(connection: Connection, ids: Sequence[int]) -> dict[int, list[ChannelId]]:
    """Return the channels, stations and networks of each change, in order."""
    by_change: dict[int, list[ChannelId]] = {id: [] for id in ids}
    for first in range(0, len(ids), _PAGE):
        some = _ITEMS.c.changeId.in_(ids[first : first + _PAGE])
        for id, *codes in connection.execute(select(_ITEMS.c.changeId, *_KEY).where(some)):
            by_change[id].append(ChannelId.from_bds(*codes))
    return {id: sorted(keys) for id, keys in by_change.items()}


def undone_by(connection: Connection) -> dict[int, int]:
    """Map each change that has been undone to the latest change that undid it."""
    query = select(_CHANGES.c.undoes, _CHANGES.c.id).where(_CHANGES.c.undoes.is_not(None))
    return dict(sorted((undone, id) for undone, id in connection.execute(query)))


def undos(connection: Connection, changes: Collection[int]) -> dict[int, int]:
    """Return every change that undid all or part of one of these, with the one that it undid."""
    query = select(_CHANGES.c.id, _CHANGES.c.undoes).where(_CHANGES.c.undoes.is_not(None))
    return {id: undone for id, undone in connection.execute(query) if undone in changes}


def written(connection: Connection, change: int) -> dict[ChannelId, list[str]]:
    """Return the digests of the rows that a change wrote, for each key that it touched."""
    items = connection.execute(select(_ITEMS).where(_ITEMS.c.changeId == change)).mappings()
    return dict(sorted((k, each[change]) for k, each in written_digests(connection, items).items()))


def written_since(connection: Connection, change: int, key: ChannelId) -> dict[str, int]:
    """Map each digest of a key's rows to the last change, from `change` on, that wrote it."""
    query = select(_ITEMS).where(
        _ITEMS.c.changeId >= change,
        _ITEMS.c.network == key.network,
        _ITEMS.c.station == key.station,
        _ITEMS.c.channel == key.bds_channel,
        _ITEMS.c.source == key.source,
    )
    changes = written_digests(connection, connection.execute(query).mappings()).get(key, {})
    return {digest: id for id in sorted(changes) for digest in changes[id]}


class Item(NamedTuple):
    """A change that touched a key."""

    change: int
    action: str
    undoes: int | None


def items_after(
    connection: Connection, change: int, keys: Sequence[ChannelId]
) -> dict[ChannelId, list[Item]]:
    """Return the later changes, oldest first, of at least `keys` and everything under them."""
    places = {(key.network, key.station) for key in keys}
    near = Selection(
        tuple(Pattern(Codes((net,)), Codes((sta,)) if sta else ANY) for net, sta in places)
    )
    query = (
        select(_CHANGES.c.id, _CHANGES.c.action, _CHANGES.c.undoes, *_KEY)
        .select_from(_ITEMS.join(_CHANGES, _CHANGES.c.id == _ITEMS.c.changeId))
        .where(_ITEMS.c.changeId > change, queries.selected(_ITEMS, near))
    )
    items: dict[ChannelId, list[Item]] = {}
    for id, action, undoes, *codes in sorted(connection.execute(query), key=lambda row: row[0]):
        items.setdefault(ChannelId.from_bds(*codes), []).append(Item(id, action, undoes))
    return items


def removed_since(
    connection: Connection, change: int, batch: Sequence[ChannelId]
) -> dict[ChannelId, list[tuple[int, Row]]]:
    """Return the rows that `change` and later ones removed, each with the change that did."""
    removed: dict[ChannelId, list[tuple[int, Row]]] = {key: [] for key in batch}
    parameters = queries.batch_parameters(batch, ALL_TIME) | {"change": change - 1}
    records = connection.execute(queries.superseded(), parameters).mappings()
    for change_id, row in superseded_rows(connection, records):
        if row.key in removed:
            removed[row.key].append((change_id, row))
    return {key: sorted(rows, key=lambda p: (p[0], p[1].id or 0)) for key, rows in removed.items()}
