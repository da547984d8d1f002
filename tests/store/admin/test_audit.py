"""Plain SQL in the history."""

import io
import re
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from sqlalchemy import make_url

import bdsresp
from bdsresp.db import audit_triggers
from bdsresp.db.rows import KEY_COLUMNS, VALUE_COLUMNS
from bdsresp.store.store import context_of
from tests import servers
from tests.samples import ID, channel_xml, insert_calibration, insert_response, spans, xml

SQL = Path(__file__).parents[3] / "sql"
# It needs all 17 digits.
FACTOR = 1.0000000000000002e-05
UPDATE = f"UPDATE Calibration SET calibrationFactor = {FACTOR!r} WHERE channel = 'BHZ'"


@pytest.fixture
def store(store):
    store.import_files(xml(channel_xml(gain=1 / 3), channel_xml(code="BHN")))
    store.audit("on")
    return store


def exported(store, **options):
    report = store.export(**options)
    assert "history-incomplete" not in {finding.code for finding in report.findings}
    return re.sub(rb"<Created>.*</Created>", b"", report.content)


def contents(sql):
    return {
        table: sorted(map(repr, sql(f"SELECT {', '.join(names)} FROM {table}")))
        for table, keys in KEY_COLUMNS.items()
        for names in [(*keys, "startTime", "endTime", *VALUE_COLUMNS[table])]
    }


def test_each_statement_is_a_change_that_can_be_read_as_of_and_undone(store, sql, url):
    steps = [
        lambda: sql(UPDATE),
        lambda: sql("UPDATE Calibration SET calibrationFactor = calibrationFactor * 3"),
        lambda: store.set_site(ID, azimuth=7.0),
        lambda: sql("UPDATE Responses SET description = 'l''été 🌍' WHERE stage = 1"),
        lambda: insert_response(sql, station="SQL ", channel="BHZ_"),
        lambda: sql("UPDATE Responses SET station = 'SQL' WHERE stage = 0 AND gain = 0"),
        lambda: sql("UPDATE Responses SET station = 'MOVED' WHERE station = 'SQL'"),
        lambda: sql("UPDATE Stations SET latitude = 0.1"),
        lambda: sql("UPDATE Networks SET description = 'Renamed'"),
        lambda: sql("DELETE FROM Responses WHERE channel = 'BHN'"),
        lambda: sql("DELETE FROM Channels"),
    ]
    states = [(exported(store), contents(sql))]
    for step in steps:
        time.sleep(0.002)
        step()
        states.append((exported(store), contents(sql)))
    history = store.history()[::-1]
    assert [each.action for each in history] == ["import", "sql", "sql", "site set", *["sql"] * 8]
    assert [exported(store, as_of=each.id) for each in history] == [each for each, _ in states]
    user = sql("SELECT USER()")[0][0] if "://" in url else "plain SQL"
    assert (history[2].user, history[2].summary) == (user, "UPDATE on Calibration")
    assert list(map(str, history[2].channels)) == ["XX.STA..BHN", ID]
    assert [each.id for each in store.history("XX.MOVED")][:2] == [history[9].id, history[7].id]
    shown = store.change(history[1].id)
    assert (bool(shown.differences), shown.findings) == (True, [])
    for entry, (export, rows) in zip(history[:0:-1], states[-2::-1], strict=True):
        # An undo restores codes without their padding, so taking that away leaves nothing to undo.
        if entry is not history[6]:
            store.undo(entry.id)
        assert exported(store) == export
        assert contents(sql) == rows or entry in history[6:8]


def test_what_changes_nothing_is_no_change(store, sql, url):
    sql("UPDATE Responses SET gain = gain")
    sql("DELETE FROM Responses WHERE station = 'NONE'")
    ignore = "IGNORE" if "://" in url else "OR IGNORE"
    sql(f"INSERT {ignore} INTO Calibration SELECT * FROM Calibration")
    engine = servers.engine_for(url)
    with engine.connect() as script:
        script.exec_driver_sql(UPDATE)
        script.rollback()
        assert len(store.history()) == 1
        script.exec_driver_sql(UPDATE)
        script.commit()
    engine.dispose()
    assert [len(each.channels) for each in store.history()] == [1, 4]


def test_a_row_from_before_the_audit_and_raw_bytes_are_kept(store, sql):
    store.audit("off")
    insert_response(sql, station="OLD", data=b"\xff\x00")
    time.sleep(0.002)
    store.audit("on")
    before = store.close_epoch(ID, "2030-01-01").change
    sql("UPDATE Responses SET data = '' WHERE station = 'OLD'")
    with context_of(store).snapshot(before) as repository:
        ((row,),) = repository.rows([bdsresp.ChannelId("XX", "OLD", "", "BHZ")]).values()
    assert (row.values["data"], repository.findings) == ("\xff\x00", [])
    store.undo(store.history()[0].id)
    assert sql("SELECT data FROM Responses WHERE station = 'OLD'") == [(b"\xff\x00",)]


