"""Merging a file's channel epochs into the stored rows, as `conflicts` decides.

The response, the calibration and the site each change only if the file has new values for them.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from bdsresp.checks.diff_text import detail_name
from bdsresp.db.rows import CALIBRATION, CHANNELS, RESPONSES, Row, Values
from bdsresp.db.rowset import RowSet
from bdsresp.db.site_rows import placement_values, site_from, site_values
from bdsresp.db.timeline import segments
from bdsresp.formats.registry import Format
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.terms import option
from bdsresp.model.times import Epoch
from bdsresp.store.importing.comparison.exported_stations import ExportedStations
from bdsresp.store.importing.comparison.fields import OWN_UNITS_PATH, fields_of, patched
from bdsresp.store.importing.comparison.origin import with_origin
from bdsresp.store.importing.comparison.rows import add_rows
from bdsresp.store.importing.comparison.sensor import has_other_sensor_roots
from bdsresp.store.importing.comparison.verdict import Verdict
from bdsresp.store.importing.conflicts import Decision, EpochComparison, decide
from bdsresp.store.importing.parsed_file import Content


class Outcome(NamedTuple):
    """The result of merging one epoch.

    `conflict` is a stored epoch that the file overwrites, which needs `replace`.
    """

    changed: bool
    conflict: Epoch | None = None


def rows_around(rowset: RowSet, epochs: Iterable[Epoch]) -> Iterator[RowSet]:
    """Yield the rows that overlap or follow on each of some ordered, separate epochs.

    Changes to them reach `rowset` when the iteration ends. Each row is looked at only while it is
    near, so the time taken grows no faster than the number of epochs.
    """
    done = [row for row in rowset.rows if row.is_measured]
    waiting = sorted((r for r in rowset.rows if not r.is_measured), key=lambda r: r.epoch.start)
    waiting.reverse()
    near: list[Row] = []
    for epoch in epochs:
        while waiting and waiting[-1].epoch.start <= epoch.end:
            near.append(waiting.pop())
        done += [row for row in near if row.epoch.end <= epoch.start]
        part = RowSet(rowset.key, (row for row in near if row.epoch.end > epoch.start))
        yield part
        near = part.rows
    rowset.rows = [*done, *near, *reversed(waiting)]


class ChannelMerger:
    """Merges the epochs of one file. Without `replace` it still overwrites, to show the effect."""

    def __init__(
        self,
        format: Format,
        stations: ExportedStations,
        findings: Findings,
        *,
        replace: bool,
        user_calibrates: bool,
    ) -> None:
        self._format, self._stations, self._findings = format, stations, findings
        self._replace, self._user_calibrates = replace, user_calibrates

    def merge(self, rowset: RowSet, epoch: Epoch, content: Content, place: Place) -> Outcome:
        content = content._replace(responses=with_origin(content.responses, self._format))
        if not any(row.epoch.overlaps(epoch) for row in rowset.rows):
            add_rows(rowset, epoch, content)
            return Outcome(True)
        decision = decide(
            rowset,
            epoch,
            content,
            self._format,
            self._stations,
            self._replace,
            self._user_calibrates,
        )
        self._merge_site(rowset, content, decision)
        for span in decision.takes_stages:
            rowset.remove_interval(rowset.within(RESPONSES, span), span)
            for values in content.responses:
                rowset.add(RESPONSES, span, values)
        if decision.takes_stages and self._replace:
            self._warn_of_other_sensor(decision.pairs, place)
        if decision.takes_calibration and content.calibration:
            _merge_calibration(rowset, epoch, content.calibration)
        if decision.closes:
            rowset.remove_interval(rowset.rows, Epoch(epoch.end, decision.closes.end))
        if not (self._replace or decision.conflict):
            self._report_details(decision.pairs, place)
        changed = rowset.rows != list(rowset.before)
        return Outcome(changed, decision.conflict if changed else None)

    def _merge_site(self, rowset: RowSet, content: Content, decision: Decision) -> None:
        pairs, gaps = decision.pairs, decision.gaps
        if not (pairs or gaps):
            return
        own_units = fields_of(content.site).get(OWN_UNITS_PATH) if content.site else None
        wanted, unchanged = [], []
        for each in pairs:
            stored = site_values(each.old.site, each.old.sample_rate)
            values = each.site.applied(stored, replace=self._replace)
            new_stages = any(map(each.old.epoch.overlaps, decision.takes_stages))
            if new_stages and fields_of(values).get(OWN_UNITS_PATH) != own_units:
                # This mark is kept with the site, but tells how the stages write their units.
                values = patched(values, {OWN_UNITS_PATH: own_units})
            span = each.old.epoch.intersection(each.new.epoch)
            if values == stored:
                unchanged += [(span, values)] if fields_of(values) else []
            else:
                wanted.append((span, values))
                _move_placement(rowset, span, stored, values)
        if content.site and gaps:
            placeholders = {path: None for each in pairs for path in each.site.placeholders}
            wanted += [(gap, patched(content.site, placeholders)) for gap in gaps]
        if wanted:
            _overwrite(rowset, CHANNELS, wanted + unchanged)

    def _warn_of_other_sensor(self, pairs: Sequence[EpochComparison], place: Place) -> None:
        for each in (each for each in pairs if has_other_sensor_roots(each.new, each.old)):
            stored, stated = (site_values(c.site, None) for c in (each.old, each.new))
            kept = fields_of(each.site.applied(stored, replace=True)).keys() - fields_of(stated)
            names = sorted(detail_name(path) for path in kept if len(path) == 1)
            if names := [name for name in names if name != "sample rate"]:
                self._findings.warning(
                    "site-kept",
                    "the sensor's poles or zeros change, but these stored values, "
                    "which the file's format cannot hold, are kept: " + ", ".join(names),
                    place,
                    "if this is another sensor, correct that with `equipment set` and `site set`",
                )
                return

    def _report_details(self, pairs: Sequence[EpochComparison], place: Place) -> None:
        paths = {path for each in pairs for path in each.site.omitted}
        names = sorted({detail_name(path[1:] or path) for path in paths})
        notes = [f"leaves out the stored {', '.join(names)}"] if names else []
        if any(each.response is Verdict.DETAILS for each in pairs):
            notes.append("has new notes or uncertainties on the stages")
        if notes:
            message = f"the file {' and '.join(notes)}; the stored details are kept"
            advice = f"take the file's with {option('replace', True)}"
            self._findings.info("details-kept", message, place, advice)


def _move_placement(rowset: RowSet, span: Epoch, old: Values, new: Values) -> None:
    """Let the columns of `Calibration` that repeat the site follow it."""
    before, after = (placement_values(site_from(v), v["sampleRate"]) for v in (old, new))
    moved = {name: value for name, value in after.items() if value != before[name]}
    rowset.rewrite(rowset.within(CALIBRATION, span), span, lambda values: values | moved)


def _merge_calibration(rowset: RowSet, epoch: Epoch, calibration: Values) -> None:
    stored = rowset.within(CALIBRATION, epoch)
    gaps = epoch.without(row.epoch for row in stored)
    if gaps or any(row.values | calibration != row.values for row in stored):
        wanted = [(gap, _placement_of_site(rowset, gap) | calibration) for gap in gaps]
        wanted += [
            (segment.epoch.intersection(epoch), segment.rows[0].values | calibration)
            for segment in segments(stored, Findings())
            if segment.epoch.overlaps(epoch)
        ]
        _overwrite(rowset, CALIBRATION, wanted)


def _placement_of_site(rowset: RowSet, epoch: Epoch) -> Values:
    """Return the site's, if one site holds throughout. Empty columns defer to the site anyway."""
    sites = rowset.within(CHANNELS, epoch)
    try:
        if len(sites) == 1 and sites[0].epoch.covers(epoch):
            return placement_values(site_from(sites[0].values), sites[0].values["sampleRate"])
    except (InputError, ValueError):
        pass
    return placement_values(None, None)


def _overwrite(rowset: RowSet, table: str, wanted: Iterable[tuple[Epoch, Values]]) -> None:
    """Give `table` these values over these times, with one row for neighbours that are alike."""
    joined: list[tuple[Epoch, Values]] = []
    for span, values in sorted(wanted, key=lambda pair: pair[0]):
        if joined and joined[-1][1] == values and joined[-1][0].end == span.start:
            span = Epoch(joined.pop()[0].start, span.end)
        joined.append((span, values))
    for span, values in joined:
        rowset.remove_interval(rowset.within(table, span), span)
        rowset.add(table, span, values)
