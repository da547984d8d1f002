import pytest

import bdsresp
from tests.pipeline import codes
from tests.samples import (
    EXAMPLES,
    ID,
    bare_sac,
    channel_xml,
    dump,
    insert_calibration,
    insert_response,
    spans,
    xml,
)

NORTH = "XX.STA..BHN"
WHOLE = [("2020-01-01", None, 100000)]


@pytest.fixture(autouse=True)
def _two_channels(store):
    store.import_files(xml(channel_xml(), channel_xml(code="BHN")))


def angles(store, id=ID):
    return [(f"{e.start:%Y}", e.site.azimuth, e.site.depth) for e in store.epochs(id)]


def test_a_later_depth_does_not_block_the_undo_of_an_azimuth(store, sql):
    azimuth = store.set_site(ID, azimuth=12, start="2021-01-01").change
    depth = store.set_site(ID, depth=5, start="2022-01-01").change
    store.undo(azimuth)
    assert angles(store) == [("2020", 0, 0), ("2022", 0, 5)]
    rows = sql("SELECT horizontalAngle, depth FROM Calibration WHERE channel = 'BHZ'")
    assert sorted(map(tuple, rows)) == [(0, 0), (0, 5)]
    store.undo(depth)
    assert angles(store) == [("2020", 0, 0)]


def test_the_position_of_an_undescribed_station_goes_though_a_channel_was_edited_since(store):
    store.import_files(EXAMPLES / "XX.RESP1.00.BHZ.resp")
    position = store.set_site("XX.RESP1", latitude=48.5).change
    edit = store.set_site("XX.RESP1.00.BHZ", azimuth=3).change
    store.undo(edit)
    assert store.undo(position).change
    (station,) = store.stations("XX.RESP1")
    assert (station.latitude, station.derived) == (None, True)


def test_values_of_an_undescribed_station_are_undone_in_any_order(store):
    store.import_files(EXAMPLES / "XX.RESP1.00.BHZ.resp")
    position = store.set_site("XX.RESP1", latitude=48.5).change
    name = store.set_site("XX.RESP1", name="Quarry").change
    store.undo(position)
    assert [(s.latitude, s.name) for s in store.stations("XX.RESP1")] == [(None, "Quarry")]
    store.undo(name)
    assert store.stations("XX.RESP1")[0].derived


def test_an_azimuth_does_not_survive_in_a_later_calibration_s_row(store):
    store.import_files(bare_sac(), channel="XX.SAC..BHZ", start="2020-01-01", units="m")
    change = store.set_site("XX.SAC..BHZ", azimuth=12).change
    store.set_calibration("XX.SAC..BHZ", calib=1, calper=1)
    store.undo(change)
    (epoch,) = store.epochs("XX.SAC..BHZ")
    assert (epoch.site and epoch.site.azimuth, epoch.calibration.factor) == (None, 1e-9)


def test_a_legacy_depth_comes_back(store, sql):
    insert_response(sql, station="OLD")
    insert_calibration(sql, 1e-9, station="OLD", depth=5)
    change = store.set_site("XX.OLD..BHZ", depth=7).change
    store.set_site("XX.OLD..BHZ", azimuth=1)
    store.undo(change)
    assert angles(store, "XX.OLD..BHZ") == [("2010", 1, 5)]


def test_the_refusal_names_the_value_and_the_change_that_set_it(store, sql):
    first = store.set_site("XX.STA..BH?", azimuth=12).change
    second = store.set_site(ID, azimuth=13, start="2024-01-01").change
    store.set_site(ID, depth=5, start="2020-01-01")
    before = dump(sql)
    with pytest.raises(bdsresp.ConflictError, match=rf"change {second} \(site set.* the azimuth"):
        store.undo(first)
    assert dump(sql) == before


def test_only_reverts_part_of_a_change_and_the_rest_can_follow(store):
    change = store.set_stage("XX.STA", "digitizer", gain_factor=2).change
    part = store.undo(change, only=NORTH).change
    assert (spans(store, NORTH), spans(store, ID)) == (WHOLE, [("2020-01-01", None, 200000)])
    assert store.change(part).summary.endswith(f"for {NORTH}")
    assert codes(store.undo(change).findings) == {"undone-already"}
    assert spans(store) == WHOLE * 2
    with pytest.raises(bdsresp.ConflictError, match="undone already"):
        store.undo(change)
    with pytest.raises(bdsresp.NotFoundError, match="nothing that matches"):
        store.undo(change, only="XX.NONE")
    with pytest.raises(bdsresp.UsageError, match="is empty"):
        store.undo(change, only="")


