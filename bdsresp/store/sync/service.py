"""Scheduled imports."""

import logging
import os
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace as with_fields

from bdsresp.db import catalogue
from bdsresp.model.errors import ConflictError, UsageError
from bdsresp.model.findings import Place
from bdsresp.store.arguments import storable
from bdsresp.store.context import Context
from bdsresp.store.retry import retried
from bdsresp.store.sync.records import SyncRun, load_runs

_log = logging.getLogger(__name__)

_WAIT_SECONDS = 600


def sync(
    context: Context,
    jobs_file: str | os.PathLike[str],
    *,
    jobs: Collection[str] = (),
    replace: bool = False,
    dry_run: bool = False,
) -> list[SyncRun]:
    """Run the jobs of a TOML file once. Create the database if it is missing."""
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
    with _jobs_file_lock(jobs_file):
        if not dry_run:
            context.database.create()
        return [Runner(context, job, dry_run=dry_run).run() for job in chosen]


@retried
def sync_runs(
    context: Context, *, job: str | None = None, limit: int = 50, latest: bool = False
) -> list[SyncRun]:
    """List the latest runs of sync jobs, newest first."""
    limit = max(0, min(limit, 2**31))
    if latest:
        return [run for run in last_runs(context) if job in (None, run.job)][:limit]
    return load_runs(context.database, job, limit)


@retried
def last_runs(context: Context) -> list[SyncRun]:
    """Return the latest run of each sync job, however seldom it runs; failures first."""
    with context.database.reading() as connection:
        jobs = catalogue.sync_jobs(connection)
    runs = [run for job in jobs for run in load_runs(context.database, job, 1)]
    return sorted(runs, key=lambda run: (run.ok, run.job))


@contextmanager
def _jobs_file_lock(jobs_file: str | os.PathLike[str]) -> Iterator[None]:
    """Lock a jobs file, waiting for any other run.

    The kernel frees the lock however the holder ends.

    This spares work and keeps replies in order. It is the database that keeps the rows right, so a
    system without such locks goes on without. The jobs file itself is locked, because `filelock`
    needs a file that it may write, and the jobs often lie in a folder that the account may not.
    """
    with open(jobs_file, "rb") as stream:
        deadline, waiting = time.monotonic() + _WAIT_SECONDS, False
        while True:
            try:
                import fcntl

                fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                if not waiting:
                    _log.info("waiting for another run of %s", os.fspath(jobs_file))
                waiting = True
                if time.monotonic() < deadline:
                    time.sleep(0.2)
                    continue
                message = f"another run has not finished in {_WAIT_SECONDS // 60} minutes"
                raise ConflictError(message, Place(storable(os.fspath(jobs_file)))) from None
            except (ImportError, OSError):
                pass
            break
        yield
