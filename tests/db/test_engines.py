"""The main job gives the same bytes on a server as on SQLite."""

import io
import re

import obspy
import pytest

import bdsresp
from tests.corpus import corpus_file
from tests.samples import NETWORK

REAL = (
    "IU.ANMO.00.BHZ_earthscope_epochs_v1.1.xml",
    "BW_GR_misc_30ch_v1.0.xml",
    "IM.I59H1.BDF_infrasound_v1.1.xml",
    "IM.IL31.BHZ_responselist_v1.0.xml",
    "hydrophone_PA_v1.2.xml",
    "geonet_polynomial_v1.2.xml",
)


def results(store, files):
    """Import, query, edit, undo and export. Return all that came out."""
    assert store.import_files(files).ok
    epochs = store.epochs()
    first = next(each for each in epochs if each.stages > 1)
    edit = store.set_calibration(first.id, factor=1e-9 / 3, frequency=0.1, at=first.start)
    edited = store.response(first.id, at=first.start)
    store.undo(edit.change)
    exports = {
        (format, as_of): re.sub(rb"<Created>.*</Created>", b"", report.content)
        for format, as_of in (("stationxml", None), ("stationxml", edit.change), ("resp", None))
        for report in [store.export(format=format, as_of=as_of)]
    }
    return {
        "epochs": [each.as_json() for each in epochs],
        "edited": (edited.as_json(), edited.evaluate([0.01, 0.1, 1]).tolist()),
        "exports": exports,
    }


def sensitivities(inventory):
    return {
        (network.code, station.code, each.location_code, each.code, str(each.start_date)): (
            each.response.instrument_sensitivity.value
        )
        for network in inventory
        for station in network
        for each in station
        if each.response and each.response.instrument_sensitivity
    }


@pytest.mark.parametrize("source", ["example", "real"])
def test_a_server_and_sqlite_give_equal_results(source, mysql_url, sqlite_store):
    files = [corpus_file(f"stationxml/{name}") for name in REAL] if source == "real" else [NETWORK]
    with bdsresp.connect(mysql_url) as store:
        assert results(store, files) == results(sqlite_store, files)
        exported = sensitivities(obspy.read_inventory(io.BytesIO(store.export().content)))
    for file in files:
        assert sensitivities(obspy.read_inventory(file)).items() <= exported.items()
