"""Accepted findings, which `check` lists separately until their epoch changes.

Accepting a finding changes no metadata, so it is not recorded in the history.
"""

import hashlib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, delete, exc, select

from bdsresp.db.bulk import insert_many
from bdsresp.db.queries import untyped
from bdsresp.db.repository import Repository, batches
from bdsresp.db.rows import key_values
from bdsresp.db.tables.base import CHANNEL_KEY
from bdsresp.model.findings import Finding, Findings
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import ALL_TIME, bds_time, iso_time, parse_time
from bdsresp.store.context import Context

_TABLE = untyped("AcceptedFindings")
_COLUMNS = ("finding", *CHANNEL_KEY, "code", "rowsDigest", "time", "user", "reason")
_NO_SELECT_PRIVILEGE = 1142


@dataclass(frozen=True)
class AcceptedFinding:
    """A finding, and who accepted it, when and why."""

    finding: Finding
    user: str
    time: datetime
    reason: str

    def as_json(self) -> dict[str, Any]:
        accepted = {"user": self.user, "time": iso_time(self.time), "reason": self.reason}
        return rule_finding_json(self.finding) | accepted


def rule_finding_json(finding: Finding) -> dict[str, Any]:
    return finding.as_json() | {"iris": finding.iris, "id": finding_id(finding)}


def finding_id(finding: Finding) -> str:
    """Identify a finding by its code, its place and the figures that it quotes.

    The words are left out, since a release may change them.
    """
    place = finding.place
    epoch = place.epoch and place.epoch.as_json()
    figures = re.findall(r"\d+", finding.message)
    return _digest(map(str, [finding.code, *(place.channel or ()), epoch, place.stage, *figures]))


def row_digests(repository: Repository, findings: Iterable[Finding]) -> dict[Finding, str]:
    """Return, for each finding of a channel, station or network, a digest of its epoch's values."""
    by_key: dict[ChannelId, list[Finding]] = {}
    for finding in findings:
        if finding.place.channel:
            by_key.setdefault(finding.place.channel, []).append(finding)
    digests = {}
    for batch in batches({key: len(each) for key, each in by_key.items()}):
        for key, rows in repository.rows(batch).items():
            # A row's own dates move when a neighbouring epoch is edited, so they do not count.
            values = [
                (row.epoch, row._replace(start="", end="").digest())
                for row in rows
                if not row.is_measured
            ]
            for finding in by_key[key]:
                epoch = finding.place.epoch or ALL_TIME
                digests[finding] = _digest(sorted({v for e, v in values if e.overlaps(epoch)}))
    return digests


def split_accepted(
    repository: Repository, findings: Sequence[Finding]
) -> tuple[Findings, list[AcceptedFinding]]:
    """Return the findings that are open, and those that are accepted."""
    try:
        rows = repository.connection.execute(select(_TABLE)).all() if findings else []
    except exc.OperationalError as error:
        if not error.orig or error.orig.args[0] != _NO_SELECT_PRIVILEGE:
            raise
        everything = Findings(findings)
        message = "this account cannot read AcceptedFindings, so accepted findings are listed too"
        everything.info("accepted-unreadable", message, advice="run its script in sql/grants again")
        return everything, []
    stored = {row.finding: row for row in rows}
    known = {each: row for each in findings if stored and (row := stored.get(finding_id(each)))}
    digests = row_digests(repository, known)
    accepted = {
        finding: AcceptedFinding(finding, row.user, parse_time(row.time), row.reason)
        for finding, row in known.items()
        if digests.get(finding) == row.rowsDigest
    }
    return Findings(each for each in findings if each not in accepted), list(accepted.values())


def save(context: Context, digests: dict[Finding, str], reason: str) -> list[AcceptedFinding]:
    """Accept findings, each with the digest of the rows in which it was found."""
    info, now = context.change_info("accept", reason), parse_time("now")
    signature = bds_time(now).replace("T", " "), info.user, info.message
    records = {
        finding_id(finding): (*key_values(key), finding.code, digest, *signature)
        for finding, digest in digests.items()
        if (key := finding.place.channel)
    }

    def write(connection: Connection) -> None:
        _delete(connection, list(records))
        insert_many(connection, _TABLE.name, _COLUMNS, [(id, *v) for id, v in records.items()])

    context.database.committing(write)
    return [AcceptedFinding(finding, info.user, now, info.message) for finding in digests]


def remove(context: Context, findings: Iterable[Finding]) -> None:
    ids = [finding_id(finding) for finding in findings]
    context.database.committing(lambda connection: _delete(connection, ids))


def _delete(connection: Connection, ids: Sequence[str]) -> None:
    for first in range(0, len(ids), 500):
        connection.execute(delete(_TABLE).where(_TABLE.c.finding.in_(ids[first : first + 500])))


def _digest(parts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(parts).encode("utf-8", "replace")).hexdigest()[:20]
