from datetime import datetime, timedelta
from itertools import pairwise

import pytest

from bdsresp.db.repository import Repository
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch
from bdsresp.store.store import context_of
from tests.samples import ID, insert_calibration, insert_response

# Epochs within a day, a month and a year, across each, and ending just where each does.
TIMES = [
    datetime.fromisoformat(each)
    for each in (
        *("2018-05-01", "2019-12-30", "2019-12-31T23:00", "2020-01-01", "2020-01-01T01:00"),
        *("2020-01-20", "2020-02-01", "2020-02-03", "2020-11-30", "2021-03-01", "2021-04-05"),
    )
]
TICK = timedelta(microseconds=1)


@pytest.mark.parametrize("spelling", ["%Y-%m-%dT%H:%M:%S.%f", "%Y-%m-%d %H:%M"])
def test_every_window_finds_its_epochs_whatever_their_lengths(store, sql, spelling):
    store.init()
    insert_response(sql, startTime=f"{TIMES[0]:{spelling}}", endTime=f"{TIMES[-1]:{spelling}}")
    # Every third stretch has no calibration, so only rows outside it say where it ends.
    for index, (start, end) in enumerate(pairwise(TIMES)):
        if index % 3:
            insert_calibration(sql, 1, startTime=f"{start:{spelling}}", endTime=f"{end:{spelling}}")
    epochs = [Epoch.of(*pair) for pair in pairwise(TIMES)]
    windows = [Epoch.instant(time + shift) for time in TIMES for shift in (-TICK, TICK * 0)]
    windows += [Epoch.of(a, b) for a in TIMES[::2] for b in TIMES[1::2] if a < b]
    key = ChannelId(*ID.split("."))
    with context_of(store).database.reading() as connection:
        for window in windows:
            found = Repository(connection).timelines([key], window)[key]
            assert [each.epoch for each in found] == [e for e in epochs if e.overlaps(window)]


def test_plain_sql_does_not_see_the_era_and_can_copy_a_whole_row(store, sql):
    store.init()
    insert_response(sql)
    sql("CREATE TABLE spare AS SELECT * FROM Responses")
    sql("UPDATE spare SET id = 2, station = 'OTHER'")
    sql("INSERT INTO Responses SELECT * FROM spare")
    assert len(store.epochs(at="2020-01-01")) == 2
