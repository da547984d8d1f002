"""Sending an answer while it is still being written.

The writer fills a temporary file at its own pace, so a slow client holds neither memory nor a
database connection. A small answer is sent whole, and its errors get their proper status.
"""

import tempfile
import threading
from collections.abc import Callable, Iterator
from typing import BinaryIO, cast

from fastapi import Response
from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

_HELD_BYTES = 2**21
_CHUNK = 2**19


class _AbandonedError(Exception):
    """The client has gone."""


class _Pipe:
    def __init__(self, write: Callable[[BinaryIO], None]) -> None:
        self._file = tempfile.SpooledTemporaryFile(_HELD_BYTES)  # noqa: SIM115
        self._changed = threading.Condition()
        self._size = self._wanted = 0
        self._finished = False
        self._error: BaseException | None = None
        threading.Thread(target=self._run, args=(write,), daemon=True).start()

    def write(self, data: bytes) -> int:
        with self._changed:
            if self._file.closed:
                raise _AbandonedError
            self._size += self._file.write(data)
            if self._size >= self._wanted:
                self._changed.notify()
        return len(data)

    def read(self, offset: int, count: int) -> bytes:
        """Wait for `count` bytes and return them, or fewer at the end."""
        with self._changed:
            self._wanted = offset + count
            self._changed.wait_for(lambda: self._finished or self._size >= self._wanted)
            if self._error:
                self._file.close()
                raise self._error
            self._file.seek(offset)
            data = self._file.read(count)
            self._file.seek(self._size)
            return data

    def close(self) -> None:
        with self._changed:
            self._file.close()

    def _run(self, write: Callable[[BinaryIO], None]) -> None:
        try:
            write(cast(BinaryIO, self))
        except BaseException as error:
            self._error = error
        with self._changed:
            self._finished = True
            self._changed.notify()


class _PipeResponse(StreamingResponse):
    """An answer that is sent while it is being written.

    A later error breaks the connection, so that half an answer is never taken for the whole.
    """

    def __init__(self, pipe: _Pipe, first: bytes, media_type: str) -> None:
        super().__init__(self._chunks(first), media_type=media_type)
        self._pipe = pipe

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        finally:
            self._pipe.close()

    def _chunks(self, chunk: bytes) -> Iterator[bytes]:
        offset = 0
        while chunk:
            yield chunk
            offset += len(chunk)
            chunk = self._pipe.read(offset, _CHUNK)


def streamed(write: Callable[[BinaryIO], None], media_type: str) -> Response:
    pipe = _Pipe(write)
    first = pipe.read(0, _HELD_BYTES)
    if len(first) == _HELD_BYTES:
        return _PipeResponse(pipe, first, media_type)
    pipe.close()
    return Response(first, media_type=media_type)
