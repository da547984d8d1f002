"""The JSON API under /api/v1: one module for each group of routes."""

from typing import Any

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.openapi.utils import get_openapi

from bdsresp.store.auth.credentials import ROLES
from bdsresp.web.access import Caller, Reader
from bdsresp.web.answers import json_answer
from bdsresp.web.api import (
    calibrations,
    channels,
    edits,
    files,
    history,
    instruments,
    listings,
    schemas,
    uploads,
)

_ABOUT = """Instrument responses and calibrations by channel and time.

Every operation but `/healthz` needs the role that its `x-role` names. Where reading is open, the
role `read` needs no user. Errors are RFC 9457 problem documents, except in the FDSN services."""
_SCHEMES = {
    "token": {"type": "http", "scheme": "bearer", "description": "From `bdsresp user token`"},
    "password": {"type": "http", "scheme": "basic"},
}
_PROBLEM = {
    "description": "A problem document",
    "content": {"application/problem+json": {"schema": {"$ref": "#/components/schemas/Problem"}}},
}

router = APIRouter(prefix="/api/v1", generate_unique_id_function=lambda route: route.name)
for _module in (listings, channels, files, uploads, edits, instruments, calibrations, history):
    router.include_router(_module.router)


@router.get("/me", tags=["service"], responses={"default": {"model": schemas.Problem}})
def me(_: Reader, user: Caller) -> schemas.Me:
    """Return the caller's name and role, so that a GUI can show what they may do."""
    return schemas.Me(user=user.name if user else None, role=user.role if user else "read")


@router.get("/openapi.json", tags=["service"])
def openapi(_: Reader, request: Request) -> Response:
    """Return this OpenAPI description."""
    app = request.app
    app.openapi_schema = app.openapi_schema or _description(app)
    return json_answer(app.openapi_schema)


def _description(app: FastAPI) -> dict[str, Any]:
    document = get_openapi(
        title=app.title, version=app.version, description=_ABOUT, routes=app.routes
    )
    if prefix := app.state.settings.path_prefix:
        document["servers"] = [{"url": prefix}]
    for path, operations in document["paths"].items():
        for operation in operations.values():
            # FastAPI's own 422 is never sent.
            operation["responses"].pop("422", None)
            if not path.startswith(("/fdsnws", "/irisws")):
                operation["responses"]["default"] = _PROBLEM
            # `access.Needs` leaves its role here, as the name of a scheme.
            needed = [name for each in operation.pop("security", ()) for name in each]
            if needed:
                role = operation["x-role"] = max(needed, key=ROLES.index)
                operation["security"] = [{name: []} for name in _SCHEMES] + [{}] * (role == "read")
    for name in ("HTTPValidationError", "ValidationError"):
        document["components"]["schemas"].pop(name, None)
    document["components"]["securitySchemes"] = _SCHEMES
    return document
