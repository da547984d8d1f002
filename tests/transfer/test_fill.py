"""The four rules of the BDS note for values that a row leaves at 0."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bdsresp.model.channel import Calibration, Stage
from bdsresp.model.filters import Coefficients, PoleZero
from bdsresp.model.findings import Findings
from bdsresp.model.identity import ChannelId
from bdsresp.transfer.evaluate import evaluate
from bdsresp.transfer.fill import fill_gain, fill_rates, fill_units
from tests.pipeline import codes, resolved
from tests.transfer.chains import (
    BAND,
    STS1_POLES,
    TAU,
    channel_of,
    digitiser,
    evalresp,
    furi,
    laplace,
    sts1,
)

TAPS = Coefficients([0.25, 0.5, 0.25])
SENSOR = Stage(1, PoleZero(STS1_POLES, [0, 0]))


def legacy(findings=None):
    stages = (
        SENSOR,
        Stage(2, PoleZero([-200.0])),
        Stage(3, TAPS, decimation=4),
        Stage(4, TAPS, sample_rate=40.0),
        Stage(5, TAPS),
    )
    return resolved(channel_of(*stages, calibration=Calibration(1e-9, 2.0, "m/s")), findings)


def test_a_missing_gain_frequency_is_the_calibration_frequency():
    assert [stage.gain_frequency for stage in legacy().stages] == [2.0] * 5


def test_a_missing_gain_is_the_stages_amplitude_at_the_calibration_frequency():
    expected = [1 / abs(200 + 2j * TAU), *(np.cos(np.pi * 2 / rate) ** 2 for rate in (160, 40, 20))]
    assert_allclose([stage.gain for stage in legacy().stages[1:]], expected)


def test_rates_and_decimations_are_worked_back_from_the_channels_rate():
    found = [(stage.sample_rate, stage.decimation) for stage in legacy().stages]
    assert found == [(None, None), (None, None), (160, 4), (40, 2), (20, 1)]


def test_units_run_from_the_calibrations_through_volts_to_counts():
    stages = legacy().stages
    assert [stage.input_units for stage in stages] == ["m/s", "V", "V", "count", "count"]
    assert [stage.output_units for stage in stages] == ["V", "V", "count", "count", "count"]


def test_evalresp_takes_the_filled_chain_and_finds_the_calibration_in_it():
    channel = legacy()
    assert abs(evalresp(channel, [2.0])[0]) == pytest.approx(1e9, rel=1e-9)
    assert_allclose(evaluate(channel, BAND), evalresp(channel, BAND), rtol=1e-9)


def test_what_was_filled_in_is_marked_and_reported():
    findings = Findings()
    stages = legacy(findings).stages
    assert {"decimation", "gain", "gain_frequency"} <= stages[3].derived
    assert "sample_rate" not in stages[3].derived
    assert "derived" in codes(findings)


def test_a_complete_chain_is_left_as_it_is():
    findings = Findings()
    stages = resolved(furi(), findings).stages
    assert [replace(stage, name="") for stage in stages] == list(furi().stages)
    assert not findings


def test_two_gains_in_a_row_take_their_neighbours_units_and_keep_their_decimation():
    gains = Stage(2, None, 2.0, 1.0), Stage(3, None, 4e5, 1.0, sample_rate=40.0, decimation=2)
    last = Stage(4, TAPS, 1.0, 0.0, "COUNTS", "counts", sample_rate=20.0, decimation=1)
    _, amplifier, converter, _ = resolved(channel_of(sts1(), *gains, last)).stages
    assert (amplifier.input_units, amplifier.output_units) == ("V", "V")
    assert (converter.input_units, converter.output_units) == ("V", "COUNTS")
    assert (converter.sample_rate, converter.decimation) == (40, 2)


def test_a_stated_unit_further_on_outranks_the_convention_of_volts():
    stages = [SENSOR, Stage(2), replace(digitiser(3), input_units="A")]
    assert [stage.output_units for stage in fill_units(stages, "m", "")] == ["A", "A", "count"]


def test_without_a_channel_rate_a_known_rate_carries_forward():
    stages = [Stage(1, TAPS, sample_rate=200.0, decimation=5), Stage(2, TAPS, decimation=2)]
    assert [stage.sample_rate for stage in fill_rates(stages, None)] == [200, 40]
    assert resolved(channel_of(*stages, rate=None)).sample_rate == 20


def test_a_last_stage_of_unknown_decimation_gives_the_rate_with_a_warning():
    findings = Findings()
    channel = resolved(channel_of(SENSOR, Stage(2, TAPS, sample_rate=80.0), rate=None), findings)
    assert channel.sample_rate == 80
    assert "sample-rate-assumed" in codes(findings)


def test_the_sign_of_a_constant_goes_into_the_derived_gain():
    stage = fill_gain(Stage(1, PoleZero(STS1_POLES, [0, 0], a0=-5e6)), 1.0)
    size = abs(laplace(STS1_POLES, [0, 0], 1.0))
    assert (stage.gain, stage.filter.a0) == pytest.approx((-5e6 * size, 1 / size))


@pytest.mark.parametrize(("code", "units"), [("BHZ", "m"), ("BDF", "Pa")])
def test_with_no_unit_anywhere_the_channel_code_decides_with_a_warning(code, units):
    findings = Findings()
    channel = resolved(channel_of(SENSOR, id=ChannelId("XX", "A", "", code)), findings)
    assert channel.input_units == units
    assert "units-assumed" in codes(findings)
