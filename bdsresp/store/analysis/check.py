"""Applying the rules to the store or to files, and choosing among the findings."""

import difflib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Unpack

from bdsresp.db.repository import AsOf, Repository
from bdsresp.formats import registry
from bdsresp.formats.base import Reading
from bdsresp.model import limits
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.findings import Finding, Findings, Severity
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import EVERY_SOURCE, Selection, SelectionLike
from bdsresp.model.terms import option
from bdsresp.model.times import Epoch, TimeLike
from bdsresp.store.analysis import accepted
from bdsresp.store.analysis.accepted import AcceptedFinding
from bdsresp.store.arguments import window_of
from bdsresp.store.context import Context
from bdsresp.store.importing.inputs import Files, NamedFile, open_files
from bdsresp.store.importing.options import Overrides, ReadOptions
from bdsresp.store.query.inventory import stored_blocks
from bdsresp.store.query.not_found import nothing_matches, warn_unmatched
from bdsresp.store.reports import Report
from bdsresp.store.retry import retried

CSV_COLUMNS = ("severity", "code", "channel", "start", "end", "stage", "message", "advice")

# One word or IRIS rule number, a comma list, or several.
Words = str | int | Iterable[str | int]


@dataclass
class CheckReport(Report):
    """The result of a check.

    `epochs` counts the channel epochs that were checked. `accepted` are not in `findings`.
    """

    epochs: int = 0
    findings: Findings = field(default_factory=Findings)
    accepted: list[AcceptedFinding] = field(default_factory=list)

    @property
    def errors(self) -> int:
        return sum(finding.severity is Severity.ERROR for finding in self.findings)

    @property
    def warnings(self) -> int:
        return sum(finding.severity is Severity.WARNING for finding in self.findings)

    def as_json(self) -> dict[str, Any]:
        return {
            **{name: getattr(self, name) for name in ("ok", "epochs", "errors", "warnings")},
            "findings": [accepted.rule_finding_json(each) for each in self.findings],
            "accepted": [each.as_json() for each in self.accepted],
        }


@retried
def check(
    context: Context,
    selection: SelectionLike = None,
    *,
    at: TimeLike | None = None,
    as_of: AsOf = None,
    ignore: Words = (),
    code: Words = (),
    severity: Words = (),
    regex: bool = False,
) -> CheckReport:
    """Apply every rule to the matching channels. For files, see `check_files`."""
    is_wanted = _filter(ignore, code, severity)
    with context.snapshot(as_of) as repository:
        return _check_stored(repository, selection, regex, at, is_wanted)


def accept_findings(
    context: Context,
    selection: SelectionLike = None,
    *,
    message: str,
    at: TimeLike | None = None,
    ignore: Words = (),
    code: Words = (),
    severity: Words = (),
    ids: Words = (),
    regex: bool = False,
) -> list[AcceptedFinding]:
    """Accept the findings that `check` reports, until their epochs change."""
    if not message.strip():
        raise UsageError(f"give the reason for accepting with {option('message')}")
    is_wanted = _filter(ignore, code, severity, ids)
    with context.snapshot() as repository:
        report = _check_stored(repository, selection, regex, at, is_wanted)
        digests = accepted.row_digests(repository, report.findings)
    return accepted.save(context, digests, message)


def reopen_findings(
    context: Context,
    selection: SelectionLike = None,
    *,
    at: TimeLike | None = None,
    ignore: Words = (),
    code: Words = (),
    severity: Words = (),
    ids: Words = (),
    regex: bool = False,
) -> list[AcceptedFinding]:
    """Withdraw the acceptance of findings."""
    is_wanted = _filter(ignore, code, severity, ids)
    with context.snapshot() as repository:
        report = _check_stored(repository, selection, regex, at, is_wanted)
    accepted.remove(context, (each.finding for each in report.accepted))
    return report.accepted


