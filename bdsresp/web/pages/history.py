"""The change log, one change with what it did, and undoing all or part of it."""

from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Response

from bdsresp.model.errors import ConflictError, NotFoundError, UsageError
from bdsresp.model.identity import ChannelId
from bdsresp.store.history.log import CSV_COLUMNS, HistoryEntry, entry_of
from bdsresp.store.query.listings import Page
from bdsresp.store.query.sorting import Columns, sorted_by
from bdsresp.store.reports import previews_of
from bdsresp.store.store import Store, context_of
from bdsresp.web.pages import previews
from bdsresp.web.pages.context import Admin, PageContext, Reader
from bdsresp.web.pages.links import selection_of, selection_of_all, unslug
from bdsresp.web.pages.tables import Format, Offset, csv_answer
from bdsresp.web.problems import problem_of

router = APIRouter()

_PAGE = 50
_MOST_SORTED = 5000
# Each tick lengthens the address. A channel's history has a link that undoes a change for it alone.
_MOST_TICKS = 300
_COLUMNS: Columns[HistoryEntry] = {
    name: attrgetter(name) for name in ("id", "time", "user", "action")
}

Only = Annotated[list[str] | None, Query()]


@dataclass
class Filter:
    """Which changes to list, as the address has it."""

    id: str = ""
    since: str = ""
    until: str = ""
    user: str = ""
    sort: str = ""

    @property
    def scope(self) -> ChannelId | None:
        return unslug(self.id.strip(), 1, 2, 4) if self.id.strip() else None

    def entries(self, store: Store, **paging: Any) -> list[HistoryEntry]:
        scope = self.scope
        entries = store.history(
            scope and selection_of(scope, every_source=True),
            since=self.since.strip() or None,
            until=self.until.strip() or None,
            user=self.user.strip() or None,
            **paging,
        )
        return sorted_by(entries, self.sort, _COLUMNS)


Filtered = Annotated[Filter, Depends()]


@router.get("/history")
def history(
    context: Reader,
    filter: Filtered,
    before: int | None = None,
    offset: Offset = 0,
    format: Format = "",
) -> Response:
    """Newest first, pages go by `before`, which an index answers. Sorted, they go by `offset`."""
    store = context.store
    if format:
        return csv_answer("history", CSV_COLUMNS, (e.as_json() for e in filter.entries(store)))
    shown: dict[str, Any] = {"id": None, "entries": [], "more": False, "page": None}
    problem = None
    try:
        shown["id"] = filter.scope
        if filter.sort in ("", "-id"):
            entries = filter.entries(store, limit=_PAGE + 1, before=before)
            shown |= {"entries": entries[:_PAGE], "more": len(entries) > _PAGE}
        else:
            entries = filter.entries(store, limit=_MOST_SORTED)
            page = Page(entries[offset:][:_PAGE], len(entries), offset, _PAGE)
            shown |= {"entries": page.items, "page": page, "is_cut": page.total == _MOST_SORTED}
    except (UsageError, NotFoundError) as error:
        problem = problem_of(error)
    status = problem.status if problem else 200
    return context.page("history.html", status, filter=filter, problem=problem, **shown)


@router.get("/history/recent")
def recent(context: Reader) -> Response:
    return context.page("parts/recent_changes.html", entries=context.store.history(limit=8))


@router.get("/history/{number}")
def change(context: Reader, number: int) -> Response:
    entry = context.store.change(number)
    return context.page("change.html", entry=entry, effects=previews.effects(previews_of(entry)))


@router.get("/history/{number}/undo")
def undo_form(context: Admin, number: int, only: Only = None) -> Response:
    return _undo(context, number, only or [], dry_run=True)


@router.post("/history/{number}/undo")
def undo(context: Admin, number: int, only: Only = None) -> Response:
    return _undo(context, number, only or [], dry_run=False)


def _undo(context: PageContext, number: int, only: list[str], *, dry_run: bool) -> Response:
    store = context.store
    keys = list(dict.fromkeys(unslug(each, 1, 2, 4) for each in only))
    parts = _parts(entry_of(context_of(store), number))
    offered = parts if 1 < len(parts) <= _MOST_TICKS else []
    shown = {"number": number, "only": keys, "parts": sorted({*offered, *keys}), "all": len(parts)}
    # Codes may hold dots, so they are not spelled out for the store to read again.
    selection = replace(selection_of_all(keys, every_source=True), spellings=()) if keys else None
    message = context.typed("message")
    try:
        report = store.undo(number, only=selection, dry_run=dry_run, message=message)
    except (ConflictError, NotFoundError) as error:
        problem = problem_of(error)
        return context.page(
            "undo.html", 200 if dry_run else problem.status, problem=problem, **shown
        )
    if report.change:
        return context.redirect(f"/history/{report.change}", saved=report.change)
    effects = previews.effects(previews_of(report))
    return context.page("undo.html", problem=None, report=report, effects=effects, **shown)


def _parts(entry: HistoryEntry) -> list[ChannelId]:
    """Return what can be undone by itself: channels, and stations of which no channel changed."""
    with_channels = {key[:2] for key in entry.channels if key.channel}
    return [k for k in entry.channels if k.channel or (k.station and k[:2] not in with_channels)]
