"""The filter that a response blockette, or several that continue one another, describe."""

import math
from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from bdsresp.formats.seed import blockettes as b
from bdsresp.formats.seed.blockettes import Blockette, Group
from bdsresp.model import limits
from bdsresp.model.errors import InputError
from bdsresp.model.filters import Coefficients, Filter, Floats, PoleZero, Polynomial, Table


def filter_of(parts: Sequence[Blockette]) -> Filter:
    first = parts[0]
    values = first.values
    rows = [joined_rows(parts, group) for group in b.groups(first.type)]
    match first.type:
        case b.POLE_ZERO:
            zeros, poles = (np.ascontiguousarray(each).view(complex) for each in rows)
            domain = _letter(first, "domain", "ABD", "transfer function type")
            a0, at = values.get("a0"), values.get("frequency")
            return PoleZero(poles[:, 0], zeros[:, 0], domain, a0, at, poles[:, 1], zeros[:, 1])
        case b.COEFFICIENTS:
            above, below = rows
            # With no coefficients the type says nothing, and is often left blank.
            if not (values.get("domain") or len(above) or len(below)):
                return Coefficients()
            domain = _letter(first, "domain", "ABD", "transfer function type")
            return Coefficients(above[:, 0], below[:, 0], domain, "A", above[:, 1], below[:, 1])
        case b.FIR:
            symmetry = _letter(first, "symmetry", "ABC", "symmetry code")
            return Coefficients.from_listed(rows[0][:, 0], symmetry)
        case b.TABLE:
            frequency, amplitude, amplitude_errors, phase, phase_errors = rows[0].T
            return Table(frequency, amplitude, phase, amplitude_errors, phase_errors)
    return _polynomial(first, rows[0])


def joined_rows(parts: Sequence[Blockette], group: Group) -> Floats:
    rows = [part.values[group.name] for part in parts if group.name in part.values]
    most = limits.TABLE_ROWS if parts[0].type == b.TABLE else limits.COEFFICIENTS
    limits.enforce(sum(map(len, rows)), most, f"{group.name} in a stage")
    if len(rows) == 1:
        return cast(Floats, rows[0])
    return np.concatenate([np.empty((0, len(group.columns))), *rows])


def miscounted(parts: Sequence[Blockette]) -> list[tuple[str, int, int]]:
    """Return the groups, with declared and actual counts, whose rows fit no way of counting.

    A continued blockette declares either its own rows or those of the whole filter.
    """
    wrong = []
    for group in b.groups(parts[0].type):
        listed = [len(part.values.get(group.name, ())) for part in parts]
        declared = [part.values.get(group.count_name, 0) for part in parts]
        if declared != listed and declared[0] != sum(listed):
            whole = declared[0] if declared[0] > listed[0] else sum(declared)
            wrong.append((group.name, whole, sum(listed)))
    return wrong


def _polynomial(blockette: Blockette, rows: Floats) -> Polynomial:
    values = blockette.values
    if values.get("approximation"):
        _letter(blockette, "approximation", "M", "polynomial approximation type")
    per_hertz = math.tau if values.get("frequency_units") == "A" else 1.0
    slowest, fastest, lowest, highest, error = (
        values.get(name) or 0.0
        for name in ("lowest_frequency", "highest_frequency", "lowest", "highest", "maximum_error")
    )
    band = (slowest / per_hertz, fastest / per_hertz)
    return Polynomial(rows[:, 0], rows[:, 1], band, (lowest, highest), error)


def _letter(blockette: Blockette, name: str, allowed: str, what: str) -> Any:
    letter = blockette.values.get(name, "")
    if len(letter) != 1 or letter not in allowed:
        choices = " or ".join(allowed)
        raise InputError(f"the {what} of blockette {blockette.type} is {letter!r}, not {choices}")
    return letter
