"""A cache of results for each stage, since a datalogger's FIR stages recur in every channel."""

from collections.abc import Callable, Hashable
from typing import Concatenate, ParamSpec, TypeVar

from bdsresp.model.channel import Stage
from bdsresp.model.filters import Coefficients, Filter

P = ParamSpec("P")
T = TypeVar("T")

# These two bound the memory that is held.
MOST_CACHED = 256
_MOST_TAPS = 4096


def is_worth_caching(filter: Filter | None) -> bool:
    return isinstance(filter, Coefficients) and len(filter.b) + len(filter.a) <= _MOST_TAPS


def once_for_each_stage(
    work: Callable[Concatenate[Stage, P], T],
) -> Callable[Concatenate[Stage, P], T]:
    """Cache results by the stage's identity. Callers share them, so must not change them."""
    done: dict[Hashable, tuple[Stage, T]] = {}

    def caching(stage: Stage, /, *others: P.args, **named: P.kwargs) -> T:
        key = (id(stage), others, *named.items())
        if cached := done.get(key):
            return cached[1]
        result = work(stage, *others, **named)
        if is_worth_caching(stage.filter):
            if len(done) >= MOST_CACHED:
                done.clear()
            # Holding the stage keeps its id from being used again.
            done[key] = stage, result
        return result

    return caching
