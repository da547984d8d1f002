"""The backup file: gzipped JSON, a value to a line, which reads alike into either engine.

A header comes first. Each table is an object that names it and its columns, then an array for each
row. The last line counts the rows, so that a file cut short is never taken for a small one.
"""

import gzip
import math
import zlib
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any, BinaryIO

import orjson
from sqlalchemy import Connection, column, exc, inspect, literal, literal_column, select
from sqlalchemy import table as table_named

from bdsresp.db import audit, schema
from bdsresp.db.bulk import insert_many
from bdsresp.db.database import error_number
from bdsresp.db.equipment_rows import fill_columns
from bdsresp.db.queries import untyped
from bdsresp.db.tables import Base
from bdsresp.db.tables.audit import STATE
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Place
from bdsresp.model.times import iso_time
from bdsresp.version import __version__

_MARK, _LAYOUT = "bdsrespBackup", 1
_LONGEST_LINE = 2**28
_BATCH_BYTES = 2**22
_NO_SUCH_TABLE = 1146
_TABLES = {**Base.metadata.tables, **STATE.metadata.tables}


def write_backup(connection: Connection, stream: BinaryIO) -> dict[str, int]:
    """Write every table of the connection's schema, which may be older, and return row counts."""
    header = {
        _MARK: _LAYOUT,
        "schema": schema.version(connection),
        "program": __version__,
        "time": iso_time(datetime.now(UTC)),
    }
    names = set(Base.metadata.tables)
    # The server's list of tables leaves out those that the account may not read, so ask for each.
    if header["schema"] != schema.REVISIONS[-1]:
        names = {name for name in names if _has_table(connection, name)}
    if audit.has_tables(connection) or audit.has_recorded(connection):
        header["audit"] = True
        names.update(STATE.metadata.tables)
    counts: dict[str, int] = {}
    with gzip.GzipFile("", "wb", 3, stream) as packed:
        packed.write(_line(header))
        for name in sorted(names):
            key: Any = (column(each.name) for each in _TABLES[name].primary_key)
            query: Any = select(literal_column("*")).select_from(table_named(name)).order_by(*key)
            with connection.execute(query.execution_options(stream_results=True)) as result:
                packed.write(_line({"table": name, "columns": list(result.keys())}))
                counts[name] = 0
                for rows in result.partitions(200):
                    packed.write(b"".join(_line([_portable(v) for v in row]) for row in rows))
                    counts[name] += len(rows)
        packed.write(_line({"rows": counts}))
    return counts


def _has_table(connection: Connection, name: str) -> bool:
    if connection.dialect.name == "sqlite":
        return inspect(connection).has_table(name)
    try:
        return bool(schema.column_names(connection, name))
    except exc.DBAPIError as error:
        if error_number(error) != _NO_SUCH_TABLE:
            raise
        return False


def occupied_table(connection: Connection) -> str | None:
    """Return the name of a table that holds a row, or None if all are empty."""
    for name in Base.metadata.tables:
        if connection.scalar(select(literal(1)).select_from(untyped(name)).limit(1)):
            return name
    return None


class BackupReader:
    """Reads a backup.

    It checks the header at once, so that a wrong file is refused before a database is created.
    """

    def __init__(self, stream: BinaryIO, name: str) -> None:
        self._packed, self.place = gzip.GzipFile(fileobj=stream, mode="rb"), Place(name)
        self._lines = self._read()
        try:
            header = next(self._lines)[0]
            layout, version = header[_MARK], header["schema"]
        except (InputError, StopIteration, KeyError, TypeError):
            raise InputError("it is not a backup made by bdsresp", Place(name)) from None
        if layout != _LAYOUT or version not in schema.REVISIONS:
            raise InputError("a newer release made this backup: upgrade bdsresp", Place(name))
        self.has_audit = bool(header.get("audit"))
        self._lacks_equipment = version < "0004"

    def load(self, connection: Connection) -> dict[str, int]:
        """Insert every row. The columns that an older schema lacks take their defaults."""
        counts: dict[str, int] = {}
        table, stated, held = "", None, 0
        columns: list[str] = []
        batch: list[tuple[Any, ...]] = []
        for value, size in self._lines:
            if held > _BATCH_BYTES or not isinstance(value, list):
                insert_many(connection, table, columns, batch)
                batch, held = [], 0
            try:
                if not isinstance(value, list):
                    stated = value.get("rows")
                    if stated is None:
                        table, columns = self._table(value["table"], value["columns"])
                        counts[table] = 0
                    continue
                counts[table] += 1
                batch.append(tuple(_native(v) for v, _ in zip(value, columns, strict=True)))
                held += size
            except (KeyError, TypeError, ValueError, AttributeError):
                raise InputError(
                    "the line is neither a table header nor a row", self.place
                ) from None
        if stated != counts:
            raise InputError("the backup is cut short, or rows are missing from it", self.place)
        if self._lacks_equipment:
            fill_columns(connection)
        return counts

    def _table(self, name: str, columns: list[str]) -> tuple[str, list[str]]:
        if unknown := set(columns).difference(_TABLES[name].columns.keys()):
            message = f"{name} has a column {min(unknown)} that bdsresp does not know"
            raise InputError(message, self.place)
        return name, columns

    def _read(self) -> Iterator[tuple[Any, int]]:
        try:
            for number, line in enumerate(iter(lambda: self._packed.readline(_LONGEST_LINE), b"")):
                self.place = self.place._replace(line=number + 1)
                yield orjson.loads(line), len(line)
        except (OSError, EOFError, zlib.error, orjson.JSONDecodeError) as error:
            raise InputError(f"the backup is damaged or cut short ({error})", self.place) from None


def _line(value: Any) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_APPEND_NEWLINE)


def _portable(value: Any) -> Any:
    if isinstance(value, bytes):
        return value.decode() if value.isascii() else {"hex": value.hex()}
    if isinstance(value, datetime):
        return value.isoformat(" ", "microseconds")
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": str(value)}
    return value


def _native(value: Any) -> Any:
    if isinstance(value, dict | list):
        tagged = dict(value)
        return bytes.fromhex(tagged["hex"]) if "hex" in tagged else float(tagged["float"])
    return value
