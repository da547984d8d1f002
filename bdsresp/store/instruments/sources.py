"""Where a part comes from: a file, the library, a stored channel, or a unit's last installation."""

import io
import os
from dataclasses import dataclass, replace
from datetime import datetime
from typing import TypeAlias

from bdsresp.formats import registry
from bdsresp.formats.base import Reading
from bdsresp.formats.nrl.entries import Entry
from bdsresp.formats.source import open_source
from bdsresp.model.channel import Channel, Site
from bdsresp.model.equipment import KINDS, Equipment, squashed
from bdsresp.model.errors import ConflictError, InputError, NotFoundError, UsageError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import EVERY_SOURCE
from bdsresp.model.times import ALL_TIME, FOREVER
from bdsresp.store.arguments import storable
from bdsresp.store.context import Context
from bdsresp.store.instruments.library import PREFIX, library_of
from bdsresp.store.query.epochs import one_epoch
from bdsresp.store.query.equipment import each_installed
from bdsresp.store.query.not_found import listed
from bdsresp.store.retry import retried
from bdsresp.transfer.stored import to_stored

# A path; `nrl:…`, `channel:…` or `serial:…`; or a file's name and content.
PartLike: TypeAlias = str | os.PathLike[str] | tuple[str, bytes]

# Kinds of library entry that are a sensor and a datalogger in one.
WHOLE_KINDS = ("integrated", "soh")
# A unit's horizontal components keep their order when it is turned away from north.
_SAME_COMPONENT = {"N": "1", "1": "N", "E": "2", "2": "E", "Z": "3", "3": "Z"}


@dataclass(frozen=True)
class Source:
    """Where a part comes from.

    `channels` are in stored form: one, or each epoch in which a unit was installed.
    """

    name: str
    channels: tuple[Channel, ...]
    entry: Entry | None = None
    is_stored: bool = False
    is_unit: bool = False

    @property
    def place(self) -> Place:
        return Place(self.name)

    def channel_for(self, key: ChannelId | None, time: datetime = FOREVER) -> Channel:
        """Return the epoch to take the part from. For a unit, that is its last before `time`."""
        if not self.is_unit:
            return self.channels[0]
        epochs = self._of_component(key) if key else list(self.channels)
        epochs = [each for each in epochs if each.epoch.start < time] or epochs
        last = max(epochs, key=lambda each: each.epoch.start)
        # The streams of an installation, such as BHZ and HHZ, differ in their filters.
        streams = [c for c in epochs if c.id[:2] == last.id[:2] and c.epoch.overlaps(last.epoch)]
        code = key.channel if key else "Z"
        return max(
            streams,
            key=lambda c: (c.id.channel[:2] == code[:2], c.id.channel[:1] == code[:1], c.epoch),
        )

    def _of_component(self, key: ChannelId) -> list[Channel]:
        letter = key.channel[-1]
        letters = letter, _SAME_COMPONENT.get(letter)
        if epochs := [each for each in self.channels if each.id.channel[-1] in letters]:
            return epochs
        codes = listed(sorted({each.id.channel for each in self.channels}))
        raise NotFoundError(
            f"{self.name} was never installed as component {letter}, only as {codes}"
        )


def load(
    context: Context, part: PartLike, kind: str | None, findings: Findings, units: str = ""
) -> Source:
    """Read what `part` names. `units` is the input of a file that states none."""
    if isinstance(part, tuple):
        name = storable(part[0])
        return Source(name, (_read(name, part[1], findings, units),))
    name = storable(os.fspath(part))
    scheme, _, rest = name.partition(":") if isinstance(part, str) else ("", "", "")
    if f"{scheme}:" == PREFIX:
        return _from_library(context, rest, kind, findings)
    if scheme == "channel":
        id, _, time = rest.partition("@")
        with context.snapshot() as repository:
            return Source(name, (one_epoch(repository, id, time or None),), is_stored=True)
    if scheme == "serial":
        return Source(name, _installed(context, rest, kind), is_stored=True, is_unit=True)
    if context.is_remote:
        raise UsageError(
            f"{name[:80]!r} is not a part: the service reads no file by its path, so begin it with "
            "nrl:, channel: or serial:"
        )
    if not os.path.exists(part):
        message = (
            "there is no such file: a part is a path, or begins with nrl:, channel: or serial:"
        )
        raise InputError(message, Place(name))
    return Source(name, (_read(name, part, findings, units),))


def _from_library(context: Context, name: str, kind: str | None, findings: Findings) -> Source:
    library = library_of(context)
    entry = library.choose(name, (kind, *WHOLE_KINDS) if kind else (), findings)
    if kind and entry.kind in KINDS and entry.kind != kind:
        raise UsageError(f"{entry.part} is a {entry.kind}, not a {kind}")
    if name.strip() != entry.path:
        findings.info("library-entry", f"nrl:{name} is {entry.part} ({entry.label})")
    channel = _read(entry.part, library.content(entry), findings, "")
    # The codes, dates and site in a library's file are fillers.
    site = Site(sensor_equipment=entry.equipment, datalogger_equipment=entry.equipment)
    rate = channel.sample_rate or entry.sample_rate
    channel = replace(channel, id=ChannelId(), epoch=ALL_TIME, site=site, sample_rate=rate)
    return Source(entry.part, (channel,), entry)


def _read(
    name: str, content: bytes | str | os.PathLike[str], findings: Findings, units: str
) -> Channel:
    with open_source(io.BytesIO(content) if isinstance(content, bytes) else content, name) as file:
        reading = Reading(file, units=units)
        blocks = registry.for_reading(file).read(reading)
        channels = [each for block in blocks for each in block.channels if each.has_response]
    if not channels:
        raise InputError("the file holds no response", Place(name))
    first = channels[0]
    if any((each.stages, each.overall) != (first.stages, first.overall) for each in channels):
        message = (
            f"the file holds {len(channels)} epochs whose responses differ: import it, and name "
            "one as channel:ID@TIME"
        )
        raise InputError(message, Place(name))
    if any(
        each.site and first.site and _units(each.site) != _units(first.site) for each in channels
    ):
        first = replace(first, site=None)
    # Units that a file leaves out are filled in when the parts are joined.
    findings += (f for f in reading.findings if f.code not in ("units-assumed", "units-ignored"))
    return to_stored(first, findings)


def _units(site: Site) -> list[Equipment]:
    return [site.equipment(kind) for kind in KINDS]


@retried
def _installed(context: Context, serial: str, kind: str | None) -> tuple[Channel, ...]:
    if not Equipment(serial=serial.strip()).has_serial:
        raise UsageError(f"serial:{serial} does not identify a unit")
    with context.snapshot() as repository:
        every = each_installed(
            context, repository, EVERY_SOURCE, ALL_TIME, serial, with_filters=True
        )
        matches = [(channel, unit) for channel, own, unit in every if kind in (None, own)]
    if not matches:
        raise NotFoundError(
            f"no {kind or 'unit'} has the serial number {serial}: see `equipment list`"
        )
    units = {unit for _, unit in matches}
    for field in ("model", "manufacturer"):
        if len({squashed(getattr(unit, field)) for unit in units} - {""}) > 1:
            raise ConflictError(
                f"the serial number {serial} is that of {listed(sorted({u.name for u in units}))}: "
                "name one installation as channel:ID@TIME"
            )
    return tuple(channel for channel, _ in matches)
