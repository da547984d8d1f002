"""Other people's files, through the store and out again, judged by ObsPy and by the schema."""

from collections import Counter

import numpy as np
import pytest
from lxml import etree
from obspy import UTCDateTime

import bdsresp
from bdsresp.model.errors import InputError
from bdsresp.model.identity import ChannelId
from tests.corpus import corpus_file, corpus_files
from tests.formats.stationxml.documents import (
    obspy_channels,
    obspy_response,
    rewritten,
    undated,
    valid,
)
from tests.pipeline import codes

RANDOM = "synthetic_every_element_random.xml"
NO_CHANNELS = "prefixed_namespace_minimal_v1.1.xml"
TOTAL_WITHOUT_VALUE = "BK.CMB.LKS_temperature_poly_v1.0.xml"
NO_START = "1900-01-01T00:00:00Z"
FILES = corpus_files("stationxml")


def by_epoch(content):
    return {
        (network, station, one.location_code.strip(), one.code, *map(str, dates)): one
        for network, station, one in obspy_channels(content)
        for dates in [(one.start_date or UTCDateTime(NO_START), one.end_date)]
        if None in dates or dates[0] < dates[1]
    }


def band(one):
    stages = one.response.response_stages
    rows = [e.frequency for s in stages for e in getattr(s, "response_list_elements", ())]
    top = 0.4 * (one.sample_rate or 20)
    return np.array(rows[1:-1], float) if rows else np.geomspace(top / 4000, top, 25)


def obspy_or_nothing(one):
    try:
        return obspy_response(one, band(one))
    except Exception:
        return None


def values_in(content):
    """Every value with its path, in which nodes go by code and repeats by their position."""
    found = Counter()

    def plain(text):
        for convert in (lambda word: float(word) + 0.0, UTCDateTime):
            try:
                return str(convert(text))
            except Exception:
                continue
        return text

    def walk(element, path):
        for name, value in element.items():
            if "XMLSchema-instance" not in name and name != "schemaVersion":
                found[path, name, plain(value.strip())] += 1
        if (element.text or "").strip():
            found[path, "", plain(element.text.strip())] += 1
        seen = Counter()
        for child in element.iterchildren("{*}*"):
            name = etree.QName(child).localname
            seen[name] += 1
            which = child.get("code", seen[name]), plain(child.get("startDate", NO_START))
            if name != "Created":
                walk(child, (*path, (name, child.get("locationCode", "").strip(), *which)))

    walk(etree.fromstring(content), ())
    return found


def lost(before, after):
    return values_in(before) - values_in(after)


def is_valid(content):
    try:
        valid(content)
    except etree.DocumentInvalid:
        return False
    return True


@pytest.mark.parametrize("path", FILES)
def test_a_file_comes_back_from_the_store(path, sqlite_store, tmp_path):
    store, original, skip_bad = sqlite_store, path.read_bytes(), path.name == RANDOM
    store.import_files([path], skip_bad=skip_bad)
    report = store.export()
    exported = report.content
    valid(exported)

    before, after = by_epoch(original), by_epoch(exported)
    assert after.keys() == before.keys()
    for key, one in before.items():
        if (expected := obspy_or_nothing(one)) is not None:
            np.testing.assert_allclose(obspy_response(after[key], band(one)), expected, rtol=1e-9)

    if not skip_bad and path.name != TOTAL_WITHOUT_VALUE:
        # A stage's rate of 0 is unknown, so the export has the rate that was derived.
        missing = [
            each
            for each in lost(original, exported)
            if (each[0][-1][0], each[-1]) != ("InputSampleRate", "0.0")
        ]
        if not is_valid(original):
            # What 1.2 does not allow is somewhere else in the file.
            kept = {value for *_, value in values_in(exported)}
            missing = [each for each in missing if each[-1] not in kept]
        assert not missing

    # An export that had nothing to derive is no news to the store either.
    for content in [original] if report.findings else [original, exported]:
        (again,) = store.import_files([("again", content)], skip_bad=skip_bad).files
        assert (again.added, again.replaced, again.change) == (0, 0, None)

    with bdsresp.connect(tmp_path / "second.db") as second:
        second.import_files([("exported", exported)], skip_bad=skip_bad)
        assert undated(second.export().content) == undated(exported)


@pytest.mark.parametrize("path", FILES)
def test_a_server_gives_back_what_sqlite_does(path, sqlite_store, mysql_url):
    sqlite_store.import_files([path], skip_bad=True)
    with bdsresp.connect(mysql_url) as server:
        server.import_files([path], skip_bad=True)
        assert server.import_files([path], skip_bad=True).files[0].change is None
        assert undated(server.export().content) == undated(sqlite_store.export().content)


def test_every_element_of_the_schema_comes_back():
    """Its stages are numbered at random; put in order, they keep their places on export."""
    root = etree.fromstring(corpus_file(f"stationxml/{RANDOM}").read_bytes())
    for response in root.iter("{*}Response"):
        for number, stage in enumerate(response.iter("{*}Stage"), 1):
            stage.set("number", str(number))
    original = etree.tostring(root)
    assert sum(values_in(original).values()) > 3000
    assert not lost(original, rewritten(original)[0])


def test_backward_epochs_are_refused_without_skip_bad(sqlite_store):
    with pytest.raises(InputError, match=r"line \d+.*ends before it starts"):
        sqlite_store.import_files([corpus_file(f"stationxml/{RANDOM}")])


def test_a_file_without_channels_says_so(sqlite_store):
    report = sqlite_store.import_files([corpus_file(f"stationxml/{NO_CHANNELS}")])
    assert "no-channels" in codes(report.findings)


@pytest.mark.parametrize("path", corpus_files("stationxml", without=[RANDOM]))
def test_our_evaluation_agrees_with_obspys(path, sqlite_store):
    sqlite_store.import_files([path])
    for (*id, _, _), other in by_epoch(path.read_bytes()).items():
        start = other.start_date.datetime if other.start_date else None
        mine = sqlite_store.response(ChannelId(*id), at=start)
        expected = obspy_or_nothing(other)
        if expected is not None:
            # Ours is per SI unit, and ObsPy's is per millibar.
            per_si = 0.01 if mine.stages[0].input_units == "mbar" else 1
            np.testing.assert_allclose(mine.evaluate(band(other)), expected * per_si, rtol=1e-6)
        else:
            stages = other.response.response_stages if other.response else []
            assert not stages or len(stages[0].coefficients) > 2
