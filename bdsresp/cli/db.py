import sys
from enum import StrEnum
from typing import Annotated

import typer

from bdsresp.cli import options as o
from bdsresp.cli.printing import counted, finish, print_json, printable
from bdsresp.model.errors import UsageError

group = typer.Typer(
    help="Create, upgrade, back up, restore and audit the database, or copy in a BDS database."
)


@group.command()
def init(db: o.Db = None) -> None:
    """Create the database and its tables, unless they exist."""
    with o.open_store(db) as store:
        print(f"created {store}" if store.init() else f"{store} is there already")


@group.command()
def upgrade(db: o.Db = None) -> None:
    """Upgrade the tables to this release's schema."""
    with o.open_store(db) as store:
        before, after = store.upgrade()
        done = "is up to date" if before == after else f"went from {before or 'no schema'}"
        print(f"{store} {done}: schema {after}")


@group.command()
def adopt(
    url: Annotated[
        str, typer.Argument(metavar="URL", help="The existing BDS database, which is only read.")
    ],
    check: Annotated[
        bool, typer.Option("--check", help="Only check the BDS rows; copy nothing.")
    ] = False,
    zeros_first: Annotated[
        bool | None,
        typer.Option(
            "--zeros-first/--poles-first",
            help="The order of roots in the BDS blobs. Default: poles first, "
            "unless that is unphysical.",
        ),
    ] = None,
    replace: Annotated[
        bool,
        typer.Option("--replace", help="Overwrite stored channels that differ from the BDS rows."),
    ] = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Copy Responses and Calibration out of an existing BDS database, as one change."""
    with o.open_store(db) as store:
        report = store.adopt(
            url, check=check, zeros_first=zeros_first, replace=replace, message=message
        )
    if json:
        print_json(report.as_json())
    else:
        outcome = f"change {report.change}" if report.change else "nothing was changed"
        print(f"{report.summary} ({outcome})")
    finish(report.findings)


@group.command()
def backup(
    to: Annotated[
        str,
        typer.Argument(
            metavar="FILE|DIR", help="A file; a folder, for a dated file; or - for standard output."
        ),
    ],
    db: o.Db = None,
) -> None:
    """Write the whole store, with its history and users, to one portable file."""
    if to == "-" and sys.stdout.isatty():
        raise UsageError("a backup is not text: give a file, or redirect the output")
    with o.open_store(db) as store:
        report = store.backup(sys.stdout.buffer if to == "-" else to)
    if report.file:
        print(f"{printable(str(report.file))}: {_tally(report.rows)}")


@group.command()
def restore(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A backup; - for standard input.")],
    db: o.Db = None,
) -> None:
    """Load a backup into a new or empty database, SQLite or MySQL."""
    with o.open_store(db) as store:
        report = store.restore(sys.stdin.buffer if file == "-" else file)
        print(f"restored {store}: {_tally(report.rows)}")


class _AuditAction(StrEnum):
    ON = "on"
    OFF = "off"
    STATUS = "status"


@group.command()
def audit(
    action: Annotated[
        _AuditAction,
        typer.Argument(
            metavar="on|off|status",
            help="`on` also repairs the triggers; `off` keeps what was recorded.",
        ),
    ],
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Record plain SQL in the history, so that --as-of and undo cover it."""
    with o.open_store(db) as store:
        status = store.audit(action.value)
    if json:
        print_json(status.as_json())
    elif status.since:
        rights = f"; its triggers run as {', '.join(status.definers)}" if status.definers else ""
        since = f"since {status.since:%Y-%m-%d %H:%M:%S} UTC, by {status.user}"
        print(printable(f"the audit of {store} is on, {since}{rights}"))
    else:
        print(f"the audit of {store} is off")
    finish(status.findings)


def _tally(rows: dict[str, int]) -> str:
    return f"{counted(sum(rows.values()), 'row')}, {counted(rows.get('Changes', 0), 'change')}"
