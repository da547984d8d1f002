import io
import math
import struct
from functools import partial
from pathlib import Path

import obspy
import pytest
from sqlalchemy import make_url

import bdsresp
from tests import servers
from tests.samples import (
    ID,
    POLES,
    ZEROS,
    blob,
    channel_xml,
    insert_calibration,
    insert_response,
    shape,
    xml,
)

TABLES = (Path(__file__).parents[3] / "sql" / "bds-2013.sql").read_text()


@pytest.fixture
def old_url(server):
    with servers.empty_database(server) as url:
        servers.run_script(url, TABLES)
        yield url


@pytest.fixture
def old(old_url):
    return partial(servers.run_sql, old_url)


def codes(report):
    return sorted({finding.code for finding in report.findings})


def test_an_adopted_chain_exports_the_response_that_its_numbers_give(store, old, old_url, sql):
    taps = (0.25, 0.5, 0.25)
    insert_response(old)
    insert_response(old, stage=1, name="instrument", description="Güralp, 20 °C")
    fir = {"type": "FIR", "data": blob(taps, ()).upper(), "stageType": "D", "symmetry": "A"}
    insert_response(old, stage=2, name="digitizer", sampleRate=80, decimation=2, **fir)
    insert_calibration(old, 2e-9)
    table = struct.pack(">I9d", 3, 0.1, 2, 10, 1, 4, 0, 10, 3, -10).hex()
    insert_response(old, channel="BDF_01", type="FAP", data=table)
    insert_calibration(old, 0.01, channel="BDF_01", calibrationUnits="Pa")
    before = old("CHECKSUM TABLE Responses, Calibration")

    report = store.adopt(old_url)
    assert (report.channels, report.responses, report.calibrations) == (2, 4, 2)
    assert (report.change, report.findings) == (1, [])
    assert old("CHECKSUM TABLE Responses, Calibration") == before
    assert sql("SELECT description FROM Responses WHERE stage = 1") == [("Güralp, 20 °C",)]

    def size(f):
        return abs(shape(f)) * math.cos(math.pi * f / 80) ** 2

    inventory = obspy.read_inventory(io.BytesIO(store.export(ID).content))
    found = inventory[0][0][0].response.get_evalresp_response_for_frequencies([0.2, 1.0, 9.0])
    assert abs(found) == pytest.approx([size(f) / size(1) / 2e-9 for f in (0.2, 1, 9)], rel=1e-6)
    found = store.response("XX.STA.01.BDF").evaluate([0.1, 1, 10])
    assert abs(found) == pytest.approx([50, 100, 75])


def test_an_account_that_may_only_select_is_enough(sqlite_store, server, old, old_url):
    insert_response(old)
    name = make_url(old_url).database
    accounts = f"'{name}'@'%', '{name}'@'localhost'"
    servers.run_sql(server, f"CREATE USER {accounts}")
    try:
        servers.run_sql(server, f"GRANT SELECT ON {name}.* TO {accounts}")
        reader = make_url(old_url).set(username=name, password="")
        assert sqlite_store.adopt(reader.render_as_string(hide_password=False)).responses == 1
    finally:
        servers.run_sql(server, f"DROP USER {accounts}")


def test_later_columns_and_loose_habits_are_taken(store, old, old_url, sql):
    old("ALTER TABLE Responses ADD inputunits VARCHAR(32), ADD decimationDelay DOUBLE, ADD x INT")
    old("ALTER TABLE Calibration ADD verticalAngle DOUBLE, ADD calibrationUnitsDesc TEXT")
    loose = {"source": "", "startTime": "2010-01-01", "endTime": "9999-01-01T00:00:00.000000"}
    insert_response(old, inputunits="M/S", decimationDelay=0.5, gain=None, measured=None, **loose)
    insert_calibration(old, 2e-9, verticalAngle=90, calibrationUnitsDesc="Âµm â€“ Ã\x81")
    old("RENAME TABLE Calibration TO Calibrations")
    report = store.adopt(old_url)
    assert codes(report) == ["columns-ignored", "source-assumed", "text-recoded", "times-respelt"]
    assert sql("SELECT source, startTime, endTime, inputUnits, decimationDelay FROM Responses") == [
        ("Main", "2010-01-01T00:00:00.000000", "8000-01-01T00:00:00.000000", "M/S", 0.5)
    ]
    assert sql("SELECT verticalAngle, calibrationUnitsDesc FROM Calibration") == [(90, "µm – Á")]
    assert store.adopt(old_url).change is None


