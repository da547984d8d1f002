"""The body of each type of group, as a stage."""

import re
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from bdsresp.formats import text
from bdsresp.formats.bare import table_of
from bdsresp.formats.base import Reading
from bdsresp.model.channel import Stage
from bdsresp.model.errors import InputError
from bdsresp.model.filters import Coefficients, Floats, PoleZero
from bdsresp.model.findings import Place

TYPES = ("paz", "fap", "fir", "iir", "delay")
# The key in a stage's `extra` that marks it as a `delay` group, which not every reader knows.
DELAY_GROUP = "idcDelay"

# A number that would change if the digits after a stray space belonged to it.
_OPEN_ENDED = re.compile(r"[+-]?\d+|.*[eEdD][+-]?\d")


class Line(NamedTuple):
    """A line of a group. `words` are those before any remark, as in `5  Poles`."""

    number: int
    words: list[str]


@dataclass
class Group:
    """A group's header and lines. `stage` holds what the header states."""

    line: int
    type: str
    stage: Stage
    # From a comment above, for Antelope's `iir`, which has no field for it.
    remarked_rate: float | None = None
    body: list[Line] = field(default_factory=list)


def stage_of(group: Group, reading: Reading, phase_units: str) -> Stage:
    body = _Body(group, reading)
    if group.type == "fap":
        stage = _fap(body, phase_units)
    else:
        stage = {"paz": _paz, "fir": _fir, "iir": _iir, "delay": _delay}[group.type](body)
    if body.left:
        raise InputError(
            f"numbers follow the end of the {group.type} group: check its counts", body.next_place
        )
    return stage


class _Body:
    """A group's lines, taken from the top."""

    def __init__(self, group: Group, reading: Reading) -> None:
        self.group, self.reading, self.left = group, reading, group.body

    @property
    def next_place(self) -> Place:
        lines = self.left[:1] or self.group.body[-1:]
        return self.reading.place(lines[0].number if lines else self.group.line)

    def numbers(self, what: str, most: int) -> list[float]:
        place = self.next_place
        if not self.left:
            raise InputError(f"the group ends before {what}: is the file cut short?", place)
        (_, words), *self.left = self.left
        if len(words) > most:
            raise InputError(f"a row of {len(words)} numbers is where {what} should be", place)
        return [text.number(word, what, place) for word in words]

    def counted(self, what: str, widths: tuple[int, ...]) -> tuple[Floats, list[int]]:
        """Read a count and its rows.

        Return them, zero-padded to the widest, and their line numbers.
        """
        place, word = self.next_place, self.left[0].words[0] if self.left else ""
        self.numbers(f"the count of {what}", 1)
        count = text.count(word, f"the count of {what}", place)
        listed = self._extent(count, widths)
        # A missing root, or a last tap that was cut off, would be a different response.
        forgiven = self.group.type == "fap" or (1 in widths and listed < len(self.left))
        if listed < count - forgiven:
            message = f"{count} {what} are declared, and {listed} follow: is the file cut short?"
            raise InputError(message, place)
        if listed != count:
            message = f"{count} {what} are declared, and the {listed} that follow are used"
            self.reading.findings.warning("row-count", message, place)
        lines, self.left = self.left[:listed], self.left[listed:]
        rows = np.zeros((listed, max(widths)))
        for row, line in zip(rows, lines, strict=True):
            values = self._row(line, what, widths)
            row[: len(values)] = values
        if len({len(line.words) for line in lines}) > 1:
            self._warn_of_wider(lines, rows, what, widths)
        return rows, [line.number for line in lines]

    def _warn_of_wider(
        self, lines: list[Line], rows: Floats, what: str, widths: tuple[int, ...]
    ) -> None:
        """Warn of errors in only some rows, which may be the end of a number split by a space."""
        for line, row in zip(lines, rows, strict=True):
            if len(line.words) > min(widths) and row[min(widths) :].any():
                message = f"only some rows of {what} have more numbers, which are read as errors"
                self.reading.findings.warning("row-width", message, self.reading.place(line.number))
                return

    def _extent(self, count: int, widths: tuple[int, ...]) -> int:
        """Count the rows up to the next count, which is a whole number on a line of its own."""

        def is_count(line: Line) -> bool:
            return len(line.words) == 1 and line.words[0].isdecimal()

        if self.group.type == "fap":
            return len(self.left)
        # Whole taps in one column look like counts, so there the declared count decides.
        if 1 in widths and sum(map(is_count, self.left)) > 1:
            taps = self.left[:count]
            if all(len(line.words) == 1 for line in taps[:1]):
                return len(taps)
        return sum(1 for _ in takewhile(lambda line: not is_count(line), self.left))

    def _row(self, line: Line, what: str, widths: tuple[int, ...]) -> list[float]:
        place = self.reading.place(line.number)
        values = [text.number(word, f"a value among the {what}", place) for word in line.words]
        if len(values) in widths:
            return values
        expected = " or ".join(map(str, widths))
        message = f"a row of {what} has {len(values)} numbers, not {expected}"
        if len(values) < min(widths) or any(values[1:]) or _OPEN_ENDED.fullmatch(line.words[0]):
            raise InputError(message, place)
        message += "; all but the first are 0, so it has only one reading"
        self.reading.findings.warning("row-width", message, place)
        return values[:1]