def test_off_keeps_what_was_recorded_and_what_follows_is_noticed(store, sql):
    sql(UPDATE)
    first = exported(store, as_of=1)
    status = store.audit("off")
    assert (status.on, status.ok, exported(store, as_of=1)) == (False, True, first)
    sql("UPDATE Calibration SET calibrationFactor = 1 WHERE channel = 'BHZ'")
    assert len(store.history()) == 2
    with pytest.raises(bdsresp.ExportError, match="plain SQL"):
        store.export(as_of=2, strict=True)


def test_a_job_names_the_statement_and_owns_its_rows_again_after_the_undo(store, sql, tmp_path):
    def sync(gain):
        (tmp_path / "a.xml").write_bytes(xml(channel_xml(gain=gain), code="JOB")[1])
        return store.sync(tmp_path / "jobs.toml")[0]

    (tmp_path / "jobs.toml").write_text("[jobs.a]\npath = 'a.xml'\nsettle_seconds = 0")
    sync(1)
    sql("UPDATE Calibration SET calibrationFactor = 5 WHERE station = 'JOB'")
    assert any("change 3 (" in finding.message for finding in sync(2).findings)
    store.undo(3)
    assert (sync(2).ok, spans(store, "XX.JOB")) == (True, [("2020-01-01", None, 2000)])


@pytest.mark.server
def test_a_backup_carries_the_audit_to_the_other_engine(store, sql, url, request):
    sql(UPDATE)
    backup = io.BytesIO()
    store.backup(backup)
    other = request.getfixturevalue("sqlite_url" if "://" in url else "mysql_url")
    with bdsresp.connect(other) as moved:
        moved.restore(io.BytesIO(backup.getvalue()))
        assert (moved.audit().on, moved.audit().ok, len(moved.history())) == (True, True, 2)
        assert exported(moved, as_of=1) == exported(store, as_of=1)
        servers.run_sql(other, "DELETE FROM Calibration")
        moved.undo(3)
        assert moved.response(ID).calibration.factor == FACTOR
        moved.undo(2)
        assert exported(moved) == exported(store, as_of=1)


def test_a_restore_is_not_recorded_and_leaves_the_audit_on(url):
    with bdsresp.connect(url) as store:
        store.init()
        store.audit("on")
        rows = store.restore(SQL.parent / "tests/released/1.0.0/sqlite.backup").rows
        assert (len(store.history()), store.audit().on) == (rows["Changes"], True)
        assert store.audit().ok


def test_an_upgrade_carries_a_new_column_into_the_audit(store, sql, url, monkeypatch):
    """The audit is put back as it would have been before migration 0006 added `note`."""
    older = {"Calibration": tuple(n for n in VALUE_COLUMNS["Calibration"] if n != "note")}
    with monkeypatch.context() as patch:
        patch.setattr(audit_triggers, "VALUE_COLUMNS", VALUE_COLUMNS | older)
        audit_triggers.triggers.cache_clear()
        store.audit("on")
    audit_triggers.triggers.cache_clear()
    sql("ALTER TABLE AuditCalibration DROP COLUMN note")
    sql(UPDATE)
    assert not store.audit().ok
    sql("UPDATE alembic_version SET version_num = '0006'")
    store.upgrade()
    assert store.audit().ok
    for note in ("first", "second"):
        sql(f"UPDATE Calibration SET note = '{note}'")
    store.undo(4)
    assert sql("SELECT DISTINCT note FROM Calibration") == [("first",)]
    store.undo(3)
    store.undo(2)
    assert exported(store) == exported(store, as_of=1)


def test_the_command(cli):
    assert cli("db", "audit", "on").code == 1
    cli("db", "init")
    assert "is off" in cli("db", "audit", "status").out
    assert "is on" in cli("db", "audit", "on").out
    assert cli("db", "audit", "on", "--json").json["on"] is True
    (name,) = servers.run_sql(
        "bdsresp.db", "SELECT min(name) FROM sqlite_master WHERE name LIKE 'bdsresp_audit%'"
    )[0]
    servers.run_sql("bdsresp.db", f"DROP TRIGGER {name}")
    result = cli("db", "audit", "status")
    assert (result.code, "audit-incomplete" in result.err) == (1, True)
    assert [cli("db", "audit", each).code for each in ("on", "off", "maybe")] == [0, 0, 2]


def test_a_table_of_someone_else_s_is_left_alone(sqlite_store, sqlite_url):
    sqlite_store.init()
    servers.run_sql(sqlite_url, "CREATE TABLE AuditStations (name TEXT)")
    with pytest.raises(bdsresp.DatabaseError, match="AuditStations, which another table has"):
        sqlite_store.audit("on")


