"""Checks of the arguments that several features take."""

import math
from typing import Any

from bdsresp.model.errors import UsageError
from bdsresp.model.terms import option
from bdsresp.model.times import Epoch, TimeLike


def window_of(at: TimeLike | None, start: TimeLike | None, end: TimeLike | None) -> Epoch:
    """Return an instant, an interval, or all time."""
    if at is not None:
        if start is not None or end is not None:
            raise UsageError(
                f"give either an instant ({option('at')}) or an interval ({option('start')}, "
                f"{option('end')})"
            )
        return Epoch.instant(at)
    window = Epoch.of(start, end)
    if window.end < window.start:
        raise UsageError(f"the interval {window} ends before it starts")
    return Epoch.instant(window.start) if window.is_empty else window


def storable(text: str) -> str:
    """Replace the undecodable bytes of a file name or argument, which databases refuse."""
    return text.encode("utf-8", "replace").decode()


def finite(words: str, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise UsageError(f"the {words} must be a finite number")
    return number


def whole(words: str, value: Any) -> int:
    try:
        return int(value) if isinstance(value, int) else int(str(value).removesuffix(".0"))
    except ValueError:
        raise UsageError(f"the {words} must be a whole number") from None


def read_numbers(options: object, *names: str) -> None:
    """Make floats of those fields of a frozen dataclass that were given as text or the like."""
    for name in names:
        if not isinstance(value := getattr(options, name), float | None):
            object.__setattr__(options, name, finite(name.replace("_", " "), value))
