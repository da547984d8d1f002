"""Edits of calibrations, stages, epochs and sites. Each is one change in the history.

Every edit takes a selection, `dry_run`, `message`, and `if_version`, which makes it raise
`StaleError` unless the selection's `version` is still that one. Those that set values hold for the
whole epoch in force `at` a time (by default the current one, else the latest), or from `start` to
`end`.
"""

from typing import Unpack

from bdsresp.db.repository import Repository
from bdsresp.db.rowset import RowSet
from bdsresp.model.errors import UsageError
from bdsresp.model.findings import Findings
from bdsresp.model.selection import SelectionLike
from bdsresp.model.terms import option
from bdsresp.model.times import TimeLike, parse_time
from bdsresp.store.arguments import storable
from bdsresp.store.context import Context
from bdsresp.store.edits import calibrations, epochs, site_values, sites, stage_values, stages
from bdsresp.store.edits.report import EditReport
from bdsresp.store.edits.site_values import SiteValues
from bdsresp.store.edits.spans import NoEpochError, When, optional_end, optional_time
from bdsresp.store.edits.stage_values import StageValues
from bdsresp.store.edits.targets import (
    Id,
    Targets,
    channels_under,
    families,
    level_of,
    new_channel,
    node_of,
    selection_of,
    stored_channel,
    stored_channels,
)
from bdsresp.store.edits.transaction import (
    Options,
    edit_channels,
    edit_keys,
    report_skipped,
    version_of,
)
from bdsresp.store.query.letter_case import warn_of_other_case
from bdsresp.store.retry import retried


@retried
def version(context: Context, id: SelectionLike) -> str:
    """Return the value that `if_version` takes."""
    selection = selection_of(id)
    node = node_of(selection)
    with context.snapshot() as repository:
        if node:
            keys = [node, *channels_under(repository, node)]
        elif level_of(selection) == "channel":
            keys = list(stored_channels(repository, selection))
        else:
            keys = families(repository, selection)
        return version_of(repository, keys)


def set_calibration(
    context: Context,
    id: SelectionLike,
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

    def edit(rowset: RowSet, findings: Findings) -> None:
        calibrations.set_calibration(rowset, figure, when, measured, findings)

    return edit_channels(
        context, "calibration set", id, edit, Options(dry_run, message, if_version)
    )


def set_stage(
    context: Context,
    id: SelectionLike,
    stage: int | str,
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
    stage = stage_values.stage_named(stage)
    if insert and "gain_factor" in given:
        raise UsageError(f"a new stage has no gain to multiply: give {option('gain')}")
    if not given and (insert or not recompute):
        raise UsageError(f"give a value to set, such as {option('gain')} or {option('poles')}")

    def edit(rowset: RowSet, findings: Findings) -> None:
        stages.set_stage(rowset, stage, given, when, insert, recompute, findings)

    return edit_channels(context, "stage set", id, edit, Options(dry_run, message, if_version))


def delete_stage(
    context: Context,
    id: SelectionLike,
    stage: int | str,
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
    stage, when = stage_values.stage_named(stage), When.of(at, start, end)

    def edit(rowset: RowSet, findings: Findings) -> None:
        stages.delete_stage(rowset, stage, when, recompute, findings)

    return edit_channels(context, "stage delete", id, edit, Options(dry_run, message, if_version))


def close_epoch(
    context: Context,
    id: SelectionLike,
    at: TimeLike,
    *,
    dry_run: bool = False,
    message: str = "",
    if_version: str | None = None,
) -> EditReport:
    """End an epoch."""
    time = parse_time(at)

    def edit(rowset: RowSet, findings: Findings) -> None:
        epochs.close(rowset, time, findings)

    return edit_channels(context, "epoch close", id, edit, Options(dry_run, message, if_version))


def split_epoch(
    context: Context,
    id: SelectionLike,
    at: TimeLike,
    *,
    dry_run: bool = False,
    message: str = "",
    if_version: str | None = None,
) -> EditReport:
    """Split an epoch into two that differ only in their dates."""
    time = parse_time(at)

    def edit(rowset: RowSet, _: Findings) -> None:
        epochs.split(rowset, time)

    return edit_channels(context, "epoch split", id, edit, Options(dry_run, message, if_version))


def move_epoch(
    context: Context,
    id: SelectionLike,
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

    def edit(rowset: RowSet, _: Findings) -> None:
        epochs.move(rowset, *times, replace)

    return edit_channels(context, "epoch move", id, edit, Options(dry_run, message, if_version))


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
    target, cases = new_channel(to), Findings()

    def targets(repository: Repository) -> Targets:
        cases.clear()
        warn_of_other_case(repository, [target], cases)
        return Targets([stored_channel(repository, id)], (target,))

    def edit(rowsets: list[RowSet], findings: Findings) -> None:
        findings += cases
        epochs.copy(rowsets[0], rowsets[-1], *times, replace, findings)

    return edit_keys(context, "epoch copy", targets, edit, Options(dry_run, message, if_version))


def delete_epoch(
    context: Context,
    id: SelectionLike,
    at: TimeLike | None = None,
    *,
    dry_run: bool = False,
    message: str = "",
    if_version: str | None = None,
) -> EditReport:
    """Delete an epoch."""
    time, selection = optional_time(at), selection_of(id)
    is_written = len(selection.patterns) > 1 or any(mark in selection.text for mark in "*?,")
    if not (is_written or selection.only_channel):
        raise UsageError(
            f"{selection.text!r} is not a whole channel id, such as IU.ANMO.00.BHZ: to delete an "
            "epoch of several channels, write a wildcard or a list"
        )

    def edit(rowset: RowSet, findings: Findings) -> None:
        epochs.delete(rowset, time, findings)

    options = Options(dry_run, message, if_version)
    return edit_channels(context, "epoch delete", selection, edit, options, takes_undated=True)


def set_site(
    context: Context,
    id: SelectionLike,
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
    when, selection = When.of(at, start, end), selection_of(id)
    level, options = level_of(selection), Options(dry_run, message, if_version)
    is_one = node_of(selection) is not None
    if not is_one and site_values.needs_channels(values):
        level = "channel"
    given = site_values.checked(level, selection.text, values)

    def edit_channel(rowset: RowSet, _: Findings) -> None:
        sites.set_channel(rowset, given, when)

    if level == "channel":
        return edit_channels(context, "site set", selection, edit_channel, options)

    def targets(repository: Repository) -> Targets:
        return Targets(families(repository, selection))

    def edit_nodes(rowsets: list[RowSet], findings: Findings) -> None:
        groups: dict[tuple[str, ...], list[RowSet]] = {}
        for rowset in rowsets:
            groups.setdefault(rowset.key[:2], []).append(rowset)
        skipped = 0
        for node, *channels in groups.values():
            try:
                sites.set_node(node, channels, given, when, findings)
            except NoEpochError as error:
                skipped += 1
                if skipped == len(groups) or not any(mark in selection.text for mark in "*?"):
                    raise
                node.rows = list(node.before)
                report_skipped(node.key, error.when, findings)

    return edit_keys(context, "site set", targets, edit_nodes, options, node_version=is_one)
