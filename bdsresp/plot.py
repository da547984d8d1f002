"""Plots of resolved channels: amplitude and phase, alone, by stage, or overlaid with ratios."""

from __future__ import annotations

import io
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from bdsresp.model.channel import Channel
from bdsresp.model.errors import ResponseError, UsageError
from bdsresp.model.filters import Complexes, Floats
from bdsresp.model.units import MOTION, unit
from bdsresp.transfer.evaluate import (
    ORDERS,
    derivative_steps,
    evaluate,
    pass_band,
    product,
    sensitivity_frequency,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MEDIA_TYPES = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}
MOST_CURVES = 24

_POINTS = 1200
_DPI = 100
# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_DASHES = ("-", "--", "-.", ":")
_GREY = "#555555"
# Matplotlib's settings and its parser of tick labels are shared by all threads.
_DRAWING = threading.Lock()


@dataclass(frozen=True)
class Options:
    """How to plot. `size` is in pixels; `marks` shows Nyquist and the calibration point."""

    units: str = "def"
    stages: bool = False
    fmin: float | None = None
    fmax: float | None = None
    panels: tuple[Literal["amplitude", "phase"], ...] = ("amplitude", "phase")
    size: tuple[int, int] | None = None
    marks: bool = True


class _Curve(NamedTuple):
    label: str
    frequency: Floats
    values: Complexes
    style: dict[str, Any]


def render(channels: Sequence[Channel], format: str, options: Options) -> bytes:
    return rendered(lambda: figure(channels, options), format)


def rendered(draw: Callable[[], Figure], format: str) -> bytes:
    """Return a figure as a PNG, SVG or PDF file. The same input gives the same bytes."""
    if format not in MEDIA_TYPES:
        raise UsageError(f"{format!r} is not a plot format: choose png, svg or pdf")
    from matplotlib import rc_context

    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
    out = io.BytesIO()
    settings: Any = {"svg.hashsalt": "bdsresp", "text.usetex": False, "savefig.bbox": None}
    with _DRAWING, rc_context(settings), warnings.catch_warnings():
        # A glyph that the font lacks, or a size too small for the labels, still gives a plot.
        warnings.simplefilter("ignore")
        draw().savefig(out, format=format, dpi=_DPI, metadata=undated)
    return out.getvalue()


def figure(channels: Sequence[Channel], options: Options) -> Figure:
    """Draw the amplitude and phase. With several channels, add their ratios to the first."""
    from matplotlib.figure import Figure

    if not 0 < len(channels) <= MOST_CURVES:
        raise UsageError(f"a plot holds 1 to {MOST_CURVES} epochs, not {len(channels)}")
    if options.stages and len(channels) > 1:
        raise UsageError(f"stages are plotted for one epoch, and {len(channels)} match: choose one")
    units, quantity = common_units(channels, options.units)
    curves = [_whole(each, n, channels, units, options) for n, each in enumerate(channels)]
    first, beside = channels[0], []
    if options.stages:
        beside = _stages(first, curves[0].frequency)
        heading = f"Each stage, relative to its value at {sensitivity_frequency(first):g} Hz"
    elif len(channels) > 1:
        beside = _ratios(channels, curves, units)
        heading = "Relative to the first"

    listed = [*curves, *beside] if options.stages else curves
    rows = (len(listed) + 1) // 2
    width, height = options.size or (1300 if beside else 900, 680 + 22 * rows)
    drawn = Figure((width / _DPI, height / _DPI), _DPI, layout="constrained")
    grid = drawn.subplots(len(options.panels), 2 if beside else 1, sharex=True, squeeze=False)
    outputs = {unit(each.output_units).name for each in channels}
    per = f"({quantity})" if "/" in quantity else quantity
    handles = _column(
        grid[:, 0], curves, options, f"Amplitude, {' or '.join(sorted(outputs))}/{per}"
    )
    if beside:
        lines = _column(grid[:, 1], beside, options, "Amplitude ratio", ratios=not options.stages)
        handles += lines if options.stages else []
        grid[0, 1].set_title(heading, fontsize="medium")
    labels = [curve.label for curve in listed]
    if options.marks:
        for label, handle in _mark(grid, channels, curves, units, options).items():
            labels.append(label)
            handles.append(handle)
    grid[0, 0].set_title(plain_text(_title(channels)), fontsize="medium", parse_math=False)
    legend = drawn.legend(
        handles, ["·"] * len(labels), loc="outside lower center", ncols=2, frameon=False,
        fontsize="small",
    )  # fmt: skip
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=plain_text(label), parse_math=False)
    return drawn


