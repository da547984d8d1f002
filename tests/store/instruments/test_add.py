import shutil

import numpy as np
import pytest

import bdsresp
from bdsresp import ConflictError, InputError, NotFoundError, UsageError
from tests.samples import EXAMPLES, NETWORK, channel_xml, xml
from tests.store.instruments.helpers import GEOPHONE, LOGGER, add_station, codes, curve, seen

F = np.geomspace(0.01, 30, 40)
S = 2j * np.pi * F
ID = "XX.NEW..EHZ"


@pytest.fixture
def new(sqlite_store):
    add_station(sqlite_store)
    return sqlite_store


def add(store, id=ID, **values):
    return store.add_channels(id, **{"start": "2021-01-01"} | values)


@pytest.mark.parametrize(("period", "damping"), [(1, 0.7), (0.1, 0.3), (120, 1.0), (2, 1.8)])
def test_a_geophone_matches_the_formula(new, period, damping):
    report = add(new, period=period, damping=damping, sensor_gain=270, **LOGGER)
    natural = 2 * np.pi / period
    expected = 4e5 * 270 * S**2 / (S**2 + 2 * damping * natural * S + natural**2)
    np.testing.assert_allclose(curve(seen(new, ID), F), expected, rtol=1e-9)
    assert codes(report) == codes(new.check()) == set()


def test_an_accelerometer_is_flat_below_its_natural_frequency(new):
    values = {"period": 0.02, "damping": 0.7, "sensor_gain": 2, "sensor_units": "m/s^2"}
    add(new, "XX.NEW..HNZ", **values, **LOGGER)
    natural = 2 * np.pi * 50
    expected = 4e5 * 2 * natural**2 / (S**2 + 1.4 * natural * S + natural**2)
    np.testing.assert_allclose(curve(seen(new, "XX.NEW..HNZ"), F), expected, rtol=1e-9)


def test_the_gain_of_roots_holds_at_the_frequency_given(new):
    add(new, poles="-4.44±4.44j", zeros="0, 0", sensor_gain=-100, frequency=2, **LOGGER)
    channel = seen(new, ID)
    stated = channel.response.instrument_sensitivity
    assert (stated.value, stated.frequency) == (pytest.approx(-4e7), 2)
    shape = S**2 / (S**2 + 8.88 * S + 2 * 4.44**2)
    ratio = curve(channel, F) / shape
    np.testing.assert_allclose(ratio, -abs(ratio[0]), rtol=1e-9)


def test_three_components_are_one_change_at_the_station(store):
    add_station(store, end="2029-01-01")
    parts = {"sensor_from": "nrl:bb120 1500", "datalogger_from": "nrl:d24 40 sps"}
    report = add(store, "XX.NEW.00.BHZ,BHN,BHE", depth=10, sensor_serial="A1", **parts)
    channels = [seen(store, f"XX.NEW.00.BH{letter}", "2022-01-01") for letter in "ZNE"]
    assert [(each.azimuth, each.dip) for each in channels] == [(0, -90), (0, 0), (90, 0)]
    last = channels[-1]
    assert (last.latitude, last.elevation, last.depth, last.end_date.year) == (51, 90, 10, 2029)
    sensor = last.sensor
    assert (sensor.manufacturer, sensor.model, sensor.serial_number) == ("Aster", "BB-120", "A1")
    assert (last.data_logger.model, last.sample_rate, codes(store.check())) == ("D24", 40, set())
    store.undo(report.change)
    assert store.epochs() == []


@pytest.mark.parametrize(
    ("id", "angles", "expected"),
    [
        ("EHZ,EH1,EH2", {"azimuth": 300, "dip": 0}, [(300, 0), (30, 0), (0, -90)]),
        ("EHU,EHV,EHW", {"azimuth": "0,120,240", "dip": -35}, [(0, -35), (120, -35), (240, -35)]),
        ("EHZ", {"dip": 90}, [(0, 90)]),
    ],
)
def test_other_orientations(new, id, angles, expected):
    add(new, f"XX.NEW..{id}", **angles, **GEOPHONE, **LOGGER)
    assert [(each.site.azimuth, each.site.dip) for each in new.epochs()] == expected


def test_a_pressure_channel_needs_no_orientation_and_a_wrong_code_is_warned_of(new):
    assert (
        codes(add(new, "XX.NEW..HDF", sensor_from="nrl:sensor/Cedar/MB-1.resp", **LOGGER)) == set()
    )
    assert "band-code" in codes(add(new, "XX.NEW..BHZ", **GEOPHONE, **LOGGER))


