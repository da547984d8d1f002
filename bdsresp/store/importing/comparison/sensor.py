"""Whether two responses are of different sensors, going by their poles and zeros."""

import cmath
from collections.abc import Sequence

from bdsresp.model.channel import Channel, Stage
from bdsresp.model.filters import PoleZero
from bdsresp.transfer.shapes import TAU
from bdsresp.transfer.stored import to_chain

# Well above the rounding of any format.
_TOLERANCE = 2e-5


def has_other_sensor_roots(new: Channel, old: Channel) -> bool:
    """Compare the first stages, whatever their units and whether later ones are merged in."""
    ours, theirs = to_chain(new)[0], to_chain(old)[0]
    if not (_roots(ours) and _roots(theirs)):
        return False
    return not (_are_among(ours[:1], theirs) and _are_among(theirs[:1], ours))


def _are_among(some: Sequence[Stage], others: Sequence[Stage]) -> bool:
    known = _roots(others)
    return all(any(cmath.isclose(a, b, rel_tol=_TOLERANCE) for b in known) for a in _roots(some))


def _roots(stages: Sequence[Stage]) -> list[complex]:
    """Return the analogue roots in rad/s, except those at the origin, which the units decide."""
    filters = (s.filter for s in stages if isinstance(s.filter, PoleZero))
    return [
        root * (TAU if each.domain == "B" else 1)
        for each in filters
        for root in (*each.poles.tolist(), *each.zeros.tolist())
        if root and each.domain != "D"
    ]
