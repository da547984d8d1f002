"""Plots of stored responses, and of those in files."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

from bdsresp.db.repository import AsOf, Repository, batches
from bdsresp.model.channel import Channel
from bdsresp.model.errors import InputError, ResponseError, UsageError
from bdsresp.model.findings import Findings, Place, Severity, skipped
from bdsresp.model.terms import option
from bdsresp.model.times import TimeLike
from bdsresp.store.analysis.operands import (
    Operand,
    OperandLike,
    dated_each,
    opened,
    worth_reporting,
)
from bdsresp.store.arguments import window_of
from bdsresp.store.context import Context
from bdsresp.store.exporting.output import Output, Target
from bdsresp.store.importing.options import Overrides
from bdsresp.store.query.epochs import ChannelEpoch, epochs_at, summary
from bdsresp.store.query.not_found import nothing_matches
from bdsresp.store.reports import Report
from bdsresp.store.retry import retried
from bdsresp.transfer.evaluate import evaluate, sensitivity_frequency, warn_outside_table
from bdsresp.transfer.resolve import resolve


@dataclass
class PlotReport(Report):
    """The result of a plot.

    `epochs` are those drawn. `content` is the image, if it was sent nowhere else.
    """

    epochs: list[ChannelEpoch]
    media_type: str
    files: list[Path] = field(default_factory=list)
    content: bytes = field(default=b"", repr=False)
    findings: Findings = field(default_factory=Findings)


@retried
def plot(
    context: Context,
    *versions: OperandLike,
    at: TimeLike | Sequence[TimeLike] | None = None,
    as_of: AsOf = None,
    to: Target = None,
    format: str | None = None,
    units: str = "def",
    stages: bool = False,
    all_epochs: bool = False,
    fmin: float | None = None,
    fmax: float | None = None,
) -> PlotReport:
    """Plot amplitude and phase; for several responses, also their ratio to the first."""
    from bdsresp import plot as drawing

    if at and all_epochs:
        raise UsageError(f"give either {option('at')} or {option('all_epochs', True)}")
    format = image_format(to, format)
    findings, stored = Findings(), list[Channel]()
    for version in dated_each(map(Operand.of, versions or (None,)), at, as_of):
        with opened(context, version, Overrides(), findings) as repository:
            stored += islice(_chosen(repository, version, all_epochs), drawing.MOST_CURVES + 1)
            findings += repository.findings
        if len(stored) > drawing.MOST_CURVES:
            raise UsageError(f"more than {drawing.MOST_CURVES} epochs match: narrow the selection")
    findings = worth_reporting(findings)
    channels = _drawable(stored, findings)
    for channel in channels:
        warn_outside_table(channel, [each for each in (fmin, fmax) if each], findings)
    content = drawing.render(channels, format, drawing.Options(units, stages, fmin, fmax))
    with Output(to) as output:
        with output.file(f"{channels[0].id}.{format}") as stream:
            stream.write(content)
        files = output.publish()
    reported = Findings(dict.fromkeys(f for f in findings if f.code != "derived"))
    epochs = [summary(channel) for channel in channels]
    return PlotReport(epochs, drawing.MEDIA_TYPES[format], files, output.content, reported)


def image_format(to: Target, format: str | None) -> str:
    """Return the format that is asked for, or else that of the file's name."""
    from bdsresp import plot as drawing

    ending = ""
    if isinstance(to, str | os.PathLike) and not os.path.isdir(to):
        ending = os.path.splitext(to)[1][1:]
    format = (format or ending or "png").lower()
    if format not in drawing.MEDIA_TYPES:
        raise UsageError(f"a plot is png, svg or pdf, not {format!r}")
    return format


def _chosen(repository: Repository, version: Operand, all_epochs: bool) -> Iterator[Channel]:
    """Yield the epochs to plot, each with its origin set for the legend."""
    is_present = version.file is None and version.as_of is None
    origin, any_matched = Place("" if is_present else os.path.basename(version.name)), False
    for batch in batches(repository.keys(version.wanted)):
        if all_epochs and version.at is None:
            channels = [c for each in repository.timelines(batch).values() for c in each]
        else:
            channels = epochs_at(repository, batch, version.at)
        any_matched = any_matched or bool(channels)
        yield from (replace(channel, origin=origin) for channel in channels)
    if not any_matched:
        for finding in repository.findings:
            if finding.severity is Severity.ERROR:
                raise InputError(finding.message, finding.place)
        raise nothing_matches(repository, version.wanted, window_of(version.at, None, None))


def _drawable(stored: list[Channel], findings: Findings) -> list[Channel]:
    """Return the epochs that can be drawn.

    Among several, one with no frequency response, such as a log channel, is left out.
    """
    channels, failures = [], []
    for each in stored:
        try:
            channel = resolve(each, findings)
            evaluate(channel, [sensitivity_frequency(channel) or 1.0])
            channels.append(channel)
        except ResponseError as error:
            failures.append(error)
            findings.append(skipped("channel-skipped", error.message, error.place))
    if not channels:
        raise failures[0]
    return channels
