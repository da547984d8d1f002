"""Names of arguments in messages, in the caller's terms: a flag, a keyword or a form's field."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Takes the Python name of an argument and its value: a bool for a switch, None to leave it out.
Terms = Callable[[str, str | bool | None], str]

# The keywords whose flag is not the same word.
_FLAGS = {"to": "-o"}
# The flags that set a switch to False.
_OFF_FLAGS = {"zeros_first": "--poles-first"}


def keyword(name: str, value: str | bool | None) -> str:
    return f"{name}=" if value is None else f"{name}={value!r}"


def flag(name: str, value: str | bool | None) -> str:
    if value is False:
        return _OFF_FLAGS[name]
    written = _FLAGS.get(name, "--" + name.replace("_", "-"))
    return f"{written} {value}" if isinstance(value, str) else written


_terms: ContextVar[Terms] = ContextVar("terms", default=keyword)


def option(name: str, value: str | bool | None = None) -> str:
    """Name an argument: `option("dry_run", True)` is `--dry-run`, or `dry_run=True` in Python.

    Call it when the message is made, never at import.
    """
    return _terms.get()(name, value)


@contextmanager
def using(terms: Terms) -> Iterator[None]:
    """Make `option` use `terms` in this thread or task."""
    token = _terms.set(terms)
    try:
        yield
    finally:
        _terms.reset(token)
