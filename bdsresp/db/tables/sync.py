"""The records of scheduled imports."""

from datetime import datetime

from sqlalchemy import Double, Index, PrimaryKeyConstraint, String, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from bdsresp.db.tables.base import NAME_CHARACTERS, OPTIONS, Base, Id, LongText, Now, Timestamp


class SyncRunRow(Base):
    """One run of one job. `report` is JSON of its counts, changes and findings."""

    __tablename__ = "SyncRuns"
    __table_args__ = (
        UniqueConstraint("token", name="SyncRuns_token"),
        Index("SyncRuns_job", "job", "time"),
        OPTIONS,
    )

    id: Mapped[Id]
    time: Mapped[datetime] = mapped_column(Timestamp, server_default=Now())
    job: Mapped[str] = mapped_column(String(NAME_CHARACTERS))
    ok: Mapped[bool]
    seconds: Mapped[float] = mapped_column(Double)
    report: Mapped[str] = mapped_column(LongText)
    token: Mapped[str] = mapped_column(String(32))


class SyncSourceRow(Base):
    """A file or a query as a job last imported it. Deleting the row has it read again."""

    __tablename__ = "SyncSources"
    __table_args__ = (PrimaryKeyConstraint("job", "nameDigest"), OPTIONS)

    job: Mapped[str] = mapped_column(String(NAME_CHARACTERS))
    # A path or a URL can be longer than a key may be.
    nameDigest: Mapped[str] = mapped_column(String(64))
    name: Mapped[str] = mapped_column(LongText)
    state: Mapped[str] = mapped_column(LongText)
