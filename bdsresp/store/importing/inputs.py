"""The files that a caller hands in: paths, folders, archives, streams and named bytes."""

import io
import os
import re
import tempfile
from collections.abc import Generator, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO, cast

from bdsresp.formats.compression import compression_of
from bdsresp.formats.source import Source, open_source, seekable_stream
from bdsresp.model import limits
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Finding, Findings, Place
from bdsresp.store.arguments import storable


@dataclass(frozen=True)
class NamedFile:
    """One input. `name` is what messages and the history call it.

    A file with a `note` is skipped, and one with an `error` raises it when opened. A member of an
    archive has `unpacked_in`, the temporary folder that holds the archive's files.
    """

    name: str
    content: Path | BinaryIO
    note: Finding | None = None
    error: InputError | None = None
    unpacked_in: Path | None = None

    def open(self, limit: int = limits.DECOMPRESSED_BYTES) -> AbstractContextManager[Source]:
        if self.error:
            raise self.error
        return open_source(self.content, self.name, limit)


File = str | os.PathLike[str] | BinaryIO | tuple[str, bytes | BinaryIO] | NamedFile
Files = File | Iterable[File]

_README = r"read_?me([._ -][a-z0-9_ -]+)?(\.(md|txt|rst|html?|pdf|rtf|docx?|odt))?"
_NOT_DATA = re.compile(rf"thumbs\.db|desktop\.ini|{_README}", re.IGNORECASE)
_DATA_SUFFIXES = (".xml", ".resp", ".ims", ".sacpz", ".pz", ".paz", ".fap", ".idc", ".dataless")


def each_file(files: Files) -> Iterator[NamedFile]:
    """Yield the files without opening them. A folder yields those in it, at any depth."""
    for file in [cast(File, files)] if _is_one(files) else cast(Iterable[File], files):
        if isinstance(file, NamedFile):
            yield file
        elif isinstance(file, tuple):
            name, content = file
            stream = io.BytesIO(content) if isinstance(content, bytes) else content
            yield NamedFile(storable(name), stream)
        elif not isinstance(file, str | os.PathLike):
            yield NamedFile(storable(str(getattr(file, "name", "stream"))), file)
        elif os.path.isdir(file):
            yield from _folder_files(Path(file), str(Path(file)))
        else:
            yield NamedFile(storable(os.fspath(file)), Path(file))


def open_files(
    files: Files, limit: int = limits.DECOMPRESSED_BYTES
) -> AbstractContextManager[Iterator[NamedFile]]:
    """Iterate as `each_file` does, with each archive replaced by its members.

    An archive is unpacked when its turn comes, and removed when the file after it is asked for.
    """

    def expanded(given: list[NamedFile]) -> Generator[NamedFile, None, None]:
        for file in given:
            with ExitStack() as stack:
                yield from members_of(file, stack, limit)

    return closing(expanded(list(each_file(files))))


def members_of(
    file: NamedFile, stack: ExitStack, limit: int = limits.DECOMPRESSED_BYTES
) -> list[NamedFile]:
    """Return an archive's files, unpacked until `stack` closes, or else the file itself."""
    if file.note or file.error or file.unpacked_in:
        return [file]
    place = Place(file.name)
    try:
        stream = seekable_stream(file.content, place, stack)
        if not _is_archive(stream, place):
            # A pipe can be read only once, so its copy takes its place.
            is_regular = isinstance(file.content, Path) and file.content.is_file()
            return [file if is_regular else replace(file, content=stream)]
        from bdsresp.formats.archives import unpack

        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="bdsresp-")))
        notes = unpack(stream, file.name, folder, limit)
        members = [replace(each, unpacked_in=folder) for each in _folder_files(folder, file.name)]
        return members + [NamedFile(note.place.file, io.BytesIO(), note) for note in notes]
    except InputError as error:
        return [replace(file, error=error)]
    except OSError as error:
        return [replace(file, error=InputError(f"cannot be read: {error.strerror}", place))]


def skip_note(path: Path, name: str) -> Finding | None:
    """Return a note if a file in a folder is known by its name to hold no response."""
    if not _NOT_DATA.fullmatch(path.name) or path.suffix.lower() in _DATA_SUFFIXES:
        return None
    notes = Findings()
    notes.info("file-skipped", "skipped: by its name, it is not a response file", Place(name))
    return notes[0]


def _is_one(files: Files) -> bool:
    if isinstance(files, tuple):
        return len(files) == 2 and (isinstance(files[1], bytes) or hasattr(files[1], "read"))
    return isinstance(files, str | os.PathLike | NamedFile) or hasattr(files, "read")


def _is_archive(stream: BinaryIO, place: Place) -> bool:
    """Rule out text first, which spares most runs the import of tarfile and zipfile."""
    is_text = not compression_of(stream) and b"\0" not in stream.read(512)
    stream.seek(0)
    if is_text:
        return False
    from bdsresp.formats.archives import is_archive

    return is_archive(stream, place)


def _folder_files(folder: Path, name: str) -> list[NamedFile]:
    """List a folder, or an unpacked archive called `name`, in order and without hidden files."""

    def refuse(error: OSError) -> None:
        raise InputError(f"cannot be read: {error.strerror}", Place(storable(error.filename)))

    paths = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [each for each in folders if not each.startswith(".")]
        paths += [Path(parent, each) for each in names if not each.startswith(".")]
    files = []
    for path in sorted(paths):
        shown = storable(os.path.join("" if name == "." else name, path.relative_to(folder)))
        files.append(NamedFile(shown, path, skip_note(path, shown)))
    if all(file.note for file in files):
        what = "folder" if Path(name) == folder else "archive"
        message = f"the {what} holds no {'response ' if files else ''}file"
        raise InputError(message, Place(storable(name)))
    return files
