"""Reverting one change in one key's rows, value by value: a three-way merge at each time.

The three states are the rows `before` the change, `after` it, and `now`. Where the first two
differ, the change set a value. That value must be unchanged, and then goes back to what it was.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple

from bdsresp.db import equipment_rows
from bdsresp.db.rows import CALIBRATION, CHANNELS, RESPONSES, Row, Values, dump_extra, load_extra
from bdsresp.db.site_rows import site_values
from bdsresp.db.timeline import has_shared_number
from bdsresp.model.errors import InputError
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch
from bdsresp.store.edits.sites import repeated
from bdsresp.store.edits.spans import role

Role = tuple[str, object]
# The rows in force at one time, and their values.
Slot = dict[Role, Row]
State = dict[Role, Values]

_SITE, _MAIN = (CHANNELS, None), (CALIBRATION, None)
# Those columns of the `Main` calibration that should repeat the site's, but do not.
_PLACEMENT = (CALIBRATION, "placement")
_ABSENT: Any = object()
_INSTRUMENT, _DATES = "the stages, calibration or equipment", "the epoch or its dates"
_WORDS = {
    "waterLevel": "water level",
    "sampleRate": "sample rate",
    "samplingFrequency": "sample rate",
    "horizontalAngle": "azimuth",
    "verticalAngle": "dip",
    "@restrictedStatus": "restriction",
    "Identifier": "DOI",
    "extra": "details",
}


class Effect(NamedTuple):
    """What a change did to one key.

    `placeholder` is what exports made up for a station or network that had no row before.
    """

    before: list[Row]
    after: list[Row]
    placeholder: Row | None = None


class ValueChangedError(Exception):
    """A value that the change set has changed since."""

    def __init__(self, what: str, epoch: Epoch | None = None) -> None:
        super().__init__(what)
        self.what, self.epoch = what, epoch


def reverted(
    key: ChannelId,
    effect: Effect,
    now: Sequence[Row],
    *,
    as_one_instrument: bool = True,
    may_be_shortened: bool = True,
) -> list[Row]:
    """Return the rows `now` without the effect, or raise `ValueChangedError`.

    With `as_one_instrument`, the stages, `Main` calibration and equipment are one value. With
    `may_be_shortened`, a value counts as unchanged in an epoch that has since been cut short.
    """
    placeholder = None if effect.before else effect.placeholder
    sides = [placeholder] if placeholder else effect.before, effect.after, now
    if not all(row.has_readable_times for side in sides for row in side if not row.is_measured):
        raise ValueChangedError("an epoch in which a row's times cannot be read")
    if any(map(has_shared_number, sides)):
        raise ValueChangedError("an epoch in which stages share a number")
    empty = [[r for r in side if r.epoch.is_empty and not r.is_measured] for side in sides]
    if _contents(empty[0]) != _contents(empty[1]):
        raise ValueChangedError(_DATES)
    measured = [[row for row in side if row.is_measured] for side in sides]
    merge = _Merge(key, *([r for r in s if not (r.is_measured or r.epoch.is_empty)] for s in sides))
    rows = merge.rows(as_one_instrument, may_be_shortened)
    if placeholder and _contents(rows) == _contents([placeholder]):
        rows = []
    return [*rows, *empty[2], *_measurements(*measured)]


def restored(row: Row) -> Row:
    """Return a past row as one to insert, with its times written as they were."""
    return Row(row.table, row.key, row.start, row.end, row.values)


class _Merge:
    """The three states, cut into the intervals in which no row of any starts or ends."""

    def __init__(self, key: ChannelId, before: list[Row], after: list[Row], now: list[Row]) -> None:
        self._key = key
        self._before_rows, self._after_rows, self._now_rows = before, after, now
        times = sorted({time for row in (*before, *after, *now) for time in row.epoch})
        self._spans = [Epoch(*pair) for pair in pairwise(times)]
        self._before, self._after, self._now = (_slots(s, times) for s in (before, after, now))

    def rows(self, as_one_instrument: bool, may_be_shortened: bool) -> list[Row]:
        changes = list(map(_change, self._before, self._after))
        self._require_time(changes, may_be_shortened)
        self._follow_moved_dates(changes)
        results = []
        for span, slot, before, change in zip(
            self._spans, self._now, self._before, changes, strict=True
        ):
            if change is None:
                results.append({name: row.values for name, row in slot.items()})
                continue
            try:
                state = _merged_state(*change, _state(slot), as_one_instrument)
            except ValueChangedError as error:
                raise ValueChangedError(error.what, span) from None
            results.append(_row_values(state, _SITE in before and (_SITE in slot or not slot)))
        roles = dict.fromkeys(role(row) for row in (*self._now_rows, *self._before_rows))
        rows = [row for each in roles for row in self._rows_of(each, results)]
        if not any(changes):
            self._require_boundaries(rows)
        return rows

    def _require_time(
        self, changes: list[tuple[State, State] | None], may_be_shortened: bool
    ) -> None:
        """Refuse if a row in which the change set a value has lost all its time, or any."""
        kept, lost = set(), {}
        for span, after, now, change in zip(
            self._spans, self._after, self._now, changes, strict=True
        ):
            if not (change and all(change)):
                continue
            old, new = change
            own = [row for name, row in after.items() if old.get(name) != new[name]]
            for row in own or after.values():
                if now:
                    kept.add(id(row))
                else:
                    lost[id(row)] = span
        for row_id, span in lost.items():
            if row_id not in kept or not may_be_shortened:
                raise ValueChangedError(_DATES, span)

    def _follow_moved_dates(self, changes: list[tuple[State, State] | None]) -> None:
        """Refuse if a date that the change set has moved. Follow its values into a longer epoch."""
        order = range(len(changes))
        for source, index in (*pairwise(order), *pairwise(reversed(order))):
            change, here, there = changes[source], self._now[source], self._now[index]
            if change and not change[1] and self._after[index] and not there:
                raise ValueChangedError(_DATES, self._spans[index])
            if not change or changes[index] or self._after[index]:
                continue
            if any(here.get(name) is row for name, row in there.items()):
                old, new = change
                if not (old and new):
                    raise ValueChangedError(_DATES, self._spans[index])
                own = (name for name in old | new if old.get(name) != new.get(name))
                if all(here.get(name) is there.get(name) for name in own):
                    changes[index] = change

    def _is_boundary(self, name: Role, index: int) -> bool:
        """Return whether a role's rows stay apart at an interval's start, though they are alike."""
        sides = [slots[index - 1 : index + 1] for slots in (self._before, self._after, self._now)]
        before, after, now = (left.get(name) is not right.get(name) for left, right in sides)
        if before != after:
            return before
        left, right = (slot[name].values if name in slot else None for slot in sides[2])
        # Rows that only the reverted values kept apart are joined, unless they were apart before.
        return now if left == right else before and all(sides[0])

    def _rows_of(self, name: Role, results: list[State]) -> list[Row]:
        """Return the rows of one role. A stored row that is still right stays as it is."""
        runs: list[tuple[Epoch, Values]] = []
        for index, (span, result) in enumerate(zip(self._spans, results, strict=True)):
            if name not in result:
                continue
            is_alike = index and results[index - 1].get(name) == result[name]
            if is_alike and not self._is_boundary(name, index):
                span = Epoch(runs.pop()[0].start, span.end)
            runs.append((span, result[name]))
        stored = sorted((row for row in self._now_rows if role(row) == name), key=_epoch_of)
        if overlap := next((b for a, b in pairwise(stored) if a.epoch.overlaps(b.epoch)), None):
            unchanged = (
                result.get(name) == (slot[name].values if name in slot else None)
                for result, slot in zip(results, self._now, strict=True)
            )
            if all(unchanged):
                return stored
            raise ValueChangedError("rows that now overlap", overlap.epoch)
        known = [*stored, *(restored(row) for row in self._before_rows if role(row) == name)]
        return [
            next((row for row in known if (row.epoch, row.values) == (span, values)), None)
            or Row.new(name[0], self._key, span, values)
            for span, values in runs
        ]

    def _require_boundaries(self, rows: list[Row]) -> None:
        """Refuse to revert a split or join of epochs, unless that leaves no trace of it."""
        before, after, now, result = (
            {time for row in side for time in row.epoch}
            for side in (self._before_rows, self._after_rows, self._now_rows, rows)
        )
        for time in before ^ after:
            if (time in now) != (time in after) or (time in result) != (time in before):
                raise ValueChangedError("one of the epochs that it split or joined")


def _epoch_of(row: Row) -> Epoch:
    return row.epoch


def _contents(rows: Iterable[Row]) -> list[str]:
    return sorted(row.digest() for row in rows)


def _slots(rows: list[Row], times: list[datetime]) -> list[Slot]:
    """Return the rows in force in each interval. Where rows overlap, the later one applies."""
    slots: list[Slot] = [{} for _ in times[1:]]
    for row in sorted(rows, key=_epoch_of):
        for slot in slots[bisect_left(times, row.epoch.start) : bisect_left(times, row.epoch.end)]:
            slot[role(row)] = row
    return slots


def _state(slot: Slot) -> State:
    """Return each value once, though the calibration's row repeats some of the site's."""
    state = {name: row.values for name, row in slot.items()}
    if not any(row.key.channel for row in slot.values()):
        return state
    site = state.setdefault(_SITE, site_values(None, None))
    copies, main = repeated(site), state.get(_MAIN, {})
    state[_PLACEMENT] = {n: main[n] for n in copies if main and main[n] != copies[n]}
    if main:
        state[_MAIN] = {name: value for name, value in main.items() if name not in copies}
    return state


def _change(before: Slot, after: Slot) -> tuple[State, State] | None:
    if before == after:
        return None
    old, new = _state(before), _state(after)
    return None if old == new else (old, new)


def _row_values(state: State, keeps_blank_site: bool) -> State:
    """Invert `_state`."""
    values = {name: each for name, each in state.items() if name != _PLACEMENT}
    if _MAIN in values:
        values[_MAIN] = values[_MAIN] | repeated(state[_SITE]) | state[_PLACEMENT]
    if not keeps_blank_site and values.get(_SITE) == site_values(None, None):
        del values[_SITE]
    return values


def _merged_state(before: State, after: State, now: State, as_one_instrument: bool) -> State:
    if now == after:
        return before
    if not (before and after):
        raise ValueChangedError(_DATES)
    if not now:
        return now
    if as_one_instrument and _instrument(before) != _instrument(after) != _instrument(now):
        raise ValueChangedError(_INSTRUMENT)
    merged = {}
    for name in before | after | now:
        sides = [side.get(name, _ABSENT) for side in (before, after, now)]
        if name[0] == RESPONSES or name == _MAIN:
            merged[name] = _merged_whole(_INSTRUMENT, *sides)
        else:
            merged[name] = _merged("", *sides)
    return {name: values for name, values in merged.items() if values is not _ABSENT}


def _instrument(state: State) -> object:
    chain = {name: each for name, each in state.items() if name[0] == RESPONSES or name == _MAIN}
    return chain, [state.get(_SITE, {}).get(name) for name in equipment_rows.COLUMNS]


def _merged_whole(what: str, before: Any, after: Any, now: Any) -> Any:
    if before == after:
        return now
    if now == after:
        return before
    raise ValueChangedError(what)


def _merged(name: str, before: Any, after: Any, now: Any) -> Any:
    """Merge a row's columns, or a part of its `extra`, which `name` is the key of."""
    sides = before, after, now
    if after in (before, now):
        return now if before == after else before
    if name == "extra" and all(isinstance(side, str | None) for side in sides):
        try:
            extra = _merged("details", *map(load_extra, sides))
        except InputError:
            raise ValueChangedError("the details") from None
        return dump_extra({} if extra is _ABSENT else extra)
    stated = [side for side in sides if side is not _ABSENT]
    if name == "comments" and all(isinstance(side, list) for side in stated):
        return _merged_list(*([] if side is _ABSENT else side for side in sides)) or _ABSENT
    if all(isinstance(side, dict) for side in stated):
        trees: list[dict[str, Any]] = [{} if side is _ABSENT else side for side in sides]
        keys = trees[0] | trees[1] | trees[2]
        parts = {key: _merged(key, *(tree.get(key, _ABSENT) for tree in trees)) for key in keys}
        tree = {key: part for key, part in parts.items() if part is not _ABSENT}
        return tree if tree or not name else _ABSENT
    raise ValueChangedError(f"the {_WORDS.get(name, name)}")


