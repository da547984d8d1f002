import math

import pytest

import bdsresp
from tests.pipeline import codes
from tests.samples import (
    ID,
    POLES,
    ZEROS,
    bare_sac,
    blob,
    channel_xml,
    insert_calibration,
    insert_response,
    shape,
    spans,
    xml,
)

NEW_POLES = (-1 + 2j, -1 - 2j)


@pytest.fixture
def geophone(sqlite_store):
    sqlite_store.import_files(xml(channel_xml()))
    return sqlite_store


def amplitude(store, frequency=1.0, at=None, output="VEL"):
    """By evalresp."""
    response = store.response(ID, at=at).to_obspy()
    return abs(response.get_evalresp_response_for_frequencies([frequency], output)[0])


def test_a_new_gain_takes_effect_and_the_new_sensitivity_is_offered(geophone):
    (offer,) = geophone.set_stage(ID, 1, gain=150).findings
    assert (offer.code, "150000 at 1 Hz" in offer.message) == ("sensitivity-offered", True)
    assert amplitude(geophone) == pytest.approx(1.5e5)
    assert geophone.response(ID).total.gain == 1e5
    assert not geophone.set_stage(ID, 0, recompute=True).findings
    assert geophone.response(ID).total.gain == 1.5e5
    assert spans(geophone) == [("2020-01-01", None, 150000)]


def test_a_gain_that_the_calibration_cancels_is_said_to_be(geophone):
    geophone.set_calibration(ID, factor=2e-5, at="now")
    assert "calibration-sets-scale" in codes(geophone.set_stage(ID, 2, gain=4000).findings)
    assert amplitude(geophone) == pytest.approx(5e4)
    geophone.set_stage(ID, 2, gain=4000, recompute=True)
    assert amplitude(geophone) == pytest.approx(4e5)


def test_new_roots_are_normalised_and_reach_stage_zero(store, sql):
    store.import_files(xml(channel_xml()))
    report = store.set_stage(ID, 1, poles="-1 ± 2i")
    assert codes(report.findings) == {"a0-recomputed"}
    expected = 1e5 * abs(shape(0.1, NEW_POLES) / shape(1, NEW_POLES))
    assert amplitude(store, 0.1) == pytest.approx(expected)
    rows = sql("SELECT data, normalisationFactor FROM Responses WHERE stage < 2")
    assert len(rows) == 2
    for data, a0 in rows:
        assert blob(NEW_POLES, ZEROS) in (data, getattr(data, "decode", str)())
        assert a0 == pytest.approx(1 / abs(shape(1, NEW_POLES)))


def test_an_a0_that_is_given_stays_and_its_sensitivity_is_offered(geophone):
    report = geophone.set_stage(ID, 1, poles=NEW_POLES, a0=2)
    assert f"{2e5 * abs(shape(1, NEW_POLES)):.7g}" in report.findings[0].message
    assert geophone.response(ID).stages[0].filter.a0 == 2


def test_roots_in_hertz_give_the_same_response(geophone):
    before = amplitude(geophone, 0.1)
    geophone.set_stage(ID, 1, poles=[pole / (2 * math.pi) for pole in POLES], domain="Hz")
    assert amplitude(geophone, 0.1) == pytest.approx(before)


def test_a_corrected_input_unit_reaches_the_total_and_the_calibration(geophone):
    geophone.set_stage(ID, 1, input_units="m/s**2")
    assert amplitude(geophone, output="ACC") == pytest.approx(1e5)
    assert geophone.response(ID).calibration.units == "m/s^2"


def test_a_stage_is_inserted_and_deleted(geophone):
    units = {"input_units": "V", "output_units": "V"}
    geophone.set_stage(ID, 2, insert=True, gain=4, gain_frequency=1, recompute=True, **units)
    assert [stage.gain for stage in geophone.response(ID).stages] == [100, 4, 1000]
    assert amplitude(geophone) == pytest.approx(4e5)
    assert "sensitivity-offered" in codes(geophone.delete_stage(ID, 2).findings)
    assert [stage.number for stage in geophone.response(ID).stages] == [1, 3]
    assert amplitude(geophone) == pytest.approx(1e5)


def test_half_the_taps_of_a_symmetric_filter_are_enough(geophone):
    geophone.set_stage(ID, 2, numerator="0.25, 0.5", symmetry="B")
    assert geophone.response(ID).stages[1].filter.b.tolist() == [0.25, 0.5, 0.25]
    geophone.set_stage(ID, 2, numerator="0.25, 0.75")
    assert geophone.response(ID).stages[1].filter.symmetry == "A"


def test_deleting_every_stage_leaves_the_sensitivity(geophone):
    geophone.delete_stage(ID, 1)
    geophone.delete_stage(ID, 2)
    response = geophone.response(ID)
    assert (response.stages, response.total.gain, response.total.filter) == ((), 1e5, None)


