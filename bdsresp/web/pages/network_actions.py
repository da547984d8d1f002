"""Closing, renaming and deleting a network, with all its stations."""

from fastapi import APIRouter, Response

from bdsresp.model.identity import ChannelId
from bdsresp.store.edits.report import EditReport
from bdsresp.store.store import Store
from bdsresp.web.pages import bulk_edit
from bdsresp.web.pages.bulk_actions import close_time, delete_note, rename_start
from bdsresp.web.pages.context import Admin
from bdsresp.web.pages.edit_forms import Editor, Values
from bdsresp.web.pages.forms import Field
from bdsresp.web.pages.links import unslug
from bdsresp.web.pages.ticked import Ticked

router = APIRouter()


@router.api_route("/networks/{slug}/close", methods=["GET", "POST"])
def close(context: Admin, slug: str) -> Response:
    id = unslug(slug, 1)

    def apply(store: Store, values: Values, _: Values, options: Values) -> EditReport:
        return store.close_network(id, values["time"], **options)

    note = "The network ends together with all its stations and channels. What came before is kept."
    editor = Editor("Close the network", [close_time()], apply, note=note)
    return bulk_edit.answer(context, Ticked((id,)), editor)


@router.api_route("/networks/{slug}/rename", methods=["GET", "POST"])
def rename(context: Admin, slug: str) -> Response:
    id = unslug(slug, 1)

    def apply(store: Store, values: Values, _: Values, options: Values) -> EditReport:
        return store.rename_network(id, values["network"], start=values["start"], **options)

    editor = Editor(
        "Rename the network",
        [Field("network", "New network code", required=True), rename_start()],
        apply,
        note="To merge it into another network, tick its stations and rename those.",
        next_page=lambda values: ChannelId(values["network"]),
        renames=True,
    )
    return bulk_edit.answer(context, Ticked((id,)), editor)


@router.api_route("/networks/{slug}/delete", methods=["GET", "POST"])
def delete(context: Admin, slug: str) -> Response:
    id = unslug(slug, 1)

    def apply(store: Store, _: Values, __: Values, options: Values) -> EditReport:
        return store.delete_network(id, **options)

    note = delete_note("the network and its stations")
    editor = Editor("Delete the network", [], apply, note=note, deletes=True)
    return bulk_edit.answer(context, Ticked((id,)), editor)
