"""The files that a caller hands in: paths, folders, streams and named bytes."""

import io
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple, cast

from bdsresp.model.errors import InputError
from bdsresp.model.findings import Place
from bdsresp.store.arguments import storable

File = str | os.PathLike[str] | BinaryIO | tuple[str, bytes | BinaryIO]
Files = File | Iterable[File]


class NamedFile(NamedTuple):
    name: str
    content: Path | BinaryIO


def each_file(files: Files) -> Iterator[NamedFile]:
    """A folder gives its files at any depth, in order of name, but for the hidden ones."""
    for file in [cast(File, files)] if _is_one(files) else cast(Iterable[File], files):
        if isinstance(file, tuple):
            name, content = file
            stream = io.BytesIO(content) if isinstance(content, bytes) else content
            yield NamedFile(storable(name), stream)
        elif not isinstance(file, str | os.PathLike):
            yield NamedFile(storable(str(getattr(file, "name", "stream"))), file)
        elif os.path.isdir(file):
            yield from (NamedFile(storable(str(path)), path) for path in _within(Path(file)))
        else:
            yield NamedFile(storable(os.fspath(file)), Path(file))


def _is_one(files: Files) -> bool:
    if isinstance(files, tuple):
        return len(files) == 2 and (isinstance(files[1], bytes) or hasattr(files[1], "read"))
    return isinstance(files, str | os.PathLike) or hasattr(files, "read")


def _within(folder: Path) -> list[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"cannot be read: {error.strerror}", Place(storable(error.filename)))

    found = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [Path(parent, name) for name in names if not name.startswith(".")]
    if not found:
        raise InputError("the folder holds no file", Place(storable(str(folder))))
    return sorted(found)
