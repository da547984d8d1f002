"""Adding, closing, renaming and deleting stations, and renaming channels. Each is one change."""

import os
import tempfile
from collections.abc import Callable
from contextlib import closing
from datetime import datetime

from bdsresp.db.repository import Repository
from bdsresp.db.rows import NETWORKS, STATIONS
from bdsresp.db.rowset import RowSet
from bdsresp.db.site_rows import network_values, station_values
from bdsresp.model.errors import ConflictError, NotFoundError, UsageError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId, blank_location
from bdsresp.model.selection import SelectionLike
from bdsresp.model.station import Network, Station
from bdsresp.model.terms import option
from bdsresp.model.times import ALL_TIME, FOREVER, Epoch, TimeLike, parse_time, short_time
from bdsresp.store.arguments import storable
from bdsresp.store.context import Context
from bdsresp.store.edits import renames, site_values
from bdsresp.store.edits.report import EditReport
from bdsresp.store.edits.site_values import SiteValues
from bdsresp.store.edits.spans import (
    dated_rows,
    epochs_of,
    no_epoch,
    optional_end,
    optional_time,
    require_length,
)
from bdsresp.store.edits.targets import (
    Id,
    Targets,
    channels_under,
    family,
    is_named_in_full,
    new_code,
    selected,
    selection_of,
    station_named,
)
from bdsresp.store.edits.transaction import Options, edit_keys, report_skipped


def add_station(
    context: Context,
    id: Id,
    start: TimeLike,
    end: TimeLike | None,
    values: SiteValues,
    options: Options,
) -> EditReport:
    """Add a station epoch, and its network if that is new. Create the database if it is missing."""
    key = _new_station(id)
    epoch = require_length(Epoch(parse_time(start), optional_end(end) or FOREVER))
    for name in site_values.POSITION:
        if values.get(name) is None:
            raise UsageError(f"a station needs a position: give {option(name)}")
    given = site_values.checked("station", str(key), values)
    described = given.applied_to(station_values(Station(key.station)))

    def targets(repository: Repository) -> Targets:
        return Targets([key, *channels_under(repository, key)], (ChannelId(key.network),))

    def edit(rowsets: list[RowSet], findings: Findings) -> None:
        station, network = rowsets[0], rowsets[-1]
        for row in station.within(STATIONS, epoch):
            if (row.epoch, row.values) == (epoch, described):
                return
            raise ConflictError(
                "the station is stored already: change it with `site set`, or end this epoch with "
                "`station close`",
                Place(channel=key, epoch=row.epoch),
            )
        station.add(STATIONS, epoch, described)
        _add_network(network, [epoch], findings)

    if options.dry_run and not context.database.exists():
        with (
            tempfile.TemporaryDirectory() as folder,
            closing(Context.open(os.path.join(folder, "db"))) as empty,
        ):
            empty.database.create()
            return edit_keys(empty, "station add", targets, edit, options)
    context.database.create()
    return edit_keys(context, "station add", targets, edit, options)


def close_station(context: Context, id: Id, at: TimeLike, options: Options) -> EditReport:
    """End a station and all its channels at a time."""
    key, time = station_named(id), parse_time(at)

    def edit(rowsets: list[RowSet], _: Findings) -> None:
        close_all(rowsets, time, "station")

    summary = f"closed {key} at {short_time(time)}"
    return edit_keys(context, "station close", _family(key), edit, options, summary=summary)


def close_all(rowsets: list[RowSet], time: datetime, level: str) -> None:
    """End all rows of a `station` or `network` at a time. Refuse if an epoch would be lost."""
    for rowset in reversed(rowsets):
        _refuse_later_epochs(rowset, time, level)
        rowset.remove_interval(dated_rows(rowset), Epoch(time, FOREVER))


def delete_station(context: Context, id: Id, options: Options) -> EditReport:
    """Delete every epoch of a station and of its channels."""
    key = station_named(id)

    def edit(rowsets: list[RowSet], _: Findings) -> None:
        for rowset in rowsets:
            rowset.rows = []

    return edit_keys(
        context,
        "station delete",
        _family(key),
        edit,
        options,
        takes_undated=True,
        summary=f"deleted {key}",
    )


