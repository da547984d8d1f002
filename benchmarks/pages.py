"""The browser admin's pages, on a store of 100,000 channel epochs."""

import random
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from string import ascii_uppercase

import httpx

import bdsresp
from bdsresp.db.rows import CHANNEL_TABLES, RESPONSES, VALUE_COLUMNS
from benchmarks.measure import Bench, Result, in_turn, times_as_long
from benchmarks.network import EPOCHS_A_STATION, write_network
from tests.servers import run_sql
from tests.web.services import running

_EPOCHS_A_STATION = 24
_TIMES = tuple(f"{year}-01-01T00:00:00.000000" for year in (2010, 2018, 8000))
_PAGES = {
    "the front page": "/",
    "its findings": "/findings/recent",
    "a key press in the search box": "/search/suggestions?q=an",
    "a key press that matches nothing": "/search/suggestions?q=qqqqq",
    "all results of a search": "/search?q=observatory+bhz",
    "the networks": "/networks",
    "a network": "/networks/N0",
    "a station": "/stations/XX.S0000",
    "a channel": "/channels/XX.S0000.00.BHZ",
}


def pages(bench: Bench) -> Iterator[Result]:
    for engine in bench.engines:
        with bench.database(engine) as url:
            _fill(bench, url, 100_000)
            with running(url, users=False) as server:
                calls = [partial(_get, server.client(), path) for path in _PAGES.values()]
                for name, seconds in zip(_PAGES, in_turn(calls, 7), strict=True):
                    job = f"{name}, 100,000 epochs, {engine}"
                    yield Result(job, f"{seconds * 1e3:.0f} ms")


def search(bench: Bench) -> Iterator[Result]:
    """Time the page of a search that matches every station and channel by the site's name."""
    few, many = bench.scaled(10_000), bench.scaled(100_000)
    for engine in bench.engines:
        with ExitStack() as stack:
            calls = []
            for epochs in (many, few):
                url = stack.enter_context(bench.database(engine))
                _fill(bench, url, epochs)
                client = stack.enter_context(running(url, users=False)).client()
                calls.append(partial(_get, client, "/search?q=observatory"))
            own, other = in_turn(calls, 5)
        job = f"search that matches all of {many:,} epochs, {engine}"
        yield times_as_long(job, own, other, f"{few:,} epochs")


def _get(client: httpx.Client, path: str) -> None:
    client.get(path).raise_for_status()


def _fill(bench: Bench, url: str, epochs: int) -> None:
    """Stations of 12 channels with two epochs each, of six stages that have no filters."""
    write_network(bench.folder / "station.xml", EPOCHS_A_STATION)
    with bdsresp.connect(url) as store:
        store.import_files(bench.folder / "station.xml")
    chance, codes = random.Random(1), set()
    while len(codes) < epochs / _EPOCHS_A_STATION:
        codes.add((f"N{chance.randrange(40)}", "".join(chance.choices(ascii_uppercase, k=4))))
    sites = [{"a": a, "b": b, "c": f"{b.title()} Observatory"} for a, b in sorted(codes)]
    run_sql(url, "INSERT INTO Stations (network, station, name) VALUES (:a, :b, :c)", sites)
    run_sql(url, "CREATE TABLE copies (code VARCHAR(9), since VARCHAR(32), till VARCHAR(32))")
    channels = [f"{band}H{axis}_00" for band in "BHLV" for axis in "ENZ"]
    copies = [{"a": code, "b": _TIMES[n], "c": _TIMES[n + 1]} for code in channels for n in (0, 1)]
    run_sql(url, "INSERT INTO copies VALUES (:a, :b, :c)", copies)
    for table in CHANNEL_TABLES:
        names = [name for name in VALUE_COLUMNS[table] if name not in ("type", "data")]
        run_sql(
            url,
            f"INSERT INTO {table} (network, station, channel, startTime, endTime, "
            f"{', '.join(names)}) SELECT s.network, s.station, code, since, till, "
            f"{', '.join(f'm.{name}' for name in names)} "
            f"FROM Stations s CROSS JOIN copies CROSS JOIN {table} m WHERE s.network <> 'XX' "
            "AND m.network = 'XX' AND m.station = 'S0000' AND m.channel = 'BHZ_00' "
            f"AND m.endTime > '8000' {'AND m.stage < 6' * (table == RESPONSES)}",
        )
        if "://" in url:
            # A server renews its statistics by itself, but only after some seconds.
            run_sql(url, f"ANALYZE TABLE {table}")
