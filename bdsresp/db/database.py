"""The connection to MySQL or SQLite: transactions, retries, and errors without passwords."""

import os
import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from operator import methodcaller
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url

from bdsresp.db import cluster, schema
from bdsresp.model.errors import DatabaseError, UsageError

T = TypeVar("T")

DEFAULT = "bdsresp.db"
_PATIENCE_SECONDS = 120
_RECONNECTIONS = 5
# MySQL's lock wait time-out; deadlock, which is also how Galera reports a conflict.
_CONTENTION = (1205, 1213)
_MYSQL_SESSION = (
    "SET SESSION time_zone = '+00:00', sql_mode = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION'"
)


class RetryError(DatabaseError):
    """The transaction was rolled back through no fault of its own."""


class DisconnectedError(RetryError):
    """The connection was lost, or could not be made."""


def database_url(location: str | os.PathLike[str] | None = None) -> URL:
    """From a URL or a file path; with neither, from BDSRESP_DB, else `bdsresp.db`."""
    text = os.fspath(location or os.environ.get("BDSRESP_DB") or DEFAULT)
    if "://" not in text:
        if text.lower().startswith(("mysql:", "mariadb:", "mysql+", "mariadb+")):
            raise UsageError("a database URL is written mysql://USER:PASSWORD@HOST/DATABASE")
        return URL.create("sqlite", database=os.path.abspath(os.path.expanduser(text)))
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise UsageError("the database URL cannot be read: see docs/operations.md") from None
    backend, _, driver = url.drivername.partition("+")
    if backend == "sqlite" and url.database not in (None, "", ":memory:"):
        return url.set(drivername="sqlite", database=os.path.abspath(url.database or ""))
    if backend not in ("mysql", "mariadb") or not url.database:
        raise UsageError("the database must be a SQLite file or mysql://USER@HOST/DATABASE")
    if "@" in (url.host or ""):
        raise UsageError("an @ in the password of a database URL is written %40")
    return url.set(drivername=f"mysql+{driver or 'pymysql'}")


