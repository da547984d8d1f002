"""Figures from the IRIS note on RESP files, the StationXML manual and the BDS note."""

import re

import pytest

from bdsresp.model.channel import Stage
from bdsresp.model.filters import PoleZero
from bdsresp.transfer.calibration import calib
from bdsresp.transfer.convert import in_radians, with_zeros_at_origin
from bdsresp.transfer.evaluate import evaluate, magnitude
from bdsresp.transfer.polynomials import overall_polynomial
from tests.corpus import corpus_file
from tests.pipeline import read_channels, resolved
from tests.transfer.chains import STS1_POLES, TAU, furi, sts1


def test_furi_has_the_published_normalisation_for_velocity_and_for_displacement():
    assert 1 / magnitude(sts1(), 0.02) == pytest.approx(3948.58, rel=5e-6)
    displacement = Stage(1, with_zeros_at_origin(sts1().filter, 1))
    assert 1 / magnitude(displacement, 0.02) == pytest.approx(31421.8, rel=5e-6)


def test_furi_has_the_published_sensitivity_and_calib():
    channel = resolved(furi())
    assert abs(evaluate(channel, 0.02)) == pytest.approx(9.63e8, rel=2e-5)
    assert calib(channel) == (pytest.approx(8.263497, abs=5e-7), 50, "nm")


def test_the_sts1s_a0_in_hertz_is_its_a0_in_radians():
    hertz = PoleZero([pole / TAU for pole in STS1_POLES], [0, 0], "B", 100.01869)
    assert in_radians(hertz).a0 == pytest.approx(3948.58, rel=1e-7)


def test_the_bds_notes_sac_example_has_its_constant_as_its_size_at_1_hz():
    roots = PoleZero([-0.395, -3.833 + 4.979j, -3.833 - 4.979j, -42.68], [0, 0, 0, 0, -3030])
    assert magnitude(Stage(1, roots), 1.0) == pytest.approx(360.992094, abs=1e-6)


def from_the_manual(section):
    manual = corpus_file("../reference/stationxml-1.2-manual.txt").read_text(encoding="utf-8")
    pattern = rf"^3\.3\.{section}\. .*?(<FDSNStationXML.*?</FDSNStationXML>)"
    (channel,), _ = read_channels(re.search(pattern, manual, re.S | re.M)[1], "STATIONXML")
    return channel


@pytest.mark.parametrize(
    ("section", "stated", "fraction"),
    [
        pytest.param(1, 941864732.693, 1.0000135, id="STS-2"),
        pytest.param(2, 966938797.852, 0.9854334, id="STS-1"),
        pytest.param(3, 264268099.805, 0.9846452, id="GS-13"),
        pytest.param(4, 1488803226.82, 0.9992115, id="L-22D"),
        pytest.param(5, 213920.152837, 1.0004698, id="FBA-3"),
    ],
)
def test_the_manuals_examples_keep_their_sensitivity_and_evaluate_near_it(
    section, stated, fraction
):
    channel = from_the_manual(section)
    assert channel.overall.gain == stated
    found = abs(evaluate(channel, channel.overall.gain_frequency)) / stated
    assert found == pytest.approx(fraction, abs=1e-7)


def test_the_manuals_thermistor_has_the_published_first_coefficient():
    polynomial = overall_polynomial(from_the_manual(6).stages)
    assert polynomial.coefficients[1] == pytest.approx(1.64795e-5, rel=5e-6)
