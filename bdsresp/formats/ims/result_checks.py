"""Comparing what a calibration result message states with the responses that come with it."""

import math
import re
from dataclasses import dataclass, field
from decimal import Decimal
from fnmatch import fnmatchcase
from typing import NamedTuple

from bdsresp.formats.base import Reading
from bdsresp.formats.text import as_number
from bdsresp.model import limits
from bdsresp.model.findings import Place

RESULT_KEYWORDS = ("STA_LIST", "CHAN_LIST", "CALIBRATE_RESULT", "IN_SPEC", "CALIB", "CALPER")
# However few digits a figure has, no more than this is attributed to rounding.
_MOST_ROUNDING = 0.05
_ADVICE = "keep it as a measurement with `calibration import`"


class _Cal2(NamedTuple):
    place: Place
    values: dict[str, float | None]


@dataclass
class Result:
    """A calibration result. `entries` has the line number and the text after each keyword.

    `envelope` has what its message stated above it, such as TIME_STAMP or an earlier STA_LIST.
    """

    envelope: dict[str, str]
    entries: dict[str, tuple[int, str]] = field(default_factory=dict)
    responses: list[_Cal2] = field(default_factory=list)

    def text(self, keyword: str) -> str:
        return self.entries.get(keyword, (0, ""))[1]

    def names(self, place: Place) -> bool:
        assert place.channel
        codes = {"STA_LIST": place.channel.station, "CHAN_LIST": place.channel.channel}
        return all(
            any(fnmatchcase(code.upper(), each) for each in re.split(r"[\s,]+", listed.upper()))
            for keyword, code in codes.items()
            if (listed := self.text(keyword))
        )


class ResultChecks:
    """Collects a file's result lines and CAL2 lines, which may come in either order."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self.results: list[Result] = []
        self._envelope: dict[str, str] = {}

    def add_envelope(self, keyword: str, line: str) -> None:
        """Record a line that applies to the rest of its message."""
        if keyword == "BEGIN":
            self._envelope = {}
        elif keyword in ("TIME_STAMP", "REF_ID", "STA_LIST"):
            self._envelope[keyword] = " ".join(line.split()[1:])[:80]

    def add_line(self, number: int, line: str) -> None:
        keyword, _, value = " ".join(line.split()).partition(" ")
        keyword = keyword.upper()
        last = self.results[-1] if self.results else None
        opens = keyword in ("STA_LIST", "CHAN_LIST") and last and "CALIB" in last.entries
        if last is None or opens or keyword in last.entries:
            self.results.append(Result(dict(self._envelope)))
            place = self._reading.place(number)
            limits.enforce(len(self.results), limits.IGNORED_LINES, "calibration results", place)
        self.results[-1].entries[keyword] = number, value[:80]

    def add_response(self, place: Place, calib: float | None, calper: float | None) -> None:
        if result := self.result_of(place):
            result.responses.append(_Cal2(place, {"CALIB": calib, "CALPER": calper}))

    def result_of(self, place: Place) -> Result | None:
        """Return the latest result that names a response's channel, or else the latest."""
        recent = self.results[:-200:-1]
        return next((each for each in recent if each.names(place)), recent[0] if recent else None)

    def report(self) -> None:
        for result in self.results:
            if result.responses:
                for response in result.responses:
                    self._compare(result, response)
            elif lines := [
                result.entries[k][0] for k in RESULT_KEYWORDS[3:] if k in result.entries
            ]:
                stated = ", ".join(f"{k} {text}".strip() for k, (_, text) in result.entries.items())
                message = f"a calibration result with no response after it is not used: {stated}"
                place = self._reading.place(min(lines))
                self._reading.findings.warning("result-not-used", message, place, _ADVICE)

    def _compare(self, result: Result, response: _Cal2) -> None:
        findings = self._reading.findings
        if (verdict := result.text("IN_SPEC")) and verdict.upper() not in ("YES", "Y", "TRUE"):
            findings.warning(
                "result-out-of-spec",
                f"the operator reports IN_SPEC {verdict.upper()}, and the response is read anyway",
                response.place._replace(line=result.entries["IN_SPEC"][0]),
                f"make sure that it should come into force, or {_ADVICE}",
            )
        for keyword, value in response.values.items():
            if (stated := result.text(keyword)) and not rounds_to(value, stated.split()[0]):
                used = "none" if value is None else f"{value:.9g}"
                findings.warning(
                    "result-differs",
                    f"the result states {keyword} {stated}, but CAL2 has {used}, which is used",
                    response.place._replace(line=result.entries[keyword][0]),
                )


def rounds_to(value: float | None, word: str) -> bool:
    """Return whether `word` may be `value` rounded to the digits that it shows."""
    stated = as_number(word)
    if value is None or stated is None:
        return False
    last_digit = 10.0 ** int(Decimal(repr(stated)).normalize().as_tuple().exponent)
    if plain := re.fullmatch(r"[+-]?\d*\.(\d+)", word):
        last_digit = 10.0 ** -len(plain[1])
    rounding = min(0.51 * last_digit, _MOST_ROUNDING * abs(value))
    return math.isclose(value, stated, rel_tol=1e-3, abs_tol=rounding)
