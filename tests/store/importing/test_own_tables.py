"""FDSN text and CSS tables, laid over a store that holds more than they do."""

import pytest

from bdsresp.model.errors import ConflictError
from tests.corpus import corpus_file, sample_file
from tests.formats.css import databases as db
from tests.formats.fdsn_text.rows import HEADER
from tests.samples import EXAMPLES

ID = "XX.RESP1.00.BHZ"


@pytest.fixture
def row(store):
    """Store a RESP file, and return a way to make its row of FDSN text."""
    store.import_files(EXAMPLES / "XX.RESP1.00.BHZ.resp")
    stored = store.response(ID)

    def make(times):
        scale = f"{stored.total.gain * times}|{stored.total.gain_frequency}|M/S"
        line = f"XX|RESP1|00|BHZ|55.3|-3.1|300|8|0|-90|Vault|{scale}||{stored.start:%Y-%m-%d}|\n"
        return "channels.txt", (HEADER + line).encode()

    return make


def test_text_gives_a_position_and_leaves_the_stages(store, row):
    before = store.response(ID)
    store.import_files(row(1))
    after = store.response(ID)
    assert (after.site.latitude, after.site.depth, after.stages) == (55.3, 8, before.stages)


def test_another_scale_conflicts_and_on_replacing_scales_the_stages(store, row):
    before = store.response(ID)
    with pytest.raises(ConflictError):
        store.import_files(row(2))
    assert store.response(ID).site == before.site
    store.import_files(row(2), replace=True)
    after = store.response(ID)
    assert [each.filter for each in after.stages] == [each.filter for each in before.stages]
    assert after.evaluate([0.01, 5]) == pytest.approx(2 * before.evaluate([0.01, 5]), rel=1e-4)


def test_a_scale_calibrates_a_shape_that_had_none(sqlite_store):
    sqlite_store.import_files(("paz", db.PAZ.encode()), channel="XX.A..SHZ", units="m/s")
    line = "XX|A||SHZ|1|2|3|0|0|-90||5e8|5|m/s|40|1900-01-01|\n"
    sqlite_store.import_files(("text", (HEADER + line).encode()), replace=True)
    expected = 5e8 * db.geophone(1) / abs(db.geophone(5))
    assert sqlite_store.response("XX.A..SHZ").evaluate(1) == pytest.approx(expected)


def changes_on_importing_the_exports(store):
    for format in ("css", "fdsn-text"):
        content = store.export(format=format).content
        (file,) = store.import_files((format, content), replace=True, dry_run=True).files
        yield from (f"{format}: {each.message}" for each in file.differences)


def test_importing_our_own_export_changes_nothing(store):
    store.import_files(EXAMPLES)
    assert not list(changes_on_importing_the_exports(store))


@pytest.mark.parametrize(
    "name",
    [
        "AU.MEEK_iir",
        "IM.I53H1.BDF_infrasound",
        "IM.IL31.BHZ_responselist",
        "IRIS_single_channel",
        "IU.ANMO.BH_9epochs",
    ],
)
def test_importing_our_own_export_of_a_real_file_changes_nothing(sqlite_store, name):
    sqlite_store.import_files(corpus_file(f"stationxml/{name}_v1.0.xml"))
    assert not list(changes_on_importing_the_exports(sqlite_store))


@pytest.mark.parametrize("name", ["H03N", "ah2db", "gsn"])
def test_importing_a_database_or_our_export_of_it_again_changes_nothing(sqlite_store, name):
    for _ in range(2):
        (file,) = sqlite_store.import_files(sample_file(f"css/{name}"), channel="XX").files
    assert (file.added, file.replaced, file.change) == (0, 0, None)
    assert not list(changes_on_importing_the_exports(sqlite_store))
