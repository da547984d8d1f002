"""Loading calibration results, listing them, their drift, and deleting one."""

import csv
import io
import re

import obspy
import pytest
from playwright.sync_api import expect

from tests.calibration_samples import measured, message, result, sheet, workbook
from tests.samples import channel_xml, document, network_xml, station_xml, xml

MARKUP = "<img src=x onerror=alert(1)>"
HEADER = ["channel", "date", "sensitivity", "frequency", "units", "note"]
# The sample geophone has 100,000 counts per m/s at 1 Hz.
NOMINAL = 1e5


def array(service, network, size):
    codes = [f"AR{n:02}" for n in range(1, size + 1)]
    stations = (station_xml(channel_xml(code="SHZ"), code=code) for code in codes)
    service.store.import_files(document(network_xml(*stations, code=network)))
    return [f"{network}.{code}..SHZ" for code in codes]


def drop(page, file):
    name, content = file
    page.locator("#files").set_input_files({"name": name, "mimeType": "", "buffer": content})


def send(visitor, file, step="preview", **typed):
    values = {"token": visitor.token, "step": step, **typed}
    return visitor.post(
        "/calibrations/import", values, files={"file": file}, headers={"X-Part": "1"}
    )


def version(card):
    return card.all("//input[@name='version']/@value")[0]


def at_one_hertz(inventory, id, time):
    response = inventory.get_response(id, obspy.UTCDateTime(time))
    return abs(response.get_evalresp_response_for_frequencies([1.0], "VEL")[0])


@pytest.fixture
def id(service, request):
    code = f"S{len(service.store.history())}"
    service.store.import_files(xml(channel_xml(), code=code))
    return f"XX.{code}..BHZ"


def test_job_5_twenty_results_are_loaded_and_the_ticked_ones_applied(curator, service):
    ids, page = array(service, "J5", 20), curator.page
    percents = [26, *(n / 4 - 2 for n in range(19))]
    rows = [
        [id, "2024-06-01", NOMINAL * (1 + percent / 100), 1, "m/s", MARKUP if percent > 5 else ""]
        for id, percent in zip(ids, percents, strict=True)
    ]
    page.goto("/")
    curator.press("Calibrations", "link")
    curator.press("Load results", "link")
    drop(page, workbook([HEADER, *rows]))
    expect(page.locator("#uploads header")).to_contain_text("20 results, 1 out of tolerance")
    first = page.locator(".results tbody tr").first
    expect(first).to_contain_text("+26.00%")
    expect(first).to_contain_text(MARKUP)

    page.get_by_label("Apply all results").check()
    page.get_by_label(f"Apply {ids[1]}").uncheck()
    expect(page.get_by_role("button", name="Import", exact=True)).to_be_disabled()
    curator.press("Preview")
    expect(page.locator("#uploads header")).to_contain_text("18 to apply, 1 held back")
    expect(first).to_contain_text("held back: it is out of tolerance")
    assert curator.drawn(1) == pytest.approx([NOMINAL, NOMINAL * 0.9825])
    curator.check_page("calibration-import")
    assert measured(service.store, "J5") == []
    changes = len(service.store.history())
    curator.press("Import")
    curator.press("See the drift", "link")
    expect(page.locator("#calibrations tbody tr")).to_have_count(20)
    assert len(service.store.history()) == changes + 1

    answer = page.request.get("/download", params={"id": "J5", "format": "stationxml"})
    inventory = obspy.read_inventory(io.BytesIO(answer.body()))
    expected = [NOMINAL, NOMINAL, *(NOMINAL * (1 + each / 100) for each in percents[2:])]
    assert [at_one_hertz(inventory, id, "2024-07-01") for id in ids] == pytest.approx(expected)
    assert [at_one_hertz(inventory, id, "2024-05-01") for id in ids] == pytest.approx(
        [NOMINAL] * 20
    )


