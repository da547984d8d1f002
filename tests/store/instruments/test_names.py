"""Makes, models and serial numbers: set, listed, searched, copied and carried by files."""

import pytest

import bdsresp
from bdsresp.store.query import listings
from bdsresp.store.store import context_of
from tests.samples import EXAMPLES, ID, channel_xml, described, equipped, insert, xml
from tests.store.instruments.helpers import codes, seen


@pytest.fixture
def filled(store):
    store.import_files(xml(equipped(channel_xml())))
    return store


def names(store, selection=None, **options):
    listed = store.equipment(selection, **options)
    return [(each.kind, each.manufacturer, each.model, each.serial) for each in listed]


def test_names_are_set_from_a_date_and_removed_by_empty_text(filled):
    before = seen(filled, ID)
    values = {"sensor_model": "GS-2", "sensor_serial": "<ü'%>", "datalogger_serial": ""}
    filled.set_equipment("XX.STA", start="2022-01-01", **values)
    after = seen(filled, ID)
    assert (after.sensor.model, after.sensor.serial_number) == ("GS-2", "<ü'%>")
    assert (after.data_logger.model, after.data_logger.serial_number) == ("D24", None)
    assert (after.sensor.installation_date.year, after.response) == (2020, before.response)
    assert [each.site.sensor for each in filled.epochs()] == ["Aster GS-1", "Aster GS-2"]
    assert names(filled, serial="<Ü'%>") == [("sensor", "Aster", "GS-2", "<ü'%>")]
    assert names(filled, model="aster gs1") == [("sensor", "Aster", "GS-1", "T100")]
    assert filled.set_equipment(ID, **values).change is None


def test_plain_sql_reads_and_writes_the_columns(filled, sql):
    assert sql("SELECT sensorSerial, dataloggerModel FROM Channels") == [("T100", "D24")]
    sql("UPDATE Channels SET sensorSerial = 'T200', dataloggerSerial = '', sensorModel = NULL")
    channel = seen(filled, ID)
    assert (channel.sensor.serial_number, channel.sensor.model) == ("T200", "GS-1")
    assert channel.data_logger.serial_number is None
    insert(
        sql, "Channels", station="OLD", extra='{"stationxml":{"Sensor":{"SerialNumber":"T200"}}}'
    )
    assert [each.epoch.id.station for each in filled.equipment(serial="T200")] == ["OLD", "STA"]


def test_the_search_box_finds_models_and_serial_numbers(filled):
    filled.import_files(xml(channel_xml(), channel_xml(code="BHN"), code="B"))
    filled.set_equipment("XX.B..BHN", sensor_model="STS-2", sensor_serial="99123")
    context = context_of(filled)

    def channels(text):
        return [str(each.id) for each in listings.channels(context, text).items]

    for text in ("STS-2", "sts2", "99123", "xx sts-2 BH"):
        assert channels(text) == ["XX.B..BHN"]
    assert (channels("aster"), channels("sts-2 BHZ"), channels("ster")) == ([ID], [], [])
    assert [each.station for each in listings.stations(context, "t100").items] == ["STA"]
    assert [str(id) for id, _ in listings.suggestions(context, "sts-2").channels] == ["XX.B..BHN"]


def test_a_copy_takes_the_models_and_leaves_serial_numbers_at_their_station(sqlite_store):
    store = sqlite_store
    store.import_files(xml(equipped(channel_xml())))
    store.import_files(xml(equipped(channel_xml(gain=5.0), "T7", "GS-7"), code="B"))
    store.copy_epoch(ID, "XX.STA..BHN")
    assert names(store, "XX.STA..BHN") == names(store, ID)
    for target in ("XX.B..BHZ", "XX.C..BHZ"):
        assert "serial-not-copied" in codes(store.copy_epoch(ID, target, replace=True))
        assert names(store, target)[0] == ("sensor", "Aster", "GS-1", "")
    assert seen(store, "XX.B..BHZ").sensor.installation_date is None


def test_renaming_a_sensor_from_ims_renames_its_instrument_type(sqlite_store):
    sqlite_store.import_files(EXAMPLES / "XX.IMS1.00.BHZ.ims")
    sqlite_store.set_site("XX.IMS1.00.BHZ", sensor="CMG-3T")
    assert names(sqlite_store) == [("sensor", "", "CMG-3T", "")]
    assert b"CAL2 IMS1  BHZ 00   CMG-3T" in sqlite_store.export(format="ims-response").content


def test_new_roots_under_an_old_name_are_warned_of(sqlite_store):
    sqlite_store.import_files(xml(equipped(channel_xml()), channel_xml(code="BHN")))
    for id, values, is_warned in (
        (ID, {"gain": 5}, False),
        (ID, {"poles": "-1±1j"}, True),
        ("XX.STA..BHN", {"poles": "-1±1j"}, False),
    ):
        report = sqlite_store.set_stage(id, 1, **values)
        assert ("equipment-unchanged" in codes(report)) == is_warned


@pytest.mark.parametrize(
    ("format", "expected"),
    [
        ("ims-response", [("sensor", "Aster", "GS-1", "T100"), ("datalogger", "", "D24", "7001")]),
        ("dataless", [("sensor", "", "", "T100")]),
    ],
)
def test_files_carry_what_they_have_a_place_for(sqlite_store, format, expected):
    report = bdsresp.convert(xml(equipped(channel_xml())), format=format)
    assert (b" GS-1 " if format != "dataless" else b"S/N T100~") in report.content
    sqlite_store.import_files(("file", report.content))
    assert names(sqlite_store) == expected
    assert seen(sqlite_store, ID).sensor.serial_number == "T100"


@pytest.mark.parametrize(
    ("comment", "expected"),
    [
        ("S/N #167", [("sensor", "", "", "167")]),
        (
            "TC120#2665=Centaur#0538",
            [("sensor", "", "TC120", "2665"), ("datalogger", "", "Centaur", "0538")],
        ),
        ("SNOW 2 m deep", []),
    ],
)
def test_seed_comments_give_serial_numbers(sqlite_store, comment, expected):
    volume = bdsresp.convert(xml(described(channel_xml(), comment)), format="dataless").content
    sqlite_store.import_files(("file", volume))
    assert names(sqlite_store) == expected
