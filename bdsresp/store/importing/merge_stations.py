"""Merging a file's network and station epochs into the stored ones.

Nearly every file repeats its network and station, each worded slightly differently. So without
`replace` the stored description stays, and only a station at another position is a conflict.
"""

from bdsresp.db.rows import NETWORKS, STATIONS, Row, Values, dump_extra, load_extra
from bdsresp.db.rowset import RowSet
from bdsresp.db.site_rows import network_from, station_from
from bdsresp.formats.precision import precision_of
from bdsresp.formats.registry import Format
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.station import DOCUMENT, NETWORK_STARTS, Station
from bdsresp.model.terms import option
from bdsresp.model.times import Epoch
from bdsresp.store.importing.comparison.exported_stations import ExportedStations
from bdsresp.store.importing.comparison.fields import fields_of, is_within, patched
from bdsresp.store.importing.conflicts import node_changes, node_values
from bdsresp.store.importing.epoch_bounds import with_stored_times
from bdsresp.store.importing.parsed_file import Node, ParsedFile

# Degrees and metres: what the formats' printed digits may differ by.
_ROUNDING = {"latitude": 1e-4, "longitude": 1e-4, "elevation": 1.0}


def stated_nodes(
    rowset: RowSet,
    parsed: ParsedFile,
    stations: ExportedStations,
    findings: Findings,
    *,
    replace: bool,
) -> dict[Epoch, Values]:
    """Return the epochs that a file gives a station or network, as `restated_nodes` does."""
    place = Place(parsed.name, channel=rowset.key)
    given = _one_for_each_epoch(parsed.nodes[rowset.key], place, findings)
    return restated_nodes(rowset, given, parsed.format, stations, replace)


def restated_nodes(
    rowset: RowSet,
    given: dict[Epoch, Values],
    format: Format,
    stations: ExportedStations,
    replace: bool,
) -> dict[Epoch, Values]:
    """Return a file's epochs, with the stored value wherever the file has nothing new."""
    fields, stated = precision_of(format), {}
    for written, values in given.items():
        (epoch,) = with_stored_times([written], rowset.rows, fields.station_tick or fields.tick)
        matching = [row for row in rowset.rows if _coincides(row.epoch, epoch)]
        matching.sort(key=lambda row: (row.epoch != epoch, row.epoch.start != epoch.start))
        if not rowset.rows:
            if real := _without_placeholders(rowset.key, epoch, values, format, stations):
                stated[epoch] = real
            continue
        if matching:
            values = _without_needless_network(rowset.key, values, stations)
        merged = [
            _with_news(row, values, format, stations, replace=replace)
            for row in (matching if epoch.is_all_time else matching[:1])
        ]
        # SEED does not date its networks.
        same = [row for row, new in zip(matching, merged, strict=False) if new == row.values]
        if same and epoch.is_all_time:
            stated[same[0].epoch] = same[0].values
        else:
            stated[epoch] = merged[0] if merged else values
    return stated


def _without_needless_network(key: ChannelId, values: Values, stations: ExportedStations) -> Values:
    """Drop a station's record of its network epoch, unless the network has several epochs."""
    own = load_extra(values["extra"]).get(NETWORK_STARTS)
    if own is None or (len(starts := stations.network_starts(key)) > 1 and starts.issuperset(own)):
        return values
    return patched(values, {("extra", NETWORK_STARTS): None})


def _with_news(
    row: Row, values: Values, format: Format, stations: ExportedStations, *, replace: bool
) -> Values:
    if _essence(row.values) == _essence(values):
        return row.values
    try:
        node: Node = station_from(row) if row.key.station else network_from(row)
        if isinstance(node, Station):
            node = stations.with_lent_position(row.key, node, values["latitude"])
        return node_changes(values, row.values, node, format).applied(row.values, replace=replace)
    except InputError:
        return values


def _without_placeholders(
    key: ChannelId, epoch: Epoch, values: Values, format: Format, stations: ExportedStations
) -> Values | None:
    """Return None for what an export makes up where channels have no station or network."""
    extra = load_extra(values["extra"]).keys() - {DOCUMENT, NETWORK_STARTS}
    is_bare = not (values["description"] or extra) and (
        values["name"] in ("", key.station) if key.station else epoch.is_all_time
    )
    if not (is_bare and stations.has_channels(key)):
        return values
    if not key.station:
        return None
    blank, made_up = node_values(Station("")), stations.placeholder(key, values["latitude"])
    values = patched(values, {("extra", NETWORK_STARTS): None})
    merged = node_changes(values, blank, made_up, format).applied(blank, replace=False)
    return None if merged == blank else merged


