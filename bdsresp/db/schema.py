"""Creating the tables, and knowing and raising their version."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Column, Connection, MetaData, String, Table, inspect, select

from bdsresp.db import time_index
from bdsresp.db.rows import CHANNEL_TABLES
from bdsresp.db.tables import Base
from bdsresp.db.tables.base import touch_trigger
from bdsresp.model.errors import DatabaseError

# The revisions in `migrations/versions`, oldest first. Listing them here spares every command the
# import of Alembic; a test holds the two together.
REVISIONS = ("0001", "0002", "0003")

_VERSION = Table("alembic_version", MetaData(), Column("version_num", String(32), primary_key=True))


def version(connection: Connection) -> str | None:
    if not inspect(connection).has_table(_VERSION.name):
        return None
    found: str | None = connection.scalar(select(_VERSION.c.version_num))
    return found


def require_current(connection: Connection, name: str) -> None:
    found = _known_version(connection, name)
    if found is None:
        raise DatabaseError(f"{name} has no bdsresp tables: `bdsresp db init` creates them")
    if found != REVISIONS[-1]:
        raise DatabaseError(f"{name} has the older schema {found}: run `bdsresp db upgrade`")


def create(connection: Connection, name: str) -> bool:
    """Make the current schema, unless another process just has."""
    is_sqlite = connection.dialect.name == "sqlite"
    if is_sqlite and not inspect(connection).get_table_names():
        # Large pages suit the blobs. A write-ahead log lets exports read during an import.
        connection.exec_driver_sql("PRAGMA page_size = 16384")
        connection.exec_driver_sql("PRAGMA journal_mode = WAL").close()
    with _alone(connection):
        if _known_version(connection, name):
            return False
        # MySQL commits each table as it goes. The empty version table comes first, so that a
        # creation that was cut short is known as ours, and is finished the next time.
        _VERSION.create(connection, checkfirst=True)
        Base.metadata.create_all(connection)
        if is_sqlite:
            for table in Base.metadata.tables.values():
                if "lastUpdate" in table.c:
                    connection.exec_driver_sql(touch_trigger(table.name))
        for each in CHANNEL_TABLES:
            if is_sqlite or time_index.COLUMN not in _column_names(connection, each):
                connection.exec_driver_sql(
                    time_index.index_statement(each, connection.dialect.name)
                )
        connection.execute(_VERSION.insert().values(version_num=REVISIONS[-1]))
    return True


def _column_names(connection: Connection, table: str) -> list[str]:
    return list(connection.exec_driver_sql(f"SHOW COLUMNS FROM `{table}`").scalars())


def upgrade(connection: Connection, name: str, target: str = "head") -> tuple[str | None, str]:
    """Run the migrations that are due, and give the versions before and after."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(migrations_folder()).replace("%", "%%"))
    with _alone(connection):
        before = _known_version(connection, name)
        command.upgrade(config, target)
        return before, version(connection) or ""


def migrations_folder() -> Path:
    """Inside the package when installed from a wheel, else at the top of the checkout."""
    here = Path(__file__).parent
    return here / "migrations" if (here / "migrations").is_dir() else here.parents[1] / "migrations"


def _known_version(connection: Connection, name: str) -> str | None:
    found = version(connection)
    if found is not None and found not in REVISIONS:
        raise DatabaseError(
            f"{name} has schema {found}, which is newer than this program knows "
            f"({REVISIONS[-1]}): upgrade bdsresp"
        )
    if found is None:
        tables = set(inspect(connection).get_table_names())
        if _VERSION.name not in tables and (theirs := tables & set(Base.metadata.tables)):
            raise DatabaseError(
                f"{name} has a table {min(theirs)} that bdsresp did not create: use another "
                "database, and copy an existing BDS into it with `bdsresp db adopt`"
            )
    return found


@contextmanager
def _alone(connection: Connection) -> Iterator[None]:
    """Keep other processes from changing the schema meanwhile, and commit at the end."""
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        yield
        connection.commit()
        return
    lock = "MD5(CONCAT('bdsresp schema ', DATABASE()))"
    connection.exec_driver_sql(f"SELECT GET_LOCK({lock}, 600)")
    try:
        yield
        connection.commit()
    finally:
        if not connection.invalidated:
            connection.exec_driver_sql(f"SELECT RELEASE_LOCK({lock})")
