import sys
from typing import Annotated, Any

import typer

from bdsresp.cli import edits as e
from bdsresp.cli import options as o
from bdsresp.cli.calibration_tables import print_entries, print_results
from bdsresp.cli.printing import finish, print_csv, print_findings, print_json, say
from bdsresp.model.errors import UsageError

group = typer.Typer(help="Load, list and plot calibration results, and set a calibration.")


def _limit(flag: str, metavar: str, help: str) -> Any:
    return o.text(flag, metavar=metavar, help=help, panel="Tolerance")


Tolerance = Annotated[float, _limit("--tolerance", "PERCENT", "The amplitude tolerance.")]
PhaseTolerance = Annotated[
    float, _limit("--phase-tolerance", "DEGREES", "The phase tolerance for a measured response.")
]
Band = Annotated[
    str | None,
    _limit(
        "--band",
        "LOW-HIGH",
        "The band in which to compare a measured response, in Hz. Default: the pass band.",
    ),
]


@group.command("import")
def import_(
    paths: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...",
            help="Sheets (CSV, TSV, XLSX) or IMS result messages; folders; - for standard input.",
        ),
    ],
    apply: Annotated[
        bool, typer.Option("--apply", help="Also put each result in force from its date.")
    ] = False,
    apply_only: Annotated[
        str | None,
        o.text(
            "--apply-only",
            metavar="N,N...",
            help="Apply only these results, numbered as by --dry-run.",
        ),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Apply results even if they are out of tolerance.")
    ] = False,
    channel: o.Channel = None,
    date: Annotated[
        str | None, o.text("--date", metavar="TIME", help="The date of results that state none.")
    ] = None,
    date_order: Annotated[
        str | None,
        o.text("--date-order", metavar="dmy|mdy", help="How to read a date such as 01/06/2025."),
    ] = None,
    tolerance: Tolerance = 5.0,
    phase_tolerance: PhaseTolerance = 5.0,
    band: Band = None,
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Store calibration results as measurements, and compare each with its baseline."""
    numbers: Any = None if apply_only is None else apply_only.replace(",", " ").split()
    with o.open_store(db) as store:
        report = store.import_calibrations(
            o.input_files(paths),
            apply=apply,
            apply_only=numbers,
            force=force,
            channel=channel,
            date=date,
            date_order=o.choice(date_order),
            tolerance=tolerance,
            phase_tolerance=phase_tolerance,
            band=band,
            dry_run=dry_run,
            message=message,
        )
    if json:
        print_json(report.as_json())
    else:
        print_results(report, dry_run)
    print_findings(report.findings)


@group.command("list")
def list_(
    selection: o.Selections = None,
    out_of_spec: Annotated[
        bool, typer.Option("--out-of-spec", help="Only calibrations that are out of tolerance.")
    ] = False,
    overdue: Annotated[
        float | None,
        o.text(
            "--overdue",
            metavar="DAYS",
            help="Only open channels not calibrated for this many days.",
        ),
    ] = None,
    start: Annotated[
        str | None,
        o.text("--start", metavar="TIME", help="Only calibrations made from this time on."),
    ] = None,
    end: Annotated[
        str | None, o.text("--end", metavar="TIME", help="Only calibrations made before this time.")
    ] = None,
    tolerance: Tolerance = 5.0,
    phase_tolerance: PhaseTolerance = 5.0,
    band: Band = None,
    as_of: o.AsOf = None,
    regex: o.Regex = False,
    json: o.Json = False,
    csv: o.Csv = False,
    ims: Annotated[
        bool, typer.Option("--ims", help="Print the measurements as IMS result messages.")
    ] = False,
    db: o.Db = None,
) -> None:
    """List calibrations and measurements with their deviations from the baseline, oldest first."""
    from bdsresp.store.query.calibrations import CSV_COLUMNS

    if json + csv + ims > 1:
        raise UsageError("give only one of --json, --csv and --ims")
    filters: dict[str, Any] = {
        "out_of_spec": out_of_spec,
        "overdue": overdue,
        "start": start,
        "end": end,
        "tolerance": tolerance,
        "phase_tolerance": phase_tolerance,
        "band": band,
        "as_of": as_of,
        "regex": regex,
    }
    with o.open_store(db) as store:
        if ims:
            report = store.export_calibrations(selection, **filters)
            print(report.content.decode(), end="")
            finish(report.findings)
            return
        entries = store.calibrations(selection, **filters)
    if json:
        print_json([entry.as_json() for entry in entries])
    elif csv:
        print_csv(CSV_COLUMNS, (entry.as_json() for entry in entries))
    elif entries:
        print_entries(entries)
    else:
        say("no calibration matches")
    finish(entries.findings)


@group.command("plot")
def plot(
    selection: o.Selections = None,
    output: Annotated[
        str,
        o.text("-o", "--output", metavar="FILE", help="A .png, .svg or .pdf file; a folder; or -."),
    ] = ".",
    format: Annotated[
        str | None,
        o.text(
            "-f",
            "--format",
            metavar="png|svg|pdf",
            help="Image format. Default: from the file name, or png.",
        ),
    ] = None,
    tolerance: Tolerance = 5.0,
    phase_tolerance: PhaseTolerance = 5.0,
    band: Band = None,
    as_of: o.AsOf = None,
    regex: o.Regex = False,
    db: o.Db = None,
) -> None:
    """Draw deviation over time, with the tolerance and the swaps, for a channel or an array."""
    if output == "-" and sys.stdout.isatty():
        raise UsageError("cannot write a plot to a terminal: give a file with -o")
    with o.open_store(db) as store:
        report = store.plot_calibrations(
            selection,
            to=sys.stdout.buffer if output == "-" else output,
            format=format,
            tolerance=tolerance,
            phase_tolerance=phase_tolerance,
            band=band,
            as_of=as_of,
            regex=regex,
        )
    for file in report.files:
        say(f"wrote {file}")
    finish(report.findings)


@group.command("delete")
def delete(
    id: o.OneChannel,
    at: Annotated[str, o.text("--at", metavar="TIME", help="The measurement's time, or its day.")],
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Delete one measurement. The calibration in force stays."""
    with o.open_store(db) as store:
        report = store.delete_measurement(id, at, dry_run=dry_run, message=message)
    e.print_report(report, dry_run, json)


