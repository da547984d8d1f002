"""Many edits as one change. They are kept in memory, and written when the batch ends."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace

from bdsresp.db.change import Change, apply
from bdsresp.db.pending import Pending
from bdsresp.model.errors import StaleError, UsageError
from bdsresp.model.findings import Place
from bdsresp.store.context import Context
from bdsresp.store.edits.report import EditReport, record
from bdsresp.store.edits.transaction import Options, combined_version, read_rowsets, summarise


@contextmanager
def open_batch(context: Context, options: Options, report: EditReport) -> Iterator[Context]:
    """Yield a context whose edits are written on leaving without an error, and fill in `report`."""
    if context.pending:
        raise UsageError("batches cannot be nested: make the edits on the open batch")
    pending = Pending()
    try:
        yield replace(context, pending=pending)
    finally:
        pending.is_open = False
    if pending.rows:
        written = _write(context, pending, options)
        for field in fields(written):
            setattr(report, field.name, getattr(written, field.name))


def _write(context: Context, pending: Pending, options: Options) -> EditReport:
    keys = sorted(pending.rows)
    if options.if_version not in (None, combined_version({k: pending.versions[k] for k in keys})):
        raise StaleError("the channels have changed since that version was read: read it again")

    def work(change: Change) -> EditReport:
        report, versions, channels = EditReport(), {}, 0
        report.findings += pending.findings
        for rowsets in read_rowsets(change.repository, keys):
            for rowset in rowsets:
                if rowset.version() != pending.versions[rowset.key]:
                    message = "it changed while the batch was open, so nothing was written"
                    raise StaleError(f"{message}: run the batch again", Place(channel=rowset.key))
                pending.apply_to(rowset)
                channels += record(report, rowset) and bool(rowset.key.channel)
                versions[rowset.key] = rowset.version(saved=not options.dry_run)
            change.save(rowsets)
        report.change, report.version = change.id, combined_version(versions)
        actions = ", ".join(dict.fromkeys(pending.actions))
        change.summary = f"{actions}: {summarise(report, channels)}"
        return report

    message = "; ".join(filter(None, dict.fromkeys([options.message, *pending.messages])))
    info = context.change_info("batch", message)
    return apply(context.database, info, keys, work, dry_run=options.dry_run)
