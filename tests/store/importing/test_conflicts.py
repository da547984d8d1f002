"""What is a conflict, and what only restates the store."""

import io
import re
import warnings

import obspy
import pytest

import bdsresp
from bdsresp.db.rowset import RowSet
from tests.pipeline import codes
from tests.samples import (
    ID,
    NETWORK,
    POLES,
    bare_sac,
    channel_xml,
    document,
    dump,
    network_xml,
    spans,
    station_xml,
    xml,
)
from tests.store.importing.own_exports import FORMATS, conflicts, exported, news
from tests.store.sync.test_folders import Drop

SENSOR = (
    "<Sensor><Description>GS-13</Description><Model>GS-13</Model>"
    "<SerialNumber>42</SerialNumber></Sensor><Response>"
)


def edited(file, *pairs):
    name, content = file
    for old, new in pairs:
        assert old.encode() in content, old
        content = content.replace(old.encode(), new.encode())
    return name, content


def converted(file, format):
    return format, bdsresp.convert([file], format=format).content


def counts(report):
    return report.added, report.unchanged, report.replaced


def gain(store):
    return store.response(ID).stages[0].gain


@pytest.mark.parametrize("held", ["RESP", "sacpz", "IMS-RESPONSE"])
def test_an_export_stores_no_placeholder_even_when_replacing(store, sql, held):
    store.import_files(converted(xml(channel_xml()), held))
    sql("UPDATE Channels SET latitude = NULL, longitude = NULL, elevation = NULL, depth = NULL")
    before = dump(sql)
    for format in ("STATIONXML", "dataless"):
        files = exported(store, format)
        assert counts(store.import_files(files, replace=True)) == (0, 1, 0)
        assert store.diff(None, files[0]).differences == []
    assert dump(sql) == before


def test_export_change_one_value_import(store, sql):
    store.import_files(converted(xml(channel_xml()), "RESP"))
    (file,) = exported(store, "STATIONXML")
    changed = edited(file, ("<Value>100.0<", "<Value>100.01<"))
    with pytest.raises(bdsresp.ConflictError, match=r"gain up 0\.01%"):
        store.import_files(changed)
    store.import_files(changed, replace=True)
    assert gain(store) == 100.01
    assert sql("SELECT latitude, longitude, elevation, depth FROM Channels") == [(None,) * 4]
    assert sql("SELECT * FROM Stations") == []


def test_an_old_export_does_not_move_a_channel_to_0_0(sqlite_store):
    sqlite_store.import_files(converted(xml(channel_xml()), "RESP"))
    files = exported(sqlite_store, "STATIONXML")
    sqlite_store.set_site(ID, latitude=51.0, longitude=-1.0)
    assert news(sqlite_store, files, replace=True) == []


@pytest.mark.parametrize("format", ["STATIONXML", "dataless", "sacpz", "FDSN-TEXT"])
def test_a_position_lent_by_the_station_or_another_channel_is_not_stored(sqlite_store, format):
    sqlite_store.import_files(converted(xml(channel_xml(), channel_xml(code="BHN")), "RESP"))
    sqlite_store.set_site(ID, latitude=51.0, longitude=-1.0, elevation=90.0, depth=10.0)
    assert news(sqlite_store, exported(sqlite_store, format)) == []
    sqlite_store.import_files(xml(latitude=51.5))
    assert news(sqlite_store, exported(sqlite_store, format)) == []


@pytest.mark.parametrize(
    ("value", "same"),
    [("1500.004", True), ("1499.996", True), ("1500.006", False), ("1530", False)],
)
@pytest.mark.parametrize("held", ["RESP", "STATIONXML"])
@pytest.mark.parametrize("units", [("M/S", "COUNTS"), ("m/s", "count")])
def test_a_number_is_the_same_within_its_fields_rounding(sqlite_store, held, value, same, units):
    """SEED's gain has six digits, however few a RESP file shows and whichever came first."""
    round_one = xml(channel_xml(gain=1500.0))
    files = {
        "RESP": edited(
            converted(round_one, "RESP"),
            ("1.500000E+03", "1.5E+03"),
            *zip(("M/S", "COUNTS"), units, strict=True),
        ),
        "STATIONXML": edited(round_one, ("<Value>1500.0<", f"<Value>{value}<")),
    }
    sqlite_store.import_files(files.pop(held))
    assert conflicts(sqlite_store, *files.values()) == ([] if same else [ID])


