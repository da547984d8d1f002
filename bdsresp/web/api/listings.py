"""Paged lists of networks, stations, channels and epochs."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import Field

from bdsresp.model.selection import Selection
from bdsresp.store.arguments import window_of
from bdsresp.store.query import listings
from bdsresp.store.query.epochs import each_epoch
from bdsresp.store.store import context_of
from bdsresp.web.access import Reader
from bdsresp.web.answers import entry_json, findings_json, json_answer
from bdsresp.web.api import schemas
from bdsresp.web.api.params import AsOf, Paging, Select, Text, Time

router = APIRouter(tags=["browsing"])

Code = Annotated[Text | None, Field(description="An exact code")]


class NetworkSearch(Paging):
    search: Text = Field("", description="Words to find in codes and names")


class StationSearch(NetworkSearch):
    network: Code = None


class ChannelSearch(StationSearch):
    station: Code = None


class StationEpochSearch(Paging):
    select: Select = Field(default_factory=list)
    at: Time = None
    as_of: AsOf = None


class EpochSearch(Paging):
    select: Select = Field(default_factory=list)
    at: Time = None
    start: Time = None
    end: Time = None
    as_of: AsOf = None
    sensor: Text | None = Field(None, description="Words of the sensor's name or model")


@router.get("/networks", response_model=schemas.Page[schemas.Network])
def list_networks(store: Reader, params: Annotated[NetworkSearch, Query()]) -> Response:
    return _answer(params, listings.networks(context_of(store), **dict(params)))


@router.get("/stations", response_model=schemas.Page[schemas.Station])
def list_stations(store: Reader, params: Annotated[StationSearch, Query()]) -> Response:
    return _answer(params, listings.stations(context_of(store), **dict(params)))


@router.get("/channels", response_model=schemas.Page[schemas.ChannelEntry])
def list_channels(store: Reader, params: Annotated[ChannelSearch, Query()]) -> Response:
    return _answer(params, listings.channels(context_of(store), **dict(params)))


@router.get("/epochs", response_model=schemas.Epochs)
def list_epochs(store: Reader, params: Annotated[EpochSearch, Query()]) -> Response:
    """List channel epochs in order of channel and time, as `bdsresp list` does.

    With no time, every epoch is listed.
    """
    wanted, window = Selection.of(params.select), window_of(params.at, params.start, params.end)
    with context_of(store).snapshot(params.as_of) as repository:
        page = params.page_of(each_epoch(repository, wanted, window, params.sensor))
    return json_answer(page | findings_json(repository.findings))


@router.get("/station-epochs", response_model=schemas.StationEpochs)
def list_station_epochs(store: Reader, params: Annotated[StationEpochSearch, Query()]) -> Response:
    """List station epochs in order of station and time, as `bdsresp station list` does.

    With no time, every epoch is listed.
    """
    stations = store.stations(params.select, at=params.at, as_of=params.as_of)
    return json_answer(params.page_of(stations) | findings_json(stations.findings))


def _answer(params: Paging, page: listings.Page[Any]) -> Response:
    return json_answer(params.page([entry_json(each) for each in page.items], page.total))
