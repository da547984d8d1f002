from typing import Annotated

import typer

from bdsresp.cli import edits as e
from bdsresp.cli import options as o

group = typer.Typer(help="Set a channel's calibration.")


@group.command("set")
def set_(
    id: o.OneChannel,
    factor: Annotated[
        float | None, o.text("--factor", metavar="X", help="Units per count: 1/sensitivity.")
    ] = None,
    frequency: Annotated[
        float | None,
        o.text("--frequency", metavar="HZ", help="Where the factor holds. Default: as before."),
    ] = None,
    units: Annotated[
        str | None,
        o.text("--units", metavar="UNIT", help="Of the factor, such as nm/s. Default: as before."),
    ] = None,
    calib: Annotated[
        float | None, o.text("--calib", metavar="X", help="nm, or Pa, per count.")
    ] = None,
    calper: Annotated[
        float | None, o.text("--calper", metavar="S", help="The period at which calib holds.")
    ] = None,
    measured: Annotated[
        bool, typer.Option("--measured", help="Keep it on record, without putting it in force.")
    ] = False,
    start: e.Start = None,
    end: e.End = None,
    at: Annotated[
        str | None,
        o.text("--at", metavar="TIME", help="Correct the whole epoch in force then.", panel="When"),
    ] = None,
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Set a new calibration from a date on. Every export then has its scale."""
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
