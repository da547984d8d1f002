"""Exporting a selection, from one snapshot, in any format."""

import io
import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO, Literal, NoReturn

from bdsresp.db.repository import AsOf
from bdsresp.formats import registry
from bdsresp.formats.base import Writing
from bdsresp.model.errors import ExportError, UsageError
from bdsresp.model.findings import Findings, Severity, grouped, losses_and_errors
from bdsresp.model.selection import Selection, SelectionLike
from bdsresp.model.station import Block
from bdsresp.model.terms import option
from bdsresp.model.times import ALL_TIME, TimeLike
from bdsresp.store.arguments import storable, window_of
from bdsresp.store.context import Context
from bdsresp.store.exporting.names import NameTemplate, default_files, station_file, warn_of_suffix
from bdsresp.store.exporting.output import Output, Target
from bdsresp.store.exporting.waveforms import blocks_for_data
from bdsresp.store.query.inventory import resolved_blocks, stored_blocks
from bdsresp.store.query.not_found import nothing_matches, warn_unmatched
from bdsresp.store.query.response import require_obspy
from bdsresp.store.reports import ExportReport
from bdsresp.store.retry import retried


@retried
def export(
    context: Context,
    selection: SelectionLike = None,
    *,
    format: str = "STATIONXML",
    to: Target = None,
    at: TimeLike | None = None,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    stages: Literal["all", "overall"] | None = None,
    as_of: AsOf = None,
    data: Sequence[str | os.PathLike[str]] = (),
    strict: bool = False,
    regex: bool = False,
    names: str | None = None,
    inputs: Iterable[Path | BinaryIO] = (),
) -> ExportReport:
    """Write the matching epochs, whole, in any format. `inputs` are never written over."""
    chosen, wanted = registry.for_writing(format), Selection.of(selection, regex=regex)
    window = window_of(at, start, end)
    if stages not in (None, "all", "overall"):
        raise UsageError("stages must be all or overall")
    if data and not chosen.waveforms:
        raise UsageError(f"{chosen.name} holds no waveforms: use {option('format', 'SEED')} or IMS")
    paths = [Path(each) for each in ([data] if isinstance(data, str | os.PathLike) else data)]
    overall_only = (stages or chosen.default_stages) == "overall"
    has_tables = chosen.file_per == "table"
    childless = (chosen.whole_site or has_tables) and window == ALL_TIME
    childless = childless and _takes_whole_stations(wanted)
    if has_tables and names is not None:
        raise UsageError(f"a {chosen.name} database names its files: leave out {option('names')}")
    template = None if names is None else NameTemplate(names, chosen)
    if template:
        to = _folder_for_names(to, paths)
    with Output(to, prefer_folder=chosen.single or has_tables, inputs=(*inputs, *paths)) as output:
        with context.snapshot(as_of) as repository:
            report = ExportReport(findings=repository.findings)
            if paths:
                stored = blocks_for_data(repository, wanted, window, paths)
            else:
                stored = stored_blocks(repository, wanted, window, childless=childless)
            blocks = resolved_blocks(stored, report.findings, overall_only=overall_only)
            if chosen.module == "seed":
                blocks = _with_stations(blocks, report.findings)
            seen = _write(chosen, blocks, output, template, paths, report)
            failures = losses_and_errors(report.findings)
            if not (seen or failures):
                raise nothing_matches(repository, wanted, window)
            warn_unmatched(repository, wanted)
            report.findings = Findings(dict.fromkeys(repository.findings))
        if failures and (strict or not report.written):
            _fail(report.findings, Findings(failures), strict=bool(report.written))
        if named := template.text if template else output.path:
            warn_of_suffix(storable(str(named)), chosen, report.findings)
        report.files, report.content = output.publish(), output.content
    return report


def inventory(
    context: Context,
    selection: SelectionLike = None,
    *,
    at: TimeLike | None = None,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    as_of: AsOf = None,
) -> Any:
    """Return the matching epochs as an ObsPy `Inventory`."""
    import warnings

    obspy = require_obspy()
    report = export(context, selection, at=at, start=start, end=end, as_of=as_of)
    for first, *_ in grouped(report.findings):
        if first.severity is not Severity.INFO:
            warnings.warn(str(first), stacklevel=3)
    return obspy.read_inventory(io.BytesIO(report.content), format="STATIONXML")


def _folder_for_names(to: Target, data: list[Path]) -> str:
    if data:
        raise UsageError(f"with {option('data')} one file is written: leave out {option('names')}")
    if not (isinstance(to, str | os.PathLike) and os.fspath(to)) or os.path.isfile(to):
        raise UsageError(
            f"{option('names')} names the files in a folder: give {option('to', 'DIR/')}"
        )
    return os.path.join(to, "")


def _takes_whole_stations(selection: Selection) -> bool:
    return all(
        pattern.takes_any_channel and pattern.source.accepts("Main")
        for pattern in selection.patterns
    )


def _with_stations(blocks: Iterator[Block], findings: Findings) -> Iterator[Block]:
    """Leave out networks that have no station, since SEED names a network only in a station."""
    for block in blocks:
        if block.network and not block.station:
            message = f"network {block.network.code} has no station, so SEED has no place for it"
            findings.info("network-skipped", message)
        else:
            yield block


def _write(
    format: registry.Format,
    blocks: Iterator[Block],
    output: Output,
    template: NameTemplate | None,
    data: list[Path],
    report: ExportReport,
) -> bool:
    """Write the blocks, and return whether there were any."""
    first = next(blocks, None)
    if first is None:
        return False
    blocks = chain([first], blocks)
    if output.folder and format.file_per == "table":
        writing = Writing(io.BytesIO(), findings=report.findings, create=output.file)
        format.write(blocks, writing)
        report.written = writing.written
        return True
    if template:
        files = template.files(blocks)
    elif format.single or (output.folder and not data):
        files = default_files(format, blocks, per_epoch=format.single or format.file_per == "epoch")
    else:
        files = [(station_file(format, first), blocks)]
    for name, part in files:
        if report.written and not output.folder:
            raise ExportError(
                f"a {format.name} file holds one response, and more than one matches: choose one "
                f"channel and time ({option('at')}), or give a folder ({option('to', 'DIR/')})"
            )
        before = len(report.findings)
        with output.file(*name) as stream:
            writing = Writing(stream, data, report.findings)
            format.write(part, writing)
        report.written += writing.written
        if not writing.written and any(finding.loss for finding in report.findings[before:]):
            output.drop_last()
    return True


def _fail(findings: Findings, failures: Findings, *, strict: bool) -> NoReturn:
    """Raise an ExportError whose message is the first cause, so that a lone cause appears once."""
    first = failures[0]
    why = f"{option('strict', True)} allows no loss" if strict else "nothing was written"
    advice = f"; {first.advice}" if first.advice else ""
    error = ExportError(f"{first.message}{advice} ({why})", first.place)
    error.findings = tuple(f for f in (findings if strict else failures) if f is not first)
    raise error
