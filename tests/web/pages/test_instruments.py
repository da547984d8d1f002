"""New stations and channels, swaps and serial numbers: in a browser, and over plain HTTP."""

import io
import shutil

import numpy as np
import pytest
from obspy import UTCDateTime, read_inventory
from playwright.sync_api import expect

from tests import samples, servers
from tests.web.pages.visitors import Visitor
from tests.web.services import running

MARKUP = '<img src=x onerror="alert(1)"></script>'
LIBRARY = samples.EXAMPLES / "library"
BB120, D24 = "sensor/Aster/BB-120_SG1500.resp", "datalogger/Birch/D24_FR40.resp"
HERTZ = np.array([0.005, 0.1, 1.0, 5.0])
POSITION = {"start": "2020-01-01", "latitude": 51.5, "longitude": -1.25, "elevation": 100}
PARTS = {"sensor_library": BB120, "datalogger_library": D24}


@pytest.fixture(scope="module")
def service(server, tmp_path_factory):
    library = shutil.copytree(LIBRARY, tmp_path_factory.mktemp("pages") / "library")
    index = library / "sensor/Cedar/index.txt"
    index.write_text(index.read_text().replace("Accelerometer", MARKUP.replace('"', "'")))
    with (
        servers.new_database(server) as database,
        running(database, "--library", str(library)) as service,
    ):
        service.store.import_files(samples.NETWORK)
        yield service
        assert "Traceback" not in service.log(), service.log()[-5000:]


def station(service, code, **names):
    """Store a three-component station from the library, and return its channels' ids."""
    service.store.add_station(f"XX.{code}", **POSITION)
    ids = [f"XX.{code}.00.BH{letter}" for letter in "ZNE"]
    parts = {"sensor_from": LIBRARY / BB120, "datalogger_from": LIBRARY / D24}
    service.store.add_channels(ids, start="2020-01-01", **parts, **names)
    return ids


def exported(service, selection):
    return read_inventory(io.BytesIO(service.store.export(selection, format="STATIONXML").content))


def curve(channel):
    return channel.response.get_evalresp_response_for_frequencies(HERTZ, "DEF")


def of_library(*paths):
    """ObsPy's product of the stages of library files, which it reads itself."""
    channels = (read_inventory(LIBRARY / path, "RESP")[0][0][0] for path in paths)
    return np.prod([curve(channel) for channel in channels], axis=0)


def pendulum(period, damping, gain):
    s, w = 2j * np.pi * HERTZ, 2 * np.pi / period
    return gain * s**2 / (s**2 + 2 * damping * w * s + w**2)


def fill(page, values):
    for label, text in values.items():
        page.get_by_label(label, exact=True).fill(text)


def part(page, kind):
    return page.get_by_role("region", name=kind, exact=True)


def save(tab):
    tab.press("Save")
    expect(tab.page.get_by_text("Saved as")).to_be_visible()


def test_a_station_is_added_from_the_library_as_one_change(curator, service):
    page, before = curator.page, len(service.store.history())
    page.goto("/networks")
    curator.press("New station", "link")
    fill(page, {"Network code": "YY", "Station code": "HILL", "Site name": "Hill vault"})
    fill(page, {"Latitude (° north)": "51.36", "Longitude (° east)": "-1.19"})
    fill(page, {"Elevation (m)": "110", "Start (UTC)": "2024-03-01", "Depth (m)": "4"})
    fill(page, {"Location code": "00", "Channel codes": "BHZ, BHN, BHE"})
    sensor, datalogger = part(page, "Sensor"), part(page, "Datalogger")
    sensor.get_by_role("button", name="Aster").wait_for()
    curator.check_page("new-station")
    for answer in ("Aster", "BB-120", "1500 Aster"):
        sensor.get_by_role("button", name=answer).click()
    expect(sensor.locator(".notice.good")).to_contain_text("1500 V/(m/s) at 1")
    page.get_by_label("Search the library for a datalogger").fill("d24")
    datalogger.get_by_role("button", name="Rate 40 Hz").click()
    expect(datalogger.locator(".notice.good")).to_contain_text("40 samples a second")
    fill(page, {"Sensor serial number": "A101", "Datalogger serial number": "7001"})
    curator.press("Preview")
    expected = of_library(BB120, D24)
    assert curator.drawn(1) == pytest.approx([abs(expected[2])], rel=1e-3)
    expect(page.locator(".effect .deployments tbody tr").first).to_contain_text("90°, 0°")
    assert len(service.store.history()) == before
    curator.check_page("new-station-preview")
    save(curator)
    expect(page.locator(".deployments")).to_contain_text("Aster BB-120")
    curator.check_page("station-equipment")

    assert len(service.store.history()) == before + 1
    stored = exported(service, "YY.HILL")[0][0]
    assert (stored.site.name, stored.latitude, stored.longitude) == ("Hill vault", 51.36, -1.19)
    assert {c.code: (c.azimuth, c.dip) for c in stored} == {
        "BHZ": (0, -90),
        "BHN": (0, 0),
        "BHE": (90, 0),
    }
    for channel in stored:
        assert (channel.location_code, channel.elevation, channel.sample_rate) == ("00", 106, 40)
        assert (channel.sensor.model, channel.sensor.serial_number) == ("BB-120", "A101")
        assert channel.data_logger.serial_number == "7001"
        np.testing.assert_allclose(curve(channel), expected, rtol=1e-5)


