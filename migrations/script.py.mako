"""${message}"""

import sqlalchemy as sa
from alembic import op

revision = ${repr(up_revision)}
down_revision = ${repr(down_revision)}


def upgrade() -> None:
    # After a failure on MySQL this runs again from the top. DDL that has already run is skipped,
    # but a statement that changes rows must be safe to repeat. A new column needs a default.
    ${upgrades if upgrades else "pass"}


def downgrade() -> None:
    ${downgrades if downgrades else "pass"}
