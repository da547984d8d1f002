"""Exports as evalresp, ObsPy, Pyrocko and the IRIS validator take them."""

import io
import math
import re
from datetime import UTC, datetime

import numpy as np
import obspy
import pytest

import bdsresp
from tests.corpus import corpus_files, fault_file
from tests.formats import pyrocko as other
from tests.formats.stationxml import documents as d
from tests.pipeline import codes, read_channels

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NOTHING_TO_EXPORT = (
    "BAD_IU.COLA.00.BHZ_emdash_for_number.sacpz",
    "full_b008_no_stations_reclen512.seed",
    "newline_between_blockettes.dataless",
    "prefixed_namespace_minimal_v1.1.xml",
)
# docs/howto/export-for-other-programs.md explains these, and those of `pyrocko_refusal`.
OBSPY_REFUSES_RESP = {
    "ims_PFO_unwrapped_phase.fap": r"out of bounds \(-360, 360\)",
    "synthetic_every_element_random.xml": "unit_description",
}
TABLE = "0.1 2e7 170\n0.5 2e8 120\n1 3e8 90\n2 6e8 40\n8 2.5e9 10\n"


@pytest.fixture(scope="module")
def pyrocko():
    yield from other.running()


def count_by_obspy(path, format):
    return len(obspy.read_inventory(path, format).get_contents()["channels"])


def pyrocko_refusal(text):
    """Return the error that Pyrocko's RESP reader must give, if any."""
    for channel in text.split("B050F03")[1:]:
        if re.search("^B0(55|62)", channel, re.MULTILINE):
            return "Unknown block type"
        is_open = re.search("End date: +(No|2599|2999)", channel)
        if is_open and not re.search(r"Stage sequence number: +1\n", channel):
            return "not NoneType"
    return None


@pytest.mark.parametrize(
    "path",
    corpus_files(
        *("stationxml", "seed", "resp", "sacpz", "fap", "idc", "ims"), without=NOTHING_TO_EXPORT
    ),
)
def test_obspy_and_pyrocko_read_every_channel_of_both_exports(
    path, pyrocko, sqlite_store, tmp_path
):
    for channel in (None, "XX", "XX.BARE..BHZ"):
        try:
            sqlite_store.import_files([path], skip_bad=True, channel=channel)
            break
        except bdsresp.InputError:
            continue
    xml, resp = tmp_path / "out.xml", tmp_path / "out.resp"
    written = sqlite_store.export(to=xml).written
    assert count_by_obspy(xml, "STATIONXML") == pyrocko("stationxml_channels", xml) == written > 0
    assert not d.found(xml.read_bytes(), "//s:Channel[not(@startDate and s:Response)]")

    written = sqlite_store.export(format="resp", to=resp).written
    if refusal := OBSPY_REFUSES_RESP.get(path.name):
        with pytest.raises(Exception, match=refusal):
            count_by_obspy(resp, "RESP")
    else:
        assert count_by_obspy(resp, "RESP") == written
    if refusal := pyrocko_refusal(resp.read_text()):
        with pytest.raises(other.PyrockoError, match=refusal):
            pyrocko("resp_channels", resp)
        if path.parent.name == "resp":
            with pytest.raises(other.PyrockoError):
                pyrocko("resp_channels", path)
    else:
        assert pyrocko("resp_channels", resp) == written


def test_a_channel_without_a_response_has_an_empty_one_for_evalresp():
    content = bdsresp.convert(fault_file("empty-response.xml"), format="stationxml").content
    assert [len(each) for each in d.found(content, "//s:Channel/s:Response")] == [0, 2]


def test_an_undated_channel_has_a_start_for_evalresp_and_comes_back_undated():
    original = fault_file("undated.sacpz")
    content = bdsresp.convert(original, format="stationxml", channel="XX.STA..BHZ").content
    assert d.found(content, "//s:Channel/@startDate") == ["1900-01-01T00:00:00Z"]
    assert read_channels(content)[0][0].epoch.is_all_time


def test_the_export_of_an_undated_channel_is_no_change_to_its_store(sqlite_store):
    undated = d.channel().replace(' startDate="2020-01-01T00:00:00Z"', "")
    sqlite_store.import_files(("undated", d.document(undated).encode()))
    (again,) = sqlite_store.import_files(("again", sqlite_store.export().content)).files
    assert (again.unchanged, again.change) == (1, None)


