"""Edits of calibrations, stages, epochs and sites. Each is one change in the history.

Every edit takes `dry_run`, `message`, and `if_version`, which makes it raise `StaleError` unless
the channel's `version` is still that one. Those that set values hold for the whole epoch in force
`at` a time (by default the current one, else the latest), or from `start` to `end`.
"""

from collections.abc import Sequence
from typing import Unpack

from bdsresp.db.change import Change, apply
from bdsresp.db.rowset import Ledger
from bdsresp.model import limits
from bdsresp.model.errors import UsageError
from bdsresp.model.findings import Findings
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import TimeLike, parse_time
from bdsresp.store.context import StoreBase, storable, whole
from bdsresp.store.edits import calibrations, epochs, sites, stage_values, stages
from bdsresp.store.edits.report import EditReport
from bdsresp.store.edits.sites import SiteValues
from bdsresp.store.edits.spans import When, optional_end, optional_time
from bdsresp.store.edits.stage_values import StageValues
from bdsresp.store.edits.targets import Id, family, new_channel, node_named, stored_channel
from bdsresp.store.edits.transaction import Edit, carry_out


class Editing(StoreBase):
    def version(self, id: Id) -> str:
        """Changes whenever the channel's, station's or network's rows do, even by plain SQL."""
        with self._snapshot() as repository:
            key = node_named(id) or stored_channel(repository, id)
            return Ledger(key, repository.rows([key])[key]).version()

    def set_calibration(
        self,
        id: Id,
        *,
        factor: float | None = None,
        frequency: float | None = None,
        units: str | None = None,
        calib: float | None = None,
        calper: float | None = None,
        measured: bool = False,
        at: TimeLike | None = None,
        start: TimeLike | None = None,
        end: TimeLike | None = None,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """A new calibration from `start` on: `factor` in `units` per count, or `calib` in nm or Pa.

        `frequency` and `units` are by default those of the calibration in force. A `measured` one
        is kept and shown, and does not come into force.
        """
        figure = calibrations.Figure(factor, frequency, units and storable(units), calib, calper)
        when = When.of(at, start, end)

        def edit(ledgers: list[Ledger], findings: Findings) -> None:
            calibrations.set_calibration(ledgers[0], figure, when, measured, findings)

        return self._edit("calibration set", [self._key(id)], edit, dry_run, message, if_version)

    def set_stage(
        self,
        id: Id,
        stage: int,
        *,
        insert: bool = False,
        recompute: bool = False,
        at: TimeLike | None = None,
        start: TimeLike | None = None,
        end: TimeLike | None = None,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
        **values: Unpack[StageValues],
    ) -> EditReport:
        """Change values of a stage, or `insert` a new one before the stage of that number.

        With `recompute`, the sensitivity and the calibration become what the stages give;
        without, the finding `sensitivity-offered` says what that would be.
        """
        given, when = stage_values.checked(values), When.of(at, start, end)
        stage = whole("stage", stage)
        if not given and (insert or not recompute):
            raise UsageError("give a value to set, such as --gain or --poles")
        if not 0 <= stage < 2**31 - limits.STAGES:
            raise UsageError(f"{stage} is not a stage number")

        def edit(ledgers: list[Ledger], findings: Findings) -> None:
            stages.set_stage(ledgers[0], stage, given, when, insert, recompute, findings)

        return self._edit("stage set", [self._key(id)], edit, dry_run, message, if_version)

    def delete_stage(
        self,
        id: Id,
        stage: int,
        *,
        recompute: bool = False,
        at: TimeLike | None = None,
        start: TimeLike | None = None,
        end: TimeLike | None = None,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """Take a stage out of the chain. The others keep their numbers."""
        stage, when = whole("stage", stage), When.of(at, start, end)

        def edit(ledgers: list[Ledger], findings: Findings) -> None:
            stages.delete_stage(ledgers[0], stage, when, recompute, findings)

        return self._edit("stage delete", [self._key(id)], edit, dry_run, message, if_version)

    def close_epoch(
        self,
        id: Id,
        at: TimeLike,
        *,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """End the epoch in force at a time, at that time."""
        time = parse_time(at)

        def edit(ledgers: list[Ledger], findings: Findings) -> None:
            epochs.close(ledgers[0], time, findings)

        return self._edit("epoch close", [self._key(id)], edit, dry_run, message, if_version)

    def split_epoch(
        self,
        id: Id,
        at: TimeLike,
        *,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """Make two epochs, alike but for their dates, of the one in force at a time."""
        time = parse_time(at)

        def edit(ledgers: list[Ledger], _: Findings) -> None:
            epochs.split(ledgers[0], time)

        return self._edit("epoch split", [self._key(id)], edit, dry_run, message, if_version)

    def move_epoch(
        self,
        id: Id,
        at: TimeLike | None = None,
        *,
        start: TimeLike | None = None,
        end: TimeLike | None = None,
        replace: bool = False,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """Give an epoch a new `start` or `end` ("open" for none). `replace` makes room."""
        times = optional_time(at), optional_time(start), optional_end(end)
        if start is None and end is None:
            raise UsageError("give the epoch's new --start or --end")

        def edit(ledgers: list[Ledger], _: Findings) -> None:
            epochs.move(ledgers[0], *times, replace)

        return self._edit("epoch move", [self._key(id)], edit, dry_run, message, if_version)

    def copy_epoch(
        self,
        id: Id,
        to: Id,
        *,
        at: TimeLike | None = None,
        start: TimeLike | None = None,
        end: TimeLike | None = None,
        replace: bool = False,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """Give the channel `to`, which may be new, the instrument of an epoch of `id`.

        `start` and `end` are by default that epoch's. `if_version` is the version of `id`.
        """
        times = optional_time(at), optional_time(start), optional_end(end)
        target = new_channel(to)

        def edit(ledgers: list[Ledger], findings: Findings) -> None:
            epochs.copy(ledgers[0], ledgers[-1], *times, replace, findings)

        return self._edit("epoch copy", [self._key(id), target], edit, dry_run, message, if_version)

    def delete_epoch(
        self,
        id: Id,
        at: TimeLike | None = None,
        *,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """Remove the epoch in force at a time; by default the current one, else the latest."""
        time = optional_time(at)

        def edit(ledgers: list[Ledger], findings: Findings) -> None:
            epochs.delete(ledgers[0], time, findings)

        keys = [self._key(id)]
        return self._edit("epoch delete", keys, edit, dry_run, message, if_version, undated=True)

    def set_site(
        self,
        id: Id,
        *,
        at: TimeLike | None = None,
        start: TimeLike | None = None,
        end: TimeLike | None = None,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
        **values: Unpack[SiteValues],
    ) -> EditReport:
        """Set the position, orientation or names of a channel, station (`NET.STA`) or network.

        Channels that stand where their station does move with it.
        """
        when = When.of(at, start, end)
        with self._snapshot() as repository:
            node = node_named(id)
            keys = family(repository, node) if node else [stored_channel(repository, id)]
        given = sites.checked(keys[0], values)

        def edit(ledgers: list[Ledger], findings: Findings) -> None:
            if node:
                sites.set_node(ledgers[0], ledgers[1:], given, when, findings)
            else:
                sites.set_channel(ledgers[0], given, when)

        return self._edit("site set", keys, edit, dry_run, message, if_version)

    def _key(self, id: Id) -> ChannelId:
        with self._snapshot() as repository:
            return stored_channel(repository, id)

    def _edit(
        self,
        action: str,
        keys: Sequence[ChannelId],
        edit: Edit,
        dry_run: bool,
        message: str,
        if_version: str | None,
        *,
        undated: bool = False,
    ) -> EditReport:
        def work(change: Change) -> EditReport:
            return carry_out(change, keys, edit, if_version, takes_undated=undated)

        return apply(self._database, self._note(action, message), keys, work, dry_run=dry_run)
