"""The pages in Chromium, against a real server."""

import math
import re

import obspy
import pytest
from playwright.sync_api import expect

from tests import samples
from tests.samples import channel_xml, xml

SCRIPT = "<script>alert(1)</script><img src=x onerror=alert(2)>"


def chosen(*files):
    return [{"name": name, "mimeType": "text/plain", "buffer": data} for name, data in files]


def test_a_curator_imports_recalibrates_downloads_and_undoes(tab):
    page = tab.log_in("admin")
    tab.press("Import", "link")
    page.locator("#files").set_input_files(chosen(samples.bare_sac()))
    expect(page.get_by_role("alert")).to_contain_text("does not name its channel")
    typed = {"Channel": "XX.NEW..BHZ", "Start (UTC)": "2020-01-01", "Sample rate (Hz)": "40"}
    for label, text in (typed | {"Calib (nm or Pa/count)": "2", "Calper (s)": "1"}).items():
        page.get_by_label(label, exact=True).fill(text)
    tab.press("Preview")
    # 2 nm a count is 5e8 counts a metre.
    assert tab.drawn(1) == [pytest.approx(5e8)]
    tab.press("Import")
    page.get_by_role("status").get_by_role("link", name="XX.NEW..BHZ").click()
    expect(page.locator("#calib")).to_have_text("2")
    curve = page.locator(".chart[data-drawn] .subplot.xy")
    before = curve.inner_html()

    tab.press("Edit the calibration", "link")
    tab.press("Calib", "link")
    page.get_by_label("Correct the whole epoch").check()
    page.get_by_label("Calib (nm/count)").fill("4")
    tab.press("Preview")
    assert tab.drawn(1) == pytest.approx([5e8, 2.5e8])
    page.get_by_label("Calib (nm/count)").fill("0.5")
    expect(page.get_by_role("button", name="Save")).to_be_disabled()
    tab.press("Preview")
    expect(page.locator(".readout")).to_contain_text("+300.000 %")
    assert tab.drawn(1) == pytest.approx([5e8, 2e9])
    page.get_by_label("Why").fill("A step calibration")
    tab.press("Save")
    expect(page.locator("#calib")).to_have_text("0.5")
    assert tab.drawn(1) == [pytest.approx(2e9)]
    assert curve.inner_html() != before

    with page.expect_download() as started:
        tab.press("Download")
    assert started.value.suggested_filename == "XX.NEW..BHZ.xml"
    response = obspy.read_inventory(started.value.path(), "STATIONXML")[0][0][0].response
    (value,) = response.get_evalresp_response_for_frequencies([1.0], output="DISP")
    assert abs(value) == pytest.approx(2e9)

    page.get_by_role("status").get_by_role("link").click()
    expect(page.locator(".facts")).to_contain_text("A step calibration")
    tab.press("Undo…", "link")
    tab.press("Undo it")
    expect(page.get_by_role("heading", level=1)).to_contain_text("undo")
    page.goto("/channels/XX.NEW..BHZ")
    assert tab.drawn(1) == [pytest.approx(5e8)]
    tab.press("Log out")
    expect(page.get_by_role("link", name="Log in")).to_be_visible()


def test_search_as_you_type_works_by_keyboard_alone(tab, service):
    service.store.import_files(xml(channel_xml(), channel_xml(code="HHE"), code="KEYS"))
    page = tab.page
    page.goto("/networks")
    page.keyboard.press("/")
    page.keyboard.type("keys hh")
    expect(page.locator("#suggestions a")).to_have_text(
        [re.compile(r"XX.KEYS..HHE"), re.compile("All")]
    )
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("XX.KEYS..HHE")
    page.locator(".chart[data-drawn]").focus()
    expect(page.locator(".readout")).to_contain_text("At 1 Hz (1 s)")
    page.keyboard.press("ArrowRight")
    expect(page.locator(".readout")).to_contain_text(re.compile(r"At 1\.1\d* Hz"))