@contextmanager
def account(url, rights):
    at = make_url(url)
    name = f"u{at.database[-12:]}"
    servers.run_sql(url, f"CREATE USER {name} IDENTIFIED BY 'for-tests'")
    try:
        servers.run_sql(url, f"GRANT {rights} TO {name}")
        yield at.set(username=name, password="for-tests").render_as_string(hide_password=False)
    finally:
        servers.run_sql(url, f"DROP USER IF EXISTS {name}")


class TestOnAServer:
    @pytest.fixture
    def url(self, mysql_url):
        return mysql_url

    def test_a_script_needs_no_right_to_the_history_and_may_give_a_reason(self, store, url):
        with account(url, "SELECT, UPDATE, INSERT ON Calibration") as theirs:
            script = f"""
                SET time_zone = '+05:00', @bdsresp_message = 'From the shake table'; {UPDATE};
                INSERT INTO Calibration (network, station, channel) VALUES ('XX', 'NEW', 'BHZ');
                SELECT LAST_INSERT_ID() = MAX(id) FROM Calibration"""
            assert servers.run_script(theirs, script) == [(1,)]
        entry = store.history()[1]
        assert entry.user.startswith(f"{make_url(theirs).username}@")
        assert entry.message == "From the shake table"
        kept = "SELECT rowUpdated FROM Superseded"
        assert servers.run_sql(url, kept)[0][0][:13] in {f"{e.time:%F %H}" for e in store.history()}

    def test_replace_and_upsert(self, store, sql):
        first = exported(store)
        values = "(network, station, channel, startTime, calibrationFactor) VALUES "
        values += "('XX', 'STA', 'BHZ', '2020-01-01T00:00:00.000000', 1)"
        sql(f"INSERT INTO Calibration {values} ON DUPLICATE KEY UPDATE calibrationFactor = 2")
        sql(f"REPLACE INTO Calibration {values}")
        assert [each.id for each in store.history()] == [3, 2, 1]
        store.undo(3)
        assert sql("SELECT calibrationFactor FROM Calibration WHERE channel = 'BHZ'") == [(2,)]
        store.undo(2)
        assert exported(store) == first

    def test_truncate_is_not_recorded_but_is_noticed(self, store, sql):
        sql("TRUNCATE Calibration")
        with pytest.raises(bdsresp.ExportError, match="plain SQL has deleted"):
            store.export(as_of=1, strict=True)

    def test_renaming_a_station_is_recorded(self, store, url):
        first = exported(store)
        variables = "SET @network = 'XX', @station = 'STA', @newStation = 'NEW';"
        servers.run_script(url, variables + (SQL / "edits/rename-station.sql").read_text())
        assert {each.id.station for each in store.epochs()} == {"NEW"}
        assert exported(store, as_of=1) == first
        for entry in store.history()[:-1]:
            store.undo(entry.id)
        assert exported(store) == first

    def test_a_reader_needs_the_audit_s_grants(self, store, sql, url):
        sql(UPDATE)
        with account(url, "SELECT ON Changes") as theirs, bdsresp.connect(theirs) as reader:
            at = make_url(theirs)
            for name in ("reader", "audit"):
                grants = (SQL / "grants" / f"{name}.sql").read_text()
                grants = re.sub(r"bdsresp_reader(, bdsresp_importer)?", at.username, grants)
                servers.run_script(url, grants.replace(" bdsresp.", f" {at.database}."))
            assert exported(reader, as_of=1) == exported(store, as_of=1)
            with pytest.raises(bdsresp.DatabaseError, match=r"denied|1419"):
                reader.audit("off")
        assert store.audit().on


def test_with_the_binary_log_on_and_after_the_definer_is_dropped(new_server):
    with new_server("--log-bin=log", "--server-id=1") as server:
        url = f"{server.url}bds"
        with bdsresp.connect(url) as root:
            root.import_files(xml(channel_xml()))
            # MariaDB comes with anonymous accounts, which would match before ours.
            servers.run_script(url, "DELETE FROM mysql.user WHERE user = ''; FLUSH PRIVILEGES")
            with account(url, "ALL ON bds.*") as theirs, bdsresp.connect(theirs) as admin:
                with pytest.raises(bdsresp.DatabaseError, match=r"1419.*SUPER.*log_bin_trust"):
                    admin.audit("on")
                assert (admin.audit().on, admin.audit().ok) == (False, True)
                servers.run_sql(url, "SET GLOBAL log_bin_trust_function_creators = 1")
                assert admin.audit("on").definers == ("ubds@%",)
                servers.run_sql(url, "SET GLOBAL log_bin_trust_function_creators = 0")
                admin.upgrade()
            with pytest.raises(bdsresp.DatabaseError, match=r"1449.*db audit on"):
                root.close_epoch(ID, "2022-01-01")
            assert root.audit("on").ok
            insert_calibration(lambda *arguments: servers.run_sql(url, *arguments), 1e-9)
            assert [each.action for each in root.history()] == ["sql", "import"]