@pytest.mark.parametrize("units", ["m/s", "M/S"])
def test_between_stationxml_files_every_digit_counts(sqlite_store, units):
    file = edited(xml(channel_xml()), ("m/s", units))
    sqlite_store.import_files(file)
    assert conflicts(sqlite_store, edited(file, ("<Value>100.0<", "<Value>100.00001<"))) == [ID]


def test_a_store_of_seed_takes_the_stationxml_that_it_was_made_from(store, sql):
    precise = xml(channel_xml("2020-01-01T10:11:12.123456Z", gain=123.456789, azimuth=12.3456))
    precise = edited(
        precise, (">51<", ">51.123456789<"), ("A vault", "A vault, " * 9 + "and so on")
    )
    store.import_files(converted(precise, "dataless"))
    before = dump(sql)
    for replace in (False, True):
        report = store.import_files(precise, replace=replace)
        assert (counts(report), report.findings) == ((0, 1, 0), [])
    assert dump(sql) == before


@pytest.mark.parametrize("held", ["dataless", "RESP"])
def test_obspys_stationxml_of_the_same_seed_is_no_conflict(sqlite_store, held):
    name, content = converted(NETWORK, held)
    sqlite_store.import_files((name, content))
    with warnings.catch_warnings(action="ignore"):
        inventory = obspy.read_inventory(io.BytesIO(content), "RESP" if held == "RESP" else "SEED")
    inventory.write(out := io.BytesIO(), format="STATIONXML")
    assert conflicts(sqlite_store, ("obspy.xml", out.getvalue())) == []


def test_a_position_and_equipment_that_the_store_lacks_are_added(store, sql):
    full = edited(xml(channel_xml()), ("<Response>", SENSOR))
    store.import_files(converted(xml(channel_xml()), "RESP"))
    responses = sql("SELECT * FROM Responses")
    assert counts(store.import_files(full)) == (1, 0, 0)
    columns = "latitude, elevation, depth, dip, sensorModel, sensorSerial"
    assert sql(f"SELECT {columns} FROM Channels") == [(51, 100, 0, -90, "GS-13", "42")]
    assert sql("SELECT depth, verticalAngle FROM Calibration") == [(0, 0)]
    assert sql("SELECT * FROM Responses") == responses
    assert store.import_files(full).files[0].change is None
    assert conflicts(store, edited(full, (">42<", ">43<"))) == [ID]


@pytest.mark.parametrize("format", ["dataless", "RESP", "sacpz", "IMS-RESPONSE"])
@pytest.mark.parametrize("poles", [POLES, (-2 + 2j, -2 - 2j)])
def test_a_replacement_keeps_the_equipment_that_the_file_cannot_hold(sqlite_store, format, poles):
    sqlite_store.import_files(edited(xml(channel_xml()), ("<Response>", SENSOR)))
    newer = converted(xml(channel_xml(gain=200.0, poles=poles)), format)
    newer = (
        newer
        if format != "dataless"
        else converted(
            edited(xml(channel_xml(gain=200.0, poles=poles)), ("<Response>", SENSOR)), format
        )
    )
    report = sqlite_store.import_files(newer, replace=True)
    response = sqlite_store.response(ID)
    assert abs(response.evaluate([1.0], "vel")[0]) == pytest.approx(2e5, rel=1e-5)
    assert (response.site.latitude, response.site.equipment("sensor").model) == (51, "GS-13")
    assert ("site-kept" in codes(report.findings)) == (poles != POLES)


def test_a_replacement_takes_the_whole_chain_and_its_calibration(sqlite_store):
    sqlite_store.import_files(xml(channel_xml()))
    sqlite_store.set_calibration(ID, factor=2e-5, frequency=1, start="2021-01-01")
    sqlite_store.import_files(converted(xml(channel_xml(gain=300.0)), "sacpz"), replace=True)
    assert spans(sqlite_store)[-1][1:] == (None, 300_000)
    assert {len(sqlite_store.response(ID, at=f"{y}-06-01").stages) for y in (2020, 2021)} == {1}


