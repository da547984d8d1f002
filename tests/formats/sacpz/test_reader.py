import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from obspy import Trace
from obspy.io.sac import attach_paz

from bdsresp.model.errors import InputError
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch
from bdsresp.transfer.evaluate import evaluate
from tests.corpus import corpus_file, corpus_files
from tests.formats.spellings import EXAMPLES, as_read, saved_forms
from tests.pipeline import codes, read_channels
from tests.transfer.chains import BAND, STS1_POLES, laplace

EXAMPLE = (EXAMPLES / "XX.SACPZ.00.BHZ.sacpz").read_text()
DAMAGED = "BAD_IU.COLA.00.BHZ_emdash_for_number.sacpz"
BARE = "ZEROS 2\nPOLES 2\n-4.5 4.25\n-4.5 -4.25\nCONSTANT 3e8\n"
BDS_NOTE = (
    "ZEROS 5\n" + "0.0000 0.0000\n" * 4 + "-3030.0000 0.0000\n"
    "POLES 4\n-0.3950 0.0000\n-3.8330 4.9790\n-3.8330 -4.9790\n-42.6800 0.0000\n"
    "CONSTANT 360.992094\n"
)


def by_obspy(path):
    trace = Trace()
    attach_paz(trace, str(path))
    paz = trace.stats.paz
    return paz.gain * laplace(paz.poles, paz.zeros, BAND)


@pytest.mark.parametrize("path", corpus_files("sacpz", without=[DAMAGED]))
def test_every_response_of_a_real_file_is_what_obspy_reads(path, tmp_path):
    # ObsPy takes one response a file, with no comment among the rows.
    bodies = re.split(r"(?m)^\* NETWORK.*", path.read_text())
    bodies = [re.sub(r"(?m)^(\*.*|\s*)\n", "", body + "\n") for body in bodies]
    channels, findings = read_channels(path, "sacpz")
    for channel, body in zip(channels, filter(None, bodies), strict=True):
        (tmp_path / "one").write_text(body)
        per_metre = 1e9 if path.name.startswith("cwb") else 1
        expected = per_metre * by_obspy(tmp_path / "one")
        assert_allclose(evaluate(channel, BAND, "dis"), expected, rtol=1e-9)
    assert codes(findings) <= {"calibration-frequency-derived"}


def test_the_damaged_real_file_is_refused_with_its_line():
    with pytest.raises(InputError, match=r"line 32, IU\.COLA\.00\.BHZ: a pole's real part is '—'"):
        read_channels(corpus_file(f"sacpz/{DAMAGED}"), "sacpz")


@pytest.mark.parametrize(
    ("name", "id", "start", "dip", "sensitivity", "at", "units"),
    [
        (
            "irisws_IU.ANMO.00.BHZ",
            "IU.ANMO.00.BHZ",
            "2002-11-19T21:07",
            -90,
            8.11548e8,
            0.02,
            "m/s",
        ),
        ("irisws_IC.BJT.00.BHE", "IC.BJT.00.BHE", "1999-02-10", 0, 1.25032e9, 0.02, "m/s"),
        ("obspy_IU.ANMO.00.BHZ", "IU.ANMO.00.BHZ", "2012-03-12T20:28", -90, 3.27508e9, 0.02, "m/s"),
        ("cwb_NM.MGMO.HHZ", "NM.MGMO..HHZ", "2009-03-25T18:15", -90, 2.5195e9, 1, "m/s"),
        (
            "rdseed5_TW.CHK.HLZ_accelerometer",
            "TW.CHK.10.HLZ",
            "2018-12-10",
            -90,
            312164,
            1,
            "m/s^2",
        ),
    ],
)
def test_each_style_of_header_is_understood(name, id, start, dip, sensitivity, at, units):
    (channel,), _ = read_channels(corpus_file(f"sacpz/{name}.sacpz"), "sacpz")
    assert (channel.id.label, channel.epoch.start) == (id, Epoch.of(start).start)
    assert channel.site.dip == dip
    stated = channel.calibration
    assert (1 / stated.factor, stated.frequency, stated.units) == (
        pytest.approx(sensitivity),
        at,
        units,
    )


def test_the_bds_notes_example_is_its_constant_times_its_roots_and_no_calibration():
    (channel,), findings = read_channels(BDS_NOTE)
    assert abs(evaluate(channel, 1.0)) == pytest.approx(360.992094**2)
    assert (channel.calibration, channel.input_units, findings) == (None, "m", [])


def test_the_example_names_its_channel_and_is_an_sts1():
    (channel,), _ = read_channels(EXAMPLE)
    assert (channel.id, channel.epoch) == (ChannelId.parse("XX.SACPZ.00.BHZ"), Epoch.of("2020"))
    expected = 3.974767e12 * laplace(STS1_POLES, [0, 0], BAND)
    assert_allclose(evaluate(channel, BAND, "vel"), expected, rtol=1e-9)


