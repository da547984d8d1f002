"""Arguments that may be either a file or a selection of stored channels."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bdsresp.store.analysis.operands import Operand


def is_file(argument: str) -> bool:
    """Return whether an argument exists as a path, or looks like one.

    A mistyped file name is then reported as missing.
    """
    from bdsresp.formats.registry import FORMATS

    endings: tuple[str, ...] = (".gz", ".bz2", ".xz", ".tar", ".tgz", ".zip")
    endings += tuple(f".{each.extension}" for each in FORMATS)
    codes = argument.partition("@")[0]
    return argument == "-" or os.path.exists(argument) or os.sep in codes or codes.endswith(endings)


def operand_of(argument: str) -> "Operand":
    """Parse `FILE` or `SELECTION`, with an optional `@TIME`."""
    from bdsresp.model.times import parse_time
    from bdsresp.store.analysis.operands import Operand

    name, at = argument, None
    if "@" in argument and not os.path.exists(argument):
        name, _, time = argument.rpartition("@")
        at = parse_time(time)
    if name == "-":
        return Operand(at=at, file=("standard input", sys.stdin.buffer))
    return Operand(at=at, file=Path(name)) if is_file(name) else Operand(name or None, at)
