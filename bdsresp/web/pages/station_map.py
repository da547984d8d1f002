"""The map of stations, and the layout of the stations around one."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from bdsresp.model.geography import metres_between
from bdsresp.store.query import positions
from bdsresp.store.store import context_of
from bdsresp.web.pages.context import Reader
from bdsresp.web.pages.links import unslug
from bdsresp.web.pages.map_drawing import draw_layout, draw_map

router = APIRouter()

# Stations that all lie within this of the first are an array: on a map they would be one dot.
_ARRAY_KM = 50.0


@router.get("/map")
def station_map(context: Reader, q: str = "", id: str = "") -> Response:
    network = unslug(id, 1) if id else None
    markers, unplaced = positions.station_markers(
        context_of(context.store), q, network.network if network else None
    )
    reach = max((metres_between(markers[0].position, m.position) for m in markers), default=0)
    return context.page(
        "map.html",
        q=q,
        id=network,
        unplaced=unplaced,
        drawing=draw_map(markers) if markers else None,
        layout=draw_layout(markers) if 0 < reach <= _ARRAY_KM * 1000 else None,
    )


@router.get("/map/{slug}")
def array_layout(
    context: Reader, slug: str, km: Annotated[float, Query(gt=0, le=1000)] = _ARRAY_KM
) -> Response:
    id = unslug(slug, 2)
    markers = positions.markers_around(context_of(context.store), id, km * 1000)
    return context.page("layout.html", id=id, km=km, layout=draw_layout(markers))
