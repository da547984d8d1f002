"""Middleware for every request: the path prefix, the limit on its body, and response headers."""

from collections.abc import Sequence

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from bdsresp.model import terms
from bdsresp.web.field_labels import field
from bdsresp.web.pages import links
from bdsresp.web.problems import Audience, audience_of
from bdsresp.web.settings import BODY_BYTES, MIB, SELECTION_BYTES, Settings

_UPLOADS = ("/api/v1/imports", "/api/v1/check", "/api/v1/convert", "/api/v1/calibrations/imports")


class LimitsAndHeaders:
    """Limits the size of requests, and sets the headers of answers.

    The limit is enforced as the body is read, so routes report it in their own manner.
    """

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app = app
        self.settings = settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        headers, audience = Headers(scope=scope), audience_of(scope)
        path = scope["path"].removeprefix(scope.get("root_path", ""))
        limit, received = self._limit(path, audience, headers), 0
        if scope["method"] == "HEAD":
            # The server still knows the request as HEAD, and sends no body.
            scope = {**scope, "method": "GET"}
        answering = False

        def enforce(size: int) -> None:
            if size > limit:
                detail = f"the request is larger than the limit of {limit / MIB:g} MiB"
                raise HTTPException(413, detail)

        async def bounded() -> Message:
            nonlocal received
            # A response that streams listens for a disconnection, and must not be failed by that.
            if not answering:
                enforce(int(headers.get("content-length", 0)))
            message = await receive()
            received += len(message.get("body", b""))
            if not answering:
                enforce(received)
            return message

        async def inert(message: Message) -> None:
            nonlocal answering
            if message["type"] == "http.response.start":
                answering = True
                added = MutableHeaders(scope=message)
                added.setdefault("X-Content-Type-Options", "nosniff")
                if audience is not Audience.BROWSER:
                    added.setdefault("Content-Security-Policy", "default-src 'none'; sandbox")
                    added.setdefault("Cache-Control", "no-cache")
            await send(message)

        with terms.using(field if audience is Audience.BROWSER else terms.keyword):
            await self.app(scope, bounded, inert)

    def _limit(self, path: str, audience: Audience, headers: Headers) -> int:
        if audience is Audience.FDSN:
            return SELECTION_BYTES
        is_form = headers.get("content-type", "").lower().startswith("multipart/form-data")
        if path in _UPLOADS or (audience is Audience.BROWSER and is_form):
            return self.settings.upload_bytes
        return BODY_BYTES


class PathPrefix:
    """Serve below `prefix`, whether a proxy passes it on or takes it off."""

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self.app = app
        self.prefix = prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            scope["root_path"] = self.prefix
            if scope["path"] == self.prefix:
                scope["path"] += "/"
            elif not scope["path"].startswith(f"{self.prefix}/"):
                scope["path"] = self.prefix + scope["path"]
            # It lasts as long as the request's task, so the page of a fault has it too.
            links.path_prefix.set(self.prefix)
        await self.app(scope, receive, send)


class CrossOrigin:
    """Let scripts from `origins` call the API and the FDSN services, but never the pages."""

    def __init__(self, app: ASGIApp, origins: Sequence[str]) -> None:
        self.app = app
        self.shared = CORSMiddleware(
            app,
            allow_origins=origins,
            allow_methods=("GET", "HEAD", "POST"),
            allow_headers=("Authorization", "Content-Type", "If-Match"),
            expose_headers=("Bdsresp-Findings", "Content-Disposition", "ETag", "Retry-After"),
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_shared = scope["type"] == "http" and audience_of(scope) is not Audience.BROWSER
        await (self.shared if is_shared else self.app)(scope, receive, send)
