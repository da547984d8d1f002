import io

import obspy
import pytest

import bdsresp
from tests.formats.css import databases as db
from tests.pipeline import codes
from tests.samples import EXAMPLES, ID, channel_xml, dump, insert_calibration, insert_response, xml

PLACE = {"latitude": 50.5, "longitude": -3.25, "elevation": 210}


@pytest.fixture
def station(store):
    store.import_files(xml(channel_xml(), channel_xml(code="BHN", end="2022-01-01")))
    return store


def read(store):
    return obspy.read_inventory(io.BytesIO(store.export().content))


def lives(items):
    return [(str(each.id), each.start.year, each.end and each.end.year) for each in items]


def test_a_station_is_added_to_a_new_store_with_its_network(store):
    assert store.add_station("YY.NEW", start="2024-03-01", **PLACE, dry_run=True).differences
    with pytest.raises(bdsresp.DatabaseError):
        store.stations()
    change = store.add_station("YY.NEW", start="2024-03-01", name="Tor", **PLACE).change
    ((new,),) = read(store)
    assert (new.code, new.latitude, new.elevation, new.site.name) == ("NEW", 50.5, 210, "Tor")
    assert store.change(change).as_json()["channels"] == ["YY", "YY.NEW"]
    assert store.add_station("YY.NEW", start="2024-03-01", name="Tor", **PLACE).change is None
    store.undo(change)
    assert store.stations() == []


@pytest.mark.parametrize(
    ("id", "values", "words"),
    [
        ("XX.STA", {}, "stored already"),
        ("XX", {}, "not one station"),
        ("XX.A*", {}, "not one station"),
        (ID, {}, "not one station"),
        ("XX.A B", {}, "not a code"),
        ("XX.NEW", {"latitude": 91}, "from -90 to 90"),
        ("XX.NEW", {"latitude": None}, "needs a position"),
        ("XX.NEW", {"end": "2020-01-01"}, "does not end after"),
    ],
)
def test_a_station_that_makes_no_sense_is_refused(station, id, values, words):
    with pytest.raises(bdsresp.Error, match=words):
        station.add_station(id, start="2024-01-01", **PLACE | values)


def test_closing_ends_the_station_and_its_channels_of_every_source(station, sql):
    insert_response(sql, source="Other")
    with pytest.raises(bdsresp.ConflictError, match="does not start before 2019"):
        station.close_station("XX.STA", "2019-01-01")
    station.close_station("XX.STA", "2024-01-01")
    assert lives([*station.stations(), *station.epochs("XX:STA:*:*")]) == [
        ("XX.STA", 2000, 2024),
        ("XX.STA..BHN", 2020, 2022),
        (ID, 2020, 2024),
        (f"{ID}:Other", 2010, 2024),
    ]
    assert station.close_station("XX.STA", "2025-01-01").change is None
    station.add_station("XX.STA", start="2026-01-01", **PLACE)
    assert lives(station.stations(at="2026-06-01")) == [("XX.STA", 2026, None)]


def test_a_renamed_station_leaves_nothing_under_its_old_name(station, sql):
    station.set_calibration(ID, factor=1.1e-5, start="2021-01-01", measured=True)
    before = station.response(ID).as_json()
    station.rename_station("XX.STA", "YY.NEW")
    for table in ("Responses", "Calibration", "Channels", "Stations"):
        assert sql(f"SELECT DISTINCT network, station FROM {table}") == [("YY", "NEW")]
    after = station.response("YY.NEW..BHZ").as_json()
    assert after | {"id": ID, "network": "XX", "station": "STA"} == before


def test_a_rename_from_a_date_leaves_the_past_under_the_old_name(station):
    station.rename_station("XX.STA", "XX.sta", start="2023-01-01")
    assert lives([*station.stations(), *station.epochs()]) == [
        ("XX.STA", 2000, 2023),
        ("XX.sta", 2023, None),
        ("XX.STA..BHN", 2020, 2022),
        (ID, 2020, 2023),
        ("XX.sta..BHZ", 2023, None),
    ]
    with pytest.raises(bdsresp.NotFoundError, match="no epoch from 2024"):
        station.rename_station("XX.STA", "XX.OTHER", start="2024-01-01")


def test_a_name_in_use_is_refused(station, sql):
    station.add_station("XX.TAKEN", start="2024-01-01", **PLACE)
    before = dump(sql)
    for rename in (
        lambda: station.rename_station("XX.STA", "XX.TAKEN"),
        lambda: station.rename_channel(ID, code="BHN"),
        lambda: station.rename_channel("XX.STA", code="HHZ"),
    ):
        with pytest.raises(bdsresp.ConflictError, match="in use at that time"):
            rename()
    assert dump(sql) == before


def test_channels_get_another_location_and_band_from_a_date(station):
    report = station.rename_channel("XX.STA..BH?", location="10", code="HH?", start="2023-01-01")
    assert codes(report.findings) == {"channel-skipped"}
    assert lives(station.epochs())[1:] == [(ID, 2020, 2023), ("XX.STA.10.HHZ", 2023, None)]
    station.rename_channel("XX.STA.10.HHZ", location="--")
    assert read(station).get_contents()["channels"] == ["XX.STA..BHN", ID, "XX.STA..HHZ"]


