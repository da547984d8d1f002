"""The HTTP service under 16 reading clients, while imports replace what they read."""

import statistics
from collections.abc import Iterator
from itertools import product

from benchmarks.measure import Bench, Result, milliseconds
from tests.web.load import read_during_imports
from tests.web.services import running

CLIENTS, SECONDS = 16, 30


def service(bench: Bench) -> Iterator[Result]:
    for engine, workers in product(bench.servers, (1, 2)):
        with bench.database(engine) as url, running(url, "--workers", str(workers)) as server:
            outcome = read_during_imports(server, clients=CLIENTS, seconds=SECONDS)
        percentiles = statistics.quantiles(outcome.latencies, n=100)
        yield Result(
            f"HTTP, {engine}, `--workers {workers}`: {CLIENTS} clients for {SECONDS} s",
            f"{len(outcome.latencies) / outcome.seconds:.0f} requests/s, median "
            f"{milliseconds(percentiles[49])}, 99th percentile {percentiles[98] * 1e3:.0f} ms",
            f"{outcome.imports} imports; {len(outcome.errors)} errors, {len(outcome.mixed)} mixed",
        )
