"""The findings of `check`: listing them, accepting known ones, and reopening those."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Response

from bdsresp.model.errors import NotFoundError, UsageError
from bdsresp.model.findings import Finding, Severity
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import Selection
from bdsresp.store.analysis.accepted import AcceptedFinding, finding_id
from bdsresp.store.analysis.check import CSV_COLUMNS, CheckReport
from bdsresp.store.query import listings
from bdsresp.store.query.sorting import Columns, sorted_by
from bdsresp.store.store import Store, context_of
from bdsresp.web.pages.context import Admin, PageContext, Reader
from bdsresp.web.pages.links import selection_of, selection_of_all, unslug
from bdsresp.web.pages.tables import Format, Offset, csv_answer
from bdsresp.web.problems import Problem, problem_of

router = APIRouter()

# Stations are checked in batches. One ends with the station that takes it past this many channels.
_CHANNELS_A_BATCH = 400
_MOST_BATCHES = 10
_STATIONS_AT_ONCE = 25
# Each row may be a field of the form, which takes 100.
_ROWS = 50
_COLUMNS: Columns[Finding] = {
    "severity": lambda each: list(Severity).index(each.severity),
    "code": lambda each: each.code,
    "channel": lambda each: each.place.channel,
    "start": lambda each: each.place.epoch and each.place.epoch.start,
}


@dataclass
class Filter:
    """Which findings to list, as the address has it. `offset` counts stations."""

    id: str = ""
    severity: Literal["error", "warning", "info", ""] = ""
    code: str = ""
    state: Literal["accepted", ""] = ""
    sort: str = ""
    offset: Offset = 0
    row: Offset = 0

    @property
    def scope(self) -> ChannelId | None:
        return unslug(self.id.strip(), 1, 2, 4) if self.id.strip() else None

    @property
    def options(self) -> dict[str, Any]:
        """The arguments of `check`. Notes are left out unless they are asked for."""
        everything = self.state or self.code.strip()
        default = () if everything else (Severity.ERROR, Severity.WARNING)
        return {"severity": self.severity or default, "code": self.code.strip() or ()}

    def listed(self, report: CheckReport) -> dict[Finding, AcceptedFinding | None]:
        """Return the open or the accepted findings, in order."""
        accepted = {each.finding: each for each in report.accepted}
        findings = accepted if self.state else dict.fromkeys(report.findings)
        ordered = sorted_by(findings, self.sort or "-severity", _COLUMNS)
        return {each: accepted.get(each) for each in ordered}


Filtered = Annotated[Filter, Depends()]


@router.get("/findings")
def findings(context: Reader, filter: Filtered, format: Format = "") -> Response:
    return _csv(context.store, filter) if format else _page(context, filter)


@router.post("/findings")
def accept_or_reopen(context: Admin, filter: Filtered) -> Response:
    """Accept the ticked findings, or in the list of accepted ones reopen them."""
    store = context.store
    try:
        if not (ids := _ticked(context)):
            raise UsageError("no finding is ticked: tick at least one")
        if not (keys := _batch(store, filter.scope, filter.offset).items):
            raise NotFoundError("the stations of this page are gone: filter again")
        selection = _selection(keys)
        if filter.state:
            done = store.reopen_findings(selection, ids=ids)
        else:
            done = store.accept_findings(selection, ids=ids, message=context.typed("message"))
    except (UsageError, NotFoundError) as error:
        return _page(context, filter, problem_of(error))
    count = len({finding_id(each.finding) for each in done})
    query = {**context.request.query_params, "row": None, "done": f"{count}-{len(ids)}"}
    return context.redirect("/findings", **query)


def _ticked(context: PageContext) -> set[str]:
    return {each for each in context.form.getlist("finding") if isinstance(each, str)}


def _page(context: PageContext, filter: Filter, problem: Problem | None = None) -> Response:
    scope, report, listed = None, CheckReport(), {}
    batch: listings.Page[ChannelId] = listings.Page([], 0, 0, 0)
    try:
        scope = filter.scope
        batch, report = _first_with_findings(context.store, filter)
        listed = filter.listed(report)
    except (UsageError, NotFoundError) as error:
        problem = problem_of(error)
    rows = [(finding_id(each), each, accepted) for each, accepted in listed.items()]
    return context.page(
        "findings.html",
        problem.status if problem else 200,
        id=scope,
        filter=filter,
        problem=problem,
        batch=batch,
        report=report,
        codes=Counter((each.severity, each.code) for each in listed).most_common(),
        rows=listings.Page(rows[filter.row :][:_ROWS], len(rows), filter.row, _ROWS),
        ticked=_ticked(context),
    )


def _first_with_findings(
    store: Store, filter: Filter
) -> tuple[listings.Page[ChannelId], CheckReport]:
    """Check batches of stations until one has something to list. `epochs` counts them all."""
    offset, report = filter.offset, CheckReport()
    for _ in range(_MOST_BATCHES):
        batch = _batch(store, filter.scope, offset)
        report = CheckReport(report.epochs)
        for first in range(0, len(batch.items), _STATIONS_AT_ONCE):
            selection = _selection(batch.items[first : first + _STATIONS_AT_ONCE])
            try:
                part = store.check(selection, **filter.options)
            except NotFoundError:
                # Stations with no channels.
                continue
            report.epochs += part.epochs
            report.findings += part.findings
            report.accepted += part.accepted
        offset += batch.limit
        if filter.listed(report) or offset >= batch.total:
            break
    return batch, report


def _batch(store: Store, scope: ChannelId | None, offset: int) -> listings.Page[ChannelId]:
    if scope and scope.station:
        return listings.Page([scope], 1, 0, 1)
    network = scope.network if scope else None
    stations = listings.stations(context_of(store), network=network, offset=offset)
    keys, channels = [], 0
    for entry in stations.items:
        if channels < _CHANNELS_A_BATCH:
            keys.append(ChannelId(entry.network, entry.station))
            channels += entry.channels
    return listings.Page(keys, stations.total, offset, len(keys))


def _selection(keys: list[ChannelId]) -> Selection:
    # With spellings, a station that has no channel would get a warning that nothing matches it.
    return replace(selection_of_all(keys, every_source=True), spellings=())


def _csv(store: Store, filter: Filter) -> Response:
    """List the findings of every station in the scope, where a page has one batch."""
    scope = filter.scope
    report = store.check(scope and selection_of(scope, every_source=True), **filter.options)
    records = ((accepted or each).as_json() for each, accepted in filter.listed(report).items())
    signature = ("user", "time", "reason") if filter.state else ()
    return csv_answer("findings", (*CSV_COLUMNS, *signature), records)
