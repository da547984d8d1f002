"""The names of a sensor and a datalogger in a row of `Channels`."""

from bdsresp.db.equipment_rows import equipment_values
from bdsresp.db.rows import Values, dump_extra
from bdsresp.db.site_rows import site_from
from bdsresp.model.equipment import (
    FIELD_ELEMENTS,
    KINDS,
    SENSOR,
    Equipment,
    without_fields,
    without_seed_serial,
)


def with_equipment(
    values: Values, kind: str, equipment: Equipment, description: str | None = None
) -> Values:
    """Return a row of `Channels` with one kind of equipment renamed.

    With a `description` it is another unit, so whatever else was said of the old one goes.
    """
    site = site_from(values)
    old = site.equipment(kind)
    if description is None and old == equipment:
        return values
    # Editing the descriptions may hide what they revealed of the other kind.
    stated = {each: site.equipment(each) for each in KINDS} | {kind: equipment}
    columns = {c: v for each in KINDS for c, v in equipment_values(each, stated[each]).items()}
    changed = [e for n, e in FIELD_ELEMENTS.items() if getattr(old, n) != getattr(equipment, n)]
    extra = without_fields(site.extra, kind, changed if description is None else None)
    if kind == SENSOR and description is not None:
        columns["sensor"] = description
    elif kind == SENSOR and old.name != equipment.name:
        columns["sensor"] = _renamed(site.sensor, old, equipment)
        extra = without_fields(extra, kind, ["Description"])
    if description is not None or old.serial != equipment.serial:
        columns["description"] = without_seed_serial(site.description, kind)
    return values | columns | {"extra": dump_extra(extra)}


def _renamed(description: str, old: Equipment, new: Equipment) -> str:
    """Keep a sensor's description from naming a make or model that has been corrected."""
    if description in ("", old.name, old.model):
        return new.name
    for before, after in ((old.model, new.model), (old.manufacturer, new.manufacturer)):
        if before and after:
            description = description.replace(before, after)
    return description
