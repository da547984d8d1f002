"""Real databases. The expected scale is cut from their tables here, apart from the reader."""

import io
from datetime import UTC, datetime

import numpy as np
import obspy
import pytest

from tests.corpus import sample_file
from tests.pipeline import codes


def lines(name, table):
    paths = [*sample_file(f"css/{name}").glob(f"*.{table}")]
    paths += sample_file(f"css/{name}").glob(f"{table}.dat")
    return [line for path in paths for line in path.read_text().splitlines()]


def stated_scales(name):
    """Yield the station, channel, time, calib and frequency of each epoch that has a scale."""
    instruments = {int(line[:8]): line for line in lines(name, "instrument")}
    calibrations = {line[:15]: line for line in lines(name, "calibration")}
    for line in lines(name, "sensor"):
        if not (instrument := instruments.get(int(line[52:60]))):
            continue
        calib, period = float(instrument[83:99]), float(instrument[100:116])
        frequency = 1 / period if period > 0 else 1.0
        if own := calibrations.get(line[:15]):
            calib, frequency = float(own[231:247]), float(own[265:276])
        time = datetime.fromtimestamp(float(line[16:33]), UTC)
        yield line[:6].strip(), line[7:15].strip(), time, calib, frequency


@pytest.mark.parametrize(
    ("name", "stored", "skipped", "output", "unit"),
    [
        ("AAK", 3, 3, "DISP", 1e-9),
        ("EKA", 23, 6, "DISP", 1e-9),
        ("ah2db", 3, 0, "DISP", 1e-9),
        ("gsn", 24, 0, "VEL", 1e-9),
        ("plutons", 45, 15, "VEL", 1e-9),
        ("I51GB", 4, 7, "DEF", 1),
        # The files' own comments give ncalib in µPa.
        ("H03N", 8, 5, "DEF", 1e-6),
    ],
)
def test_obspy_finds_the_stated_scale(sqlite_store, name, stored, skipped, output, unit):
    report = sqlite_store.import_files(sample_file(f"css/{name}"), channel="XX")
    assert (report.added, report.skipped, len(report.files)) == (stored, skipped, 1)
    assert ("calibration-frequency-assumed" in codes(report.findings)) == (name == "ah2db")
    inventory = obspy.read_inventory(io.BytesIO(sqlite_store.export().content))
    network, scales = "YS" if name == "plutons" else "XX", list(stated_scales(name))
    # Two of the hydrophones were moved, so their sensor rows make two epochs each.
    assert len(scales) == stored - 2 * (name == "H03N")
    for station, channel, time, calib, frequency in scales:
        id = f"{network}.{station}..{channel}"
        ours = sqlite_store.response(id, at=time).evaluate(frequency, units=output[:3].lower())
        assert abs(ours) * calib * unit == pytest.approx(1, rel=1e-9), id
        response = inventory.get_response(id, obspy.UTCDateTime(time) + 1)
        (theirs,) = response.get_evalresp_response_for_frequencies([frequency], output)
        # ObsPy interpolates tables in its own way.
        assert abs(theirs) * calib * unit == pytest.approx(1, rel=1e-4), id


def test_a_moored_hydrophone_is_above_the_sea_floor(sqlite_store):
    sqlite_store.import_files(sample_file("css/H03N"), channel="IM")
    sites = [sqlite_store.response("IM.H03N1..EDH", at=at).site for at in ("2005", "2015")]
    assert [each.elevation for each in sites] == [-757, -725]


def test_eskdalemuir_becomes_stationxml_in_one_command(cli):
    folder = sample_file("css/EKA")
    result = cli("convert", folder, "--channel", "IM", "--format", "stationxml", "-o", "eka.xml")
    assert result.code == 0
    (network,) = obspy.read_inventory("eka.xml")
    (element,) = network.select(station="EKB1")
    assert (len(network), network.select(station="EKA")[0].extra.statype.value) == (22, "ar")
    assert [element.extra[name].value for name in ("refsta", "dnorth", "deast")] == [
        *("EKA", "-2.1282", "-2.3942")
    ]
    # The row of this file at 1.977718 Hz has a phase of 2.727476, which is in radians.
    response = network.select(station="EKB", channel="HHZ")[0][0].response
    (value,) = response.get_evalresp_response_for_frequencies([1.977718], "DISP")
    assert np.angle(value) == pytest.approx(2.727476, abs=1e-5)