def merge_nodes(
    rowset: RowSet,
    parsed: ParsedFile,
    stated: dict[Epoch, Values],
    findings: Findings,
    *,
    replace: bool,
) -> list[tuple[Epoch, Row]]:
    """Return the conflicts: each epoch of the file with a stored row at another position."""
    table = STATIONS if rowset.key.station else NETWORKS
    place = Place(parsed.name, channel=rowset.key)
    matched = {
        row.epoch
        for row in rowset.rows
        if row.epoch in stated and _essence(row.values) == _essence(stated[row.epoch])
    }
    ours: set[Epoch] = set(matched)
    conflicts = []
    for epoch, values in stated.items():
        if epoch in matched:
            continue
        matching = [r for r in rowset.rows if _coincides(r.epoch, epoch) and r.epoch not in ours]
        moved = [row for row in matching if stands_elsewhere(row.values, values)]
        at = place._replace(epoch=epoch)
        refines = matching and all(_is_refined(row, epoch, values) for row in matching)
        if not (parsed.format.whole_site or (refines and matching[0].epoch == epoch)):
            _add_where_missing(rowset, table, epoch, values, matching)
            if moved:
                message = "the file puts the station elsewhere; its stored position is kept"
                findings.warning("station-kept", message, at, "move it with `site set`")
        elif epoch.is_all_time and any(not row.epoch.is_all_time for row in matching):
            _report_kept(matching, values, at, findings, "")
        elif replace or moved or refines or not matching:
            conflicts += [(epoch, row) for row in moved]
            rowset.remove_interval(
                [row for row in matching if not _is_same_epoch(row.epoch, epoch)], epoch
            )
            rowset.remove(row for row in matching if _is_same_epoch(row.epoch, epoch))
            rowset.add(table, epoch, values)
            ours.add(epoch)
        else:
            _add_where_missing(rowset, table, epoch, values, matching)
            _report_kept(
                matching, values, at, findings, f"take the file's with {option('replace', True)}"
            )
    return conflicts


def add_missing_nodes(rowset: RowSet, stated: dict[Epoch, Values]) -> None:
    """Add the file's epochs where the store has none, and leave the stored ones alone."""
    table = STATIONS if rowset.key.station else NETWORKS
    for epoch, values in stated.items():
        matching = [row for row in rowset.rows if _coincides(row.epoch, epoch)]
        _add_where_missing(rowset, table, epoch, values, matching)


def _one_for_each_epoch(nodes: list[Node], place: Place, findings: Findings) -> dict[Epoch, Values]:
    stated: dict[Epoch, Values] = {}
    for node in nodes:
        values = node_values(node)
        first = stated.setdefault(node.epoch, values)
        if _contradicts(_essence(values), _essence(first)):
            message = "the file describes this epoch twice, in different ways; the first is kept"
            findings.warning("description-repeated", message, place._replace(epoch=node.epoch))
    return stated


def _essence(values: Values) -> Values:
    try:
        extra = load_extra(values["extra"])
    except InputError:
        return values
    extra.pop(DOCUMENT, None)
    return values | {"extra": dump_extra(extra)}


def _contradicts(old: Values, new: Values) -> bool:
    """Return whether `new` changes or drops anything that `old` states, and does not only add."""
    try:
        return not is_within(fields_of(old), fields_of(new))
    except InputError:
        return True


def _coincides(stored: Epoch, epoch: Epoch) -> bool:
    return stored == epoch or stored.overlaps(epoch)


def _is_same_epoch(stored: Epoch, epoch: Epoch) -> bool:
    """Return whether the file restates the stored epoch, perhaps closed or newly dated."""
    return stored.start == epoch.start or stored.is_all_time


def _is_refined(row: Row, epoch: Epoch, values: Values) -> bool:
    """Return whether the file holds all that the stored row does, and more."""
    same_dates = row.epoch == epoch or row.epoch.is_all_time
    return same_dates and not _contradicts(_essence(row.values), _essence(values))


def stands_elsewhere(stored: Values, values: Values) -> bool:
    return any(
        isinstance(stored.get(name), float)
        and values[name] is not None
        and abs(stored[name] - values[name]) > rounding
        for name, rounding in _ROUNDING.items()
    )


def _add_where_missing(
    rowset: RowSet, table: str, epoch: Epoch, values: Values, matching: list[Row]
) -> None:
    if not (matching and epoch.is_all_time):
        for gap in epoch.without(row.epoch for row in rowset.rows):
            rowset.add(table, gap, values)


def _report_kept(
    matching: list[Row], values: Values, at: Place, findings: Findings, advice: str
) -> None:
    what = "station" if at.channel and at.channel.station else "network"
    if any(_contradicts(_essence(values), _essence(row.values)) for row in matching):
        message = f"the file describes the {what} differently; the stored description is kept"
        findings.warning(f"{what}-kept", message, at, advice)
    elif advice and not any(row.epoch == at.epoch for row in matching):
        message = f"the file dates the {what} differently; the stored epochs are kept"
        findings.info(f"{what}-kept", message, at, advice)