@pytest.mark.parametrize("codes", [{}, {"code": ""}, {"code": "B.Z"}, {"location": "*"}])
def test_a_code_that_no_selection_could_name_is_refused(station, codes):
    with pytest.raises(bdsresp.UsageError):
        station.rename_channel(ID, **codes)


def test_a_source_identifier_follows_the_codes(store):
    channel = channel_xml().replace("<Channel ", '<Channel sourceID="FDSN:XX_STA__B_H_Z" ')
    store.import_files(xml(channel))
    store.rename_channel(ID, location="00")
    store.rename_station("XX.STA", "XX.NEW")
    assert read(store)[0][0][0].source_id == "FDSN:XX_NEW_00_B_H_Z"


def test_a_station_is_deleted_with_rows_that_cannot_be_read_and_comes_back(station, sql):
    insert_calibration(sql, 1e-9, channel="SHZ", startTime="soon")
    version = station.version("XX.STA")
    change = station.delete_station("XX.STA", if_version=version).change
    assert [name for name, rows in dump(sql).items() if not rows] == [
        *("Responses", "Calibration", "Channels", "Stations")
    ]
    station.undo(change)
    assert station.version("XX.STA") == version


def test_the_list_has_undescribed_stations_and_selects_by_channel(station, sql):
    insert_response(sql, station="OLD", channel="SHZ")
    station.add_station("XX.BARE", start="2024-01-01", **PLACE)
    listed = [(each.id.station, each.channels, each.derived) for each in station.stations()]
    assert listed == [("BARE", 0, False), ("OLD", 1, True), ("STA", 2, False)]
    assert lives(station.stations("*.*.*.SH?")) == [("XX.OLD", 2010, None)]
    assert lives(station.stations("XX", as_of=1)) == [("XX.STA", 2000, None)]


@pytest.mark.parametrize("id", ["XX", "XX.STA", "XX.STA..BHN"])
def test_restriction_doi_and_comments_are_set_and_unset_at_each_level(station, id):
    def node():
        network = read(station)[0]
        return {"XX": network, "XX.STA": network[0]}.get(id, network[0][0])

    version = station.version(id)
    station.set_site(
        id, restricted="Closed", doi="https://doi.org/10.7914/SN/XX", comment="<a> & b"
    )
    station.set_site(id, doi="doi:10.7914/SN/YY", comment="second")
    assert station.set_site(id, comment="second", restricted="closed").change is None
    assert (node().restricted_status, node().identifiers) == ("closed", ["DOI:10.7914/SN/YY"])
    assert [each.value for each in node().comments] == ["<a> & b", "second"]
    station.set_site(id, unset="comment", comment="only")
    assert [each.value for each in node().comments] == ["only"]
    station.set_site(id, unset=["restricted,doi", "comments"])
    assert station.version(id) == version


def test_an_unset_value_goes_from_the_calibration_s_row_too(station, sql):
    station.set_site(ID, water_level=3)
    station.set_site(ID, unset=["azimuth", "water-level"])
    site = station.response(ID).site
    assert (site.azimuth, site.water_level, site.dip) == (None, None, -90)
    assert sql("SELECT horizontalAngle FROM Calibration WHERE channel = 'BHZ'") == [(None,)]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"restricted": "yes"}, "open, closed or partial"),
        ({"doi": "SN/XX"}, "not a DOI"),
        ({"comment": " "}, "is empty"),
        ({"unset": "colour"}, "cannot be unset"),
        ({"unset": "depth"}, "has no depth"),
        ({"unset": "name", "name": "x"}, "both set and unset"),
    ],
)
def test_a_value_that_makes_no_sense_is_refused(sqlite_store, values, words):
    with pytest.raises(bdsresp.UsageError, match=words):
        sqlite_store.set_site("XX.STA", **values)


def test_elements_follow_their_reference_station_to_its_new_code(store, tmp_path):
    sites = [db.site("REF", array=("ar", "REF", 0, 0)), db.site(array=("ss", "REF", 1.5, -2))]
    store.import_files(db.database(tmp_path / "in", site=sites), channel="XX")

    def references():
        return {each.code: each.extra.refsta.value for each in read(store)[0]}

    change = store.rename_station("XX.REF", "XX.ARR").change
    assert references() == {"ABC": "ARR", "ARR": "ARR"}
    store.undo(change)
    assert references() == {"ABC": "REF", "REF": "REF"}


def test_a_rename_says_when_it_restarts_the_baseline_of_a_shape(sqlite_store):
    store = sqlite_store
    store.import_files(xml(channel_xml(code="BHN")))
    store.set_calibration(ID[:-1] + "N", factor=1 / 103_000, frequency=1, start="2021-01-01")
    store.import_files(
        EXAMPLES / "XX.IDC.SHZ.idc", channel=ID, start="2020-01-01", calib=1.04, calper=1
    )
    store.set_calibration(ID, calib=1, calper=1, start="2021-01-01")
    report = store.rename_station("XX.STA", "XX.NEW", start="2022-01-01")
    (warning,) = (each for each in report.findings if each.code == "baseline-restarted")
    assert (str(warning.place.channel), "+4.00%" in warning.message) == (ID, True)
