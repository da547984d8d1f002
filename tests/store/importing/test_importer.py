import gzip
import io
import math

import pytest

import bdsresp
from tests.pipeline import codes
from tests.samples import (
    EXAMPLES,
    ID,
    NETWORK,
    bare_sac,
    channel_xml,
    dump,
    insert_calibration,
    shape,
    spans,
    xml,
)


def amplitude(store, at=None, units="def"):
    return abs(store.response(ID, at=at).evaluate([1.0], units)[0])


def counts(report):
    return report.added, report.unchanged, report.replaced


def test_a_file_lands_in_the_bds_columns(store, sql):
    assert counts(store.import_files(xml(channel_xml()))) == (1, 0, 0)
    columns = "stage, name, type, gain, channel, source, startTime, endTime"
    key = ("BHZ", "Main", "2020-01-01T00:00:00.000000", "8000-01-01T00:00:00.000000")
    assert sql(f"SELECT {columns} FROM Responses ORDER BY stage") == [
        (0, "Overall", "PoleZero", 1e5, *key),
        (1, "instrument", "PoleZero", 100, *key),
        (2, "digitizer", "FIR", 1000, *key),
    ]
    columns = "name, calibrationFactor, calibrationUnits, samplingFrequency, verticalAngle"
    assert sql(f"SELECT {columns} FROM Calibration") == [("Main", 1e-5, "m/s", 40, 0)]


def test_each_file_is_one_change_with_who_why_and_what(store, sql):
    store.import_files([xml(channel_xml()), NETWORK], message="first load 🌍")
    assert sql("SELECT user, action, message, sourceFile FROM Changes ORDER BY id") == [
        ("tester", "import", "first load 🌍", "sample.xml"),
        ("tester", "import", "first load 🌍", str(NETWORK)),
    ]


def test_a_second_import_changes_no_row(store, sql):
    first = store.import_files(EXAMPLES)
    before = dump(sql)
    assert counts(store.import_files(EXAMPLES, replace=True)) == (0, first.added, 0)
    assert dump(sql) == before


def test_at_the_instant_of_a_change_the_new_epoch_applies(store):
    noon = "2021-03-04T12:00:00Z"
    store.import_files(xml(channel_xml(end=noon), channel_xml(noon, gain=200.0)))
    found = [amplitude(store, f"2021-03-04T{t}") for t in ("11:59:59", "12:00:00", "12:00:01")]
    assert found == pytest.approx([1e5, 2e5, 2e5])


@pytest.mark.parametrize("gain", [100.0, 200.0])
def test_an_overlap_of_15_minutes_is_refused_saying_how_to_close(store, sql, gain):
    store.import_files(xml(channel_xml(end="2021-01-01T00:15:00Z")))
    before = dump(sql)
    with pytest.raises(bdsresp.ConflictError) as refusal:
        store.import_files(xml(channel_xml(code="BHN"), channel_xml("2021-01-01", gain=gain)))
    for part in ("2020-01-01 to 2021-01-01T00:15:00", "2021-01-01 to open", "replace=True"):
        assert part in str(refusal.value)
    assert f"epoch close {ID} --at 2021-01-01" in str(refusal.value)
    assert dump(sql) == before


def test_a_second_open_epoch_is_refused_with_what_differs(store):
    store.import_files(xml(channel_xml()))
    with pytest.raises(bdsresp.ConflictError, match=r"gain up 2(\.0)?%.*epoch close"):
        store.import_files(xml(channel_xml("2021-01-01", gain=102.0)))


def test_replace_splits_the_stored_epoch_to_make_room(store):
    store.import_files(xml(channel_xml()))
    middle = xml(channel_xml("2021-01-01", "2022-01-01", gain=200.0))
    assert counts(store.import_files(middle, replace=True)) == (0, 0, 1)
    assert spans(store) == [
        ("2020-01-01", "2021-01-01", 100_000),
        ("2021-01-01", "2022-01-01", 200_000),
        ("2022-01-01", None, 100_000),
    ]
    assert amplitude(store, "2023-01-01") == pytest.approx(1e5)


def test_the_same_epoch_with_an_end_closes_it_but_only_with_replace(store):
    store.import_files(xml(channel_xml()))
    closed = xml(channel_xml(end="2021-01-01"))
    with pytest.raises(bdsresp.ConflictError, match="closed"):
        store.import_files(closed)
    store.import_files(closed, replace=True)
    assert spans(store) == [("2020-01-01", "2021-01-01", 100_000)]


