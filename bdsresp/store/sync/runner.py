"""One run of one job. Each source is an import of its own, and fails on its own."""

import hashlib
import io
import logging
import re
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO, cast

from bdsresp.db.database import DisconnectedError
from bdsresp.formats import registry
from bdsresp.formats.css.database import Database
from bdsresp.formats.source import Source
from bdsresp.model import limits
from bdsresp.model.errors import ConflictError, Error, InputError, UsageError
from bdsresp.model.findings import Finding, Place
from bdsresp.store.arguments import storable
from bdsresp.store.context import Context
from bdsresp.store.importing.css_inputs import databases_among
from bdsresp.store.importing.importer import import_file
from bdsresp.store.importing.inputs import NamedFile, members_of, skip_finding
from bdsresp.store.importing.options import Overrides
from bdsresp.store.importing.stored_rows import DryRunRows
from bdsresp.store.importing.transaction import Policy
from bdsresp.store.reports import tally
from bdsresp.store.sync import fdsn
from bdsresp.store.sync.folders import SourceFile, find_files, source_file_at
from bdsresp.store.sync.jobs import Job
from bdsresp.store.sync.ownership import OwnershipCheck
from bdsresp.store.sync.records import Seen, SyncRun, load_seen, save_run, save_seen

_log = logging.getLogger(__name__)

# A service dates each reply, however old its content.
_CREATED = re.compile(rb"<(\w+:)?Created>[^<]*<")
# The modules of the formats whose files need not name their channel.
_BARE = ("sacpz", "fap", "idc")


