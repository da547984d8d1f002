"""Edits of calibrations, stages, epochs and sites. Each is one change in the history.

Every edit takes `dry_run`, `message`, and `if_version`, which makes it raise `StaleError` unless
the channel's `version` is still that one. Those that set values hold for the whole epoch in force
`at` a time (by default the current one, else the latest), or from `start` to `end`.
"""

from collections.abc import Sequence
from typing import Unpack

from bdsresp.db.change import Change, apply
from bdsresp.db.rowset import RowSet
from bdsresp.model import limits
from bdsresp.model.errors import UsageError
from bdsresp.model.findings import Findings
from bdsresp.model.identity import ChannelId
from bdsresp.model.terms import option
from bdsresp.model.times import TimeLike, parse_time
from bdsresp.store.arguments import storable, whole
from bdsresp.store.context import Context
from bdsresp.store.edits import calibrations, epochs, sites, stage_values, stages
from bdsresp.store.edits.report import EditReport
from bdsresp.store.edits.sites import SiteValues
from bdsresp.store.edits.spans import When, optional_end, optional_time
from bdsresp.store.edits.stage_values import StageValues
from bdsresp.store.edits.targets import Id, family, new_channel, node_named, stored_channel
from bdsresp.store.edits.transaction import Edit, run_edit


def version(context: Context, id: Id) -> str:
    """Return the value that `if_version` takes."""
    with context.snapshot() as repository:
        key = node_named(id) or stored_channel(repository, id)
        return RowSet(key, repository.rows([key])[key]).version()


def set_calibration(
    context: Context,
    id: Id,
    *,
    factor: float | None = None,
    frequency: float | None = None,
    units: str | None = None,
    calib: float | None = None,
    calper: float | None = None,
    measured: bool = False,
    at: TimeLike | None = None,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    dry_run: bool = False,
    message: str = "",
    if_version: str | None = None,
) -> EditReport:
    """Set a calibration, as `factor` or as `calib` and `calper`."""
    figure = calibrations.Figure(factor, frequency, units and storable(units), calib, calper)
    when = When.of(at, start, end)

    def edit(rowsets: list[RowSet], findings: Findings) -> None:
        calibrations.set_calibration(rowsets[0], figure, when, measured, findings)

    return _apply(
        context, "calibration set", [_key(context, id)], edit, dry_run, message, if_version
    )


def set_stage(
    context: Context,
    id: Id,
    stage: int,
    *,
    insert: bool = False,
    recompute: bool = False,
    at: TimeLike | None = None,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    dry_run: bool = False,
    message: str = "",
    if_version: str | None = None,
    **values: Unpack[StageValues],
) -> EditReport:
    """Change the values of a stage, or insert a new stage."""
    given, when = stage_values.checked(values), When.of(at, start, end)
    stage = whole("stage", stage)
    if not given and (insert or not recompute):
        raise UsageError(f"give a value to set, such as {option('gain')} or {option('poles')}")
    if not 0 <= stage < 2**31 - limits.STAGES:
        raise UsageError(f"{stage} is not a stage number")

    def edit(rowsets: list[RowSet], findings: Findings) -> None:
        stages.set_stage(rowsets[0], stage, given, when, insert, recompute, findings)

    return _apply(context, "stage set", [_key(context, id)], edit, dry_run, message, if_version)


def delete_stage(
    context: Context,
    id: Id,
    stage: int,
    *,
    recompute: bool = False,
    at: TimeLike | None = None,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    dry_run: bool = False,
    message: str = "",
    if_version: str | None = None,
) -> EditReport:
    """Remove a stage from the chain. The other stages keep their numbers."""
    stage, when = whole("stage", stage), When.of(at, start, end)

    def edit(rowsets: list[RowSet], findings: Findings) -> None:
        stages.delete_stage(rowsets[0], stage, when, recompute, findings)

    return _apply(context, "stage delete", [_key(context, id)], edit, dry_run, message, if_version)


