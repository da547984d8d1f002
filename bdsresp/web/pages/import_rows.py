"""The rows that can be ticked in an import's preview: what the file changes, and how."""

from collections.abc import Collection
from typing import NamedTuple

from bdsresp.checks.compare import Difference
from bdsresp.checks.grouping import Line, Rank, grouped_differences, rank_of
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch
from bdsresp.store.reports import FileReport


class Row(NamedTuple):
    """A channel, station or network. Each line comes with the epochs in which it holds."""

    id: ChannelId
    ticked: bool
    conflicts: bool
    rank: Rank
    lines: list[tuple[Line, list[Epoch]]]


def rows_of(report: FileReport, unticked: Collection[ChannelId]) -> list[Row]:
    """Return a row for each thing that the whole file changes, the most important first.

    A new station or network has none if something in it has, since it comes with that.
    """
    differences: dict[ChannelId, list[Difference]] = {}
    for each in report.differences:
        if each.place.channel:
            differences.setdefault(each.place.channel, []).append(each)
    new = {*report.stations_added, *report.networks_added}
    parents = {ChannelId(id.network, id.channel and id.station) for id in differences if id.station}
    parents |= {ChannelId(id.network) for id in parents}
    conflicts = {each.place.channel for each in report.findings if each.code == "conflict"}
    rows = [
        Row(id, id not in unticked, id in conflicts, rank_of(own), _lines(own))
        for id, own in differences.items()
        if not (id in parents and id.label in new)
    ]
    return sorted(rows, key=lambda row: (row.rank, row.id))


def _lines(differences: list[Difference]) -> list[tuple[Line, list[Epoch]]]:
    return [
        (line, [place.epoch for place in group.places if place.epoch])
        for group in grouped_differences(differences)
        for line in group.lines
    ]
