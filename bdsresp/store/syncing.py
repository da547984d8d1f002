"""Scheduled imports."""

from bdsresp.store.importer import Importing
from bdsresp.store.sync.records import SyncRun, load_runs


class Syncing(Importing):
    def sync_runs(self, *, job: str | None = None, limit: int = 50) -> list[SyncRun]:
        """The latest runs of every job, or of one, newest first."""
        return load_runs(self._database, job, max(0, min(limit, 2**31)))
