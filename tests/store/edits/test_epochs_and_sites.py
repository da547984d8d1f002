import pytest

import bdsresp
from tests.pipeline import codes
from tests.samples import ID, channel_xml, insert_calibration, insert_response, spans, xml

NORTH = "XX.STA..BHN"


@pytest.fixture
def two_epochs(sqlite_store):
    sqlite_store.import_files(xml(channel_xml(end="2023-01-01"), channel_xml("2023-01-01", gain=2)))
    return sqlite_store


def test_closing_as_the_import_advises_makes_room_for_the_file(store):
    store.import_files(xml(channel_xml()))
    newer = xml(channel_xml("2022-01-01", gain=2))
    with pytest.raises(bdsresp.ConflictError, match=f"epoch close {ID} --at 2022-01-01"):
        store.import_files(newer)
    store.close_epoch(ID, "2022-01-01")
    assert store.close_epoch(ID, "2022-01-01").change is None
    store.import_files(newer)
    assert spans(store) == [("2020-01-01", "2022-01-01", 100000), ("2022-01-01", None, 2000)]


def test_closing_keeps_later_epochs_and_says_so(two_epochs):
    assert "later-epochs-kept" in codes(two_epochs.close_epoch(ID, "2022-01-01").findings)
    assert spans(two_epochs) == [("2020-01-01", "2022-01-01", 100000), ("2023-01-01", None, 2000)]
    with pytest.raises(bdsresp.ConflictError, match="epoch delete"):
        two_epochs.close_epoch(ID, "2023-01-01")


def test_a_split_gives_two_epochs_that_are_edited_apart(two_epochs):
    two_epochs.split_epoch(ID, "2021-01-01")
    assert two_epochs.split_epoch(ID, "2021-01-01").change is None
    two_epochs.set_stage(ID, 1, gain=7, recompute=True, at="2020-06-01")
    assert [each[2] for each in spans(two_epochs)] == [7000, 100000, 2000]


def test_a_move_into_a_neighbour_needs_replace(two_epochs):
    with pytest.raises(bdsresp.ConflictError, match="replace=True"):
        two_epochs.move_epoch(ID, start="2022-01-01")
    two_epochs.move_epoch(ID, start="2022-01-01", replace=True)
    assert spans(two_epochs) == [("2020-01-01", "2022-01-01", 100000), ("2022-01-01", None, 2000)]


def test_an_epoch_is_reopened(two_epochs):
    two_epochs.delete_epoch(ID, "2024-01-01")
    two_epochs.move_epoch(ID, end="open")
    assert spans(two_epochs) == [("2020-01-01", None, 100000)]


def test_moving_a_calibration_s_date_leaves_the_stages_rows_alone(store, sql):
    store.init()
    insert_response(sql, startTime="2010-01-01")
    insert_calibration(sql, 1e-9, endTime="2014-01-01")
    insert_calibration(sql, 2e-9, startTime="2014-01-01")
    stages = sql("SELECT * FROM Responses")
    store.move_epoch(ID, start="2013-01-01", replace=True)
    assert spans(store) == [("2010-01-01", "2013-01-01", 1e9), ("2013-01-01", None, 5e8)]
    assert sql("SELECT * FROM Responses") == stages


def test_an_epoch_that_cannot_be_read_can_be_deleted_but_not_edited(store, sql):
    store.init()
    insert_response(sql, endTime="2012-01-01")
    insert_response(sql, id=77, startTime="2012-01-01", data="zz")
    with pytest.raises(bdsresp.InputError, match="row id 77"):
        store.set_stage(ID, 1, gain=3)
    assert store.delete_epoch(ID).differences
    assert store.export().ok


def test_a_row_with_unreadable_times_stops_an_edit(store, sql):
    store.init()
    insert_response(sql, id=77, startTime="last spring")
    with pytest.raises(bdsresp.InputError, match="row id 77"):
        store.close_epoch(ID, "2020-01-01")


def test_deleting_the_only_epoch_takes_its_measurements_too(store, sql):
    store.import_files(xml(channel_xml()))
    store.set_calibration(ID, factor=1, start="2021-01-01", measured=True)
    store.delete_epoch(ID)
    assert sql("SELECT count(*) FROM Calibration") == [(0,)]


