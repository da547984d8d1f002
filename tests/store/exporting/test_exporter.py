import io
import os
import stat

import obspy
import pytest
from sqlalchemy import event

import bdsresp
from bdsresp.store.store import context_of
from tests.pipeline import codes
from tests.samples import (
    ID,
    NETWORK,
    bare_sac,
    channel_xml,
    document,
    network_xml,
    station_xml,
    xml,
)

TABLE = ("table.fap", b"0.1 10 0\n1 20 30\n10 25 60\n")


@pytest.fixture
def network(sqlite_store):
    sqlite_store.import_files(NETWORK)
    return sqlite_store


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def inventory(report):
    return obspy.read_inventory(io.BytesIO(report.content))


@pytest.mark.parametrize(
    ("selection", "options", "expected"),
    [
        (None, {}, 6),
        ("XX:ALPHA", {}, 4),
        ("XX.ALPHA.00.BH?", {"at": "2019-01-01"}, 3),
        ("XX:*:BHZ_00,SHZ", {}, 3),
        (["XX.BRAVO.--.BDF", "XX.*.*.BHE"], {}, 2),
        ("XX.ALPHA.00.BHZ", {"start": "2020-06-01"}, 1),
        ("XX.ALPHA.00.BHZ", {"end": "2020-06-01"}, 1),
        ("XX.ALPHA.00.BHZ", {"start": "2020-05-01", "end": "2020-07-01"}, 2),
        ("X.:(A|C).*:BH[NE]_00", {"regex": True}, 2),
    ],
)
def test_a_selection_and_a_time_choose_the_epochs(store, selection, options, expected):
    store.import_files(NETWORK)
    exported = inventory(store.export(selection, **options))
    assert len(exported.get_contents()["channels"]) == expected
    assert len(store.epochs(selection, **options)) == expected


def test_an_instant_gives_the_whole_epoch(network):
    (channel,) = inventory(network.export("XX.ALPHA.00.BHZ", at="2019-01-01"))[0][0]
    assert (channel.start_date.year, channel.end_date.year) == (2015, 2020)


def test_no_match_says_what_there_is(network):
    with pytest.raises(bdsresp.NotFoundError, match=r"there is XX\.ALPHA\.00\.BHE"):
        network.export("XX:ALPHA:BHZ")
    with pytest.raises(bdsresp.NotFoundError, match=r"at 2001-01-01: .* 2015-01-01 to 2020-06-01"):
        network.response("XX.ALPHA.00.BHZ", at="2001-01-01")


def test_with_no_time_a_closed_channel_gives_its_latest_epoch(store):
    store.import_files(xml(channel_xml(end="2021-01-01"), channel_xml("2021-01-01", "2022-01-01")))
    assert store.response(ID).start.year == 2021


def test_channels_come_back_under_their_own_station_and_network_epochs(sqlite_store):
    def deployment(year, code):
        start, end = f"{year}-01-01", f"{year + 1}-01-01"
        stations = (
            station_xml(channel_xml(start, end), code=each, start=start, end=end)
            for each in ("STA", code)
        )
        dates = f'startDate="{start}T00:00:00" endDate="{end}T00:00:00"'
        return network_xml(*stations, attributes=dates)

    empty = network_xml(station_xml(code="BARE"), code="YY"), network_xml(code="ZZ")
    sqlite_store.import_files(document(deployment(2010, "A"), deployment(2015, "B"), *empty))
    assert [
        (network.code, [(s.code, [c.start_date.year for c in s]) for s in network])
        for network in inventory(sqlite_store.export())
    ] == [
        ("XX", [("A", [2010]), ("STA", [2010])]),
        ("XX", [("B", [2015]), ("STA", [2015])]),
        ("YY", [("BARE", [])]),
        ("ZZ", []),
    ]
    assert [network.code for network in inventory(sqlite_store.export("::BHZ"))] == ["XX", "XX"]


def test_stage_0_alone_keeps_the_sensitivity(network):
    (channel,) = inventory(network.export("XX.ALPHA.00.BHE", stages="overall"))[0][0]
    assert len(channel.response.response_stages) == 1
    (value,) = channel.response.get_evalresp_response_for_frequencies([1.0], "VEL")
    assert abs(value) == pytest.approx(599943515.0)


def test_a_format_of_one_response_writes_a_named_file_for_each_epoch(network, out):
    report = network.export("XX.ALPHA.00.BHZ", format="fap", to=out / "tables")
    names = ["XX.ALPHA.00.BHZ.2015-01-01.fap", "XX.ALPHA.00.BHZ.2020-06-01.fap"]
    assert sorted(os.listdir(out / "tables")) == [path.name for path in report.files] == names
    with pytest.raises(bdsresp.ExportError, match="holds one response"):
        network.export("XX.ALPHA.00.BHZ", format="fap", to=out / "one.fap")
    assert os.listdir(out) == ["tables"]


