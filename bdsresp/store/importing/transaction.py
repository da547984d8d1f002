"""The transaction of one file's import: merge every channel, then refuse or save."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass

from bdsresp.db.change import Change
from bdsresp.db.rows import CALIBRATION, Row
from bdsresp.db.rowset import Ledger
from bdsresp.model.errors import ConflictError, StaleError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch, short_time
from bdsresp.store.importing.epoch_bounds import note_remainder, until_the_next
from bdsresp.store.importing.merge_channels import merge
from bdsresp.store.importing.merge_stations import merge_nodes
from bdsresp.store.importing.parsed_file import Content, Incoming
from bdsresp.store.reports import PREVIEWS, FileReport, previews_of, tally

# Asked about each ledger that the file would change. A reason holds that one back, as an error in
# the report, while the rest of the file goes on.
Veto = Callable[[Change, Ledger], str | None]


@dataclass(frozen=True)
class Policy:
    replace: bool = False
    dry_run: bool = False
    if_version: str | None = None
    veto: Veto | None = None
    # The keys to import, if not all of the file's.
    only: frozenset[ChannelId] | None = None
    # Whether an open epoch ends where a stored response starts after it, and so spares that one.
    until_the_next: bool = False


class Intake:
    """One attempt, since a transaction may have to run again."""

    def __init__(self, incoming: Incoming, policy: Policy, change: Change | None) -> None:
        self._incoming, self._policy, self._change = incoming, policy, change
        self._versions = hashlib.sha256()
        self._conflicts: list[ConflictError] = []
        self.report = FileReport(incoming.name, incoming.format.name)
        self.report.skipped = incoming.reading.skipped
        self.report.findings += incoming.findings

    def run(self) -> FileReport:
        """With no change to work in, the file is compared with an empty store."""
        incoming, change, report = self._incoming, self._change, self.report
        sizes = dict.fromkeys(incoming.nodes, 1)
        sizes |= {key: sum(e.rows for e in each) for key, each in incoming.channels.items()}
        if (only := self._policy.only) is not None:
            sizes = {key: size for key, size in sizes.items() if key in only}
        for ledgers in change.batches(sizes) if change else ([Ledger(k, ())] for k in sizes):
            for ledger in ledgers:
                self._merge(ledger)
            if change and not self._conflicts:
                change.save(ledgers)
        version = self._versions.hexdigest()[:20]
        if self._policy.if_version not in (None, version):
            message = "the stored channels have changed since the preview: preview it again"
            raise StaleError(message, Place(incoming.name))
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

    def _merge(self, ledger: Ledger) -> None:
        policy, report = self._policy, self.report
        if policy.dry_run or policy.if_version is not None:
            self._versions.update(ledger.version().encode())
        counts, said = (report.added, report.replaced), len(report.findings)
        if ledger.key.channel:
            self._merge_channel(ledger)
        else:
            self._merge_node(ledger)
        if policy.veto and self._change and any(ledger.difference()):
            reason = policy.veto(self._change, ledger)
            if reason:
                ledger.rows = list(ledger.before)
                report.skipped += report.added + report.replaced - sum(counts)
                report.added, report.replaced = counts
                del report.findings[said:]
                report.findings.error("conflict", reason, Place(report.name, channel=ledger.key))
        if policy.dry_run and any(ledger.difference()):
            self._preview(ledger)

    def _merge_channel(self, ledger: Ledger) -> None:
        incoming, report = self._incoming, self.report
        entries = incoming.channels[ledger.key]
        if self._policy.until_the_next:
            places = [incoming.place(ledger.key, each) for each in entries]
            ended = (until_the_next(ledger, place, report.findings) for place in places)
            entries = [each._replace(epoch=next(ended)) for each in entries]
        epochs = [entry.epoch for entry in entries]
        for entry in entries:
            content, place = incoming.content(entry), incoming.place(ledger.key, entry)
            changed, displaced = merge(ledger, entry.epoch, content, incoming.format.whole_site)
            report.replaced += bool(displaced)
            report.added += changed and not displaced
            report.unchanged += not changed
            if displaced and not self._policy.replace:
                self._conflicts.append(self._conflict(ledger, entry.epoch, displaced[0], place))
                continue
            note_remainder(ledger, place, epochs, changed, report.findings)
            if changed and content.calibration is None:
                _note_calibration(ledger, entry.epoch, content, place, report.findings)

    def _merge_node(self, ledger: Ledger) -> None:
        replace = self._policy.replace
        for epoch, row in merge_nodes(ledger, self._incoming, replace, self.report.findings):
            place = Place(self._incoming.name, channel=ledger.key, epoch=epoch)
            where = ", ".join(str(row.values[n]) for n in ("latitude", "longitude", "elevation"))
            message = f"the station stands elsewhere in the stored epoch {row.epoch} ({where})"
            if replace:
                self.report.findings.info("station-moved", message, place)
            else:
                self._conflicts.append(ConflictError(f"{message}: import with --replace", place))

    def _conflict(self, ledger: Ledger, epoch: Epoch, stored: Row, place: Place) -> ConflictError:
        from bdsresp.checks.compare import differences

        what = ""
        if not (self._conflicts or self._policy.dry_run):
            found = differences(*ledger.timelines())
            what = "; ".join(each.message for each in found[:3]) + ("; …" if found[3:] else "")
        advice = "import with --replace to make room"
        if stored.epoch.start < epoch.start:
            close = f"bdsresp epoch close {ledger.key} --at {short_time(epoch.start)}"
            advice = f"close the stored epoch first (`{close}`), or {advice}"
        elif epoch.start < stored.epoch.start:
            advice = f"close this one with --end {short_time(stored.epoch.start)}, or {advice}"
        changes = f" ({what})" if what else ""
        message = f"it overlaps the stored epoch {stored.epoch} and differs{changes}: {advice}"
        return ConflictError(message, place)

    def _preview(self, ledger: Ledger) -> None:
        from bdsresp.store.changed_rows import effects

        self.report.differences += effects(ledger)
        if ledger.key.channel and len(previews_of(self.report)) < PREVIEWS:
            previews_of(self.report).append(ledger.timelines())


def _note_calibration(
    ledger: Ledger, epoch: Epoch, content: Content, place: Place, findings: Findings
) -> None:
    if not content.responses or any(each["type"] == "Polynomial" for each in content.responses):
        return
    calibrated = [row.epoch for row in ledger.within(CALIBRATION, epoch)]
    if calibrated:
        message = "the file states no calibration, so the stored one sets the scale"
        findings.info("calibration-kept", message, place)
    if epoch.without(calibrated):
        findings.warning(
            "no-calibration",
            f"there is no calibration{' for part of the epoch' if calibrated else ''}, so the "
            "response's own scale is used",
            place,
            "give one with --calib and --calper, or with `calibration set`",
        )
