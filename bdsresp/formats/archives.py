"""Unpacking tar and zip archives into a folder, within the limits.

Only regular files are written, under names that cannot lead out of the folder.
"""

import io
import os
import posixpath
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, NamedTuple

from bdsresp.formats.compression import chunks, compression_of, decompressed
from bdsresp.formats.sheets.tables import is_spreadsheet
from bdsresp.formats.source import spooled
from bdsresp.model import limits
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Findings, Place

_BLOCK = tarfile.BLOCKSIZE
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")


class _Member(NamedTuple):
    """An archive's member. `link` is the path that it links to, from the top of the archive."""

    path: str
    content: IO[bytes] | None = None
    link: str = ""


def is_archive(stream: IO[bytes], place: Place) -> bool:
    """Return whether a seekable stream is a tar or zip archive, and not a zipped spreadsheet."""
    head = b""
    for chunk in decompressed(stream, place, _BLOCK):
        head += chunk
        if len(head) >= _BLOCK:
            break
    stream.seek(0)
    if head.startswith(_ZIP):
        return not is_spreadsheet(stream)
    return _is_tar_header(head[:_BLOCK])


def unpack(stream: IO[bytes], name: str, folder: Path, limit: int) -> Findings:
    """Write an archive's files under `folder`, and return warnings of the members left out.

    Compressed members are decompressed under their own names, and an archive within the archive
    becomes a folder. All of them together may come to `limit` bytes.
    """
    unpacker = _Unpacker(Place(name), limit)
    try:
        unpacker.archive(stream, name, folder, 1)
    except OSError as error:
        message = f"cannot be unpacked into the temporary folder: {error.strerror or error}"
        raise InputError(message, Place(name)) from None
    return unpacker.findings


class _Unpacker:
    def __init__(self, place: Place, limit: int) -> None:
        self.findings = Findings()
        self._place, self._limit = place, limit
        self._bytes = self._entries = 0

    def archive(self, stream: IO[bytes], name: str, folder: Path, depth: int) -> None:
        import lzma

        place, links = Place(name), []
        with ExitStack() as stack:
            if compression_of(stream):
                plain = decompressed(stream, place)
                stream = spooled(plain, self._limit, "decompressed bytes", place, stack)
            stream.seek(0)
            is_zip = stream.read(4) in _ZIP
            members = _zip_members(stream, place) if is_zip else _tar_members(stream)
            try:
                for member in members:
                    self._count()
                    if member.content:
                        target = self._target(folder, member.path)
                        self._write(chunks(member.content), target)
                        self._expand(target, _shown(name, member.path), depth)
                    elif member.path:
                        links.append(member)
            except (
                *(tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError),
                *(EOFError, ValueError, OverflowError, RecursionError, NotImplementedError),
            ) as error:
                message = f"the archive is damaged, cut short or of an unsupported kind ({error})"
                raise InputError(message, place) from None
        for member in links:
            self._link(member, name, folder)

    def _link(self, member: _Member, name: str, folder: Path) -> None:
        """Copy the file that a link leads to, if the archive holds it."""
        link = posixpath.normpath(member.link)
        original = folder.joinpath(*_parts(link))
        if not link.startswith(("/", "../")) and os.path.isfile(original):
            with original.open("rb") as content:
                self._write(chunks(content), self._target(folder, member.path))
        else:
            message = "skipped: it is neither a file nor a link to a file in the archive"
            self.findings.warning("file-skipped", message, Place(_shown(name, member.path)))

    def _target(self, folder: Path, path: str) -> Path:
        """Return a free path for a member. A name that occurs again gets a folder of its own."""
        *parents, last = _parts(path) or ["unnamed"]
        limits.enforce(len(parents), limits.FOLDER_DEPTH, "levels of folders", self._place)
        for part in parents:
            folder /= part
            if not folder.is_dir():
                self._count()
                folder.mkdir()
        target = folder / last
        if target.exists():
            target = folder / f"{last} ({self._entries})" / last
            target.parent.mkdir()
        return target

    def _count(self) -> None:
        self._entries += 1
        what = "files and folders in an archive"
        limits.enforce(self._entries, limits.ARCHIVE_ENTRIES, what, self._place)

    def _write(self, content: Iterable[bytes], target: Path) -> None:
        with target.open("xb") as out:
            for chunk in content:
                self._bytes += len(chunk)
                limits.enforce(self._bytes, self._limit, "decompressed bytes", self._place)
                out.write(chunk)

    def _expand(self, target: Path, name: str, depth: int) -> None:
        """Replace a member that is compressed, or an archive, with its content."""
        place = Place(name)
        with target.open("rb") as stream:
            is_compressed = bool(compression_of(stream))
            if not is_compressed and not is_archive(stream, place):
                return
        limits.enforce(depth + 1, limits.ARCHIVE_DEPTH, "levels of packing", place)
        packed = target.replace(target.with_name(f".{os.urandom(8).hex()}"))
        with packed.open("rb") as stream:
            if is_compressed:
                self._write(decompressed(stream, place), target)
                self._expand(target, name, depth + 1)
            else:
                target.mkdir()
                self.archive(stream, name, target, depth + 1)
        packed.unlink()


def _parts(path: str) -> list[str]:
    parts = (os.path.splitdrive(part)[1] for part in path.replace("\\", "/").split("/"))
    return [part for part in parts if part not in ("", ".", "..")]


def _shown(archive: str, path: str) -> str:
    return "/".join((archive, *_parts(path))).encode(errors="replace").decode()


def _is_tar_header(block: bytes) -> bool:
    try:
        tarfile.TarInfo.frombuf(block, "utf-8", "surrogateescape")
    except tarfile.HeaderError:
        return False
    return True


def _tar_members(stream: IO[bytes]) -> Iterator[_Member]:
    """Yield the members of a tar archive, or of several that were joined.

    tarfile stops silently at a damaged header, so what follows its last member is checked here.
    """
    start: int | None = 0
    while start is not None:
        stream.seek(start)
        with tarfile.open(fileobj=stream, mode="r:") as archive:
            for each in archive:
                if each.isreg():
                    yield _Member(each.name, archive.extractfile(each))
                elif each.issym():
                    link = posixpath.join(posixpath.dirname(each.name), each.linkname)
                    yield _Member(each.name, link=link)
                else:
                    yield _Member("" if each.isdir() else each.name, link=each.linkname)
            stream.seek(archive.offset)
        if stream.read(_BLOCK) != bytes(_BLOCK):
            raise tarfile.ReadError("a member's header or the end marker is missing")
        start = None
        for block in chunks(stream, _BLOCK):
            if block.strip(b"\0"):
                start = stream.seek(-len(block), io.SEEK_CUR)
                break


def _zip_members(stream: IO[bytes], place: Place) -> Iterator[_Member]:
    with zipfile.ZipFile(stream) as archive:
        entries = archive.infolist()
        if entries and all(each.header_offset for each in entries):
            raise zipfile.BadZipFile(
                "its directory leaves out the first part: were two files joined?"
            )
        for each in entries:
            if each.flag_bits & 1:
                raise InputError("the archive is encrypted: unpack it first", place)
            if each.filename.endswith(("/", "\\")):
                yield _Member("")
                continue
            with archive.open(each) as content:
                if stat.S_ISLNK(each.external_attr >> 16):
                    link = content.read(4096).decode(errors="replace")
                    folder = posixpath.dirname(each.filename)
                    yield _Member(each.filename, link=posixpath.join(folder, link))
                else:
                    yield _Member(each.filename, content)
