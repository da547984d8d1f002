import numpy as np
import pytest
from numpy.testing import assert_allclose

from bdsresp.model.channel import Stage
from bdsresp.model.filters import Table
from bdsresp.model.findings import Findings
from bdsresp.transfer.evaluate import evaluate, warn_outside_table
from bdsresp.transfer.tables import interpolate
from tests.pipeline import codes
from tests.transfer.chains import channel_of


def at(table, *frequency):
    return interpolate(table, np.array(frequency, float))


def test_phase_that_wraps_is_interpolated_unwrapped():
    table = Table([1, 2, 3, 4, 5], [1] * 5, [150, 175, -160, -135, -110])
    assert np.angle(at(table, 2.5), deg=True) == pytest.approx(-172.5, abs=0.2)


def test_phase_that_is_unwrapped_already_may_take_long_steps():
    table = Table([1, 2, 4, 8], [1] * 4, [0, -200, -400, -600])
    assert np.angle(at(table, 2**0.5), deg=True) == pytest.approx(-100)


def test_a_table_is_exact_at_its_rows_in_any_order():
    table = Table([3, 0.1, 1, 7], [2, 0.5, 40, 1e-3], [-20, 170, 80, -100])
    expected = table.amplitude * np.exp(1j * np.radians(table.phase))
    assert_allclose(at(table, *table.frequency), expected, rtol=1e-12)


def test_two_rows_suffice_and_a_power_law_runs_straight_between_them():
    assert_allclose(at(Table([1, 100], [1, 1e4], [0, 0]), 3, 10), [9, 100], rtol=1e-12)


def test_a_step_in_amplitude_does_not_overshoot():
    table = Table([1, 2, 3, 4, 5, 6], [1, 1, 1, 100, 100, 100], [0] * 6)
    amplitude = abs(at(table, *np.linspace(1, 6, 200)))
    assert (np.diff(amplitude) > -1e-9).all()
    assert amplitude.max() == pytest.approx(100)


def test_rows_without_a_logarithm_are_joined_by_straight_lines():
    table = Table([0, 1, 2, 4], [0, 2, 2, 0], [0] * 4)
    assert_allclose(at(table, 0, 0.5, 1.5, 3, 4), [0, 1, 2, 1, 0])


def test_rows_a_rounding_error_apart_count_as_one():
    table = Table([1, 100, np.nextafter(100, 101), 200], [1, 3, 3, 5], [0] * 4)
    assert_allclose(at(table, 100, 200), [3, 5])


def test_a_table_is_just_multiplied_by_its_gain():
    stage = Stage(1, Table([1, 2], [5, 7], [0, 90]), 3.0, 2.0, "m/s", "count")
    assert_allclose(evaluate(channel_of(stage, total=1.0, at=1.0), [1, 2]), [15, 21j], atol=1e-12)


def test_outside_a_table_the_nearest_row_holds_and_a_finding_says_so():
    channel = channel_of(Stage(1, Table([1, 2], [5, 7], [0, 0]), input_units="m"))
    assert_allclose(evaluate(channel, [0.1, 9]), [5, 7])
    findings = Findings()
    warn_outside_table(channel, [1, 2], findings)
    assert not findings
    warn_outside_table(channel, [1, 2.1], findings)
    assert codes(findings) == {"outside-table"}
