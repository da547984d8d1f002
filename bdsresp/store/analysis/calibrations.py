"""Measurements in `check`, in a plot over time, and in IMS result messages."""

from collections.abc import Iterable
from datetime import datetime
from itertools import groupby
from typing import Unpack

from bdsresp import drift_plot, plot
from bdsresp.checks.baseline import Tolerance, fault_message, resolved_response
from bdsresp.checks.context import Fault
from bdsresp.checks.rules import finding
from bdsresp.db.repository import AsOf, Repository
from bdsresp.model.errors import ExportError, NotFoundError, ResponseError
from bdsresp.model.findings import Findings, Place, skipped
from bdsresp.model.identity import MAIN, ChannelId
from bdsresp.model.selection import SelectionLike
from bdsresp.model.times import BEGINNING, Epoch, TimeLike
from bdsresp.store.analysis.plot import PlotReport, image_format
from bdsresp.store.context import Context
from bdsresp.store.exporting.output import Output, Target
from bdsresp.store.query.calibrations import (
    Assessed,
    Drift,
    ToleranceOptions,
    chosen_calibrations,
    drift,
    measurements_of,
    tolerance_of,
)
from bdsresp.store.reports import ExportReport


def measurement_findings(
    repository: Repository, channels: Iterable[ChannelId], window: Epoch
) -> Findings:
    """Return a warning for each measurement of these channels that is out of tolerance."""
    findings = Findings()
    for key, measurements in measurements_of(repository, channels).items():
        for each in measurements:
            epoch = Epoch.of(each.entry.start, each.entry.end)
            if each.verdict.faults and (epoch.overlaps(window) or window.contains(epoch.start)):
                message = fault_message(each.measurement, each.verdict, Tolerance())
                fault = Fault("measurement-out-of-tolerance", message)
                findings.append(finding(fault, Place(channel=key, epoch=epoch)))
    return findings


def plot_calibrations(
    context: Context,
    selection: SelectionLike = None,
    *,
    to: Target = None,
    format: str | None = None,
    as_of: AsOf = None,
    regex: bool = False,
    **limits: Unpack[ToleranceOptions],
) -> PlotReport:
    """Plot the deviations of the matching channels over time."""
    format, tolerance = image_format(to, format), tolerance_of(**limits)
    channels = drift(context, selection, as_of=as_of, regex=regex, **limits)
    findings = Findings(channels.findings)
    series = [each for channel in channels if (each := series_of(channel, findings)).runs]
    if not series:
        raise NotFoundError("no matching channel has a dated calibration with a baseline to plot")
    content = plot.rendered(lambda: drift_plot.figure(series, tolerance.amplitude), format)
    with Output(to) as output:
        name = series[0].label if len(series) == 1 else "channels"
        with output.file(f"{name}.calibrations.{format}") as stream:
            stream.write(content)
        files = output.publish()
    return PlotReport([], plot.MEDIA_TYPES[format], files, output.content, findings)


def series_of(channel: Drift, findings: Findings) -> drift_plot.Series:
    """Return what a plot shows of a channel. A calibration with no start is not shown."""
    entries = [each for each in channel.calibrations if each.start != BEGINNING]
    if any(each.deviation is None and each.name != MAIN for each in entries):
        message = "measurements that have no baseline are left out"
        findings.warning("no-baseline", message, Place(channel=channel.id))
    runs = [
        [
            drift_plot.Point(e.start, e.deviation or 0.0, e.name != MAIN, bool(e.in_spec))
            for e in run
        ]
        for start, run in groupby(entries, lambda each: each.baseline_start)
        if start
    ]
    starts: list[tuple[datetime, str]] = [(b.start, b.reason) for b in channel.baselines[1:]]
    return drift_plot.Series(channel.id.label, runs, starts)


def export_calibrations(
    context: Context,
    selection: SelectionLike = None,
    *,
    to: Target = None,
    out_of_spec: bool = False,
    overdue: float | None = None,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    as_of: AsOf = None,
    regex: bool = False,
    **limits: Unpack[ToleranceOptions],
) -> ExportReport:
    """Write an IMS result message for each matching measurement, oldest first."""
    chosen = chosen_calibrations(
        context,
        selection,
        out_of_spec=out_of_spec,
        overdue=overdue,
        start=start,
        end=end,
        as_of=as_of,
        regex=regex,
        tolerance=tolerance_of(**limits),
    )
    findings = Findings(chosen.findings)
    if not (measurements := [each for each in chosen if each.is_measured]):
        raise NotFoundError("no measurement matches: `calibration import` stores them")
    if not (messages := [text for each in measurements if (text := _message(each, findings))]):
        error = ExportError("no measurement can be written as an IMS message")
        error.findings = tuple(findings)
        raise error
    with Output(to) as output:
        with output.file("calibrations.ims") as stream:
            stream.write("".join(messages).encode("ascii"))
        files = output.publish()
    return ExportReport(len(messages), files, output.content, findings)


def _message(assessed: Assessed, findings: Findings) -> str:
    """Return a measurement as an IMS result message.

    IN_SPEC is the operator's verdict where there is one, and otherwise ours.
    """
    from bdsresp.formats.ims.results import result_message

    measurement, own = assessed.measurement, Findings()
    reported = measurement.reported_in_spec
    in_spec = assessed.entry.in_spec if reported is None else reported
    try:
        response = resolved_response(measurement) if measurement.stages else None
        text = result_message(measurement, response, in_spec, own)
    except ResponseError as error:
        place = Place(
            channel=measurement.id, epoch=Epoch.of(assessed.entry.start, assessed.entry.end)
        )
        findings.append(skipped("channel-skipped", error.message, place, loss=True))
        return ""
    findings += own
    return text
