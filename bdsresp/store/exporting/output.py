"""Where exports go. Files appear whole or not at all."""

import gzip
import io
import os
import re
import shutil
import tempfile
import uuid
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Self, cast

from bdsresp.model.errors import ExportError, UsageError
from bdsresp.model.findings import Place
from bdsresp.store.arguments import storable

Target = str | os.PathLike[str] | BinaryIO | None

_BACKUP_START = b'{"bdsrespBackup":'


class Output:
    """Writes files under temporary names.

    Only `publish` makes them visible; leaving the context discards the rest.

    The target is a file, a folder, a stream, or None for `content`. It is refused if it would
    replace a database, one of `inputs`, a write-protected file or, unless `is_backup`, a backup.
    """

    def __init__(
        self,
        target: Target,
        *,
        prefer_folder: bool = False,
        inputs: Iterable[Path | BinaryIO] = (),
        is_backup: bool = False,
    ) -> None:
        if isinstance(target, io.TextIOBase):
            raise UsageError('the stream is open as text: give a path, or open it with "wb"')
        self.content = b""
        self.folder: Path | None = None
        self.path: Path | None = None
        self._stream: BinaryIO | None = None
        self._held: BinaryIO | None = None
        self._staged: dict[Path, Path] = {}
        self._names: set[str] = set()
        self._made: list[Path] = []
        self._stack = ExitStack()
        self._inputs = {_identity(each) for each in inputs} - {None}
        self._is_backup = is_backup
        if isinstance(target, str | os.PathLike):
            path, text = Path(target), os.fspath(target)
            named_as_folder = prefer_folder and not (path.suffix or os.path.exists(path))
            if text.endswith(("/", os.sep)) or os.path.isdir(path) or named_as_folder:
                self.folder = path
            else:
                self.path = path
        else:
            self._stream = target

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        with suppress(OSError):
            self._stack.close()
        for staged in self._staged:
            with suppress(OSError):
                staged.unlink()
        for folder in reversed(self._made):
            with suppress(OSError):
                folder.rmdir()
        if isinstance(error, OSError) and not isinstance(error, BrokenPipeError):
            place = Place(storable(str(self.folder or self.path or "the output")))
            raise ExportError(f"cannot be written: {error.strerror or error}", place) from None

    @contextmanager
    def file(self, *name: str) -> Iterator[BinaryIO]:
        """Open one more file.

        `name` counts only in a folder, where it is made safe and unique. Any parts before the
        last are subfolders.
        """
        path = self._in_folder(name) if self.folder else self.path
        if path is None or (path.exists() and not path.is_file()):
            in_memory = path is None and self._stream is None
            held = io.BytesIO() if in_memory else tempfile.SpooledTemporaryFile(2**22)  # noqa: SIM115
            self._held = cast(BinaryIO, self._stack.enter_context(held))
            yield self._held
            return
        if reason := self._protection(path):
            raise UsageError(f"it is {reason}", Place(storable(str(path))))
        real = Path(os.path.realpath(path))
        staged = real.with_name(f".{uuid.uuid4().hex}.part")
        self._staged[staged] = path
        with open(staged, "xb", buffering=2**18) as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())

    def drop_last(self) -> None:
        if self._staged:
            self._staged.popitem()[0].unlink()

    def publish(self) -> list[Path]:
        """Put everything in its place, and list the files."""
        paths = list(self._staged.values())
        for staged, path in self._staged.items():
            if path.is_file():
                shutil.copymode(path, staged)
            staged.replace(os.path.realpath(path))
        self._staged, self._made = {}, []
        if self._held is not None:
            self._held.seek(0)
            # A device or a pipe cannot be replaced, only written to.
            stream = self._stack.enter_context(self.path.open("wb")) if self.path else self._stream
            if stream is None:
                self.content = self._held.read()
            else:
                shutil.copyfileobj(self._held, stream, 2**20)
                stream.flush()
        return paths

    def _protection(self, path: Path) -> str:
        """Return why `path` must not be replaced, if there is a reason."""
        if _is_database(path):
            return "a database, which is never written over"
        if not path.exists():
            return ""
        if _identity(path) in self._inputs:
            return "an input too, which is never written over: choose another name or folder"
        # Renaming over a file needs no right to write to it.
        if not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
            return "write-protected: choose another name, or make it writable"
        if not self._is_backup and _is_backup(path):
            return "a backup, which only another backup may replace: choose another name"
        return ""

    def _in_folder(self, name: Sequence[str]) -> Path:
        assert self.folder
        path = wanted = self.folder.joinpath(*(safe_name(part) or "_" for part in name))
        if not path.parent.is_dir():
            self._made += [each for each in reversed(path.parents) if not each.exists()]
            path.parent.mkdir(parents=True, exist_ok=True)
        count = 1
        # Some file systems do not tell letter cases apart.
        while str(path).lower() in self._names:
            count += 1
            path = wanted.with_stem(f"{wanted.stem}_{count}")
        self._names.add(str(path).lower())
        return path


def _identity(file: Path | BinaryIO) -> tuple[int, int] | None:
    """Return what tells a file from all others, under whatever name or link it is reached."""
    try:
        status = os.stat(file if isinstance(file, Path) else file.fileno())
    except (OSError, ValueError, AttributeError):
        return None
    return status.st_dev, status.st_ino


def _is_backup(path: Path) -> bool:
    """Return whether a file is a backup.

    It goes by the header's first key, so that a newer or unpacked backup is recognised too.
    """
    for opener in (open, gzip.open):
        with suppress(OSError, EOFError, zlib.error), opener(path, "rb") as stream:
            if stream.read(len(_BACKUP_START)) == _BACKUP_START:
                return True
    return False


def _is_database(path: Path) -> bool:
    """Return whether a file is a database, so that confusing `-o` with `--db` cannot destroy it."""
    # Closing any handle to a file drops this process's SQLite locks on it. A database that is open
    # has its log beside it, and so is known without one.
    if os.path.exists(f"{os.path.realpath(path)}-wal"):
        return True
    with suppress(OSError), path.open("rb") as stream:
        return stream.read(16) == b"SQLite format 3\0"
    return False


def safe_name(name: str) -> str:
    """Return a file name that is harmless in any folder, shell and HTTP header."""
    return re.sub(r"^[.-]|[^A-Za-z0-9._-]", "_", name[-200:])
