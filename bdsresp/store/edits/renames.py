"""Giving stations and channels other codes, for all time or from a date."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime

from bdsresp.db.rows import CHANNELS, NETWORKS, STATIONS, Row, Values, dump_extra, load_extra
from bdsresp.db.rowset import RowSet
from bdsresp.db.timeline import touches
from bdsresp.formats.css.arrays import array_columns, with_reference
from bdsresp.model.annotations import with_source_id
from bdsresp.model.errors import ConflictError, InputError, ResponseError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import BEGINNING, FOREVER, Epoch
from bdsresp.store.edits.spans import dated_rows
from bdsresp.store.query.calibrations import baselines_of


def rename(
    rowsets: Sequence[RowSet],
    names: Mapping[ChannelId, ChannelId],
    start: datetime | None,
    findings: Findings,
) -> None:
    """Move the rows of each key of `names`, from `start` on, to the row set of its new name."""
    by_key = {rowset.key: rowset for rowset in rowsets}
    for old, new in names.items():
        if start and old.channel and old != new:
            _warn_of_new_baseline(by_key[old], start, findings)
    # All rows leave before any arrives, since a new name may be the old one of another channel.
    leaving = {old: _take(by_key[old], start) for old, new in names.items() if old != new}
    for old, rows in leaving.items():
        target = by_key[names[old]]
        for row in rows:
            _require_room(target, row)
        target.rows += [_renamed(row, target.key) for row in rows]


def has_rows_from(rowset: RowSet, start: datetime) -> bool:
    return any(row.epoch.end > start for row in dated_rows(rowset))


def is_array_reference(rows: Iterable[Row]) -> bool:
    """Return whether a station's rows make it the reference point of an array."""
    places = ((row, _place_in_array(row)) for row in rows)
    return any(each["statype"] == "ar" or each["refsta"] == row.key.station for row, each in places)


def rename_reference(station: RowSet, old: str, new: str, start: datetime | None) -> None:
    """Make an array's element follow its reference station to a new code."""

    def renamed(values: Values) -> Values:
        return values | {"extra": dump_extra(with_reference(load_extra(values["extra"]), new))}

    span = Epoch(start or BEGINNING, FOREVER)
    rows = [row for row in station.within(STATIONS, span) if _place_in_array(row)["refsta"] == old]
    station.rewrite(rows, span, renamed)


def _place_in_array(row: Row) -> Mapping[str, object]:
    try:
        return array_columns(load_extra(row.values["extra"]))
    except InputError:
        return array_columns({})


def _warn_of_new_baseline(rowset: RowSet, start: datetime, findings: Findings) -> None:
    """Warn if the calibration that sets a shape's baseline stays behind under the old name."""
    in_force = baselines_of(rowset.key, rowset.rows, Findings()).at(start)
    if not (in_force and in_force[1].scaled_by and (stated := in_force[0].calibration)):
        return
    with suppress(ResponseError, ArithmeticError):
        if round(drift := in_force[1].ratio(stated) - 1, 4):
            findings.warning(
                "baseline-restarted",
                f"the calibration is {drift:+.2%} from its baseline, and under the new name it "
                "becomes the baseline",
                Place(channel=rowset.key, epoch=Epoch(start, FOREVER)),
                "add that to later deviations, or rename the channel for all time",
            )


def _take(rowset: RowSet, start: datetime | None) -> list[Row]:
    """Remove and return the rows from `start` on. An earlier measurement keeps the old name."""
    whole = [row for row in rowset.rows if start is None or row.epoch.start >= start]
    rowset.remove(whole)
    if start is None:
        return whole
    later = Epoch(start, FOREVER)
    cut = [row for row in dated_rows(rowset) if row.epoch.overlaps(later)]
    rowset.remove_interval(cut, later)
    return whole + [Row.new(r.table, r.key, r.epoch.intersection(later), r.values) for r in cut]


def _require_room(target: RowSet, row: Row) -> None:
    for stored in target.rows:
        if row.is_measured or stored.is_measured:
            is_taken = stored.is_measured == row.is_measured and stored.epoch == row.epoch
        else:
            is_taken = touches(row.epoch, stored.epoch)
        if is_taken:
            raise ConflictError(
                f"{row.key} cannot take this name, which is in use at that time: close or delete "
                "what is stored under it, or choose another",
                Place(channel=target.key, epoch=row.epoch.intersection(stored.epoch)),
            )


def _renamed(row: Row, key: ChannelId) -> Row:
    values, old = row.values, _source_id(row.key)
    if row.table in (CHANNELS, NETWORKS, STATIONS) and old in str(values["extra"]):
        extra = with_source_id(load_extra(values["extra"]), old, _source_id(key))
        values = values | {"extra": dump_extra(extra)}
    return Row(row.table, key, row.start, row.end, values)


def _source_id(key: ChannelId) -> str:
    """Return the FDSN source identifier, such as `FDSN:IU_ANMO_00_B_H_Z`."""
    codes = [key.network, key.station] if key.station else [key.network]
    if key.channel:
        codes += [key.location, *(key.channel if len(key.channel) == 3 else [key.channel])]
    return "FDSN:" + "_".join(codes)
