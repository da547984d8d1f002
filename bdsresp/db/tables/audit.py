"""The tables of `db audit`. They are derived from the models, and exist only once it has been on.

Each dated table has a shadow, in which triggers keep a row's values from before and after a plain
statement. The columns are typed, since SQLite's JSON keeps only 15 digits of a number.
"""

from typing import Any

from sqlalchemy import Column, Integer, MetaData, Table

from bdsresp.db.tables import Base
from bdsresp.db.tables.base import OPTIONS, LongText, Now, Timestamp

metadata = MetaData()
_OPTIONS: dict[str, Any] = OPTIONS

# `Changes.action` of a plain statement.
ACTION = "sql"
# `Responses#7`, in place of a digest or of a superseded row's JSON, is row 7 of that shadow.
REFERENCE = "#"

# It has one row while the audit is on.
STATE = Table(
    "AuditState",
    metadata,
    Column("auditId", Integer, primary_key=True, autoincrement=False),
    Column("since", Timestamp, nullable=False, server_default=Now()),
    Column("user", LongText),
    **_OPTIONS,
)

SHADOWS = {
    name: Table(
        f"Audit{name}",
        metadata,
        Column("auditId", Integer, primary_key=True),
        *(Column(each.name, each.type) for each in table.columns if each.name != "lastUpdate"),
        **_OPTIONS,
    )
    for name, table in Base.metadata.tables.items()
    if "changeId" in table.c and "lastUpdate" in table.c
}