def _paz(body: _Body) -> Stage:
    return replace(body.group.stage, filter=_roots(body))


def _roots(body: _Body) -> PoleZero:
    """Read A0, the poles and the zeros. Antelope puts the normalisation frequency after A0."""
    place = body.next_place
    a0, *rest = body.numbers("the normalisation factor", 2)
    if not a0:
        message = "the normalisation factor is 0, so 1 is used: calib sets the scale"
        body.reading.findings.warning("a0-zero", message, place)
    if rest:
        message = "the number after the normalisation factor is read as its frequency in Hz"
        body.reading.findings.info("frequency-read", message, place)
    poles, pole_errors = body.counted("poles", (2, 4))[0].view(np.complex128).T
    zeros, zero_errors = body.counted("zeros", (2, 4))[0].view(np.complex128).T
    at = rest[0] if rest and rest[0] > 0 else None
    return PoleZero(poles, zeros, "A", a0 or 1.0, at, pole_errors, zero_errors)


def _fap(body: _Body, phase_units: str) -> Stage:
    # Four numbers among rows of three are a split number; in every row, an amplitude error.
    four = {len(line.words) for line in body.left[1:]} == {4}
    rows, lines = body.counted("rows", (4, 5) if four else (3, 5))
    return replace(body.group.stage, filter=table_of(rows, lines, body.reading, phase_units))


def _sampled(body: _Body) -> Stage:
    """Read the input sample rate.

    Antelope follows it with the decimation and a delay in samples.
    """
    place = body.next_place
    stated = body.numbers("the sample rate", 3)
    rate, decimation, delay, *_ = *stated, 0.0, 0.0
    if len(stated) > 1 and not decimation:
        message = "the decimation after the sample rate is 0, so it is taken as unknown"
        body.reading.findings.warning("value-unknown", message, place)
    if rate < 0 or not (0 <= decimation < 2**31 and decimation.is_integer()):
        raise InputError(
            "the sample rate is negative, or the decimation is not a whole number", place
        )
    return replace(
        body.group.stage,
        sample_rate=rate or None,
        decimation=int(decimation) or None,
        delay=delay / rate if rate else 0.0,
    )


def _fir(body: _Body) -> Stage:
    stage = _sampled(body)
    above, _ = body.counted("coefficients", (1, 2))
    place = body.next_place
    below = body.counted("denominator coefficients", (1, 2))[0] if body.left else above[:0]
    if len(below) > 1 or (below[:, 0] != 1).any():
        body.reading.findings.warning(
            "denominator-convention",
            "the denominator is read as Σ d·z^−k, as in SEED, where SAC reads 1 − Σ d·z^−k",
            place,
            "plot the response to see that it is the one meant",
        )
    taps = Coefficients(above[:, 0], below[:, 0], b_errors=above[:, 1], a_errors=below[:, 1])
    return replace(stage, filter=taps)


def _iir(body: _Body) -> Stage:
    """Read an `iir` group.

    Antelope's is a `paz` in the z plane, perhaps after a rate line. Others are like a `fir`.
    """
    widths = [len(line.words) for line in body.left]
    if widths[:1] == [1] and max(widths) < 4:
        return _fir(body)
    has_rate = widths[1:2] == [2] or (widths[2:3] == [1] and body.left[1].words != ["0"])
    stage = _sampled(body) if has_rate else body.group.stage
    if not stage.sample_rate and body.group.remarked_rate:
        stage = replace(stage, sample_rate=body.group.remarked_rate)
        message = f"the iir group's sample rate, {stage.sample_rate:g} Hz, is taken from a comment"
        body.reading.findings.info("derived", message, body.reading.place(body.group.line))
    return replace(stage, filter=replace(_roots(body), domain="D"))


def _delay(body: _Body) -> Stage:
    place = body.next_place
    (delay,) = body.numbers("the delay", 1)
    if delay:
        message = "the delay is kept as a stage's estimated delay, which does not enter the phase"
        body.reading.findings.info("delay-not-applied", message, place)
    return replace(body.group.stage, delay=delay, extra={DELAY_GROUP: True})
