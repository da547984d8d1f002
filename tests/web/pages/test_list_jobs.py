"""Finding, reverting, exporting and watching imports in Chromium, checked with ObsPy."""

import io
import zipfile
from datetime import UTC, datetime, timedelta

import obspy
import pytest
from playwright.sync_api import expect

from tests import servers
from tests.samples import channel_xml, equipped, xml


def sensitivities(file, format="STATIONXML"):
    """Each channel's sensitivity at 1 Hz, as evalresp works it out from the stages."""
    return {
        f"{station.code}.{channel.code}": pytest.approx(
            abs(channel.response.get_evalresp_response_for_frequencies([1.0], output="VEL")[0]),
            rel=1e-5,
        )
        for network in obspy.read_inventory(file, format)
        for station in network
        for channel in station
    }


def test_channels_are_found_by_sensor_and_by_severity(curator, service):
    page, store = curator.page, service.store
    for code, model, gain in (("ONE", "STS-2", 15), ("TWO", "STS-2", 20), ("GEO", "GS-13", 30)):
        store.import_files(xml(equipped(channel_xml(gain=gain), model=model), code=code))
    store.import_files(xml(channel_xml(poles=(4 + 4j, 4 - 4j), gain=7), code="BAD"))
    store.import_files(xml(channel_xml("2010-01-01", "2014-01-01"), channel_xml(), code="GAP"))
    page.goto("/networks")
    page.get_by_role("searchbox", name="Search").fill("STS-2")
    page.keyboard.press("Enter")
    curator.press("Sensitivity", "link")
    page.wait_for_url("**sort=sensitivity")
    curator.press("Sensitivity", "link")
    expect(page.locator("tbody th a")).to_have_text(["XX.TWO..BHZ", "XX.ONE..BHZ"])
    page.get_by_label("Tick all channels shown").check()
    curator.press("Download the ticked channels")
    expect(page.get_by_role("heading", level=1)).to_have_text("Download 2 channels")
    assert sensitivities(curator.download()[1]) == {"ONE.BHZ": 15_000, "TWO.BHZ": 20_000}

    curator.press("Findings", "link")
    page.get_by_label("Tick epoch-gap of XX.GAP..BHZ").check()
    page.get_by_label("Why").fill("The vault was flooded")
    curator.check_page("findings")
    curator.press("Accept")
    expect(page.locator(".notice")).to_have_text("Accepted 1 finding.")
    page.get_by_label("Severity").select_option(label="Errors")
    curator.press("Filter")
    expect(page.locator("tbody th a")).to_have_text(["XX.BAD..BHZ"])
    page.locator("tbody th a").click()
    (channel,) = obspy.read_inventory(curator.download()[1], "STATIONXML")[0][0]
    assert channel.response.get_paz().poles == [4 + 4j, 4 - 4j]


def test_last_months_change_is_reverted_for_one_channel(curator, service):
    page, store, now = curator.page, service.store, datetime.now(UTC)
    store.import_files(xml(*(channel_xml(code=f"BH{c}") for c in "ENZ"), code="UNDO"))
    wrong = store.set_stage("XX.UNDO..BH?", "digitizer", gain_factor=2, message="New gain").change
    then = f"{now - timedelta(days=30):%F} 12:00:00"
    servers.run_sql(service.database, f"UPDATE Changes SET time = '{then}' WHERE id = {wrong}")
    store.set_site("XX.UNDO..BHZ", azimuth=5)

    page.goto("/history?id=XX.UNDO..BHZ")
    page.get_by_label("Since").fill(f"{now - timedelta(days=40):%F}")
    page.get_by_label("Until").fill(f"{now - timedelta(days=20):%F}")
    curator.press("Filter")
    expect(page.locator("tbody th")).to_have_text([f"No. {wrong}"])
    curator.check_page("history")
    page.set_viewport_size({"width": 390, "height": 800})
    expect(
        page.get_by_role("table").get_by_role("link", name="XX.UNDO..BHZ", exact=True)
    ).to_be_visible()
    curator.press(f"Undo change {wrong} for XX.UNDO..BHZ", "link")
    page.set_viewport_size({"width": 1360, "height": 800})
    page.get_by_label("XX.UNDO..BHN").check()
    expect(page.get_by_role("button", name="Undo it")).to_be_disabled()
    page.get_by_label("XX.UNDO..BHN").uncheck()
    curator.press("Preview")
    expect(page.get_by_role("button", name="Undo it")).to_be_enabled()
    assert curator.drawn(1) == pytest.approx([2e5, 1e5])
    curator.check_page("undo")
    page.get_by_label("Why").fill("Only the horizontals were changed")
    curator.press("Undo it")
    expect(page.locator(".facts")).to_contain_text("Only the horizontals")

    page.goto("/stations/XX.UNDO")
    file = curator.download()[1]
    assert sensitivities(file) == {"UNDO.BHE": 2e5, "UNDO.BHN": 2e5, "UNDO.BHZ": 1e5}
    file.seek(0)
    assert obspy.read_inventory(file, "STATIONXML").select(channel="BHZ")[0][0][0].azimuth == 5

    page.goto(f"/history/{wrong}")
    expect(page.locator(".facts")).to_contain_text("Partly undone by")
    expect(page.get_by_role("link", name="Undo…")).to_be_visible()
    store.undo(wrong, only="XX.UNDO..BHE,BHN")
    assert not store.change(wrong).partly_undone


