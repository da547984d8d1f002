"""Whether a stored epoch came in SEED or RESP, whose few digits then limit a comparison."""

from collections.abc import Iterable

from bdsresp.db.rows import RESPONSES, Row, Values, dump_extra, load_extra
from bdsresp.db.stage_rows import FROM_SEED
from bdsresp.formats.precision import SEED, precision_of
from bdsresp.formats.registry import Format
from bdsresp.formats.sacpz.scale import EXTRA as SAC_EXTRA
from bdsresp.formats.stationxml.schema import KEY, OWN_UNITS
from bdsresp.model.channel import Channel
from bdsresp.model.units import unit


def with_origin(stages: list[Values], format: Format) -> list[Values]:
    """Mark stage 0 of a response from SEED or RESP, unless its units show where it is from."""
    if not stages or precision_of(format) is not SEED or any(map(_has_seed_units, stages)):
        return stages
    first, *rest = stages
    return [first | {"extra": dump_extra(load_extra(first["extra"]) | {FROM_SEED: True})}, *rest]


def came_in_seed(stored: Channel, rows: Iterable[Row]) -> bool:
    """Return whether the epoch `stored`, which some of `rows` make up, came in SEED or RESP."""
    stages = [r.values for r in rows if r.table == RESPONSES and r.epoch.overlaps(stored.epoch)]
    extra = stored.site.extra if stored.site else {}
    if not stored.overall:
        return "seed" in extra
    if any(FROM_SEED in load_extra(each["extra"]) for each in stages if each["stage"] == 0):
        return True
    # StationXML and SAC files may write units as SEED does, but leave marks of their own.
    in_stationxml = isinstance(extra.get(KEY), dict) and OWN_UNITS in extra[KEY]
    in_sac = not stored.stages and (SAC_EXTRA in stored.overall.extra or not stored.overall.gain)
    return not (in_stationxml or in_sac) and any(map(_has_seed_units, stages))


def _has_seed_units(stage: Values) -> bool:
    names = (str(stage[column] or "") for column in ("inputUnits", "outputUnits"))
    return any(name == unit(name).seed_name != unit(name).name for name in names)
