"""Logging in and out, and the page that any error comes to."""

import hmac
import re
import secrets

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from bdsresp.store.auth import sessions
from bdsresp.store.store import context_of
from bdsresp.web.access import ForbiddenError, client_address
from bdsresp.web.pages.context import BAD_TOKEN, SESSION_COOKIE, Anyone, PageContext
from bdsresp.web.problems import Problem, problem_of

router = APIRouter()

# Before there is a session, the form's token is checked against this cookie.
_FORM_COOKIE = "bdsresp_login"
_OWN_PATH = re.compile(r"/(?![/\\])[!-~]*")


@router.get("/login")
def login_form(context: Anyone, next: str = "/") -> Response:
    return _form(context, next)


@router.post("/login")
async def log_in(context: Anyone) -> Response:
    if context.request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise ForbiddenError(BAD_TOKEN)
    await context.read_form()
    return await run_in_threadpool(_log_in, context)


@router.post("/logout")
async def log_out(context: Anyone) -> Response:
    response = context.redirect("/")
    if context.session:
        await context.read_signed_form()
        await run_in_threadpool(sessions.log_out, context_of(context.store), context.session.secret)
        context.set_cookie(response, SESSION_COOKIE, "")
    return response


def error_page(request: Request, problem: Problem) -> Response:
    """It does not touch the database, which may be what failed."""
    context = PageContext(request, getattr(request.state, "session", None))
    if problem.status == 401 and request.method == "GET" and not context.is_part:
        return context.redirect("/login", next=context.here)
    template = "parts/error.html" if context.is_part else "error.html"
    return context.page(template, problem.status, problem=problem)


def _log_in(context: PageContext) -> Response:
    next, expected = context.typed("next"), context.request.cookies.get(_FORM_COOKIE, "")
    if not (expected and hmac.compare_digest(ascii(expected), ascii(context.typed("token")))):
        return _form(context, next, problem_of(ForbiddenError(BAD_TOKEN)))
    name, password = context.typed("name").strip(), context.typed("password")
    try:
        session = sessions.log_in(
            context_of(context.store), name, password, client_address(context.request)
        )
    except sessions.LoginError as error:
        return _form(context, next, problem_of(error))
    if context.session:
        sessions.log_out(context_of(context.store), context.session.secret)
    response = context.redirect(next if _OWN_PATH.fullmatch(next) else "/")
    context.set_cookie(response, SESSION_COOKIE, session.secret)
    return response


def _form(context: PageContext, next: str, problem: Problem | None = None) -> Response:
    token = context.request.cookies.get(_FORM_COOKIE, "")
    if not re.fullmatch("[0-9a-f]{32}", token):
        token = secrets.token_hex(16)
    status = problem.status if problem else 200
    response = context.page("login.html", status, next=next, token=token, problem=problem)
    response.headers.update(problem.headers if problem else {})
    context.set_cookie(response, _FORM_COOKIE, token)
    return response
