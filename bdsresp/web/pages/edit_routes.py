"""The course of every edit: the form, a preview of its effect, then saving.

The form carries all that must be remembered: the `version` and last change (`seen`) that its user
saw, a digest of each field as it started (`was`), and one of what was `previewed`.
"""

import hashlib
from collections.abc import Callable
from datetime import datetime
from typing import Any, Literal

from fastapi import APIRouter, Response

from bdsresp.model.errors import DatabaseError, Error, NotFoundError, StaleError
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import BEGINNING, Epoch
from bdsresp.store.edits.report import EditReport
from bdsresp.store.query import overview
from bdsresp.store.query.epochs import one_epoch
from bdsresp.store.query.inventory import Node
from bdsresp.store.reports import previews_of
from bdsresp.store.store import Store, context_of
from bdsresp.web.pages import edit_forms, forms, previews, site_forms, stage_editor
from bdsresp.web.pages.context import Admin, PageContext
from bdsresp.web.pages.edit_forms import Editor
from bdsresp.web.pages.links import selection_of, unslug
from bdsresp.web.problems import problem_of

router = APIRouter()

# Makes the form for the store as it is, or as it was after a change.
Builder = Callable[[str | None], tuple[Editor, Epoch | None]]


@router.api_route("/channels/{slug}/edit/{what}", methods=["GET", "POST"])
def edit_channel(
    context: Admin,
    slug: str,
    what: Literal["calibration", "stage", "dates", "site"],
    at: str = "",
    stage: int = 0,
    way: str = "",
) -> Response:
    id, store = unslug(slug, 4), context.store

    def build(as_of: str | None) -> tuple[Editor, Epoch]:
        with context_of(store).snapshot(as_of) as repository:
            channel = one_epoch(repository, id, at or None)
        if what == "calibration":
            editor = edit_forms.calibration(channel, way)
        elif what == "stage":
            editor = stage_editor.stage(channel, stage, way)
        elif what == "dates":
            editor = edit_forms.dates(id, channel.epoch, way)
        else:
            editor = site_forms.channel_site(channel)
        return editor, channel.epoch

    return _edit(context, id, build)


@router.api_route("/stations/{slug}/edit/site", methods=["GET", "POST"])
def edit_station(context: Admin, slug: str, at: str = "") -> Response:
    id = unslug(slug, 2)

    def build(as_of: str | None) -> tuple[Editor, Epoch | None]:
        epochs = overview.station_epochs(context_of(context.store), id, as_of)
        station = _epoch_at(id, epochs, at)
        return site_forms.station_site(id, station), station.epoch if station else None

    return _edit(context, id, build)


@router.api_route("/networks/{slug}/edit/details", methods=["GET", "POST"])
def edit_network(context: Admin, slug: str, at: str = "") -> Response:
    id = unslug(slug, 1)

    def build(as_of: str | None) -> tuple[Editor, Epoch | None]:
        network = _epoch_at(id, overview.network_epochs(context_of(context.store), id, as_of), at)
        return site_forms.network_details(id, network), network.epoch if network else None

    return _edit(context, id, build)


def _epoch_at(id: ChannelId, epochs: list[Node], at: str) -> Node | None:
    """Return the epoch at a time. With no time, return the latest, if there is any."""
    matches = [each for each in epochs if not at or each.epoch.overlaps(Epoch.instant(at))]
    if at and not matches:
        raise NotFoundError(f"{id} has no epoch at {at}")
    return matches[-1] if matches else None


def _edit(context: PageContext, id: ChannelId, build: Builder) -> Response:
    store, posted = context.store, context.request.method == "POST"
    # Read before the values are, so that a change in between makes the form stale, not wrong.
    seen, version = (
        max((each.id for each in store.history(limit=1)), default=0),
        _version(store, id),
    )
    try:
        editor, epoch = build(None)
    except NotFoundError:
        # The epoch has gone since the form was opened. What was typed is still shown.
        if not posted or version == context.typed("version"):
            raise
        editor, epoch = build(context.typed("seen"))
    was = " ".join(f"{each.name}:{_digest(each.text)}" for each in editor.fields)
    variables: dict[str, Any] = {"report": None, "problem": None, "others": None, "effects": []}
    status = 200
    if posted:
        changed = _take_typed(context, editor)
        is_stale = version != context.typed("version")
        saving = context.typed("step") == "save" and context.typed("previewed") == _typed(editor)
        try:
            report = _apply(context, editor, changed, version, dry_run=is_stale or not saving)
        except StaleError:
            return _edit(context, id, build)
        except DatabaseError:
            raise
        except Error as error:
            variables["problem"] = problem = problem_of(error)
            status = problem.status
        else:
            if report and report.change:
                return _saved(context, id, report, _edited_time(editor, epoch))
            status = 200 if report else 400
            variables |= {
                "report": report,
                "effects": report and previews.effects(previews_of(report)),
            }
        if is_stale:
            last = int(context.typed("seen")[:18]) if context.typed("seen").isdecimal() else seen
            variables["others"] = [
                e for e in store.history(selection_of(id), limit=20) if e.id > last
            ]
            status = 409
    hidden = {"version": version, "seen": seen, "was": was, "previewed": _typed(editor)}
    return context.page(
        "edit.html", status, id=id, epoch=epoch, editor=editor, hidden=hidden, **variables
    )


def _version(store: Store, id: ChannelId) -> str:
    try:
        return store.version(id)
    except NotFoundError:
        return ""


def _take_typed(context: PageContext, editor: Editor) -> set[str]:
    """Fields that the user left alone go on showing what is stored now."""
    was, changed = context.typed("was").split(), set()
    for field in editor.fields:
        if f"{field.name}:{_digest(context.typed(field.name))}" not in was:
            field.text = context.typed(field.name)
            changed.add(field.name)
    return changed


def _apply(
    context: PageContext, editor: Editor, changed: set[str], version: str, *, dry_run: bool
) -> EditReport | None:
    values = forms.read(editor.fields)
    if values is None:
        return None
    options = {"dry_run": dry_run, "message": context.typed("message"), "if_version": version}
    return editor.apply(context.store, values, {name: values[name] for name in changed}, options)


def _edited_time(editor: Editor, epoch: Epoch | None) -> datetime:
    """Return the time from which a saved edit applies."""
    typed = (each.read(each.text) for each in editor.fields if each.name in ("start", "time"))
    return next(typed, None) or (epoch.start if epoch else BEGINNING)


def _saved(context: PageContext, id: ChannelId, report: EditReport, time: datetime) -> Response:
    """Open the edited epoch, rather than a part of the old one that was cut off beside it."""
    if not id.channel:
        return context.redirect(id, saved=report.change)
    for timelines in previews_of(report):
        changed = previews.changed_epochs(*timelines)
        edited = sorted((c for c in changed if c.epoch.end > time), key=lambda c: c.epoch.start)
        for channel in edited or changed:
            return context.redirect(channel.id, at=channel.epoch.start, saved=report.change)
    return context.redirect(f"/history/{report.change}", saved=report.change)


def _typed(editor: Editor) -> str:
    return _digest(repr([each.text for each in editor.fields]))


def _digest(text: str) -> str:
    """Browsers rewrite the line breaks in a field, which is no edit."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()[:16]
