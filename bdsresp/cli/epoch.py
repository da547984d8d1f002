from typing import Annotated

import typer

from bdsresp.cli import edits as e
from bdsresp.cli import options as o

group = typer.Typer(help="Close, split, move, copy or delete a channel epoch.")

Which = Annotated[
    str | None,
    o.text(
        "--at", metavar="TIME", help="The epoch in force at this time. Default: the current one."
    ),
]
NewStart = Annotated[
    str | None, o.text("--start", metavar="TIME", help="The new start. Default: the epoch's.")
]
NewEnd = Annotated[
    str | None,
    o.text("--end", metavar="TIME", help="The new end, or `open`. Default: the epoch's."),
]


@group.command()
def close(
    id: e.Channels,
    at: Annotated[str, o.text("--at", metavar="TIME", help="When it ends.")],
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """End the epoch in force at a time, at that time."""
    with o.open_store(db) as store:
        report = store.close_epoch(id, at, dry_run=dry_run, message=message)
    e.print_report(report, dry_run, json)


@group.command()
def split(
    id: e.Channels,
    at: Annotated[str, o.text("--at", metavar="TIME", help="When the second epoch starts.")],
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Split an epoch into two that differ only in their dates."""
    with o.open_store(db) as store:
        report = store.split_epoch(id, at, dry_run=dry_run, message=message)
    e.print_report(report, dry_run, json)


@group.command()
def move(
    id: e.Channels,
    at: Which = None,
    start: NewStart = None,
    end: NewEnd = None,
    replace: e.Replace = False,
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Change an epoch's dates, or reopen it."""
    with o.open_store(db) as store:
        report = store.move_epoch(
            id, at, start=start, end=end, replace=replace, dry_run=dry_run, message=message
        )
    e.print_report(report, dry_run, json)


@group.command()
def copy(
    id: o.OneChannel,
    to: Annotated[
        str, typer.Argument(metavar="TO", help="The channel to copy to, new or existing.")
    ],
    at: Which = None,
    start: NewStart = None,
    end: NewEnd = None,
    replace: e.Replace = False,
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Copy an epoch's instrument to another channel, or to other dates."""
    with o.open_store(db) as store:
        report = store.copy_epoch(
            id, to, at=at, start=start, end=end, replace=replace, dry_run=dry_run, message=message
        )
    e.print_report(report, dry_run, json)


@group.command()
def delete(
    id: e.Channels,
    at: Which = None,
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Remove one epoch. The history keeps it."""
    with o.open_store(db) as store:
        report = store.delete_epoch(id, at, dry_run=dry_run, message=message)
    e.print_report(report, dry_run, json)
