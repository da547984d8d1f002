"""Undoing a change: reverting the values that it set, in every key or in none.

A key whose rows are as the change left them gets its old rows back. Any other is merged value by
value, in `revert`.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from bdsresp.db import log
from bdsresp.db.change import Change
from bdsresp.db.rows import RESPONSES, Row
from bdsresp.db.rowset import RowSet
from bdsresp.model.errors import ConflictError, NotFoundError, UsageError
from bdsresp.model.findings import Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import ANY, Selection
from bdsresp.model.terms import option
from bdsresp.model.times import parse_time
from bdsresp.store.edits.report import EditReport, record
from bdsresp.store.edits.sites import placeholder_row
from bdsresp.store.edits.spans import role
from bdsresp.store.edits.targets import level_of
from bdsresp.store.edits.transaction import combined_version
from bdsresp.store.history.past import Past, pasts, placeholders
from bdsresp.store.history.revert import Effect, ValueChangedError, restored, reverted
from bdsresp.store.query.not_found import listed

Written = Mapping[ChannelId, list[str]]

_IMPORTS = ("import", "sync", "adopt")
_RENAMES = ("station rename", "channel rename")


def chosen_keys(id: int, written: Written, only: Selection | None) -> list[ChannelId]:
    """Return the keys to revert: channels, then stations, then networks.

    `only` takes a station or network if it takes everything under it.
    """
    keys = sorted(written, key=lambda key: (not key.channel, not key.station))
    if only is None:
        return keys
    if level_of(only) != "channel":
        only = Selection(tuple(each._replace(source=ANY) for each in only.patterns), only.text)
    stations = Selection(tuple(each for each in only.patterns if each.takes_any_channel))
    networks = Selection(tuple(each for each in stations.patterns if each.station.is_any))
    keys = [
        k for k in keys if (only if k.channel else stations if k.station else networks).accepts(k)
    ]
    if not keys:
        changed = listed([str(key) for key in written])
        raise NotFoundError(f"change {id} changed nothing that matches {only.text}: only {changed}")
    return keys


class _Since(NamedTuple):
    """Of one key: the later changes that are in force, and the changes that those have undone."""

    changes: list[log.Item]
    undone: dict[int, int]

    @classmethod
    def of(cls, items: Sequence[log.Item]) -> "_Since":
        since = cls([], {})
        for item in reversed(items):
            if item.change not in since.undone:
                since.changes.append(item)
                if item.undoes is not None:
                    since.undone[item.undoes] = item.change
        return since

    def is_edited_after(self, id: int) -> bool:
        """Return whether a change since the undo of change `id` may have set its values again."""
        return any(each.undoes is None and each.change > self.undone[id] for each in self.changes)


class Undo:
    """One attempt to undo change `id` in `keys`, which `chosen_keys` has put in order."""

    def __init__(self, change: Change, id: int, written: Written, keys: list[ChannelId]) -> None:
        self._change, self._id, self._written, self._keys = change, id, written, keys
        self._action = _first_action(change, id)
        later = log.items_after(change.connection, id, list(written))
        self._since = {key: _Since.of(later.get(key, ())) for key in {*written, *later}}
        self._report = EditReport()
        # The stations and networks above rows that will stay, each with one such key.
        self._needed: dict[ChannelId, ChannelId] = {}
        self._undone_already: dict[ChannelId, int] = {}

    def run(self, *, dry_run: bool) -> EditReport:
        report, versions = self._report, {}
        self._find_needed()
        self._require_both_names()
        for batch in pasts(self._change.repository, self._id, self._part(self._keys)):
            rowsets = self._change.rowsets(list(batch))
            changed = {each.key for each in rowsets if not _is_as_left(each, batch[each.key])}
            effects = self._effects(
                {k: p for k, p in batch.items() if k in changed or not k.channel}
            )
            for rowset in rowsets:
                self._revert(rowset, batch[rowset.key], effects.get(rowset.key))
                self._record_needed_parents(rowset, batch[rowset.key])
                record(report, rowset)
                versions[rowset.key] = rowset.version(saved=not dry_run)
            self._change.save(rowsets)
        self._report_undone_already()
        if not (report.differences or report.findings):
            raise ConflictError(f"later changes have left nothing of change {self._id} to undo")
        report.differences.sort(key=lambda each: each.place.channel or ChannelId())
        report.change, report.version = self._change.id, combined_version(versions)
        return report

    def _part(self, keys: Sequence[ChannelId]) -> Written:
        return {key: self._written.get(key, []) for key in keys}

    def _effects(self, batch: Mapping[ChannelId, Past]) -> dict[ChannelId, Effect]:
        """Return what the change did, less the values of earlier changes undone since then.

        Otherwise undoing a closure, say, would bring back a gain that has been undone.
        """
        effects = self._plain_effects(self._id, batch)
        undone: dict[tuple[int, int], list[ChannelId]] = {}
        for key in batch:
            for earlier, by in self._since[key].undone.items():
                if earlier < self._id:
                    undone.setdefault((by, earlier), []).append(key)
        for (_, earlier), keys in sorted(undone.items()):
            for some in pasts(self._change.repository, earlier, {key: [] for key in keys}):
                for key, effect in self._plain_effects(earlier, some).items():
                    own = effects[key]
                    with suppress(ValueChangedError):
                        before, after = (
                            reverted(key, effect, rows, as_one_instrument=False)
                            for rows in (own.before, own.after)
                        )
                        effects[key] = Effect(before, after, own.placeholder or effect.placeholder)
        return effects

    def _plain_effects(self, id: int, batch: Mapping[ChannelId, Past]) -> dict[ChannelId, Effect]:
        new = [key for key, past in batch.items() if not (key.channel or past.before)]
        made_up = placeholders(self._change.repository, id, new)
        return {
            key: Effect(past.before, past.then, made_up.get(key)) for key, past in batch.items()
        }

    def _revert(self, rowset: RowSet, past: Past, effect: Effect | None) -> None:
        key, since = rowset.key, self._since[rowset.key]
        is_as_left = effect is None or (not key.channel and _is_as_left(rowset, past))
        can_swap = _can_swap(rowset, past)
        if self._id in since.undone and not (can_swap and since.is_edited_after(self._id)):
            self._undone_already[key] = since.undone[self._id]
        elif effect and not (key.channel or past.removed) and self._stays(rowset, past, effect):
            message = "its description stays, since later changes have stored more under it"
            self._report.findings.info("description-kept", message, Place(channel=key))
        elif _is_edited_by_sql(rowset, past):
            raise self._refusal(key, None, ValueChangedError("the rows that it changed"))
        elif is_as_left:
            _swap(rowset, past)
        else:
            assert effect
            try:
                rowset.rows = self._merged(key, effect, rowset.before, as_one=not can_swap)
            except ValueChangedError as error:
                if not can_swap:
                    raise self._refusal(
                        key, self._blocking_change(rowset, past, effect), error
                    ) from None
                _swap(rowset, past)

    def _merged(
        self, key: ChannelId, effect: Effect, rows: Sequence[Row], *, as_one: bool = True
    ) -> list[Row]:
        # The time that a rename took away lives on under another key, with the change's values.
        is_renamed = any(each.action in (*_RENAMES, "batch") for each in self._since[key].changes)
        return reverted(
            key, effect, rows, as_one_instrument=as_one, may_be_shortened=not is_renamed
        )

    def _stays(self, rowset: RowSet, past: Past, effect: Effect) -> bool:
        """Return whether an import's station or network is kept. Refuse to orphan channels."""
        key, child = rowset.key, self._needed.get(rowset.key)
        if self._action in _IMPORTS:
            return bool(child) or _is_only_annotated(rowset, past)
        if child and key.station and not (effect.before or effect.placeholder):
            later = self._since[child].changes
            remedy = "undo that one first" if later else f"include it in {option('only')}"
            by = f", from {self._named(later[0].change)}" if later else ""
            raise ConflictError(
                f"change {self._id} cannot be undone: the station now has {child}{by}; {remedy}",
                Place(channel=key),
            )
        return False

    def _find_needed(self) -> None:
        """Look at the keys that this undo leaves alone, under its stations and networks."""
        chosen = set(self._keys)
        others = sorted(key for key in self._since.keys() - chosen if chosen & _parents(key))
        for batch in pasts(self._change.repository, self._id, self._part(others)):
            for rowset in self._change.rowsets(list(batch)):
                self._record_needed_parents(rowset, batch[rowset.key])

    def _record_needed_parents(self, rowset: RowSet, past: Past) -> None:
        """Record that a key needs its station and network, if it keeps rows that are new."""
        if self._keys[-1].channel or not rowset.rows:
            return
        before = {row.digest() for row in past.before}
        if any(row.digest() not in before for row in rowset.rows):
            for parent in _parents(rowset.key):
                self._needed.setdefault(parent, rowset.key)

    def _require_both_names(self) -> None:
        """Refuse to revert one side of a rename.

        That would lose a channel, or leave it under both names.
        """
        if self._action not in _RENAMES or len(self._keys) == len(self._written):
            return
        channels = self._part([key for key in self._keys if key.channel])
        batches = pasts(self._change.repository, self._id, channels)
        is_old_name = [bool(past.removed) for batch in batches for past in batch.values()]
        if 2 * sum(is_old_name) != len(is_old_name):
            raise UsageError(
                f"change {self._id} is a rename: give {option('only')} both the old and the new "
                "name of each channel"
            )

    def _report_undone_already(self) -> None:
        for key, by in self._undone_already.items():
            message = f"change {self._id} was undone already, by change {by}"
            if not self._report.differences:
                raise ConflictError(message, Place(channel=key))
            self._report.findings.info("undone-already", f"here, {message}", Place(channel=key))

    def _blocking_change(self, rowset: RowSet, past: Past, effect: Effect) -> int | None:
        """Return the change since which the undo is impossible, or None for plain SQL."""
        key, connection = rowset.key, self._change.connection
        known = {row.digest() for row in past.then} | set(
            log.written_since(connection, self._id, key)
        )
        if any(row.digest() not in known for row in rowset.before):
            return None
        later = [item.change for item in self._since[key].changes]
        for change in later:
            rows = [*rowset.before, *(row for by, row in past.gone if by >= change)]
            with suppress(ValueChangedError):
                reverted(key, effect, [row for row in rows if (row.change or 0) < change])
                return change
        return later[0] if later else None

    def _refusal(self, key: ChannelId, by: int | None, error: ValueChangedError) -> ConflictError:
        who = "plain SQL" if by is None else self._named(by)
        remedy = "set the values with an edit instead" if by is None else "undo that one first"
        return ConflictError(
            f"change {self._id} cannot be undone: {who} has since changed {error.what}; {remedy}",
            Place(channel=key, epoch=error.epoch),
        )

    def _named(self, id: int) -> str:
        (entry,) = log.entries(self._change.connection, [id])
        return f"change {id} ({entry['action']}, by {entry['user']})"


