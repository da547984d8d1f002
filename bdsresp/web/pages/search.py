"""Finding a channel: by search, or by network and station."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from bdsresp.model.errors import NotFoundError
from bdsresp.store.query import listings, overview
from bdsresp.store.store import context_of
from bdsresp.web.pages.context import Reader
from bdsresp.web.pages.links import unslug

router = APIRouter()

Offset = Annotated[int, Query(ge=0, le=2**31)]


@router.get("/search")
def search(visit: Reader, q: str = "", offset: Offset = 0) -> Response:
    channels = listings.channels(context_of(visit.store), q, offset=offset, limit=50)
    if channels.total == 1 and channels.items and q:
        return visit.redirect(channels.items[0].id)
    stations = listings.stations(context_of(visit.store), q, limit=5 if q and not offset else 0)
    return visit.page("search.html", q=q, stations=stations, channels=channels)


@router.get("/search/suggestions")
def suggestions(visit: Reader, q: str = "") -> Response:
    return visit.page(
        "parts/suggestions.html", q=q, found=listings.suggestions(context_of(visit.store), q)
    )


@router.get("/networks")
def networks(visit: Reader, offset: Offset = 0) -> Response:
    return visit.page(
        "networks.html", networks=listings.networks(context_of(visit.store), offset=offset)
    )


@router.get("/stations")
def stations(visit: Reader, q: str = "", offset: Offset = 0) -> Response:
    found = listings.stations(context_of(visit.store), q, offset=offset)
    return visit.page("stations.html", q=q, stations=found)


@router.get("/networks/{slug}")
def network(visit: Reader, slug: str, q: str = "", offset: Offset = 0) -> Response:
    id = unslug(slug, 1)
    found = listings.stations(context_of(visit.store), q, network=id.network, offset=offset)
    description = overview.network_description(context_of(visit.store), id)
    if description is None and not (found.total or q):
        raise NotFoundError(f"there is no network {id}")
    return visit.page("network.html", id=id, q=q, description=description, stations=found)


@router.get("/stations/{slug}")
def station(visit: Reader, slug: str, offset: Offset = 0) -> Response:
    id, store = unslug(slug, 2), visit.store
    epochs = overview.station_epochs(context_of(store), id)
    found = listings.channels(
        context_of(store), network=id.network, station=id.station, offset=offset
    )
    if not (epochs or found.total):
        raise NotFoundError(f"there is no station {id}")
    return visit.page("station.html", id=id, epochs=epochs, channels=found)
