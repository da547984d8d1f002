"""Reading the two tables of an existing BDS database, whatever its release, as rows of ours."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from sqlalchemy import Column, Connection, Double, Integer, Text, column, inspect, select, table

from bdsresp.db.repository import batches
from bdsresp.db.rows import CALIBRATION, RESPONSES, VALUE_COLUMNS, Row, key_values
from bdsresp.db.tables import Base
from bdsresp.db.tables.base import CHANNEL_KEY, EPOCH_KEY
from bdsresp.model.errors import DatabaseError, InputError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import MAIN, ChannelId

_NAMES = {RESPONSES: ("responses",), CALIBRATION: ("calibration", "calibrations")}
_REQUIRED = ("id", "network", "station", "channel", *EPOCH_KEY)


class Legacy:
    """Reads an existing BDS database, and never writes to it.

    Each row keeps the id that it has there, for messages.
    """

    def __init__(self, connection: Connection, name: str, findings: Findings) -> None:
        self._connection, self._findings = connection, findings
        self._tables: dict[str, _Table] = {}
        sqlite = connection.dialect.name == "sqlite"
        connection.exec_driver_sql(
            "BEGIN" if sqlite else "START TRANSACTION WITH CONSISTENT SNAPSHOT"
        )
        inspector = inspect(connection)
        present = sorted([*inspector.get_table_names(), *inspector.get_view_names()])
        for ours, known_names in _NAMES.items():
            theirs = [each for each in present if each.lower() in known_names]
            if theirs:
                self._tables[ours] = _Table(connection, name, ours, theirs[0], findings)
            elif ours == RESPONSES:
                raise DatabaseError(f"{name} has no table Responses, so it is not a BDS database")
            else:
                findings.warning("no-calibration", f"{name} has no table Calibration(s)")
            for other in theirs[1:]:
                findings.warning("table-ignored", f"{theirs[0]} is copied, and {other} is not")

    def channels(self) -> Iterator[tuple[ChannelId, list[Row]]]:
        """Yield each channel with its rows in id order.

        Rows that our tables cannot hold are skipped.
        """
        ids: dict[ChannelId, list[tuple[str, int]]] = {}
        for name, source in self._tables.items():
            for id, key in source.identities():
                ids.setdefault(key, []).append((name, id))
        for batch in batches({key: len(ids[key]) for key in sorted(ids)}):
            rows: dict[ChannelId, list[Row]] = {key: [] for key in batch}
            for name, source in self._tables.items():
                for row in source.rows({id: k for k in batch for t, id in ids[k] if t == name}):
                    rows[row.key].append(row)
            yield from ((key, each) for key, each in rows.items() if each)
        for source in self._tables.values():
            for (code, what), count in source.repairs.items():
                self._findings.info(code, f"{source.name}: {what} ({count} in all)")


class _Table:
    def __init__(
        self, connection: Connection, database: str, ours: str, name: str, findings: Findings
    ) -> None:
        self._connection, self._ours, self.name, self._findings = connection, ours, name, findings
        self.repairs: Counter[tuple[str, str]] = Counter()
        quoted = connection.dialect.identifier_preparer.quote_identifier(name)
        if connection.dialect.name == "sqlite":
            theirs = {each["name"]: "" for each in inspect(connection).get_columns(name)}
        else:
            described = connection.exec_driver_sql(f"SHOW FULL COLUMNS FROM {quoted}")
            theirs = {each.Field: each.Collation or "" for each in described}
        self._columns = Base.metadata.tables[ours].columns
        known = {each.name.lower(): each.name for each in self._columns}
        # Maps our name for each column to theirs.
        self._their_names = {known[each.lower()]: each for each in theirs if each.lower() in known}
        self._latin1 = {n for n, each in self._their_names.items() if "latin1" in theirs[each]}
        if missing := [each for each in _REQUIRED if each not in self._their_names]:
            raise DatabaseError(f"{name} in {database} has no column {', '.join(missing)}")
        if unknown := [each for each in theirs if each.lower() not in known]:
            message = f"{name} has columns that are not copied: {', '.join(unknown)}"
            findings.warning("columns-ignored", message)
        self._source = table(name, *map(column, theirs))

    def identities(self) -> Iterator[tuple[int, ChannelId]]:
        for record in self._select(("id", *CHANNEL_KEY)):
            codes = [self._text(name, record.get(name)) for name in CHANNEL_KEY]
            if any(code != code.strip() for code in codes):
                self.repairs["codes-trimmed", "the spaces around a row's codes are left out"] += 1
            key = ChannelId.from_bds(*map(str.strip, codes))
            if not key.source:
                self.repairs["source-assumed", f"an empty source becomes {MAIN}"] += 1
            yield record["id"], key._replace(source=key.source or MAIN)

    def rows(self, keys: dict[int, ChannelId]) -> Iterator[Row]:
        ids = sorted(keys)
        for first in range(0, len(ids), 1000):
            names = ("id", *EPOCH_KEY, *VALUE_COLUMNS[self._ours])
            for record in self._select(names, ids[first : first + 1000]):
                try:
                    yield self._row(keys[record["id"]], record)
                except InputError as error:
                    message = f"{self._ours} row id {record['id']} is left out: {error.message}"
                    self._findings.error("row-left-out", message, Place(channel=keys[record["id"]]))

    def _select(self, names: tuple[str, ...], ids: list[int] | None = None) -> list[dict[str, Any]]:
        present = [name for name in names if name in self._their_names]
        columns = [self._source.c[self._their_names[name]] for name in present]
        query = select(*columns).order_by(columns[0])
        result = self._connection.execute(query.where(columns[0].in_(ids)) if ids else query)
        return [dict(zip(present, row, strict=True)) for row in result]

    def _row(self, key: ChannelId, record: dict[str, Any]) -> Row:
        if not (key.network and key.station and key.channel):
            raise InputError("its network, station or channel is empty")
        values = {
            name: self._value(self._columns[name], record.get(name))
            for name in VALUE_COLUMNS[self._ours]
        }
        start, end = (self._text(name, record[name]) for name in EPOCH_KEY)
        row = Row(self._ours, key, start, end, values, record["id"])
        if row.has_readable_times:
            standard = Row.new(self._ours, key, row.epoch, values)._replace(id=row.id)
            if (standard.start, standard.end) != (start, end):
                self.repairs[
                    "times-respelt", "a row's times are rewritten in the standard format"
                ] += 1
            row = standard
        texts = zip((*CHANNEL_KEY, *EPOCH_KEY), (*key_values(key), row.start, row.end), strict=True)
        for name, value in (*texts, *values.items()):
            longest = getattr(self._columns[name].type, "length", None)
            if longest and len(value) > longest:
                raise InputError(f"{name} is over {longest} characters")
        return row

    def _value(self, ours: Column[Any], value: Any) -> Any:
        """Return the value as our table will return it, with our default for NULL."""
        if ours.name == "data":
            return value.decode("latin-1") if isinstance(value, bytes) else self._text("", value)
        if ours.name == "measured":
            return int(str(value).lower() not in ("none", "", "0", "false", "no", r"b'\x00'"))
        if not isinstance(ours.type, Double | Integer):
            if value is None and (isinstance(ours.type, Text) or not ours.nullable):
                return getattr(ours.server_default, "arg", None)
            return self._text(ours.name, value)
        if value is None and ours.server_default is None:
            return None
        try:
            number = float(value or 0) + 0.0
        except (TypeError, ValueError):
            number = math.nan
        whole = isinstance(ours.type, Integer)
        if not math.isfinite(number) or (whole and (number % 1 or abs(number) >= 2**31)):
            raise InputError(f"{ours.name} is {str(value)[:40]!r}, which its column cannot hold")
        return int(number) if whole else number

    def _text(self, name: str, value: Any) -> str:
        if isinstance(value, bytes):
            text = value.decode("latin-1")
        else:
            text = "" if value is None else str(value)
        if text.isascii() or not (name in self._latin1 or isinstance(value, bytes)):
            return text
        # A UTF-8 client's bytes are often stored as they came. MySQL's latin1 is Windows-1252,
        # with the five unassigned bytes standing for themselves.
        try:
            raw = b"".join(c.encode("latin-1" if c <= "\xff" else "cp1252") for c in text)
            text = raw.decode()
        except UnicodeError:
            return text
        self.repairs["text-recoded", "text that was UTF-8 in a latin1 column is read as such"] += 1
        return text
