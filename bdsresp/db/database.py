"""The connection to MySQL or SQLite: transactions, retries, and errors without passwords."""

import logging
import os
import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url

from bdsresp.db import cluster, schema, sqlite_file
from bdsresp.model.errors import DatabaseError, UsageError

T = TypeVar("T")

DEFAULT = "bdsresp.db"
_PATIENCE_SECONDS = 120
_RECONNECTIONS = 5
_PING_SECONDS = 2
# A lock wait time-out; a deadlock, which is also how Galera reports a conflict; and MariaDB's
# refusal to lock a row that has changed since the snapshot.
_CONTENTION = (1205, 1213, 1020)
# Errors whose own text does not give the remedy.
_EXPLAINED = {
    1153: "a row exceeds max_allowed_packet: raise that setting",
    1419: (
        "the audit's triggers cannot be changed (error 1419), since the binary log is on and this "
        "account lacks SUPER: run `bdsresp db audit` with an account that has it, or set "
        "log_bin_trust_function_creators = 1"
    ),
    1449: (
        "the account that defined a trigger no longer exists (error 1449): if it is the audit's, "
        "run `bdsresp db audit on` as an administrator"
    ),
}
# The variable tells the audit's triggers that this session records its own history.
_MYSQL_SESSION = (
    "SET SESSION time_zone = '+00:00', sql_mode = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION', "
    "@bdsresp_session = 1"
)

_log = logging.getLogger(__name__)


class RetryError(DatabaseError):
    """The transaction was rolled back for an outside reason, and may be run again."""


class DisconnectedError(RetryError):
    """The connection was lost, or could not be made."""


class _UnreachableError(DisconnectedError):
    """The connection could not be made."""


def error_number(error: exc.DBAPIError) -> int | None:
    """Return MySQL's number for an error."""
    details = error.orig.args if error.orig else ()
    return details[0] if details and isinstance(details[0], int) else None


