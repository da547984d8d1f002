"""Creating the tables, and knowing and raising their version."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import Column, Connection, MetaData, String, Table, event, inspect, select

from bdsresp.db import audit, time_index
from bdsresp.db.rows import CHANNEL_TABLES
from bdsresp.db.tables import Base
from bdsresp.db.tables.base import touch_trigger
from bdsresp.model.errors import DatabaseError

# The revisions in `migrations/versions`, oldest first. Listing them here spares every command the
# import of Alembic; a test holds the two together.
REVISIONS = ("0001", "0002", "0003", "0004", "0005", "0006", "0007")

_VERSION = Table("alembic_version", MetaData(), Column("version_num", String(32), primary_key=True))
# MySQL's errors for DDL that has already run: the table, column, index or foreign key exists (1050,
# 1060, 1061, 1826), or what is to be dropped does not (1051, 1091).
_ALREADY_DONE = (1050, 1051, 1060, 1061, 1091, 1826)


def version(connection: Connection) -> str | None:
    if not inspect(connection).has_table(_VERSION.name):
        return None
    revision: str | None = connection.scalar(select(_VERSION.c.version_num))
    return revision


def require_current(connection: Connection, name: str) -> None:
    revision = _known_version(connection, name)
    if revision is None:
        _require_own_tables(connection, name)
        raise DatabaseError(f"{name} has no bdsresp tables: `bdsresp db init` creates them")
    if revision != REVISIONS[-1]:
        raise DatabaseError(f"{name} has the older schema {revision}: run `bdsresp db upgrade`")


def existing_tables(connection: Connection) -> set[str]:
    """Return the names of the models' tables that exist, whatever case the server lists them in."""
    listed = set(inspect(connection).get_table_names())
    if _is_sqlite(connection) or (
        connection.exec_driver_sql("SELECT @@lower_case_table_names").scalar()
    ):
        listed = {each.lower() for each in listed}
        return {each for each in Base.metadata.tables if each.lower() in listed}
    return listed.intersection(Base.metadata.tables)


def column_names(connection: Connection, table: str) -> list[str]:
    """Return the columns of a table as it is now, without the invisible ones."""
    with connection.exec_driver_sql(f"SELECT * FROM `{table}` LIMIT 0") as result:
        return list(result.keys())


def create(connection: Connection, name: str) -> bool:
    """Make the current schema, unless another process just has. Return whether this one did."""
    is_sqlite = _is_sqlite(connection)
    if is_sqlite and not inspect(connection).get_table_names():
        # Large pages suit the blobs. A write-ahead log lets exports read during an import.
        connection.exec_driver_sql("PRAGMA page_size = 16384")
        connection.exec_driver_sql("PRAGMA journal_mode = WAL").close()
    with schema_lock(connection, name):
        if _known_version(connection, name):
            return False
        if _require_own_tables(connection, name):
            with _resuming(connection):
                _run_migrations(connection, "head")
            return True
        # MySQL commits each table as it goes. The empty version table comes first, so that a
        # creation that was cut short is known as ours, and is finished the next time.
        _VERSION.create(connection, checkfirst=True)
        Base.metadata.create_all(connection, checkfirst=False)
        if is_sqlite:
            for table in Base.metadata.tables.values():
                if "lastUpdate" in table.c:
                    connection.exec_driver_sql(touch_trigger(table.name))
            connection.exec_driver_sql(time_index.SQLITE_STATION_INDEX)
        for each in CHANNEL_TABLES:
            connection.exec_driver_sql(time_index.index_statement(each, connection.dialect.name))
        connection.execute(_VERSION.insert().values(version_num=REVISIONS[-1]))
    return True


def upgrade(connection: Connection, name: str, target: str = "head") -> tuple[str | None, str]:
    """Run the migrations that are due. Return the versions before and after."""
    with migrating(connection, name) as before:
        _run_migrations(connection, target)
    return before, version(connection) or ""


@contextmanager
def migrating(connection: Connection, name: str) -> Iterator[str | None]:
    """Lock the schema for Alembic, refuse foreign tables, and yield the version. Then commit."""
    with schema_lock(connection, name):
        before = _known_version(connection, name)
        _require_own_tables(connection, name)
        # MySQL's triggers ignore this session, so they go on recording other sessions meanwhile.
        if _is_sqlite(connection) and before != REVISIONS[-1]:
            audit.drop_triggers(connection)
        with _resuming(connection):
            yield before
        if version(connection) == REVISIONS[-1]:
            _create_missing_indexes(connection)
            audit.refresh(connection)


