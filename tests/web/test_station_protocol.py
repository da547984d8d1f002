"""fdsnws-station on small documents: its filters, its errors, and large answers."""

import gzip
from datetime import UTC, datetime
from functools import partial

import pytest
from lxml import etree

from tests import servers
from tests.samples import (
    channel_xml,
    document,
    insert_calibration,
    insert_response,
    network_xml,
    station_xml,
)

QUERY = "/fdsnws/station/1/query"


@pytest.fixture(scope="module")
def http(service):
    def station(code, longitude, *channels, **more):
        text = station_xml(*channels, code=code, **more)
        return text.replace("<Longitude>-1<", f"<Longitude>{longitude}<")

    def closed(text):
        return text.replace(" code=", ' restrictedStatus="closed" code=', 1)

    early, late = channel_xml("2010-01-01", "2015-01-01"), channel_xml("2015-01-01", gain=200)
    stations = (
        station("EAST", 179, early, late, closed(channel_xml(code="HHZ"))),
        station("WEST", -179, early, start="2005-01-01", end="2015-01-01"),
        closed(station("SHUT", 0, late)),
        station("BARE", 10),
    )
    old = network_xml(attributes='startDate="1990-01-01T00:00:00Z" endDate="1995-01-01T00:00:00Z"')
    new = network_xml(*stations, attributes='startDate="2000-01-01T00:00:00Z"')
    service.store.import_files(document(old, new))
    return service.client()


@pytest.fixture
def sql(service):
    return partial(servers.run_sql, service.database)


def rows(http, query):
    answer = http.get(f"{QUERY}?format=text&{query}")
    assert answer.status_code in (200, 204), answer.text
    return [line.split("|") for line in answer.text.splitlines()[1:]]


@pytest.mark.parametrize(
    ("query", "stations"),
    [
        ("", "BARE EAST SHUT WEST"),
        ("sta=EAST,W?S*", "EAST WEST"),
        ("sta=*,-EAST", "BARE SHUT WEST"),
        ("sta=-e*,-?HUT", "BARE WEST"),
        ("sta=EAST,WEST,-WEST", "EAST"),
        ("sta=-*", ""),
        ("cha=-BH?", "EAST"),
        ("loc=---", ""),
        ("matchtimeseries=false", "BARE EAST SHUT WEST"),
        ("cha=HHZ", "EAST"),
        ("loc=--", "EAST SHUT WEST"),
        ("loc=", "EAST SHUT WEST"),
        ("loc=??", ""),
        ("sta=EA_T,%25,[E]AST,E.ST", ""),
        ("minlon=170&maxlon=-170", "EAST WEST"),
        ("minlon=10&maxlon=179", "BARE EAST"),
        ("lat=50&lon=10&minradius=1&maxradius=1", "BARE"),
        ("includerestricted=FALSE", "BARE EAST WEST"),
        ("startafter=2000-01-01", "WEST"),
        ("startbefore=2005-01-01", "BARE EAST SHUT"),
        ("endbefore=9999-01-01", "WEST"),
        ("endafter=2015-01-01", "BARE EAST SHUT"),
        ("end=2012-01-01", "BARE EAST WEST"),
        ("start=0001-01-01&end=9999-12-31T23:59:59.999999", "BARE EAST SHUT WEST"),
    ],
)
def test_stations_are_filtered(http, query, stations):
    assert " ".join(row[1] for row in rows(http, f"net=XX&{query}")) == stations


@pytest.mark.parametrize(
    ("query", "epochs"),
    [
        ("startafter=2010-01-01", "BHZ 2015, HHZ 2020"),
        ("endbefore=2016-01-01", "BHZ 2010"),
        ("includerestricted=false", "BHZ 2010, BHZ 2015"),
        ("start=2015-01-01&end=2015-01-01", "BHZ 2015"),
        ("start=2014-01-01&end=2015-01-01", "BHZ 2010, BHZ 2015"),
        ("start=2015-01-01&endbefore=2016-01-01", "BHZ 2010"),
        ("cha=*Z,-BHZ", "HHZ 2020"),
        ("start=2015-01-01T00:00:00.000001&end=2016-01-01", "BHZ 2015"),
        ("start=9999-01-01", "BHZ 2015, HHZ 2020"),
        ("end=0001-01-01", ""),
    ],
)
def test_channels_are_filtered(http, query, epochs):
    found = rows(http, f"level=channel&sta=EAST&{query}")
    assert ", ".join(f"{row[3]} {row[15][:4]}" for row in found) == epochs


