import json
import os
import subprocess
import sys
import time

import pytest

import bdsresp
from bdsresp.store.sync import folders, records, runner
from tests.samples import ID, bare_sac, channel_xml, dump, spans, xml

OPEN = [("2020-01-01", None, 100_000)]


class Drop:
    """A jobs file beside its folder. Each file put there is long finished, and the newest yet."""

    def __init__(self, folder):
        self.folder, self.jobs, self.clock = folder / "in", folder / "jobs.toml", 10**9
        self.folder.mkdir()
        self.settings("")

    def settings(self, text, path="in"):
        self.jobs.write_text(f'[jobs.drop]\npath = "{path}"\n{text}')

    def put(self, name, file):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(file[1])
        self.clock += 100
        os.utime(path, (self.clock, self.clock))
        return path


@pytest.fixture
def drop(tmp_path):
    return Drop(tmp_path)


def errors(run):
    return [each for each in run.findings if each.severity == "error"]


def test_a_job_imports_new_files_and_replaces_its_own_rows(store, drop, sql):
    drop.put("a.xml", xml(channel_xml()))
    (first,) = store.sync(drop.jobs)
    drop.put("a.xml", xml(channel_xml(end="2021-01-01"), channel_xml("2021-01-01", gain=200)))
    (second,) = store.sync(drop.jobs)
    assert (first.ok, first.added, second.ok, second.changes) == (True, 1, True, [2])
    assert spans(store) == [("2020-01-01", "2021-01-01", 100_000), ("2021-01-01", None, 200_000)]
    assert sql("SELECT action, job FROM Changes") == [("sync", "drop")] * 2
    assert [run.as_json() for run in store.sync_runs()] == [second.as_json(), first.as_json()]


def test_an_unchanged_file_is_not_opened_and_a_touched_one_is_not_parsed(store, drop, monkeypatch):
    drop.put("a.xml", xml(channel_xml()))
    store.sync(drop.jobs)
    drop.put("a.xml", xml(channel_xml()))
    monkeypatch.setattr(runner, "import_file", None)
    assert store.sync(drop.jobs)[0].ok
    monkeypatch.setattr(folders.SourceFile, "copy_to", None)
    assert store.sync(drop.jobs)[0].ok
    drop.put("a.xml", xml(channel_xml()))
    assert [each.code for each in store.sync(drop.jobs)[0].findings] == ["internal-error"]


def test_new_content_of_the_same_size_and_time_is_noticed(sqlite_store, drop):
    drop.put("a.xml", xml(channel_xml()))
    sqlite_store.sync(drop.jobs)
    drop.clock -= 100
    drop.put("a.xml", xml(channel_xml(gain=200.0)))
    assert sqlite_store.sync(drop.jobs)[0].replaced == 1


def test_a_file_still_being_written_waits(sqlite_store, drop, monkeypatch):
    path = drop.put("a.xml", xml(channel_xml()))
    drop.put("b.xml.part", ("", b"<FDSN"))
    drop.put(".c.xml", ("", b"<FDSN"))
    drop.settings("settle_seconds = 3600")
    path.touch()
    (run,) = sqlite_store.sync(drop.jobs)
    assert (run.ok, run.sources, run.waiting, run.read) == (True, 1, 1, 0)

    drop.settings("settle_seconds = 0")
    with monkeypatch.context() as patch:
        patch.setattr(folders.shutil, "copyfileobj", lambda *_: os.truncate(path, 10))
        assert sqlite_store.sync(drop.jobs)[0].waiting == 1
    drop.put("a.xml", xml(channel_xml()))
    assert sqlite_store.sync(drop.jobs)[0].added == 1


def test_one_bad_source_does_not_stop_the_others(store, drop):
    drop.put("a.xml", ("", xml(channel_xml())[1][:700]))
    drop.put("b.xml", xml(channel_xml()))
    drop.put("empty", ("", b""))
    drop.jobs.write_text('[jobs.unmounted]\npath = "gone/*.xml"\n' + drop.jobs.read_text())
    unmounted, run = store.sync(drop.jobs)
    assert "No such file" in errors(unmounted)[0].message
    assert [os.path.basename(each.place.file) for each in errors(run)] == ["a.xml", "empty"]
    assert (run.failed, spans(store)) == (2, OPEN)
    assert errors(store.sync_runs(job="drop")[0]) == errors(run)
    assert store.sync(drop.jobs, jobs=["drop"])[0].failed == 2


