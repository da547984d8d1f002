from dataclasses import replace

import pytest
from numpy.testing import assert_allclose

from bdsresp.model.channel import Calibration, Channel, Stage
from bdsresp.model.errors import ResponseError
from bdsresp.model.filters import PoleZero, Table
from bdsresp.model.findings import Findings
from bdsresp.transfer.evaluate import evaluate
from bdsresp.transfer.resolve import resolve
from bdsresp.transfer.stored import to_stored
from tests.pipeline import codes, resolved
from tests.transfer.chains import (
    BAND,
    ID,
    STS1_POLES,
    TAU,
    channel_of,
    digitiser,
    evalresp,
    furi,
    furi_response,
    laplace,
    sts1,
)


def recalibrated(channel, factor, frequency=1.0, units="m/s", **options):
    """The resolved channel and its findings, after a new calibration is stored beside it."""
    findings, stored = Findings(), to_stored(channel, Findings())
    stored = replace(stored, calibration=Calibration(factor, frequency, units))
    return resolve(stored, findings, **options), codes(findings)


def furi_scaled(size, at=1.0):
    return furi_response(BAND) * size / abs(furi_response(at))


def legacy_row(filter, calibration, **columns):
    stored = Channel(ID, overall=Stage(0, filter, **columns), calibration=calibration)
    return resolve(replace(stored, sample_rate=20.0), Findings())


def test_a_chain_stands_as_supplied_under_the_calibration_it_arrived_with():
    channel = resolved(furi(total=5e8))
    assert_allclose(evaluate(channel, BAND), furi_response(BAND), rtol=1e-9)
    assert channel.overall.gain == 5e8


def test_a_new_calibration_lands_in_the_sensors_gain_where_evalresp_finds_it():
    channel, found = recalibrated(furi(), 2e-9)
    assert_allclose(evalresp(channel, BAND), furi_scaled(5e8), rtol=1e-9)
    assert (channel.overall.gain, channel.overall.gain_frequency) == (pytest.approx(5e8), 1)
    assert channel.stages[1].gain == 419430
    assert "calibration-wins" in found


def test_the_same_factor_at_another_frequency_is_a_new_calibration():
    channel, _ = recalibrated(furi(), 1 / 9.63e8, 8.0)
    assert abs(evalresp(channel, [8.0])[0]) == pytest.approx(9.63e8, rel=1e-9)


@pytest.mark.parametrize(
    ("gain", "factor", "sign"), [(-2296.0, 2e-9, -1), (-2296.0, -2e-9, -1), (2296.0, -2e-9, -1)]
)
def test_a_channel_is_reversed_if_its_chain_or_its_calibration_says_so(gain, factor, sign):
    channel, _ = recalibrated(furi(gain=gain), factor)
    assert_allclose(evalresp(channel, BAND), sign * furi_scaled(5e8), rtol=1e-9)
    assert channel.overall.gain == pytest.approx(sign * 5e8)


@pytest.mark.parametrize("at", [0.02, 1.0])
def test_the_sign_of_a0_survives_a_calibration_at_any_frequency(at):
    channel, _ = recalibrated(channel_of(sts1(a0=-3948.58), digitiser(), total=9.63e8), 2e-9, at)
    assert_allclose(evalresp(channel, BAND), -furi_scaled(5e8, at), rtol=1e-9)


def test_a_calibration_in_displacement_scales_a_chain_in_prefixed_velocity():
    channel, _ = recalibrated(furi(gain=2296e-9, units="nm/s", total=0.963), 1e-10, 2.0, "m")
    assert abs(evaluate(channel, 2.0, "dis")) == pytest.approx(1e10)
    assert channel.overall.gain == pytest.approx(10 / (TAU * 2))
    assert channel.input_units == "nm/s"


@pytest.mark.parametrize(("frequency", "units"), [(1.0, "Pa"), (0.0, "m")])
def test_a_calibration_that_says_nothing_of_the_input_is_not_applied(frequency, units):
    channel, found = recalibrated(furi(), 2e-9, frequency, units)
    assert_allclose(evaluate(channel, BAND), furi_response(BAND), rtol=1e-9)
    assert "calibration-not-applied" in found


def test_a_calibration_without_a_frequency_takes_the_totals_with_a_warning():
    channel, found = recalibrated(furi(), 2e-9, None)
    assert abs(evaluate(channel, 0.02)) == pytest.approx(5e8)
    assert "calibration-frequency-assumed" in found


def test_a_calibration_where_the_response_is_zero_is_an_error():
    with pytest.raises(ResponseError, match=r"XX.TEST.00.BHZ.* 0 at 0 Hz"):
        recalibrated(furi(), 2e-9, 0.0)


