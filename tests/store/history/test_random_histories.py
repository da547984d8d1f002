"""Seeded histories of imports and every edit, undone newest first and in any order.

For a longer search, set BDSRESP_TEST_EXAMPLES to the number of histories.
"""

import os
import random
import re
from collections import Counter
from datetime import datetime
from itertools import combinations

import pytest
from sqlalchemy import text

import bdsresp
from bdsresp.store.store import context_of
from tests.samples import bare_sac, channel_xml, xml

HISTORIES = int(os.environ.get("BDSRESP_TEST_EXAMPLES", "2"))
REFUSALS = (bdsresp.ConflictError, bdsresp.NotFoundError, bdsresp.UsageError)
SENSOR = {"period": 1, "damping": 0.7, "sensor_gain": 140, "sensor_serial": "S1"}
LOGGER = {"counts_per_volt": 2000, "sample_rate": 40, "datalogger_serial": "D1"}
SERIALS = ({"sensor_serial": "S2"}, {"datalogger_serial": "D2", "datalogger_model": "D24"})
ROLES = {
    "Responses": "network, station, channel, stage",
    "Calibration": "network, station, channel, name",
    "Channels": "network, station, channel",
    "Stations": "network, station",
    "Networks": "network",
}


class Curator:
    """Makes random changes, and keeps the export that followed each."""

    def __init__(self, store, seed):
        self.store, self.random, self.exports = store, random.Random(seed), {}
        store.init()
        with context_of(store).database.engine.begin() as connection:
            for table in (*ROLES, "Changes", "ChangeItems", "Superseded"):
                connection.execute(text(f"DELETE FROM {table}"))
        store.import_files(xml(channel_xml("2010-01-01"), channel_xml("2010-01-01", code="BHN")))
        store.import_files(bare_sac(), channel="XX.OLD..BHZ", start="2010-01-01", calib=1, calper=1)
        self.first = self.export()

    def export(self, as_of=None):
        """StationXML, and what it has no place for."""
        try:
            content = self.store.export(as_of=as_of).content
            responses = self.store.responses(at="2014-06-01", as_of=as_of)
        except (bdsresp.NotFoundError, bdsresp.ExportError):
            return [each.as_json() for each in self.store.epochs(as_of=as_of)]
        measured = [each.as_json()["measured"] for each in responses]
        return re.sub(rb"<Created>.*?</Created>", b"", content).decode().splitlines(), measured

    def attempt(self, write):
        """Return the number of the change, or None if it was refused or changed nothing."""
        before = self.exports[max(self.exports)] if self.exports else self.first
        try:
            change = write()
        except REFUSALS:
            change = None
        now = self.export()
        if change is None:
            assert now == before
        else:
            self.exports[change] = now
            self.assert_no_overlap()
        return change

    def assert_no_overlap(self):
        with context_of(self.store).database.engine.connect() as connection:
            for table, role in ROLES.items():
                rows = connection.execute(text(f"SELECT startTime, endTime, {role} FROM {table}"))
                dated = [(*map(datetime.fromisoformat, row[:2]), tuple(row[2:])) for row in rows]
                assert all(start < end for start, end, _ in dated)
                for a, b in combinations(dated, 2):
                    assert a[2] != b[2] or a[1] <= b[0] or b[1] <= a[0], table

    def change(self):
        kind = self.random.random()
        if kind < 0.12:
            file = xml(channel_xml(**self.span(), gain=self.pick(100, 200), code=self.code()))
            return self.store.import_files(file, replace=kind < 0.09).files[0].change
        if kind < 0.2:
            with self.store.batch() as batch:
                for _ in range(3):
                    self.edit(batch)
            return batch.report.change
        return self.edit(self.store).change

    def edit(self, store):
        pick, date, when = self.pick, self.date, self.when
        stations = [str(each.id) for each in store.stations()] or ["XX.STA"]
        station, other = pick(*stations), pick("XX.STA", "XX.NEW", "YY.NEW")
        id = pick(*(str(each.id) for each in store.epochs()), f"{station}.*.BH?")
        number, stage = self.random.randint(1, 80), pick("sensor", "digitizer")
        note = pick({"comment": f"c{number}"}, {"restricted": "closed"}, {"unset": "comment"})
        start = pick(None, date())
        return pick(
            lambda: store.set_calibration(id, factor=number * 1e-7, start=date()),
            lambda: store.set_calibration(id, factor=number * 1e-7, start=date(), measured=True),
            lambda: store.set_stage(id, stage, gain_factor=pick(2, 0.8), **when()),
            lambda: store.set_stage(id, stage, gain=number, recompute=pick(True, False), **when()),
            lambda: store.set_stage(id, 2, gain=2, insert=True, **when()),
            lambda: store.delete_stage(id, 2, **when()),
            lambda: store.set_site(id, azimuth=number, **when()),
            lambda: store.set_site(id, depth=number, **when()),
            lambda: store.set_site(id, **note, **when()),
            lambda: store.set_site(station, latitude=number, **when()),
            lambda: store.set_site(station, name=f"n{number}", **when()),
            lambda: store.set_site(pick(station, "XX"), **note, **when()),
            lambda: pick(store.close_epoch, store.split_epoch, store.delete_epoch)(id, date()),
            lambda: store.move_epoch(id, date(), **self.span(), replace=True),
            lambda: store.copy_epoch(id, f"{station}..{self.code()}", **self.span(), replace=True),
            lambda: store.add_station(other, start=date(), latitude=1, longitude=2, elevation=3),
            lambda: store.close_station(station, "2017-01-01"),
            lambda: store.rename_station(station, other, start=start),
            lambda: store.rename_channel(id, location=pick("00", ""), start=start),
            lambda: store.delete_station(other),
            lambda: store.set_equipment(id, **pick(*SERIALS), **when()),
            lambda: store.swap_equipment(id, at=date(), **pick(SENSOR, LOGGER, SENSOR | LOGGER)),
            lambda: store.add_channels(f"{station}..BHE", start=date(), **SENSOR, **LOGGER),
            lambda: store.import_calibrations(self.sheet(store), apply=True, force=number > 40),
            lambda: store.delete_measurement(pick(id, "XX.OLD..BHZ"), date()),
        )()

    def sheet(self, store):
        if not (ids := [str(each.id) for each in store.epochs()]):
            raise bdsresp.NotFoundError("no channel is left to calibrate")
        row = f"{self.pick(*ids)},{self.date()},{self.random.randint(96, 108)}000,1,m/s"
        return "results.csv", f"channel,date,sensitivity,frequency,units\n{row}\n".encode()

    def pick(self, *choices):
        return self.random.choice(choices)

    def code(self):
        return self.pick("BHZ", "BHN", "BHE")

    def date(self):
        return f"{self.random.randint(2010, 2016)}-01-01"

    def span(self):
        start, end = self.date(), self.date()
        return {"start": start, "end": end if start < end else None}

    def when(self):
        return self.pick({}, {"at": self.date()}, self.span())

    def undo(self, change, **options):
        return self.attempt(lambda: self.store.undo(change, **options).change)

    def assert_as_of_matches(self):
        for change, taken in self.exports.items():
            assert self.export(as_of=change) == taken


