"""Rows that name only the columns of the BDS notes, with ObsPy as the judge of the exports."""

import io
import math

import obspy
import pytest
from obspy.io.stationxml.core import validate_stationxml

import bdsresp
from tests.pipeline import codes
from tests.samples import (
    ID,
    ZEROS,
    blob,
    channel_xml,
    insert_calibration,
    insert_response,
    spans,
    xml,
)


@pytest.fixture(autouse=True)
def _tables(store):
    store.init()


def exported(store, output="VEL", frequency=1.0):
    """Each epoch's first year and amplitude."""
    content = store.export().content
    assert validate_stationxml(io.BytesIO(content))[0]
    (station,) = obspy.read_inventory(io.BytesIO(content))[0]
    return [
        (
            each.start_date.year,
            abs(each.response.get_evalresp_response_for_frequencies([frequency], output)[0]),
        )
        for each in station
    ]


def test_each_calibration_gives_an_epoch_with_its_own_scale(store, sql):
    insert_response(sql)
    insert_calibration(sql, 2e-9)
    assert exported(store) == [(2010, pytest.approx(5e8, rel=1e-9))]
    sql("UPDATE Calibration SET endTime = '2015-01-01T00:00:00.000000'")
    insert_calibration(sql, 4e-9, startTime="2015-01-01T00:00:00.000000")
    assert exported(store) == [(2010, pytest.approx(5e8)), (2015, pytest.approx(2.5e8))]


def test_a_later_calibration_wins_even_if_the_earlier_was_left_open(store, sql):
    insert_response(sql)
    insert_calibration(sql, 2e-9)
    insert_calibration(sql, 4e-9, startTime="2015-01-01")
    assert exported(store) == [(2010, pytest.approx(5e8)), (2015, pytest.approx(2.5e8))]
    assert "rows-overlap" in codes(store.export().findings)


def test_a_new_factor_rescales_an_imported_chain_at_once(store, sql):
    store.import_files(xml(channel_xml()))
    sql("UPDATE Calibration SET calibrationFactor = 1e-9, calibrationUnits = 'm'")
    assert exported(store) == [(2020, pytest.approx(1e9 / (2 * math.pi)))]


def test_stages_change_on_their_own_dates(store, sql):
    insert_response(sql, stage=1, name="instrument")
    fir = {"stage": 2, "name": "digitizer", "type": "FIR", "stageType": "D", "decimation": 2}
    insert_response(sql, **fir, data=blob([0.5, 0.5], []), endTime="2012-01-01")
    insert_response(sql, **fir, data=blob([0.25, 0.5, 0.25], []), startTime="2012-01-01")
    insert_calibration(sql, 1e-9)
    (_, two_taps), (year, three_taps) = exported(store, frequency=10.0)
    # At 80 Hz the filters are cos(πf/80) and its square, and each is scaled at 1 Hz.
    ratio = math.cos(math.pi * 10 / 80) / math.cos(math.pi / 80)
    assert (year, three_taps / two_taps) == (2012, pytest.approx(ratio))
    assert store.response(ID, at="2011-01-01").end.year == 2012
    assert store.response(ID, at="2013-01-01").start.year == 2012


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("2010-01-01", "9999-12-31"),
        ("2010-01-01 00:00:00", "8000-01-01"),
        ("2010-01-01T00:00", "0000-00-00T00:00:00.000000"),
        ("2010-1-1", ""),
    ],
)
def test_times_may_be_spelt_as_people_type_them(store, sql, start, end):
    insert_response(sql, startTime=start, endTime=end)
    assert spans(store) == [("2010-01-01", None, None)]
    assert store.response(ID, at="2010-01-01").start.year == 2010


def test_a_measured_calibration_is_shown_but_not_in_force(store, sql):
    insert_response(sql)
    insert_calibration(sql, 2e-9)
    insert_calibration(sql, 3e-9, name="Measured", startTime="2015-01-01")
    assert exported(store) == [(2010, pytest.approx(5e8))]
    assert [each["factor"] for each in store.response(ID).as_json()["measured"]] == [3e-9]


def test_a_bad_row_is_named_by_its_id_and_the_other_channels_still_export(store, sql):
    insert_response(sql)
    insert_response(sql, id=77, channel="BHN", data="0a0b0c")
    report = store.export()
    assert (report.written, report.ok) == (1, False)
    assert any("Responses row id 77" in finding.message for finding in report.findings)
    with pytest.raises(bdsresp.InputError, match="id 77"):
        store.response("XX.STA..BHN")


def test_a_bad_latest_epoch_is_no_reason_to_answer_with_an_older_one(store, sql):
    insert_response(sql, endTime="2012-01-01")
    insert_response(sql, startTime="2012-01-01", endTime="2013-01-01", data="zz")
    with pytest.raises(bdsresp.InputError, match="not hex"):
        store.response(ID)


def test_half_the_taps_of_a_symmetric_filter_are_expanded_with_a_finding(store, sql):
    taps = blob([0.25, 0.5], [])
    insert_response(sql, type="FIR", stageType="D", symmetry="B", sampleRate=40, data=taps)
    response = store.response(ID)
    assert response.stages[0].filter.b.tolist() == [0.25, 0.5, 0.25]
    assert "fir-half-expanded" in codes(response.findings)


def test_the_database_keeps_last_update(sql):
    insert_response(sql, lastUpdate="2001-01-01 00:00:00")
    sql("UPDATE Responses SET gain = 3")
    assert str(sql("SELECT lastUpdate FROM Responses")[0][0]) > "2025"


def test_a_stage_0_left_behind_by_an_update_is_said_by_export_and_check(store, sql):
    def findings():
        return codes(store.export(format="ims-polezero").findings), codes(store.check().findings)

    store.import_files(xml(channel_xml()))
    assert ["stage-0-differs" in each for each in findings()] == [False, False]
    sql("UPDATE Responses SET data = :data WHERE stage = 1", {"data": blob([-2, -3], ZEROS)})
    assert ["stage-0-differs" in each for each in findings()] == [True, True]


def test_two_rows_for_one_stage_and_epoch_are_a_loss(store, sql):
    store.init()
    insert_calibration(sql, 1e-9)
    for name in ("instrument", "anti-aliasing filter"):
        insert_response(sql, stage=1, name=name)
    with pytest.raises(bdsresp.ExportError, match="stage number of its own"):
        store.export(strict=True)


def test_an_edit_warns_that_it_removes_a_row_that_another_hid(store, sql):
    insert_calibration(sql, 1e-9)
    for name in ("instrument", "anti-aliasing filter"):
        insert_response(sql, stage=1, name=name)
    (said,) = store.close_epoch(ID, "2020-01-01").findings
    assert said.severity == "warning" and said.message.endswith("is removed whole")
    assert sql("SELECT name FROM Responses") == [("anti-aliasing filter",)]