def close_epoch(
    context: Context,
    id: Id,
    at: TimeLike,
    *,
    dry_run: bool = False,
    message: str = "",
    if_version: str | None = None,
) -> EditReport:
    """End an epoch."""
    time = parse_time(at)

    def edit(rowsets: list[RowSet], findings: Findings) -> None:
        epochs.close(rowsets[0], time, findings)

    return _apply(context, "epoch close", [_key(context, id)], edit, dry_run, message, if_version)


def split_epoch(
    context: Context,
    id: Id,
    at: TimeLike,
    *,
    dry_run: bool = False,
    message: str = "",
    if_version: str | None = None,
) -> EditReport:
    """Split an epoch into two that differ only in their dates."""
    time = parse_time(at)

    def edit(rowsets: list[RowSet], _: Findings) -> None:
        epochs.split(rowsets[0], time)

    return _apply(context, "epoch split", [_key(context, id)], edit, dry_run, message, if_version)


def move_epoch(
    context: Context,
    id: Id,
    at: TimeLike | None = None,
    *,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    replace: bool = False,
    dry_run: bool = False,
    message: str = "",
    if_version: str | None = None,
) -> EditReport:
    """Change the start or the end of an epoch."""
    times = optional_time(at), optional_time(start), optional_end(end)
    if start is None and end is None:
        raise UsageError(f"give the epoch's new {option('start')} or {option('end')}")

    def edit(rowsets: list[RowSet], _: Findings) -> None:
        epochs.move(rowsets[0], *times, replace)

    return _apply(context, "epoch move", [_key(context, id)], edit, dry_run, message, if_version)


def copy_epoch(
    context: Context,
    id: Id,
    to: Id,
    *,
    at: TimeLike | None = None,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    replace: bool = False,
    dry_run: bool = False,
    message: str = "",
    if_version: str | None = None,
) -> EditReport:
    """Copy an epoch's instrument to another channel or other dates."""
    times = optional_time(at), optional_time(start), optional_end(end)
    target = new_channel(to)

    def edit(rowsets: list[RowSet], findings: Findings) -> None:
        epochs.copy(rowsets[0], rowsets[-1], *times, replace, findings)

    return _apply(
        context, "epoch copy", [_key(context, id), target], edit, dry_run, message, if_version
    )


def delete_epoch(
    context: Context,
    id: Id,
    at: TimeLike | None = None,
    *,
    dry_run: bool = False,
    message: str = "",
    if_version: str | None = None,
) -> EditReport:
    """Delete an epoch."""
    time = optional_time(at)

    def edit(rowsets: list[RowSet], findings: Findings) -> None:
        epochs.delete(rowsets[0], time, findings)

    keys = [_key(context, id)]
    return _apply(context, "epoch delete", keys, edit, dry_run, message, if_version, undated=True)


def set_site(
    context: Context,
    id: Id,
    *,
    at: TimeLike | None = None,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    dry_run: bool = False,
    message: str = "",
    if_version: str | None = None,
    **values: Unpack[SiteValues],
) -> EditReport:
    """Set the position, orientation or names of a channel, station or network."""
    when = When.of(at, start, end)
    with context.snapshot() as repository:
        node = node_named(id)
        keys = family(repository, node) if node else [stored_channel(repository, id)]
    given = sites.checked(keys[0], values)

    def edit(rowsets: list[RowSet], findings: Findings) -> None:
        if node:
            sites.set_node(rowsets[0], rowsets[1:], given, when, findings)
        else:
            sites.set_channel(rowsets[0], given, when)

    return _apply(context, "site set", keys, edit, dry_run, message, if_version)


def _key(context: Context, id: Id) -> ChannelId:
    with context.snapshot() as repository:
        return stored_channel(repository, id)


def _apply(
    context: Context,
    action: str,
    keys: Sequence[ChannelId],
    edit: Edit,
    dry_run: bool,
    message: str,
    if_version: str | None,
    *,
    undated: bool = False,
) -> EditReport:
    def work(change: Change) -> EditReport:
        return run_edit(change, keys, edit, if_version, takes_undated=undated)

    return apply(
        context.database, context.change_info(action, message), keys, work, dry_run=dry_run
    )
