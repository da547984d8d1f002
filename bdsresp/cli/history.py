from typing import TYPE_CHECKING, Annotated

import typer

from bdsresp.cli import options as o
from bdsresp.cli.diff import print_differences
from bdsresp.cli.printing import (
    counted,
    print_csv,
    print_findings,
    print_json,
    print_table,
    printable,
    say,
)

if TYPE_CHECKING:
    from bdsresp.store.history.log import HistoryEntry

_CHANGE_DIGITS = 18
_DIFFERENCE_COLUMNS = ("channel", "start", "end", "stage", "kind", "message")


def command(
    what: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SELECTION...|CHANGE]",
            help="The channels whose changes to list (default: all), or one change to show.",
        ),
    ] = None,
    limit: Annotated[
        int | None, o.text("-n", "--limit", metavar="N", help="The newest N changes only.")
    ] = None,
    before: Annotated[
        int | None, o.text("--before", metavar="CHANGE", help="Changes older than this one.")
    ] = None,
    since: Annotated[
        str | None, o.text("--since", metavar="TIME", help="Changes made at or after this time.")
    ] = None,
    until: Annotated[
        str | None, o.text("--until", metavar="TIME", help="Changes made before this time.")
    ] = None,
    user: Annotated[
        str | None, o.text("--user", metavar="NAME", help="Changes made by this user.")
    ] = None,
    regex: o.Regex = False,
    json: o.Json = False,
    csv: o.Csv = False,
    db: o.Db = None,
) -> None:
    """List the changes, newest first, or show what one did."""
    from bdsresp.store.history.log import CSV_COLUMNS

    o.refuse_json_with_csv(json, csv)
    with o.open_store(db) as store:
        if what and len(what) == 1 and what[0].isdecimal() and len(what[0]) <= _CHANGE_DIGITS:
            entry = store.change(int(what[0]))
            if csv:
                print_csv(_DIFFERENCE_COLUMNS, entry.as_json()["differences"])
                print_findings(entry.findings)
            else:
                _show(entry, json)
            return
        entries = store.history(
            what, limit=limit, before=before, since=since, until=until, user=user, regex=regex
        )
    if json:
        print_json([entry.as_json() for entry in entries])
    elif csv:
        print_csv(CSV_COLUMNS, (entry.as_json() for entry in entries))
    elif entries:
        print_table(("change", "time", "user", "action", "of", "what"), map(_line, entries))
    else:
        say("no change matches; plain SQL is recorded only while `db audit` is on")


def _line(entry: "HistoryEntry") -> tuple[object, ...]:
    keys = [key for key in entry.channels if key.channel] or list(entry.channels)
    stations = [key for key in entry.channels if key.station and not key.channel]
    if entry.action == "site set" and stations:
        keys = stations
    noun = "channel" if keys and keys[0].channel else "item"
    of = keys[0].label if len(keys) == 1 else counted(len(keys), noun)
    what = ": ".join(filter(None, (entry.source_file, entry.message or entry.summary)))
    undone = f" (undone by {entry.undone_by})" if entry.undone_by else ""
    return entry.id, f"{entry.time:%Y-%m-%dT%H:%M:%S}", entry.user, entry.action, of, what + undone


def _show(entry: "HistoryEntry", json: bool) -> None:
    if json:
        print_json(entry.as_json())
    else:
        print(f"change {entry.id}: {entry.action}")
        facts = {
            "time": f"{entry.time:%Y-%m-%dT%H:%M:%S}",
            "user": entry.user,
            "message": entry.message,
            "file": entry.source_file,
            "job": entry.job,
            "undoes": entry.undoes,
            "undone by": entry.undone_by,
        }
        for name, value in facts.items():
            if value:
                print(f"{name + ':':11}{printable(str(value))}")
        print()
        print_differences(entry.differences or ())
    print_findings(entry.findings)
