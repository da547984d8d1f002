"""What an editor reads before an edit: values with their version, from one snapshot."""

from typing import Any

from bdsresp.db.repository import AsOf, Repository
from bdsresp.db.site_rows import network_from, station_from
from bdsresp.model.annotations import Annotations
from bdsresp.model.channel import Site
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch, TimeLike
from bdsresp.store.context import Context
from bdsresp.store.edits.targets import Id, channels_under, family, node_named, stored_channel
from bdsresp.store.edits.transaction import version_of
from bdsresp.store.query.epochs import one_epoch, summary
from bdsresp.store.query.inventory import nodes_from
from bdsresp.store.query.response import Response, measurements_beside
from bdsresp.store.query.serialise import Json, site_json
from bdsresp.store.retry import retried

_STATION_FIELDS = ("latitude", "longitude", "elevation", "name", "description")


@retried
def channel_json(context: Context, id: Id, as_of: AsOf) -> Json:
    with context.snapshot(as_of) as repository:
        key = stored_channel(repository, id)
        epochs = repository.timelines([key], with_filters=False)[key]
        return _versioned(repository, key, [summary(each).as_json() for each in epochs])


@retried
def response_json(context: Context, id: Id, at: TimeLike | None, as_of: AsOf) -> Json:
    with context.snapshot(as_of) as repository:
        stored = one_epoch(repository, id, at)
        version = _version(repository, stored.id)
        (measurements,) = measurements_beside(repository, [stored])
    return Response(stored, repository.findings, measurements).as_json() | {"version": version}


@retried
def sites_json(context: Context, id: Id) -> Json:
    with context.snapshot() as repository:
        node = node_named(id)
        key = family(repository, node)[0] if node else stored_channel(repository, id)
        return _versioned(repository, key, _sites(repository, key))


def _versioned(repository: Repository, key: ChannelId, epochs: list[Json]) -> Json:
    return {
        "id": key.label,
        "epochs": epochs,
        "version": _version(repository, key),
        "findings": [finding.as_json() for finding in dict.fromkeys(repository.findings)],
    }


def _sites(repository: Repository, key: ChannelId) -> list[dict[str, Any]]:
    def dated(epoch: Epoch) -> dict[str, Any]:
        return dict(zip(("start", "end"), epoch.as_json(), strict=True))

    if key.channel:
        return [
            dated(each.epoch) | site_json(each.site or Site()) | {"sample_rate": each.sample_rate}
            for each in repository.timelines([key], with_filters=False)[key]
        ]
    node_from: Any = station_from if key.station else network_from
    names = _STATION_FIELDS if key.station else ("description",)
    nodes = nodes_from(repository.rows([key])[key], node_from, repository.findings)
    return [
        dated(each.epoch)
        | {name: getattr(each, name) for name in names}
        | Annotations.of(each.extra).as_json()
        for each in nodes
    ]


def _version(repository: Repository, key: ChannelId) -> str | None:
    """Return None for a past state, which cannot be edited."""
    if repository.moment:
        return None
    return version_of(repository, [key] if key.channel else [key, *channels_under(repository, key)])
