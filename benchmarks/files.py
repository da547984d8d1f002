"""Import and export as whole processes, beside ObsPy's reading and writing inside a warm one."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from benchmarks.css_tables import write_database
from benchmarks.measure import BDSRESP, ENGINES, Bench, Cost, Result, process
from benchmarks.network import write_network

_MOST_MEGABYTES = 200
_OBSPY = """
import resource, sys, time, obspy
began = time.perf_counter()
inventory = obspy.read_inventory(sys.argv[1], format=sys.argv[2])
if sys.argv[3:]:
    inventory.write(sys.argv[3], format="STATIONXML")
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def _obspy(*arguments: object) -> Cost:
    command = [sys.executable, "-c", _OBSPY, *map(str, arguments)]
    return Cost(
        *map(float, subprocess.run(command, capture_output=True, check=True).stdout.split())
    )


def _import(bench: Bench, engine: str, path: Path) -> Cost:
    with bench.database(engine) as url:
        process(*BDSRESP, "db", "init", "--db", url)
        return process(*BDSRESP, "import", path, "--db", url)


def _export(bench: Bench, engine: str, path: Path, stack: ExitStack) -> Callable[[], Cost]:
    url = stack.enter_context(bench.database(engine))
    process(*BDSRESP, "import", path, "--db", url)
    command = ("export", "--format", "stationxml", "-o", bench.folder / "out.xml", "--db", url)
    return partial(process, *BDSRESP, *command)


def _faster(job: str, ours: Cost, theirs: Cost, what: str, times: int) -> Result:
    ratio = theirs.seconds / ours.seconds
    met = ratio >= times and ours.megabytes < _MOST_MEGABYTES
    target = f"{times} × faster, under {_MOST_MEGABYTES} MB"
    return Result(job, str(ours), f"{what}: {theirs}", f"{ratio:.1f} × faster", target, met)


def _imports(bench: Bench, name: str, path: Path, obspy_format: str) -> Iterator[Result]:
    jobs = [partial(_import, bench, engine, path) for engine in ENGINES]
    reading, *costs = bench.medians(partial(_obspy, path, obspy_format), *jobs)
    for engine, cost in zip(ENGINES, costs, strict=True):
        yield _faster(f"import {name}, {engine}", cost, reading, "ObsPy reads", 3)


def stationxml(bench: Bench) -> Iterator[Result]:
    yield from _imports(bench, "StationXML", bench.network, "STATIONXML")
    theirs = partial(_obspy, bench.network, "STATIONXML", bench.folder / "obspy.xml")
    with ExitStack() as stack:
        jobs = [_export(bench, engine, bench.network, stack) for engine in ENGINES]
        both, *costs = bench.medians(theirs, *jobs)
    for engine, cost in zip(ENGINES, costs, strict=True):
        yield _faster(f"export StationXML, {engine}", cost, both, "ObsPy reads and writes", 5)


def seed(bench: Bench) -> Iterator[Result]:
    for name, ours, theirs in (("RESP", "resp", "RESP"), ("dataless SEED", "dataless", "SEED")):
        path = bench.folder / f"network.{ours}"
        process(*BDSRESP, "convert", bench.network, "--format", ours, "-o", path)
        yield from _imports(bench, name, path, theirs)


def scaling(bench: Bench) -> Iterator[Result]:
    larger = bench.folder / "larger.xml"
    write_network(larger, 10 * bench.epochs)
    paths = (bench.network, larger)
    for engine in ENGINES:
        with ExitStack() as stack:
            costs = {
                "import": bench.medians(*(partial(_import, bench, engine, p) for p in paths)),
                "export": bench.medians(*(_export(bench, engine, p, stack) for p in paths)),
            }
        for job, (small, large) in costs.items():
            time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
            yield Result(
                f"{job} ten times the network, {engine}",
                str(large),
                f"the network: {small}",
                f"{time:.1f} × time, {memory:.2f} × memory",
                "12 × time, 1.5 × memory",
                time <= 12 and memory <= 1.5,
            )
    larger.unlink()


def css(bench: Bench) -> Iterator[Result]:
    folders = [bench.folder / f"css{epochs}" for epochs in (500, 5000)]
    for folder, epochs in zip(folders, (500, 5000), strict=True):
        write_database(folder, epochs)
    for engine in ENGINES:
        small, large = bench.medians(*(partial(_import, bench, engine, f) for f in folders))
        time = large.seconds / small.seconds
        job = f"import a CSS database of 5,000 epochs, {engine}"
        yield Result(
            job, str(large), f"500: {small}", f"{time:.1f} × time", "12 × time", time <= 12
        )
