"""A CSS database is one input, however it is given, and keeps to its own folder."""

import os
import shutil

import pytest

import bdsresp
from bdsresp.model.errors import InputError
from tests.formats.css import databases as db
from tests.formats.css.databases import database
from tests.pipeline import codes
from tests.samples import EXAMPLES

ID = "XX.ABC..BHZ"


def packed(folder, kind="gztar"):
    return shutil.make_archive(folder.parent / "packed", kind, folder.parent, folder.name)


def with_descriptor(folder):
    (folder / "db").write_text("#\nschema css3.0\ndblocks none\n")
    return folder / "db"


WAYS = {
    "folder": lambda folder: folder,
    "folder above": lambda folder: folder.parent,
    "tar": packed,
    "zip": lambda folder: packed(folder, "zip"),
    "descriptor": with_descriptor,
    "name with no descriptor": lambda folder: folder / "db",
    "one table": lambda folder: folder / "db.sensor",
    "the shell's *": lambda folder: sorted(folder.iterdir()),
}


@pytest.mark.parametrize("way", WAYS.values(), ids=WAYS)
def test_a_database_is_one_change(sqlite_store, tmp_path, way):
    report = sqlite_store.import_files(way(database(tmp_path / "top/in")), channel="XX")
    assert [(each.format, each.added, each.change) for each in report.files] == [("CSS", 1, 1)]
    assert abs(sqlite_store.response(ID).evaluate(2)) == pytest.approx(4e9)


def test_databases_and_files_lie_side_by_side(sqlite_store, tmp_path):
    database(tmp_path / "in/one")
    rows = {table: [getattr(db, table)("DEF")] for table in ("site", "sitechan", "sensor")}
    two = database(tmp_path / "in/two", "{}.dat", **rows)
    shutil.copy(EXAMPLES / "network.xml", tmp_path / "in")
    shutil.copy(EXAMPLES / "XX.IDC.SHZ.idc", two)
    report = sqlite_store.import_files(tmp_path / "in", channel="XX")
    assert [each.format for each in report.files] == ["STATIONXML", "CSS", "CSS"]
    (unread,) = (each for each in report.findings if each.code == "file-skipped")
    assert "two/XX.IDC.SHZ.idc" in unread.message


def test_a_file_that_names_its_channels_is_imported_from_a_database_folder(sqlite_store, tmp_path):
    folder = database(tmp_path / "in")
    shutil.copy(EXAMPLES / "network.xml", folder)
    (folder / "db.wfdisc").write_text("ABC BHZ 1.0\n")
    report = sqlite_store.import_files(folder, channel="XX")
    assert [each.format for each in report.files] == ["CSS", "STATIONXML"]
    assert {each.id.station for each in sqlite_store.responses()} == {"ABC", "ALPHA", "BRAVO"}
    assert not any("network.xml" in each.message for each in report.findings)


def test_a_response_file_named_like_a_table_is_read_as_before(sqlite_store, tmp_path):
    (tmp_path / "in").mkdir()
    shutil.copy(EXAMPLES / "XX.IDC.SHZ.idc", tmp_path / "in/gs13.sensor")
    assert sqlite_store.import_files(tmp_path / "in").files[0].format == "RESPONSE-IDC"


def test_a_table_sent_alone_is_told_what_to_send(sqlite_store):
    with pytest.raises(InputError, match="give its folder, or a zip or tar archive"):
        sqlite_store.import_files(("db.sensor", db.sensor().encode()))


def test_the_network_option_serves_only_where_the_tables_name_none(sqlite_store, tmp_path):
    rows = {t: [getattr(db, t)(), getattr(db, t)("DEF")] for t in ("site", "sitechan", "sensor")}
    folder = database(tmp_path / "in", snetsta=[db.snetsta()], **rows)
    with pytest.raises(InputError, match="names no network"):
        sqlite_store.import_files(folder)
    sqlite_store.import_files(folder, channel="XX")
    assert [str(each.id) for each in sqlite_store.responses()] == ["NN.ABC..BHZ", "XX.DEF..BHZ"]


def test_check_and_diff_take_a_database(cli, tmp_path):
    for name, ncalib in (("old", 0.25), ("new", 0.125)):
        database(tmp_path / name, snetsta=[db.snetsta()], instrument=[db.instrument(1, ncalib)])
    assert "+100%" in cli("diff", "old", "new").out
    assert cli("check", "new", "--json").code == 0


@pytest.fixture(params=["relative", "absolute", "link"])
def leading_outside(request, tmp_path_factory):
    """A database whose response file lies beside its folder."""
    top = tmp_path_factory.mktemp("o")
    directory = {"relative": "../shared", "absolute": str(top / "shared"), "link": "response"}
    row = db.instrument(dir=directory[request.param])
    folder = database(top / "in", instrument=[row], snetsta=[db.snetsta("XX")])
    (folder / "response").rename(top / "shared")
    if request.param == "link":
        (folder / "response").symlink_to(top / "shared")
    return folder


def test_import_and_convert_on_the_command_line_follow_a_dir_outside(cli, leading_outside):
    assert cli("import", leading_outside, "--json").json["added"] == 1
    assert "ABC" in cli("convert", leading_outside, "--format", "sacpz").out


def test_nothing_else_follows_a_dir_outside(cli, sqlite_store, leading_outside, tmp_path):
    jobs = tmp_path / "jobs.toml"
    jobs.write_text(f'[jobs.css]\npath = "{leading_outside}"\nsettle_seconds = 0\n')
    for report in (sqlite_store.import_files(leading_outside), *sqlite_store.sync(jobs)):
        assert (report.added, report.skipped) == (0, 1)
        assert any("outside the database's folder" in each.message for each in report.findings)
    assert cli("import", packed(leading_outside), "--json").json["added"] == 0
    assert "epoch-skipped" in cli("check", leading_outside, "--json").out


def test_a_descriptor_may_lead_to_tables_elsewhere(cli, tmp_path):
    database(tmp_path / "dbmaster")
    (tmp_path / "rt").mkdir()
    (tmp_path / "rt/net").write_text("schema css3.0\ndbpath ./{net}:../dbmaster/{db}\n")
    assert cli("import", "rt/net", "--channel", "XX", "--json").json["added"] == 1
    with pytest.raises(InputError, match="outside the database's folder"):
        bdsresp.convert(tmp_path / "rt/net", format="resp")


def test_sync_reads_a_database_again_when_any_of_its_files_changes(store, tmp_path):
    folder, jobs = database(tmp_path / "in"), tmp_path / "jobs.toml"
    jobs.write_text('[jobs.css]\npath = "in"\nchannel = "XX"\n')

    def sync(modified):
        for path in folder.rglob("*"):
            if modified and path.stat().st_mtime > 2e9 - 5e8:
                os.utime(path, (modified, modified))
        (run,) = store.sync(jobs)
        assert (run.ok, run.sources) == (True, 1)
        return run.waiting, run.read, run.added, run.replaced

    assert [sync(None), sync(1e9), sync(None)] == [(1, 0, 0, 0), (0, 1, 1, 0), (0, 0, 0, 0)]
    (folder / "response/geophone").write_text("theoretical 1 flat paz\n1\n0\n0\n")
    assert sync(1.1e9) == (0, 1, 0, 1)
    assert abs(store.response(ID).evaluate(0.1)) == pytest.approx(4e9)
    assert "no-calibration" not in codes(store.response(ID).findings)
