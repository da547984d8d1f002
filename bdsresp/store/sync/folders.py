"""A job's files: finding them, and taking a copy of one that is not being written."""

import glob
import os
import re
import shutil
import stat
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, NamedTuple

from bdsresp.model import limits
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Findings, Place
from bdsresp.store.arguments import storable
from bdsresp.store.sync.jobs import Job

# What editors and transfer programs call a file until it is whole.
_UNFINISHED = (".part", ".partial", ".filepart", ".tmp", ".crdownload", "~")


class SourceFile(NamedTuple):
    modified: float
    path: Path
    stamp: tuple[str, ...]

    @property
    def name(self) -> str:
        return storable(str(self.path))

    def is_settled(self, seconds: float) -> bool:
        """Return whether the file has been unmodified for `seconds`.

        A time far ahead counts too: it comes from a wrong clock, and would keep the file waiting
        for ever.
        """
        return abs(time.time() - self.modified) >= seconds

    def copy_to(self, copy: IO[bytes]) -> bool:
        """Copy the file, and return False if it changed or disappeared meanwhile."""
        try:
            with self.path.open("rb") as stream:
                size = os.fstat(stream.fileno()).st_size
                limits.enforce(size, limits.FILE_BYTES, "bytes in a file", Place(self.name))
                shutil.copyfileobj(stream, copy, 2**20)
            return _stamp(self.path.stat()) == self.stamp
        except FileNotFoundError:
            return False
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", Place(self.name)) from None


def find_files(job: Job, findings: Findings) -> list[SourceFile]:
    """List a job's files, oldest first, so that the newer of two files for one epoch wins."""

    def unreadable(error: OSError) -> None:
        place = Place(storable(str(error.filename)))
        findings.error(InputError.code, f"cannot be read: {error.strerror}", place)

    source_files = set()
    for path in _paths(job, unreadable):
        try:
            status = path.stat()
        except OSError as error:
            if os.path.lexists(path) or not isinstance(error, FileNotFoundError):
                unreadable(error)
            continue
        if stat.S_ISREG(status.st_mode) and not path.name.endswith(_UNFINISHED):
            source_files.add(SourceFile(status.st_mtime, path, _stamp(status)))
    return sorted(source_files)


def source_file_at(path: Path) -> SourceFile | None:
    """Return the state of one file, or None if it has gone."""
    try:
        status = path.stat()
    except OSError:
        return None
    return SourceFile(status.st_mtime, path, _stamp(status))


def _paths(job: Job, unreadable: Callable[[OSError], None]) -> Iterator[Path]:
    whole = Path(os.path.abspath(job.folder / job.path))
    if os.path.isfile(whole):
        yield whole
    elif os.path.isdir(whole) or not re.search(r"[*?[]", job.path):
        for parent, folders, names in os.walk(whole, onerror=unreadable):
            folders[:] = [name for name in folders if not name.startswith(".")]
            yield from (Path(parent, name) for name in names if not name.startswith("."))
    else:
        # A pattern that matches nothing is not an error, but a folder that is not mounted is.
        fixed = os.path.dirname(re.split(r"[*?[]", job.path)[0])
        try:
            os.scandir(job.folder / fixed).close()
        except OSError as error:
            unreadable(error)
        for name in glob.iglob(job.path, root_dir=job.folder, recursive=True):
            yield Path(os.path.abspath(job.folder / name))


def _stamp(status: os.stat_result) -> tuple[str, ...]:
    """Return values that change when the file does.

    A copy can keep a file's size and time of modification, but not its time of change.
    """
    return str(status.st_size), str(status.st_mtime_ns), str(status.st_ctime_ns)
