"""Adopting an existing BDS: read and check all of it, then store it as one change."""

import marshal
import tempfile
from dataclasses import dataclass, field
from typing import IO, Any

from bdsresp.db.change import Change, ChangeInfo, apply
from bdsresp.db.database import Database
from bdsresp.db.legacy import Legacy
from bdsresp.db.rows import CALIBRATION, RESPONSES, Row
from bdsresp.db.rowset import RowSet
from bdsresp.model.errors import ConflictError, DatabaseError, InputError, UsageError
from bdsresp.model.findings import Findings, Place, Severity
from bdsresp.model.identity import ChannelId
from bdsresp.model.terms import option
from bdsresp.store.admin.legacy_checks import LegacyChecker
from bdsresp.store.reports import Report


@dataclass
class AdoptReport(Report):
    """What the old database holds. `responses`, `calibrations` and `undecodable` count rows.

    `change` is the number in the history, or None if nothing was written.
    """

    channels: int = 0
    responses: int = 0
    calibrations: int = 0
    undecodable: int = 0
    change: int | None = None
    findings: Findings = field(default_factory=Findings)

    @property
    def summary(self) -> str:
        return (
            f"channels: {self.channels}, response rows: {self.responses}, "
            f"calibration rows: {self.calibrations}, undecodable: {self.undecodable}"
        )

    def as_json(self) -> dict[str, Any]:
        findings = [finding.as_json() for finding in self.findings]
        return {"ok": self.ok, **vars(self), "findings": findings}


def copy_legacy(
    old: Database,
    new: Database,
    info: ChangeInfo,
    *,
    check: bool,
    zeros_first: bool | None,
    replace: bool,
) -> AdoptReport:
    if old.path and not old.path.is_file():
        raise DatabaseError(f"there is no database at {old}")
    if str(old) == str(new) and not check:
        raise UsageError(
            "the old database is the store itself, and is only read: adopt it into another database"
        )
    report = AdoptReport()
    severity = Severity.ERROR if check else Severity.WARNING
    checker = LegacyChecker(report.findings, severity, zeros_first=bool(zeros_first))
    with tempfile.SpooledTemporaryFile(2**22) as file:
        spool = _Spool(file)
        with old.connection() as connection:
            for key, old_rows in Legacy(connection, str(old), report.findings).channels():
                rows = checker.checked(old_rows)
                spool.add(key, rows)
                report.channels += 1
                report.responses += sum(row.table == RESPONSES for row in rows)
                report.calibrations += sum(row.table == CALIBRATION for row in rows)
        report.undecodable = checker.undecodable
        if verdict := checker.verdict():
            if zeros_first is None and not check:
                raise InputError(
                    f"{verdict}: give {option('zeros_first', True)}, "
                    f"or insist with {option('zeros_first', False)}"
                )
            (report.findings.error if check else report.findings.warning)("roots-swapped", verdict)
        if check:
            return report

        def work(change: Change) -> int | None:
            for rowsets in change.batches(spool.sizes):
                for rowset in rowsets:
                    _lay(rowset, spool.rows(rowset.key), replace)
                change.save(rowsets)
            change.summary = report.summary
            return change.id

        new.create()
        report.change = apply(new, info, spool.sizes, work)
    return report


class _Spool:
    """Keeps the rows on disk, since the transaction may have to run again."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._extents: dict[ChannelId, tuple[int, int]] = {}
        self.sizes: dict[ChannelId, int] = {}

    def add(self, key: ChannelId, rows: list[Row]) -> None:
        packed = marshal.dumps([(row.table, row.start, row.end, row.values) for row in rows])
        self._extents[key] = self._file.tell(), self._file.write(packed)
        self.sizes[key] = len(rows)

    def rows(self, key: ChannelId) -> list[Row]:
        offset, size = self._extents[key]
        self._file.seek(offset)
        return [Row(table, key, *rest) for table, *rest in marshal.loads(self._file.read(size))]


def _lay(rowset: RowSet, rows: list[Row], replace: bool) -> None:
    stored = {row.digest(): row for row in rowset.rows if row.table in (RESPONSES, CALIBRATION)}
    new = [row for row in rows if stored.pop(row.digest(), None) is None] if stored else rows
    if replace:
        rowset.remove(stored.values())
    else:
        for row in stored.values():
            if any(_clash(row, each) for each in new):
                message = f"the stored {row.label} differs from the old database's rows"
                place = Place(channel=row.key, epoch=row.epoch)
                raise ConflictError(
                    f"{message}: adopt with {option('replace', True)} to overwrite it", place
                )
    rowset.rows += new


def _clash(one: Row, other: Row) -> bool:
    same_time = one.epoch == other.epoch or one.epoch.overlaps(other.epoch)
    return same_time and (one.table, one.is_measured) == (other.table, other.is_measured)
