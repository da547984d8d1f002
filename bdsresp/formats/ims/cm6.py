"""Samples as text: CM6 compression, plain integers, and the checksum of either."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int32]

_ALPHABET = np.frombuffer(
    b"+-0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz", np.uint8
)
_MORE, _NEGATIVE = 32, 16
# The first character holds four bits and each later one five. Decoders work in 32 bits, which a
# seventh character would overflow.
_LIMITS = 2 ** np.arange(4, 30, 5)
_MODULUS = 100_000_000
_WIDTH = 80
_BLOCK = 2**16


def _second_differences(samples: Integers) -> Iterator[NDArray[np.int64]]:
    """Yield the second differences in blocks. The two samples before the first count as 0."""
    before = np.zeros(2, np.int64)
    for first in range(0, len(samples), _BLOCK):
        block = np.concatenate([before, samples[first : first + _BLOCK]])
        before = block[-2:]
        yield np.diff(block, 2)


def fits(samples: Integers) -> bool:
    return all(np.abs(block).max() < _LIMITS[-1] for block in _second_differences(samples))


def compressed(samples: Integers) -> Iterator[bytes]:
    """Yield lines of CM6, many at a time, for samples that `fits` allows."""
    left = np.zeros(0, np.uint8)
    for block in _second_differences(samples):
        sizes = np.abs(block)
        lengths = np.searchsorted(_LIMITS, sizes, "right") + 1
        ends = np.cumsum(lengths)
        # For each character, how many more its value has.
        to_come = np.repeat(ends - 1, lengths) - np.arange(ends[-1])
        codes = (np.repeat(sizes, lengths) >> (5 * to_come)) & 31 | (to_come > 0) * _MORE
        codes[ends - lengths] |= (block < 0) * _NEGATIVE
        left = np.concatenate([left, _ALPHABET[codes]])
        whole = len(left) - len(left) % _WIDTH
        lines, left = left[:whole].reshape(-1, _WIDTH), left[whole:]
        yield np.pad(lines, ((0, 0), (0, 1)), constant_values=ord("\n")).tobytes()
    if len(left):
        yield left.tobytes() + b"\n"


def listed(samples: Integers) -> Iterator[bytes]:
    """Yield lines of the INT form. Six samples always fit in 80 columns."""
    for first in range(0, len(samples), 6):
        yield " ".join(map(str, samples[first : first + 6].tolist())).encode() + b"\n"


def checksum(samples: Integers) -> int:
    """Return the absolute value of a signed running sum that drops whole hundreds of millions.

    The result is the plain sum's remainder, or the modulus less that if the running sum ends
    negative. Its sign changes only when the plain sum passes a multiple of the modulus.
    """
    total = 0
    for first in range(0, len(samples), _BLOCK):
        block = np.fmod(samples[first : first + _BLOCK].astype(np.int64), _MODULUS)
        turns, rest = np.divmod(total % _MODULUS + np.cumsum(block), _MODULUS)
        steps = np.diff(turns, prepend=0)
        events = np.flatnonzero((steps != 0) | (rest == 0))
        negative = steps[events[-1]] < 0 < rest[events[-1]] if len(events) else total < 0
        total = int(rest[-1]) - _MODULUS * bool(negative)
    return abs(total)
