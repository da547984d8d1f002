"""Job 13: stations on a map, and an array's layout."""

import math

import pytest
from matplotlib.path import Path
from obspy.geodetics import gps2dist_azimuth

from bdsresp.model.identity import ChannelId
from bdsresp.store.query.positions import Marker
from bdsresp.web.pages.map_drawing import draw_map
from tests.samples import channel_xml, document, network_xml, station_xml

MARKUP = "<img src=x onerror=alert(1)>"
ELEMENTS = {
    f"AR{n}": (55.33 + 0.01 * n * (n % 2), -3.16 + 0.02 * n * (1 - n % 2)) for n in range(8)
}


@pytest.fixture(scope="module", autouse=True)
def stations(service):
    store = service.store
    for code, (latitude, longitude) in ELEMENTS.items():
        place = {"latitude": latitude, "longitude": longitude, "elevation": 300}
        store.add_station(f"AA.{code}", start="2000-01-01", name=MARKUP, **place)
    store.close_station("AA.AR3", "2010-01-01")
    store.add_station("BB.FIJI", start="2100-01-01", latitude=-17.7, longitude=178, elevation=0)
    store.import_files(document(network_xml(station_xml(channel_xml(), latitude=51.01))))


def test_a_user_goes_from_the_map_to_an_arrays_layout(tab):
    tab.page.goto("/map")
    for state, count in {"open": 8, "closed": 1, "planned": 1}.items():
        assert tab.page.locator(f".map .{state}").count() == count
    tab.check_page("map")
    tab.page.get_by_label("Filter the stations").fill("AA")
    tab.press("Filter")
    tab.page.get_by_role("heading", name="Layout, in km from AA.AR0").wait_for()
    tab.check_page("map-array")
    assert MARKUP in tab.page.locator(".layout title").first.text_content()
    for code, position in ELEMENTS.items():
        metres, azimuth, _ = gps2dist_azimuth(*ELEMENTS["AR0"], *position)
        wanted = [metres / 1000 * f(math.radians(azimuth)) for f in (math.sin, math.cos)]
        cells = tab.page.locator("tr", has_text=f"AA.{code}").locator("td.number")
        # ObsPy's Earth is an ellipsoid, and ours a sphere.
        assert list(map(float, cells.all_inner_texts())) == pytest.approx(wanted, 0.005, 0.01)
    tab.page.locator(".layout").get_by_role("link", name="AA.AR5, open").locator("path").click()
    tab.page.get_by_role("link", name="Layout").click()
    tab.page.get_by_role("heading", name="Around AA.AR5").wait_for()
    tab.check_page("layout")


def test_a_layout_has_the_channels_that_stand_apart_and_only_what_is_near(visitor):
    page = visitor().get("/map/XX.STA")
    assert page.all("//tbody//th/a/text()") == ["XX.STA", "XX.STA..BHZ"]
    assert page.all("//tbody/tr[2]/td/text()")[:2] == ["0.000", "-1.112"]
    assert len(visitor().get("/map/AA.AR0", km=2).all("//tbody/tr")) == 2
    assert visitor().get("/map/AA.NONE").status == 404


@pytest.mark.parametrize(
    ("land", "sea"),
    [
        ((48.86, 2.35), (45.0, -5.0)),
        ((-17.8, 178.0), (-17.0, -175.0)),
        ((-25.0, 134.0), (30.0, -40.0)),
        ((-85.0, 10.0), (-60.0, 0.0)),
    ],
    ids=["France", "Fiji, across 180°", "world", "Antarctica"],
)
def test_a_station_on_land_is_drawn_on_land_and_one_at_sea_is_not(land, sea):
    drawing = draw_map([Marker(ChannelId("XX", "A"), "", each, "open") for each in (land, sea)])
    shapes = [
        Path([tuple(map(int, corner.split(","))) for corner in shape[1:].split()])
        for shape in drawing.land.split("Z")[:-1]
    ]
    inside = [sum(s.contains_point((p.x, p.y)) for s in shapes) % 2 for p in drawing.points]
    assert inside == [1, 0]
    assert all(0 < p.x < drawing.width and 0 < p.y < drawing.height for p in drawing.points)
