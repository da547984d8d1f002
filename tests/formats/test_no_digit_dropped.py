"""No digit outside a comment is dropped without a finding, in any text format."""

import re
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bdsresp.model.errors import InputError
from tests.formats.ims.samples import MESSAGE
from tests.formats.spellings import EXAMPLES
from tests.pipeline import read_blocks
from tests.samples import channel_xml, xml

SAMPLES = {
    **{path.name: path.read_text() for path in sorted(EXAMPLES.glob("XX.*"))},
    "ims": MESSAGE,
    "sac": "Vault sensor\nZEROS 3\n0.0 0.0\nPOLES 2\n-4.44 4.44\n-4.44 -4.44\nCONSTANT 1.5e+09\n",
    "idc": "theoretical 1 sensor paz\n2.5e+03 1.0\n1\n-4.5 0.0\n0\n"
    "theoretical 2 filter fir\n40.0 2\n2\n0.25\n0.75\n0\ntheoretical 3 filter delay\n0.125\n",
    "csv": "Vault sensor\nFrequency (Hz),Amplitude,Phase\n0.5,1.25e+03,80.5\n2.0,2500.5,-95.25\n",
    "xml": xml(channel_xml())[1].decode(),
}
# Comments, and the words that label the data, introduce it or name its type.
NOT_DATA = re.compile(
    r"""^[ ]*[#*(].* | ^B\d{3}F\d\d[ ]+[A-Z][^:\n]*:
      | (?<=[ ]{4})[A-D]([ ]\[.*\])?$ | <\w+FunctionType>[^<]*</\w+>
      | ^(BEGIN|MSG_TYPE|MSG_ID|DATA_TYPE|STOP).* | \nFrequency.* | <Created>.*?> | <[^>]*>""",
    re.MULTILINE | re.VERBOSE,
)


def outcome(content):
    blocks, findings = read_blocks(content)
    return blocks, {(each.code, each.message) for each in findings}


@cache
def places(name):
    """The offsets at which a word begins or ends, and those within a number."""
    text = SAMPLES[name]
    comments = {
        at
        for match in NOT_DATA.finditer(text)
        for at in range(match.start() + 1, match.end() + (match[0][0] != "<"))
    }
    edges = {at for match in re.finditer(r"[^\s,<>]+|[<>]", text) for at in match.span()}
    numbers = re.finditer(r"(?<![\w.])-?\d+\.\d+([eE][+-]\d+)?", text)
    within = {at for match in numbers for at in range(match.start() + 1, match.end())}
    return sorted(edges - comments), sorted(within - comments)


def is_accounted_for(name, changed, *, may_differ):
    """Whether a changed file is refused, draws a new finding, or is read with the change."""
    blocks, findings = outcome(SAMPLES[name])
    try:
        new_blocks, new_findings = outcome(changed)
    except InputError:
        return True
    return bool(new_findings - findings) or (new_blocks != blocks) == may_differ


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=120, derandomize=True, deadline=None)
@given(st.data())
def test_added_digits_are_read_refused_or_reported(name, data):
    text, at = SAMPLES[name], data.draw(st.sampled_from(places(name)[0]))
    digits = data.draw(st.sampled_from(["7", "7391", "7.25", "E+03", "7.5 3.5 9.5", "times 10"]))
    gap = data.draw(st.sampled_from([" ", "\n"]))
    assert is_accounted_for(name, text[:at] + gap + digits + gap + text[at:], may_differ=True)


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=120, derandomize=True, deadline=None)
@given(st.data())
def test_a_number_split_by_a_space_never_passes_for_another(name, data):
    text, at = SAMPLES[name], data.draw(st.sampled_from(places(name)[1]))
    assert is_accounted_for(name, f"{text[:at]} {text[at:]}", may_differ=False)
