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
def search(context: Reader, q: str = "", offset: Offset = 0) -> Response:
    channels = listings.channels(context_of(context.store), q, offset=offset, limit=50)
    if channels.total == 1 and channels.items and q:
        return context.redirect(channels.items[0].id)
    stations = listings.stations(context_of(context.store), q, limit=5 if q and not offset else 0)
    return context.page("search.html", q=q, stations=stations, channels=channels)


@router.get("/search/suggestions")
def suggestions(context: Reader, q: str = "") -> Response:
    return context.page(
        "parts/suggestions.html", q=q, found=listings.suggestions(context_of(context.store), q)
    )


@router.get("/networks")
def networks(context: Reader, offset: Offset = 0) -> Response:
    return context.page(
        "networks.html", networks=listings.networks(context_of(context.store), offset=offset)
    )


@router.get("/stations")
def stations(context: Reader, q: str = "", offset: Offset = 0) -> Response:
    found = listings.stations(context_of(context.store), q, offset=offset)
    return context.page("stations.html", q=q, stations=found)


@router.get("/networks/{slug}")
def network(context: Reader, slug: str, q: str = "", offset: Offset = 0) -> Response:
    id = unslug(slug, 1)
    found = listings.stations(context_of(context.store), q, network=id.network, offset=offset)
    description = overview.network_description(context_of(context.store), id)
    if description is None and not (found.total or q):
        raise NotFoundError(f"there is no network {id}")
    return context.page("network.html", id=id, q=q, description=description, stations=found)


@router.get("/stations/{slug}")
def station(context: Reader, slug: str, offset: Offset = 0) -> Response:
    id, store = unslug(slug, 2), context.store
    epochs = overview.station_epochs(context_of(store), id)
    found = listings.channels(
        context_of(store), network=id.network, station=id.station, offset=offset
    )
    if not (epochs or found.total):
        raise NotFoundError(f"there is no station {id}")
    return context.page("station.html", id=id, epochs=epochs, channels=found)
