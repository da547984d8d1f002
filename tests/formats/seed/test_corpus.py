"""Other people's files, through the store, against ObsPy."""

from functools import cache

import numpy as np
import pytest

import bdsresp
from bdsresp.transfer.evaluate import evaluate
from tests.corpus import corpus_file, corpus_files
from tests.formats.seed.volumes import evalresp, inventory
from tests.pipeline import read_channels

NO_CHANNEL = ("full_b008_no_stations_reclen512.seed", "newline_between_blockettes.dataless")
# Where ObsPy fails, or differs on purpose; each has a test of its own.
OTHERWISE = ("full_dictionary_3ch.seed", "CI.DJJB_dictionary_fir.dataless")
OTHERWISE += ("BN.WR0.SHZ_displacement.resp", "b62_as_stage0.resp", "SG.ST.LDO_hpa.resp")
OTHERWISE += ("b53_and_b54_in_one_stage.resp",)
# One has no channel, and the other no code short enough for SEED.
NOT_FOR_SEED = ("prefixed_namespace_minimal_v1.1.xml", "synthetic_every_element_random.xml")


def band(channel):
    """Up to 80% of Nyquist, and at a table's own rows."""
    top = 0.4 * (channel.sample_rate or 1)
    for stage in channel.response.response_stages if channel.response else ():
        if rows := getattr(stage, "response_list_elements", None):
            return sorted({float(row.frequency) for row in rows if 0 < row.frequency <= top})[::5]
    return np.geomspace(top / 1000, top, 12)


def by_epoch(content):
    return {
        (n.code, s.code, c.location_code, c.code, str(c.start_date), str(c.end_date)): c
        for n in inventory(content)
        for s in n
        for c in s
    }


def evaluated(channel, frequency):
    """None where ObsPy cannot, for any of its many reasons."""
    try:
        return evalresp(channel, frequency)
    except Exception:
        return None


@cache
def original(path):
    channels = by_epoch(path)
    return {key: (band(each), evaluated(each, band(each))) for key, each in channels.items()}


@pytest.mark.parametrize("path", corpus_files("seed", "resp", without=NO_CHANNEL + OTHERWISE))
def test_our_evaluation_agrees_with_obspy(path):
    channels, _ = read_channels(path)
    ours = {(*c.id[:4], f"{c.epoch.start:%Y-%m-%dT%H:%M:%S.%fZ}"): c for c in channels}
    assert ours.keys() == {key[:5] for key in original(path)}
    for key, (frequency, theirs) in original(path).items():
        if theirs is not None:
            assert evaluate(ours[key[:5]], frequency) == pytest.approx(theirs, rel=1e-6, abs=0)


@pytest.mark.parametrize("name", NO_CHANNEL)
def test_a_volume_with_no_channel_says_so(sqlite_store, name):
    with pytest.raises(bdsresp.InputError, match="holds no channel"):
        sqlite_store.import_files([corpus_file(f"seed/{name}")])


@pytest.mark.parametrize("name", OTHERWISE[:2])
def test_volumes_that_obspy_cannot_read_evaluate_to_their_stated_totals(name):
    channels, _ = read_channels(corpus_file(f"seed/{name}"))
    firs = [s for c in channels for s in c.stages if s.kind == "FIR"]
    assert len(firs) >= len(channels)
    for channel in channels:
        total = channel.overall
        assert abs(evaluate(channel, total.gain_frequency)) == pytest.approx(total.gain, rel=0.02)


def test_the_old_blacknest_export_is_1_at_1_hz():
    (channel,), _ = read_channels(corpus_file("resp/BN.WR0.SHZ_displacement.resp"))
    assert abs(evaluate(channel, 1.0)) == pytest.approx(1, rel=1e-9)


def test_a_polynomial_in_stage_0_is_the_whole_response():
    (channel,), _ = read_channels(corpus_file("resp/b62_as_stage0.resp"))
    assert evaluate(channel, 1.0) == pytest.approx(1 / 0.015)


def without_clock(content, format):
    """All but the time of writing."""
    if format == "dataless":
        start, end, _, rest = content.split(b"~", 3)
        return start, end, rest
    return [line for line in content.splitlines() if b"<Created>" not in line]


@pytest.mark.parametrize(
    "path", corpus_files("seed", "resp", "stationxml", without=NO_CHANNEL + NOT_FOR_SEED)
)
def test_every_export_is_read_by_obspy_with_the_same_epochs_and_response(sqlite_store, path):
    sqlite_store.import_files([path])
    for format in ("stationxml", "dataless", "RESP"):
        report = sqlite_store.export(format=format, strict=True)
        exported = by_epoch(report.content)
        if path.name in OTHERWISE:
            channels, _ = read_channels(path)
            assert len(exported) == len(channels)
        else:
            assert exported.keys() == original(path).keys(), format
            for key, (frequency, theirs) in original(path).items():
                if theirs is not None:
                    ours = evalresp(exported[key], frequency)
                    assert ours == pytest.approx(theirs, rel=1e-3, abs=0), (format, key)
        again = bdsresp.convert([("again", report.content)], format=format)
        assert without_clock(again.content, format) == without_clock(report.content, format), format
