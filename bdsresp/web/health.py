"""For load balancers and monitors, which have no user."""

import asyncio
from typing import Literal

from fastapi import APIRouter, Request
from pydantic import BaseModel

from bdsresp.model.errors import DatabaseError
from bdsresp.store.store import context_of
from bdsresp.web.access import store_of

router = APIRouter(tags=["service"])

_SECONDS = 5


class Health(BaseModel):
    status: Literal["ok"] = "ok"


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", operation_id="health")
async def health(request: Request) -> Health:
    """200 if the database answers and has this release's schema, else 503. Needs no user."""
    # This takes no thread from the other requests' pool, which a frozen database would fill.
    context = context_of(store_of(request))
    try:
        await asyncio.wait_for(asyncio.to_thread(context.ping), _SECONDS)
    except TimeoutError:
        raise DatabaseError(f"{context} has not answered for {_SECONDS} s") from None
    return Health()
