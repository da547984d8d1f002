"""The geometry of the two pictures that the templates draw as SVG: timelines and pole-zero maps."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from bdsresp.model.channel import Stage
from bdsresp.model.filters import PoleZero
from bdsresp.model.times import BEGINNING, FOREVER, Epoch, hull, parse_time
from bdsresp.web.pages.template_filters import number


class Bar(NamedTuple):
    """`left` and `width` are percentages."""

    epoch: Epoch
    left: float
    width: float
    is_gap: bool


class Timeline(NamedTuple):
    lanes: dict[str, list[Bar]]
    ticks: list[tuple[float, str]]


def timeline(lanes: Mapping[str, Sequence[Epoch]]) -> Timeline | None:
    """A gap is any part of the channel's life that a lane does not cover."""
    epochs = [epoch for lane in lanes.values() for epoch in lane]
    if not epochs:
        return None
    life = hull(epochs)
    first, last = _shown_span(life, [time for epoch in epochs for time in epoch])

    def at(time: datetime) -> float:
        return 100 * min(1.0, max(0.0, (time - first) / (last - first)))

    def bar(epoch: Epoch, is_gap: bool) -> Bar:
        left = min(at(epoch.start), 99.6)
        return Bar(epoch, round(left, 3), round(max(at(epoch.end) - left, 0.4), 3), is_gap)

    bars = {
        name: [bar(each, False) for each in lane] + [bar(each, True) for each in life.without(lane)]
        for name, lane in lanes.items()
    }
    ticks = [(round(at(time), 3), label) for time, label in time_ticks(first, last)]
    return Timeline(bars, [tick for tick in ticks if 2 < tick[0] < 98])


def _shown_span(life: Epoch, times: list[datetime]) -> tuple[datetime, datetime]:
    """An open end runs a little past today, and an undated start a little before the first date."""
    now = parse_time("now")
    # Files write 2599 or 2999 for an open end, which would squeeze the rest into a corner.
    horizon = now + timedelta(days=3653)
    dated = [time for time in times if BEGINNING < time < horizon]
    dated += [now] if life.end >= horizon or not dated else []
    first, last = min(dated), max(dated)
    margin = (last - first) / 20 or timedelta(days=730)
    before, after = life.start < first, life.end > last or life.end >= FOREVER
    return first - margin * (before or first == last), last + margin * after


def time_ticks(first: datetime, last: datetime) -> list[tuple[datetime, str]]:
    days = (last - first).days
    if days < 90:
        midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
        times = [midnight + timedelta(n) for n in range(1, days + 2, days // 3 + 1)]
        return [(time, f"{time:%Y-%m-%d}") for time in times]
    steps = (1, 3, 6, 12, 24, 60, 120, 600, 2400, 24000)
    step = next(n for n in steps if days / 30.4 / n <= (5, 7)[n >= 12])
    months = range(first.year * 12 // step * step or step, last.year * 12 + 12, step)
    times = [datetime(month // 12, month % 12 + 1, 1, tzinfo=UTC) for month in months]
    return [(time, time.strftime("%Y" if step >= 12 else "%Y-%m")) for time in times]


class Root(NamedTuple):
    """`x` and `y` run from -1 to 1, with `y` upwards."""

    kind: str
    x: float
    y: float
    repeats: int
    label: str


class RootMap(NamedTuple):
    """`ticks` serve both axes. In the z plane, `circle` is the radius of the unit circle."""

    roots: list[Root]
    ticks: list[tuple[float, str]]
    circle: float | None


def root_maps(stages: Sequence[Stage]) -> list[RootMap]:
    """One for the analogue stages, in rad/s, and one for the digital ones, if they have roots."""
    planes: dict[bool, Counter[tuple[str, complex, int]]] = {False: Counter(), True: Counter()}
    for stage in stages:
        if isinstance(shape := stage.filter, PoleZero):
            scale = math.tau if shape.domain == "B" else 1
            for kind, roots in (("pole", shape.poles), ("zero", shape.zeros)):
                scaled = ((kind, root * scale, stage.number) for root in roots.tolist())
                planes[shape.domain == "D"].update(scaled)
    return [_root_map(roots, digital) for digital, roots in planes.items() if roots]


def _root_map(roots: Counter[tuple[str, complex, int]], digital: bool) -> RootMap:
    """Analogue roots lie decades apart, so that plane is logarithmic away from its axes."""
    parts = [abs(part) for _, root, _ in roots for part in (root.real, root.imag)]
    parts = [min(part, 1e100) for part in parts if part > 1e-100] or [1.0]
    top = math.ceil(math.log10(max(parts)) + 0.05)
    bottom = max(top - 9, math.floor(math.log10(min(parts))))

    def place(value: float) -> float:
        value = max(-1e100, min(value, 1e100))
        if digital:
            return value / (1.15 * max(1.0, *parts))
        return math.asinh(value / 10.0**bottom * 2) / math.asinh(10.0 ** (top - bottom) * 2)

    marks: list[float] = []
    for mark in [1.0] if digital else (10.0**power for power in range(top - 1, bottom - 1, -1)):
        if digital or 0.2 < place(mark) < (place(marks[-1]) - 0.24 if marks else 1):
            marks.append(mark)
    ticks = [(place(v), number(v, digits=4)) for v in (*(-m for m in marks), 0.0, *marks)]
    placed = []
    for (kind, root, stage), repeats in roots.items():
        value = f"{number(root.real)} {'−' if root.imag < 0 else '+'} {number(abs(root.imag))}j"
        label = f"{kind} of stage {stage}: {value}{'' if digital else ' rad/s'}"
        placed.append(Root(kind, place(root.real), place(root.imag), repeats, label))
    return RootMap(placed, ticks, place(1) if digital else None)
