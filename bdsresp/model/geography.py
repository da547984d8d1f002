"""Distances between positions, on a sphere."""

import math

EARTH_RADIUS_METRES = 6_371_000.0
# Latitude and longitude, in degrees.
Position = tuple[float, float]


def degrees_between(one: Position, other: Position) -> float:
    """Return the great-circle distance, which is accurate for near and opposite points alike."""
    east, north, up = _direction(one, other)
    return math.degrees(math.atan2(math.hypot(east, north), up))


def metres_between(one: Position, other: Position) -> float:
    return EARTH_RADIUS_METRES * math.radians(degrees_between(one, other))


def offset_metres(origin: Position, other: Position) -> tuple[float, float]:
    """Return how far `other` is east and north, keeping its true distance and bearing."""
    east, north, _ = _direction(origin, other)
    bearing, distance = math.atan2(east, north), metres_between(origin, other)
    return distance * math.sin(bearing), distance * math.cos(bearing)


def _direction(origin: Position, other: Position) -> tuple[float, float, float]:
    """Return the unit vector to `other` from the Earth's centre, as east, north and up there."""
    a, b, turn = map(math.radians, (origin[0], other[0], other[1] - origin[1]))
    return (
        math.cos(b) * math.sin(turn),
        math.cos(a) * math.sin(b) - math.sin(a) * math.cos(b) * math.cos(turn),
        math.sin(a) * math.sin(b) + math.cos(a) * math.cos(b) * math.cos(turn),
    )
