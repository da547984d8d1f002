"""Loading a sheet of calibration results: ten times the rows should take ten times as long."""

import time
from collections.abc import Iterator

import bdsresp
from benchmarks.measure import Bench, Result, milliseconds
from benchmarks.network import write_network

_YEARS = 10


def calibrations(bench: Bench) -> Iterator[Result]:
    path = bench.folder / "calibrated.xml"
    write_network(path, 2004)
    with bench.database("SQLite") as url, bdsresp.connect(url) as store:
        store.import_files(path)
        ids = [each.id for each in store.epochs(at="2020-01-01")]
        seconds = []
        # The first load is there to import the modules.
        for count in (10, 1000, 10_000):
            rows = (f"{ids[n // _YEARS]},{2015 + n % _YEARS}-06-01,0.1,1\n" for n in range(count))
            sheet = "results.csv", f"channel,date,calib,calper\n{''.join(rows)}".encode()
            start = time.process_time()
            report = store.import_calibrations(sheet, tolerance=1e6)
            seconds.append(time.process_time() - start)
            assert report.change and len(report.results) == count
            store.undo(report.change)
    ratio = seconds[2] / seconds[1]
    yield Result(
        "load 10,000 calibration results (CPU time)",
        milliseconds(seconds[2]),
        f"1,000 results: {milliseconds(seconds[1])}",
        f"{ratio:.1f} × as long",
    )
