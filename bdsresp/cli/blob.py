import sys
from pathlib import Path
from typing import Annotated

import typer

from bdsresp.cli import options as o
from bdsresp.cli.printing import print_findings
from bdsresp.model.findings import Findings

group = typer.Typer(help="Convert the data column of Responses between hex and JSON.")


@group.command()
def decode(
    digits: Annotated[
        str, typer.Argument(metavar="[HEX]", help="The blob. Default: standard input.")
    ] = "-",
    type: Annotated[
        str | None, o.text("--type", metavar="TYPE", help="PoleZero, FAP, FIR or Polynomial.")
    ] = None,
) -> None:
    """Print a blob as JSON."""
    from bdsresp.store.admin.blob_json import blob_to_json

    findings = Findings()
    text = sys.stdin.buffer.read().decode("latin-1") if digits == "-" else digits
    print(blob_to_json(text, type, findings))
    print_findings(findings)


@group.command()
def encode(
    source: Annotated[
        str,
        typer.Argument(
            metavar="[FILE|JSON]", help="JSON as `decode` prints it. Default: standard input."
        ),
    ] = "-",
) -> None:
    """Print JSON as a blob, for an INSERT or an UPDATE."""
    from bdsresp.store.admin.blob_json import blob_from_json

    if source == "-":
        print(blob_from_json(sys.stdin.buffer.read(), "standard input"))
    elif source.lstrip().startswith("{"):
        print(blob_from_json(source.encode(errors="replace"), "the argument"))
    else:
        print(blob_from_json(Path(source).read_bytes(), source))
