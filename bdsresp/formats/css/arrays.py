"""A station's place in its array, kept as attributes that StationXML carries too."""

from bdsresp.formats import text
from bdsresp.formats.css.tables import Row
from bdsresp.formats.stationxml.foreign import OURS
from bdsresp.formats.stationxml.schema import KEY
from bdsresp.model.channel import Extra

_OFFSETS = ("dnorth", "deast")


def array_extra(site: Row) -> Extra:
    stated = {"statype": site.text("statype"), "refsta": site.text("refsta")}
    if stated["refsta"]:
        stated |= {name: site.text(name) for name in _OFFSETS}
    tree = {f"@bdsresp:{name}": value for name, value in stated.items() if value}
    return {KEY: {**tree, "@xmlns:bdsresp": OURS}} if tree else {}


def array_columns(extra: Extra) -> dict[str, str | float]:
    """Return `statype`, `refsta`, and the offsets in km, which are 0 if not known."""
    tree = extra.get(KEY)
    stored = {
        name: str(tree.get(f"@bdsresp:{name}", "")) if isinstance(tree, dict) else ""
        for name in ("statype", "refsta", *_OFFSETS)
    }
    return {**stored, **{name: text.as_number(stored[name]) or 0.0 for name in _OFFSETS}}


def with_reference(extra: Extra, code: str) -> Extra:
    """Return the `extra` of an array's station with another `refsta`."""
    return {**extra, KEY: {**extra[KEY], "@bdsresp:refsta": code}}
