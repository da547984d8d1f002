import numpy as np
import pytest

from bdsresp import ConflictError, NotFoundError, StaleError, UsageError
from bdsresp.cli import main
from tests.corpus import corpus_file
from tests.samples import (
    EXAMPLES,
    ID,
    NETWORK,
    channel_xml,
    described,
    equipped,
    insert_calibration,
    insert_response,
    spans,
    xml,
)
from tests.servers import run_sql
from tests.store.instruments.helpers import GEOPHONE, LOGGER, add_station, codes, curve, seen

THREE = [
    equipped(channel_xml(code=f"BH{c}", gain=g))
    for c, g in zip("ZNE", (100, 101, 102), strict=True)
]
AT = "2022-01-01"
FLAT = {"poles": "-4.44±4.44j", "zeros": "0, 0", "frequency": 1}


@pytest.fixture
def filled(sqlite_store):
    sqlite_store.import_files(xml(*THREE))
    return sqlite_store


def networks(store, **options):
    content = store.export(**options).content
    return content[content.index(b"<Network") :]


def amplitude(store, at, id=ID):
    return round(abs(curve(seen(store, id, at), [1.0])[0]))


def test_three_sensors_are_swapped_by_one_change_and_restored_by_one_undo(store):
    store.import_files(xml(*THREE))
    whole, before = networks(store), seen(store, ID, "2021-01-01")
    report = store.swap_equipment(
        "XX.STA..BH?", at=AT, sensor_from="nrl:bb-360", sensor_serial="A2"
    )

    earlier = seen(store, ID, "2021-01-01")
    assert earlier.end_date.year == 2022
    earlier.end_date = None
    assert earlier == before
    s = 2j * np.pi * np.array([1.0, 0.003, 10.0])
    shape = s**2 / ((s**2 + 0.02468 * s + 2 * 0.01234**2) * (s + 250))
    for letter in "ZNE":
        after = seen(store, f"XX.STA..BH{letter}")
        np.testing.assert_allclose(curve(after, [1, 0.003, 10]), 2.4e6 * shape / abs(shape[0]))
        sensor = after.sensor
        assert (sensor.manufacturer, sensor.model, sensor.serial_number) == (
            "Aster",
            "BB-360",
            "A2",
        )
        assert (sensor.installation_date, after.data_logger) == (None, before.data_logger)
        assert after.response.response_stages[1:] == before.response.response_stages[1:]
    assert spans(store, ID) == [("2020-01-01", AT, 100_000), (AT, None, 2_400_000)]

    store.undo(report.change)
    assert networks(store) == whole


def test_a_new_sensor_never_inherits_a_name(sqlite_store):
    sqlite_store.import_files(xml(described(equipped(channel_xml()), "Vault S/N #167")))
    sqlite_store.swap_equipment(ID, at=AT, **GEOPHONE)
    after = seen(sqlite_store, ID)
    assert (after.sensor.model, after.sensor.serial_number) == (None, None)
    assert after.description == "Vault"


def test_a_moved_unit_is_listed_at_both_stations_and_takes_its_own_gain(store):
    store.import_files(xml(*THREE))
    store.set_calibration("XX.STA..BHE", factor=1 / 105_000, frequency=1, start="2021-01-01")
    store.swap_equipment("XX.STA", at=AT, sensor_from="nrl:bb-360")
    add_station(store)
    values = {"sensor_from": "serial:t100", "counts_per_volt": 2000, "sample_rate": 40}
    report = store.add_channels("XX.NEW..BHZ,BH1,BH2", start=AT, azimuth=10, dip=0, **values)
    assert codes(report) == {"correction-kept"}
    gains = [amplitude(store, AT, f"XX.NEW..BH{letter}") for letter in "Z12"]
    assert gains == [200_000, 202_000, 210_000]
    listed = [each.as_json() for each in store.equipment("*.*..BHZ", serial="T100")]
    assert [(e["station"], e["start"][:4], e["manufacturer"], e["model"]) for e in listed] == [
        ("NEW", "2022", "Aster", "GS-1"),
        ("STA", "2020", "Aster", "GS-1"),
    ]
    assert "sensor-at-two-stations" not in codes(store.check())


def test_a_unit_that_is_still_installed_elsewhere_is_warned_of(filled):
    add_station(filled)
    report = filled.add_channels("XX.NEW..HHZ", start=AT, sensor_from="serial:T100", **LOGGER)
    assert "sensor-at-two-stations" in codes(report) & codes(filled.check())


def test_a_serial_number_of_two_models_or_of_none_is_refused(filled):
    filled.import_files(xml(equipped(channel_xml(), model="GS-2"), code="B"))
    for serial, error in (("T100", ConflictError), ("T1", NotFoundError), ("xxxx", UsageError)):
        with pytest.raises(error, match=serial):
            filled.swap_equipment(ID, at=AT, sensor_from=f"serial:{serial}")