def test_the_overall_polynomial_follows_the_stages(geophone):
    geophone.set_stage(ID, 1, polynomial="10, 2, 3", gain=1)
    assert geophone.response(ID).total.filter.coefficients == pytest.approx([10, 2e-3, 3e-6])
    geophone.set_stage(ID, 2, gain=100)
    assert geophone.response(ID).total.filter.coefficients == pytest.approx([10, 2e-2, 3e-4])


def test_a_bare_file_s_constant_is_its_a0(sqlite_store):
    sqlite_store.import_files(bare_sac(), channel=ID)
    sqlite_store.set_stage(ID, 0, a0=10)
    assert amplitude(sqlite_store) == pytest.approx(10 * abs(shape(1)))


def test_a_gain_means_what_is_shown_even_under_a_negative_constant(sqlite_store):
    sqlite_store.import_files(bare_sac(-5.0), channel=ID)
    before = sqlite_store.response(ID)
    sqlite_store.set_stage(ID, 1, gain=2 * before.stages[0].gain)
    assert sqlite_store.response(ID).evaluate([0.3]) == pytest.approx(2 * before.evaluate([0.3]))


def test_a_legacy_row_stays_one_row_and_keeps_its_calibration(store, sql):
    store.init()
    insert_response(sql, startTime="2010-01-01", endTime="9999-12-31")
    insert_calibration(sql, 1e-9)
    store.set_stage(ID, 1, poles=NEW_POLES)
    expected = 1e9 * abs(shape(0.1, NEW_POLES) / shape(1, NEW_POLES))
    assert amplitude(store, 0.1) == pytest.approx(expected)
    with pytest.raises(bdsresp.ConflictError, match="stage 1 has no gain"):
        store.set_stage(ID, 1, recompute=True)
    assert "calibration-sets-scale" in codes(store.set_stage(ID, 1, gain=5).findings)
    assert sql("SELECT stage, name, gain FROM Responses") == [(0, "Overall", 5)]
    store.set_stage(ID, 1, recompute=True)
    assert amplitude(store) == pytest.approx(5)


def test_a_stage_is_edited_across_the_dates_of_other_rows(store, sql):
    store.init()
    insert_response(sql)
    insert_response(sql, stage=1, name="instrument")
    fir = {"stage": 2, "name": "digitizer", "type": "FIR", "decimation": 2}
    insert_response(sql, **fir, data=blob([0.5, 0.5], []), endTime="2012-01-01")
    insert_response(sql, **fir, data=blob([0.4, 0.6], []), startTime="2012-01-01")
    insert_calibration(sql, 1e-9, endTime="2014-01-01")
    insert_calibration(sql, 2e-9, startTime="2014-01-01")
    others = ("SELECT * FROM Responses WHERE stage = 2", "SELECT * FROM Calibration")
    before = [sql(query) for query in others]
    store.set_stage(ID, 1, poles=NEW_POLES, start="2011-01-01")
    assert [sql(query) for query in others] == before
    assert [each[0][:4] for each in spans(store)] == ["2010", "2011", "2012", "2014"]
    poles = [store.response(ID, at=each.start).stages[0].filter.poles[0] for each in store.epochs()]
    assert poles == [POLES[0], *[NEW_POLES[0]] * 3]
    assert sql("SELECT count(*) FROM Responses WHERE stage < 2") == [(4,)]


@pytest.mark.parametrize(
    ("stage", "values", "error", "words"),
    [
        (1, {}, bdsresp.UsageError, "give a value"),
        (1, {"gain": 0}, bdsresp.UsageError, "cannot be 0"),
        (1, {"gain": math.inf}, bdsresp.UsageError, "finite"),
        (1, {"gian": 1}, bdsresp.UsageError, "has no gian"),
        (2, {"decimation": 1.5}, bdsresp.UsageError, "whole number"),
        (2, {"a0": 3}, bdsresp.UsageError, "no poles or zeros"),
        (1, {"poles": "-1", "numerator": "1"}, bdsresp.UsageError, "one of"),
        (1, {"poles": "-1\nx"}, bdsresp.InputError, "poles, line 2"),
        (1, {"poles": [math.nan]}, bdsresp.InputError, "finite"),
        (1, {"table": ""}, bdsresp.UsageError, "rows of"),
        (1, {"polynomial": ""}, bdsresp.UsageError, "coefficient"),
        (1, {"normalisation_frequency": 0}, bdsresp.ConflictError, "zero at 0 Hz"),
        (1, {"gain_frequency": 0}, bdsresp.ConflictError, "zero at 0 Hz"),
        (1, {"gain": 1e308}, bdsresp.ConflictError, "cannot be evaluated"),
        (0, {"gain": 1}, bdsresp.ConflictError, "stage 0 is derived"),
        (7, {"gain": 1}, bdsresp.NotFoundError, "the stages are 1, 2"),
    ],
)
def test_a_stage_that_makes_no_sense_is_refused(geophone, stage, values, error, words):
    with pytest.raises(error, match=words):
        geophone.set_stage(ID, stage, **values)
    assert len(geophone.history()) == 1
