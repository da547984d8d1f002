"""A limit on the size of files makes writes fail part-way, as a full disk does."""

import io
import resource
from contextlib import redirect_stderr

import pytest

from bdsresp.cli import main
from tests.faults import rig
from tests.samples import NETWORK, channel_xml, xml


def run_within(limit, arguments, pipe):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    with redirect_stderr(io.StringIO()) as said:
        pipe.send((main(arguments), said.getvalue()))


def within(limit, *arguments):
    ours, theirs = rig.context.Pipe()
    with rig.running(run_within, (limit, [str(each) for each in arguments], theirs)):
        theirs.close()
        return ours.recv()


@pytest.mark.parametrize("command", ["export -f stationxml -o", "export -f resp -o", "db backup"])
def test_a_full_disk_leaves_the_previous_file_and_no_other(store, url, tmp_path, command):
    store.import_files(rig.network(150, 1))
    # SQLite's own small files are there already, since `store` is open.
    previous = tmp_path / "out" / "previous.txt"
    previous.parent.mkdir()
    previous.write_text("yesterday's")
    before = rig.state(url)
    code, said = within(10_000, "--db", url, *command.split(), previous)
    assert (code, "previous.txt: cannot be written" in said) == (1, True)
    assert [path.read_text() for path in previous.parent.iterdir()] == ["yesterday's"]
    assert rig.state(url) == before


def test_a_folder_gets_all_of_its_files_or_none(sqlite_store, sqlite_url, tmp_path):
    sqlite_store.import_files(rig.network(2, 1))
    sqlite_store.import_files(xml(*(channel_xml(code=f"B{n:02}") for n in range(20)), code="WIDE"))
    out = tmp_path / "out"
    code, _ = within(20_000, "--db", sqlite_url, "export", "-f", "stationxml", "-o", f"{out}/")
    assert (code, out.exists()) == (1, False)


def test_a_device_without_space_is_an_error(cli):
    cli("import", NETWORK)
    result = cli("export", "-f", "stationxml", "-o", "/dev/full")
    assert (result.code, "No space left on device" in result.err) == (1, True)


def test_an_import_that_fills_the_disk_changes_nothing(sqlite_store, sqlite_url, tmp_path):
    sqlite_store.import_files(rig.network(90, 1))
    sqlite_store.close()
    (tmp_path / "new.xml").write_bytes(rig.network(90, 2)[1])
    before = rig.state(sqlite_url)
    code, said = within(500_000, "--db", sqlite_url, "import", "--replace", tmp_path / "new.xml")
    assert (code, "disk" in said) == (1, True)
    assert rig.state(sqlite_url) == before