def test_a_measured_correction_goes_with_the_sensor(filled):
    filled.set_calibration(ID, factor=1 / 103_000, frequency=1, start="2021-01-01")
    report = filled.swap_equipment(ID, at=AT, counts_per_volt=2000, datalogger_serial="7002")
    assert ("correction-kept" in codes(report), amplitude(filled, AT)) == (True, 206_000)
    after = seen(filled, ID)
    assert (after.sensor.serial_number, after.data_logger.model) == (" T100", None)
    report = filled.swap_equipment(ID, at="2023-01-01", sensor_gain=50, **FLAT)
    assert "correction-dropped" in codes(report)
    assert [amplitude(filled, at) for at in (AT, "2023-01-01")] == [206_000, 100_000]


def test_a_late_entry_of_a_swap_holds_until_the_next_sensor(filled):
    filled.set_stage(ID, "digitizer", gain_factor=2, start="2023-01-01")
    filled.set_calibration(ID, factor=1 / 99_000, frequency=1, start="2024-01-01")
    filled.swap_equipment(ID, at="2025-01-01", sensor_gain=70, **FLAT)
    report = filled.swap_equipment(ID, at=AT, sensor_gain=50, **FLAT)
    assert [each[2] for each in spans(filled, ID)] == [100_000, 50_000, 100_000, 99_000, 140_000]
    assert codes(report) >= {"later-calibration-kept", "later-epochs-kept"}


def test_a_late_entry_of_a_datalogger_keeps_what_was_measured_through_it(filled):
    filled.set_calibration(ID, factor=1 / 103_000, frequency=1, start="2021-01-01")
    filled.set_calibration(ID, factor=1 / 208_000, frequency=1, start="2023-01-01")
    filled.set_stage(ID, "sensor", gain_factor=1.5, start="2024-01-01")
    report = filled.swap_equipment(ID, at=AT, counts_per_volt=2000)
    seen_at = [amplitude(filled, at) for at in (AT, "2023-01-01", "2024-01-01")]
    assert seen_at == [206_000, 208_000, 312_000]
    assert codes(report) >= {"correction-kept", "later-calibration-kept"}


def test_a_late_entry_of_a_datalogger_rescales_what_a_later_sensor_brought_along(filled):
    other = ID[:-1] + "N"
    filled.set_calibration(other, factor=1 / (101_000 * 1.02), frequency=1, start="2021-01-01")
    filled.swap_equipment(ID, at="2023-01-01", sensor_from=f"channel:{other}")
    report = filled.swap_equipment(ID, at=AT, counts_per_volt=2000)
    assert amplitude(filled, "2023-01-01") == round(101 * 2000 * 1.02)
    assert "later-calibration-kept" not in codes(report)


def test_a_swap_of_a_shape_says_which_calibrations_go_and_which_stay(sqlite_store):
    store = sqlite_store
    idc = EXAMPLES / "XX.IDC.SHZ.idc"
    store.import_files(idc, channel=ID, start="2020-01-01", calib=1.02, calper=1)
    store.set_calibration(ID, calib=1.0, calper=1, start="2021-01-01")
    store.set_calibration(ID, calib=1500, calper=1, start="2023-01-01")
    parts = {"sensor_gain": 50, "counts_per_volt": 2000, "sample_rate": 40}
    report = store.swap_equipment(ID, at=AT, **parts, **FLAT)
    assert amplitude(store, AT) == 100_000
    assert amplitude(store, "2023-01-01") == round(1e9 / (1500 * 2 * np.pi))
    (dropped,) = (each for each in report.findings if each.code == "correction-dropped")
    assert "+2.00%" in dropped.message
    assert "later-calibration-kept" in codes(report)


def test_a_serial_number_holds_for_as_long_as_the_part_stays(filled):
    filled.swap_equipment(ID, at=AT, counts_per_volt=2000, datalogger_serial="7002")
    filled.swap_equipment(ID, at="2024-01-01", sensor_gain=50, **FLAT)
    report = filled.set_equipment(ID, start="2021-01-01", sensor_serial="T7")
    serials = [seen(filled, ID, f"{year}-06-01").sensor for year in (2021, 2023, 2024)]
    assert [each and each.serial_number for each in serials] == ["T7", "T7", None]
    assert "later-epochs-kept" in codes(report)


