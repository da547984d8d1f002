"""The report of an edit or an undo."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bdsresp.db.rowset import RowSet
from bdsresp.model.findings import Findings, Place
from bdsresp.store.reports import PREVIEWS, Previews, Report

if TYPE_CHECKING:
    from bdsresp.checks.compare import Difference


@dataclass
class EditReport(Report):
    """The result of an edit or an undo.

    `change` is the number in the history, or None if nothing was written.

    `version` is that of the edited channels as the call leaves them, so a dry run's is the
    `if_version` with which to make that very edit.
    """

    change: int | None = None
    differences: list[Difference] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)
    version: str = ""
    # The first few changed channels.
    _edited: list[RowSet] = field(default_factory=list, repr=False, compare=False)

    @property
    def _previews(self) -> Previews:
        # Only the pages ask, and a long history takes longer to read than to edit.
        return [rowset.timelines() for rowset in self._edited]

    def as_json(self) -> dict[str, Any]:
        return {
            "change": self.change,
            "version": self.version or None,
            "differences": [difference.as_json() for difference in self.differences],
            "findings": [finding.as_json() for finding in self.findings],
        }


def record(report: EditReport, rowset: RowSet) -> bool:
    """Add what was done to `rowset`, and return whether anything was."""
    from bdsresp.checks.compare import Difference
    from bdsresp.store.changed_rows import differences_of

    removed, added = rowset.difference()
    if removed or added:
        words = f"rows that show in no readable epoch: {len(removed)} removed, {len(added)} added"
        unseen = Difference("rows-changed", words, Place(channel=rowset.key))
        report.differences += differences_of(rowset) or [unseen]
        edited = report._edited  # noqa: SLF001
        if rowset.key.channel and len(edited) < PREVIEWS:
            edited.append(rowset.copy())
    return bool(removed or added)
