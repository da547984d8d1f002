"""Filtering findings, accepting them and reopening them."""

import csv
import io

import pytest

from bdsresp.web.pages import findings
from tests.samples import channel_xml, document, network_xml, station_xml, xml

MARKUP = "<b>Stolen</b> in 2014"


def gap(code):
    return channel_xml("2010-01-01", "2014-01-01", code=code), channel_xml("2016-01-01", code=code)


@pytest.fixture(scope="module", autouse=True)
def _stored(service):
    service.store.import_files(xml(*gap("BHZ"), *gap("HHZ"), code="GAP"))
    service.store.import_files(xml(channel_xml(poles=(4 + 4j, 4 - 4j)), code="POLE"))


def listed(page):
    return [
        (row.xpath("string(th)"), row.xpath("string(td[last()])")) for row in page.all("//tbody/tr")
    ]


def ticks(page):
    return page.all("//input[@name='finding']/@value")


def test_findings_are_filtered_sorted_and_downloaded(visitor, service):
    get, gaps = visitor().get, [("XX.GAP..BHZ", "epoch-gap"), ("XX.GAP..HHZ", "epoch-gap")]
    everything = listed(get("/findings"))
    assert everything[0][0] == "XX.POLE..BHZ" and set(gaps) < set(everything)
    assert {id for id, _ in listed(get("/findings", severity="error"))} == {"XX.POLE..BHZ"}
    assert listed(get("/findings", code="epoch-gap", sort="-channel")) == gaps[::-1]
    assert listed(get("/findings", code="epoch-gap", id="XX.GAP..HHZ")) == gaps[1:]
    text = get("/findings", code="epoch-gap", format="csv").response.content.decode("utf-8-sig")
    assert [(row["channel"], row["code"]) for row in csv.DictReader(io.StringIO(text))] == gaps
    assert ticks(get("/findings")) == []
    mistyped = get("/findings", code="epoch-gaps")
    assert (mistyped.status, "did you mean epoch-gap" in mistyped.text) == (400, True)


def test_only_the_ticked_finding_is_accepted_and_reopened(visitor, service):
    page = visitor("admin").get("/findings", code="epoch-gap")
    first, second = ticks(page)
    assert page.submit(message=MARKUP).status == 400
    unexplained = page.submit(finding=second, message=" ")
    assert unexplained.all("//input[@checked]/@value") == [second]
    assert (unexplained.status, service.store.check().accepted) == (400, [])

    page = page.submit(finding=[second, "0" * 20], message=MARKUP)
    assert "Accepted 1 finding of the 2 ticked" in page.text
    assert ticks(page) == [first]
    (accepted,) = service.store.check().accepted
    assert (str(accepted.finding.place.channel), accepted.user) == ("XX.GAP..HHZ", "admin")

    page = page.visitor.get(page.all("//a[.='Show 1 accepted']/@href")[0])
    assert MARKUP in page.text
    assert MARKUP in page.visitor.get(page.all("//a[.='CSV']/@href")[0]).response.text
    assert "Reopened 1 finding." in page.submit(finding=second).text
    assert service.store.check().accepted == []


def test_a_filter_looks_past_stations_that_have_nothing_to_list(sqlite_store, monkeypatch):
    stations = [station_xml(channel_xml(), code=code) for code in "AB"]
    sqlite_store.import_files(document(network_xml(*stations, station_xml(*gap("BHZ"), code="C"))))
    monkeypatch.setattr(findings, "_CHANNELS_A_BATCH", 1)
    batch, report = findings._first_with_findings(sqlite_store, findings.Filter(code="epoch-gap"))
    assert (batch.offset, report.epochs, len(report.findings)) == (2, 4, 1)
