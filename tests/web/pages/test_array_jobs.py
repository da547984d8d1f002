"""A curator's jobs on an array, in Chromium. ObsPy reads what the pages then give for download."""

import itertools

import obspy
import pytest
from obspy import UTCDateTime
from playwright.sync_api import expect

from tests.samples import channel_xml, document, network_xml, station_xml

_NUMBERS = itertools.count()
MARKUP = "Embargo <script>alert(1)</script> until 2028"


@pytest.fixture
def array(service):
    """Store a network of stations AR00 and on, with SHZ and SHN of 100,000 counts per m/s."""

    def store(size=2):
        code, channels = f"J{next(_NUMBERS)}", [channel_xml(code=c) for c in ("SHZ", "SHN")]
        stations = (station_xml(*channels, code=f"AR{n:02}") for n in range(size))
        service.store.import_files(document(network_xml(*stations, code=code)))
        return code

    return store


def downloaded(tab, code):
    tab.page.goto(f"/networks/{code}")
    return obspy.read_inventory(tab.download()[1], "STATIONXML")


def response_at(inventory, id, time):
    response = inventory.get_response(id, UTCDateTime(time))
    return response.get_evalresp_response_for_frequencies([1.0], "VEL")[0]


def save(tab, check=None, button="Save"):
    tab.press("Preview")
    expect(tab.page.get_by_text("not saved yet")).to_be_visible()
    if check:
        tab.check_page(check)
    tab.press(button)
    expect(tab.page.get_by_text("which can be undone")).to_be_visible()


def test_double_the_digitiser_gain_of_20_elements_and_undo_it(curator, service, array):
    code, page = array(20), curator.page
    changes = len(service.store.history())
    page.goto(f"/networks/{code}")
    expect(page.get_by_role("button", name="Change gain")).to_be_disabled()
    page.get_by_label("Tick all stations shown").check()
    expect(page.locator(".ticks output")).to_have_text("20 ticked")
    curator.press("Change gain")
    page.get_by_label("From a date").check()
    page.get_by_label("Start (UTC)").fill("2025-01-01")
    page.get_by_label("Channels", exact=True).fill("SHZ")
    page.get_by_label("Multiply the gain by").fill("2")
    save(curator, "bulk-gain")
    assert len(service.store.history()) == changes + 1
    change = page.get_by_role("link", name="change ").get_attribute("href")

    def gains(inventory, channel, time):
        ids = (f"{code}.AR{n:02}..{channel}" for n in range(20))
        return [abs(response_at(inventory, id, time)) for id in ids]

    inventory = downloaded(curator, code)
    assert gains(inventory, "SHZ", "2025-01-02") == pytest.approx([2e5] * 20)
    assert gains(inventory, "SHZ", "2024-12-31") == pytest.approx([1e5] * 20)
    assert gains(inventory, "SHN", "2025-01-02") == pytest.approx([1e5] * 20)
    service.store.undo(int(change.rpartition("/")[2]))
    assert gains(downloaded(curator, code), "SHZ", "2025-01-02") == pytest.approx([1e5] * 20)


def test_set_a_position_and_a_network_s_doi_restriction_and_comment(curator, array):
    code, page = array(), curator.page
    page.goto(f"/networks/{code}")
    page.get_by_role("link", name="Edit the network").click()
    page.get_by_label("DOI").fill("10.5555/example")
    page.get_by_label("Restriction").select_option("Partial")
    page.get_by_label("Add a comment").fill(MARKUP)
    save(curator, "network-form")
    expect(page.locator(".comment")).to_have_text(MARKUP)
    curator.check_page("network-annotated")
    curator.press(f"{code}.AR00", "link")
    page.get_by_role("link", name="Edit the site").click()
    for label, value in (("Latitude", "52.5"), ("Longitude", "-2.25"), ("Elevation", "90")):
        page.get_by_label(label).fill(value)
    page.get_by_label("Add a comment").fill("Surveyed by GNSS")
    save(curator, "station-form")
    curator.check_page("station-annotated")

    (network,) = downloaded(curator, code)
    assert (network.identifiers, network.restricted_status) == (["DOI:10.5555/example"], "partial")
    assert [comment.value for comment in network.comments] == [MARKUP]
    for node in (network[0], *network[0]):
        assert (node.latitude, node.longitude, node.elevation) == (52.5, -2.25, 90)


