"""What an export never writes over, and what it leaves behind when it is stopped."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

NETWORK = Path(__file__).parents[3] / "examples" / "network.xml"
# Stops itself once the first file is half written, as a scheduler might at any time.
STOPPED = """
import os, sys
from bdsresp.cli import program
from bdsresp.formats.seed import resp

def write(blocks, writing):
    writing.out.write(b"half")
    print(len(os.listdir("out")), len(os.listdir("tmp")), flush=True)
    os.kill(os.getpid(), int(os.environ["SIGNAL"]))

resp.write = write
sys.exit(program())
"""


@pytest.mark.parametrize(
    ("given", "output"),
    [("in/XX.ALPHA.xml", "in/../in/XX.ALPHA.xml"), ("in/XX.ALPHA.xml", "link"), ("in", "in/")],
)
def test_convert_does_not_replace_its_input(cli, tmp_path, given, output):
    (tmp_path / "in").mkdir()
    original = Path(shutil.copy(NETWORK, "in/XX.ALPHA.xml"))
    Path("link").symlink_to(original)
    result = cli("convert", given, "-f", "stationxml", "-o", output)
    assert (result.code, "it is an input too" in result.err) == (2, True)
    assert (os.listdir("in"), original.read_bytes()) == ([original.name], NETWORK.read_bytes())


def test_only_a_backup_replaces_a_backup(cli):
    cli("import", NETWORK)
    assert cli("db", "backup", "saved").code == cli("db", "backup", "saved").code == 0
    saved = Path("saved").read_bytes()
    result = cli("export", "-o", "saved")
    assert (result.code, "saved: it is a backup" in result.err) == (2, True)
    assert Path("saved").read_bytes() == saved


@pytest.mark.parametrize("command", [("export", "-o"), ("db", "backup")])
def test_a_write_protected_file_is_kept_and_a_writable_one_replaced(cli, command):
    cli("import", NETWORK)
    kept = Path("kept")
    kept.write_text("mine")
    kept.chmod(0o444)
    result = cli(*command, kept)
    assert (result.code, "write-protected" in result.err, kept.read_text()) == (2, True, "mine")
    kept.chmod(0o644)
    assert (cli(*command, kept).code, kept.stat().st_size > 100) == (0, True)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP], ids=lambda each: each.name)
def test_a_signal_leaves_no_part_file_and_no_scratch_database(tmp_path, number):
    (tmp_path / "tmp").mkdir()
    settings = {"TMPDIR": str(tmp_path / "tmp"), "PYTHONPATH": str(NETWORK.parents[1])}
    ended = subprocess.run(
        [sys.executable, "-c", STOPPED, "convert", NETWORK, "-f", "resp", "-o", "out/"],
        cwd=tmp_path,
        env=os.environ | settings | {"SIGNAL": str(int(number))},
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
        capture_output=True,
        text=True,
    )
    assert (ended.returncode, ended.stdout) == (-number, "1 1\n"), ended.stderr
    assert list(tmp_path.rglob("*")) == [tmp_path / "tmp"]
