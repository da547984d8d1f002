"""Downloads in any format. One that loses something says what before it is sent."""

import tempfile
from contextlib import ExitStack
from typing import Any, Literal

from fastapi import APIRouter, Response

from bdsresp.formats import registry
from bdsresp.model.findings import losses_and_errors
from bdsresp.model.selection import Selection
from bdsresp.store.reports import ExportReport
from bdsresp.store.store import Store
from bdsresp.web.answers import file_answer, write_zip
from bdsresp.web.pages.context import Reader
from bdsresp.web.pages.links import selection_of, unslug

router = APIRouter()


@router.get("/download")
def download(
    context: Reader,
    id: str,
    format: str = "STATIONXML",
    at: str = "",
    as_of: str = "",
    stages: Literal["all", "overall", ""] = "",
    anyway: bool = False,
) -> Response:
    key, chosen = unslug(id, 1, 2, 4), registry.by_name(format)
    options = {"at": at or None, "as_of": as_of or None, "stages": stages or None}
    with ExitStack() as stack:
        file = stack.enter_context(tempfile.TemporaryFile())
        report = _export(context.store, selection_of(key), chosen, file, options)
        lost = losses_and_errors(report.findings)
        if lost and not anyway:
            return context.page("download.html", id=key, format=chosen.name, findings=lost)
        stack.pop_all()
    if len(report.files) > 1:
        return file_answer(file, "application/zip", f"{key}.{chosen.extension}.zip")
    return file_answer(file, chosen.media_type, f"{key}.{chosen.extension}")


def _export(
    store: Store,
    selection: Selection,
    format: registry.Format,
    file: Any,
    options: dict[str, Any],
) -> ExportReport:
    """Of a format that holds one response, several files come as a zip."""
    if not format.single:
        return store.export(selection, format=format.name, to=file, **options)
    with tempfile.TemporaryDirectory() as folder:
        report = store.export(selection, format=format.name, to=folder, **options)
        if len(report.files) == 1:
            file.write(report.files[0].read_bytes())
        else:
            write_zip(file, report.files, folder)
    return report
