"""Finding a channel: by search, or by network and station."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response

from bdsresp.model.errors import NotFoundError
from bdsresp.store.query import listings, overview
from bdsresp.store.store import context_of
from bdsresp.web.answers import entry_json
from bdsresp.web.pages.context import Reader
from bdsresp.web.pages.links import unslug
from bdsresp.web.pages.tables import Format, Offset, csv_answer

router = APIRouter()

_CSV_COLUMNS = {
    "networks": ("network", "description", "stations"),
    "stations": (
        *("network", "station", "name", "latitude", "longitude", "elevation"),
        *("start", "end", "channels"),
    ),
    "channels": (
        *("id", "network", "station", "location", "channel", "source", "site_name", "sensor"),
        *("start", "end", "epochs", "sample_rate"),
        *("calibration.factor", "calibration.units", "calibration.frequency"),
    ),
}


@dataclass
class Filter:
    """The filter, order and page of a list, as the address has them."""

    q: str = ""
    state: listings.State = ""
    sort: str = ""
    offset: Offset = 0
    format: Format = ""

    def options(self, limit: int = 100, sort: str = "") -> dict[str, Any]:
        """Return the arguments of a listing. CSV has every page."""
        paging = {"limit": None} if self.format else {"offset": self.offset, "limit": limit}
        return {"search": self.q, "sort": self.sort or sort, **paging}


Filtered = Annotated[Filter, Depends()]


def _csv(nouns: str, page: listings.Page[Any]) -> Response:
    return csv_answer(nouns, _CSV_COLUMNS[nouns], map(entry_json, page.items))


@router.get("/search")
def search(context: Reader, filter: Filtered) -> Response:
    q, store = filter.q, context_of(context.store)
    channels = listings.channels(store, state=filter.state, **filter.options(50))
    if filter.format:
        return _csv("channels", channels)
    is_plain = bool(q) and not (filter.offset or filter.state or filter.sort)
    if channels.total == 1 and is_plain:
        return context.redirect(channels.items[0].id)
    stations = listings.stations(store, q, limit=5 if is_plain else 0)
    return context.page("search.html", q=q, stations=stations, channels=channels)


@router.get("/search/suggestions")
def suggestions(context: Reader, q: str = "") -> Response:
    return context.page(
        "parts/suggestions.html",
        q=q,
        suggestions=listings.suggestions(context_of(context.store), q),
    )


@router.get("/networks")
def networks(context: Reader, filter: Filtered) -> Response:
    page = listings.networks(context_of(context.store), **filter.options())
    return _csv("networks", page) if filter.format else context.page("networks.html", networks=page)


@router.get("/stations")
def stations(context: Reader, filter: Filtered) -> Response:
    page = listings.stations(context_of(context.store), state=filter.state, **filter.options())
    return _csv("stations", page) if filter.format else context.page("stations.html", stations=page)


@router.get("/networks/{slug}")
def network(context: Reader, slug: str, filter: Filtered) -> Response:
    id, store = unslug(slug, 1), context_of(context.store)
    page = listings.stations(store, network=id.network, state=filter.state, **filter.options())
    epochs = overview.network_epochs(store, id)
    if not (epochs or page.total or filter.q or filter.state):
        raise NotFoundError(f"there is no network {id}")
    if filter.format:
        return _csv("stations", page)
    return context.page("network.html", id=id, epochs=epochs, stations=page)


@router.get("/stations/{slug}")
def station(context: Reader, slug: str, filter: Filtered) -> Response:
    """Open channels come first."""
    id, store = unslug(slug, 2), context_of(context.store)
    epochs = overview.station_epochs(store, id)
    options = {"state": filter.state, **filter.options(sort="state")}
    page = listings.channels(store, network=id.network, station=id.station, **options)
    if not (epochs or page.total or filter.q or filter.state):
        raise NotFoundError(f"there is no station {id}")
    if filter.format:
        return _csv("channels", page)
    networks = overview.network_epochs(store, id)
    networks = [n for n in networks if not epochs or n.epoch.overlaps(epochs[-1].epoch)]
    return context.page("station.html", id=id, epochs=epochs, network=networks[-1:], channels=page)
