"""The course of an edit of the ticked rows: the form, one preview, then one change.

A bulk action is a route that makes an `Editor` and returns `answer(context, ticked, editor)`, and a
button in parts/ticks.html. The form carries the `version` that the preview reported, and a digest
of what was `previewed`, so that Save makes exactly the change that was shown.
"""

import hashlib
from typing import Any

from fastapi import Response

from bdsresp.model.errors import DatabaseError, Error, StaleError
from bdsresp.store.edits.report import EditReport
from bdsresp.store.reports import previews_of
from bdsresp.web.pages import forms, previews
from bdsresp.web.pages.context import PageContext
from bdsresp.web.pages.edit_forms import Editor, Values
from bdsresp.web.pages.ticked import Ticked
from bdsresp.web.problems import problem_of


def answer(
    context: PageContext,
    ticked: Ticked | None,
    editor: Editor,
    template: str = "bulk.html",
    **variables: Any,
) -> Response:
    """Show the form, preview what was posted, or save what was previewed.

    `template` may extend bulk.html and fill its blocks `fields` and `summary`; it gets `variables`.
    `ticked` is None for a form that adds what is not stored yet.
    """
    report, problem, is_stale, status = None, None, False, 200
    if context.request.method == "POST":
        changed = {each.name for each in editor.fields if each.text != context.typed(each.name)}
        for field in editor.fields:
            field.text = context.typed(field.name)
        values, status = forms.read(editor.fields), 400
        try:
            if values is not None:
                report, is_stale = _apply(context, ticked, editor, values, changed)
                status = 409 if is_stale else 200
                if report.change:
                    target = editor.next_page(values) or (ticked.parent if ticked else None)
                    page = target if target and not editor.deletes else f"/history/{report.change}"
                    return context.redirect(page, saved=report.change)
        except DatabaseError:
            raise
        except Error as error:
            problem = problem_of(error)
            status = problem.status
    timelines = previews_of(report) if report else []
    return context.page(
        template,
        status,
        ticked=ticked,
        editor=editor,
        hidden={"version": report.version if report else "", "previewed": _digest(ticked, editor)},
        report=report,
        problem=problem,
        is_stale=is_stale,
        effects=previews.effects(timelines),
        timelines=timelines,
        **variables,
    )


def _apply(
    context: PageContext, ticked: Ticked | None, editor: Editor, values: Values, changed: set[str]
) -> tuple[EditReport, bool]:
    """Save or preview. Also return whether another writer's change prevented saving."""

    def run(**options: Any) -> EditReport:
        options["message"] = context.typed("message")
        return editor.apply(context.store, values, {n: values[n] for n in changed}, options)

    is_previewed = context.typed("previewed") == _digest(ticked, editor)
    if not (context.typed("step") == "save" and is_previewed and context.typed("version")):
        return run(dry_run=True), False
    try:
        return run(if_version=context.typed("version")), False
    except StaleError:
        return run(dry_run=True), True


def _digest(ticked: Ticked | None, editor: Editor) -> str:
    typed = (editor.title, editor.way, ticked and ticked.ids, [each.text for each in editor.fields])
    return hashlib.sha256(ascii(typed).encode()).hexdigest()[:16]
