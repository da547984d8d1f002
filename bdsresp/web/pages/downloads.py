"""Downloads in any format. One that loses something says what before it is sent."""

import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response

from bdsresp.formats import registry
from bdsresp.model.errors import ExportError, NotFoundError, UsageError
from bdsresp.model.findings import losses_and_errors
from bdsresp.model.identity import MAIN, ChannelId
from bdsresp.model.selection import Selection
from bdsresp.store.reports import ExportReport
from bdsresp.store.store import Store
from bdsresp.web.answers import file_answer, write_zip
from bdsresp.web.pages.context import PageContext, Reader
from bdsresp.web.pages.forms import Field
from bdsresp.web.pages.links import selection_of_all, unslug
from bdsresp.web.problems import problem_of

router = APIRouter()

_FORMATS = {each.name: each.title for each in registry.FORMATS if each.is_downloadable}
_FILES = {
    "": "One file, if the format allows",
    "channel": "A zip, with a file for each channel",
    "evalresp": "A zip of RESP files, named for evalresp",
}


@dataclass
class Download:
    """What to download, as the address has it."""

    id: Annotated[list[str] | None, Query()] = None
    format: str = "STATIONXML"
    at: str = ""
    as_of: str = ""
    stages: Literal["all", "overall", ""] = ""
    files: Literal["channel", "evalresp", ""] = ""

    @property
    def keys(self) -> list[ChannelId]:
        if not self.id:
            raise UsageError("nothing is ticked: go back, and tick some channels or stations")
        return list(dict.fromkeys(unslug(each, 1, 2, 4) for each in self.id))

    @property
    def parent(self) -> ChannelId | None:
        """The one key, or else the station or network that holds them all."""
        keys = self.keys
        shared = ({key[:width] for key in keys} for width in (5, 2, 1))
        return next((ChannelId(*codes.pop()) for codes in shared if len(codes) == 1), None)

    def names(self, format: registry.Format) -> str | None:
        """Return the template for the names in the zip, or None for the format's own."""
        if self.files == "evalresp":
            if format.name != "RESP":
                raise UsageError(f"evalresp reads RESP, not {format.title}: choose that format")
            return self.files
        if not self.files or format.single:
            return None
        if format.file_per == "table":
            raise UsageError(f"{format.title} has a file for each table: choose one file")
        source = ".{source}" if any(key.source != MAIN for key in self.keys) else ""
        return "{network}.{station}.{location}.{channel}" + source + ".{extension}"


Asked = Annotated[Download, Depends()]


@router.get("/download/options")
def options(context: Reader, asked: Asked) -> Response:
    return _form(context, asked)


@router.get("/download")
def download(context: Reader, asked: Asked, anyway: bool = False) -> Response:
    name = str(asked.parent or "responses")
    with ExitStack() as stack:
        file = stack.enter_context(tempfile.TemporaryFile())
        try:
            format = registry.for_writing(asked.format)
            report = _export(context.store, selection_of_all(asked.keys), format, file, asked)
        except (UsageError, NotFoundError, ExportError) as error:
            problem = problem_of(error)
            return _form(context, asked, problem.status, problem=problem)
        # A channel may have been renamed or deleted since it was ticked.
        unmatched = [each for each in report.findings if each.code == "not-found"]
        if (lost := [*losses_and_errors(report.findings), *unmatched]) and not anyway:
            return _form(context, asked, lost=lost, title=format.title)
        stack.pop_all()
    if asked.files or len(report.files) > 1:
        return file_answer(file, "application/zip", f"{name}.{format.extension}.zip")
    return file_answer(file, format.media_type, f"{name}.{format.extension}")


def _form(context: PageContext, asked: Download, status: int = 200, **variables: Any) -> Response:
    try:
        format = registry.by_name(asked.format).name
    except UsageError:
        format = ""
    fields = [
        Field("format", "Format", text=format, choices=_FORMATS),
        Field("at", "Date (UTC)", text=asked.at, hint="Such as 2024-06-30, or now. Blank: all."),
        Field("files", "Files", text=asked.files, choices=_FILES),
    ]
    variables = {"problem": None, "lost": []} | variables
    return context.page("download.html", status, asked=asked, fields=fields, **variables)


def _export(
    store: Store, selection: Selection, format: registry.Format, file: Any, asked: Download
) -> ExportReport:
    """Write to `file`: a zip if one was asked for, or if the format needs several files."""
    options: dict[str, Any] = {
        "format": format.name,
        "at": asked.at.strip() or None,
        "as_of": asked.as_of or None,
        "stages": asked.stages or None,
        "names": asked.names(format),
    }
    if not (format.single or asked.files):
        return store.export(selection, to=file, **options)
    with tempfile.TemporaryDirectory() as folder:
        report = store.export(selection, to=folder, **options)
        if len(report.files) == 1 and not asked.files:
            file.write(report.files[0].read_bytes())
        else:
            write_zip(file, report.files, folder)
    return report
