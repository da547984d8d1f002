"""Each job is one command, one change and one undo, and ObsPy reads the result."""

import io
import re

import obspy
import pytest
from obspy import UTCDateTime

from tests.samples import channel_xml, document, network_xml, station_xml


@pytest.fixture
def job(cli, tmp_path):
    """Run a command on an array of 20, and return the inventory; then undo it."""
    stations = (station_xml(channel_xml(code="SHZ"), code=f"AR{n:02}") for n in range(20))
    (tmp_path / "array.xml").write_bytes(document(network_xml(*stations))[1])
    assert cli("import", "array.xml").code == 0

    def export():
        return re.sub("<Created>.*?</Created>", "", cli("export").out)

    def run(command):
        arguments = command.split()
        before, last = export(), cli("history", "--json").json[0]["id"]
        assert cli(*arguments, "--dry-run", "--json").json["differences"]
        assert export() == before
        change = cli(*arguments, "--json", "-m", "why").json["change"]
        newest = cli("history", "--json").json[:2]
        assert (newest[0]["id"], newest[0]["message"]) == (change, "why")
        assert newest[1]["id"] == last
        inventory = obspy.read_inventory(io.BytesIO(cli("export").out.encode()))
        assert cli("undo", change).code == 0
        assert export() == before
        return inventory

    return run


def amplitude(inventory, id, time):
    response = inventory.get_response(id, UTCDateTime(time))
    return abs(response.get_evalresp_response_for_frequencies([1.0], "VEL")[0])


def test_double_the_digitiser_gain_of_an_array(job):
    inventory = job("stage set XX.AR*..SHZ digitizer --gain-factor 2 --start 2025-01-01")
    for id in (f"XX.AR{n:02}..SHZ" for n in range(20)):
        both = [amplitude(inventory, id, time) for time in ("2024-12-31", "2025-01-02")]
        assert both == pytest.approx([1e5, 2e5])


def test_set_a_station_s_position_and_a_network_s_doi_restriction_and_comment(job):
    station = job("site set XX.AR00 --latitude 52 --longitude 2 --elevation 90")[0][0]
    for node in (station, station[0]):
        assert (node.latitude, node.longitude, node.elevation) == (52, 2, 90)
    (network,) = job("site set XX --doi 10.7914/SN/XX --restricted partial --comment Hi")
    assert (network.identifiers, network.restricted_status) == (["DOI:10.7914/SN/XX"], "partial")
    assert [comment.value for comment in network.comments] == ["Hi"]


def test_close_a_station(job):
    closed, other = job("station close XX.AR00 --at 2026-06-30")[0][:2]
    assert closed.end_date == closed[0].end_date == UTCDateTime("2026-06-30")
    assert other.end_date is other[0].end_date is None


def test_rename_a_station_or_a_location(job):
    inventory = job("station rename XX.AR00 XX.NEW")
    assert [station.code for station in inventory[0]] == [f"AR{n:02}" for n in range(1, 20)] + [
        "NEW"
    ]
    assert amplitude(inventory, "XX.NEW..SHZ", "2021-01-01") == pytest.approx(1e5)
    inventory = job("channel rename XX.AR*..SHZ --location 10")
    assert {channel.location_code for station in inventory[0] for channel in station} == {"10"}


def test_add_or_delete_a_station(job):
    place = "--latitude 1 --longitude 2 --elevation 3"
    ((new,),) = job(f"station add YY.NEW --start 2026-01-01 {place}").select("YY")
    assert (new.code, new.start_date, new.elevation) == ("NEW", UTCDateTime("2026-01-01"), 3)
    assert len(job("station delete XX.AR00")[0]) == 19


def test_revert_one_channel_s_part_of_an_earlier_change(job, cli):
    change = cli("site", "set", "XX.AR*..SHZ", "--azimuth", 12, "--json").json["change"]
    cli("site", "set", "XX.AR00..SHZ", "--depth", 5)
    network = job(f"undo {change} --only XX.AR00..SHZ")[0]
    assert [(each[0].azimuth, each[0].depth) for each in network[:2]] == [(0, 5), (12, 0)]


def test_show_and_list_give_restriction_doi_and_comments(job, cli):
    cli("site", "set", "XX", "--doi", "10.7914/SN/XX")
    cli("site", "set", "XX.AR00", "--restricted", "closed", "--name", "=1+1")
    cli("site", "set", "XX.AR00..SHZ", "--comment", "noisy\x1b[2J")
    shown = " ".join(cli("show", "XX.AR00").out.split())
    assert "DOI 10.7914/SN/XX (network) restricted closed (station) comment noisy [2J" in shown
    assert cli("show", "XX.AR00", "--json").json[0]["annotations"]["station"] == {
        "restricted": "closed",
        "doi": None,
        "comments": [],
    }
    assert "closed" in cli("station", "list", "XX.AR00").out
    assert ",=1+1" not in cli("station", "list", "--csv").out
    assert len(cli("station", "list", "--json").json) == 20


def test_every_skipped_channel_is_listed(job, cli):
    cli("epoch", "close", "XX.AR1?", "--at", "2022-01-01")
    result = cli("site", "set", "XX.AR*..SHZ", "--dip", 90, "--start", "2023-01-01")
    assert result.code == 0
    assert re.findall(r"AR(\d\d)", result.err) == [str(n) for n in range(10, 20)]


def test_close_rename_or_delete_a_network(job, cli):
    (network,) = job("network close XX --at 2026-06-30")
    assert network.end_date == network[19][0].end_date == UTCDateTime("2026-06-30")
    (network,) = job("network rename XX YY")
    assert (network.code, len(network)) == ("YY", 20)
    assert cli("network", "delete", "XX").code == 0
    assert not cli("station", "list", "--json").json