def _first_action(change: Change, id: int) -> str:
    """Return the action of a change; for an undo, that of the change at the start of its chain."""
    while True:
        (entry,) = log.entries(change.connection, [id])
        if entry["undoes"] is None or entry["undoes"] >= id:
            return str(entry["action"])
        id = entry["undoes"]


def _parents(key: ChannelId) -> set[ChannelId]:
    return {ChannelId(key.network), ChannelId(key.network, key.station)} - {key}


def _is_as_left(rowset: RowSet, past: Past) -> bool:
    if len(rowset.before) != len(past.then):
        return False
    return list(rowset.before) == past.then or _digests(rowset.before, past.then) == ({}, {})


def _identity(row: Row) -> object:
    """Identify a row by more than its id, since SQLite may reuse the id of a deleted row."""
    return row.table, row.id, row.change, row.updated


def _digests(one: Sequence[Row], other: Sequence[Row]) -> tuple[dict[str, Row], dict[str, Row]]:
    """Return, by digest, the rows whose content only one side has."""
    shared = set(map(_identity, one)) & set(map(_identity, other))
    first, second = (
        {row.digest(): row for row in side if _identity(row) not in shared} for side in (one, other)
    )
    return (
        {digest: row for digest, row in first.items() if digest not in second},
        {digest: row for digest, row in second.items() if digest not in first},
    )


