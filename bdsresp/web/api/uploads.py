"""Routes that take a file. It is read only once the caller is known to have the role."""

import tempfile
from collections.abc import AsyncIterator, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import PurePosixPath
from typing import Annotated, Any, BinaryIO, Literal, cast

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from bdsresp.formats.compression import compression_of
from bdsresp.formats.source import open_source
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.findings import Place
from bdsresp.store.analysis.check import check_files
from bdsresp.store.arguments import storable
from bdsresp.store.convert import convert
from bdsresp.store.importing import importer
from bdsresp.store.importing.inputs import NamedFile, members_of
from bdsresp.store.importing.only import Only
from bdsresp.store.importing.options import ChannelOptions, Overrides
from bdsresp.store.importing.transaction import Policy
from bdsresp.store.store import context_of
from bdsresp.web.access import Caller, Importer, require, settings_of
from bdsresp.web.answers import json_answer, versioned_answer
from bdsresp.web.api import schemas
from bdsresp.web.api.files import EXPORT, Rendering, rendered
from bdsresp.web.api.history import Ignore, Severities
from bdsresp.web.api.params import DryRun, IfMatch, Message, Params, Text, Time, version_in

router = APIRouter(tags=["uploads"])

_FILE = {"type": "string", "format": "binary"}
_FORM = {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}
FILE_BODY = {
    "requestBody": {
        "description": "One file, compressed or not, or a tar or zip archive",
        "required": True,
        "content": {
            "application/octet-stream": {"schema": _FILE},
            "multipart/form-data": {"schema": _FORM},
        },
    }
}


class Reading(Params):
    """How to read an upload. Except for `name`, these are the flags of `bdsresp import`."""

    name: Text | None = Field(None, description="What findings and the history call the file")
    channel: Text | None = None
    start: Time = None
    end: Time = None
    units: Text | None = None
    sample_rate: float | None = None
    calibration_factor: float | None = None
    calibration_frequency: float | None = None
    calib: float | None = None
    calper: float | None = None
    phase_units: Literal["degrees", "radians"] | None = None
    skip_bad: bool = False

    def options(self) -> dict[str, Any]:
        return self.model_dump(include=set(ChannelOptions.__annotations__))


class Import(Reading):
    format: Text = "RESPONSE"
    only: list[Text] = Field(default_factory=list, description="Import only these channels")
    replace: bool = Field(False, description="Needs the role admin, and If-Match")
    dry_run: DryRun = False
    message: Message = ""


class Check(Reading):
    format: Text = "RESPONSE"
    at: Time = None
    ignore: Ignore = Field(default_factory=list)
    code: Ignore = Field(default_factory=list)
    severity: Severities = Field(default_factory=list)


class Conversion(Reading, Rendering):
    input_format: Text = "RESPONSE"


async def _received(_: Importer, request: Request) -> AsyncIterator[tuple[str, BinaryIO]]:
    if request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        async with request.form(max_files=1, max_fields=1) as form:
            part = form.get("file")
            if len(form) != 1 or not isinstance(part, UploadFile):
                raise UsageError("a form has one part, `file`; the other values go in the URL")
            yield (part.filename or "upload")[:1000], part.file
        return
    with tempfile.SpooledTemporaryFile(2**21) as file:
        async for chunk in request.stream():
            await run_in_threadpool(file.write, chunk)
        file.seek(0)
        yield "upload", cast(BinaryIO, file)


Upload = Annotated[tuple[str, BinaryIO], Depends(_received)]


@router.post("/imports", response_model=schemas.Imported, openapi_extra=FILE_BODY)
def import_file(
    store: Importer,
    user: Caller,
    request: Request,
    upload: Upload,
    params: Annotated[Import, Query()],
    if_match: IfMatch = None,
) -> Response:
    """Import a file.

    Preview with `dry_run`; then send the file again, with the preview's ETag as If-Match.
    """
    if params.replace:
        require(request, user, "admin")
    version = version_in(if_match, required=params.replace and not params.dry_run)
    overrides = Overrides(params.format, **params.options())
    only = Only(params.only) if params.only else None
    policy, info = (
        Policy(params.replace, params.dry_run, version, only=only),
        context_of(store).change_info("import", params.message),
    )
    with _opened(request, upload, params) as file:
        limit = settings_of(request).decompressed_bytes
        report = importer.import_file(
            context_of(store), file, overrides, policy, info, decompressed_limit=limit
        )
    return versioned_answer(report.as_json())


@router.post("/check", response_model=schemas.Checked, openapi_extra=FILE_BODY)
def check_file(request: Request, upload: Upload, params: Annotated[Check, Query()]) -> Response:
    """Apply the rules to a file, and store nothing."""
    options = params.options() | params.model_dump(
        include={"format", "at", "ignore", "code", "severity"}
    )
    with _opened(request, upload, params) as file, _unpacked(request, file) as files:
        return json_answer(check_files(files, **options).as_json())


@router.post("/convert", openapi_extra=FILE_BODY, **EXPORT)
def convert_file(
    request: Request, upload: Upload, params: Annotated[Conversion, Query()]
) -> Response:
    """Convert a file, as `bdsresp convert` does. Nothing is stored."""
    options = params.model_dump(exclude={"name", "zip"})
    with _opened(request, upload, params) as file, _unpacked(request, file) as files:
        return rendered(partial(convert, files, **options), params, PurePosixPath(file.name).stem)


@contextmanager
def _opened(request: Request, upload: tuple[str, BinaryIO], params: Reading) -> Iterator[NamedFile]:
    """Yield the upload, decompressed under the service's limit, which is below the store's."""
    name = storable(params.name or upload[0])
    with open_source(upload[1], name, settings_of(request).decompressed_bytes) as source:
        if kind := compression_of(source.stream):
            packed = "gzipped" if kind == "gzip" else "compressed"
            raise InputError(f"the file is {packed} twice", Place(name))
        yield NamedFile(name, source.rewound())


@contextmanager
def _unpacked(request: Request, file: NamedFile) -> Iterator[list[NamedFile]]:
    with ExitStack() as stack:
        members = members_of(file, stack, settings_of(request).decompressed_bytes)
        if members[0].error:
            raise members[0].error
        yield members
