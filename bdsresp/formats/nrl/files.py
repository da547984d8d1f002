"""The files of a library, in a folder or a zip, by their paths from its root."""

import os
import posixpath
import stat
import zipfile
import zlib
from pathlib import Path
from typing import Protocol

from bdsresp.model.errors import InputError
from bdsresp.model.findings import Place

INDEX = "index.txt"
# The top folders of versions 1 and 2, and the kind of entry that each holds.
KINDS = {
    "sensors": "sensor",
    "dataloggers": "datalogger",
    **{name: name for name in ("sensor", "datalogger", "integrated", "soh")},
}
_DEEPEST_ROOT = 3


class Files(Protocol):
    def stamp(self, path: str) -> object | None:
        """Return a value that changes with the file, or None if the library has no such file."""

    def read(self, path: str, limit: int) -> bytes:
        """Return up to `limit` bytes of a file that has a stamp."""


def inside(folder: str, link: str) -> str | None:
    """Return the path from the root that a link in `folder` names, unless it leads outside."""
    link = link.replace("\\", "/")
    if link.startswith((".", "/")) or "/." in link or "//" in link:
        path = posixpath.normpath(posixpath.join(folder, link))
        return None if path.startswith("/") or path.split("/")[0] == ".." else path
    return f"{folder}/{link}" if folder else link


def open_files(location: str) -> Files:
    try:
        return _Folder(location) if os.path.isdir(location) else _Zip(location)
    except zipfile.BadZipFile:
        message = "the library is neither a folder nor a whole zip file"
        raise InputError(message, Place(location)) from None
    except OSError as error:
        raise InputError(f"the library cannot be read: {error.strerror}", Place(location)) from None


def _no_root(location: str) -> InputError:
    return InputError(
        f"this is no Nominal Response Library: it has no {INDEX} beside a folder of sensors or "
        "dataloggers",
        Place(location),
    )


def _unreadable(path: str, reason: object) -> InputError:
    return InputError(f"cannot be read: {reason}", Place(f"nrl:{path}"))


class _Folder:
    def __init__(self, location: str) -> None:
        level = [Path(location)]
        for _ in range(_DEEPEST_ROOT + 1):
            for folder in level:
                if (folder / INDEX).is_file() and any((folder / n).is_dir() for n in KINDS):
                    self._root = os.path.join(os.path.realpath(folder), "")
                    self._is_inside: dict[str, bool] = {}
                    return
            level = sorted(each for folder in level for each in folder.iterdir() if each.is_dir())
        raise _no_root(location)

    def stamp(self, path: str) -> object | None:
        full, folder = self._root + path, path.rpartition("/")[0]
        try:
            status = os.lstat(full)
            if stat.S_ISLNK(status.st_mode):
                status = os.stat(full)
                if not self._stays_inside(path):
                    return None
        except (OSError, ValueError):
            return None
        if folder not in self._is_inside:
            self._is_inside[folder] = self._stays_inside(folder)
        is_file = self._is_inside[folder] and stat.S_ISREG(status.st_mode)
        return (status.st_mtime_ns, status.st_size) if is_file else None

    def _stays_inside(self, path: str) -> bool:
        return os.path.join(os.path.realpath(self._root + path), "").startswith(self._root)

    def read(self, path: str, limit: int) -> bytes:
        try:
            with open(self._root + path, "rb") as file:
                return file.read(min(limit, os.fstat(file.fileno()).st_size))
        except OSError as error:
            raise _unreadable(path, error.strerror) from None


class _Zip:
    def __init__(self, location: str) -> None:
        self._zip = zipfile.ZipFile(location)
        members = {each.filename.replace("\\", "/"): each for each in self._zip.infolist()}
        folders = (name[: -len(INDEX)] for name in members if name.rpartition("/")[2] == INDEX)
        for root in sorted(folders, key=lambda folder: (folder.count("/"), folder)):
            tops = tuple(f"{root}{name}/" for name in KINDS)
            if root.count("/") <= _DEEPEST_ROOT and any(name.startswith(tops) for name in members):
                self._root, self._members = root, members
                return
        raise _no_root(location)

    def stamp(self, path: str) -> object | None:
        member = self._members.get(self._root + path)
        return None if member is None or member.is_dir() else (member.CRC, member.file_size)

    def read(self, path: str, limit: int) -> bytes:
        try:
            with self._zip.open(self._members[self._root + path]) as file:
                return file.read(limit)
        except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
            raise _unreadable(path, error) from None