def common_units(channels: Sequence[Channel], wanted: str) -> tuple[str, str]:
    """Return the units to evaluate in, and the quantity's name. `def` means the first channel's."""
    first = unit(channels[0].input_units)
    for each in channels:
        if not each.has_response:
            raise ResponseError("the channel has no response", each.place())
        own = unit(each.input_units)
        if None in (own.order, first.order) and own.base.lower() != first.base.lower():
            raise ResponseError(
                f"the input is {own.name}, but the first's is {first.name}: plot them apart",
                each.place(),
            )
    steps = derivative_steps(channels[0].input_units, wanted)
    if first.order is None:
        return "def", first.base or "input unit"
    order = first.order - steps
    name = next(name for name, each in ORDERS.items() if each == order)
    return name, MOTION[order].replace("^2", "²")


def band(channel: Channel, options: Options) -> Floats:
    low, high = pass_band(channel)
    # At Nyquist itself many filters are zero, and the phase is noise.
    high *= 1 - 1e-4
    at = sensitivity_frequency(channel)
    if options.fmin is not None:
        low = options.fmin
    elif 0 < at < low:
        low = at / 2
    if options.fmax is not None:
        high = options.fmax
    if not 1e-12 <= low < high <= 1e12:
        raise UsageError(f"cannot plot from {low:g} to {high:g} Hz: need 0 < fmin < fmax")
    return np.geomspace(low, high, _POINTS)


