"""Any damage gives a result or a clear error."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bdsresp.model.errors import InputError
from tests.formats.seed.volumes import EXAMPLE
from tests.pipeline import read_blocks, read_channels, write_channels

_DATALESS = write_channels(read_channels(EXAMPLE)[0], "dataless")[0]
SAMPLES = {"RESP": EXAMPLE.read_bytes(), "SEED": _DATALESS.rstrip()}
both = pytest.mark.parametrize("format", SAMPLES)


def meaningful(format):
    return [at for at, byte in enumerate(SAMPLES[format]) if byte not in b" -"]


@both
def test_a_file_cut_anywhere_is_refused_or_gives_no_wrong_number(format):
    (whole,) = read_blocks(SAMPLES[format])[0][0].channels
    refused = 0
    for at in meaningful(format)[::3]:
        try:
            blocks, _ = read_blocks(SAMPLES[format][:at], format)
        except InputError as error:
            assert str(error).startswith("sample")
            refused += 1
            continue
        for stage in (
            stage for block in blocks for each in block.channels for stage in each.stages
        ):
            original = whole.stages[stage.number - 1]
            assert stage.gain in (None, original.gain)
            assert stage.gain is None or stage.filter == original.filter
    assert refused > 100


@both
@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(data=st.data())
def test_changed_bytes_give_a_result_or_an_input_error(format, data):
    content = bytearray(SAMPLES[format])
    values = st.sampled_from(b"0159 ~-+.E\n\0\xff#:B") | st.integers(0, 255)
    changes = st.tuples(st.sampled_from(meaningful(format)), values)
    for at, value in data.draw(st.lists(changes, min_size=1, max_size=4)):
        content[at] = value
    with suppress(InputError):
        blocks, _ = read_blocks(bytes(content), format)
        assert blocks
