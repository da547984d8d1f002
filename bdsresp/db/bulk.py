"""Inserting many rows straight through the driver, which is several times faster than the ORM."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from sqlalchemy import Connection

Record = tuple[Any, ...]

# Well below the smallest max_allowed_packet in use, even at four bytes a character.
_STATEMENT_CHARACTERS = 1_000_000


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
        for values in _value_lists(records, _Literals(driver.escape)):
            sql = f"{head} {values} {tail}"
            connection.exec_driver_sql(sql, execution_options={"no_parameters": True})
    else:
        marks = ", ".join(["?" if connection.dialect.name == "sqlite" else "%s"] * len(columns))
        connection.exec_driver_sql(f"{head} ({marks}) {tail}".rstrip(), records)


class _Literals(dict[Any, str]):
    """Values as the driver escapes them. It does so in Python, and most values recur."""

    def __init__(self, escape: Callable[[Any], str]) -> None:
        self._escape = escape

    def __missing__(self, value: Any) -> str:
        return self.setdefault(value, self._escape(value))


def _value_lists(records: list[Record], literals: _Literals) -> Iterator[str]:
    rows: list[str] = []
    size = 0
    for record in records:
        row = f"({','.join(map(literals.__getitem__, record))})"
        if rows and size + len(row) > _STATEMENT_CHARACTERS:
            yield ",".join(rows)
            rows, size = [], 0
        rows.append(row)
        size += len(row)
    yield ",".join(rows)
