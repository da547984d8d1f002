"""Other people's files through the store. StationXML, SEED and RESP are judged in formats/."""

from contextlib import suppress

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bdsresp
from bdsresp.model.units import unit
from bdsresp.transfer.evaluate import evaluate, pass_band
from tests.corpus import corpus_file, corpus_files
from tests.formats.stationxml.documents import obspy_channels, obspy_response, valid
from tests.pipeline import codes, read_channels, resolved, write_channels
from tests.transfer.chains import furi

DAMAGED = "BAD_IU.COLA.00.BHZ_emdash_for_number.sacpz"
FORMATS = {"sacpz": "sacpz", "fap": "fap", "idc": "idc", "ims": "IMS-RESPONSE"}


def names_lacking(id):
    """What a user must give with --channel."""
    if not (id.station and id.channel):
        return "XX.BARE..BHZ"
    return None if id.network else "XX"


def band_of(channel):
    low, high = pass_band(channel)
    return np.geomspace(low, 0.8 * high, 30)


@pytest.mark.parametrize("path", corpus_files(*FORMATS, without=[DAMAGED]))
def test_a_file_is_stored_with_the_response_that_was_read_and_exports(sqlite_store, path):
    store, (read, _) = sqlite_store, read_channels(path)
    channel = names_lacking(read[0].id)
    assert store.import_files([path], channel=channel).added == len(read)
    assert store.import_files([path], channel=channel).files[0].change is None

    exported = store.export(format="stationxml").content
    valid(exported)
    read.sort(key=lambda each: (each.id, each.epoch))
    for epoch, ours, (*_, theirs) in zip(
        store.epochs(), read, obspy_channels(exported), strict=True
    ):
        band, response = band_of(ours), store.response(epoch.id, at=epoch.start)
        assert_allclose(response.evaluate(band), evaluate(ours, band), rtol=1e-12)
        tables = [stage.filter.frequency for stage in ours.stages if stage.kind == "FAP table"]
        rows = tables[0][1:-1] if tables else band
        expected = evaluate(ours, rows)
        noise = 1e-9 * abs(expected).max()
        assert_allclose(obspy_response(theirs, rows), expected, rtol=1e-6, atol=noise)

    report = store.export(format=FORMATS[path.parent.name])
    assert report.written == len(read)
    assert not any(finding.loss for finding in report.findings)


def test_the_damaged_file_is_refused_with_its_line_and_nothing_is_stored(cli, tmp_path):
    result = cli("import", corpus_file(f"sacpz/{DAMAGED}"))
    assert (result.code, list(tmp_path.iterdir())) == (1, [])
    assert f"{DAMAGED}, line 32" in result.err


def test_a_phase_within_pi_draws_a_warning_that_names_the_flag(cli):
    path = corpus_file("fap/obspy_STS2_reference_radians.fap")
    result = cli("import", path, "--channel", "XX.STS2..BHZ")
    assert (result.code, "--phase-units" in result.err) == (0, True)


def of_motion_or_pressure(store):
    """Each response that can be evaluated, with its band up to 80% of Nyquist and its values."""
    for epoch in store.epochs():
        with suppress(bdsresp.ResponseError):
            response = store.response(epoch.id, at=epoch.start)
            given = unit(response.units()[0])
            if given.order is not None or given.base == "Pa":
                low, high = response.frequencies(2)
                band = np.geomspace(
                    low, min(high, 0.4 * max(epoch.sample_rate or 0, 0) or high), 200
                )
                units = "def" if given.order is None else "dis"
                yield response, band, units, response.evaluate(band, units)


@pytest.mark.parametrize("path", corpus_files("stationxml"))
def test_idc_and_ims_keep_calibration_and_shape_or_a_finding_says_why(sqlite_store, path, tmp_path):
    sqlite_store.import_files([path], skip_bad=True)
    originals = list(of_motion_or_pressure(sqlite_store))
    for format in ("idc", "IMS-RESPONSE"):
        # An IDC file cannot state a sensitivity without a shape.
        wanted = [each for each in originals if each[0].stages or format != "idc"]
        if not wanted:
            continue
        report = sqlite_store.export(format=format, to=f"{tmp_path / format}/")
        with bdsresp.connect(tmp_path / f"{format}.db") as second:
            second.import_files(report.files)
            for before, band, units, values in wanted:
                after = second.response(before.id, at=before.start)
                assert (after.start, after.end) == (before.start, before.end)
                if before.calibration and before.calibration.frequency:
                    assert_allclose(np.abs(after.calib[:2]), np.abs(before.calib[:2]), rtol=1e-8)
                    assert after.calibration.factor * before.calibration.factor > 0
                said = codes(f for f in report.findings if f.place.channel == before.id)
                if before.stages:
                    assert_same_shape(after.evaluate(band, units) / values, said)
                else:
                    assert "no-response" in said


def assert_same_shape(ratio, said):
    scale, degrees = np.median(abs(ratio)), abs(np.angle(ratio, deg=True)).max()
    assert abs(scale - 1) <= 1e-3 or "sensitivity-mismatch" in said
    assert abs(abs(ratio) / scale - 1).max() <= 1e-3 or "table-coarse" in said
    assert degrees <= (1 if "phase-rounded" in said else 0.5)


@pytest.mark.parametrize("format", ["idc", "IMS-RESPONSE"])
def test_furi_has_its_published_calib_on_either_engine(store, format):
    store.import_files([("furi", write_channels([resolved(furi())], "RESP")[0])])
    (back,), _ = read_channels(store.export(format=format).content)
    assert back.calibration.raw_factor == pytest.approx(8.263497, abs=5e-7)
    assert back.calibration.frequency == 1 / 50
