import io
import zipfile
from datetime import timedelta

import numpy as np
import obspy
import pytest
from pisces.schema import css3

import bdsresp
from bdsresp.model.errors import ExportError, UsageError
from tests.corpus import corpus_files
from tests.formats.css import databases as db
from tests.pipeline import codes
from tests.samples import EXAMPLES, channel_xml, xml

NETWORK = EXAMPLES / "network.xml"
TABLES = {
    name: type(name, (getattr(css3, name.title()),), {"__tablename__": name})
    for name in ("site", "sitechan", "sensor", "instrument", "affiliation", "network")
}


def parsed(folder, table):
    """Return the rows as Pisces reads them."""
    lines = (folder / f"inventory.{table}").read_text().splitlines()
    return [TABLES[table].from_string(line) for line in lines]


def test_pisces_reads_what_obspy_reads_in_the_original(tmp_path):
    folder = tmp_path / "css"
    assert bdsresp.convert(NETWORK, format="css3.0", to=folder).written == 6
    assert [each.net for each in parsed(folder, "network")] == ["XX"]
    assert len(parsed(folder, "affiliation")) == 2
    inventory, sites = obspy.read_inventory(NETWORK), {s.sta: s for s in parsed(folder, "site")}
    tables = (parsed(folder, table) for table in ("sensor", "sitechan", "instrument"))
    for sensor, sitechan, instrument in zip(*tables, strict=True):
        assert (sensor.inid, sensor.chanid) == (instrument.inid, sitechan.chanid)
        time = obspy.UTCDateTime(sensor.time)
        (station,) = inventory.select(station=sensor.sta, channel=sensor.chan[:3], time=time + 1)[0]
        (channel,) = station
        assert (channel.start_date, channel.sample_rate) == (time, instrument.samprate)
        # Pisces reads 0 as its null, which is -1.
        angles = (channel.azimuth or -1, channel.dip + 90 or -1)
        assert (sitechan.hang, sitechan.vang) == angles
        site = sites[sensor.sta]
        assert (site.lat, site.elev * 1000) == pytest.approx((station.latitude, station.elevation))
        output, per = ("DEF", 1) if channel.code == "BDF" else ("DISP", 1e-9)
        (gain,) = channel.response.get_evalresp_response_for_frequencies(
            [1 / instrument.ncalper], output
        )
        assert instrument.ncalib * per * abs(gain) == pytest.approx(1, rel=1e-6)
        assert (folder / instrument.dir / instrument.dfile).is_file()


def test_a_small_calib_and_an_array_keep_their_digits(tmp_path):
    rows = {
        "instrument": [db.instrument(ncalib=-1.23456789e-7)],
        "site": [
            db.site("REF", array=("ar", "REF", 0, 0)),
            db.site(array=("ss", "REF", 0.61, -3.3)),
        ],
    }
    bdsresp.convert(db.database(tmp_path / "in", **rows), channel="IM", format="css", to=tmp_path)
    assert parsed(tmp_path, "instrument")[0].ncalib == -1.23456789e-7
    assert parsed(tmp_path, "sitechan")[0].edepth == 0.03
    assert [(s.sta, s.statype, s.refsta, s.dnorth, s.deast) for s in parsed(tmp_path, "site")] == [
        ("ABC", "ss", "REF", 0.61, -3.3),
        ("REF", "ar", "REF", 0, 0),
    ]


@pytest.mark.parametrize("end", ["2020-12-31T23:59:59", "2021-01-01", "2020-12-31T23:59:59.999999"])
def test_epochs_come_back_to_the_microsecond(sqlite_store, tmp_path, end):
    sqlite_store.import_files(xml(channel_xml(end=end), channel_xml("2021-01-01", gain=200)))
    with bdsresp.connect(tmp_path / "other.db") as other:
        other.import_files(("css.zip", sqlite_store.export(format="css").content))
        there, here = ([(r.start, r.end) for r in s.responses()] for s in (other, sqlite_store))
    assert there == here


def test_one_station_code_in_two_networks_stays_two_stations(sqlite_store, tmp_path):
    for network in ("AA", "BB"):
        sqlite_store.import_files(xml(channel_xml()), channel=f"{network}.STA.00.BHZ")
    report = sqlite_store.export(format="css", to=tmp_path / "css")
    assert [each.sta for each in parsed(tmp_path / "css", "sensor")] == ["STA", "STA_2"]
    assert "code-changed" in codes(report.findings)
    with bdsresp.connect(tmp_path / "other.db") as other:
        other.import_files(tmp_path / "css")
        assert [str(each.id) for each in other.responses()] == ["AA.STA.00.BHZ", "BB.STA.00.BHZ"]


def test_a_code_that_does_not_fit_is_a_loss_and_strict_writes_nothing(sqlite_store, tmp_path):
    for station in ("STA", "TOOLONG"):
        sqlite_store.import_files(xml(channel_xml()), channel=f"XX.{station}..BHZ")
    report = sqlite_store.export(format="css")
    assert [f.place.channel.station for f in report.findings if f.loss] == ["TOOLONG"]
    assert "responses/STA.BHZ.1.idc" in zipfile.ZipFile(io.BytesIO(report.content)).namelist()
    with pytest.raises(ExportError, match="does not fit"):
        sqlite_store.export(format="css", to=tmp_path / "css", strict=True)
    assert not (tmp_path / "css").exists()


def test_a_conversion_never_writes_over_its_own_database(tmp_path):
    bdsresp.convert(NETWORK, format="css", to=tmp_path)
    with pytest.raises(UsageError, match="an input too"):
        bdsresp.convert(tmp_path, format="css", to=tmp_path)


@pytest.mark.parametrize("path", corpus_files("stationxml"))
def test_a_real_response_comes_back_or_its_loss_is_reported(sqlite_store, tmp_path, path):
    sqlite_store.import_files(path, skip_bad=True)
    try:
        report = sqlite_store.export(format="css", to=tmp_path / "css")
    except (ExportError, bdsresp.NotFoundError):
        assert not (tmp_path / "css").exists()
        return
    lost = {(f.place.channel, f.place.epoch) for f in report.findings if f.loss}
    for table in TABLES:
        assert report.written == 0 or parsed(tmp_path / "css", table)
    with bdsresp.connect(tmp_path / "other.db") as other:
        assert other.import_files(tmp_path / "css").added == report.written
        for back in other.responses() if report.written else ():
            original = sqlite_store.response(back.id, at=back.start + timedelta(microseconds=1))
            assert (back.start, back.end) == (original.start, original.end)
            if any(id == back.id and epoch.start == back.start for id, epoch in lost):
                continue
            band = np.geomspace(0.002, 0.4 * (original.sample_rate or 20), 40)
            units = "def" if back.units()[0] == "Pa" else "vel"
            ratio = back.evaluate(band, units=units) / original.evaluate(band, units=units)
            assert abs(ratio - 1).max() < 1e-3, back.id