def test_close_a_station_delete_another_and_rename_their_network(curator, array):
    code, page = array(3), curator.page
    page.goto(f"/stations/{code}.AR00")
    curator.press("Close station", "link")
    page.get_by_label("Close at").fill("2026-06-30")
    save(curator, "close")
    page.goto(f"/stations/{code}.AR02")
    curator.press("Delete station", "link")
    save(curator, "delete", "Delete")
    closed, other = downloaded(curator, code)[0]
    assert [node.end_date for node in (closed, *closed)] == [UTCDateTime("2026-06-30")] * 3
    assert [node.end_date for node in (other, *other)] == [None] * 3
    curator.press("Rename network", "link")
    page.get_by_label("New network code").fill(f"{code}R")
    save(curator, "network-rename")
    assert [len(network) for network in downloaded(curator, f"{code}R")] == [2]


def test_rename_a_station_and_a_location_code(curator, array):
    code, page = array(), curator.page
    page.goto(f"/stations/{code}.AR00")
    curator.press("Rename station", "link")
    page.get_by_label("New station code").fill("NEW")
    save(curator)
    expect(page.locator("h1")).to_have_text(f"{code}.NEW")
    page.get_by_label(f"Tick {code}.NEW..SHN").click()
    page.get_by_label(f"Tick {code}.NEW..SHZ").click(modifiers=["Shift"])
    curator.press("Rename")
    page.get_by_label("New location code").fill("10")
    save(curator, "rename")
    inventory = downloaded(curator, code)
    names = ("AR01..SHN", "AR01..SHZ", "NEW.10.SHN", "NEW.10.SHZ")
    assert inventory.get_contents()["channels"] == [f"{code}.{name}" for name in names]
    assert abs(response_at(inventory, f"{code}.NEW.10.SHZ", "2021-01-01")) == pytest.approx(1e5)


def test_correct_an_azimuth_and_a_polarity_for_a_period(curator, service, array):
    code, page = array(), curator.page
    service.store.set_site(code, restricted="open", doi="10.5555/example", comment=MARKUP)

    def give_the_period():
        page.get_by_label("Start (UTC)").fill("2022-03-01")
        page.get_by_label("End (UTC)").fill("2022-09-01")

    page.goto(f"/channels/{code}.AR00..SHN")
    curator.press("Edit the site", "link")
    page.get_by_label("Azimuth").fill("12.5")
    give_the_period()
    save(curator, "channel-form")
    expect(page.locator("main")).to_contain_text("12.5°")
    curator.check_page("channel-annotated")
    page.goto(f"/search?q={code}+shz")
    page.get_by_label(f"Tick {code}.AR01..SHZ").check()
    curator.press("Change gain")
    page.get_by_label("From a date").check()
    give_the_period()
    page.get_by_label("Stage", exact=True).select_option("Sensor")
    page.get_by_label("Multiply the gain by").fill("-1")
    save(curator)

    inventory, times = downloaded(curator, code), ("2022-02-28", "2022-06-01", "2022-09-02")
    angles = (inventory.get_orientation(f"{code}.AR00..SHN", UTCDateTime(t)) for t in times)
    assert [each["azimuth"] for each in angles] == [0, 12.5, 0]
    normal = response_at(inventory, f"{code}.AR00..SHZ", times[1])
    ratios = [response_at(inventory, f"{code}.AR01..SHZ", time) / normal for time in times]
    assert ratios == pytest.approx([1, -1, 1])


def test_the_calibration_form_asks_first_and_save_covers_no_field(curator, array):
    code, page = array(), curator.page
    page.goto(f"/bulk/calibrate?id={code}.AR00..SHZ&id={code}.AR01..SHZ")
    expect(page.get_by_role("radio", checked=False)).to_have_count(2)
    curator.check_page("calibrate")
    page.set_viewport_size({"width": 1360, "height": 500})
    page.goto(f"/channels/{code}.AR00..SHZ/edit/stage?stage=1")
    why, button = page.get_by_label("Why"), page.get_by_role("button", name="Save")
    assert button.bounding_box()["y"] > why.bounding_box()["y"] > 500
