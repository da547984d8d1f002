import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bdsresp.model.channel import Site, Stage
from bdsresp.model.filters import Coefficients, PoleZero, Polynomial, Table
from bdsresp.model.units import unit
from bdsresp.transfer.calibration import calib
from bdsresp.transfer.evaluate import evaluate, pass_band, table_range
from tests.corpus import corpus_files
from tests.formats.spellings import EXAMPLES
from tests.pipeline import codes, read_channels, resolved, write_channels
from tests.transfer.chains import (
    BAND,
    EPOCH,
    ID,
    STS1_POLES,
    TAU,
    channel_of,
    digital,
    digitiser,
    evalresp,
    furi,
    laplace,
    sts1,
)


def written(channel, format="idc"):
    content, findings = write_channels([resolved(channel)], format)
    return content.decode(), findings


def comment(text, key):
    return float(re.search(rf"# {key}: (\S+)", text)[1])


def as_sac_reads_it(text, frequency):
    """The product of the groups, taken number by number with every column in place."""
    result = np.ones(len(frequency), complex)
    _, *groups = re.split(r"(?m)^theoretical  [ \d]\d .{12} (\w+).*", text)
    for kind, body in zip(groups[::2], groups[1::2], strict=True):
        numbers = iter(map(float, body.split()))

        def rows(width, numbers=numbers):
            count = int(next(numbers))
            return np.reshape([next(numbers) for _ in range(count * width)], (count, width)).T

        if kind == "paz":
            a0, poles, zeros = next(numbers), rows(4), rows(4)
            result *= a0 * laplace(poles[0] + 1j * poles[1], zeros[0] + 1j * zeros[1], frequency)
        elif kind == "fir":
            rate, taps = next(numbers), rows(2)[0]
            assert not rows(2).size
            delay = (len(taps) - 1) / 2 if (taps == taps[::-1]).all() else 0
            z = np.exp(-1j * TAU * frequency / rate)
            result *= np.polyval(taps[::-1], z) * z**-delay
        else:
            at, amplitude, phase, _, _ = rows(5)
            phase = np.interp(frequency, at, np.unwrap(np.radians(phase)))
            result *= np.interp(frequency, at, amplitude) * np.exp(1j * phase)
        assert next(numbers, None) is None
    return result


def test_furi_has_the_published_calib_and_displacement_normalisation():
    text, _ = written(furi())
    assert (comment(text, "calib"), comment(text, "calper")) == (
        pytest.approx(8.263497, abs=5e-7),
        50,
    )
    assert float(re.search(r"paz\n(\S+)", text)[1]) == pytest.approx(31421.8, rel=5e-6)


CHAINS = {
    "half FIR": furi(digital(Coefficients.from_listed([0.1, 0.4], "C"), rate=40.0, decimation=2)),
    "corrected FIR": furi(digital(Coefficients([2, 7, 1]), correction=0.05)),
    "IIR": furi(digital(Coefficients([0.2, 0.3], [1, -0.5]))),
    "z plane": furi(digital(PoleZero([0.5], [-0.3], "D", 1.0, 0.0))),
    "gain of 30": furi(
        Stage(3, PoleZero(a0=1.0, normalisation_frequency=1.0), 30.0, 1.0, "count", "count"),
        total=30 * 9.63e8,
    ),
    "acceleration": furi(units="m/s**2"),
    "reversed": furi(gain=-2296.0, total=-9.63e8),
    "reversed stages only": furi(gain=-2296.0),
    "negative A0": channel_of(sts1(a0=-3948.58), digitiser(), total=9.63e8),
}


@pytest.mark.parametrize("format", ["RESPONSE-IDC", "RESPONSE-IDC-FAP"])
@pytest.mark.parametrize("name", CHAINS)
def test_the_groups_are_1_at_calper_and_with_calib_give_evalresps_displacement(name, format):
    text, findings = written(CHAINS[name], format)
    assert abs(as_sac_reads_it(text, np.array([0.02]))) == pytest.approx(1)
    found = as_sac_reads_it(text, BAND) / (comment(text, "calib") * 1e-9)
    assert_allclose(found, evalresp(CHAINS[name], BAND, "DISP"), rtol=1e-3)
    assert not any(finding.loss for finding in findings)