def test_job_6_what_is_over_five_percent_off_is_listed_and_plotted(curator, service):
    ids, page = array(service, "J6", 8), curator.page
    yearly = dict(zip(ids, (2.5, -1.8, 0.3, -0.2, 0.5, 0.1, -0.6, 0.9), strict=True))
    rows = [
        f"{id},{2020 + n}-06-01,{NOMINAL * (1 + n * percent / 100)},1,m/s,{MARKUP}"
        for id, percent in yearly.items()
        for n in (1, 2, 3)
    ]
    service.store.import_calibrations(sheet(*rows, header=",".join(HEADER)))
    page.goto("/networks/J6")
    page.locator("main").get_by_role("link", name="Calibrations").click()
    expect(page.locator(".drift .series")).to_have_count(8)
    expect(page.locator("#calibrations tbody tr").first).to_contain_text(MARKUP)
    curator.check_page("calibrations")

    curator.press("Out of tolerance", "link")
    expect(page.locator("#calibrations tbody th a")).to_have_text(ids[:2])
    expect(page.locator("#calibrations b")).to_have_text(["+7.50%", "-5.40%"])
    band = page.locator(".drift .tolerance").bounding_box()
    dots = page.locator(f".series[data-channel='{ids[0]}'] .measured").all()
    middles = [box["y"] + box["height"] / 2 for box in (dot.bounding_box() for dot in dots)]
    drawn = [5 - 10 * (middle - band["y"]) / band["height"] for middle in middles]
    assert drawn == pytest.approx([2.5, 5, 7.5], abs=0.05)
    curator.check_page("calibrations-out")

    listed = list(csv.DictReader(io.TextIOWrapper(curator.download("CSV", "link")[1], "utf-8-sig")))
    answer = page.request.get("/download", params={"id": "J6", "format": "stationxml"})
    inventory = obspy.read_inventory(io.BytesIO(answer.body()))
    for id, row in zip(ids[:2], listed, strict=True):
        ratio = NOMINAL * (1 + 3 * yearly[id] / 100) / at_one_hertz(inventory, id, row["start"])
        assert float(row["deviation"]) == pytest.approx(100 * (ratio - 1), abs=1e-4)

    page.locator("#calibrations").get_by_role("link", name=ids[0], exact=True).click()
    expect(page.locator(".drift .measured")).to_have_count(3)
    curator.check_page("channel-drift")
    curator.press("List the measurements", "link")
    curator.press(f"Delete the measurement of {ids[0]} on 2023-06-01", "link")
    expect(page.locator(".facts")).to_contain_text(re.compile(r"2023-06-01.*\+7\.50%", re.S))
    expect(page.locator(".facts")).to_contain_text(MARKUP)
    curator.check_page("measurement-delete")
    curator.press("Delete it")
    expect(page.get_by_role("status")).to_contain_text("Saved as change")
    assert [each.start.year for each in measured(service.store, ids[0])] == [2021, 2022]


def test_an_importer_stores_results_and_only_an_admin_applies_them(visitor, service, id):
    file = sheet(f"{id},2021-06-01,1.02e5,1,m/s")
    card = send(visitor("import"), file)
    assert "+2.00%" in card.text and not card.all("//*[@data-tick]")
    assert send(visitor("import"), file, "save", ticked="1", version=version(card)).status == 403
    assert measured(service.store, id) == []
    assert "Saved as change" in send(visitor("import"), file, "save").text
    assert service.store.response(id).total.gain == NOMINAL

    assert "nothing new" in send(visitor("admin"), file).text
    card = send(visitor("admin"), file, ticked="1")
    assert "Already stored, to apply" in card.text
    service.store.set_site(id, depth=3)
    stale = send(visitor("admin"), file, "save", ticked="1", version=version(card))
    assert "changed after your preview" in stale.text
    assert service.store.response(id).total.gain == NOMINAL
    send(visitor("admin"), file, "save", ticked="1", version=version(stale))
    assert service.store.response(id).total.gain == pytest.approx(1.02e5)


def test_a_message_that_is_held_back_is_applied_only_when_forced(visitor, service, id):
    # At 1 Hz, a calib of c nm per count is 1e9 / (2 pi c) counts per m/s.
    file, admin = message(result(1250)), visitor("admin")
    card = send(admin, file, channel=id, ticked="1")
    assert "+27.32%" in card.text and card.all("//input[@name='force']")
    send(admin, file, "save", channel=id, ticked="1", version=version(card))
    assert service.store.response(id).total.gain == NOMINAL
    card = send(admin, file, channel=id, ticked="1", force="yes")
    send(admin, file, "save", channel=id, ticked="1", force="yes", version=version(card))
    assert service.store.response(id).total.gain == pytest.approx(127_323.95)


