"""Findings of `check` that a curator has accepted."""

import sqlalchemy as sa
from alembic import op

from bdsresp.db.tables.base import OPTIONS, LongText, Now, Timestamp

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "AcceptedFindings",
        sa.Column("finding", sa.String(32), primary_key=True),
        sa.Column("network", sa.String(64), nullable=False),
        sa.Column("station", sa.String(64), nullable=False),
        sa.Column("channel", sa.String(192), nullable=False),
        sa.Column("source", sa.String(64), nullable=False, server_default="Main"),
        sa.Column("code", sa.String(64), nullable=False),
        sa.Column("rowsDigest", sa.String(32), nullable=False),
        sa.Column("time", Timestamp, nullable=False, server_default=Now()),
        sa.Column("user", LongText, nullable=False),
        sa.Column("reason", LongText, nullable=False),
        **OPTIONS,
    )


def downgrade() -> None:
    op.drop_table("AcceptedFindings")
