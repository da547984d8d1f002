"""Run the benchmarks, and print the tables that docs/benchmarks.md holds."""

import argparse
import compileall
import gc
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import bdsresp
from benchmarks import (
    calibrations,
    edits,
    evaluation,
    fdsnws,
    files,
    histories,
    library,
    lookup,
    pages,
    service,
)
from benchmarks.measure import HEADER, Bench
from benchmarks.network import write_network
from tests import servers

_MAIN = (
    *(files.stationxml, files.dataless, fdsnws.fdsnws, lookup.lookup, evaluation.evaluation),
    *(histories.histories, pages.search, edits.edits),
)
_OTHERS = (
    *(lookup.start, files.resp, files.scaling, files.css, calibrations.calibrations),
    *(lookup.large_stores, library.library, service.service, pages.pages),
)
JOBS = {job.__name__: job for job in (*_MAIN, *_OTHERS)}


def main() -> None:
    arguments = _arguments()
    # As installing a wheel does. Otherwise each start may compile the checkout again.
    compileall.compile_dir(Path(bdsresp.__file__).parent, quiet=1)
    # Else each collection in a timed call goes through ObsPy, SciPy and the service too.
    gc.freeze()
    with (
        tempfile.TemporaryDirectory() as name,
        _servers(arguments.server, arguments.mysqld) as urls,
    ):
        folder = Path(name)
        bench = Bench(folder, urls, folder / "network.xml", arguments.epochs, arguments.repeats)
        write_network(bench.network, bench.epochs)
        size = bench.network.stat().st_size / 1e6
        print(f"{bench.epochs:,} channel epochs, {size:.1f} MB of StationXML\n\n{HEADER}")
        for job in arguments.jobs:
            began = time.perf_counter()
            for result in JOBS[job](bench):
                print(result, flush=True)
            print(f"{job} took {time.perf_counter() - began:.0f} s", file=sys.stderr)


def _arguments() -> argparse.Namespace:
    usual = [job.__name__ for job in _MAIN]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "jobs",
        nargs="*",
        default=usual,
        help=f"`all`, or some of {', '.join(JOBS)}; by default those up to {usual[-1]}",
    )
    parser.add_argument(
        "--epochs", type=int, default=1500, help="of the network; fewer shrink the default jobs"
    )
    parser.add_argument("--repeats", type=int, default=3, help="runs of each process")
    parser.add_argument(
        "--mysqld",
        default=os.environ.get("BDSRESP_TEST_MYSQLD"),
        help="MySQL's server program, to start beside MariaDB; by default BDSRESP_TEST_MYSQLD",
    )
    parser.add_argument(
        "--server",
        action="append",
        metavar="URL",
        help="a running server to use, in place of starting any; may be repeated",
    )
    arguments = parser.parse_args()
    if arguments.jobs == ["all"]:
        arguments.jobs = list(JOBS)
    if unknown := set(arguments.jobs) - set(JOBS):
        parser.error(f"there is no job {min(unknown)}")
    return arguments


@contextmanager
def _servers(urls: list[str] | None, mysqld: str | None) -> Iterator[dict[str, str]]:
    """Yield each server's URL by its name, such as `MySQL 8.4`."""
    with ExitStack() as stack:
        if not urls:
            urls = [stack.enter_context(servers.MariaDB("--innodb-log-file-size=96M")).url]
            if mysqld:
                mysql = servers.MySQL(mysqld, "--innodb-redo-log-capacity=96M", "--skip-log-bin")
                urls.append(stack.enter_context(mysql).url)
        yield {_name_of(url): url for url in urls}


def _name_of(url: str) -> str:
    ((version,),) = servers.run_sql(url, "SELECT VERSION()")
    return f"{'MariaDB' if 'MariaDB' in version else 'MySQL'} {'.'.join(version.split('.')[:2])}"


if __name__ == "__main__":
    main()
