"""Closing, renaming and deleting a network with all its stations. Each is one change."""

from bdsresp.db.repository import Repository
from bdsresp.db.rowset import RowSet
from bdsresp.model.errors import UsageError
from bdsresp.model.findings import Findings
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import TimeLike, parse_time, short_time
from bdsresp.store.context import Context
from bdsresp.store.edits import renames
from bdsresp.store.edits.report import EditReport
from bdsresp.store.edits.sites import placeholder_row
from bdsresp.store.edits.spans import no_epoch, optional_time
from bdsresp.store.edits.stations import close_all
from bdsresp.store.edits.targets import Id, Targets, network_named, new_code, whole_network
from bdsresp.store.edits.transaction import Options, edit_keys


def close_network(context: Context, id: Id, at: TimeLike, options: Options) -> EditReport:
    """End a network, and all its stations and channels, at a time."""
    key, time = network_named(id), parse_time(at)

    def targets(repository: Repository) -> Targets:
        return Targets(whole_network(repository, key))

    def edit(rowsets: list[RowSet], _: Findings) -> None:
        if not rowsets[0].rows:
            # Exports would otherwise show a network with no stored description as open.
            rowsets[0].rows.append(placeholder_row(key, ()))
        close_all(rowsets, time, "network")

    summary = f"closed {key} at {short_time(time)}"
    return edit_keys(context, "network close", targets, edit, options, summary=summary)


def rename_network(
    context: Context, id: Id, to: Id, start: TimeLike | None, options: Options
) -> EditReport:
    """Give a network, and all its stations and channels, another network code."""
    old, time = network_named(id), optional_time(start)
    code = new_code(network_named(to).network)
    if code == old.network:
        raise UsageError(f"the new name is the old one, {old}: give another")

    def renamed(key: ChannelId) -> ChannelId:
        return key._replace(network=code)

    def targets(repository: Repository) -> Targets:
        keys = whole_network(repository, old)
        return Targets(keys, tuple(map(renamed, keys)))

    def edit(rowsets: list[RowSet], findings: Findings) -> None:
        own = [rowset for rowset in rowsets if rowset.key.network == old.network]
        if time and not any(renames.has_rows_from(rowset, time) for rowset in own):
            raise no_epoch(own[0], f"from {short_time(time)}")
        renames.rename(rowsets, {rowset.key: renamed(rowset.key) for rowset in own}, time, findings)

    summary = f"renamed {old} to {code}" + (f" from {short_time(time)}" if time else "")
    return edit_keys(context, "network rename", targets, edit, options, summary=summary)


def delete_network(context: Context, id: Id, options: Options) -> EditReport:
    """Delete every epoch of a network, and of its stations and channels."""
    key = network_named(id)

    def targets(repository: Repository) -> Targets:
        return Targets(whole_network(repository, key))

    def edit(rowsets: list[RowSet], _: Findings) -> None:
        for rowset in rowsets:
            rowset.rows = []

    summary = f"deleted {key}"
    return edit_keys(
        context, "network delete", targets, edit, options, takes_undated=True, summary=summary
    )
