"""What needs attention: the front page, findings, and scheduled imports."""

from collections.abc import Iterable

from fastapi import APIRouter, Response

from bdsresp.model.errors import NotFoundError
from bdsresp.model.findings import Finding, Findings, Severity
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import ANY, Codes, Pattern, Selection
from bdsresp.store.query import listings, overview
from bdsresp.store.store import Store, context_of
from bdsresp.store.sync.service import last_runs
from bdsresp.web.pages.context import Reader
from bdsresp.web.pages.links import unslug
from bdsresp.web.pages.search import Offset

router = APIRouter()

_RECENT_CHANNELS = 40
# A page of findings ends with the station that takes it past this many channels.
_CHANNELS_A_PAGE = 400
_STATIONS_AT_ONCE = 25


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
    found = _grave(context.store.check(keys).findings) if keys else []
    return context.page("parts/recent_findings.html", findings=found, channels=len(keys))


@router.get("/findings")
def findings(context: Reader, id: str = "", offset: Offset = 0) -> Response:
    """Rules are applied afresh, to a stretch of stations at a time."""
    scope, store = unslug(id, 1, 2) if id else None, context.store
    if scope and scope.station:
        page, keys = None, [scope]
    else:
        listed = listings.stations(
            context_of(store), network=scope.network if scope else None, offset=offset
        )
        keys, channels = [], 0
        for entry in listed.items:
            if channels < _CHANNELS_A_PAGE:
                keys.append(ChannelId(entry.network, entry.station))
                channels += entry.channels
        page = listings.Page(keys, listed.total, offset, len(keys))
    epochs, found = _checked(store, keys)
    return context.page("findings.html", id=scope, page=page, epochs=epochs, findings=found)


@router.get("/sync")
def sync_runs(context: Reader, job: str | None = None) -> Response:
    return context.page("sync.html", job=job, runs=context.store.sync_runs(job=job, limit=100))


def _checked(store: Store, stations: list[ChannelId]) -> tuple[int, list[Finding]]:
    epochs, found = 0, Findings()
    for first in range(0, len(stations), _STATIONS_AT_ONCE):
        patterns = tuple(
            Pattern(Codes((key.network,)), Codes((key.station,)), source=ANY)
            for key in stations[first : first + _STATIONS_AT_ONCE]
        )
        try:
            report = store.check(Selection(patterns))
        except NotFoundError:
            # Stations with no channels.
            continue
        epochs += report.epochs
        found += report.findings
    return epochs, _grave(found)


def _grave(found: Iterable[Finding]) -> list[Finding]:
    return [each for each in dict.fromkeys(found) if each.severity is not Severity.INFO]