class Database:
    """Connects on first use, and then checks that the schema is the one this release knows."""

    def __init__(self, location: str | os.PathLike[str] | None = None) -> None:
        self.url = database_url(location)
        self.path = Path(self.url.database or "") if self.url.drivername == "sqlite" else None
        self.engine = self._engine(self.url)
        self._checked = False

    def __str__(self) -> str:
        if self.path:
            return str(self.path)
        return self.url.set(drivername="mysql", query={}).render_as_string(hide_password=True)

    def close(self) -> None:
        self.engine.dispose()

    def exists(self) -> bool:
        """Whether there is a store here, of any version."""
        if self._checked:
            return True
        if self.path and not self.path.exists():
            return False
        try:
            with self.connection() as connection:
                return schema.version(connection) is not None
        except _UnknownDatabaseError:
            return False

    def create(self) -> bool:
        """Make the tables unless they are there, and say whether that was needed."""
        if self.exists():
            self._check()
            return False
        if self.path:
            if not self.path.parent.is_dir():
                raise DatabaseError(f"cannot create {self}: there is no such folder")
        else:
            self._create_mysql_database()
        return self.retrying(self._create_tables)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One consistent snapshot."""
        self._check()
        with self.connection() as connection:
            if self.path:
                connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """A transaction that rolls back unless the caller commits it."""
        self._check()
        with self.connection() as connection:
            if self.path:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    @contextmanager
    def connection(self) -> Iterator[Connection]:
        """A connection to whatever is there, with the driver's errors turned into ours."""
        try:
            with self.engine.connect() as connection:
                yield connection
        except exc.DBAPIError as error:
            raise self._translated(error) from None
        except exc.TimeoutError:
            raise DatabaseError(f"every connection to {self} is busy") from None

    def retrying(self, attempt: Callable[[], T]) -> T:
        """Run `attempt` again after a deadlock, and a few times after a lost connection."""
        deadline, pause, losses = None, 0.02, 0
        while True:
            try:
                return attempt()
            except RetryError as error:
                # Counted from the first failure, so that a long import gets its second try.
                deadline = deadline or time.monotonic() + _PATIENCE_SECONDS
                lost = isinstance(error, DisconnectedError)
                losses += lost
                if time.monotonic() > deadline or losses > (_RECONNECTIONS if self._checked else 0):
                    raise
                time.sleep(0.2 * 2**losses if lost else random.uniform(0, pause))
                pause = min(2 * pause, 1.0)

    def committing(self, work: Callable[[Connection], T]) -> T:
        """A transaction of its own, outside the history. `work` may have to run again."""

        def attempt() -> T:
            with self.writing() as connection:
                result = work(connection)
                connection.commit()
                return result

        return self.retrying(attempt)

    def require_file(self) -> None:
        """SQLite would create a missing file on connecting."""
        if self.path and not self.path.exists():
            raise DatabaseError(f"there is no database at {self}: `bdsresp import` creates one")

    def _check(self) -> None:
        if not self._checked:
            self.require_file()
            with self.connection() as connection:
                schema.require_current(connection, str(self))
            self._checked = True

    def _create_tables(self) -> bool:
        with self.connection() as connection:
            created = schema.create(connection, str(self))
        self._check()
        return created

    def _create_mysql_database(self) -> None:
        try:
            with self.connection():
                return
        except _UnknownDatabaseError:
            server = self._engine(self.url._replace(database=None))
        name = server.dialect.identifier_preparer.quote_identifier(self.url.database or "")
        try:
            with server.connect() as connection:
                connection.exec_driver_sql(f"CREATE DATABASE IF NOT EXISTS {name}")
        except exc.DBAPIError as error:
            raise self._translated(error) from None
        finally:
            server.dispose()

    def _engine(self, url: URL) -> Engine:
        if self.path:
            # The driver's own transactions begin too late, so `reading` and `writing` begin them.
            arguments: dict[str, Any] = {"isolation_level": None, "timeout": _PATIENCE_SECONDS}
            engine = create_engine(url, connect_args=arguments, max_overflow=64)
            event.listen(engine, "connect", _tolerate_bad_text)
            return engine
        arguments = {"charset": "utf8mb4", "init_command": _MYSQL_SESSION}
        try:
            engine = create_engine(
                url.difference_update_query([cluster.FALLBACK]),
                connect_args=arguments,
                isolation_level="REPEATABLE READ",
                pool_pre_ping=True,
                # Made on demand, and then kept: a new one costs more than most requests.
                pool_size=20,
                max_overflow=5,
            )
        except (ImportError, exc.NoSuchModuleError):
            raise UsageError(
                f"the driver {url.drivername} is not installed: use mysql://"
            ) from None
        except (TypeError, ValueError) as error:
            raise cluster.wrong_option(error) from None
        if url.drivername == "mysql+pymysql":
            event.listen(engine, "connect", _read_timestamps_quickly)
        cluster.prepare(engine, cluster.nodes_of(url))
        return engine

    def _translated(self, error: exc.DBAPIError) -> DatabaseError:
        details = error.orig.args if error.orig else ()
        number = details[0] if details and isinstance(details[0], int) else None
        cause = str(details[-1] if details else "") or "the connection was lost"
        if number in _CONTENTION or "database is locked" in cause:
            return RetryError(f"{self} stayed busy with other writers: {cause}")
        if number == 1049:
            return _UnknownDatabaseError(
                f"there is no database {self}: `bdsresp db init` creates it"
            )
        # 1047: a Galera node that is cut off from the cluster.
        if error.connection_invalidated or number in (1047, 1053, 1927, 2002, 2003, 2006, 2013):
            return DisconnectedError(f"cannot reach {self}: {cause}")
        return DatabaseError(f"{self}: {cause}")


class _UnknownDatabaseError(DatabaseError):
    pass


def _tolerate_bad_text(connection: Any, _: object) -> None:
    """Plain SQL from a Latin-1 terminal must not stop other channels from being read."""
    connection.text_factory = methodcaller("decode", "utf-8", "replace")


def _read_timestamps_quickly(connection: Any, _: object) -> None:
    """Every row has one, and the driver's own way takes a fifth of the time to fetch it."""
    from pymysql.constants.FIELD_TYPE import TIMESTAMP

    usual = connection.decoders[TIMESTAMP]

    def read(text: str) -> object:
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            return usual(text)

    connection.decoders[TIMESTAMP] = read
