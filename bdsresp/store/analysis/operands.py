"""The operands of `diff` and `plot`: stored channels, present or past, or a file."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

from bdsresp.db.repository import AsOf, Repository
from bdsresp.model.errors import UsageError
from bdsresp.model.findings import Findings, Severity
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import EVERY_SOURCE, Selection
from bdsresp.model.terms import option
from bdsresp.model.times import TimeLike, parse_time, short_time
from bdsresp.store.context import Context
from bdsresp.store.convert import scratch_store
from bdsresp.store.importing.inputs import each_file
from bdsresp.store.importing.options import Overrides

# A string is never a path here, so that text from a request cannot name a file of the server.
GivenFile = os.PathLike[str] | BinaryIO | tuple[str, bytes | BinaryIO]


@dataclass(frozen=True)
class Operand:
    """One side of a diff or plot: stored channels, perhaps `as_of` a change or time, or a `file`.

    `at` picks the epochs in force at an instant.
    """

    selection: str | ChannelId | None = None
    at: TimeLike | None = None
    as_of: AsOf = None
    file: GivenFile | None = None

    def __post_init__(self) -> None:
        if isinstance(self.file, str):
            raise UsageError("give a file as a Path, a stream or (name, bytes), not as a string")
        if self.file is not None and self.as_of is not None:
            raise UsageError(f"{option('as_of')} is for the store: a file has no past states")

    @classmethod
    def of(cls, given: "OperandLike") -> "Operand":
        """Make an operand of an argument. Text is `SELECTION` or `SELECTION@TIME`."""
        if isinstance(given, Operand):
            return given
        if given is None or isinstance(given, ChannelId):
            return cls(given)
        if isinstance(given, str):
            selection, dated, at = given.partition("@")
            return cls(selection.strip() or None, parse_time(at) if dated else None)
        return cls(file=given)

    @property
    def wanted(self) -> Selection:
        return Selection.of(self.selection) if self.selection else EVERY_SOURCE

    @property
    def name(self) -> str:
        """The name of the file or store that holds the channels."""
        if self.file is None:
            return "the store" if self.as_of is None else f"the store as of {self.as_of}"
        if isinstance(self.file, os.PathLike) and os.path.isdir(self.file):
            return os.fspath(self.file)
        return next(each_file(self.file)).name

    def by_default_at(self, at: TimeLike | None) -> "Operand":
        return replace(self, at=at) if self.at is None else self

    def __str__(self) -> str:
        when = "" if self.at is None else f" at {short_time(parse_time(self.at))}"
        return f"{self.selection}{when} in {self.name}" if self.selection else self.name + when


OperandLike = Operand | str | ChannelId | GivenFile | None


@contextmanager
def opened(
    context: Context,
    operand: Operand,
    overrides: Overrides,
    findings: Findings,
    formats: set[str] | None = None,
) -> Iterator[Repository]:
    """Yield a repository of the operand's channels.

    A file is read into a temporary store as an import would store it, without touching the
    database.
    """
    if operand.file is None:
        with context.snapshot(operand.as_of) as repository:
            yield repository
    else:
        with (
            scratch_store(operand.file, overrides, findings, formats) as scratch,
            scratch.snapshot() as repository,
        ):
            yield repository


def worth_reporting(findings: Findings) -> Findings:
    """Return the findings without the routine notes of an import that stores nothing."""
    return Findings(
        finding
        for finding in dict.fromkeys(findings)
        if finding.code not in ("channel-assumed", "no-calibration")
        and (finding.severity is not Severity.INFO or not finding.place.file)
    )


def dated_pair(
    before: Operand,
    after: Operand,
    at: TimeLike | Sequence[TimeLike] | None,
    as_of: AsOf | Sequence[AsOf],
) -> tuple[Operand, Operand]:
    """Give one `at` to both sides or two to one each, and `as_of` to the stored sides in order."""
    pair, times, states = [before, after], _listed(at), _listed(as_of)
    if max(len(times), len(states)) > 2:
        raise UsageError(f"give {option('at')} and {option('as_of')} at most one value a side")
    for index, time in enumerate(times * 2 if len(times) == 1 else times):
        pair[index] = pair[index].by_default_at(time)
    stored = [index for index, each in enumerate(pair) if each.file is None]
    if len(states) > len(stored):
        raise UsageError(f"{option('as_of')} is for the store: a file has no past states")
    for index, state in zip(stored, states, strict=False):
        pair[index] = replace(pair[index], as_of=state)
    return pair[0], pair[1]


def dated_each(
    operands: Iterable[Operand], at: TimeLike | Sequence[TimeLike] | None, as_of: AsOf
) -> Iterator[Operand]:
    """Yield each operand at each time, unless it has a time of its own."""
    for operand in operands:
        if operand.file is None and as_of is not None:
            operand = replace(operand, as_of=as_of)
        if (times := _listed(at)) and operand.at is None:
            yield from (replace(operand, at=time) for time in times)
        else:
            yield operand


def _listed(given: Any) -> list[Any]:
    if isinstance(given, list | tuple):
        return list(given)
    return [] if given is None else [given]