def migrations_folder() -> Path:
    """Return the folder of migrations.

    It is inside the package when installed from a wheel, else at the top of the checkout.
    """
    here = Path(__file__).parent
    return here / "migrations" if (here / "migrations").is_dir() else here.parents[1] / "migrations"


def _run_migrations(connection: Connection, target: str) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(migrations_folder()).replace("%", "%%"))
    command.upgrade(config, target)


@contextmanager
def _resuming(connection: Connection) -> Iterator[None]:
    """Skip DDL that has already run, so that a migration that stopped halfway can start again.

    MySQL commits each DDL statement, whole or not at all. SQLite rolls the whole upgrade back.
    """

    def execute(cursor: Any, statement: str, *rest: Any) -> bool:
        *parameters, context = rest
        if context.root_connection is not connection:
            return False
        try:
            cursor.execute(statement, *parameters)
        except connection.dialect.loaded_dbapi.Error as error:
            if not error.args or error.args[0] not in _ALREADY_DONE:
                raise
        return True

    events = () if _is_sqlite(connection) else ("do_execute", "do_execute_no_params")
    for each in events:
        event.listen(connection.engine, each, execute)
    try:
        yield
    finally:
        for each in events:
            event.remove(connection.engine, each, execute)


def _create_missing_indexes(connection: Connection) -> None:
    """Add any index that is missing: 1.0.0 left one out when it resumed a `db init` on MySQL."""
    if _is_sqlite(connection):
        return
    query = "SELECT index_name FROM information_schema.statistics WHERE table_schema = DATABASE()"
    existing = set(connection.exec_driver_sql(query).scalars())
    for table in Base.metadata.tables.values():
        for index in table.indexes:
            if index.name not in existing:
                index.create(connection)


def _known_version(connection: Connection, name: str) -> str | None:
    revision = version(connection)
    if revision is not None and revision not in REVISIONS:
        raise DatabaseError(
            f"{name} has schema {revision}, which is newer than this program knows "
            f"({REVISIONS[-1]}): upgrade bdsresp"
        )
    return revision


def _require_own_tables(connection: Connection, name: str) -> set[str]:
    """Return the models' tables that exist. Raise DatabaseError if one is another program's.

    A version table proves little, since a failed `alembic upgrade` leaves one anywhere. So a table
    must also have the columns that no migration can have added, and BDS's lack `changeId`.
    """
    tables = existing_tables(connection)
    has_version_table = inspect(connection).has_table(_VERSION.name)
    for table in sorted(tables):
        required = {
            column.name
            for column in Base.metadata.tables[table].columns
            if column.name == "changeId" or not (column.nullable or column.server_default)
        }
        if not has_version_table or required.difference(column_names(connection, table)):
            raise DatabaseError(
                f"{name} has a table {table} that bdsresp did not create: use another "
                "database, and copy an existing BDS into it with `bdsresp db adopt`"
            )
    if not tables and version(connection):
        raise DatabaseError(f"{name} has another program's {_VERSION.name}: use another database")
    return tables


@contextmanager
def schema_lock(connection: Connection, name: str) -> Iterator[None]:
    """Keep other processes from changing the schema meanwhile, and commit at the end."""
    if _is_sqlite(connection):
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        yield
        connection.commit()
        return
    # A lock's name has 64 characters at most. MySQL 9.6 has no MD5() of its own.
    database = connection.exec_driver_sql("SELECT DATABASE()").scalar()
    lock = hashlib.md5(f"bdsresp schema {database}".encode(), usedforsecurity=False).hexdigest()
    if not connection.exec_driver_sql(f"SELECT GET_LOCK('{lock}', 600)").scalar():
        raise DatabaseError(f"another process is still changing the schema of {name}: try later")
    try:
        yield
        connection.commit()
    finally:
        if not connection.invalidated:
            connection.exec_driver_sql(f"SELECT RELEASE_LOCK('{lock}')")


def _is_sqlite(connection: Connection) -> bool:
    return connection.dialect.name == "sqlite"
