"""The transaction of one file's import: merge every channel, then refuse or save."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from bdsresp.db.change import Change
from bdsresp.db.rows import CALIBRATION, Row
from bdsresp.db.rowset import RowSet
from bdsresp.model.errors import ConflictError, StaleError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.terms import option
from bdsresp.model.times import Epoch, short_time
from bdsresp.store.importing.epoch_bounds import report_remainder, until_the_next
from bdsresp.store.importing.merge_channels import merge
from bdsresp.store.importing.merge_stations import add_missing_nodes, merge_nodes
from bdsresp.store.importing.only import Only
from bdsresp.store.importing.parsed_file import Content, ParsedFile
from bdsresp.store.importing.stored_rows import DryRunRows, StoredRows
from bdsresp.store.reports import PREVIEWS, FileReport, previews_of, summary_of

# Asked about each row set that the file would change. A reason holds that one back, as an error in
# the report, while the rest of the file goes on.
ConflictCheck = Callable[[Change, RowSet], str | None]


@dataclass(frozen=True)
class Policy:
    replace: bool = False
    dry_run: bool = False
    if_version: str | None = None
    conflict_check: ConflictCheck | None = None
    # The part of the file that the user chose.
    only: Only | None = None
    # The keys that a sync job tries again, if not all of the file's.
    keys: frozenset[ChannelId] | None = None
    # Where a dry run keeps what each file would write, for the next to be compared with.
    pending: DryRunRows | None = None
    # Whether an open epoch ends where a stored response starts after it, and so spares that one.
    until_the_next: bool = False


class ImportTransaction:
    """One attempt, since a transaction may have to run again."""

    def __init__(
        self, name: str, files: Sequence[ParsedFile], policy: Policy, change: Change | None
    ) -> None:
        """`files` is one file, or the members of the archive called `name`, in order."""
        self._policy, self._change = policy, change
        self._stored = StoredRows(change.repository if change else None, policy.pending)
        self._versions = hashlib.sha256()
        self._conflicts: list[ConflictError] = []
        self._files_with: dict[ChannelId, list[ParsedFile]] = {}
        self.report = FileReport(name, ", ".join(sorted({each.format.name for each in files})))
        for parsed in files:
            self.report.skipped += parsed.reading.skipped
            self.report.findings += parsed.findings
            for key in (*parsed.nodes, *parsed.channels):
                self._files_with.setdefault(key, []).append(parsed)

    def run(self) -> FileReport:
        """With no change to work in, the file is compared with an empty store."""
        change, report, pending = self._change, self.report, self._policy.pending
        sizes = {
            key: sum(entry.rows for each in files for entry in each.channels.get(key, ())) or 1
            for key, files in self._files_with.items()
        }
        if (keys := self._policy.keys) is not None:
            sizes = {key: size for key, size in sizes.items() if key in keys}
        if pending:
            pending.begin()
        for rowsets in self._stored.batches(sizes):
            for rowset in rowsets:
                self._merge(rowset)
            if change and not self._conflicts:
                change.save(rowsets)
        version = self._versions.hexdigest()[:20]
        if self._policy.if_version not in (None, version):
            message = "the stored channels have changed since the preview: preview it again"
            raise StaleError(message, Place(report.name))
        if self._policy.dry_run:
            report.version = version
            report.findings += [conflict.finding() for conflict in self._conflicts]
            if pending and not self._conflicts:
                pending.commit()
        elif self._conflicts:
            first, others = self._conflicts[0], len(self._conflicts) - 1
            more = f" ({others} more of the file's epochs conflict too)" if others else ""
            raise ConflictError(first.message + more, first.place)
        if change:
            change.summary, report.change = summary_of(report), change.id
        return report

    def _merge(self, rowset: RowSet) -> None:
        policy, report = self._policy, self.report
        if policy.dry_run or policy.if_version is not None:
            self._versions.update(rowset.version().encode())
        counts, said = (report.added, report.replaced), len(report.findings)
        for parsed in self._files_with[rowset.key]:
            if rowset.key.channel:
                self._merge_channel(rowset, parsed)
            else:
                self._merge_node(rowset, parsed)
        if policy.conflict_check and self._change and any(rowset.difference()):
            reason = policy.conflict_check(self._change, rowset)
            if reason:
                rowset.rows = list(rowset.before)
                report.skipped += report.added + report.replaced - sum(counts)
                report.added, report.replaced = counts
                del report.findings[said:]
                report.findings.error("conflict", reason, Place(report.name, channel=rowset.key))
        if (policy.dry_run or not rowset.key.channel) and any(rowset.difference()):
            self._report_change(rowset)

    def _merge_channel(self, rowset: RowSet, parsed: ParsedFile) -> None:
        report = self.report
        entries = parsed.channels[rowset.key]
        if self._policy.until_the_next:
            places = [parsed.place(rowset.key, each) for each in entries]
            ended = (until_the_next(rowset, place, report.findings) for place in places)
            entries = [each._replace(epoch=next(ended)) for each in entries]
        epochs = [entry.epoch for entry in entries]
        taken = {row.epoch for row in rowset.rows}
        for entry in entries:
            content, place = parsed.content(entry), parsed.place(rowset.key, entry)
            changed, displaced = merge(
                rowset, taken, entry.epoch, content, parsed.format.whole_site
            )
            report.replaced += bool(displaced)
            report.added += changed and not displaced
            report.unchanged += not changed
            if displaced and not self._policy.replace:
                self._conflicts.append(self._conflict(rowset, entry.epoch, displaced[0], place))
                continue
            report_remainder(rowset, place, epochs, changed, report.findings)
            if changed and content.calibration is None:
                _report_calibration(rowset, entry.epoch, content, place, report.findings)

    def _merge_node(self, rowset: RowSet, parsed: ParsedFile) -> None:
        replace, only = self._policy.replace, self._policy.only
        if only and not only.takes_whole(rowset.key):
            add_missing_nodes(rowset, parsed, self.report.findings)
            return
        for epoch, row in merge_nodes(rowset, parsed, replace, self.report.findings):
            place = Place(parsed.name, channel=rowset.key, epoch=epoch)
            where = ", ".join(str(row.values[n]) for n in ("latitude", "longitude", "elevation"))
            message = f"the station stands elsewhere in the stored epoch {row.epoch} ({where})"
            if replace:
                self.report.findings.info("station-moved", message, place)
            else:
                self._conflicts.append(
                    ConflictError(f"{message}: import with {option('replace', True)}", place)
                )

    def _conflict(self, rowset: RowSet, epoch: Epoch, stored: Row, place: Place) -> ConflictError:
        from bdsresp.checks.compare import differences
        from bdsresp.checks.grouping import grouped_differences

        what = ""
        if not (self._conflicts or self._policy.dry_run):
            groups = grouped_differences(differences(*rowset.timelines()))
            lines = [str(line) for group in groups for line in group.lines]
            what = "; ".join(lines[:3]) + ("; …" if lines[3:] else "")
        advice = f"import with {option('replace', True)} to make room"
        if stored.epoch.start < epoch.start:
            close = f"bdsresp epoch close {rowset.key} --at {short_time(epoch.start)}"
            advice = f"close the stored epoch first (`{close}`), or {advice}"
        elif epoch.start < stored.epoch.start:
            advice = (
                f"close this one with {option('end', short_time(stored.epoch.start))}, or {advice}"
            )
        changes = f" ({what})" if what else ""
        message = f"it overlaps the stored epoch {stored.epoch} and differs{changes}: {advice}"
        return ConflictError(message, place)

    def _report_change(self, rowset: RowSet) -> None:
        """Name a station or network that changes; in a dry run, describe any change."""
        report, key = self.report, rowset.key
        if not key.channel:
            added, changed = (
                (report.stations_added, report.stations_changed)
                if key.station
                else (report.networks_added, report.networks_changed)
            )
            (changed if rowset.before else added).append(key.label)
        if self._policy.dry_run or rowset.before:
            from bdsresp.store.changed_rows import differences_of

            report.differences += differences_of(rowset)
        if key.channel and len(previews_of(report)) < PREVIEWS:
            previews_of(report).append(rowset.timelines())
        if self._policy.pending:
            self._policy.pending.save(rowset)


def _report_calibration(
    rowset: RowSet, epoch: Epoch, content: Content, place: Place, findings: Findings
) -> None:
    if not content.responses or any(each["type"] == "Polynomial" for each in content.responses):
        return
    calibrated = [row.epoch for row in rowset.within(CALIBRATION, epoch)]
    if calibrated:
        message = "the file states no calibration, so the stored one sets the scale"
        findings.info("calibration-kept", message, place)
    if epoch.without(calibrated):
        findings.warning(
            "no-calibration",
            f"there is no calibration{' for part of the epoch' if calibrated else ''}, so the "
            "response's own scale is used",
            place,
            f"give one with {option('calib')} and {option('calper')}, or with `calibration set`",
        )
