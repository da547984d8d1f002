"""What each release stored opens whole today. make.py records the stores, a folder a release."""

import gzip
import io
import json
from functools import cache
from pathlib import Path

import obspy
import pytest
from sqlalchemy import make_url

import bdsresp
from bdsresp.db import schema
from bdsresp.store.auth import sessions
from bdsresp.store.store import context_of
from tests import servers
from tests.samples import EXAMPLES, channel_xml, spans, xml

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/sqlite.backup"))


def unpacked(path):
    return gzip.decompress(path.read_bytes())


def load_database(release, url):
    if "://" not in url:
        Path(url).write_bytes(unpacked(release / "sqlite.db.gz"))
        return
    at = make_url(url)
    server = at._replace(database=None).render_as_string(hide_password=False)
    servers.run_sql(server, f"CREATE DATABASE {at.database}")
    servers.run_script(url, unpacked(release / "mysql.sql.gz").decode())


@cache
def networks(document):
    return obspy.read_inventory(io.BytesIO(document.encode()), "STATIONXML").networks


def exported(store, **options):
    return networks(store.export(**options).content.decode())


def assert_holds(now, then):
    """A later release may add keys, but not change or drop one."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == then


def tables(backup):
    """Return the rows of each table of a backup."""
    content = {}
    for line in map(json.loads, gzip.decompress(backup).splitlines()[1:-1]):
        if isinstance(line, dict):
            columns, rows = line["columns"], content.setdefault(line["table"], [])
        else:
            rows.append(dict(zip(columns, line, strict=True)))
    return content


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
@pytest.mark.parametrize("route", ["upgrade", "restore", "restore-across", "backup-first"])
def test_a_released_store_opens_whole(release, route, store, url, tmp_path):
    engine = "mysql" if ("://" in url) != (route == "restore-across") else "sqlite"
    then = json.loads(unpacked(release / f"{engine}.json.gz"))
    backup, today = (release / f"{engine}.backup").read_bytes(), io.BytesIO()
    if route.startswith("restore"):
        store.restore(io.BytesIO(backup))
    else:
        load_database(release, url)
    if route != "backup-first":
        assert store.upgrade()[1] == schema.REVISIONS[-1]
    if route != "restore-across":
        store.backup(today)
        assert_holds(tables(today.getvalue()), tables(backup))
    if route != "backup-first":
        check_reading(store, then)
        check_equipment(store, then, url)
        check_sync_ownership(store, then, tmp_path)
        check_undo(store, then)


def check_reading(store, then):
    assert_holds([each.as_json() for each in store.history()], then["history"])
    assert_holds([each.as_json() for each in store.users()], then["users"])
    assert_holds([each.as_json() for each in store.sync_runs()], then["sync_runs"])
    assert {id: store.version(id) for id in then["versions"]} == then["versions"]
    assert exported(store) == networks(then["exports"][str(then["history"][0]["id"])])
    for change, document in then["exports"].items():
        report = store.export(as_of=int(change))
        assert networks(report.content.decode()) == networks(document), change
        assert "history-incomplete" not in {finding.code for finding in report.findings}
    context = context_of(store)
    assert sessions.by_token(context, then["token"]).role == "admin"
    assert sessions.by_password(context, "curator", then["password"], "").role == "admin"


def check_equipment(store, then, url):
    """Equipment is in columns, and the files that brought it still change nothing."""
    columns = "sensorManufacturer, sensorModel, sensorSerial, dataloggerSerial"
    rows = servers.run_sql(url, f"SELECT DISTINCT {columns} FROM Channels WHERE station = 'STA'")
    assert rows == [("Aster", "GS-1", "T100", "7001")]
    assert len(store.equipment("XX.STA", serial="t100", as_of=2)) == 2
    assert [each.epoch.id.station for each in store.equipment(serial="167")] == ["SEED"]
    assert [each.model for each in store.equipment("XX.IMS1")] == ["STS-1"]
    files = [EXAMPLES / "XX.IMS1.00.BHZ.ims", ("a.dataless", then["seed"].encode())]
    assert [each.change for each in store.import_files(files).files] == [None, None]


def check_sync_ownership(store, then, folder):
    """The job may replace the channel that it imported, but not the one that a curator edited."""
    edited = spans(store, "XX.STA..BHN")
    (folder / "jobs.toml").write_text(then["jobs"])
    channels = channel_xml(gain=7.0), channel_xml(code="BHN", gain=7.0)
    (folder / "drop.xml").write_bytes(xml(*channels)[1])
    (run,) = store.sync(folder / "jobs.toml")
    assert spans(store, "XX.STA..BHZ") == [("2020-01-01", None, 7000)]
    assert (run.ok, spans(store, "XX.STA..BHN")) == (False, edited)


def check_undo(store, then):
    for entry in store.history()[:-2]:
        store.undo(entry.id)
    assert exported(store) == networks(then["exports"]["2"])
    with pytest.raises(bdsresp.ConflictError, match="undone already"):
        store.undo(3)
