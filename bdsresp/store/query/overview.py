"""The dates of one channel or station, and the channels written last, for the pages."""

from dataclasses import dataclass

from bdsresp.db import catalogue
from bdsresp.db.repository import AsOf
from bdsresp.db.rows import CALIBRATION, CHANNEL_TABLES, CHANNELS, RESPONSES
from bdsresp.db.site_rows import network_from, station_from
from bdsresp.db.timeline import segments, timeline
from bdsresp.model.channel import Channel
from bdsresp.model.findings import Findings
from bdsresp.model.identity import ChannelId
from bdsresp.model.station import Network, Station
from bdsresp.model.times import Epoch
from bdsresp.store.context import Context
from bdsresp.store.query.inventory import nodes_from
from bdsresp.store.retry import retried


@dataclass(frozen=True, slots=True)
class Overview:
    """A channel's dates.

    `epochs` have no filters. The other lists are the dates on which each part changes.
    """

    epochs: list[Channel]
    responses: list[Epoch]
    calibrations: list[Epoch]
    sites: list[Epoch]
    has_rows: bool


@retried
def of_channel(context: Context, id: ChannelId, as_of: AsOf = None) -> Overview:
    with context.snapshot(as_of) as repository:
        rows = repository.rows([id], with_filters=False)[id]
    responses, calibrations, sites = (
        [segment.epoch for segment in segments((r for r in rows if r.table == table), Findings())]
        for table in (RESPONSES, CALIBRATION, CHANNELS)
    )
    return Overview(timeline(id, rows, Findings()), responses, calibrations, sites, bool(rows))


@retried
def station_epochs(context: Context, id: ChannelId, as_of: AsOf = None) -> list[Station]:
    """Return the epochs of the station of `id`, oldest first."""
    key = ChannelId(id.network, id.station)
    with context.snapshot(as_of) as repository:
        return nodes_from(repository.rows([key])[key], station_from, Findings())


@retried
def network_epochs(context: Context, id: ChannelId, as_of: AsOf = None) -> list[Network]:
    """Return those of the network of `id`, the oldest first."""
    key = ChannelId(id.network)
    with context.snapshot(as_of) as repository:
        return nodes_from(repository.rows([key])[key], network_from, Findings())


@retried
def last_written(context: Context, count: int) -> list[ChannelId]:
    """Return up to `count` channels with the newest rows, from bdsresp or plain SQL."""
    updated: dict[ChannelId, str] = {}
    with context.database.reading() as connection:
        for table in CHANNEL_TABLES:
            for *codes, time in catalogue.newest(connection, table, 20 * count):
                key = ChannelId.from_bds(*codes)
                updated[key] = max(str(time), updated.get(key, ""))
    return sorted(updated, key=updated.__getitem__, reverse=True)[:count]
