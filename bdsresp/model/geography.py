"""Distances between positions, on a sphere."""

import math

EARTH_RADIUS_METRES = 6_371_000.0
# Latitude and longitude, in degrees.
Position = tuple[float, float]


def degrees_between(one: Position, other: Position) -> float:
    """Return the great-circle distance, which is accurate for near and opposite points alike."""
    a, b, east = map(math.radians, (one[0], other[0], other[1] - one[1]))
    north = math.cos(a) * math.sin(b) - math.sin(a) * math.cos(b) * math.cos(east)
    along = math.sin(a) * math.sin(b) + math.cos(a) * math.cos(b) * math.cos(east)
    return math.degrees(math.atan2(math.hypot(math.cos(b) * math.sin(east), north), along))


def metres_between(one: Position, other: Position) -> float:
    return EARTH_RADIUS_METRES * math.radians(degrees_between(one, other))
