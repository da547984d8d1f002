"""Findings: what was derived, repaired, dropped or found wrong, and where."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from bdsresp.model.identity import ChannelId
    from bdsresp.model.times import Epoch


class Severity(StrEnum):
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


class Place(NamedTuple):
    """Where a finding applies: a file and line, or a channel, epoch and stage, or both."""

    file: str = ""
    line: int | None = None
    channel: ChannelId | None = None
    epoch: Epoch | None = None
    stage: int | None = None

    def __str__(self) -> str:
        parts = [
            self.file,
            "" if self.line is None else f"line {self.line}",
            self.channel.label if self.channel else "",
            str(self.epoch) if self.epoch and not self.epoch.is_all_time else "",
            "" if self.stage is None else f"stage {self.stage}",
        ]
        return ", ".join(part for part in parts if part)


NOWHERE = Place()


@dataclass(frozen=True, slots=True)
class Finding:
    """Something derived, repaired, dropped or wrong. `code` is stable; the wording is not.

    `loss` marks an export that gave up a channel or changed a response or an epoch by more than
    rounding, which a strict export refuses. `iris` is the number of the IRIS validator's rule.
    `skipped` marks a `message` that is the error for which the channel or station was left out.
    The printed and JSON forms then begin with "skipped:".
    """

    code: str
    severity: Severity
    message: str
    place: Place = NOWHERE
    advice: str = ""
    loss: bool = False
    iris: int | None = None
    skipped: bool = False

    @property
    def _text(self) -> str:
        return f"skipped: {self.message}" if self.skipped else self.message

    def __str__(self) -> str:
        where = str(self.place)
        text = f"{where}: {self._text}" if where else self._text
        advice = f"; {self.advice}" if self.advice else ""
        return f"{self.severity}: {text}{advice} [{self.code}]"

    def as_json(self) -> dict[str, Any]:
        place = self.place
        start, end = place.epoch.as_json() if place.epoch else (None, None)
        return {
            "code": self.code,
            "severity": str(self.severity),
            "message": self._text,
            "advice": self.advice,
            "loss": self.loss,
            "file": place.file or None,
            "line": place.line,
            "channel": place.channel.label if place.channel else None,
            "start": start,
            "end": end,
            "stage": place.stage,
        }


class Findings(list[Finding]):
    """A list of findings with short ways to add one."""

    def info(self, code: str, message: str, place: Place = NOWHERE, advice: str = "") -> None:
        self.append(Finding(code, Severity.INFO, message, place, advice))

    def warning(self, code: str, message: str, place: Place = NOWHERE, advice: str = "") -> None:
        self.append(Finding(code, Severity.WARNING, message, place, advice))

    def loss(self, code: str, message: str, place: Place = NOWHERE, advice: str = "") -> None:
        self.append(Finding(code, Severity.WARNING, message, place, advice, loss=True))

    def error(self, code: str, message: str, place: Place = NOWHERE, advice: str = "") -> None:
        self.append(Finding(code, Severity.ERROR, message, place, advice))


def skipped(code: str, cause: str, place: Place, *, loss: bool = False) -> Finding:
    """Return a warning that the channel or station at `place` was left out because of `cause`."""
    return Finding(code, Severity.WARNING, cause, place, loss=loss, skipped=True)


def has_errors(findings: Iterable[Finding]) -> bool:
    return any(finding.severity is Severity.ERROR for finding in findings)


def grouped(findings: Iterable[Finding]) -> list[list[Finding]]:
    """Group findings that differ only in their place, the most severe first."""
    groups: dict[tuple[str, Severity, str], list[Finding]] = {}
    for finding in dict.fromkeys(findings):
        groups.setdefault((finding.code, finding.severity, finding.message), []).append(finding)
    order = list(Severity)
    return sorted(groups.values(), key=lambda group: -order.index(group[0].severity))


def losses_and_errors(findings: Iterable[Finding]) -> list[Finding]:
    """Return the findings that are losses or errors, without repeats."""
    return [f for f in dict.fromkeys(findings) if f.loss or f.severity is Severity.ERROR]
