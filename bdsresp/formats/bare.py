"""What the readers of files with few labels share: the input unit, and a table from its rows."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from bdsresp.formats.base import Reading
from bdsresp.model.errors import InputError
from bdsresp.model.filters import Floats, Table
from bdsresp.model.findings import Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.terms import option
from bdsresp.model.units import rate_unit, same_unit, unit


def input_units(stated: str, named: ChannelId, reading: Reading, place: Place) -> str:
    """Return the file's unit, else the user's, else Pa for a pressure channel, else m."""
    if stated and reading.units and not same_unit(stated, reading.units):
        message = (
            f"the file states its input as {stated}, so {option('units', reading.units)} is "
            "not used"
        )
        reading.findings.warning("units-ignored", message, place)
    channel = reading.channel if reading.channel.channel else named
    return stated or reading.units or ("Pa" if channel.measures_pressure else "m")


def in_base_unit(value: float, words: str, base: str, reading: Reading, place: Place) -> float:
    """Convert `value` to Hz, s or m by the unit that begins `words`, unless they are a remark."""
    tokens = re.sub(r"[()\[\],;]", " ", re.split("[#!]", words)[0]).split()
    for count in (3, 2, 1):
        name = " ".join(tokens[:count])
        given = rate_unit(name) if base == "Hz" else unit(name)
        if given.base == base:
            if given.scale != 1:
                message = f"{value:g} {name} is read as {value * given.scale:g} {base}"
                reading.findings.info("units-converted", message, place)
            return float(f"{value * given.scale:.15g}") if given.scale != 1 else value
    if tokens and (given.description or not re.match(r"\s*[(\[][^\W\d]{5}", words)):
        raise InputError(f"{words.strip()[:40]!r} is not a unit that converts to {base}", place)
    return value


def table_of(rows: Floats, lines: Sequence[int], reading: Reading, phase_units: str = "") -> Table:
    """Build a table from rows of frequency, amplitude, phase and two errors, read at `lines`.

    `phase_units` is what the file says of its phase column; the user's option overrides it.
    """
    for column, what in enumerate(("frequency", "amplitude")):
        if (negative := np.flatnonzero(rows[:, column] < 0)).size:
            raise InputError(
                f"the {what} is negative: the columns must be Hz, linear amplitude and phase",
                reading.place(lines[negative[0]]),
            )
    place = reading.place(lines[0] if lines else None)
    frequency, amplitude, phase, amplitude_errors, phase_errors = _ascending(rows, lines, reading).T
    if len(frequency) < 2:
        raise InputError("a table needs rows at two frequencies or more", place)
    if not amplitude.any():
        raise InputError("every amplitude in the table is zero", place)
    phase_units = reading.phase_units or phase_units
    if phase_units == "radians":
        with np.errstate(over="ignore"):
            phase, phase_errors = np.degrees(phase), np.degrees(phase_errors)
    elif not phase_units and 0 < np.abs(phase).max() <= math.pi + 0.01:
        reading.findings.warning(
            "phase-maybe-radians",
            "the phase stays within ±π, so it may be in radians; it was read as degrees",
            place,
            f"say which with {option('phase_units', 'radians')} or "
            f"{option('phase_units', 'degrees')}",
        )
    return Table(frequency, amplitude, phase, amplitude_errors, phase_errors)


def _ascending(rows: Floats, lines: Sequence[int], reading: Reading) -> Floats:
    steps = np.sign(np.diff(rows[:, 0]))
    if (steps > 0).all():
        return rows
    if (steps < 0).all():
        return rows[::-1]
    if (start := _second_table_start(rows[:, 0].tolist(), lines)) is not None:
        raise InputError(
            f"the frequencies start again at {rows[start, 0]:g} Hz: two tables in one, or "
            "two files joined? Split them, or sort the rows",
            reading.place(lines[start]),
        )
    order = np.argsort(rows[:, 0], kind="stable")
    ordered = rows[order]
    repeats = np.flatnonzero(np.diff(ordered[:, 0]) == 0) + 1
    differing = [i for i in repeats if (ordered[i, 1:3] != ordered[i - 1, 1:3]).any()]
    monotonic = (steps >= 0).all() or (steps <= 0).all()
    # In a column that is otherwise in order, a repeat is a frequency printed with too few digits.
    if differing and not monotonic:
        index = differing[0]
        raise InputError(
            f"{ordered[index, 0]:g} Hz has other values at line {lines[order[index - 1]]}: "
            "two tables in one, or two files joined? Split them",
            reading.place(lines[order[index]]),
        )
    if not monotonic:
        turn = int(np.flatnonzero(steps * steps[steps != 0][0] < 0)[0]) + 1
        message = "the frequencies are out of order, so the rows were sorted"
        reading.findings.warning("rows-sorted", message, reading.place(lines[turn]))
    if repeats.size:
        message = "a frequency is repeated; only its first row is kept"
        reading.findings.warning("row-repeated", message, reading.place(lines[order[repeats[0]]]))
    return np.delete(ordered, repeats, axis=0)


def _second_table_start(frequency: list[float], lines: Sequence[int]) -> int | None:
    """Return where a second run of ordered rows begins, unless rows are only out of place."""
    starts, directions = [0], [0]
    for at, (before, after) in enumerate(pairwise(frequency), 1):
        step = (after > before) - (after < before)
        if step * directions[-1] < 0:
            starts.append(at)
            directions.append(0)
        else:
            directions[-1] = directions[-1] or step
    shortest = min(end - start for start, end in pairwise([*starts, len(frequency)]))
    # Shuffled rows make short runs.
    if shortest < (2 if directions in ([1, 1], [-1, -1]) else 3):
        return None
    for at, (first, second) in zip(starts[1:], pairwise(directions), strict=True):
        a, b, c, d = (first * value for value in frequency[at - 2 : at + 2])
        is_one_row = first == second and (a < c or b < d)
        has_gap = lines[at] - lines[at - 1] > lines[at + 1] - lines[at]
        if has_gap or not is_one_row:
            return at
    return None
