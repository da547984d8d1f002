from collections.abc import Iterator
from typing import TYPE_CHECKING

from bdsresp.cli import options as o
from bdsresp.cli.calibration_tables import figure_text, measurement_text
from bdsresp.cli.printing import finish, print_json, print_table, printable
from bdsresp.model.equipment import KINDS
from bdsresp.model.times import Epoch

if TYPE_CHECKING:
    from bdsresp.model.annotations import Annotations
    from bdsresp.model.channel import Site, Stage
    from bdsresp.store.query.response import Response

_HEADER = ("stage", "kind", "size", "input", "output", "gain", "at (Hz)", "rate (Hz)", "decimation")
_FIELDS = ("input_units", "output_units", "gain", "gain_frequency", "sample_rate", "decimation")
_SITE = {
    "latitude": "°",
    "longitude": "°",
    "elevation": " m",
    "depth": " m",
    "azimuth": "°",
    "dip": "°",
}


def command(
    selection: o.Selections = None,
    at: o.At = None,
    as_of: o.AsOf = None,
    regex: o.Regex = False,
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Show the stages and calibration of the current epoch, else the latest."""
    from bdsresp.store.query.response import stored_of
    from bdsresp.store.query.stations import annotations_of
    from bdsresp.store.store import context_of

    with o.open_store(db) as store:
        responses = store.responses(selection, at=at, as_of=as_of, regex=regex)
        notes = annotations_of(context_of(store), list(map(stored_of, responses)), at, as_of)
    if json:
        print_json(
            [
                response.as_json() | {"annotations": {k: v.as_json() for k, v in levels.items()}}
                for response, levels in zip(responses, notes, strict=True)
            ]
        )
    else:
        for index, (response, levels) in enumerate(zip(responses, notes, strict=True)):
            print("\n" * bool(index) + heading(response, chosen=at is None))
            print_response(response, levels)
    finish([*responses.findings, *(f for response in responses for f in response.findings)])


def heading(response: "Response", *, chosen: bool) -> str:
    """Return a response's heading. If no time was given, it says which epoch was chosen."""
    epoch = Epoch.of(response.start, response.end)
    which = "current" if epoch.overlaps(Epoch.instant("now")) else "latest"
    return printable(f"{response.id}  {epoch}") + (f"  (the {which} epoch)" if chosen else "")


def print_response(response: "Response", levels: "dict[str, Annotations]") -> None:
    from bdsresp.store.query.response import resolved_of

    for label, value in (*_facts(response), *_annotations(levels)):
        print(f"  {label:<12} {printable(value)}")
    stages = response.stages
    if stages:
        print()
        print_table(_HEADER, map(_row, stages), "  ")
    for stage in stages:
        for line in _numbers(stage):
            print(line)
    total = response.total
    if resolved_of(response).derived or any(s.derived for s in (*stages, total) if s):
        print("\n  * derived, not stored")


def _facts(response: "Response") -> Iterator[tuple[str, str]]:
    from bdsresp.store.query.response import resolved_of

    site, total, calib = response.site, response.total, response.calib
    if site:
        yield from ((kind, text) for kind in KINDS if (text := site.describe(kind)))
    if site and (position := _position(site)):
        yield "site", position
    if response.sample_rate is not None:
        mark = "*" * ("sample_rate" in resolved_of(response).derived)
        yield "sample rate", f"{response.sample_rate:g}{mark} Hz"
    if total and total.gain is not None:
        units = f"{total.output_units} per {total.input_units}"
        yield (
            "sensitivity",
            f"{_cell(total, 'gain')} {units} at {_cell(total, 'gain_frequency')} Hz",
        )
    if not response.id.channel:
        # A part by itself has no calibration.
        return
    if calib:
        yield "calib", f"{calib.calib:.7g} {calib.units}/count at calper {calib.calper:.7g} s"
    yield "calibration", figure_text(response.calibration) if response.calibration else "none"
    for measured in response.measurements:
        text = measurement_text(measured)
        if measured.baseline_end and measured.baseline_end <= response.start:
            text += "; made with earlier stages or equipment"
        yield measured.name.lower(), text


def _annotations(levels: "dict[str, Annotations]") -> Iterator[tuple[str, str]]:
    for level, (restricted, doi, comments) in levels.items():
        stated = [("restricted", restricted), ("DOI", doi), *(("comment", c) for c in comments)]
        yield from ((label, f"{value} ({level})") for label, value in stated if value)


def _position(site: "Site") -> str:
    stated = ((name, getattr(site, name), unit) for name, unit in _SITE.items())
    return ", ".join(f"{name} {v:.10g}{unit}" for name, v, unit in stated if v is not None)


def _cell(stage: "Stage", name: str) -> str | None:
    value = getattr(stage, name)
    if value in (None, ""):
        return None
    return (f"{value:.12g}" if isinstance(value, float) else str(value)) + "*" * (
        name in stage.derived
    )


def _row(stage: "Stage") -> tuple[object, ...]:
    from bdsresp.store.query.serialise import filter_size

    return (stage.number, stage.kind, filter_size(stage), *(_cell(stage, n) for n in _FIELDS))


def _numbers(stage: "Stage") -> Iterator[str]:
    """Yield the lines of a stage's roots or polynomial.

    Taps and tables are too long to read, and are left to `--json`.
    """
    from bdsresp.model.filters import PoleZero, Polynomial

    filter = stage.filter
    if isinstance(filter, PoleZero):
        mark = "*" * ("a0" in stage.derived)
        at = filter.normalisation_frequency or 0
        yield f"\n  stage {stage.number}  A0 {filter.a0 or 0:.10g}{mark} at {at:g} Hz"
        for label, roots in (("zeros", filter.zeros), ("poles", filter.poles)):
            formatted = [f"{r.real:.10g}" + (f"{r.imag:+.10g}j" if r.imag else "") for r in roots]
            for first in range(0, len(formatted), 4):
                yield f"    {'' if first else label:<6} {'  '.join(formatted[first : first + 4])}"
    elif isinstance(filter, Polynomial):
        terms = "  ".join(f"{value:.10g}" for value in filter.coefficients)
        yield f"\n  stage {stage.number}  coefficients {terms}"
