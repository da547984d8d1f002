"""Checks of an existing BDS's rows, and with them of the blob layout that we inferred."""

from collections import Counter
from typing import Any

import numpy as np

from bdsresp.db import boap
from bdsresp.db.rows import RESPONSES, Row
from bdsresp.db.site_rows import calibration_from
from bdsresp.db.stage_rows import stage_from
from bdsresp.db.timeline import segments
from bdsresp.model.errors import InputError
from bdsresp.model.filters import Coefficients, Complexes, Filter, PoleZero, Table
from bdsresp.model.findings import Finding, Findings, Place, Severity
from bdsresp.model.terms import option

# Bytes read at the wrong offset or in the wrong order give numbers far outside these.
_SMALLEST, _LARGEST = 1e-100, 1e50


class LegacyChecker:
    """Checks the rows of an existing BDS.

    `undecodable` is the severity of a row that cannot be read.
    """

    def __init__(self, findings: Findings, undecodable: Severity, *, zeros_first: bool) -> None:
        self._findings, self._severity, self._zeros_first = findings, undecodable, zeros_first
        self.undecodable = 0
        # The pole-zero rows, by whether they are physical as read and the other way round.
        self._votes: Counter[tuple[bool, bool]] = Counter()

    def checked(self, rows: list[Row]) -> list[Row]:
        """Check one channel's rows, and return them as they are to be stored."""
        unique: dict[tuple[object, ...], Row] = {}
        for row in rows:
            # MySQL's keys ignore trailing spaces.
            key = (row.table, row.start, row.end, row.values.get("stage"))
            if twin := unique.pop((*key, row.values["name"].rstrip()), None):
                message = f"{twin.label} is left out: id {row.id} has the same key, and is later"
                self._findings.warning("row-repeated", message, _place(row))
            unique[*key, row.values["name"].rstrip()] = self._checked_row(row)
        overlaps = Findings()
        segments([row for row in unique.values() if row.has_readable_times], overlaps)
        self._findings += [
            Finding(each.code, Severity.WARNING, each.message, each.place, each.advice)
            for each in dict.fromkeys(overlaps)
        ]
        return list(unique.values())

    def verdict(self) -> str | None:
        """Return the evidence that poles and zeros are swapped, or None if they seem not to be."""
        against, agreeing = self._votes[False, True], self._votes[True, False]
        if against <= agreeing:
            return None
        other = option("zeros_first", not self._zeros_first)
        return (
            f"poles and zeros seem to be swapped: {against} of {self._votes.total()} pole-zero "
            f"rows are physical only with {other}, and {agreeing} only without"
        )

    def _checked_row(self, row: Row) -> Row:
        def repaired(code: str, message: str) -> None:
            self._findings.warning(code, f"{row.label}: {message}", _place(row))

        try:
            row = _swapped(row) if self._zeros_first else row
            row.require_readable_times()
            if row.table != RESPONSES:
                calibration_from(row.values)
            elif fault := self._fault(stage_from(row.values, repaired).filter):
                self._findings.warning("unphysical", f"{row.label} {fault}", _place(row))
        except InputError as error:
            self.undecodable += 1
            message = f"{row.label} cannot be decoded: {error.message}"
            advice = "it is copied unchanged, and its epoch is not exported until it is corrected"
            self._findings.append(Finding("bad-row", self._severity, message, _place(row), advice))
        return row

    def _fault(self, filter: Filter | None) -> str | None:
        if isinstance(filter, PoleZero):
            fault = _pole_fault(filter.poles, filter.domain)
            self._votes[not fault, not _pole_fault(filter.zeros, filter.domain)] += 1
            return fault or _absurd(filter.poles, filter.zeros)
        if isinstance(filter, Table):
            if (filter.frequency < 0).any() or (filter.amplitude < 0).any():
                return "has a negative frequency or amplitude"
            return _absurd(filter.frequency, filter.amplitude, filter.phase)
        if isinstance(filter, Coefficients):
            if len(filter.a) and not len(filter.b):
                return "has a denominator but no numerator"
            return _absurd(filter.b, filter.a)
        return None


def _pole_fault(poles: Complexes, domain: str) -> str | None:
    if domain == "D":
        return "has poles on or outside the unit circle" if (abs(poles) >= 1).any() else None
    if (poles == 0).any():
        return "has poles at the origin"
    return "has poles in the right half-plane" if (poles.real > 0).any() else None


def _absurd(*arrays: Any) -> str | None:
    sizes = np.abs(np.concatenate(arrays))
    if ((sizes > _LARGEST) | ((sizes > 0) & (sizes < _SMALLEST))).any():
        return "has numbers too large or too small to be an instrument's"
    return None


def _swapped(row: Row) -> Row:
    if row.values.get("type", "").strip().lower() != "polezero":
        return row
    data = boap.encode(boap.decode("PoleZero", row.values["data"])[::-1])
    return row._replace(values=row.values | {"data": data})


def _place(row: Row) -> Place:
    return Place(channel=row.key, epoch=row.epoch, stage=row.values.get("stage"))