def test_channels_are_added_from_data_sheets(curator, service):
    service.store.add_station("XX.SHEET", **POSITION)
    page = curator.page
    page.goto("/stations/XX.SHEET")
    curator.press("Add channels", "link")
    fill(page, {"Channel codes": "SHZ SH1 SH2", "Start (UTC)": "2021-01-01"})
    fill(page, {"Azimuth (° from north)": "30", "Dip (° down)": "0"})
    page.get_by_label("Search the library for a sensor").fill("left behind")
    for kind in ("Sensor", "Datalogger"):
        part(page, kind).get_by_role("radio", name="Data sheet").check()
    fill(page, {"Period (s)": "1", "Damping": "0.7", "Sensor gain (V per unit)": "629"})
    fill(page, {"Counts per volt": "4e5", "Sample rate (Hz)": "50"})
    page.keyboard.press("Enter")
    curator.drawn(1)
    curator.check_page("add-channels")
    save(curator)
    stored = exported(service, "XX.SHEET")[0][0]
    assert {c.code: c.azimuth for c in stored} == {"SHZ": 0, "SH1": 30, "SH2": 120}
    for channel in stored:
        np.testing.assert_allclose(curve(channel), pendulum(1, 0.7, 629 * 4e5), rtol=1e-6)


def test_the_ticked_channels_get_another_sensor_and_keep_their_datalogger(curator, service):
    station(service, "SWAP", sensor_serial="OLD1", datalogger_serial="D77")
    page, before, new = (
        curator.page,
        len(service.store.history()),
        "sensor/Aster/BB-360_SG2400.resp",
    )
    page.goto("/stations/XX.SWAP")
    page.get_by_label("Tick all channels shown").check()
    curator.press("Swap")
    expect(part(page, "Sensor")).to_contain_text("Now: serial OLD1")
    fill(page, {"Swapped at (UTC)": "2025-06-01", "Search the library for a sensor": "bb360"})
    expect(part(page, "Sensor").locator(".notice.good")).to_contain_text("Aster BB-360")
    fill(page, {"Sensor serial number": "NEW2"})
    curator.press("Preview")
    curves = of_library(BB120, D24), of_library(new, D24)
    assert curator.drawn(1) == pytest.approx([abs(each[2]) for each in curves], rel=1e-3)
    curator.check_page("swap")
    save(curator)

    assert len(service.store.history()) == before + 1
    inventory = exported(service, "XX.SWAP")
    for time, serial, expected in zip(
        ("2025-05-31", "2025-06-02"), ("OLD1", "NEW2"), curves, strict=True
    ):
        channels = inventory.select(time=UTCDateTime(time))[0][0].channels
        names = [(c.sensor.serial_number, c.data_logger.serial_number) for c in channels]
        assert names == [(serial, "D77")] * 3
        for channel in channels:
            np.testing.assert_allclose(curve(channel), expected, rtol=1e-5)