def _check_stored(
    repository: Repository,
    selection: SelectionLike,
    regex: bool,
    at: TimeLike | None,
    is_wanted: Callable[[Finding], bool],
) -> CheckReport:
    from bdsresp.checks.context import Fault
    from bdsresp.checks.rules import finding
    from bdsresp.checks.runner import CheckRunner

    wanted = Selection.of(selection, regex=regex) if selection else EVERY_SOURCE
    window = window_of(at, None, None)
    runner, findings = CheckRunner(window=window), Findings()
    measured: dict[ChannelId, None] = {}
    for block in stored_blocks(repository, wanted, window, childless=True):
        runner.block(block, stored=True)
        measured.update((channel.id, None) for channel in block.channels if channel.measured)
    if selection and not (runner.epochs or repository.findings):
        raise nothing_matches(repository, wanted, window)
    warn_unmatched(repository, wanted)
    for read in dict.fromkeys(repository.findings):
        place = read.place
        if read.code == "rows-overlap":
            read = finding(Fault("epoch-overlap", read.message, iris=211), place)
        elif read.code == "bad-row" and place.channel and place.epoch:
            runner.cover(place.channel, place.epoch)
        findings.append(read)
    findings += runner.finish()
    if measured:
        from bdsresp.store.analysis.calibrations import measurement_findings

        findings += measurement_findings(repository, measured, window)
    kept = list(filter(is_wanted, findings))
    return CheckReport(runner.epochs, *accepted.split_accepted(repository, kept))


def check_files(
    files: Files,
    *,
    at: TimeLike | None = None,
    ignore: Words = (),
    code: Words = (),
    severity: Words = (),
    decompressed_limit: int = limits.DECOMPRESSED_BYTES,
    **options: Unpack[ReadOptions],
) -> CheckReport:
    """Apply every rule to each file as it is written, with no database.

    The files and options are import's. A file that cannot be read is an error in the report.
    """
    overrides, window = Overrides(**options), window_of(at, None, None)
    report, is_wanted = CheckReport(), _filter(ignore, code, severity)
    with open_files(files, decompressed_limit) as inputs:
        for file in inputs:
            if file.note:
                report.findings.append(file.note)
            else:
                _check_file(file, overrides, window, decompressed_limit, report)
    report.findings = Findings(filter(is_wanted, report.findings))
    return report


def _check_file(
    file: NamedFile, overrides: Overrides, window: Epoch, limit: int, report: CheckReport
) -> None:
    from bdsresp.checks.context import Fault
    from bdsresp.checks.rules import finding
    from bdsresp.checks.runner import CheckRunner

    read, runner = Findings(), None
    try:
        with file.open(limit) as source:
            format = registry.for_reading(source, overrides.format)
            named, units = overrides.named(ChannelId()), overrides.units or ""
            reading = Reading(source, named, units, overrides.phase_units, True, read)
            runner = CheckRunner(file=file.name, strict=format.name == "STATIONXML", window=window)
            for block in format.read(reading):
                channels = [
                    replace(each, id=overrides.named(each.id), epoch=overrides.dated(each.epoch))
                    for each in (overrides.completed(c, read) for c in block.channels)
                ]
                runner.block(replace(block, channels=tuple(channels)))
    except InputError as error:
        place = error.place._replace(file=error.place.file or file.name)
        read.append(replace(finding(Fault("bad-input", error.message), place), code=error.code))
    for read_finding in read:
        if read_finding.code == "bad-channel-skipped":
            fault = Fault("bad-input", read_finding.message)
            report.findings.append(finding(fault, read_finding.place))
        elif read_finding.severity is not Severity.INFO:
            report.findings.append(read_finding)
    if runner:
        report.epochs += runner.epochs
        report.findings += runner.finish()


def _filter(
    ignore: Words, code: Words, severity: Words, ids: Words = ()
) -> Callable[[Finding], bool]:
    ignored, codes, severities, wanted_ids = map(_words, (ignore, code, severity, ids))
    if unknown := severities - set(Severity):
        raise UsageError(f"{min(unknown)!r} is not a severity: choose from {', '.join(Severity)}")
    _require_known(codes)

    def is_wanted(finding: Finding) -> bool:
        names = {finding.code, str(finding.iris)}
        return (
            not names & ignored
            and (not codes or bool(names & codes))
            and (not severities or finding.severity in severities)
            and (not wanted_ids or accepted.finding_id(finding) in wanted_ids)
        )

    return is_wanted


def _require_known(codes: set[str]) -> None:
    from bdsresp.checks.codes import CODES

    for code in sorted(codes):
        if code not in CODES and not code.isdecimal():
            near = difflib.get_close_matches(code, CODES)
            hint = f": did you mean {' or '.join(near)}?" if near else ""
            raise UsageError(f"{code!r} is not a finding code{hint}")


def _words(given: Words) -> set[str]:
    items = [given] if isinstance(given, str | int) else given
    return {word.strip().lower() for item in items for word in str(item).split(",")}
