"""An edit of many channels that fails on the last, or is killed, changes nothing."""

import time

import pytest
from sqlalchemy import event

import bdsresp
from bdsresp.store.store import context_of
from tests.faults import rig

# Even the smaller store is written in several batches.
STATIONS = 334 if rig.FULL else 70
EVERY = "XX.S*..BH?"


def edit_until_commit(url, as_batch, pipe):
    """Write every row, tell `pipe` how many statements that took, and wait to be killed."""
    writes = []

    def wait(_):
        pipe.send(sum(each.startswith(("INSERT", "DELETE")) for each in writes))
        time.sleep(rig.PATIENCE)

    with bdsresp.connect(url) as store:
        engine = context_of(store).database.engine
        event.listen(engine, "before_cursor_execute", lambda *each: writes.append(each[2]))
        event.listen(engine, "commit", wait)
        if as_batch:
            with store.batch() as batch:
                batch.set_site(EVERY, depth=3)
                batch.close_station("XX.S0000", "2024-01-01")
        else:
            store.set_site(EVERY, depth=3)


def test_an_edit_of_many_channels_is_whole_or_nothing(store, url):
    store.import_files(rig.network(STATIONS, 1))
    last = f"XX.S{STATIONS - 1:04}..BHZ"
    store.delete_stage(last, 2)
    before = rig.state(url)
    with pytest.raises(bdsresp.NotFoundError, match=f"{last}.* no stage 2"):
        store.set_stage(EVERY, 2, gain_factor=2)
    assert rig.state(url) == before
    for as_batch in (False, True):
        ours, theirs = rig.context.Pipe(duplex=False)
        with ours, theirs, rig.running(edit_until_commit, (url, as_batch, theirs)):
            assert ours.poll(rig.PATIENCE) and ours.recv() > 10
        assert rig.state(url) == before
