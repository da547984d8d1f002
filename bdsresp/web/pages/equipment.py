"""Sensors and dataloggers: all of them, those of a station, and where a serial number has been."""

from typing import Literal

from fastapi import APIRouter, Response

from bdsresp.model.errors import NotFoundError
from bdsresp.store.query.deployments import Item, deployments, in_two_places, search_equipment
from bdsresp.store.query.listings import Page
from bdsresp.store.store import context_of
from bdsresp.web.pages.context import Reader
from bdsresp.web.pages.links import selection_of, unslug
from bdsresp.web.pages.tables import Format, Offset, csv_answer

router = APIRouter()

_A_PAGE = 100


@router.get("/equipment")
def equipment(
    context: Reader,
    q: str = "",
    kind: Literal["", "sensor", "datalogger"] = "",
    sort: str = "",
    offset: Offset = 0,
    format: Format = "",
) -> Response:
    entries = search_equipment(context_of(context.store), q, kind, sort)
    if format:
        records = (e.item._asdict() | {"stations": " ".join(map(str, e.stations))} for e in entries)
        return csv_answer("equipment", (*Item._fields, "stations"), records)
    page = Page(entries[offset : offset + _A_PAGE], len(entries), offset, _A_PAGE)
    return context.page("equipment.html", q=q, kind=kind, entries=page)


@router.get("/equipment/unit")
def unit(context: Reader, serial: str = "") -> Response:
    if not serial.strip():
        return context.redirect("/equipment")
    listed = deployments(context.store.equipment(serial=serial))
    if not listed:
        raise NotFoundError(f"no sensor or datalogger has the serial number {serial[:130]}")
    return context.page("serial.html", deployments=listed, doubled=in_two_places(listed))


@router.get("/stations/{slug}/equipment")
def of_station(context: Reader, slug: str) -> Response:
    try:
        installed = list(context.store.equipment(selection_of(unslug(slug, 2), every_source=True)))
    except NotFoundError:
        installed = []
    return context.page("parts/station_equipment.html", deployments=deployments(installed))
