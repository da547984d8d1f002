from typing import Annotated

import typer

from bdsresp.cli import options as o
from bdsresp.cli import parts as p
from bdsresp.cli.printing import finish, print_json, print_table, printable, say
from bdsresp.cli.show import print_response

group = typer.Typer(help="Find sensors and dataloggers in the Nominal Response Library.")


@group.command("search")
def search(
    words: Annotated[
        list[str],
        typer.Argument(metavar="WORDS...", help="Words to find in the maker, model and settings."),
    ],
    kind: Annotated[
        str | None,
        o.text("--kind", metavar="KIND", help="Only sensor, datalogger, integrated or soh."),
    ] = None,
    library: p.Library = None,
    json: o.Json = False,
) -> None:
    """List the entries that have every word, in any case and with or without hyphens."""
    from bdsresp.store.instruments import library as nrl

    entries = nrl.search(nrl.LibraryOnly(library), words, kind=kind)
    if json:
        print_json([entry.as_json() for entry in entries])
    elif entries:
        rows = ((e.kind, e.equipment.manufacturer, e.label, e.part) for e in entries)
        print_table(("kind", "manufacturer", "description", "part"), rows)
    else:
        say("no entry of the library matches")
    finish(entries.findings)


@group.command("browse")
def browse(
    path: Annotated[
        str | None,
        typer.Argument(
            metavar="[PATH]", help="The path printed beside an answer. Default: the first question."
        ),
    ] = None,
    library: p.Library = None,
    json: o.Json = False,
) -> None:
    """Print one of the library's questions, and where each answer leads."""
    from bdsresp.store.instruments import library as nrl

    question = nrl.question(nrl.LibraryOnly(library), path)
    if json:
        print_json(question.as_json())
        return
    print(printable(question.question))
    rows = (
        (each["answer"], (each["part"] or each["path"]) + " (missing)" * each["missing"])
        for each in question.answers
    )
    print_table(("answer", "leads to"), rows, "  ")


@group.command("show")
def show(
    part: Annotated[str, typer.Argument(metavar="PART", help=p.PART)],
    kind: Annotated[
        str | None,
        o.text("--kind", metavar="sensor|datalogger", help="Show only this part of a whole chain."),
    ] = None,
    library: p.Library = None,
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Show the stages that a part would give a channel."""
    with o.open_store(db, library) as store:
        report = store.part(part, kind=kind)
    if json:
        print_json(report.as_json())
    else:
        print(
            printable(
                f"{report.part}  ({', '.join(filter(None, (report.kind, report.description)))})"
            )
        )
        print_response(report.response, {})
    finish(report.response.findings)
