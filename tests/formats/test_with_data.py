"""`export --data`, from the command line to ObsPy."""

import obspy
import pytest

from tests.formats.seed.test_waveforms import SAMPLES, recorded
from tests.formats.seed.volumes import EXAMPLE, evalresp, obspy_channels
from tests.pipeline import read_channels

both_formats = pytest.mark.parametrize("format", ["SEED", "IMS"])


@pytest.fixture(autouse=True)
def _example(cli):
    assert cli("import", EXAMPLE).code == 0


@pytest.mark.parametrize(("format", "known_as"), [("SEED", "MSEED"), ("IMS", "GSE2")])
@pytest.mark.parametrize("flags", [("--data", "a", "b"), ("--data", "a", "--data", "b")], ids=str)
def test_obspy_gets_the_samples_of_every_file(cli, tmp_path, format, known_as, flags):
    recorded(tmp_path / "a", "2021-05-06")
    recorded(tmp_path / "b", "2021-05-07")
    result = cli("export", "--format", format, "-o", "out", *flags)
    assert result.code == 0, result.err
    traces = obspy.read("out", known_as)
    assert [trace.data.tolist() for trace in traces] == [SAMPLES.tolist()] * 2
    assert [trace.stats.starttime.day for trace in traces] == [6, 7]
    (channel,), _ = read_channels(tmp_path / "out")
    assert channel.id.label == "XX.RESP1.00.BHZ"
    if format == "SEED":
        ours, source = (obspy_channels(each)[0] for each in (tmp_path / "out", EXAMPLE))
        assert evalresp(ours, [0.01, 1]) == pytest.approx(evalresp(source, [0.01, 1]), rel=1e-4)


@both_formats
def test_data_with_no_response_is_refused_and_nothing_is_written(cli, tmp_path, format):
    early = recorded(tmp_path / "a", "2019-05-06")
    result = cli("export", "--format", format, "--data", early, "-o", "out")
    assert (result.code, (tmp_path / "out").exists()) == (1, False)
    assert "XX.RESP1.00.BHZ, 2019-05-06" in result.err


@both_formats
def test_without_data_the_metadata_is_written_and_that_is_said(cli, format):
    result = cli("export", "--format", format, "-o", "out")
    assert (result.code, "[no-data]" in result.err) == (0, True)


def test_a_format_that_holds_no_waveforms_is_bad_usage(cli, tmp_path):
    result = cli("export", "--format", "resp", "--data", recorded(tmp_path / "a"))
    assert (result.code, "SEED" in result.err) == (2, True)
