"""Errors, in the form that each kind of client expects.

The API answers with RFC 9457 problem documents and the FDSN services with their plain text. The
pages may set `app.state.error_page` to a function of a Request and a Problem that returns a
Response.
"""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import Scope

from bdsresp.model import errors
from bdsresp.model.findings import Finding
from bdsresp.model.times import iso_time, parse_time
from bdsresp.store.auth.sessions import LoginError, ThrottledError
from bdsresp.web.access import ForbiddenError
from bdsresp.web.answers import json_answer

FDSN_VERSION = "1.1.0"

_log = logging.getLogger("uvicorn.error")
# A subclass comes before its base.
_STATUSES: tuple[tuple[type[errors.Error], int], ...] = (
    (ThrottledError, 429),
    (LoginError, 401),
    (ForbiddenError, 403),
    (errors.UsageError, 400),
    (errors.NotFoundError, 404),
    (errors.StaleError, 412),
    (errors.ConflictError, 409),
    (errors.LimitError, 413),
    (errors.Error, 422),
)
_CODES = {400: "usage", 404: "not-found", 405: "method", 413: "limit", 428: "version-required"}


class Audience(Enum):
    API = auto()
    FDSN = auto()
    BROWSER = auto()


def audience_of(scope: Scope) -> Audience:
    first = scope["path"].removeprefix(scope.get("root_path", "")).lstrip("/").partition("/")[0]
    if first in ("fdsnws", "irisws"):
        return Audience.FDSN
    return Audience.API if first in ("api", "healthz") else Audience.BROWSER


@dataclass(frozen=True)
class Problem:
    status: int
    code: str
    detail: str
    findings: tuple[Finding, ...] = ()
    headers: Mapping[str, str] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return HTTPStatus(self.status).phrase

    def as_json(self) -> dict[str, Any]:
        return {
            "type": "about:blank",
            "title": self.title,
            "status": self.status,
            "detail": self.detail,
            "code": self.code,
            "findings": [finding.as_json() for finding in self.findings],
        }


def problem_of(error: Exception) -> Problem:
    if isinstance(error, errors.DatabaseError):
        # The message names the database's host and account, which are not the client's business.
        _log.error("%s", error)
        detail = "the database is not available: the service's log has the cause"
        return Problem(503, error.code, detail, headers={"Retry-After": "5"})
    if isinstance(error, errors.Error):
        status = next(status for kind, status in _STATUSES if isinstance(error, kind))
        headers = {}
        if isinstance(error, ThrottledError):
            headers["Retry-After"] = str(error.seconds)
        elif isinstance(error, LoginError):
            # A Basic challenge would have browsers keep the password, and send it for other sites.
            headers["WWW-Authenticate"] = 'Bearer realm="bdsresp"'
        return Problem(status, error.code, str(error), tuple(error.findings), headers)
    if isinstance(error, RequestValidationError):
        if isinstance(error.body, bytes):
            return Problem(400, "usage", "send the body with Content-Type: application/json")
        faults = [
            f"{'.'.join(map(str, each['loc'][1:] or each['loc']))[:200]}: {each['msg'][:200]}"
            for each in error.errors()[:10]
        ]
        return Problem(400, "usage", "; ".join(faults))
    if isinstance(error, HTTPException):
        code = _CODES.get(error.status_code, "error")
        return Problem(error.status_code, code, str(error.detail), headers=error.headers or {})
    if isinstance(error, ClientDisconnect):
        return Problem(400, "usage", "the request was cut short")
    return Problem(500, "fault", "a fault in bdsresp: the service's log has the details")


def answer(request: Request, error: Exception) -> Response:
    problem, audience = problem_of(error), audience_of(request.scope)
    page = getattr(request.app.state, "error_page", None)
    response: Response
    if audience is Audience.FDSN:
        response = _fdsn(request, problem)
    elif audience is Audience.BROWSER and page:
        response = page(request, problem)
    else:
        response = json_answer(problem.as_json(), problem.status, "application/problem+json")
    response.headers.update(problem.headers)
    return response


def install(app: FastAPI) -> None:
    for kind in (errors.Error, HTTPException, RequestValidationError, ClientDisconnect, Exception):
        app.add_exception_handler(kind, answer)


def _fdsn(request: Request, problem: Problem) -> Response:
    # The specification knows no 422.
    status = 400 if problem.status == 422 else problem.status
    root = str(request.url.replace(query="")).rpartition("/")[0]
    paragraphs = (
        f"Error {status}: {HTTPStatus(status).phrase}",
        " ".join(problem.detail.split()),
        f"Usage details are available from {root}/",
        f"Request:\n{' '.join(str(request.url).split())}",
        f"Request Submitted:\n{iso_time(parse_time('now'))}",
        f"Service version:\n{FDSN_VERSION}\n",
    )
    text = "\n\n".join(paragraphs).encode("utf-8", "replace")
    return Response(text, status, media_type="text/plain")
