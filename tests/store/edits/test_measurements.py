import cmath
import io
import math
from datetime import UTC, date, datetime, timedelta

import numpy as np
import obspy
import pytest

import bdsresp
from tests import calibration_samples as samples
from tests.calibration_samples import cal2, measured, message, result, sheet
from tests.corpus import corpus_file
from tests.samples import (
    ID,
    NETWORK,
    POLES,
    ZEROS,
    channel_xml,
    dump,
    insert_calibration,
    insert_response,
    shape,
    spans,
    xml,
)

# Of the sample channel, which gives 100,000 counts per m/s at 1 Hz.
CALIB = 1e9 / (1e5 * math.tau)


def codes(report):
    return {finding.code for finding in report.findings}


def row(day, sensitivity, id=ID):
    return f"{id},{day},{sensitivity},1,m/s"


@pytest.fixture
def one(sqlite_store):
    sqlite_store.import_files(xml(channel_xml()))
    return sqlite_store


def three_ways(results):
    """Yield sheets of (id, day, frequency, counts per m/s) as each figure, in each format."""
    for header, figure in (
        (["calib", "calper"], lambda f, s: [1e9 / (s * math.tau * f), 1 / f]),
        (["sensitivity", "frequency", "units"], lambda f, s: [s, f, "m/s"]),
        (["factor", "frequency", "units"], lambda f, s: [1e9 * math.tau * f / s, f, "nm/s**2"]),
    ):
        rows = [["channel", "date", *header], *([i, d, *figure(f, s)] for i, d, f, s in results)]
        yield samples.csv_file(rows)
        yield samples.workbook(rows)