def test_the_chart_reads_out_zooms_and_keeps_its_view_in_the_address(tab, service):
    service.store.import_files(xml(channel_xml(), code="VIEW"))
    page = tab.page
    page.goto("/channels/XX.VIEW..BHZ")
    assert tab.drawn(1) == [pytest.approx(1e5)]
    box = page.locator(".nsewdrag").first.bounding_box()
    left, width, y = box["x"], box["width"], box["y"] + box["height"] / 2
    page.mouse.move(left + 0.4 * width, y)
    readout = page.locator(".readout")
    expect(readout).to_contain_text("At 0.05")
    hertz, size = re.search(r"At (\S+) Hz.*\)\s+(\S+) count", readout.inner_text(), re.S).groups()
    expected = 1e5 * abs(samples.shape(float(hertz)) / samples.shape(1))
    assert float(size) == pytest.approx(expected, rel=1e-3)

    page.mouse.down()
    page.mouse.move(left + 0.9 * width, y, steps=5)
    page.mouse.up()
    expect(page).to_have_url(re.compile(r"fmin=0\.05\d*&fmax=7\.\d+"))
    page.get_by_label("Displacement").check()
    page.get_by_label("Each stage").check()
    expect(readout).to_contain_text("Stage 2, digital gain")
    expect(page).to_have_url(re.compile(r"units=dis&stages=1&fmin=0\.05"))
    page.goto(page.url)
    assert tab.drawn(1) == [pytest.approx(1e5 * 2 * math.pi)]
    page.locator(".nsewdrag").first.dblclick(force=True)
    expect(page).to_have_url(re.compile(r"units=dis&stages=1$"))


def test_several_dropped_files_of_one_station_are_imported_together(tab, service):
    page = tab.log_in("import")
    page.goto("/import")
    files = [[f"{code}.xml", xml(channel_xml(code=code), code="DROP")[1].decode()] for code in "AB"]
    script = """(files) => {
        const dataTransfer = new DataTransfer();
        for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    page.evaluate(script, files)
    tab.press("Import the 2 files that are ready")
    expect(page.get_by_role("status")).to_have_count(2)
    assert [each.id.channel for each in service.store.epochs("XX.DROP")] == ["A", "B"]


def test_markup_in_names_and_messages_is_displayed_as_text(tab, service):
    page = tab.log_in("admin")
    escaped = SCRIPT.replace("<", "&lt;")
    content = xml(channel_xml().replace(">count<", f">{escaped}<"), code="EVIL", name=escaped)[1]
    page.goto("/import")
    page.locator("#files").set_input_files(chosen(("<img src=x onerror=alert(3)>.xml", content)))
    expect(page.locator(".chart[data-drawn] .ytitle")).to_contain_text(SCRIPT)
    expect(page.locator("#uploads h2")).to_have_text("<img src=x onerror=alert(3)>.xml")
    page.get_by_label("Why").fill(SCRIPT)
    tab.press("Import")
    page.get_by_role("status").get_by_role("link").first.click()
    expect(page.locator(".facts")).to_contain_text(f"Why{SCRIPT}")
    expect(page.locator(".facts")).to_contain_text("File<img src=x onerror=alert(3)>.xml")
    service.store.set_site("XX.EVIL..BHZ", description=SCRIPT)
    for path in ("/", "/history", "/networks/XX", "/stations/XX.EVIL", "/channels/XX.EVIL..BHZ"):
        page.goto(path)
        expect(page.locator("main")).to_contain_text(SCRIPT)
        assert page.locator("main img, main script:not([type='application/json'])").count() == 0
    expect(page.locator("dd", has_text=SCRIPT)).to_have_text(SCRIPT)
    page.get_by_role("searchbox").fill("<script>")
    expect(page.locator("#suggestions")).to_contain_text(SCRIPT)


def test_no_page_is_wider_than_a_phone(tab, service):
    change = service.store.import_files(samples.NETWORK).files[0].change
    id = service.store.change(change).channels[-1]
    page = tab.log_in("admin")
    page.set_viewport_size({"width": 360, "height": 700})
    paths = (
        *("/", "/networks/XX", f"/stations/XX.{id.station}", "/search?q=xx", "/findings"),
        *(f"/channels/{id}", f"/channels/{id}/edit/stage?stage=1", f"/compare?a={id}&b={id}"),
        *("/history", f"/history/{change}", f"/history/{change}/undo", "/import"),
    )
    for path in paths:
        page.goto(path)
        expect(page.locator("[data-load]")).to_have_count(0)
        assert (path, page.evaluate("document.documentElement.scrollWidth")) == (path, 360)
