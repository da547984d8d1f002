from typing import Annotated

import typer

from bdsresp.cli import options as o
from bdsresp.cli.diff import print_differences
from bdsresp.cli.printing import finish, print_findings, print_json, printable, progress_bar


def command(
    paths: o.Paths,
    format: Annotated[
        str,
        o.text(
            "-f",
            "--format",
            metavar="FORMAT",
            help="Input format, such as stationxml or resp. RESPONSE detects it from the content.",
        ),
    ] = "RESPONSE",
    channel: o.Channel = None,
    start: o.From = None,
    end: o.Until = None,
    units: o.Units = None,
    sample_rate: o.SampleRate = None,
    calibration_factor: o.Factor = None,
    calibration_frequency: o.Frequency = None,
    calib: o.Calib = None,
    calper: o.Calper = None,
    phase_units: o.PhaseUnits = None,
    only: Annotated[
        list[str] | None,
        o.text("--only", metavar="SELECTION", help="Import only these channels. May be repeated."),
    ] = None,
    replace: Annotated[
        bool,
        typer.Option(
            "--replace", help="Overwrite the overlapping parts of conflicting stored epochs."
        ),
    ] = False,
    dry_run: o.DryRun = False,
    skip_bad: o.SkipBad = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Import response files, folders and archives. Each file is stored whole or not at all."""
    from bdsresp.store.importing.inputs import each_file
    from bdsresp.store.query.not_found import listed
    from bdsresp.store.reports import node_tallies, tally

    with o.open_store(db) as store, progress_bar() as progress:
        report = store.import_files(
            each_file(o.input_files(paths), trusted=True),
            format=format,
            only=only or None,
            replace=replace,
            dry_run=dry_run,
            message=message,
            keep_going=True,
            progress=progress,
            channel=channel,
            start=start,
            end=end,
            units=units,
            sample_rate=sample_rate,
            calibration_factor=calibration_factor,
            calibration_frequency=calibration_frequency,
            calib=calib,
            calper=calper,
            phase_units=o.choice(phase_units),
            skip_bad=skip_bad,
        )
    if json:
        print_json(report.as_json())
        finish(report.findings)
        return
    print_findings(report.findings)
    read = [file for file in report.files if file.format]
    for file in read:
        print_differences(file.differences)
        change = f" (change {file.change})" if file.change else ""
        print(f"{printable(file.name)}: {tally(file)}{change}")
        for count, codes in node_tallies(file).items():
            print(f"    {count}: {printable(listed(codes))}")
    tried = [file for file in report.files if file.format or not file.ok]
    if len(tried) > 1:
        failed = sum(not file.ok for file in tried)
        print(f"{len(tried)} files{f', {failed} refused' if failed else ''}: {tally(report)}")
    if dry_run and read:
        print("dry run: nothing was changed")
    if not report.ok:
        raise typer.Exit(1)
