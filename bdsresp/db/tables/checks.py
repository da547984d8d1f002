"""Findings of `check` that a curator has accepted."""

from datetime import datetime

from sqlalchemy import String
from sqlalchemy.orm import Mapped, mapped_column

from bdsresp.db.tables.base import OPTIONS, Base, LongText, Now, OfChannel, Timestamp


class AcceptedFindingRow(OfChannel, Base):
    """An accepted finding, identified by `finding`.

    It stays accepted while `rowsDigest` matches its epoch.
    """

    __tablename__ = "AcceptedFindings"
    __table_args__ = OPTIONS

    finding: Mapped[str] = mapped_column(String(32), primary_key=True, sort_order=-2)
    code: Mapped[str] = mapped_column(String(64))
    rowsDigest: Mapped[str] = mapped_column(String(32))
    time: Mapped[datetime] = mapped_column(Timestamp, server_default=Now())
    user: Mapped[str] = mapped_column(LongText)
    reason: Mapped[str] = mapped_column(LongText)
