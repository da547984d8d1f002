"""Alembic's entry point, for both `bdsresp db upgrade` and `alembic` in a checkout."""

from alembic import context
from alembic.util import CommandError
from sqlalchemy import Connection

from bdsresp.db import schema, time_index
from bdsresp.db.database import Database, database_url
from bdsresp.db.tables import Base, audit
from bdsresp.model.errors import DatabaseError


def is_in_the_models(name: str | None, *_: object) -> bool:
    """The models leave out the indexes that differ by engine, and the audit's tables."""
    is_index = name == "Stations_codes" or (name or "").rpartition("_")[2] == time_index.COLUMN
    return not (is_index or name in audit.metadata.tables)


def migrate(connection: Connection) -> None:
    context.configure(
        connection=connection,
        target_metadata=Base.metadata,
        render_as_batch=True,
        include_name=is_in_the_models,
    )
    with context.begin_transaction():
        context.run_migrations()


location = context.config.get_main_option("sqlalchemy.url")
if context.is_offline_mode():
    context.configure(url=database_url(location), literal_binds=True)
    context.run_migrations()
elif "connection" in context.config.attributes:
    migrate(context.config.attributes["connection"])
else:
    database = Database(location)
    try:
        with database.connection() as own:
            with schema.migrating(own, str(database)):
                migrate(own)
            if database.path:
                own.exec_driver_sql("PRAGMA journal_mode = WAL").close()
    except DatabaseError as error:
        raise CommandError(str(error)) from None
    finally:
        database.close()
