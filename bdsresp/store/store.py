"""The one object that programs, the command line and the web service all work through."""

import os

from bdsresp.store.admin.maintenance import Administering
from bdsresp.store.analysis.check import Checking
from bdsresp.store.analysis.diff import Comparing
from bdsresp.store.analysis.plot import Plotting
from bdsresp.store.auth.users import Users
from bdsresp.store.edits.editor import Editing
from bdsresp.store.exporting.exporter import Exporting
from bdsresp.store.history.log import History
from bdsresp.store.importing.importer import Importing
from bdsresp.store.query.epochs import Querying
from bdsresp.store.sync.service import Syncing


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
