"""Users of the HTTP service."""

from typing import Any

import sqlalchemy as sa
from alembic import op

from bdsresp.db.tables.base import OPTIONS

revision = "0003"
down_revision = "0002"


def table(name: str, *items: Any) -> None:
    op.create_table(name, sa.Column("id", sa.Integer, primary_key=True), *items, **OPTIONS)


def strings(**lengths: int) -> list[sa.Column]:
    return [sa.Column(name, sa.String(length), nullable=False) for name, length in lengths.items()]


def upgrade() -> None:
    table(
        "ServiceUsers",
        *strings(name=64, role=16),
        sa.Column("passwordHash", sa.String(255)),
        *strings(created=32),
        sa.UniqueConstraint("name", name="ServiceUsers_name"),
    )
    table(
        "ServiceTokens",
        sa.Column("userId", sa.Integer, nullable=False),
        *strings(digest=64, label=255, created=32, expires=32),
        sa.UniqueConstraint("digest", name="ServiceTokens_digest"),
    )
    table(
        "ServiceSessions",
        sa.Column("userId", sa.Integer, nullable=False),
        *strings(digest=64, expires=32),
        sa.UniqueConstraint("digest", name="ServiceSessions_digest"),
    )
    table("ServiceAttempts", *strings(nameDigest=64, address=64, time=32))
    op.create_index("ServiceAttempts_time", "ServiceAttempts", ["time"])
