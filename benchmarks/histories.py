"""How the work on one channel grows as its history goes from 100 epochs to 1,000."""

import gc
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import bdsresp
from benchmarks.measure import BDSRESP, Bench, Result, process, times_as_long
from benchmarks.network import write_history

_ID = "XX.S0000.00.BHZ"
_JOBS = ("unchanged re-import of", "stage edit across", "one new calibration after")


def histories(bench: Bench) -> Iterator[Result]:
    many, few = bench.scaled(1000), bench.scaled(100)
    paths = [bench.folder / f"history{epochs}.xml" for epochs in (many, few)]
    for path, epochs in zip(paths, (many, few), strict=True):
        write_history(path, epochs)
    for engine in bench.engines:
        with ExitStack() as stack:
            urls = [stack.enter_context(bench.database(engine)) for _ in paths]
            stores = [stack.enter_context(bdsresp.connect(url)) for url in urls]
            for store, path in zip(stores, paths, strict=True):
                store.import_files(path)
            # The edits come last, since after them the file is no longer what is stored.
            calls = [_cpu_times(bench, _import_again, stores, paths)]
            commands = [_wall_times(urls, [("import", path) for path in paths])]
            calls.append(_cpu_times(bench, _edit_stage, stores, paths))
            dates = "--start", "2010-01-01", "--end", "open"
            edit = "stage", "set", _ID, "digitizer", "--gain-factor", 2, *dates
            commands.append(_wall_times(urls, [edit, edit]))
            calls.append(_cpu_times(bench, _calibrate, stores, paths))
            dated = (
                "calibration",
                "set",
                _ID,
                "--calib",
                0.2,
                "--calper",
                1,
                "--start",
                "2100-01-01",
            )
            commands.append(_wall_times(urls, [dated, dated]))
        for kind, times in (("CPU time of the call", calls), ("whole command", commands)):
            for job, (own, other) in zip(_JOBS, times, strict=True):
                name = f"{job} {many:,} epochs, {kind}, {engine}"
                yield times_as_long(name, own, other, f"{few:,} epochs")


def _import_again(store: bdsresp.Store, path: Path, _: int) -> None:
    (report,) = store.import_files(path).files
    assert report.unchanged and not report.change


def _edit_stage(store: bdsresp.Store, _: Path, __: int) -> None:
    assert store.set_stage(_ID, "digitizer", gain_factor=2, start="2010-01-01", end="open").change


def _calibrate(store: bdsresp.Store, _: Path, round: int) -> None:
    start = f"{2020 + round}-01-01"
    assert store.set_calibration(_ID, calib=0.1 + round / 1000, calper=1, start=start).change


def _cpu_times(
    bench: Bench,
    job: Callable[[bdsresp.Store, Path, int], None],
    stores: list[bdsresp.Store],
    paths: list[Path],
) -> list[float]:
    """Return the job's median CPU time on each store. They take turns."""
    calls = [partial(job, store, path) for store, path in zip(stores, paths, strict=True)]
    times: list[list[float]] = [[] for _ in calls]
    for round in range(bench.repeats):
        for call, own in zip(calls, times, strict=True):
            gc.collect()
            began = time.process_time()
            call(round)
            own.append(time.process_time() - began)
    return list(map(statistics.median, times))


def _wall_times(urls: list[str], commands: list[tuple[object, ...]]) -> list[float]:
    pairs = zip(urls, commands, strict=True)
    return [process(*BDSRESP, *command, "--db", url).seconds for url, command in pairs]
