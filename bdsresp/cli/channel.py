from typing import Annotated

import typer

from bdsresp.cli import edits as e
from bdsresp.cli import options as o

group = typer.Typer(help="Add or rename channels.")


@group.command()
def rename(
    id: e.Channels,
    location: Annotated[
        str | None, o.text("--location", metavar="L", help="The new location code; -- for none.")
    ] = None,
    code: Annotated[
        str | None,
        o.text("--code", metavar="C", help="The new channel code. A ? keeps a letter: 'HH?'."),
    ] = None,
    start: e.RenameStart = None,
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Give channels another location code or channel code."""
    with o.open_store(db) as store:
        report = store.rename_channel(
            id, location=location, code=code, start=start, dry_run=dry_run, message=message
        )
    e.print_report(report, dry_run, json)