def database_url(location: str | os.PathLike[str] | None = None) -> URL:
    """Return the URL for a URL or a file path. The default is BDSRESP_DB, else `bdsresp.db`."""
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
    """A store's database.

    It connects on first use, and then checks that the schema is this release's.
    """

    def __init__(self, location: str | os.PathLike[str] | None = None) -> None:
        self.url = database_url(location)
        self.path = Path(self.url.database or "") if self.url.drivername == "sqlite" else None
        self.engine = self._engine(self.url)
        self._checked = False
        self._ping_engine: Engine | None = None

    def __str__(self) -> str:
        if self.path:
            return str(self.path)
        return self.url.set(drivername="mysql", query={}).render_as_string(hide_password=True)

    def close(self) -> None:
        self.engine.dispose()
        if self._ping_engine:
            self._ping_engine.dispose()

    def ping(self) -> None:
        """Raise DatabaseError unless the database answers promptly, with this release's schema."""
        self.require_file()
        if not (self.path or self._ping_engine):
            limits = {f"{each}_timeout": _PING_SECONDS for each in ("connect", "read", "write")}
            self._ping_engine = self._engine(self.url, **limits)
        with self.connection(self._ping_engine) as connection:
            schema.require_current(connection, str(self))

    def exists(self) -> bool:
        """Return whether there is a store here, of any version."""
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
        """Create the tables unless they exist, and return whether that was needed."""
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
        """Yield a connection that reads one consistent snapshot."""
        self._check()
        with self.connection() as connection:
            if self.path:
                connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Yield a transaction that rolls back unless the caller commits it."""
        self._check()
        with self.connection() as connection:
            if self.path:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    @contextmanager
    def changing_schema(self) -> Iterator[Connection]:
        """Yield a connection that holds the lock on the current schema, and commits at the end."""
        self._check()
        with self.connection() as connection, schema.schema_lock(connection, str(self)):
            yield connection

    @contextmanager
    def connection(self, engine: Engine | None = None) -> Iterator[Connection]:
        """Yield a connection, with no check of the schema.

        The driver's errors are turned into ours.
        """
        connection = None
        try:
            with (engine or self.engine).connect() as connection:
                try:
                    yield connection
                finally:
                    if self.path and sqlite_file.changed_while_unlocked(connection, self.path):
                        raise RetryError(f"{self} changed while it was being read: try again")
        except exc.DBAPIError as error:
            raise self._translated(error, was_connected=connection is not None) from None
        except exc.TimeoutError:
            raise DatabaseError(f"every connection to {self} is busy") from None

    def retrying(self, attempt: Callable[[], T], *, is_read: bool = False) -> T:
        """Run `attempt` again after a deadlock, and a few times after a lost connection.

        If the server cannot be reached at all, only a write to a store in use waits for it.
        """
        deadline, pause, losses = None, 0.02, 0
        while True:
            try:
                return attempt()
            except RetryError as error:
                never_reached = deadline is None and isinstance(error, _UnreachableError)
                if never_reached and (is_read or not self._checked):
                    raise
                # Counted from the first failure, so that a long import gets its second try.
                deadline = deadline or time.monotonic() + _PATIENCE_SECONDS
                lost = isinstance(error, DisconnectedError)
                losses += lost
                if time.monotonic() > deadline or losses > _RECONNECTIONS:
                    raise
                _log.info("trying again: %s", error)
                time.sleep(0.2 * 2**losses if lost else random.uniform(0, pause))
                pause = min(2 * pause, 1.0)

    def committing(
        self,
        work: Callable[[Connection], T],
        is_stored: Callable[[Connection, T], object] | None = None,
    ) -> T:
        """Run `work` in a transaction of its own, outside the history. It may have to run again.

        Work that must not be applied twice needs `is_stored`. If the connection is lost during the
        commit, that is given the result, and looks with a locking read whether it is there.
        """
        in_doubt: list[T] = []

        def attempt() -> T:
            with self.writing() as connection:
                if in_doubt and is_stored and is_stored(connection, in_doubt[-1]):
                    return in_doubt[-1]
                in_doubt.clear()
                in_doubt.append(work(connection))
                connection.commit()
                return in_doubt[-1]

        try:
            return self.retrying(attempt)
        except DisconnectedError as error:
            if not in_doubt:
                raise
            doubt = "the change was being committed, so it is stored whole or not at all"
            raise DisconnectedError(f"{error.message}; {doubt}") from None

    def require_file(self) -> None:
        """Raise an error if the SQLite file is missing, since connecting would create it."""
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

    def _engine(self, url: URL, **options: int) -> Engine:
        if self.path:
            return sqlite_file.open_engine(url, _PATIENCE_SECONDS)
        arguments = {"charset": "utf8mb4", "init_command": _MYSQL_SESSION, **options}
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

    def _translated(self, error: exc.DBAPIError, *, was_connected: bool = False) -> DatabaseError:
        details = error.orig.args if error.orig else ()
        number = error_number(error)
        cause = str(details[-1] if details else "") or "the connection was lost"
        if number in _CONTENTION or "database is locked" in cause:
            return RetryError(f"{self} stayed busy with other writers: {cause}")
        if number == 1049:
            return _UnknownDatabaseError(
                f"there is no database {self}: `bdsresp db init` creates it"
            )
        if number in _EXPLAINED:
            return DatabaseError(f"{self}: {_EXPLAINED[number]}")
        # 1047: a Galera node that is cut off from the cluster.
        if error.connection_invalidated or number in (1047, 1053, 1927, 2002, 2003, 2006, 2013):
            kind = DisconnectedError if was_connected else _UnreachableError
            return kind(f"cannot reach {self}: {cause}")
        return DatabaseError(f"{self}: {cause}")


class _UnknownDatabaseError(DatabaseError):
    pass


def _read_timestamps_quickly(connection: Any, _: object) -> None:
    """Install a faster parser of timestamps.

    Every row has one, and the driver's own parser takes a fifth of the time of fetching the row.
    """
    from pymysql.constants.FIELD_TYPE import TIMESTAMP

    usual = connection.decoders[TIMESTAMP]

    def read(text: str) -> object:
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            return usual(text)

    connection.decoders[TIMESTAMP] = read
