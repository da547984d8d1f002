from typing import Annotated

import typer

from bdsresp.cli import options as o
from bdsresp.cli.edits import print_report


def command(
    change: Annotated[int, typer.Argument(metavar="CHANGE", help="Its number in `history`.")],
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Take a change back, as a new change, unless its rows have been touched since."""
    with o.open_store(db) as store:
        report = store.undo(change, dry_run=dry_run, message=message)
    print_report(report, dry_run, json)
