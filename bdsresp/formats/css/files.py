"""The response files that rows name, each read once while it is in use."""

import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bdsresp.formats import idc
from bdsresp.formats.base import Reading
from bdsresp.formats.css.database import Database
from bdsresp.formats.css.tables import Row
from bdsresp.model.channel import Calibration, Stage
from bdsresp.model.filters import Table
from bdsresp.model.findings import Findings, Place
from bdsresp.model.stage_cache import MOST_CACHED
from bdsresp.model.terms import option


class MissingError(Exception):
    """The database lacks something that an epoch needs, so that epoch is skipped."""


class ResponseFile(NamedTuple):
    """A parsed file. Only one with our own comments states its `units` and `calibration`."""

    stages: tuple[Stage, ...]
    units: str
    calibration: Calibration | None


class ResponseFiles:
    def __init__(self, database: Database, reading: Reading) -> None:
        self._database, self._reading = database, reading
        self._cache: dict[Path, ResponseFile] = {}
        self._reported: set[Path] = set()

    def named_by(self, table: str, row: Row) -> ResponseFile:
        path = self._database.path_in(table, row)
        if path is None:
            raise MissingError(f"the {table} row names no response file")
        if path not in self._cache:
            written = f"{row.text('dir') or '.'}/{row.text('dfile')}"
            if not self._database.may_read(path):
                raise MissingError(
                    f"the response file {written} is outside the database's folder, where only "
                    "`bdsresp import` and `bdsresp convert` of a folder look"
                )
            if not os.path.isfile(path):
                raise MissingError(f"the response file {written} is missing")
            if len(self._cache) >= MOST_CACHED:
                del self._cache[next(iter(self._cache))]
            self._cache[path] = self._read(path)
        return self._cache[path]

    def _read(self, path: Path) -> ResponseFile:
        with self._database.open(path) as source:
            reading = Reading(source, phase_units=self._reading.phase_units)
            (block,) = idc.read(reading)
        (channel,) = block.channels
        stages, findings = list(channel.stages), reading.findings
        if any(finding.code == "phase-maybe-radians" for finding in findings):
            stages, findings = _with_phase_units(stages, findings, reading.place())
        if path not in self._reported:
            self._reported.add(path)
            self._reading.findings += findings
        units = channel.input_units if channel.id.station else ""
        stages[0] = replace(stages[0], input_units="")
        return ResponseFile(tuple(stages), units, channel.calibration)


def _with_phase_units(
    stages: list[Stage], findings: Findings, place: Place
) -> tuple[list[Stage], Findings]:
    """Decide for one response file whether its phases are in degrees or radians.

    A database mixes the two, so no one option suits all its files.
    """
    tables = [stage.filter for stage in stages if isinstance(stage.filter, Table)]
    if any(np.abs(each.phase).max() > np.pi + 0.01 for each in tables):
        return stages, findings
    if not any(map(_is_in_radians, tables)):
        return stages, findings
    for index, stage in enumerate(stages):
        if isinstance(table := stage.filter, Table):
            phase, errors = np.degrees(table.phase), np.degrees(table.phase_errors)
            stages[index] = replace(stage, filter=replace(table, phase=phase, phase_errors=errors))
    revised = Findings(each for each in findings if each.code != "phase-maybe-radians")
    revised.warning(
        "phase-read-as-radians",
        "the phase stays within ±π and follows the amplitude's slope only as radians, so it is "
        "read as radians",
        place,
        f"if it is in degrees, say so with {option('phase_units', 'degrees')}",
    )
    return stages, revised


def _is_in_radians(table: Table) -> bool:
    """Return whether a table's phase fits the slope of its amplitude only as radians.

    An analogue filter's phase is near a quarter turn for each power of f in its amplitude.
    """
    usable = (table.frequency > 0) & (table.amplitude > 0)
    if usable.sum() < 10:
        return False
    with np.errstate(all="ignore"):
        slope = np.diff(np.log(table.amplitude[usable])) / np.diff(np.log(table.frequency[usable]))
        phase = table.phase[usable][1:]
        # Only a rising amplitude counts: a falling one may be a FIR filter's, which has no phase.
        rising = (slope > 0.5) & (slope < 6)
        if rising.sum() < 5:
            return False
        # Doubling the angles makes a reversed polarity fit too.
        misfit = 2 * (phase[rising] - slope[rising] * np.pi / 2)
        moves = np.abs(phase[rising]).max() > 0.5
        return bool(moves and np.median(np.cos(misfit)) > 0.5)
