"""The inside of an edit's transaction."""

from collections.abc import Callable, Sequence

from bdsresp.db.change import Change
from bdsresp.db.rowset import RowSet
from bdsresp.model.errors import InputError, StaleError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.store.edits.report import EditReport, record
from bdsresp.store.edits.spans import trim_overlaps, undated_rows

# Works on the row sets of its keys, the first of which is the one that the user named.
Edit = Callable[[list[RowSet], Findings], None]

_SUMMARISED = 3


def run_edit(
    change: Change,
    keys: Sequence[ChannelId],
    edit: Edit,
    if_version: str | None,
    *,
    takes_undated: bool = False,
) -> EditReport:
    rowsets = change.rowsets(list(dict.fromkeys(keys)))
    report = EditReport(version=rowsets[0].version())
    if if_version not in (None, report.version):
        message = "it has changed since that version was read: read it again"
        raise StaleError(message, Place(channel=keys[0]))
    _apply_edit(edit, rowsets, report.findings, takes_undated)
    for rowset in rowsets:
        record(report, rowset)
    change.save(rowsets)
    if change.id is not None:
        report.change, change.summary = change.id, _summary(report)
        report.version = change.rowsets(keys[:1])[0].version()
    return report


def _apply_edit(edit: Edit, rowsets: list[RowSet], findings: Findings, takes_undated: bool) -> None:
    """Overlaps are mended only in a row set that the edit changes."""
    trimmed = [Findings() for _ in rowsets]
    for rowset, said in zip(rowsets, trimmed, strict=True):
        if not (undated := undated_rows(rowset)):
            trim_overlaps(rowset, said)
        elif not takes_undated:
            row = undated[0]
            raise InputError(
                f"{row.label}: the times {row.start!r} and {row.end!r} cannot both be read; "
                "correct the row, or remove it with `epoch delete`",
                Place(channel=rowset.key),
            )
    untouched = [sorted(row.digest() for row in rowset.rows) for rowset in rowsets]
    edit(rowsets, findings)
    for rowset, digests, said in zip(rowsets, untouched, trimmed, strict=True):
        if digests == sorted(row.digest() for row in rowset.rows):
            rowset.rows = list(rowset.before)
        else:
            findings += said


def _summary(report: EditReport) -> str:
    """The edit itself, rather than the dates that it cut or its effect on the response."""
    found = [each for each in report.differences if not each.kind.startswith("response-")]
    values = [each for each in found if not each.kind.startswith("epoch-")]
    words = list(
        dict.fromkeys(
            each.message
            if each.place.stage is None
            else f"stage {each.place.stage}: {each.message}"
            for each in values or found
        )
    )
    return "; ".join(words[:_SUMMARISED]) + ("; …" if words[_SUMMARISED:] else "")
