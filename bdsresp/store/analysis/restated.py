"""A file for `diff`, with the stored value wherever it only restates that in its own format."""

from dataclasses import replace

from bdsresp.db.repository import Repository
from bdsresp.db.rows import NETWORKS, STATIONS, Row
from bdsresp.db.rowset import RowSet
from bdsresp.db.site_rows import site_from, site_values
from bdsresp.formats.precision import precision_of
from bdsresp.formats.registry import Format
from bdsresp.model.channel import Channel
from bdsresp.model.identity import ChannelId
from bdsresp.store.importing.comparison.exported_stations import ExportedStations
from bdsresp.store.importing.comparison.origin import came_in_seed
from bdsresp.store.importing.conflicts import EpochComparison
from bdsresp.store.importing.epoch_bounds import with_stored_times
from bdsresp.store.importing.merge_channels import rows_around
from bdsresp.store.importing.merge_stations import restated_nodes
from bdsresp.store.importing.stored_rows import StoredRows


class Restated:
    """Applies the rules of an import, so that the two agree on what is no difference."""

    def __init__(self, store: Repository, format: Format) -> None:
        self._format, self._stations = format, ExportedStations(StoredRows(store, None))

    def nodes(self, key: ChannelId, stored: list[Row], given: list[Row]) -> list[Row]:
        stated = {row.epoch: row.values for row in given}
        merged = restated_nodes(RowSet(key, stored), stated, self._format, self._stations, True)
        table = STATIONS if key.station else NETWORKS
        return [Row.new(table, key, epoch, values) for epoch, values in merged.items()]

    def channels(
        self, rows: list[Row], stored: list[Channel], given: list[Channel]
    ) -> list[Channel]:
        """Return the file's epochs of one channel. `stored` are the epochs that `rows` make up."""
        if not (stored and given):
            return given
        epochs = with_stored_times([c.epoch for c in given], rows, precision_of(self._format).tick)
        starting = {each.epoch.start: each for each in stored}
        around = rows_around(RowSet(stored[0].id, rows), epochs)
        channels = []
        for near, new, epoch in zip(around, given, epochs, strict=True):
            new, old = replace(new, epoch=epoch), starting.get(epoch.start)
            channels.append(self._channel(new, old, near.rows) if old else new)
        return channels

    def _channel(self, new: Channel, old: Channel, rows: list[Row]) -> Channel:
        compared = EpochComparison(new, old, self._format, came_in_seed(old, rows), self._stations)
        stored = site_values(old.site, old.sample_rate)
        values = compared.site.applied(stored, replace=True)
        # No format holds measured calibrations beside a response.
        return replace(
            new if compared.response else old,
            epoch=new.epoch,
            site=old.site if values == stored else site_from(values),
            sample_rate=values["sampleRate"],
            measured=old.measured,
        )
