"""Any sequence of imports, edits and undos, from an empty store or from legacy rows."""

import re
from datetime import datetime
from itertools import combinations

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)
from sqlalchemy import text

import bdsresp
from bdsresp.store.store import context_of
from tests.samples import (
    bare_sac,
    blob,
    channel_xml,
    insert_calibration,
    insert_response,
    xml,
)

CODES = st.sampled_from(["BHZ", "BHZ", "BHN"])
IDS = CODES.map("XX.STA..{}".format)
DATES = st.integers(2010, 2016).map("{}-01-01".format)
SPANS = st.tuples(DATES, st.none() | DATES).filter(lambda span: not span[1] or span[0] < span[1])
WHEN = st.one_of(
    st.just({}),
    DATES.map(lambda at: {"at": at}),
    SPANS.map(lambda span: {"start": span[0], "end": span[1]}),
)
STAGE_VALUES = st.sampled_from(
    [{"gain": 7.0}, {"gain": -250.0}, {"poles": "-1±2j", "zeros": "0, 0"}, {"description": "new"}]
)
SITE_VALUES = st.sampled_from([{"azimuth": 12.5}, {"latitude": 40.0}, {"sensor": "Other"}])
REFUSALS = (bdsresp.ConflictError, bdsresp.NotFoundError, bdsresp.UsageError)
ROLES = {
    "Responses": "channel, stage",
    "Calibration": "channel, name",
    "Channels": "channel",
    "Stations": "station",
    "Networks": "network",
}


