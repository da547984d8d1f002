"""Importing. The browser sends a file for each preview, and once more to commit it."""

from dataclasses import asdict
from typing import Any

from fastapi import APIRouter, Response
from starlette.datastructures import UploadFile

from bdsresp.formats import registry
from bdsresp.model.errors import DatabaseError, Error, StaleError, UsageError
from bdsresp.model.findings import Finding
from bdsresp.model.identity import ChannelId
from bdsresp.store.analysis.check import check_files
from bdsresp.store.arguments import storable
from bdsresp.store.importing.importer import import_file
from bdsresp.store.importing.inputs import NamedFile
from bdsresp.store.importing.only import OnlyKeys
from bdsresp.store.importing.options import Overrides
from bdsresp.store.importing.transaction import Policy
from bdsresp.store.reports import FileReport, previews_of
from bdsresp.store.store import context_of
from bdsresp.web.access import settings_of
from bdsresp.web.pages import forms, import_rows, previews
from bdsresp.web.pages.context import Importer, PageContext
from bdsresp.web.pages.forms import Field, as_number, as_time
from bdsresp.web.pages.links import unslug
from bdsresp.web.problems import problem_of
from bdsresp.web.settings import MIB

router = APIRouter()


@router.get("/import")
def import_page(context: Importer) -> Response:
    return drop_page(context, "import.html")


def drop_page(context: PageContext, template: str) -> Response:
    limit = settings_of(context.request).upload_bytes
    return context.page(template, limit=limit, mebibytes=limit / MIB)


def sent_file(context: PageContext) -> NamedFile:
    sent = context.form.get("file")
    if not isinstance(sent, UploadFile):
        raise UsageError("no file was sent")
    return NamedFile(storable(sent.filename or "upload")[-255:], sent.file)


@router.post("/import")
def upload(context: Importer) -> Response:
    """A file that is refused is an outcome of the preview, to be shown in its card."""
    file, fields = sent_file(context), _fields(context)
    replace, saving = bool(context.typed("replace")), context.typed("step") == "save"
    if replace:
        context.require("admin")
    variables: dict[str, Any] = {"report": None, "problem": None, "stale": False, "saved": False}
    variables["rows"] = []
    try:
        if (values := forms.read(fields)) is not None:
            overrides = Overrides(**{name: v for name, v in values.items() if v not in (None, "")})
            variables |= _outcome(context, file, overrides, replace, saving)
    except DatabaseError:
        raise
    except Error as error:
        variables["problem"] = problem_of(error)
    report = variables["report"]
    lacking = not report or any(each.code == "no-calibration" for each in report.findings)
    return context.page(
        "parts/upload.html",
        name=file.name,
        fields=fields,
        lacking=lacking or any(each.text for each in fields),
        **variables,
    )


def _outcome(
    context: PageContext, file: NamedFile, overrides: Overrides, replace: bool, saving: bool
) -> dict[str, Any]:
    stale, unticked = False, _keys(context, "unticked")
    if saving:
        if unticked and not _keys(context, "ticked"):
            raise UsageError("nothing is ticked: tick what is to be imported")
        only = OnlyKeys(_keys(context, "ticked")) if unticked else None
        # Without `replace` nothing is overwritten, so files of one station may follow each other.
        version = context.typed("version") if replace else None
        policy = Policy(replace, if_version=version, only=only)
        try:
            report = _import(context, file, overrides, policy)
        except StaleError:
            stale = True
        else:
            touched = (
                context.store.history(limit=1, before=report.change + 1) if report.change else []
            )
            channels = [key for entry in touched for key in entry.channels if key.channel]
            return {"report": report, "saved": True, "channels": channels}
    report = _import(context, file, overrides, Policy(replace, dry_run=True))
    rows = import_rows.rows_of(report, unticked)
    ticked, left_out = ({row.id for row in rows if row.ticked is state} for state in (True, False))
    if left_out and ticked:
        policy = Policy(replace, dry_run=True, only=OnlyKeys(ticked))
        report = _import(context, file, overrides, policy)
    elif left_out:
        report = FileReport(report.name, report.format)
    reported = {(each.code, each.message) for each in report.findings}
    findings = [each for each in report.findings if each.code != "not-selected"] + [
        each
        for each in _checks(context, file, overrides)
        if (each.code, each.message) not in reported and each.place.channel not in left_out
    ]
    effects = previews.effects(previews_of(report))
    return {
        "report": report,
        "stale": stale,
        "rows": rows,
        "findings": findings,
        "effects": effects,
    }


def _keys(context: PageContext, name: str) -> set[ChannelId]:
    return {unslug(each, 1, 2, 4) for each in context.typed(name).split()}


def _import(
    context: PageContext, file: NamedFile, overrides: Overrides, policy: Policy
) -> FileReport:
    store, limit = context.store, settings_of(context.request).decompressed_bytes
    info = context_of(store).change_info("import", context.typed("message"))
    return import_file(
        context_of(store), rewound(file), overrides, policy, info, decompressed_limit=limit
    )


def _checks(context: PageContext, file: NamedFile, overrides: Overrides) -> list[Finding]:
    limit, given = settings_of(context.request).decompressed_bytes, asdict(overrides)
    return check_files(rewound(file), decompressed_limit=limit, **given).findings


def rewound(file: NamedFile) -> NamedFile:
    stream: Any = file.content
    stream.seek(0)
    return file


def _fields(context: PageContext) -> list[Field]:
    """Each is an option of `import`."""
    formats = {"": "Detect", **{each.name: each.name for each in registry.FORMATS}}
    phases = {"": "Detect", "degrees": "Degrees", "radians": "Radians"}
    fields = [
        Field("channel", "Channel", placeholder="NET.STA.LOC.CHA"),
        Field("start", "Start (UTC)", as_time, placeholder="YYYY-MM-DD hh:mm:ss"),
        Field("end", "End (UTC)", as_time, placeholder="YYYY-MM-DD hh:mm:ss"),
        Field("sample_rate", "Sample rate (Hz)", as_number),
        Field("units", "Input units", placeholder="m/s"),
        Field("calib", "Calib (nm or Pa/count)", as_number),
        Field("calper", "Calper (s)", as_number),
        Field("calibration_factor", "Factor (units/count)", as_number),
        Field("calibration_frequency", "Factor at (Hz)", as_number),
        Field("phase_units", "Phases in", choices=phases),
        Field("format", "Format", choices=formats),
        Field("skip_bad", "Skip bad channels", bool, kind="check"),
    ]
    for field in fields:
        field.text = context.typed(field.name)
    return fields
