"""Edits of several channels, and batches of edits."""

import pytest
from sqlalchemy import event

import bdsresp
from bdsresp.store.store import context_of
from tests.samples import channel_xml, document, dump, network_xml, spans, station_xml

ARRAY = "XX.AR*..BHZ"


@pytest.fixture(autouse=True)
def _array(store):
    """Three elements, of which the last closed in 2022."""
    ends = {"AR1": None, "AR2": None, "AR3": "2022-01-01"}
    stations = (station_xml(channel_xml(end=end), code=code) for code, end in ends.items())
    store.import_files(document(network_xml(*stations)))


def azimuths(store):
    return [each.site.azimuth for each in store.epochs()]


def test_a_wildcard_skips_and_lists_a_channel_that_has_no_epoch_then(store):
    report = store.set_site(ARRAY, azimuth=5, start="2024-01-01")
    assert azimuths(store) == [0, 5, 0, 5, 0]
    assert [(f.code, str(f.place)) for f in report.findings] == [("channel-skipped", "XX.AR3..BHZ")]
    assert store.change(report.change).summary.startswith("2 channels: azimuth")


@pytest.mark.parametrize(
    ("selection", "error", "words"),
    [
        ("XX.AR1,AR3..BHZ", bdsresp.NotFoundError, "XX.AR3..BHZ has no epoch"),
        ("XX.AR1,AR9..BHZ", bdsresp.NotFoundError, "nothing matches AR9 in"),
        (["XX.AR1..BHZ", "XX.B*..BHZ"], bdsresp.NotFoundError, r"nothing matches XX\.B\*"),
        ("XX.AR3..BH?", bdsresp.NotFoundError, "no channel of .* has an epoch from 2024"),
        ("YY.*.*.*", bdsresp.NotFoundError, "nothing matches"),
        *((empty, bdsresp.UsageError, "is empty") for empty in ("", " ", ".", "XX.", [], None)),
    ],
)
def test_a_selection_that_is_empty_or_partly_wrong_changes_nothing(
    store, sql, selection, error, words
):
    before = dump(sql)
    with pytest.raises(error, match=words):
        store.set_stage(selection, "sensor", gain_factor=2, start="2024-01-01")
    assert dump(sql) == before


def test_several_epochs_are_deleted_only_by_a_written_wildcard_or_list(store):
    for partial in ("XX", "XX.AR1"):
        with pytest.raises(bdsresp.UsageError, match="write a wildcard or a list"):
            store.delete_epoch(partial)
    store.delete_epoch("XX.AR1,AR3..BHZ")
    assert [each.id.station for each in store.epochs()] == ["AR2"]


@pytest.mark.parametrize("selection", [ARRAY, "XX.AR*", "XX.AR1", "XX.AR1,AR2..BHZ"])
def test_one_version_covers_every_channel_of_a_selection(store, selection):
    version = store.version(selection)
    assert store.close_epoch(selection, "2021-06-01", dry_run=True).version == version
    store.set_site("XX.AR1..BHZ", depth=1)
    with pytest.raises(bdsresp.StaleError):
        store.close_epoch(selection, "2021-06-01", if_version=version)
    report = store.close_epoch(selection, "2021-06-01", if_version=store.version(selection))
    assert report.version == store.version(selection)


def test_a_station_s_own_values_do_not_go_stale_with_its_channels(store):
    version = store.version("XX.AR1")
    store.set_site("XX.AR1..BHZ", depth=1)
    assert store.set_site("XX.AR1", name="New", if_version=version).change


def test_a_wildcard_means_stations_unless_only_channels_have_the_value(store):
    store.set_site("XX.AR*", restricted="closed")
    assert [each.restricted for each in store.stations()] == ["closed"] * 3
    store.set_site("XX.AR*", azimuth=7)
    assert azimuths(store) == [7, 7, 7]