def _merged_list(before: list[Any], after: list[Any], now: list[Any]) -> list[Any]:
    """Revert the items that a change added to or removed from a list.

    Each comment is a value of its own.
    """
    if any(item not in now for item in after if item not in before):
        raise ValueChangedError("the comments")
    old = [item for item in before if item in now or item not in after]
    return old + [item for item in now if item not in after and item not in before]


def _measurements(before: list[Row], after: list[Row], now: list[Row]) -> Iterator[Row]:
    """Merge the measured calibrations. Each is known by its start, and ends at the next one."""
    sides: list[dict[tuple[object, datetime], list[Row]]] = [{}, {}, {}]
    for side, rows in zip(sides, (before, after, now), strict=True):
        for row in sorted(rows, key=_epoch_of):
            side.setdefault((row.values["name"], row.epoch.start), []).append(row)
    kept: list[Row] = []
    changed: list[Row] = []
    for key in sides[0] | sides[1] | sides[2]:
        old, new, own = (side.get(key, []) for side in sides)
        if _contents(old) == _contents(new):
            kept += own
        elif [row.values for row in own] == [row.values for row in new]:
            changed += map(restored, old)
        elif [row.values for row in old] == [row.values for row in new]:
            kept += own
        else:
            raise ValueChangedError("a measured calibration", (new or old)[0].epoch)
    yield from kept
    earlier = {(row.values["name"], row.epoch.start) for row in before}
    for row in changed:
        starts = (
            each.epoch.start
            for each in kept
            if role(each) == role(row) and (each.values["name"], each.epoch.start) not in earlier
        )
        end = min([row.epoch.end, *(start for start in starts if start > row.epoch.start)])
        is_cut = end < row.epoch.end
        yield (
            Row.new(row.table, row.key, Epoch(row.epoch.start, end), row.values) if is_cut else row
        )
