"""What needs attention: the front page, and scheduled imports."""

from collections.abc import Iterable

from fastapi import APIRouter, Response

from bdsresp.model.findings import Finding, Severity
from bdsresp.store.query import overview
from bdsresp.store.store import context_of
from bdsresp.store.sync.service import last_runs
from bdsresp.web.pages.context import Reader

router = APIRouter()

_RECENT_CHANNELS = 40


@router.get("/")
def front(context: Reader) -> Response:
    """Only what an index answers. Findings and changes follow as parts."""
    store = context.store
    if not overview.last_written(context_of(store), 1):
        return context.page("empty.html")
    return context.page("front.html", runs=last_runs(context_of(store)))


@router.get("/findings/recent")
def recent_findings(context: Reader) -> Response:
    keys = overview.last_written(context_of(context.store), _RECENT_CHANNELS)
    findings = _errors_and_warnings(context.store.check(keys).findings) if keys else []
    return context.page("parts/recent_findings.html", findings=findings, channels=len(keys))


@router.get("/sync")
def sync_runs(context: Reader, job: str | None = None) -> Response:
    return context.page("sync.html", job=job, runs=context.store.sync_runs(job=job, limit=100))


def _errors_and_warnings(findings: Iterable[Finding]) -> list[Finding]:
    return [each for each in dict.fromkeys(findings) if each.severity is not Severity.INFO]