def test_codes_cannot_lead_a_file_out_of_its_folder(sqlite_store, out):
    for station in ("../a b", ".._a_b"):
        sqlite_store.import_files(xml(channel_xml(), code=station))
    sqlite_store.export(format="sacpz", to=out)
    assert len(os.listdir(out)) == 2
    assert all(set(name).isdisjoint("/ ") for name in os.listdir(out))


def test_a_channel_that_a_format_cannot_hold_is_listed_and_fails_a_strict_export(network, out):
    network.import_files(TABLE, channel=ID)
    path = out / "all.sacpz"
    path.write_text("as it was")
    with pytest.raises(bdsresp.ExportError, match="strict=True allows no loss"):
        network.export(format="sacpz", to=path, strict=True)
    assert (os.listdir(out), path.read_text()) == (["all.sacpz"], "as it was")
    report = network.export(format="sacpz", to=path)
    assert (report.written, path.read_text().count("CONSTANT")) == (6, 6)
    assert [str(f.place.channel) for f in report.findings if f.code == "channel-skipped"] == [ID]


def test_an_export_that_writes_nothing_fails_and_leaves_nothing(sqlite_store, out):
    sqlite_store.import_files(TABLE, channel=ID)
    with pytest.raises(bdsresp.ExportError, match="RESPONSE-IDC-FAP"):
        sqlite_store.export(format="response-idc-polezero", to=out / "new" / "folder")
    assert os.listdir(out) == []


def test_a_replaced_file_keeps_its_mode_and_its_link(network, out):
    real, link = out / "real.xml", out / "link.xml"
    real.touch(0o640)
    link.symlink_to(real)
    network.export(to=link)
    assert link.is_symlink()
    assert (stat.S_IMODE(real.stat().st_mode), real.read_bytes()[:5]) == (0o640, b"<?xml")


def test_a_missing_folder_is_a_clear_error(network, out):
    with pytest.raises(bdsresp.ExportError, match=r"a\.xml: cannot be written: No such file"):
        network.export(to=out / "missing" / "a.xml")


def test_the_number_of_queries_does_not_grow_with_the_channels(store):
    statements = []
    event.listen(
        context_of(store).database.engine, "before_cursor_execute", lambda *a: statements.append(a)
    )

    def cost(network, size):
        stations = (station_xml(channel_xml(), code=f"S{n}") for n in range(size))
        statements.clear()
        store.import_files(document(network_xml(*stations, code=network)))
        assert store.export(network).written == size
        return len(statements)

    # The first import also asks the server about its limits.
    cost("CC", 1)
    assert cost("AA", 2) == cost("BB", 40)


def test_convert_needs_no_database_and_names_a_bare_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = bdsresp.convert(bare_sac(), format="stationxml", calib=1.0, calper=1.0)
    assert "channel-assumed" in codes(report.findings)
    response = inventory(report)[0][0][0].response
    assert abs(response.get_evalresp_response_for_frequencies([1.0], "DISP")) == pytest.approx(1e9)
    assert os.listdir(tmp_path) == []


def test_a_selection_that_matches_nothing_is_named_among_those_that_do(sqlite_store):
    sqlite_store.import_files(xml(channel_xml()))
    report = sqlite_store.export([ID, "XX:NOPE", "XX:S*"])
    assert [each.message for each in report.findings] == ["no channel matches XX:NOPE"]


def test_nothing_is_written_over_a_database(sqlite_store, sqlite_url, tmp_path):
    sqlite_store.import_files(xml(channel_xml()))
    with bdsresp.connect(tmp_path / "closed.db") as other:
        other.init()
    for path in (sqlite_url, tmp_path / "closed.db"):
        with pytest.raises(bdsresp.UsageError, match="is a database"):
            sqlite_store.export(to=path)
    assert len(sqlite_store.epochs()) == 1


def test_a_text_stream_is_refused_saying_how_to_open_it(sqlite_store):
    with pytest.raises(bdsresp.UsageError, match='"wb"'):
        sqlite_store.export(to=io.StringIO())


def test_seed_leaves_out_a_network_with_no_station(sqlite_store, tmp_path):
    sqlite_store.add_station("NN.A", start="2020-01-01", latitude=1, longitude=2, elevation=3)
    sqlite_store.delete_station("NN.A")
    with pytest.raises(bdsresp.NotFoundError):
        sqlite_store.export(format="dataless", to=tmp_path / "none.dataless")
    assert not (tmp_path / "none.dataless").exists()
    sqlite_store.import_files(xml(channel_xml()))
    report = sqlite_store.export(format="dataless", to=f"{tmp_path}/out/")
    assert [obspy.read_inventory(str(each))[0].code for each in report.files] == ["XX"]
    assert "network-skipped" in codes(report.findings)
