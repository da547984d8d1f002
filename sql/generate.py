"""Print schema.sql from the migrations: `make schema`. A test fails when the file is stale."""

import io
import re

from alembic import command
from alembic.config import Config

from bdsresp.db.schema import migrations_folder

HEADER = """\
-- The tables of bdsresp on MySQL and MariaDB. Generated from migrations/ by `make schema`.
-- Running this in an empty database does what `bdsresp db init` does. See docs/schema.md.

"""


def schema_sql() -> str:
    script = io.StringIO()
    config = Config(output_buffer=script)
    config.set_main_option("script_location", str(migrations_folder()).replace("%", "%%"))
    # Only the dialect counts: nothing is connected to.
    config.set_main_option("sqlalchemy.url", "mysql://localhost/bdsresp")
    command.upgrade(config, "head", sql=True)
    text = re.sub(r" +\n", "\n", script.getvalue())
    return HEADER + re.sub(r"\n{3,}", "\n\n", text).strip() + "\n"


if __name__ == "__main__":
    print(schema_sql(), end="")
