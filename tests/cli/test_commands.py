import cmath
import gzip
import math
import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest

from tests.corpus import corpus_file
from tests.samples import ID, NETWORK, bare_sac, channel_xml, shape, xml

COMMAND = [sys.executable, "-m", "bdsresp"]


@pytest.fixture
def geophone(cli):
    Path("a.xml").write_bytes(xml(channel_xml())[1])
    assert cli("import", "a.xml").out == "a.xml: 1 added, 0 unchanged, 0 replaced (change 1)\n"


def test_list_gives_the_documented_fields(cli, geophone):
    (epoch,) = cli("list", "--json").json
    fields = [epoch[n] for n in ("network", "station", "location", "channel", "source", "start")]
    assert fields == ["XX", "STA", "", "BHZ", "Main", "2020-01-01T00:00:00Z"]
    assert epoch["end"] is None
    assert cli("list", "YY", "--json").json == []


def test_eval_gives_amplitude_and_degrees_and_says_which_epoch(cli, geophone):
    result = cli("eval", ID, "--freq", "0.1,10", "--units", "dis", "--json")
    expected = [1e5 * shape(f) / abs(shape(1)) * 2j * math.pi * f for f in (0.1, 10)]
    assert result.json["frequency"] == [0.1, 10]
    assert result.json["amplitude"] == pytest.approx([abs(each) for each in expected])
    assert result.json["phase"] == pytest.approx([math.degrees(cmath.phase(v)) for v in expected])
    assert "2020-01-01 to open  (the current epoch)" in result.err


def test_eval_runs_up_to_nyquist_by_default(cli, geophone):
    rows = [line.split() for line in cli("eval", ID, "-n", "7").out.splitlines()]
    assert (len(rows), float(rows[-1][0])) == (7, 20)


def test_eval_turns_counts_into_pressure_by_the_polynomial(cli):
    cli("import", corpus_file("stationxml/fdsn_Setra270_barometer_v1.2.xml"))
    assert cli("eval", "*", "--counts", "102", "--json").json["value"] == pytest.approx([800], 1e-3)


def test_show_gives_calib_beside_sensitivity_and_marks_only_derived_values(cli, geophone):
    shown = cli("show", ID).out
    assert "100000 count per m/s at 1 Hz" in shown
    assert f"{1e9 / (2 * math.pi * 1e5):.7g} nm/count at calper 1 s" in shown
    assert "*" not in shown
    Path("bare").write_bytes(bare_sac()[1])
    cli("import", "bare", "--channel", "XX.B..SHZ", "--calib", "2", "--calper", "1")
    assert "500000000* count per m" in cli("show", "XX.B").out


def test_one_bad_file_among_good_ones_fails_the_command_but_not_them(cli):
    Path("empty").touch()
    result = cli("import", "empty", NETWORK)
    assert (result.code, result.out.splitlines()[-1]) == (
        1,
        "2 files, 1 refused: 6 added, 0 unchanged, 0 replaced",
    )


def test_a_finding_of_many_channels_is_printed_once_with_a_count(cli):
    content = xml(*(channel_xml(code=f"BH{n}") for n in range(5)))[1]
    Path("a.xml").write_bytes(content.replace(b"100000.0", b"200000.0"))
    (line,) = cli("import", "a.xml").err.splitlines()
    assert line.endswith("[sensitivity-mismatch] (and 4 more like it)")


def test_the_database_is_named_by_flag_before_or_after_the_command_or_by_variable(cli, monkeypatch):
    assert cli("--db", "one.db", "import", NETWORK).code == 0
    assert len(cli("list", "--json", "--db", "sqlite:///one.db").json) == 6
    monkeypatch.setenv("BDSRESP_DB", "one.db")
    assert len(cli("list", "--json").json) == 6
    assert not Path("bdsresp.db").exists()


def test_gzip_on_standard_input_converts_to_standard_output(tmp_path):
    command = [*COMMAND, "convert", "-", "--format", "sacpz"]
    content = gzip.compress(xml(channel_xml())[1])
    done = subprocess.run(command, input=content, capture_output=True, cwd=tmp_path, check=True)
    assert float(done.stdout.split()[-1]) == pytest.approx(1e5 / abs(shape(1)), rel=1e-6)


def test_a_terminal_is_shown_progress(tmp_path):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "200"}
    command = [*COMMAND, "import", NETWORK]
    subprocess.run(command, stderr=theirs, cwd=tmp_path, env=environment, check=True)
    shown = os.read(ours, 2**16)
    os.close(ours)
    os.close(theirs)
    assert b"reading" in shown


@pytest.mark.parametrize(
    ("command", "arguments"),
    [("import", "PATH..."), ("list", "[SELECTION]..."), ("stage set", "SELECTION STAGE")],
)
def test_help_names_arguments_plainly_and_shows_no_python_type(cli, command, arguments):
    shown = cli(*command.split(), "--help").out
    assert f"Usage: bdsresp {command} [OPTIONS] {arguments}" in map(str.strip, shown.splitlines())
    assert "str>" not in shown and "str]>" not in shown and "<bool>" not in shown


def test_help_loads_no_heavy_library():
    program = "import sys, bdsresp.cli as c; c.main(['--help']); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert {b"numpy", b"sqlalchemy", b"fastapi", b"lxml"}.isdisjoint(done.stdout.split())
