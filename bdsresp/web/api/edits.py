"""Edits. Each body's fields are the keywords of the store's method, and so the command's flags."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response
from pydantic import Field

from bdsresp.store.edits.report import EditReport
from bdsresp.web.access import Admin
from bdsresp.web.answers import versioned_answer
from bdsresp.web.api import schemas
from bdsresp.web.api.params import (
    ChannelPath,
    DryRun,
    IfMatch,
    Message,
    Moment,
    NetworkPath,
    Number,
    NumberPath,
    Params,
    Select,
    SelectionPath,
    SitePath,
    StagePath,
    StationPath,
    Text,
    Time,
    version_in,
)


async def refuse_query(_: Admin, __: Annotated[Params, Query()]) -> None:
    """Refuse query parameters: `?dry_run=true` belongs in the body, and must not be ignored."""


router = APIRouter(tags=["edits"], dependencies=[Depends(refuse_query)])
_edit = partial(router.post, response_model=schemas.Edited)

Prose = Annotated[str, Field(max_length=10_000)]
Roots = Annotated[
    list[tuple[float, float]] | str | None, Field(description="[real, imaginary], or pasted text")
]
Numbers = Annotated[list[float] | str | None, Field(description="Numbers, or pasted text")]


class Edit(Params):
    dry_run: DryRun = False
    message: Message = ""


class OfEpoch(Edit):
    at: Time = None


class Cut(Edit):
    at: Moment = Field(examples=["2021-06-01"])


class OfSpan(OfEpoch):
    """The whole epoch in force `at` a time, or the time from `start` to `end`."""

    start: Time = None
    end: Time = None


class Move(OfEpoch):
    start: Time = None
    end: Moment | Literal["open"] | None = None
    replace: bool = False


class Copy(Move):
    to: Text = Field(description="The channel that gets the instrument", examples=["XX.NEW..BHZ"])


class CalibrationEdit(OfSpan):
    factor: float | None = Field(None, description="`units` per count")
    frequency: float | None = None
    units: Text | None = None
    calib: float | None = Field(None, description="nm, or Pa, per count")
    calper: float | None = None
    measured: bool = Field(False, description="Keep and show it, without putting it in force")


class StageRemoval(OfSpan):
    recompute: bool = Field(False, description="Take the sensitivity from the stages afterwards")


class StageEdit(StageRemoval):
    insert: bool = Field(False, description="Make a new stage, before the one of that number")
    gain: float | None = None
    gain_factor: float | None = Field(
        None, description="Multiply the gain and the sensitivity, and keep a measured correction"
    )
    gain_frequency: float | None = None
    poles: Roots = None
    zeros: Roots = None
    a0: float | None = None
    normalisation_frequency: float | None = None
    numerator: Numbers = None
    denominator: Numbers = None
    symmetry: Literal["A", "B", "C"] | None = None
    domain: Literal["rad/s", "Hz", "z", "A", "B", "D"] | None = None
    table: list[tuple[float, float, float]] | str | None = Field(
        None, description="Rows of frequency, amplitude and phase in degrees, or pasted text"
    )
    polynomial: Numbers = None
    input_units: Text | None = None
    output_units: Text | None = None
    sample_rate: float | None = None
    decimation: Number | None = None
    offset: Number | None = None
    delay: float | None = None
    correction: float | None = None
    name: Text | None = None
    description: Prose | None = None


class SiteEdit(OfSpan):
    latitude: float | None = None
    longitude: float | None = None
    elevation: float | None = None
    depth: float | None = None
    azimuth: float | None = None
    dip: float | None = None
    water_level: float | None = None
    sample_rate: float | None = None
    sensor: Text | None = None
    name: Text | None = None
    description: Prose | None = None
    restricted: Literal["open", "closed", "partial"] | None = None
    doi: Text | None = None
    remove_comment: Prose | None = Field(None, description="The text of a comment to remove")
    comment: Prose | None = Field(None, description="A comment to add")
    unset: list[Text] | None = Field(None, max_length=20, description="Names of values to remove")


class NewStation(Edit):
    start: Moment = Field(examples=["2021-06-01"])
    latitude: float
    longitude: float
    elevation: float
    name: Text | None = None
    end: Time = None


class StationRename(Edit):
    to: Text = Field(description="The new `NET.STA`", examples=["XX.NEW"])
    start: Time = None


class NetworkRename(Edit):
    to: Text = Field(description="The new network code", examples=["ZZ"])
    start: Time = None


class ChannelRename(Edit):
    location: Text | None = Field(None, description="Empty, or `--`, for the blank location")
    code: Text | None = Field(None, description="A `?` keeps the old code's letter")
    start: Time = None


def complex_roots(poles: Roots, zeros: Roots) -> dict[str, list[complex]]:
    """Return the roots that are given as pairs. Pasted text is read by the store."""
    return {
        name: [complex(*pair) for pair in pairs]
        for name, pairs in (("poles", poles), ("zeros", zeros))
        if isinstance(pairs, list)
    }


class Undo(Edit):
    only: Select | None = Field(default=None, description="Only in these channels or stations")


def made(
    edit: Callable[..., EditReport], params: Edit, if_match: str | None, *of: Any, **more: Any
) -> Response:
    version = version_in(if_match, required=not params.dry_run)
    return versioned_answer(edit(*of, if_version=version, **dict(params) | more).as_json())


@_edit("/channels/{id}/calibration")
def set_calibration(
    store: Admin, id: SelectionPath, params: CalibrationEdit, if_match: IfMatch = None
) -> Response:
    """Set a new calibration, as `factor` or as `calib`."""
    return made(store.set_calibration, params, if_match, id)


@_edit("/channels/{id}/stages/{number}")
def set_stage(
    store: Admin, id: SelectionPath, number: StagePath, params: StageEdit, if_match: IfMatch = None
) -> Response:
    """Change the values that are given, or insert a stage."""
    roots = complex_roots(params.poles, params.zeros)
    return made(store.set_stage, params, if_match, id, number, **roots)


@_edit("/channels/{id}/stages/{number}/delete")
def delete_stage(
    store: Admin,
    id: SelectionPath,
    number: StagePath,
    params: StageRemoval,
    if_match: IfMatch = None,
) -> Response:
    return made(store.delete_stage, params, if_match, id, number)


@_edit("/channels/{id}/epochs/close")
def close_epoch(store: Admin, id: SelectionPath, params: Cut, if_match: IfMatch = None) -> Response:
    """End the epoch in force at a time, at that time."""
    return made(store.close_epoch, params, if_match, id)


@_edit("/channels/{id}/epochs/split")
def split_epoch(store: Admin, id: SelectionPath, params: Cut, if_match: IfMatch = None) -> Response:
    return made(store.split_epoch, params, if_match, id)


@_edit("/channels/{id}/epochs/move")
def move_epoch(store: Admin, id: SelectionPath, params: Move, if_match: IfMatch = None) -> Response:
    """Give an epoch a new start or end."""
    return made(store.move_epoch, params, if_match, id)


@_edit("/channels/{id}/epochs/copy")
def copy_epoch(store: Admin, id: ChannelPath, params: Copy, if_match: IfMatch = None) -> Response:
    """Copy an epoch's instrument. If-Match takes the ETag of the channel that is copied from."""
    return made(store.copy_epoch, params, if_match, id)