def _style(index: int) -> dict[str, Any]:
    """Return a curve's colour and dashes. Dashes vary, so that curves that coincide both show."""
    turn, colour = divmod(index, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": _DASHES[(colour + turn) % 4], "linewidth": 1.5}


def _whole(
    channel: Channel, index: int, among: Sequence[Channel], units: str, options: Options
) -> _Curve:
    points = band(channel, options)
    label = "whole channel" if len(among) == 1 else _name(channel)
    return _Curve(label, points, evaluate(channel, points, units), _style(index))


def _stages(channel: Channel, points: Floats) -> list[_Curve]:
    at, curves = sensitivity_frequency(channel), []
    for index, stage in enumerate(channel.stages, 1):
        values = product([stage], np.append(points, at), at)
        kind = f"{stage.kind}, " if stage.filter else ""
        label = f"stage {stage.number}: {kind}gain {stage.gain or 0:.6g}"
        if stage.decimation and stage.decimation > 1:
            label += f", decimation {stage.decimation}"
        curves.append(_Curve(label, points, values[:-1] / (abs(values[-1]) or 1), _style(index)))
    return curves


def _ratios(channels: Sequence[Channel], curves: Sequence[_Curve], units: str) -> list[_Curve]:
    """Return each curve's ratio to the first, up to 80% of the lower Nyquist frequency.

    Above that, anti-alias filters dominate the ratio.
    """
    ratios = []
    for channel, curve in zip(channels[1:], curves[1:], strict=True):
        rates = [each.sample_rate for each in (channel, channels[0]) if each.sample_rate]
        top = min([curves[0].frequency[-1], *(0.4 * rate for rate in rates)])
        shared = (curve.frequency >= curves[0].frequency[0]) & (curve.frequency <= top)
        points = curve.frequency[shared]
        with np.errstate(all="ignore"):
            values = curve.values[shared] / evaluate(channels[0], points, units)
        ratios.append(curve._replace(frequency=points, values=values))
    return ratios


def _column(
    column: Any,
    curves: Sequence[_Curve],
    options: Options,
    amplitude_label: str,
    *,
    ratios: bool = False,
) -> list[Any]:
    """Draw the panels of one column, and give a line of each curve for the legend."""
    lines = []
    for axes, panel in zip(column, options.panels, strict=True):
        axes.set_xscale("log")
        axes.grid(which="major", color="#d8d8d8", linewidth=0.7)
        axes.grid(which="minor", axis="x", color="#efefef", linewidth=0.5)
        axes.margins(x=0.02)
        if panel == "amplitude":
            lines = [axes.plot(c.frequency, np.abs(c.values), **c.style)[0] for c in curves]
            axes.set_ylabel(plain_text(amplitude_label), parse_math=False)
            _scale_amplitude(axes, curves)
        else:
            lines = [axes.plot(*_wrapped(c), **c.style)[0] for c in curves]
            axes.set_ylabel("Phase difference, degrees" if ratios else "Phase, degrees")
            widest = max(np.nanmax(np.abs(line.get_ydata()), initial=0) for line in lines)
            if ratios and widest < 90:
                axes.set_ylim(-1.1 * widest - 0.1, 1.1 * widest + 0.1)
            else:
                axes.set(ylim=(-190, 190), yticks=range(-180, 181, 90))
    column[-1].set_xlabel("Frequency, Hz")
    return lines


def amplitude_scale(responses: Sequence[Complexes]) -> tuple[bool, float, float] | None:
    """Return whether the amplitude axis is logarithmic, and its limits.

    The floor is set by the pass band, not by the nulls of a filter's stop band.
    """
    sizes = [np.abs(values) for values in responses]
    sizes = [each[(each > 0) & np.isfinite(each)] for each in sizes]
    if not (sizes := [each for each in sizes if len(each)]):
        return None
    top = max(each.max() for each in sizes)
    bottom = min(max(each.min(), min(each[0], each.max() * 1e-3)) for each in sizes)
    if top < 3 * bottom:
        room = max(0.1 * (top - bottom), 0.005 * top)
        return False, bottom - room, top + room
    return True, bottom / 2, top * 2


def _scale_amplitude(axes: Axes, curves: Sequence[_Curve]) -> None:
    if scale := amplitude_scale([curve.values for curve in curves]):
        axes.set(yscale="log" if scale[0] else "linear", ylim=scale[1:])
        if not scale[0]:
            axes.ticklabel_format(axis="y", useOffset=False)


def _wrapped(curve: _Curve) -> tuple[Floats, Floats]:
    """Return the phase, with the line broken where it passes ±180°."""
    phase = np.angle(curve.values, deg=True)
    # Rounding would otherwise flip a reversed polarity between -180° and 180°.
    phase[phase < -180 + 1e-6] = 180
    jumps = np.flatnonzero(np.abs(np.diff(phase)) > 170) + 1
    return np.insert(curve.frequency, jumps, curve.frequency[jumps]), np.insert(
        phase, jumps, np.nan
    )


def _mark(
    grid: Any, channels: Sequence[Channel], curves: Sequence[_Curve], units: str, options: Options
) -> dict[str, Any]:
    """Draw the Nyquist frequencies and calibration points, and give their legend entries."""
    entries = {}
    low, high = min(c.frequency[0] for c in curves), max(c.frequency[-1] for c in curves)
    rates = sorted({each.sample_rate / 2 for each in channels if each.sample_rate})
    shown = [nyquist for nyquist in rates if low <= nyquist <= 1.001 * high]
    label = f"Nyquist, {', '.join(f'{nyquist:g}' for nyquist in shown)} Hz"
    for nyquist in shown:
        for axes in grid.flat:
            entries[label] = axes.axvline(nyquist, color=_GREY, linestyle=":", linewidth=1.2)
    if "amplitude" not in options.panels:
        return entries
    axes = grid[options.panels.index("amplitude"), 0]
    for channel, curve in zip(channels, curves, strict=True):
        if point := calibration_point(channel, units):
            at, value = point
            if low <= at <= high:
                label = f"calibration, {value:.6g} at {at:g} Hz"
                (dot,) = axes.plot(at, value, "o", color=curve.style["color"], mfc="none", mew=1.5)
                entries.setdefault(label if len(channels) == 1 else "calibration", dot)
    return entries


def calibration_point(channel: Channel, units: str) -> tuple[float, float] | None:
    """Return the frequency and value of the stated sensitivity.

    The evaluated one would hide a curve that misses it.
    """
    total = channel.overall
    if not (channel.calibration and total and total.gain and total.gain_frequency):
        return None
    given = unit(total.input_units)
    steps = 0 if given.order is None else derivative_steps(total.input_units, units)
    at = total.gain_frequency
    return at, abs(total.gain) / given.scale * (2 * np.pi * at) ** steps


def _name(channel: Channel) -> str:
    return str(channel.place()._replace(line=None)) or "response"


def _title(channels: Sequence[Channel]) -> str:
    if len(channels) > 1:
        return f"{len(channels)} responses"
    sensor = channels[0].site.sensor if channels[0].site else ""
    return f"{_name(channels[0])}: {sensor}" if sensor else _name(channels[0])


def plain_text(text: str) -> str:
    """Shorten text to one line that fits, without the control characters that XML forbids."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return text if len(text) <= 90 else text[:89] + "…"
