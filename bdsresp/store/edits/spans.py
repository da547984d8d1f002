"""The stretch of time that an edit is for, and the rows in force over it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime

from bdsresp.db.rows import CALIBRATION, RESPONSES, Row, Values
from bdsresp.db.rowset import Ledger
from bdsresp.db.site_rows import placement_values
from bdsresp.db.timeline import Piece, pieces, timeline
from bdsresp.model.channel import Channel
from bdsresp.model.errors import InputError, NotFoundError, UsageError
from bdsresp.model.findings import Findings, Place, Severity
from bdsresp.model.times import FOREVER, TICK, Epoch, TimeLike, parse_time, short_time
from bdsresp.store.query.not_found import listed

# Picks out the rows that hold the value being edited.
Subject = Callable[[Row], bool]


@dataclass(frozen=True)
class When:
    """The whole epoch in force `at` a time, or from `start` to `end`, or the current epoch."""

    at: datetime | None = None
    start: datetime | None = None
    end: datetime | None = None

    @classmethod
    def of(cls, at: TimeLike | None, start: TimeLike | None, end: TimeLike | None) -> "When":
        when = cls(optional_time(at), optional_time(start), optional_end(end))
        if when.at and (when.start or when.end):
            raise UsageError("give either an epoch (--at) or an interval (--start, --end)")
        if when.start and when.end:
            require_length(Epoch(when.start, when.end))
        return when

    def pieces(self, ledger: Ledger, subject: Subject) -> list[Piece]:
        """The channel's epochs, cut to this time.

        With a start alone, the edit holds until what it replaces would have ended.
        """
        if self.start is None:
            only = piece_at(ledger, self.end - TICK if self.end else self.at)
            return [Piece(Epoch(only.epoch.start, self.end or only.epoch.end), only.rows)]
        span = Epoch(self.start, self.end or FOREVER)
        found = within(ledger, span)
        if not found:
            raise _no_epoch(ledger, f"from {span}")
        if self.end is None:
            count = 1
            while count < len(found) and _goes_on(found[count - 1], found[count], subject):
                count += 1
            del found[count:]
        return found


def optional_time(time: TimeLike | None) -> datetime | None:
    return None if time is None else min(parse_time(time), FOREVER)


def optional_end(time: TimeLike | None) -> datetime | None:
    is_open = isinstance(time, str) and time.strip().lower() == "open"
    return FOREVER if is_open else optional_time(time)


def require_length(epoch: Epoch) -> Epoch:
    if epoch.is_empty:
        raise UsageError(f"the epoch {epoch} does not end after it starts")
    return epoch


def epochs_of(ledger: Ledger) -> list[Piece]:
    return pieces(ledger.rows, Findings())


def within(ledger: Ledger, span: Epoch) -> list[Piece]:
    met = (piece for piece in epochs_of(ledger) if piece.epoch.overlaps(span))
    return [Piece(piece.epoch.intersection(span), piece.rows) for piece in met]


def piece_at(ledger: Ledger, at: datetime | None) -> Piece:
    """The epoch in force at a time; by default the current one, else the latest."""
    found, instant = epochs_of(ledger), Epoch.instant(at or "now")
    for piece in found:
        if piece.epoch.overlaps(instant):
            return piece
    if at is None and found:
        return found[-1]
    raise _no_epoch(ledger, f"at {short_time(instant.start)}")


def _no_epoch(ledger: Ledger, when: str) -> NotFoundError:
    dates = [str(piece.epoch) for piece in epochs_of(ledger)]
    hint = f": it has {listed(dates)}" if dates else ""
    return NotFoundError(f"{ledger.key} has no epoch {when}{hint}")


def _goes_on(earlier: Piece, later: Piece, subject: Subject) -> bool:
    if earlier.epoch.end != later.epoch.start:
        return False
    first, second = ([row for row in piece.rows if subject(row)] for piece in (earlier, later))
    return bool(first and first == second) or _instrument(earlier) == _instrument(later)


def _instrument(piece: Piece) -> dict[object, object]:
    """All that a piece says but where the sensor stands."""
    placement = placement_values(None, None)
    found: dict[object, object] = {}
    for row in piece.rows:
        if row.table == RESPONSES:
            found[row.values["stage"]] = row.values
        elif row.table == CALIBRATION:
            found[row.table] = row.values | placement
        elif row.values.get("sensor") or row.values["extra"]:
            found[row.table] = (row.values.get("sensor"), row.values["extra"])
    return found


def row_of(piece: Piece, table: str, stage: int | None = None) -> Row | None:
    return next((row for row in piece.rows if role(row) == (table, stage)), None)


def role(row: Row) -> tuple[str, object]:
    """Two rows of one role must not overlap."""
    return row.table, row.values["name"] if row.is_measured else row.values.get("stage")


def channel_of(ledger: Ledger, piece: Piece) -> Channel:
    """In stored form. A row that cannot be read is an error."""
    findings = Findings()
    for channel in timeline(ledger.key, piece.rows, findings, piece.epoch):
        return replace(channel, epoch=piece.epoch)
    bad = next(each for each in findings if each.severity is Severity.ERROR)
    raise InputError(f"{bad.message}; {bad.advice}", bad.place)


def dated_rows(ledger: Ledger) -> list[Row]:
    """The rows that make the epochs."""
    return [row for row in ledger.rows if not (row.is_measured or row.epoch.is_empty)]


def put(
    ledger: Ledger, table: str, stage: int | None, changes: Iterable[tuple[Piece, Values | None]]
) -> None:
    """Give one role new values, or none, over each piece. One stored row stays one row."""
    runs: list[tuple[Epoch, Row | None, Values | None]] = []
    for piece, values in changes:
        span, old = piece.epoch, row_of(piece, table, stage)
        if values == (old.values if old else None):
            continue
        if runs and runs[-1][0].end == span.start and runs[-1][1:] == (old, values):
            span = Epoch(runs.pop()[0].start, span.end)
        runs.append((span, old, values))
    for span, _, values in runs:
        ledger.carve([row for row in dated_rows(ledger) if role(row) == (table, stage)], span)
        if values is not None:
            ledger.add(table, span, values)


def undated_rows(ledger: Ledger) -> list[Row]:
    """The rows that would make epochs, if their times could be read."""
    return [row for row in dated_rows(ledger) if not row.has_readable_times]


def untangle(ledger: Ledger, findings: Findings) -> None:
    """Trim rows that plain SQL left overlapping to the times at which they are in force.

    The later row wins an overlap, so cutting one in two could otherwise change the winner.
    """
    rows = dated_rows(ledger)
    in_force: dict[int, list[Epoch]] = {id(row): [] for row in rows}
    for piece in epochs_of(ledger):
        for row in piece.rows:
            in_force[id(row)].append(piece.epoch)
    for row in rows:
        hidden = row.epoch.without(in_force[id(row)])
        if hidden and ledger.key.channel:
            ledger.remove([row])
            left = row.epoch.without(hidden)
            for epoch in left:
                ledger.add(row.table, epoch, row.values)
            rest = "now holds only where it was in force" if left else "is removed whole"
            (findings.info if left else findings.warning)(
                "overlap-trimmed",
                f"{row.label} lay under a later row, and {rest}",
                Place(channel=ledger.key, epoch=hidden[0], stage=row.values.get("stage")),
            )
