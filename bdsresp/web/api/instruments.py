"""Equipment, the library, and channels built from parts. A part is never a path here."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response
from pydantic import BaseModel, Field

from bdsresp.store.query.spectrum import spectrum_json
from bdsresp.web import settings
from bdsresp.web.access import Admin, Reader
from bdsresp.web.answers import findings_json, json_answer
from bdsresp.web.api import schemas
from bdsresp.web.api.edits import Cut, Edit, OfSpan, Roots, complex_roots, made, refuse_query
from bdsresp.web.api.params import (
    AsOf,
    IfMatch,
    Moment,
    Number,
    Paging,
    Params,
    Select,
    SelectionPath,
    Text,
    Time,
)

router = APIRouter(tags=["instruments"])
_EDIT: dict[str, Any] = {"response_model": schemas.Edited, "dependencies": [Depends(refuse_query)]}

_PART = "`nrl:PATH`, `nrl:WORDS`, `channel:ID[@TIME]` or `serial:S`"
Part = Annotated[Text | None, Field(description=_PART)]
Angles = Annotated[float | list[float] | None, Field(description="One, or one for each channel")]


class EquipmentNames(Params):
    sensor_manufacturer: Text | None = None
    sensor_model: Text | None = None
    sensor_serial: Text | None = None
    datalogger_manufacturer: Text | None = None
    datalogger_model: Text | None = None
    datalogger_serial: Text | None = None


class Parts(EquipmentNames):
    sensor_from: Part = None
    datalogger_from: Part = None
    period: float | None = Field(None, description="The sensor's natural period, in seconds")
    damping: float | None = None
    poles: Roots = None
    zeros: Roots = None
    sensor_gain: float | None = Field(None, description="Volts per `sensor_units`")
    sensor_units: Text | None = None
    sensor_stages: Number | None = None
    counts_per_volt: float | None = None
    sample_rate: float | None = None
    frequency: float | None = Field(
        None, description="The frequency of the sensitivity, and of a gain with poles"
    )


class NewChannels(Edit, Parts):
    start: Moment = Field(examples=["2021-06-01"])
    end: Time = None
    depth: float | None = None
    azimuth: Angles = None
    dip: Angles = None


class EquipmentSwap(Cut, Parts):
    pass


class EquipmentEdit(OfSpan, EquipmentNames):
    """New makes, models and serial numbers. Empty text removes a value."""


class EquipmentSearch(Paging):
    select: Select = Field(default_factory=list)
    serial: Text | None = None
    model: Text | None = Field(None, description="Words of the make or model")
    at: Time = None
    as_of: AsOf = None


class LibrarySearch(Paging):
    search: Text = Field("", description="Words of the maker, the model and its settings")
    kind: Literal["sensor", "datalogger", "integrated", "soh"] | None = None


class QuestionChoice(Params):
    path: Text | None = Field(None, description="The `path` of an answer. Default: the first")


class PartChoice(Params):
    part: Text = Field(description=_PART, examples=["channel:XX.ALPHA.00.BHZ"])
    kind: Literal["sensor", "datalogger"] | None = None


class PartCurve(PartChoice):
    points: Annotated[int, Field(ge=1, le=settings.FREQUENCIES)] = 200


class Installation(schemas.Epoch, schemas.Equipment):
    kind: Literal["sensor", "datalogger"]


class Installations(schemas.Page[Installation], schemas.Found):
    pass


class LibraryEntry(BaseModel):
    part: str
    path: str
    kind: str
    manufacturer: str
    model: str
    description: str
    answers: list[str]


class LibraryEntries(schemas.Page[LibraryEntry], schemas.Found):
    pass


class LibraryAnswer(BaseModel):
    answer: str
    description: str
    path: str | None = Field(description="Of the next question")
    part: str | None = Field(description="The entry, if this is the last answer")
    missing: bool = Field(description="The library lacks the file that the answer leads to")


class LibraryQuestion(BaseModel):
    path: str
    question: str
    answers: list[LibraryAnswer]


class PartStages(schemas.Equipment, schemas.Found):
    part: str
    kind: Literal["sensor", "datalogger", "integrated"]
    description: str
    sample_rate: float | None
    total: schemas.Stage | None
    stages: list[schemas.Stage]


@router.post("/channels/{id}", **_EDIT)
def add_channels(
    store: Admin, id: SelectionPath, params: NewChannels, if_match: IfMatch = None
) -> Response:
    """Add channels, such as `XX.STA.00.BHZ,BHN,BHE`, to a station. It needs no If-Match."""
    roots = complex_roots(params.poles, params.zeros)
    return made(store.add_channels, params, if_match or "*", id, **roots)


@router.post("/channels/{id}/equipment/swap", **_EDIT)
def swap_equipment(
    store: Admin, id: SelectionPath, params: EquipmentSwap, if_match: IfMatch = None
) -> Response:
    """Replace the sensor, the datalogger or both from a time on."""
    roots = complex_roots(params.poles, params.zeros)
    return made(store.swap_equipment, params, if_match, id, **roots)


@router.post("/channels/{id}/equipment", **_EDIT)
def set_equipment(
    store: Admin, id: SelectionPath, params: EquipmentEdit, if_match: IfMatch = None
) -> Response:
    """Record makes, models and serial numbers, and keep the response."""
    return made(store.set_equipment, params, if_match, id)


@router.get("/equipment", response_model=Installations)
def list_equipment(store: Reader, params: Annotated[EquipmentSearch, Query()]) -> Response:
    """List the sensor and the datalogger of each epoch, as `bdsresp equipment list` does."""
    items = store.equipment(
        params.select, serial=params.serial, model=params.model, at=params.at, as_of=params.as_of
    )
    return json_answer(params.page_of(items) | findings_json(items.findings))


@router.get("/library", response_model=LibraryEntries)
def search_library(store: Reader, params: Annotated[LibrarySearch, Query()]) -> Response:
    """List the entries of the service's Nominal Response Library that have every word."""
    entries = store.search_library(params.search, kind=params.kind)
    shown = [each.as_json() for each in entries[params.offset : params.offset + params.limit]]
    return json_answer(params.page(shown, len(entries)) | findings_json(entries.findings))


@router.get("/library/question", response_model=LibraryQuestion)
def browse_library(store: Reader, params: Annotated[QuestionChoice, Query()]) -> Response:
    """Return one of the library's questions, and where each answer leads."""
    return json_answer(store.browse_library(params.path).as_json())


@router.get("/library/part", response_model=PartStages)
def show_part(store: Reader, params: Annotated[PartChoice, Query()]) -> Response:
    """Return the stages that a part would give a channel."""
    return json_answer(store.part(params.part, kind=params.kind).as_json())


@router.get("/library/part/evaluate", response_model=schemas.Spectrum)
def evaluate_part(store: Reader, params: Annotated[PartCurve, Query()]) -> Response:
    """Return the amplitude and phase of a part by itself. The channel's codes are empty."""
    response = store.part(params.part, kind=params.kind).response
    return json_answer(spectrum_json(response, response.frequencies(params.points), "def"))
