"""Running an edit as one change, as a dry run, or as part of an open batch.

`edit_channels` applies one edit to each channel of a selection. `edit_keys` hands an edit several
row sets at once, which may be new. Both may call the edit again after a deadlock.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from bdsresp.db.change import Change, apply
from bdsresp.db.repository import Repository, batches
from bdsresp.db.rowset import RowSet
from bdsresp.model.errors import Error, InputError, NotFoundError, StaleError, UsageError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import SelectionLike
from bdsresp.store.context import Context
from bdsresp.store.edits.report import EditReport, record
from bdsresp.store.edits.spans import NoEpochError, trim_overlaps, undated_rows
from bdsresp.store.edits.targets import Targets, is_named_in_full, selected, selection_of

ChannelEdit = Callable[[RowSet, Findings], None]
# Takes the row sets of `Targets.keys` and then of `Targets.others`, each once.
Edit = Callable[[list[RowSet], Findings], None]
# Yields the edited row sets of some targets, a batch at a time.
_Work = Callable[[Repository, Targets, Findings], Iterator[list[RowSet]]]

_SUMMARISED = 3
_NO_ROWS = RowSet(ChannelId(), ()).version()
_ROWS_OF_A_CHANNEL = 10


class Options(NamedTuple):
    """The arguments that every edit takes."""

    dry_run: bool = False
    message: str = ""
    if_version: str | None = None


def edit_channels(
    context: Context,
    action: str,
    selection: SelectionLike,
    edit: ChannelEdit,
    options: Options,
    *,
    takes_undated: bool = False,
) -> EditReport:
    """Apply `edit` to every channel of a selection, or to none if it raises for one.

    A channel for which it raises `NoEpochError` is skipped with a finding, unless it is named in
    full or every channel is skipped. `takes_undated` allows rows whose times cannot be read.
    """
    wanted = selection_of(selection)

    def edit_one(rowset: RowSet, findings: Findings) -> NoEpochError | None:
        own = Findings()
        try:
            _apply_edit(lambda one, _: edit(one[0], own), [rowset], own, takes_undated)
        except NoEpochError as error:
            if is_named_in_full(wanted, rowset.key):
                raise
            rowset.rows = list(rowset.before)
            report_skipped(rowset.key, error.when, findings)
            return error
        except Error as error:
            if not (wanted.only_channel or error.place.channel):
                error.place = error.place._replace(channel=rowset.key)
            raise
        findings += own
        return None

    def work(
        repository: Repository, targets: Targets, findings: Findings
    ) -> Iterator[list[RowSet]]:
        outcomes = []
        for rowsets in read_rowsets(repository, targets.keys):
            chosen = (each for each in rowsets if each.key.channel and wanted.accepts(each.key))
            outcomes += [edit_one(rowset, findings) for rowset in chosen]
            yield rowsets
        if all(outcomes) and (first := outcomes[0]):
            raise NotFoundError(f"no channel of {wanted.text} has an epoch {first.when}; {first}")

    return _run(context, action, lambda repository: selected(repository, wanted), work, options)


def edit_keys(
    context: Context,
    action: str,
    targets: Callable[[Repository], Targets],
    edit: Edit,
    options: Options,
    *,
    takes_undated: bool = False,
    node_version: bool = False,
    summary: str = "",
) -> EditReport:
    """Apply `edit` to the row sets of all the targets together.

    `targets` is called before the keys are locked and again afterwards, in the edit's snapshot.
    With `node_version`, `if_version` covers the station or network alone, without its channels.
    The history takes `summary` in place of the first differences.
    """

    def work(repository: Repository, chosen: Targets, findings: Findings) -> Iterator[list[RowSet]]:
        keys = dict.fromkeys((*chosen.keys, *chosen.others))
        rowsets = [each for some in read_rowsets(repository, keys) for each in some]
        _apply_edit(edit, rowsets, findings, takes_undated)
        yield rowsets

    return _run(context, action, targets, work, options, node_version, summary)


def report_skipped(key: ChannelId, when: str, findings: Findings) -> None:
    findings.warning("channel-skipped", f"skipped: it has no epoch {when}", Place(channel=key))


def read_rowsets(repository: Repository, keys: Iterable[ChannelId]) -> Iterator[list[RowSet]]:
    """Yield the row sets of `keys` in order, with a few queries for each batch of them."""
    for some in batches(dict.fromkeys(keys, _ROWS_OF_A_CHANNEL)):
        yield [RowSet(key, rows) for key, rows in repository.rows(some).items()]


def version_of(repository: Repository, keys: Sequence[ChannelId]) -> str:
    """Return the `if_version` of an edit whose `Targets.keys` these are."""
    rowsets = (each for some in read_rowsets(repository, keys) for each in some)
    return combined_version({each.key: each.version() for each in rowsets})


def combined_version(versions: Mapping[ChannelId, str]) -> str:
    """Return one version for several keys. That of a leading station or network comes first."""
    items = list(versions.items())
    node = items.pop(0)[1] if items and not items[0][0].channel else ""
    stored = sorted((key, version) for key, version in items if version != _NO_ROWS)
    if len(stored) > 1:
        return node + hashlib.sha256(repr(stored).encode()).hexdigest()[: len(_NO_ROWS)]
    return node + stored[0][1] if stored else node or _NO_ROWS


class _TargetsChangedError(Exception):
    """Another writer added or removed a target before the keys were locked."""


def _run(
    context: Context,
    action: str,
    find: Callable[[Repository], Targets],
    work: _Work,
    options: Options,
    node_version: bool = False,
    summary: str = "",
) -> EditReport:
    def edit(
        repository: Repository, targets: Targets, save: Callable[[list[RowSet]], None]
    ) -> tuple[EditReport, int]:
        """Return the report, and the number of channels changed."""
        if options.if_version is not None:
            require_version(repository, targets.keys, options.if_version, node_version)
        report, versions, changed = EditReport(), dict.fromkeys(targets.keys, _NO_ROWS), 0
        for rowsets in work(repository, targets, report.findings):
            for rowset in rowsets:
                changed += record(report, rowset) and bool(rowset.key.channel)
                if rowset.key in versions:
                    versions[rowset.key] = rowset.version(saved=not options.dry_run)
            save(rowsets)
        report.version = combined_version(versions)
        return report, changed

    if pending := context.pending:
        if not pending.is_open:
            raise UsageError("the batch has ended: edit the store, or open another batch")
        edited: list[RowSet] = []
        with context.snapshot() as repository:
            report, _ = edit(repository, find(repository), edited.extend)
        if not options.dry_run:
            pending.keep(edited)
            pending.actions.append(action)
            pending.messages.append(options.message)
            pending.findings += report.findings
        return report

    def attempt() -> EditReport:
        with context.snapshot() as repository:
            targets = find(repository)

        def transaction(change: Change) -> EditReport:
            if find(change.repository) != targets:
                raise _TargetsChangedError
            report, changed = edit(change.repository, targets, change.save)
            report.change, change.summary = change.id, summary or summarise(report, changed)
            return report

        keys, info = [*targets.keys, *targets.others], context.change_info(action, options.message)
        return apply(context.database, info, keys, transaction, dry_run=options.dry_run)

    while True:
        with suppress(_TargetsChangedError):
            return attempt()


def require_version(
    repository: Repository, keys: list[ChannelId], wanted: str, node_version: bool = False
) -> None:
    """Raise `StaleError` unless `wanted` is the version of `keys`."""
    if node_version:
        keys, wanted = keys[:1], wanted[: len(_NO_ROWS)]
    if wanted == version_of(repository, keys):
        return
    if len(keys) > 1 and keys[0].channel:
        raise StaleError("the channels have changed since that version was read: read it again")
    message = "it has changed since that version was read: read it again"
    raise StaleError(message, Place(channel=keys[0]))


def _apply_edit(edit: Edit, rowsets: list[RowSet], findings: Findings, takes_undated: bool) -> None:
    """Trim overlapping rows, then run the edit. Undo the trimming where it changes nothing."""
    trimmings = [Findings() for _ in rowsets]
    for rowset, trimming in zip(rowsets, trimmings, strict=True):
        if not (undated := undated_rows(rowset)):
            trim_overlaps(rowset, trimming)
        elif not takes_undated:
            row = undated[0]
            raise InputError(
                f"{row.label}: the times {row.start!r} and {row.end!r} cannot both be read; "
                "correct the row, or remove it with `epoch delete`",
                Place(channel=rowset.key),
            )
    trimmed = [list(rowset.rows) for rowset in rowsets]
    edit(rowsets, findings)
    for rowset, rows, trimming in zip(rowsets, trimmed, trimmings, strict=True):
        if not trimming:
            continue
        if RowSet(rowset.key, rows).version() == rowset.version(saved=True):
            rowset.rows = list(rowset.before)
        else:
            findings += trimming


def summarise(report: EditReport, channels: int) -> str:
    """Describe the edit itself, rather than the dates that it cut or its effect on the response."""
    direct = [each for each in report.differences if not each.kind.startswith("response-")]
    values = [each for each in direct if not each.kind.startswith("epoch-")]
    words = list(
        dict.fromkeys(
            each.message
            if each.place.stage is None
            else f"stage {each.place.stage}: {each.message}"
            for each in values or direct
        )
    )
    count = f"{channels} channels: " if channels > 1 else ""
    return count + "; ".join(words[:_SUMMARISED]) + ("; …" if words[_SUMMARISED:] else "")
