import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bdsresp.db import boap
from bdsresp.model.errors import InputError

# One pole at 1 - 2i and no zeros: 1.0 is 0x3ff0…, and -2.0 is 0xc000….
ONE_POLE = "01000000" + "000000000000f03f" + "00000000000000c0" + "00000000"


def test_the_layout_is_counts_and_little_endian_doubles_in_lower_case():
    assert boap.encode([np.array([[1.0, -2.0]]), np.empty((0, 2))]) == ONE_POLE


@pytest.mark.parametrize("digits", [ONE_POLE.upper(), struct.pack(">I2dI", 1, 1, -2, 0).hex()])
def test_either_case_and_either_byte_order_is_read(digits):
    assert [each.tolist() for each in boap.decode("PoleZero", digits)] == [[[1, -2]], []]


@pytest.mark.parametrize("digits", [ONE_POLE + "00", ONE_POLE[:-2], ONE_POLE[:-1], "ff" * 8, ""])
def test_a_blob_must_be_used_up_exactly(digits):
    with pytest.raises(InputError, match="blob"):
        boap.decode("PoleZero", digits)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(*[st.floats(allow_nan=False)] * 3)))
def test_any_table_decodes_to_the_very_numbers_packed(rows):
    packed = struct.pack("<I", len(rows)) + b"".join(struct.pack("<3d", *row) for row in rows)
    assert boap.decode("FAP", packed.hex())[0].tolist() == [list(row) for row in rows]
