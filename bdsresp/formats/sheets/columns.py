"""The titles that a sheet of calibration results gives its columns."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from bdsresp.formats.csv_table import unescaped

FIGURES = ("calib", "sensitivity", "factor")

_TITLES = {
    "network": "network net networkcode",
    "station": "station sta stationcode",
    "location": "location loc locationcode locid locationid auxid",
    "channel": "channel chan cha channelcode channelid channelname component nslc seedid",
    "id": "id",
    "date": "date calibrationdate caldate dateofcalibration measurementdate datetime timestamp",
    "start": "start starttime startdate",
    "time": "time",
    "calib": "calib measuredcalib",
    "calper": "calper period calibrationperiod",
    "sensitivity": "sensitivity sens measuredsensitivity",
    "factor": "factor calibrationfactor",
    "frequency": "frequency freq calibrationfrequency sensitivityfrequency",
    "units": "units unit inputunits calibrationunits",
    "in_spec": "inspec",
    "reported_in_spec": "reportedinspec",
    "note": "note notes comment comments remark remarks",
}
_ROLES = {word: role for role, words in _TITLES.items() for word in words.split()}
_UNIT = re.compile(r"(.*?)\s*(?:\((.*)\)|\[(.*)\]|(?:,|\s/|\sin)\s+(?!spec)(.+))\s*", re.I | re.S)
_LONGEST_TITLE = 200


class Column(NamedTuple):
    """A sheet's column. `role` is empty for an unknown one. `unit` is what the title states."""

    title: str
    role: str
    unit: str


def column_of(cell: object) -> Column:
    title = " ".join(unescaped("" if cell is None else str(cell)).split())[:_LONGEST_TITLE]
    name, unit = title, ""
    if match := _UNIT.fullmatch(title):
        name, unit = match[1], match[2] or match[3] or match[4] or ""
    return Column(title, _ROLES.get(re.sub(r"[\W_]", "", name.lower()), ""), unit.strip())


def is_header(cells: Sequence[object]) -> bool:
    """Return whether a row names a figure, and a channel or a date to go with it.

    A response table has `frequency` and may have `sensitivity`, but has neither of those.
    """
    roles = {column_of(cell).role for cell in cells if isinstance(cell, str)}
    if {"calib", "calper"} <= roles or {"frequency", "units", "factor"} <= roles:
        return True
    return bool(roles & {*FIGURES} and roles & {"channel", "station", "id", "date", "start"})
