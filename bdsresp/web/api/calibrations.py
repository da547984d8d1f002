"""Calibration results: loading, listing, plotting and deleting them."""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import BaseModel, Field

from bdsresp.store.store import context_of
from bdsresp.web.access import Admin, Caller, Importer, Reader, require, settings_of
from bdsresp.web.answers import findings_header, findings_json, json_answer, versioned_answer
from bdsresp.web.api import schemas
from bdsresp.web.api.edits import Cut, made, refuse_query
from bdsresp.web.api.files import download
from bdsresp.web.api.params import (
    AsOf,
    ChannelPath,
    DryRun,
    IfMatch,
    Message,
    Number,
    Paging,
    Params,
    Select,
    Text,
    Time,
    version_in,
)
from bdsresp.web.api.uploads import FILE_BODY, Upload

router = APIRouter(tags=["calibrations"])


class CalibrationEntry(schemas.Identified, schemas.Calibration, schemas.Assessment):
    """A calibration in force, whose `name` is `Main`, or a measurement."""

    calib: float | None = Field(description="nm, or Pa, per count")
    calper: float | None


class CalibrationEntries(schemas.Page[CalibrationEntry], schemas.Found):
    pass


class CalibrationResult(CalibrationEntry):
    number: int = Field(description="What `apply_only` takes")
    file: str
    line: int | None
    status: Literal["added", "replaced", "unchanged"]
    hold_reason: str = Field(description="Why it is applied only with `force`, or empty")
    applied: bool
    held_back: bool = Field(description="Whether it was to be applied, and was not")


class CalibrationsImported(schemas.Edited):
    results: list[CalibrationResult]


class BaselineEpoch(schemas.Dated):
    reason: Literal["installation", "swap", "stages"]


class Drift(BaseModel):
    id: str
    calibrations: list[CalibrationEntry]
    baselines: list[BaselineEpoch]


class Drifts(schemas.Page[Drift], schemas.Found):
    pass


class Tolerances(Params):
    tolerance: float = Field(5, ge=0, le=1e6, description="In percent")
    phase_tolerance: float = Field(5, ge=0, description="In degrees")
    band: Text | None = Field(
        None,
        description="The band in which to compare a measured response, in Hz",
        examples=["0.02-4"],
    )


class CalibrationImport(Tolerances):
    name: Text | None = Field(None, description="What findings and the history call the file")
    channel: Text | None = None
    date: Time = None
    date_order: Literal["dmy", "mdy"] | None = None
    apply: bool = Field(False, description="Needs the role admin, and If-Match")
    apply_only: list[Number] = Field(
        default_factory=list, description="As `apply`, for the results of these numbers"
    )
    force: bool = False
    dry_run: DryRun = False
    message: Message = ""


class OfChannels(Tolerances):
    select: Select = Field(default_factory=list)
    as_of: AsOf = None


class CalibrationFilter(OfChannels):
    out_of_spec: bool = False
    overdue: float | None = Field(None, ge=0, description="Days since the last calibration")
    start: Time = None
    end: Time = None


class CalibrationSearch(CalibrationFilter, Paging):
    pass


class DriftSearch(OfChannels, Paging):
    pass


class DriftPlot(OfChannels):
    format: Literal["png", "svg", "pdf"] = "png"


_NOT_KEYWORDS = {"select", "offset", "limit"}


@router.post("/calibrations/imports", response_model=CalibrationsImported, openapi_extra=FILE_BODY)
def import_calibrations(
    store: Importer,
    user: Caller,
    request: Request,
    upload: Upload,
    params: Annotated[CalibrationImport, Query()],
    if_match: IfMatch = None,
) -> Response:
    """Import calibration results, as `bdsresp calibration import` does.

    To apply them, send a dry run's ETag as If-Match.
    """
    from bdsresp.store.edits import measurements

    if applies := params.apply or bool(params.apply_only):
        require(request, user, "admin")
    report = measurements.import_calibrations(
        context_of(store),
        (params.name or upload[0], upload[1]),
        apply_only=params.apply_only or None,
        if_version=version_in(if_match, required=applies and not params.dry_run),
        decompressed_limit=settings_of(request).decompressed_bytes,
        **params.model_dump(exclude={"name", "apply_only"}),
    )
    return versioned_answer(report.as_json())


@router.get("/calibrations", response_model=CalibrationEntries)
def list_calibrations(store: Reader, params: Annotated[CalibrationSearch, Query()]) -> Response:
    """List calibrations and measurements, oldest first, as `bdsresp calibration list` does."""
    entries = store.calibrations(params.select, **params.model_dump(exclude=_NOT_KEYWORDS))
    return json_answer(params.page_of(entries) | findings_json(entries.findings))


@router.get("/calibrations/drift", response_model=Drifts)
def list_drift(store: Reader, params: Annotated[DriftSearch, Query()]) -> Response:
    """List each channel's deviations over time, with its baselines."""
    series = store.drift(params.select, **params.model_dump(exclude=_NOT_KEYWORDS))
    return json_answer(params.page_of(series) | findings_json(series.findings))


@router.get("/calibrations/plot", **download("image/png", "image/svg+xml", "application/pdf"))
def plot_calibrations(store: Reader, params: Annotated[DriftPlot, Query()]) -> Response:
    """Plot deviation over time, as `bdsresp calibration plot` does."""
    report = store.plot_calibrations(params.select, **params.model_dump(exclude=_NOT_KEYWORDS))
    return Response(report.content, 200, findings_header(report.findings), report.media_type)


@router.get("/calibrations/export", **download("text/plain"))
def export_calibrations(store: Reader, params: Annotated[CalibrationFilter, Query()]) -> Response:
    """Export measurements as IMS result messages, as `bdsresp calibration list --ims` does."""
    report = store.export_calibrations(params.select, **params.model_dump(exclude=_NOT_KEYWORDS))
    headers = {"Content-Disposition": 'attachment; filename="calibrations.ims"'}
    return Response(report.content, 200, headers | findings_header(report.findings), "text/plain")


@router.post(
    "/channels/{id}/calibration/delete",
    response_model=schemas.Edited,
    dependencies=[Depends(refuse_query)],
)
def delete_measurement(
    store: Admin, id: ChannelPath, params: Cut, if_match: IfMatch = None
) -> Response:
    """Delete the measurement made `at` a time or on a day."""
    return made(store.delete_measurement, params, if_match, id)
