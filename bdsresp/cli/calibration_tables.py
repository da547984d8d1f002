"""Calibrations and measurements as printed text."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bdsresp.cli.printing import counted, print_table
from bdsresp.model.times import short_time

if TYPE_CHECKING:
    from bdsresp.model.channel import Calibration
    from bdsresp.store.edits.measurements import CalibrationReport, CalibrationResult
    from bdsresp.store.query.calibrations import CalibrationEntry

_VERDICTS = {True: "yes", False: "NO", None: None}
_FIGURE = ("factor", "per count", "at (Hz)", "deviation", "in spec", "reported")


def print_entries(entries: "Sequence[CalibrationEntry]") -> None:
    header = ["channel", "date", "name", *_FIGURE, "baseline from"]
    rows = [
        [
            e.id,
            short_time(e.start),
            e.name,
            *_cells(e),
            e.baseline_start and short_time(e.baseline_start),
        ]
        for e in entries
    ]
    _print(header, rows, entries)


def print_results(report: "CalibrationReport", dry_run: bool) -> None:
    results = report.results

    def outcome(result: "CalibrationResult") -> str:
        return result.status + ", applied" * result.applied + ", held back" * result.held_back

    rows = [
        [
            r.number,
            r.measurement.id,
            short_time(r.measurement.start),
            *_cells(r.measurement),
            outcome(r),
        ]
        for r in results
    ]
    if rows:
        _print(
            ["no.", "channel", "date", *_FIGURE, "outcome"], rows, [r.measurement for r in results]
        )
    counts = {
        name: sum(r.status == name for r in results) for name in ("added", "replaced", "unchanged")
    }
    counts["out of tolerance"] = sum(r.measurement.in_spec is False for r in results)
    counts |= {
        "applied": sum(r.applied for r in results),
        "held back": sum(r.held_back for r in results),
    }
    tally = ", ".join(f"{count} {name}" for name, count in counts.items() if count)
    print(counted(len(results), "result") + f": {tally}" * bool(tally))
    if report.change:
        print(f"stored as change {report.change}")
    else:
        print(
            "dry run: nothing was changed"
            if dry_run and report.differences
            else "nothing to change"
        )


def figure_text(stated: "Calibration") -> str:
    return f"{stated.factor:.10g} {stated.units} per count at {stated.frequency or 0:g} Hz"


def measurement_text(entry: "CalibrationEntry") -> str:
    """Describe a measurement in one line, in the terms of the calibration in force."""
    parts = [figure_text(entry.equivalent or entry.calibration), short_time(entry.start)]
    parts.append(
        "no baseline" if entry.deviation is None else f"{_percent(entry)} from the baseline"
    )
    parts += [f"response {entry.band}"] if entry.band else []
    parts += ["out of tolerance"] * (entry.in_spec is False)
    if entry.reported_in_spec is not None:
        parts.append(f"reported {'in' if entry.reported_in_spec else 'out of'} spec")
    return ", ".join(parts)


def _cells(entry: "CalibrationEntry") -> list[object]:
    shown = entry.equivalent or entry.calibration
    verdicts = _VERDICTS[entry.in_spec], _VERDICTS[entry.reported_in_spec]
    return [
        f"{shown.factor:.6g}",
        shown.units,
        f"{shown.frequency or 0:g}",
        _percent(entry),
        *verdicts,
    ]


def _percent(entry: "CalibrationEntry") -> str | None:
    if entry.deviation is None:
        return None
    value = round(entry.deviation, 2) + 0.0
    return f"{value:+.2f}%" if abs(value) < 1e4 else f"{value:+.3g}%"


def _print(
    header: list[str], rows: "Sequence[Sequence[object]]", entries: "Sequence[CalibrationEntry]"
) -> None:
    """Add a column for the measured responses, if there is one."""
    if any(entry.band for entry in entries):
        header = [*header, "largest deviations of the response"]
        rows = [[*row, entry.band] for row, entry in zip(rows, entries, strict=True)]
    print_table(header, rows)
