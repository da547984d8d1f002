"""The one object that programs, the command line and the web service all work through."""

import os

from bdsresp.store.administering import Administering
from bdsresp.store.checking import Checking
from bdsresp.store.comparing import Comparing
from bdsresp.store.editing import Editing
from bdsresp.store.exporter import Exporting
from bdsresp.store.history import History
from bdsresp.store.importer import Importing
from bdsresp.store.plotting import Plotting
from bdsresp.store.querying import Querying
from bdsresp.store.syncing import Syncing
from bdsresp.store.users import Users


class Store(
    Administering,
    Checking,
    Comparing,
    Editing,
    Exporting,
    History,
    Plotting,
    Syncing,
    Users,
    Importing,
    Querying,
):
    """A database of responses. One store may be shared between threads; see `connect`."""


def connect(database: str | os.PathLike[str] | None = None, *, user: str | None = None) -> Store:
    """Open a `mysql://` URL or a SQLite file; by default BDSRESP_DB, else `bdsresp.db`.

    Nothing is touched until the first call. `user` is named in the history of what this store
    writes, and is the login name by default.
    """
    return Store(database, user=user)