def test_the_original_file_conflicts_with_a_later_calibration(sqlite_store):
    sqlite_store.import_files(xml(channel_xml()))
    sqlite_store.set_calibration(ID, factor=1.001e-5, frequency=1, start="2021-01-01")
    assert conflicts(sqlite_store, xml(channel_xml())) == [ID]


def test_what_a_file_leaves_out_goes_only_on_replacing(sqlite_store):
    sqlite_store.import_files(edited(xml(channel_xml()), ("<Response>", SENSOR)))
    report = sqlite_store.import_files(xml(channel_xml()))
    assert (counts(report), codes(report.findings)) == ((0, 1, 0), {"details-kept"})
    assert counts(sqlite_store.import_files(xml(channel_xml()), replace=True)) == (0, 0, 1)
    assert not sqlite_store.response(ID).site.equipment("sensor")


def test_a_note_on_a_stage_is_reported_and_taken_only_on_replacing(sqlite_store):
    sqlite_store.import_files(xml(channel_xml()))
    noted = edited(xml(channel_xml()), ("<PolesZeros>", '<PolesZeros resourceId="GS-13/42">'))
    report = sqlite_store.import_files(noted)
    assert (counts(report), codes(report.findings)) == ((0, 1, 0), {"details-kept"})
    sqlite_store.import_files(noted, replace=True)
    assert b"GS-13/42" in sqlite_store.export().content


def test_a_sync_job_is_in_no_conflict_with_a_store_that_its_source_restates(sqlite_store, tmp_path):
    sqlite_store.import_files(converted(xml(channel_xml()), "dataless"))
    sqlite_store.set_site(ID, description="Added by a curator")
    (drop := Drop(tmp_path)).put("a.xml", xml(channel_xml()))
    (run,) = sqlite_store.sync(drop.jobs)
    assert (run.ok, run.unchanged, run.changes) == (True, 1, [])


def test_a_dry_run_of_a_sync_job_agrees_with_the_real_run(sqlite_store, tmp_path):
    sqlite_store.init()
    drop = Drop(tmp_path)
    for name, gain in (("a.xml", 100.0), ("b.xml", 100.0), ("c.xml", 200.0)):
        drop.put(name, xml(channel_xml(gain=gain)))
    runs = [*sqlite_store.sync(drop.jobs, dry_run=True), *sqlite_store.sync(drop.jobs)]
    assert [(run.ok, *counts(run)) for run in runs] == [(True, 1, 1, 1)] * 2


def test_a_new_comment_is_added_and_a_reworded_one_conflicts(sqlite_store):
    def commented(*texts):
        comments = "".join(f"<Comment><Value>{text}</Value></Comment>" for text in texts)
        return xml(channel_xml().replace("<Latitude>", comments + "<Latitude>"))

    sqlite_store.import_files(commented("one"))
    assert counts(sqlite_store.import_files(commented("one", "two"))) == (1, 0, 0)
    assert counts(sqlite_store.import_files(commented("two"))) == (0, 1, 0)
    assert conflicts(sqlite_store, commented("one", "three")) == [ID]


@pytest.mark.parametrize(
    "change",
    [
        ("<Real>-4.44<", "<Real>-4.4401<"),
        ("<Name>m/s<", "<Name>m/s**2<"),
        ("<Name>m/s<", "<Name>nm/s<"),
        ("RADIANS/SECOND", "HERTZ"),
        ("<NormalizationFrequency>1<", "<NormalizationFrequency>2<"),
        ("<Correction>0<", "<Correction>0.01<"),
        ("<Value>100000.0<", "<Value>100010.0<"),
        ("<Value>1000<", "<Value>-1000<"),
        ("<SampleRate>40<", "<SampleRate>40.01<"),
        ("<Dip>-90<", "<Dip>90<"),
        ("<Depth>0<", "<Depth>0.2<"),
    ],
    ids=str,
)
def test_any_larger_change_is_a_conflict(sqlite_store, change):
    sqlite_store.import_files(converted(xml(channel_xml()), "dataless"))
    assert conflicts(sqlite_store, edited(xml(channel_xml()), change)) == [ID]


def test_roots_in_another_order_are_the_same(sqlite_store):
    sqlite_store.import_files(xml(channel_xml()))
    assert news(sqlite_store, xml(channel_xml(poles=POLES[::-1]))) == []


