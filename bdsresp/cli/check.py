from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bdsresp.cli import options as o
from bdsresp.cli.printing import counted, print_csv, print_json, print_table, printable
from bdsresp.cli.sources import is_file
from bdsresp.model.errors import UsageError
from bdsresp.model.findings import Finding, grouped

if TYPE_CHECKING:
    from bdsresp.store.analysis.accepted import AcceptedFinding

_PLACES_NAMED = 10
_KNOWN = "Known findings"


def _known(flag: str, help: str) -> Any:
    return typer.Option(flag, help=help, rich_help_panel=_KNOWN)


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
    code: Annotated[
        list[str] | None,
        o.text("--code", metavar="CODE", help="Only this finding code or IRIS rule number."),
    ] = None,
    severity: Annotated[
        list[str] | None,
        o.text("--severity", metavar="error|warning|info", help="Only findings of this severity."),
    ] = None,
    accept: Annotated[
        bool, _known("--accept", "Accept these findings until their epochs change. Needs -m.")
    ] = False,
    message: Annotated[
        str, o.text("-m", "--message", metavar="TEXT", help="Why they are accepted.", panel=_KNOWN)
    ] = "",
    accepted: Annotated[bool, _known("--accepted", "List the accepted findings instead.")] = False,
    reopen: Annotated[bool, _known("--reopen", "Reopen these accepted findings.")] = False,
    json: o.Json = False,
    csv: o.Csv = False,
    regex: o.Regex = False,
    format: Annotated[
        str,
        o.text("--format", metavar="FORMAT", help="The format of the files. Default: detect it."),
    ] = "RESPONSE",
    channel: o.Channel = None,
    units: o.Units = None,
    sample_rate: o.SampleRate = None,
    db: o.Db = None,
) -> None:
    """Check the metadata in the store or in files. Exits with 1 if there is an error."""
    from bdsresp.store.analysis.check import CSV_COLUMNS, check_files

    o.refuse_json_with_csv(json, csv)
    if accept + accepted + reopen > 1:
        raise UsageError("give only one of --accept, --accepted and --reopen")
    if message and not accept:
        raise UsageError("-m goes with --accept")
    if as_of is not None and (accept or reopen):
        raise UsageError(
            "findings of a past state cannot be accepted or reopened: leave out --as-of"
        )
    choice: Any = {"at": at, "ignore": ignore or (), "code": code or (), "severity": severity or ()}
    given = what or []
    paths = [] if regex else [each for each in given if is_file(each)]
    if paths:
        if len(paths) < len(given):
            missing = next(each for each in given if each not in paths)
            raise UsageError(f"{missing!r} is not a file: check either files or stored channels")
        if as_of is not None:
            raise UsageError("--as-of is for the store: a file has no past states")
        if accept or accepted or reopen:
            raise UsageError("only findings of stored channels can be accepted, not those of files")
        report = check_files(
            o.input_files(paths),
            format=format,
            channel=channel,
            units=units,
            sample_rate=sample_rate,
            **choice,
        )
    else:
        if (format, channel, units, sample_rate) != ("RESPONSE", None, None, None):
            raise UsageError("--format, --channel, --units and --sample-rate are for files")
        with o.open_store(db) as store:
            if accept:
                known = store.accept_findings(given, message=message, regex=regex, **choice)
                return _print_accepted(known, "accepted", json, csv)
            if reopen:
                known = store.reopen_findings(given, regex=regex, **choice)
                return _print_accepted(known, "reopened", json, csv)
            report = store.check(given, as_of=as_of, regex=regex, **choice)
        if accepted:
            return _print_accepted(report.accepted, "accepted", json, csv)
    if json:
        print_json(report.as_json())
    elif csv:
        print_csv(
            (*CSV_COLUMNS, "file", "line") if paths else CSV_COLUMNS, report.as_json()["findings"]
        )
    else:
        _print(report.findings)
        totals = f"{counted(report.errors, 'error')}, {counted(report.warnings, 'warning')}"
        if report.accepted:
            totals += f"; {len(report.accepted)} accepted, which --accepted lists"
        print(f"checked {counted(report.epochs, 'channel epoch')}: {totals}")
    if not report.ok:
        raise typer.Exit(1)
    return None


def _print_accepted(known: "list[AcceptedFinding]", state: str, json: bool, csv: bool) -> None:
    from bdsresp.store.analysis.check import CSV_COLUMNS

    records = [each.as_json() for each in known]
    if json:
        print_json({"findings": records})
    elif csv:
        print_csv((*CSV_COLUMNS, "user", "time", "reason"), records)
    else:
        if known:
            rows = [
                (e.finding.code, e.finding.place, e.user, e.time.date(), e.reason) for e in known
            ]
            print_table(("code", "where", "accepted by", "on", "reason"), rows)
        print(f"{counted(len(known), 'finding')} {state}")


def _print(findings: Sequence[Finding]) -> None:
    """Print each fault, its places and its remedy. Every place of an error is listed."""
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
            print(f"    to fix: {printable(first.advice)}")
