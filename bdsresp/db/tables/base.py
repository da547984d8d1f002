"""Column types that behave alike on MySQL and SQLite, and the columns that tables share."""

from datetime import datetime
from typing import Annotated, Any

from sqlalchemy import DateTime, Double, Integer, LargeBinary, String, Text, text
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column
from sqlalchemy.sql.expression import ColumnElement

# A binary collation makes keys case-sensitive, as they are in SQLite.
OPTIONS = {"mysql_engine": "InnoDB", "mysql_charset": "utf8mb4", "mysql_collate": "utf8mb4_bin"}
NAME_CHARACTERS = 128
UNIT_CHARACTERS = 255


class LongText(Text):
    """Text of any length."""


class LongBlob(LargeBinary):
    """Bytes of any length."""


class Timestamp(DateTime):
    """UTC, to the microsecond on MySQL and the millisecond on SQLite."""


class Now(ColumnElement[datetime]):
    """The database's clock."""

    inherit_cache = True


class NowOnUpdate(Now):
    """The default of `lastUpdate`. SQLite needs `touch_trigger` as well."""

    inherit_cache = True


def _compile_as(construct: type, dialect: str, sql: str) -> None:
    compiles(construct, dialect)(lambda *_, **__: sql)


_compile_as(LongText, "mysql", "LONGTEXT")
_compile_as(LongBlob, "mysql", "LONGBLOB")
_compile_as(Timestamp, "mysql", "TIMESTAMP(6)")
_compile_as(Now, "mysql", "CURRENT_TIMESTAMP(6)")
_compile_as(Now, "sqlite", "(strftime('%Y-%m-%d %H:%M:%f', 'now'))")
_compile_as(NowOnUpdate, "mysql", "CURRENT_TIMESTAMP(6) ON UPDATE CURRENT_TIMESTAMP(6)")
_compile_as(NowOnUpdate, "sqlite", "(strftime('%Y-%m-%d %H:%M:%f', 'now'))")


def touch_trigger(table: str) -> str:
    """Return the trigger that is sQLite's counterpart of MySQL's ON UPDATE CURRENT_TIMESTAMP."""
    return (
        f'CREATE TRIGGER "{table}_lastUpdate" AFTER UPDATE ON "{table}" '
        "WHEN NEW.lastUpdate IS OLD.lastUpdate BEGIN "
        f"UPDATE \"{table}\" SET lastUpdate = strftime('%Y-%m-%d %H:%M:%f', 'now') "
        "WHERE id = NEW.id; END"
    )


def string(length: int, default: str = "", **options: Any) -> Any:
    return mapped_column(String(length), server_default=default, **options)


Id = Annotated[int, mapped_column(Integer, primary_key=True, sort_order=-3)]
Code = Annotated[str, mapped_column(String(64), sort_order=-1)]
ChannelCode = Annotated[str, mapped_column(String(192), sort_order=-1)]
SourceCode = Annotated[str, mapped_column(String(64), server_default="Main", sort_order=-1)]
Units = Annotated[str | None, mapped_column(String(UNIT_CHARACTERS), server_default="")]
Prose = Annotated[str | None, mapped_column(LongText)]
# In BDS's numeric columns 0 means undefined. Where 0 is an everyday value, NULL does.
Number = Annotated[float | None, mapped_column(Double, server_default=text("0"))]
Measure = Annotated[float | None, mapped_column(Double)]


class Base(DeclarativeBase):
    pass


class Dated:
    """A row that holds over an epoch. `changeId` is NULL in a row that plain SQL inserted."""

    id: Mapped[Id]
    startTime: Mapped[str] = string(32, "1900-01-01T00:00:00.000000", sort_order=-2)
    endTime: Mapped[str] = string(32, "8000-01-01T00:00:00.000000", sort_order=-2)
    changeId: Mapped[int | None] = mapped_column(sort_order=1)
    lastUpdate: Mapped[datetime] = mapped_column(
        Timestamp, server_default=NowOnUpdate(), sort_order=1
    )


class OfChannel:
    network: Mapped[Code]
    station: Mapped[Code]
    channel: Mapped[ChannelCode]
    source: Mapped[SourceCode]


CHANNEL_KEY = ("network", "station", "channel", "source")
EPOCH_KEY = ("startTime", "endTime")
