"""The text of `docs/commands.md`, from the commands' own help. `make docs` renews the page."""

import inspect
from collections.abc import Iterator
from typing import Any

from bdsresp.cli.app import build

_HEAD = """# Commands

<!-- `make docs` makes this page from the commands' own help. -->

The database is `--db`, before or after the command, or `BDSRESP_DB`: a `mysql://` URL or a SQLite
file, by default `bdsresp.db`. The first import creates it. Results go to standard output, and
findings and progress to standard error. The exit status is 0 for done, 1 for refused or failed, and
2 for bad usage. [Concepts](concepts.md) explains selections and times.

On a terminal, long lists go through `PAGER`. `bdsresp --install-completion` sets up completion for
your shell. In `--csv` output, text that a spreadsheet would take for a formula starts with `'`.
"""


def commands(group: Any = None, path: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each command that can be run, with its full name."""
    for name, command in (group or build()).commands.items():
        if getattr(command, "commands", None):
            yield from commands(command, f"{path}{name} ")
        else:
            yield path + name, command


def page() -> str:
    return _HEAD + "".join(_section(name, command) for name, command in commands())


def _section(name: str, command: Any) -> str:
    shown = [each for each in command.params if each.name != "db" and not each.hidden]
    rows = "".join(f"| `{_cell(_notation(each))}` | {_cell(each.help)} |\n" for each in shown)
    table = f"\n| argument | meaning |\n|---|---|\n{rows}" if rows else ""
    return f"\n## {name}\n\n{inspect.cleandoc(command.help)}\n\n{command.epilog}\n{table}"


def _notation(parameter: Any) -> str:
    value: str = parameter.metavar or parameter.name.upper()
    if parameter.param_type_name == "argument":
        return value
    flags = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {value}"


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", r"\|")


if __name__ == "__main__":
    print(page(), end="")