def test_only_takes_a_station_when_it_takes_all_its_channels(store):
    change = store.set_site("XX.STA", latitude=52).change
    store.undo(change, only=ID)
    assert (store.stations()[0].latitude, store.response(ID).site.latitude) == (52, 51)
    store.undo(change, only="XX.STA")
    assert (store.stations()[0].latitude, store.response(NORTH).site.latitude) == (51, 51)


def test_only_does_not_take_half_of_a_rename(store):
    change = store.rename_channel("XX.STA", location="10").change
    with pytest.raises(bdsresp.UsageError, match="both the old and the new"):
        store.undo(change, only="XX.STA.10.BHZ")
    store.undo(change, only="XX.STA.*.BHZ")
    assert [str(each.id) for each in store.epochs()] == [ID, "XX.STA.10.BHN"]


def test_stages_and_calibration_are_one_value(store):
    gain = store.set_stage(ID, "digitizer", gain_factor=2).change
    store.set_site(ID, depth=5)
    measured = store.set_calibration(ID, factor=5.1e-6, start="2023-01-01").change
    with pytest.raises(bdsresp.ConflictError, match=rf"change {measured} .* stages, calibration"):
        store.undo(gain)
    store.undo(measured)
    store.undo(gain)
    assert (spans(store, ID), angles(store)) == (WHOLE, [("2020", 0, 5)])


def test_a_stage_edit_is_undone_under_a_later_calibration_as_it_always_could_be(store):
    change = store.set_stage(ID, 1, poles="-1±1j").change
    store.set_calibration(ID, factor=2e-5, start="2023-01-01")
    store.undo(change)
    assert store.response(ID).stages[0].filter.poles[0] == -4.44 + 4.44j


def test_an_undone_gain_does_not_come_back_when_the_station_reopens(store):
    gain = store.set_stage(ID, "digitizer", gain_factor=2, start="2021-01-01").change
    closed = store.close_station("XX.STA", "2024-01-01").change
    store.undo(gain)
    assert spans(store, ID) == [("2020-01-01", "2024-01-01", 100000)]
    store.undo(closed)
    assert spans(store, ID) == WHOLE


def test_a_value_is_reverted_over_all_of_an_epoch_that_was_made_longer(store):
    store.close_epoch(ID, "2022-01-01")
    change = store.set_site(ID, azimuth=12).change
    store.move_epoch(ID, end="open")
    store.undo(change)
    assert (angles(store), spans(store, ID)) == ([("2020", 0, 0)], WHOLE)


@pytest.mark.parametrize(
    ("first", "later"),
    [
        (lambda s: s.set_site(ID, azimuth=12), lambda s: s.delete_epoch(ID)),
        (
            lambda s: s.set_site(ID, azimuth=12),
            lambda s: s.rename_channel(ID, location="10", start="2022-01-01"),
        ),
        (lambda s: s.close_epoch(ID, "2023-01-01"), lambda s: s.close_epoch(ID, "2022-01-01")),
        (lambda s: s.split_epoch(ID, "2023-01-01"), lambda s: s.set_site(ID, azimuth=12)),
        (
            lambda s: s.add_station("XX.B", start="2020", latitude=1, longitude=2, elevation=3),
            lambda s: s.copy_epoch(ID, "XX.B..BHZ"),
        ),
    ],
    ids=["deleted", "renamed", "closed earlier", "split", "station with a channel"],
)
def test_an_undo_that_would_leave_something_in_place_is_refused(store, first, later):
    change, obstacle = first(store).change, later(store).change
    with pytest.raises(bdsresp.ConflictError, match=rf"change {obstacle} \("):
        store.undo(change)


def test_each_comment_and_each_measurement_is_a_value(store):
    first = store.set_site("XX.STA", comment="flooded").change
    store.set_site("XX.STA", comment="repaired", restricted="closed")
    store.undo(first)
    assert [(s.comments, s.restricted) for s in store.stations()] == [(("repaired",), "closed")]
    changes = [
        store.set_calibration(ID, factor=1e-5, start=f"{year}-01-01", measured=True).change
        for year in (2021, 2022, 2023)
    ]
    store.undo(changes[1])
    measured = store.response(ID).as_json()["measured"]
    assert sorted(each["start"][:4] for each in measured) == ["2021", "2023"]


def test_undoing_an_import_keeps_a_network_that_was_given_a_doi(store):
    store.set_site("XX", doi="10.7914/SN/XX")
    assert codes(store.undo(1).findings) == {"description-kept"}
    assert (store.epochs(), store.stations()) == ([], [])


def test_a_preview_s_version_guards_the_undo(store):
    change = store.set_site("XX.STA..BH?", azimuth=12).change
    stale = store.undo(change, dry_run=True).version
    store.set_site(NORTH, depth=1)
    with pytest.raises(bdsresp.StaleError):
        store.undo(change, if_version=stale)
    assert store.undo(change, if_version=store.undo(change, dry_run=True).version).change
