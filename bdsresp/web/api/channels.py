"""One channel or site. An answer and its ETag come from the same snapshot."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import Field

from bdsresp.db.repository import Repository
from bdsresp.db.rowset import Ledger
from bdsresp.db.site_rows import network_from, station_from
from bdsresp.model.channel import Site
from bdsresp.model.errors import UsageError
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch
from bdsresp.store.edits.targets import family, node_named, stored_channel
from bdsresp.store.query.epochs import one_epoch, summary
from bdsresp.store.query.inventory import nodes_from
from bdsresp.store.query.response import Response as Evaluable
from bdsresp.store.query.serialise import identity_json, site_json
from bdsresp.store.query.spectrum import spectrum_json
from bdsresp.web import settings
from bdsresp.web.access import Reader
from bdsresp.web.answers import findings_json, json_answer, versioned_answer
from bdsresp.web.api import schemas
from bdsresp.web.api.params import Asking, AsOf, ChannelPath, Hertz, SitePath, Time, Units

router = APIRouter(tags=["channels"])

_STATION_FIELDS = ("latitude", "longitude", "elevation", "name", "description")


class Past(Asking):
    as_of: AsOf = None


class Instant(Past):
    at: Time = None


class Band(Instant):
    fmin: Hertz | None = None
    fmax: Hertz | None = None
    n: int | None = Field(None, ge=1, le=settings.FREQUENCIES, description="By default 200")
    freq: str | None = Field(None, description="Instead: frequencies in Hz, between commas")
    units: Units = "def"


class Counts(Instant):
    counts: str = Field(description="Numbers, between commas", examples=["0,1000"])


@router.get("/channels/{id}", response_model=schemas.Channel)
def get_channel(store: Reader, id: ChannelPath, asked: Annotated[Past, Query()]) -> Response:
    """Every epoch with its calibration, and the ETag that edits need."""
    with store._snapshot(asked.as_of) as repository:
        key = stored_channel(repository, id)
        epochs = repository.timelines([key], shapes=False)[key]
        found = {"id": key.label, "epochs": [summary(each).as_json() for each in epochs]}
        version = _version(repository, key)
    return versioned_answer(found | version | findings_json(repository.findings))


@router.get("/channels/{id}/response", response_model=schemas.Response)
def get_response(store: Reader, id: ChannelPath, asked: Annotated[Instant, Query()]) -> Response:
    """The stages, calibrations and site at a time; by default now, else the latest."""
    with store._snapshot(asked.as_of) as repository:
        stored = one_epoch(repository, id, asked.at)
        version = _version(repository, stored.id)
    return versioned_answer(Evaluable(stored, repository.findings).as_json() | version)


@router.get("/channels/{id}/spectrum", response_model=schemas.Spectrum)
def evaluate(store: Reader, id: ChannelPath, asked: Annotated[Band, Query()]) -> Response:
    """Amplitude, and phase in degrees; by default on a log scale up to Nyquist."""
    listed = None if asked.freq is None else _numbers(asked.freq, "freq")
    if listed and (asked.fmin or asked.fmax or asked.n):
        raise UsageError("give either freq, or fmin, fmax and n")
    if listed and min(listed) < 0:
        raise UsageError("freq takes no negative frequency")
    response = store.response(id, at=asked.at, as_of=asked.as_of)
    frequencies = listed or response.frequencies(asked.n or 200, asked.fmin, asked.fmax)
    return json_answer(spectrum_json(response, frequencies, asked.units))


@router.get("/channels/{id}/values", response_model=schemas.Values)
def counts_to_units(store: Reader, id: ChannelPath, asked: Annotated[Counts, Query()]) -> Response:
    """What counts stand for, by a polynomial response."""
    counts = _numbers(asked.counts, "counts")
    response = store.response(id, at=asked.at, as_of=asked.as_of)
    channel, values = response._channel, response.counts_to_units(counts).tolist()
    found = {"input_units": channel.input_units, "counts": counts, "value": values}
    return json_answer(identity_json(channel.id, channel.epoch) | found)


@router.get("/sites/{id}", response_model=schemas.Sites)
def get_site(store: Reader, id: SitePath) -> Response:
    """The position and names of a channel, station or network in each epoch, and its ETag."""
    with store._snapshot() as repository:
        node = node_named(id)
        key = family(repository, node)[0] if node else stored_channel(repository, id)
        found = {"id": key.label, "epochs": _sites(repository, key), **_version(repository, key)}
    return versioned_answer(found | findings_json(repository.findings))


def _sites(repository: Repository, key: ChannelId) -> list[dict[str, Any]]:
    def dated(epoch: Epoch) -> dict[str, Any]:
        return dict(zip(("start", "end"), epoch.as_json(), strict=True))

    if key.channel:
        return [
            dated(each.epoch) | site_json(each.site or Site()) | {"sample_rate": each.sample_rate}
            for each in repository.timelines([key], shapes=False)[key]
        ]
    node_from: Any = station_from if key.station else network_from
    names = _STATION_FIELDS if key.station else ("description",)
    nodes = nodes_from(repository.rows([key])[key], node_from, repository.findings)
    return [dated(each.epoch) | {name: getattr(each, name) for name in names} for each in nodes]


def _version(repository: Repository, key: ChannelId) -> dict[str, str | None]:
    """A past state has none, since it cannot be edited."""
    if repository.moment:
        return {"version": None}
    return {"version": Ledger(key, repository.rows([key])[key]).version()}


def _numbers(listed: str, name: str) -> list[float]:
    words = listed.replace(",", " ").split()
    if len(words) > settings.FREQUENCIES:
        raise UsageError(f"{name} has more than the limit of {settings.FREQUENCIES:,} numbers")
    try:
        numbers = [float(word) for word in words]
    except ValueError:
        numbers = []
    if not numbers or not all(abs(number) <= 1e15 for number in numbers):
        raise UsageError(f"{name} takes numbers between commas, such as 0.1,1,10")
    return numbers
