from concurrent.futures import ThreadPoolExecutor

import pytest

import bdsresp
from tests.pipeline import codes
from tests.samples import ID, channel_xml, dump, insert_calibration, insert_response, spans, xml


@pytest.fixture(autouse=True)
def _one_channel(store):
    store.import_files(xml(channel_xml()), message="first")


def recalibrate(store, factor=2e-5, start="2022-01-01", **options):
    return store.set_calibration(ID, factor=factor, start=start, **options)


def test_the_history_says_who_when_why_and_from_what(store):
    recalibrate(store.acting_as("Zoë"), message="step test")
    edit, first = store.history()
    assert (edit.user, edit.action, edit.message) == ("Zoë", "calibration set", "step test")
    assert edit.summary == "calibration factor up 100%, from 1e-05 to 2e-05"
    assert (first.source_file, first.time <= edit.time) == ("sample.xml", True)
    assert first.as_json()["channels"] == ["XX", "XX.STA", ID]


def test_the_history_is_selected_and_paged(store):
    store.copy_epoch(ID, "XX.OTHER..BHZ")
    store.set_site("XX.STA", name="Renamed")
    store.set_site("XX", description="Ours")

    def ids(*arguments, **options):
        return [entry.id for entry in store.history(*arguments, **options)]

    assert ids() == [4, 3, 2, 1]
    assert ids(ID) == [4, 3, 1]
    assert ids("XX.OTHER", before=4, limit=1) == [2]
    assert ids(before=4, limit=2) == [3, 2]
    assert ids("YY") == []


def test_a_change_shows_what_it_did_whatever_came_later(store, sql):
    report = recalibrate(store)
    store.delete_epoch(ID)
    assert store.change(report.change).differences == report.differences
    sql("UPDATE Calibration SET calibrationFactor = 7")
    assert codes(store.change(report.change).findings) == {"sql-edited"}
    with pytest.raises(bdsresp.NotFoundError, match="no change 99"):
        store.change(99)


def test_a_dry_run_writes_nothing_and_its_version_guards_the_edit(store, sql):
    before = dump(sql)
    preview = recalibrate(store, dry_run=True)
    assert (preview.change, preview.version, dump(sql)) == (None, store.version(ID), before)
    report = recalibrate(store, if_version=preview.version)
    assert report.version == store.version(ID) != preview.version
    sql("UPDATE Responses SET description = 'by hand'")
    with pytest.raises(bdsresp.StaleError):
        recalibrate(store, 3e-5, if_version=report.version)


def test_of_editors_who_read_one_version_only_one_writes(store):
    version = store.version(ID)

    def edit(number):
        try:
            return recalibrate(store, 1e-3 * number, if_version=version).change
        except bdsresp.StaleError:
            return None

    with ThreadPoolExecutor(6) as pool:
        assert sum(change is not None for change in pool.map(edit, range(1, 7))) == 1


def test_an_undo_is_a_change_that_can_be_undone(store):
    change = recalibrate(store).change
    edited = spans(store)
    undo = store.undo(change, message="wrong channel").change
    assert spans(store) == [("2020-01-01", None, 100000)]
    assert (store.change(undo).undoes, store.change(change).undone_by) == (change, undo)
    with pytest.raises(bdsresp.ConflictError, match=f"undone already, by change {undo}"):
        store.undo(change)
    store.undo(undo)
    assert spans(store) == edited


def test_an_undo_waits_for_the_later_change_of_the_same_rows(store, sql):
    first, second = recalibrate(store).change, recalibrate(store, 3e-5, "2023-01-01").change
    before = dump(sql)
    with pytest.raises(bdsresp.ConflictError, match=rf"change {second} \(calibration set, by test"):
        store.undo(first)
    assert dump(sql) == before
    for change in (second, first, 1):
        store.undo(change)
    assert not any(dump(sql)[table] for table in ("Responses", "Calibration", "Stations"))


def test_a_later_change_of_other_rows_is_no_obstacle(store):
    change = recalibrate(store).change
    store.set_site(ID, latitude=3, start="2020-01-01")
    store.undo(change)
    assert (spans(store), store.response(ID).site.latitude) == ([("2020-01-01", None, 100000)], 3)


def test_an_epoch_is_not_reopened_over_its_successor(store):
    closed = store.close_epoch(ID, "2022-01-01").change
    store.import_files(xml(channel_xml("2022-01-01", gain=2)))
    with pytest.raises(bdsresp.ConflictError, match=r"change 3 \(import"):
        store.undo(closed)


def test_a_stage_is_not_put_back_under_a_later_stage_zero(store):
    change = store.set_stage(ID, 2, gain=5).change
    store.set_stage(ID, 0, recompute=True)
    with pytest.raises(bdsresp.ConflictError, match=r"change 3 \(stage set"):
        store.undo(change)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE Calibration SET calibrationFactor = 7",
        "DELETE FROM Responses WHERE stage = 2",
        "INSERT INTO Calibration (network, station, channel, startTime, calibrationFactor) "
        "VALUES ('XX', 'STA', 'BHZ', '2024-01-01', 1)",
    ],
)
def test_an_undo_does_not_override_plain_sql(store, sql, statement):
    change = store.close_epoch(ID, "2022-01-01").change
    sql(statement)
    before = dump(sql)
    with pytest.raises(bdsresp.ConflictError, match="plain SQL has since"):
        store.undo(change)
    assert dump(sql) == before


def test_an_undo_does_not_restore_a_row_under_one_that_plain_sql_stretched(store, sql):
    store.split_epoch(ID, "2022-01-01")
    change = store.delete_epoch(ID).change
    sql("UPDATE Channels SET endTime = '2030-01-01'")
    with pytest.raises(bdsresp.ConflictError, match="plain SQL has since"):
        store.undo(change)


def test_undoing_an_import_keeps_a_station_that_later_channels_need(store):
    store.import_files(xml(channel_xml(code="BHN")))
    assert "description-kept" in codes(store.undo(1).findings)
    (station,) = store.inventory()[0]
    assert (station.site.name, [each.code for each in station]) == ("A vault", ["BHN"])


def test_legacy_rows_come_back_as_they_were_spelt(store, sql):
    insert_response(sql, station="OLD", startTime="2010-1-1", endTime="")
    insert_calibration(sql, 1e-9, station="OLD", startTime="2010-01-01 00:00")
    version = store.version("XX.OLD..BHZ")
    store.undo(store.close_epoch("XX.OLD..BHZ", "2015-01-01").change)
    assert store.version("XX.OLD..BHZ") == version


def test_plain_sql_is_not_kept_for_as_of(store, sql):
    insert_response(sql, station="NEW")
    sql("UPDATE Calibration SET calibrationFactor = 0.5")
    past = store.epochs(as_of=1)
    assert [each.calibration.factor for each in past] == [0.5]
    assert "sql-row-left-out" in codes(past.findings)
