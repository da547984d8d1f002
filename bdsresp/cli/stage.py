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
    typer.Argument(
        metavar="STAGE", help="The stage's number in `show`, or `sensor` or `digitizer`."
    ),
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
        float | None, e.value("--gain-frequency", "HZ", "The frequency of the gain.")
    ] = None,
    input_units: Annotated[
        str | None, e.value("--input-units", "UNIT", "The input unit, such as m/s.")
    ] = None,
    output_units: Annotated[
        str | None, e.value("--output-units", "UNIT", "The output unit, such as V.")
    ] = None,
    sample_rate: Annotated[
        float | None, e.value("--sample-rate", "HZ", "The stage's input sample rate.")
    ] = None,
    decimation: Annotated[
        int | None, e.value("--decimation", "N", "The decimation factor.")
    ] = None,
    offset: Annotated[
        int | None, e.value("--offset", "N", "The sample that decimation keeps.")
    ] = None,
    delay: Annotated[float | None, e.value("--delay", "S", "The estimated delay.")] = None,
    correction: Annotated[
        float | None, e.value("--correction", "S", "The time correction applied.")
    ] = None,
    name: Annotated[
        str | None, e.value("--name", "TEXT", "The stage's name, such as instrument.")
    ] = None,
    description: Annotated[str | None, e.value("--description", "TEXT", "Free text.")] = None,
    poles: Annotated[
        str | None, _shape("--poles", "LIST", "All the poles, such as '-4.4±4.4j, -200'.")
    ] = None,
    zeros: Annotated[
        str | None, _shape("--zeros", "LIST", "All the zeros, such as '0, 0'.")
    ] = None,
    a0: Annotated[
        float | None,
        _shape("--a0", "X", "The normalisation factor. Default: computed from the roots."),
    ] = None,
    normalisation_frequency: Annotated[
        float | None,
        _shape(
            "--normalisation-frequency", "HZ", "The frequency at which A0 normalises the roots."
        ),
    ] = None,
    domain: Annotated[
        str | None, _shape("--domain", "rad/s|Hz|z", "The domain of the roots or coefficients.")
    ] = None,
    numerator: Annotated[
        str | None, _shape("--numerator", "LIST", "FIR taps, or an IIR filter's numerator (b).")
    ] = None,
    denominator: Annotated[
        str | None, _shape("--denominator", "LIST", "An IIR filter's denominator (a).")
    ] = None,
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
    """Change the values of a stage, or add one. Stage 0 is updated to match."""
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
    """Remove a stage from the chain. The others keep their numbers."""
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
