"""The example in each command's help."""

import shlex
import shutil

import pytest

import bdsresp
from bdsresp.cli import reference
from bdsresp.cli.examples import EXAMPLES, example_of
from tests import samples

COMMANDS = dict(reference.commands())
# These need a server, a terminal, or a file or measurement of the user's.
ONLY_PARSED = {"sync", "serve", "user passwd", "db adopt", "db restore", "blob encode"}
ONLY_PARSED |= {"calibration import", "calibration delete"}


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    path = tmp_path_factory.mktemp("examples") / "bdsresp.db"
    with bdsresp.connect(path) as store:
        store.import_files(samples.NETWORK)
        store.add_user("curator")
    return path


def test_every_command_has_one_and_the_help_shows_it(cli):
    assert EXAMPLES.keys() == COMMANDS.keys()
    assert example_of("station rename") in cli("station", "rename", "--help").out


@pytest.mark.parametrize("name", EXAMPLES)
def test_it_works(name, cli, filled, tmp_path):
    if name in ONLY_PARSED:
        assert COMMANDS[name].make_context(name, shlex.split(EXAMPLES[name])).args == []
        return
    shutil.copy(filled, tmp_path)
    shutil.copytree(samples.EXAMPLES, tmp_path / "examples")
    result = cli(*shlex.split(example_of(name))[1:])
    assert result.code == 0, result.err
