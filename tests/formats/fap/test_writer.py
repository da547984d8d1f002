import io
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bdsresp.model.channel import Calibration, Stage
from bdsresp.model.filters import Coefficients, Polynomial
from tests.corpus import corpus_files
from tests.pipeline import codes, read_channels, resolved, write_channels
from tests.transfer.chains import TAU, channel_of, digital, digitiser, evalresp, furi, furi_response


def written(channel):
    """The frequencies and complex values that NumPy reads, and the findings."""
    content, findings = write_channels([resolved(channel)], "fap")
    frequency, amplitude, phase = np.loadtxt(io.BytesIO(content), comments=None).T
    return frequency, amplitude * np.exp(1j * np.radians(phase)), findings


@pytest.mark.parametrize("gain", [2296.0, -2296.0])
def test_the_rows_are_evalresps_values_of_the_whole_chain_up_to_nyquist(gain):
    channel = furi(digital(Coefficients([0.2, 0.7, 0.1]), correction=0.05), gain=gain)
    frequency, values, findings = written(channel)
    assert_allclose(values, evalresp(channel, frequency), rtol=1e-9)
    assert frequency[0] <= 0.001 and frequency[-1] == 10 and 0.02 in frequency
    assert codes(findings) == {"tabulated", "metadata-dropped"}


def test_amplitudes_are_in_counts_per_calibration_unit():
    frequency, values, _ = written(furi(gain=2296e-9, units="nm/s", total=0.963))
    assert_allclose(values, furi_response(frequency), rtol=1e-9)
    in_metres = Calibration(1 / (9.63e8 * TAU * 0.02), 0.02, "m")
    frequency, values, _ = written(replace(furi(), calibration=in_metres))
    assert_allclose(values, evalresp(furi(), frequency, "DISP"), rtol=1e-9)


def test_a_linear_polynomial_is_flat_and_its_offset_is_a_loss():
    gauge = Stage(1, Polynomial([600, 100]), None, None, "Pa", "V")
    _, values, findings = written(channel_of(gauge, digitiser(gain=51.0)))
    assert_allclose(values, 0.51)
    assert [finding.code for finding in findings if finding.loss] == ["offset-dropped"]


@pytest.mark.parametrize("path", corpus_files("fap"))
def test_a_real_table_comes_back_with_the_very_same_numbers(path):
    content, _ = write_channels(read_channels(path, "fap")[0], "fap")
    assert (np.loadtxt(io.BytesIO(content)) == np.loadtxt(path)).all()
