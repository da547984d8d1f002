import typer

from bdsresp.cli import options as o

group = typer.Typer(help="Create, upgrade, back up and restore the database.")


@group.command()
def init(db: o.Db = None) -> None:
    """Create the database and its tables, unless they are there."""
    with o.open_store(db) as store:
        print(f"created {store}" if store.init() else f"{store} is there already")


@group.command()
def upgrade(db: o.Db = None) -> None:
    """Bring the tables up to this release's schema."""
    with o.open_store(db) as store:
        before, after = store.upgrade()
        done = "is up to date" if before == after else f"went from {before or 'no schema'}"
        print(f"{store} {done}: schema {after}")
