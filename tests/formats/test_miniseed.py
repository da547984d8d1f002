from datetime import UTC, datetime, timedelta
from io import BytesIO

import numpy as np
import obspy
import pymseed
import pytest

from bdsresp.formats import miniseed
from bdsresp.model.errors import InputError
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch

START = datetime(2020, 2, 14, 12, tzinfo=UTC)
BHZ = ChannelId("XX", "STA", "00", "BHZ")
SAMPLES = np.random.default_rng(1).integers(-9999, 9999, 4000, dtype=np.int32)


def version_2(path, *runs):
    """Each run is a channel code, the seconds after START and the samples, at 20 Hz."""
    header = {"network": "XX", "station": "STA", "location": "00", "sampling_rate": 20.0}
    stream = obspy.Stream(
        [
            obspy.Trace(samples, {**header, "channel": code, "starttime": after(seconds)})
            for code, seconds, samples in runs
        ]
    )
    stream.write(str(path), "MSEED", reclen=512)
    return path


def version_3(path, source_id="FDSN:XX_STA_00_B_H_Z", samples=SAMPLES, kind="i"):
    record = pymseed.MS3Record(reclen=9000, encoding=11 if kind == "i" else 0)
    record.sourceid, record.samprate = source_id, 20.0 if kind == "i" else 0.0
    record.set_starttime_str("2020-02-14T12:00:00Z")
    path.write_bytes(b"".join(record.generate(samples, kind)))
    return path


def after(seconds):
    return START + timedelta(seconds=seconds)


def test_spans_join_files_in_any_order_and_break_at_a_gap(tmp_path):
    late = version_2(tmp_path / "late", ("BHZ", 200, SAMPLES), ("BHZ", 400.05, SAMPLES))
    early = version_2(tmp_path / "early", ("BHZ", 0, SAMPLES), ("BHN", 0, SAMPLES[:20]))
    assert miniseed.spans([late, early]) == {
        BHZ: [Epoch(START, after(400)), Epoch(after(400.05), after(600.05))],
        BHZ._replace(channel="BHN"): [Epoch(START, after(1))],
    }


def test_traces_hold_the_samples_of_each_run(tmp_path):
    path = version_2(tmp_path / "data", ("BHZ", 0, SAMPLES), ("BHZ", 300, SAMPLES[::-1].copy()))
    first, second = miniseed.traces([path])
    assert first[:3] == (BHZ, START, 20.0)
    assert second.start == after(300)
    assert np.array_equal(first.samples, SAMPLES)
    assert np.array_equal(second.samples, SAMPLES[::-1])


def test_version_2_records_come_byte_for_byte(tmp_path):
    path = version_2(tmp_path / "data", ("BHZ", 0, SAMPLES))
    records = list(miniseed.records([path]))
    assert b"".join(record.content for record in records) == path.read_bytes()
    assert (records[0].start, records[-1].end, records[0].encoding) == (START, after(200), 11)


def test_version_3_records_are_repacked_as_version_2(tmp_path):
    records = list(miniseed.records([version_3(tmp_path / "data")]))
    assert {len(record.content) for record in records} == {4096}
    (trace,) = obspy.read(BytesIO(b"".join(record.content for record in records)))
    assert (trace.id, trace.stats.starttime) == ("XX.STA.00.BHZ", obspy.UTCDateTime(START))
    assert np.array_equal(trace.data, SAMPLES)


def test_codes_too_long_for_version_2_are_refused(tmp_path):
    path = version_3(tmp_path / "data", "FDSN:XX_STATION_00_B_H_Z")
    with pytest.raises(InputError, match=r"XX\.STATION\.00\.BHZ: the codes are too long"):
        list(miniseed.records([path]))


def test_a_log_is_a_record_but_needs_no_response(tmp_path):
    path = version_3(tmp_path / "log", "FDSN:XX_STA__L_O_G", "clock locked", "t")
    assert miniseed.spans([path]) == {}
    assert list(miniseed.traces([path])) == []
    assert [record.sample_rate for record in miniseed.records([path])] == [0]


@pytest.mark.parametrize("read", [miniseed.spans, miniseed.records, miniseed.traces])
def test_a_bad_file_is_named_with_the_cause(tmp_path, read):
    whole = version_2(tmp_path / "whole", ("BHZ", 0, SAMPLES)).read_bytes()
    for name, content in {"empty": b"", "text": b"hello\n" * 99, "cut": whole[:700]}.items():
        (tmp_path / name).write_bytes(content)
    causes = {"empty": "empty", "text": "not miniSEED", "cut": "damaged", "absent": "No such file"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=f"{name}: .*{cause}"):
            list(read([tmp_path / name]))
