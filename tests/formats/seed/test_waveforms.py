import io

import numpy as np
import obspy
import pytest

from bdsresp import NotFoundError
from tests.formats.seed.volumes import EXAMPLE, control_blockettes, evalresp, obspy_channels
from tests.pipeline import codes

SAMPLES = np.random.default_rng(4).integers(-30_000, 30_000, 3000)


def recorded(path, start="2021-05-06", dtype="int32", **options):
    codes = {"network": "XX", "station": "RESP1", "location": "00", "channel": "BHZ"}
    header = {**codes, "sampling_rate": 40, "starttime": obspy.UTCDateTime(start)}
    obspy.Trace(SAMPLES.astype(dtype), header).write(str(path), "MSEED", **options)
    return path


@pytest.fixture
def export(sqlite_store):
    sqlite_store.import_files([EXAMPLE])
    return lambda *data: sqlite_store.export(format="SEED", data=data)


@pytest.mark.parametrize(
    ("encoding", "dtype", "length"),
    [("STEIM2", "int32", 512), ("STEIM1", "int32", 4096), ("INT16", "int16", 256),
     ("FLOAT64", "float64", 8192)],
)  # fmt: skip
def test_obspy_gets_the_samples_and_the_response_from_a_full_volume(
    export, tmp_path, encoding, dtype, length
):
    content = export(
        recorded(tmp_path / "a", dtype=dtype, encoding=encoding, reclen=length)
    ).content
    (trace,) = obspy.read(io.BytesIO(content))
    assert trace.data.tolist() == SAMPLES.tolist()
    assert (trace.id, trace.stats.starttime) == ("XX.RESP1.00.BHZ", obspy.UTCDateTime(2021, 5, 6))
    ours, source = (evalresp(obspy_channels(each)[0], [0.01, 1, 15]) for each in (content, EXAMPLE))
    assert ours == pytest.approx(source, rel=1e-4)


@pytest.mark.parametrize("order", "<>")
def test_records_of_several_lengths_are_padded_and_indexed_in_time_order(export, tmp_path, order):
    late = recorded(tmp_path / "late", "2021-05-07", reclen=512, byteorder=order)
    report = export(late, recorded(tmp_path / "early", reclen=4096))
    traces = obspy.read(io.BytesIO(report.content))
    assert [trace.data.tolist() for trace in traces] == [SAMPLES.tolist()] * 2
    assert "records-padded" in codes(report.findings)

    found = control_blockettes(report.content)
    (span_record,) = (number for number, type, _ in found if type == 70)
    assert next(text for _, type, text in found if type == 12).endswith(b"~%06d" % span_record)
    early = (tmp_path / "early").stat().st_size // 4096
    first, second = (text[7:] for _, type, text in found if type == 74)
    assert first == (
        b"RESP100BHZ2021,126,00:00:00.0000~%06d012021,126,00:01:14.9750~%06d01000XX"
        % (span_record + 1, span_record + early)
    )
    assert second.endswith(b"~%06d01000XX" % (len(report.content) // 4096))


def test_without_data_the_volume_is_dataless_and_says_so(export):
    report = export()
    assert "no-data" in codes(report.findings)
    assert len(obspy_channels(report.content)) == 1


def test_data_with_no_response_is_an_error_naming_channel_and_time(export, tmp_path):
    with pytest.raises(NotFoundError, match=r"XX\.RESP1\.00\.BHZ, 2019-05-06"):
        export(recorded(tmp_path / "a", "2019-05-06"))
