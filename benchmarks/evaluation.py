"""Evaluating the 11-stage chain, beside evalresp as ObsPy calls it."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import obspy

import bdsresp
from benchmarks.measure import Bench, Result, in_turn, milliseconds
from benchmarks.network import EPOCHS_A_STATION, write_network


def evaluation(bench: Bench) -> Iterator[Result]:
    path, id = bench.folder / "station.xml", "XX.S0000.00.BHZ"
    write_network(path, EPOCHS_A_STATION)
    theirs = obspy.read_inventory(path).get_response(id, obspy.UTCDateTime(2020, 1, 1))
    with bench.database("SQLite") as url, bdsresp.connect(url) as store:
        store.import_files(path)
        ours = store.response(id, at="2020-01-01")
    for count, rounds in ((131_072, 9), (200, 300)):
        frequencies = np.linspace(0, 20, count + 1)[1:]
        calls = [
            partial(ours.evaluate, frequencies, "vel"),
            partial(theirs.get_evalresp_response_for_frequencies, frequencies, "VEL"),
        ]
        np.testing.assert_allclose(calls[0](), calls[1](), rtol=1e-6)
        own, other = in_turn(calls, rounds)
        yield Result(
            f"evaluate at {count:,} frequencies",
            milliseconds(own),
            f"evalresp: {milliseconds(other)}",
            f"{other / own:.1f} × faster",
        )