def _is_only_annotated(rowset: RowSet, past: Past) -> bool:
    """Return whether later edits have added values to a node, and changed none that it had."""
    if _is_as_left(rowset, past) or not past.is_intact:
        return False
    values = placeholder_row(rowset.key, ()).values
    blank = [row._replace(values=values) for row in past.then]
    try:
        reverted(rowset.key, Effect(blank, past.then), rowset.before, may_be_shortened=False)
    except ValueChangedError:
        return False
    return bool(rowset.before)


def _can_swap(rowset: RowSet, past: Past) -> bool:
    """Return whether the rows that the change wrote, and all related rows, are unchanged."""
    own = _written_rows(rowset, past)
    if len(own) < len(set(past.written)):
        return False
    others = (
        row
        for side in _digests(rowset.before, past.then)
        for digest, row in side.items()
        if digest not in past.written
    )
    return not any(_are_related(row, each) for row in others for each in (*own, *past.removed))


def _written_rows(rowset: RowSet, past: Past) -> list[Row]:
    """Return the stored rows with contents that the change wrote. Older rows cannot have them."""
    id, written = past.moment.change, set(past.written)
    return [r for r in rowset.before if not 0 < (r.change or 0) < id and r.digest() in written]


def _swap(rowset: RowSet, past: Past) -> None:
    rowset.remove(_written_rows(rowset, past))
    rowset.rows += map(restored, past.removed)


def _is_edited_by_sql(rowset: RowSet, past: Past) -> bool:
    """Return whether plain SQL has touched the change's rows, or moved others into their place."""
    if not (past.is_intact or len(_written_rows(rowset, past)) >= len(set(past.written))):
        return True
    return any(
        role(row) == role(removed) and _overlap(row, removed)
        for row in _updated_in_place(rowset, past)
        for removed in past.removed
    )


def _updated_in_place(rowset: RowSet, past: Past) -> Iterator[Row]:
    """Yield the rows that plain SQL has updated: they keep their change, but have a later time."""
    for row in rowset.before:
        is_older = 0 < (row.change or 0) < past.moment.change
        if is_older and parse_time(row.updated or "1900") > past.moment.time:
            yield row


def _overlap(first: Row, second: Row) -> bool:
    return first.epoch == second.epoch or first.epoch.overlaps(second.epoch)


def _are_related(first: Row, second: Row) -> bool:
    """Return whether two rows must be reverted together.

    That holds for all stages of an epoch, since stage 0 summarises them.
    """
    related = role(first) == role(second) or first.table == second.table == RESPONSES
    return related and _overlap(first, second)
