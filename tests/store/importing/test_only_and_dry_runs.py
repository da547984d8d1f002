"""Importing part of a file, naming changed stations and networks, and previewing several files."""

import io

import obspy
import pytest

import bdsresp
from tests.pipeline import codes
from tests.samples import bare_sac, channel_xml, document, dump, network_xml, station_xml, xml


def operator_file(gain=100.0, latitude=51, attributes=""):
    channels = [channel_xml(code=code, gain=gain) for code in ("BHE", "BHN", "BHZ")]
    stations = (station_xml(*channels, code=code, latitude=latitude) for code in ("ONE", "TWO"))
    return document(network_xml(*stations, attributes=attributes))


def gains_by_obspy(store):
    inventory = obspy.read_inventory(io.BytesIO(store.export().content))
    return {
        f"{station.code}.{channel.code}": round(
            abs(channel.response.get_evalresp_response_for_frequencies([1.0])[0]) / 1000, 6
        )
        for station in inventory[0]
        for channel in station
    }


def test_part_of_a_file_is_one_change_and_one_undo(store, sql):
    store.import_files(operator_file())
    before = gains_by_obspy(store)
    newer = operator_file(gain=102.0, latitude=52, attributes='restrictedStatus="closed"')
    (report,) = store.import_files(newer, only="XX.ONE..BHN,BHE", replace=True).files
    assert (report.replaced, report.change, len(store.history())) == (2, 2, 2)
    assert gains_by_obspy(store) == before | {"ONE.BHE": 102, "ONE.BHN": 102}
    assert sql("SELECT DISTINCT latitude FROM Stations") == [(51,)]
    assert "closed" not in store.export().content.decode()
    store.undo(2)
    assert gains_by_obspy(store) == before == dict.fromkeys(before, 100)


@pytest.mark.parametrize(
    ("only", "stations", "networks"),
    [("XX.ONE", ["XX.ONE"], []), ("XX", ["XX.ONE", "XX.TWO"], ["XX"]), ("*.*.*.BHZ", [], [])],
)
def test_a_station_or_network_changes_only_if_taken_whole(sqlite_store, only, stations, networks):
    sqlite_store.import_files(operator_file())
    newer = operator_file(latitude=52, attributes='restrictedStatus="closed"')
    (report,) = sqlite_store.import_files(newer, only=only, replace=True).files
    assert (report.stations_changed, report.networks_changed) == (stations, networks)


def test_chosen_channels_bring_their_missing_station_and_network(sqlite_store):
    (report,) = sqlite_store.import_files(operator_file(), only=["XX.TWO..BHZ", "YY"]).files
    assert (report.added, report.stations_added, report.networks_added) == (1, ["XX.TWO"], ["XX"])
    assert codes(report.findings) == {"not-selected", "not-found"}


def test_a_selection_must_match_in_one_of_the_files(sqlite_store):
    files = [operator_file(), xml(channel_xml())]
    with pytest.raises(bdsresp.NotFoundError, match=r"XX\.NONE.*holds XX\.ONE\.\.BHE"):
        sqlite_store.import_files(files, only="XX.NONE")
    for empty in ("", []):
        with pytest.raises(bdsresp.UsageError, match="empty"):
            sqlite_store.import_files(files, only=empty)
    assert [f.added for f in sqlite_store.import_files(files, only="XX.STA").files] == [0, 1]


def test_a_backward_epoch_that_is_not_chosen_does_not_refuse_the_file(sqlite_store):
    file = xml(channel_xml(end="2019-01-01"), channel_xml(code="BHN"))
    assert sqlite_store.import_files(file, only="XX.STA..BHN").added == 1


def test_a_network_that_becomes_restricted_is_counted_and_named(cli, tmp_path):
    for status in ("open", "closed"):
        file = operator_file(attributes=f'restrictedStatus="{status}"')
        (tmp_path / "a.xml").write_bytes(file[1])
        printed = cli("import", "a.xml", "--replace").out
    assert printed.splitlines() == [
        "XX",
        '    restriction changed from "open" to "closed"',
        "a.xml: 0 added, 6 unchanged, 0 replaced (change 2)",
        "    1 network changed: XX",
    ]
    assert "1 network changed" in cli("history").out


SERIES = [
    xml(channel_xml()),
    xml(channel_xml()),
    # Refused unless replacing, and then its BHN must not count as stored.
    xml(channel_xml(gain=200.0), channel_xml(code="BHN")),
    xml(channel_xml(code="BHN"), name="Other words"),
    xml(channel_xml("2021-01-01", gain=300.0)),
    xml(channel_xml(gain=200.0, end="2021-01-01")),
]


@pytest.mark.parametrize("replace", [False, True])
@pytest.mark.parametrize("exists", [False, True])
def test_a_dry_run_of_several_files_agrees_with_the_real_run(store, sql, replace, exists):
    def outcomes(**options):
        files = store.import_files(SERIES, replace=replace, keep_going=True, **options).files
        return [
            (f.added, f.unchanged, f.replaced, f.stations_added, f.stations_changed, f.findings)
            if f.ok
            else codes(f.findings)
            for f in files
        ]

    if exists:
        store.import_files(xml(channel_xml(code="BHE")))
        before = dump(sql)
    preview = outcomes(dry_run=True)
    assert not exists or dump(sql) == before
    assert preview == outcomes()
    assert (preview[1][:3], {"conflict"} in preview) == ((0, 1, 0), not replace)


def test_a_dry_run_takes_a_network_from_an_earlier_file(sqlite_store):
    name, content = bare_sac()
    named = (name, b"* STATION : STA\n* CHANNEL : SHZ\n" + content)
    assert sqlite_store.import_files([xml(channel_xml()), named], dry_run=True).added == 2