@group.command("set")
def set_(
    id: e.Channels,
    factor: Annotated[
        float | None, o.text("--factor", metavar="X", help="Units per count: 1/sensitivity.")
    ] = None,
    frequency: Annotated[
        float | None,
        o.text("--frequency", metavar="HZ", help="The frequency of --factor. Default: unchanged."),
    ] = None,
    units: Annotated[
        str | None,
        o.text(
            "--units",
            metavar="UNIT",
            help="The unit of --factor, such as nm/s. Default: unchanged.",
        ),
    ] = None,
    calib: Annotated[
        float | None,
        o.text("--calib", metavar="X", help="Displacement in nm, or pressure in Pa, per count."),
    ] = None,
    calper: Annotated[
        float | None, o.text("--calper", metavar="S", help="The period of --calib, in seconds.")
    ] = None,
    measured: Annotated[
        bool,
        typer.Option(
            "--measured", help="Record it as a measurement, and leave the response unchanged."
        ),
    ] = False,
    start: e.Start = None,
    end: e.End = None,
    at: Annotated[
        str | None,
        o.text(
            "--at",
            metavar="TIME",
            help="Correct the whole epoch in force at this time.",
            panel="When",
        ),
    ] = None,
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Set a new calibration from a date on. Exports are then scaled to it."""
    with o.open_store(db) as store:
        report = store.set_calibration(
            id,
            factor=factor,
            frequency=frequency,
            units=units,
            calib=calib,
            calper=calper,
            measured=measured,
            at=at,
            start=start,
            end=end,
            dry_run=dry_run,
            message=message,
        )
    e.print_report(report, dry_run, json)
