"""A file to be read: opened, decompressed, bounded in size and seekable."""

import gzip
import io
import os
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import IO, BinaryIO, cast

from bdsresp.model import limits
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.findings import Place

_CHUNK = 2**20
_GZIP = b"\x1f\x8b"


@dataclass
class Source:
    """`name` is what messages call the file."""

    name: str
    stream: BinaryIO
    size: int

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
    if isinstance(file, io.TextIOBase):
        raise UsageError(f'{name} is open as text: give its path, or open it with "rb"')
    with ExitStack() as stack:
        try:
            if isinstance(file, str | os.PathLike):
                stream: IO[bytes] = stack.enter_context(open(file, "rb"))
            else:
                stream = file
            if not stream.seekable() or stream.tell():
                stream = _spooled(stream, limits.FILE_BYTES, "bytes in a file", place, stack)
            limits.enforce(stream.seek(0, os.SEEK_END), limits.FILE_BYTES, "bytes in a file", place)
            stream.seek(0)
            if stream.read(2) == _GZIP:
                stream.seek(0)
                unzipped = cast(IO[bytes], gzip.GzipFile(fileobj=stream, mode="rb"))
                stream = _spooled(unzipped, decompressed_limit, "decompressed bytes", place, stack)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(f"the gzip data is damaged or cut short ({error})", place) from None
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror or error}", place) from None
        size = stream.seek(0, os.SEEK_END)
        if not size:
            raise InputError("the file is empty", place)
        yield Source(name, cast(BinaryIO, stream), size)


def _spooled(stream: IO[bytes], limit: int, what: str, place: Place, stack: ExitStack) -> IO[bytes]:
    copy = stack.enter_context(tempfile.SpooledTemporaryFile(8 * _CHUNK))  # noqa: SIM115
    while chunk := stream.read(_CHUNK):
        limits.enforce(copy.tell() + len(chunk), limit, what, place)
        copy.write(chunk)
    return copy
