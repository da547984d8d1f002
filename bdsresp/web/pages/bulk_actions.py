"""What can be done to the ticked channels or stations: calibrate, change gain, close, rename."""

from fastapi import APIRouter, Response

from bdsresp.model.errors import UsageError
from bdsresp.model.identity import ChannelId
from bdsresp.store.edits.report import EditReport
from bdsresp.store.store import Store
from bdsresp.web.pages import bulk_edit
from bdsresp.web.pages.context import Admin
from bdsresp.web.pages.edit_forms import (
    CALIBRATIONS,
    TIME,
    Editor,
    Values,
    asked_period,
    asked_when,
    other_than_zero,
)
from bdsresp.web.pages.forms import Field, as_number, as_time
from bdsresp.web.pages.ticked import Ticked, TickedRows

router = APIRouter()

_STAGES = {"digitizer": "Digitiser", "sensor": "Sensor"}


@router.api_route("/bulk/calibrate", methods=["GET", "POST"])
def calibrate(context: Admin, ticked: TickedRows, way: str = "") -> Response:
    way = way if way in CALIBRATIONS else "sensitivity"
    if way == "calib":
        figure = [
            Field("calib", "Calib (nm or Pa/count)", other_than_zero, required=True),
            Field("calper", "Calper (s)", as_number, required=True),
        ]
    else:
        label = "Factor (units/count)" if way == "factor" else "Sensitivity (count/unit)"
        figure = [
            Field(way, label, other_than_zero, required=True),
            Field("frequency", "Frequency (Hz)", as_number, required=True),
            Field("units", "Unit", kind="wide", hint="Such as m/s, nm or Pa", required=True),
        ]

    def apply(store: Store, values: Values, _: Values, options: Values) -> EditReport:
        given = {each.name: values[each.name] for each in figure}
        if way == "sensitivity":
            given["factor"] = 1 / given.pop(way)
        selection = ticked.selection(values.get("codes", ""))
        options |= asked_when(values, context.now)
        return store.set_calibration(selection, **given, **options)

    note = "Every channel gets the same calibration."
    fields = [*asked_period(current=True), *channel_codes(ticked), *figure]
    editor = Editor("Calibrate", fields, apply, CALIBRATIONS, way, note)
    return bulk_edit.answer(context, ticked, editor)


@router.api_route("/bulk/gain", methods=["GET", "POST"])
def change_gain(context: Admin, ticked: TickedRows) -> Response:
    hint = "2 doubles it; -1 reverses the polarity"
    fields = [
        *asked_period(current=True),
        *channel_codes(ticked),
        Field("stage", "Stage", text="digitizer", choices=_STAGES),
        Field("gain_factor", "Multiply the gain by", other_than_zero, hint=hint, required=True),
    ]

    def apply(store: Store, values: Values, _: Values, options: Values) -> EditReport:
        selection = ticked.selection(values.get("codes", ""))
        options |= asked_when(values, context.now)
        factor = values["gain_factor"]
        return store.set_stage(selection, values["stage"], gain_factor=factor, **options)

    note = "Each channel's sensitivity changes by the same factor, so a measured correction stays."
    return bulk_edit.answer(context, ticked, Editor("Change the gain of", fields, apply, note=note))


@router.api_route("/bulk/close", methods=["GET", "POST"])
def close(context: Admin, ticked: TickedRows) -> Response:
    def apply(store: Store, values: Values, _: Values, options: Values) -> EditReport:
        if not ticked.are_stations:
            return store.close_epoch(ticked.selection(), values["time"], **options)
        if len(ticked.ids) == 1:
            return store.close_station(ticked.ids[0], values["time"], **options)
        with store.batch(**options) as batch:
            for id in ticked.ids:
                batch.close_station(id, values["time"])
        return batch.report

    note = "End the epoch that each channel has at that time. The station stays open."
    if ticked.are_stations:
        note = "A station ends together with all its channels. What came before is kept."
    return bulk_edit.answer(context, ticked, Editor("Close", [close_time()], apply, note=note))


@router.api_route("/bulk/rename", methods=["GET", "POST"])
def rename(context: Admin, ticked: TickedRows) -> Response:
    editor = _rename_stations(ticked) if ticked.are_stations else _rename_channels(ticked)
    editor.fields.append(rename_start())
    editor.renames = True
    return bulk_edit.answer(context, ticked, editor)


@router.api_route("/bulk/delete", methods=["GET", "POST"])
def delete(context: Admin, ticked: TickedRows) -> Response:
    """Only stations are deleted so. A channel's epochs are deleted one at a time, on its page."""

    def apply(store: Store, _: Values, __: Values, options: Values) -> EditReport:
        if len(ticked.ids) == 1:
            return store.delete_station(ticked.ids[0], **options)
        with store.batch(**options) as batch:
            for id in ticked.ids:
                batch.delete_station(id)
        return batch.report

    note = delete_note("the stations" if ticked.ids[1:] else "the station")
    return bulk_edit.answer(context, ticked, Editor("Delete", [], apply, note=note, deletes=True))


def close_time() -> Field:
    return Field("time", "Close at (UTC)", as_time, kind="wide", placeholder=TIME, required=True)


def rename_start() -> Field:
    hint = "Blank renames for all time. Recorded data keep the codes that they have."
    return Field("start", "From (UTC)", as_time, kind="wide", hint=hint, placeholder=TIME)


def delete_note(what: str) -> str:
    return (
        f"This removes every epoch of {what}, with all channels, responses and "
        "calibrations. It can be undone. If recording has only ended, use Close instead."
    )


def channel_codes(ticked: Ticked) -> list[Field]:
    """Ask which channels of the ticked stations are meant, for `Ticked.selection`."""
    hint = "Such as SHZ, BH? or 00.BH?; * is every channel"
    field = Field("codes", "Channels", kind="wide", hint=hint, required=True)
    return [field] if ticked.are_stations else []


def _rename_channels(ticked: Ticked) -> Editor:
    fields = [
        Field("location", "New location code", hint="Blank keeps it; -- is no location"),
        Field("code", "New channel code", hint="Blank keeps it; ? keeps a letter, as in HH?"),
    ]

    def apply(store: Store, values: Values, _: Values, options: Values) -> EditReport:
        codes: Values = {name: values[name] or None for name in ("location", "code")}
        return store.rename_channel(ticked.selection(), start=values["start"], **codes, **options)

    return Editor("Rename", fields, apply)


def _rename_stations(ticked: Ticked) -> Editor:
    """Several stations can only move to another network, since each needs its own code."""
    first, is_one = ticked.ids[0], len(ticked.ids) == 1
    fields = [Field("network", "New network code", text=first.network * is_one, required=True)]
    if is_one:
        fields.append(Field("station", "New station code", text=first.station, required=True))

    def renamed(values: Values) -> ChannelId:
        return ChannelId(values["network"], values.get("station", ""))

    def apply(store: Store, values: Values, _: Values, options: Values) -> EditReport:
        if is_one:
            return store.rename_station(first, renamed(values), start=values["start"], **options)
        moving = [id for id in ticked.ids if id.network != values["network"]]
        if not moving:
            raise UsageError("the stations are in that network already: give another code")
        with store.batch(**options) as batch:
            for id in moving:
                new = id._replace(network=values["network"])
                batch.rename_station(id, new, start=values["start"])
        return batch.report

    note = "The channels, with their responses and calibrations, go with their station."
    return Editor("Rename", fields, apply, note=note, next_page=renamed)
