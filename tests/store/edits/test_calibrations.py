import math

import pytest

import bdsresp
from tests.pipeline import codes
from tests.samples import (
    ID,
    bare_sac,
    channel_xml,
    dump,
    insert_calibration,
    insert_response,
    shape,
    spans,
    xml,
)


def amplitude(store, at, frequency=1.0):
    return abs(store.response(ID, at=at).evaluate([frequency], "vel")[0])


def test_a_new_factor_splits_the_epoch_and_leaves_the_stages_as_supplied(store, sql):
    store.import_files(xml(channel_xml()))
    stages = sql("SELECT * FROM Responses")
    report = store.set_calibration(ID, factor=2e-5, start="2022-01-01")
    assert spans(store) == [("2020-01-01", "2022-01-01", 100000), ("2022-01-01", None, 50000)]
    assert amplitude(store, "2022-01-01") == pytest.approx(5e4)
    assert sql("SELECT * FROM Responses") == stages
    assert "m/s per count at 1 Hz" in report.findings[0].message
    assert sql("SELECT DISTINCT samplingFrequency, verticalAngle FROM Calibration") == [(40, 0)]


def test_a_factor_stops_at_the_next_instrument_unless_given_an_end(sqlite_store):
    store = sqlite_store
    store.import_files(xml(channel_xml(end="2023-01-01"), channel_xml("2023-01-01", gain=200)))
    report = store.set_calibration(ID, factor=2e-5, start="2022-01-01")
    assert [each[2] for each in spans(store)] == [100000, 50000, 200000]
    assert "later-epochs-kept" in codes(report.findings)
    store.set_calibration(ID, factor=2e-5, start="2022-01-01", end="open")
    assert [each[2] for each in spans(store)] == [100000, 50000, 50000]


def test_a_factor_goes_on_past_a_mere_change_of_orientation(sqlite_store):
    store = sqlite_store
    store.import_files(xml(channel_xml()))
    store.set_site(ID, azimuth=5, start="2023-01-01")
    store.set_calibration(ID, factor=2e-5, start="2022-01-01")
    assert [each[2] for each in spans(store)] == [100000, 50000, 50000]
    assert [each.site.azimuth for each in store.epochs()] == [0, 0, 5]


def test_calib_on_legacy_rows_leaves_the_sensor_a_velocity_sensor(store, sql):
    store.init()
    insert_response(sql, startTime="2010-1-1", endTime="")
    insert_calibration(sql, 1e-9, startTime="2010-01-01 00:00")
    store.set_calibration(ID, calib=0.5, calper=2, start="2015-01-01")
    at_calper = 1 / (0.5e-9 * math.pi)
    assert amplitude(store, "2016-01-01", 0.5) == pytest.approx(at_calper)
    expected = at_calper * abs(shape(5) / shape(0.5))
    assert amplitude(store, "2016-01-01", 5) == pytest.approx(expected)
    assert store.response(ID).calibration.raw_factor == 0.5


def test_a_response_without_a_calibration_needs_no_date(sqlite_store):
    sqlite_store.import_files(bare_sac(), channel=ID)
    sqlite_store.set_calibration(ID, calib=2, calper=1)
    assert amplitude(sqlite_store, "2016-01-01") == pytest.approx(1 / (2e-9 * 2 * math.pi))


def test_measurements_are_kept_each_until_the_next_and_change_no_scale(store):
    store.import_files(xml(channel_xml()))
    for year, factor in ((2021, 1.1e-5), (2023, 1.3e-5), (2022, 1.2e-5)):
        store.set_calibration(ID, factor=factor, start=f"{year}-01-01", measured=True)
    assert spans(store) == [("2020-01-01", None, 100000)]
    kept = store.response(ID).as_json()["measured"]
    assert sorted((m["start"][:4], (m["end"] or "")[:4], m["factor"]) for m in kept) == [
        ("2021", "2022", 1.1e-5),
        ("2022", "2023", 1.2e-5),
        ("2023", "", 1.3e-5),
    ]


def test_rows_that_plain_sql_left_overlapping_keep_their_winner(store, sql):
    store.init()
    insert_response(sql)
    insert_calibration(sql, 1e-9)
    insert_calibration(sql, 2e-9, startTime="2015-01-01")
    report = store.set_calibration(ID, factor=4e-9, start="2016-01-01", end="2017-01-01")
    assert [each[2] for each in spans(store)] == [1e9, 5e8, 2.5e8, 5e8]
    assert "overlap-trimmed" in codes(report.findings)
    assert "rows-overlap" not in codes(store.export().findings)


def test_the_stated_sensitivity_does_not_rescale_stages_and_says_so(sqlite_store):
    sqlite_store.import_files(xml(channel_xml()))
    sqlite_store.set_stage(ID, 1, gain=150)
    report = sqlite_store.set_calibration(ID, factor=1e-5, at="now")
    assert "1.5 times" in next(f.message for f in report.findings if f.code == "stages-stand")


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"factor": 1, "start": None}, bdsresp.UsageError, "from when"),
        ({}, bdsresp.UsageError, "either"),
        ({"factor": 0}, bdsresp.UsageError, "other than 0"),
        ({"factor": math.nan}, bdsresp.UsageError, "other than 0"),
        ({"factor": 1e-320}, bdsresp.UsageError, "too small"),
        ({"calib": 1}, bdsresp.UsageError, "go together"),
        ({"factor": 1, "at": "now"}, bdsresp.UsageError, "either an epoch"),
        ({"factor": 1, "end": "2021-01-01"}, bdsresp.UsageError, "does not end after"),
        ({"factor": 1, "units": "Pa"}, bdsresp.ConflictError, "in Pa, but the input is m/s"),
        ({"factor": 1, "frequency": 0}, bdsresp.ConflictError, "0 Hz"),
        ({"factor": 1, "start": "2031-01-01"}, bdsresp.NotFoundError, "it has 2020-01-01 to 2030"),
    ],
)
@pytest.mark.parametrize("url", ["sqlite"], indirect=True)
def test_a_calibration_that_makes_no_sense_changes_nothing(store, sql, options, error, words):
    store.import_files(xml(channel_xml(end="2030-01-01")))
    before = dump(sql)
    with pytest.raises(error, match=words):
        store.set_calibration(ID, **{"start": "2022-01-01"} | options)
    assert dump(sql) == before