@saved_forms
def test_a_file_is_the_same_however_it_was_saved(saved):
    assert as_read(saved(EXAMPLE)) == as_read(EXAMPLE)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("ZEROS 2", "zeroes: 2  # at the origin"),
        ("ZEROS 2", "ZEROS 2\n0 0"),
        ("CONSTANT 3e8", "Constant = 300000000"),
        ("-4.5 -4.25", "-4.5, -4.25"),
        ("-4.5 -4.25", "-4.5 , -4.25"),
        ("-4.5 -4.25", "-4.5,-4.25"),
        ("-4.5 -4.25", "(-4.5, -4.25)"),
        ("-4.5 -4.25", "-4.5000-4.2500"),
        ("-4.5 -4.25", "-4.5e+00-4.25e+00"),
        ("-4.5 -4.25", "* a remark\n-4.5 -4.25 ! another"),
        ("ZEROS 2", "Poles and zeros of a geophone\nZEROS 2"),
    ],
)
def test_what_people_type_is_read(old, new):
    assert as_read(BARE.replace(old, new)) == as_read(BARE)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-4.5 4.25", "NaN 4.25", "line 3: a pole's real part"),
        ("-4.5 4.25", "-4.5", "line 3: a pole is two numbers"),
        ("-4.5 4.25", "-4,5", "line 3: a pole is two numbers"),
        ("-4.5 4.25", "-4. 5 4.25", "line 3: a pole is two numbers"),
        ("POLES 2", "POLES 1", "line 4: there are more rows"),
        ("POLES 2", "POLES 2000000000", "line 2: more than the limit"),
        ("3e8", "0", "line 5: CONSTANT is 0"),
        ("3e8", "", "line 5: CONSTANT is ''"),
        ("-4.5 -4.25\nCONSTANT 3e8\n", "", "line 3: .*cut short"),
        ("ZEROS 2", "* START : yesterday\nZEROS 2", "line 1: START"),
    ],
)
def test_damage_is_refused_with_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        as_read(BARE.replace(old, new), "sacpz")


@pytest.mark.parametrize(
    ("old", "new", "code", "poles", "constant"),
    [("CONSTANT 3e8", "", "keyword-missing", 2, 1), ("POLES 2", "POLES 3", "row-count", 3, 3e8)],
)
def test_what_sac_forgives_is_read_as_sac_reads_it_with_a_warning(old, new, code, poles, constant):
    (channel,), findings = read_channels(BARE.replace(old, new))
    expected = constant * laplace([-4.5 + 4.25j, -4.5 - 4.25j, 0][:poles], [0, 0], BAND)
    assert_allclose(evaluate(channel, BAND), expected)
    assert codes(findings) == {code}


def test_a_misspelt_keyword_does_not_pass_for_a_title_in_silence():
    _, (*_, finding) = read_channels(BARE.replace("ZEROS 2", "Number of zeros is 2"))
    assert "there is no ZEROS line" in finding.message


def test_constant_outranks_a_header_that_contradicts_it():
    (channel,), findings = read_channels(EXAMPLE.replace("3.974767e+12", "7.949534e+12"))
    assert 1 / channel.calibration.factor == pytest.approx(2 * 1.006632e9)
    assert "header-mismatch" in codes(findings)


def test_a_negative_constant_reverses_the_response():
    (normal,), (reversed_,) = (
        read_channels(EXAMPLE.replace("CONSTANT ", c))[0] for c in ("CONSTANT ", "CONSTANT -")
    )
    assert_allclose(evaluate(reversed_, BAND), -evaluate(normal, BAND))


def test_a_bare_file_is_in_metres_or_pascals_unless_the_user_says_otherwise():
    options = {}, {"channel": ChannelId(channel="BDF")}, {"units": "nm/s"}
    assert [as_read(BARE, **each)[0].input_units for each in options] == ["m", "Pa", "nm/s"]


def test_the_files_own_unit_outranks_the_users():
    (channel,), findings = read_channels(EXAMPLE, units="m/s")
    assert channel.input_units == "M"
    assert "units-ignored" in codes(findings)


def test_skip_bad_keeps_the_good_responses_of_a_file():
    joined = "".join(EXAMPLE.replace("BHZ", code) for code in ("BHE", "BHN", "BHZ"))
    joined = joined.replace("-3.918000e+01  4", "x  4", 1)
    channels, findings = read_channels(joined, skip_bad=True)
    assert [channel.id.channel for channel in channels] == ["BHN", "BHZ"]
    assert "bad-channel-skipped" in codes(findings)
    assert np.isfinite(evaluate(channels[0], BAND)).all()


def with_entry(key, entry):
    lines = EXAMPLE.splitlines()
    return "\n".join(f"* {key} {entry}" if line.startswith(f"* {key}") else line for line in lines)


@pytest.mark.parametrize(
    ("key", "entry", "value", "code"),
    [
        ("ELEVATION", "(KM): 1.2", 1200, "units-converted"),
        ("DEPTH", ": 50 cm", 0.5, "units-converted"),
        ("LONGITUDE", ": 1.19 W", -1.19, "units-converted"),
        ("AZIMUTH", "(rad): 1", 57.29578, "units-converted"),
        ("DEPTH", ": 300 ft", None, "text-ignored"),
        ("LATITUDE", ": 51 21 36", None, "text-ignored"),
    ],
)
def test_a_unit_in_the_header_is_converted_or_the_value_passed_over(key, entry, value, code):
    (channel,), findings = read_channels(with_entry(key, entry))
    assert getattr(channel.site, key.lower()) == pytest.approx(value)
    assert code in codes(findings)


def test_a_rate_may_be_in_kilohertz():
    assert as_read(with_entry("SAMPLE RATE", ": 0.04 kHz"))[0].sample_rate == 40


@pytest.mark.parametrize(
    "entry", [": 1.006632 (counts/(nm/s))", ": 1.006632 nm/s", "(NM/S): 1.006632"]
)
def test_the_unit_of_the_sensitivity_may_stand_anywhere(entry):
    (channel,), findings = read_channels(with_entry("SENSITIVITY", entry))
    assert channel.calibration.factor == pytest.approx(1 / 1.006632e9, abs=0, rel=1e-9)
    assert "header-mismatch" not in codes(findings)
