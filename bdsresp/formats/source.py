"""A file to be read: opened, decompressed, bounded in size and seekable."""

import io
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, BinaryIO, cast

from bdsresp.formats.compression import (
    CHUNK,
    chunks,
    compression_of,
    decompressed,
    refuse_unsupported,
)
from bdsresp.model import limits
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.findings import Place

if TYPE_CHECKING:
    from bdsresp.formats.css.database import Database


@dataclass
class Source:
    """An input, which messages call `name`. A `database` is many files, and has no content."""

    name: str
    stream: BinaryIO
    size: int
    database: "Database | None" = None

    @classmethod
    def of_bytes(cls, content: bytes, name: str) -> "Source":
        return cls(name, io.BytesIO(content), len(content))

    def rewound(self) -> BinaryIO:
        self.stream.seek(0)
        return self.stream

    def head(self, count: int = 65536) -> bytes:
        return self.rewound().read(count)


@contextmanager
def open_source(
    file: str | os.PathLike[str] | BinaryIO,
    name: str,
    decompressed_limit: int = limits.DECOMPRESSED_BYTES,
) -> Iterator[Source]:
    """Open a path, or take an open stream, which need not be seekable."""
    place = Place(name)
    with ExitStack() as stack:
        try:
            stream = seekable_stream(file, place, stack)
            if compression_of(stream):
                plain = decompressed(stream, place)
                stream = spooled(plain, decompressed_limit, "decompressed bytes", place, stack)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror or error}", place) from None
        source = Source(name, stream, stream.seek(0, os.SEEK_END))
        if not source.size:
            raise InputError("the file is empty", place)
        refuse_unsupported(source.head(8), place)
        yield source


def seekable_stream(
    file: str | os.PathLike[str] | BinaryIO, place: Place, stack: ExitStack
) -> BinaryIO:
    """Return the file as it is stored, at its start. What is opened is closed with `stack`."""
    if isinstance(file, io.TextIOBase):
        raise UsageError(f'{place.file} is open as text: give its path, or open it with "rb"')
    if isinstance(file, str | os.PathLike):
        file = stack.enter_context(open(file, "rb"))  # noqa: SIM115
    if not file.seekable() or file.tell():
        file = spooled(chunks(file), limits.FILE_BYTES, "bytes in a file", place, stack)
    limits.enforce(file.seek(0, os.SEEK_END), limits.FILE_BYTES, "bytes in a file", place)
    file.seek(0)
    return file


def spooled(
    content: Iterable[bytes], limit: int, what: str, place: Place, stack: ExitStack
) -> BinaryIO:
    """Return a temporary copy of `content`, which may come to `limit` bytes."""
    copy = stack.enter_context(tempfile.SpooledTemporaryFile(8 * CHUNK))  # noqa: SIM115
    for chunk in content:
        limits.enforce(copy.tell() + len(chunk), limit, what, place)
        copy.write(chunk)
    return cast(BinaryIO, copy)
