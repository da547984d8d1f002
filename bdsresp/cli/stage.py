import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from bdsresp.cli import edits as e
from bdsresp.cli import options as o
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.findings import Place

group = typer.Typer(help="Change, add or delete a stage of a response.")

_LIST_BYTES = 2**24

Number = Annotated[
    str,
    typer.Argument(metavar="STAGE", help="Its number in `show`, or `sensor` or `digitizer`."),
]
Recompute = Annotated[
    bool,
    typer.Option(
        "--recompute", help="Set the sensitivity and calibration to what the stages give."
    ),
]


def _shape(flag: str, metavar: str, help: str) -> Any:
    return o.text(flag, metavar=metavar, help=help, panel="Filter (a LIST may be @FILE, or -)")


@group.command("set")
def set_(
    id: e.Channels,
    stage: Number,
    gain: Annotated[float | None, e.value("--gain", "X", "Output units per input unit.")] = None,
    gain_factor: Annotated[
        float | None,
        e.value(
            "--gain-factor", "K", "Multiply gain and sensitivity; a measured correction stays."
        ),
    ] = None,
    gain_frequency: Annotated[
        float | None, e.value("--gain-frequency", "HZ", "Where the gain holds.")
    ] = None,
    input_units: Annotated[str | None, e.value("--input-units", "UNIT", "Such as m/s.")] = None,
    output_units: Annotated[str | None, e.value("--output-units", "UNIT", "Such as V.")] = None,
    sample_rate: Annotated[float | None, e.value("--sample-rate", "HZ", "Of the input.")] = None,
    decimation: Annotated[int | None, e.value("--decimation", "N", "The factor.")] = None,
    offset: Annotated[int | None, e.value("--offset", "N", "The sample that is kept.")] = None,
    delay: Annotated[float | None, e.value("--delay", "S", "The estimated delay.")] = None,
    correction: Annotated[
        float | None, e.value("--correction", "S", "The time correction applied.")
    ] = None,
    name: Annotated[str | None, e.value("--name", "TEXT", "Such as instrument.")] = None,
    description: Annotated[str | None, e.value("--description", "TEXT", "Free text.")] = None,
    poles: Annotated[str | None, _shape("--poles", "LIST", "All of them: -4.4±4.4j, -200.")] = None,
    zeros: Annotated[str | None, _shape("--zeros", "LIST", "All of them: 0, 0.")] = None,
    a0: Annotated[float | None, _shape("--a0", "X", "Default: worked out from the roots.")] = None,
    normalisation_frequency: Annotated[
        float | None, _shape("--normalisation-frequency", "HZ", "Where A0 normalises.")
    ] = None,
    domain: Annotated[
        str | None, _shape("--domain", "rad/s|Hz|z", "What the roots or coefficients are in.")
    ] = None,
    numerator: Annotated[
        str | None, _shape("--numerator", "LIST", "FIR taps, or an IIR's b.")
    ] = None,
    denominator: Annotated[str | None, _shape("--denominator", "LIST", "An IIR's a.")] = None,
    symmetry: Annotated[
        str | None, _shape("--symmetry", "A|B|C", "B and C: the taps given are the first half.")
    ] = None,
    table: Annotated[
        str | None, _shape("--table", "LIST", "Rows of frequency, amplitude and phase (degrees).")
    ] = None,
    polynomial: Annotated[
        str | None, _shape("--polynomial", "LIST", "Coefficients, the constant first.")
    ] = None,
    insert: Annotated[
        bool, typer.Option("--insert", help="Add a stage of this number; later ones move up.")
    ] = False,
    recompute: Recompute = False,
    at: e.At = None,
    start: e.Start = None,
    end: e.End = None,
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Change values of a stage, or add one. Stage 0 follows."""
    if [poles, zeros, numerator, denominator, table, polynomial].count("-") > 1:
        raise UsageError("standard input can be read only once")
    with o.open_store(db) as store:
        report = store.set_stage(
            id,
            stage,
            insert=insert,
            recompute=recompute,
            at=at,
            start=start,
            end=end,
            dry_run=dry_run,
            message=message,
            gain=gain,
            gain_factor=gain_factor,
            gain_frequency=gain_frequency,
            poles=poles and _text_of(poles),
            zeros=zeros and _text_of(zeros),
            a0=a0,
            normalisation_frequency=normalisation_frequency,
            numerator=numerator and _text_of(numerator),
            denominator=denominator and _text_of(denominator),
            symmetry=symmetry,
            domain=domain,
            table=table and _text_of(table),
            polynomial=polynomial and _text_of(polynomial),
            input_units=input_units,
            output_units=output_units,
            sample_rate=sample_rate,
            decimation=decimation,
            offset=offset,
            delay=delay,
            correction=correction,
            name=name,
            description=description,
        )
    e.print_report(report, dry_run, json)


@group.command()
def delete(
    id: e.Channels,
    stage: Number,
    recompute: Recompute = False,
    at: e.At = None,
    start: e.Start = None,
    end: e.End = None,
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Take a stage out of the chain. The others keep their numbers."""
    with o.open_store(db) as store:
        report = store.delete_stage(
            id,
            stage,
            recompute=recompute,
            at=at,
            start=start,
            end=end,
            dry_run=dry_run,
            message=message,
        )
    e.print_report(report, dry_run, json)


def _text_of(given: str) -> str:
    if given == "-":
        name, content = "standard input", sys.stdin.buffer.read(_LIST_BYTES + 1)
    elif given.startswith("@"):
        with Path(name := given[1:]).open("rb") as file:
            content = file.read(_LIST_BYTES + 1)
    else:
        return given
    if len(content) > _LIST_BYTES:
        raise InputError("it is too long for a list of one stage", Place(name))
    if not content.strip():
        raise InputError("it is empty; to set an empty list, give ''", Place(name))
    return content.decode("utf-8", "replace")
