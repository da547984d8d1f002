"""Edits and imports, through their forms."""

import itertools
import math

import pytest

from tests import samples, servers
from tests.samples import channel_xml, spans, xml

_NUMBERS = itertools.count()


@pytest.fixture
def id(service):
    """A channel of its own, of 100,000 counts per m/s since 2020."""
    code = f"S{next(_NUMBERS)}"
    service.store.import_files(xml(channel_xml(), code=code))
    return f"XX.{code}..BHZ"


@pytest.fixture
def form(visitor, id):
    return lambda what, **query: visitor("admin").get(f"/channels/{id}/edit/{what}", **query)


def test_a_new_sensitivity_from_a_date_splits_the_epoch(service, form, id):
    preview = form("calibration").submit(
        applies="dated", sensitivity="1.25e5", start="2022-06-01", message="Why"
    )
    assert "up to +25" in preview.text
    assert spans(service.store, id) == [("2020-01-01", None, 100_000)]
    saved = preview.submit("save")
    assert saved.all("//*[@id='sensitivity']/text()") == ["125000"]
    assert spans(service.store, id) == [
        ("2020-01-01", "2022-06-01", 100_000),
        ("2022-06-01", None, 125_000),
    ]
    (entry,) = service.store.history(limit=1)
    assert (entry.user, entry.message) == ("admin", "Why")


def test_a_calibration_must_say_when_it_applies(service, form, id):
    for typed, message in (
        ({}, "Choose one"),
        ({"applies": "dated"}, "Give the Start"),
        ({"applies": "whole", "start": "2022-06-01"}, "A whole epoch takes no dates"),
    ):
        page = form("calibration").submit(sensitivity="2e5", **typed).submit("save")
        assert page.status == 400 and message in page.text
    assert spans(service.store, id) == [("2020-01-01", None, 100_000)]


@pytest.mark.parametrize(
    ("what", "typed"),
    [("site", {"dip": "90"}), ("calibration", {"applies": "dated", "sensitivity": "2e5"})],
)
def test_after_a_dated_edit_the_edited_epoch_opens(form, what, typed):
    page = form(what).save(**typed, start="2021-01-01", end="2022-01-01")
    assert page.response.url.params["at"] == "2021-01-01"


def test_a_measurement_is_shown_and_does_not_come_into_force(service, form, id):
    page = form("calibration", way="factor").save(applies="whole", factor="2e-5", measured="yes")
    assert "Measured 2e-5 (m/s)/count" in page.text
    assert "-50.00% from the baseline, out of tolerance" in page.text
    assert spans(service.store, id) == [("2020-01-01", None, 100_000)]


def test_what_was_not_previewed_is_not_saved(service, form, id):
    page = (
        form("calibration")
        .submit(applies="whole", sensitivity="2e5")
        .submit("save", sensitivity="3e5")
    )
    assert "not saved yet" in page.text
    assert spans(service.store, id)[0][2] == 100_000
    page.submit("save")
    assert spans(service.store, id)[0][2] == 300_000


def test_a_form_with_an_error_keeps_what_was_typed(form):
    typed = {"gain": "1,5", "poles": "-1+2j\nfive", "name": '"><b>', "message": "Mine"}
    page = form("stage", stage=1).submit(**typed)
    assert page.status == 400
    assert {name: page.value(name).strip() for name in typed} == typed
    assert page.all("//*[@aria-invalid]/@name") == ["gain", "poles"]
    assert "Line 2: 'five' is not a root" in page.text
    page = form("site").submit(dip="100")
    assert (page.status, page.value("dip")) == (400, "100")
    assert "from -90 to 90" in page.text


def test_pasted_roots_are_stored_and_the_other_numbers_are_untouched(service, form, id):
    old = service.store.response(id).stages
    form("stage", stage=1).save(poles="-0.037 ± 0.037i, -251.3")
    first, second = service.store.response(id).stages
    poles = [-0.037 + 0.037j, -0.037 - 0.037j, -251.3]
    assert first.filter.poles.tolist() == poles
    assert first.filter.a0 == pytest.approx(1 / abs(samples.shape(1, poles)))
    assert (first.gain, second) == (old[0].gain, old[1])


def test_a_stage_is_added_and_deleted(service, form, id):
    typed = {"numerator": "0.25, 0.5, 0.25", "gain": "1", "gain_frequency": "0"}
    form("stage", way="coefficients").save(**typed, sample_rate="40", decimation="1")
    assert service.store.response(id).stages[2].filter.b.tolist() == [0.25, 0.5, 0.25]
    form("stage", stage=3, way="delete").save()
    assert len(service.store.response(id).stages) == 2


