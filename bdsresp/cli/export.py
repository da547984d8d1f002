import os
import sys
from typing import TYPE_CHECKING

import typer

from bdsresp.cli import options as o
from bdsresp.cli.printing import counted, print_findings, say
from bdsresp.model.errors import UsageError

if TYPE_CHECKING:
    from bdsresp.store.exporting.output import Target
    from bdsresp.store.reports import ExportReport


def command(
    selection: o.Selections = None,
    format: o.OutputFormat = "STATIONXML",
    at: o.At = None,
    start: o.Start = None,
    end: o.End = None,
    stages: o.Stages = None,
    as_of: o.AsOf = None,
    data: o.Data = None,
    strict: o.Strict = False,
    output: o.Out = None,
    names: o.Names = None,
    regex: o.Regex = False,
    db: o.Db = None,
) -> None:
    """Write channels in any format. With no time, every epoch is written."""
    # In `--data a.mseed b.mseed`, the parser takes all but the first for selections.
    more = [each for each in selection or () if data and (os.sep in each or os.path.isfile(each))]
    with o.open_store(db) as store:
        report = store.export(
            [each for each in selection or () if each not in more],
            format=format,
            to=target(output, format),
            at=at,
            start=start,
            end=end,
            stages=o.choice(stages),
            as_of=as_of,
            data=[*(data or ()), *more],
            strict=strict,
            names=names,
            regex=regex,
        )
    conclude(report, format)


def target(output: str | None, format: str) -> "Target":
    if output not in (None, "-"):
        return output
    if sys.stdout.isatty() and format.upper() in ("SEED", "SEED-METADATA", "DATALESS"):
        raise UsageError("cannot write binary SEED to a terminal: give a file with -o")
    if sys.stdout.isatty() and format.upper() in ("CSS", "CSS3.0"):
        raise UsageError("a CSS database is several files: give a folder with -o")
    return sys.stdout.buffer


def conclude(report: "ExportReport", format: str) -> None:
    from bdsresp.formats.registry import by_name

    print_findings(report.findings)
    if files := report.files:
        folder = os.path.commonpath(files) or os.curdir
        where = f"{len(files)} files in {folder}" if files[1:] else files[0]
        epochs = counted(report.written, "channel epoch")
        say(f"wrote {epochs} to {where} as {by_name(format).name}")
    if not report.ok:
        raise typer.Exit(1)
