"""Other people's files, through the store, against ObsPy."""

from functools import cache
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from obspy.io.xseed import Parser

import bdsresp
from bdsresp.transfer.evaluate import evaluate
from tests.corpus import corpus_file, corpus_files
from tests.formats.seed.volumes import evalresp, inventory, obspy_channels
from tests.pipeline import read_channels

BEGINNING = "1900-01-01T00:00:00.000000Z"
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
    """No start is the start of time, and an epoch that a later one overlaps ends there."""
    channels = {
        (n.code, s.code, c.location_code, c.code, str(c.start_date or BEGINNING)): c
        for n in inventory(content)
        for s in n
        for c in s
    }
    found = {}
    for key, following in pairwise([*sorted(channels), ()]):
        end = str(channels[key].end_date)
        found[*key, min(end, following[4]) if following[:4] == key[:4] else end] = channels[key]
    return found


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


def stored(store):
    return {
        (*each.id[:4], f"{each.start:%Y-%m-%dT%H:%M:%S.%fZ}"): store.response(
            each.id, at=each.start
        )
        for each in store.epochs()
    }


@pytest.mark.parametrize("path", corpus_files("seed", "resp", without=NO_CHANNEL + OTHERWISE))
def test_our_evaluation_agrees_with_obspy(sqlite_store, path):
    sqlite_store.import_files([path])
    ours = stored(sqlite_store)
    assert ours.keys() == {key[:5] for key in original(path)}
    for key, (frequency, theirs) in original(path).items():
        if theirs is not None:
            assert ours[key[:5]].evaluate(frequency) == pytest.approx(theirs, rel=1e-6, abs=0)


@pytest.mark.parametrize("name", NO_CHANNEL)
def test_a_volume_with_no_channel_says_so(sqlite_store, name):
    with pytest.raises(bdsresp.InputError, match="holds no channel"):
        sqlite_store.import_files([corpus_file(f"seed/{name}")])


def test_a_volume_whose_index_comes_first_is_what_obspy_reads_once_that_is_moved():
    path = corpus_file("seed/full_dictionary_3ch.seed")
    content = path.read_bytes()
    index, identifier = content[8:29], content[29:127]
    assert (index[:3], identifier[:3]) == (b"011", b"010")
    theirs = obspy_channels(content[:8] + identifier + index + content[127:])
    frequency = np.geomspace(0.01, 8, 12)
    for ours, other in zip(read_channels(path)[0], theirs, strict=True):
        assert evaluate(ours, frequency) == pytest.approx(evalresp(other, frequency), rel=1e-6)


@pytest.mark.filterwarnings("ignore")
def test_references_among_inline_stages_are_what_obspy_reads_once_told_their_stage():
    path = corpus_file("seed/CI.DJJB_dictionary_fir.dataless")
    parser = Parser(str(path))
    (blockettes,) = parser.stations
    # ObsPy numbers the stages of each blockette 60 from 1, whatever the file says.
    for reference, following in pairwise(blockettes):
        if reference.id == 60:
            reference.stages = [[]] * (following.stage_sequence_number - 1) + reference.stages
    starts = [at for at, blockette in enumerate(blockettes) if blockette.id == 52]
    filtered = 0
    for ours, (start, end) in zip(read_channels(path)[0], pairwise([*starts, None]), strict=True):
        if any(stage.kind == "FIR" for stage in ours.stages):
            theirs = SimpleNamespace(
                response=parser.get_response_for_channel(blockettes[start:end], "")
            )
            frequency = np.geomspace(0.001, 0.4, 8) * ours.sample_rate
            assert evaluate(ours, frequency) == pytest.approx(evalresp(theirs, frequency), rel=1e-6)
            filtered += 1
    assert filtered == 51


def test_the_old_blacknest_export_is_1_at_1_hz(store):
    store.import_files([corpus_file("resp/BN.WR0.SHZ_displacement.resp")])
    assert abs(store.response("BN.WR0..SHZ").evaluate(1.0)) == pytest.approx(1, rel=1e-9)


def test_a_polynomial_in_stage_0_is_the_whole_response():
    (channel,), _ = read_channels(corpus_file("resp/b62_as_stage0.resp"))
    assert evaluate(channel, 1.0) == pytest.approx(1 / 0.015)


def test_a_count_a_hectopascal_is_a_hundredth_of_a_count_a_pascal():
    (channel,), _ = read_channels(corpus_file("resp/SG.ST.LDO_hpa.resp"))
    assert evaluate(channel, 0.01) == pytest.approx(0.01)


def test_an_empty_digitiser_within_the_sensors_stage_leaves_the_roots_in_force():
    (channel,), _ = read_channels(corpus_file("resp/b53_and_b54_in_one_stage.resp"))
    (stage,) = channel.stages
    assert (len(stage.filter.poles), len(stage.filter.zeros), stage.gain) == (7, 5, 2.1978e10)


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
            ours = stored(sqlite_store)
            assert {key[:5] for key in exported} == ours.keys()
            # ObsPy takes a polynomial for 1, and gives per hectopascal what we give per pascal.
            per_si = {"b62_as_stage0.resp": 1 / 0.015, "SG.ST.LDO_hpa.resp": 0.01}.get(path.name, 1)
            for key, each in exported.items():
                if (theirs := evaluated(each, band(each))) is not None:
                    expected = ours[key[:5]].evaluate(band(each))
                    assert theirs * per_si == pytest.approx(expected, rel=1e-3, abs=0), format
        else:
            assert exported.keys() == original(path).keys(), format
            for key, (frequency, theirs) in original(path).items():
                if theirs is not None:
                    ours = evalresp(exported[key], frequency)
                    assert ours == pytest.approx(theirs, rel=1e-3, abs=0), (format, key)
        again = bdsresp.convert([("again", report.content)], format=format)
        assert without_clock(again.content, format) == without_clock(report.content, format), format
