"""Stages that differ from a known one only in gain, normalisation factor and roots.

Each sensor of one model has its own calibration, in text that is otherwise the same.
"""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bdsresp.model.channel import Stage
from bdsresp.model.filters import PoleZero

_MEASURED = re.compile(
    rb"(<(?:\w++:)?(Real|Imaginary|NormalizationFactor|Value)(?: [^<>]*+)?(?<!/)>)"
    rb"([-+.\deE]++)(?=<)"
)


class Measured(NamedTuple):
    """A stage's text without those numbers, and the numbers with the names of their elements."""

    form: bytes
    names: list[bytes]
    numbers: list[bytes]


def measured(source: bytes) -> Measured:
    parts = _MEASURED.split(source)
    numbers = parts[3::4]
    parts[3::4] = [b""] * len(numbers)
    return Measured(b"\0".join(parts), parts[2::4], numbers)


def is_pattern(stage: Stage, found: Measured) -> bool:
    """Whether each number found is the one that `varied` takes it for."""
    roots, names = stage.filter, [b"Value"]
    if isinstance(roots, PoleZero):
        count = len(roots.zeros) + len(roots.poles)
        names = [b"NormalizationFactor", *[b"Real", b"Imaginary"] * count, b"Value"]
        if roots.a0 is None or 0 < found.form.find(b"Pole>") < found.form.rfind(b"Zero>"):
            return False
    return found.names == names and stage.gain is not None and "#foreign" not in repr(stage.extra)


def varied(pattern: Stage, found: Measured) -> Stage | None:
    """Nothing if a number is faulty, which the parser will then report with its line."""
    try:
        *shape, gain = numbers = list(map(float, found.numbers))
    except ValueError:
        return None
    if not all(map(math.isfinite, numbers)):
        return None
    filter = pattern.filter
    if isinstance(filter, PoleZero):
        roots, zeros = np.array(shape[1:], float).view(complex), len(filter.zeros)
        filter = replace(filter, a0=shape[0], zeros=roots[:zeros], poles=roots[zeros:])
    return replace(pattern, gain=gain, filter=filter)
