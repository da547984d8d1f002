"""The change log. A change never updates a row: it supersedes it and adds another.

A station's entries have an empty channel, and a network's an empty station too.
"""

from datetime import datetime

from sqlalchemy import Index, PrimaryKeyConstraint, String, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from bdsresp.db.tables.base import (
    CHANNEL_KEY,
    OPTIONS,
    Base,
    Id,
    LongText,
    Now,
    OfChannel,
    Prose,
    Timestamp,
)


class ChangeRow(Base):
    __tablename__ = "Changes"
    __table_args__ = (
        UniqueConstraint("token", name="Changes_token"),
        Index("Changes_time", "time"),
        OPTIONS,
    )

    id: Mapped[Id]
    time: Mapped[datetime] = mapped_column(Timestamp, server_default=Now())
    user: Mapped[Prose]
    action: Mapped[str] = mapped_column(String(64))
    message: Mapped[Prose]
    summary: Mapped[Prose]
    sourceFile: Mapped[Prose]
    # The scheduled job that made the change, if one did.
    job: Mapped[Prose]
    undoes: Mapped[int | None]
    # Lets a writer that lost its connection during the commit learn whether the commit happened.
    token: Mapped[str] = mapped_column(String(32))


class ChangeItemRow(OfChannel, Base):
    """A channel that a change touched. `added` lists the digests of the rows that it wrote."""

    __tablename__ = "ChangeItems"
    __table_args__ = (
        PrimaryKeyConstraint("changeId", *CHANNEL_KEY),
        Index("ChangeItems_channel", *CHANNEL_KEY),
        OPTIONS,
    )

    changeId: Mapped[int] = mapped_column(autoincrement=False, sort_order=-2)
    added: Mapped[str] = mapped_column(LongText)


class SupersededRow(OfChannel, Base):
    """A row that a change removed. `content` is JSON of its other columns."""

    __tablename__ = "Superseded"
    __table_args__ = (
        Index("Superseded_channel", *CHANNEL_KEY, "removedBy"),
        Index("Superseded_change", "removedBy"),
        OPTIONS,
    )

    id: Mapped[Id]
    tableName: Mapped[str] = mapped_column(String(32))
    rowId: Mapped[int]
    startTime: Mapped[str] = mapped_column(String(32))
    endTime: Mapped[str] = mapped_column(String(32))
    addedBy: Mapped[int | None]
    removedBy: Mapped[int]
    rowUpdated: Mapped[str] = mapped_column(String(32))
    content: Mapped[str] = mapped_column(LongText)


class RevisionRow(OfChannel, Base):
    """A channel's lock.

    Writers update this row to wait for each other, which works on Galera too.
    """

    __tablename__ = "Revisions"
    __table_args__ = (PrimaryKeyConstraint(*CHANNEL_KEY), OPTIONS)

    revision: Mapped[int]
