"""Asking an FDSN station service, within limits of time, tries and size."""

import time
import urllib.request as request
from http.client import HTTPException, HTTPResponse, IncompleteRead
from typing import IO
from urllib.error import HTTPError, URLError

from bdsresp.model.errors import InputError, LimitError
from bdsresp.model.findings import Place
from bdsresp.store.sync.jobs import Job
from bdsresp.version import __version__

FIRST_PAUSE_SECONDS = 2.0
_LONGEST_PAUSE_SECONDS = 60.0
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
# The headers of a reply that make up its stamp, and those that send them back.
_VALIDATORS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


class FetchError(InputError):
    code = "fetch-failed"


class NoDataError(InputError):
    code = "no-data"


def fetch(job: Job, copy: IO[bytes], stamp: tuple[str, ...]) -> tuple[str, ...] | None:
    """Write the reply to `copy` and give its stamp, or None if it is still that of `stamp`."""
    tries = 0
    while True:
        tries += 1
        pause = FIRST_PAUSE_SECONDS * 2 ** (tries - 1)
        try:
            return _attempt(job, copy, stamp)
        except HTTPError as error:
            error.close()
            if error.code == 304 and any(stamp):
                return None
            cause = f"the service answered {error.code} {error.reason}"
            passing = error.code in _PASSING_STATUSES
            asked = error.headers.get("Retry-After", "")
            pause = max(pause, float(asked)) if asked.isdecimal() else pause
        except (OSError, HTTPException, ValueError) as error:
            cause, passing = _cause(error, job), not isinstance(error, ValueError)
        if not passing or tries > job.retries:
            raise FetchError(cause + (f" ({tries} tries)" if tries > 1 else ""), Place(job.fdsn))
        time.sleep(min(pause, _LONGEST_PAUSE_SECONDS))


def max_bytes(job: Job) -> int:
    return round(job.max_megabytes * 2**20)


def _attempt(job: Job, copy: IO[bytes], stamp: tuple[str, ...]) -> tuple[str, ...]:
    headers = {"User-Agent": f"bdsresp/{__version__}", "Accept-Encoding": "gzip"}
    headers |= {name: v for name, v in zip(_VALIDATORS.values(), stamp, strict=False) if v}
    deadline = time.monotonic() + job.timeout_seconds
    copy.seek(0)
    copy.truncate()
    reply: HTTPResponse
    asking = request.Request(job.fdsn, headers=headers)
    with _opener().open(asking, timeout=job.timeout_seconds) as reply:
        while True:
            if copy.tell() + (reply.length or 0) > max_bytes(job):
                message = f"the reply is over the job's `max_megabytes` of {job.max_megabytes:g}"
                raise LimitError(message, Place(job.fdsn))
            if not (chunk := reply.read1(2**16)):
                break
            if time.monotonic() > deadline:
                raise TimeoutError
            copy.write(chunk)
        if reply.length:
            raise IncompleteRead(b"")
        if not copy.tell():
            raise NoDataError("the service has nothing that matches the query", Place(job.fdsn))
        return tuple(reply.headers.get(name, "") for name in _VALIDATORS)


def _opener() -> request.OpenerDirector:
    """Unlike the default one, it follows a redirection to HTTP and HTTPS only."""
    opener = request.OpenerDirector()
    for handler in (
        request.ProxyHandler,
        request.UnknownHandler,
        request.HTTPHandler,
        request.HTTPSHandler,
        request.HTTPDefaultErrorHandler,
        request.HTTPRedirectHandler,
        request.HTTPErrorProcessor,
    ):
        opener.add_handler(handler())
    return opener


def _cause(error: Exception, job: Job) -> str:
    reason = error.reason if isinstance(error, URLError) else error
    if isinstance(reason, TimeoutError):
        return f"no whole reply came within {job.timeout_seconds:g} s"
    if isinstance(reason, IncompleteRead):
        return "the reply was cut short"
    return f"cannot be fetched: {getattr(reason, 'strerror', None) or str(reason)[:200]}"
