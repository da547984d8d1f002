"""The geometry of the chart of deviations over time, which `parts/drift.html` draws as SVG."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from bdsresp import drift_plot
from bdsresp.model.findings import Findings
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import FOREVER
from bdsresp.plot import COLOURS
from bdsresp.store.analysis.calibrations import series_of
from bdsresp.store.query.calibrations import Drift
from bdsresp.web.pages import svg

_LEAST_MARGIN = timedelta(15)
_GREY = "#8795a3"
_DASHES = ("none", "6 3", "2 3")


class Dot(NamedTuple):
    """`x` and `y` are percentages, from the top left. A `clipped` dot is drawn at the edge."""

    x: float
    y: float
    point: drift_plot.Point
    clipped: bool


class Line(NamedTuple):
    """One channel. `links` join the successive dots of each baseline."""

    id: ChannelId
    colour: str
    dashes: str
    dots: list[Dot]
    links: list[tuple[Dot, Dot]]


class Start(NamedTuple):
    """The start of a baseline, after a `swap` or a change of `stages`."""

    x: float
    time: datetime
    reason: str
    channels: list[ChannelId]


class DriftChart(NamedTuple):
    """`band` is the top and the height of the tolerance. `dates` and `levels` are the ticks."""

    lines: list[Line]
    starts: list[Start]
    tolerance: float
    band: tuple[float, float]
    dates: list[tuple[float, str]]
    levels: list[tuple[float, str]]


def drift_chart(channels: Sequence[Drift], tolerance: float = 5.0) -> DriftChart | None:
    """Lay out a line for each channel. Return None if none has a dated deviation."""
    drawn = {each.id: series for each in channels if (series := series_of(each, Findings())).runs}
    points = [point for series in drawn.values() for run in series.runs for point in run]
    if not points:
        return None
    starts: dict[tuple[datetime, str], list[ChannelId]] = {}
    for id, series in drawn.items():
        for start in series.starts:
            starts.setdefault(start, []).append(id)
    times = [point.time for point in points] + [time for time, _ in starts]
    first, last = min(times), max(times)
    margin = max((last - first) / 20, _LEAST_MARGIN)
    edge = drift_plot.edge_of(points, tolerance)

    def x(time: datetime) -> float:
        return round(100 * ((time - first + margin) / (last - first + 2 * margin)), 2)

    def y(deviation: float) -> float:
        return round(50 - 45 * max(-1, min(1, deviation / edge)), 2)

    lines = []
    for id, (colour, dashes) in _styles(drawn).items():
        runs = [
            [Dot(x(p.time), y(p.deviation), p, abs(p.deviation) > edge) for p in run]
            for run in drawn[id].runs
        ]
        links = [pair for run in runs for pair in pairwise(run)]
        lines.append(Line(id, colour, dashes, [dot for run in runs for dot in run], links))
    end = min(last, FOREVER - 2 * _LEAST_MARGIN) + _LEAST_MARGIN
    dates = [(x(time), label) for time, label in svg.time_ticks(first - _LEAST_MARGIN, end)]
    return DriftChart(
        lines,
        [Start(x(time), time, reason, ids) for (time, reason), ids in starts.items()],
        tolerance,
        (y(tolerance), round(y(-tolerance) - y(tolerance), 2)),
        [tick for tick in dates if 2 < tick[0] < 98],
        [(y(level), f"{level:+g}%" if level else "0") for level in _levels(edge)],
    )


def _styles(drawn: dict[ChannelId, drift_plot.Series]) -> dict[ChannelId, tuple[str, str]]:
    """Give each line a colour and dashes. Among many, those that stay in tolerance are grey."""
    coloured = [
        id
        for id, series in drawn.items()
        if len(drawn) <= len(COLOURS) or not all(p.in_spec for run in series.runs for p in run)
    ]
    styles = {}
    for index, id in enumerate(coloured):
        turn, colour = divmod(index, len(COLOURS))
        styles[id] = COLOURS[colour], _DASHES[turn % len(_DASHES)]
    return styles | {id: (_GREY, _DASHES[0]) for id in drawn if id not in styles}


def _levels(edge: float) -> list[float]:
    power = 10.0 ** math.floor(math.log10(edge / 4))
    step = next(n * power for n in (1, 2, 5, 10, 20) if edge / (n * power) <= 4)
    count = int(edge / step)
    return [step * n for n in range(-count, count + 1)]
