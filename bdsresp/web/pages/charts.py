"""The curves of a chart, as data for `chart.js` and as the rows of its read-out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import orjson
from markupsafe import Markup

from bdsresp import plot
from bdsresp.checks.grouping import NEGLIGIBLE
from bdsresp.model.channel import Channel
from bdsresp.model.errors import Error
from bdsresp.model.filters import Complexes, Floats
from bdsresp.model.findings import Findings
from bdsresp.transfer.evaluate import evaluate, product, sensitivity_frequency
from bdsresp.transfer.resolve import resolve
from bdsresp.web.pages import template_filters

_POINTS = 700
_DASHES = ("solid", "6px,3px", "2px,2px")


@dataclass
class Chart:
    """One or two groups of curves, side by side. With none, `problem` says why."""

    frequency: Floats = field(default_factory=lambda: np.empty(0))
    groups: list[dict[str, Any]] = field(default_factory=list)
    cursor: int = 0
    problem: str = ""

    @property
    def shows_no_change(self) -> bool:
        """Whether it compares two curves, and their ratio would read as 0.000% and 0.00°."""
        changes = [curve for each in self.groups if each.get("signed") for curve in each["curves"]]
        return any(
            np.isfinite(curve["amplitude"]).any()
            and np.nanmax(np.abs([curve["amplitude"], curve["phase"] / 10])) < NEGLIGIBLE
            for curve in changes
        )

    @property
    def json(self) -> Markup:
        """Safe inside a script element. What is not a number becomes null, and is not drawn."""
        text = orjson.dumps(vars(self), option=orjson.OPT_SERIALIZE_NUMPY).decode()
        return Markup(text.replace("<", "\\u003c"))


def chart(named: Sequence[tuple[str, Channel]], options: plot.Options | None = None) -> Chart:
    """Of one or two epochs in stored form. Two come with the second's ratio to the first."""
    try:
        channels = [(name, resolve(channel, Findings())) for name, channel in named]
        with np.errstate(all="ignore"):
            return _chart(channels, options or plot.Options())
    except Error as error:
        return Chart(problem=error.message)


def _chart(named: list[tuple[str, Channel]], options: plot.Options) -> Chart:
    channels = [channel for _, channel in named]
    units, quantity = plot.common_units(channels, options.units)
    bands = [plot.band(channel, options)[[0, -1]] for channel in channels]
    points, at = np.geomspace(np.min(bands), np.max(bands), _POINTS), _reference(channels[-1])
    cursor = int(np.abs(np.log(points / at)).argmin())
    if points[0] <= at <= points[-1]:
        points[cursor] = at
    whole: list[Any] = []
    for channel, (low, high) in zip(channels, bands, strict=True):
        inside = (points >= low * (1 - 1e-9)) & (points <= high * (1 + 1e-9))
        whole.append(np.where(inside, evaluate(channel, points, units), np.nan))
    per = template_filters.per(channels[0].output_units or "output unit", quantity)
    groups = [_group("Response", per, [name for name, _ in named], whole, 0)]
    for curve, channel in zip(groups[0]["curves"], channels, strict=True):
        curve["point"] = plot.calibration_point(channel, units)
    if len(channels) > 1:
        groups.append(_ratio(named, points, whole[1] / whole[0]))
    elif options.stages and channels[0].stages:
        groups.append(_stages(channels[0], points))
    return Chart(points, groups, cursor)


def _reference(channel: Channel) -> float:
    """Where the read-out rests: at the calibration's frequency, if there is one."""
    stated = channel.calibration.frequency if channel.calibration else None
    return abs(stated or sensitivity_frequency(channel)) or 1e-12


def _group(
    title: str, unit: str, names: list[str], responses: list[Complexes], first_style: int
) -> dict[str, Any]:
    log, *ends = plot.amplitude_scale(responses) or (False, 0.0, 1.0)
    curves = []
    for index, (name, values) in enumerate(zip(names, responses, strict=True), first_style):
        phase = np.angle(values, deg=True).round(4)
        # Rounding would otherwise toss a reversed polarity between the two ends.
        phase[phase == -180] = 180
        turn, colour = divmod(index, len(plot.COLOURS))
        style = {"colour": plot.COLOURS[colour], "dash": _DASHES[(turn + (index == 1)) % 3]}
        curves.append({"name": name, "amplitude": np.abs(values), "phase": phase, **style})
    labels = {"amplitude": f"Amplitude, {unit}", "phase": "Phase (°)", "unit": unit}
    return {"title": title, "curves": curves, "log": log, "range": ends, "widest": 190, **labels}


def _stages(channel: Channel, points: Floats) -> dict[str, Any]:
    at, responses = sensitivity_frequency(channel), []
    for stage in channel.stages:
        values = product([stage], np.append(points, at), at)
        responses.append(values[:-1] / (abs(values[-1]) or 1))
    names = [f"Stage {stage.number}, {stage.kind}" for stage in channel.stages]
    group = _group(f"Each stage, relative to its value at {at:g} Hz", "×", names, responses, 1)
    return group | {"amplitude": "Relative amplitude"}


def _ratio(named: list[tuple[str, Channel]], points: Floats, ratio: Complexes) -> dict[str, Any]:
    """Up to 80% of the lower Nyquist frequency: past it, anti-alias filters swamp the ratio."""
    top = min((0.4 * c.sample_rate for _, c in named if c.sample_rate), default=np.inf)
    ratio = np.where((points <= top) & np.isfinite(ratio), ratio, np.nan)
    group = _group("Change", "%", ["Change"], [ratio], 2)
    (curve,) = group["curves"]
    curve["amplitude"] = percent = (100 * (curve["amplitude"] - 1)).round(9)
    low, high = np.nanmin(percent, initial=0), np.nanmax(percent, initial=0)
    room = max(0.15 * (high - low), 0.05)
    widest = min(190, 1.15 * np.nanmax(np.abs(curve["phase"]), initial=0) + 0.1)
    scale = {"log": False, "range": (low - room, high + room), "widest": widest, "signed": True}
    return group | scale | {"amplitude": "Amplitude change (%)", "phase": "Phase change (°)"}
