import sys
from typing import TYPE_CHECKING, Annotated

import typer

from bdsresp.cli import options as o
from bdsresp.cli.printing import finish, say
from bdsresp.cli.sources import operand_of
from bdsresp.model.errors import UsageError
from bdsresp.model.times import Epoch

if TYPE_CHECKING:
    from bdsresp.store.exporting.output import Target


def command(
    what: Annotated[
        list[str],
        typer.Argument(
            metavar="SELECTION|FILE...",
            help="Channels or files, each with an optional @TIME. Several are overlaid, "
            "with their ratio to the first.",
        ),
    ],
    output: Annotated[
        str,
        o.text(
            "-o",
            "--output",
            metavar="FILE",
            help="A .png, .svg or .pdf file; a folder, for a file named after the channel; or -.",
        ),
    ] = ".",
    format: Annotated[
        str | None,
        o.text(
            "-f",
            "--format",
            metavar="png|svg|pdf",
            help="Image format. Default: from the file name, or png.",
        ),
    ] = None,
    at: Annotated[
        list[str] | None,
        o.text("--at", metavar="TIME", help="The epoch at this time; repeat it to overlay epochs."),
    ] = None,
    all_epochs: Annotated[bool, typer.Option("--all-epochs", help="Overlay every epoch.")] = False,
    stages: Annotated[bool, typer.Option("--stages", help="Draw each stage as well.")] = False,
    units: o.MotionUnits = "def",
    fmin: Annotated[float | None, o.text("--fmin", metavar="HZ", help="Lowest frequency.")] = None,
    fmax: Annotated[float | None, o.text("--fmax", metavar="HZ", help="Highest frequency.")] = None,
    as_of: o.AsOf = None,
    db: o.Db = None,
) -> None:
    """Plot amplitude and phase, by default of the current epoch, or else the latest."""
    if output == "-" and sys.stdout.isatty():
        raise UsageError("cannot write a plot to a terminal: give a file with -o")
    to: Target = sys.stdout.buffer if output == "-" else output
    with o.open_store(db) as store:
        report = store.plot(
            *map(operand_of, what),
            at=at,
            as_of=as_of,
            to=to,
            format=format,
            units=units,
            stages=stages,
            all_epochs=all_epochs,
            fmin=fmin,
            fmax=fmax,
        )
    for epoch in report.epochs:
        say(f"plotted {epoch.id}, {Epoch.of(epoch.start, epoch.end)}")
    for file in report.files:
        say(f"wrote {file}")
    finish(report.findings)