def test_a_turned_sensor_is_a_conflict_and_its_replacement_keeps_the_response_rows(store, sql):
    store.import_files(xml(channel_xml()))
    responses = sql("SELECT * FROM Responses")
    turned = xml(channel_xml(azimuth=7.0))
    with pytest.raises(bdsresp.ConflictError, match="azimuth"):
        store.import_files(turned)
    store.import_files(turned, replace=True)
    assert store.response(ID).site.azimuth == 7
    assert sql("SELECT horizontalAngle FROM Calibration") == [(7,)]
    assert sql("SELECT * FROM Responses") == responses


def test_within_a_file_the_later_start_wins_an_overlap(sqlite_store):
    file = xml(
        channel_xml("2021-01-01", "2022-01-01", gain=200.0),
        channel_xml(),
        channel_xml("2021-06-01", "2023-01-01", gain=300.0),
    )
    assert "epochs-overlap" in codes(sqlite_store.import_files(file).findings)
    assert spans(sqlite_store) == [
        ("2020-01-01", "2021-01-01", 100_000),
        ("2021-01-01", "2021-06-01", 200_000),
        ("2021-06-01", "2023-01-01", 300_000),
        ("2023-01-01", None, 100_000),
    ]
    assert counts(sqlite_store.import_files(file)) == (0, 4, 0)


def test_an_epoch_given_twice_is_stored_once(sqlite_store):
    report = sqlite_store.import_files(xml(channel_xml(), channel_xml()))
    assert (report.added, codes(report.findings)) == (1, {"epoch-repeated"})


def test_a_backward_epoch_is_refused_with_its_line_unless_skipped(sqlite_store):
    file = xml(channel_xml(end="2019-01-01"), channel_xml(code="BHN"))
    with pytest.raises(bdsresp.InputError, match=r"sample.xml, line 4, .*ends before it starts"):
        sqlite_store.import_files(file)
    report = sqlite_store.import_files(file, skip_bad=True)
    assert (report.added, report.skipped) == (1, 1)


def test_a_bare_file_needs_a_channel_and_then_covers_all_time(sqlite_store):
    with pytest.raises(bdsresp.InputError, match="channel="):
        sqlite_store.import_files(bare_sac())
    assert "no-calibration" in codes(sqlite_store.import_files(bare_sac(), channel=ID).findings)
    assert spans(sqlite_store) == [("1900-01-01", None, None)]
    assert amplitude(sqlite_store) == pytest.approx(5 * abs(shape(1, zeros=(0, 0, 0))))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"calib": 0.5, "calper": 1}, 2e9),
        ({"calibration_factor": 4e-10, "calibration_frequency": 1}, 2.5e9),
    ],
)
def test_a_calibration_given_with_the_file_sets_the_scale(sqlite_store, options, expected):
    sqlite_store.import_files(bare_sac(), channel=ID, start="2020,045,12:00:00", **options)
    assert amplitude(sqlite_store, units="dis") == pytest.approx(expected)
    assert spans(sqlite_store)[0][0] == "2020-02-14"


def test_a_file_without_a_calibration_leaves_the_stored_one_and_the_site(store):
    store.import_files(xml(channel_xml()))
    report = store.import_files(bare_sac(), channel=ID, start="2021-01-01", replace=True)
    assert "calibration-kept" in codes(report.findings)
    assert amplitude(store, "2022-01-01", "vel") == pytest.approx(1e5)
    assert store.response(ID).site.latitude == 51


def test_a_response_joins_a_calibration_that_plain_sql_wrote(store, sql):
    store.init()
    insert_calibration(sql, 1e-9)
    report = store.import_files(bare_sac(), channel=ID, start="2010-01-01", sample_rate=40)
    assert counts(report) == (1, 0, 0)
    assert amplitude(store, units="dis") == pytest.approx(2 * math.pi * 1e9)


def test_a_missing_network_is_that_of_the_one_stored_station(sqlite_store):
    with pytest.raises(bdsresp.InputError, match="station STA is not stored"):
        sqlite_store.import_files(bare_sac(), channel=":STA:SHZ")
    sqlite_store.import_files(xml(channel_xml()))
    sqlite_store.import_files(bare_sac(), channel=":STA:SHZ")
    assert [str(each.id) for each in sqlite_store.epochs()] == [ID, "XX.STA..SHZ"]
    sqlite_store.import_files(xml(channel_xml()), channel="YY")
    with pytest.raises(bdsresp.InputError, match="stored in XX and YY"):
        sqlite_store.import_files(bare_sac(), channel=":STA:LHZ")


