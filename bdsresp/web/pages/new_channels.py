"""The forms that add a station with its channels, or channels to a station."""

from fastapi import APIRouter, Response

from bdsresp.model.errors import NotFoundError, UsageError
from bdsresp.model.identity import ChannelId, blank_location
from bdsresp.store.edits.report import EditReport
from bdsresp.store.edits.targets import new_code
from bdsresp.store.query import listings, overview
from bdsresp.store.store import Store, context_of
from bdsresp.web.pages import bulk_edit, part_chooser, template_filters
from bdsresp.web.pages.context import Admin
from bdsresp.web.pages.edit_forms import TIME, Editor, Values
from bdsresp.web.pages.forms import Field, as_number, as_time
from bdsresp.web.pages.links import unslug
from bdsresp.web.pages.ticked import Ticked

router = APIRouter()


@router.api_route("/add/station", methods=["GET", "POST"])
def add_station(context: Admin, network: str = "") -> Response:
    site = [
        Field("network", "Network code", _as_code, network, hint="It may be new", required=True),
        Field("station", "Station code", _as_code, required=True),
        Field("name", "Site name", kind="wide"),
        Field("latitude", "Latitude (° north)", as_number, required=True),
        Field("longitude", "Longitude (° east)", as_number, required=True),
        Field("elevation", "Elevation (m)", as_number, required=True),
        Field("start", "Start (UTC)", as_time, placeholder=TIME, required=True),
    ]
    channels, parts = _channel_fields(), part_chooser.fields(context.store)
    codes = channels[1]
    codes.required, codes.hint = False, "Blank adds the station alone"

    def station_of(values: Values) -> ChannelId:
        return ChannelId(values["network"], values["station"])

    def apply(store: Store, values: Values, changed: Values, options: Values) -> EditReport:
        if not values["codes"] and any(
            changed.get(each.name) for each in parts if not each.choices
        ):
            codes.problem = "name the channels that have these instruments"
            raise UsageError("correct the marked fields")
        given = {name: values[name] for name in ("start", "latitude", "longitude", "elevation")}
        with store.batch(**options) as batch:
            batch.add_station(station_of(values), name=values["name"] or None, **given)
            if values["codes"]:
                _add(batch, station_of(values), parts, values, {})
        return batch.report

    editor = Editor("New station", [*site, *channels, *parts], apply, next_page=station_of)
    sections = {"Station": site, "Channels": channels}
    return bulk_edit.answer(context, None, editor, "new_channels.html", sections=sections)


@router.api_route("/stations/{slug}/add/channels", methods=["GET", "POST"])
def add_channels(context: Admin, slug: str) -> Response:
    id, stored = unslug(slug, 2), context_of(context.store)
    epochs = overview.station_epochs(stored, id)
    if not (epochs or listings.channels(stored, network=id[0], station=id[1], limit=0).total):
        raise NotFoundError(f"there is no station {id}")
    opened = f"The station: {template_filters.span(epochs[-1].epoch)}" if epochs else ""
    channels = [
        *_channel_fields(),
        Field("start", "Start (UTC)", as_time, hint=opened, placeholder=TIME, required=True),
        Field("end", "End (UTC)", as_time, hint="Blank ends with the station", placeholder=TIME),
    ]
    parts = part_chooser.fields(context.store)

    def apply(store: Store, values: Values, _: Values, options: Values) -> EditReport:
        return _add(store, id, parts, values, options | {"end": values["end"]})

    editor = Editor("Add channels to", [*channels, *parts], apply)
    sections = {"Channels": channels}
    return bulk_edit.answer(context, Ticked((id,)), editor, "new_channels.html", sections=sections)


def _channel_fields() -> list[Field]:
    several = "One, or one for each channel"
    return [
        Field("location", "Location code", _as_location, hint="Such as 00, or blank"),
        Field("codes", "Channel codes", _as_codes, placeholder="BHZ, BHN, BHE", required=True),
        Field("azimuth", "Azimuth (° from north)", _as_angles, hint="Blank suits Z, N and E"),
        Field("dip", "Dip (° down)", _as_angles, hint=several),
        Field("depth", "Depth (m)", as_number, placeholder="0"),
    ]


def _add(
    store: Store, station: ChannelId, parts: list[Field], values: Values, options: Values
) -> EditReport:
    ids = [station._replace(location=values["location"], channel=each) for each in values["codes"]]
    given = {name: values[name] for name in ("start", "depth", "azimuth", "dip")}
    return store.add_channels(ids, **given, **part_chooser.arguments(parts, values), **options)


def _as_code(text: str) -> str:
    return new_code(text.strip())


def _as_location(text: str) -> str:
    code = blank_location(text.strip())
    return code and new_code(code)


def _as_codes(text: str) -> list[str]:
    return [new_code(code) for code in text.replace(",", " ").split()]


def _as_angles(text: str) -> list[float | None] | None:
    return [as_number(angle) for angle in text.replace(",", " ").split()] or None
