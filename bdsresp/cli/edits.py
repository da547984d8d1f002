"""What the commands that edit have in common."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from bdsresp.cli import options as o
from bdsresp.cli.diff import print_differences
from bdsresp.cli.printing import print_findings, print_json, say

if TYPE_CHECKING:
    from bdsresp.store.edits.report import EditReport


def _when(flag: str, help: str) -> Any:
    return o.text(flag, metavar="TIME", help=help, panel="When")


def value(flag: str, metavar: str, help: str) -> Any:
    return o.text(flag, metavar=metavar, help=help, panel="Values")


Channels = Annotated[
    str,
    typer.Argument(
        metavar="SELECTION", help="A channel, such as IU.ANMO.00.BHZ, or several: 'IU.AN*..BH?'."
    ),
]
At = Annotated[
    str | None, _when("--at", "The whole epoch in force at this time. Default: the current one.")
]
Start = Annotated[str | None, _when("--start", "Edit from this time on, splitting the epoch.")]
End = Annotated[
    str | None, _when("--end", "Edit every epoch up to this time, which may be `open`.")
]
RenameStart = Annotated[
    str | None,
    o.text("--start", metavar="TIME", help="From this time on. Default: for all time."),
]
Replace = Annotated[
    bool, typer.Option("--replace", help="Overwrite the overlapping parts of stored epochs.")
]


def print_report(report: "EditReport", dry_run: bool, json: bool) -> None:
    if json:
        print_json(report.as_json())
    else:
        print_differences(report.differences)
        if report.change:
            print(f"stored as change {report.change}")
        elif dry_run and report.differences:
            print("dry run: nothing was changed")
        else:
            print("nothing to change")
    skipped = [each for each in report.findings if each.code == "channel-skipped"]
    print_findings(each for each in report.findings if each.code != "channel-skipped")
    for finding in skipped:
        say(str(finding))
