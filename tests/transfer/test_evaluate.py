from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import ResponseError, UsageError
from bdsresp.model.filters import Coefficients, PoleZero, Table
from bdsresp.transfer.evaluate import evaluate, pass_band, sensitivity_frequency
from tests.transfer.chains import (
    BAND,
    ID,
    STS1_POLES,
    TAU,
    channel_of,
    digital,
    digitiser,
    evalresp,
    furi,
    furi_response,
    laplace,
    sts1,
)

LOPSIDED = [0.1, 0.5, 0.25, 0.1, 0.05]
LONG = np.hanning(403)[1:-1] * np.sinc(np.linspace(-180, 180, 401))
DIGITAL = {
    "odd half": Coefficients.from_listed([0.05, 0.2, 0.5], "B"),
    "even half": Coefficients.from_listed([0.05, 0.1, 0.35], "C"),
    "half that sums to 3": Coefficients.from_listed([0.15, 0.3, 1.05], "C"),
    "odd mirror in full": Coefficients([0.05, 0.2, 0.5, 0.2, 0.05]),
    "even mirror in full": Coefficients([0.1, 0.4, 0.4, 0.1]),
    "nearly a mirror": Coefficients([0.1, 0.4, 0.4, 0.1000001]),
    "lopsided": Coefficients(LOPSIDED),
    "sum of 1.015": Coefficients(np.multiply(LOPSIDED, 1.015)),
    "sum of 1.03": Coefficients(np.multiply(LOPSIDED, 1.03)),
    "sum of -2": Coefficients(np.multiply(LOPSIDED, -2)),
    "401 taps": Coefficients.from_listed(LONG[:201], "B"),
    "300 lopsided taps": Coefficients(LONG[101:]),
    "IIR": Coefficients([0.2, 0.3, 0.1], [1, -0.6, 0.25]),
    "z plane": PoleZero([0.5 + 0.3j, 0.5 - 0.3j], [-0.8], "D", 0.19, 0.02),
    "z plane without roots": PoleZero([], [], "D", 7.0, 0.02),
    "no taps": Coefficients(),
}


@pytest.mark.parametrize("at", [0.0, 0.02, 1.0])
@pytest.mark.parametrize("name", DIGITAL)
def test_a_digital_stage_agrees_with_evalresp_wherever_its_gain_is_stated(name, at):
    channel = furi(digital(DIGITAL[name], gain=1.5, at=at, delay=0.11, correction=0.07))
    assert_allclose(evaluate(channel, BAND), evalresp(channel, BAND), rtol=1e-9)


@pytest.mark.parametrize("domain", "AB")
@pytest.mark.parametrize("a0", [3000.0, -3000.0])
@pytest.mark.parametrize(("normalised", "stated"), [(0.02, 0.02), (1, 0.02), (0.02, 1), (1, 1)])
def test_an_analogue_stage_agrees_with_evalresp_even_if_its_a0_is_wrong(
    domain, a0, normalised, stated
):
    roots = PoleZero(STS1_POLES, [0, 0], domain, a0, normalised)
    channel = channel_of(Stage(1, roots, 1500.0, stated, "m/s", "V"), digitiser(), total=6e8)
    assert_allclose(evaluate(channel, BAND), evalresp(channel, BAND), rtol=1e-9)


def test_a_stage_with_only_a_gain_agrees_with_evalresp():
    channel = channel_of(sts1(), Stage(2, None, 30.0, 1.0, "V", "V"), digitiser(3), total=3e10)
    assert_allclose(evaluate(channel, BAND), evalresp(channel, BAND), rtol=1e-9)
    assert_allclose(evaluate(channel, BAND), 30 * furi_response(BAND), rtol=1e-9)


@pytest.mark.parametrize("given", ["m", "m/s", "m/s**2"])
@pytest.mark.parametrize(("ours", "theirs"), [("dis", "DISP"), ("vel", "VEL"), ("acc", "ACC")])
def test_ground_motion_converts_as_in_evalresp(given, ours, theirs):
    channel, band = furi(units=given), np.append(0, BAND)
    assert_allclose(evaluate(channel, band, ours), evalresp(channel, band, theirs), rtol=1e-9)


def test_the_stated_total_does_not_scale_the_response():
    assert_allclose(evaluate(furi(total=5.0), BAND), furi_response(BAND), rtol=1e-9)


def test_a_negative_gain_reverses_the_response():
    assert_allclose(evaluate(furi(gain=-2296.0), BAND), -furi_response(BAND), rtol=1e-9)


def test_without_a_total_the_sensitivity_frequency_is_the_last_that_is_not_zero():
    amplifier = Stage(2, None, 2.0, 5.0, "V", "V")
    assert sensitivity_frequency(channel_of(sts1(), amplifier, digitiser(3))) == 5


def test_a_total_alone_is_a_flat_response():
    channel = Channel(ID, overall=Stage(0, None, 400.0, 1.0, "hPa", "count"))
    assert_allclose(evaluate(channel, [0.1, 3]), [4, 4])


