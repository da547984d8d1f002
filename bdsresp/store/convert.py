"""Files to files. They pass through a scratch store, so the result is that of import and export."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Literal, Unpack

from bdsresp.formats.registry import for_writing
from bdsresp.model.errors import NotFoundError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import EVERY_SOURCE
from bdsresp.store.context import Context
from bdsresp.store.exporting.exporter import export
from bdsresp.store.exporting.output import Target
from bdsresp.store.importing.importer import import_file
from bdsresp.store.importing.inputs import Files, each_file, open_files
from bdsresp.store.importing.options import ChannelOptions, Overrides
from bdsresp.store.importing.transaction import Policy
from bdsresp.store.reports import ExportReport


@contextmanager
def scratch_store(
    files: Files, overrides: Overrides, findings: Findings, formats: set[str] | None = None
) -> Iterator[Context]:
    """Yield a temporary store of `files`.

    A later file overrides an earlier one, and a file with no codes gets a placeholder name.

    `formats` collects the names of the files' formats.
    """
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Context.open(os.path.join(folder, "db"))) as context,
        open_files(files) as inputs,
    ):
        context.database.create()
        number = 0
        for file in inputs:
            number += not file.note
            placeholder = ChannelId("XX", f"S{number}", "", "UNK")
            info = context.change_info("import", "")
            report = import_file(
                context, file, overrides, Policy(replace=True), info, placeholder=placeholder
            )
            findings += report.findings
            if formats is not None and report.format:
                formats.update(report.format.split(", "))
            if report.replaced:
                message = "it overlaps and differs from an earlier file, and is used instead"
                findings.warning("files-overlap", message, Place(file.name))
        yield context


def convert(
    files: Files,
    *,
    format: str,
    to: Target = None,
    input_format: str = "RESPONSE",
    stages: Literal["all", "overall"] | None = None,
    data: Sequence[str | os.PathLike[str]] = (),
    strict: bool = False,
    names: str | None = None,
    **options: Unpack[ChannelOptions],
) -> ExportReport:
    """Convert files to `format` with no database. The arguments are import's and export's."""
    for_writing(format)
    findings, given = Findings(), list(each_file(files))
    with scratch_store(given, Overrides(input_format, **options), findings) as context:
        try:
            report = export(
                context,
                EVERY_SOURCE,
                format=format,
                to=to,
                stages=stages,
                data=data,
                strict=strict,
                names=names,
                inputs=[each for file in given for each in file.contents()],
            )
        except NotFoundError as error:
            if data:
                raise
            empty = NotFoundError("the input holds no channel, so there is nothing to convert")
            empty.findings = tuple(f for f in findings if f.code != "no-channels")
            raise empty from error
    # The export reports it again, in its own terms.
    report.findings[:0] = [finding for finding in findings if finding.code != "no-calibration"]
    return report
