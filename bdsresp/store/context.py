"""What every feature takes as its first argument: the database and the acting user."""

import getpass
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Self

from bdsresp.db.change import ChangeInfo
from bdsresp.db.database import Database
from bdsresp.db.pending import Pending, PendingRepository
from bdsresp.db.repository import AsOf, Repository
from bdsresp.model.errors import UsageError
from bdsresp.store.arguments import storable


@dataclass(frozen=True)
class Context:
    database: Database
    user: str
    # The edits of the batch that this context belongs to, if it belongs to one.
    pending: Pending | None = None
    # The folder or zip of the Nominal Response Library.
    library: str | None = None
    # Whether arguments come from the network, so that none may name a file of this machine.
    is_remote: bool = False

    @classmethod
    def open(cls, database: str | os.PathLike[str] | None, user: str | None = None) -> Self:
        return cls(Database(database), user or _login_name())

    def __str__(self) -> str:
        return str(self.database)

    def close(self) -> None:
        self.database.close()

    def acting_as(self, user: str) -> Self:
        return replace(self, user=user)

    @contextmanager
    def snapshot(self, as_of: AsOf = None) -> Iterator[Repository]:
        """Read in one transaction, now or as the store stood at a change or time."""
        with self.database.reading() as connection:
            if self.pending and self.pending.is_open and as_of is None:
                yield PendingRepository(connection, self.pending)
            else:
                yield Repository(connection, as_of)

    def ping(self) -> None:
        """Raise DatabaseError unless the database answers now, with this release's schema."""
        self.database.ping()

    def change_info(self, action: str, message: str, source_file: str = "") -> ChangeInfo:
        """Return what the history records of a change by this user."""
        if self.pending:
            raise UsageError(
                f"`{action}` is a change of its own, and cannot join a batch: call it on the store"
            )
        return ChangeInfo(storable(self.user), action, storable(message), storable(source_file))


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        # A container may run under a number that has no name.
        return f"uid {os.getuid()}"
