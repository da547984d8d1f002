import math
import re
from datetime import UTC, datetime

import numpy as np
import pytest

import bdsresp
from bdsresp.formats import registry
from bdsresp.formats.base import Reading
from bdsresp.model import limits
from bdsresp.model.errors import InputError, LimitError, ResponseError
from bdsresp.model.identity import ChannelId
from bdsresp.store.importing.inputs import each_file
from bdsresp.transfer.evaluate import evaluate
from tests.formats.css import databases as db
from tests.formats.css.databases import T2021, T2022, database, geophone
from tests.formats.spellings import saved_forms
from tests.pipeline import codes, resolved


def read(folder, **options):
    (file,) = each_file(folder)
    with file.open() as source:
        reading = Reading(source, ChannelId("XX"), **options)
        blocks = list(registry.for_reading(source).read(reading))
    return [channel for block in blocks for channel in block.channels], reading.findings


def year(number):
    return datetime(number, 1, 1, tzinfo=UTC)


def test_the_tables_give_the_channel_its_place_dates_and_scale(tmp_path):
    (channel,), findings = read(database(tmp_path))
    site = channel.site
    assert (str(channel.id), str(channel.epoch)) == ("XX.ABC..BHZ", "2020-01-01 to open")
    assert (site.latitude, site.longitude, site.elevation) == (55.3284, -3.1394, 278)
    assert (site.depth, site.azimuth, site.dip, channel.sample_rate) == (30, None, -90, 40)
    assert (site.sensor, site.sensor_equipment.model) == ("Geophone and logger", "GS-13")
    expected = [4e9 * geophone(f) / abs(geophone(2)) for f in (0.3, 2, 9)]
    assert evaluate(resolved(channel), [0.3, 2, 9], "dis") == pytest.approx(expected)
    assert not findings


@pytest.mark.parametrize(
    ("rsptype", "chan", "units", "counts"),
    [
        ("D", "BHZ", "m", 4e9),
        ("fap", "sz", "m", 4e9),
        ("V", "BHZ", "m/s", 4e9),
        ("A", "HNZ", "m/s**2", 4e9),
        ("I", "BDF", "Pa", 4),
        ("H", "EDH", "Pa", 4),
        ("pazfir", "BDF", "Pa", 4),
        ("fap", "EDH", "Pa", 4),
    ],
)
def test_rsptype_and_the_code_give_the_quantity(tmp_path, rsptype, chan, units, counts):
    rows = {"sitechan": [db.sitechan(chan=chan)], "sensor": [db.sensor(chan=chan)]}
    (channel,), _ = read(database(tmp_path, instrument=[db.instrument(rsptype=rsptype)], **rows))
    assert channel.input_units == units
    assert abs(evaluate(resolved(channel), 2)) == pytest.approx(counts)


@pytest.mark.parametrize(("units", "counts"), [("", 2000), ("Pa", 0.002)])
def test_a_large_ncalib_of_a_hydrophone_is_in_micropascals(tmp_path, units, counts):
    rows = {"sitechan": [db.sitechan(chan="EDH")], "sensor": [db.sensor(chan="EDH")]}
    folder = database(tmp_path, instrument=[db.instrument(ncalib=500)], **rows)
    (channel,), findings = read(folder, units=units)
    assert abs(evaluate(resolved(channel), 2)) == pytest.approx(counts)
    assert ("units-assumed" in codes(findings)) == (not units)


@pytest.mark.parametrize(("chan", "rsptype"), [("LKO", "fap"), ("BHZ", "v")])
def test_another_quantity_is_never_taken_for_displacement(tmp_path, chan, rsptype):
    rows = {"sitechan": [db.sitechan(chan=chan)], "sensor": [db.sensor(chan=chan)]}
    folder = database(tmp_path, instrument=[db.instrument(rsptype=rsptype)], **rows)
    channels, findings = read(folder)
    assert (channels, codes(findings)) == ([], {"epoch-skipped"})
    (channel,), _ = read(folder, units="V")
    assert abs(evaluate(resolved(channel), 2)) == pytest.approx(4)


