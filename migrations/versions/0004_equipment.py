"""The make, model and serial number of each channel's sensor and datalogger."""

import sqlalchemy as sa
from alembic import context, op

from bdsresp.db.equipment_rows import fill_columns

revision = "0004"
down_revision = "0003"

KINDS = ("sensor", "datalogger")


def upgrade() -> None:
    for kind in KINDS:
        for name in ("Manufacturer", "Model", "Serial"):
            op.add_column("Channels", sa.Column(kind + name, sa.String(128)))
    # A script made offline cannot read rows. A column that stays NULL defers to `extra`.
    if not context.is_offline_mode():
        fill_columns(op.get_bind())
    for kind in KINDS:
        for name in ("Model", "Serial"):
            op.create_index(f"Channels_{kind}{name}", "Channels", [kind + name])