@pytest.mark.parametrize(("units", "size"), [("nm/s", 1e-9), ("um/s", 1e-6), ("CM/SEC", 1e-2)])
def test_one_sensor_in_any_prefix_gives_the_same_si_response(units, size):
    channel = furi(gain=2296 * size, units=units)
    assert_allclose(evaluate(channel, BAND, "vel"), furi_response(BAND), rtol=1e-9)


def test_a_unit_is_known_by_its_name_and_not_by_its_description():
    sensor = replace(sts1(), input_units_description="Displacement in nanometres")
    channel = channel_of(sensor, digitiser(), total=9.63e8)
    assert_allclose(evaluate(channel, BAND, "vel"), furi_response(BAND), rtol=1e-9)


@pytest.mark.parametrize("units", ["rad/s", "Pa"])
def test_velocity_of_what_is_not_ground_motion_is_refused_by_naming_the_unit(units):
    with pytest.raises(ResponseError, match=f"XX.TEST.00.BHZ.*{units}, which is not ground"):
        evaluate(furi(units=units), BAND, "vel")


@pytest.mark.parametrize(("domain", "s"), [("A", 1j * TAU * BAND), ("B", 1j * BAND)])
def test_analogue_coefficients_are_a_ratio_of_polynomials_in_s(domain, s):
    stage = Stage(1, Coefficients([0, 2], [5, 3, 1], domain), 4.0, 1.0, "m/s", "V")
    found = evaluate(channel_of(stage, total=1.0, at=1.0), BAND)
    assert_allclose(found, 4 * 2 * s / (5 + 3 * s + s**2), rtol=1e-12)


def test_a_fir_whose_taps_sum_to_zero_is_not_normalised():
    channel = furi(digital(Coefficients([0.1, 0.2, -0.3]), at=0.02))
    z = np.exp(-1j * TAU * BAND / 20)
    expected = furi_response(BAND) * (0.1 + 0.2 * z - 0.3 * z**2)
    assert_allclose(evaluate(channel, BAND), expected, rtol=1e-9)


@pytest.mark.parametrize("total_at", [0.0, 1.0])
@pytest.mark.parametrize(
    "filter",
    [
        PoleZero([0.99], [1.0], "D", 1.0, 0.0),
        Coefficients([1, -1], [1, -0.99]),
        Coefficients([0.1, 0.2, -0.3], [1, -0.5]),
    ],
)
def test_a_gain_stated_where_the_filter_is_zero_is_an_error_that_names_the_stage(filter, total_at):
    amplifier = Stage(1, None, 2.0, 0.0, "m/s**2", "V")
    channel = channel_of(amplifier, digitiser(), digital(filter), total=1e6, at=total_at)
    with pytest.raises(ResponseError, match="stage 3: the filter is zero at 0 Hz"):
        evaluate(channel, BAND)


def test_a_frequency_on_a_pole_is_an_error_and_never_nan():
    stage = Stage(1, PoleZero([0], [], "A", TAU, 1.0), 1.0, 1.0, "m", "V")
    with pytest.raises(ResponseError, match="no finite value at 0 Hz"):
        evaluate(channel_of(stage), [1, 0])


def test_a_digital_filter_without_a_rate_is_an_error_that_names_the_stage():
    with pytest.raises(ResponseError, match="stage 3: a digital filter has no sample rate"):
        evaluate(furi(digital(Coefficients(LOPSIDED), rate=None)), BAND)


def test_a_single_tap_is_flat_and_needs_no_rate():
    stage = digital(Coefficients([1.0]), 1, 10.0, rate=None)
    assert_allclose(evaluate(channel_of(stage), BAND), 10.0)


def test_hundreds_of_roots_do_not_overflow():
    stage = Stage(1, PoleZero([-1000.0] * 300, [-1001.0] * 300, a0=1.0), input_units="m")
    expected = laplace([-1000], [-1001], BAND) ** 300
    assert_allclose(evaluate(channel_of(stage), BAND), expected, rtol=1e-9)


def test_frequencies_keep_their_shape_however_many_there_are():
    grid = np.geomspace(0.01, 9, 6000).reshape(3, 2000)
    assert_allclose(evaluate(furi(), grid), furi_response(grid), rtol=1e-9)
    assert evaluate(furi(), 1.0).shape == ()
    assert evaluate(furi(), []).shape == (0,)


def test_a_negative_frequency_gives_the_conjugate():
    table = Stage(4, Table([1, 2], [1, 2], [10, 50]), 1.0, 1.0)
    channel = furi(digital(Coefficients(LOPSIDED), correction=0.1), table)
    assert_allclose(evaluate(channel, -BAND), evaluate(channel, BAND).conj(), rtol=1e-12)


@pytest.mark.parametrize(("frequency", "units"), [([np.nan], "def"), (["x"], "def"), (1, "jerk")])
def test_senseless_arguments_are_usage_errors(frequency, units):
    with pytest.raises(UsageError):
        evaluate(furi(), frequency, units)


def test_the_usual_band_ends_at_nyquist_and_lies_within_any_table():
    assert pass_band(furi()) == (0.001, 10)
    assert pass_band(furi(Stage(3, Table([0.5, 4], [1, 1], [0, 0])))) == (0.5, 4)