def test_a_negative_ncalib_reverses_and_calratio_multiplies(tmp_path):
    rows = {"instrument": [db.instrument(ncalib=-0.25)], "sensor": [db.sensor(ratio=2, shift=0.5)]}
    (channel,), findings = read(database(tmp_path, **rows))
    assert evaluate(resolved(channel), 2) == pytest.approx(-2e9 * geophone(2) / abs(geophone(2)))
    assert codes(findings) == {"calratio-applied", "delay-not-applied"}


def test_a_calratio_of_minus_one_is_no_value(tmp_path):
    (channel,), findings = read(database(tmp_path, sensor=[db.sensor(ratio=-1)]))
    assert (channel.calibration.raw_factor, codes(findings)) == (0.25, {"calratio-ignored"})


def test_calibration_rows_cut_the_epoch_and_outrank_ncalib(tmp_path):
    rows = [db.calibration(end=T2021 - 1), db.calibration(T2021, T2022, 4.0, calper=0.1)]
    folder = database(tmp_path, calibration=rows, instrument=[db.instrument(rsptype="V")])
    channels, _ = read(folder)
    assert [each.epoch.start for each in channels] == [year(2020), year(2021), year(2022)]
    amplitudes = [abs(evaluate(resolved(c), f)) for c, f in zip(channels, (5, 10, 2), strict=True)]
    assert amplitudes == pytest.approx([5e8, 2.5e8, 4e9])


def test_the_stage_table_gives_gains_rates_and_serial_numbers(tmp_path):
    rows = {"stage": db.STAGES[::-1], "calibration": [db.calibration(fc=1)]}
    (channel,), findings = read(database(tmp_path, **rows))
    assert [(s.gain, s.sample_rate) for s in channel.stages] == [(1e-6, None), (5e5, 80), (1, 80)]
    assert channel.stages[2].delay == pytest.approx(1 / 80)
    assert str(channel.site.sensor_equipment) == "gs13, serial S-17"
    assert str(channel.site.datalogger_equipment) == "q330, serial D-4"

    def shape(f):
        return abs(geophone(f)) * math.cos(math.pi * f / 80) ** 2

    assert abs(evaluate(resolved(channel), 9, "vel")) == pytest.approx(5e8 * shape(9) / shape(1))
    assert "0.714 of its nominal gain" in next(
        each.message for each in findings if each.code == "calib-flat-band"
    )


@pytest.mark.parametrize("rows", [db.STAGES[::2], [*db.STAGES, db.stage(4, 1, dfile="lost")]])
def test_a_broken_stage_table_gives_way_to_the_instrument(tmp_path, rows):
    (channel,), findings = read(database(tmp_path, stage=rows))
    assert (len(channel.stages), codes(findings)) == (1, {"stage-table-incomplete"})


def test_snetsta_and_schanloc_give_the_codes(tmp_path):
    rows = {"snetsta": [db.snetsta(fsta="REAL")], "schanloc": [db.schanloc("HHZ")]}
    (channel,), _ = read(database(tmp_path, **rows))
    assert str(channel.id) == "NN.REAL.10.HHZ"


@pytest.mark.parametrize(
    ("step", "ends"), [(0, 0), (0.001, 0), (1, 0), (0.00001, 0), (1.00001, 1), (60, 60)]
)
def test_an_inclusive_end_meets_the_next_start(tmp_path, step, ends):
    rows = [db.sensor(end=T2021 - step), db.sensor(start=T2021)]
    (first, _), _ = read(database(tmp_path, sensor=rows))
    assert (year(2021) - first.epoch.end).total_seconds() == ends


