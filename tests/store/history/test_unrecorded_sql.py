"""Reading the past after plain SQL that the history did not record."""

import time
from datetime import UTC, datetime

import pytest

import bdsresp
from tests import servers
from tests.samples import ID, channel_xml, insert_calibration, insert_response, xml

OWN = "WHERE channel = 'BHZ'"


def incomplete(result):
    return sorted({str(f.place.channel) for f in result.findings if f.code == "history-incomplete"})


def now():
    time.sleep(0.003)
    moment = datetime.now(UTC)
    time.sleep(0.003)
    return moment


@pytest.fixture
def store(store):
    store.import_files(xml(channel_xml(), channel_xml(code="BHN")))
    return store


@pytest.mark.parametrize(
    "statements",
    [
        [f"UPDATE Calibration SET calibrationFactor = 2e-5 {OWN}"],
        [f"UPDATE Responses SET data = '', type = '' {OWN} AND stage = 1"],
        [f"UPDATE Channels SET endTime = '2022-01-01' {OWN}"],
        [f"DELETE FROM Calibration {OWN}"],
        [f"DELETE FROM {table} {OWN}" for table in ("Responses", "Calibration", "Channels")],
    ],
    ids=["factor", "blob", "date", "one row", "every row"],
)
def test_every_read_warns_and_a_strict_export_is_refused(store, sql, statements):
    before = now()
    assert incomplete(store.export(as_of=1, strict=True)) == []
    for statement in statements:
        sql(statement)
    for as_of in (1, before):
        for read in (store.export, store.epochs, store.check, store.responses):
            assert incomplete(read(as_of=as_of)) == [ID]
        with pytest.raises(bdsresp.ExportError, match="plain SQL"):
            store.export(as_of=as_of, strict=True)
    assert incomplete(store.export("XX.STA..BHN", as_of=1, strict=True)) == []
    assert incomplete(store.export()) == []


def test_the_warning_outlasts_a_later_edit_and_is_not_given_for_later_states(store, sql):
    sql(f"UPDATE Calibration SET calibrationFactor = 2e-5 {OWN}")
    after = now()
    change = store.close_epoch(ID, "2024-01-01").change
    assert [incomplete(store.export(as_of=each)) for each in (1, after, change)] == [[ID], [], []]


def test_rows_that_were_imported_again_are_not_missed(store, sql):
    sql(f"DELETE FROM Calibration {OWN}")
    change = store.import_files(xml(channel_xml()), replace=True).files[0].change
    assert [incomplete(store.export(as_of=each)) for each in (1, change)] == [[ID], []]


def test_stations_are_covered_too(store, sql):
    sql("UPDATE Stations SET latitude = 5")
    assert incomplete(store.export(as_of=1)) == ["XX.STA"]


def test_a_row_from_plain_sql_that_was_updated_since(store, sql):
    insert_calibration(sql, 1e-9, station="SQL")
    insert_response(sql, station="SQL")
    change = store.set_calibration(ID, factor=1e-6, at="now").change
    now()
    insert_response(sql, station="NEW")
    assert incomplete(store.export(as_of=change, strict=True)) == []
    sql("UPDATE Calibration SET calibrationFactor = 2e-9 WHERE station = 'SQL'")
    assert incomplete(store.export(as_of=change)) == ["XX.SQL..BHZ"]


def test_every_command_prints_the_warning(cli, tmp_path):
    (tmp_path / "a.xml").write_bytes(xml(channel_xml())[1])
    cli("import", "a.xml")
    servers.run_sql("bdsresp.db", "UPDATE Calibration SET calibrationFactor = 2e-5")
    for command in ("list", "show", "eval", "check", "export", "plot -o a.png", "diff"):
        result = cli(*command.split(), ID, "--as-of", 1)
        assert "history-incomplete" in result.out + result.err, command
    assert cli("export", "--as-of", 1, "--strict").code == 1
