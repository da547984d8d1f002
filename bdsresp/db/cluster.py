"""Working over Galera: trying the other nodes, and reading what any node has committed."""

from typing import Any

from sqlalchemy import URL, Engine, event, exc, make_url

from bdsresp.db.option_files import with_option_file
from bdsresp.model.errors import UsageError

FALLBACK = "fallback"
_ACCESS_DENIED = 1045
_CUT_OFF = 1047
_SILENCE = (2003, 2013, _CUT_OFF)


def nodes_of(url: URL) -> list[dict[str, Any]]:
    """Return the driver's arguments for each `HOST[:PORT]` in the URL's `?fallback=`."""
    nodes = []
    for text in ",".join(url.normalized_query.get(FALLBACK, ())).split(","):
        try:
            node = make_url(f"mysql://{text.strip()}")
        except (exc.ArgumentError, ValueError):
            raise UsageError("other nodes are written ?fallback=HOST:PORT,HOST:PORT") from None
        if node.host:
            nodes.append({"host": node.host, "port": node.port or url.port or 3306})
    return nodes


def prepare(engine: Engine, fallbacks: list[dict[str, Any]]) -> None:
    """Make each new connection go to the first node that answers and is part of the cluster."""

    @event.listens_for(engine, "do_connect")
    def connect(dialect: Any, _: object, arguments: Any, options: dict[str, Any]) -> Any:
        failures = []
        for node in ({}, *fallbacks):
            connection = None
            try:
                connection = _log_in(dialect, arguments, with_option_file(options | node))
                _join(connection, dialect.loaded_dbapi)
                return connection
            except dialect.loaded_dbapi.Error as error:
                failures.append(error)
                if connection is not None and connection.open:
                    connection.close()
            except UsageError:
                raise
            except (TypeError, ValueError, OSError) as error:
                raise wrong_option(error) from None
        # A server's own refusal, such as of a password, is more informative than no answer.
        raise min(failures, key=lambda error: any(each in _SILENCE for each in error.args))

    @event.listens_for(engine, "handle_error")
    def leave_a_node_that_is_cut_off(context: Any) -> None:
        if context.original_exception.args[:1] == (_CUT_OFF,):
            context.is_disconnect = True


def wrong_option(error: Exception) -> UsageError:
    return UsageError(f"an option of the database URL is wrong: {error}")


def _log_in(dialect: Any, arguments: Any, options: dict[str, Any]) -> Any:
    """Send the password as UTF-8, as `mysql` does, and if that is refused as Latin-1.

    Latin-1 is PyMySQL's own choice, so an account may have been set up to suit it.
    """
    password = options.get("password", "")
    if password.isascii() or dialect.driver != "pymysql":
        return dialect.connect(*arguments, **options)
    try:
        encoded = password.encode("utf-8", "surrogateescape")
        return dialect.connect(*arguments, **options | {"password": encoded})
    except dialect.loaded_dbapi.Error as error:
        if error.args[:1] != (_ACCESS_DENIED,) or max(password) > "\xff":
            raise
    return dialect.connect(*arguments, **options)


def _join(connection: Any, driver: Any) -> None:
    with connection.cursor() as cursor:
        cursor.execute("SHOW VARIABLES LIKE 'wsrep_on'")
        if [value for _, value in cursor.fetchall()] != ["ON"]:
            return
        cursor.execute("SHOW STATUS LIKE 'wsrep_ready'")
        if [value for _, value in cursor.fetchall()] != ["ON"]:
            raise driver.OperationalError(_CUT_OFF, "the node is not part of a working cluster")
        # Else a node that lags could call an import unchanged, or export what has been replaced.
        cursor.execute("SET SESSION wsrep_sync_wait = 7")