def test_a_sensor_that_is_turned_or_moved_gets_an_epoch_for_each(tmp_path):
    turned = [db.sitechan(off=2021001, hang=10), db.sitechan(on=2021001, id=2, hang=20)]
    moved = [db.site(off=2021365), db.site(on=2022001, lat=56)]
    channels, _ = read(database(tmp_path, sitechan=turned, site=moved))
    assert [(c.epoch.start.year, c.site.azimuth, c.site.latitude) for c in channels] == [
        (2020, 10, 55.3284),
        (2021, 20, 55.3284),
        (2022, 20, 56),
    ]


def test_a_change_at_noon_keeps_the_morning_with_the_old_rows(tmp_path):
    noon = T2021 + 43200
    rows = {
        "site": [db.site(off=2021001), db.site(on=2021001, lat=56)],
        "sensor": [db.sensor(end=noon), db.sensor(start=noon)],
    }
    channels, _ = read(database(tmp_path, **rows))
    assert [each.site.latitude for each in channels] == [55.3284, 56]


def test_epochs_without_an_instrument_or_file_are_skipped_and_listed(tmp_path, store):
    rows = {
        "sensor": [
            db.sensor(end=T2021, inid=7),
            db.sensor(start=T2021, end=T2022, inid=2),
            db.sensor(start=T2022),
        ],
        "instrument": [db.instrument(), db.instrument(2, dfile="lost")],
        "sitechan": [db.sitechan(), db.sitechan(chan="BHN", id=2)],
    }
    report = store.import_files(database(tmp_path / "in", **rows), channel="XX")
    assert (report.added, report.skipped, len(store.history())) == (1, 3, 1)
    skipped = [(f.place.line, f.message) for f in report.findings if f.code == "epoch-skipped"]
    assert skipped == [
        (1, "skipped: its instrument is not in the instrument table"),
        (2, "skipped: the response file response/lost is missing"),
        (2, "skipped: it has no sensor row"),
    ]


def test_site_and_sitechan_alone_place_the_channels(tmp_path):
    (channel,), findings = read(database(tmp_path, sensor=[], instrument=[]))
    assert "no-response" in codes(findings)
    assert (channel.has_response, channel.site.depth) == (False, 30)


@pytest.mark.parametrize(("caption", "turn"), [("radians", 1), ("degrees", 180 / math.pi)])
def test_each_table_of_a_database_has_its_own_phase_units(tmp_path, caption, turn):
    band = np.geomspace(0.01, 20, 60)
    values = geophone(band) * 1j * band
    rows = zip(band, abs(values), np.angle(values) * turn, strict=True)
    folder = database(tmp_path)
    table = "".join(f"{f} {a} {p} 0 0\n" for f, a, p in rows)
    (folder / "response/geophone").write_text(f"theoretical 1 instrument fap\n60\n{table}")
    (channel,), findings = read(folder)
    assert np.angle(evaluate(resolved(channel), band) / values) == pytest.approx(0, abs=1e-9)
    assert ("phase-read-as-radians" in codes(findings)) == (caption == "radians")


def test_a_small_phase_beside_a_flat_amplitude_stays_in_degrees(tmp_path):
    table = "".join(f"{f} 1 {-f / 10} 0 0\n" for f in range(1, 21))
    folder = database(tmp_path)
    (folder / "response/geophone").write_text(f"theoretical 1 instrument fap\n20\n{table}")
    (channel,), findings = read(folder)
    assert (channel.stages[0].filter.phase[-1], codes(findings)) == (-2, {"phase-maybe-radians"})


def rewrite(folder, change):
    for path in folder.glob("db.*"):
        content = change(path.read_text())
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


@saved_forms
def test_tables_read_alike_however_they_were_saved(tmp_path, saved):
    clean, _ = read(database(tmp_path / "clean"))
    assert read(rewrite(database(tmp_path / "saved"), saved))[0] == clean


