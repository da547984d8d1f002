from dataclasses import replace

import pytest
from numpy.testing import assert_allclose

from bdsresp.model.channel import Calibration, Stage
from bdsresp.model.errors import ResponseError
from bdsresp.model.filters import Polynomial
from bdsresp.model.findings import Findings
from bdsresp.transfer.evaluate import evaluate
from bdsresp.transfer.polynomials import counts_to_units, with_gain_folded
from tests.pipeline import codes, resolved
from tests.transfer.chains import channel_of, digitiser, furi


def gauge(coefficients, gain=None, **more):
    sensor = Stage(1, Polynomial(coefficients), gain, None, "mbar", "V")
    return channel_of(sensor, digitiser(gain=51.0), **more)


def test_the_setra_270_reads_800_mbar_at_102_counts():
    assert_allclose(counts_to_units(resolved(gauge([600, 100])), [0, 102, 255]), [600, 800, 1100])


def test_a_linear_polynomial_is_flat_per_si_unit():
    assert_allclose(evaluate(resolved(gauge([600, 100])), [0, 1, 5]), [51 / 100 / 100] * 3)


def test_the_channels_form_divides_each_coefficient_by_a_power_of_the_whole_gain():
    overall = resolved(gauge([1, 2, 3], gain=2.0)).overall
    assert_allclose(overall.filter.coefficients, [1, 2 / 102, 3 / 102**2])
    assert (overall.input_units, overall.output_units) == ("mbar", "count")


def test_a_higher_order_has_no_frequency_response_but_converts_counts():
    channel = resolved(gauge([1, 2, 3]))
    with pytest.raises(ResponseError, match=r"stage 1: .*no frequency response.*counts to units"):
        evaluate(channel, [1])
    assert counts_to_units(channel, 102) == pytest.approx(1 + 2 * 2 + 3 * 4)


def test_a_calibration_scales_a_linear_polynomial_through_another_stage():
    channel = resolved(gauge([600, 100], calibration=Calibration(50.0, 0.0, "Pa")))
    assert_allclose(evaluate(channel, [0]), [1 / 50])
    assert counts_to_units(channel, 100) == pytest.approx(650)
    assert channel.stages[0].gain == 1


def test_a_calibration_leaves_a_higher_order_alone_and_says_so():
    findings = Findings()
    channel = resolved(gauge([1, 2, 3], calibration=Calibration(50.0, 0.0, "Pa")), findings)
    assert "calibration-not-applied" in codes(findings)
    assert counts_to_units(channel, 51) == pytest.approx(6)


def test_a_gain_of_zero_cannot_be_folded_in():
    with pytest.raises(ResponseError, match="gain of 0"):
        with_gain_folded(Polynomial([1, 2]), 0.0)


def test_counts_convert_only_through_a_polynomial():
    with pytest.raises(ResponseError, match="no polynomial"):
        counts_to_units(furi(), [1])


def test_a_stated_overall_polynomial_stays_when_no_stage_is_one():
    stated = Stage(0, Polynomial([600, 2]), None, None, "mbar", "count")
    chain = channel_of(Stage(1, None, 0.01, 0.0, "mbar", "V"), digitiser(gain=50.0))
    overall = resolved(replace(chain, overall=stated)).overall
    assert (overall.filter, overall.gain) == (stated.filter, 0.5)
