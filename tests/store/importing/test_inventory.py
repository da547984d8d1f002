import numpy as np
import obspy
import pytest

import bdsresp
from tests.samples import EXAMPLES


def test_an_inventory_is_imported_with_the_response_that_obspy_gives_it(store):
    inventory = obspy.read_inventory().select(station="FUR", channel="BHZ")
    response = inventory[0][0][0].response
    response.response_stages[0].stage_gain *= 2
    response.recalculate_overall_sensitivity()
    report = store.import_files(inventory)
    assert [(each.name, each.added) for each in report.files] == [("ObsPy Inventory", 1)]
    band = [0.01, 1, 5]
    expected = response.get_evalresp_response_for_frequencies(band)
    np.testing.assert_allclose(store.response("GR.FUR..BHZ").evaluate(band), expected, rtol=1e-9)


def test_an_inventory_may_stand_among_files_or_be_converted(sqlite_store):
    inventory = obspy.read_inventory(EXAMPLES / "network.xml")
    assert sqlite_store.import_files([EXAMPLES / "XX.IDC.SHZ.idc", inventory]).added == 7
    assert b"ALPHA" in bdsresp.convert(inventory, format="resp").content


def test_an_inventory_that_obspy_cannot_write_is_bad_input(sqlite_store):
    inventory = obspy.read_inventory()
    inventory[0][0].site = None
    inventory[0].description = "\0"
    with pytest.raises(bdsresp.InputError, match="ObsPy cannot write it"):
        sqlite_store.import_files(inventory)