def test_a_serial_number_is_recorded_moved_and_followed(curator, service):
    first = station(service, "FIRST", sensor_gain=1480)
    station(service, "SECOND")
    page, serial = curator.page, f"T4/{MARKUP}"
    page.goto("/stations/XX.FIRST")
    page.get_by_label("Tick all channels shown").check()
    curator.press("Edit equipment")
    page.get_by_label("Correct the whole").check()
    fill(page, {"Sensor serial number": serial, "Sensor make": "Streckeisen"})
    fill(page, {"Sensor model": "STS-2"})
    curator.press("Preview")
    curator.check_page("edit-equipment")
    save(curator)
    service.store.close_epoch(first, "2023-01-01")

    page.goto("/stations/XX.SECOND")
    page.get_by_label("Tick all channels shown").check()
    curator.press("Swap")
    part(page, "Sensor").get_by_role("radio", name="Serial number").check()
    fill(page, {"Swapped at (UTC)": "2023-02-01", "Find a sensor that has been installed": "sts2"})
    part(page, "Sensor").get_by_role("button", name=serial).click()
    expect(part(page, "Sensor").locator(".notice.good")).to_contain_text("1480 V/(m/s)")
    curator.press("Preview")
    save(curator)

    page.get_by_role("searchbox", name="Search", exact=True).fill("STS-2")
    page.keyboard.press("Enter")
    curator.press("XX.SECOND.00.BHZ", "link")
    page.get_by_role("link", name=serial).wait_for()
    curator.check_page("channel-equipment")
    curator.press(serial, "link")
    expect(page.locator("h1")).to_have_text(f"Serial number {serial}")
    expect(page.locator(".deployments tbody th")).to_have_text(["XX.SECOND", "XX.FIRST"])
    dates = ["2023-02-01 to open", "2020-01-01 to 2023-01-01"]
    expect(page.locator(".deployments tbody td:last-child")).to_have_text(dates)
    curator.check_page("serial")
    for name, path in (
        ("equipment", "/equipment"),
        ("library", "/library?q=cedar"),
        ("part", "/library/part?part=nrl:ac-2"),
    ):
        page.goto(path)
        expect(page.locator("main")).to_contain_text("<img src=x onerror=")
        curator.check_page(name)

    for code, time in (("FIRST", "2022-01-01"), ("SECOND", "2024-01-01")):
        channels = exported(service, f"XX.{code}").select(time=UTCDateTime(time))[0][0].channels
        assert [(c.sensor.model, c.sensor.serial_number) for c in channels] == [
            ("STS-2", serial)
        ] * 3
        np.testing.assert_allclose(
            curve(channels[0]), of_library(BB120, D24) * 1480 / 1500, rtol=1e-5
        )


def new_station(visitor, code, **typed):
    values = POSITION | {"network": "XX", "station": code, "codes": "BHZ"} | PARTS | typed
    return visitor("admin").get("/add/station").submit(**values)


def test_parts_come_from_a_stored_channel_at_a_date(visitor, service):
    source = "XX.ALPHA.00.BHZ@2016-01-01"
    ways = {"sensor_way": "channel", "datalogger_way": "channel"}
    new_station(visitor, "COPY", sensor_channel=source, datalogger_channel=source, **ways).submit(
        "save"
    )
    original = read_inventory(samples.NETWORK).select(channel="BHZ", time=UTCDateTime(2016, 1, 1))
    copy = exported(service, "XX.COPY")[0][0][0]
    np.testing.assert_allclose(curve(copy), curve(original[0][0][0]), rtol=1e-5)


def test_a_preview_says_when_it_leaves_channels_out(visitor):
    codes = " ".join(f"{band}H{letter}" for band in "BHSEM" for letter in "ZNE")
    assert "the first 12 of 15 channels" in new_station(visitor, "MANY", codes=codes).text


def test_a_station_may_come_without_channels_but_not_drop_a_chosen_part(visitor, service):
    assert "Name the channels" in new_station(visitor, "BARE", codes="").text
    blank = dict.fromkeys(("codes", *PARTS), "")
    saved = new_station(visitor, "BARE", **blank).submit("save")
    assert saved.response.url.path == "/stations/XX.BARE"


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"sensor_library": "bb-120"}, "fits 2 entries"),
        ({"sensor_library": D24}, "is a datalogger, not a sensor"),
        ({"sensor_library": "", "datalogger_library": ""}, "Choose a sensor"),
        ({"sensor_way": "sheet", "period": "1", "sensor_gain": "5"}, "“Period” needs “Damping”"),
        ({"sensor_way": "sheet", "period": "one"}, "'one' is not a number"),
        ({"sensor_way": "unit", "sensor_unit": "nobody"}, "has the serial number nobody"),
        ({"sensor_way": "keep"}, "Choose one from the list"),
        ({"codes": "BH1"}, "does not tell its orientation"),
        ({"codes": "BH?"}, "is not a code"),
        ({"station": "A.B"}, "is not a code"),
        ({"latitude": "95"}, "latitude"),
        ({"station": "ALPHA"}, "stored already"),
    ],
)
def test_a_faulty_form_says_why_keeps_what_was_typed_and_stores_nothing(
    visitor, service, typed, message
):
    before = len(service.store.history())
    page = new_station(visitor, "FAULT", name="Kept", **typed)
    assert 400 <= page.status < 500
    assert message in " ".join(each.text_content() for each in page.all("//*[@role='alert']"))
    assert page.value("name") == "Kept"
    assert page.submit("save").status == page.status
    assert len(service.store.history()) == before


@pytest.mark.parametrize("path", [str(LIBRARY / BB120), "../library/" + BB120])
def test_no_field_names_a_file_of_the_server(visitor, path):
    for way in ("library", "channel", "unit"):
        page = new_station(visitor, "PATH", sensor_way=way, **{f"sensor_{way}": path})
        assert page.status in (400, 404)
        assert (
            not visitor().get("/library/choices", way=way, q=path).all("//*[@class='notice good']")
        )
    for name in (path, f"nrl:{path}"):
        assert visitor().get("/library/part", part=name).status == 400


