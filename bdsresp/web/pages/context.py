"""One request of a browser: who is asking, whether they may, and the page that answers."""

from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any

from fastapi import Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from starlette.datastructures import FormData

from bdsresp.formats.registry import FORMATS
from bdsresp.model.annotations import Annotations
from bdsresp.model.findings import grouped
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch
from bdsresp.store.auth import sessions
from bdsresp.store.auth.credentials import Role
from bdsresp.store.store import Store, context_of
from bdsresp.web.access import ForbiddenError, reading_is_open, require, store_of
from bdsresp.web.pages import links, template_filters
from bdsresp.web.settings import BODY_BYTES

SESSION_COOKIE = "bdsresp_session"
BAD_TOKEN = "the form is out of date or came from another site, so nothing was changed: reload it"

# Plotly styles what it draws from its script, so styles may be inline. Scripts may not.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Referrer-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
    "Vary": "Cookie, X-Part",
}
_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {
    each.__name__: each for each in (*template_filters.FILTERS, grouped, links.slug)
}
_TEMPLATES.globals |= {
    "Annotations": Annotations,
    "ChannelId": ChannelId,
    "Epoch": Epoch,
    "FORMATS": FORMATS,
    "zip": zip,
    "url": links.address,
}


@dataclass
class PageContext:
    request: Request
    session: sessions.Session | None
    form: FormData = field(default_factory=FormData)
    now: datetime = field(default_factory=lambda: datetime.now(UTC))

    @property
    def store(self) -> Store:
        return store_of(self.request, self.session.user if self.session else None)

    @property
    def is_part(self) -> bool:
        """Whether a script is asking, to put the answer inside a page."""
        return "x-part" in self.request.headers

    @property
    def path(self) -> str:
        return str(self.request.scope["path"]).removeprefix(links.path_prefix.get())

    @property
    def here(self) -> str:
        """This page, as a target for `redirect`."""
        return links.unprefixed(self.path, **self._query)

    @property
    def _query(self) -> dict[str, list[str]]:
        return {name: self.request.query_params.getlist(name) for name in self.request.query_params}

    def may(self, role: Role) -> bool:
        if self.session:
            return self.session.user.may(role)
        return role == "read" and reading_is_open(self.request)

    def require(self, role: Role) -> None:
        require(self.request, self.session.user if self.session else None, role)

    def typed(self, name: str) -> str:
        value = self.form.get(name, "")
        return value.replace("\r\n", "\n") if isinstance(value, str) else ""

    def but(self, **changes: object) -> str:
        """This page's address, with some parameters changed."""
        return links.address(self.path, **{**self._query, **changes})

    def page(self, template: str, status: int = 200, /, **variables: Any) -> Response:
        text = _TEMPLATES.get_template(template).render(context=self, **variables)
        return HTMLResponse(text.encode("utf-8", "replace"), status, _HEADERS)

    def redirect(self, target: str | ChannelId, /, **query: object) -> Response:
        return RedirectResponse(links.address(target, **query), 303)

    def set_cookie(self, response: Response, name: str, value: str) -> None:
        """An empty value removes it."""
        response.set_cookie(
            name,
            value,
            max_age=None if value else 0,
            path=links.path_prefix.get() or "/",
            secure=self.request.url.scheme == "https",
            httponly=True,
            samesite="lax",
        )

    async def read_form(self) -> None:
        self.form = await self.request.form(max_files=1, max_fields=100, max_part_size=BODY_BYTES)

    async def read_signed_form(self) -> None:
        if self.session:
            await self.read_form()
        if not (self.session and self.session.accepts(self.typed("token"))):
            raise ForbiddenError(BAD_TOKEN)


def anyone(request: Request) -> PageContext:
    secret = request.cookies.get(SESSION_COOKIE)
    request.state.session = (
        sessions.find_session(context_of(store_of(request)), secret) if secret else None
    )
    return PageContext(request, request.state.session)


class _Allowed:
    """A post is read only once its sender is known, and is refused without the session's token."""

    def __init__(self, role: Role) -> None:
        self._role: Role = role

    async def __call__(self, request: Request) -> AsyncIterator[PageContext]:
        context = await run_in_threadpool(anyone, request)
        context.require(self._role)
        try:
            if request.method == "POST":
                await context.read_signed_form()
            yield context
        finally:
            await context.form.close()


Anyone = Annotated[PageContext, Depends(anyone)]
Reader = Annotated[PageContext, Depends(_Allowed("read"))]
Importer = Annotated[PageContext, Depends(_Allowed("import"))]
Admin = Annotated[PageContext, Depends(_Allowed("admin"))]