def test_a_file_that_goes_deletes_nothing(sqlite_store, drop):
    path = drop.put("a.xml", xml(channel_xml()))
    sqlite_store.sync(drop.jobs)
    path.unlink()
    assert sqlite_store.sync(drop.jobs)[0].ok
    assert spans(sqlite_store) == OPEN


@pytest.mark.parametrize(
    ("settings", "name", "id", "start"),
    [
        ("names = '{network}.{station}.{location}.{channel}.*'", "XX.A..BHZ.pz", "XX.A..BHZ", 1900),
        (
            "names = 'PZ_{station}_{channel}_{location}'\nchannel = 'IM'",
            "PZ_A_BHZ_00",
            "IM.A.00.BHZ",
            1900,
        ),
        (
            "names = ['{end}.x', '{station}/{channel}_{start}.*']\nchannel = 'IM'",
            "A/SHZ_20190203.pz",
            "IM.A..SHZ",
            2019,
        ),
        (
            "names = '{station}.{source}'\nchannel = 'IM..10.BHZ'\nstart = 2018-01-01",
            "A.Lab",
            "IM.A.10.BHZ:Lab",
            2018,
        ),
    ],
)
def test_a_name_gives_a_bare_file_its_channel(sqlite_store, drop, settings, name, id, start):
    drop.settings(settings, "in/**")
    drop.put(name, bare_sac())
    assert errors(sqlite_store.sync(drop.jobs)[0]) == []
    assert [(str(e.id), e.start.year) for e in sqlite_store.epochs(":::*")] == [(id, start)]


def test_a_name_does_not_rename_station_xml(sqlite_store, drop):
    drop.settings("names = '{station}.{channel}.*'")
    drop.put("network.v2.xml", xml(channel_xml()))
    drop.put("nameless", bare_sac())
    (error,) = errors(sqlite_store.sync(drop.jobs)[0])
    assert "does not name its channel" in error.message
    assert [str(each.id) for each in sqlite_store.epochs()] == [ID]


def by_import(store, sql):
    store.import_files(xml(channel_xml(gain=150)), replace=True)


def by_sql_update(store, sql):
    sql("UPDATE Calibration SET calibrationFactor = 0.5 WHERE channel = 'BHZ'")


def by_sql_delete(store, sql):
    for table in ("Responses", "Calibration", "Channels"):
        sql(f"DELETE FROM {table} WHERE channel = 'BHZ'")


def by_deleting(store, sql):
    store.delete_epoch(ID)


def by_closing(store, sql):
    store.close_epoch(ID, "2022-01-01")


def by_calibrating(store, sql):
    store.set_calibration(ID, factor=2e-5, frequency=1, start="2022-01-01")


@pytest.mark.parametrize(
    "correct", [by_import, by_sql_update, by_sql_delete, by_deleting, by_closing, by_calibrating]
)
def test_a_correction_is_never_replaced_until_someone_says_so(store, sql, drop, correct):
    def source(gain):
        return xml(channel_xml(gain=gain), channel_xml(gain=gain, code="BHN"))

    drop.put("a.xml", source(100))
    store.sync(drop.jobs)
    correct(store, sql)
    corrected = sql("SELECT * FROM Calibration WHERE channel = 'BHZ'")
    assert store.sync(drop.jobs)[0].ok

    drop.put("a.xml", source(300))
    for _ in range(2):
        (conflict,) = errors(store.sync(drop.jobs)[0])
        assert (conflict.code, str(conflict.place.channel)) == ("conflict", ID)
        assert ("plain SQL" if "sql" in correct.__name__ else "2 (tester)") in conflict.message
    assert sql("SELECT * FROM Calibration WHERE channel = 'BHZ'") == corrected
    assert spans(store, "XX.STA..BHN") == [("2020-01-01", None, 300_000)]

    assert store.sync(drop.jobs, replace=True)[0].ok
    assert spans(store, ID) == [("2020-01-01", None, 300_000)]
    drop.put("a.xml", source(400))
    assert store.sync(drop.jobs)[0].replaced == 2


def test_undoing_a_correction_ends_its_conflict(store, sql, drop):
    drop.put("a.xml", xml(channel_xml()))
    store.sync(drop.jobs)
    by_calibrating(store, sql)
    drop.put("a.xml", xml(channel_xml(gain=300)))
    assert not store.sync(drop.jobs)[0].ok
    store.undo(2)
    assert store.sync(drop.jobs)[0].ok
    assert spans(store) == [("2020-01-01", None, 300_000)]


