"""The inside of an edit's transaction."""

from collections.abc import Callable, Sequence

from bdsresp.db.change import Change
from bdsresp.db.rowset import Ledger
from bdsresp.model.errors import InputError, StaleError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.store.edits.report import EditReport, record
from bdsresp.store.edits.spans import undated_rows, untangle

# Works on the ledgers of its keys, the first of which is the one that the user named.
Edit = Callable[[list[Ledger], Findings], None]

_SUMMARISED = 3


def carry_out(
    change: Change,
    keys: Sequence[ChannelId],
    edit: Edit,
    if_version: str | None,
    *,
    takes_undated: bool = False,
) -> EditReport:
    ledgers = change.ledgers(list(dict.fromkeys(keys)))
    report = EditReport(version=ledgers[0].version())
    if if_version not in (None, report.version):
        message = "it has changed since that version was read: read it again"
        raise StaleError(message, Place(channel=keys[0]))
    _run(edit, ledgers, report.findings, takes_undated)
    for ledger in ledgers:
        record(report, ledger)
    change.save(ledgers)
    if change.id is not None:
        report.change, change.summary = change.id, _summary(report)
        report.version = change.ledgers(keys[:1])[0].version()
    return report


def _run(edit: Edit, ledgers: list[Ledger], findings: Findings, takes_undated: bool) -> None:
    """Overlaps are mended only in a ledger that the edit changes."""
    mended = [Findings() for _ in ledgers]
    for ledger, said in zip(ledgers, mended, strict=True):
        if not (undated := undated_rows(ledger)):
            untangle(ledger, said)
        elif not takes_undated:
            row = undated[0]
            raise InputError(
                f"{row.label}: the times {row.start!r} and {row.end!r} cannot both be read; "
                "correct the row, or remove it with `epoch delete`",
                Place(channel=ledger.key),
            )
    untouched = [sorted(row.digest() for row in ledger.rows) for ledger in ledgers]
    edit(ledgers, findings)
    for ledger, digests, said in zip(ledgers, untouched, mended, strict=True):
        if digests == sorted(row.digest() for row in ledger.rows):
            ledger.rows = list(ledger.before)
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
