"""Importing part of a file, the order of its differences, and archives."""

import io
import re
import tarfile
import zipfile

import obspy
import pytest
from playwright.sync_api import expect

from tests.samples import channel_xml, described, document, network_xml, station_xml, xml

MARKUP = "<img src=x onerror=alert(1)>"


def ticks(card):
    return card.all("//*[@data-tick]/@value")


def gains(service, station):
    ids = [each.id for each in service.store.epochs(station)]
    return {id.channel: round(service.store.response(id).total.gain) for id in ids}


def test_job_11_part_of_an_operators_file_is_accepted(curator, service):
    codes, page = ("BH1", "BHE", "BHN", "BHZ"), curator.page
    service.store.import_files(xml(*(channel_xml(code=code) for code in codes), code="OPER"))
    name, content = xml(
        described(channel_xml(code="BH1"), MARKUP.replace("<", "&lt;")),
        channel_xml(code="BHE", gain=100.00001),
        channel_xml(code="BHN", gain=102),
        channel_xml(code="BHZ", gain=150),
        channel_xml(code="HHZ", gain=70),
        code="OPER",
        latitude=52,
    )
    page.goto("/import")
    page.locator("#files").set_input_files({"name": name, "mimeType": "", "buffer": content})
    page.get_by_label("Replace what is stored").check()
    curator.press("Preview")
    expect(page.locator("#uploads header .badge")).to_have_text("ready")
    order = [f"XX.OPER..{code}" for code in ("BHZ", "BHN", "HHZ")]
    order += ["Station XX.OPER", "XX.OPER..BHE", "XX.OPER..BH1"]
    expect(page.locator(".change > div:first-child b")).to_have_text(order)
    expect(page.locator(".results tr").last).to_contain_text(MARKUP)
    expect(page.locator(".effect > details > summary")).to_have_text(order[:3])

    page.get_by_label("Import XX.OPER..BHZ").uncheck()
    page.get_by_label("Import XX.OPER", exact=True).uncheck()
    expect(page.get_by_role("button", name="Import", exact=True)).to_be_disabled()
    curator.press("Preview")
    expect(page.locator("#uploads header")).to_contain_text("2 unticked")
    assert curator.drawn(1) == pytest.approx([100_000, 102_000])
    curator.check_page("import-ticks")
    curator.press("Import")
    expect(page.get_by_role("status")).to_contain_text("Saved as change")

    answer = page.request.get("/download", params={"id": "XX.OPER", "format": "stationxml"})
    (station,) = obspy.read_inventory(io.BytesIO(answer.body()))[0]
    assert station.latitude == 51
    exported = {
        each.code: abs(each.response.get_evalresp_response_for_frequencies([1.0], "VEL")[0])
        for each in station
    }
    expected = {"BH1": 1e5, "BHE": 1e5, "BHN": 1.02e5, "BHZ": 1e5, "HHZ": 0.7e5}
    assert exported == pytest.approx(expected)


def test_an_importer_leaves_out_what_conflicts(visitor, service):
    service.store.import_files(xml(channel_xml(), code="PART"))
    file = xml(channel_xml(gain=150), channel_xml(code="BHN"), code="PART")
    importer, old, new = visitor("import"), "XX.PART..BHZ", "XX.PART..BHN"
    card = importer.upload(file)
    assert ticks(card) == [old, new] and card.all("//button[@value='save'][@disabled]")
    assert card.all("//tr[.//span='conflict']//*[@data-tick]/@value") == [old]

    assert "nothing ticked" in importer.upload(file, unticked=f"{old} {new}").text
    assert "othing is ticked" in importer.upload(file, "save", unticked=f"{old} {new}").text
    mistyped = importer.upload(file, ticked=new, unticked=old, start="soon")
    assert mistyped.all("//*[@data-tick][not(@checked)]/@value") == [old]
    card = importer.upload(file, ticked=new, unticked=old)
    assert card.all("//*[@data-tick][@checked]/@value") == [new]
    assert not card.all("//button[@value='save'][@disabled]")
    assert gains(service, "XX.PART") == {"BHZ": 100_000}
    importer.upload(file, "save", ticked=new, unticked=old)
    assert gains(service, "XX.PART") == {"BHN": 100_000, "BHZ": 100_000}


def test_a_station_is_taken_without_its_channels(visitor, service):
    service.store.import_files(xml(channel_xml(), code="MOVE"))
    file, admin = xml(channel_xml(gain=150), code="MOVE", latitude=52), visitor("admin")
    chosen = {"replace": "yes", "ticked": "XX.MOVE", "unticked": "XX.MOVE..BHZ"}
    (version,) = admin.upload(file, **chosen).all("//input[@name='version']/@value")
    assert "Saved as change" in admin.upload(file, "save", version=version, **chosen).text
    assert service.store.inventory("XX.MOVE")[0][0].latitude == 52
    assert gains(service, "XX.MOVE") == {"BHZ": 100_000}


def test_a_real_change_is_charted_however_many_channels_come_before_it(visitor, service):
    def file(gains):
        channels = (channel_xml(code=f"C{n:02}", gain=gain) for n, gain in enumerate(gains))
        return xml(*channels, code="MANY")

    service.store.import_files(file([100] * 15))
    card = visitor("admin").upload(file([100.00001] * 14 + [101]), replace="yes")
    assert ticks(card)[0] == "XX.MANY..C14" and len(ticks(card)) == 15
    assert len(card.all("//figure")) == 1 and len(card.all("//tr[@class='minor']")) == 14


def test_a_rounded_a0_comes_after_a_new_channel(visitor, service):
    service.store.import_files(xml(channel_xml(), code="ROUND"))
    rounded = re.sub(r"(<NormalizationFactor>\d\.\d{6})\d+", r"\1", channel_xml())
    card = visitor("admin").upload(
        xml(rounded, channel_xml(code="HHZ"), code="ROUND"), replace="yes"
    )
    assert ticks(card) == ["XX.ROUND..HHZ", "XX.ROUND..BHZ"]
    assert "A0" in card.all("//tr[@class='minor']")[0].text_content()


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return "stations.zip", content.getvalue()


def tarred(files):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return "stations.tar.gz", content.getvalue()


@pytest.mark.parametrize(("pack", "network"), [(zipped, "ZP"), (tarred, "TR")])
def test_part_of_an_archive_is_imported_as_one_change(visitor, service, pack, network):
    def member(code, **channel):
        return document(network_xml(station_xml(channel_xml(**channel), code=code), code=network))[
            1
        ]

    members = {"a/A.xml": member("A"), "B.xml": member("B", gain=50)}
    members |= {"C.xml": member("C", poles=(4 + 4j, 4 - 4j)), "README.txt": b"From the operator"}
    file, importer = pack(members), visitor("import")
    card = importer.upload(file)
    ids = [f"{network}.{code}..BHZ" for code in "ABC"]
    assert ticks(card) == ids
    assert "pole-unstable" in card.text and "README.txt" in card.text
    chosen = {"ticked": " ".join(ids[:2]), "unticked": ids[2]}
    assert "pole-unstable" not in importer.upload(file, **chosen).text
    changes = len(service.store.history())
    assert "Saved as change" in importer.upload(file, "save", **chosen).text
    assert len(service.store.history()) == changes + 1
    stations = service.store.inventory(network)[0]
    stored = [(s.code, s.latitude, s[0].response.instrument_sensitivity.value) for s in stations]
    assert stored == [("A", 51, 100_000), ("B", 51, 50_000)]
