"""A script and bdsresp write to one channel at once, over two real connections."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import event, exc

import bdsresp
from bdsresp.db.change import ChangeInfo, apply
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import ALL_TIME
from bdsresp.store.store import context_of
from tests import servers
from tests.faults import rig
from tests.samples import ID, channel_xml, spans, xml

OWN = "network = 'XX' AND station = 'STA' AND channel = 'BHZ'"
INSERT = (
    "INSERT INTO Calibration (network, station, channel, startTime, endTime, calibrationFactor, "
    "calibrationFrequency, calibrationUnits) "
    "VALUES ('XX', 'STA', 'BHZ', '{}', '{}', 2e-5, 1, 'm/s')"
)
FOREVER = "8000-01-01T00:00:00.000000"
# Each statement, with the epochs and sensitivities once the channel is closed in 2023.
SCRIPTS = {
    "update": (
        f"UPDATE Calibration SET calibrationFactor = 2e-5 WHERE {OWN}",
        [("2020-01-01", "2023-01-01", 50_000)],
    ),
    "update-keeping-its-time": (
        "UPDATE Calibration SET calibrationFactor = 2e-5, lastUpdate = lastUpdate",
        [("2020-01-01", "2023-01-01", 50_000)],
    ),
    "insert": (
        INSERT.format("2021-01-01T00:00:00.000000", FOREVER),
        [("2020-01-01", "2021-01-01", 100_000), ("2021-01-01", "2023-01-01", 50_000)],
    ),
    "insert-of-our-key": (
        INSERT.format("2020-01-01T00:00:00.000000", "2023-01-01T00:00:00.000000"),
        None,
    ),
    "delete": (f"DELETE FROM Calibration WHERE {OWN}", [("2020-01-01", "2023-01-01", None)]),
}


class Race:
    """A store with one channel from a sync job, and a script's connection to it."""

    def __init__(self, url, folder, store, script, pool):
        self.url, self.store, self.script, self.pool = url, store, script, pool
        self.file, self.jobs = folder / "a.xml", folder / "jobs.toml"
        self.jobs.write_text("[jobs.a]\npath = 'a.xml'\nsettle_seconds = 0")
        self.sync(100)

    def sync(self, gain):
        self.file.write_bytes(xml(channel_xml(gain=gain))[1])
        return self.store.sync(self.jobs)[0]

    def close(self):
        return self.store.close_epoch(ID, "2023-01-01")

    def start(self, function, *arguments):
        """Run `function` in a thread, until it has finished or is stuck in one statement."""
        future = self.pool.submit(function, *arguments)
        running = (
            "SELECT id, info FROM information_schema.processlist "
            "WHERE db = DATABASE() AND info IS NOT NULL AND id <> CONNECTION_ID()"
        )
        seen, deadline = [], time.monotonic() + rig.PATIENCE
        while not future.done() and not (len(seen) > 2 and seen[-1] and seen[-1] == seen[-3]):
            assert time.monotonic() < deadline
            time.sleep(0.03)
            seen.append(servers.run_sql(self.url, running))
        return future


@pytest.fixture
def race(mysql_url, tmp_path):
    engine = servers.engine_for(mysql_url)
    with bdsresp.connect(mysql_url) as store, ThreadPoolExecutor() as pool:
        store.init()
        with engine.connect() as script:
            yield Race(mysql_url, tmp_path, store, script, pool)
    engine.dispose()


@pytest.mark.parametrize("name", SCRIPTS)
def test_an_edit_builds_on_what_a_script_commits_after_it_began(race, name):
    statement, expected = SCRIPTS[name]
    race.script.exec_driver_sql(statement)
    closing = race.start(race.close)
    race.script.commit()
    report = closing.result()
    if expected:
        assert spans(race.store) == expected
    else:
        assert "overlap-trimmed" in {finding.code for finding in report.findings}
    race.store.undo(report.change)
    factors = servers.run_sql(race.url, "SELECT calibrationFactor FROM Calibration")
    assert factors == [] if name == "delete" else (2e-5,) in factors


@pytest.mark.parametrize("name", ["update", "update-keeping-its-time", "insert", "delete"])
def test_a_job_leaves_what_a_script_commits_after_it_began(race, name):
    race.script.exec_driver_sql(SCRIPTS[name][0])
    theirs = race.script.exec_driver_sql("SELECT * FROM Calibration ORDER BY id").all()
    syncing = race.start(race.sync, 200)
    race.script.commit()
    run = syncing.result()
    assert [each.code for each in run.findings if each.severity == "error"] == ["conflict"]
    assert servers.run_sql(race.url, "SELECT * FROM Calibration ORDER BY id") == theirs


def test_a_script_that_rolls_back_leaves_no_trace(race):
    race.script.exec_driver_sql(SCRIPTS["update"][0])
    closing = race.start(race.close)
    race.script.rollback()
    closing.result()
    assert spans(race.store) == [("2020-01-01", "2023-01-01", 100_000)]


def test_a_script_can_go_on_to_other_tables_while_an_edit_waits(race):
    race.script.exec_driver_sql(SCRIPTS["update"][0])
    closing = race.start(race.close)
    race.script.exec_driver_sql(f"UPDATE Responses SET description = 'checked' WHERE {OWN}")
    race.script.commit()
    closing.result()
    assert spans(race.store) == SCRIPTS["update"][1]
    assert {stage.description for stage in race.store.response(ID).stages} == {"checked"}


@pytest.mark.parametrize("name", ["update", "insert", "delete"])
def test_a_script_is_kept_or_told_whichever_statement_of_an_edit_it_precedes(race, name):
    statement, expected = SCRIPTS[name]
    engine = context_of(race.store).database.engine
    sent, scripts, outcomes = [], [], []

    def run_script():
        try:
            race.script.exec_driver_sql(statement)
            race.script.commit()
            return "committed"
        except exc.OperationalError as error:
            race.script.rollback()
            assert error.orig.args[0] == 1213
            return "deadlock"

    def interrupt(connection, cursor, sql, *_):
        if sent or "Revisions" in sql:
            sent.append(sql)
        if len(sent) == len(outcomes) + 1 and not scripts:
            scripts.append(race.start(run_script))

    while True:
        event.listen(engine, "before_cursor_execute", interrupt)
        race.close()
        event.remove(engine, "before_cursor_execute", interrupt)
        if not scripts:
            break
        outcomes.append(scripts.pop().result())
        if outcomes[-1] == "committed":
            # An INSERT that comes after the edit is not closed by it.
            assert spans(race.store)[: len(expected)] == expected, sent[len(outcomes) - 1]
        sent.clear()
        servers.run_script(race.url, "DELETE FROM Calibration; DELETE FROM Responses")
        race.store.import_files(xml(channel_xml()), replace=True)
    assert outcomes.count("committed") > 12


def test_changes_to_neighbouring_channels_do_not_wait_for_each_other(race):
    barrier, attempts = threading.Barrier(2, timeout=30), []

    def write(code):
        keys = [ChannelId("XX", f"T{number}", "", code) for number in range(3)]

        def work(change):
            attempts.append(code)
            (template,) = change.rowsets([ChannelId.parse(ID)])
            for key in keys:
                (rowset,) = change.rowsets([key])
                for row in template.rows:
                    rowset.add(row.table, ALL_TIME, row.values)
                change.save([rowset])
                barrier.wait()

        apply(context_of(race.store).database, ChangeInfo("tester", "copy"), keys, work)

    list(race.pool.map(write, ["BHN", "BHE"]))
    assert (len(attempts), len(race.store.epochs())) == (2, 7)
