"""One channel at one epoch, and two side by side."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response

from bdsresp import plot
from bdsresp.checks.compare import between
from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import InputError, NotFoundError, ResponseError, UsageError
from bdsresp.model.findings import Finding
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch, parse_time
from bdsresp.model.units import unit
from bdsresp.store.query import overview
from bdsresp.store.query.response import resolved_of, stored_of
from bdsresp.store.query.serialise import filter_json, filter_size
from bdsresp.store.query.stations import annotations_of
from bdsresp.store.store import Store, context_of
from bdsresp.transfer.polynomials import has_polynomial
from bdsresp.web.pages import charts, svg, template_filters
from bdsresp.web.pages.context import Reader
from bdsresp.web.pages.drift_chart import DriftChart, drift_chart
from bdsresp.web.pages.forms import as_number
from bdsresp.web.pages.links import unslug

router = APIRouter()

_MOTION = ("dis", "vel", "acc")


@dataclass
class View:
    """How the chart is drawn, as the address has it."""

    units: str = "def"
    stages: bool = False
    fmin: str = ""
    fmax: str = ""

    def chart(self, named: list[tuple[str, Channel]]) -> charts.Chart:
        try:
            low, high = (as_number(text) for text in (self.fmin, self.fmax))
        except UsageError as error:
            return charts.Chart(problem=error.message)
        units = self.motion(named[0][1]) or "def"
        return charts.chart(named, plot.Options(units, self.stages, low, high))

    def motion(self, channel: Channel) -> str | None:
        """None for what is not ground motion, so that one view serves for every channel."""
        order = unit(channel.input_units).order
        if order is None or not 0 <= order < len(_MOTION):
            return None
        return self.units if self.units in _MOTION else _MOTION[order]


Viewed = Annotated[View, Depends()]


@router.get("/channels/{slug}")
def channel(context: Reader, slug: str, view: Viewed, at: str = "", as_of: str = "") -> Response:
    id, store = unslug(slug, 4), context.store
    dates = overview.of_channel(context_of(store), id, as_of or None)
    if not dates.has_rows:
        raise NotFoundError(f"there is no channel {id}{f' as of {as_of}' if as_of else ''}")
    stations = overview.station_epochs(context_of(store), id, as_of or None)
    variables: dict[str, Any] = {"response": None, "epoch": None, "station": stations[-1:]}
    try:
        response = store.response(id, at=at or None, as_of=as_of or None)
    except (NotFoundError, InputError, ResponseError) as error:
        variables |= {"problem": error.message, "findings": _findings(store, id, None, as_of)}
        chosen = (each.epoch for each in dates.epochs if at and each.epoch.contains(parse_time(at)))
        variables["epoch"] = next(chosen, None)
    else:
        resolved = resolved_of(response)
        epoch = resolved.epoch
        out_of_tolerance = any(each.in_spec is False for each in response.measurements)
        (levels,) = annotations_of(context_of(store), [resolved], at or None, as_of or None)
        variables |= {
            "levels": levels,
            "response": response,
            "epoch": epoch,
            "station": [each for each in stations if each.epoch.overlaps(epoch)][-1:],
            "channel": resolved,
            "shaped": _with_total(resolved),
            "chart": view.chart([("Whole channel", stored_of(response))]),
            "maps": svg.root_maps(resolved.stages),
            "findings": [*_findings(store, id, epoch, as_of, out_of_tolerance), *response.findings],
        }
    lanes = {"Response": dates.responses, "Calibration": dates.calibrations}
    if not dates.calibrations and variables["response"] and has_polynomial(_with_total(resolved)):
        # A polynomial needs none, so there is no gap to show.
        del lanes["Calibration"]
    lanes |= {"Site": dates.sites} if dates.sites else {}
    return context.page(
        "channel.html",
        id=id,
        as_of=as_of,
        view=view,
        epochs=dates.epochs,
        timeline=svg.timeline(lanes),
        drift=_drift(store, id, as_of),
        filter_json=filter_json,
        filter_size=filter_size,
        **variables,
    )


@router.get("/compare")
def compare(
    context: Reader, view: Viewed, a: str = "", a_at: str = "", b: str = "", b_at: str = ""
) -> Response:
    sides = [_side(context.store, "a", a, a_at), _side(context.store, "b", b, b_at)]
    first, second = (side["channel"] for side in sides)
    variables: dict[str, Any] = {"chart": None}
    if first and second:
        named = [
            (f"{letter}: {each.id}, {template_filters.span(each.epoch)}", each)
            for letter, each in (("A", first), ("B", second))
        ]
        variables = {"chart": view.chart(named), "differences": between(first, second)}
    return context.page("compare.html", sides=sides, view=view, **variables)


def _with_total(channel: Channel) -> tuple[Stage, ...]:
    """Stage 0 is listed only where it has a shape of its own, an overall polynomial."""
    total = channel.overall
    return (*channel.stages, total) if total and total.filter else channel.stages


def _findings(
    store: Store, id: ChannelId, epoch: Epoch | None, as_of: str, out_of_tolerance: bool = False
) -> list[Finding]:
    try:
        findings = store.check(id, at=epoch.start if epoch else None, as_of=as_of or None).findings
    except NotFoundError:
        return []
    if not (epoch and out_of_tolerance):
        return findings
    # A check at the epoch's start misses the measurements that were made later.
    measured = store.check(id, as_of=as_of or None, code="measurement-out-of-tolerance").findings
    during = (each for each in measured if each.place.epoch and each.place.epoch.overlaps(epoch))
    return list(dict.fromkeys([*findings, *during]))


def _drift(store: Store, id: ChannelId, as_of: str) -> DriftChart | None:
    """Return the chart of a channel that was measured, or calibrated again under one baseline."""
    try:
        chart = drift_chart(store.drift(id, as_of=as_of or None))
    except (NotFoundError, InputError, ResponseError):
        return None
    line = chart.lines[0] if chart else None
    is_telling = line and (line.links or any(dot.point.is_measured for dot in line.dots))
    return chart if is_telling else None


def _side(store: Store, name: str, text: str, at: str) -> dict[str, Any]:
    """A time that belongs to the channel typed before gives way to the current epoch."""
    side: dict[str, Any] = {
        "name": name,
        "text": text,
        "epochs": [],
        "channel": None,
        "problem": "",
    }
    try:
        if text.strip():
            id = unslug(text.strip(), 4) if "~" in text else ChannelId.parse(text)
            side["epochs"] = epochs = [
                each.epoch for each in overview.of_channel(context_of(store), id).epochs
            ]
            held = at and any(epoch.contains(parse_time(at)) for epoch in epochs)
            side["channel"] = stored_of(store.response(id, at=at if held else None))
    except (UsageError, NotFoundError, InputError, ResponseError) as error:
        side["problem"] = error.message
    return side
