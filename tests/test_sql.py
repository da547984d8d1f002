"""Every script in sql/, on a real server."""

import re
import runpy
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pytest
from sqlalchemy import make_url

import bdsresp
from tests import servers
from tests.samples import (
    ID,
    NETWORK,
    channel_xml,
    dump,
    insert_calibration,
    insert_response,
    spans,
    xml,
)

SQL = Path(__file__).parents[1] / "sql"
OPEN = "8000-01-01T00:00:00.000000"


def year(number):
    return f"{number}-01-01T00:00:00.000000"


def during(start, end=8000):
    return {"startTime": year(start), "endTime": year(end)}


@pytest.fixture
def url(mysql_url):
    return mysql_url


@pytest.fixture
def run(store, url):
    store.init()

    def run(name, **variables):
        settings = "".join(f"SET @{key} = '{value}';\n" for key, value in variables.items())
        return servers.run_script(url, settings + (SQL / f"{name}.sql").read_text())

    return run


def test_every_script_has_a_test():
    here = Path(__file__)
    others = (here.parent / "store" / "admin" / f"test_{name}.py" for name in ("adopt", "audit"))
    tests = "".join(path.read_text() for path in (here, *others))
    assert [
        path for path in SQL.rglob("*.sql") if not re.search(rf'["/]{path.stem}(\.sql)?"', tests)
    ] == []


def test_the_schema_is_that_of_the_migrations():
    generated = runpy.run_path(str(SQL / "generate.py"))["schema_sql"]()
    assert (SQL / "schema.sql").read_text() == generated, "run `make schema`"


def test_the_schema_builds_a_working_store(server):
    with servers.empty_database(server) as url, bdsresp.connect(url) as store:
        servers.run_script(url, (SQL / "schema.sql").read_text())
        assert not store.init()
        store.import_files(xml(channel_xml()))
        assert store.response(ID, at="2021-01-01").evaluate([1.0]).size == 1


def test_current_responses(run, sql):
    insert_response(sql, gain=1, **during(2010, 2015))
    insert_response(sql, gain=2, **during(2015))
    insert_calibration(sql, 0.5, **during(2015))
    insert_calibration(sql, 0.7, name="Measured")
    current = partial(run, "queries/current-responses")
    assert [(row[7], row[9]) for row in current()] == [(2, 0.5)]
    assert [(row[7], row[9]) for row in current(at="2015-01-01")] == [(2, 0.5)]
    assert [(row[7], row[9]) for row in current(at="2014-12-31 23:59:59")] == [(1, None)]


def test_overlaps_and_gaps(run, sql):
    for span in ((2000, 2010), (2002, 2004), (2010, 2012), (2014,)):
        insert_response(sql, **during(*span))
    insert_response(sql, stage=1, **during(2000, 2010))
    insert_response(sql, channel="BHN", **during(2012, 2014))
    for name, start in (("Main", 2000), ("Main", 2005), ("Measured", 2001), ("Measured", 2002)):
        insert_calibration(sql, 1, name=name, **during(start))
    key = ("XX", "STA", "BHZ", "Main")
    assert run("queries/overlaps") == [
        ("Responses", *key, 0, 1, 2, year(2002), year(2004)),
        ("Calibration", *key, None, 1, 2, year(2005), OPEN),
    ]
    assert run("queries/gaps") == [(*key, year(2012), year(2014))]


def test_channels_without_calibration(run, sql):
    for channel in ("ALL", "ENDS", "NONE", "ZERO"):
        insert_response(sql, channel=channel)
    insert_calibration(sql, 1, channel="ALL", **during(2010, 2015))
    insert_calibration(sql, 2, channel="ALL", **during(2015))
    insert_calibration(sql, 1, channel="ENDS", **during(2010, 2015))
    insert_calibration(sql, 1, channel="NONE", name="Measured")
    insert_calibration(sql, 0, channel="ZERO")
    assert [(row[2], row[4]) for row in run("queries/without-calibration")] == [
        ("ENDS", year(2015)),
        ("NONE", year(2010)),
        ("ZERO", year(2010)),
    ]


def test_odd_times(run, sql):
    insert_response(sql)
    insert_response(sql, startTime="2012-01-01")
    insert_calibration(sql, 1, **during(2012, 2011))
    assert [row[:2] for row in run("queries/odd-times")] == [("Calibration", 1), ("Responses", 2)]


def test_closing_an_epoch(run, store):
    store.import_files(xml(channel_xml(), channel_xml(code="BHN")))
    close = partial(run, "edits/close-epoch", network="XX", station="STA")
    assert close(at="2022-03-04") == close(channel="BHZ") == [(0,)]
    assert close(channel="BHZ", at="2022-03-04 12:00") == [(5,)]
    assert spans(store) == [("2020-01-01", None, 100_000), ("2020-01-01", "2022-03-04", 100_000)]