def test_a_copy_gives_the_instrument_and_keeps_the_target_s_orientation(store):
    store.import_files(xml(channel_xml(), channel_xml(code="BHN", gain=3, azimuth=17)))
    with pytest.raises(bdsresp.ConflictError, match="replace=True"):
        store.copy_epoch(ID, NORTH, start="2022-01-01")
    store.copy_epoch(ID, NORTH, start="2022-01-01", replace=True)
    assert spans(store, NORTH) == [("2020-01-01", "2022-01-01", 3000), ("2022-01-01", None, 100000)]
    assert store.response(NORTH).stages == store.response(ID).stages
    assert store.response(NORTH).site.azimuth == 17
    assert store.copy_epoch(ID, NORTH, start="2022-01-01").change is None


@pytest.mark.parametrize(
    ("to", "latitude", "dip"),
    [("XX.STA.10.BHZ", 51, -90), (NORTH, 51, None), ("XX.FAR..BHZ", None, None)],
)
def test_a_new_channel_takes_only_what_fits_of_the_site(two_epochs, to, latitude, dip):
    report = two_epochs.copy_epoch(ID, to)
    site = two_epochs.response(to).site
    assert (site.latitude, site.dip) == (latitude, dip)
    assert ("site-not-copied" in codes(report.findings)) == (dip is None)


def test_an_orientation_reaches_the_columns_that_bds_reads(store, sql):
    store.init()
    insert_response(sql)
    insert_calibration(sql, 1e-9, horizontalAngle=3, verticalAngle=0, depth=8)
    store.set_site(ID, azimuth=45, dip=0, latitude=10, sensor="'; DROP TABLE Responses; --")
    site = store.response(ID).site
    assert (site.azimuth, site.dip, site.depth, site.latitude) == (45, 0, 8, 10)
    assert site.sensor == "'; DROP TABLE Responses; --"
    assert sql("SELECT horizontalAngle, verticalAngle FROM Calibration") == [(45, 90)]


def test_a_station_takes_along_the_channels_that_stood_on_it(store):
    store.import_files(xml(channel_xml(), channel_xml(code="BHN")))
    store.set_site(NORTH, latitude=51.01)
    store.set_site(ID, elevation=70, depth=30)
    report = store.set_site("XX.STA", latitude=52, elevation=110, name="New vault")
    (station,) = store.inventory()[0]
    assert (station.latitude, station.site.name) == (52, "New vault")
    assert [(each.latitude, each.elevation) for each in station] == [(51.01, 100), (52, 80)]
    assert codes(report.findings) == {"channel-not-moved"}


def test_a_station_and_network_that_nobody_described_can_be(store, sql):
    store.init()
    insert_response(sql)
    insert_calibration(sql, 1e-9)
    store.set_site("XX.STA", latitude=1, longitude=2, elevation=3, name="Here")
    store.set_site("XX", description="Ours")
    content = store.export().content
    assert b"<Name>Here</Name>" in content and b"<Description>Ours</Description>" in content
    assert b'<Station code="STA" startDate="2010-01-01' in content


@pytest.mark.parametrize(
    ("id", "values", "error", "words"),
    [
        (ID, {"latitude": 91}, bdsresp.UsageError, "from -90 to 90"),
        (ID, {"name": "x"}, bdsresp.UsageError, "a channel has no name"),
        ("XX.STA", {"dip": 0}, bdsresp.UsageError, "a station, which has no dip"),
        (ID, {}, bdsresp.UsageError, "give a value"),
        ("", {"dip": 0}, bdsresp.UsageError, "is empty"),
        ("XX.NONE", {"name": "x"}, bdsresp.NotFoundError, "nothing matches"),
        (NORTH, {"dip": 0}, bdsresp.NotFoundError, f"there is {ID}"),
    ],
)
def test_a_site_that_makes_no_sense_is_refused(two_epochs, id, values, error, words):
    with pytest.raises(error, match=words):
        two_epochs.set_site(id, **values)