def test_deviations_are_obspys_however_the_results_are_stated(store):
    store.import_files(NETWORK)
    inventory = obspy.read_inventory(NETWORK)
    ids = ["XX.ALPHA.00.BHZ", "XX.ALPHA.00.BHN", "XX.ALPHA.00.BHE", "XX.BRAVO..SHZ"]
    results, expected = [], []
    for n in range(20):
        id, day, at = ids[n % 4], date(2019 + n // 4, 3, 1), (0.2, 1.0, 5.0)[n % 3]
        response = inventory.get_response(id, obspy.UTCDateTime(day))
        nominal = abs(response.get_evalresp_response_for_frequencies([at], "VEL")[0])
        results.append((id, day, at, float(f"{nominal * (0.91 + n / 100):.3g}")))
        expected.append(100 * (results[-1][3] / nominal - 1))
    for number, file in enumerate(three_ways(results)):
        report = store.import_calibrations(file, dry_run=number < 5)
        entries = [each.measurement for each in report.results]
        assert [each.deviation for each in entries] == pytest.approx(expected, abs=1e-6)
        assert [each.in_spec for each in entries] == [abs(each) <= 5 for each in expected]
    assert sorted(e.deviation for e in measured(store)) == pytest.approx(sorted(expected), abs=1e-6)


def test_the_same_on_legacy_rows_with_no_gains(store, sql):
    store.init()
    insert_response(sql)
    insert_calibration(sql, 2e-9, endTime="2012-01-01T00:00:00.000000")
    insert_calibration(sql, 2.2e-9, startTime="2012-01-01T00:00:00.000000")
    response = obspy.core.inventory.Response.from_paz(
        list(ZEROS), list(POLES), 5e8, normalization_factor=1 / abs(shape(1))
    )
    results, expected = [], []
    for n in range(20):
        at = (0.2, 1.0, 5.0)[n % 3]
        nominal = abs(response.get_evalresp_response_for_frequencies([at], "VEL")[0])
        results.append((ID, date(2011 + n // 2, 1 + n % 2, 5), at, nominal * (0.91 + n / 100)))
        expected.append(n - 9)
    for file in three_ways(results):
        report = store.import_calibrations(file, dry_run=True)
        deviations = [each.measurement.deviation for each in report.results]
        assert deviations == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("is_legacy", [False, True])
def test_slow_drift_shows_although_each_step_is_applied(store, sql, is_legacy):
    if is_legacy:
        store.init()
        insert_response(sql)
        insert_calibration(sql, 1e-5)
    else:
        store.import_files(xml(channel_xml()))
    for n in range(1, 6):
        file = sheet(row(f"{2020 + n}-06-01", 1e5 * 1.02**n))
        assert store.import_calibrations(file, apply=True, force=True).results[0].applied
        now = store.response(ID).evaluate([1.0])[0]
        assert abs(now) == pytest.approx(1e5 * 1.02**n)
    assert [e.deviation for e in measured(store)] == pytest.approx(
        [100 * (1.02**n - 1) for n in range(1, 6)]
    )
    assert [e.start.year for e in store.calibrations(out_of_spec=True)] == [2023, 2024, 2025]
    warned = [f for f in store.check().findings if f.code == "measurement-out-of-tolerance"]
    assert [(f.place.epoch.start.year, f.severity) for f in warned] == [
        (year, "warning") for year in (2023, 2024, 2025)
    ]
    shown = store.response(ID).as_json()["measured"]
    assert [each["deviation"] for each in shown] == pytest.approx([10.40808032])


def test_a_result_changes_no_response_and_loads_once(store, sql):
    store.import_files(xml(channel_xml()))
    before = store.export(format="resp").content
    file = sheet(row("2022-06-01", 1.26e5), row("2021-06-01", 1.05e5))
    report = store.import_calibrations(file)
    assert report.ok and codes(report) == {"measurement-out-of-tolerance"}
    assert store.export(format="resp").content == before
    assert [(e.start.year, e.end and e.end.year, e.in_spec) for e in measured(store)] == [
        (2021, 2022, True),
        (2022, None, False),
    ]
    tables = dump(sql)
    assert store.import_calibrations(file).change is None
    assert dump(sql) == tables
    store.undo(report.change)
    assert not measured(store)


def test_apply_is_one_change_and_holds_back_what_is_doubtful(one):
    rows = ("2021-06-01", 1.02e5), ("2022-06-01", 1.2e5), ("2023-06-01", 99), ("2024-06-01", 9.9e4)
    file = sheet(*(row(*each) for each in rows), row("2010-01-01", 1e5))
    report = one.import_calibrations(file, apply=True)
    assert [(r.applied, r.hold_reason) for r in report.results] == [
        (True, ""),
        (False, "it is out of tolerance"),
        (False, "it looks like a mistake of units"),
        (True, ""),
        (False, "the channel has no epoch at that date"),
    ]
    assert (report.results[4].measurement.deviation, report.results[4].measurement.in_spec) == (
        None,
        None,
    )
    assert [(start, pytest.approx(value)) for start, _, value in spans(one)] == [
        ("2020-01-01", 1e5),
        ("2021-06-01", 1.02e5),
        ("2024-06-01", 9.9e4),
    ]
    assert one.import_calibrations(file, apply=True).change is None
    one.undo(report.change)
    assert (len(spans(one)), measured(one)) == (1, [])
    loose = one.import_calibrations(file, apply=True, tolerance=100, dry_run=True)
    assert [r.applied for r in loose.results] == [True, True, False, True, False]


def test_only_the_chosen_results_of_a_preview_are_applied(one):
    file = sheet(row("2021-06-01", 1.01e5), row("2022-06-01", 1.02e5))
    preview = one.import_calibrations(file, dry_run=True)
    assert not measured(one)
    with pytest.raises(bdsresp.UsageError, match="no result 3"):
        one.import_calibrations(file, apply_only=[3])
    one.import_calibrations(file, apply_only=[2], if_version=preview.version)
    assert ([start for start, *_ in spans(one)], len(measured(one))) == (
        ["2020-01-01", "2022-06-01"],
        2,
    )
    with pytest.raises(bdsresp.StaleError):
        one.import_calibrations(file, apply=True, if_version=preview.version)


def test_a_result_does_not_silently_become_a_legacy_baseline(store, sql):
    store.init()
    insert_response(sql)
    insert_calibration(sql, 1e-5)
    (held,) = store.import_calibrations(sheet(row("2010-01-01", 1.04e5)), apply=True).results
    assert held.held_back and "sets the baseline" in held.hold_reason


def test_what_starts_a_baseline_and_what_does_not(one):
    one.set_calibration(ID, factor=1 / 1.2e5, at="2020-06-01")
    one.set_site(ID, depth=3, start="2020-09-01")
    one.set_equipment(ID, sensor_serial="101", start="2021-01-01")
    one.set_stage(ID, "digitizer", gain_factor=2, start="2022-01-01")
    one.set_equipment(ID, sensor_serial="102", start="2023-01-01")
    days = ("2021-06-01", 1.03e5), ("2022-06-01", 2.02e5), ("2023-06-01", 1.98e5)
    one.import_calibrations(sheet(*(row(*each) for each in days)))
    (drift,) = one.drift(ID)
    assert [(b.start.year, b.reason) for b in drift.baselines] == [
        (2020, "installation"),
        (2022, "stages"),
        (2023, "swap"),
    ]
    assert [(e.deviation, e.baseline_start.year, e.end and e.end.year) for e in measured(one)] == [
        (pytest.approx(3), 2020, 2022),
        (pytest.approx(1), 2022, 2023),
        (pytest.approx(-1), 2023, None),
    ]


def test_an_applied_result_ends_with_its_baseline(one):
    one.set_stage(ID, 1, poles="-4.5 ± 4.4i", start="2023-01-01")
    one.import_calibrations(sheet(row("2021-06-01", 1.02e5)), apply=True)
    assert [round(value) for *_, value in spans(one)] == [100000, 102000, 100000]


def test_a_measurement_is_shown_in_the_terms_of_the_calibration(one):
    calib = 1e9 / (1.26e5 * abs(shape(5) / shape(1)) * math.tau * 5)
    one.import_calibrations(
        sheet(f"{ID},2021-06-01,{calib},0.2", header="channel,date,calib,calper")
    )
    (entry,) = one.response(ID).measurements
    assert (entry.calib, entry.calper) == (pytest.approx(calib, rel=1e-14), 0.2)
    same = entry.equivalent
    assert (same.factor, same.frequency, same.units) == (pytest.approx(1 / 1.26e5), 1, "m/s")


def test_all_bad_rows_are_named_and_nothing_is_stored(one):
    file = sheet(
        row("2021-06-01", 1e5),
        row("01/06/2022", 1e5),
        row("2021-06-01", 1e5, "XX.STA.00.BHZ"),
        f"{ID},2023-06-01,8000,1,Pa",
        row("2021-06-01", 1.01e5),
    )
    with pytest.raises(bdsresp.InputError, match="4 errors") as caught:
        one.import_calibrations(file)
    errors = {f.place.line: f.message for f in caught.value.findings}
    assert "'01/06/2022'" in errors[3] and f"there is {ID}" in errors[4]
    assert "takes m/s" in errors[5] and "another result" in errors[6]
    assert len(one.history()) == 1


def test_codes_that_excel_changed_or_a_file_leaves_out(sqlite_store):
    sqlite_store.import_files(NETWORK)
    header = ["Network", "Station", "Location", "Channel", "Date", "calib", "calper"]
    rows = [
        ["XX", "ALPHA", 0, "BHZ", 45809, 0.27, 1],
        ["xx", "bravo", None, "bdf", 45809, 1.25e-4, 1],
    ]
    report = sqlite_store.import_calibrations(samples.workbook([header, *rows]))
    entries = [each.measurement for each in report.results]
    assert [(e.id.label, e.calibration.units, e.in_spec) for e in entries] == [
        ("XX.ALPHA.00.BHZ", "m", True),
        ("XX.BRAVO..BDF", "Pa", True),
    ]
    sqlite_store.copy_epoch("XX.ALPHA.00.BHZ", "XX.ALPHA.10.BHZ")
    file = sheet("ALPHA,BHZ,2024-06-01,0.27,1", header="station,channel,date,calib,calper")
    with pytest.raises(bdsresp.InputError, match=r"could be XX.ALPHA.00.BHZ, XX.ALPHA.10.BHZ"):
        sqlite_store.import_calibrations(file)
    (chosen,) = sqlite_store.import_calibrations(file, channel="XX..10").results
    assert chosen.measurement.id.location == "10"


def test_a_message_of_several_channels_with_and_without_a_response(sqlite_store):
    sqlite_store.import_files(xml(channel_xml(), channel_xml(code="BHN")))
    second = result(CALIB / 1.01, channel="BHN", in_spec="no").removeprefix("STA_LIST STA\n")
    file = message(result(round(CALIB)), cal2(CALIB), samples.paz2(POLES, (0j,) * 3), second)
    report = sqlite_store.import_calibrations(file)
    assert {"date-assumed", "result-out-of-spec"} <= codes(report)
    assert [
        (f"{e.start:%F %R}", e.end, round(e.deviation, 4), e.in_spec, e.reported_in_spec)
        for e in measured(sqlite_store)
    ] == [("2023-05-02 10:00", None, 0, True, True), ("2024-03-01 12:00", None, 1, True, False)]
    dated = sqlite_store.import_calibrations(file, date="2024-02-01", dry_run=True)
    assert [f"{r.measurement.start:%F}" for r in dated.results] == ["2023-05-02", "2024-02-01"]


def test_measured_roots_are_compared_across_the_band(one):
    poles = (-4.0 + 4.0j, -4.0 - 4.0j)
    file = message(result(CALIB / 1.01), cal2(CALIB / 1.01), samples.paz2(poles, (0j,) * 3))
    one.import_calibrations(file)
    (entry,) = measured(one, band=(0.5, 16))
    ratio = [
        1.01 * shape(f, poles) / abs(shape(1, poles)) / (shape(f) / abs(shape(1)))
        for f in np.geomspace(0.5, 16, 4000)
    ]
    amplitude = max((100 * (abs(each) - 1) for each in ratio), key=abs)
    phase = max((math.degrees(cmath.phase(each)) for each in ratio), key=abs)
    assert (entry.band.amplitude, entry.band.phase) == pytest.approx((amplitude, phase), abs=1e-3)
    assert (entry.deviation, entry.band.amplitude_frequency) == pytest.approx((1, 0.5))
    assert entry.in_spec is False
    assert measured(one, band="0.9-1.1", phase_tolerance=10)[0].in_spec
    assert not measured(one, band="0.9-1.1", phase_tolerance=5)[0].in_spec


def test_a_measured_table_is_compared_at_its_own_rows(one):
    rows = []
    for f, error in ((0.5, 1), (1, 1), (2, 1.03), (8, 0.92), (19, 0.5)):
        value = shape(f) * 1j * f * error
        rows.append((f, abs(value), math.degrees(cmath.phase(value))))
    report = one.import_calibrations(message(result(CALIB), cal2(CALIB), samples.fap2(rows)))
    band = report.results[0].measurement.band
    assert (band.amplitude, band.amplitude_frequency) == pytest.approx((-8, 8), abs=1e-5)
    assert abs(band.phase) <= 0.5
    assert any("-8% off at 8 Hz" in finding.message for finding in report.findings)
    assert measured(one, band="0.5-4")[0].band.amplitude == pytest.approx(3, abs=1e-5)


def test_result_messages_load_in_another_store_and_change_nothing_in_ours(one, tmp_path):
    roots = samples.paz2((-4.4 + 4.4j, -4.4 - 4.4j), (0j,) * 3)
    one.import_calibrations(message(result(CALIB, in_spec="NO"), cal2(CALIB), roots))
    file = "out.ims", one.export_calibrations().content
    assert one.import_calibrations(file).change is None
    one.import_calibrations(sheet(row("2021-06-01T10:11:12", 1.1e5)))
    text = one.export_calibrations().content.decode()
    assert f"IN_SPEC NO\nCALIB {CALIB / 1.1:.9g}\nCALPER 1\n" in text and "REF_ID 1 TEST" in text
    assert "40.00000 2021/06/01 10:11" in text
    with bdsresp.connect(tmp_path / "other.db") as other:
        other.import_files(xml(channel_xml()))
        other.import_calibrations(io.BytesIO(text.encode()))
        for ours, theirs in zip(measured(one), measured(other), strict=True):
            assert (theirs.start, theirs.reported_in_spec) == (ours.start, False)
            assert theirs.deviation == pytest.approx(ours.deviation, abs=1e-5)
        assert theirs.band.phase == pytest.approx(ours.band.phase, abs=1e-5)


def test_the_real_result_messages_change_no_response(sqlite_store):
    files = sorted(corpus_file("ims").glob("*calibrate_result*"))
    for file in files[:3]:
        sqlite_store.import_files(file, channel="IM", start="2015-01-01", end="2030-01-01")
    before = sqlite_store.export(format="resp").content
    assert len(sqlite_store.import_calibrations(files).results) == 8
    assert [
        (e.id.station, f"{e.start:%F %R}", e.calib, e.calper, e.reported_in_spec, bool(e.band))
        for e in measured(sqlite_store, ["IM.AFI..BHZ", "IM.YKAT1", "IM.INK..BHE"])
    ] == [
        ("AFI", "2019-02-27 00:00", 0.0628594615, 1, True, True),
        ("YKAT1", "2020-01-10 15:29", 0.00128867998, 0.1, False, True),
        ("YKAT1", "2020-05-27 20:00", 4.19270207e-09, 0.1, False, True),
        ("INK", "2022-06-13 12:26", 0.16602015, 5, True, True),
    ]
    assert sqlite_store.export(format="resp").content == before
    assert sqlite_store.import_calibrations(files).change is None
    own = "own.ims", sqlite_store.export_calibrations().content
    assert sqlite_store.import_calibrations(own).change is None


@pytest.mark.parametrize("changed", range(4))
def test_a_measured_table_is_replaced_only_if_a_row_differs(one, changed):
    def result_with(rows):
        table = samples.fap2(rows).replace("\n", " Input units: m/s\n", 1)
        return message(result(CALIB), cal2(CALIB), table)

    rows = [(0.1, 0.02, 170), (1, 1, 90), (8, 1.4, 10), (30, 0.3, -60)]
    one.import_calibrations(result_with(rows))
    assert one.import_calibrations(("own.ims", one.export_calibrations().content)).change is None
    frequency, amplitude, phase = rows[changed]
    rows[changed] = frequency, amplitude * 1.001, phase
    assert one.import_calibrations(result_with(rows)).results[0].status == "replaced"


def test_overdue_channels(sqlite_store):
    def ago(days):
        return f"{datetime.now(UTC) - timedelta(days):%F}"

    old = (channel_xml(code=code) for code in ("BHZ", "BHN", "BHE"))
    new, closed = channel_xml(ago(20), code="SHZ"), channel_xml(end="2021-01-01", code="SHN")
    sqlite_store.import_files(xml(*old, new, closed))
    rows = row(ago(900), 1e5), row(ago(100), 1e5), row(ago(500), 1e5, "XX.STA..BHN")
    sqlite_store.import_calibrations(sheet(*rows))
    sqlite_store.set_stage("XX.STA..BHN", "digitizer", gain_factor=2, start=ago(10))
    overdue = sqlite_store.calibrations(overdue=365)
    assert [(e.id.channel, e.name) for e in overdue] == [("BHE", "Main"), ("BHN", "Measured")]


def test_deleting_one_measurement(store):
    store.import_files(xml(channel_xml()))
    days = "2021-06-01", "2022-06-01T10:00", "2023-06-01"
    store.import_calibrations(sheet(*(row(day, 1.01e5) for day in days)), apply_only=[2])
    with pytest.raises(bdsresp.NotFoundError, match="it has 2021-06-01"):
        store.delete_measurement(ID, "2022-06-02")
    before, report = spans(store), store.delete_measurement(ID, "2022-06-01")
    assert [(e.start.year, e.end and e.end.year) for e in measured(store)] == [
        (2021, 2023),
        (2023, None),
    ]
    assert (spans(store), codes(report)) == (before, {"calibration-kept"})
    store.undo(report.change)
    assert len(measured(store)) == 3


@pytest.mark.parametrize("name", ["XX.IDC.SHZ.idc", "XX.IMS1.00.BHZ.ims", "XX.FAP.SHZ.fap"])
def test_a_shape_has_its_baseline_at_its_first_calibration(sqlite_store, name):
    options = {"channel": "XX.STA.00.BHZ", "start": "2020-01-01", "calib": 0.5, "calper": 1}
    sqlite_store.import_files(NETWORK.with_name(name), **options)
    rows = (f"XX.STA.00.BHZ,{2020 + n}-06-01,{0.5 / 1.02**n},1" for n in (1, 2, 3))
    file = sheet(*rows, header="channel,date,calib,calper")
    sqlite_store.import_calibrations(file, apply=True, force=True)
    assert [e.deviation for e in measured(sqlite_store)] == pytest.approx([2, 4.04, 6.1208])


def test_a_late_result_says_that_it_ends_at_a_change_of_gain(one):
    one.set_stage(ID, "digitizer", gain_factor=2, start="2023-01-01")
    text = f"channel,date,sensitivity,frequency,units\n{row('2022-01-01', 102_000)}\n"
    report = one.import_calibrations(("late.csv", text.encode()), apply=True)
    assert [each[2] for each in spans(one, ID)] == [100_000, 102_000, 200_000]
    (note,) = (each for each in report.findings if each.code == "result-applied-until")
    assert "until 2023-01-01" in note.message
