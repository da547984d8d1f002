import json
import os
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from bdsresp.model.channel import Channel, Site, Stage
from bdsresp.model.filters import Coefficients, PoleZero, Polynomial, Table
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch
from bdsresp.transfer.evaluate import evaluate
from tests.formats.ims.samples import FURI_POLES, MESSAGE, digital, furi, message_shape
from tests.pipeline import codes, read_channels, resolved, write_channels

BAND = np.geomspace(0.001, 8, 50)
BHZ = ChannelId("XX", "ABC", "", "BHZ")


def written(channel, format="IMS-RESPONSE"):
    content, findings = write_channels([channel], format)
    return content.decode("ascii").splitlines(), findings


def again(channel, format="IMS-RESPONSE"):
    (back,), findings = read_channels(write_channels([channel], format)[0])
    assert not findings
    return back


def headers(lines):
    return [line[:4] for line in lines[5:-1] if line[0] != " "]


def alone(*stages, id=BHZ, **fields):
    return resolved(Channel(id, stages=stages, sample_rate=20.0, **fields))


def test_furi_has_the_published_calib_in_exact_columns():
    lines, findings = written(furi())
    assert (lines[0], lines[3], lines[-1]) == ("BEGIN IMS2.0", "DATA_TYPE RESPONSE IMS2.0", "STOP")
    cal2, network, instrument, paz2, *roots, dig2 = lines[4:-1]
    assert float(cal2[27:42]) == pytest.approx(8.263497, abs=5e-7)
    assert (
        cal2[:27] + cal2[42:] == "CAL2 FURI  BHE 00   STS-1    50.000    20.00000 1999/04/21 00:00"
    )
    assert (network, instrument) == (" (network code: IU)", " (instrument: Streckeisen STS-1 VBB)")
    assert float(paz2[10:25]) == pytest.approx(3948.58 * 2296 * 1e-9, rel=2e-5)
    assert paz2[:10] + paz2[25:] == "PAZ2  1 V                  4   3"
    assert [complex(float(row[1:16]), float(row[17:32])) for row in roots] == [*FURI_POLES, 0, 0, 0]
    assert dig2 == "DIG2  2  4.19430000e+05    20.00000"
    assert not any(finding.loss for finding in findings)


def test_every_kind_of_block_comes_back_as_it_went_in():
    lines, _ = written(read_channels(MESSAGE)[0][0])
    original = [line for line in MESSAGE.splitlines() if "remark" not in line]
    # Only the scale factor, which now meets calib, and the amplifier's line may differ.
    changed = [ours for ours, theirs in zip(lines[3:], original[3:], strict=True) if ours != theirs]
    assert [line[:7] for line in changed] == ["PAZ2  1", "GEN2  2"]
    scale = float(changed[0][10:25])
    assert 0.4048 * abs(message_shape(5.0)) * scale / 1e-7 == pytest.approx(1, rel=1e-8)


def test_a_recursive_filter_is_a_digital_paz2():
    b, a = signal.butter(3, 0.1, "high", fs=20)
    channel = furi(replace(digital(Coefficients(b, a)), gain_frequency=1.0), total=None)
    lines, findings = written(channel)
    assert headers(lines) == ["PAZ2", "DIG2", "PAZ2"]
    assert "iir-as-roots" in codes(findings)
    effect = evaluate(again(channel), BAND[20:]) / evaluate(again(furi()), BAND[20:])
    assert effect == pytest.approx(signal.freqz(b, a, BAND[20:], fs=20)[1], rel=1e-4)


def test_roots_that_nine_digits_cannot_hold_are_a_loss():
    _, findings = written(furi(digital(PoleZero([0.9999999996], [1, 0], "D", 1.0, 0.02))))
    assert "precision-lost" not in codes(findings)
    notch = np.exp(2j * np.pi * 0.001 / 20) * (1 - 3e-10)
    sharp = PoleZero([notch, notch.conjugate()], [0, 0], "D")
    _, findings = written(furi(digital(sharp)))
    assert [finding.code for finding in findings if finding.loss] == ["precision-lost"]


