"""The rules that decide whether an epoch in a file conflicts with the store.

They compare by meaning, so a file that holds nothing new is unchanged, whatever its format:

- A number is the same if it is within the rounding of the file's format, or of the format that the
  stored epoch came in.
- What the file has because of its format is no difference: units in other words, derived gains, a
  merged chain, placeholders. To tell, the stored epoch is written in that format and read back.
- What the store lacks is added, and what the file lacks stays.
- Anything else is a conflict.

`merge_channels` and `merge_stations` act on the answers. docs/conflicts.md explains them to users.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

from bdsresp.db.rows import CALIBRATION, CHANNELS, RESPONSES, Values
from bdsresp.db.rowset import RowSet
from bdsresp.db.site_rows import network_values, site_values, station_values
from bdsresp.formats import registry
from bdsresp.formats.precision import FULL, SEED, SEED_RESTATED, Precision, precision_of
from bdsresp.formats.registry import Format
from bdsresp.model.channel import Channel
from bdsresp.model.errors import Error
from bdsresp.model.findings import Findings
from bdsresp.model.station import Network, Station
from bdsresp.model.times import Epoch
from bdsresp.store.importing.comparison.exported_stations import ExportedStations
from bdsresp.store.importing.comparison.fields import Changes, FieldComparison, Fields, fields_of
from bdsresp.store.importing.comparison.origin import came_in_seed
from bdsresp.store.importing.comparison.round_trip import (
    channel_round_trip,
    node_round_trip,
    one_stage_exports,
)
from bdsresp.store.importing.comparison.rows import (
    channel_of,
    has_stages_exactly,
    has_the_rest_exactly,
    stored_epochs,
)
from bdsresp.store.importing.comparison.stages import ResponseComparison
from bdsresp.store.importing.comparison.verdict import Verdict
from bdsresp.store.importing.parsed_file import Content
from bdsresp.transfer.resolve import resolve
from bdsresp.transfer.stored import to_chain, to_stored


@dataclass
class Decision:
    """What to do with one channel epoch of a file.

    `conflict` is a stored epoch that this overwrites, which only a replacement may. `closes` is one
    that the file ends earlier. `gaps` are the times for which nothing is stored, and `takes_stages`
    those that get the file's stages.
    """

    pairs: Sequence["EpochComparison"] = ()
    gaps: Sequence[Epoch] = ()
    takes_stages: Sequence[Epoch] = ()
    takes_calibration: bool = False
    closes: Epoch | None = None
    conflict: Epoch | None = None


def decide(
    rowset: RowSet,
    epoch: Epoch,
    content: Content,
    format: Format,
    stations: ExportedStations,
    replacing: bool,
    user_calibrates: bool,
) -> Decision:
    """Compare a file's epoch with the stored rows that overlap it, or start where it ends.

    `user_calibrates` tells that the calibration is the user's, and not the file's own.
    """
    same_stages = has_stages_exactly(rowset, epoch, content.responses)
    if same_stages and has_the_rest_exactly(rowset, epoch, content):
        # The commonest case, a file that comes again, needs no row decoded.
        closes = _closed_by(epoch, rowset)
        return Decision(closes=closes, conflict=closes)

    new, (olds, unreadable) = channel_of(rowset.key, epoch, content), stored_epochs(rowset, epoch)
    pairs = [EpochComparison(new, o, format, came_in_seed(o, rowset.rows), stations) for o in olds]
    decision = Decision(pairs, epoch.without(old.epoch for old in olds))
    given = {RESPONSES: content.responses, CALIBRATION: content.calibration, CHANNELS: content.site}
    conflicts = [row.epoch for row in unreadable if given[row.table]]

    # Stages and calibration are taken together or not at all, so two chains are never mixed.
    verdict = max((each.response for each in pairs), default=Verdict.SAME)
    if decision.gaps or conflicts or verdict is Verdict.DIFFERENT or (verdict and replacing):
        spared = [each.epoch for each in olds if format.scale_only and to_chain(each)[0]]
        decision.takes_stages = [] if same_stages else epoch.without(spared)
        decision.takes_calibration = bool(content.calibration)
        conflicts += [
            each.old.epoch for each in pairs if each.old.epoch in spared and each.response
        ]
    for span in decision.takes_stages:
        conflicts += [row.epoch for row in rowset.within(RESPONSES, span)]
    if decision.takes_calibration:
        calibrated = [row.epoch for row in rowset.within(CALIBRATION, epoch)]
        if epoch.without(calibrated):
            conflicts += calibrated
        conflicts += [each.old.epoch for each in pairs if each.is_recalibrated]
        if not (user_calibrates or format.scale_only):
            conflicts += [each.old.epoch for each in pairs if each.is_rescaled]

    conflicts += [
        each.old.epoch
        for each in pairs
        if each.site.contradicted or (replacing and each.site.omitted)
    ]
    if decision.gaps and format.whole_site:
        conflicts += [row.epoch for row in rowset.within(CHANNELS, epoch)]

    # A file that brings no stages may bring details, such as a position, for part of an epoch.
    restates = content.responses or not any(each.site.added for each in pairs)
    if restates and not (conflicts or decision.takes_stages or decision.takes_calibration):
        decision.closes = _closed_by(epoch, rowset)
    decision.conflict = next(iter(conflicts), decision.closes)
    return decision


def _closed_by(epoch: Epoch, rowset: RowSet) -> Epoch | None:
    """Return the stored epoch that a file closes, by giving it with an earlier end."""
    stored, *others = {row.epoch for row in rowset.rows}
    return stored if not others and stored.start == epoch.start and epoch.end < stored.end else None


@dataclass
class EpochComparison:
    """The file's epoch `new` beside one stored epoch `old` that it overlaps, both in stored form.

    `from_seed` tells whether `old` came in SEED or RESP.
    """

    new: Channel
    old: Channel
    format: Format
    from_seed: bool
    stations: ExportedStations

    @cached_property
    def response(self) -> Verdict:
        """Compare the stages, the sensitivity and the calibration, which count as one."""
        new, fields = self.new, precision_of(self.format)
        if not (new.has_response or new.calibration):
            return Verdict.SAME
        best = Verdict.DIFFERENT
        for old, old_fields in self._forms_of_old():
            if old and not (best := min(best, _verdict(new, old, fields, old_fields))):
                break
        if best is Verdict.DIFFERENT and not fields.restates and self._new_in_seed:
            return _verdict(self._new_in_seed, self.old, FULL, SEED)
        return best

    @property
    def is_recalibrated(self) -> bool:
        """Whether the file contradicts the stored calibration, whatever the stages."""
        new, old = (replace(each, stages=(), overall=None) for each in (self.new, self.old))
        fields = precision_of(self.format), self._old_fields
        return bool(old.calibration and self.response and _verdict(new, old, *fields))

    @property
    def is_rescaled(self) -> bool:
        """Whether the file changes the scale of a stored response that has no calibration."""
        uncalibrated = self.old.has_response and not self.old.calibration
        return uncalibrated and self.response is Verdict.DIFFERENT

    @cached_property
    def site(self) -> Changes:
        """Compare the position, the sample rate, the equipment and the descriptions."""
        comparison = FieldComparison(
            precision_of(self.format),
            self._old_fields,
            self.format.whole_site,
            cache(lambda: _site_fields(self._exported or self._exported_without_response())),
            cache(lambda: _site_fields(self._new_in_seed)),
        )
        return comparison.changes(_site_fields(self.new), _site_fields(self.old))

    def _forms_of_old(self) -> Iterator[tuple[Channel | None, Precision]]:
        """Yield each form in which a file may restate the stored response, the cheapest first."""
        fields, old_fields = precision_of(self.format), self._old_fields
        # Stages that match those of a format with its own units can only have come in that format.
        yield self.old, fields if fields.restates and not self.from_seed else old_fields
        yield _resolved(self.old), old_fields
        if fields.restates and self.from_seed:
            old_fields = SEED_RESTATED
        yield self._exported, old_fields
        if len(stages := to_chain(self.new)[0]) == 1:
            for format, overall_only in one_stage_exports(self.format, stages[0]):
                exported = channel_round_trip(self.old, self._station, format, overall_only)
                yield exported, old_fields

    @property
    def _old_fields(self) -> Precision:
        return SEED if self.from_seed else FULL

    @cached_property
    def _station(self) -> Station:
        latitude = self.new.site.latitude if self.new.site else None
        return self.stations.of_channel(self.old.id, self.old.epoch, latitude)

    @cached_property
    def _exported(self) -> Channel | None:
        return channel_round_trip(self.old, self._station, self.format)

    def _exported_without_response(self) -> Channel | None:
        bare = replace(self.old, stages=(), overall=None, calibration=None)
        return channel_round_trip(bare, self._station, self.format)

    @cached_property
    def _new_in_seed(self) -> Channel | None:
        if not self.from_seed or precision_of(self.format) is SEED:
            return None
        station = Station(self.new.id.station, derived=True)
        return channel_round_trip(self.new, station, registry.by_name("dataless"))


def node_changes(new: Values, old: Values, exported: Network | Station, format: Format) -> Changes:
    """Compare a file's station or network with a stored one, which writers get as `exported`."""

    @cache
    def round_trip() -> Fields:
        node = node_round_trip(exported, format)
        return fields_of(node_values(node)) if node else {}

    @cache
    def new_in_seed() -> Fields:
        # Stations do not show which format they came in, but a text cut to SEED's length does.
        stated = {name: new[name] for name in ("name", "description") if name in new}
        node = node_round_trip(replace(exported, **stated), registry.by_name("dataless"))
        return {(name,): getattr(node, name, None) for name in stated}

    comparison = FieldComparison(
        precision_of(format), SEED, format.whole_site, round_trip, new_in_seed
    )
    return comparison.changes(fields_of(new), fields_of(old))


def node_values(node: Network | Station) -> Values:
    return station_values(node) if isinstance(node, Station) else network_values(node)


def _verdict(new: Channel, old: Channel, new_fields: Precision, old_fields: Precision) -> Verdict:
    return ResponseComparison(new_fields, old_fields).verdict(new, old)


def _resolved(stored: Channel) -> Channel | None:
    """Return the channel with every derived value filled in, and scaled to its calibration."""
    try:
        return to_stored(replace(resolve(stored, Findings()), calibration=None), Findings())
    except Error:
        return None


def _site_fields(channel: Channel | None) -> Fields:
    return fields_of(site_values(channel.site, channel.sample_rate)) if channel else {}
