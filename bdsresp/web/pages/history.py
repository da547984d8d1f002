"""The change log, one change with what it did, and undoing it."""

from fastapi import APIRouter, Response

from bdsresp.model.errors import ConflictError
from bdsresp.store.reports import previews_of
from bdsresp.web.pages import previews
from bdsresp.web.pages.context import Admin, Reader, Visit
from bdsresp.web.pages.links import selection_of, unslug
from bdsresp.web.problems import problem_of

router = APIRouter()

_PAGE = 50


@router.get("/history")
def history(visit: Reader, id: str = "", before: int | None = None) -> Response:
    key = unslug(id, 1, 2, 4) if id else None
    wanted = selection_of(key, every_source=True) if key else None
    entries = visit.store.history(wanted, limit=_PAGE + 1, before=before)
    return visit.page("history.html", id=key, entries=entries[:_PAGE], more=len(entries) > _PAGE)


@router.get("/history/recent")
def recent(visit: Reader) -> Response:
    return visit.page("parts/recent_changes.html", entries=visit.store.history(limit=8))


@router.get("/history/{number}")
def change(visit: Reader, number: int) -> Response:
    entry = visit.store.change(number)
    return visit.page("change.html", entry=entry, effects=previews.effects(previews_of(entry)))


@router.get("/history/{number}/undo")
def undo_form(visit: Admin, number: int) -> Response:
    return _undo(visit, number, dry_run=True)


@router.post("/history/{number}/undo")
def undo(visit: Admin, number: int) -> Response:
    return _undo(visit, number, dry_run=False)


def _undo(visit: Visit, number: int, *, dry_run: bool) -> Response:
    try:
        report = visit.store.undo(number, dry_run=dry_run, message=visit.typed("message"))
    except ConflictError as error:
        status = 200 if dry_run else 409
        return visit.page("undo.html", status, number=number, problem=problem_of(error))
    if report.change:
        return visit.redirect(f"/history/{report.change}", saved=report.change)
    effects = previews.effects(previews_of(report))
    return visit.page("undo.html", number=number, problem=None, report=report, effects=effects)