def test_a_filter_that_also_digitises_gets_a_dig2_with_its_gain():
    sensor = Stage(1, PoleZero([-1], [0], "B", 1.0, 5.0), 100.0, 5.0, "nm/s", "V")
    taps = Coefficients([3.0, 2.0, 1.0])
    both = Stage(2, taps, 5e5, 0.0, "V", "count", sample_rate=40.0, decimation=2, correction=0.02)
    channel = alone(sensor, both)
    lines, findings = written(channel)
    assert lines[-4:-1] == [
        "DIG2  2  5.00000000e+05    40.00000",
        "FIR2  3   1.00e+00    2    0.020 A    3",
        "  5.00000000e-01  3.33333333e-01  1.66666667e-01",
    ]
    assert "fir-normalised" in codes(findings)
    assert evaluate(again(channel), BAND, "vel") == pytest.approx(evaluate(channel, BAND))


@pytest.mark.parametrize("total", [9.63e8, -9.63e8])
@pytest.mark.parametrize("format", ["IMS-RESPONSE", "IMS-POLEZERO", "IMS-FAP"])
def test_a_reversed_channel_stays_reversed_and_keeps_its_calibration(format, total):
    channel = furi(gain=-2296.0, total=total)
    back = again(channel, format)
    assert evaluate(back, BAND, "vel") == pytest.approx(-evaluate(furi(), BAND), rel=0.02)
    assert back.calibration.factor == pytest.approx(np.sign(total) * 8.263497e-9, rel=1e-7)


def test_what_the_columns_cannot_hold_comes_back_from_comments():
    channel = furi(
        id=ChannelId("X (Y", "A B", "1234", "BDZ"),
        epoch=Epoch.of("2020-01-01T00:00:59.5", "2020-06-30T23:59:59"),
        overall=Stage(0, None, 9.63e8, 0.03, "m/s", "count"),
        sample_rate=100 / 7,
    )
    lines, findings = written(channel)
    assert lines[4][43:] == "33.3333 14.28571429 2020/01/01 00:00 2020/06/30 23:59"
    assert "epoch-rounded" in codes(findings)
    back = again(channel)
    assert (back.id, back.epoch, back.site.sensor) == (
        channel.id,
        channel.epoch,
        channel.site.sensor,
    )
    assert (back.calibration.frequency, back.calibration.units) == (0.03, "m")
    assert back.sample_rate == pytest.approx(100 / 7, rel=1e-14)
    edited = "\n".join(lines).replace("2020/01/01", "2019/01/01").replace("33.3333", " 30.000")
    (back,), _ = read_channels(edited)
    assert back.epoch == Epoch.of("2019-01-01", "2020-06-30T23:59:59")
    assert back.calibration.frequency == pytest.approx(1 / 30)


def test_sample_rates_that_do_not_follow_from_the_decimations_survive():
    channel = furi(digital(Coefficients([0.7, 0.3]), rate=10.0))
    assert "sample-rate-mismatch" in codes(written(channel)[1])
    assert again(channel).stages[2].sample_rate == 10


def test_users_text_stays_on_its_line():
    text = "Güralp\nSTOP\nCAL2 x) \\"
    first, second = furi().stages
    for description in (text, "Input units: m/s", "a" * 24 + "="):
        stages = (replace(first, description=description), second)
        channel = furi(stages=stages, site=Site(sensor=text))
        assert headers(written(channel)[0]) == ["PAZ2", "DIG2"]
        back = again(channel)
        assert back.site.sensor == "Guralp STOP CAL2 x) /"
        assert evaluate(back, BAND, "vel") == pytest.approx(evaluate(channel, BAND), rel=1e-4)


def test_pressure_is_in_pascals_with_no_added_zero_whatever_the_code():
    channel = alone(Stage(1, PoleZero([-0.06], [0]), 5000.0, 1.0, "hPa", "count"))
    lines, _ = written(channel)
    assert float(lines[4][27:42]) == 0.02
    back = again(channel)
    assert (back.calibration.units, len(back.stages[0].filter.zeros)) == ("Pa", 1)


def test_a_linear_polynomial_is_a_gain_and_its_offset_a_loss():
    sensor = Stage(1, Polynomial([600, 100]), input_units="mbar", output_units="V")
    channel = alone(sensor, Stage(2, None, 51.0, 0.0, "V", "count"))
    assert [finding.code for finding in written(channel)[1] if finding.loss] == ["offset-dropped"]
    assert again(channel).calibration.factor == pytest.approx(100 * 100 / 51)