def test_a_job_does_not_redo_what_a_person_undid(sqlite_store, drop):
    for gain in (100, 300):
        drop.put("a.xml", xml(channel_xml(gain=gain)))
        sqlite_store.sync(drop.jobs)
    sqlite_store.undo(2)
    drop.put("a.xml", xml(channel_xml(gain=300), channel_xml(code="BHN")))
    (run,) = sqlite_store.sync(drop.jobs)
    assert (run.ok, run.added, spans(sqlite_store, ID)) == (False, 1, OPEN)


def test_trying_a_conflict_again_does_not_bring_an_older_file_back(sqlite_store, drop):
    sqlite_store.import_files(xml(channel_xml(gain=150)))
    drop.put("z-old.xml", xml(channel_xml(), channel_xml(code="BHN")))
    drop.put("a-new.xml", xml(channel_xml(code="BHN", gain=200)))
    for _ in range(2):
        assert sqlite_store.sync(drop.jobs)[0].failed == 1
        assert spans(sqlite_store, "XX.STA..BHN") == [("2020-01-01", None, 200_000)]


def test_a_shared_station_keeps_its_description_but_a_moved_one_conflicts(store, sql, drop):
    store.import_files(xml(channel_xml(code="BDF"), name="As a person has it"))
    drop.put("a.xml", xml(channel_xml()))
    (run,) = store.sync(drop.jobs)
    assert (run.ok, "station-kept" in [each.code for each in run.findings]) == (True, True)
    drop.put("a.xml", xml(channel_xml(), latitude=52))
    assert [str(each.place.channel) for each in errors(store.sync(drop.jobs)[0])] == ["XX.STA"]
    assert sql("SELECT name, latitude FROM Stations") == [("As a person has it", 51)]


def test_a_job_may_be_told_only_to_add(sqlite_store, drop):
    drop.settings("replace = 'none'")
    drop.put("a.xml", xml(channel_xml()))
    sqlite_store.sync(drop.jobs)
    drop.put("a.xml", xml(channel_xml(gain=5), channel_xml(code="BHN")))
    (run,) = sqlite_store.sync(drop.jobs)
    assert (run.added, run.skipped, spans(sqlite_store, ID)) == (1, 1, OPEN)


def test_a_dry_run_leaves_nothing(store, sql, drop):
    drop.put("a.xml", xml(channel_xml()))
    assert store.sync(drop.jobs, dry_run=True)[0].added == 1
    assert store.init()
    before = dump(sql)
    assert ID in str(store.sync(drop.jobs, dry_run=True)[0].differences[-1])
    assert (dump(sql), store.sync_runs(), sql("SELECT * FROM SyncSources")) == (before, [], [])


def test_old_runs_and_surplus_findings_are_dropped(store, drop, monkeypatch):
    monkeypatch.setattr(records, "RUNS_KEPT", 2)
    monkeypatch.setattr(records, "FINDINGS_KEPT", 1)
    drop.put("a", ("", b""))
    drop.put("b", ("", b""))
    runs = [store.sync(drop.jobs)[0] for _ in range(4)]
    kept = store.sync_runs()
    assert [run.time for run in kept] == [runs[3].time, runs[2].time]
    assert [each.code for each in kept[0].findings] == ["bad-input", "findings-omitted"]


def test_runs_at_once_import_each_file_once_and_a_killed_run_leaves_no_lock(url, drop, sql):
    for number in range(5):
        drop.put(f"{number}.xml", xml(channel_xml(), code=f"S{number}"))
    holding = (
        "import sys, time; from bdsresp.store.sync.service import _turn\n"
        "with _turn(sys.argv[1]): print(flush=True); time.sleep(600)"
    )
    # A copy of the jobs file stands for another machine, which shares no lock.
    elsewhere = drop.jobs.with_name("elsewhere.toml")
    elsewhere.write_text(drop.jobs.read_text())
    command = [sys.executable, "-m", "bdsresp", "sync", "--json", "--db", url]
    with subprocess.Popen([sys.executable, "-c", holding, drop.jobs], stdout=-1) as holder:
        holder.stdout.readline()
        runs = [subprocess.Popen([*command, f], stdout=-1) for f in (drop.jobs, drop.jobs)]
        time.sleep(1)
        runs.append(subprocess.Popen([*command, elsewhere], stdout=-1))
        holder.kill()
    reports = [json.loads(run.communicate(timeout=120)[0])["jobs"][0] for run in runs]
    assert [report["ok"] for report in reports] == [True] * 3
    assert sum(report["added"] for report in reports) == 5
    assert min(report["read"] for report in reports[:2]) == 0
    assert sql("SELECT COUNT(*) FROM Changes") == [(5,)]


