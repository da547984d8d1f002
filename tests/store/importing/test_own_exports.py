"""Other people's files, exported in every format that names its channels, and imported again.

By default a sixth of the files go through two formats. BDSRESP_TEST_FULL=1 takes all through all.
"""

import os
import uuid
import zlib
from contextlib import suppress
from datetime import timedelta

import pytest

import bdsresp
from tests.corpus import corpus_files
from tests.samples import ID, insert_response
from tests.store.importing.own_exports import (
    FORMATS,
    conflicts,
    exported,
    news,
    with_one_gain_changed,
)

DAMAGED = "BAD_IU.COLA.00.BHZ_emdash_for_number.sacpz"
EMPTY = ("full_b008_no_stations_reclen512.seed", "newline_between_blockettes.dataless")
FULL = bool(os.environ.get("BDSRESP_TEST_FULL"))
FILES = corpus_files(
    "stationxml", "seed", "resp", "sacpz", "fap", "idc", "ims", without=[DAMAGED, *EMPTY]
)


def import_naming_what_is_lacking(store, path):
    for channel in (None, "XX"):
        with suppress(bdsresp.InputError):
            return store.import_files(path, channel=channel, skip_bad=True)
    return store.import_files(path, channel="XX.BARE..BHZ", skip_bad=True)


def edit(store, epoch):
    """Recalibrate, turn and regain a channel, from times that no format but StationXML holds."""
    id, start = epoch.id, epoch.start + timedelta(seconds=100.123456)
    store.set_site(id, azimuth=12.345, depth=3.21, start=start + timedelta(seconds=70.5))
    with suppress(bdsresp.Error):
        units = store.response(id, at=epoch.start).units()[0]
        store.set_calibration(id, factor=1.0234567e-9, frequency=1.0, units=units, start=start)
        store.set_stage(id, 1, gain=1234.56789, start=start + timedelta(seconds=200))


def changed_channels(files, changed, folder):
    """The channels that differ between two files, when each is read into a store of its own."""

    def content(file):
        with bdsresp.connect(folder / f"{uuid.uuid4()}.db") as store:
            store.import_files(file, skip_bad=True)
            found = {}
            for epoch in store.epochs():
                response = store.response(epoch.id, at=epoch.start)
                found.setdefault(str(epoch.id), []).append(response.as_json())
            return found

    before, after = content((changed[0], dict(files)[changed[0]])), content(changed)
    (id,) = (id for id in before if before[id] != after[id])
    return [id]


@pytest.mark.parametrize("path", FILES if FULL else FILES[::6])
def test_an_export_is_unchanged_and_one_changed_gain_is_one_conflict(sqlite_store, path, tmp_path):
    store, turn = sqlite_store, zlib.crc32(path.name.encode()) % len(FORMATS)
    store.init()
    import_naming_what_is_lacking(store, path)
    formats = FORMATS if FULL else (FORMATS[turn], FORMATS[turn - 5])
    epochs = store.epochs()
    # Some volumes of waveforms have epochs that are too short for these edits.
    if epochs and not (epochs[0].end and epochs[0].end - epochs[0].start < timedelta(minutes=10)):
        edit(store, epochs[0])
    for format in formats if epochs else ["STATIONXML"]:
        files = exported(store, format)
        assert not files or news(store, files, replace=True) == [], format
        for file in with_one_gain_changed(files, format):
            # SAC's reader ignores, with a warning, a SENSITIVITY that holds at no frequency.
            if b"CALIB FREQUENCY   : -" not in file[1]:
                assert conflicts(store, file) == changed_channels(files, file, tmp_path), format


@pytest.mark.parametrize("format", ["RESPONSE-IDC", "IMS-RESPONSE"])
def test_a_files_calib_that_rescales_an_uncalibrated_response_is_a_conflict(store, sql, format):
    store.init()
    insert_response(sql)
    files = exported(store, format)
    changed = next(with_one_gain_changed(files, format))
    assert conflicts(store, changed) == [ID]
