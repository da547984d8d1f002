"""The equipment columns of `Channels`.

Schema 0003 had none: StationXML's values stayed in `extra`, where an import still leaves them. A
column overrides `extra`, and one that is NULL defers to it. Digests of stored rows depend on
`stated_in_extra`, so its results must never change.
"""

from collections.abc import Mapping
from typing import Any

import orjson
from sqlalchemy import Connection, bindparam, column, select, table

from bdsresp.db.tables.base import touch_trigger
from bdsresp.model.equipment import ELEMENTS, FIELDS, KINDS, Equipment, column_text, from_element

COLUMN_OF = {(kind, name): kind + name.title() for kind in KINDS for name in FIELDS}
COLUMNS = tuple(COLUMN_OF.values())

_PAGE = 1000


def equipment_values(kind: str, equipment: Equipment) -> dict[str, str | None]:
    return {COLUMN_OF[kind, name]: column_text(getattr(equipment, name)) or None for name in FIELDS}


def stated_in_extra(extra: object) -> dict[str, str | None]:
    """Return the values that the text of a row's `extra` holds for the equipment columns."""
    values: dict[str, str | None] = dict.fromkeys(COLUMNS)
    if isinstance(extra, str) and any(name in extra for name in ELEMENTS.values()):
        try:
            tree = orjson.loads(extra)["stationxml"]
            for kind, name in ELEMENTS.items():
                if element := tree.get(name):
                    values |= equipment_values(kind, from_element(element))
        except (orjson.JSONDecodeError, KeyError, TypeError, AttributeError):
            pass
    return values


def equipment_from(values: Mapping[str, Any]) -> dict[str, Equipment]:
    """Return the equipment of each kind that a row states."""
    stated = stated_in_extra(values["extra"])
    stated |= {name: values[name] for name in COLUMNS if values.get(name) is not None}
    return {
        kind: Equipment(*(column_text(stated[COLUMN_OF[kind, name]]) for name in FIELDS))
        for kind in KINDS
    }


def fill_columns(connection: Connection) -> None:
    """Copy each row's equipment from `extra` to the new columns, and leave `lastUpdate` alone."""
    rows = table("Channels", *map(column, ("id", "extra", "lastUpdate", *COLUMNS)))
    query = select(rows.c.id, rows.c.extra).order_by(rows.c.id).limit(_PAGE)
    update = rows.update().where(rows.c.id == bindparam("row"))
    update = update.values(lastUpdate=rows.c.lastUpdate)
    is_sqlite = connection.dialect.name == "sqlite"
    if is_sqlite:
        connection.exec_driver_sql('DROP TRIGGER IF EXISTS "Channels_lastUpdate"')
    page = connection.execute(query).all()
    while page:
        stated = ((id, stated_in_extra(extra)) for id, extra in page)
        if records := [values | {"row": id} for id, values in stated if any(values.values())]:
            connection.execute(update, records)
        page = connection.execute(query.where(rows.c.id > page[-1].id)).all()
    if is_sqlite:
        connection.exec_driver_sql(touch_trigger("Channels"))
