"""Results go to standard output; findings and progress go to standard error."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import typer

from bdsresp.model.findings import Finding, grouped, has_errors

_PLACES_NAMED = 10
_PASSWORD = re.compile(r"(://[^/:\s]*:)\S*(@)")


def printable(text: str) -> str:
    """Escape control characters, so that users' text cannot drive the terminal or forge a line."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def without_passwords(text: str) -> str:
    return _PASSWORD.sub(r"\1***\2", text)


def say(text: str) -> None:
    print(printable(without_passwords(text)), file=sys.stderr)


def print_findings(findings: Iterable[Finding]) -> None:
    """Print findings. One that occurs in many places is printed once, with a count.

    Errors and skipped channels list every place, other losses the first few, and the rest one.
    """
    for first, *others in grouped(findings):
        say(f"{first} (and {len(others)} more like it)" if others else str(first))
        if first.loss or has_errors([first]):
            everywhere = first.code == "channel-skipped" or has_errors([first])
            for other in others if everywhere else others[:_PLACES_NAMED]:
                say(f"    also {other.place}")


def finish(findings: Sequence[Finding]) -> None:
    """Print the findings, and exit with 1 if one is an error."""
    print_findings(findings)
    if has_errors(findings):
        raise typer.Exit(1)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_csv(columns: Sequence[str], records: Iterable[Mapping[str, Any]]) -> None:
    """Print these keys of the objects that `--json` would print."""
    from bdsresp.formats.csv_table import csv_text

    text = csv_text(columns, records)
    print("\n".join(map(printable, text.split("\n"))) if sys.stdout.isatty() else text, end="")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], indent: str = "") -> None:
    """Print plain aligned columns, which stay quick and greppable at any length.

    None is printed as a dash.
    """
    cells = [[printable("-" if c is None else str(c)) for c in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print(indent + "  ".join(map(str.ljust, row, widths)).rstrip())


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None] | None]:
    """Show a progress bar for the file being read, on a terminal only."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, SpinnerColumn, TextColumn

    name_column = TextColumn("{task.description}", markup=False)
    columns = (SpinnerColumn(finished_text="storing"), name_column, BarColumn(), DownloadColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("reading", total=None)

        def advance(name: str, done: int, size: int) -> None:
            bar.reset(task, description=printable(name[-50:]), completed=done, total=size)

        yield advance
