"""The geometry of the map and of an array's layout, in the units of their SVG."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdsresp.model.geography import offset_metres
from bdsresp.store.query.positions import Marker
from bdsresp.web.pages.coastlines import Resolution, outlines

_WIDTH, _MAP_HEIGHT = 1000, 500
_LEAST_DEGREES = 3.0
_MOST_LABELS = 100


class Point(NamedTuple):
    """`east` and `north` are kilometres from the centre of a layout."""

    marker: Marker
    x: float
    y: float
    east: float = 0.0
    north: float = 0.0


class Drawing(NamedTuple):
    """The grid's lines are positions with their labels. `land` is an SVG path."""

    width: int
    height: int
    points: list[Point]
    verticals: list[tuple[float, str]]
    horizontals: list[tuple[float, str]]
    land: str = ""

    def has_room_for_label(self, point: Point) -> bool:
        return len(self.points) <= _MOST_LABELS and not any(
            other is not point and abs(other.y - point.y) < 14 and abs(other.x - point.x) < 45
            for other in self.points
        )


def draw_map(markers: Sequence[Marker]) -> Drawing:
    """Fit the stations on a grid of latitude and longitude, true to shape in its middle."""
    latitudes = [each.position[0] for each in markers]
    longitude, longitudes = _narrowest([each.position[1] for each in markers])
    latitude = (max(latitudes) + min(latitudes)) / 2
    squeeze = max(math.cos(math.radians(latitude)), 0.2)
    tall = max(max(latitudes) - min(latitudes), longitudes * squeeze / 2) * 1.25
    tall = max(tall, _LEAST_DEGREES)
    wide = 2 * tall / squeeze
    if wide > 240:
        longitude, latitude, wide, tall = 0.0, 0.0, 360.0, 180.0
    west, north = longitude - wide / 2, latitude + tall / 2

    def x(degrees: float) -> float:
        return round((degrees - west) % 360 / wide * _WIDTH, 1)

    def y(degrees: float) -> float:
        return round((north - degrees) / tall * _MAP_HEIGHT, 1)

    meridians = [(each + 180) % 360 - 180 for each in _round_values(west, west + wide)]
    parallels = [each for each in _round_values(north - tall, north) if abs(each) < 90]
    return Drawing(
        _WIDTH,
        _MAP_HEIGHT,
        [Point(each, x(each.position[1]), y(each.position[0])) for each in markers],
        [(x(each), f"{abs(each):g}°{'W' if each < 0 else 'E'}") for each in meridians],
        [(y(each), f"{abs(each):g}°{'S' if each < 0 else 'N'}") for each in parallels],
        "".join(_land(west, north, wide, tall)),
    )


def draw_layout(markers: Sequence[Marker]) -> Drawing:
    """Place each marker by its kilometres east and north of the first."""
    offsets = np.array([offset_metres(markers[0].position, m.position) for m in markers]) / 1000
    low, high = offsets.min(axis=0), offsets.max(axis=0)
    side = max(float((high - low).max()) * 1.3, 0.2)
    west, south = map(float, (low + high - side) / 2)

    def x(east: float) -> float:
        return round((east - west) / side * _WIDTH, 1)

    def y(north: float) -> float:
        return round((south + side - north) / side * _WIDTH, 1)

    return Drawing(
        _WIDTH,
        _WIDTH,
        [Point(m, x(e), y(n), e, n) for m, (e, n) in zip(markers, offsets.tolist(), strict=True)],
        [(x(each), f"{each:g} km") for each in _round_values(west, west + side)],
        [(y(each), f"{each:g} km") for each in _round_values(south, south + side)],
    )


def _narrowest(longitudes: Sequence[float]) -> tuple[float, float]:
    """Return the middle and width of the shortest arc that holds them, perhaps across 180°."""
    around = sorted(each % 360 for each in longitudes)
    gap, start = max((b - a, b) for a, b in pairwise([*around, around[0] + 360]))
    return (start + (360 - gap) / 2 + 180) % 360 - 180, 360 - gap


def _round_values(low: float, high: float) -> list[float]:
    """Return a few round values that are well inside the range."""
    least = (high - low) / 7
    power = 10.0 ** math.floor(math.log10(least))
    step = (
        60.0 if high - low == 360 else next(n * power for n in (1, 2, 5, 10) if n * power >= least)
    )
    first, last = math.ceil((low + least / 4) / step), math.floor((high - least / 4) / step)
    return [n * step for n in range(first, last + 1)]


def _land(west: float, north: float, wide: float, tall: float) -> Iterator[str]:
    resolution: Resolution = "c" if tall > 40 else "l" if tall > 8 else "i"
    scale = np.array([_WIDTH / wide, -_MAP_HEIGHT / tall])
    for points, low, high in outlines(resolution):
        if low[1] > north or high[1] < north - tall:
            continue
        for left in (west - 360, west, west + 360):
            if low[0] < left + wide and high[0] > left:
                # What lies outside is pressed onto a frame just beyond the edge.
                drawn = ((points - (left, north)) * scale).clip(-5, (_WIDTH + 5, _MAP_HEIGHT + 5))
                if len(corners := _corners(drawn.round().astype(int))) > 2:
                    yield "M" + " ".join(f"{x},{y}" for x, y in corners.tolist()) + "Z"


def _corners(points: NDArray[np.int_]) -> NDArray[np.int_]:
    """Leave out repeated points, and those inside a level or upright line."""
    points = points[(points != np.roll(points, 1, axis=0)).any(axis=1)]
    before, after = np.roll(points, 1, axis=0), np.roll(points, -1, axis=0)
    corners: NDArray[np.int_] = points[~((points == before) & (points == after)).any(axis=1)]
    return corners
