"""The forms for a channel's site, a station and a network. A value left blank is removed."""

import hashlib
from datetime import datetime

from bdsresp.model.annotations import RESTRICTIONS, Annotations
from bdsresp.model.channel import Channel, Site
from bdsresp.model.errors import UsageError
from bdsresp.model.identity import ChannelId
from bdsresp.model.station import Network, Station
from bdsresp.store.edits.report import EditReport
from bdsresp.store.store import Store
from bdsresp.web.pages.edit_forms import Editor, Values, period, when
from bdsresp.web.pages.forms import Field, as_number
from bdsresp.web.pages.template_filters import exact

_POSITION = {
    "latitude": "Latitude (° north)",
    "longitude": "Longitude (° east)",
    "elevation": "Elevation (m)",
}
_PLACEMENT = {
    "depth": "Depth (m)",
    "azimuth": "Azimuth (° from north)",
    "dip": "Dip (° down)",
    "water_level": "Water level (m)",
}
_RESTRICTIONS = {"": "Not stated"} | {name: name.capitalize() for name in RESTRICTIONS}
_CLEARING = "Clear a field to remove its value."


def channel_site(channel: Channel) -> Editor:
    site = channel.site or Site()
    fields = [
        *_numbers(site, _POSITION | _PLACEMENT),
        Field("sample_rate", "Sample rate (Hz)", as_number, exact(channel.sample_rate)),
        Field("sensor", "Sensor", text=site.sensor, kind="wide"),
    ]
    note = f"The name of the site is edited on the station's page. {_CLEARING}"
    return _editor("Site", channel.id, channel.epoch.start, site, fields, note)


def station_site(id: ChannelId, station: Station | None) -> Editor:
    shown = station or Station(id.station)
    fields = [Field("name", "Site name", text=shown.name, kind="wide"), *_numbers(shown, _POSITION)]
    note = f"Channels that stand where the station does move with it. {_CLEARING}"
    return _editor("Site", id, station.epoch.start if station else None, shown, fields, note)


def network_details(id: ChannelId, network: Network | None) -> Editor:
    at = network.epoch.start if network else None
    return _editor("Details", id, at, network or Network(id.network), [], _CLEARING)


def _numbers(stored: Site | Station, labels: dict[str, str]) -> list[Field]:
    return [Field(n, label, as_number, exact(getattr(stored, n))) for n, label in labels.items()]


def _editor(
    title: str,
    id: ChannelId,
    at: datetime | None,
    stored: Site | Station | Network,
    own: list[Field],
    note: str,
) -> Editor:
    restricted, doi, comments = Annotations.of(stored.extra)
    fields = [
        *own,
        Field("description", "Description", text=stored.description, kind="lines"),
        Field("restricted", "Restriction", text=restricted or "", choices=_RESTRICTIONS),
        Field("doi", "DOI", text=doi or "", placeholder="10.…/…"),
    ]
    # Keyed by content, so that a colleague's new comment does not shift the choice.
    by_digest = {hashlib.sha256(ascii(each).encode()).hexdigest()[:16]: each for each in comments}
    choices = {"": "None"} | {key: " ".join(text.split())[:100] for key, text in by_digest.items()}
    choices |= {"all": f"All {len(comments)} comments"} if comments[1:] else {}
    commenting = [Field("comment", "Add a comment", kind="lines")]
    if comments:
        commenting.append(Field("remove", "Remove a comment", kind="wide", choices=choices))

    def apply(store: Store, values: Values, changed: Values, options: Values) -> EditReport:
        new = {each.name: changed[each.name] for each in fields if each.name in changed}
        unset = [name for name, value in new.items() if value in (None, "")]
        unset += ["comment"] * (values.get("remove") == "all")
        new |= {
            "comment": values["comment"],
            "remove_comment": by_digest.get(values.get("remove", "")),
        }
        new = {name: value for name, value in new.items() if value not in (None, "")}
        if not (new or unset):
            raise UsageError("nothing in the form has been changed")
        return store.set_site(id, **new, unset=unset, **when(values, at), **options)

    return Editor(title, [*fields, *commenting, *period()], apply, note=note)
