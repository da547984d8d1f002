"""The rows of a sheet as measurements."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from bdsresp.formats.csv_table import unescaped
from bdsresp.formats.sheets.cells import DateOrder, Numbers, read_date, with_clock
from bdsresp.formats.sheets.columns import FIGURES, Column, column_of, is_header
from bdsresp.formats.sheets.tables import Cells, Table
from bdsresp.model.channel import Calibration
from bdsresp.model.errors import InputError, ResponseError, UsageError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import MAIN, ChannelId, blank_location, parse_fields
from bdsresp.model.measurement import MEASURED, Measurement
from bdsresp.model.terms import option
from bdsresp.model.units import is_counts, rate_unit, ratio_units, unit
from bdsresp.transfer.calibration import from_factor, sensitivity

_NUMERIC = (*FIGURES, "calper", "frequency")
# The columns of `calibration list --csv` that are worked out, and so not read back.
_DERIVED = re.compile(r"end|deviation|in_spec|baseline_start|band_\w+")
_VERDICTS = {
    **dict.fromkeys(("yes", "y", "true", "1", "pass", "passed", "ok"), True),
    **dict.fromkeys(("no", "n", "false", "0", "fail", "failed"), False),
}
_TOTAL = re.compile(r"(grand |sub)?totals?:?|(sum|mean|average|median):?", re.IGNORECASE)
_EMPTY = ("-", "–", "n/a", "na", "null", "none", "#n/a")
# Two figures of one row may differ by this much, as when one is rounded to three digits.
_ROUNDING = 0.005
_NOTE_CHARACTERS = 10_000


@dataclass
class SheetOptions:
    """Values for results that lack them. Bad rows are added to `findings` as errors."""

    date: datetime | None = None
    date_order: DateOrder | None = None
    has_channel: bool = False
    findings: Findings = field(default_factory=Findings)


def measurements(table: Table, options: SheetOptions) -> Iterator[Measurement]:
    (line, header), *rows = table.rows
    reader = _RowReader(table, header, Place(table.name, line), options)
    skipped = 0
    for line, cells in rows:
        place = Place(table.name, line)
        if reader.is_remark(cells):
            if not is_header(cells):
                first = next(cell for cell in cells if cell is not None)
                message = f"skipped, as it holds no result: {str(first)[:60]!r}"
                options.findings.warning("text-ignored", message, place)
        elif reader.is_in_force(cells):
            skipped += 1
        else:
            try:
                yield reader.measurement(cells, place)
            except (InputError, UsageError) as error:
                options.findings.error("bad-input", error.message, place)
    if skipped:
        message = f"{skipped} rows named {MAIN} are skipped: they are not measurements"
        options.findings.info("rows-skipped", message, Place(table.name))


class _RowReader:
    def __init__(self, table: Table, header: Cells, place: Place, options: SheetOptions) -> None:
        self._options, self._header = options, header
        self._columns = [column_of(cell) for cell in header]
        self._titles = {column.title.lower(): i for i, column in enumerate(self._columns)}
        self._is_ours = {"reported_in_spec", "deviation", "name"} <= self._titles.keys()
        self._index, self._others = self._assign(place)
        self._require_columns(place)
        numeric = [self._index[role] for role in _NUMERIC if role in self._index]
        cells = (row[i] for _, row in table.rows[1:] for i in numeric if i < len(row))
        self._numbers = Numbers(cells, table.delimiter)
        if titles := [self._columns[i].title for i in self._others if self._columns[i].title]:
            message = f"these columns are kept in each result's note: {', '.join(titles)}"
            options.findings.info("columns-noted", message, place)

    def _assign(self, place: Place) -> tuple[dict[str, int], list[int]]:
        """Return the index of each role, and those of the columns that go into the note."""
        index: dict[str, int] = {}
        others = []
        for number, column in enumerate(self._columns):
            title = column.title.lower()
            if self._is_ours and (_DERIVED.fullmatch(title) or title in ("name", "source")):
                continue
            if not column.role or (column.role == "note" and "note" in index):
                others.append(number)
            elif column.role in index:
                first = self._columns[index[column.role]].title
                message = f"the columns {first!r} and {column.title!r} mean the same: rename one"
                raise InputError(message, place)
            else:
                index[column.role] = number
        for wanted, spares in (
            ("channel", ["id"]),
            ("date", ["start"] if index.keys() & {"date", "start"} else ["time"]),
            ("reported_in_spec", ["in_spec"]),
        ):
            for spare in filter(index.__contains__, spares):
                if index.setdefault(wanted, number := index.pop(spare)) != number:
                    others.append(number)
        return index, sorted(others)

    def _require_columns(self, place: Place) -> None:
        roles, missing = self._index.keys(), []
        if "channel" not in roles and not self._options.has_channel:
            missing.append(f"`channel` (or give {option('channel')})")
        if "date" not in roles and not self._options.date:
            missing.append(f"`date` (or give {option('date')})")
        if not roles & {"calper", "frequency"}:
            missing.append("`calper`" if "calib" in roles else "`frequency`")
        figure = next(role for role in FIGURES if role in roles)
        if figure != "calib" and "units" not in roles and not self._column(figure).unit:
            missing.append("`units`")
        if missing:
            raise InputError(f"the sheet has no column {' and no '.join(missing)}", place)

    def _column(self, role: str) -> Column:
        return self._columns[self._index[role]]

    def _cell(self, cells: Cells, role: str) -> Any:
        cell = _at(cells, self._index.get(role))
        is_code = role in ("network", "station", "location", "channel")
        return None if not is_code and str(cell).lower() in _EMPTY else cell

    def is_remark(self, cells: Cells) -> bool:
        """Return whether a row is a comment, a footer, a total, or the header again."""
        filled = [cell for cell in cells if cell is not None]
        first = _text(filled[0])
        if cells == self._header or (first.startswith("#") and not first[1:2].isupper()):
            return True
        if all(re.fullmatch(r"[-=_:+ ]+", _text(cell)) for cell in filled):
            return True
        if _TOTAL.fullmatch(first) and self._cell(cells, "date") in (None, filled[0]):
            return True
        # A lone cell may also be a channel with no result, or a row that has another delimiter.
        has_id = re.search(r"\b[A-Z0-9]+([.:][A-Z0-9_-]*){2,3}|([;,\t].*){3}", first)
        return len(filled) == 1 and isinstance(filled[0], str) and not has_id

    def is_in_force(self, cells: Cells) -> bool:
        return _text(_at(cells, self._titles.get("name"))).title() == MAIN

    def measurement(self, cells: Cells, place: Place) -> Measurement:
        if len(cells) > len(self._columns):
            raise InputError(
                f"the row has {len(cells)} cells and the header {len(self._columns)}: give each "
                "column a title, and put a number with a decimal comma in quotes"
            )
        values: list[Any] = []
        faults = []
        for read in (self._channel, self._date, self._calibration, self._verdict):
            try:
                values.append(read(cells))
            except (InputError, UsageError) as error:
                faults.append(error.message)
        if faults:
            raise InputError("; ".join(faults))
        (id, states_location), date, calibration, verdict = values
        return Measurement(
            id,
            date,
            calibration,
            verdict,
            self._note(cells),
            states_location=states_location,
            origin=place,
        )

    def _channel(self, cells: Cells) -> tuple[ChannelId, bool]:
        written = _text(self._cell(cells, "channel"))
        if re.search("[.:]", written):
            fields = parse_fields(written)
            if "channel" not in fields:
                raise InputError(f"the channel is {written[:60]!r}: write it as NET.STA.LOC.CHA")
        else:
            fields = {"channel": written}
        for role in ("network", "station", "location"):
            if role in self._index:
                code = re.sub(r"^(\d+)\.0$", r"\1", _text(self._cell(cells, role)))
                code = blank_location(code) if role == "location" else code
                stated = fields.setdefault(role, code)
                if code and stated.upper().lstrip("0") != code.upper().lstrip("0"):
                    raise InputError(f"the {role} is {code[:60]!r}, but the channel is {written}")
        if self._is_ours and (source := _text(_at(cells, self._titles.get("source")))):
            fields["source"] = source
        return ChannelId(**fields), "location" in fields or ":" in written

    def _date(self, cells: Cells) -> datetime:
        if (cell := self._cell(cells, "date")) is None:
            if self._options.date:
                return self._options.date
            raise InputError("the date is missing")
        date, clock = read_date(cell, self._options.date_order), self._cell(cells, "time")
        return date if clock is None else with_clock(date, clock)

    def _number(self, cells: Cells, role: str) -> float | None:
        if (cell := self._cell(cells, role)) is None:
            return None
        cell = cell.removeprefix("'") if isinstance(cell, str) else cell
        value = self._numbers.read(cell, role)
        if not (1e-100 < abs(value) < 1e100 or (role == "frequency" and value == 0)):
            raise InputError(f"{role} is {value:g}, which is out of range")
        if value < 0 and role not in FIGURES:
            raise InputError(f"{role} is {value:g}, and cannot be negative")
        return value

    def _frequency(self, cells: Cells, first: str, second: str) -> float:
        """Return the frequency in Hz from the column `first`, or else from `second`."""
        for role in (first, second):
            if (value := self._number(cells, role)) is not None:
                base, written = "s" if role == "calper" else "Hz", self._column(role).unit
                given = (unit if role == "calper" else rate_unit)(written or base)
                if given.base != base:
                    raise InputError(f"{role} is in {written!r}, not in {base}")
                value *= given.scale
                return float(f"{1 / value:.14g}") if role == "calper" else value
        raise InputError(f"{first} is missing")

    def _calibration(self, cells: Cells) -> Calibration:
        values = {role: v for role in FIGURES if (v := self._number(cells, role)) is not None}
        if not values:
            stated = [role for role in FIGURES if role in self._index]
            raise InputError(f"{' or '.join(stated)} is missing")
        units = _text(self._cell(cells, "units"))
        figures = [
            self._figure(cells, role, value, units if role != "calib" or len(values) == 1 else "")
            for role, value in values.items()
        ]
        for role, other in zip(list(values)[1:], figures[1:], strict=True):
            _require_agreement(next(iter(values)), figures[0], role, other)
        return replace(figures[0], name=MEASURED)

    def _figure(self, cells: Cells, role: str, value: float, units: str) -> Calibration:
        in_title = self._column(role).unit
        quantity = _input_unit(units or in_title, role)
        if units and in_title and unit(_input_unit(in_title, role)) != unit(quantity):
            raise InputError(f"the units are {units[:40]!r}, but the title says {in_title!r}")
        if role != "calib":
            if not quantity:
                raise InputError(f"the units of the {role} are missing")
            factor = value if role == "factor" else 1 / value
            return from_factor(factor, self._frequency(cells, "frequency", "calper"), quantity)
        if not (frequency := self._frequency(cells, "calper", "frequency")):
            raise InputError("calib cannot hold at 0 Hz")
        if not quantity:
            return Calibration(value, frequency, "")
        if unit(quantity).order != 0 and unit(quantity).base != "Pa":
            raise InputError(
                f"calib is displacement or pressure per count, but the units are {quantity!r}: "
                "correct them, or call the column `factor`"
            )
        return from_factor(value, frequency, quantity)

    def _verdict(self, cells: Cells) -> bool | None:
        if not (word := _text(self._cell(cells, "reported_in_spec"))):
            return None
        if word.lower() not in _VERDICTS:
            raise InputError(f"in_spec is {word[:40]!r}, not yes or no")
        return _VERDICTS[word.lower()]

    def _note(self, cells: Cells) -> str:
        parts = [_text(_at(cells, self._index.get("note")))]
        for index in self._others:
            title, value = self._columns[index].title, _text(_at(cells, index))
            if value and (title.lower(), value.title()) != ("name", MEASURED):
                parts.append(f"{title}: {value}" if title else value)
        if len(note := "; ".join(filter(None, parts))) > _NOTE_CHARACTERS:
            raise InputError(f"the note is over the limit of {_NOTE_CHARACTERS:,} characters")
        return note


def _at(cells: Cells, index: int | None) -> Any:
    return cells[index] if index is not None and index < len(cells) else None


def _text(cell: object) -> str:
    if cell is None:
        return ""
    # `="00"` is how a CSV file keeps Excel from dropping a zero.
    return re.sub(r'^="(\w*)"$', r"\1", unescaped(str(cell)))


def _input_unit(written: str, role: str) -> str:
    """Return the input's unit from `m/s` alone, or from counts per `m/s` or `m/s` per count."""
    text = re.sub(r"\s+per\s+", "/", written.strip(), flags=re.IGNORECASE)
    quantity, _, last = text.rpartition("/")
    per_count, per_unit = bool(quantity) and is_counts(last), ratio_units(text)
    if per_count and role != "sensitivity":
        return quantity.strip("() ") if unit(quantity.strip("() ")).description else quantity
    if per_unit and is_counts(per_unit[1]) and role == "sensitivity":
        return per_unit[0]
    if per_count or per_unit or is_counts(text) or len(text) > 60:
        wanted = "counts per unit" if role == "sensitivity" else "units per count"
        raise InputError(f"{role} is in {wanted} of input, not in {written[:60]!r}")
    return text


def _require_agreement(role: str, first: Calibration, other_role: str, other: Calibration) -> None:
    if not first.units:
        units = "Pa" if unit(other.units).base == "Pa" else "nm"
        first = from_factor(first.factor, first.frequency or 0.0, units)
    at = first.frequency or 0.0
    if not math.isclose(at, other.frequency or 0.0, rel_tol=_ROUNDING):
        raise InputError(f"{role} and {other_role} are at different frequencies: keep one of them")
    try:
        ratio = sensitivity(other, first.units, at) * first.factor
    except ResponseError as error:
        raise InputError(f"{role} and {other_role} cannot both hold: {error.message}") from None
    if abs(ratio - 1) > _ROUNDING:
        raise InputError(f"{role} and {other_role} differ by {ratio - 1:.1%}: keep one of them")
