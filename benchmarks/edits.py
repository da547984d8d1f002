"""Edits of 1,000 channels as one change, beside the import of those channels."""

import sys
from collections.abc import Iterator

from benchmarks.measure import BDSRESP, Bench, Result, median_cost, process
from benchmarks.network import write_channels

_EVERY = "XX.*.00.BH?"
_BATCH = """
import sys, bdsresp
with bdsresp.connect(sys.argv[-1]) as store:
    ids = [f"XX.S{n // 2:04}.00.BH{'EN'[n % 2]}" for n in range(int(sys.argv[1]))]
    with store.batch() as batch:
        for n, id in enumerate(ids):
            batch.set_calibration(id, calib=0.1 + n / 1e6, calper=1, start="2026-01-01")
"""


def edits(bench: Bench) -> Iterator[Result]:
    path, count = bench.folder / "channels.xml", bench.scaled(1000) // 2 * 2
    write_channels(path, count)
    gain = "stage", "set", _EVERY, "digitizer", "--gain-factor", 2, "--start", "2025-01-01"
    commands = {
        "import": (*BDSRESP, "import", path),
        f"multiply the gain of {count:,} channels": (*BDSRESP, *gain),
        f"a Python batch of {count:,} calibrations": (sys.executable, "-c", _BATCH, count),
    }
    for engine in bench.engines:
        rounds = []
        for _ in range(bench.repeats):
            with bench.empty_store(engine) as url:
                rounds.append([process(*each, "--db", url) for each in commands.values()])
        importing, *costs = map(median_cost, zip(*rounds, strict=True))
        for job, cost in zip(list(commands)[1:], costs, strict=True):
            ratio = f"{cost.seconds / importing.seconds:.2f} × as long"
            yield Result(f"{job}, {engine}", str(cost), f"their import: {importing}", ratio)
