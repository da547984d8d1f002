"""Calibrations: their list, their drift over time, and deleting a measurement."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response

from bdsresp.model.errors import DatabaseError, Error, NotFoundError, StaleError
from bdsresp.model.identity import MAIN, ChannelId
from bdsresp.model.selection import ANY, Pattern, Selection
from bdsresp.store.query.calibrations import (
    CSV_COLUMNS,
    CalibrationEntry,
    chosen_calibrations,
    tolerance_of,
)
from bdsresp.store.query.listing import Listing
from bdsresp.store.query.listings import Page
from bdsresp.store.query.sorting import sorted_by
from bdsresp.store.store import context_of
from bdsresp.web.pages import forms, tables
from bdsresp.web.pages.context import Admin, PageContext, Reader
from bdsresp.web.pages.drift_chart import drift_chart
from bdsresp.web.pages.forms import Field, as_number, as_time
from bdsresp.web.pages.links import selection_of, unslug
from bdsresp.web.problems import problem_of

router = APIRouter()

_PAGE = 100
_MOST_DRAWN = 100
_COLUMNS: dict[str, Callable[[CalibrationEntry], Any]] = {
    "channel": lambda each: each.id,
    "date": lambda each: each.start,
    "deviation": lambda each: each.deviation and abs(each.deviation),
}
# The order of each list, where the address has none.
_ORDERS = {"measured": "-date", "out": "-deviation", "overdue": "date"}


@dataclass
class Filter:
    """Which calibrations are listed, as the address has it. `id` names stations or the like."""

    show: Literal["measured", "out", "overdue"] = "measured"
    id: Annotated[list[str] | None, Query()] = None
    select: str = ""
    start: str = ""
    end: str = ""
    tolerance: str = ""
    days: str = ""

    @property
    def ids(self) -> list[ChannelId]:
        return [unslug(each, 1, 2, 4) for each in self.id or ()]

    def fields(self) -> list[Field]:
        fields = [
            Field("select", "Channels", text=self.select, placeholder="XX.AR*..SHZ"),
            Field("start", "From (UTC)", as_time, self.start, placeholder="YYYY-MM-DD"),
            Field("end", "Until (UTC)", as_time, self.end, placeholder="YYYY-MM-DD"),
            Field("tolerance", "Tolerance (%)", as_number, self.tolerance.strip() or "5"),
        ]
        days = Field("days", "Overdue after (days)", as_number, self.days.strip() or "365")
        return fields[bool(self.id) :] + [days] * (self.show == "overdue")

    def selection(self) -> Selection:
        if not (ids := self.ids):
            words = self.select.split()
            return Selection.of(words) if words else Selection((Pattern(source=ANY),))
        parts = [selection_of(id, every_source=True) for id in ids]
        return Selection(tuple(pattern for each in parts for pattern in each.patterns))


Filtered = Annotated[Filter, Depends()]


@router.get("/calibrations")
def calibrations(
    context: Reader,
    wanted: Filtered,
    sort: str = "",
    offset: tables.Offset = 0,
    format: Literal["", "csv", "png"] = "",
) -> Response:
    fields, order = wanted.fields(), _ORDERS[wanted.show]
    variables: dict[str, Any] = {"wanted": wanted, "ids": wanted.ids, "fields": fields}
    variables |= {"order": order, "page": None, "problem": None}
    if (values := forms.read(fields)) is None:
        return context.page("calibrations.html", 400, **variables)
    try:
        listed = _entries(context, wanted, values)
    except DatabaseError:
        raise
    except Error as error:
        problem = problem_of(error)
        return context.page("calibrations.html", problem.status, **variables | {"problem": problem})
    entries = sorted_by(listed, sort or order, _COLUMNS)
    if format == "csv":
        return tables.csv_answer("calibrations", CSV_COLUMNS, (each.as_json() for each in entries))
    channels, tolerance = list(dict.fromkeys(each.id for each in entries)), values["tolerance"]
    drawn = sorted(channels[:_MOST_DRAWN])
    if format == "png":
        return _image(context, drawn, tolerance)
    variables |= {
        "page": Page(entries[offset : offset + _PAGE], len(entries), offset, _PAGE),
        "findings": listed.findings,
        "channel_count": len(channels),
        "drawn_count": len(drawn),
        "drift": drawn and drift_chart(context.store.drift(drawn, tolerance=tolerance), tolerance),
    }
    return context.page("calibrations.html", **variables)


def _entries(
    context: PageContext, wanted: Filter, values: dict[str, Any]
) -> Listing[CalibrationEntry]:
    chosen = chosen_calibrations(
        context_of(context.store),
        wanted.selection(),
        measured=wanted.show == "measured",
        out_of_spec=wanted.show == "out",
        overdue=values.get("days"),
        start=values["start"],
        end=values["end"],
        as_of=None,
        regex=False,
        tolerance=tolerance_of(values["tolerance"]),
    )
    return Listing((each.entry for each in chosen), chosen.findings)


def _image(context: PageContext, channels: list[ChannelId], tolerance: float) -> Response:
    if not channels:
        raise NotFoundError("no calibration matches, so there is nothing to plot")
    report = context.store.plot_calibrations(channels, format="png", tolerance=tolerance)
    headers = {"Content-Disposition": 'attachment; filename="calibrations.png"'}
    return Response(report.content, headers=headers, media_type=report.media_type)


@router.get("/channels/{slug}/measurement/delete")
def delete_form(context: Admin, slug: str, at: str = "") -> Response:
    return _preview_deletion(context, unslug(slug, 4), at, stale=False)


@router.post("/channels/{slug}/measurement/delete")
def delete(context: Admin, slug: str, at: str = "") -> Response:
    id, message, version = unslug(slug, 4), context.typed("message"), context.typed("version")
    try:
        report = context.store.delete_measurement(id, at, message=message, if_version=version)
    except StaleError:
        return _preview_deletion(context, id, at, stale=True)
    return context.redirect("/calibrations", id=id, saved=report.change)


def _preview_deletion(context: PageContext, id: ChannelId, at: str, *, stale: bool) -> Response:
    report = context.store.delete_measurement(id, at, dry_run=True)
    # The dry run has made sure that there is one at that time, or else only one later that day.
    later = (each for each in context.store.calibrations(id, start=at) if each.name != MAIN)
    variables = {"id": id, "entry": next(later, None), "report": report, "stale": stale}
    return context.page("measurement_delete.html", 409 if stale else 200, **variables)
