"""Exports and plots."""

import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Annotated, Any, BinaryIO, Literal, cast

from fastapi import APIRouter, Query, Response
from pydantic import Field

from bdsresp.formats import registry
from bdsresp.store.reports import ExportReport
from bdsresp.store.store import Store
from bdsresp.web.access import Reader
from bdsresp.web.answers import file_answer, findings_header, findings_json, json_answer, write_zip
from bdsresp.web.api import schemas
from bdsresp.web.api.params import AsOf, Hertz, Params, Select, Text, Time, Units

router = APIRouter(tags=["files"])

_FINDINGS_HEADER = {
    "description": "Such as `errors=0, warnings=2, losses=1`",
    "schema": {"type": "string"},
}


def download(*media_types: str) -> dict[str, Any]:
    """Return the arguments of a route whose answer is a file."""
    content: dict[str, Any] = {each: {} for each in media_types}
    answer = {"content": content, "headers": {"Bdsresp-Findings": _FINDINGS_HEADER}}
    return {"response_class": Response, "responses": {200: answer}}


EXPORT = download(*(each.media_type for each in registry.FORMATS), "application/zip")


class Rendering(Params):
    format: Text = Field(
        "stationxml",
        description="A name or alias from `/formats`",
        examples=[each.name for each in registry.FORMATS if each.writable],
    )
    stages: Literal["all", "overall"] | None = None
    strict: bool = Field(False, description="Fail if the output would lose information")
    zip: bool = Field(False, description="An archive, with a file for each station or epoch")
    names: Text | None = Field(
        None,
        description="Names the files of the archive, and implies `zip`: `evalresp`, or a template",
        examples=["{network}.{station}.{location}.{channel}.{extension}"],
    )

    @property
    def is_archive(self) -> bool:
        return self.zip or self.names is not None


class Export(Rendering):
    select: Select = Field(default_factory=list)
    at: Time = None
    start: Time = None
    end: Time = None
    as_of: AsOf = None


class Plot(Params):
    select: Select = Field(description="Each is a selection, perhaps followed by `@TIME`")
    format: Literal["png", "svg", "pdf"] = "png"
    units: Units = "def"
    stages: bool = False
    all_epochs: bool = False
    fmin: Hertz | None = None
    fmax: Hertz | None = None


@router.get("/formats", response_model=list[schemas.Format])
def list_formats(_: Reader) -> Response:
    names = schemas.Format.model_fields
    return json_answer([{name: getattr(each, name) for name in names} for each in registry.FORMATS])


@router.get("/export", **EXPORT)
def export(store: Reader, params: Annotated[Export, Query()]) -> Response:
    """Export channels, as `bdsresp export` does.

    A header counts the findings, and `/export/findings` lists them.
    """
    stem = params.select[0] if len(params.select) == 1 else "responses"
    return rendered(_exporter(store, params), params, stem)


@router.get("/export/findings", response_model=schemas.Exported)
def export_findings(store: Reader, params: Annotated[Export, Query()]) -> Response:
    """List what the same export would derive, repair or drop."""
    with tempfile.TemporaryFile() as file:
        report = _render(_exporter(store, params), params, cast(BinaryIO, file))
    return json_answer(
        {"written": report.written, "ok": report.ok} | findings_json(report.findings)
    )


@router.get("/plot", **download("image/png", "image/svg+xml", "application/pdf"))
def plot(store: Reader, params: Annotated[Plot, Query()]) -> Response:
    """Plot amplitude and phase, as `bdsresp plot` does."""
    report = store.plot(*params.select, **params.model_dump(exclude={"select"}))
    return Response(report.content, 200, findings_header(report.findings), report.media_type)


def rendered(write: Callable[..., ExportReport], params: Rendering, stem: str) -> Response:
    """Answer with the file that `write(to=...)` writes.

    The file is complete before its first byte is sent.
    """
    format = registry.by_name(params.format)
    with ExitStack() as stack:
        file = cast(BinaryIO, stack.enter_context(tempfile.SpooledTemporaryFile(2**21)))
        report = _render(write, params, file)
        stack.pop_all()
    if params.is_archive:
        response = file_answer(file, "application/zip", f"{stem}.zip")
    else:
        response = file_answer(file, format.media_type, f"{stem}.{format.extension}")
    response.headers.update(findings_header(report.findings))
    return response


def _exporter(store: Store, params: Export) -> Callable[..., ExportReport]:
    return partial(store.export, params.select, **params.model_dump(exclude={"select", "zip"}))


def _render(write: Callable[..., ExportReport], params: Rendering, file: BinaryIO) -> ExportReport:
    if not params.is_archive:
        return write(to=file)
    with tempfile.TemporaryDirectory() as folder:
        report = write(to=folder)
        write_zip(file, report.files, folder)
    return report
