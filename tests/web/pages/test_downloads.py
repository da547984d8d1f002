"""Downloads of several channels, for a date, and as a zip."""

import io
import zipfile

import obspy
import pytest

from bdsresp.formats.registry import FORMATS
from tests.samples import channel_xml, xml

IDS = ["XX.STA..BHZ", "XX.STA..BHE"]


@pytest.fixture(scope="module")
def download(service, visitor):
    channels = [channel_xml(code=code) for code in ("BHE", "BHN", "BHZ")]
    service.store.import_files(xml(channel_xml("2010-01-01", "2020-01-01", 50), *channels))
    return lambda **query: visitor().client.get("/download", params={"id": IDS} | query)


def test_every_format_has_a_title_of_its_own():
    assert len({each.title for each in FORMATS}) == len(FORMATS)


def test_several_ids_come_in_one_file(download):
    answer = download(at="2021-01-01")
    assert answer.headers["content-disposition"] == 'attachment; filename="XX.STA.xml"'
    assert [c.code for c in obspy.read_inventory(io.BytesIO(answer.content))[0][0]] == [
        "BHE",
        "BHZ",
    ]


@pytest.mark.parametrize(
    ("query", "names"),
    [
        ({"format": "sacpz"}, "XX.STA..BHE.sacpz XX.STA..BHZ.sacpz"),
        ({"at": "2015-01-01"}, "XX.STA..BHZ.xml"),
        ({"format": "fap", "at": "2015-01-01"}, "XX.STA..BHZ.2010-01-01.fap"),
        ({"format": "RESP", "files": "evalresp"}, "RESP.XX.STA..BHE RESP.XX.STA..BHZ"),
    ],
)
def test_a_zip_has_a_file_for_each_channel(download, query, names):
    answer = download(**{"files": "channel", "anyway": 1} | query)
    assert sorted(zipfile.ZipFile(io.BytesIO(answer.content)).namelist()) == names.split()


@pytest.mark.parametrize(
    ("query", "status", "words"),
    [
        ({"files": "evalresp"}, 400, "reads RESP, not StationXML"),
        ({"files": "channel", "format": "CSS"}, 400, "has a file for each table"),
        ({"at": "soon"}, 400, "is not a time"),
        ({"at": "1990-01-01"}, 404, "Nothing matches"),
        ({"id": [*IDS, "XX.STA..LHZ"]}, 200, "No channel matches XX.STA..LHZ"),
    ],
)
def test_a_problem_comes_back_on_the_form(download, query, status, words):
    answer = download(**query)
    assert (answer.status_code, words in answer.text) == (status, True)
    assert all(f'name="id" value="{id}"' in answer.text for id in IDS)


def test_a_download_of_nothing_is_refused(download):
    assert download(id=[]).status_code == 400
