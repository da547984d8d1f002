"""The forms that swap the ticked channels' sensor or datalogger, or record their names."""

from collections.abc import Iterable
from datetime import datetime

from fastapi import APIRouter, Response

from bdsresp.model.equipment import FIELDS, KINDS
from bdsresp.model.errors import ConflictError, NotFoundError, UsageError
from bdsresp.model.times import parse_time
from bdsresp.store.edits.report import EditReport
from bdsresp.store.instruments.swap import KindChangedError
from bdsresp.store.query.deployments import item_of
from bdsresp.store.query.equipment import Installation
from bdsresp.store.store import Store
from bdsresp.web.pages import bulk_edit, part_chooser
from bdsresp.web.pages.bulk_actions import channel_codes
from bdsresp.web.pages.context import Admin
from bdsresp.web.pages.edit_forms import TIME, Editor, Values, asked_period, asked_when
from bdsresp.web.pages.forms import Field, as_time
from bdsresp.web.pages.ticked import Ticked, TickedRows

router = APIRouter()

_ALLOW = "Allow another input quantity or sample rate"
_REMOVE = "--"
_MOST_SHOWN = 3


@router.api_route("/bulk/swap", methods=["GET", "POST"])
def swap(context: Admin, ticked: TickedRows) -> Response:
    hint = "Earlier data keep the old response"
    own = [
        Field("time", "Swapped at (UTC)", as_time, "", "wide", hint, TIME, required=True),
        *channel_codes(ticked),
    ]
    can_allow = len(ticked.ids) > 1 and not ticked.are_stations
    rare = [Field("in_full", _ALLOW, bool, kind="check")] if can_allow else []
    installed = _installed(context.store, ticked, context.now)
    items = {kind: [str(item_of(kind, i.epoch.site)) for i in installed[kind]] for kind in KINDS}
    parts = part_chooser.fields(context.store, {k: _listed("Now", items[k]) for k in KINDS})

    def apply(store: Store, values: Values, _: Values, options: Values) -> EditReport:
        selection = ticked.selection(values.get("codes", ""), in_full=values.get("in_full", False))
        given = part_chooser.arguments(parts, values)
        try:
            return store.swap_equipment(selection, at=values["time"], **given, **options)
        except KindChangedError as error:
            remedy = (
                f"tick “{_ALLOW}” under More" if can_allow else "tick them on their station's page"
            )
            raise ConflictError(
                f"the swap would change {error.changes}: leave those channels out, or {remedy}"
            ) from None

    editor = Editor("Swap equipment of", [*own, *parts, *rare], apply)
    return bulk_edit.answer(
        context, ticked, editor, "instruments.html", sections={"": own}, rare=rare
    )


@router.api_route("/bulk/equipment", methods=["GET", "POST"])
def edit_equipment(context: Admin, ticked: TickedRows, at: str = "") -> Response:
    time = parse_time(at) if at else context.now
    installed = _installed(context.store, ticked, time)
    names = []
    for kind in KINDS:
        for name in FIELDS:
            names.append(field := part_chooser.name_field(kind, name))
            field.hint = _listed("Recorded", (getattr(each, name) for each in installed[kind]))

    def apply(store: Store, values: Values, _: Values, options: Values) -> EditReport:
        typed = {each.name: values[each.name] for each in names if values[each.name]}
        if not typed:
            raise UsageError("fill in a make, a model or a serial number")
        given: Values = {name: "" if text == _REMOVE else text for name, text in typed.items()}
        selection = ticked.selection(values.get("codes", ""))
        return store.set_equipment(selection, **given, **asked_when(values, time), **options)

    note = (
        f"A blank field keeps its value, and {_REMOVE} removes it. The response stays as it is: "
        "for another instrument, use Swap."
    )
    fields = [*asked_period(current=not at), *channel_codes(ticked), *names]
    return bulk_edit.answer(context, ticked, Editor("Edit equipment of", fields, apply, note=note))


def _installed(store: Store, ticked: Ticked, time: datetime) -> dict[str, list[Installation]]:
    """Return the equipment of each kind that the ticked channels have at a time."""
    try:
        listed = [] if ticked.are_stations else list(store.equipment(ticked.ids, at=time))
    except NotFoundError:
        listed = []
    return {kind: [each for each in listed if each.kind == kind] for kind in KINDS}


def _listed(label: str, values: Iterable[str]) -> str:
    texts = sorted(set(values) - {""})
    more = "; …" if texts[_MOST_SHOWN:] else ""
    return f"{label}: {'; '.join(texts[:_MOST_SHOWN])}{more}" if texts else ""
