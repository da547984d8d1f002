import io

import obspy
import pytest

import bdsresp
from tests import samples
from tests.samples import insert_calibration

END = obspy.UTCDateTime(2025, 1, 1)


@pytest.fixture
def network(store):
    store.import_files(samples.NETWORK)
    store.add_station("YY.KEEP", start="2020-01-01", latitude=1, longitude=2, elevation=3)
    return store


def read(store, **options):
    return obspy.read_inventory(io.BytesIO(store.export(**options).content))


def test_a_network_closes_with_its_stations_and_channels(network):
    network.close_network("XX", "2025-01-01")
    closed, other = read(network)
    assert [closed.end_date, *(station.end_date for station in closed)] == [END] * 3
    assert [each.end_date.year for station in closed for each in station].count(2025) == 5
    assert (other.end_date, other[0].end_date) == (None, None)


def test_closing_before_an_epoch_starts_is_refused(network):
    with pytest.raises(bdsresp.ConflictError, match="close the network at a later time"):
        network.close_network("XX", "2019-01-01")
    assert read(network)[0].end_date is None


def test_a_network_that_nobody_described_is_closed_too(store, sql):
    store.init()
    insert_calibration(sql, 2e-9, network="PG")
    store.close_network("PG", "2025-01-01")
    assert read(store)[0].end_date == END


def test_a_renamed_network_keeps_all_that_it_had(network):
    network.set_site("XX", doi="10.5555/example")
    old = read(network)[0]
    network.rename_network("XX", "ZZ")
    other, new = read(network)
    assert (other.code, new.code, new.identifiers) == ("YY", "ZZ", ["DOI:10.5555/example"])
    assert new.stations == old.stations


def test_a_network_is_renamed_from_a_date(network):
    network.rename_network("XX", "ZZ", start="2025-01-01")
    old, _, new = read(network)
    assert (old.end_date, new.start_date) == (END, END)
    assert [each.start_date for station in new for each in station] == [END] * 5


@pytest.mark.parametrize(
    ("id", "to", "message"),
    [
        ("XX", "YY", "in use at that time"),
        ("XX", "XX", "is the old one"),
        ("XX", "Z Z", "not a code"),
        ("XX.ALPHA", "ZZ", "not one network"),
        ("X*", "ZZ", "not one network"),
        ("QQ", "ZZ", "QQ"),
    ],
)
def test_a_rename_that_cannot_be_made_is_refused(network, id, to, message):
    with pytest.raises(bdsresp.Error, match=message):
        network.rename_network(id, to)


def test_each_edit_is_one_change_that_can_be_undone(network):
    before = read(network).networks
    deleted = network.delete_network("XX").change
    assert [each.code for each in read(network)] == ["YY"]
    network.undo(deleted)
    network.undo(network.close_network("XX", "2025-01-01").change)
    network.undo(network.rename_network("XX", "ZZ", start="2024-01-01").change)
    network.undo(network.rename_network("XX", "ZZ").change)
    assert read(network).networks == before
