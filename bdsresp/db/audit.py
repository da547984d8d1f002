"""Turning the audit of plain SQL on and off, and keeping it in step with the schema.

On SQLite, call these inside a transaction. MySQL commits each step, and each can be repeated.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, delete, insert, inspect, select
from sqlalchemy.schema import CreateColumn

from bdsresp.db.audit_triggers import PREFIX, triggers
from bdsresp.db.queries import untyped
from bdsresp.db.tables.audit import ACTION, SHADOWS, STATE, metadata
from bdsresp.model.errors import DatabaseError


def has_tables(connection: Connection) -> bool:
    """Return whether the audit has ever been on, as far as this account can see."""
    return _columns(connection, STATE.name) is not None


def has_recorded(connection: Connection) -> bool:
    """Return whether the history refers to the audit's tables."""
    changes = untyped("Changes").c
    return bool(connection.scalar(select(changes.id).where(changes.action == ACTION).limit(1)))


def state(connection: Connection) -> Any:
    """Return the row that records `since` when, and by which `user`, the audit is on; else None."""
    return connection.execute(select(STATE)).first() if has_tables(connection) else None


def installed(connection: Connection) -> dict[str, str]:
    """Return the definer of each of the audit's triggers that this account can see."""
    if connection.dialect.name == "sqlite":
        query = "SELECT name, '' FROM sqlite_master WHERE type = 'trigger'"
    else:
        query = (
            "SELECT trigger_name, definer FROM information_schema.triggers "
            "WHERE trigger_schema = DATABASE()"
        )
    records = connection.exec_driver_sql(query)
    return {name: definer for name, definer in records if name.startswith(PREFIX)}


def wanted(connection: Connection) -> set[str]:
    """Return the names of the triggers that the current schema needs."""
    return {each.name for each in triggers(connection.dialect.name)}


def turn_on(connection: Connection, user: str) -> None:
    """Install the tables and triggers, and make this account the triggers' definer."""
    create_tables(connection)
    _install(connection, take_over=True)
    if state(connection) is None:
        connection.execute(insert(STATE).values(auditId=1, user=user))


def turn_off(connection: Connection) -> None:
    """Drop the triggers. The tables stay, since the history refers to them."""
    if state(connection) is not None and not installed(connection):
        # An account without the TRIGGER right sees no triggers, so make the server refuse it.
        _run(connection, triggers(connection.dialect.name)[0].sql)
    drop_triggers(connection)
    if has_tables(connection):
        connection.execute(delete(STATE))


@contextmanager
def restoring(connection: Connection) -> Iterator[None]:
    """Let a backup be loaded unrecorded. An audit that was on stays on, and needs a `refresh`."""
    before = state(connection)
    if before is not None:
        connection.execute(delete(STATE))
    if connection.dialect.name == "sqlite":
        drop_triggers(connection)
    yield
    if before is not None and state(connection) is None:
        connection.execute(insert(STATE).values(auditId=1, user=before.user))


def refresh(connection: Connection) -> None:
    """Give the shadow tables the models' new columns, and renew the triggers if the audit is on."""
    if has_tables(connection):
        create_tables(connection)
        if state(connection) is not None:
            _install(connection, take_over=False)


def create_tables(connection: Connection) -> None:
    """Create the tables and columns that are missing."""
    existing = {name: _columns(connection, name) for name in metadata.tables}
    for name, columns in existing.items():
        if columns is not None and "auditId" not in columns:
            raise DatabaseError(f"the audit needs the name {name}, which another table has")
    # The state table is created last, so that if it exists, all the tables do.
    for table in (*SHADOWS.values(), STATE):
        if (columns := existing[table.name]) is None:
            table.create(connection)
            continue
        for column in table.columns:
            if column.name not in columns:
                definition = CreateColumn(column).compile(dialect=connection.dialect)
                _run(connection, f"ALTER TABLE {table.name} ADD COLUMN {definition}")


def drop_triggers(connection: Connection) -> None:
    if names := installed(connection):
        with _without_writers(connection):
            for name in names:
                _run(connection, f"DROP TRIGGER {name}")


def _install(connection: Connection, *, take_over: bool) -> None:
    """Replace only what is out of date, so that most upgrades need no right to make triggers."""
    definers, names = installed(connection), wanted(connection)
    foreign: set[str] = set()
    if take_over and connection.dialect.name == "mysql":
        own = connection.exec_driver_sql("SELECT CURRENT_USER()").scalar()
        foreign = {name for name, definer in definers.items() if definer != own}
    if definers.keys() == names and not foreign:
        return
    with _without_writers(connection):
        for trigger in triggers(connection.dialect.name):
            if trigger.name in foreign:
                _run(connection, f"DROP TRIGGER {trigger.name}")
            if trigger.name in foreign or trigger.name not in definers:
                _run(connection, trigger.sql)
        for name in definers.keys() - names:
            _run(connection, f"DROP TRIGGER {name}")


@contextmanager
def _without_writers(connection: Connection) -> Iterator[None]:
    """Keep any statement from meeting half of the triggers."""
    if connection.dialect.name == "sqlite":
        yield
        return
    _run(connection, f"LOCK TABLES {', '.join(f'`{table}` WRITE' for table in SHADOWS)}")
    try:
        yield
    finally:
        if not connection.invalidated:
            _run(connection, "UNLOCK TABLES")


def _columns(connection: Connection, table: str) -> list[str] | None:
    listed = inspect(connection).get_table_names()
    if table.lower() not in map(str.lower, listed) or not inspect(connection).has_table(table):
        return None
    with connection.exec_driver_sql(f"SELECT * FROM {table} LIMIT 0") as result:
        return list(result.keys())


def _run(connection: Connection, statement: str) -> None:
    connection.exec_driver_sql(statement, execution_options={"no_parameters": True})
