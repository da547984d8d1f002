import io
import re

import obspy
import pytest

from bdsresp.model.errors import InputError
from tests.corpus import sample_file
from tests.formats.fdsn_text.rows import HEADER, ROW
from tests.formats.spellings import as_read, saved_forms
from tests.pipeline import read_blocks
from tests.samples import EXAMPLES


def channels(inventory):
    return {
        (network.code, station.code, c.location_code, c.code, str(c.start_date)): (
            *(c.latitude, c.longitude, c.elevation, c.depth, c.azimuth, c.dip, c.sample_rate),
            *(c.end_date, (total := c.response.instrument_sensitivity).value, total.frequency),
            total.input_units.lower(),
        )
        for network in inventory
        for station in network
        for c in station
    }


def test_a_real_file_is_stored_as_obspy_reads_it(sqlite_store):
    path = sample_file("fdsn-text/channels.txt")
    report = sqlite_store.import_files([sample_file("fdsn-text/stations.txt"), path])
    assert report.added == 8
    assert channels(sqlite_store.inventory()) == channels(obspy.read_inventory(path))
    assert sqlite_store.inventory("DK")[0][0].site.name == "Station Øster Vrå, Denmark"


def test_obspy_reads_the_export_as_it_reads_the_original(sqlite_store):
    sqlite_store.import_files(EXAMPLES / "network.xml")
    report = sqlite_store.export(format="fdsn-text", strict=True)
    exported = obspy.read_inventory(io.BytesIO(report.content), format="STATIONTXT")
    assert channels(exported) == channels(obspy.read_inventory(EXAMPLES / "network.xml"))
    assert report.written == 6


@pytest.mark.parametrize(
    "text",
    [
        (HEADER + ROW).replace("|", " | ").replace("ScaleFreq", "ScaleFrequency"),
        HEADER.lower().replace("sensordescription", "Instrument") + ROW.replace("||", "|--|"),
        HEADER[1:] + ROW + HEADER,
        ROW,
        (HEADER + ROW).replace("\n", "|\n"),
        HEADER + ROW.replace("\n", "|\n"),
        HEADER.replace("Azimuth|Dip", "Dip|Azimuth") + ROW.replace("|0|-90|", "|-90|0|"),
        "Channels of XX||\n" + HEADER + ROW,
        (HEADER + ROW).replace("|", "\t"),
        re.sub(r"[^;\n]+", r'"\g<0>"', (HEADER + ROW).replace("|", ";")),
    ],
    ids=[
        "spaced",
        "older",
        "repeated",
        "headless",
        "closed",
        "one more |",
        "reordered",
        "title",
        "tabs",
        "quoted",
    ],
)
def test_other_spellings_read_alike(text):
    assert as_read(text) == as_read(HEADER + ROW)


@saved_forms
def test_a_file_reads_alike_however_it_was_saved(saved):
    assert as_read(saved(HEADER + ROW)) == as_read(HEADER + ROW)


def test_a_description_may_hold_the_separator():
    (channel,) = as_read(HEADER + ROW.replace("Vault", "STS-2|Q330"))
    assert (channel.site.sensor, channel.overall.gain) == ("STS-2|Q330", 6e8)


def test_the_network_level_is_read():
    text = "#Network|Description|StartTime|EndTime|TotalStations\nXX|Test|2020-01-01T00:00:00||3\n"
    ((block,), _) = read_blocks(text)
    assert (block.network.description, str(block.network.epoch)) == ("Test", "2020-01-01 to open")


@pytest.mark.parametrize(
    ("row", "error"),
    [
        (ROW[:40], "the row has 12 fields, and the header 17"),
        (ROW.replace("55.3", "55,3"), "Latitude is '55,3'"),
        (ROW.replace("2020-01-01", "01/02/2020"), "'01/02/2020T00:00:00' is not a time"),
        ("Total" + "|" * 16, "the row has no Station code"),
        (ROW.replace("Vault", "Vault|3"), "the row has 18 fields"),
    ],
)
def test_a_damaged_row_is_named(row, error):
    with pytest.raises(InputError, match=f"sample, line 3: {error}"):
        as_read(HEADER + ROW + row)
    assert len(as_read(HEADER + ROW + row, skip_bad=True)) == 1
