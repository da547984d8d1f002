"""What differs between two of: a file, the store, a past state, another epoch or channel."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

from bdsresp.db.repository import AsOf, Repository, batches
from bdsresp.db.rows import NETWORKS, STATIONS
from bdsresp.db.site_rows import network_from, station_from
from bdsresp.db.timeline import timeline
from bdsresp.formats.registry import by_name
from bdsresp.model.channel import Channel
from bdsresp.model.errors import NotFoundError, UsageError
from bdsresp.model.findings import Findings
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import Selection
from bdsresp.model.times import ALL_TIME, Epoch, TimeLike
from bdsresp.store.analysis.operands import (
    Operand,
    OperandLike,
    dated_pair,
    opened,
    worth_reporting,
)
from bdsresp.store.analysis.restated import Restated
from bdsresp.store.context import Context
from bdsresp.store.importing.options import Overrides, ReadOptions
from bdsresp.store.query.epochs import one_epoch
from bdsresp.store.query.inventory import nodes_from
from bdsresp.store.query.not_found import nothing_matches
from bdsresp.store.reports import Report
from bdsresp.store.retry import retried

if TYPE_CHECKING:
    from bdsresp.checks.compare import Difference


@dataclass
class DiffReport(Report):
    """The result of a diff.

    `before` and `after` name what was compared. `findings` are about reading the two.
    """

    before: str
    after: str
    differences: list[Difference] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)

    def as_json(self) -> dict[str, Any]:
        return {
            "before": self.before,
            "after": self.after,
            "differences": [difference.as_json() for difference in self.differences],
            "findings": [finding.as_json() for finding in self.findings],
        }


class _Side(NamedTuple):
    operand: Operand
    repository: Repository
    # The channels to compare, each with its number of rows.
    keys: dict[ChannelId, int]


@retried
def diff(
    context: Context,
    before: OperandLike = None,
    after: OperandLike = None,
    *,
    at: TimeLike | Sequence[TimeLike] | None = None,
    as_of: AsOf | Sequence[AsOf] = None,
    **options: Unpack[ReadOptions],
) -> DiffReport:
    """List what differs between two channels, epochs, files or states of the store."""
    overrides, findings = Overrides(**options), Findings()
    old, new = dated_pair(Operand.of(before), Operand.of(after), at, as_of)
    old, new = _completed(old, new), _completed(new, old)
    formats: set[str] = set()
    with ExitStack() as stack:
        first = stack.enter_context(opened(context, old, overrides, findings, formats))
        if old.file is None and new.file is None:
            second = Repository(first.connection, new.as_of)
        else:
            second = stack.enter_context(opened(context, new, overrides, findings, formats))
        unnamed = any(finding.code == "channel-assumed" for finding in findings)
        restated = None
        if len(formats) == 1 and (old.file is None) != (new.file is None):
            restated = Restated(first if old.file is None else second, by_name(*formats))
        report = _compared(*_sides((old, first), (new, second), unnamed), restated)
        findings += first.findings + second.findings
    report.findings = worth_reporting(findings)
    return report


def _completed(operand: Operand, other: Operand) -> Operand:
    """Give a store operand that has no selection the other side's selection."""
    if operand.file is None and not operand.selection:
        return replace(operand, selection=other.selection)
    return operand


def _sides(
    before: tuple[Operand, Repository], after: tuple[Operand, Repository], unnamed: bool
) -> tuple[_Side, _Side]:
    sides = [_Side(v, r, r.keys(v.wanted)) for v, r in (before, after)]
    for index, (own, other) in enumerate(zip(sides[:], sides[::-1], strict=True)):
        operand, keys = own.operand, own.keys
        if operand.selection:
            continue
        if operand.file is None and other.operand.file is not None:
            if unnamed:
                raise UsageError(
                    f"{other.operand.name} does not name its channel in full: give the stored "
                    "channel to compare it with"
                )
            keys = {key: rows for key, rows in keys.items() if key in other.keys}
        elif other.operand.selection and (len(keys) > 1 or len(other.keys) != 1):
            keys = own.repository.keys(other.operand.wanted)
        sides[index] = own._replace(keys=keys)
    old, new = sides
    for own, other in ((old, new), (new, old)):
        named_apart = other.operand.selection not in (None, own.operand.selection)
        if own.operand.selection and not own.keys and (named_apart or not other.keys):
            raise nothing_matches(own.repository, own.operand.wanted, ALL_TIME)
    return old, new


