"""The forms of networks, stations and sites, over plain HTTP. ObsPy reads what they stored."""

import io
import itertools

import obspy
import pytest

from tests.samples import channel_xml, document, network_xml, station_xml

_NUMBERS = itertools.count()
MARKUP = '<img src=x onerror="alert(1)"> & </textarea>'
DATED = "<Comment><Value>Flooded</Value><BeginEffectiveTime>2021-02-03T00:00:00Z</BeginEffectiveTime></Comment>"  # noqa: E501
FORMS = {
    "network": "/networks/{}/edit/details",
    "station": "/stations/{}.STA/edit/site",
    "channel": "/channels/{}.STA..BHZ/edit/site",
}


@pytest.fixture
def code(service):
    """A network of its own, with the channel STA..BHZ and a dated comment."""
    code = f"N{next(_NUMBERS)}"
    name, content = document(network_xml(DATED, station_xml(channel_xml()), code=code))
    service.store.import_files((name, content))
    return code


@pytest.fixture
def exported(service, code):
    def read(level="network", code=code):
        (network,) = obspy.read_inventory(io.BytesIO(service.store.export(code).content))
        return {"network": network, "station": network[0], "channel": network[0][0]}[level]

    return read


@pytest.mark.parametrize("level", FORMS)
def test_values_are_set_and_cleared_at_each_level(visitor, code, exported, level):
    def save(**typed):
        return visitor("admin").get(FORMS[level].format(code)).save(**typed)

    save(restricted="closed", doi="https://doi.org/10.5555/a", description="Tor", comment=MARKUP)
    node = exported(level)
    assert (node.restricted_status, node.identifiers) == ("closed", ["DOI:10.5555/a"])
    assert (node.description, node.comments[-1].value) == ("Tor", MARKUP)
    form = visitor("admin").get(FORMS[level].format(code))
    assert (form.value("restricted"), form.value("doi")) == ("closed", "10.5555/a")
    assert not form.all("//main//img")
    last = form.all("//select[@name='remove']/option/@value")[-1]
    save(restricted="", doi="", description="", remove=last)
    node = exported(level)
    assert not (node.restricted_status or node.identifiers or node.description or node.comments)


def test_removing_one_comment_leaves_the_dates_of_the_others(service, visitor, code, exported):
    service.store.set_site(code, comment="A tpyo")
    form = visitor("admin").get(FORMS["network"].format(code))
    form.save(remove=form.all("//option[.='A tpyo']/@value")[0], comment="A typo")
    assert [(each.value, each.begin_effective_time) for each in exported().comments] == [
        ("Flooded", obspy.UTCDateTime(2021, 2, 3)),
        ("A typo", None),
    ]


def test_a_number_is_cleared(visitor, code, exported):
    visitor("admin").get(FORMS["channel"].format(code)).save(azimuth="")
    assert (exported("channel").azimuth, exported("channel").dip) == (None, -90)


def test_a_wrong_doi_or_an_untouched_form_is_refused(visitor, code):
    form = visitor("admin").get(FORMS["network"].format(code))
    page = form.submit(doi="SN/IU")
    assert (page.status, page.value("doi")) == (400, "SN/IU") and "is not a DOI" in page.text
    assert "Nothing in the form has been changed" in form.submit().text


def test_a_station_is_deleted_and_the_page_of_that_change_opens(service, visitor, code):
    page = visitor("admin").get("/bulk/delete", id=f"{code}.STA").save()
    assert page.response.url.path.startswith("/history/")
    assert not service.store.stations(code)


def test_deleting_is_refused_for_ticked_channels(service, visitor, code):
    page = visitor("admin").get("/bulk/delete", id=f"{code}.STA..BHZ").submit()
    assert page.status == 400 and "is not one station" in page.text


def test_each_page_shows_what_is_stated_at_its_level_and_above(service, visitor, code):
    ids = {"networks": code, "stations": f"{code}.STA", "channels": f"{code}.STA..BHZ"}
    for kind, id in ids.items():
        service.store.set_site(id, doi=f'10.5555/{kind}"><i>', comment=f"{kind} {MARKUP}")
    service.store.set_site(code, restricted="partial")
    for depth, (kind, id) in enumerate(ids.items(), 1):
        page, levels = visitor().get(f"/{kind}/{id}"), list(ids)[:depth]
        assert set(page.all("//p[@class='comment']/text()")) == {
            "Flooded",
            *(f"{level} {MARKUP}" for level in levels),
        }
        assert set(page.all("//*[@class='annotations']//a/@href")) == {
            f"https://doi.org/10.5555/{level}%22%3E%3Ci%3E" for level in levels
        }
        assert "Restriction: partial" in page.text
        assert not page.all("//main//img | //main//i")


def test_a_network_is_renamed_closed_and_deleted(visitor, code, exported):
    admin, new = visitor("admin"), f"{code}R"
    page = admin.get(f"/networks/{code}/rename").save(network=new)
    assert page.all("//h1/text()") == [new] and "Saved as change" in page.text
    assert admin.get(f"/networks/{code}").status == 404
    admin.get(f"/networks/{new}/close").save(time="2025-01-01")
    assert {exported(level, new).end_date.year for level in FORMS} == {2025}
    admin.get(f"/networks/{new}/delete").save()
    assert admin.get(f"/networks/{new}").status == 404
