import io
import json

import pytest

from bdsresp.model.errors import NotFoundError, UsageError
from bdsresp.store.analysis.operands import Operand
from tests.samples import EXAMPLES, channel_xml, xml

NETWORK = EXAMPLES / "network.xml"
BHZ = "XX.ALPHA.00.BHZ"
CLOSING = ('<Channel code="BHN" ', '<Channel code="BHN" endDate="2024-01-01T00:00:00Z" ')
BARE = ("bare.pz", b"ZEROS 3\nPOLES 2\n-4.44 4.44\n-4.44 -4.44\nCONSTANT 1e9\n")


def edited(old, new):
    text = NETWORK.read_text("utf-8")
    assert old in text
    return "edited.xml", text.replace(old, new, 1).encode()


def kinds(report):
    return [(each.kind, str(each.place.channel)) for each in report.differences]


@pytest.fixture
def filled(sqlite_store):
    sqlite_store.import_files([NETWORK, EXAMPLES / "XX.IDC.SHZ.idc"])
    return sqlite_store


def test_two_files_need_no_database(sqlite_store, tmp_path):
    report = sqlite_store.diff(NETWORK, edited(*CLOSING))
    assert kinds(report) == [("epoch-closed", "XX.ALPHA.00.BHN")]
    assert not list(tmp_path.iterdir())


def test_a_file_is_compared_with_its_own_channels_in_the_store(filled):
    assert filled.diff(None, NETWORK).differences == []
    assert kinds(filled.diff(edited(*CLOSING))) == [("epoch-reopened", "XX.ALPHA.00.BHN")]
    assert filled.diff("XX.BRAVO", edited(*CLOSING)).differences == []
    assert filled.diff(BHZ, io.BytesIO(NETWORK.read_bytes())).differences == []


def test_stations_are_compared_too(filled):
    renamed = edited('<Station code="BRAVO" ', '<Station code="BRAVO" endDate="2030-01-01" ')
    assert kinds(filled.diff(None, renamed)) == [("station-changed", "XX.BRAVO")]


def test_past_states_are_compared_with_each_other_and_with_now(store):
    store.import_files(NETWORK)
    store.import_files(EXAMPLES / "XX.IDC.SHZ.idc")
    store.import_files(edited("<Azimuth>90", "<Azimuth>91"), replace=True)
    turned, added = ("site-changed", "XX.ALPHA.00.BHE"), ("epoch-added", "XX.IDC..SHZ")
    assert kinds(store.diff(Operand(as_of=1))) == [turned, added]
    assert kinds(store.diff(Operand(as_of=1), Operand(as_of=2))) == [added]
    assert kinds(store.diff(Operand("XX.ALPHA", as_of=1))) == [turned]


def test_two_epochs_of_a_channel_differ_by_their_gains(filled):
    report = json.loads(json.dumps(filled.diff(f"{BHZ}@2019-01-01", BHZ).as_json()))
    assert report["after"] == f"{BHZ}, 2020-06-01 to open in the store"
    assert report["differences"][-1]["amplitude"] == pytest.approx(100 * (1470 / 1500 - 1))


def test_a_network_at_two_times_shows_what_came_and_what_changed(filled):
    found = kinds(filled.diff("XX@2016-01-01", "XX@2021-01-01"))
    assert {("gain-changed", BHZ), ("epoch-added", "XX.BRAVO..BDF")} <= set(found)
    assert "XX.ALPHA.00.BHN" not in [channel for _, channel in found]


def test_two_channels_are_compared_whatever_their_ids(filled):
    (found,) = filled.diff("XX.ALPHA.00.BHN", "XX.ALPHA.00.BHE").differences
    assert found.message == "azimuth changed from 0 to 90"
    with pytest.raises(UsageError, match="name one on each side"):
        filled.diff("XX.ALPHA", "XX.BRAVO")


def test_files_that_name_no_channel_are_compared_as_responses(filled):
    doubled = ("doubled.pz", BARE[1].replace(b"1e9", b"2e9"))
    assert filled.diff(BARE, doubled).differences[-1].amplitude == pytest.approx(100)
    assert filled.diff(BHZ, BARE).differences[-1].kind == "response-changed"
    with pytest.raises(UsageError, match="does not name its channel"):
        filled.diff(BARE)


def test_a_string_is_never_a_path(filled, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    with pytest.raises(NotFoundError, match=r"nothing matches network\.xml"):
        filled.diff(BHZ, "network.xml")
    with pytest.raises(UsageError):
        Operand(file="network.xml")


def test_a_detail_that_only_stationxml_holds_is_named_in_plain_words(sqlite_store):
    name, content = xml(channel_xml())
    stated = content.replace(b"<InputSampleRate>", b'<InputSampleRate unit="HERTZ">')
    (difference,) = sqlite_store.diff((name, content), (name, stated)).differences
    assert difference.message == (
        'decimation input sample rate unit changed from not stated to "HERTZ"'
    )
