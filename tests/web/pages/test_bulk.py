"""Actions on ticked channels and stations, over plain HTTP."""

import itertools

import pytest

from tests.samples import channel_xml, spans, xml

_NUMBERS = itertools.count()
UNCHANGED = [("2020-01-01", None, 100_000)]


@pytest.fixture
def stations(service):
    """Three stations of their own, each with a BHZ of 100,000 counts per m/s since 2020."""
    codes = [f"B{next(_NUMBERS)}" for _ in range(3)]
    service.store.import_files([xml(channel_xml(), code=code) for code in codes])
    return [f"XX.{code}" for code in codes]


@pytest.fixture
def channels(stations):
    return [f"{station}..BHZ" for station in stations]


@pytest.fixture
def form(visitor):
    return lambda action, ids, **query: visitor("admin").get(f"/bulk/{action}", id=ids, **query)


def test_ticked_channels_are_calibrated_as_one_change(service, form, channels):
    before = len(service.store.history())
    typed = {"applies": "dated", "start": "2022-01-01", "calib": "0.5", "calper": "1"}
    preview = form("calibrate", channels[:2], way="calib").submit(**typed, message="Visit")
    assert spans(service.store, channels[0]) == UNCHANGED
    assert preview.submit("save").response.url.path == "/networks/XX"
    assert [service.store.response(id).calib.calib for id in channels[:2]] == pytest.approx(
        [0.5] * 2
    )
    assert spans(service.store, channels[2]) == UNCHANGED
    entry, *earlier = service.store.history()
    assert (entry.message, len(earlier)) == ("Visit", before)
    service.store.undo(entry.id)
    assert [spans(service.store, id) for id in channels] == [UNCHANGED] * 3


def test_a_sensitivity_corrects_the_current_epochs_of_ticked_stations(service, form, stations):
    typed = {"sensitivity": "1.25e5", "frequency": "1", "units": "m/s"}
    form("calibrate", stations).save(applies="whole", codes="BH?", **typed)
    for station in stations:
        assert spans(service.store, f"{station}..BHZ") == [("2020-01-01", None, 125_000)]


def test_a_ticked_channel_that_has_ended_is_skipped_and_listed(service, form, channels):
    service.store.close_epoch(channels[0], "2021-01-01")
    preview = form("gain", channels).submit(applies="dated", start="2022-01-01", gain_factor="2")
    assert "Skipped: it has no epoch" in preview.text.replace("skipped", "Skipped")
    preview.submit("save")
    assert [spans(service.store, id)[-1][2] for id in channels] == [100_000, 200_000, 200_000]


def test_only_what_was_previewed_is_saved(service, form, channels):
    page = form("gain", channels).submit(applies="whole", gain_factor="2")
    page = page.submit("save", gain_factor="3")
    assert "not saved yet" in page.text
    service.store.set_site(channels[1], depth=5)
    page = page.submit("save")
    assert (page.status, page.value("gain_factor")) == (409, "3")
    assert spans(service.store, channels[0]) == UNCHANGED
    page.submit("save")
    # Sending the same form twice must not multiply twice.
    assert page.submit("save").status == 409
    assert [spans(service.store, id)[0][2] for id in channels] == [300_000] * 3


def test_stations_close_together_or_not_at_all(service, form, stations, channels):
    service.store.split_epoch(channels[2], "2024-01-01")
    page = form("close", stations).submit(time="2023-01-01")
    assert page.status == 409 and channels[2] in page.all("//*[@role='alert']")[0].text_content()
    assert spans(service.store, channels[0]) == UNCHANGED
    page.save(time="2025-01-01")
    assert {each.end.year for each in service.store.stations(stations)} == {2025}
    assert {spans(service.store, id)[-1][1] for id in channels} == {"2025-01-01"}


def test_channels_close_and_their_station_stays_open(service, form, stations, channels):
    form("close", channels[:2]).save(time="2023-01-01")
    assert [spans(service.store, id)[0][1] for id in channels] == ["2023-01-01"] * 2 + [None]
    assert service.store.stations(stations, at="2030-01-01")[2]


def test_stations_move_to_another_network(service, form, stations):
    assert "Effect on 3 channels" in form("close", stations).submit(time="2023-01-01").text
    preview = form("rename", stations).submit(network="YY")
    assert "Effect on" not in preview.text
    page = preview.submit("save")
    assert page.response.url.path == "/networks/YY"
    for station in stations:
        assert spans(service.store, f"YY{station[2:]}..BHZ") == UNCHANGED
    assert not service.store.stations(stations)


def test_more_rows_than_a_post_has_fields_can_be_ticked(service, form, stations, channels):
    many = [f"{stations[0]}.{number:03}.BHZ" for number in range(110)]
    with service.store.batch() as batch:
        for id in many:
            batch.copy_epoch(channels[0], id)
    page = form("rename", many).save(code="HH?")
    assert page.response.url.path == f"/stations/{stations[0]}"
    assert len(service.store.epochs(f"{stations[0]}.*.HHZ")) == 110


def test_a_wrong_choice_of_rows_is_explained(form, stations, channels):
    assert "Nothing is ticked" in form("close", []).text
    assert "tick only one kind" in form("close", [stations[0], channels[0]]).text
    page = form("close", [channels[0], "XX.GONE..BHZ"]).submit(time="2023-01-01")
    assert page.status == 404 and "XX.GONE..BHZ" in page.all("//*[@role='alert']")[0].text_content()


def test_a_reader_can_download_the_ticked_rows_but_not_edit_them(visitor, stations):
    for path in ("/networks/XX", f"/stations/{stations[0]}", "/search?q=bhz"):
        assert visitor("admin").get(path).all("//button[@formaction='/bulk/gain']")
        page = visitor("read").get(path)
        assert page.all("//input[@type='checkbox'][@name='id']")
        assert "Download" in page.all("//form[@data-ticks]/button/text()")
        assert not page.all("//button[starts-with(@formaction, '/bulk/')]")
