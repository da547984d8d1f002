"""A file, read to its end and turned into rows that wait on disk.

The whole file is checked before the database is touched, so a bad one costs no lock and creates
nothing, and a transaction that must run again need not read it again.
"""

import marshal
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import IO, NamedTuple

from bdsresp.db.rows import Values
from bdsresp.db.site_rows import calibration_values, placement_values, site_values
from bdsresp.db.stage_rows import stage_values
from bdsresp.formats import registry
from bdsresp.formats.base import Reading
from bdsresp.model import limits
from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.stage_cache import MOST_CACHED, is_worth_caching, once_for_each_stage
from bdsresp.model.station import Block, Network, Station
from bdsresp.model.times import Epoch
from bdsresp.store.importing.inputs import NamedFile
from bdsresp.store.importing.network_epochs import Parents, record_networks
from bdsresp.store.importing.options import Overrides
from bdsresp.transfer.import_check import check_on_import
from bdsresp.transfer.stored import to_stored

# Called with a file's name, the bytes read and its size.
Progress = Callable[[str, int, int], None]
Node = Network | Station

_stage_values = once_for_each_stage(stage_values)


class Content(NamedTuple):
    """The values of a channel epoch's rows. What the file does not carry is empty or None."""

    responses: list[Values]
    calibration: Values | None
    site: Values | None
    placement: Values


class Entry(NamedTuple):
    """A channel epoch, and where its content lies in the spool."""

    epoch: Epoch
    line: int | None
    offset: int
    size: int
    rows: int


@dataclass
class ParsedFile:
    reading: Reading
    format: registry.Format
    spool: IO[bytes]
    channels: dict[ChannelId, list[Entry]] = field(default_factory=dict)
    nodes: dict[ChannelId, list[Node]] = field(default_factory=dict)
    parents: Parents = field(default_factory=dict)
    user_calibrates: bool = False
    # The values of stages that channels may share stay in memory, and the spool has their ids.
    _shared: dict[int, Values] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.reading.source.name

    @property
    def findings(self) -> Findings:
        return self.reading.findings

    def place(self, key: ChannelId, entry: Entry) -> Place:
        return Place(self.name, entry.line, key if key.channel else None, entry.epoch)

    def content(self, entry: Entry) -> Content:
        self.spool.seek(entry.offset)
        stages, *others = marshal.loads(self.spool.read(entry.size))
        return Content([self._shared[s] if isinstance(s, int) else s for s in stages], *others)

    def add(self, block: Block, overrides: Overrides) -> None:
        self.user_calibrates = bool(overrides.calib or overrides.calibration_factor)
        network = block.network.code if block.network else ""
        network = network or next((each.id.network for each in block.channels), "")
        if block.network:
            self._add_node(ChannelId(network), block.network)
        if block.station:
            key = ChannelId(network, block.station.code)
            self._add_node(key, block.station)
            if block.network and not block.station.derived:
                self.parents.setdefault((key, block.station.epoch), set()).add(block.network.epoch)
        for channel in block.channels:
            with self.reading.one_channel(channel.place()):
                self._add_channel(overrides.completed(channel, self.findings))

    def _add_node(self, key: ChannelId, node: Node) -> None:
        known = self.nodes.setdefault(key, [])
        if not node.derived and node not in known:
            known.append(node)

    def _add_channel(self, channel: Channel) -> None:
        stored = to_stored(channel, self.findings)
        check_on_import(stored, self.findings)
        stages = (stored.overall, *stored.stages) if stored.overall else stored.stages
        has_site = stored.site or stored.sample_rate is not None
        content = (
            list(map(self._spooled, stages)),
            calibration_values(stored.calibration) if stored.calibration else None,
            site_values(stored.site, stored.sample_rate)
            if has_site or not (stages or stored.calibration)
            else None,
            placement_values(stored.site, stored.sample_rate),
        )
        offset = self.spool.tell()
        size = self.spool.write(marshal.dumps(content))
        entry = Entry(channel.epoch, channel.origin.line, offset, size, len(stages) + 2)
        self.channels.setdefault(channel.id, []).append(entry)

    def _spooled(self, stage: Stage) -> Values | int:
        values = _stage_values(stage)
        if len(self._shared) < MOST_CACHED and is_worth_caching(stage.filter):
            self._shared[id(values)] = values
        return id(values) if id(values) in self._shared else values


@contextmanager
def read_file(
    file: NamedFile,
    overrides: Overrides,
    progress: Progress | None = None,
    decompressed_limit: int = limits.DECOMPRESSED_BYTES,
) -> Iterator[ParsedFile]:
    """Parse a file's channels and nodes, with the codes and dates that the file states."""
    with tempfile.SpooledTemporaryFile(2**22) as spool:
        with file.open(decompressed_limit) as source:
            reading = Reading(
                source,
                overrides.named(ChannelId()),
                overrides.units or "",
                overrides.phase_units,
                overrides.skip_bad,
            )
            try:
                parsed = ParsedFile(reading, registry.for_reading(source, overrides.format), spool)
                for block in parsed.format.read(reading):
                    parsed.add(block, overrides)
                    if progress and source.size:
                        progress(file.name, source.stream.tell(), source.size)
            except InputError as error:
                # An error in a database names the table or response file.
                own = error.place.file if source.database else ""
                error.place = error.place._replace(file=own or file.name)
                raise
            except OSError as error:
                message = f"cannot be read or held in the temporary folder: {error.strerror}"
                raise InputError(message, Place(file.name)) from None
        record_networks(parsed.nodes, parsed.parents)
        if reading.response_only:
            parsed.format = replace(parsed.format, whole_site=False)
        yield parsed
