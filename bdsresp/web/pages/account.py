"""Logging in and out, and the page that any error comes to."""

import hmac
import re
import secrets

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from bdsresp.store.auth import sessions
from bdsresp.store.store import context_of
from bdsresp.web.access import ForbiddenError, client_address
from bdsresp.web.pages.context import BAD_TOKEN, SESSION_COOKIE, Anyone, Visit
from bdsresp.web.problems import Problem, problem_of

router = APIRouter()

# Before there is a session, the form's token is checked against this cookie.
_FORM_COOKIE = "bdsresp_login"
_OWN_PATH = re.compile(r"/(?![/\\])[!-~]*")


@router.get("/login")
def login_form(visit: Anyone, next: str = "/") -> Response:
    return _form(visit, next)


@router.post("/login")
async def log_in(visit: Anyone) -> Response:
    if visit.request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise ForbiddenError(BAD_TOKEN)
    await visit.read_form()
    return await run_in_threadpool(_log_in, visit)


@router.post("/logout")
async def log_out(visit: Anyone) -> Response:
    response = visit.redirect("/")
    if visit.session:
        await visit.read_signed_form()
        await run_in_threadpool(sessions.log_out, context_of(visit.store), visit.session.secret)
        visit.set_cookie(response, SESSION_COOKIE, "")
    return response


def error_page(request: Request, problem: Problem) -> Response:
    """It does not touch the database, which may be what failed."""
    visit = Visit(request, getattr(request.state, "session", None))
    if problem.status == 401 and request.method == "GET" and not visit.is_part:
        return visit.redirect("/login", next=visit.here)
    template = "parts/error.html" if visit.is_part else "error.html"
    return visit.page(template, problem.status, problem=problem)


def _log_in(visit: Visit) -> Response:
    next, expected = visit.typed("next"), visit.request.cookies.get(_FORM_COOKIE, "")
    if not (expected and hmac.compare_digest(ascii(expected), ascii(visit.typed("token")))):
        return _form(visit, next, problem_of(ForbiddenError(BAD_TOKEN)))
    name, password = visit.typed("name").strip(), visit.typed("password")
    try:
        session = sessions.log_in(
            context_of(visit.store), name, password, client_address(visit.request)
        )
    except sessions.LoginError as error:
        return _form(visit, next, problem_of(error))
    if visit.session:
        sessions.log_out(context_of(visit.store), visit.session.secret)
    response = visit.redirect(next if _OWN_PATH.fullmatch(next) else "/")
    visit.set_cookie(response, SESSION_COOKIE, session.secret)
    return response


def _form(visit: Visit, next: str, problem: Problem | None = None) -> Response:
    token = visit.request.cookies.get(_FORM_COOKIE, "")
    if not re.fullmatch("[0-9a-f]{32}", token):
        token = secrets.token_hex(16)
    status = problem.status if problem else 200
    response = visit.page("login.html", status, next=next, token=token, problem=problem)
    response.headers.update(problem.headers if problem else {})
    visit.set_cookie(response, _FORM_COOKIE, token)
    return response
