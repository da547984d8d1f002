import io
import re
from dataclasses import replace

import pytest
from numpy.testing import assert_allclose
from obspy import Trace
from obspy.io.sac import attach_paz

from bdsresp.model.channel import Channel, Site, Stage
from bdsresp.model.filters import Coefficients, PoleZero, Table
from bdsresp.transfer.evaluate import evaluate
from tests.corpus import corpus_files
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


def written(*channels):
    content, findings = write_channels([resolved(each) for each in channels], "sacpz")
    return content.decode(), findings


def paz_of(text):
    trace = Trace()
    attach_paz(trace, io.StringIO(text))
    return trace.stats.paz


def by_obspy(text):
    paz = paz_of(text)
    return paz.gain * laplace(paz.poles, paz.zeros, BAND)


def undated(content):
    return re.sub(rb"CREATED.*", b"", content)


def with_stage_2(filter, gain=1.0):
    between = Stage(2, filter, gain, 0.02, "V", "V")
    return channel_of(sts1(), between, digitiser(3), total=2296 * 419430 * gain)


def test_furi_has_the_published_three_zeros_and_constant():
    text, findings = written(furi())
    paz = paz_of(text)
    assert (paz.zeros, paz.poles) == ([0, 0, 0], STS1_POLES)
    assert paz.gain == pytest.approx(3.80248e12, rel=1e-6)
    assert not findings


def test_poles_in_hertz_are_written_in_radians():
    roots = PoleZero([pole / TAU for pole in STS1_POLES], [0, 0], "B", 100.01869, 0.02)
    paz = paz_of(written(channel_of(replace(sts1(), filter=roots), digitiser(), total=9.63e8))[0])
    assert_allclose(paz.poles, STS1_POLES)
    assert paz.gain == pytest.approx(3.80248e12, rel=1e-6)


@pytest.mark.parametrize(
    "channel",
    [
        with_stage_2(PoleZero([-30.0], [], "A", abs(30 + 0.02j * TAU), 0.02)),
        with_stage_2(PoleZero([-5.0], [], "B", 5.0, 0.0)),
        with_stage_2(PoleZero(a0=1.0, normalisation_frequency=0.02)),
        with_stage_2(PoleZero(a0=1.0, normalisation_frequency=0.02), 30.0),
        with_stage_2(None, -2.0),
        furi(units="m", total=2296 * 419430),
        furi(units="m/s**2", total=2296 * 419430),
    ],
    ids=["low-pass", "low-pass in Hz", "empty", "gain of 30", "reversed", "m", "m/s**2"],
)
def test_all_analogue_stages_are_merged_into_evalresps_displacement_response(channel):
    assert_allclose(by_obspy(written(channel)[0]), evalresp(channel, BAND, "DISP"), rtol=1e-9)


def test_good_channels_are_written_and_a_log_channel_is_listed_as_skipped():
    log = Channel(ID._replace(channel="LOG"), EPOCH)
    pressure = replace(furi(units="Pa"), id=ID._replace(channel="BDF"))
    text, findings = written(furi(), log, pressure, furi(gain=2296e-9, units="nm/s", total=0.963))
    first, second, third = text.strip().split("\n\n")
    assert [len(paz_of(each).zeros) for each in (first, second, third)] == [3, 2, 3]
    assert re.search(r"INPUT UNIT +: PA\n", second)
    assert_allclose(by_obspy(third), by_obspy(first))
    assert [(f.code, f.place.channel.channel, f.loss) for f in findings] == [
        ("channel-skipped", "LOG", True)
    ]


@pytest.mark.parametrize(
    ("taps", "loss"), [([0.005, 0.99, 0.005], False), ([0.25, 0.5, 0.25], True)]
)
def test_dropping_a_digital_stage_is_a_loss_if_it_shapes_the_pass_band(taps, loss):
    _, findings = written(furi(digital(Coefficients(taps))))
    assert [(f.code, f.loss) for f in findings] == [("stages-dropped", loss)]


def test_a_total_at_odds_with_the_stages_is_written_and_called_a_loss():
    text, findings = written(furi(total=5e8))
    assert paz_of(text).gain == pytest.approx(3948.58 * 5e8)
    assert [(f.code, f.loss) for f in findings] == [("sensitivity-mismatch", True)]


def test_a_table_is_skipped_by_naming_the_format_that_would_work():
    text, (finding,) = written(channel_of(Stage(1, Table([1, 2], [1, 1], [0, 0]), input_units="m")))
    assert not text
    assert "use RESPONSE-RAW-FAP" in finding.message


def test_the_header_gives_back_the_channel_its_site_and_its_calibration():
    site = Site(8.9, 38.7, 2565.0, 5.0, 90.0, 0.0, sensor="STS-1\nPOLES 9", description="Mt. Furi")
    channel = resolved(replace(furi(), site=site))
    (back,), findings = read_channels(write_channels([channel], "sacpz")[0])
    assert (back.id, back.epoch, back.sample_rate) == (ID, EPOCH, 20)
    assert back.site == replace(site, sensor="STS-1 POLES 9")
    assert (back.calibration, findings) == (channel.calibration, [])


@pytest.mark.parametrize(
    "path", corpus_files("sacpz", without=["BAD_IU.COLA.00.BHZ_emdash_for_number.sacpz"])
)
def test_a_real_file_comes_back_the_same_and_a_second_trip_changes_nothing(path):
    channels, _ = read_channels(path, "sacpz")
    first, findings = write_channels(channels, "sacpz")
    again, _ = read_channels(first, "sacpz")
    for before, after in zip(channels, again, strict=True):
        assert (after.id, after.epoch) == (before.id, before.epoch)
        assert_allclose(evaluate(after, BAND), evaluate(before, BAND), rtol=1e-12)
    assert undated(write_channels(again, "sacpz")[0]) == undated(first)
    assert codes(f for f in findings if f.loss) == set()
