"""Importing files: each is one transaction and one entry in the history."""

from collections.abc import Collection
from dataclasses import replace as with_fields
from functools import partial
from typing import Unpack

from bdsresp.db.change import Change, ChangeInfo, apply
from bdsresp.db.rows import CHANNEL_TABLES, STATIONS
from bdsresp.model import limits
from bdsresp.model.errors import ConflictError, InputError
from bdsresp.model.findings import Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import ANY, Codes, Pattern, Selection
from bdsresp.store.context import Context
from bdsresp.store.importing.codes_and_dates import assign_codes_and_dates
from bdsresp.store.importing.inputs import Files, NamedFile, each_file
from bdsresp.store.importing.options import Overrides, ReadOptions
from bdsresp.store.importing.parsed_file import Progress, read_file
from bdsresp.store.importing.transaction import ImportTransaction, Policy
from bdsresp.store.reports import FileReport, ImportReport


def import_files(
    context: Context,
    files: Files,
    *,
    replace: bool = False,
    dry_run: bool = False,
    message: str = "",
    keep_going: bool = False,
    progress: Progress | None = None,
    **options: Unpack[ReadOptions],
) -> ImportReport:
    """Import response files, each as one change. Create the database if it is missing."""
    overrides, report = Overrides(**options), ImportReport()
    policy, info = Policy(replace, dry_run), context.change_info("import", message)
    for file in list(each_file(files)):
        try:
            report.files.append(
                import_file(context, file, overrides, policy, info, progress=progress)
            )
        except (InputError, ConflictError) as error:
            if not keep_going:
                raise
            report.files.append(FileReport(file.name))
            report.files[-1].findings.append(error.finding())
    return report


def import_file(
    context: Context,
    file: NamedFile,
    overrides: Overrides,
    policy: Policy,
    info: ChangeInfo,
    *,
    progress: Progress | None = None,
    placeholder: ChannelId | None = None,
    decompressed_limit: int = limits.DECOMPRESSED_BYTES,
) -> FileReport:
    with read_file(file, overrides, progress, decompressed_limit) as parsed:
        assign_codes_and_dates(parsed, overrides, partial(_networks_of, context), placeholder)
        if not parsed.channels:
            kept = "; its networks and stations are kept" if parsed.nodes else ""
            usable = "usable " if parsed.reading.skipped else ""
            message = f"the file holds no {usable}channel{kept}"
            parsed.findings.warning("no-channels", message, Place(file.name))
        keys = [*parsed.nodes, *parsed.channels]
        if not keys or (policy.dry_run and not context.database.exists()):
            return ImportTransaction(parsed, policy, None).run()

        def work(change: Change) -> FileReport:
            return ImportTransaction(parsed, policy, change).run()

        context.database.create()
        info = with_fields(info, sourceFile=file.name)
        return apply(context.database, info, keys, work, dry_run=policy.dry_run)


def _networks_of(context: Context, station: str) -> Collection[str]:
    if not context.database.exists():
        return ()
    selection = Selection((Pattern(station=Codes((station,)), source=ANY),))
    with context.snapshot() as repository:
        return {key.network for key in repository.keys(selection, (*CHANNEL_TABLES, STATIONS))}