def machine_for(store, sql, made):
    def export(as_of=None):
        try:
            return re.sub(rb"<Created>.*?</Created>", b"", store.export(as_of=as_of).content)
        except (bdsresp.NotFoundError, bdsresp.ExportError) as error:
            return error.code

    class Curator(RuleBasedStateMachine):
        @initialize(legacy=st.booleans())
        def start(self, legacy):
            for table in (*ROLES, "Changes", "ChangeItems", "Superseded"):
                sql(f"DELETE FROM {table}")
            self.taken, self.now = {}, None
            if legacy:
                fir = {"stage": 2, "name": "digitizer", "type": "FIR", "decimation": 2}
                insert_response(sql, stage=1, name="instrument", startTime="2010-01-01")
                insert_response(sql, **fir, data=blob([0.5, 0.5], []), endTime="2013-01-01")
                insert_response(sql, **fir, data=blob([0.3, 0.7], []), startTime="2013-01-01")
                insert_calibration(sql, 1e-9, endTime="2012-01-01 00:00")
                insert_calibration(sql, 2e-9, startTime="2012-01-01", endTime="9999-12-31")
                self.now = export()
            else:
                self.import_xml("BHZ", ("2010-01-01", None), 100.0, False)

        def record(self, change):
            before, self.now = self.now, export()
            if change is None:
                assert self.now == before
            else:
                self.taken[change] = (before, self.now)
                made.append(store.change(change).action)

        def edit(self, method, *arguments, **options):
            """A dry run says what the edit then does, and a refusal changes nothing."""
            try:
                preview = method(*arguments, **options, dry_run=True)
            except REFUSALS:
                return None
            report = method(*arguments, **options)
            assert report.differences == preview.differences
            assert bool(report.change) == bool(report.differences)
            self.record(report.change)
            if report.change:
                assert store.change(report.change).differences == report.differences
            return report.change

        def take_in(self, file, **options):
            try:
                self.record(store.import_files(file, **options).files[0].change)
            except bdsresp.ConflictError:
                self.record(None)

        @rule(code=CODES, span=SPANS, gain=st.sampled_from([100.0, 200.0]), replace=st.booleans())
        def import_xml(self, code, span, gain, replace):
            self.take_in(xml(channel_xml(*span, gain, code)), replace=replace)

        @rule(id=IDS, span=SPANS)
        def import_sac(self, id, span):
            self.take_in(bare_sac(), channel=id, start=span[0], end=span[1], replace=True)

        @rule(id=IDS, when=WHEN, factor=st.sampled_from([3e-9, -4e-6]), measured=st.booleans())
        def set_calibration(self, id, when, factor, measured):
            self.edit(
                store.set_calibration, id, factor=factor, frequency=2, measured=measured, **when
            )

        @rule(
            id=IDS,
            stage=st.integers(1, 2),
            when=WHEN,
            values=STAGE_VALUES,
            flags=st.sampled_from([{}, {"recompute": True}, {"insert": True}]),
        )
        def set_stage(self, id, stage, when, values, flags):
            self.edit(store.set_stage, id, stage, **when, **values, **flags)

        @rule(id=IDS, stage=st.integers(1, 2), when=WHEN)
        def delete_stage(self, id, stage, when):
            self.edit(store.delete_stage, id, stage, **when)

        @rule(id=IDS, at=DATES, how=st.sampled_from(["close", "split", "delete"]))
        def cut(self, id, at, how):
            self.edit(getattr(store, f"{how}_epoch"), id, at)

        @rule(id=IDS, at=DATES, span=SPANS, replace=st.booleans())
        def move(self, id, at, span, replace):
            self.edit(store.move_epoch, id, at, start=span[0], end=span[1], replace=replace)

        @rule(id=IDS, to=IDS, span=SPANS, replace=st.booleans())
        def copy(self, id, to, span, replace):
            self.edit(store.copy_epoch, id, to, start=span[0], end=span[1], replace=replace)

        @rule(id=IDS | st.just("XX.STA"), when=WHEN, values=SITE_VALUES)
        def set_site(self, id, when, values):
            self.edit(store.set_site, id, **when, **values)

        @precondition(lambda self: self.taken)
        @rule(back=st.integers(1, 4))
        def undo(self, back):
            self.edit(store.undo, list(self.taken)[-back:][0])

        @precondition(lambda self: self.taken)
        @rule()
        def undo_the_last_change(self):
            last = max(self.taken)
            assert self.edit(store.undo, last)
            assert self.now == (self.taken[last][0] or "not-found")

        @invariant()
        def no_rows_overlap(self):
            for table, role in ROLES.items():
                rows = sql(f"SELECT startTime, endTime, {role} FROM {table}")
                dated = [(*map(datetime.fromisoformat, row[:2]), tuple(row[2:])) for row in rows]
                assert all(start < end for start, end, _ in dated)
                for a, b in combinations(dated, 2):
                    assert a[2] != b[2] or a[1] <= b[0] or b[1] <= a[0], table

        @invariant()
        def stage_zero_has_the_first_stage_s_shape(self):
            rows = sql("SELECT channel, startTime, endTime, stage, data FROM Responses")
            for code in ("BHZ", "BHN"):
                for day in (f"{year}-06-01" for year in range(2010, 2017)):
                    shapes = {r[3]: r[4] for r in rows if r[0] == code and r[1] < day < r[2]}
                    if 0 in shapes and len(shapes) > 1:
                        assert shapes.pop(0) == shapes[min(shapes)]

        def teardown(self):
            for change, (_, taken) in getattr(self, "taken", {}).items():
                assert export(as_of=change) == taken

    return Curator


@pytest.fixture
def sql(store):
    """Plain SQL on one connection, since the invariants ask thousands of questions."""
    store.init()
    with context_of(store).database.engine.connect() as connection:

        def run(statement, values=None):
            result = connection.execute(text(statement), values)
            rows = result.all() if result.returns_rows else []
            connection.commit()
            return rows

        yield run


def test_nothing_overlaps_and_as_of_each_change_gives_the_export_taken_then(store, sql):
    made = []
    run_state_machine_as_test(
        machine_for(store, sql, made),
        settings=settings(
            max_examples=20,
            stateful_step_count=25,
            derandomize=True,
            deadline=None,
            database=None,
            suppress_health_check=list(HealthCheck),
        ),
    )
    assert len(made) > 50 and len(set(made)) >= 8