def test_a_swap_changes_what_a_channel_measures_only_when_allowed(visitor, service):
    form = visitor("admin").get("/bulk/swap", id=station(service, "KIND"))
    refused = form.submit(time="2024-01-01", sensor_library="mb-1")
    assert refused.status == 409
    assert "XX.KIND.00.BHE (from m/s to Pa)" in refused.text
    assert "tick “Allow another" in refused.text
    refused.save(in_full="yes")
    channel = exported(service, "XX.KIND").select(time=UTCDateTime(2025, 1, 1))[0][0][0]
    assert channel.response.instrument_sensitivity.input_units.lower() == "pa"


def test_a_swap_is_not_saved_over_a_change_made_after_its_preview(visitor, service):
    ids = station(service, "STALE")
    ways = {"sensor_way": "keep", "datalogger_way": "library", "datalogger_library": "d24 40 sps"}
    form = visitor("admin").get("/bulk/swap", id=ids)
    assert "Both parts are kept" in form.submit(time="2024-01-01", sensor_way="keep").text
    preview = form.submit(time="2024-01-01", datalogger_serial="D9", **ways)
    service.store.set_equipment(ids[0], sensor_serial="MEANWHILE")
    assert preview.submit("save").status == 409
    assert not service.store.equipment(serial="D9")


def test_a_name_is_removed_from_a_date_and_a_doubled_sensor_is_marked(visitor, service):
    ids = station(service, "ONE", sensor_serial="TWICE", sensor_model="M1")
    station(service, "TWO", sensor_serial="twice", sensor_model="M1")
    assert "two stations at once" in visitor().get("/equipment/unit", serial="Twice").text
    form = visitor("admin").get("/bulk/equipment", id=ids)
    assert "Recorded: TWICE" in form.text
    form.save(applies="dated", start="2022-01-01", sensor_serial="--")
    later = service.store.equipment("XX.ONE", at="2023-01-01", model="M1")
    assert [each.serial for each in later] == [""] * 3
    assert "2020-01-01 to 2022-01-01" in visitor().get("/equipment/unit", serial="TWICE").text
    assert visitor().get("/equipment/unit", serial="nobody").status == 404


def test_equipment_is_filtered_sorted_and_downloaded(visitor, service):
    names = {"sensor_model": "Quartz-9", "datalogger_model": "Quartz D"}
    station(service, "LIST1", sensor_serial="Q2", **names)
    station(service, "LIST2", sensor_serial="Q1", **names)
    rows = visitor().get("/equipment", q="QUARTZ", sort="-serial", format="csv").response.text
    assert rows.lstrip("\ufeff").replace('"', "").splitlines() == [
        "kind,name,serial,stations",
        "datalogger,Quartz D,,XX.LIST1 XX.LIST2",
        "sensor,Quartz-9,Q2,XX.LIST1",
        "sensor,Quartz-9,Q1,XX.LIST2",
    ]
    page = visitor().get("/equipment", q="quartz9 q1", kind="sensor")
    assert page.all("//tbody//a/text()") == ["Q1", "XX.LIST2"]
    assert "No sensor or datalogger matches" in visitor().get("/equipment", q="%").text
    assert visitor().get("/equipment", sort="colour").status == 400


def test_the_library_is_walked_by_links(visitor):
    page = visitor().get("/library")
    for answer in ("Datalogger", "Birch", "D24", "100 Hz"):
        link = page.all(f"//ul[@class='options']//a[starts-with(., '{answer}')]/@href")[0]
        page = visitor().get(link)
    assert page.all("//h1/text()") == ["Birch D24"]
    assert "100 samples a second" in page.text
    assert visitor().get("/library", answers="7.7").status == 400


def test_without_a_library_the_forms_offer_the_other_ways(tmp_path):
    with running(tmp_path / "store.db") as service:
        admin = Visitor(service.url, "admin")
        form = admin.get("/add/station")
        assert form.all("//input[@name='sensor_way']/@value") == ["channel", "unit", "sheet"]
        assert "serve --library" in admin.get("/library").text
        sheet = {"poles": "-4.44 ± 4.44j", "zeros": "0, 0", "sensor_gain": "200", "frequency": "5"}
        sheet |= {"counts_per_volt": "1000", "sample_rate": "100"}
        form.save(network="XX", station="A", codes="EHZ", **POSITION, **sheet)
        assert abs(curve(exported(service, "XX.A")[0][0][0])[3]) == pytest.approx(2e5)
        admin.close()
