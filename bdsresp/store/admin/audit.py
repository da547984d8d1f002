"""Recording plain SQL in the history."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from sqlalchemy import Connection

from bdsresp.db import audit as triggers
from bdsresp.model.errors import UsageError
from bdsresp.model.findings import Findings
from bdsresp.model.times import iso_time, parse_time
from bdsresp.store.arguments import storable
from bdsresp.store.context import Context
from bdsresp.store.reports import Report


@dataclass
class AuditStatus(Report):
    """Whether plain SQL is recorded, `since` when, and by which `user`'s order.

    On MySQL, `definers` are the accounts with whose rights the triggers run.
    """

    on: bool
    since: datetime | None = None
    user: str = ""
    definers: tuple[str, ...] = ()
    findings: Findings = field(default_factory=Findings)

    def as_json(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "on": self.on,
            "since": self.since and iso_time(self.since),
            "user": self.user,
            "definers": list(self.definers),
            "findings": [finding.as_json() for finding in self.findings],
        }


def audit(context: Context, action: str = "status") -> AuditStatus:
    """Turn the audit on or off, or leave it. Return its status."""
    if action not in ("on", "off", "status"):
        raise UsageError(f"the audit has no action {action!r}: give on, off or status")
    database = context.database
    if action != "status":
        with database.changing_schema() as connection:
            if action == "on":
                triggers.turn_on(connection, storable(context.user))
            else:
                triggers.turn_off(connection)
    with database.reading() as connection:
        return _status(connection)


def _status(connection: Connection) -> AuditStatus:
    state, installed = triggers.state(connection), triggers.installed(connection)
    status = AuditStatus(state is not None, definers=tuple(sorted(set(installed.values()) - {""})))
    if state is not None:
        status.since, status.user = parse_time(state.since), state.user or ""
        if installed.keys() != triggers.wanted(connection):
            status.findings.error(
                "audit-incomplete",
                "triggers are missing or out of date, or this account lacks the right to see them",
                advice="run `bdsresp db audit on` as the administrator",
            )
    elif installed:
        status.findings.error(
            "audit-incomplete",
            "triggers are installed, though the audit is off",
            advice="run `bdsresp db audit on` or `off` as the administrator",
        )
    return status
