"""What a job leaves in the database: a record of each run, and how it last saw each source."""

import hashlib
import uuid
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, NamedTuple

import orjson
from sqlalchemy import Connection, delete, insert, select

from bdsresp.db.database import Database
from bdsresp.db.queries import untyped
from bdsresp.model.findings import Finding, Findings, Place, Severity
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch, bds_time, iso_time, parse_time
from bdsresp.store.reports import Report, tally

if TYPE_CHECKING:
    from bdsresp.checks.compare import Difference

RUNS_KEPT = 1000
FINDINGS_KEPT = 200

_RUNS, _SOURCES = untyped("SyncRuns"), untyped("SyncSources")
_COUNTS = ("sources", "read", "waiting", "failed", "added", "unchanged", "replaced", "skipped")


@dataclass
class SyncRun(Report):
    """One run of one job, which started at `time`.

    Of its `sources`, some were `read`, some are `waiting` to be finished and some `failed` or had a
    conflict; the rest had not changed. The other counts are of channel epochs. `changes` are
    numbers in the history. Only a dry run has `differences`.
    """

    job: str
    time: datetime = field(default_factory=lambda: datetime.now(UTC))
    seconds: float = 0.0
    sources: int = 0
    read: int = 0
    waiting: int = 0
    failed: int = 0
    added: int = 0
    unchanged: int = 0
    replaced: int = 0
    skipped: int = 0
    changes: list[int] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)
    differences: "list[Difference]" = field(default_factory=list)

    @property
    def summary(self) -> str:
        others = {"waiting": self.waiting, "failed": self.failed}
        return (
            f"{self.read} of {self.sources} source{'' if self.sources == 1 else 's'} read"
            + "".join(f", {count} {word}" for word, count in others.items() if count)
            + f"; {tally(self)}"
        )

    def as_json(self) -> dict[str, Any]:
        return {
            "job": self.job,
            "time": iso_time(self.time),
            "seconds": self.seconds,
            "ok": self.ok,
            **{name: getattr(self, name) for name in _COUNTS},
            "changes": self.changes,
            "findings": [finding.as_json() for finding in self.findings],
        } | ({"differences": [d.as_json() for d in self.differences]} if self.differences else {})


class Seen(NamedTuple):
    """A source as it was imported.

    `stamp` changes cheaply with it, and `digest` only with its content. `settings` identifies how
    the job read it, and `held` lists the channels that a conflict kept out.
    """

    settings: str = ""
    stamp: tuple[str, ...] = ()
    digest: str = ""
    held: tuple[ChannelId, ...] = ()


def save_run(database: Database, run: SyncRun) -> None:
    """Keep the gravest of its findings, and drop the job's oldest runs."""
    gravest = sorted(run.findings, key=lambda each: -list(Severity).index(each.severity))
    kept = Findings(gravest[:FINDINGS_KEPT])
    if left_out := len(gravest) - len(kept):
        kept.info("findings-omitted", f"{left_out} more findings were not kept")
    report = {name: getattr(run, name) for name in (*_COUNTS, "changes")}
    report["findings"] = [_packed(finding) for finding in kept]
    row = {
        "time": bds_time(run.time).replace("T", " "),
        "job": run.job,
        "ok": int(run.ok),
        "seconds": run.seconds,
        "report": orjson.dumps(report).decode(),
        "token": uuid.uuid4().hex,
    }
    own = _RUNS.c.job == run.job

    def save(connection: Connection) -> None:
        if connection.scalar(select(_RUNS.c.id).where(_RUNS.c.token == row["token"])):
            return
        connection.execute(insert(_RUNS).values(row))
        newest = select(_RUNS.c.id).where(own).order_by(_RUNS.c.time.desc())
        if old := connection.scalars(newest.offset(RUNS_KEPT).limit(100)).all():
            connection.execute(delete(_RUNS).where(_RUNS.c.id.in_(old)))

    database.committing(save)


def load_runs(database: Database, job: str | None, limit: int) -> list[SyncRun]:
    query = select(_RUNS).order_by(_RUNS.c.time.desc(), _RUNS.c.id.desc()).limit(limit)
    with database.reading() as connection:
        rows = connection.execute(query if job is None else query.where(_RUNS.c.job == job)).all()
    runs = []
    for row in rows:
        report = orjson.loads(row.report)
        report["findings"] = Findings(map(_unpacked, report["findings"]))
        runs.append(SyncRun(row.job, parse_time(row.time), row.seconds, **report))
    return runs


def _packed(finding: Finding) -> dict[str, Any]:
    """Return a finding as JSON, with separate codes, since a label cannot always be read back."""
    channel = finding.place.channel
    return finding.as_json() | {"channel": channel and list(channel)}


def _unpacked(kept: dict[str, Any]) -> Finding:
    place = Place(
        kept["file"] or "",
        kept["line"],
        kept["channel"] and ChannelId(*kept["channel"]),
        kept["start"] and Epoch.of(kept["start"], kept["end"]),
        kept["stage"],
    )
    severity = Severity(kept["severity"])
    return Finding(kept["code"], severity, kept["message"], place, kept["advice"], kept["loss"])


def load_seen(database: Database, job: str) -> dict[str, Seen]:
    query = select(_SOURCES.c.name, _SOURCES.c.state).where(_SOURCES.c.job == job)
    with database.reading() as connection:
        states = {name: orjson.loads(state) for name, state in connection.execute(query)}
    return {
        name: Seen(
            state["settings"],
            tuple(state["stamp"]),
            state["digest"],
            tuple(ChannelId(*codes) for codes in state["held"]),
        )
        for name, state in states.items()
    }


def save_seen(database: Database, job: str, name: str, seen: Seen) -> None:
    state = orjson.dumps(seen._asdict(), default=list).decode()
    values = (job, hashlib.sha256(name.encode()).hexdigest(), name, state)
    marks = ", ".join(["?" if database.path else "%s"] * len(values))
    sql = f"REPLACE INTO SyncSources (job, nameDigest, name, state) VALUES ({marks})"
    database.committing(lambda connection: connection.exec_driver_sql(sql, values))
