"""Arguments and options that several commands take."""

import sys
from contextvars import ContextVar
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bdsresp.model.errors import UsageError

if TYPE_CHECKING:
    from bdsresp.store.importing.inputs import File
    from bdsresp.store.store import Store


def text(*flags: str, metavar: str, help: str, panel: str | None = None) -> Any:
    """Declare an option that takes a value."""
    return typer.Option(*flags, metavar=metavar, help=help, rich_help_panel=panel)


Db = Annotated[
    str | None,
    text(
        "--db",
        metavar="URL|FILE",
        help="The database: a mysql:// URL or a SQLite file. Default: BDSRESP_DB, else bdsresp.db.",
    ),
]
Selections = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[SELECTION]...",
        help="NET.STA.LOC.CHA or NET:STA:CHA:SOURCE, with wildcards and comma lists. Default: all.",
    ),
]
OneChannel = Annotated[
    str, typer.Argument(metavar="ID", help="The channel, such as IU.ANMO.00.BHZ.")
]
Paths = Annotated[
    list[str],
    typer.Argument(metavar="PATH...", help="Files, gzipped or not; folders; - for standard input."),
]
At = Annotated[str | None, text("--at", metavar="TIME", help="The epoch in force at this time.")]
Start = Annotated[
    str | None, text("--start", metavar="TIME", help="Only epochs that end after this time.")
]
End = Annotated[
    str | None, text("--end", metavar="TIME", help="Only epochs that start before this time.")
]
AsOf = Annotated[
    str | None,
    text(
        "--as-of",
        metavar="CHANGE|TIME",
        help="Use the metadata as it was after this change, or at this time.",
    ),
]
Regex = Annotated[bool, typer.Option("--regex", help="Read the fields as regular expressions.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Csv = Annotated[bool, typer.Option("--csv", help="Print CSV, for a spreadsheet.")]
DryRun = Annotated[
    bool, typer.Option("--dry-run", help="Show what would change, and write nothing.")
]
Message = Annotated[
    str, text("-m", "--message", metavar="TEXT", help="The reason, to record in the history.")
]
MotionUnits = Annotated[
    str,
    text(
        "--units",
        metavar="def|dis|vel|acc",
        help="Input quantity: as stored (def), displacement, velocity or acceleration.",
    ),
]

# Options for writing files.
OutputFormat = Annotated[
    str,
    text(
        "-f",
        "--format",
        metavar="FORMAT",
        help="stationxml, resp, dataless, seed, sacpz, fap, idc, css, fdsn-text, "
        "response-idc-polezero, response-idc-fap, ims, ims-response, ims-polezero or ims-fap.",
    ),
]
Out = Annotated[
    str | None,
    text("-o", "--output", metavar="FILE|DIR", help="Where to write. Default: standard output."),
]
Names = Annotated[
    str | None,
    text(
        "--names",
        metavar="TEMPLATE|evalresp",
        help="Name the files in the -o folder, with {network}, {station}, {location}, {channel}, "
        "{source}, {start}, {end} and {extension}; evalresp is RESP.NET.STA.LOC.CHA.",
    ),
]
Stages = Annotated[
    str | None,
    text(
        "--stages",
        metavar="all|overall",
        help="Write every stage, or only the overall response (stage 0).",
    ),
]
Data = Annotated[
    list[str] | None,
    text("--data", metavar="MSEED...", help="miniSEED files to write into SEED or IMS as well."),
]
Strict = Annotated[
    bool, typer.Option("--strict", help="Fail if the output would lose information.")
]


# Options for reading files.
def _unstated(flag: str, metavar: str, help: str) -> Any:
    return text(flag, metavar=metavar, help=help, panel="Values that the file lacks")


Channel = Annotated[
    str | None, _unstated("--channel", "ID", "The channel, or some of its codes, such as IM.")
]
From = Annotated[str | None, _unstated("--start", "TIME", "When the epoch starts.")]
Until = Annotated[str | None, _unstated("--end", "TIME", "When the epoch ends.")]
Units = Annotated[str | None, _unstated("--units", "UNIT", "The input unit, such as m/s or Pa.")]
SampleRate = Annotated[float | None, _unstated("--sample-rate", "HZ", "The channel's sample rate.")]
Factor = Annotated[float | None, _unstated("--calibration-factor", "X", "Input units per count.")]
Frequency = Annotated[
    float | None,
    _unstated("--calibration-frequency", "HZ", "The frequency of the calibration factor."),
]
Calib = Annotated[
    float | None, _unstated("--calib", "X", "Displacement in nm, or pressure in Pa, per count.")
]
Calper = Annotated[float | None, _unstated("--calper", "S", "The period of --calib, in seconds.")]
PhaseUnits = Annotated[
    str | None, _unstated("--phase-units", "degrees|radians", "The unit of a table's phase column.")
]
SkipBad = Annotated[
    bool, typer.Option("--skip-bad", help="Skip channels that cannot be read, and list them.")
]

# `bdsresp --db X list` means `bdsresp list --db X`.
db_before_command: ContextVar[str | None] = ContextVar("db", default=None)


def open_store(db: str | None, library: str | None = None) -> "Store":
    from bdsresp.store.store import Store

    return Store(db or db_before_command.get(), library=library)


def refuse_json_with_csv(json: bool, csv: bool) -> None:
    if json and csv:
        raise UsageError("give either --json or --csv")


def input_files(paths: list[str]) -> "list[File]":
    if paths.count("-") > 1:
        raise UsageError("standard input can be read only once")
    return [("standard input", sys.stdin.buffer) if path == "-" else path for path in paths]


def choice(text: str | None) -> Any:
    """Pass text to an argument that is typed as a few fixed words. The store checks it."""
    return text
