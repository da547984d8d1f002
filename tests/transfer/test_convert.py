import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import firwin, freqz

from bdsresp.model.channel import Stage
from bdsresp.model.filters import Coefficients, PoleZero, Table
from bdsresp.model.findings import Findings
from bdsresp.transfer.convert import as_roots, in_radians, tabulate
from bdsresp.transfer.displacement import displacement_parts, one_table, response_of, si_parts
from bdsresp.transfer.tables import interpolate
from tests.pipeline import codes, resolved
from tests.transfer.chains import (
    BAND,
    TAU,
    channel_of,
    digital,
    digitiser,
    evalresp,
    furi,
    furi_response,
    laplace,
    ratio,
)

DENSE = np.geomspace(0.001, 10, 5003)
TAPS = firwin(101, 8.5, fs=40)
CHAINS = {
    "broadband": furi(),
    "steep FIR": furi(digital(Coefficients(TAPS), rate=40.0, decimation=2)),
    "delayed FIR": furi(digital(Coefficients(np.append(TAPS, 0)), rate=40.0, decimation=2)),
    "resonant": channel_of(
        Stage(1, PoleZero([-0.05 + 6j, -0.05 - 6j], [0, 0], "A", 1.0, 5.0), 9.0, 5.0, "m/s", "V"),
        digitiser(),
        total=4e6,
    ),
}


def by_us(table, frequency):
    return interpolate(table, frequency)


def by_straight_lines(table, frequency):
    phase = np.interp(frequency, table.frequency, np.unwrap(np.radians(table.phase)))
    return np.interp(frequency, table.frequency, table.amplitude) * np.exp(1j * phase)


@pytest.mark.parametrize("joined", [by_us, by_straight_lines])
@pytest.mark.parametrize("name", CHAINS)
def test_a_table_made_from_a_chain_is_within_a_thousandth_and_a_tenth_of_a_degree(name, joined):
    channel, findings = resolved(CHAINS[name]), Findings()
    table = one_table(si_parts(channel), channel, findings)
    passed = DENSE[abs(freqz(TAPS, worN=DENSE, fs=40)[1]) > 2e-3] if "FIR" in name else DENSE
    misfit = joined(table, passed) / evalresp(channel, passed)
    assert abs(abs(misfit) - 1).max() < 1e-3
    assert abs(np.angle(misfit, deg=True)).max() < 0.1
    assert len(table.frequency) < 3000
    assert codes(findings) == {"tabulated"}


@pytest.mark.parametrize("at", [0.02, -0.02])
def test_neither_a_zero_at_nyquist_nor_a_negative_frequency_spoils_a_table(at):
    low_pass = digital(PoleZero([0.5], [-1.0], "D", 0.25, 0.0))
    channel = resolved(channel_of(*furi(low_pass).stages, total=9.63e8, at=at))
    findings = Findings()
    table = one_table(si_parts(channel), channel, findings)
    assert_allclose(by_us(table, DENSE[:-1]), evalresp(channel, DENSE[:-1]), rtol=1e-3)
    assert codes(findings) == {"tabulated"}


def test_a_table_with_too_few_rows_reports_its_error():
    table, error = tabulate(furi_response, 0.001, 10, most_rows=12, decimals=5)
    assert len(table.frequency) <= 12
    assert (table.frequency == table.frequency.round(5)).all()
    true = abs(interpolate(table, DENSE) / furi_response(DENSE) - 1).max()
    assert error == pytest.approx(true, rel=0.3)


def test_a_table_with_only_gains_beside_it_keeps_its_rows():
    table = Table([1, 2, 5], [3, 4, 5], [10, 20, 30])
    channel = resolved(channel_of(Stage(1, table, 2.0, 1.0, "m", "V"), digitiser(gain=-10.0)))
    expected = Table([1, 2, 5], [60, 80, 100], [-170, -160, -150])
    assert one_table(si_parts(channel), channel, Findings()) == expected


def test_roots_in_hertz_become_the_same_response_in_radians():
    roots = in_radians(PoleZero([-1 + 2j, -1 - 2j, -9], [0], "B", 7.0))
    found = roots.a0 * laplace(roots.poles, roots.zeros, BAND)
    assert_allclose(found, 7 * ratio([-1 + 2j, -1 - 2j, -9], [0], 1j * BAND))


@pytest.mark.parametrize(("b", "a"), [([0.2, 0.3], [2, -0.6, 0.25]), ([0, 1, 3, 1], [1, 0.5])])
def test_a_recursive_filter_becomes_the_same_response_as_roots_in_z(b, a):
    roots = as_roots(Coefficients(b, a))
    found = roots.a0 * ratio(roots.poles, roots.zeros, np.exp(1j * TAU * BAND / 20))
    assert_allclose(found, freqz(b, a, worN=BAND, fs=20)[1])


@pytest.mark.parametrize("units", ["m", "m/s", "m/s**2"])
def test_displacement_parts_multiply_to_evalresps_displacement_response(units):
    channel = resolved(furi(digital(Coefficients([1, 5, 2]), correction=0.05), units=units))
    found = response_of(displacement_parts(channel), BAND)
    assert_allclose(found, evalresp(channel, BAND, "DISP"), rtol=1e-9)