def test_an_epoch_is_moved_split_closed_copied_and_deleted(service, form, id):
    def dates(id):
        return [span[:2] for span in spans(service.store, id)]

    form("dates").save(start="2019-01-01")
    form("dates", way="split").save(time="2021-01-01")
    form("dates", way="close").save(time="2023-01-01")
    assert dates(id) == [("2019-01-01", "2021-01-01"), ("2021-01-01", "2023-01-01")]
    assert "not inside this epoch" in form("dates", way="close").submit(time="2020-01-01").text
    assert "trim that one with “Replace”" in form("dates").submit(start="2020-01-01").text
    other = id.replace("BHZ", "HHZ")
    assert form("dates", way="copy").save(to=other).all("//h1/text()") == [other]
    form("dates", way="delete", at="2019-06-01").save()
    assert dates(id) == dates(other) == [("2021-01-01", "2023-01-01")]


def test_a_station_is_renamed_and_moves_its_channels(service, visitor, id):
    path = f"/stations/{id.partition('..')[0]}/edit/site"
    page = visitor("admin").get(path).save(name="Zürich", latitude="47.3")
    assert page.all("//tbody/tr[1]/td/text()")[2:4] == ["Zürich", "47.3°"]
    assert service.store.response(id).site.latitude == 47.3


def test_a_concurrent_edit_is_shown_and_not_overwritten(service, form, id):
    preview = form("site").submit(depth="12")
    service.store.acting_as("rosa").set_site(id, azimuth=7, message="Surveyed")
    page = preview.submit("save")
    assert page.status == 409
    assert "Surveyed" in page.text and "rosa" in page.text
    assert (page.value("depth"), page.value("azimuth")) == ("12", "7")
    assert service.store.response(id).site.depth == 0
    page.submit("save")
    site = service.store.response(id).site
    assert (site.depth, site.azimuth) == (12, 7)


def test_a_concurrent_edit_by_plain_sql_is_caught_too(service, form, id):
    preview = form("calibration").submit(applies="whole", sensitivity="2e5")
    update = "UPDATE Calibration SET calibrationFactor = 2e-5 WHERE station = :code"
    servers.run_sql(service.database, update, {"code": id.split(".")[1]})
    assert "plain SQL did it" in preview.submit("save").text
    assert spans(service.store, id)[0][2] == 50_000


def test_what_was_typed_outlives_an_epoch_that_a_colleague_deletes(service, form, id):
    preview = form("site").submit(depth="12")
    service.store.delete_epoch(id, message="Never installed")
    page = preview.submit("save")
    assert (page.status, page.value("depth")) == (409, "12")
    assert "Never installed" in page.text


def test_undo_says_which_later_change_is_in_the_way(service, visitor, id):
    first = service.store.set_site(id, depth=1).change
    opened = visitor("admin").get(f"/history/{first}/undo")
    second = service.store.set_site(id, depth=2).change
    refused = opened.submit()
    assert refused.status == 409
    assert f"change {second}" in refused.text.lower()
    assert service.store.response(id).site.depth == 2


def test_an_import_replaces_only_what_its_preview_showed(service, visitor, id):
    admin, file = visitor("admin"), xml(channel_xml(gain=150), code=id.split(".")[1])
    conflict = admin.upload(file)
    assert conflict.all("//button[@value='save'][@disabled]") and "up to +50" in conflict.text
    assert "conflicts with the stored epoch" in admin.upload(file, "save").text
    (version,) = admin.upload(file, replace="yes").all("//input[@name='version']/@value")
    service.store.set_site(id, depth=3)
    stale = admin.upload(file, "save", replace="yes", version=version)
    assert "changed after your preview" in stale.text
    assert spans(service.store, id)[0][2] == 100_000
    (version,) = stale.all("//input[@name='version']/@value")
    assert "Saved as change" in admin.upload(file, "save", replace="yes", version=version).text
    assert spans(service.store, id)[0][2] == 150_000


def test_a_preview_applies_the_checks_and_keeps_a_mistyped_field(visitor):
    unstable = xml(channel_xml(poles=(4 + 4j, 4 - 4j)), code="UNST")
    assert "pole-unstable" in visitor("import").upload(unstable).text
    page = visitor("import").upload(samples.bare_sac(), channel="XX.A..BHZ", start="soon")
    assert page.all("//*[@aria-invalid]/@value") == ["soon"]
    assert page.all("//*[@name='channel']/@value") == ["XX.A..BHZ"]


def test_a_stage_that_cannot_be_evaluated_can_be_mended(service, visitor):
    def sql(*arguments):
        return servers.run_sql(service.database, *arguments)

    # This shape is zero at 1 Hz, where its gain is stated.
    notch = samples.blob(samples.POLES, (math.tau * 1j, -math.tau * 1j))
    samples.insert_response(sql, station="MEND", data=notch, gain=5, gainFrequency=1)
    admin = visitor("admin")
    page = admin.get("/channels/XX.MEND..BHZ", at="2020-01-01")
    assert not page.all("//*[@class='chart']")
    mended = admin.get(page.all("//a[contains(@href, 'stage=1')]/@href")[0]).save(zeros="0, 0")
    assert mended.all("//*[@class='chart']")
    assert abs(service.store.response("XX.MEND..BHZ").evaluate([1])[0]) == pytest.approx(5)
