"""Quotes, angle brackets and line breaks in what users write."""

import io
import re
from urllib.parse import quote

import obspy
import pytest
from obspy.io.stationxml.core import validate_stationxml

from tests import servers
from tests.samples import channel_xml, xml

TEXT = "\"O'Neil's <b>vault</b> & ]]> | pit\r\nXX|NEW|1|2|3|x|2020-01-01|\n'); -- 100% \\ é"
ID = "XX.STA..BHZ"
ODD_CODE = "A\"'<>&|;"


@pytest.fixture(scope="module")
def http(service):
    http = service.client("admin")
    stated = {"name": TEXT, "message": TEXT}
    http.post("/api/v1/imports", content=xml(channel_xml())[1], params=stated).raise_for_status()
    for id, field in (("XX", "description"), ("XX.STA", "name"), (ID, "sensor")):
        edited = http.post(f"/api/v1/sites/{id}", json={field: TEXT}, headers={"If-Match": "*"})
        edited.raise_for_status()
    return http


def test_in_sql_and_json(http, service):
    assert servers.run_sql(service.database, "SELECT name FROM Stations") == [(TEXT,)]
    entry = http.get("/api/v1/history/1").json()
    assert (entry["message"], entry["source_file"]) == (TEXT, TEXT)
    found = http.get("/api/v1/stations", params={"search": "o'neil's 100%"}).json()["items"]
    assert [each["name"] for each in found] == [TEXT]
    assert http.get("/api/v1/stations", params={"network": "' OR ''='"}).json()["items"] == []


def test_in_xml(http):
    content = http.get("/fdsnws/station/1/query?level=response&net=XX").content
    assert validate_stationxml(io.BytesIO(content)) == (True, ())
    (network,) = obspy.read_inventory(io.BytesIO(content))
    texts = network.description, network[0].site.name, network[0][0].sensor.description
    assert texts == (TEXT,) * 3


@pytest.mark.parametrize(("level", "columns"), [("network", 5), ("station", 8), ("channel", 17)])
def test_in_the_pipe_separated_format(http, level, columns):
    answer = http.get(f"/fdsnws/station/1/query?level={level}&format=text&net=XX")
    assert [line.count("|") + 1 for line in answer.text.splitlines()] == [columns] * 2
    (network,) = obspy.read_inventory(io.BytesIO(answer.content), format="STATIONTXT")
    read = {
        "network": lambda: network.description,
        "station": lambda: network[0].site.name,
        "channel": lambda: network[0][0].sensor.type,
    }[level]()
    assert read.split() == TEXT.replace("|", " ").split()


def test_in_headers_and_download_names(http):
    content, odd = xml(channel_xml())[1], f"YY.{ODD_CODE}..BHZ"
    copy = http.post(
        f"/api/v1/channels/{ID}/epochs/copy", json={"to": odd}, headers={"If-Match": "*"}
    )
    assert copy.status_code == 200
    assert http.get(f"/api/v1/channels/{quote(odd)}").json()["id"] == odd
    answers = (
        http.get("/api/v1/export", params={"select": f"{odd},{TEXT}"}),
        http.post("/api/v1/convert", content=content, params={"name": f"../{TEXT}"}),
    )
    for answer in answers:
        assert re.fullmatch(
            r'attachment; filename="\w[\w.-]+\.xml"', answer.headers["content-disposition"]
        )
    archive = http.get("/api/v1/export", params={"select": odd, "zip": True}).content
    assert b"YY.A_______.xml" in archive


def test_in_errors(http):
    answer = http.get("/fdsnws/station/1/query", params={"start": TEXT})
    assert answer.headers["content-type"].startswith("text/plain")
    assert answer.headers["x-content-type-options"] == "nosniff"
    assert (answer.status_code, len(answer.text.splitlines())) == (400, 14)