def test_a_date_is_exported_with_the_names_that_evalresp_expects(curator, service):
    old = channel_xml("2010-01-01", "2020-01-01", 50, "BHE"), channel_xml("2012-01-01", gain=60)
    later = channel_xml(code="BHE"), channel_xml(code="BHN")
    service.store.import_files(xml(*old, *later, code="RESP"))
    page = curator.page
    page.goto("/stations/XX.RESP")
    page.set_viewport_size({"width": 390, "height": 800})
    expect(page.locator("[data-load]")).to_have_count(0)
    cut = "(boxes) => boxes.filter((box) => box.scrollWidth > box.clientWidth).length"
    assert page.locator(".scroll").evaluate_all(cut) == 0
    page.set_viewport_size({"width": 1360, "height": 800})
    page.get_by_label("Format").select_option(label="RESP")
    curator.press("More…")
    page.get_by_label("Date").fill("2015-06-01")
    page.get_by_label("Files").select_option(label="A zip of RESP files, named for evalresp")
    curator.check_page("download")
    name, file = curator.download()
    archive = zipfile.ZipFile(file)
    files = {
        each: sensitivities(io.BytesIO(archive.read(each)), "RESP") for each in archive.namelist()
    }
    assert name == "XX.RESP.resp.zip"
    assert files == {
        "RESP.XX.RESP..BHE": {"RESP.BHE": 50_000},
        "RESP.XX.RESP..BHZ": {"RESP.BHZ": 60_000},
    }


def test_a_failed_nightly_import_shows_until_it_is_put_right(curator, service, tmp_path):
    page, jobs, folder = curator.page, tmp_path / "jobs.toml", tmp_path / "incoming"
    jobs.write_text('[jobs.nightly]\npath = "incoming"\nsettle_seconds = 0\n')
    folder.mkdir()
    content = xml(channel_xml(gain=42), code="SYNC")[1]
    (folder / "README").write_text("Operators drop their files here.\n")
    (folder / "station.xml").write_bytes(content[:-300])
    service.store.sync(jobs)
    page.goto("/")
    expect(page.locator(".notice.error")).to_contain_text("The sync job nightly failed")
    page.locator(".notice.error a").click()
    expect(page.locator("main")).to_contain_text("station.xml")
    curator.check_page("sync")

    (folder / "station.xml").write_bytes(content)
    (run,) = service.store.sync(jobs)
    page.goto("/")
    expect(page.locator(".notice.error")).to_have_count(0)
    curator.press("Sync", "link")
    curator.press(f"change {run.changes[0]}", "link")
    page.locator(".facts").get_by_role("link", name="XX.SYNC..BHZ").click()
    assert sensitivities(curator.download()[1]) == {"SYNC.BHZ": 42_000}


def test_an_admin_adds_a_script_with_a_token(curator):
    page = curator.page
    page.goto("/users")
    page.get_by_label("Name").fill("nightly")
    page.get_by_label("Role").select_option("import")
    curator.check_page("users")
    curator.press("Add the user")
    page.get_by_label("Label").fill("The data centre's cron job")
    curator.press("Make a token")
    expect(page.locator("#secret")).to_contain_text("bdsresp_")
    curator.check_page("user")
