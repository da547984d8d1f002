from typing import Annotated

import typer

from bdsresp.cli import edits as e
from bdsresp.cli import options as o

group = typer.Typer(help="Close, rename or delete a network with all its stations.")

Network = Annotated[str, typer.Argument(metavar="NET", help="The network, such as IU.")]


@group.command()
def close(
    id: Network,
    at: Annotated[str, o.text("--at", metavar="TIME", help="When it ends.")],
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """End a network and all its stations and channels. It is refused if one starts later."""
    with o.open_store(db) as store:
        report = store.close_network(id, at, dry_run=dry_run, message=message)
    e.print_report(report, dry_run, json)


@group.command()
def rename(
    id: Network,
    to: Annotated[str, typer.Argument(metavar="NEW", help="Its new code.")],
    start: e.RenameStart = None,
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Give a network and all its stations and channels another network code."""
    with o.open_store(db) as store:
        report = store.rename_network(id, to, start=start, dry_run=dry_run, message=message)
    e.print_report(report, dry_run, json)


@group.command()
def delete(
    id: Network,
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Remove a network with all its stations and channels. The history keeps them."""
    with o.open_store(db) as store:
        report = store.delete_network(id, dry_run=dry_run, message=message)
    e.print_report(report, dry_run, json)