def test_closing_an_epoch_at_a_time_with_an_offset(run, store, sql, url):
    store.import_files(xml(channel_xml()))
    script = (SQL / "edits/close-epoch.sql").read_text()
    variables = "SET time_zone = '+09:00', @network = 'XX', @station = 'STA', @channel = 'BHZ'"
    for at, end in {
        "2024-05-01 12:00 CET": OPEN,
        "2024-05-01 12:00+2": OPEN,
        "2024-05-01T12:00:00.5Z": "2024-05-01T12:00:00.500000",
        "2024-05-01 08:00-03:30": "2024-05-01T11:30:00.000000",
        "2024-05-01T12:00:00+02:00": "2024-05-01T10:00:00.000000",
        "2024-05-01 01:00:00 +0530": "2024-04-30T19:30:00.000000",
        "2024-04-30": "2024-04-30T00:00:00.000000",
    }.items():
        servers.run_script(url, f"{variables}, @at = '{at}';\n{script}")
        assert sql("SELECT endTime FROM Calibration") == [(end,)], at


def test_renaming_a_station_takes_its_history_along(run, store, sql):
    store.import_files([xml(channel_xml()), xml(channel_xml(), code="USED")])
    store.import_files(xml(channel_xml(gain=200)), replace=True)
    rename = partial(run, "edits/rename-station", network="XX", station="STA")
    before = dump(sql) | {"Revisions": None}
    assert (rename(newStation="USED"), rename()) == ([(0, 0)], [(None, 0)])
    assert dump(sql) | {"Revisions": None} == before
    assert rename(newStation="NEW") == [(1, 6)]
    assert [each.id.station for each in store.epochs()] == ["NEW", "USED"]
    store.undo(3)
    assert spans(store, "XX.NEW") == [("2020-01-01", None, 100_000)]


@pytest.fixture
def account(server, url):
    """A store opened by a new account that one script of grants has been run for."""

    @contextmanager
    def account(role):
        database = make_url(url).database
        user = f"u{database[-12:]}_{role}"
        grants = (SQL / "grants" / f"{role}.sql").read_text()
        grants = grants.replace(f"bdsresp_{role}", user).replace(" bdsresp.", f" {database}.")
        servers.run_script(server, f"CREATE USER {user} IDENTIFIED BY 'for-tests'")
        try:
            servers.run_script(server, grants)
            own = make_url(url).set(username=user, password="for-tests")
            with bdsresp.connect(own.render_as_string(hide_password=False)) as store:
                yield store
        finally:
            servers.run_script(server, f"DROP USER {user}")

    return account


def refused(call, *arguments):
    with pytest.raises(bdsresp.DatabaseError, match="denied"):
        call(*arguments)


def test_a_reader_reads_and_no_more(store, account):
    store.import_files(NETWORK)
    with account("reader") as reader:
        assert reader.export(as_of=1).written == store.export().written
        assert (len(reader.history()), reader.sync_runs()) == (1, [])
        refused(reader.import_files, xml(channel_xml()))
        refused(reader.users)


def test_an_importer_syncs_and_edits_but_sees_no_users(store, account, tmp_path):
    store.init()
    (tmp_path / "jobs.toml").write_text("[jobs.a]\npath = 'a.xml'\nsettle_seconds = 0")
    with account("importer") as importer:
        for gain in (1, 2):
            (tmp_path / "a.xml").write_bytes(xml(channel_xml(gain=gain))[1])
            assert importer.sync(tmp_path / "jobs.toml")[0].changes == [gain]
        importer.undo(importer.close_epoch(ID, "2022-01-01").change)
        refused(importer.users)
        # A backup without the tables that the account cannot see would be no backup.
        refused(importer.backup, tmp_path / "partial.backup")


def test_an_administrator_creates_the_store_and_the_service_runs_it(account, tmp_path):
    with account("admin") as admin:
        assert admin.init()
    with account("service") as service:
        service.add_user("curator", role="admin")
        service.import_files(NETWORK)
        assert service.backup(tmp_path / "all.backup").rows["ServiceUsers"] == 1


def test_a_reader_with_the_grants_of_the_first_release_can_still_check(store, account, sql):
    store.import_files(xml(channel_xml(code="BHN")))
    store.accept_findings(message="Known")
    with account("reader") as reader:
        assert reader.check().accepted
        at = make_url(str(reader))
        sql(f"REVOKE SELECT ON AcceptedFindings FROM {at.username}")
        assert {"orientation-mismatch", "accepted-unreadable"} <= {
            f.code for f in reader.check().findings
        }
