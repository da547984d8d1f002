"""The HTTP service under 16 reading clients, while imports replace what they read."""

import statistics
from collections.abc import Iterator

from benchmarks.measure import Bench, Result, milliseconds
from tests.web.load import read_during_imports
from tests.web.services import running

CLIENTS, SECONDS = 16, 30


def service(bench: Bench) -> Iterator[Result]:
    for workers in (1, 2):
        with bench.database("MariaDB") as url, running(url, "--workers", str(workers)) as server:
            outcome = read_during_imports(server, clients=CLIENTS, seconds=SECONDS)
        percentiles = statistics.quantiles(outcome.latencies, n=100)
        yield Result(
            f"HTTP, MariaDB, `--workers {workers}`: {CLIENTS} clients for {SECONDS} s",
            f"{len(outcome.latencies) / outcome.seconds:.0f} requests/s, median "
            f"{milliseconds(percentiles[49])}, 99th percentile {percentiles[98] * 1e3:.0f} ms",
            f"{outcome.imports} imports; {len(outcome.errors)} errors, {len(outcome.mixed)} mixed",
            "",
            "no error, no mixed answer",
            not (outcome.errors or outcome.mixed),
        )
