"""The transaction of one file's import: merge every channel, then refuse or save."""

import hashlib
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from bdsresp.db.change import Change
from bdsresp.db.rows import CALIBRATION, RESPONSES
from bdsresp.db.rowset import RowSet
from bdsresp.formats.precision import precision_of
from bdsresp.model.errors import ConflictError, StaleError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.terms import option
from bdsresp.model.times import Epoch, short_time
from bdsresp.store.importing.comparison.exported_stations import ExportedStations
from bdsresp.store.importing.epoch_bounds import report_remainder, until_the_next, with_stored_times
from bdsresp.store.importing.merge_channels import ChannelMerger, rows_around
from bdsresp.store.importing.merge_stations import add_missing_nodes, merge_nodes, stated_nodes
from bdsresp.store.importing.only import Only
from bdsresp.store.importing.parsed_file import Content, ParsedFile
from bdsresp.store.importing.stored_rows import DryRunRows, StoredRows
from bdsresp.store.reports import PREVIEWS, FileReport, previews_of, summary_of

if TYPE_CHECKING:
    from bdsresp.checks.compare import Difference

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
    """One attempt to import a file, since a transaction may have to run again."""

    def __init__(
        self, name: str, files: Sequence[ParsedFile], policy: Policy, change: Change | None
    ) -> None:
        """Prepare to import `files`: one file, or the members of the archive `name`, in order."""
        self._policy, self._change = policy, change
        self._stored = StoredRows(change.repository if change else None, policy.pending)
        self._stations = ExportedStations(self._stored)
        self._versions = hashlib.sha256()
        self._conflicts: list[ConflictError] = []
        self._ranks: list[tuple[float, float]] = []
        self._files_with: dict[ChannelId, list[ParsedFile]] = {}
        self.report = FileReport(name, ", ".join(sorted({each.format.name for each in files})))
        for parsed in files:
            self.report.skipped += parsed.reading.skipped
            self.report.findings += parsed.findings
            for key in (*parsed.nodes, *parsed.channels):
                self._files_with.setdefault(key, []).append(parsed)

    def run(self) -> FileReport:
        """Merge the files into the store.

        With no change to work in, they are compared with an empty store.
        """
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
        if not rowset.key.channel:
            self._stations.keep(rowset)
        findings = Findings()
        counts = self._merge_files(rowset, findings, replace=policy.replace)
        check, change = policy.conflict_check, self._change
        if check and change and any(rowset.difference()) and (reason := check(change, rowset)):
            counts = self._held_back(rowset, counts, reason)
        else:
            report.findings += findings
        report.added += counts["added"]
        report.unchanged += counts["unchanged"]
        report.replaced += counts["replaced"]
        if (policy.dry_run or not rowset.key.channel) and any(rowset.difference()):
            self._report_change(rowset)

    def _merge_files(self, rowset: RowSet, findings: Findings, *, replace: bool) -> Counter[str]:
        counts: Counter[str] = Counter()
        for parsed in self._files_with[rowset.key]:
            if rowset.key.channel:
                counts.update(self._merge_channel(rowset, parsed, findings, replace=replace))
            else:
                self._merge_node(rowset, parsed, findings, replace=replace)
        return counts

    def _held_back(self, rowset: RowSet, counts: Counter[str], reason: str) -> Counter[str]:
        """Undo a merge that a sync job may not make, and return the resulting counts."""
        rowset.rows = list(rowset.before)
        if rowset.key.channel:
            # A source that only lacks what a curator added does not conflict with it.
            trial, conflicts = RowSet(rowset.key, rowset.before), list(self._conflicts)
            without_replacing = self._merge_files(trial, Findings(), replace=False)
            self._conflicts = conflicts
            if not any(trial.difference()):
                return without_replacing
        self.report.skipped += counts["added"] + counts["replaced"]
        self.report.findings.error("conflict", reason, Place(self.report.name, channel=rowset.key))
        return Counter(unchanged=counts["unchanged"])

    def _merge_channel(
        self, rowset: RowSet, parsed: ParsedFile, findings: Findings, *, replace: bool
    ) -> Iterator[str]:
        """Merge each of a file's epochs of a channel, and yield how it is to be counted."""
        entries = parsed.channels[rowset.key]
        epochs = [entry.epoch for entry in entries]
        if self._policy.until_the_next:
            places = [parsed.place(rowset.key, each) for each in entries]
            epochs = [until_the_next(rowset, place, findings) for place in places]
        if rowset.rows:
            epochs = with_stored_times(epochs, rowset.rows, precision_of(parsed.format).tick)
        merger = ChannelMerger(
            parsed.format,
            self._stations,
            findings,
            replace=replace,
            user_calibrates=parsed.user_calibrates,
        )
        for rows, entry, epoch in zip(rows_around(rowset, epochs), entries, epochs, strict=True):
            content = parsed.content(entry)
            place = parsed.place(rowset.key, entry)._replace(epoch=epoch)
            changed, conflict = merger.merge(rows, epoch, content, place)
            yield "replaced" if conflict else "added" if changed else "unchanged"
            if conflict and not replace:
                self._conflicts.append(self._conflict(rows, epoch, conflict, place))
                continue
            report_remainder(rows, place, epochs, changed, findings)
            if changed and content.calibration is None and _has_new_stages(rows):
                _report_calibration(rows, epoch, content, place, findings)

    def _merge_node(
        self, rowset: RowSet, parsed: ParsedFile, findings: Findings, *, replace: bool
    ) -> None:
        only = self._policy.only
        stated = stated_nodes(rowset, parsed, self._stations, findings, replace=replace)
        if only and not only.takes_whole(rowset.key):
            add_missing_nodes(rowset, stated)
            return
        for epoch, row in merge_nodes(rowset, parsed, stated, findings, replace=replace):
            place = Place(parsed.name, channel=rowset.key, epoch=epoch)
            where = ", ".join(str(row.values[n]) for n in ("latitude", "longitude", "elevation"))
            message = f"the station has another position in the stored epoch {row.epoch} ({where})"
            if replace:
                findings.info("station-moved", message, place)
            else:
                self._conflicts.append(
                    ConflictError(f"{message}: use {option('replace', True)} to move it", place)
                )

    def _conflict(self, rowset: RowSet, epoch: Epoch, stored: Epoch, place: Place) -> ConflictError:
        from bdsresp.checks.compare import differences
        from bdsresp.checks.grouping import grouped_differences

        what = ""
        if not (self._conflicts or self._policy.dry_run):
            groups = grouped_differences(differences(*rowset.timelines()))
            lines = [str(line) for group in groups for line in group.lines]
            what = "; ".join(lines[:3]) + ("; …" if lines[3:] else "")
        advice = f"use {option('replace', True)} to overwrite the overlapping part"
        if stored.start < epoch.start:
            close = f"bdsresp epoch close {rowset.key} --at {short_time(epoch.start)}"
            advice = f"close the stored epoch first (`{close}`), or {advice}"
        elif epoch.start < stored.start:
            advice = f"close this one with {option('end', short_time(stored.start))}, or {advice}"
        changes = f" ({what})" if what else ""
        message = f"it conflicts with the stored epoch {stored}{changes}: {advice}"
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

            differences = differences_of(rowset)
            report.differences += differences
            if key.channel:
                self._keep_preview(rowset, differences)
        if self._policy.pending:
            self._policy.pending.save(rowset)

    def _keep_preview(self, rowset: RowSet, differences: "list[Difference]") -> None:
        """Keep the epochs of the few channels that differ most, in that order."""
        from bdsresp.checks.grouping import rank_of

        rank, previews = rank_of(differences), previews_of(self.report)
        if (index := bisect_right(self._ranks, rank)) < PREVIEWS:
            self._ranks.insert(index, rank)
            previews.insert(index, rowset.timelines())
            del self._ranks[PREVIEWS:], previews[PREVIEWS:]


def _has_new_stages(rowset: RowSet) -> bool:
    return any(row.table == RESPONSES and row.id is None for row in rowset.rows)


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
