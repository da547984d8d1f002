import pytest

from bdsresp.model.channel import Calibration, Stage
from bdsresp.model.errors import ResponseError, UsageError
from bdsresp.transfer.calibration import agrees, calib, from_calib, from_factor, sensitivity
from tests.transfer.chains import TAU, furi


def test_a_calib_is_stored_in_metres_and_kept_as_it_was_written():
    stated = from_calib(8.0, 50.0)
    assert (stated.factor, stated.frequency, stated.units) == (pytest.approx(8e-9), 0.02, "m")
    assert (stated.raw_factor, stated.raw_units) == (8, "nm")


def test_a_pressure_calib_is_in_pascals():
    assert from_calib(0.002, 1.0, pressure=True) == Calibration(0.002, 1.0, "Pa")
    assert calib(furi(units="hPa", total=400.0)) == (0.25, 50, "Pa")


@pytest.mark.parametrize(
    ("units", "expected"), [("m", 1e9), ("nm/s", 1 / TAU), ("m/s/s", 1e9 / TAU**2)]
)
def test_a_calibration_gives_the_sensitivity_to_any_ground_motion(units, expected):
    assert sensitivity(Calibration(1e-9, 1.0, "m"), units, 1.0) == pytest.approx(expected)


def test_a_calibration_agrees_with_a_total_only_in_both_gain_and_frequency():
    total = Stage(0, None, 3.0, 1.0, "nm/s")
    assert agrees(Calibration(1e-9 / 3, 1.0, "m/s"), total)
    assert not agrees(Calibration(1.000001e-9 / 3, 1.0, "m/s"), total)
    assert not agrees(Calibration(1e-9 / 3, 2.0, "m/s"), total)
    assert not agrees(Calibration(1e-9 / 3, 1.0, "Pa"), total)


def test_there_is_no_calib_for_other_quantities():
    with pytest.raises(ResponseError, match="rad/s"):
        calib(furi(units="rad/s"))


@pytest.mark.parametrize(("factor", "frequency"), [(0, 1), (float("nan"), 1), (1, -1)])
def test_a_senseless_factor_or_frequency_is_refused(factor, frequency):
    with pytest.raises(UsageError):
        from_factor(factor, frequency, "m")
