"""Creating, upgrading, filling and backing up the database."""

import os
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from bdsresp.db import audit, schema
from bdsresp.db.database import Database
from bdsresp.model.errors import ConflictError, DatabaseError, InputError, UsageError
from bdsresp.model.findings import Findings, Place
from bdsresp.store.arguments import storable
from bdsresp.store.context import Context
from bdsresp.store.exporting.output import Output
from bdsresp.store.retry import retried

if TYPE_CHECKING:
    from bdsresp.store.admin.adopt import AdoptReport


class BackupReport(NamedTuple):
    """The result of a backup or restore.

    `rows` counts the rows of each table. `file` is None for a stream.
    """

    rows: dict[str, int]
    file: Path | None

    # A released program may unpack the two fields, so these are not fields.
    @property
    def ok(self) -> bool:
        """Always true: a backup or a restore that fails raises an error."""
        return True

    @property
    def findings(self) -> Findings:
        return Findings()


def init(context: Context) -> bool:
    """Create the database and its tables. Return whether they were missing."""
    return context.database.create()


def upgrade(context: Context) -> tuple[str | None, str]:
    """Run the migrations that are due. Return the schema's version before and after."""
    context.database.require_file()
    with context.database.connection() as connection:
        return schema.upgrade(connection, str(context))


def adopt(
    context: Context,
    database: str | os.PathLike[str],
    *,
    check: bool = False,
    zeros_first: bool | None = None,
    replace: bool = False,
    message: str = "",
) -> "AdoptReport":
    """Copy the responses and calibrations of an existing BDS database, which is only read."""
    from bdsresp.store.admin.adopt import copy_legacy

    if not os.fspath(database):
        raise UsageError("give the URL of the existing BDS database")
    old = Database(database)
    try:
        info = context.change_info("adopt", message, str(old))
        return copy_legacy(
            old, context.database, info, check=check, zeros_first=zeros_first, replace=replace
        )
    finally:
        old.close()


@retried
def backup(context: Context, to: str | os.PathLike[str] | BinaryIO) -> BackupReport:
    """Write one snapshot of every table."""
    from bdsresp.db.backup import write_backup

    database, named = context.database, isinstance(to, str | os.PathLike)
    database.require_file()
    with Output(to, is_backup=True) as output:
        # An older schema is taken too: the time for a backup is before an upgrade.
        with database.connection() as connection:
            if database.path:
                connection.exec_driver_sql("BEGIN")
            if schema.version(connection) not in schema.REVISIONS:
                schema.require_current(connection, str(context))
            with output.file(f"bdsresp-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.backup") as stream:
                if named:
                    # The backup holds password hashes.
                    os.chmod(stream.fileno(), 0o600)
                rows = write_backup(connection, stream)
        return BackupReport(rows, next(iter(output.publish()), None))


def restore(context: Context, backup: str | os.PathLike[str] | BinaryIO) -> BackupReport:
    """Load a backup from either engine into a new or empty database, whole or not at all."""
    from bdsresp.db.backup import BackupReader, occupied_table

    with ExitStack() as stack:
        path, name = None, "the stream"
        if isinstance(backup, str | os.PathLike):
            path, name = Path(backup), storable(os.fspath(backup))
            try:
                backup = stack.enter_context(path.open("rb"))
            except OSError as error:
                raise InputError(f"cannot be read: {error.strerror}", Place(name)) from None
        reader = BackupReader(backup, name)
        context.database.create()
        if reader.has_audit:
            with context.database.changing_schema() as connection:
                audit.create_tables(connection)
        try:
            with context.database.writing() as connection:
                if table := occupied_table(connection):
                    message = f"{context} is not empty ({table} has rows): restore into a new one"
                    raise ConflictError(message)
                with audit.restoring(connection):
                    rows = reader.load(connection)
                connection.commit()
        except DatabaseError as error:
            raise DatabaseError(error.message, reader.place) from None
    try:
        with context.database.changing_schema() as connection:
            audit.refresh(connection)
    except DatabaseError as error:
        message = f"the backup is restored, but plain SQL is not being recorded: {error.message}"
        raise DatabaseError(message) from None
    return BackupReport(rows, path)