@pytest.mark.parametrize("output", ["count", "V"])
@pytest.mark.parametrize("format", ["IMS-RESPONSE", "IMS-POLEZERO", "IMS-FAP"])
@pytest.mark.parametrize("units", ["m", "m/s", "m/s**2"])
def test_a_sensitivity_alone_stays_flat_to_its_own_input(format, units, output):
    channel = furi(stages=(), overall=Stage(0, None, 9.63e8, 0.02, units, output))
    content, _ = write_channels([channel], format)
    assert (b"PAZ2" in content or b"FAP2" in content) == (units != "m")
    (back,), _ = read_channels(content)
    wanted = {"m": "dis", "m/s": "vel", "m/s**2": "acc"}[units]
    assert evaluate(back, [0.002, 0.02, 2], wanted) == pytest.approx([9.63e8] * 3, rel=1e-3)
    assert back.output_units == output


@pytest.mark.parametrize(
    ("channel", "cause"),
    [
        (furi(id=ChannelId("XX", "STATION", "", "BHZ")), "5 ASCII characters for the station"),
        (alone(Stage(1, PoleZero(), 1.0, 1.0, "K", "count")), "ground motion or pressure"),
        (furi(digital(Coefficients(np.linspace(0, 2e-4, 10000)))), "4 columns for the coeff"),
    ],
)
def test_a_channel_that_ims_cannot_hold_is_skipped_and_the_rest_written(channel, cause):
    content, findings = write_channels([channel, furi()], "IMS-RESPONSE")
    assert content == write_channels([furi()], "IMS-RESPONSE")[0]
    (loss,) = (finding for finding in findings if finding.loss)
    assert loss.code == "channel-skipped"
    assert cause in loss.message


def test_the_pole_zero_form_is_one_paz2_to_counts():
    lines, _ = written(furi(), "IMS-POLEZERO")
    assert headers(lines) == ["PAZ2"]
    # The constant of the published SAC file, per nm.
    assert (lines[7][8], float(lines[7][10:25])) == ("C", pytest.approx(3802.483, rel=1e-5))


def test_the_pole_zero_form_of_a_table_names_the_format_that_works():
    channel = alone(Stage(1, Table([0.1, 8], [1, 1], [0, 0]), 1.0, 1.0, "m", "count"))
    assert "use IMS-FAP" in written(channel, "IMS-POLEZERO")[1][-1].message


def test_the_table_form_is_counts_per_nm_in_exact_columns():
    lines, findings = written(furi(), "IMS-FAP")
    header, *rows = lines[7:-1]
    assert (header[:9], int(header[24:27])) == ("FAP2  1 C", len(rows))
    assert {(len(row), row[5]) for row in rows} == {(32, ".")}
    frequency, amplitude, phase = np.array([[r[1:11], r[12:27], r[28:32]] for r in rows], float).T
    s = 2j * np.pi * frequency
    expected = 3802.483 * s**3 / np.prod([s - pole for pole in FURI_POLES], axis=0)
    assert amplitude == pytest.approx(abs(expected), rel=1e-5)
    assert phase == pytest.approx(np.angle(expected, deg=True), abs=0.5)
    assert {"tabulated", "phase-rounded"} <= codes(findings)


def test_whole_degrees_leave_a_table_made_from_roots_within_a_degree():
    poles = [-40.956 - 17.316j, -40.956 + 17.316j, -0.099, -0.921 - 0.389j, -0.921 + 0.389j]
    sensor = Stage(1, PoleZero(poles, [-1.0], "A", 79570.0, 1.0), 1.0, 1.0, "m/s", "count")
    channel = resolved(Channel(furi().id, stages=(sensor,), sample_rate=40.0))
    (back,), _ = read_channels(write_channels([channel], "IMS-FAP")[0])
    band = np.geomspace(0.002, 16, 2000)
    ratio = evaluate(back, band, "vel") / evaluate(channel, band, "vel")
    assert abs(np.angle(ratio, deg=True)).max() < 0.8


def test_a_table_of_more_than_999_rows_is_thinned_within_a_tenth_of_a_percent():
    rows = np.geomspace(0.001, 10, 2000)
    table = Table(rows, rows / np.hypot(1, rows), np.zeros(2000))
    back = again(alone(Stage(1, table, 1e9, 1.0, "m", "count")))
    assert len(back.stages[0].filter.frequency) <= 999
    assert evaluate(back, BAND) == pytest.approx(1e9 * BAND / np.hypot(1, BAND), rel=1e-3)


