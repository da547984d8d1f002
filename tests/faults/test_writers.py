import re

import bdsresp
from bdsresp.db.repository import Repository
from tests.faults import rig
from tests.samples import ID, channel_xml, spans, xml


def test_eight_writers_to_a_new_channel_of_a_new_database_are_each_told_the_truth(url):
    rig.assert_as_told(url, rig.contest([url], 40 if rig.FULL else 4))


def add_one(url, times):
    """Read, add one to the sensitivity, and write unless someone else has meanwhile."""
    with bdsresp.connect(url) as store:
        while times:
            version, sensitivity = store.version(ID), spans(store)[0][2]
            try:
                store.set_calibration(
                    ID, factor=1 / (sensitivity + 1), frequency=1, at="now", if_version=version
                )
                times -= 1
            except bdsresp.StaleError:
                pass


def test_no_update_is_lost(store, url):
    store.import_files(xml(channel_xml()))
    with rig.running(add_one, *[(url, 3)] * rig.WRITERS) as processes:
        for process in processes:
            process.join(rig.PATIENCE)
        assert [process.exitcode for process in processes] == [0] * rig.WRITERS
    assert spans(store) == [("2020-01-01", None, 100_000 + 3 * rig.WRITERS)]


def replace_for_ever(url, stations):
    with bdsresp.connect(url) as store:
        for gain in range(2, 1000):
            store.import_files(rig.network(stations, gain), replace=True)


def test_an_export_during_imports_is_never_a_mixture(store, url):
    stations, seen, exports = 150, set(), 0
    store.import_files(rig.network(stations, 1))
    with rig.running(replace_for_ever, (url, stations)) as (writer,):
        while len(seen) < (20 if rig.FULL else 3):
            assert writer.is_alive()
            text = store.export().content.decode()
            (gain,) = {int(each) for each in re.findall(r"<Name>Gain (\d+)<", text)}
            values = [round(float(each)) for each in re.findall(r"<Value>([^<]+)<", text)]
            assert values == [gain * 1000, gain, 1000] * (3 * stations)
            seen.add(gain)
            exports += 1
    print(f"{exports} exports of {len(seen)} states")


def test_an_export_reads_on_in_its_snapshot_when_an_import_commits(store, monkeypatch):
    store.import_files(rig.network(150, 1))
    timelines, calls = Repository.timelines, []

    def interrupted(*arguments, **options):
        calls.append(timelines(*arguments, **options))
        if len(calls) == 1:
            store.import_files(rig.network(150, 2), replace=True)
        return calls[-1]

    monkeypatch.setattr(Repository, "timelines", interrupted)
    text = store.export().content.decode()
    assert len(calls) > 1
    assert {round(float(each)) for each in re.findall(r"<Value>([^<]+)<", text)} == {1, 1000}