def test_an_epoch_that_ends_at_the_start_stays_unless_the_same_line_gives_the_next(http):
    assert len(rows(http, "level=channel&sta=WEST&start=2015-01-01")) == 1
    lines = "XX EAST -- BHZ 2015-01-01 *\nXX EAST -- BHZ 2011-01-01 2012-01-01"
    assert http.post(QUERY, content=f"level=channel\n{lines}").text.count("<Channel ") == 2


def test_the_next_epoch_may_lie_in_another_epoch_of_the_network(http, service):
    def network(start, end, gain):
        dates = f'startDate="{start}T00:00:00Z" endDate="{end}T00:00:00Z"'
        station = station_xml(channel_xml(start, end, gain=gain), start=start, end=end)
        return network_xml(station, code="NE", attributes=dates)

    old, new = network("2001-01-01", "2002-01-01", 1), network("2002-01-01", "2003-01-01", 2)
    service.store.import_files(document(old, new))
    assert [row[15][:4] for row in rows(http, "level=channel&net=NE&start=2002-01-01")] == ["2002"]


def test_the_wadl_has_short_names_and_does_not_offer_matchtimeseries(http):
    wadl = etree.fromstring(http.get("/fdsnws/station/1/application.wadl").content)
    names = {each.get("name") for each in wadl.iter("{*}param")}
    assert {"net", "network", "sta", "loc", "cha", "start", "end", "minlat", "lon"} <= names
    assert "matchtimeseries" not in names


@pytest.mark.parametrize(
    ("path", "status"),
    [(f"{QUERY}?net=XX", 200), (f"{QUERY}?net=ZZ", 204), ("/irisws/resp/1/version", 200)],
)
def test_head_is_answered_as_get_with_no_body(http, path, status):
    head, got = http.head(path), http.get(path)
    assert (head.status_code, head.content) == (status, b"")
    assert head.headers.get("content-type") == got.headers.get("content-type")


def test_updatedafter_gives_the_parent_of_what_was_deleted(http, service):
    def since(time, more=""):
        answer = rows(http, f"net=DE&level=channel&updatedafter={time:%FT%T.%f}{more}")
        return [f"{row[1]}.{row[3]}" for row in answer]

    one = station_xml(channel_xml(), channel_xml(code="BHN"), code="ONE")
    service.store.import_files(document(network_xml(one, code="DE")))
    two = document(network_xml(station_xml(channel_xml(), code="TWO"), code="DE"))
    change = service.store.import_files(two).files[0].change
    before = datetime.now(UTC)
    service.store.delete_epoch("DE.ONE..BHN", at="2021-01-01")
    assert (since(before), since(before, "&cha=BHZ")) == (["ONE.BHZ"], [])
    before = datetime.now(UTC)
    service.store.undo(change)
    assert (since(before), since(before, "&sta=ONE")) == (["ONE.BHZ"], [])


def test_each_epoch_of_a_network_counts_all_its_stations_whatever_is_selected(http):
    assert [row[4] for row in rows(http, "level=network&net=XX")] == ["0", "4"]
    assert rows(http, "level=network&sta=WEST") == [["XX", "", "2000-01-01T00:00:00", "", "4"]]


def test_rows_from_plain_sql_are_served_at_once_and_a_bad_one_is_said(http, sql):
    insert_response(sql, network="SQ")
    insert_calibration(sql, 1e-6, network="SQ")
    insert_response(sql, network="SQ", channel="BHE", data="zz")
    assert [row[:2] for row in rows(http, "net=SQ")] == [["SQ", "STA"]]
    (row,) = rows(http, "net=SQ&level=channel")
    assert (row[3], float(row[11]), row[13]) == ("BHZ", pytest.approx(1e6), "m/s")
    root = etree.fromstring(http.get(f"{QUERY}?net=SQ&level=response").content)
    assert "SQ.STA..BHE" in root.getnext().text
    only_bad = http.get(f"{QUERY}?net=SQ&cha=BHE&level=response")
    assert (only_bad.status_code, "Responses row id" in only_bad.text) == (400, True)


