"""How finely each format's fields hold numbers and times, and when two numbers are the same."""

import math
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import NamedTuple

from bdsresp.formats.registry import Format

# Products and reciprocals differ in their last bits with the order of the arithmetic.
NOISE = 1e-12
_DIGITS_ABOVE_NOISE = 13


class Rounding(NamedTuple):
    """A field of so many significant `digits`, or of so many `decimals`, or an exact one.

    `relative` allows for numbers that were worked out from rounded ones.
    """

    digits: int | None = None
    decimals: int | None = None
    relative: float = 0.0

    def error(self, value: float) -> float:
        """Return how far the true value may be from `value`, as read from this field.

        A number that shows more digits than the field has was not rounded to the field. One that
        shows fewer was: 1.5E+03 stands for 1500.00.
        """
        error = self.relative * abs(value)
        if self.digits is None and self.decimals is None:
            return error
        mantissa, _, power = f"{abs(value):.{_DIGITS_ABOVE_NOISE - 1}e}".partition("e")
        last_shown = int(power) + 1 - len(mantissa.replace(".", "").rstrip("0"))
        if self.digits is not None:
            last = min(last_shown, int(power) + 1 - self.digits) if value else -math.inf
        else:
            last = min(last_shown if value else 0, -(self.decimals or 0))
        return max(error, 0.5 * 10.0**last)


EXACT = Rounding()


def same_number(first: float, second: float, of_first: Rounding, of_second: Rounding) -> bool:
    """Return whether either number is what the other becomes in its field."""
    gap = abs(first - second) - NOISE * max(abs(first), abs(second))
    return gap <= 0 or gap <= max(of_first.error(first), of_second.error(second))


@dataclass(frozen=True)
class Precision:
    """The fields of one family of formats.

    `scale` is for gains, A0 and calibrations; `shape` for roots, coefficients and amplitudes;
    `frequency` for those at which gains hold. `restates` marks a format that converts a response
    to its own units, so that its numbers are worked out from the original's. `tick` is the step of
    its times, and `station_tick` that of a station's if it is another.
    """

    scale: Rounding = EXACT
    shape: Rounding = EXACT
    frequency: Rounding = EXACT
    rate: Rounding = EXACT
    delay: Rounding = EXACT
    table_frequency: Rounding = EXACT
    table_phase: Rounding = EXACT
    degrees: Rounding = EXACT
    metres: Rounding = EXACT
    angle: Rounding = EXACT
    tick: timedelta = timedelta(0)
    station_tick: timedelta | None = None
    restates: bool = False


FULL = Precision()

_FIVE, _SIX, _SEVEN, _NINE = (Rounding(digits) for digits in (5, 6, 7, 9))
_TENTHS, _MILLIONTHS = Rounding(decimals=1), Rounding(decimals=6)

SEED = Precision(
    scale=_SIX,
    shape=_SIX,
    frequency=_SIX,
    rate=_FIVE,
    delay=_FIVE,
    table_frequency=_SIX,
    table_phase=_SIX,
    degrees=_MILLIONTHS,
    metres=_TENTHS,
    angle=_TENTHS,
    tick=timedelta(microseconds=100),
)
# SEED's numbers after a change of units. A scale factor is the product of several.
SEED_RESTATED = replace(
    SEED,
    scale=Rounding(relative=2e-5),
    shape=Rounding(relative=5e-6),
    frequency=Rounding(relative=5e-6),
)
_IMS = Precision(
    scale=_NINE,
    shape=_NINE,
    frequency=_NINE,
    rate=Rounding(decimals=5),
    delay=Rounding(decimals=3),
    table_frequency=Rounding(decimals=5),
    table_phase=Rounding(decimals=0),
    tick=timedelta(minutes=1),
    restates=True,
)
# These have no fixed fields. By custom they are printed as C's %e and %f print them.
_PRINTED = Precision(
    scale=_SEVEN,
    shape=_SEVEN,
    frequency=_SEVEN,
    rate=_SEVEN,
    delay=_SEVEN,
    table_frequency=_SEVEN,
    table_phase=_SEVEN,
    degrees=_MILLIONTHS,
    metres=_TENTHS,
    angle=_TENTHS,
    tick=timedelta(seconds=1),
    restates=True,
)
_CSS = replace(
    _PRINTED,
    degrees=Rounding(decimals=4),
    tick=timedelta(microseconds=10),
    station_tick=timedelta(days=1),
)

# RESP is SEED's fields as text.
_OF_MODULE = {
    "seed": SEED,
    "seed.resp": SEED,
    "ims": _IMS,
    "sacpz": _PRINTED,
    "idc": _PRINTED,
    "fap": _PRINTED,
    "css": _CSS,
}


def precision_of(format: Format) -> Precision:
    """Return the fields of `format`. One that is not listed keeps every digit."""
    return _OF_MODULE.get(format.module, FULL)
