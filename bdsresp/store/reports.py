"""The reports of imports and exports."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from bdsresp.model.channel import Channel
from bdsresp.model.findings import Finding, Findings, has_errors

if TYPE_CHECKING:
    from bdsresp.checks.compare import Difference

# How many changed channels a report keeps the epochs of, for the pages to draw.
PREVIEWS = 12
# For each of those channels, its epochs before and after, in stored form.
Previews = list[tuple[list[Channel], list[Channel]]]


_NODE_LISTS = ("stations_added", "stations_changed", "networks_added", "networks_changed")


class _HasPreviews(Protocol):
    @property
    def _previews(self) -> Previews: ...


def previews_of(report: _HasPreviews) -> Previews:
    """Return what a report keeps for the pages, which is no part of its public attributes."""
    return report._previews  # noqa: SLF001


class Report:
    """What every report has."""

    if TYPE_CHECKING:

        @property
        def findings(self) -> Sequence[Finding]: ...

    @property
    def ok(self) -> bool:
        """Whether no finding is an error. An export or a diff may have gone on past one."""
        return not has_errors(self.findings)


@dataclass
class FileReport(Report):
    """One file's import. The counts are of channel epochs.

    `change` is its number in the history, or None if nothing was written. `differences` are
    those of the stations and networks that changed. A dry run has them for everything, and also
    the `version` of the stored rows that it compared the file with.
    """

    name: str
    format: str = ""
    added: int = 0
    unchanged: int = 0
    replaced: int = 0
    skipped: int = 0
    change: int | None = None
    findings: Findings = field(default_factory=Findings)
    differences: list[Difference] = field(default_factory=list)
    version: str = ""
    # Their codes, such as `XX.ALPHA` and `XX`.
    stations_added: list[str] = field(default_factory=list)
    stations_changed: list[str] = field(default_factory=list)
    networks_added: list[str] = field(default_factory=list)
    networks_changed: list[str] = field(default_factory=list)
    # Of a dry run's first few changed channels, the epochs before and after, in stored form.
    _previews: list[tuple[list[Channel], list[Channel]]] = field(default_factory=list, repr=False)

    def as_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "format": self.format or None,
            **_counts(self),
            **{name: getattr(self, name) for name in _NODE_LISTS},
            "change": self.change,
            "version": self.version or None,
            "findings": [finding.as_json() for finding in self.findings],
            "differences": [difference.as_json() for difference in self.differences],
        }


@dataclass
class ImportReport(Report):
    """The files of one call, and their totals."""

    files: list[FileReport] = field(default_factory=list)

    @property
    def added(self) -> int:
        return sum(file.added for file in self.files)

    @property
    def unchanged(self) -> int:
        return sum(file.unchanged for file in self.files)

    @property
    def replaced(self) -> int:
        return sum(file.replaced for file in self.files)

    @property
    def skipped(self) -> int:
        return sum(file.skipped for file in self.files)

    @property
    def findings(self) -> list[Finding]:
        return [finding for file in self.files for finding in file.findings]

    def as_json(self) -> dict[str, Any]:
        return {**_counts(self), "files": [file.as_json() for file in self.files]}


def _counts(report: FileReport | ImportReport) -> dict[str, Any]:
    names = ("ok", "added", "unchanged", "replaced", "skipped")
    return {name: getattr(report, name) for name in names}


class Counts(Protocol):
    """The numbers of channel epochs that an import or a sync run reports."""

    @property
    def added(self) -> int: ...
    @property
    def unchanged(self) -> int: ...
    @property
    def replaced(self) -> int: ...
    @property
    def skipped(self) -> int: ...


def tally(report: Counts) -> str:
    skipped = f", {report.skipped} skipped" if report.skipped else ""
    return (
        f"{report.added} added, {report.unchanged} unchanged, {report.replaced} replaced{skipped}"
    )


def node_tallies(report: FileReport) -> dict[str, list[str]]:
    """Return counts such as `1 network changed`, each with the codes that it counts.

    New stations and networks go without saying beside new channels.
    """
    tallies = {}
    for name in _NODE_LISTS:
        nouns, _, verb = name.partition("_")
        if (codes := getattr(report, name)) and not (verb == "added" and report.added):
            tallies[f"{len(codes)} {nouns if codes[1:] else nouns[:-1]} {verb}"] = codes
    return tallies


def summary_of(report: FileReport) -> str:
    """Return an import's summary for the history, without the counts that are 0."""
    verbs = ("added", "unchanged", "replaced", "skipped")
    counts = ", ".join(f"{count} {verb}" for verb in verbs if (count := getattr(report, verb)))
    parts = [f"channel epochs: {counts}"] if counts else []
    return ", ".join((*parts, *node_tallies(report))) or "stations and networks only"


@dataclass
class ExportReport(Report):
    """The result of an export.

    `written` counts channel epochs. `content` is the export, if it was sent nowhere else.
    """

    written: int = 0
    files: list[Path] = field(default_factory=list)
    content: bytes = field(default=b"", repr=False)
    findings: Findings = field(default_factory=Findings)
