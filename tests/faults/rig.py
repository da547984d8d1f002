"""Processes that write to a store, and ways of judging by plain SQL what they left."""

import hashlib
import multiprocessing
import os
import time
from contextlib import contextmanager
from itertools import pairwise

from sqlalchemy import event

import bdsresp
from bdsresp.store.store import context_of
from tests import servers
from tests.samples import channel_xml, document, network_xml, station_xml, xml

# BDSRESP_TEST_FULL=1 runs these tests at a size that takes many minutes.
FULL = bool(os.environ.get("BDSRESP_TEST_FULL"))
WRITERS = 8
PATIENCE = 300

# Each process is forked from one that has imported everything, so they start quickly and together.
context = multiprocessing.get_context("forkserver")
context.set_forkserver_preload(
    ["bdsresp.store.store", "bdsresp.formats.stationxml", "bdsresp.checks.compare", __name__]
)


@contextmanager
def running(target, *argument_lists):
    """A process for each list of arguments. None outlives the block."""
    processes = [context.Process(target=target, args=each, daemon=True) for each in argument_lists]
    try:
        for process in processes:
            process.start()
        yield processes
    finally:
        for process in processes:
            if process.pid:
                process.kill()
                process.join()


def network(stations, gain):
    """Three channels a station, all of one gain."""
    channels = [channel_xml(gain=gain, code=f"BH{code}") for code in "ZNE"]
    each = (station_xml(*channels, code=f"S{n:04}", name=f"Gain {gain}") for n in range(stations))
    return document(network_xml(*each))


def import_telling(url, file, pipe):
    """Replace, and tell `pipe` of the start, of each write, of the commit and of the outcome."""

    def tell(connection, cursor, statement, *_):
        if statement.startswith(("INSERT", "DELETE", "UPDATE")):
            pipe.send("write")

    with bdsresp.connect(url) as store:
        event.listen(context_of(store).database.engine, "before_cursor_execute", tell)
        event.listen(context_of(store).database.engine, "commit", lambda _: pipe.send("commit"))
        pipe.send("start")
        try:
            store.import_files(file, replace=True)
            pipe.send("done")
        except bdsresp.DatabaseError:
            pipe.send("failed")


@contextmanager
def importing(url, file):
    """The process, and an iterator of what it tells, up to its outcome."""
    ours, theirs = context.Pipe(duplex=False)

    def steps():
        step = None
        while step not in ("done", "failed"):
            assert ours.poll(PATIENCE)
            yield (step := ours.recv())

    with ours, running(import_telling, (url, file, theirs)) as (process,):
        theirs.close()
        yield process, steps()


def timed_import(url, file):
    """The seconds from each step of an undisturbed import to the next."""
    with importing(url, file) as (_, steps):
        return [b - a for a, b in pairwise([time.monotonic() for _ in steps])]


def state(url):
    """A digest of the metadata, and the sizes of the history's tables."""
    engine = servers.engine_for(url)
    digest = hashlib.sha256()
    with engine.connect() as connection:
        run = connection.exec_driver_sql
        if "://" in url:
            # This waits until the server has done with a dead writer's transaction.
            run("SET SESSION innodb_lock_wait_timeout = 600")
            run("SELECT * FROM Revisions FOR UPDATE")
        else:
            assert run("PRAGMA quick_check").scalar() == "ok"
        for table in ("Responses", "Calibration", "Channels", "Stations", "Networks"):
            result = run(f"SELECT * FROM {table}")
            names = [name for name in result.keys() if name not in _BOOKKEEPING]  # noqa: SIM118
            digest.update(repr(sorted(map(repr, result.columns(*names)))).encode())
        tables = ("Changes", "ChangeItems", "Superseded")
        history = [run(f"SELECT COUNT(*) FROM {table}").scalar() for table in tables]
    engine.dispose()
    return digest.hexdigest(), history


_BOOKKEEPING = ("id", "changeId", "lastUpdate")


def years_of(writer):
    """Every writer's epoch differs from the others, and holds the year 2010."""
    return range(2000 + writer, 2011 + writer * 3 % WRITERS)


def contend(url, writer, rounds, barrier, outcomes):
    """In each round all write to a new channel at once; in every other one, replacing."""
    years = years_of(writer)
    with bdsresp.connect(url, user=f"writer {writer}") as store:
        for round in range(rounds):
            epoch = channel_xml(f"{years.start}-01-01", f"{years.stop}-01-01", gain=writer + 1)
            file = xml(epoch, code=f"R{round}")
            barrier.wait(PATIENCE)
            try:
                outcome = store.import_files(file, replace=bool(round % 2)).files[0].change
            except bdsresp.ConflictError:
                outcome = "refused"
            except Exception as error:
                outcome = repr(error)
            outcomes.put((round, writer, outcome))


def contest(urls, rounds, after_each=lambda count: None):
    """For each round, what each writer was told: its change's number, or `refused`."""
    barrier, outcomes = context.Barrier(WRITERS), context.Queue()
    told = [{} for _ in range(rounds)]
    arguments = [(urls[n % len(urls)], n, rounds, barrier, outcomes) for n in range(WRITERS)]
    with running(contend, *arguments):
        for count in range(rounds * WRITERS):
            round, writer, outcome = outcomes.get(timeout=PATIENCE)
            told[round][writer] = outcome
            after_each(count + 1)
    return told


def assert_as_told(url, told):
    """The rows are those of the acknowledged changes, laid down in the order of their numbers."""
    acknowledged = []
    for round, outcomes in enumerate(told):
        winners = sorted((change, n) for n, change in outcomes.items() if isinstance(change, int))
        losers = [outcome for outcome in outcomes.values() if not isinstance(outcome, int)]
        assert losers == ["refused"] * (0 if round % 2 else WRITERS - 1), outcomes
        acknowledged += [(change, f"writer {writer}") for change, writer in winners]
        gains = {year: writer + 1 for _, writer in winners for year in years_of(writer)}
        for table, gain in (
            ("Responses WHERE stage = 1 AND", "gain"),
            ("Calibration WHERE", "0.001 / calibrationFactor"),
        ):
            query = f"SELECT startTime, endTime, {gain} FROM {table} station = 'R{round}'"
            stored = [
                (year, int(value + 0.5))
                for start, end, value in servers.run_sql(url, query)
                for year in range(int(start[:4]), int(end[:4]))
            ]
            assert sorted(stored) == sorted(gains.items())
    assert servers.run_sql(url, "SELECT id, user FROM Changes ORDER BY id") == sorted(acknowledged)