def test_parts_come_from_whole_files_and_stored_channels(new):
    new.import_files(NETWORK)
    whole = xml(channel_xml(gain=55.0))
    report = add(new, "XX.NEW..BHZ", sensor_from=whole, datalogger_from="channel:XX.ALPHA.00.BHZ")
    stages = seen(new, "XX.NEW..BHZ").response.response_stages
    assert stages[0].stage_gain == 55
    assert stages[1:] == seen(new, "XX.ALPHA.00.BHZ").response.response_stages[1:]
    assert "stages-not-used" in codes(report)


def test_a_sac_file_gives_a_shape_and_needs_the_gain(new):
    path = EXAMPLES / "XX.SACPZ.00.BHZ.sacpz"
    with pytest.raises(InputError, match="sensor_gain"):
        add(new, sensor_from=path, **LOGGER)
    add(new, sensor_from=path, sensor_gain=2400, **LOGGER)
    (first, _) = new.response(ID).stages
    assert (first.input_units, len(first.filter.zeros)) == ("m/s", 2)
    assert abs(curve(seen(new, ID), [0.02])) == pytest.approx(2400 * 4e5)


def test_a_calibration_sheet_replaces_the_nominal_gain(new):
    add(new, sensor_from="nrl:bb-360", sensor_gain=2412, **LOGGER)
    assert seen(new, ID).response.instrument_sensitivity.value == pytest.approx(2412 * 4e5)


@pytest.mark.parametrize(
    ("values", "error", "words"),
    [
        ({"id": "XX.NEW..EHZ,EH1"}, UsageError, "give azimuth= and dip="),
        ({"id": "XX.NEW..EH?"}, UsageError, "wildcards"),
        ({"id": "XX.OTHER..EHZ"}, NotFoundError, "station add"),
        ({"start": "2019-01-01"}, ConflictError, "not open at 2019"),
        ({"end": "2020-06-01"}, UsageError, "does not end after"),
        ({"damping": None}, UsageError, "period= needs damping="),
        ({"period": -1}, UsageError, "more than 0"),
        ({"period": 1e-200}, UsageError, "cannot be evaluated"),
        ({"sensor_gain": float("nan")}, UsageError, "finite"),
        ({"sensor_units": "furlongs"}, UsageError, "what the sensor measures"),
        ({"sample_rate": None}, UsageError, "needs sample_rate="),
        ({"frequency": 50}, UsageError, "Nyquist"),
        ({"sensor_from": "nrl:bb-360"}, UsageError, "either sensor_from= or period="),
        ({"sensor_serial": "x" * 200}, InputError, "limit"),
        ({"sensor_serail": "1"}, UsageError, "no such value"),
        ({"counts_per_volt": None, "datalogger_from": "nrl:d24"}, UsageError, "fits 2 entries"),
        ({"counts_per_volt": None, "datalogger_from": "nrl:d24 40 sps"}, UsageError, "not 100"),
        ({"counts_per_volt": None, "datalogger_from": "none.resp"}, InputError, "no such file"),
        (
            {
                "counts_per_volt": None,
                "datalogger_from": EXAMPLES / "library/sensor/Cedar/AC-2.resp",
            },
            InputError,
            "holds no datalogger",
        ),
        ({"counts_per_volt": None, "datalogger_from": NETWORK}, InputError, "responses differ"),
    ],
)
def test_a_mistake_is_refused_and_stores_nothing(new, values, error, words):
    with pytest.raises(error, match=words):
        add(new, **GEOPHONE | LOGGER | values)
    assert new.epochs() == []


def test_units_must_join(new):
    name, content = xml(channel_xml())
    sensor = name, content.replace(b"<Name>V<", b"<Name>mV<")
    with pytest.raises(ConflictError, match="gives mV, but the datalogger takes V"):
        add(new, sensor_from=sensor, **LOGGER)


def test_a_stored_channel_is_not_overwritten(new):
    add(new, **GEOPHONE, **LOGGER)
    with pytest.raises(ConflictError, match="equipment swap"):
        add(new, "XX.NEW..EHN,EHZ", start="2022-01-01", **GEOPHONE, **LOGGER)
    assert len(new.epochs()) == 1


def test_a_library_entry_whose_filler_is_no_dummy_is_refused(sqlite_url, tmp_path):
    library = shutil.copytree(EXAMPLES / "library", tmp_path / "library")
    shutil.copy(EXAMPLES / "XX.RESP1.00.BHZ.resp", library / "sensor/own.resp")
    with bdsresp.connect(sqlite_url, library=library) as store:
        add_station(store)
        with pytest.raises(InputError, match="should have a dummy"):
            add(store, sensor_from="nrl:sensor/own.resp", **LOGGER)
