"""On SQLite, index the codes without regard to trailing spaces, as MySQL does."""

from alembic import op

from bdsresp.db import time_index

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    if op.get_context().dialect.name == "sqlite":
        for table in ("Responses", "Calibration", "Channels"):
            op.drop_index(f"{table}_{time_index.COLUMN}")
            op.execute(time_index.index_statement(table, "sqlite").replace(":", r"\:"))
        op.execute(time_index.SQLITE_STATION_INDEX)
