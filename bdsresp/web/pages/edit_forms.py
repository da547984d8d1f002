"""The forms that edit a calibration or an epoch's dates, and what all edit forms share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from bdsresp.model.channel import Channel
from bdsresp.model.errors import UsageError
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import FOREVER, Epoch, parse_time, short_time
from bdsresp.model.units import unit
from bdsresp.store.edits.report import EditReport
from bdsresp.store.query.response import Response, resolved_of
from bdsresp.store.store import Store
from bdsresp.web.pages import template_filters
from bdsresp.web.pages.forms import Field, as_number, as_time
from bdsresp.web.pages.template_filters import exact

Values = dict[str, Any]

CALIBRATIONS = {"sensitivity": "Sensitivity", "calib": "Calib", "factor": "Factor"}
DATES = {"move": "Move", "close": "Close", "split": "Split", "copy": "Copy", "delete": "Delete"}
TIME = "YYYY-MM-DD hh:mm:ss"


@dataclass
class Editor:
    """`apply` takes the store, all values, those that the user changed, and the edit's options."""

    title: str
    fields: list[Field]
    apply: Callable[[Store, Values, Values, Values], EditReport]
    # The other ways of making this edit, and the one shown.
    ways: dict[str, str] = field(default_factory=dict)
    way: str = ""
    note: str = ""
    # Where to go after saving these values, if not to what was edited.
    next_page: Callable[[Values], ChannelId | None] = lambda _: None
    # Whether saving removes what the form is about.
    deletes: bool = False
    # Whether the effect lists each channel twice, under its old and its new name.
    renames: bool = False


def calibration(channel: Channel, way: str) -> Editor:
    """It opens in the way in which the calibration was supplied. With none, it offers no figure."""
    response, stated = Response(channel, ()), channel.calibration
    total, calib = response.total, response.calib if stated else None
    if way not in CALIBRATIONS:
        way = "calib" if stated and stated.raw_units == "nm" else "sensitivity"
    factor, units = None, unit(resolved_of(response).input_units).base
    at = total.gain_frequency if total else None
    if stated:
        factor, units, at = stated.factor, stated.units or units, stated.frequency or 0.0
    if way == "calib":
        measure = calib.units if calib else "Pa" if response.id.measures_pressure else "nm"
        figures = [_rounded(each) for each in (calib[:2] if calib else (None, None))]
        fields = [
            Field("calib", f"Calib ({measure}/count)", as_number, figures[0], required=True),
            Field("calper", "Calper (s)", as_number, figures[1], required=True),
        ]
    else:
        label, text = "Factor (units/count)", exact(factor)
        if way == "sensitivity":
            label, text = "Sensitivity (count/unit)", _rounded(factor and 1 / factor)
        fields = [
            Field(way, label, other_than_zero, text, required=True),
            Field("frequency", "Frequency (Hz)", as_number, exact(at), required=True),
            Field("units", "Unit", text=units, kind="wide", hint="Such as m/s, nm or Pa"),
        ]
    hint = "It is kept and shown, and does not come into force"
    fields = [
        *asked_period(),
        *fields,
        Field("measured", "Only record a measurement", bool, kind="check", hint=hint),
    ]

    def apply(store: Store, values: Values, changed: Values, options: Values) -> EditReport:
        figure: Values = {
            name: values[name] or None for name in ("calib", "calper", "units") if name in values
        }
        if way != "calib":
            # A sensitivity that was left alone is shown rounded, and must not be stored so.
            own = 1 / values[way] if way == "sensitivity" else values[way]
            figure |= {
                "factor": own if way in changed else factor,
                "frequency": values["frequency"],
            }
        options |= asked_when(values, response.start)
        return store.set_calibration(response.id, measured=values["measured"], **figure, **options)

    return Editor("Calibration", fields, apply, CALIBRATIONS, way)


