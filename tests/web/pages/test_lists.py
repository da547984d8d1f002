"""Sorting, filters and CSV on the lists of networks, stations, channels and changes."""

import csv
import io

import pytest

from tests.samples import channel_xml, document, equipped, network_xml, station_xml

FORMULA = "=1+1, é <b>x</b>"


@pytest.fixture(scope="module")
def get(service, visitor):
    channels = (
        channel_xml(code="BHE", end="2021-01-01", gain=300),
        equipped(channel_xml(code="BHN", gain=20), model="STS-2"),
        channel_xml("2019-01-01", code="BHZ"),
    )
    closed = channel_xml(end="2022-01-01")
    stations = (
        station_xml(*channels, code="A", latitude=10, name="alpha"),
        station_xml(closed, code="B", latitude=9, name="Zulu", end="2022-01-01"),
        station_xml(channel_xml(), code="C", latitude=-20, name=FORMULA.replace("<", "&lt;")),
    )
    other = network_xml(station_xml(channel_xml(), code="D", latitude=60), code="YY")
    service.store.import_files(document(network_xml(*stations), other))
    service.store.acting_as("operator").set_site("XX.A..BHZ", azimuth=3, message=FORMULA)
    service.store.acting_as("curator").set_site("XX.A..BHN", azimuth=4)
    return visitor().get


def rows(page):
    return page.all("(//table[.//a[@class='sort']])[last()]/tbody/tr/th/a/text()")


def follow(page, text):
    return page.visitor.get(page.all(f"//main//a[.='{text}']/@href")[0])


def sheet(page):
    answer = follow(page, "CSV").response
    assert answer.headers["content-type"] == "text/csv; charset=utf-8"
    return list(csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig"))))


def test_a_station_lists_its_open_channels_first(get):
    assert rows(get("/stations/XX.A")) == ["XX.A..BHN", "XX.A..BHZ", "XX.A..BHE"]


def test_a_heading_sorts_and_then_reverses(get):
    rising = follow(get("/networks/XX"), "Latitude")
    assert rows(rising) == ["XX.C", "XX.B", "XX.A"]
    assert rising.all("//th[@aria-sort='ascending']/a/text()") == ["Latitude"]
    assert rows(follow(rising, "Latitude")) == ["XX.A", "XX.B", "XX.C"]


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("/networks?sort=stations", "YY XX"),
        ("/networks?q=yy", "YY"),
        ("/stations?sort=-name", "XX.B XX.A YY.D XX.C"),
        ("/stations?sort=end", "XX.B XX.A XX.C YY.D"),
        ("/stations?state=closed", "XX.B"),
        ("/networks/XX?state=open&sort=-id", "XX.C XX.A"),
        ("/stations/XX.A?sort=-sensitivity", "XX.A..BHE XX.A..BHZ XX.A..BHN"),
        ("/stations/XX.A?sort=-sensor", "XX.A..BHN XX.A..BHE XX.A..BHZ"),
        ("/stations/XX.A?q=sts2", "XX.A..BHN"),
        ("/search?q=xx&state=closed", "XX.A..BHE XX.B..BHZ"),
        ("/search?sort=-sensitivity&offset=5", "XX.A..BHN"),
    ],
)
def test_lists_sort_and_filter(get, path, expected):
    assert rows(get(path)) == expected.split()


@pytest.mark.parametrize(
    "path", ["/networks", "/stations", "/stations/XX.A", "/search?q=xx", "/history"]
)
def test_every_heading_sorts_the_same_rows(get, path):
    page = get(path)
    addresses = page.all("//a[@class='sort']/@href")
    assert len(addresses) >= 3
    for address in addresses:
        assert (address, sorted(rows(get(address)))) == (address, sorted(rows(page)))


def test_csv_has_every_page_of_what_matches_and_no_formula(get):
    stations = sheet(get("/networks/XX", sort="latitude", state="open", offset=1))
    assert [(each["name"], each["latitude"]) for each in stations] == [
        (f"'{FORMULA}", "-20.0"),
        ("alpha", "10.0"),
    ]
    (channel,) = sheet(get("/stations/XX.A", state="closed"))
    assert (channel["id"], channel["end"][:10]) == ("XX.A..BHE", "2021-01-01")
    assert float(channel["calibration_factor"]) == pytest.approx(1 / 300_000)
    assert [each["stations"] for each in sheet(get("/networks"))] == ["3", "1"]
    assert [each["message"] for each in sheet(get("/history", user="operator"))] == [f"'{FORMULA}"]


def test_the_history_filters_and_sorts(get, service):
    second = service.store.change(2).time.isoformat()
    assert rows(get("/history", since=second)) == ["No. 3", "No. 2"]
    assert rows(get("/history", until=second)) == ["No. 1"]
    assert rows(get("/history", id="XX.A..BHN", user="curator")) == ["No. 3"]
    assert rows(get("/history", sort="-user")) == ["No. 1", "No. 2", "No. 3"]
    assert rows(get("/history", sort="id", offset=2)) == ["No. 3"]
    assert FORMULA in get("/history").text


def test_an_import_is_summed_up_without_zeros(service, get):
    assert service.store.change(1).summary == "channel epochs: 6 added"


def test_a_mistyped_filter_is_kept_and_explained(get):
    page = get("/history", since="last month", user="curator")
    assert (page.status, "is not a time" in page.text) == (400, True)
    assert page.all("//input[@name='since' or @name='user']/@value") == ["last month", "curator"]
    for path in ("/stations", "/history", "/findings"):
        page = get(path, sort="colour")
        assert (page.status, "Cannot sort by 'colour'" in page.text) == (400, True)


@pytest.mark.parametrize(
    "path", ["/networks?q=zz", "/networks/YY?state=closed", "/search?q=zz", "/history?user=zz"]
)
def test_a_filter_that_matches_nothing_offers_the_whole_list(get, path):
    (address,) = get(path).all("//p[contains(@class, 'empty')]/a/@href")
    assert rows(get(address))