@pytest.mark.parametrize("columns", [{}, {"gain": 360.99, "gain_frequency": 1.0}, {"gain": 7.0}])
def test_a_legacy_pole_zero_row_takes_its_scale_from_the_calibration(columns):
    roots = PoleZero(STS1_POLES, [0, 0, 0])
    channel = legacy_row(roots, Calibration(2.5e-10, 0.5, "m"), **columns)
    shape = laplace(STS1_POLES, [0, 0, 0], BAND) / abs(laplace(STS1_POLES, [0, 0, 0], 0.5))
    assert_allclose(evalresp(channel, BAND), 4e9 * shape, rtol=1e-9)
    assert [(s.number, s.input_units, s.output_units) for s in channel.stages] == [
        (1, "m", "count")
    ]


@pytest.mark.parametrize("columns", [{}, {"gain": 4e9, "gain_frequency": 1.0}])
def test_the_informative_gain_of_a_legacy_table_is_not_counted_twice(columns):
    table = Table([0.5, 1, 2], [1e9, 4e9, 8e9], [0, 0, 0])
    channel = legacy_row(table, Calibration(2.5e-10, 1.0, "m"), **columns)
    assert_allclose(evaluate(channel, [0.5, 1, 2]), [1e9, 4e9, 8e9])


def test_without_a_calibration_the_files_own_scale_is_used_with_a_finding():
    findings = Findings()
    stage = Stage(1, PoleZero(STS1_POLES, [0, 0], a0=-7e11), input_units="m/s")
    channel = resolved(channel_of(stage), findings)
    assert_allclose(evalresp(channel, BAND), -7e11 * laplace(STS1_POLES, [0, 0], BAND), rtol=1e-9)
    assert "no-calibration" in codes(findings)


def test_a_missing_total_is_the_amplitude_of_the_chain():
    total = resolved(furi(total=None)).overall
    assert (total.gain, total.gain_frequency) == (pytest.approx(abs(furi_response(0.02))), 0.02)
    assert "gain" in total.derived


def test_the_one_stage_without_a_gain_takes_what_the_total_leaves():
    channel = resolved(channel_of(sts1(), digitiser(gain=None), total=9.63e8))
    assert [s.gain for s in channel.stages] == [2296, pytest.approx(9.63e8 / 2296, rel=1e-5)]


def sensitivity_only(gain):
    return Channel(ID, overall=Stage(0, None, gain, 1.0, "nm/s", "count"))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_sensitivity_without_stages_follows_a_new_calibration_and_keeps_its_polarity(sign):
    channel, found = recalibrated(sensitivity_only(sign * 3.0), 2e-9)
    assert (channel.stages, channel.overall.gain) == ((), pytest.approx(sign * 0.5))
    assert found == {"calibration-wins"}


def test_a_sensitivity_without_stages_ignores_a_calibration_of_another_quantity():
    channel, found = recalibrated(sensitivity_only(3.0), 2.0, 1.0, "Pa")
    assert (channel.overall.gain, found) == (3, {"calibration-not-applied"})


def test_a_calibration_alone_is_a_sensitivity_with_a_warning():
    channel, found = recalibrated(Channel(ID), 2e-9)
    assert (channel.overall.gain, channel.input_units) == (pytest.approx(5e8), "m/s")
    assert found == {"no-response"}


def test_the_overall_response_is_the_first_shape_with_the_total_sensitivity():
    low_pass = Stage(3, PoleZero([-5.0], [], "A", 5.0, 0.0), 1.0, 0.0, "count", "count")
    channel = resolved(furi(low_pass, total=9e8), overall_only=True)
    assert_allclose(evalresp(channel, BAND), furi_scaled(9e8, 0.02), rtol=1e-9)
    assert [(s.input_units, s.output_units) for s in channel.stages] == [("m/s", "count")]


@pytest.mark.parametrize(
    ("a0", "gain", "total", "sign"),
    [(1, -1, -1, -1), (1, -1, 1, -1), (1, 1, -1, -1), (-1, 1, 1, -1), (-1, -1, -1, 1)],
)
def test_the_overall_response_keeps_a_reversal_wherever_it_was_stated(a0, gain, total, sign):
    whole = channel_of(sts1(a0=a0 * 3948.58), digitiser(gain=gain * 4e5), total=total * 9e8)
    channel = resolved(whole, overall_only=True)
    assert_allclose(evalresp(channel, BAND), sign * furi_scaled(9e8, 0.02), rtol=1e-9)
