"""Reading again after a lost connection."""

from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

from bdsresp.store.context import Context

P = ParamSpec("P")
T = TypeVar("T")


def retried(read: Callable[Concatenate[Context, P], T]) -> Callable[Concatenate[Context, P], T]:
    """Make a feature that only reads start over, in a new snapshot, if its connection is lost."""

    @wraps(read)
    def attempts(context: Context, /, *arguments: P.args, **options: P.kwargs) -> T:
        return context.database.retrying(lambda: read(context, *arguments, **options), is_read=True)

    return attempts
