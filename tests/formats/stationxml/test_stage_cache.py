"""Reading with the stage cache gives what reading everything through lxml does."""

import dataclasses
import re
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bdsresp.formats import xml_stream
from bdsresp.formats.stationxml import stage_cache
from bdsresp.formats.stationxml.read_stages import StageReader
from bdsresp.model.errors import InputError
from tests.corpus import corpus_files
from tests.formats.stationxml import documents as d


def plain(value):
    """Every field, whether or not the model's equality counts it. -0.0 is not 0.0."""
    if dataclasses.is_dataclass(value):
        return {each.name: plain(getattr(value, each.name)) for each in dataclasses.fields(value)}
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    return repr(value) if isinstance(value, float) else value


def outcome(content, *, enabled, skip_bad=False):
    with patch.object(stage_cache, "ENABLED", enabled):
        try:
            channels, findings = d.channels_of(content, skip_bad=skip_bad)
        except InputError as error:
            return str(error)
    return plain(channels), [str(each) for each in findings]


def assert_same_either_way(content, **options):
    assert outcome(content, enabled=True, **options) == outcome(content, enabled=False, **options)


# The parser meets the second channel's first stage before the first channel is cached.
@pytest.mark.parametrize(("enabled", "parsed"), [(True, 3), (False, 10)])
def test_the_switch_decides_how_many_stages_are_parsed(enabled, parsed):
    channels = (d.channel(d.sensor(value=n) + d.fir(), code=f"BH{n}") for n in range(1, 6))
    with patch.object(StageReader, "_stage", autospec=True, side_effect=StageReader._stage) as spy:
        read, _ = outcome(d.document("".join(channels)), enabled=enabled)
    assert [each["stages"][0]["gain"] for each in read] == ["1.0", "2.0", "3.0", "4.0", "5.0"]
    assert spy.call_count == parsed


@pytest.mark.parametrize("path", corpus_files("stationxml"))
def test_the_corpus_reads_the_same(path):
    content = path.read_bytes()
    assert_same_either_way(content, skip_bad=True)
    # A file with one channel has nothing to repeat, so it gets a second with other numbers.
    if first := re.search(rb"<Channel .*?</Channel>", content, re.DOTALL):
        other = re.sub(
            rb"(<(?:Value|Real|Imaginary|NormalizationFactor)\b[^>]*>-?)", rb"\g<1>1", first[0]
        )
        assert_same_either_way(content.replace(first[0], first[0] * 2 + other, 1), skip_bad=True)


NUMBERS = st.one_of(
    st.floats(allow_nan=False, allow_infinity=False).map(repr),
    st.sampled_from(["0", "-0", "+.5", "5.", "1E+3", "007", "1e-400", " 2 ", "1.5D+03", "&#49;2"]),
    st.sampled_from(["1e999", "1e", "-", "1.2.3", "", "NaN", "1<!-- 9 -->2", "<![CDATA[3]]>"]),
)
# Each of these could make a regular expression take one number for another.
ODDITIES = (
    ("<StageGain>", "<!-- <Value>7</Value> --><StageGain>"),
    ("<StageGain>", "<!-- </Stage> --><StageGain>"),
    ("</Stage>", "<x:Value>7</x:Value></Stage>"),
    ("</Stage>", "<x:Stage a='1'></x:Stage></Stage>"),
    ("</StageGain>", "<Value>7</Value></StageGain>"),
    ("</PolesZeros>", "<Zero><Real>1</Real><Imaginary>2</Imaginary></Zero></PolesZeros>"),
    ("<Pole ", "<Zero><Real>1</Real><Imaginary>2</Imaginary></Zero><Pole "),
    ("<Pole ", "<Pole><Imaginary>3</Imaginary><Real>-4</Real></Pole><Pole "),
    ("<Real>", '<Real plusError="0.5" minusError="0.25">'),
    ("<Real>", '<Real unit="a>b">'),
    ("<Real>", "<Real\n>"),
    ("<Imaginary>0</Imaginary>", "<Imaginary/>"),
    ("<NormalizationFactor>8.8623</NormalizationFactor>", ""),
    ("<InputUnits>", "<Description>&lt;Value>7&lt;</Description><InputUnits>"),
    ("</FIR>", "<x:NumeratorCoefficient>7</x:NumeratorCoefficient></FIR>"),
    ("<NumeratorCoefficient>", '<NumeratorCoefficient i="9">'),
    (' number="1"', ' number="x"'),
    (' number="2"', ' number="2" xmlns="urn:other"'),
    ("\n", "\r\n"),
    ("\n", ""),
)
NUMBER = re.compile(r'(<(?:Value|Real|Imaginary|\w*Factor|Numerator\w+)(?:\s|\w+="[^"]*")*>)[^<]*')


@st.composite
def files(draw):
    """Channels of one make, some with other numbers, in text that is written oddly."""
    stages = d.sensor() + d.fir() + f'<Stage number="3">{d.gain(2)}</Stage>'
    for old, new in draw(st.lists(st.sampled_from(ODDITIES), max_size=2)):
        stages = stages.replace(old, new)
    places, channels = list(NUMBER.finditer(stages)), []
    for number in range(draw(st.integers(2, 5))):
        text = stages
        chosen = draw(st.sets(st.sampled_from(places), max_size=2))
        for place in sorted(chosen, key=lambda each: -each.start()):
            text = text[: place.end(1)] + draw(NUMBERS) + text[place.end() :]
        copies = ["{0}", "{0}", "{0}<x:Old>{0}</x:Old>"] + ["<!--{0}-->{0}"] * ("--" not in text)
        text = draw(st.sampled_from(copies)).format(text)
        channels.append(d.channel(d.sensitivity() + text, code=f"BH{number}"))
    content = d.document("".join(channels))
    if draw(st.booleans()):
        content = re.sub(r"<(/?)(?=[A-Z]\w*[\s>/])", r"<\1s:", content).replace(
            "xmlns=", "xmlns:s="
        )
    return content


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(files(), st.booleans(), st.sampled_from([2**19, 2**19, 1500, 701]))
def test_generated_files_read_the_same(content, skip_bad, chunk):
    with patch.object(xml_stream, "_CHUNK", chunk):
        assert_same_either_way(content, skip_bad=skip_bad)