def dates(id: ChannelId, epoch: Epoch, way: str) -> Editor:
    way = way if way in DATES else "move"
    start, end = ("open" if t >= FOREVER else short_time(t).replace("T", " ") for t in epoch)
    span = [
        Field("start", "Start (UTC)", as_time, start, placeholder=TIME, required=True),
        Field("end", "End (UTC)", _as_end, end, placeholder="open"),
        Field("replace", "Replace: trim the epochs in the way", bool, kind="check"),
    ]
    time = Field("time", "Time (UTC)", as_time, kind="wide", placeholder=TIME, required=True)
    to = Field(
        "to", "To channel", ChannelId.parse, kind="wide", placeholder=id.label, required=True
    )
    note, fields = {
        "move": ("Give the epoch another start or end.", span),
        "close": ("End the epoch at a time.", [time]),
        "split": ("Make two epochs that differ only in their dates.", [time]),
        "copy": ("Give another channel, which may be new, this instrument.", [to, *span]),
        "delete": ("Remove the epoch, with its response and calibration.", []),
    }[way]

    def apply(store: Store, values: Values, _: Values, options: Values) -> EditReport:
        if way in ("close", "split"):
            if not epoch.start < values["time"] < epoch.end:
                raise UsageError(
                    f"the time is not inside this epoch, {template_filters.span(epoch)}"
                )
            call = store.close_epoch if way == "close" else store.split_epoch
            return call(id, values["time"], **options)
        calls: dict[str, Callable[..., EditReport]]
        calls = {"move": store.move_epoch, "copy": store.copy_epoch, "delete": store.delete_epoch}
        return calls[way](id, at=epoch.start, **values, **options)

    return Editor("Dates", fields, apply, DATES, way, note)


def period() -> list[Field]:
    """For a value that holds over part of the epoch, or beyond it."""
    hints = "Blank corrects the whole epoch", "Blank is until the next change"
    return [
        Field("start", "Start (UTC)", as_time, placeholder=TIME, hint=hints[0]),
        Field("end", "End (UTC)", _as_time_or_open, placeholder=TIME, hint=hints[1]),
    ]


def when(values: Values, at: datetime | None) -> Values:
    if values["start"] or values["end"]:
        return {"start": values["start"] or at, "end": values["end"]}
    return {"at": at}


def asked_period(*, current: bool = False) -> list[Field]:
    """Ask whether an edit is dated or a correction. Neither is chosen, since both are common."""
    choices = {
        "dated": "From a date: earlier data keep the old value",
        "whole": f"Correct the whole {'current ' * current}epoch: the old value was wrong",
    }
    hint = "Blank is until the next change"
    return [
        Field("applies", "When does it apply?", kind="radio", choices=choices, required=True),
        Field("start", "Start (UTC)", as_time, placeholder=TIME),
        Field("end", "End (UTC)", _as_time_or_open, placeholder=TIME, hint=hint),
    ]


def asked_when(values: Values, at: datetime | None) -> Values:
    """Turn the answer to `asked_period` into an edit's arguments. `at` is in the whole epoch."""
    if values["applies"] == "dated" and not values["start"]:
        raise UsageError("give the Start from which it applies")
    if values["applies"] == "whole" and (values["start"] or values["end"]):
        raise UsageError('a whole epoch takes no dates: clear them, or choose "From a date"')
    return when(values, at)


def given(fields: list[Field], changed: Values, *, required: bool = True) -> Values:
    """Only what the user changed is sent, so a colleague's edit of another field stands."""
    edited = {each.name: changed[each.name] for each in fields if each.name in changed}
    for each in fields:
        if edited.get(each.name, "") is None:
            each.problem = "a number that is stored can be changed but not removed"
            raise UsageError(f"{each.label} is blank")
    if required and not edited:
        raise UsageError("nothing in the form has been changed")
    return edited


def _rounded(value: float | None) -> str:
    return "" if value is None else f"{value:.12g}"


def other_than_zero(text: str) -> float:
    if not (value := as_number(text)):
        raise UsageError("this cannot be 0")
    return value


def _as_time_or_open(text: str) -> datetime | None:
    return _as_end(text) if text.strip() else None


def _as_end(text: str) -> datetime:
    return FOREVER if text.strip().lower() in ("", "open") else parse_time(text)
