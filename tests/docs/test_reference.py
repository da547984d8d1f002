import inspect
from pathlib import Path

import pytest

import bdsresp
from bdsresp.cli import reference

DOCS = Path(__file__).parents[2] / "docs"
COMMANDS = dict(reference.commands())


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_and_each_of_its_arguments_has_help(name, cli):
    assert COMMANDS[name].help
    assert [each.name for each in COMMANDS[name].params if not each.help] == []
    result = cli(*name.split(), "--help")
    assert result.code == 0 and "--help" in result.out


def test_the_page_of_commands_is_not_stale():
    assert (DOCS / "commands.md").read_text("utf-8") == reference.page(), "run `make docs`"


def test_every_public_name_is_in_the_page_on_python():
    page = (DOCS / "python.md").read_text("utf-8")
    members = [n for each in (bdsresp.Store, bdsresp.Response) for n in dir(each) if n[0] != "_"]
    names = [*bdsresp.__all__, *members]
    assert [name for name in names if f"`{name}`" not in page and f"`{name}(" not in page] == []


def test_every_call_of_a_store_is_described():
    calls = inspect.getmembers(bdsresp.Store, callable)
    assert [name for name, call in calls if name[0] != "_" and not call.__doc__] == []
