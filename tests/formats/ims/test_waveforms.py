from io import BytesIO

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bdsresp.formats.ims import cm6
from bdsresp.model.times import Epoch
from tests.formats.ims.samples import furi
from tests.pipeline import codes, read_channels, write_channels

START = obspy.UTCDateTime("2020-02-14T12:00:00.025")
RANDOM = np.random.default_rng(4)

# The checksum is an absolute value, as Pyrocko has it too. ObsPy compares it with a signed one.
pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning", "ignore:Checksum differs only in absolute value"
)


def exported(tmp_path, samples, channels=None, **stats):
    """The message, what ObsPy reads in it, and the findings."""
    header = {"network": "IU", "station": "FURI", "location": "00", "channel": "BHE"}
    trace = obspy.Trace(samples, header | {"sampling_rate": 20.0, "starttime": START} | stats)
    path = tmp_path / "data.mseed"
    trace.write(str(path), "MSEED", encoding=samples.dtype.name.upper())
    content, findings = write_channels(channels or [furi()], "IMS", data=[path])
    return content, obspy.read(BytesIO(content), "GSE2") if b"WID2" in content else [], findings


def test_obspy_gets_the_samples_and_the_header_and_we_get_the_response(tmp_path):
    sizes = 2 ** RANDOM.integers(0, 27, 150_000)
    samples = RANDOM.integers(-sizes, sizes).astype(np.int32)
    content, (trace,), findings = exported(tmp_path, samples)
    assert np.array_equal(trace.data, samples)
    stats, more = trace.stats, trace.stats.gse2
    assert (trace.id, more.auxid, stats.starttime, stats.sampling_rate) == (
        "IU.FURI..BHE",
        "00",
        START,
        20,
    )
    assert (more.datatype, stats.calib, more.calper, more.instype) == ("CM6", 8.2635, 50, "STS-1")
    assert (more.lat, more.lon, more.elev, more.edepth) == (8.8952, 38.6798, 2.57, 0.005)
    assert (more.hang, more.vang) == (90, 90)
    assert codes(findings) == {"metadata-dropped"}
    assert max(map(len, content.split(b"DAT2")[1].splitlines())) == 80
    assert read_channels(content)[0] == read_channels(write_channels([furi()], "IMS")[0])[0]


@pytest.mark.parametrize("count", [1, 2, 79, 80, 81, 160])
def test_lines_may_end_anywhere(tmp_path, count):
    _, (trace,), _ = exported(tmp_path, np.ones(count, np.int32))
    assert trace.data.tolist() == [1] * count


@pytest.mark.parametrize(
    ("samples", "encoding"),
    [
        ([2**29 - 1], "CM6"),
        ([-(2**29)], "INT"),
        (np.arange(-7, 8) * 2**20 + np.arange(15) * 2**27, "CM6"),
        ([2**31 - 1, -(2**31) + 1, 0, 2**31 - 1, 2**31 - 1, 5, -7], "INT"),
        ([-(2**31), 2**31 - 1, -(2**31), -(2**31), 3], "INT"),
    ],
)
def test_extreme_values_come_through(tmp_path, samples, encoding):
    _, (trace,), findings = exported(tmp_path, np.array(samples, np.int32))
    assert (trace.data.tolist(), trace.stats.gse2.datatype) == (list(samples), encoding)
    assert ("data-not-compressed" in codes(findings)) == (encoding == "INT")


@pytest.mark.parametrize("word", [b"CHK2", b"WID2", b"STOP", b"CAL2"])
def test_compressed_samples_may_spell_a_keyword(tmp_path, word):
    # These letters are single characters of CM6: 0 to 15, then the same with a minus sign.
    letters = "+-0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
    second = [0] * 80
    held = 0
    for code in map(letters.index, word.decode()):
        if code >= 32:
            held = (code - 32) * 32
        else:
            second.append(held + code if held else code if code < 16 else 16 - code)
            held = 0
    samples = np.cumsum(np.cumsum([*second, 0, 0])).astype(np.int32)
    content, (trace,), _ = exported(tmp_path, samples)
    assert b"\n" + word + b"++\n" in content
    assert np.array_equal(trace.data, samples)
    assert len(read_channels(content)[0]) == 1


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.integers(-(2**31), 2**31 - 1) | st.integers(-4, 4).map(lambda n: n * 5 * 10**7)))
def test_the_checksum_is_that_of_a_running_sum(samples):
    total = 0
    for sample in samples:
        total = int(np.fmod(total + np.fmod(sample, 10**8), 10**8))
    assert cm6.checksum(np.array(samples, np.int32)) == abs(total)


def test_floats_are_written_only_if_they_are_whole(tmp_path):
    _, (trace,), _ = exported(tmp_path, np.array([1, -2e6, 3], np.float32))
    assert trace.data.tolist() == [1, -2_000_000, 3]
    for samples in ([1, 2.5], [1, np.nan], [1, 2.0**31]):
        _, traces, findings = exported(tmp_path, np.array(samples))
        assert not traces
        assert [finding.code for finding in findings if finding.loss] == ["data-skipped"]


def test_samples_are_cut_where_the_response_changes(tmp_path):
    change = START + 5
    old = furi(epoch=Epoch.of("2020-01-01", change))
    new = furi(epoch=Epoch.of(change, START + 8), gain=1148.0, total=4.815e8)
    _, (first, second), findings = exported(tmp_path, np.arange(200, dtype=np.int32), [new, old])
    assert (first.data.tolist(), first.stats.calib) == (list(range(100)), 8.2635)
    assert (second.data.tolist(), second.stats.calib) == (list(range(100, 160)), 16.527)
    assert second.stats.starttime == change
    (loss,) = (finding for finding in findings if finding.loss)
    assert (loss.code, loss.place.epoch) == ("data-skipped", Epoch.of(START + 8, START + 10))


def test_a_start_between_milliseconds_is_rounded_and_said(tmp_path):
    late = obspy.UTCDateTime("2020-12-31T23:59:59.9996")
    _, (trace,), findings = exported(
        tmp_path, np.ones(3, np.int32), [furi(site=None)], starttime=late
    )
    assert trace.stats.starttime == obspy.UTCDateTime("2021-01-01")
    assert "data-time-rounded" in codes(findings)


def test_without_data_the_message_holds_responses_and_says_so():
    content, findings = write_channels([furi()], "IMS")
    assert content == write_channels([furi()], "IMS-RESPONSE")[0]
    assert "no-data" in codes(findings)
