"""One channel or site. An answer and its ETag come from the same snapshot."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import Field

from bdsresp.model.errors import UsageError
from bdsresp.store.edits import versioned
from bdsresp.store.query.response import resolved_of
from bdsresp.store.query.serialise import identity_json
from bdsresp.store.query.spectrum import spectrum_json
from bdsresp.store.store import context_of
from bdsresp.web import settings
from bdsresp.web.access import Reader
from bdsresp.web.answers import json_answer, versioned_answer
from bdsresp.web.api import schemas
from bdsresp.web.api.params import AsOf, ChannelPath, Hertz, Params, SitePath, Time, Units

router = APIRouter(tags=["channels"])


class Past(Params):
    as_of: AsOf = None


class Instant(Past):
    at: Time = None


class Band(Instant):
    fmin: Hertz | None = None
    fmax: Hertz | None = None
    n: int | None = Field(None, ge=1, le=settings.FREQUENCIES, description="By default 200")
    freq: str | None = Field(
        None, description="Instead of a range: frequencies in Hz, separated by commas"
    )
    units: Units = "def"


class Counts(Instant):
    counts: str = Field(description="Numbers, separated by commas", examples=["0,1000"])


@router.get("/channels/{id}", response_model=schemas.Channel)
def get_channel(store: Reader, id: ChannelPath, params: Annotated[Past, Query()]) -> Response:
    """Return every epoch with its calibration, and the ETag that edits need."""
    return versioned_answer(versioned.channel_json(context_of(store), id, params.as_of))


@router.get("/channels/{id}/response", response_model=schemas.Response)
def get_response(store: Reader, id: ChannelPath, params: Annotated[Instant, Query()]) -> Response:
    """Return the stages, calibrations and site at a time; by default now, else the latest."""
    return versioned_answer(versioned.response_json(context_of(store), id, params.at, params.as_of))


@router.get("/channels/{id}/spectrum", response_model=schemas.Spectrum)
def evaluate(store: Reader, id: ChannelPath, params: Annotated[Band, Query()]) -> Response:
    """Return amplitude, and phase in degrees; by default on a log scale up to Nyquist."""
    listed = None if params.freq is None else _numbers(params.freq, "freq")
    if listed and (params.fmin or params.fmax or params.n):
        raise UsageError("give either freq, or fmin, fmax and n")
    if listed and min(listed) < 0:
        raise UsageError("freq takes no negative frequency")
    response = store.response(id, at=params.at, as_of=params.as_of)
    frequencies = listed or response.frequencies(params.n or 200, params.fmin, params.fmax)
    return json_answer(spectrum_json(response, frequencies, params.units))


@router.get("/channels/{id}/values", response_model=schemas.Values)
def counts_to_units(store: Reader, id: ChannelPath, params: Annotated[Counts, Query()]) -> Response:
    """Convert counts to input units, for a polynomial response."""
    counts = _numbers(params.counts, "counts")
    response = store.response(id, at=params.at, as_of=params.as_of)
    channel, values = resolved_of(response), response.counts_to_units(counts).tolist()
    body = {"input_units": channel.input_units, "counts": counts, "value": values}
    return json_answer(identity_json(channel.id, channel.epoch) | body)


@router.get("/sites/{id}", response_model=schemas.Sites)
def get_site(store: Reader, id: SitePath) -> Response:
    """Return the position and names of a channel, station or network, by epoch, and its ETag."""
    return versioned_answer(versioned.sites_json(context_of(store), id))


def _numbers(listed: str, name: str) -> list[float]:
    words = listed.replace(",", " ").split()
    if len(words) > settings.FREQUENCIES:
        raise UsageError(f"{name} has more than the limit of {settings.FREQUENCIES:,} numbers")
    try:
        numbers = [float(word) for word in words]
    except ValueError:
        numbers = []
    if not numbers or not all(abs(number) <= 1e15 for number in numbers):
        raise UsageError(f"{name} takes numbers separated by commas, such as 0.1,1,10")
    return numbers
