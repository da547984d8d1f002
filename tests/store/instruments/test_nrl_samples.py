"""Real library files, beside ObsPy. BDSRESP_TEST_EVERY_PAIR tries each sensor with each logger."""

import os
import warnings
from functools import cache
from itertools import cycle, product

import numpy as np
import pytest
from obspy.clients.nrl import NRL

import bdsresp
from tests.corpus import sample_file
from tests.store.instruments.helpers import add_station, codes, curve, seen

# The findings that a library's own files cause.
OWN_FAULTS = {"a0-mismatch", "delay-uncorrected", "fir-sum", "pole-unstable"}


@pytest.fixture
def connect(sqlite_url):
    stores = []

    def with_library(name):
        stores.append(bdsresp.connect(sqlite_url, library=sample_file(f"nrl/{name}")))
        add_station(stores[0])
        return stores[0]

    yield with_library
    for store in stores:
        store.close()


def obspy_client(name):
    client = NRL(str(sample_file(f"nrl/{name}")))
    client._read_resp = cache(client._read_resp)
    return client


def code_for(sensor, rate):
    band = "F" if rate >= 1000 else "H" if rate >= 80 else "B" if rate >= 10 else "L"
    units = sensor.instrument_sensitivity.input_units.lower()
    return band + {"m/s": "HZ", "m/s**2": "NZ", "pa": "DF", "rad/s": "JZ"}[units]


@pytest.mark.parametrize("name", ["v1", "v2-resp", "v2-stationxml"])
def test_sensors_and_dataloggers_join_as_in_obspy(connect, name):
    store = connect(name)
    sensors, loggers = (store.search_library("", kind=k) for k in ("sensor", "datalogger"))
    assert (len(sensors), len(loggers)) == ((54, 18) if name == "v1" else (1, 1))
    every = os.environ.get("BDSRESP_TEST_EVERY_PAIR")
    pairs = product(sensors, loggers) if every else zip(sensors, cycle(loggers))
    with warnings.catch_warnings(action="ignore"):
        client = obspy_client(name)
        for index, (sensor, logger) in enumerate(pairs):
            theirs = client.get_response(logger.answers[1:], sensor.answers[1:])
            rate = store.part(logger.part).response.sample_rate
            id = f"XX.NEW.{np.base_repr(index, 36):0>2}.{code_for(theirs, rate)}"
            parts = {"sensor_from": sensor.part, "datalogger_from": logger.part}
            report = store.add_channels(id, start="2020-01-01", **parts)
            # A generic part has a gain of 1, which no instrument's sensitivity comes near.
            generic = {"calibration-slip"} if "/generic/" in str(parts) else set()
            assert codes(report) <= OWN_FAULTS | generic | {"no-flat-band"}, parts

            ours, frequencies = seen(store, id), np.geomspace(1e-3, 0.4 * rate, 60)
            own = curve(ours, frequencies)
            ratio = own / theirs.get_evalresp_response_for_frequencies(frequencies, "DEF")
            np.testing.assert_allclose(ratio, abs(ratio[0]), rtol=1e-6, err_msg=str(parts))
            stated = ours.response.instrument_sensitivity
            assert stated.input_units.lower() == theirs.instrument_sensitivity.input_units.lower()
            assert abs(curve(ours, [stated.frequency])) == pytest.approx(abs(stated.value))
            flat = np.prod([abs(stage.stage_gain) for stage in ours.response.response_stages])
            assert abs(stated.value) > 0.65 * min(flat, abs(own).max()), parts


# ObsPy 1.5.2's figures. In the last row it quotes 7.748756e3 at 0.25 Hz, 8 dB down the slope.
@pytest.mark.parametrize(
    ("name", "sensor", "logger", "frequency", "sensitivity"),
    [
        ("v1", "NS007", "NR006", 1, 9.420482e8),
        ("v1", "NS007", "NR001", 0.25, 9.440984e8),
        ("v1", "NS085", "NQ060", 1, 2.533285e9),
        ("v1", "NS200", "NR008", 1, 6.426914e5),
        ("v1", "NS610", "NR008", 25, 1.227048e7),
        ("v2-resp", "CMG-3T SG1500", "130-01 FR1", 0.25, 9.450841e8),
        ("v1", "NS610", "NR001", 0.4, 7.748756e3 * (0.4 / 0.25) ** 2),
    ],
)
def test_the_sensitivity_is_evaluated(connect, name, sensor, logger, frequency, sensitivity):
    store = connect(name)
    parts = {"sensor_from": f"nrl:{sensor}", "datalogger_from": f"nrl:{logger}"}
    report = store.add_channels("XX.NEW..XXZ", start="2020-01-01", **parts)
    total, on_a_slope = store.response("XX.NEW..XXZ").total, "no-flat-band" in codes(report)
    assert (total.gain_frequency, on_a_slope) == (frequency, frequency == 0.4)
    assert total.gain == pytest.approx(sensitivity, rel=0.01 if on_a_slope else 1e-6)


@pytest.mark.parametrize(
    ("code", "part", "rate", "units", "sensitivity"),
    [
        # As the file states. A wrong A0 in it would give 62% more at 1 Hz.
        ("HNZ", "nrl:geosig CG1", 100, "m/s**2", 778678),
        ("VMZ", "nrl:q330packetbaler", 0.1, "V", 10),
    ],
)
def test_a_whole_entry_is_both_parts(connect, code, part, rate, units, sensitivity):
    store = connect("v2-stationxml")
    store.add_channels(f"XX.NEW..{code}", start="2020-01-01", datalogger_from=part)
    channel = seen(store, f"XX.NEW..{code}")
    stated = channel.response.instrument_sensitivity
    assert (channel.sample_rate, stated.input_units) == (rate, units)
    assert stated.value == pytest.approx(sensitivity, rel=0.01)
    assert store.part(part).response.total.gain == stated.value


def test_library_files_work_by_their_paths_and_across_versions(connect):
    store = connect("v1")
    parts = {
        "sensor_from": sample_file("nrl/v1/sensors/dase/RESP.XX.NS548..BDF.MB3A.0_04.100"),
        "datalogger_from": next(sample_file("nrl/v2-resp").glob("datalogger/*/*.resp")),
    }
    assert (
        codes(store.add_channels("XX.NEW..LDF", start="2020-01-01", sensor_model="MB3a", **parts))
        <= OWN_FAULTS
    )
    assert store.response("XX.NEW..LDF").units() == ("Pa", "count")