@_edit("/channels/{id}/epochs/delete")
def delete_epoch(
    store: Admin, id: SelectionPath, params: OfEpoch, if_match: IfMatch = None
) -> Response:
    return made(store.delete_epoch, params, if_match, id)


@_edit("/sites/{id}")
def set_site(store: Admin, id: SitePath, params: SiteEdit, if_match: IfMatch = None) -> Response:
    """Set the position, names, restriction, DOI or comments of channels, stations or networks."""
    return made(store.set_site, params, if_match, id)


@_edit("/channels/{id}/rename")
def rename_channel(
    store: Admin, id: SelectionPath, params: ChannelRename, if_match: IfMatch = None
) -> Response:
    """Give channels another location code or channel code."""
    return made(store.rename_channel, params, if_match, id)


@_edit("/stations/{id}")
def add_station(
    store: Admin, id: StationPath, params: NewStation, if_match: IfMatch = None
) -> Response:
    """Add a station, and its network if that is new. It needs no If-Match."""
    return made(store.add_station, params, if_match or "*", id)


@_edit("/stations/{id}/close")
def close_station(store: Admin, id: StationPath, params: Cut, if_match: IfMatch = None) -> Response:
    """End a station and all its channels."""
    return made(store.close_station, params, if_match, id)


@_edit("/stations/{id}/rename")
def rename_station(
    store: Admin, id: StationPath, params: StationRename, if_match: IfMatch = None
) -> Response:
    """Give a station and its channels another station code or network code."""
    return made(store.rename_station, params, if_match, id)


@_edit("/stations/{id}/delete")
def delete_station(
    store: Admin, id: StationPath, params: Edit | None = None, if_match: IfMatch = None
) -> Response:
    """Delete every epoch of a station and of its channels."""
    return made(store.delete_station, params or Edit(), if_match, id)


@_edit("/networks/{id}/close")
def close_network(store: Admin, id: NetworkPath, params: Cut, if_match: IfMatch = None) -> Response:
    """End a network and all its stations and channels. If-Match takes a dry run's ETag."""
    return made(store.close_network, params, if_match, id)


@_edit("/networks/{id}/rename")
def rename_network(
    store: Admin, id: NetworkPath, params: NetworkRename, if_match: IfMatch = None
) -> Response:
    """Give a network and all that it holds another code. If-Match takes a dry run's ETag."""
    return made(store.rename_network, params, if_match, id)


@_edit("/networks/{id}/delete")
def delete_network(
    store: Admin, id: NetworkPath, params: Edit | None = None, if_match: IfMatch = None
) -> Response:
    """Delete a network with all its stations and channels. If-Match takes a dry run's ETag."""
    return made(store.delete_network, params or Edit(), if_match, id)


@_edit("/history/{number}/undo")
def undo(
    store: Admin, number: NumberPath, params: Undo | None = None, if_match: IfMatch = None
) -> Response:
    """Revert the values that a change set. It needs no If-Match: a changed value is a conflict."""
    return made(store.undo, params or Undo(), if_match or "*", number)