class Runner:
    def __init__(self, context: Context, job: Job, *, dry_run: bool) -> None:
        self._context, self._job, self._dry_run = context, job, dry_run
        self._run = SyncRun(job.name)
        self._settings = job.settings
        self._pending = DryRunRows()
        self._seen = (
            load_seen(self._context.database, job.name) if self._context.database.exists() else {}
        )

    def run(self) -> SyncRun:
        with closing(self._pending):
            return self._read_sources()

    def _read_sources(self) -> SyncRun:
        run, began = self._run, time.monotonic()
        _log.info("%s: started", run.job)
        if self._job.fdsn:
            self._source(self._job.fdsn, self._service)
        else:
            files = find_files(self._job, run.findings)
            run.sources = run.failed = len(run.findings)
            notes = {
                source_file.path: skip_finding(source_file.path, source_file.name)
                for source_file in files
            }
            names = {
                source_file.path: source_file.name
                for source_file in files
                if not notes[source_file.path]
            }
            databases, done = databases_among(names, ()), set()
            for source_file in files:
                if note := notes[source_file.path]:
                    self._skip(note, source_file.stamp)
                elif database := databases.get(source_file.path):
                    if database.name not in done:
                        done.add(database.name)
                        self._source(storable(database.name), partial(self._database, database))
                else:
                    self._source(source_file.name, partial(self._file, source_file))
        run.seconds = round(time.monotonic() - began, 3)
        _log.info("%s: finished in %g s: %s", run.job, run.seconds, run.summary)
        if not self._dry_run:
            save_run(self._context.database, run)
        return run

    def _source(self, name: str, take: Callable[[Seen], None]) -> None:
        self._run.sources += 1
        seen = self._seen.get(name, Seen())
        try:
            take(seen if seen.settings == self._settings else Seen())
        except DisconnectedError:
            raise
        except Error as error:
            # An error in a database names the table or response file.
            error.place = error.place._replace(file=error.place.file or name)
            self._run.failed += 1
            self._run.findings.append(error.finding())
            _log.info("%s: failed: %s", self._job.name, error)
        except Exception as error:
            # The run is unattended, so a source that causes a crash must not stop the others.
            self._run.failed += 1
            message = f"bdsresp failed on it with {error!r:.300}"
            advice = "run `bdsresp import --dry-run` on it to see where"
            self._run.findings.error("internal-error", message, Place(name), advice)
            _log.info("%s: failed: %s: %r", self._job.name, name, error, exc_info=True)

    def _file(self, source_file: SourceFile, seen: Seen) -> None:
        if source_file.stamp == seen.stamp and not seen.held:
            return
        with tempfile.SpooledTemporaryFile(2**22) as copy:
            if source_file.is_settled(self._job.settle_seconds) and source_file.copy_to(copy):
                copy.seek(0)
                file = NamedFile(source_file.name, cast(BinaryIO, copy))
                self._take(file, seen, source_file.stamp, limits.DECOMPRESSED_BYTES)
            else:
                self._wait(source_file.name)

    def _database(self, database: Database, seen: Seen) -> None:
        """Read a CSS database in place. If it changes meanwhile, the next run reads it again."""
        file = NamedFile(storable(database.name), io.BytesIO(), database=database)
        parts = [source_file_at(path) for path in (*database.files(), *database.others)]
        stamp = (hashlib.sha256(repr(parts).encode()).hexdigest(),)
        if stamp == seen.stamp and not seen.held:
            return
        if all(part and part.is_settled(self._job.settle_seconds) for part in parts):
            self._member(file, stamp, limits.DECOMPRESSED_BYTES, seen)
        else:
            self._wait(file.name)

    def _wait(self, name: str) -> None:
        self._run.waiting += 1
        message = "it may still be being written, so it waits for the next run"
        self._run.findings.info("source-waiting", message, Place(name))

    def _service(self, seen: Seen) -> None:
        job = self._job
        with tempfile.SpooledTemporaryFile(2**22) as copy:
            stamp = fdsn.fetch(job, copy, () if seen.held else seen.stamp)
            if stamp is not None:
                copy.seek(0)
                limit = min(fdsn.max_bytes(job), limits.DECOMPRESSED_BYTES)
                self._take(NamedFile(job.fdsn, cast(BinaryIO, copy)), seen, stamp, limit)

    def _skip(self, note: Finding, stamp: tuple[str, ...]) -> None:
        """Report a skipped file once, and again when it changes."""
        now = Seen(self._settings, stamp)
        if self._seen.get(note.place.file) != now:
            self._run.findings.append(note)
            self._save(note.place.file, now)

    def _take(self, file: NamedFile, seen: Seen, stamp: tuple[str, ...], limit: int) -> None:
        """Import a file. Each member of an archive is a source of its own."""
        run = self._run
        with ExitStack() as stack:
            members = members_of(file, stack, limit)
            if not members[0].unpacked_in:
                self._member(members[0], stamp, limit, seen)
                return
            run.sources -= 1
            failed = run.failed
            for member in members:
                if member.note:
                    self._skip(member.note, stamp)
                else:
                    self._source(member.name, partial(self._member, member, (), limit))
        # Until all of it is stored, the archive is unpacked again in each run.
        if run.failed == failed:
            self._save(file.name, Seen(self._settings, stamp))

    def _member(self, file: NamedFile, stamp: tuple[str, ...], limit: int, seen: Seen) -> None:
        with file.open(limit) as source:
            self._import(source, self._named(Path(file.name), source), seen, stamp)

    def _save(self, name: str, seen: Seen) -> None:
        if not self._dry_run:
            save_seen(self._context.database, self._job.name, name, seen)

    def _named(self, path: Path, source: Source) -> Overrides:
        overrides = self._job.overrides
        if self._job.names and _is_bare(source, overrides.format):
            for pattern in self._job.names:
                try:
                    if named := pattern.applied(path, overrides):
                        return named
                except UsageError as error:
                    raise InputError(f"in the file's name, {error.message}") from None
        return overrides

    def _import(
        self, source: Source, overrides: Overrides, seen: Seen, stamp: tuple[str, ...]
    ) -> None:
        job, run = self._job, self._run
        now = Seen(self._settings, stamp, _digest(source))
        if now.digest != seen.digest or seen.held:
            ownership = OwnershipCheck(job.name, only_adds=job.replace == "none")
            # The rest of an unchanged source is in already, and a newer one may have replaced it.
            keys = frozenset(seen.held) if now.digest == seen.digest else None
            conflict_check = None if job.replace == "all" else ownership
            # Files that are named by their starts make a series, in whatever order they arrive.
            in_series = overrides.start != job.overrides.start
            policy = Policy(
                replace=True,
                dry_run=self._dry_run,
                conflict_check=conflict_check,
                keys=keys,
                pending=self._pending if self._dry_run else None,
                until_the_next=in_series,
            )
            info = replace(self._context.change_info("sync", job.message), job=job.name)
            file = NamedFile(source.name, source.rewound(), database=source.database)
            _log.info("%s: reading %s", job.name, source.name)
            report = import_file(self._context, file, overrides, policy, info)
            _log.info("%s: %s: %s", job.name, source.name, tally(report))
            run.read += 1
            run.failed += not report.ok
            for count in ("added", "unchanged", "replaced", "skipped"):
                setattr(run, count, getattr(run, count) + getattr(report, count))
            run.changes += [report.change] if report.change else []
            run.differences += report.differences if self._dry_run else []
            run.findings += [*report.findings, *ownership.notes.values()]
            held = (f.place.channel for f in report.findings if f.code == ConflictError.code)
            now = now._replace(held=tuple(key for key in held if key))
        if now != seen:
            self._save(source.name, now)


def _is_bare(source: Source, format: str) -> bool:
    from bdsresp.formats.stationxml.fragment import is_fragment

    module = registry.for_reading(source, format).module
    return module in _BARE or (module == "stationxml" and is_fragment(source))


def _digest(source: Source) -> str:
    if source.database:
        return source.database.digest()
    head = source.head(4096)
    stable = _CREATED.sub(b"", head, 1)
    digest = hashlib.sha256(stable)
    while chunk := source.stream.read(2**20):
        digest.update(chunk)
    return digest.hexdigest()
