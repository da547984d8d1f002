from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from bdsresp.cli import options as o
from bdsresp.cli.printing import finish, print_json, printable
from bdsresp.cli.sources import operand_of
from bdsresp.model.errors import UsageError

if TYPE_CHECKING:
    from bdsresp.checks.compare import Difference


def command(
    sides: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[BEFORE] [AFTER]",
            help="Each is a file or a selection, perhaps with @TIME. A file alone is compared "
            "with the store.",
        ),
    ] = None,
    at: Annotated[
        list[str] | None,
        o.text(
            "--at",
            metavar="TIME",
            help="Compare the epochs at this time. Give it twice to set each side.",
        ),
    ] = None,
    as_of: Annotated[
        list[str] | None,
        o.text(
            "--as-of",
            metavar="CHANGE|TIME",
            help="Use the store as it was then. Give it twice to set each side.",
        ),
    ] = None,
    json: o.Json = False,
    channel: o.Channel = None,
    units: o.Units = None,
    sample_rate: o.SampleRate = None,
    skip_bad: o.SkipBad = False,
    db: o.Db = None,
) -> None:
    """List the differences between two files, channels, epochs or states of the store."""
    from bdsresp.store.analysis.operands import Operand

    given, times, states = sides or [], at or [], as_of or []
    if max(len(given), len(times), len(states)) > 2:
        raise UsageError("diff has two sides, so it takes two arguments, --at or --as-of at most")
    if given.count("-") > 1:
        raise UsageError("standard input can be read only once")
    pair = [operand_of(each) for each in given] or [Operand()]
    if len(pair) == 1:
        (only,) = pair
        if only.file is not None:
            pair = [Operand(at=only.at), only]
        elif states or len(times) == 2 or only.at is not None:
            pair = [only, only if states else replace(only, at=None)]
        else:
            raise UsageError("give a file, a second side, --as-of, or two times with --at")

    with o.open_store(db) as store:
        report = store.diff(
            pair[0],
            pair[1],
            at=times,
            as_of=states,
            channel=channel,
            units=units,
            sample_rate=sample_rate,
            skip_bad=skip_bad,
        )
    if json:
        print_json(report.as_json())
    else:
        print(f"before: {printable(report.before)}\nafter:  {printable(report.after)}")
        print_differences(report.differences)
        if not report.differences:
            print("no differences")
    finish(report.findings)


def print_differences(differences: "Iterable[Difference]") -> None:
    """Print what matters most first, under headings that name the channels and epochs."""
    from bdsresp.checks.grouping import grouped_differences

    for group in grouped_differences(differences):
        print(printable(group.heading))
        for line in group.lines:
            print(f"    {printable(str(line))}")
