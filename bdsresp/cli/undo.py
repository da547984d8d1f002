from typing import Annotated

import typer

from bdsresp.cli import options as o
from bdsresp.cli.edits import print_report


def command(
    change: Annotated[
        int, typer.Argument(metavar="CHANGE", help="The change's number in `history`.")
    ],
    only: Annotated[
        list[str] | None,
        o.text("--only", metavar="SELECTION", help="Only in these channels or stations."),
    ] = None,
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Revert a change, as a new change. It is refused if its values have changed since."""
    with o.open_store(db) as store:
        report = store.undo(change, only=only or None, dry_run=dry_run, message=message)
    print_report(report, dry_run, json)
