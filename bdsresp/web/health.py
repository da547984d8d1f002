"""The health check for load balancers and monitors, which have no user."""

import asyncio
from typing import Any, Literal

from fastapi import APIRouter, Request
from pydantic import BaseModel

from bdsresp.model.errors import DatabaseError, Error
from bdsresp.store.store import context_of
from bdsresp.web import problems
from bdsresp.web.access import store_of

router = APIRouter(tags=["service"])

_SECONDS = 5


class Health(BaseModel):
    status: Literal["ok"] = "ok"


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", operation_id="health", response_model=Health)
async def health(request: Request) -> Any:
    """Answer 200 if the database answers and has this release's schema, else 503. Needs no user."""
    # A frozen database fills the pool of threads in which routes and error handlers run, so
    # neither the check nor its answer may need one of those.
    context = context_of(store_of(request))
    try:
        await asyncio.wait_for(asyncio.to_thread(context.ping), _SECONDS)
    except TimeoutError:
        return problems.answer(
            request, DatabaseError(f"{context} has not answered for {_SECONDS} s")
        )
    except Error as error:
        return problems.answer(request, error)
    return Health()
