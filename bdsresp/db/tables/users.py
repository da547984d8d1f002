"""The users of the HTTP service. Passwords and tokens are stored only as hashes.

Times are formatted as in the BDS tables.
"""

from sqlalchemy import Index, String, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from bdsresp.db.tables.base import OPTIONS, Base, Id


class UserRow(Base):
    __tablename__ = "ServiceUsers"
    __table_args__ = (UniqueConstraint("name", name="ServiceUsers_name"), OPTIONS)

    id: Mapped[Id]
    name: Mapped[str] = mapped_column(String(64))
    role: Mapped[str] = mapped_column(String(16))
    # NULL for a user who has only tokens.
    passwordHash: Mapped[str | None] = mapped_column(String(255))
    created: Mapped[str] = mapped_column(String(32))


class TokenRow(Base):
    __tablename__ = "ServiceTokens"
    __table_args__ = (UniqueConstraint("digest", name="ServiceTokens_digest"), OPTIONS)

    id: Mapped[Id]
    userId: Mapped[int]
    digest: Mapped[str] = mapped_column(String(64))
    label: Mapped[str] = mapped_column(String(255))
    created: Mapped[str] = mapped_column(String(32))
    expires: Mapped[str] = mapped_column(String(32))


class SessionRow(Base):
    """A browser that is logged in."""

    __tablename__ = "ServiceSessions"
    __table_args__ = (UniqueConstraint("digest", name="ServiceSessions_digest"), OPTIONS)

    id: Mapped[Id]
    userId: Mapped[int]
    digest: Mapped[str] = mapped_column(String(64))
    expires: Mapped[str] = mapped_column(String(32))


class AttemptRow(Base):
    """A log-in that failed or is under way. The name is hashed: people type passwords there."""

    __tablename__ = "ServiceAttempts"
    __table_args__ = (Index("ServiceAttempts_time", "time"), OPTIONS)

    id: Mapped[Id]
    nameDigest: Mapped[str] = mapped_column(String(64))
    address: Mapped[str] = mapped_column(String(64))
    time: Mapped[str] = mapped_column(String(32))
