"""Rules, on the store or on files."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Unpack

from bdsresp.db.repository import AsOf
from bdsresp.formats import registry
from bdsresp.formats.base import Reading
from bdsresp.model import limits
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Finding, Findings, Severity, has_errors
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import EVERY_SOURCE, Selection, SelectionLike
from bdsresp.model.times import Epoch, TimeLike
from bdsresp.store.arguments import window_of
from bdsresp.store.context import Context
from bdsresp.store.importing.inputs import Files, NamedFile, open_files
from bdsresp.store.importing.options import Overrides, ReadOptions
from bdsresp.store.query.inventory import stored_blocks
from bdsresp.store.query.not_found import nothing_matches, warn_unmatched

# Finding codes and IRIS rule numbers: one, a comma list, or several.
Ignored = str | int | Iterable[str | int]


@dataclass
class CheckReport:
    """`epochs` counts the channel epochs that were checked."""

    epochs: int = 0
    findings: Findings = field(default_factory=Findings)

    @property
    def ok(self) -> bool:
        return not has_errors(self.findings)

    @property
    def errors(self) -> int:
        return sum(finding.severity is Severity.ERROR for finding in self.findings)

    @property
    def warnings(self) -> int:
        return sum(finding.severity is Severity.WARNING for finding in self.findings)

    def as_json(self) -> dict[str, Any]:
        from bdsresp.checks.rules import iris_number

        return {
            **{name: getattr(self, name) for name in ("ok", "epochs", "errors", "warnings")},
            "findings": [{**each.as_json(), "iris": iris_number(each)} for each in self.findings],
        }


def check(
    context: Context,
    selection: SelectionLike = None,
    *,
    at: TimeLike | None = None,
    as_of: AsOf = None,
    ignore: Ignored = (),
    regex: bool = False,
) -> CheckReport:
    """Apply every rule to the matching channels. For files, see `check_files`."""
    from bdsresp.checks.context import Fault
    from bdsresp.checks.rules import finding
    from bdsresp.checks.runner import CheckRunner

    wanted = Selection.of(selection, regex=regex) if selection else EVERY_SOURCE
    window = window_of(at, None, None)
    runner, findings = CheckRunner(window=window), Findings()
    with context.snapshot(as_of) as repository:
        for block in stored_blocks(repository, wanted, window, childless=True):
            runner.block(block, stored=True)
        if selection and not (runner.epochs or repository.findings):
            raise nothing_matches(repository, wanted, window)
        warn_unmatched(repository, wanted)
        for found in dict.fromkeys(repository.findings):
            place = found.place
            if found.code == "rows-overlap":
                found = finding(Fault("epoch-overlap", found.message, iris=211), place)
            elif found.code == "bad-row" and place.channel and place.epoch:
                runner.cover(place.channel, place.epoch)
            findings.append(found)
    return CheckReport(runner.epochs, _without(ignore, [*findings, *runner.finish()]))


def check_files(
    files: Files,
    *,
    at: TimeLike | None = None,
    ignore: Ignored = (),
    decompressed_limit: int = limits.DECOMPRESSED_BYTES,
    **options: Unpack[ReadOptions],
) -> CheckReport:
    """Apply every rule to each file as it is written, with no database.

    The files and options are import's. A file that cannot be read is an error in the report.
    """
    overrides, window = Overrides(**options), window_of(at, None, None)
    report = CheckReport()
    with open_files(files, decompressed_limit) as inputs:
        for file in inputs:
            if file.note:
                report.findings.append(file.note)
            else:
                _check_file(file, overrides, window, decompressed_limit, report)
    report.findings = _without(ignore, report.findings)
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
    for found in read:
        if found.code == "bad-channel-skipped":
            fault = Fault("bad-input", found.message.removeprefix("skipped: "))
            report.findings.append(finding(fault, found.place))
        elif found.severity is not Severity.INFO:
            report.findings.append(found)
    if runner:
        report.epochs += runner.epochs
        report.findings += runner.finish()


def _without(ignore: Ignored, findings: Iterable[Finding]) -> Findings:
    from bdsresp.checks.rules import iris_number

    items = [ignore] if isinstance(ignore, str | int) else ignore
    codes = {code.strip().lower() for item in items for code in str(item).split(",")}
    return Findings(f for f in findings if not codes & {f.code, str(iris_number(f))})
