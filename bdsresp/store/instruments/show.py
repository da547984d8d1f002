"""One part by itself, to look at before it is used."""

from dataclasses import dataclass, replace
from typing import Any

from bdsresp.model.channel import Channel, Site
from bdsresp.model.equipment import DATALOGGER, KINDS, SENSOR
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.findings import Findings
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import FOREVER
from bdsresp.store.context import Context
from bdsresp.store.instruments.assembly import assembled
from bdsresp.store.instruments.parts import Part, cut
from bdsresp.store.instruments.sources import PartLike, Source, load
from bdsresp.store.query.response import Response


@dataclass(frozen=True)
class PartReport:
    """A part's stages.

    `kind` is "sensor", "datalogger", or "integrated" for both. `response` has no channel id.
    """

    part: str
    kind: str
    manufacturer: str
    model: str
    serial: str
    description: str
    response: Response

    def as_json(self) -> dict[str, Any]:
        names = ("part", "kind", "manufacturer", "model", "serial", "description")
        response = self.response.as_json()
        shown = ("sample_rate", "total", "stages", "findings")
        return {n: getattr(self, n) for n in names} | {name: response[name] for name in shown}


def show_part(context: Context, part: PartLike, *, kind: str | None = None) -> PartReport:
    """Return the stages that `part` would give a channel."""
    if kind not in (None, *KINDS):
        raise UsageError(f"the kind must be sensor or datalogger, not {kind!r}")
    findings = Findings()
    source = load(context, part, kind, findings)
    parts = _parts(source, kind, findings)
    sensor, datalogger = (parts.get(each, Part(())) for each in KINDS)
    unit = sensor.equipment or datalogger.equipment
    site = Site(sensor=sensor.description, sensor_equipment=sensor.equipment)
    channel = Channel(ChannelId(), site=replace(site, datalogger_equipment=datalogger.equipment))
    channel = assembled(channel, sensor, datalogger, findings, chosen=None)
    response = Response(channel, findings)
    return PartReport(
        source.name,
        next(iter(parts)) if len(parts) == 1 else "integrated",
        unit.manufacturer,
        unit.model,
        unit.serial,
        source.entry.label if source.entry else sensor.description,
        response,
    )


def _parts(source: Source, kind: str | None, findings: Findings) -> dict[str, Part]:
    """Return the part that is asked for, or else each that the source holds."""
    if kind is None and source.entry and source.entry.kind in KINDS:
        kind = source.entry.kind
    if kind is None and source.is_unit:
        site, serial = source.channels[0].site or Site(), source.name.partition(":")[2].strip()
        kind = SENSOR if site.equipment(SENSOR).serial.lower() == serial.lower() else DATALOGGER
    parts, errors, own = {}, [], Findings()
    for each in [kind] if kind else KINDS:
        try:
            parts[each] = cut(source, each, None, FOREVER, None, own)
        except InputError as error:
            errors.append(error)
    if not parts:
        raise errors[0]
    findings += dict.fromkeys(f for f in own if len(parts) == 1 or f.code != "stages-not-used")
    return parts
