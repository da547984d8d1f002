"""Users, their roles, passwords and API tokens, for admins."""

from typing import Any

from fastapi import APIRouter, Response

from bdsresp.model.errors import ConflictError, NotFoundError, UsageError
from bdsresp.store.auth import users
from bdsresp.store.store import context_of
from bdsresp.web.pages.context import Admin, PageContext
from bdsresp.web.pages.forms import as_whole
from bdsresp.web.problems import Problem, problem_of

router = APIRouter()

_ROLES = {
    "read": "read: views and downloads",
    "import": "import: also adds new data",
    "admin": "admin: also edits, undoes and manages users",
}
_REFUSALS = (UsageError, NotFoundError, ConflictError)


@router.get("/users")
def list_users(context: Admin) -> Response:
    return _list(context)


@router.post("/users")
def add_user(context: Admin) -> Response:
    name = context.typed("name").strip()
    try:
        context.store.add_user(name, role=context.typed("role"), password=_password(context))
    except _REFUSALS as error:
        return _list(context, problem_of(error))
    return context.redirect("/users/edit", name=name, done="add")


@router.get("/users/edit")
def user_form(context: Admin, name: str = "") -> Response:
    return _user(context, name)


@router.post("/users/edit")
def change_user(context: Admin, name: str = "") -> Response:
    store, step = context.store, context.typed("step")
    try:
        if step == "role":
            users.set_user(context_of(store), name, role=context.typed("role"), keep_admin=True)
        elif step == "password":
            store.set_user(name, password=_password(context) or "")
        elif step == "token":
            label, expires = context.typed("label").strip(), context.typed("expires").strip()
            secret = store.add_token(name, label=label, expires=expires or None)
            # The token is shown in this answer alone: never in an address, nor from a cache.
            response = _user(context, name, secret=secret)
            response.headers["Cache-Control"] = "no-store"
            return response
        elif step == "revoke":
            store.revoke_token(name, as_whole(context.typed("id")) or 0)
        elif step == "remove":
            if not context.typed("sure"):
                raise UsageError("tick the box to confirm that the user is to be removed")
            users.remove_user(context_of(store), name, keep_admin=True)
        else:
            raise UsageError("the form names no action: reload it")
    except _REFUSALS as error:
        return _user(context, name, problem_of(error))
    is_own = context.session is not None and context.session.user.name == name
    if is_own and (step == "remove" or (step == "role" and context.typed("role") != "admin")):
        return context.redirect("/")
    if step == "remove":
        return context.redirect("/users", done=step)
    return context.redirect("/users/edit", name=name, done=step)


def _password(context: PageContext) -> str | None:
    if context.typed("password") != context.typed("again"):
        raise UsageError("the two passwords differ: type them again")
    return context.typed("password") or None


def _list(context: PageContext, problem: Problem | None = None) -> Response:
    return _page(context, "users.html", problem, users=context.store.users())


def _user(
    context: PageContext, name: str, problem: Problem | None = None, secret: str = ""
) -> Response:
    for user in context.store.users():
        if user.name == name:
            return _page(context, "user.html", problem, user=user, secret=secret)
    raise NotFoundError(f"there is no user {name[:64]!r}")


def _page(context: PageContext, template: str, problem: Problem | None, **shown: Any) -> Response:
    status = problem.status if problem else 200
    return context.page(template, status, problem=problem, roles=_ROLES, **shown)
