"""One channel's response at an instant, in small and large stores; how soon a command starts."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import datetime, timedelta
from functools import partial
from itertools import cycle, pairwise

import bdsresp
from bdsresp.db.rows import CHANNEL_TABLES, VALUE_COLUMNS
from benchmarks import bare
from benchmarks.measure import BDSRESP, Bench, Result, in_turn, process, times_as_long
from benchmarks.network import EPOCHS_A_STATION, write_network
from tests.servers import run_sql

_ID, _AT = "XX.S0000.00.BHZ", "2020-01-01T00:00:00.000000"
_ROUNDS = 500


def _small_store(bench: Bench, engine: str, stack: ExitStack) -> tuple[bdsresp.Store, str]:
    path = bench.folder / "station.xml"
    write_network(path, EPOCHS_A_STATION)
    url = stack.enter_context(bench.database(engine))
    store = stack.enter_context(bdsresp.connect(url))
    store.import_files(path)
    return store, url


def _copy(url: str, copies: list[tuple[str, str, str]], *, blobs: bool) -> None:
    """The open epoch of `_ID` again for each station, start and end, by plain SQL."""
    run_sql(url, "CREATE TABLE copies (code VARCHAR(9), since VARCHAR(32), till VARCHAR(32))")
    records = [dict(zip("abc", each, strict=True)) for each in copies]
    run_sql(url, "INSERT INTO copies VALUES (:a, :b, :c)", records)
    for table in CHANNEL_TABLES:
        names = ", ".join(n for n in VALUE_COLUMNS[table] if blobs or n not in ("type", "data"))
        run_sql(
            url,
            f"INSERT INTO {table} (network, station, channel, startTime, endTime, {names}) "
            f"SELECT network, code, channel, since, till, {names} FROM copies CROSS JOIN {table} "
            "WHERE network = 'XX' AND station = 'S0000' AND channel = 'BHZ_00' "
            "AND endTime > '8000'",
        )


def _days(count: int) -> list[str]:
    first = datetime(2010, 1, 1)
    return [(first + timedelta(day)).isoformat(timespec="microseconds") for day in range(count)]


def lookup(bench: Bench) -> Iterator[Result]:
    for engine in bench.servers:
        with ExitStack() as stack:
            store, url = _small_store(bench, engine, stack)
            cursor = stack.enter_context(bare.connect(url)).cursor()
            query = partial(bare.responses_at, cursor, "XX", "S0000", "BHZ_00", _AT)
            assert len(query()) == 1 + len(store.response(_ID, at=_AT).stages)
            own, other = in_turn([partial(store.response, _ID, at=_AT), query], _ROUNDS)
        yield times_as_long(f"`Store.response`, {engine}", own, other, "the bare query")


def large_stores(bench: Bench) -> Iterator[Result]:
    days = _days(1001)
    for engine in bench.engines:
        with ExitStack() as stack:
            (small, _), (wide, wide_url), (long, long_url) = (
                _small_store(bench, engine, stack) for _ in range(3)
            )
            others = [(f"W{n:05}", days[0], "8000-01-01T00:00:00.000000") for n in range(83_334)]
            _copy(wide_url, others, blobs=False)
            _copy(long_url, [("LONG", *each) for each in pairwise(days)], blobs=True)
            times = cycle(days[:-1:37])
            calls = [
                partial(small.response, _ID, at=_AT),
                partial(wide.response, _ID, at=_AT),
                partial(_at_next, long, times),
            ]
            usual, among_many, in_long = in_turn(calls, _ROUNDS)
        yield times_as_long(
            f"look up in a million rows, {engine}", among_many, usual, "small store"
        )
        yield times_as_long(f"look up among 1,000 epochs, {engine}", in_long, usual, "small store")


def _at_next(store: bdsresp.Store, times: Iterator[str]) -> object:
    return store.response("XX.LONG.00.BHZ", at=next(times))


def start(bench: Bench) -> Iterator[Result]:
    with ExitStack() as stack:
        commands = {"`bdsresp --help`": (*BDSRESP, "--help")}
        for engine in bench.engines:
            url = stack.enter_context(bench.database(engine))
            process(*BDSRESP, "import", bench.network, "--db", url)
            export = (*BDSRESP, "export", _ID, "--format", "stationxml", "--db", url)
            commands[f"export one channel, {engine}"] = export
        baseline = (sys.executable, "-c", "import sqlalchemy.orm, numpy")
        calls = [partial(process, *c) for c in (baseline, *commands.values())]
        other, *ours = in_turn(calls, 3 * bench.repeats)
    for job, own in zip(commands, ours, strict=True):
        yield times_as_long(job, own, other, "`import sqlalchemy.orm, numpy`")
