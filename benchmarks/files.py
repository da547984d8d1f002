"""Import and export as whole processes, beside ObsPy's reading and writing inside a warm one."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from benchmarks.css_tables import write_database
from benchmarks.measure import BDSRESP, Bench, Cost, Result, median_cost, process
from benchmarks.network import write_network

_OBSPY = """
import resource, sys, time, obspy
began = time.perf_counter()
def report():
    print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
inventory = obspy.read_inventory(sys.argv[1], format=sys.argv[2])
report()
if sys.argv[3:]:
    inventory.write(sys.argv[3], format="STATIONXML")
    report()
"""


def _obspy(*arguments: object) -> list[Cost]:
    """Return the cost of reading a file and, given a second one, of reading and writing."""
    command = [sys.executable, "-c", _OBSPY, *map(str, arguments)]
    lines = subprocess.run(command, capture_output=True, check=True).stdout.splitlines()
    return [Cost(*map(float, line.split())) for line in lines]


def _import(bench: Bench, engine: str, path: Path) -> Cost:
    with bench.empty_store(engine) as url:
        return process(*BDSRESP, "import", path, "--db", url)


def _import_and_export(bench: Bench, engine: str, path: Path) -> list[Cost]:
    export = ("export", "--format", "stationxml", "-o", bench.folder / "out.xml")
    with bench.empty_store(engine) as url:
        return [process(*BDSRESP, *each, "--db", url) for each in (("import", path), export)]


def _in_turn(bench: Bench, *jobs: Callable[[], list[Cost]]) -> list[list[Cost]]:
    """Return the median costs of the first step of each job, then those of the second."""
    rounds = [[job() for job in jobs] for _ in range(bench.repeats)]
    return [
        [median_cost(each[job][step] for each in rounds) for job in range(len(jobs))]
        for step in (0, 1)
    ]


def _faster(bench: Bench, job: str, what: str, costs: list[Cost]) -> Iterator[Result]:
    theirs, *ours = costs
    for engine, cost in zip(bench.engines, ours, strict=True):
        ratio = f"{theirs.seconds / cost.seconds:.1f} × faster"
        yield Result(f"{job}, {engine}", str(cost), f"{what}: {theirs}", ratio)


def stationxml(bench: Bench) -> Iterator[Result]:
    theirs = partial(_obspy, bench.network, "STATIONXML", bench.folder / "obspy.xml")
    ours = (partial(_import_and_export, bench, each, bench.network) for each in bench.engines)
    imports, exports = _in_turn(bench, theirs, *ours)
    yield from _faster(bench, "import StationXML", "ObsPy reads", imports)
    yield from _faster(bench, "export StationXML", "ObsPy reads and writes", exports)


def _converted(bench: Bench, name: str, format: str, obspy_format: str) -> Iterator[Result]:
    path = bench.folder / f"network.{format}"
    process(*BDSRESP, "convert", bench.network, "--format", format, "-o", path)
    ours = (partial(_import, bench, engine, path) for engine in bench.engines)
    costs = bench.medians(lambda: _obspy(path, obspy_format)[0], *ours)
    return _faster(bench, f"import {name}", "ObsPy reads", costs)


def dataless(bench: Bench) -> Iterator[Result]:
    return _converted(bench, "dataless SEED", "dataless", "SEED")


def resp(bench: Bench) -> Iterator[Result]:
    return _converted(bench, "RESP", "resp", "RESP")


def scaling(bench: Bench) -> Iterator[Result]:
    larger = bench.folder / "larger.xml"
    write_network(larger, 10 * bench.epochs)
    paths = (bench.network, larger)
    for engine in bench.engines:
        costs = _in_turn(bench, *(partial(_import_and_export, bench, engine, p) for p in paths))
        for job, (small, large) in zip(("import", "export"), costs, strict=True):
            time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
            yield Result(
                f"{job} ten times the network, {engine}",
                str(large),
                f"the network: {small}",
                f"{time:.1f} × time, {memory:.2f} × memory",
            )
    larger.unlink()


def css(bench: Bench) -> Iterator[Result]:
    folders = [bench.folder / f"css{epochs}" for epochs in (500, 5000)]
    for folder, epochs in zip(folders, (500, 5000), strict=True):
        write_database(folder, epochs)
    for engine in bench.engines:
        small, large = bench.medians(*(partial(_import, bench, engine, f) for f in folders))
        time = large.seconds / small.seconds
        job = f"import a CSS database of 5,000 epochs, {engine}"
        yield Result(job, str(large), f"500: {small}", f"{time:.1f} × time")