def rename_station(
    context: Context, id: Id, to: Id, start: TimeLike | None, options: Options
) -> EditReport:
    """Give a station and its channels another station code, or network code."""
    old, new, time = station_named(id), _new_station(to), optional_time(start)
    if old == new:
        raise UsageError(f"the new name is the old one, {old}: give another")

    def renamed(key: ChannelId) -> ChannelId:
        return key._replace(network=new.network, station=new.station)

    def targets(repository: Repository) -> Targets:
        keys = family(repository, old)
        network = [ChannelId(new.network)] if new.network != old.network else []
        elements = []
        if renames.is_array_reference(repository.rows([old]).get(old, ())):
            stations = repository.keys(selection_of(ChannelId(old.network)), (STATIONS,))
            elements = [key for key in stations if key not in (old, new)]
        return Targets(keys, (*map(renamed, keys), *elements, *network))

    def edit(rowsets: list[RowSet], findings: Findings) -> None:
        own = [rowset for rowset in rowsets if rowset.key[:2] == old[:2]]
        if time and not any(renames.has_rows_from(rowset, time) for rowset in own):
            raise no_epoch(own[0], f"from {short_time(time)}")
        renames.rename(rowsets, {rowset.key: renamed(rowset.key) for rowset in own}, time, findings)
        for rowset in rowsets:
            if rowset.key.station and not rowset.key.channel and old.station != new.station:
                renames.rename_reference(rowset, old.station, new.station, time)
        if new.network != old.network:
            _add_network(rowsets[-1], [row.epoch for row in rowsets[len(own)].rows], findings)

    summary = f"renamed {old} to {new}{_since(time)}"
    return edit_keys(context, "station rename", targets, edit, options, summary=summary)


def rename_channel(
    context: Context,
    id: SelectionLike,
    location: str | None,
    code: str | None,
    start: TimeLike | None,
    options: Options,
) -> EditReport:
    """Give channels another location code or channel code."""
    selection, time = selection_of(id), optional_time(start)
    if location is None and code is None:
        raise UsageError(f"give the new {option('location')} or {option('code')}")
    new_location = location and blank_location(storable(location))
    letters = code and storable(code).strip()
    if new_location:
        new_code(new_location)
    if letters is not None:
        new_code(letters.replace("?", "X"))

    def renamed(key: ChannelId) -> ChannelId:
        return key._replace(
            location=key.location if new_location is None else new_location,
            channel=_with_letters(key, letters) if letters else key.channel,
        )

    names: dict[ChannelId, ChannelId] = {}

    def targets(repository: Repository) -> Targets:
        nonlocal names
        keys = selected(repository, selection).keys
        names = {key: renamed(key) for key in keys if key.channel and selection.accepts(key)}
        return Targets(keys, tuple(names.values()))

    def edit(rowsets: list[RowSet], findings: Findings) -> None:
        if time:
            when = f"from {short_time(time)}"
            own = (rowset for rowset in rowsets if rowset.key in names)
            ended = [rowset for rowset in own if not renames.has_rows_from(rowset, time)]
            for rowset in ended:
                if is_named_in_full(selection, rowset.key):
                    raise no_epoch(rowset, when)
                report_skipped(rowset.key, when, findings)
            if len(ended) == len(names):
                raise NotFoundError(f"no channel of {selection.text} has an epoch {when}")
        renames.rename(rowsets, names, time, findings)

    changes = [f"location {new_location or '--'}"] * (location is not None)
    changes += [f"code {letters}"] * (code is not None)
    summary = f"renamed {selection.text} to {' and '.join(changes)}{_since(time)}"
    return edit_keys(context, "channel rename", targets, edit, options, summary=summary)


def _with_letters(key: ChannelId, letters: str) -> str:
    """Return the new channel code, in which `?` stands for the old code's letter."""
    if "?" in letters[len(key.channel) :]:
        raise UsageError(f"{key} has no letter for each ? of {letters}: write the code out")
    return "".join(key.channel[i] if each == "?" else each for i, each in enumerate(letters))


def _since(time: datetime | None) -> str:
    return f" from {short_time(time)}" if time else ""


def _family(key: ChannelId) -> Callable[[Repository], Targets]:
    return lambda repository: Targets(family(repository, key))


def _new_station(id: Id) -> ChannelId:
    key = station_named(id)
    return ChannelId(new_code(key.network), new_code(key.station))


def _add_network(network: RowSet, station_epochs: list[Epoch], findings: Findings) -> None:
    """Store a network that is new. Warn if a stored one does not last as long as its station."""
    if not network.rows:
        network.add(NETWORKS, ALL_TIME, network_values(Network(network.key.network)))
    elif any(each.without(row.epoch for row in network.rows) for each in station_epochs):
        dates = ", ".join(str(row.epoch) for row in network.rows)
        findings.warning(
            "outside-network",
            f"the station's dates reach beyond those of its network, {dates}",
            Place(channel=network.key),
            "check the dates",
        )


def _refuse_later_epochs(rowset: RowSet, time: datetime, level: str) -> None:
    for segment in epochs_of(rowset):
        if segment.epoch.start >= time:
            remedy = ", or remove it with `epoch delete`" if rowset.key.channel else ""
            raise ConflictError(
                f"this epoch does not start before {short_time(time)}: close the {level} at a "
                f"later time{remedy}",
                Place(channel=rowset.key, epoch=segment.epoch),
            )
