"""The table of commands. A module offers `command`, a function, or `group`, a Typer of its own."""

from importlib import import_module
from typing import Annotated, Any

import typer

from bdsresp.cli import options
from bdsresp.cli.examples import example_of
from bdsresp.cli.pager import paged
from bdsresp.cli.verbose import Verbose
from bdsresp.version import __version__

_PANELS = {
    "Files": ("import", "export", "convert"),
    "Queries": ("list", "show", "eval", "plot", "check", "diff"),
    "Stations": ("network", "station", "channel", "equipment", "library"),
    "Editing": ("calibration", "stage", "epoch", "site", "history", "undo"),
    "Administration": ("sync", "serve", "user", "db", "blob"),
}
_HELP = ["-h", "--help"]
# The commands, in any group, whose output can be long.
_PAGED = {"list", "show", "eval", "check", "diff", "history", "search"}
# These names are Python's own.
_MODULES = {"import": "import_", "list": "list_", "eval": "eval_"}


def build(first: str = "") -> Any:
    """Build the commands; if the `first` argument names one, that one alone (it is quicker)."""
    is_named = any(first in names for names in _PANELS.values())
    app = typer.Typer(
        help="Keep instrument responses and calibrations, and convert them between formats.",
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": _HELP},
    )
    app.callback()(_before_any_command)
    for panel, names in _PANELS.items():
        for name in names:
            if is_named and name != first:
                continue
            module = import_module(f"bdsresp.cli.{_MODULES.get(name, name)}")
            if hasattr(module, "group"):
                app.add_typer(module.group, name=name, rich_help_panel=panel)
            else:
                app.command(name, rich_help_panel=panel)(module.command)
    command = typer.main.get_command(app)
    _hide_types(command)
    _add_examples_and_pagers(command)
    return command


def _add_examples_and_pagers(group: Any, path: str = "") -> None:
    for name, command in group.commands.items():
        if getattr(command, "commands", None):
            _add_examples_and_pagers(command, f"{path}{name} ")
            continue
        command.epilog = f"Example: `{example_of(path + name)}`"
        if name in _PAGED:
            command.callback = paged(command.callback)


def _hide_types(command: Any) -> None:
    """Keep Python's types, and Typer's extra brackets around an argument, out of the help."""
    context = typer.Context(command, help_option_names=_HELP)
    for parameter in command.get_params(context):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
        elif parameter.param_type_name == "argument":
            parameter.get_usage_pieces = lambda _, name=parameter.metavar: [name]
            parameter.display_type_rich = lambda **_: None
    for child in getattr(command, "commands", {}).values():
        _hide_types(child)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"bdsresp {__version__}")
        raise typer.Exit


def _before_any_command(
    db: options.Db = None,
    verbose: Verbose = False,
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    options.db_before_command.set(db)