def test_the_queries_do_not_grow_with_the_channels(store):
    many = (station_xml(channel_xml(), code=f"B{n}") for n in range(40))
    store.import_files(document(network_xml(*many)))
    statements = []
    engine = context_of(store).database.engine
    event.listen(engine, "before_cursor_execute", lambda *each: statements.append(each[2]))

    def counts(selection):
        marks = [len(statements)]
        change = store.set_stage(selection, "digitizer", gain_factor=2).change
        marks.append(len(statements))
        store.set_site(selection, depth=3)
        marks.append(len(statements))
        store.undo(change)
        return marks[1] - marks[0], len(statements) - marks[2]

    assert counts("XX.B*..BHZ") == counts(ARRAY)


def test_a_batch_is_one_change_whose_edits_see_each_other(store):
    before = spans(store)
    with store.batch(message="visit") as batch:
        batch.add_station("XX.NEW", start="2020-01-01", latitude=1, longitude=2, elevation=3)
        batch.copy_epoch("XX.AR1..BHZ", "XX.NEW..BHZ")
        batch.set_stage("XX.N*..BHZ", "digitizer", gain_factor=2, message="gain jumper")
        batch.set_stage("XX.NEW..BHZ", "sensor", gain_factor=3, start="2023-01-01")
        batch.delete_station("XX.AR3")
        batch.set_site("XX.AR1..BHZ", azimuth=9, dry_run=True)
        assert batch.response("XX.NEW..BHZ").total.gain == 600000
        assert [each.id.station for each in batch.stations()] == ["AR1", "AR2", "NEW"]
        assert spans(store) == before
    assert [each[2] for each in spans(store)] == [100000, 100000, 200000, 600000]
    entry, _ = store.history()
    assert (entry.id, entry.action) == (batch.report.change, "batch")
    assert entry.message == "visit; gain jumper"
    assert store.change(entry.id).differences == batch.report.differences
    store.undo(entry.id)
    assert (spans(store), azimuths(store)) == (before, [0, 0, 0])


def test_a_batch_that_raises_writes_nothing_and_one_refused_edit_leaves_no_trace(store, sql):
    before = dump(sql)
    with pytest.raises(ZeroDivisionError), store.batch() as batch:
        batch.set_site(ARRAY, azimuth=5)
        raise ZeroDivisionError
    assert dump(sql) == before
    with store.batch() as batch:
        with pytest.raises(bdsresp.NotFoundError):
            batch.set_site("XX.AR1,AR3..BHZ", azimuth=5, at="2024-01-01")
        batch.set_site("XX.AR2..BHZ", azimuth=6)
    assert azimuths(store) == [0, 6, 0]


def test_a_batch_does_not_overwrite_what_was_written_while_it_was_open(store, sql):
    with pytest.raises(bdsresp.StaleError, match="AR2"), store.batch() as batch:
        batch.set_site(ARRAY, azimuth=5)
        sql("UPDATE Calibration SET calibrationFactor = 7 WHERE station = 'AR2'")
    assert azimuths(store) == [0, 0, 0]


def test_a_batch_can_be_previewed_and_then_made(store):
    def run(**options):
        with store.batch(**options) as batch:
            batch.set_site(ARRAY, azimuth=5)
        return batch.report

    preview = run(dry_run=True)
    assert (preview.change, len(preview.differences), azimuths(store)) == (None, 3, [0, 0, 0])
    assert run(if_version=preview.version).differences == preview.differences
    with pytest.raises(bdsresp.StaleError):
        run(if_version=preview.version)


def test_what_cannot_join_a_batch_is_refused(store):
    with store.batch() as batch:
        for call in (lambda: batch.undo(1), lambda: batch.import_files(document())):
            with pytest.raises(bdsresp.UsageError, match="cannot join a batch"):
                call()
        with pytest.raises(bdsresp.UsageError, match="nested"), batch.batch():
            pass
    assert batch.report.change is None
    with pytest.raises(bdsresp.UsageError, match="has ended"):
        batch.set_site(ARRAY, azimuth=5)