@pytest.mark.parametrize(
    "change",
    [
        lambda text: re.sub(" +", " ", text),
        lambda text: text.replace(db.LDDATE, "-"),
        lambda text: text.replace(db.LDDATE, "2020-01-01 12:00:00"),
        lambda text: text.replace(db.LDDATE, " 1577836800.00000"),
    ],
    ids=["padding lost", "no lddate", "KB Core's lddate", "Antelope's lddate"],
)
def test_other_widths_read_alike(tmp_path, change):
    clean, _ = read(database(tmp_path / "clean"))
    assert read(rewrite(database(tmp_path / "other"), change))[0] == clean


def test_the_wide_dialect_reads_alike(tmp_path):
    wide = database(tmp_path / "wide", "{}.dat", site=[db.site(w=11)], sensor=[db.sensor(w=16)])
    assert read(wide)[0] == read(database(tmp_path / "standard"))[0]


@pytest.mark.parametrize("surplus", [0, 2], ids=["by characters", "by bytes"])
def test_a_name_may_hold_accents(tmp_path, sqlite_store, surplus):
    row = db.site(name="Øster Vrå").replace("Vrå" + " " * surplus, "Vrå")
    sqlite_store.import_files(database(tmp_path / "in", site=[row]), channel="XX")
    assert sqlite_store.inventory()[0][0].site.name == "Øster Vrå"


@pytest.mark.parametrize(
    ("table", "rows", "error"),
    [
        ("sensor", [db.sensor(), db.sensor()[:90]], "line 2: the line has 90 characters"),
        ("site", [db.site().replace("55.3284", "55,3284")], "line 1: lat is '55,3284'"),
        ("site", [db.site(on=2020400)], "line 1: ondate is 2020400, not a year and a day"),
        ("instrument", [db.instrument(), db.instrument(ncalib=1)], "line 2: the inid is also"),
    ],
)
def test_a_damaged_row_is_named_and_nothing_is_stored(tmp_path, sqlite_store, table, rows, error):
    folder = database(tmp_path / "in", **{table: rows})
    with pytest.raises(InputError, match=rf"in/db\.{table}, {error}"):
        sqlite_store.import_files(folder, channel="XX")
    assert not (tmp_path / "store.db").exists()
    report = sqlite_store.import_files(folder, channel="XX", skip_bad=True)
    assert "bad-channel-skipped" in codes(report.findings)


def test_a_damaged_response_file_is_named(tmp_path):
    folder = database(tmp_path)
    (folder / "response/geophone").write_text(db.PAZ[:-8])
    with pytest.raises(InputError, match=r"response/geophone, line 6.*cut short"):
        bdsresp.convert(folder, format="resp")


def test_the_rows_have_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "DATABASE_ROWS", 3)
    with pytest.raises(LimitError, match="limit of 3 rows in a database"):
        read(database(tmp_path), skip_bad=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "table", ["site", "sitechan", "sensor", "instrument", "calibration", "stage", "snetsta"]
)
def test_any_damage_gives_a_result_or_a_clear_error(tmp_path, table):
    rows = {"stage": db.STAGES, "calibration": [db.calibration()], "snetsta": [db.snetsta()]}
    path = database(tmp_path, **rows) / f"db.{table}"
    content, random = path.read_bytes(), np.random.default_rng(3)
    damaged = [content[:length] for length in random.integers(1, len(content), 25)]
    printed = [index for index, byte in enumerate(content) if byte != ord(" ")]
    for index in random.choice(printed, 75):
        byte = random.choice([*b"0123456789-+.eE \n/", *random.bytes(8)])
        damaged.append(content[:index] + bytes([byte]) + content[index + 1 :])
    for number in list(re.finditer(rb" +-?\d[\d.E+-]*(?= )", content))[:12]:
        for absurd in (b"1e308", b"-1e308", b"5e-324", b"0"):
            word = absurd.rjust(len(number[0]))
            damaged.append(content[: number.start()] + word + content[number.end() :])
    for each in damaged:
        path.write_bytes(each)
        try:
            for channel in read(tmp_path)[0]:
                assert np.isfinite(evaluate(resolved(channel), [0.1, 1.0])).all()
        except (InputError, ResponseError) as error:
            assert error.place.file.startswith(str(tmp_path))
