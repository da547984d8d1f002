import pytest

import bdsresp
from tests.samples import ID, channel_xml, xml

NORTH = "XX.STA..BHN"


@pytest.fixture
def misoriented(store):
    """Two epochs of a north component, and one of an east component, that point up."""
    epochs = channel_xml(end="2021-01-01", code="BHN"), channel_xml("2021-01-01", code="BHN")
    store.import_files(xml(*epochs, channel_xml(code="BHE", azimuth=90), channel_xml()))
    return store


def places(store):
    return [
        (f.place.channel.channel, f.place.epoch.start.year)
        for f in store.check(code="orientation-mismatch").findings
    ]


def test_an_accepted_finding_is_listed_apart_until_it_is_reopened(misoriented):
    curator = misoriented.acting_as("curator")
    assert (
        len(curator.accept_findings(NORTH, code="orientation-mismatch", message="Known'; --")) == 2
    )
    assert places(misoriented) == [("BHE", 2020)]
    assert {(each.user, each.reason) for each in misoriented.check().accepted} == {
        ("curator", "Known'; --")
    }
    assert curator.accept_findings(NORTH, code="orientation-mismatch", message="Again") == []
    assert len(curator.reopen_findings(NORTH, at="2020-06-01")) == 1
    assert places(misoriented) == [("BHE", 2020), ("BHN", 2020)]


def test_it_comes_back_when_its_own_epoch_changes_and_no_other(misoriented, sql):
    misoriented.accept_findings(message="Known")
    misoriented.set_site(NORTH, depth=3, at="2022-01-01")
    assert places(misoriented) == [("BHN", 2021)]
    sql("UPDATE Calibration SET calibrationFactor = 1.01e-5 WHERE channel = 'BHE'")
    assert places(misoriented) == [("BHE", 2020), ("BHN", 2021)]
    misoriented.accept_findings(message="Known again")
    assert places(misoriented) == []


def test_one_finding_is_accepted_by_its_id_and_a_reason_is_needed(misoriented):
    first = misoriented.check(code="orientation-mismatch").as_json()["findings"][0]
    with pytest.raises(bdsresp.UsageError, match="reason"):
        misoriented.accept_findings(ids=first["id"], message=" ")
    misoriented.accept_findings(ids=first["id"], message="Known")
    assert places(misoriented) == [("BHN", 2020), ("BHN", 2021)]


def test_findings_are_chosen_by_severity_and_an_accepted_error_exits_with_0(
    misoriented, sql, url, cli
):
    sql("UPDATE Responses SET data = 'x' WHERE channel = 'BHZ' AND stage = 1")
    errors = cli("check", "--severity", "error", "--json", "--db", url)
    assert (errors.code, {(f["code"], f["channel"]) for f in errors.json["findings"]}) == (
        1,
        {("bad-row", ID)},
    )
    assert "bad-row" not in cli("check", "--severity", "warning", "--csv", "--db", url).out
    assert cli("check", "--severity", "bad", "--db", url).code == 2
    assert cli("check", "--code", "bad-row", "--accept", "-m", "Lost", "--db", url).code == 0
    assert cli("check", "--db", url).code == 0
    assert "Lost" in cli("check", "--accepted", "--csv", "--db", url).out