@pytest.mark.parametrize("rate", [40.0, None])
@pytest.mark.parametrize("by_way_of", ["fap", "resp", "ims-fap"])
def test_a_lone_table_passes_the_iris_rules_and_keeps_its_response(by_way_of, rate):
    stated = {"channel": "XX.STA..BHZ", "units": "m", "sample_rate": rate, "start": "2020-01-01"}
    content = TABLE.encode()
    if by_way_of != "fap":
        content = bdsresp.convert(("t", content), format=by_way_of, **stated).content
        stated = {"channel": "XX"}
    report = bdsresp.convert(("t", content), format="stationxml", **stated)
    d.valid(report.content)
    ((*_, one),) = d.obspy_channels(report.content)
    stages = one.response.response_stages
    assert d.found(report.content, "//s:Stage/s:PolesZeros | //s:Stage/s:Coefficients")
    gains = math.prod(stage.stage_gain for stage in stages)
    assert gains == pytest.approx(one.response.instrument_sensitivity.value, rel=0.01)
    rows = np.loadtxt(io.StringIO(TABLE))[1:-1]
    expected = rows[:, 1] * np.exp(1j * np.radians(rows[:, 2]))
    np.testing.assert_allclose(d.obspy_response(one, list(rows[:, 0])), expected, rtol=1e-6)
    checked = bdsresp.check_files(("out", report.content))
    assert not codes(checked.findings) & {"table-only", "gain-product", "sensitivity-mismatch"}
    if by_way_of == "fap":
        assert {"stage-added", "table-normalised"} <= codes(report.findings)


@pytest.mark.parametrize("format", ["stationxml", "resp", "dataless"])
def test_a_gain_only_digitiser_is_evaluated_by_obspy(format):
    content = bdsresp.convert(fault_file("gain-only-digitiser.xml"), format=format).content
    one = obspy.read_inventory(io.BytesIO(content))[0][0][0]
    s, turn = 2j * np.pi, 2 * np.pi / 80
    sensor = 100 * 1.400695247233078 * abs(s**2 / ((s + 4.4) ** 2 + 4.4**2))
    fir = 0.8 * np.cos(turn / 2) + 0.2 * np.cos(3 * turn / 2)
    assert abs(d.obspy_response(one, [1.0])) == pytest.approx(sensor * 2 * 4e5 * fir, rel=1e-5)
    assert "units-break" not in codes(bdsresp.check_files(("out", content)).findings)


def test_a_gain_only_digitiser_is_no_break_in_the_units(sqlite_store):
    original = fault_file("gain-only-digitiser.xml")
    sqlite_store.import_files(original)
    for report in (sqlite_store.check(), bdsresp.check_files(original)):
        assert "units-break" not in codes(report.findings)


@pytest.mark.parametrize("end", [None, "2021-03-04T05:06:07.9999"])
def test_pyrocko_reads_a_sac_header_and_we_read_it_back_exactly(pyrocko, tmp_path, end):
    path, start = tmp_path / "out.sacpz", datetime(2020, 1, 2, 3, 4, 5, 678900, UTC)
    stated = {"channel": "XX.STA..BHZ", "start": start, "end": end}
    bdsresp.convert(fault_file("undated.sacpz"), format="sacpz", to=path, **stated)
    header = pyrocko("sacpz_header", path)
    assert header["codes"] == ["XX", "STA", "", "BHZ"]
    assert header["start"] == math.floor(start.timestamp())
    assert header["latitude"] == header["dip"] == -12345
    (back,), findings = read_channels(path)
    assert back.epoch.as_json() == ("2020-01-02T03:04:05.678900Z", end and f"{end}00Z")
    assert (back.site, codes(findings)) == (None, set())
    edited = path.read_text().replace("2020-01-02T03:04:05\n", "2019-01-01T00:00:00\n")
    assert read_channels(edited)[0][0].epoch.start == datetime(2019, 1, 1, tzinfo=UTC)


def test_the_name_of_a_fir_filter_comes_back_from_resp_that_others_can_read(pyrocko, tmp_path):
    original = d.document(d.channel(d.sensitivity() + d.sensor() + d.fir(name="low+pass: 2")))
    path = tmp_path / "out.resp"
    bdsresp.convert(("in", original.encode()), format="resp", to=path)
    assert pyrocko("resp_channels", path) == count_by_obspy(path, "RESP") == 1
    theirs = obspy.read_inventory(path)[0][0][0].response.response_stages[1]
    assert (theirs.coefficients, theirs.stage_gain) == ([0.25, 0.5], 100)
    assert read_channels(path)[0][0].stages[1].extra["filterName"] == "low+pass: 2"
