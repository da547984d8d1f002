"""Scheduled imports."""

import os
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace as with_fields

from bdsresp.model.errors import ConflictError, UsageError
from bdsresp.model.findings import Place
from bdsresp.store.context import storable
from bdsresp.store.importing.importer import Importing
from bdsresp.store.sync.records import SyncRun, load_runs

_WAIT_SECONDS = 600


class Syncing(Importing):
    def sync(
        self,
        jobs_file: str | os.PathLike[str],
        *,
        jobs: Collection[str] = (),
        replace: bool = False,
        dry_run: bool = False,
    ) -> list[SyncRun]:
        """Run every job of a TOML file once, or those named, creating the database.

        A source that fails is an error in its job's run. With `replace`, the sources win their
        conflicts with what people and other jobs stored.
        """
        from bdsresp.store.sync.jobs import read_jobs
        from bdsresp.store.sync.runner import Runner

        known = {job.name: job for job in read_jobs(jobs_file)}
        wanted = {jobs} if isinstance(jobs, str) else set(jobs)
        if unknown := wanted - known.keys():
            raise UsageError(f"there is no job {min(unknown)}: choose from {', '.join(known)}")
        chosen = [
            with_fields(job, replace="all") if replace else job
            for job in known.values()
            if not wanted or job.name in wanted
        ]
        with _turn(jobs_file):
            if not dry_run:
                self._database.create()
            return [Runner(self, job, dry_run=dry_run).run() for job in chosen]

    def sync_runs(self, *, job: str | None = None, limit: int = 50) -> list[SyncRun]:
        """The latest runs of every job, or of one, newest first."""
        return load_runs(self._database, job, max(0, min(limit, 2**31)))


@contextmanager
def _turn(jobs_file: str | os.PathLike[str]) -> Iterator[None]:
    """Runs of one file wait for each other. The kernel frees the lock however the holder ends.

    This spares work and keeps replies in order. It is the database that keeps the rows right, so a
    system without such locks goes on without.
    """
    with open(jobs_file, "rb") as stream:
        deadline = time.monotonic() + _WAIT_SECONDS
        while True:
            try:
                import fcntl

                fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                if time.monotonic() < deadline:
                    time.sleep(0.2)
                    continue
                message = f"another run has not finished in {_WAIT_SECONDS // 60} minutes"
                raise ConflictError(message, Place(storable(os.fspath(jobs_file)))) from None
            except (ImportError, OSError):
                pass
            break
        yield