def test_updatedafter_finds_imports_and_plain_sql(http, service, sql):
    def station(code, *channels):
        return document(network_xml(station_xml(*channels, code=code), code="UP"))

    def since(time):
        found = rows(http, f"net=UP&level=channel&updatedafter={time:%FT%T.%f}")
        return [f"{row[1]}.{row[3]}" for row in found]

    service.store.import_files(station("ONE", channel_xml(), channel_xml(code="BHN")))
    first = datetime.now(UTC)
    assert since(first) == []
    service.store.import_files(station("TWO", channel_xml()))
    second = datetime.now(UTC)
    sql("UPDATE Calibration SET depth = 3 WHERE station = 'ONE' AND channel = 'BHN'")
    assert (since(first), since(second)) == (["ONE.BHN", "TWO.BHZ"], ["ONE.BHN"])
    assert [row[1] for row in rows(http, f"net=UP&updatedafter={second:%FT%T.%f}")] == ["ONE"]


@pytest.mark.parametrize(
    ("query", "status", "cause"),
    [
        ("colour=red", 400, "'colour' is not a parameter"),
        ("net=XX&network=XX", 400, "network is given twice"),
        ("level=stage", 400, "level must be one of"),
        ("level=response&format=text", 400, "no response level"),
        ("minlat=91", 400, "minlatitude must be from -90 to 90"),
        ("maxradius=nan", 400, "maxradius must be from"),
        ("minlat=5&maxlat=4", 400, "above its maximum"),
        ("start=soon", 400, "is not a time"),
        ("start=2020-01-02&end=2020-01-01", 400, "before the start"),
        ("matchtimeseries=true", 400, "matchtimeseries"),
        ("sta=" + "A," * 2001, 400, "limit of 2,000 codes"),
        ("net=ZZ&nodata=404", 404, "nothing matches"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_an_error_has_the_layout_of_the_specification(http, query, status, cause):
    answer = http.get(f"{QUERY}?{query}")
    title, detail, usage, request, _, version = answer.text.split("\n\n")
    assert (answer.status_code, title.partition(":")[0]) == (status, f"Error {status}")
    assert cause in detail
    assert "updatedafter" in http.get(usage.split()[-1]).text
    assert (request.split()[0], version) == ("Request:", "Service version:\n1.1.0\n")


@pytest.mark.parametrize("label", ["text/plain", "application/x-www-form-urlencoded"])
def test_a_post_is_read_whatever_its_label(http, label):
    body = "format = text\r\nlevel=channel\r\n\r\nXX EAST -- BHZ * 2012-01-01\r\nXX SHUT * * * *"
    answer = http.post(QUERY, content=body, headers={"Content-Type": label})
    assert [line[:12] for line in answer.text.splitlines()[1:]] == ["XX|EAST||BHZ", "XX|SHUT||BHZ"]


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ("level=channel", 400, "no selection line"),
        ("level=channel\nXX EAST BHZ * *", 400, "line 2: a selection is"),
        ("net=XX\nXX EAST -- BHZ * *", 400, "belongs in the selection lines"),
        ("XX EAST -- BHZ * *\n" * 10_001, 413, "10,000 selection lines"),
        ("XX E* -- BHZ * *\n" * 1_001, 413, "1,000 lines with a wildcard"),
        (" " * (2**20 + 1), 413, "limit of 1 MiB"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_or_oversized_post_is_refused(http, body, status, cause):
    answer = http.post(QUERY, content=body)
    assert (answer.status_code, cause in answer.text) == (status, True), answer.text


def test_ten_thousand_lines_are_answered(http):
    lines = [f"XX S{number} -- BHZ * *" for number in range(9_999)] + ["XX WEST -- BHZ * *"]
    assert http.post(QUERY, content="\n".join(lines)).text.count("<Station ") == 1


def test_a_large_answer_is_streamed_and_gzipped_and_may_be_abandoned(http, service):
    poles = [complex(-n, 0) for n in range(1, 60)]
    stations = (station_xml(channel_xml(poles=poles), code=f"S{n}") for n in range(500))
    service.store.import_files(document(network_xml(*stations, code="LG")))
    large = f"{QUERY}?net=LG&level=response"
    with http.stream("GET", large, headers={"Accept-Encoding": "identity"}) as abandoned:
        assert next(abandoned.iter_raw()).startswith(b"<?xml")
    with http.stream("GET", large) as answer:
        content = gzip.decompress(b"".join(answer.iter_raw()))
    assert answer.headers["transfer-encoding"] == "chunked"
    assert len(etree.fromstring(content).findall(".//{*}Pole")) == 500 * 59
