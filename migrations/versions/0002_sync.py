"""The records of scheduled imports."""

import sqlalchemy as sa
from alembic import op

from bdsresp.db.tables.base import OPTIONS, LongText, Now, Timestamp

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "SyncRuns",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("time", Timestamp, nullable=False, server_default=Now()),
        sa.Column("job", sa.String(128), nullable=False),
        sa.Column("ok", sa.Boolean, nullable=False),
        sa.Column("seconds", sa.Double, nullable=False),
        sa.Column("report", LongText, nullable=False),
        sa.Column("token", sa.String(32), nullable=False),
        sa.UniqueConstraint("token", name="SyncRuns_token"),
        **OPTIONS,
    )
    op.create_index("SyncRuns_job", "SyncRuns", ["job", "time"])
    op.create_table(
        "SyncSources",
        sa.Column("job", sa.String(128), nullable=False),
        sa.Column("nameDigest", sa.String(64), nullable=False),
        sa.Column("name", LongText, nullable=False),
        sa.Column("state", LongText, nullable=False),
        sa.PrimaryKeyConstraint("job", "nameDigest"),
        **OPTIONS,
    )


def downgrade() -> None:
    op.drop_table("SyncSources")
    op.drop_table("SyncRuns")
