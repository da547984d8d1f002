"""Run the benchmarks, and print the table that docs/benchmarks.md holds."""

import argparse
import compileall
import os
import tempfile
from contextlib import ExitStack
from pathlib import Path

import bdsresp
from benchmarks import calibrations, edits, evaluation, files, library, lookup, pages, service
from benchmarks.measure import HEADER, Bench
from benchmarks.network import write_network
from tests import servers

JOBS = {
    job.__name__: job
    for job in (
        files.stationxml,
        files.seed,
        edits.edits,
        calibrations.calibrations,
        evaluation.evaluation,
        lookup.lookup,
        files.scaling,
        files.css,
        lookup.large_stores,
        lookup.start,
        library.library,
        service.service,
        pages.pages,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("jobs", nargs="*", help=f"some of {', '.join(JOBS)}; by default all")
    parser.add_argument("--epochs", type=int, default=1500, help="channel epochs in the network")
    parser.add_argument("--repeats", type=int, default=5, help="runs of each process")
    arguments = parser.parse_args()
    if unknown := set(arguments.jobs) - set(JOBS):
        parser.error(f"there is no job {min(unknown)}")
    # As installing a wheel does. Otherwise each start may compile the checkout again.
    compileall.compile_dir(Path(bdsresp.__file__).parent, quiet=1)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        server = os.environ.get("BDSRESP_TEST_MYSQL_URL")
        server = server or stack.enter_context(servers.MariaDB("--innodb-log-file-size=96M")).url
        bench = Bench(folder, server, folder / "network.xml", arguments.epochs, arguments.repeats)
        write_network(bench.network, bench.epochs)
        size = bench.network.stat().st_size / 1e6
        print(f"{bench.epochs:,} channel epochs, {size:.1f} MB of StationXML\n\n{HEADER}")
        for name in arguments.jobs or JOBS:
            for result in JOBS[name](bench):
                print(result, flush=True)


if __name__ == "__main__":
    main()
