"""Asking an FDSN station service, within limits of time, tries and size.

The loop is our own, since urllib3's `Retry` ends when a streamed reply's headers have come. It
would not try again after a body that is cut short or too slow.
"""

import logging
import os
import re
import time
import urllib.request as request
from http.client import HTTPException, HTTPResponse, IncompleteRead
from typing import IO
from urllib.error import HTTPError, URLError

from bdsresp.model.errors import InputError, LimitError
from bdsresp.model.findings import Place
from bdsresp.store.arguments import storable
from bdsresp.store.sync.jobs import Job
from bdsresp.version import __version__

_log = logging.getLogger(__name__)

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
    tries, token = 0, _token(job)
    while True:
        tries += 1
        pause = FIRST_PAUSE_SECONDS * 2 ** (tries - 1)
        try:
            _log.info("%s: asking %s", job.name, job.fdsn)
            return _attempt(job, copy, stamp, token)
        except HTTPError as error:
            error.close()
            if error.code == 304 and any(stamp):
                return None
            cause = f"the service answered {error.code} {error.reason}"
            if error.code == 401:
                cause += ": check the token" if token else ": give `token_file` or `token_env`"
            passing = error.code in _PASSING_STATUSES
            asked = error.headers.get("Retry-After", "")
            pause = max(pause, float(asked)) if asked.isdecimal() else pause
        except (OSError, HTTPException, ValueError) as error:
            cause, passing = _cause(error, job), not isinstance(error, ValueError)
        if not passing or tries > job.retries:
            raise FetchError(cause + (f" ({tries} tries)" if tries > 1 else ""), Place(job.fdsn))
        pause = min(pause, _LONGEST_PAUSE_SECONDS)
        _log.info("%s: %s; trying again in %g s", job.name, cause, pause)
        time.sleep(pause)


def max_bytes(job: Job) -> int:
    return round(job.max_megabytes * 2**20)


def _token(job: Job) -> str:
    """Read the job's token, if it has one. No message may quote it."""
    if job.token_env:
        where, token = f"the variable {job.token_env}", os.environ.get(job.token_env, "")
    elif job.token_file:
        path = job.folder / os.path.expanduser(job.token_file)
        where = f"the file {storable(str(path))}"
        try:
            token = path.read_text("utf-8-sig", "replace")
        except OSError as error:
            raise FetchError(f"{where} cannot be read: {error.strerror}", Place(job.fdsn)) from None
    else:
        return ""
    if not re.fullmatch(r"[!-~]+", token.strip()):
        raise FetchError(f"{where} must hold a token and nothing else", Place(job.fdsn))
    return token.strip()


def _attempt(job: Job, copy: IO[bytes], stamp: tuple[str, ...], token: str) -> tuple[str, ...]:
    headers = {"User-Agent": f"bdsresp/{__version__}", "Accept-Encoding": "gzip"}
    headers |= {name: v for name, v in zip(_VALIDATORS.values(), stamp, strict=False) if v}
    deadline = time.monotonic() + job.timeout_seconds
    copy.seek(0)
    copy.truncate()
    reply: HTTPResponse
    http_request = request.Request(job.fdsn, headers=headers)
    if token:
        # A redirection may lead to another host, which must not get it.
        http_request.add_unredirected_header("Authorization", f"Bearer {token}")
    with _opener().open(http_request, timeout=job.timeout_seconds) as reply:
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
    """Build a URL opener that, unlike the default one, follows redirections only to HTTP(S)."""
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
