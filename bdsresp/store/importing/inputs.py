"""The files that a caller hands in: paths, folders, archives, streams, bytes and inventories."""

import io
import os
import re
import tempfile
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO, Protocol, cast

from bdsresp.formats.compression import compression_of
from bdsresp.formats.css.database import Database
from bdsresp.formats.nrl import files as nrl
from bdsresp.formats.source import Source, open_source, seekable_stream
from bdsresp.model import limits
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Finding, Findings, Place
from bdsresp.store.arguments import storable
from bdsresp.store.importing.css_inputs import databases_among


@dataclass(frozen=True)
class NamedFile:
    """One input. `name` is what messages and the history call it.

    A file with a `note` is skipped, and one with an `error` raises it when opened. A member of an
    archive has `unpacked_in`, the temporary folder that holds the archive's files. A CSS
    `database` is one input, whose content is in its files.
    """

    name: str
    content: Path | BinaryIO
    note: Finding | None = None
    error: InputError | None = None
    unpacked_in: Path | None = None
    database: Database | None = None

    def open(self, limit: int = limits.DECOMPRESSED_BYTES) -> AbstractContextManager[Source]:
        if self.error:
            raise self.error
        if self.database:
            return nullcontext(Source(self.name, io.BytesIO(), 0, self.database))
        return open_source(self.content, self.name, limit)

    def contents(self) -> Sequence[Path | BinaryIO]:
        return self.database.files() if self.database else [self.content]


class Inventory(Protocol):
    """An ObsPy `Inventory`, which is read as the StationXML that it writes."""

    networks: Any

    def write(self, path_or_file_object: Any, format: str) -> Any: ...


File = str | os.PathLike[str] | BinaryIO | tuple[str, bytes | BinaryIO] | Inventory | NamedFile
Files = File | Iterable[File]

_README = r"read_?me([._ -][a-z0-9_ -]+)?(\.(md|txt|rst|html?|pdf|rtf|docx?|odt))?"
_NOT_DATA = re.compile(rf"thumbs\.db|desktop\.ini|{_README}", re.IGNORECASE)
_DATA_SUFFIXES = (".xml", ".resp", ".ims", ".sacpz", ".pz", ".paz", ".fap", ".idc", ".dataless")


def each_file(files: Files, *, trusted: bool = False) -> Iterator[NamedFile]:
    """Yield the inputs. A folder yields its files at any depth, and a CSS database is one input.

    Only with `trusted` may a database name response files outside its own folder.
    """
    inputs: list[NamedFile] = []
    named: set[Path] = set()
    for file in [cast(File, files)] if _is_one(files) else cast(Iterable[File], files):
        if isinstance(file, NamedFile):
            inputs.append(file)
        elif isinstance(file, tuple):
            name, content = file
            stream = io.BytesIO(content) if isinstance(content, bytes) else content
            inputs.append(NamedFile(storable(name), stream))
        elif _is_inventory(file):
            inputs.append(_as_stationxml(cast(Inventory, file)))
        elif not isinstance(file, str | os.PathLike):
            name = storable(str(getattr(file, "name", "stream")))
            inputs.append(NamedFile(name, cast(BinaryIO, file)))
        elif os.path.isdir(file):
            inputs += _folder_files(Path(file), str(Path(file)))
        else:
            named.add(Path(file))
            inputs.append(NamedFile(storable(os.fspath(file)), Path(file)))
    return iter(_with_databases(inputs, named, trusted=trusted))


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
    if file.note or file.error or file.unpacked_in or file.database:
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
        inputs = _with_databases(_folder_files(folder, file.name), set())
        members = [replace(each, unpacked_in=folder) for each in inputs]
        return members + [NamedFile(note.place.file, io.BytesIO(), note) for note in notes]
    except InputError as error:
        return [replace(file, error=error)]
    except OSError as error:
        return [replace(file, error=InputError(f"cannot be read: {error.strerror}", place))]


def skip_finding(path: Path, name: str) -> Finding | None:
    """Return a note if a file in a folder is known by its name to hold no response."""
    if not _NOT_DATA.fullmatch(path.name) or path.suffix.lower() in _DATA_SUFFIXES:
        return None
    notes = Findings()
    notes.info("file-skipped", "skipped: by its name, it is not a response file", Place(name))
    return notes[0]


def _is_one(files: Files) -> bool:
    if isinstance(files, tuple):
        return len(files) == 2 and (isinstance(files[1], bytes) or hasattr(files[1], "read"))
    is_file = isinstance(files, str | os.PathLike | NamedFile) or hasattr(files, "read")
    return is_file or _is_inventory(files)


def _is_inventory(file: object) -> bool:
    return hasattr(file, "networks") and hasattr(file, "write")


def _as_stationxml(inventory: Inventory) -> NamedFile:
    name, content = "ObsPy Inventory", io.BytesIO()
    try:
        inventory.write(content, format="STATIONXML")
    except (AttributeError, TypeError, ValueError) as error:
        message = f"ObsPy cannot write it as StationXML: {error}"
        return NamedFile(name, content, error=InputError(message, Place(name)))
    content.seek(0)
    return NamedFile(name, content)


def _with_databases(
    files: list[NamedFile], named: set[Path], *, trusted: bool = False
) -> list[NamedFile]:
    """Put each CSS database in the place of its files."""
    paths = {f.content: f.name for f in files if isinstance(f.content, Path) and not f.note}
    owners = databases_among(paths, named, trusted=trusted)
    inputs, seen = [], set()
    for file in files:
        database = owners.get(file.content) if isinstance(file.content, Path) else None
        if database is None:
            inputs.append(file)
        elif database.name not in seen:
            seen.add(database.name)
            inputs.append(NamedFile(storable(database.name), io.BytesIO(), database=database))
    return inputs


def _is_archive(stream: BinaryIO, place: Place) -> bool:
    """Return whether a stream is an archive.

    Text is ruled out first, which saves most runs from importing tarfile and zipfile.
    """
    is_text = not compression_of(stream) and b"\0" not in stream.read(512)
    stream.seek(0)
    if is_text:
        return False
    from bdsresp.formats.archives import is_archive

    return is_archive(stream, place)


def _library_finding(name: str) -> Finding:
    notes = Findings()
    message = "skipped: it is a Nominal Response Library, which holds parts and no channels"
    notes.info("file-skipped", message, Place(name))
    return notes[0]


def _folder_files(folder: Path, name: str) -> list[NamedFile]:
    """List a folder, or an unpacked archive called `name`, in order and without hidden files."""

    def refuse(error: OSError) -> None:
        raise InputError(f"cannot be read: {error.strerror}", Place(storable(error.filename)))

    paths = []
    libraries = set()
    for parent, folders, names in os.walk(folder, onerror=refuse):
        if Path(parent) != folder and nrl.INDEX in names and nrl.KINDS.keys() & set(folders):
            libraries.add(Path(parent))
            folders[:] = names[:] = []
        folders[:] = [each for each in folders if not each.startswith(".")]
        paths += [Path(parent, each) for each in names if not each.startswith(".")]
    files = []
    for path in sorted([*paths, *libraries]):
        shown = storable(os.path.join("" if name == "." else name, path.relative_to(folder)))
        note = _library_finding(shown) if path in libraries else skip_finding(path, shown)
        files.append(NamedFile(shown, path, note))
    if all(file.note for file in files):
        what = "folder" if Path(name) == folder else "archive"
        message = f"the {what} holds no {'response ' if files else ''}file"
        raise InputError(message, Place(storable(name)))
    return files