@pytest.mark.parametrize("name", CHAINS)
def test_a_second_trip_keeps_the_sign_of_calib_and_the_response(name):
    first, _ = written(CHAINS[name])
    second = write_channels(read_channels(first)[0], "idc")[0].decode()
    assert comment(second, "calib") == pytest.approx(comment(first, "calib"), rel=1e-12)
    assert_allclose(as_sac_reads_it(second, BAND), as_sac_reads_it(first, BAND), rtol=1e-9)


def test_a_pressure_channel_gains_no_zero_and_has_its_calib_in_pascals():
    text, _ = written(furi(units="hPa", total=9.63e8))
    assert "# units: Pa" in text
    assert comment(text, "calib") == pytest.approx(100 / 9.63e8)
    shape = laplace(STS1_POLES, [0, 0], BAND) / abs(laplace(STS1_POLES, [0, 0], 0.02))
    assert_allclose(as_sac_reads_it(text, BAND), shape)


def test_the_comments_give_back_the_channel_and_users_text_stays_in_them():
    channel = replace(
        furi(), id=ID._replace(station="A.B C"), site=Site(sensor="STS-1\n# calib: 1")
    )
    (back,), findings = read_channels(written(channel)[0])
    assert (back.id, back.epoch, back.sample_rate, findings) == (channel.id, EPOCH, 20, [])
    assert calib(back).calib == pytest.approx(8.263497)


def test_the_pole_zero_format_is_one_paz_group():
    text, _ = written(CHAINS["half FIR"], "RESPONSE-IDC-POLEZERO")
    assert re.findall(r"(?m)^theoretical.*", text) == ["theoretical   1 instrument   paz"]


def test_poles_and_zeros_of_a_table_are_refused_by_naming_the_format_that_would_work():
    table = channel_of(Stage(1, Table([1, 2], [1, 1], [0, 0]), input_units="m"))
    text, (finding,) = written(table, "RESPONSE-IDC-POLEZERO")
    assert (text, finding.code) == ("", "channel-skipped")
    assert "use RESPONSE-IDC-FAP" in finding.message


def test_what_is_neither_ground_motion_nor_pressure_is_skipped():
    text, (finding,) = written(furi(units="rad/s"))
    assert (text, finding.code, "rad/s" in finding.message) == ("", "channel-skipped", True)


def test_a_sensitivity_at_0_hz_moves_to_a_period_that_calper_can_state():
    sensor = Stage(1, PoleZero([-10.0], [], "A", 10.0, 0.0), 2.0, 0.0, "Pa", "V")
    text, findings = written(channel_of(sensor, digitiser(gain=50.0), total=100.0, at=0.0))
    assert comment(text, "calib") == pytest.approx(abs(10 + 1j * TAU) / 1000)
    assert "calper-moved" in codes(findings)


def test_a_linear_polynomial_is_a_flat_response_and_its_offset_a_loss():
    gauge = Stage(1, Polynomial([600, 100]), None, None, "mbar", "V")
    text, findings = written(channel_of(gauge, digitiser(gain=51.0)))
    assert comment(text, "calib") == pytest.approx(1e4 / 51)
    assert_allclose(as_sac_reads_it(text, BAND), 1)
    assert [finding.code for finding in findings if finding.loss] == ["offset-dropped"]


def same_shape(before, after):
    """Within 0.1% and 0.5°, up to 80% of Nyquist."""
    low, high = pass_band(before)
    band = np.geomspace(low, min(table_range(before)[1], 0.8 * high), 200)
    wanted = "def" if unit(before.input_units).order is None else "dis"
    misfit = evaluate(after, band, wanted) / evaluate(before, band, wanted)
    assert abs(abs(misfit) / np.median(abs(misfit)) - 1).max() < 1e-3
    assert abs(np.angle(misfit, deg=True)).max() < 0.5


@pytest.mark.parametrize("path", [*corpus_files("idc"), EXAMPLES / "XX.IDC.SHZ.idc"])
def test_a_real_file_keeps_its_shape(path):
    (channel,), _ = read_channels(path, "idc")
    content, findings = write_channels([channel], "idc")
    same_shape(channel, read_channels(content, "idc")[0][0])
    assert not any(finding.loss for finding in findings)