def _compared(old: _Side, new: _Side, restated: Restated | None) -> DiffReport:
    from bdsresp.checks.compare import between

    dated = old.operand.at is not None or new.operand.at is not None
    if len(old.keys) == len(new.keys) == 1 and (
        dated or old.keys.keys() != new.keys.keys() or _is_undated(old) != _is_undated(new)
    ):
        first, second = _one(old), _one(new)
        names = (
            f"{channel.place()} in {side.operand.name}"
            for side, channel in ((old, first), (new, second))
        )
        return DiffReport(next(names), next(names), between(first, second))
    selections = {old.operand.selection, new.operand.selection} - {None}
    if len(selections) == 2 and not old.keys.keys() & new.keys.keys():
        raise UsageError("to compare different channels, name one on each side")
    changes = [
        *(() if dated else _of_nodes(old, new, restated)),
        *_of_channels(old, new, dated, restated),
    ]
    return DiffReport(str(old.operand), str(new.operand), changes)


def _epochs(side: _Side) -> list[Channel]:
    (channels,) = side.repository.timelines(list(side.keys), with_filters=False).values()
    return channels


def _is_undated(side: _Side) -> bool:
    return side.operand.file is not None and [c.epoch for c in _epochs(side)] == [ALL_TIME]


def _one(side: _Side) -> Channel:
    (key,) = side.keys
    try:
        return one_epoch(side.repository, key, side.operand.at)
    except NotFoundError as error:
        raise NotFoundError(f"in {side.operand.name}, {error.message}") from None


def _of_channels(
    old: _Side, new: _Side, dated: bool, restated: Restated | None
) -> Iterator[Difference]:
    from bdsresp.checks.compare import between, differences

    for batch in batches(dict(sorted((old.keys | new.keys).items()))):
        rows = [side.repository.rows([k for k in batch if k in side.keys]) for side in (old, new)]
        for key in batch:
            if not dated and rows[0].get(key) == rows[1].get(key):
                continue
            before, after = (
                timeline(key, own.get(key, ()), side.repository.findings, _window(side, dated))
                for side, own in zip((old, new), rows, strict=True)
            )
            if restated and old.operand.file is None:
                after = restated.channels(rows[0].get(key, []), before, after)
            elif restated:
                before = restated.channels(rows[1].get(key, []), after, before)
            if dated and before and after:
                yield from between(before[-1], after[-1])
            else:
                yield from differences(before, after)


def _window(side: _Side, dated: bool) -> Epoch:
    return Epoch.instant(side.operand.at or "now") if dated else ALL_TIME


def _of_nodes(old: _Side, new: _Side, restated: Restated | None) -> Iterator[Difference]:
    """Yield the differences in networks and stations.

    If a file has no networks, or no stations, that level is not compared.
    """
    from bdsresp.checks.compare import node_timeline_differences

    for table, width in ((NETWORKS, 1), (STATIONS, 2)):
        keys = {ChannelId(*key[:width]) for side in (old, new) for key in side.keys}
        sizes = [side.repository.keys(Selection(), (table,)) for side in (old, new)]
        files = [own for side, own in zip((old, new), sizes, strict=True) if side.operand.file]
        if not (old.operand.selection or new.operand.selection):
            keys = keys.union(*(files or sizes))
        if not all(files):
            continue
        for batch in batches(dict.fromkeys(sorted(keys), 1)):
            first, second = (side.repository.rows(batch) for side in (old, new))
            for key in batch:
                if restated:
                    stored, given = (first, second) if old.operand.file is None else (second, first)
                    given[key] = restated.nodes(key, stored[key], given[key])
                node_from: Any = station_from if key.station else network_from
                before = nodes_from(first[key], node_from, old.repository.findings)
                after = nodes_from(second[key], node_from, new.repository.findings)
                yield from node_timeline_differences(key, before, after)
