"""The change log, one change with what it did, and undoing it."""

from fastapi import APIRouter, Response

from bdsresp.model.errors import ConflictError
from bdsresp.store.reports import previews_of
from bdsresp.web.pages import previews
from bdsresp.web.pages.context import Admin, PageContext, Reader
from bdsresp.web.pages.links import selection_of, unslug
from bdsresp.web.problems import problem_of

router = APIRouter()

_PAGE = 50


@router.get("/history")
def history(context: Reader, id: str = "", before: int | None = None) -> Response:
    key = unslug(id, 1, 2, 4) if id else None
    wanted = selection_of(key, every_source=True) if key else None
    entries = context.store.history(wanted, limit=_PAGE + 1, before=before)
    return context.page("history.html", id=key, entries=entries[:_PAGE], more=len(entries) > _PAGE)


@router.get("/history/recent")
def recent(context: Reader) -> Response:
    return context.page("parts/recent_changes.html", entries=context.store.history(limit=8))


@router.get("/history/{number}")
def change(context: Reader, number: int) -> Response:
    entry = context.store.change(number)
    return context.page("change.html", entry=entry, effects=previews.effects(previews_of(entry)))


@router.get("/history/{number}/undo")
def undo_form(context: Admin, number: int) -> Response:
    return _undo(context, number, dry_run=True)


@router.post("/history/{number}/undo")
def undo(context: Admin, number: int) -> Response:
    return _undo(context, number, dry_run=False)


def _undo(context: PageContext, number: int, *, dry_run: bool) -> Response:
    try:
        report = context.store.undo(number, dry_run=dry_run, message=context.typed("message"))
    except ConflictError as error:
        status = 200 if dry_run else 409
        return context.page("undo.html", status, number=number, problem=problem_of(error))
    if report.change:
        return context.redirect(f"/history/{report.change}", saved=report.change)
    effects = previews.effects(previews_of(report))
    return context.page("undo.html", number=number, problem=None, report=report, effects=effects)
