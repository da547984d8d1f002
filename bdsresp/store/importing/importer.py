"""Importing files: each is one transaction and one entry in the history."""

from collections.abc import Collection
from contextlib import ExitStack, closing, nullcontext
from dataclasses import replace as with_fields
from functools import partial
from typing import Unpack

from bdsresp.db.change import Change, ChangeInfo, apply
from bdsresp.model import limits
from bdsresp.model.errors import ConflictError, InputError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import Selection, SelectionLike
from bdsresp.store.context import Context
from bdsresp.store.importing.codes_and_dates import assign_codes_and_dates
from bdsresp.store.importing.inputs import Files, NamedFile, members_of, open_files
from bdsresp.store.importing.only import Only
from bdsresp.store.importing.options import Overrides, ReadOptions
from bdsresp.store.importing.parsed_file import ParsedFile, Progress, read_file
from bdsresp.store.importing.stored_rows import DryRunRows, StoredRows
from bdsresp.store.importing.transaction import ImportTransaction, Policy
from bdsresp.store.query.letter_case import warn_of_other_case
from bdsresp.store.reports import FileReport, ImportReport
from bdsresp.store.retry import retried


def import_files(
    context: Context,
    files: Files,
    *,
    replace: bool = False,
    dry_run: bool = False,
    message: str = "",
    keep_going: bool = False,
    progress: Progress | None = None,
    only: SelectionLike = None,
    **options: Unpack[ReadOptions],
) -> ImportReport:
    """Import response files, each as one change. Create the database if it is missing."""
    overrides, report = Overrides(**options), ImportReport()
    info = context.change_info("import", message)
    with open_files(files) as inputs, closing(DryRunRows()) as pending:
        policy = Policy(
            replace,
            dry_run,
            only=None if only is None else Only(only),
            pending=pending if dry_run else None,
        )
        for file in inputs:
            try:
                report.files.append(
                    _import_file(context, file, overrides, policy, info, progress=progress)
                )
            except (InputError, ConflictError) as error:
                if not keep_going:
                    raise
                report.files.append(FileReport(file.name, findings=Findings([error.finding()])))
    # A file that could not be read may be the one that holds the chosen channels.
    if policy.only and report.files and report.ok:
        policy.only.report_unmatched(report.files[-1].findings)
    return report


def import_file(
    context: Context,
    file: NamedFile,
    overrides: Overrides,
    policy: Policy,
    info: ChangeInfo,
    *,
    placeholder: ChannelId | None = None,
    decompressed_limit: int = limits.DECOMPRESSED_BYTES,
) -> FileReport:
    """Import one file as one change. An archive is stored whole here, as an upload needs."""
    report = _import_file(context, file, overrides, policy, info, placeholder, decompressed_limit)
    if policy.only:
        policy.only.report_unmatched(report.findings)
    return report


def _import_file(
    context: Context,
    file: NamedFile,
    overrides: Overrides,
    policy: Policy,
    info: ChangeInfo,
    placeholder: ChannelId | None = None,
    decompressed_limit: int = limits.DECOMPRESSED_BYTES,
    progress: Progress | None = None,
) -> FileReport:
    with ExitStack() as stack:
        members = members_of(file, stack, decompressed_limit)
        notes = Findings(member.note for member in members if member.note)
        files, keys_of = [], partial(_stored_keys, context, policy.pending)
        for member in (each for each in members if not each.note):
            parsed = stack.enter_context(read_file(member, overrides, progress, decompressed_limit))
            assign_codes_and_dates(parsed, overrides, keys_of, placeholder, policy.only)
            _warn_of_case(context, parsed)
            if not policy.only:
                _warn_if_empty(parsed)
            files.append(parsed)

        def work(change: Change | None) -> FileReport:
            report = ImportTransaction(file.name, files, policy, change).run()
            report.findings += notes
            return report

        keys = [key for parsed in files for key in (*parsed.nodes, *parsed.channels)]
        if not keys or (policy.dry_run and not context.database.exists()):
            return work(None)
        context.database.create()
        info = with_fields(info, sourceFile=file.name)
        return apply(context.database, info, keys, work, dry_run=policy.dry_run)


def _warn_if_empty(parsed: ParsedFile) -> None:
    if not parsed.channels:
        kept = "; its networks and stations are kept" if parsed.nodes else ""
        usable = "usable " if parsed.reading.skipped else ""
        message = f"the file holds no {usable}channel{kept}"
        parsed.findings.warning("no-channels", message, Place(parsed.name))


@retried
def _warn_of_case(context: Context, parsed: ParsedFile) -> None:
    keys = [*parsed.channels, *parsed.nodes]
    with context.snapshot() if context.database.exists() else nullcontext() as repository:
        warn_of_other_case(repository, keys, parsed.findings, parsed.name)


@retried
def _stored_keys(
    context: Context, pending: DryRunRows | None, selection: Selection
) -> Collection[ChannelId]:
    with context.snapshot() if context.database.exists() else nullcontext() as repository:
        return list(StoredRows(repository, pending).keys(selection))
