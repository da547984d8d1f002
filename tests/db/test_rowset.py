"""The short cuts for long histories give what the plain ways do."""

import random
from datetime import UTC, datetime, timedelta

import pytest

from bdsresp.db.rows import RESPONSES, Row
from bdsresp.db.rowset import RowSet
from bdsresp.db.timeline import rows_near, segments
from bdsresp.model.findings import Findings
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch

KEY = ChannelId("XX", "STA", "", "BHZ")


def days(start, end):
    return Epoch(*(datetime(2020, 1, 1, tzinfo=UTC) + timedelta(each) for each in (start, end)))


def tangled_rows(chance):
    """Rows with gaps and overlaps, as plain SQL may leave them."""
    rows = []
    for id in range(1, 16):
        start = chance.randrange(40)
        values = {"stage": chance.randrange(3), "name": "", "type": "", "data": "", "gain": id}
        epoch = days(start, start + chance.choice((1, 2, 3, 20)))
        rows.append(Row.new(RESPONSES, KEY, epoch, values)._replace(id=id))
    return rows


@pytest.mark.parametrize("seed", range(3))
def test_the_rows_near_a_window_give_its_whole_segments(seed):
    chance, left_out = random.Random(seed), 0
    for start in range(45):
        rows, window = tangled_rows(chance), days(start, start + chance.randint(1, 4))
        near = rows_near(rows, window)
        left_out += len(rows) - len(near)
        short, plain = (
            [each for each in segments(some, Findings()) if each.epoch.overlaps(window)]
            for some in (near, rows)
        )
        assert short == plain
    assert left_out


@pytest.mark.parametrize("seed", range(3))
def test_an_overlay_is_one_cut_after_another(seed):
    chance = random.Random(seed)
    for _ in range(30):
        rows, times = tangled_rows(chance), sorted(chance.sample(range(50), 9))
        changes = [
            (days(*times[n : n + 2]), chance.choice((None, {"gain": -n})))
            for n in chance.sample(range(8), 5)
        ]
        short, plain = RowSet(KEY, rows), RowSet(KEY, rows)
        short.overlay(rows, RESPONSES, changes)
        for epoch, values in changes:
            plain.remove_interval(plain.rows, epoch)
            if values:
                plain.add(RESPONSES, epoch, values)
        assert sorted(map(repr, short.rows)) == sorted(map(repr, plain.rows))