def test_a_wildcard_changes_neither_quantity_nor_rate(sqlite_store):
    store = sqlite_store
    store.import_files(NETWORK)
    whole = networks(store)
    with pytest.raises(ConflictError, match=r"BRAVO..BDF \(from Pa to m/s\)") as refusal:
        store.swap_equipment("XX", at=AT, sensor_from="nrl:bb-360")
    assert "ALPHA" not in str(refusal.value)
    with pytest.raises(ConflictError, match=r"BHE \(from 40 to 100.*BHN.*BHZ"):
        store.swap_equipment("XX.ALPHA", at=AT, **LOGGER)
    assert networks(store) == whole
    store.swap_equipment("XX.ALPHA.00.BHN,BHE", at=AT, **LOGGER)
    assert [each.sample_rate for each in store.epochs("XX.ALPHA", at=AT)] == [100, 100, 40]
    assert len(seen(store, "XX.ALPHA.00.BHE").response.response_stages) == 2


@pytest.mark.parametrize("kind", ["legacy", "XX.IDC.SHZ.idc", "XX.IMS1.00.BHZ.ims", "sac", "off"])
def test_a_chain_whose_halves_are_not_known_needs_both_parts(sqlite_store, sqlite_url, kind):
    store = sqlite_store
    if kind == "legacy":
        store.init()
        insert_response(lambda *sql: run_sql(sqlite_url, *sql))
        insert_calibration(lambda *sql: run_sql(sqlite_url, *sql), 1e-9)
    elif kind == "off":
        store.import_files(xml(channel_xml().replace("100000.0", "106000.0")))
    else:
        store.import_files(EXAMPLES / kind.replace("sac", "XX.SACPZ.00.BHZ.sacpz"))
    (id,) = (str(each.id) for each in store.epochs())
    for part in (GEOPHONE, LOGGER):
        with pytest.raises(ConflictError, match="give both"):
            store.swap_equipment(id, at=AT, **part)
    store.swap_equipment(id, at=AT, sensor_gain=50, **FLAT, **LOGGER)
    assert amplitude(store, AT, id) == 50 * 400_000


def test_a_swap_needs_a_part_an_epoch_and_the_version_read(filled):
    with pytest.raises(UsageError, match="equipment set"):
        filled.swap_equipment(ID, at=AT, sensor_serial="T2")
    with pytest.raises(NotFoundError, match="no epoch at 2019"):
        filled.swap_equipment(ID, at="2019-01-01", **GEOPHONE)
    preview = filled.swap_equipment("XX.STA", at=AT, dry_run=True, **GEOPHONE)
    filled.set_equipment(ID, sensor_serial="T2")
    with pytest.raises(StaleError):
        filled.swap_equipment("XX.STA", at=AT, if_version=preview.version, **GEOPHONE)


def test_the_sensor_may_be_more_than_one_stage(filled):
    filled.set_stage(ID, 2, insert=True, gain=10, gain_frequency=1, recompute=True)
    filled.swap_equipment(ID, at=AT, sensor_gain=50, **FLAT)
    filled.swap_equipment(ID, at="2023-01-01", sensor_gain=50, sensor_stages=2, **FLAT)
    assert [amplitude(filled, at) for at in (AT, "2023-01-01")] == [500_000, 50_000]


def test_a_description_that_names_the_old_sensor_is_warned_of(filled):
    filled.set_site(ID, description="vault 2, T100 on the pier")
    report = filled.swap_equipment(ID, at=AT, counts_per_volt=2000)
    assert "description-outdated" not in codes(report)
    report = filled.swap_equipment(ID, at=AT, sensor_gain=50, **FLAT)
    assert "description-outdated" in codes(report)


def test_a_damping_in_percent_is_warned_of(filled):
    for damping in (70, 0.7):
        report = filled.swap_equipment(ID, at=AT, period=1, damping=damping, sensor_gain=50)
        assert ("damping-high" in codes(report)) == (damping == 70)


def test_a_sensor_leaves_the_sample_rate_of_its_old_datalogger_behind(filled):
    sensor = corpus_file("stationxml/SL.BOJS.LHZ_nm_per_s_v1.1.xml")
    report = filled.swap_equipment(ID, at=AT, sensor_from=sensor)
    assert seen(filled, ID, AT).response.response_stages[0].decimation_input_sample_rate is None
    assert "rate-break" not in codes(report)


def test_show_says_that_a_measurement_is_of_the_old_sensor(filled, sqlite_url, capsys):
    filled.set_calibration(ID, factor=1 / 126_000, frequency=1, start="2021-01-01", measured=True)
    filled.swap_equipment(ID, at=AT, sensor_gain=50, **FLAT)
    for at, is_earlier in (("2021-06-01", False), (AT, True)):
        assert main(["show", ID, "--at", at, "--db", sqlite_url]) == 0
        assert ("made with earlier stages" in capsys.readouterr().out) == is_earlier
