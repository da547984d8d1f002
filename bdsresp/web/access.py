"""Authenticating requests, and checking the caller's role.

The API and the FDSN services take the Authorization header and never the cookie, so no other site
can act through a browser. The pages find their user from the cookie, and call `require`.
"""

import base64
import re
from typing import Annotated

from fastapi import Depends, Request
from fastapi.openapi.models import HTTPBearer
from fastapi.security.base import SecurityBase

from bdsresp.model.errors import Error
from bdsresp.store.auth import sessions
from bdsresp.store.auth.credentials import Principal, Role
from bdsresp.store.auth.sessions import LoginError
from bdsresp.store.store import Store, context_of
from bdsresp.web.settings import Settings, is_loopback

_HOST = re.compile(r"(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]+))(?::\d*)?")
_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip", "via")


class ForbiddenError(Error):
    """The user's role does not allow this."""

    code = "forbidden"


def settings_of(request: Request) -> Settings:
    settings: Settings = request.app.state.settings
    return settings


def store_of(request: Request, user: Principal | None = None) -> Store:
    """Return the service's store, which names `user` in the history."""
    store: Store = request.app.state.store
    return store.acting_as(user.name) if user else store


def client_address(request: Request) -> str:
    return request.client.host if request.client else ""


def reading_is_open(request: Request) -> bool:
    """Return whether this request may read without a user.

    A foreign Host on loopback is a proxy, or a web page whose name was rebound to this machine.
    """
    settings = settings_of(request)
    if settings.public_read:
        return True
    if not is_loopback(settings.host) or any(name in request.headers for name in _PROXY_HEADERS):
        return False
    host = _HOST.fullmatch(request.headers.get("host", ""))
    return host is not None and is_loopback(host[1] or host[2])


def require(request: Request, user: Principal | None, role: Role) -> Store:
    """Return the store acting as `user`, or raise LoginError (401) or ForbiddenError (403)."""
    if user is None:
        if role != "read":
            raise LoginError(f"this needs a user with the role {role}")
        if not reading_is_open(request):
            raise LoginError("reading needs a user, unless the service runs with --public-read")
    elif not user.may(role):
        raise ForbiddenError(f"this needs the role {role}, and {user.name} has {user.role}")
    return store_of(request, user)


def authenticated(request: Request) -> Principal | None:
    """Return the user of the Authorization header.

    Wrong credentials fail even where none are needed.
    """
    header = request.headers.get("authorization")
    if header is None:
        return None
    scheme, _, value = header.partition(" ")
    if scheme.lower() == "bearer":
        return sessions.by_token(context_of(store_of(request)), value.strip())
    if scheme.lower() != "basic":
        raise LoginError("the Authorization header takes `Bearer TOKEN`, or Basic")
    try:
        name, _, password = base64.b64decode(value.strip(), validate=True).decode().partition(":")
    except ValueError:
        raise LoginError("Basic credentials are NAME:PASSWORD in UTF-8 and base 64") from None
    return sessions.by_password(
        context_of(store_of(request)), name, password, client_address(request)
    )


Caller = Annotated[Principal | None, Depends(authenticated)]


class Needs(SecurityBase):
    """A route's dependency: the store, for a caller who has the role.

    As a security scheme named after the role, it also tells the OpenAPI description.
    """

    def __init__(self, role: Role) -> None:
        self.role: Role = role
        self.model, self.scheme_name = HTTPBearer(), role

    async def __call__(self, request: Request, user: Caller) -> Store:
        return require(request, user, self.role)


Reader = Annotated[Store, Depends(Needs("read"))]
Importer = Annotated[Store, Depends(Needs("import"))]
Admin = Annotated[Store, Depends(Needs("admin"))]
