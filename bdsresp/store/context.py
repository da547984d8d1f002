"""What every use of a store shares: the database, the acting user, and the window of time."""

import copy
import getpass
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

from bdsresp.db import schema
from bdsresp.db.change import Note
from bdsresp.db.database import Database
from bdsresp.db.repository import AsOf, Repository
from bdsresp.model.errors import UsageError
from bdsresp.model.times import Epoch, TimeLike


class StoreBase:
    def __init__(
        self, database: str | os.PathLike[str] | None = None, *, user: str | None = None
    ) -> None:
        self._database = Database(database)
        self._user = user or _login_name()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __str__(self) -> str:
        return str(self._database)

    def __repr__(self) -> str:
        return f"<Store {self}>"

    def close(self) -> None:
        """Give back the connections."""
        self._database.close()

    def acting_as(self, user: str) -> Self:
        """The same store, sharing its connections, with `user` named in the history."""
        other = copy.copy(self)
        other._user = user
        return other

    @contextmanager
    def _snapshot(self, as_of: AsOf = None) -> Iterator[Repository]:
        with self._database.reading() as connection:
            yield Repository(connection, as_of)

    def _ping(self) -> None:
        """Raise DatabaseError unless the database answers now, with this release's schema."""
        with self._database.reading() as connection:
            schema.require_current(connection, str(self))

    def _note(self, action: str, message: str, source_file: str = "") -> Note:
        return Note(storable(self._user), action, storable(message), storable(source_file))


def window_of(at: TimeLike | None, start: TimeLike | None, end: TimeLike | None) -> Epoch:
    """An instant, an interval, or all time."""
    if at is not None:
        if start is not None or end is not None:
            raise UsageError("give either an instant (--at) or an interval (--start, --end)")
        return Epoch.instant(at)
    window = Epoch.of(start, end)
    if window.end < window.start:
        raise UsageError(f"the interval {window} ends before it starts")
    return Epoch.instant(window.start) if window.is_empty else window


def storable(text: str) -> str:
    """File names and arguments can hold bytes that are no text, which no database takes."""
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


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        # A container may run under a number that has no name.
        return f"uid {os.getuid()}"
