"""One channel's StationXML from fdsnws-station, beside a route that only fetches its rows."""

import socket
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection

from benchmarks.measure import BDSRESP, Bench, Result, process
from benchmarks.network import EPOCHS_A_STATION
from tests.servers import free_port
from tests.web.services import running

_CLIENTS, _SECONDS = 4, 1.5
_AT = "2020-01-01T00:00:00.000000"
_QUERY = "/fdsnws/station/1/query?net=XX&sta=S{:04}&loc=00&cha=BHZ&level=response&start=" + _AT


def fdsnws(bench: Bench) -> Iterator[Result]:
    stations = bench.epochs // EPOCHS_A_STATION
    for engine in bench.servers:
        with bench.database(engine) as url:
            process(*BDSRESP, "import", bench.network, "--db", url)
            with running(url, users=False) as service, _bare_service(url) as bare:
                ports = int(service.url.rpartition(":")[2]), bare
                # The first round opens the connections to the database.
                rounds = [[_rate(p, stations) for p in ports] for _ in range(bench.repeats + 1)]
        own, other = map(statistics.median, zip(*rounds[1:], strict=True))
        yield Result(
            f"one channel from fdsnws-station, {engine}",
            f"{own:.0f} a second",
            f"a bare route: {other:.0f} a second",
            f"{other / own:.1f} × as long",
        )


def _rate(port: int, stations: int) -> float:
    """Return the answers a second. The clients share the cores, so they are as light as can be."""
    began = time.perf_counter()

    def ask(client: int) -> int:
        count = 0
        with closing(HTTPConnection("127.0.0.1", port)) as connection:
            while time.perf_counter() < began + _SECONDS or not count:
                connection.request("GET", _QUERY.format((count * _CLIENTS + client) % stations))
                answer = connection.getresponse()
                assert len(answer.read()) > 5000 and answer.status == 200
                count += 1
        return count

    with ThreadPoolExecutor(_CLIENTS) as pool:
        return sum(pool.map(ask, range(_CLIENTS))) / (time.perf_counter() - began)


@contextmanager
def _bare_service(url: str) -> Iterator[int]:
    port = free_port()
    with subprocess.Popen([sys.executable, "-m", "benchmarks.bare", url, str(port)]) as server:
        try:
            while not _is_listening(port):
                assert server.poll() is None, "the bare service did not start"
                time.sleep(0.1)
            yield port
        finally:
            server.kill()


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
