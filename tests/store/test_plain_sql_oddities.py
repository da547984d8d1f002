"""Rows that plain SQL or BDS may leave: padded codes, shared stage numbers, wrong sensitivities."""

import io

import obspy
import pytest
from sqlalchemy import event

from bdsresp.store.query import listings
from bdsresp.store.store import context_of
from tests.corpus import fault_file
from tests.samples import (
    ID,
    blob,
    channel_xml,
    insert_calibration,
    insert_response,
    shape,
    spans,
    xml,
)

LOW_PASS = (-50 + 0j,)


def codes(findings):
    return {finding.code for finding in findings}


def test_a_padded_station_hides_neither_its_rows_nor_the_clean_ones(store, sql):
    store.init()
    for statement in fault_file("trailing-space.sql").read_text().splitlines():
        sql(statement)
    both = [("2010-01-01", "2020-01-01", 2_000_000_000), ("2020-01-01", None, 4_000_000_000)]
    assert spans(store) == spans(store, "XX.EKB1..SHZ") == both
    assert store.export().written == 2


@pytest.mark.parametrize(
    "padded",
    [{"network": "XX "}, {"station": "STA   "}, {"channel": "BHZ_  "}, {"source": "Main "}],
    ids=lambda padded: next(iter(padded)),
)
def test_a_padded_code_is_the_code_without_its_spaces(store, sql, padded):
    store.init()
    insert_response(sql, **padded)
    insert_calibration(sql, 1e-9, name="Main ", **padded)
    for selection in (None, ID, "X?.S?A..BH?"):
        listing = store.epochs(selection, at="2015-01-01")
        assert ([str(each.id) for each in listing], codes(listing.findings)) == (
            [ID],
            {"codes-trimmed"},
        )
    assert abs(store.response(ID).evaluate([1.0])[0]) == pytest.approx(1e9)
    assert "codes-trimmed" in codes(store.check().findings)
    assert [e.station for e in listings.stations(context_of(store), network="XX").items] == ["STA"]
    change = store.close_epoch(ID, "2020-01-01").change
    assert sql("SELECT network, station, channel, source FROM Responses") == [
        ("XX", "STA", "BHZ", "Main")
    ]
    store.undo(change)
    assert spans(store) == [("2010-01-01", None, 10**9)]


def test_sqlite_finds_a_channel_by_an_index_whatever_its_padding(sqlite_store):
    sqlite_store.import_files(xml(channel_xml()))
    plans = []

    def explain(connection, cursor, statement, parameters, *_):
        if "RTRIM" in statement and "Networks" not in statement:
            plans.append(
                str(cursor.execute(f"EXPLAIN QUERY PLAN {statement}", parameters).fetchall())
            )

    event.listen(context_of(sqlite_store).database.engine, "before_cursor_execute", explain)
    sqlite_store.export(ID, at="2021-01-01")
    assert len(plans) > 5
    assert [plan for plan in plans if "network=? AND station=?" not in plan] == []


@pytest.fixture
def shared(store, sql):
    """A seismometer and a low-pass filter that are both stage 1, and a digitiser."""
    store.init()
    at_1_hz = {"stage": 1, "gainFrequency": 1}
    insert_response(sql, **at_1_hz, name="instrument", gain=100)
    insert_response(sql, **at_1_hz, name="anti-aliasing filter", gain=2, data=blob(LOW_PASS, ()))
    insert_response(sql, stage=2, name="digitiser", gain=1000, gainFrequency=1, type="", data="")


def chain(store, **options):
    return [(each.number, each.name, each.gain) for each in store.response(ID, **options).stages]


def test_stages_that_share_a_number_are_chained_in_id_order(store, shared):
    assert chain(store) == [
        (1, "instrument", 100),
        (2, "anti-aliasing filter", 2),
        (3, "digitiser", 1000),
    ]
    assert [each.stages for each in store.epochs()] == [3]
    report = store.export(strict=True)
    assert "stage-number-shared" in codes(report.findings)
    response = obspy.read_inventory(io.BytesIO(report.content))[0][0][0].response
    (value,) = response.get_evalresp_response_for_frequencies([10.0], "DEF")
    ratio = shape(10) * shape(10, LOW_PASS, ()) / abs(shape(1) * shape(1, LOW_PASS, ()))
    assert value == pytest.approx(200_000 * ratio, rel=1e-6)


def test_an_edit_names_such_stages_by_the_numbers_shown(store, shared):
    before = chain(store)
    report = store.set_stage(ID, 2, gain=4, start="2020-01-01")
    assert "stage-renumbered" in codes(report.findings)
    assert [gain for *_, gain in chain(store)] == [100, 4, 1000]
    assert chain(store, at="2015-01-01") == before
    store.undo(report.change)
    assert chain(store) == before


@pytest.mark.parametrize(
    "second",
    [
        {"stage": 1, "data": blob(LOW_PASS, ()), "startTime": "2012-01-01T00:00:00.000000"},
        {"stage": 0, "data": blob(LOW_PASS, ())},
        {"stage": 1},
    ],
    ids=["later start", "stage 0", "same filter"],
)
def test_otherwise_the_later_row_wins(store, sql, second):
    store.init()
    insert_response(sql, stage=second["stage"], name="first", gain=100, gainFrequency=1)
    insert_response(sql, **second, name="second", gain=7, gainFrequency=1)
    response = store.response(ID)
    assert abs(response.evaluate([1.0])[0]) == pytest.approx(7)
    assert codes(response.findings) & {"rows-overlap", "stage-number-shared"} == {"rows-overlap"}


@pytest.mark.parametrize(("gain", "warns"), [(104, False), (106, True), (94, True)])
def test_stages_over_5_per_cent_from_the_sensitivity_warn_but_are_no_loss(
    sqlite_store, sqlite_url, cli, gain, warns
):
    name, content = xml(channel_xml(gain=gain))
    sqlite_store.import_files((name, content.replace(b"%d<" % (gain * 1000), b"100000<")))
    formats = ("stationxml", "resp", "sacpz", "fap")
    results = [sqlite_store.export(format=each, strict=each == "stationxml") for each in formats]
    results += [sqlite_store.response(ID), sqlite_store.export(stages="overall")]
    assert ["sensitivity-mismatch" in codes(each.findings) for each in results] == [warns] * 6
    result = cli("eval", ID, "--db", sqlite_url)
    assert (result.code, "sensitivity-mismatch" in result.err) == (0, warns)
