"""What a measured calibration comes with: the operator's verdict, a note, and a response."""

import sqlalchemy as sa
from alembic import op

from bdsresp.db.tables.base import LongText

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("Calibration", sa.Column("reportedInSpec", sa.Integer()))
    op.add_column("Calibration", sa.Column("note", LongText()))
    op.add_column("Calibration", sa.Column("extra", LongText()))
