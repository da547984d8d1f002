"""Each kind of response in other people's files has a page, and forms that start unchanged."""

import pytest

from bdsresp.model.identity import ChannelId
from bdsresp.web.pages.links import address
from tests.corpus import corpus_file

FILES = (
    "stationxml/BK.CMB.LKS_temperature_poly_v1.0.xml",
    "stationxml/IU.ANTO.LDO_instrumentpolynomial_only_v1.0.xml",
    "stationxml/DK.BSD.BHZ_digital_pz_v1.0.xml",
    "stationxml/G.CAN.LHZ_hertz_pz_v1.1.xml",
    "stationxml/IM.IL31.BHZ_responselist_v1.0.xml",
    "stationxml/AU.MEEK_iir_v1.0.xml",
    "stationxml/BW.FFB_no_response_v1.0.xml",
    "stationxml/synthetic_every_element_random.xml",
    "resp/BN.WR0.SHZ_displacement.resp",
    "sacpz/irisws_IU.COLA.10.BHZ.sacpz",
)


@pytest.mark.parametrize("name", FILES)
def test_a_file_is_previewed_shown_and_offered_for_editing(service, visitor, name):
    admin, path = visitor("admin"), corpus_file(name)
    file = path.name, path.read_bytes()
    assert admin.upload(file, skip_bad="yes").all("//button[@value='save'][not(@disabled)]")
    change, *_, channel = admin.upload(file, "save", skip_bad="yes").all("//a/@href")
    page = admin.get(channel)
    id = ChannelId.parse(page.all("//h1/text()")[0])
    for each in (change, address(ChannelId(*id[:2])), address("/compare", a=id, b=id)):
        assert (each, admin.get(each).status) == (each, 200)
    forms = {link: admin.get(link) for link in page.all("//a[contains(@href, '/edit/')]/@href")}
    assert {form.status for form in forms.values()} == {200}
    for link, form in forms.items():
        if "/stage" in link or "/site" in link:
            assert "Nothing in the form has been changed" in form.submit().text
    if "poly" in name:
        assert "Overall polynomial" in page.text