def test_one_name_is_not_given_to_several_channels(sqlite_store):
    with pytest.raises(bdsresp.InputError, match="would both become"):
        sqlite_store.import_files(xml(channel_xml(), channel_xml(code="BHN")), channel=ID)


def test_codes_differ_by_case_and_source(store):
    for channel in ("XX.STA..BHZ", "XX.sta..BHZ", "XX.STA..BHZ:Field"):
        assert store.import_files(bare_sac(len(channel)), channel=channel).added == 1
    assert [str(each.id) for each in store.epochs("XX:STA")] == [ID]
    assert [str(each.id) for each in store.epochs("::BHZ:F*")] == [f"{ID}:Field"]


def test_a_dry_run_says_what_would_change_and_changes_nothing(store, sql):
    assert store.import_files(xml(channel_xml()), dry_run=True).added == 1
    with pytest.raises(bdsresp.DatabaseError, match="no database"):
        store.epochs()
    store.import_files(xml(channel_xml()))
    before, file = dump(sql), xml(channel_xml(gain=110.0))
    assert not store.import_files(file, dry_run=True).ok
    (report,) = store.import_files(file, dry_run=True, replace=True).files
    assert report.ok
    assert [round(d.amplitude, 6) for d in report.differences if d.amplitude] == [10]
    assert dump(sql) == before


def test_streams_gzip_and_folders_are_read(sqlite_store, tmp_path):
    folder = tmp_path / "in" / "deeper"
    folder.mkdir(parents=True)
    (folder / "a.gz").write_bytes(gzip.compress(xml(channel_xml(code="BHN"))[1]))
    (folder / ".hidden").write_bytes(b"\0")
    stream = io.BytesIO(xml(channel_xml())[1])
    assert sqlite_store.import_files([tmp_path / "in", stream]).added == 2


def test_keep_going_imports_the_files_after_a_bad_one(sqlite_store):
    report = sqlite_store.import_files([("bad", b"?"), xml(channel_xml())], keep_going=True)
    assert ([file.ok for file in report.files], report.added) == ([False, True], 1)


def test_stages_at_odds_with_the_sensitivity_are_kept_with_a_warning(sqlite_store):
    name, content = xml(channel_xml())
    report = sqlite_store.import_files((name, content.replace(b"100000.0", b"200000.0")))
    assert codes(report.findings) == {"sensitivity-mismatch"}
    assert amplitude(sqlite_store) == pytest.approx(1e5)


def test_another_station_description_is_kept_out_but_another_position_is_a_conflict(store, sql):
    store.import_files(xml(channel_xml()))
    report = store.import_files(xml(channel_xml(code="BHN"), name="Other words"))
    assert (report.added, codes(report.findings)) == (1, {"station-kept"})
    assert sql("SELECT name FROM Stations") == [("A vault",)]
    moved = xml(channel_xml(code="BHE"), latitude=52)
    with pytest.raises(bdsresp.ConflictError, match="has another position"):
        store.import_files(moved)
    store.import_files(moved, replace=True)
    assert sql("SELECT latitude FROM Stations") == [(52,)]


@pytest.mark.parametrize(
    "shorter", [channel_xml(end="2021-01-01", azimuth=2.0), channel_xml(start="2021-01-01")]
)
def test_the_rest_of_a_stored_epoch_is_said_with_a_command_that_removes_it(cli, tmp_path, shorter):
    (tmp_path / "old.xml").write_bytes(xml(channel_xml())[1])
    (tmp_path / "new.xml").write_bytes(xml(shorter)[1])
    cli("import", "old.xml")
    said = cli("import", "new.xml", "--replace").err
    assert "[epoch-remains]" in said
    assert cli(*said.split("`")[1].split()[1:]).code == 0
    (left,) = cli("list", "--json").json
    assert "2021-01-01T00:00:00Z" in (left["start"], left["end"])


@pytest.mark.parametrize(
    "channels",
    [
        [channel_xml(end="2021-01-01")],
        [channel_xml("2021-01-01", gain=200.0)],
        [channel_xml(end="2021-01-01", azimuth=2.0), channel_xml("2021-01-01")],
    ],
)
def test_closing_or_following_an_epoch_leaves_no_rest_to_warn_of(sqlite_store, channels):
    sqlite_store.import_files(xml(channel_xml()))
    assert sqlite_store.import_files(xml(*channels), replace=True).findings == []
