"""The response services, through ObsPy's client and against ObsPy's evalresp."""

import io
import struct

import numpy as np
import obspy
import pytest
from obspy.clients.iris import Client

from tests.samples import POLES, channel_xml, shape, xml

CODES = {"network": "XX", "station": "STA", "location": "--", "channel": "BHZ"}
FILE = xml(channel_xml("2010-01-01", "2015-01-01"), channel_xml("2015-01-01", gain=200))
EARLY = obspy.UTCDateTime(2012, 1, 1)

pytestmark = pytest.mark.filterwarnings(
    "ignore::obspy.core.util.deprecation_helpers.ObsPyDeprecationWarning"
)


@pytest.fixture(scope="module")
def client(service):
    service.store.import_files([FILE, xml(channel_xml(code="BHN"))])
    return Client(base_url=f"{service.url}/irisws", timeout=120)


@pytest.fixture
def get(client, service):
    return lambda name, **more: service.client().get(f"/irisws/{name}/1/query", params=CODES | more)


def expected(frequencies, output="VEL"):
    response = obspy.read_inventory(io.BytesIO(FILE[1])).get_response("XX.STA..BHZ", EARLY)
    return response.get_evalresp_response_for_frequencies(frequencies, output)


def test_resp_is_the_response_of_that_time(client):
    content = client.resp("XX", "STA", "", "BHZ", time=EARLY)
    response = obspy.read_inventory(io.BytesIO(content), format="RESP")[0][0][0].response
    found = response.get_evalresp_response_for_frequencies([0.1, 5.0])
    np.testing.assert_allclose(found, expected([0.1, 5.0]), rtol=1e-9)


def test_sacpz_is_for_displacement_and_by_default_for_now(client):
    text = client.sacpz("XX", "STA", "", "BHZ").decode()
    assert "ZEROS\t3" in text
    assert float(text.split("CONSTANT")[1]) == pytest.approx(200_000 / abs(shape(1, POLES)))


def test_several_matches_follow_one_another(get):
    assert get("sacpz", channel="BH?").text.count("CONSTANT") == 2
    assert get("sacpz", start="2000-01-01").text.count("CONSTANT") == 2
    assert get("sacpz", time="2015-01-01").text.count("CONSTANT") == 1


@pytest.mark.parametrize(("units", "output"), [("def", "VEL"), ("dis", "DISP"), ("acc", "ACC")])
def test_evalresp_agrees_with_obspys(client, units, output):
    asked = {"time": EARLY, "minfreq": 0.01, "nfreq": 30, "units": units}
    hertz, amplitude, phase = client.evalresp(*CODES.values(), output="fap", **asked).T
    _, real, imaginary = client.evalresp(*CODES.values(), output="cs", **asked).T
    np.testing.assert_allclose(hertz, np.geomspace(0.01, 40, 30))
    np.testing.assert_allclose(real + 1j * imaginary, expected(hertz.copy(), output), rtol=1e-9)
    np.testing.assert_allclose(amplitude * np.exp(1j * np.radians(phase)), real + 1j * imaginary)


def test_frequencies_may_be_evenly_spaced(get):
    table = get("evalresp", output="fap", minfreq=1, maxfreq=4, nfreq=4, spacing="lin").text
    assert (
        get("evalresp", output="fap", minfreq=1, maxfreq=4, nfreq=4, spacing="linear").text == table
    )
    assert np.loadtxt(io.StringIO(table))[:, 0].tolist() == [1, 2, 3, 4]


def test_each_plot_is_a_different_png_of_the_size_asked_for(get):
    kinds = [{"output": each} for each in ("plot", "plot-amp", "plot-phase")]
    kinds.append({"output": "plot", "annotate": "false"})
    pictures = {get("evalresp", width=640, height=480, **kind).content for kind in kinds}
    assert [struct.unpack(">2I", each[16:24]) for each in pictures] == [(640, 480)] * 4


@pytest.mark.parametrize(
    ("name", "more", "status", "cause"),
    [
        ("resp", {"time": "2001-01-01"}, 404, "nothing matches XX.STA.--.BHZ at 2001-01-01"),
        ("resp", {"time": "2001-01-01", "nodata": 204}, 204, ""),
        ("sacpz", {"time": "2020-01-01", "end": "2021-01-01"}, 400, "either time"),
        ("evalresp", {}, 400, "must give output"),
        ("evalresp", {"output": "fap", "station": "NONE"}, 404, "nothing matches"),
        ("evalresp", {"output": "fap", "channel": "BH?"}, 400, "name one channel"),
        ("evalresp", {"output": "fap", "nfreq": 10_001}, 400, "from 1 to 10000"),
        ("evalresp", {"output": "fap", "minfreq": 50}, 400, "below maxfreq"),
        ("evalresp", {"output": "plot", "width": 5000, "height": 5000}, 400, "6,000,000"),
    ],
)
def test_a_refusal_names_its_cause(get, name, more, status, cause):
    answer = get(name, **more)
    assert (answer.status_code, cause in answer.text) == (status, True), answer.text
