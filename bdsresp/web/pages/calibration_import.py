"""Loading calibration results. As on the Import page, the browser sends a file for each step."""

from typing import Any

from fastapi import APIRouter, Response

from bdsresp.model.errors import DatabaseError, Error, StaleError
from bdsresp.store.edits.measurements import CalibrationReport, import_calibrations
from bdsresp.store.importing.inputs import NamedFile
from bdsresp.store.reports import previews_of
from bdsresp.store.store import context_of
from bdsresp.web.access import settings_of
from bdsresp.web.pages import forms, previews, uploads
from bdsresp.web.pages.context import Importer, PageContext
from bdsresp.web.pages.forms import Field, as_number, as_time, as_whole
from bdsresp.web.problems import problem_of

router = APIRouter()

# The findings that the table of results shows in its own columns.
_IN_THE_TABLE = ("measurement-out-of-tolerance", "result-held-back", "result-out-of-spec")


@router.get("/calibrations/import")
def import_page(context: Importer) -> Response:
    return uploads.drop_page(context, "calibration_import.html")


@router.post("/calibrations/import")
def upload(context: Importer) -> Response:
    """Preview or store a file's results, and apply the ticked ones. A refusal shows in the card."""
    file, fields = uploads.sent_file(context), _fields(context)
    ticked = {as_whole(number) or 0 for number in context.typed("ticked").split()}
    if ticked:
        context.require("admin")
    variables: dict[str, Any] = {"report": None, "problem": None, "stale": False, "saved": False}
    try:
        if (values := forms.read(fields)) is not None:
            options = {name: value for name, value in values.items() if value not in (None, "")}
            if ticked:
                options |= {"apply_only": ticked, "force": bool(context.typed("force"))}
            variables |= _outcome(context, file, options)
    except DatabaseError:
        raise
    except Error as error:
        variables["problem"] = problem_of(error)
    return context.page(
        "parts/calibration_upload.html",
        name=file.name,
        fields=fields,
        ticked=ticked,
        in_the_table=_IN_THE_TABLE,
        **variables,
    )


def _outcome(context: PageContext, file: NamedFile, options: dict[str, Any]) -> dict[str, Any]:
    stale = False
    if context.typed("step") == "save":
        # Storing alone changes no response, so files of one channel may follow each other.
        version = context.typed("version") if "apply_only" in options else None
        try:
            return {"report": _import(context, file, if_version=version, **options), "saved": True}
        except StaleError:
            stale = True
    report = _import(context, file, dry_run=True, **options)
    applied = {each.measurement.id for each in report.results if each.applied}
    timelines = [each for each in previews_of(report) if each[1] and each[1][0].id in applied]
    return {"report": report, "stale": stale, "effects": previews.effects(timelines)}


def _import(context: PageContext, file: NamedFile, **options: Any) -> CalibrationReport:
    return import_calibrations(
        context_of(context.store),
        uploads.rewound(file),
        message=context.typed("message"),
        decompressed_limit=settings_of(context.request).decompressed_bytes,
        **options,
    )


def _fields(context: PageContext) -> list[Field]:
    """Return a field for each option of `calibration import`."""
    orders = {"": "Detect", "dmy": "Day, month, year", "mdy": "Month, day, year"}
    fields = [
        Field("channel", "Channel", placeholder="NET.STA.LOC.CHA"),
        Field("date", "Date (UTC)", as_time, placeholder="YYYY-MM-DD"),
        Field("date_order", "Date order", choices=orders),
        Field("tolerance", "Tolerance (%)", as_number, placeholder="5"),
        Field("phase_tolerance", "Phase tolerance (°)", as_number, placeholder="5"),
        Field("band", "Band (Hz)", placeholder="0.02-4"),
    ]
    for field in fields:
        field.text = context.typed(field.name)
    return fields
