import sys
from typing import Annotated

import typer

from bdsresp.cli import options as o
from bdsresp.cli.printing import print_csv, print_json, print_table, say
from bdsresp.model.errors import UsageError

group = typer.Typer(help="Manage who may use the HTTP service.")

Name = Annotated[str, typer.Argument(metavar="NAME", help="The user.")]
_ROLES = "read|import|admin"
_ROLE_HELP = "read; import, which adds but never replaces; or admin, which may do everything."


@group.command()
def add(
    name: Name,
    role: Annotated[str, o.text("--role", metavar=_ROLES, help=_ROLE_HELP)] = "read",
    no_password: Annotated[
        bool, typer.Option("--no-password", help="For a program, which uses tokens alone.")
    ] = False,
    db: o.Db = None,
) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    from bdsresp.store.auth.credentials import checked_role

    checked_role(role)
    with o.open_store(db) as store:
        store.add_user(name, role=role, password=None if no_password else _password())
    print(f"added {name} with the role {role}")


@group.command("list")
def list_(json: o.Json = False, csv: o.Csv = False, db: o.Db = None) -> None:
    """List the users and their tokens."""
    o.refuse_json_with_csv(json, csv)
    with o.open_store(db) as store:
        users = store.users()
    if json:
        print_json([user.as_json() for user in users])
        return
    if csv:
        records = (user.as_json() | {"tokens": len(user.tokens)} for user in users)
        print_csv(("name", "role", "has_password", "created", "tokens"), records)
        return
    if not users:
        say("there are no users: `bdsresp user add` adds one")
        return
    rows = [(u.name, u.role, "yes" if u.has_password else "no", len(u.tokens)) for u in users]
    print_table(("user", "role", "password", "tokens"), rows)
    if tokens := [
        (t.id, user.name, t.created.date(), t.expires.date() if t.expires else "never", t.label)
        for user in users
        for t in user.tokens
    ]:
        print()
        print_table(("token", "user", "created", "expires", "label"), tokens)


@group.command()
def passwd(name: Name, db: o.Db = None) -> None:
    """Set a password, asked for or read from standard input, and log the user's browsers out."""
    with o.open_store(db) as store:
        store.set_user(name, password=_password())
    print(f"changed the password of {name}")


@group.command()
def role(
    name: Name,
    role: Annotated[str, typer.Argument(metavar=_ROLES, help=_ROLE_HELP)],
    db: o.Db = None,
) -> None:
    """Change what a user may do."""
    with o.open_store(db) as store:
        store.set_user(name, role=role)
    print(f"{name} has the role {role}")


@group.command()
def token(
    name: Name,
    label: Annotated[str, o.text("--label", metavar="TEXT", help="What the token is for.")] = "",
    expires: Annotated[
        str | None,
        o.text("--expires", metavar="TIME", help="When the token expires. Default: never."),
    ] = None,
    revoke: Annotated[
        int | None,
        o.text("--revoke", metavar="NUMBER", help="Revoke the token with this number instead."),
    ] = None,
    db: o.Db = None,
) -> None:
    """Print a new bearer token, which cannot be shown again; or revoke one."""
    if revoke is not None and (label or expires):
        raise UsageError("--revoke takes neither --label nor --expires")
    with o.open_store(db) as store:
        if revoke is None:
            print(store.add_token(name, label=label, expires=expires))
        else:
            store.revoke_token(name, revoke)
            print(f"revoked token {revoke} of {name}")


@group.command()
def remove(name: Name, db: o.Db = None) -> None:
    """Remove a user, with their tokens and log-ins."""
    with o.open_store(db) as store:
        store.remove_user(name)
    print(f"removed {name}")


def _password() -> str:
    """Read a password from a prompt or standard input.

    It is never an argument, which other users of the machine could read.
    """
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    try:
        line = sys.stdin.readline(2048).rstrip("\r\n")
    except UnicodeDecodeError:
        raise UsageError("the password on standard input is not text") from None
    if not line:
        raise UsageError("there is no password on standard input")
    return line