@st.composite
def channels(draw):
    corners = draw(st.lists(st.floats(0.01, 100), max_size=4))
    poles = [-corner * turn for corner in corners for turn in (0.6 + 0.8j, 0.6 - 0.8j)]
    roots = PoleZero(poles, [0] * draw(st.integers(0, 2)), draw(st.sampled_from("AB")))
    units = draw(st.sampled_from(["m", "nm/s", "m/s", "m/s**2", "Pa", "mbar"]))
    gain = draw(st.floats(1e-3, 1e4)) * draw(st.sampled_from([1, -1]))
    stages = [
        Stage(1, roots, gain, draw(st.floats(0.01, 5)), units, "V"),
        Stage(2, None, draw(st.floats(0.1, 100)), 1.0, "V", "V"),
        Stage(3, None, 4e5, 0.0, "V", "count", decimation=draw(st.integers(1, 3))),
    ]
    for number in range(4, draw(st.integers(4, 7))):
        symmetry, decimation = draw(st.sampled_from("ABC")), draw(st.integers(2, 5))
        taps = Coefficients.from_listed(
            [*draw(st.lists(st.floats(0, 0.1), max_size=7)), 1], symmetry
        )
        stages.append(digital(taps, None, decimation, number, correction=draw(st.floats(0, 0.5))))
    return alone(*stages)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(channels())
def test_any_chain_survives_and_a_second_export_is_the_same(channel):
    units = "def" if channel.calibration or channel.input_units in ("Pa", "mbar") else "dis"
    back = again(channel)
    assert evaluate(back, BAND, units) == pytest.approx(evaluate(channel, BAND, units), rel=1e-4)
    assert written(back)[0] == written(channel)[0]


PYROCKO = """
import json, sys
from pyrocko.io import ims

# Pyrocko parses a FAP2 phase as an integer and then refuses it for not being a float.
ims.FAP2Data.validated = ims.FAP2Data.regularized
for section in ims.iload_string(sys.stdin.buffer.read()):
    if isinstance(section, ims.CAL2Section):
        blocks = [section.cal2, *section.stages]
        found = [{"kind": type(b).__name__, **dict(b.T.inamevals(b))} for b in blocks]
        print(json.dumps(found, default=lambda root: [root.real, root.imag]))
"""


def test_pyrocko_reads_our_numbers():
    python = os.environ.get("BDSRESP_PYROCKO_PYTHON")
    if not python:
        pytest.skip("BDSRESP_PYROCKO_PYTHON is not set")
    content = write_channels([furi(), *read_channels(MESSAGE)[0]], "IMS-RESPONSE")[0]
    content += write_channels([furi()], "IMS-FAP")[0]
    output = subprocess.check_output(
        [python, "-c", PYROCKO], input=content.replace(b"IMS2.0", b"IMS1.0")
    )
    (cal2, paz2, dig2), whole, (_, fap2) = map(json.loads, output.splitlines())

    assert [cal2[key] for key in ("station", "location", "channel")] == ["FURI", "00", "BHE"]
    assert cal2["calibration_factor"] == pytest.approx(8.263497e-9, rel=1e-7)
    assert (cal2["calibration_period"], cal2["sample_rate"], cal2["tmin"]) == (50, 20, 924652800)
    assert [complex(*root) for root in paz2["poles"] + paz2["zeros"]] == [*FURI_POLES, 0, 0, 0]
    assert paz2["scale_factor"] * dig2["sensitivity"] == pytest.approx(3802.483, rel=1e-5)

    assert [block["kind"] for block in whole] == [
        "CAL2",
        "PAZ2",
        "GEN2",
        "DIG2",
        "FIR2",
        "FIR2",
        "PAZ2",
    ]
    assert (whole[4]["symmetry"], whole[4]["factors"]) == ("B", [0.0625, 0.25, 0.375])
    assert whole[5]["factors"] == [0.5, 0.4, 0.15, -0.04, -0.02, 0.01]
    assert (whole[5]["decimation"], whole[5]["correction"]) == (2, 0.015)
    assert (whole[6]["poles"], whole[6]["zeros"], whole[6]["scale_factor"]) == (
        [[0.99, 0]],
        [[1, 0]],
        0.995,
    )

    at = fap2["frequencies"].index(0.02)
    assert fap2["amplitudes"][at] == pytest.approx(1 / 8.263497, rel=1e-7)