def test_rows_that_cannot_be_decoded_are_copied_unchanged_and_listed(store, old, old_url, sql):
    insert_response(old)
    insert_response(old, channel="BHN", data=b"\x00\xff\x80raw")
    insert_response(old, channel="BHE", startTime="last spring")
    report = store.adopt(old_url)
    assert (report.ok, report.undecodable) == (True, 2)
    assert sorted(each.message[:18] for each in report.findings) == [
        "Responses row id 2",
        "Responses row id 3",
    ]
    assert sql("SELECT data FROM Responses WHERE channel = 'BHN'") == [(b"\x00\xff\x80raw",)]
    assert sql("SELECT startTime FROM Responses WHERE channel = 'BHE'") == [("last spring",)]
    assert store.export().written == 1
    assert store.adopt(old_url).change is None


def test_rows_that_our_keys_cannot_hold_are_named(store, old, old_url):
    insert_response(old, startTime="2010-01-01")
    insert_response(old)
    insert_response(old, channel="")
    insert_response(old, channel="BHN", name="x" * 200)
    report = store.adopt(old_url)
    assert codes(report) == ["row-left-out", "row-repeated", "times-respelt"]
    assert (report.ok, report.responses) == (False, 1)


def test_a_check_reports_and_creates_nothing(cli, old, old_url, tmp_path):
    insert_response(old)
    insert_response(old, startTime="2015-01-01T00:00:00.000000")
    insert_response(old, channel="BHN", data="0100")
    insert_response(old, channel="BHE", data=blob((4 + 4j, 4 - 4j), ZEROS))
    insert_response(old, channel="BH1", data=blob((-1e200,), ()))
    result = cli("db", "adopt", old_url, "--check", "--json")
    assert (result.code, list(tmp_path.iterdir())) == (1, [])
    assert sorted((each["code"], each["channel"]) for each in result.json["findings"]) == [
        ("bad-row", "XX.STA..BHN"),
        ("rows-overlap", ID),
        ("unphysical", "XX.STA..BH1"),
        ("unphysical", "XX.STA..BHE"),
    ]


def test_swapped_poles_and_zeros_are_noticed_and_read_the_other_way(cli, old, old_url):
    insert_response(old, data=blob(ZEROS, POLES))
    checked = cli("db", "adopt", old_url, "--check")
    assert (checked.code, "poles at the origin" in checked.err) == (1, True)
    refused = cli("db", "adopt", old_url)
    assert (refused.code, "give --zeros-first" in refused.err) == (1, True)
    assert cli("db", "adopt", old_url, "--poles-first").code == 0
    assert "--replace" in cli("db", "adopt", old_url, "--zeros-first").err
    assert cli("db", "adopt", old_url, "--zeros-first", "--replace")[::2] == (0, "")
    assert servers.run_sql("bdsresp.db", "SELECT data FROM Responses") == [(blob(POLES, ZEROS),)]


def test_a_conflict_with_what_is_stored_copies_nothing(store, old, old_url, sql):
    store.import_files(xml(channel_xml()))
    insert_response(old, station="AAA")
    insert_response(old)
    with pytest.raises(bdsresp.ConflictError, match="replace=True"):
        store.adopt(old_url)
    assert sql("SELECT DISTINCT station FROM Responses") == [("STA",)]


def test_what_is_no_bds_database_is_refused(sqlite_store, old, old_url, tmp_path):
    with pytest.raises(bdsresp.DatabaseError, match="there is no database"):
        sqlite_store.adopt(tmp_path / "missing.db")
    with bdsresp.connect(old_url) as itself, pytest.raises(bdsresp.UsageError, match="only read"):
        itself.adopt(old_url)
    old("ALTER TABLE Calibration DROP PRIMARY KEY, DROP station")
    with pytest.raises(bdsresp.DatabaseError, match="no column station"):
        sqlite_store.adopt(old_url)
    old("DROP TABLE Responses")
    with pytest.raises(bdsresp.DatabaseError, match="no table Responses"):
        sqlite_store.adopt(old_url)
    assert list(tmp_path.iterdir()) == []


def test_spaces_taken_from_around_a_code_are_said(sqlite_store, old, old_url):
    insert_response(old, station=" STA")
    assert "codes-trimmed" in [each.code for each in sqlite_store.adopt(old_url).findings]
    assert [each.id.station for each in sqlite_store.epochs()] == ["STA"]
