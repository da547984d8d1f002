"""The names of a sensor and a datalogger in a row of `Channels`."""

from collections import Counter
from collections.abc import Sequence

from bdsresp.db.equipment_rows import equipment_values
from bdsresp.db.rows import Values, dump_extra
from bdsresp.db.site_rows import site_from
from bdsresp.model.channel import Channel, Stage
from bdsresp.model.equipment import (
    FIELD_ELEMENTS,
    KINDS,
    SENSOR,
    Equipment,
    without_fields,
    without_seed_serial,
)
from bdsresp.model.filters import PoleZero
from bdsresp.model.findings import Findings
from bdsresp.transfer.joining import sensor_length


def with_equipment(
    values: Values, kind: str, equipment: Equipment, description: str | None = None
) -> Values:
    """Return a row of `Channels` with one kind of equipment renamed.

    With a `description` it is another unit, so the old one's other details are removed.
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


def warn_if_sensor_changed(
    channel: Channel, stages: Sequence[Stage], old: Stage, new: Stage, findings: Findings
) -> None:
    """Warn if a stage edit gives a named sensor other roots, as a swap made by hand does."""
    unit = channel.site.equipment(SENSOR) if channel.site else Equipment()
    is_sensor = any(stage is new for stage in stages[: sensor_length(stages) or 1])
    if is_sensor and (unit.model or unit.serial) and _roots(old) != _roots(new):
        findings.warning(
            "equipment-unchanged",
            f"the sensor's roots change, but it is still recorded as {unit}",
            channel.place(new),
            "if it is another unit, use `equipment swap`, or name it with `equipment set`",
        )


def _roots(stage: Stage) -> object:
    roots = stage.filter
    if not isinstance(roots, PoleZero):
        return None
    return roots.domain, Counter(roots.poles.tolist()), Counter(roots.zeros.tolist())


def _renamed(description: str, old: Equipment, new: Equipment) -> str:
    """Keep a sensor's description from naming a make or model that has been corrected."""
    if description in ("", old.name, old.model):
        return new.name
    for before, after in ((old.model, new.model), (old.manufacturer, new.manufacturer)):
        if before and after:
            description = description.replace(before, after)
    return description
