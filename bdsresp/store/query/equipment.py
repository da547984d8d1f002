"""Which sensors and dataloggers are installed where."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from bdsresp.db import catalogue
from bdsresp.db.repository import AsOf, Repository, batches
from bdsresp.model.channel import Channel
from bdsresp.model.equipment import KINDS, SENSOR, Equipment, squashed
from bdsresp.model.errors import UsageError
from bdsresp.model.selection import Selection, SelectionLike
from bdsresp.model.terms import option
from bdsresp.model.times import Epoch, TimeLike
from bdsresp.store.arguments import storable, window_of
from bdsresp.store.context import Context
from bdsresp.store.query import epochs
from bdsresp.store.query.epochs import ChannelEpoch, Listing, summary
from bdsresp.store.query.not_found import warn_unmatched
from bdsresp.store.retry import retried

CSV_COLUMNS = (*epochs.CSV_COLUMNS, "kind", "manufacturer", "model", "serial")


@dataclass(frozen=True, slots=True)
class Installation:
    """A "sensor" or "datalogger" in one channel epoch. An empty field is not stated."""

    epoch: ChannelEpoch
    kind: str
    manufacturer: str
    model: str
    serial: str

    def as_json(self) -> dict[str, Any]:
        return self.epoch.as_json() | {name: getattr(self, name) for name in CSV_COLUMNS[-4:]}


@retried
def installations(
    context: Context,
    selection: SelectionLike = None,
    *,
    serial: str | None = None,
    model: str | None = None,
    at: TimeLike | None = None,
    as_of: AsOf = None,
    regex: bool = False,
) -> Listing[Installation]:
    """List the equipment of each matching epoch, in order of channel and time."""
    wanted, window = Selection.of(selection, regex=regex), window_of(at, None, None)
    for name, text in (("serial", serial), ("model", model)):
        if text is not None and not str(text).strip():
            raise UsageError(f"{option(name)} is empty: give some text, or leave it out")
    words = [squashed(word) for word in (model or "").split()]
    items = []
    with context.snapshot(as_of) as repository:
        warn_unmatched(repository, wanted)
        for channel, kind, unit in each_installed(context, repository, wanted, window, serial):
            name = squashed(f"{unit.name}\0{_description(channel, kind)}") if words else ""
            if all(word in name for word in words):
                values = unit.manufacturer, unit.model, unit.serial
                items.append(Installation(summary(channel), kind, *values))
        return Listing(items, repository.findings)


def each_installed(
    context: Context,
    repository: Repository,
    wanted: Selection,
    window: Epoch,
    serial: str | None,
    *,
    with_filters: bool = False,
) -> Iterator[tuple[Channel, str, Equipment]]:
    """Yield each epoch once for each kind of equipment that it names. Serials match in any case."""
    if serial is not None:
        serial = storable(str(serial)).strip().casefold()
    if serial and not (repository.moment or context.pending):
        likely = {
            key
            for key, site in catalogue.equipment(repository.connection, [serial], in_extra=True)
            if any(site.equipment(kind).serial.casefold() == serial for kind in KINDS)
        }
        keys = dict.fromkeys(sorted(filter(wanted.accepts, likely)), 10)
    else:
        keys = repository.keys(wanted)
    for batch in batches(keys):
        for channels in repository.timelines(batch, window, with_filters=with_filters).values():
            for channel, kind in ((c, kind) for c in channels for kind in KINDS):
                unit = channel.site.equipment(kind) if channel.site else Equipment()
                is_wanted = serial in (None, unit.serial.casefold())
                if is_wanted and (unit or _description(channel, kind)):
                    yield channel, kind, unit


def _description(channel: Channel, kind: str) -> str:
    return channel.site.sensor if channel.site and kind == SENSOR else ""