def test_undoing_everything_newest_first_restores_the_first_export(store):
    actions = Counter()
    for seed in range(HISTORIES):
        curator = Curator(store, seed)
        for _ in range(25):
            curator.attempt(curator.change)
            if curator.exports and curator.random.random() < 0.25:
                only = curator.pick(None, None, "*.*.*.BHZ")
                curator.undo(curator.pick(*curator.exports), only=only)
        actions.update(entry.action for entry in store.history())
        taken = [curator.first, *curator.exports.values()]
        for change in reversed(list(curator.exports)):
            taken.pop()
            assert curator.undo(change), (seed, change)
            assert curator.exports[max(curator.exports)] == taken[-1], (seed, change)
        curator.assert_as_of_matches()
    print(sum(actions.values()), "changes:", dict(actions))
    assert len(actions) >= 10


@pytest.mark.parametrize("seed", range(100, 100 + HISTORIES))
def test_undoing_everything_in_any_order_restores_the_first_export(store, seed):
    curator = Curator(store, seed)
    left = [change for _ in range(14) if (change := curator.attempt(curator.change))]
    # An import's station stays while later changes need it, so imports are tried again.
    imports = {entry.id for entry in store.history() if entry.action == "import"}
    while undone := next(filter(curator.undo, curator.random.sample(left, len(left))), None):
        left = [change for change in left if change != undone or change in imports]
    assert curator.export() == curator.first, left
