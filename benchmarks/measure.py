"""Timing whole processes and single calls, and the table of results."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tests import servers

BDSRESP = (sys.executable, "-m", "bdsresp")
ENGINES = ("SQLite", "MariaDB")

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
    beside: str
    ratio: str
    target: str
    met: bool | None

    def __str__(self) -> str:
        verdict = {True: "yes", False: "**no**", None: ""}[self.met]
        return f"| {' | '.join((*self[:5], verdict))} |"


HEADER = "| job | bdsresp | beside | ratio | target | met |\n|---|---|---|---|---|---|"


@dataclass
class Bench:
    """What the jobs share: a scratch folder, a server, the network and the number of repeats."""

    folder: Path
    server: str
    network: Path
    epochs: int
    repeats: int

    @contextmanager
    def database(self, engine: str) -> Iterator[str]:
        """One that does not exist yet."""
        if engine == "MariaDB":
            with servers.new_database(self.server) as url:
                yield url
        else:
            with tempfile.TemporaryDirectory(dir=self.folder) as folder:
                yield os.path.join(folder, f"{uuid.uuid4().hex}.db")

    def medians(self, *jobs: Callable[[], Cost]) -> list[Cost]:
        """Each job's median cost. They take turns, so that a busy moment slows all alike."""
        rounds = [[job() for job in jobs] for _ in range(self.repeats)]
        return [
            Cost(*map(statistics.median, zip(*costs, strict=True)))
            for costs in zip(*rounds, strict=True)
        ]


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
