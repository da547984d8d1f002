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
    Number,
    NumberPath,
    Params,
    SitePath,
    Text,
    Time,
    version_in,
)


async def _no_query(_: Admin, __: Annotated[Params, Query()]) -> None:
    """`?dry_run=true` belongs in the body, and must not be passed over."""


router = APIRouter(tags=["edits"], dependencies=[Depends(_no_query)])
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


def _made(
    edit: Callable[..., EditReport], params: Edit, if_match: str | None, *of: Any, **more: Any
) -> Response:
    version = version_in(if_match, required=not params.dry_run)
    return versioned_answer(edit(*of, if_version=version, **dict(params) | more).as_json())


@_edit("/channels/{id}/calibration")
def set_calibration(
    store: Admin, id: ChannelPath, params: CalibrationEdit, if_match: IfMatch = None
) -> Response:
    """A new calibration, as `factor` or as `calib`."""
    return _made(store.set_calibration, params, if_match, id)


@_edit("/channels/{id}/stages/{number}")
def set_stage(
    store: Admin, id: ChannelPath, number: NumberPath, params: StageEdit, if_match: IfMatch = None
) -> Response:
    """Change the values that are given, or insert a stage."""
    roots = {
        name: [complex(*pair) for pair in pairs]
        for name, pairs in (("poles", params.poles), ("zeros", params.zeros))
        if isinstance(pairs, list)
    }
    return _made(store.set_stage, params, if_match, id, number, **roots)


@_edit("/channels/{id}/stages/{number}/delete")
def delete_stage(
    store: Admin,
    id: ChannelPath,
    number: NumberPath,
    params: StageRemoval,
    if_match: IfMatch = None,
) -> Response:
    return _made(store.delete_stage, params, if_match, id, number)


@_edit("/channels/{id}/epochs/close")
def close_epoch(store: Admin, id: ChannelPath, params: Cut, if_match: IfMatch = None) -> Response:
    """End the epoch in force at a time, at that time."""
    return _made(store.close_epoch, params, if_match, id)


@_edit("/channels/{id}/epochs/split")
def split_epoch(store: Admin, id: ChannelPath, params: Cut, if_match: IfMatch = None) -> Response:
    return _made(store.split_epoch, params, if_match, id)


@_edit("/channels/{id}/epochs/move")
def move_epoch(store: Admin, id: ChannelPath, params: Move, if_match: IfMatch = None) -> Response:
    """Give an epoch a new start or end."""
    return _made(store.move_epoch, params, if_match, id)


@_edit("/channels/{id}/epochs/copy")
def copy_epoch(store: Admin, id: ChannelPath, params: Copy, if_match: IfMatch = None) -> Response:
    """If-Match is of the channel that is copied from."""
    return _made(store.copy_epoch, params, if_match, id)


@_edit("/channels/{id}/epochs/delete")
def delete_epoch(
    store: Admin, id: ChannelPath, params: OfEpoch, if_match: IfMatch = None
) -> Response:
    return _made(store.delete_epoch, params, if_match, id)


@_edit("/sites/{id}")
def set_site(store: Admin, id: SitePath, params: SiteEdit, if_match: IfMatch = None) -> Response:
    """Set the position, orientation or names of a channel, station or network."""
    return _made(store.set_site, params, if_match, id)


@_edit("/history/{number}/undo")
def undo(store: Admin, number: NumberPath, params: Edit | None = None) -> Response:
    """Take a change back. It needs no If-Match: it is a conflict if its rows have changed since."""
    return versioned_answer(store.undo(number, **dict(params or Edit())).as_json())
