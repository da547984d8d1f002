"""The `data` column: two hex digits a byte of a BOAP serialisation.

BEAM does not publish this layout. It is inferred from BDS's documented waveform serialisation:
little-endian, no padding, a 32-bit unsigned count before each array, 64-bit floats.
"""

import struct
from collections.abc import Sequence

import numpy as np

from bdsresp.model.errors import InputError
from bdsresp.model.filters import Floats

# For each type, its arrays in order and the floats in one item of each.
LAYOUTS = {
    "PoleZero": {"poles": 2, "zeros": 2},
    "FAP": {"rows": 3},
    "FIR": {"b": 2, "a": 2},
    "Polynomial": {"coefficients": 2},
}


def encode(arrays: Sequence[Floats]) -> str:
    """Encode arrays as a blob in hex. Each array has a row for each item."""
    parts = (struct.pack("<I", len(each)) + each.astype("<f8").tobytes() for each in arrays)
    return b"".join(parts).hex()


def decode(type: str, digits: str) -> list[Floats]:
    """Decode a blob into arrays.

    Either letter case and either byte order is accepted, provided that the blob is used up exactly.
    """
    try:
        blob = bytes.fromhex(digits)
    except ValueError:
        raise InputError("the blob is not hex digits in pairs") from None
    for order in "<>":
        arrays = _arrays(blob, order, LAYOUTS[type])
        if arrays is not None:
            return arrays
    raise InputError(f"the blob's {len(blob)} bytes do not hold a {type} in either byte order")


def _arrays(blob: bytes, order: str, layout: dict[str, int]) -> list[Floats] | None:
    arrays, offset = [], 0
    for width in layout.values():
        if offset + 4 > len(blob):
            return None
        (count,) = struct.unpack_from(order + "I", blob, offset)
        offset += 4
        if offset + 8 * width * count > len(blob):
            return None
        arrays.append(np.frombuffer(blob, order + "f8", width * count, offset).reshape(-1, width))
        offset += 8 * width * count
    return arrays if offset == len(blob) else None
