"""For load balancers and monitors, which have no user."""

from typing import Literal

from fastapi import APIRouter, Request
from pydantic import BaseModel

from bdsresp.store.store import context_of
from bdsresp.web.access import store_of

router = APIRouter(tags=["service"])


class Health(BaseModel):
    status: Literal["ok"] = "ok"


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", operation_id="health")
def health(request: Request) -> Health:
    """200 if the database answers and has this release's schema, else 503. Needs no user."""
    context_of(store_of(request)).ping()
    return Health()
