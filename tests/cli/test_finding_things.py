import csv
import io
import os
import pty
import subprocess
import sys

import pytest

import bdsresp
from tests.samples import ID, NETWORK, channel_xml, xml


def rows(result):
    assert result.code == 0, result.err
    return list(csv.DictReader(io.StringIO(result.out)))


@pytest.fixture
def two_channels(store):
    store.import_files(xml(channel_xml(), channel_xml(code="BHN")))
    store.acting_as("curator").set_site(ID, sensor="Streckeisen STS-2", message="=1+1")
    return store


@pytest.mark.parametrize("words", ["STS-2", "sts2", "streck sts 2"])
def test_channels_are_found_by_sensor(two_channels, url, cli, words):
    assert [row["id"] for row in rows(cli("list", "--sensor", words, "--csv", "--db", url))] == [ID]
    assert two_channels.epochs(sensor="STS-1") == []


def test_a_list_as_csv_has_the_numbers_and_a_header_even_when_empty(two_channels, url, cli):
    (row,) = rows(cli("list", ID, "--csv", "--db", url))
    assert (row["sample_rate"], row["end"]) == ("40.0", "")
    assert float(row["calibration_factor"]) == pytest.approx(1e-5)
    assert cli("list", "ZZ", "--csv", "--db", url).out.startswith("id,network,")
    assert cli("list", "--csv", "--json", "--db", url).code == 2


@pytest.mark.parametrize("selection", [None, ID])
def test_history_is_filtered_by_time_and_user(two_channels, sql, selection):
    sql("UPDATE Changes SET time = '2025-03-01 00:00:00.000' WHERE id = 1")
    sql("UPDATE Changes SET time = '2025-04-10 12:00:00.250' WHERE id = 2")

    def ids(**filters):
        return [entry.id for entry in two_channels.history(selection, **filters)]

    assert ids(since="2025-03-01") == [2, 1]
    assert ids(since="2025-04-10T12:00:00.25") == ids(user="curator") == [2]
    assert ids(until="2025-04-10T12:00:00.25") == ids(user="tester", limit=1) == [1]
    assert ids(until="2025-03-01") == ids(since="2025-04-01", user="tester") == []
    assert ids(since="1950-01-01", until="2100-01-01") == [2, 1]
    with pytest.raises(bdsresp.UsageError):
        ids(since="2025-04-01", until="2025-03-01")


def test_a_message_in_csv_is_no_formula(two_channels, url, cli):
    (row,) = rows(cli("history", "--user", "curator", "--csv", "--db", url))
    assert (row["message"], row["channels"]) == ("'=1+1", ID)
    assert [row["kind"] for row in rows(cli("history", 2, "--csv", "--db", url))] == [
        "site-changed"
    ]


def test_sync_status_shows_the_last_run_of_each_job_and_fails_with_it(cli, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a.xml").write_text("<FDSNStationXML")
    job = '[jobs.{}]\npath = "in"\nsettle_seconds = 0\n'
    (tmp_path / "jobs.toml").write_text(job.format("nightly") + job.format("weekly"))
    assert cli("sync", "jobs.toml", "--job", "nightly").code == 1
    failed = cli("sync", "jobs.toml", "--status")
    assert failed.code == 1 and "a.xml" in failed.err and "weekly has not run" in failed.err
    (tmp_path / "in" / "a.xml").write_bytes(xml(channel_xml())[1])
    assert cli("sync", "jobs.toml", "--job", "nightly").code == 0
    (row,) = rows(cli("sync", "--status", "--csv"))
    assert (row["job"], row["ok"], row["added"]) == ("nightly", "true", "1")


@pytest.mark.parametrize(("lines", "is_paged"), [(5, True), (100, False)])
def test_only_output_taller_than_the_terminal_is_paged(cli, tmp_path, lines, is_paged):
    cli("import", NETWORK)
    ours, theirs = pty.openpty()
    pager = "cat > paged"
    env = os.environ | {"PAGER": pager, "MANPAGER": pager, "LINES": str(lines), "TERM": "xterm"}
    command = [sys.executable, "-m", "bdsresp", "list"]
    subprocess.run(command, stdin=theirs, stdout=theirs, env=env, check=True)
    shown = (tmp_path / "paged").read_bytes() if is_paged else os.read(ours, 2**16)
    os.close(ours)
    os.close(theirs)
    assert b"XX.ALPHA.00.BHZ" in shown
    assert (tmp_path / "paged").exists() == is_paged


def test_the_shell_completes_commands_and_flags(cli, monkeypatch):
    monkeypatch.setenv("_BDSRESP_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", "bdsresp history --si")
    monkeypatch.setenv("COMP_CWORD", "2")
    command = [sys.executable, "-m", "bdsresp"]
    assert subprocess.run(command, capture_output=True, text=True).stdout.split() == ["--since"]


def test_diff_and_plot_take_times_and_past_states_in_python(sqlite_store):
    epochs = channel_xml(end="2021-01-01"), channel_xml("2021-01-01", gain=200)
    sqlite_store.import_files(xml(*epochs))
    sqlite_store.set_site(ID, azimuth=5)
    report = sqlite_store.diff(ID, at=["2020-06-01", "2022-01-01"])
    assert [d.amplitude for d in report.differences if d.kind == "response-changed"] == [
        pytest.approx(100)
    ]
    assert [d.kind for d in sqlite_store.diff(as_of=1).differences] == ["site-changed"]
    plot = sqlite_store.plot(ID, at="2022-01-01", as_of=1, format="svg")
    assert plot.ok and [(e.start.year, e.site.azimuth) for e in plot.epochs] == [(2021, 0)]
