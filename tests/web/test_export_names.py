"""An archive whose files are named as the caller asks."""

import io
import zipfile
from pathlib import Path

import obspy

NETWORK = Path(__file__).parents[2] / "examples" / "network.xml"


def archive(answer):
    assert answer.headers["content-type"] == "application/zip", answer.text
    return zipfile.ZipFile(io.BytesIO(answer.content))


def test_a_file_for_each_channel_on_a_date_is_named_as_evalresp_expects(service):
    service.store.import_files(NETWORK)
    query = {"format": "resp", "names": "evalresp", "at": "2021-01-01"}
    files = archive(service.client().get("/api/v1/export", params=query))
    channels = obspy.read_inventory(NETWORK).select(time=obspy.UTCDateTime(2021, 1, 1))
    assert files.namelist() == [f"RESP.{id}" for id in sorted(channels.get_contents()["channels"])]
    one = obspy.read_inventory(io.BytesIO(files.read("RESP.XX.ALPHA.00.BHZ")))
    assert one.get_contents()["channels"] == ["XX.ALPHA.00.BHZ"]


def test_a_conversion_keeps_the_subfolders_of_a_template(service):
    query = {"format": "sacpz", "names": "{network}/{station}/{channel}.pz"}
    client = service.client("import")
    answer = client.post("/api/v1/convert", params=query, content=NETWORK.read_bytes())
    assert "XX/ALPHA/BHZ.pz" in archive(answer).namelist()
