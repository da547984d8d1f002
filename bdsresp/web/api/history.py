"""Routes for the history, sync runs, differences and checks."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from pydantic import Field

from bdsresp.store.analysis.operands import Operand
from bdsresp.web.access import Admin, Reader
from bdsresp.web.answers import json_answer
from bdsresp.web.api import schemas
from bdsresp.web.api.params import (
    AsOf,
    Message,
    Number,
    NumberPath,
    Paging,
    Params,
    Select,
    Text,
    Time,
)

router = APIRouter(tags=["history"])

Ignore = Annotated[list[Text], Field(description="Finding codes and IRIS rule numbers")]
Severities = list[Literal["error", "warning", "info"]]


class HistorySearch(Paging):
    select: Select = Field(default_factory=list)
    before: Number | None = Field(None, description="Only changes with a lower number")
    since: Time = None
    until: Time = None
    user: Text | None = None


class Comparison(Params):
    before: Text | None = Field(None, description="A selection; by default the other side's")
    before_at: Time = None
    before_as_of: AsOf = None
    after: Text | None = Field(None, description="A selection; by default the other side's")
    after_at: Time = None
    after_as_of: AsOf = None


class FindingChoice(Params):
    select: Select = Field(default_factory=list)
    at: Time = None
    ignore: Ignore = Field(default_factory=list)
    code: Ignore = Field(default_factory=list)
    severity: Severities = Field(default_factory=list)

    def options(self) -> dict[str, Any]:
        return self.model_dump(exclude={"select"})


class Survey(FindingChoice):
    as_of: AsOf = None


class Reopening(FindingChoice):
    ids: list[Text] = Field(default_factory=list, description="Only the findings with these ids")


class Acceptance(Reopening):
    message: Message


class RunSearch(Paging):
    job: Text | None = None
    latest: bool = Field(False, description="Only the last run of each job, failures first")


@router.get("/history", response_model=schemas.Page[schemas.HistoryEntry])
def list_changes(store: Reader, params: Annotated[HistorySearch, Query()]) -> Response:
    """List changes, newest first. Paging by `before` is not disturbed by new changes."""
    most = params.offset + params.limit + 1
    filters = params.model_dump(include={"before", "since", "until", "user"})
    return json_answer(params.page_of(store.history(params.select, limit=most, **filters)))


@router.get("/history/{number}", response_model=schemas.Change)
def get_change(store: Reader, number: NumberPath) -> Response:
    """Return one change, with its differences."""
    return json_answer(store.change(number).as_json())


@router.get("/diff", response_model=schemas.Compared)
def diff(store: Reader, params: Annotated[Comparison, Query()]) -> Response:
    """Compare two channels, times or past states. For a file, preview its import."""
    before = Operand(params.before, params.before_at, params.before_as_of)
    after = Operand(params.after, params.after_at, params.after_as_of)
    return json_answer(store.diff(before, after).as_json())


@router.get("/check", response_model=schemas.Checked)
def check(store: Reader, params: Annotated[Survey, Query()]) -> Response:
    """Apply the rules to stored channels; by default to all, of every source."""
    return json_answer(store.check(params.select, **params.options()).as_json())


@router.post("/findings/accept", response_model=schemas.AcceptedFindings)
def accept_findings(store: Admin, body: Acceptance, _: Annotated[Params, Query()]) -> Response:
    """Accept known findings, which `/check` then lists apart until their epochs change."""
    accepted = store.accept_findings(body.select, **body.options())
    return json_answer({"findings": [each.as_json() for each in accepted]})


@router.post("/findings/reopen", response_model=schemas.AcceptedFindings)
def reopen_findings(store: Admin, body: Reopening, _: Annotated[Params, Query()]) -> Response:
    """Withdraw the acceptance of findings."""
    reopened = store.reopen_findings(body.select, **body.options())
    return json_answer({"findings": [each.as_json() for each in reopened]})


@router.get("/sync-runs", response_model=schemas.Page[schemas.SyncRun])
def list_sync_runs(store: Reader, params: Annotated[RunSearch, Query()]) -> Response:
    """List the runs of `bdsresp sync`, newest first."""
    runs = store.sync_runs(
        job=params.job, latest=params.latest, limit=params.offset + params.limit + 1
    )
    return json_answer(params.page_of(runs))
