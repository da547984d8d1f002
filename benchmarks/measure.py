"""Timing whole processes and single calls, and the table of results."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import bdsresp
from tests import servers

BDSRESP = (sys.executable, "-m", "bdsresp")
SQLITE = "SQLite"

# A child's peak memory counts that of the process it was forked from, so a small one forks it.
_LAUNCHER = """
import os, sys, time
began = time.perf_counter()
quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet)
_, status, usage = os.wait4(child, 0)
print(time.perf_counter() - began, usage.ru_maxrss / 1024)
sys.exit(status != 0)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


class Result(NamedTuple):
    job: str
    ours: str
    beside: str = ""
    ratio: str = ""

    def __str__(self) -> str:
        return f"| {' | '.join(self)} |"


HEADER = "| job | bdsresp | beside | ratio |\n|---|---|---|---|"


@dataclass
class Bench:
    """What the jobs share. `servers` has each server's URL by its name."""

    folder: Path
    servers: dict[str, str]
    network: Path
    epochs: int
    repeats: int

    @property
    def engines(self) -> list[str]:
        return [SQLITE, *self.servers]

    def scaled(self, count: int) -> int:
        """Return a size that is `count` with the usual 1,500 epochs, and shrinks with fewer."""
        return max(2, count * self.epochs // 1500)

    @contextmanager
    def database(self, engine: str) -> Iterator[str]:
        """Yield the URL of a database that does not exist yet."""
        if engine == SQLITE:
            with tempfile.TemporaryDirectory(dir=self.folder) as folder:
                yield os.path.join(folder, f"{uuid.uuid4().hex}.db")
        else:
            with servers.new_database(self.servers[engine]) as url:
                yield url

    @contextmanager
    def empty_store(self, engine: str) -> Iterator[str]:
        """Yield the URL of a database that has the tables."""
        with self.database(engine) as url:
            with bdsresp.connect(url) as store:
                store.init()
            yield url

    def medians(self, *jobs: Callable[[], Cost]) -> list[Cost]:
        """Each job's median cost. They take turns, so that a busy moment slows all alike."""
        rounds = [[job() for job in jobs] for _ in range(self.repeats)]
        return [median_cost(costs) for costs in zip(*rounds, strict=True)]


def median_cost(costs: Iterable[Cost]) -> Cost:
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


def times_as_long(job: str, own: float, other: float, what: str) -> Result:
    beside = f"{what}: {milliseconds(other)}"
    return Result(job, milliseconds(own), beside, f"{own / other:.1f} × as long")


def process(*command: object) -> Cost:
    """Wall time and peak resident memory, from start to exit."""
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    done = subprocess.run(launch, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{command} failed:\n{done.stderr[-2000:]}")
    return Cost(*map(float, done.stdout.split()))


def in_turn(calls: Sequence[Callable[[], object]], rounds: int) -> list[float]:
    """Each call's median seconds. They take turns, so that a busy moment slows all alike."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(rounds + 1):
        for call, own in zip(calls, times, strict=True):
            began = time.perf_counter()
            call()
            own.append(time.perf_counter() - began)
    return [statistics.median(own[1:]) for own in times]


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.1 else f"{seconds * 1e3:,.0f} ms"