def test_a_jobs_file_in_another_encoding_is_refused_with_its_line(cli, drop):
    drop.jobs.write_bytes("[jobs.a]\npath = 'Sèvres'".encode("cp1252"))
    assert "line 2: TOML must be saved as UTF-8" in cli("sync", drop.jobs).err


def test_the_command_is_silent_when_asked_unless_something_fails(cli, drop):
    drop.put("a.xml", xml(channel_xml()))
    assert cli("sync", drop.jobs, "--quiet") == (0, "", "")
    summary = "drop: 0 of 1 source read; 0 added, 0 unchanged, 0 replaced\n"
    assert cli("sync", drop.jobs).out == summary
    drop.put("b.xml", ("", b"nonsense"))
    code, out, err = cli("sync", drop.jobs, "--quiet")
    assert (code, "1 failed" in out, "b.xml: not a response file" in err) == (1, True, True)
    assert cli("sync", drop.jobs, "--json").json["jobs"][0]["failed"] == 1
    assert cli("sync", drop.jobs, "--job", "other").code == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[jobs.a", "is not TOML"),
        ("", r"\[jobs.NAME\]"),
        ("[[jobs]]\npath = 'x'", r"\[jobs.NAME\]"),
        ("[jobs]\na = 1", "either `path` or `fdsn`"),
        ("[jobs.a]\npath = 'x'\nfdsn = 'y'", "either `path` or `fdsn`"),
        ("[jobs.'a b']\npath = 'x'", "a name is"),
        ("[jobs.a]\npath = 'x'\nname = 'y'", "did you mean `names`"),
        ("[jobs.a]\npath = 'x'\nretries = 1", "not a setting of a job with `path`"),
        ("[jobs.a]\npath = 3", "must be text"),
        ("[jobs.a]\npath = 'x'\nsettle_seconds = nan", "must be a number"),
        ("[jobs.a]\npath = 'x'\nreplace = 'yes'", "own, all, none"),
        ("[jobs.a]\npath = 'x'\nnames = '{sta}'", "{sta} in `names`"),
        ("[jobs.a]\npath = 'x'\nformat = 'pdf'", "job a: 'pdf' is not a format"),
        ("[jobs.a]\npath = 'x'\nstart = 'soon'", "is not a time"),
        ("[jobs.a]\nfdsn = 'file:///x'", "http:// or https://"),
        ("[jobs.a]\nfdsn = 'http://me:secret@127.0.0.1'", "must not hold a user"),
        ("[jobs.a]\nfdsn = 'http://127.0.0.1'\nretries = 99", "from 0 to 10"),
    ],
)
def test_a_faulty_jobs_file_is_refused_before_anything_runs(sqlite_store, drop, text, cause):
    drop.jobs.write_text(text)
    with pytest.raises(bdsresp.UsageError, match=f"jobs.toml: .*{cause}") as refusal:
        sqlite_store.sync(drop.jobs)
    assert "secret" not in str(refusal.value)
    assert not os.path.exists(str(sqlite_store))


@pytest.mark.parametrize("years", [(2010, 2015, 2020), (2020, 2010, 2015), (2020, 2015, 2010)])
def test_files_named_by_their_starts_make_one_series_in_any_order(sqlite_store, drop, years):
    drop.settings(f'names = "{{start}}.pz"\nchannel = "{ID}"')

    def series():
        found = [(each.start, each.end) for each in sqlite_store.epochs()]
        stages = [sqlite_store.response(ID, at=start).stages[0] for start, _ in found]
        constants = [round(stage.gain * stage.filter.a0) for stage in stages]
        return [start.year for start, _ in found], found[-1][1], constants

    for year in years:
        drop.put(f"{year}-01-01.pz", bare_sac(year))
    assert sqlite_store.sync(drop.jobs)[0].ok
    assert series() == ([2010, 2015, 2020], None, [2010, 2015, 2020])
    drop.put("2010-01-01.pz", bare_sac(7))
    (run,) = sqlite_store.sync(drop.jobs)
    assert run.ok and any("ended at 2015-01-01" in each.message for each in run.findings)
    assert series() == ([2010, 2015, 2020], None, [7, 2015, 2020])
