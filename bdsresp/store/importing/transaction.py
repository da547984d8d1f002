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
from bdsresp.store.importing.merge_stations import merge_nodes
from bdsresp.store.importing.parsed_file import Content, ParsedFile
from bdsresp.store.reports import PREVIEWS, FileReport, previews_of, tally

# Asked about each row set that the file would change. A reason holds that one back, as an error in
# the report, while the rest of the file goes on.
ConflictCheck = Callable[[Change, RowSet], str | None]


@dataclass(frozen=True)
class Policy:
    replace: bool = False
    dry_run: bool = False
    if_version: str | None = None
    conflict_check: ConflictCheck | None = None
    # The keys to import, if not all of the file's.
    only: frozenset[ChannelId] | None = None
    # Whether an open epoch ends where a stored response starts after it, and so spares that one.
    until_the_next: bool = False


class ImportTransaction:
    """One attempt, since a transaction may have to run again."""

    def __init__(
        self, name: str, files: Sequence[ParsedFile], policy: Policy, change: Change | None
    ) -> None:
        """`files` is one file, or the members of the archive called `name`, in order."""
        self._policy, self._change = policy, change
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
        change, report = self._change, self.report
        sizes = {
            key: sum(entry.rows for each in files for entry in each.channels.get(key, ())) or 1
            for key, files in self._files_with.items()
        }
        if (only := self._policy.only) is not None:
            sizes = {key: size for key, size in sizes.items() if key in only}
        for rowsets in change.batches(sizes) if change else ([RowSet(k, ())] for k in sizes):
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
        elif self._conflicts:
            first, others = self._conflicts[0], len(self._conflicts) - 1
            more = f" ({others} more of the file's epochs conflict too)" if others else ""
            raise ConflictError(first.message + more, first.place)
        if change:
            change.summary, report.change = f"channel epochs: {tally(report)}", change.id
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
        if policy.dry_run and any(rowset.difference()):
            self._preview(rowset)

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
        replace = self._policy.replace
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

        what = ""
        if not (self._conflicts or self._policy.dry_run):
            found = differences(*rowset.timelines())
            what = "; ".join(each.message for each in found[:3]) + ("; …" if found[3:] else "")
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

    def _preview(self, rowset: RowSet) -> None:
        from bdsresp.store.changed_rows import differences_of

        self.report.differences += differences_of(rowset)
        if rowset.key.channel and len(previews_of(self.report)) < PREVIEWS:
            previews_of(self.report).append(rowset.timelines())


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
