"""gzip, bzip2 and xz, recognised by their first bytes."""

import gzip
import re
import zlib
from collections.abc import Iterator
from typing import IO

from bdsresp.model.errors import InputError
from bdsresp.model.findings import Place

CHUNK = 2**20
_MAGIC = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P\x90))|(?P<xz>\xfd7zXZ\0)"
)
_UNSUPPORTED = {
    b"\x1f\x9d": "compress (.Z)",
    b"\x28\xb5\x2f\xfd": "Zstandard",
    b"7z\xbc\xaf\x27\x1c": "7-Zip",
    b"Rar!\x1a\x07": "RAR",
}
# The xz presets need at most 65 MiB.
_XZ_MEMORY = 256 * 2**20


def compression_of(stream: IO[bytes]) -> str:
    """Return "gzip", "bzip2", "xz" or "", and rewind the stream."""
    stream.seek(0)
    match = _MAGIC.match(stream.read(10))
    stream.seek(0)
    return (match.lastgroup or "") if match else ""


def refuse_unsupported(head: bytes, place: Place) -> None:
    for magic, name in _UNSUPPORTED.items():
        if head.startswith(magic):
            message = f"the file is packed with {name}: unpack it, or use gzip, bzip2, xz or zip"
            raise InputError(message, place)


def chunks(stream: IO[bytes], size: int = CHUNK) -> Iterator[bytes]:
    while chunk := stream.read(size):
        yield chunk


def decompressed(stream: IO[bytes], place: Place, size: int = CHUNK) -> Iterator[bytes]:
    """Yield the content of a seekable stream in chunks, with one layer of compression undone."""
    kind = compression_of(stream)
    try:
        if kind == "gzip":
            with gzip.GzipFile(fileobj=stream, mode="rb") as unzipped:
                while chunk := unzipped.read(size):
                    yield chunk
        else:
            yield from _concatenated(stream, kind, size) if kind else chunks(stream, size)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the {kind} data is damaged or cut short ({error})", place) from None


def _concatenated(stream: IO[bytes], kind: str, size: int) -> Iterator[bytes]:
    """Decompress every bzip2 or xz stream of a file.

    BZ2File and LZMAFile would take a damaged second stream for padding, and drop it silently.
    """
    import bz2
    import lzma

    data = stream.read(CHUNK)
    while data:
        part = lzma.LZMADecompressor(memlimit=_XZ_MEMORY) if kind == "xz" else bz2.BZ2Decompressor()
        while not part.eof:
            if part.needs_input and not (data := data or stream.read(CHUNK)):
                raise EOFError("it ends before its end marker")
            try:
                chunk, data = part.decompress(data, size), b""
            except (OSError, lzma.LZMAError) as error:
                raise EOFError(error) from None
            if chunk:
                yield chunk
        data = part.unused_data.lstrip(b"\0")
        while not data and (more := stream.read(CHUNK)):
            data = more.lstrip(b"\0")
