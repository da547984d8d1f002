"""Inserting many rows straight through the driver, which is several times faster than the ORM."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from sqlalchemy import Connection

from bdsresp.model.errors import DatabaseError
from bdsresp.model.findings import Place
from bdsresp.model.identity import ChannelId

Record = tuple[Any, ...]

_STATEMENT_BYTES = 1_000_000
_PACKET = "max_allowed_packet"


def insert_many(
    connection: Connection,
    table: str,
    columns: Sequence[str],
    records: list[Record],
    tail: str = "",
) -> None:
    if not records:
        return
    quote = connection.dialect.identifier_preparer.quote_identifier
    head = f"INSERT INTO {quote(table)} ({', '.join(map(quote, columns))}) VALUES"
    if connection.dialect.driver == "pymysql":
        driver: Any = connection.connection.driver_connection
        # The server answers a longer statement by closing the connection.
        limit = _packet_limit(connection)
        room = limit - len(f"{head}  {tail}") - 16
        lists = _value_lists(records, _Literals(driver.escape), min(room, _STATEMENT_BYTES))
        for values, size, last in lists:
            if size > room:
                raise _too_large(table, dict(zip(columns, last, strict=True)), size, limit)
            sql = f"{head} {values} {tail}"
            connection.exec_driver_sql(sql, execution_options={"no_parameters": True})
    else:
        marks = ", ".join(["?" if connection.dialect.name == "sqlite" else "%s"] * len(columns))
        connection.exec_driver_sql(f"{head} ({marks}) {tail}".rstrip(), records)


class _Literals(dict[Any, str]):
    """A cache of values as the driver escapes them, which it does in Python. Most values recur."""

    def __init__(self, escape: Callable[[Any], str]) -> None:
        self._escape = escape

    def __missing__(self, value: Any) -> str:
        return self.setdefault(value, self._escape(value))


def _value_lists(
    records: list[Record], literals: _Literals, most: int
) -> Iterator[tuple[str, int, Record]]:
    """Yield VALUES lists, each with its bytes and last record. Only a lone row exceeds `most`."""
    rows: list[str] = []
    total = 0
    for index, record in enumerate(records):
        row = f"({','.join(map(literals.__getitem__, record))})"
        size = 1 + len(row if row.isascii() else row.encode(errors="replace"))
        if rows and total + size > most:
            yield ",".join(rows), total, records[index - 1]
            rows, total = [], 0
        rows.append(row)
        total += size
    yield ",".join(rows), total, records[-1]


def _packet_limit(connection: Connection) -> int:
    if _PACKET not in connection.info:
        connection.info[_PACKET] = connection.exec_driver_sql(f"SELECT @@{_PACKET}").scalar()
    return int(connection.info[_PACKET])


def _too_large(table: str, row: dict[str, Any], size: int, limit: int) -> DatabaseError:
    codes = (row.get(name, "") for name in ("network", "station", "channel", "source"))
    key = ChannelId.from_bds(*codes) if "network" in row else None
    return DatabaseError(
        f"a row of {table} takes {size:,} bytes, and the server's {_PACKET} is {limit:,}: "
        "raise that setting",
        Place(channel=key, stage=row.get("stage")),
    )
