"""Plots of calibrations over time: their deviations, the tolerance, and where baselines start."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any, NamedTuple

from bdsresp.plot import COLOURS, plain_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKERS = "osD^vP<>"
MOST_NAMED = len(COLOURS) * len(_MARKERS)
# A deviation past this many percent is drawn at the edge, so that it does not flatten the others.
_WIDEST = 50.0
_GREY, _RED = "#555555", "#c00000"
_STARTS = {"swap": ("--", "equipment swapped"), "stages": (":", "stages changed")}


class Point(NamedTuple):
    time: datetime
    deviation: float
    is_measured: bool
    in_spec: bool


class Series(NamedTuple):
    """One channel. `runs` has each baseline's points, and `starts` its time and reason."""

    label: str
    runs: list[list[Point]]
    starts: list[tuple[datetime, str]]


def figure(channels: Sequence[Series], tolerance: float) -> Figure:
    """Draw a line for each channel, broken where a baseline starts."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
    from matplotlib.figure import Figure

    named = len(channels) if len(channels) <= MOST_NAMED else 0
    drawn = Figure((10, 5.4 + 0.2 * (named // 4)), 100, layout="constrained")
    axes: Any = drawn.subplots()
    points = [point for each in channels for run in each.runs for point in run]
    edge = edge_of(points, tolerance)
    legend = {f"±{tolerance:g}%": axes.axhspan(-tolerance, tolerance, color="#e3f1e6", zorder=0)}
    axes.axhline(0, color=_GREY, linewidth=0.8)
    for index, channel in enumerate(channels):
        line = _draw_channel(axes, channel, index, edge)
        legend |= {channel.label: line} if named else {}
    if outside := [p for p in points if not p.in_spec]:
        style = {"color": _RED, "markerfacecolor": "none", "markersize": 12}
        legend["out of tolerance"] = axes.plot(*_xy(outside, edge), "o", **style)[0]
    if any(not p.is_measured for p in points):
        style = {"color": _GREY, "markerfacecolor": "white"}
        legend["in force, not measured"] = axes.plot([], [], "o", **style)[0]
    for point in (p for p in points if abs(p.deviation) > edge):
        where = point.time, _clipped(point, edge)
        text = f"{point.deviation:+.3g}%"
        axes.annotate(text, where, (9, -3), textcoords="offset points", fontsize="x-small")
    legend |= _draw_starts(axes, channels)

    times = [p.time for p in points] + [time for each in channels for time, _ in each.starts]
    margin = max((max(times) - min(times)) * 0.06, timedelta(30))
    axes.set(xlim=(min(times) - margin, max(times) + margin), ylim=(-1.12 * edge, 1.12 * edge))
    axes.xaxis.set_major_locator(locator := AutoDateLocator())  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.set_ylabel("Sensitivity relative to the baseline, %")
    axes.grid(color="#d8d8d8", linewidth=0.7)
    title = channels[0].label if len(channels) == 1 else f"{len(channels)} channels"
    axes.set_title(plain_text(f"Calibrations of {title}"), fontsize="medium", parse_math=False)
    box = drawn.legend(
        legend.values(), ["·"] * len(legend), loc="outside lower center", ncols=4, frameon=False,
        fontsize="small",
    )  # fmt: skip
    for entry, label in zip(box.get_texts(), legend, strict=True):
        entry.set(text=plain_text(label), parse_math=False)
    return drawn


def edge_of(points: Sequence[Point], tolerance: float) -> float:
    """Return the largest deviation that is drawn to scale, in percent."""
    reach = max(_WIDEST, 2 * tolerance)
    return max([1.4 * tolerance, 0.1, *(min(abs(p.deviation), reach) for p in points)])


def _draw_channel(axes: Any, channel: Series, index: int, edge: float) -> Any:
    turn, colour = divmod(index % MOST_NAMED, len(COLOURS))
    style = {"color": COLOURS[colour], "marker": _MARKERS[turn], "markersize": 5, "linewidth": 1.1}
    for run in channel.runs:
        (line,) = axes.plot(*_xy(run, edge), label=channel.label, **style)
        if stated := [point for point in run if not point.is_measured]:
            axes.plot(*_xy(stated, edge), linestyle="", markerfacecolor="white", **style)
    return line


def _draw_starts(axes: Any, channels: Sequence[Series]) -> dict[str, Any]:
    """Draw a line where a baseline starts, with its channels' names, and return legend entries."""
    starts: dict[tuple[datetime, str], list[str]] = {}
    for channel in channels:
        for start in channel.starts:
            starts.setdefault(start, []).append(channel.label)
    legend = {}
    for (time, reason), labels in starts.items():
        dashes, words = _STARTS[reason]
        legend[words] = axes.axvline(time, color=_GREY, linestyle=dashes, linewidth=1.1)
        if len(channels) > 1 and len(starts) <= 30:
            text = labels[0] if len(labels) == 1 else f"{len(labels)} channels"
            axes.text(
                time, 0.01, plain_text(text), transform=axes.get_xaxis_transform(), rotation=90,
                ha="right", va="bottom", fontsize="x-small", color=_GREY, parse_math=False,
            )  # fmt: skip
    return legend


def _clipped(point: Point, edge: float) -> float:
    return max(-edge, min(edge, point.deviation))


def _xy(points: Sequence[Point], edge: float) -> tuple[list[datetime], list[float]]:
    return [point.time for point in points], [_clipped(point, edge) for point in points]
