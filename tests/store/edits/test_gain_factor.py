import io
import os
from pathlib import Path

import obspy
import pytest

import bdsresp
from tests.pipeline import codes
from tests.samples import (
    EXAMPLES,
    ID,
    blob,
    channel_xml,
    insert_calibration,
    insert_response,
    spans,
    xml,
)


def by_obspy(store, time, frequency=1.0, id=ID):
    """The exported stages' value, and the stated sensitivity."""
    inventory = obspy.read_inventory(io.BytesIO(store.export(id).content))
    response = inventory.get_response(id, obspy.UTCDateTime(time))
    (value,) = response.get_evalresp_response_for_frequencies([frequency], "DEF")
    return value, response.instrument_sensitivity.value


@pytest.fixture
def calibrated(sqlite_store):
    """Supplied as 100,000 counts per m/s, and measured 2% lower from 2021."""
    sqlite_store.import_files(xml(channel_xml()))
    sqlite_store.set_calibration(ID, factor=1.02e-5, start="2021-01-01")
    return sqlite_store


def test_a_measured_correction_survives_a_doubled_digitiser_gain(sqlite_store):
    if not (folder := os.environ.get("BDSRESP_FAULTS")):
        pytest.skip("BDSRESP_FAULTS is not set")
    store, id = sqlite_store, "XX.ONE..SHZ"
    store.import_files(Path(folder) / "one-channel.xml")
    store.set_calibration(id, factor=1.02e-8, start="2024-01-01")
    store.set_stage(id, "digitizer", gain_factor=2, start="2025-01-01")
    value, stated = by_obspy(store, "2025-06-01", 5.0, id)
    assert (abs(value), stated) == pytest.approx((2 / 1.02e-8, 2 / 1.02e-8), rel=1e-6)


@pytest.mark.parametrize("factor", [2, 1.1, -1])
@pytest.mark.parametrize("stage", ["sensor", "digitizer", 2])
def test_the_response_is_multiplied_from_then_on(calibrated, stage, factor):
    before, _ = by_obspy(calibrated, "2022-06-01")
    calibrated.set_calibration(ID, factor=1.03e-5, start="2021-06-01", measured=True)
    measured = calibrated.response(ID).as_json()["measured"]
    assert not calibrated.set_stage(ID, stage, gain_factor=factor, start="2023-01-01").findings
    assert by_obspy(calibrated, "2022-06-01")[0] == pytest.approx(before)
    assert by_obspy(calibrated, "2023-06-01") == pytest.approx((before * factor, factor / 1.02e-5))
    assert calibrated.response(ID).as_json()["measured"] == measured


def test_a_calibration_set_from_a_later_date_stays(calibrated):
    calibrated.set_calibration(ID, factor=5.2e-6, start="2024-01-01")
    calibrated.set_site(ID, depth=3, start="2023-06-01", end="open")
    report = calibrated.set_stage(ID, "digitizer", gain_factor=2, start="2023-01-01")
    assert [finding.code for finding in report.findings] == ["later-calibration-kept"]
    assert [each[2] for each in spans(calibrated)] == [100000, 98039, 196078, 196078, 192308]
    assert calibrated.response(ID).stages[1].gain == 2000


def test_an_earlier_factor_from_a_later_date_is_multiplied_too(calibrated):
    calibrated.set_stage(ID, "digitizer", gain_factor=2, start="2024-01-01")
    assert not calibrated.set_stage(ID, "sensor", gain_factor=3, start="2023-01-01").findings
    assert [each[2] for each in spans(calibrated)] == [100000, 98039, 294118, 588235]


def test_recompute_warns_only_when_it_discards_a_measurement(calibrated):
    assert not calibrated.set_stage(ID, 2, gain=2000, recompute=True, at="2020-06-01").findings
    report = calibrated.set_stage(ID, 2, gain=2000, recompute=True)
    assert codes(report.findings) == {"calibration-discarded"}
    assert [each[2] for each in spans(calibrated)] == [200000, 200000]


@pytest.mark.parametrize("stage", ["sensor", "digitizer"])
def test_legacy_rows_without_gains_are_multiplied(store, sql, stage):
    store.init()
    insert_response(sql, stage=1, name="instrument")
    insert_response(sql, stage=2, name="digitizer", type="FIR", data=blob([0.5, 0.5], []))
    insert_calibration(sql, 1e-9)
    gains = [each.gain for each in store.response(ID).stages]
    store.set_stage(ID, stage, gain_factor=2)
    gains[stage == "digitizer"] *= 2
    assert [each.gain for each in store.response(ID).stages] == pytest.approx(gains)
    assert abs(by_obspy(store, "2020-01-01")[0]) == pytest.approx(2e9, rel=1e-6)


@pytest.mark.parametrize(
    "name", ["XX.IMS1.00.BHZ.ims", "XX.RESP1.00.BHZ.resp", "XX.SACPZ.00.BHZ.sacpz"]
)
def test_a_channel_from_any_format_is_multiplied(sqlite_store, name):
    sqlite_store.import_files(EXAMPLES / name)
    id = name.rpartition(".")[0]
    before = sqlite_store.response(id).evaluate([0.1, 1.0])
    sqlite_store.set_stage(id, "digitizer", gain_factor=2)
    assert sqlite_store.response(id).evaluate([0.1, 1.0]) == pytest.approx(2 * before)


def test_the_digitizer_is_the_first_stage_that_gives_counts_whatever_its_number(calibrated):
    calibrated.set_stage(ID, "digitizer", insert=True, gain=1, input_units="V", output_units="V")
    calibrated.set_stage(ID, "Digitiser", gain_factor=1.1)
    assert [each.gain for each in calibrated.response(ID).stages[1:]] == [1, 1100]


@pytest.mark.parametrize(
    ("stage", "values", "words"),
    [
        ("preamp", {"gain": 1}, "`sensor` or `digitizer`"),
        (2, {"gain_factor": 0}, "cannot be 0"),
        (2, {"gain_factor": "nan"}, "finite"),
        (2, {"gain_factor": 1e308}, "too large"),
        (2, {"gain_factor": 2, "gain": 3}, "either"),
        (2, {"gain_factor": 2, "insert": True}, "no gain to multiply"),
    ],
)
def test_a_factor_that_makes_no_sense_is_refused(calibrated, stage, values, words):
    with pytest.raises(bdsresp.Error, match=words):
        calibrated.set_stage(ID, stage, **values)