def test_an_ims_message_has_its_times_to_the_minute(sqlite_store):
    file = xml(channel_xml("2020-01-01T10:11:12Z", "2020-12-31T23:59:59Z"))
    sqlite_store.import_files(file)
    name, content = converted(file, "IMS-RESPONSE")
    plain = name, re.sub(rb" \((start|end): .*\n", b"", content)
    assert b":12" not in plain[1]
    assert news(sqlite_store, plain) == []
    assert conflicts(sqlite_store, edited(plain, ("10:11", "10:10"))) == [ID]


@pytest.mark.parametrize("format", ["dataless", "CSS"])
def test_dates_that_a_format_cannot_hold_are_no_difference(sqlite_store, format):
    start, end = "2000-01-01T12:00:00.123456Z", "2599-12-31T23:59:59Z"
    station = station_xml(channel_xml(end=end), start=start, end=end)
    dates = f'startDate="{start}" endDate="{end}"'
    file = document(network_xml("<Description>Test</Description>", station, attributes=dates))
    sqlite_store.import_files(file)
    assert news(sqlite_store, exported(sqlite_store, format), replace=True) == []


@pytest.mark.parametrize("format", ["STATIONXML", "dataless"])
def test_stations_older_than_their_network_come_back_unchanged(sqlite_store, format):
    sqlite_store.import_files(document(network_xml(attributes='startDate="2021-01-01T00:00:00Z"')))
    sqlite_store.import_files(converted(xml(channel_xml()), "RESP"))
    position = {"latitude": 1.0, "longitude": 2.0, "elevation": 3.0}
    sqlite_store.add_station("XX.OLD", start="1890-01-01", **position)
    assert news(sqlite_store, exported(sqlite_store, format), replace=True) == []


def test_a_sensitivity_alone_is_unchanged_or_sets_the_scale_of_the_stored_stages(sqlite_store):
    sqlite_store.import_files(xml(channel_xml()))
    name, content = xml(channel_xml())
    assert news(sqlite_store, (name, re.sub(rb"(?s)<Stage .*</Stage>", b"", content))) == []
    text = converted(xml(channel_xml(gain=200.0)), "FDSN-TEXT")
    assert conflicts(sqlite_store, text) == [ID]
    sqlite_store.import_files(text, replace=True)
    assert (gain(sqlite_store), len(sqlite_store.response(ID).stages)) == (pytest.approx(200), 2)
    assert news(sqlite_store, text) == []


def test_a_calibration_is_added_to_the_same_bare_file_without_conflict(sqlite_store):
    sqlite_store.import_files(bare_sac(), channel=ID)
    report = sqlite_store.import_files(bare_sac(), channel=ID, calib=0.5, calper=1)
    assert (counts(report), sqlite_store.response(ID).calib[0]) == ((1, 0, 0), pytest.approx(0.5))


def test_a_row_that_cannot_be_read_conflicts_and_its_replacement_keeps_the_site(store, sql):
    store.import_files(xml(channel_xml()))
    sql("UPDATE Responses SET data = 'zz' WHERE stage = 0")
    file = converted(xml(channel_xml()), "RESP")
    assert conflicts(store, file) == [ID]
    store.import_files(file, replace=True)
    assert (gain(store), store.response(ID).site.latitude) == (100, 51)


@pytest.mark.parametrize("format", FORMATS)
def test_an_export_is_unchanged_after_edits(sqlite_store, format):
    store = sqlite_store
    store.import_files(bare_sac(), channel=ID, start="2020-01-01", sample_rate=40)
    store.set_calibration(ID, calib=0.123456789, calper=1, start="2021-01-01T01:02:03.456789")
    store.set_site(ID, azimuth=12.345678, start="2022-01-01")
    files = exported(store, format)
    assert files
    assert news(store, files) == news(store, files, replace=True) == []


def test_each_epoch_is_compared_only_with_the_rows_near_it(sqlite_store, monkeypatch):
    file = xml(*(channel_xml(f"{year}-01-01", f"{year + 1}-01-01") for year in range(1950, 2000)))
    sqlite_store.import_files(file)
    scanned, within = [], RowSet.within
    monkeypatch.setattr(
        RowSet, "within", lambda r, *a: scanned.append(len(r.rows)) or within(r, *a)
    )
    assert sqlite_store.import_files([file, converted(file, "RESP")]).unchanged == 100
    assert max(scanned) == 10
