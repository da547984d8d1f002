from collections.abc import Sequence
from typing import Annotated

import typer

from bdsresp.cli import options as o
from bdsresp.cli.printing import counted, print_json, printable
from bdsresp.cli.sources import is_file
from bdsresp.model.errors import UsageError
from bdsresp.model.findings import Finding, grouped

_PLACES_NAMED = 10


def command(
    what: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SELECTION|PATH]...", help="Stored channels, or files. Default: the store."
        ),
    ] = None,
    at: o.At = None,
    as_of: o.AsOf = None,
    ignore: Annotated[
        list[str] | None,
        o.text("--ignore", metavar="CODE", help="Leave out a finding code or IRIS rule number."),
    ] = None,
    json: o.Json = False,
    regex: o.Regex = False,
    format: Annotated[
        str, o.text("--format", metavar="FORMAT", help="Of the files. RESPONSE detects it.")
    ] = "RESPONSE",
    channel: o.Channel = None,
    units: o.Units = None,
    sample_rate: o.SampleRate = None,
    db: o.Db = None,
) -> None:
    """Look for wrong metadata in the store or in files. Exits with 1 if there is an error."""
    from bdsresp.store.analysis.check import check_files

    given = what or []
    paths = [] if regex else [each for each in given if is_file(each)]
    if paths:
        if len(paths) < len(given):
            missing = next(each for each in given if each not in paths)
            raise UsageError(f"{missing!r} is no file: check either files or stored channels")
        if as_of is not None:
            raise UsageError("--as-of is for the store: a file has no past states")
        report = check_files(
            o.input_files(paths),
            at=at,
            ignore=ignore or (),
            format=format,
            channel=channel,
            units=units,
            sample_rate=sample_rate,
        )
    else:
        if (format, channel, units, sample_rate) != ("RESPONSE", None, None, None):
            raise UsageError("--format, --channel, --units and --sample-rate are for files")
        with o.open_store(db) as store:
            report = store.check(given, at=at, as_of=as_of, ignore=ignore or (), regex=regex)
    if json:
        print_json(report.as_json())
    else:
        _print(report.findings)
        totals = f"{counted(report.errors, 'error')}, {counted(report.warnings, 'warning')}"
        print(f"checked {counted(report.epochs, 'channel epoch')}: {totals}")
    if not report.ok:
        raise typer.Exit(1)


def _print(findings: Sequence[Finding]) -> None:
    """Each thing that is wrong, where, and how to mend it. Every place of an error is listed."""
    by_code = sorted(findings, key=lambda finding: finding.code)
    for group in grouped(by_code):
        first = group[0]
        print(printable(f"{first.severity}: {first.message} [{first.code}]"))
        named = group if first.severity == "error" else group[:_PLACES_NAMED]
        for place in filter(None, (str(finding.place) for finding in named)):
            print(f"    {printable(place)}")
        if len(group) > len(named):
            print(f"    and {len(group) - len(named)} more, which --json lists")
        if first.advice:
            print(f"    to mend: {printable(first.advice)}")