def test_every_bad_row_is_named_and_nothing_is_stored(visitor, service, id):
    rows = (
        f"{id},2021-06-01,1e5,1,m/s",
        f"{id},2022-06-01,{MARKUP},1,m/s",
        "XX.NO..BHZ,2021-06-01,1,1,m/s",
    )
    card = send(visitor("admin"), sheet(*rows), "save")
    assert "line 3" in card.text and "line 4" in card.text and not card.all("//img")
    ambiguous = sheet(f"{id},01/06/2021,1e5,1,m/s")
    assert "“Date order”" in send(visitor("admin"), ambiguous, "save").text
    assert "2021-01-06" in send(visitor("admin"), ambiguous, date_order="mdy").text
    assert measured(service.store, id) == []


def test_the_lists_take_a_tolerance_dates_and_days(visitor, service, id):
    rows = f"{id},2021-06-01,1.03e5,1,m/s", f"{id},2022-06-01,0.99e5,1,m/s"
    service.store.import_calibrations(sheet(*rows))

    def dates(**query):
        page = visitor().get("/calibrations", select=id, **query)
        assert page.status == 200, page.text
        assert not page.all("//a[.='Delete']")
        return page.all("//table/tbody/tr/td[1]/text()")

    assert dates() == ["2022-06-01", "2021-06-01"]
    assert dates(sort="-deviation") == ["2021-06-01", "2022-06-01"]
    assert dates(start="2022-01-01") == dates(show="overdue") == ["2022-06-01"]
    assert dates(show="out") == dates(show="overdue", days="40000") == []
    assert dates(show="out", tolerance="2") == ["2021-06-01"]
    assert id in visitor().get("/calibrations").text
    image = visitor().client.get("/calibrations", params={"id": id, "format": "png"})
    assert image.content.startswith(b"\x89PNG")
    for bad in ({"tolerance": "much"}, {"tolerance": "-1"}, {"start": "soon"}):
        page = visitor().get("/calibrations", **bad)
        assert page.status == 400 and page.all("//*[@role='alert']")


def test_the_chart_breaks_at_a_new_baseline_and_clips_a_wild_result(visitor, service, id):
    assert not visitor().get(f"/channels/{id}").all("//*[@class='drift']")
    service.store.set_stage(id, 2, gain_factor=2, start="2022-01-01")
    rows = f"{id},2021-06-01,1.01e5,1,m/s", f"{id},2022-06-01,2e8,1,m/s"
    service.store.import_calibrations(sheet(*rows))
    page = visitor().get(f"/channels/{id}")
    assert len(page.all("//*[@class='start stages']")) == 1
    assert len(page.all("//*[@class='series']/line")) == 2
    assert page.all("//*[@class='series']/text/text()") == ["+9.99e+04%"]


@pytest.mark.parametrize("date", ["2020-01-01", "2402-06-01", "7999-12-30"])
def test_the_chart_takes_any_span_of_dates(visitor, service, id, date):
    figure = {"factor": 1 / 1.01e5, "frequency": 1, "units": "m/s"}
    service.store.set_calibration(id, **figure, measured=True, start=date)
    for page in (visitor().get(f"/channels/{id}"), visitor().get("/calibrations", id=id)):
        assert len(page.all("//*[@class='measured']")) == 1
        assert page.all("//*[@class='drift']//text[@text-anchor='middle']")
    assert visitor().client.get("/calibrations", params={"id": id, "format": "png"}).is_success


def test_a_channel_shows_the_finding_of_a_measurement_made_in_its_epoch(visitor, service, id):
    service.store.import_calibrations(sheet(f"{id},2022-06-01,1.26e5,1,m/s"))
    service.store.set_site(id, depth=3, start="2022-01-01")
    code = "measurement-out-of-tolerance"
    assert code in visitor().get(f"/channels/{id}").text
    assert code not in visitor().get(f"/channels/{id}", at="2021-01-01").text


def test_a_deletion_is_refused_if_the_channel_changed_after_its_preview(visitor, service, id):
    service.store.import_calibrations(sheet(f"{id},2021-06-01T10:30:15.25,1.01e5,1,m/s"))
    (link,) = visitor("admin").get("/calibrations", id=id).all("//a[.='Delete']/@href")
    opened = visitor("admin").get(link)
    service.store.set_site(id, depth=3)
    stale = opened.submit()
    assert stale.status == 409 and len(measured(service.store, id)) == 1
    assert "No measurement is stored" in stale.submit().text
    assert visitor("admin").get(link).status == 404
