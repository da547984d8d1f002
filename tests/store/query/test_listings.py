from datetime import UTC, datetime

import pytest

from bdsresp.model.errors import UsageError
from bdsresp.store.query import listings
from bdsresp.store.store import context_of
from tests import samples
from tests.samples import channel_xml, document, network_xml, station_xml


@pytest.fixture
def filled(store, sql):
    epochs = channel_xml("2010-01-01", "2020-01-01"), channel_xml("2020-01-01", gain=200)
    first = station_xml(*epochs, channel_xml(code="HHN"), code="ZUR", name="Zürich, 100% rock")
    second = station_xml(channel_xml(end="2021-01-01"), code="AZUR", name="Côte d'Azur")
    third = station_xml(channel_xml(code="LHZ"), code="ANMO", name="Albuquerque")
    described = "<Description>Global network</Description>"
    store.import_files(
        [document(network_xml(first, second, code="CH"), network_xml(described, third, code="IU"))]
    )
    samples.insert_response(sql, network="BN", station="EKA", channel="SHZ_01")
    samples.insert_calibration(sql, 2e-9, network="BN", station="EKA", channel="BDF", source="Tape")
    return store


def found(store, search="", **options):
    return [each.id.label for each in listings.channels(context_of(store), search, **options).items]


def test_networks_come_with_their_stations_counted(filled):
    listed = [
        (n.network, n.description, n.stations) for n in listings.networks(context_of(filled)).items
    ]
    assert listed == [("BN", "", 1), ("CH", "", 2), ("IU", "Global network", 1)]
    assert [each.network for each in listings.networks(context_of(filled), "GLOBAL").items] == [
        "IU"
    ]


def test_a_station_of_plain_sql_rows_is_listed_without_a_position(filled):
    eka, _, zur, _ = listings.stations(context_of(filled)).items
    assert (eka.station, eka.name, eka.latitude, eka.start, eka.channels) == (
        ("EKA", "", None, None, 2)
    )
    assert (zur.name, zur.latitude, zur.end, zur.channels) == ("Zürich, 100% rock", 51, None, 2)
    assert found(filled, network="BN") == ["BN.EKA..BDF:Tape", "BN.EKA.01.SHZ"]


def test_a_channel_spans_its_epochs_and_shows_the_current_one(filled):
    entry = listings.channels(context_of(filled), network="CH", station="ZUR").items[0]
    assert (entry.start, entry.end, entry.epochs) == (datetime(2010, 1, 1, tzinfo=UTC), None, 2)
    assert entry.calibration.factor == pytest.approx(1 / 200_000)
    assert (entry.sample_rate, entry.site_name) == (40, "Zürich, 100% rock")


def test_searches_find_codes_names_and_unfinished_ids(filled):
    zur, azur = ["CH.ZUR..BHZ", "CH.ZUR..HHN"], ["CH.AZUR..BHZ"]
    expected = {
        "zur": zur + azur,
        "ZURICH": zur,
        "cote d'": azur,
        "zur bh": zur[:1] + azur,
        "iu": ["IU.ANMO..LHZ"],
        "ch.z": zur,
        "CH.ZUR.": zur,
        "CH.ZUR..H": zur[1:],
        "BN.EKA.": ["BN.EKA..BDF:Tape", "BN.EKA.01.SHZ"],
        "BN.EKA..": ["BN.EKA..BDF:Tape"],
        "BN:EKA:SHZ_0": ["BN.EKA.01.SHZ"],
        "tape": ["BN.EKA..BDF:Tape"],
        "*.*.*.?HZ bn": ["BN.EKA.01.SHZ"],
        "a*o": ["IU.ANMO..LHZ"],
        "a.b.c.d.e.f": [],
    }
    assert {search: found(filled, search) for search in expected} == expected
    assert [each.station for each in listings.stations(context_of(filled), "zur").items] == [
        "ZUR",
        "AZUR",
    ]


def test_the_special_characters_of_sql_are_only_text(filled):
    assert found(filled, "%") == ["CH.ZUR..BHZ", "CH.ZUR..HHN"]
    for text in ("z_r", "\\", "' OR 1=1 --", "[a-z]", "\0", "\ud800"):
        assert found(filled, text) == found(filled, network=text) == []
    assert found(filled, network="C%") == found(filled, network="*") == []


def test_pages_join_up_to_the_whole_list(filled):
    pages = [listings.channels(context_of(filled), offset=start, limit=4) for start in (0, 4, 8)]
    assert [(page.total, len(page.items)) for page in pages] == [(6, 4), (6, 2), (6, 0)]
    assert [each.id.label for page in pages for each in page.items] == found(filled)
    with pytest.raises(UsageError, match="at most 1,000"):
        listings.channels(context_of(filled), limit=1001)


def test_a_channel_whose_rows_cannot_be_read_is_still_listed(filled, sql):
    samples.insert_response(sql, network="BN", station="BAD", startTime="soon")
    (entry,) = listings.channels(context_of(filled), "bad").items
    assert (entry.id.label, entry.epochs, entry.start) == ("BN.BAD..BHZ", 0, None)


def test_suggestions_reach_a_rare_channel_among_many_stations(filled, sql):
    for number in range(40):
        samples.insert_calibration(sql, 1e-9, network="AA", station=f"S{number:02}")
    assert listings.suggestions(context_of(filled), "bdf") == (
        [],
        [(("BN", "EKA", "", "BDF", "Tape"), "")],
    )
    assert [str(id) for id, _ in listings.suggestions(context_of(filled), "eka s").channels] == [
        "BN.EKA.01.SHZ"
    ]
    samples.insert_response(sql, network="BN", station="BARE")
    assert [str(id) for id, _ in listings.suggestions(context_of(filled), "bare").channels] == [
        "BN.BARE..BHZ"
    ]
    stations, channels = listings.suggestions(context_of(filled), "zur", 1)
    assert [(str(id), name) for id, name in stations + channels] == [
        ("CH.ZUR", "Zürich, 100% rock"),
        ("CH.ZUR..BHZ", "Zürich, 100% rock"),
    ]


def test_a_station_with_many_oddly_named_channels_lists_them_all(store, sql):
    store.init()
    codes = [f"A,{number:03}" for number in range(150)]
    for code in (*codes, "A,000_"):
        samples.insert_calibration(sql, 1e-9, channel=code, source="x,y")
    assert found(store, limit=200) == [f"XX.STA..{code}:x,y" for code in codes]
