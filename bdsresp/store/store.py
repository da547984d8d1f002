"""`Store`, the Python interface: signatures and their documentation, and no logic.

Each method imports its feature when it is called, so that a command loads only what it uses.
"""

from __future__ import annotations

import copy
import dataclasses
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, BinaryIO, Literal, Self, Unpack

from bdsresp.store.context import Context

if TYPE_CHECKING:
    from bdsresp.db.repository import AsOf
    from bdsresp.formats.nrl.entries import Entry
    from bdsresp.model.identity import ChannelId
    from bdsresp.model.selection import SelectionLike
    from bdsresp.model.times import TimeLike
    from bdsresp.store.admin.adopt import AdoptReport
    from bdsresp.store.admin.audit import AuditStatus
    from bdsresp.store.admin.maintenance import BackupReport
    from bdsresp.store.analysis.accepted import AcceptedFinding
    from bdsresp.store.analysis.check import CheckReport, Words
    from bdsresp.store.analysis.diff import DiffReport
    from bdsresp.store.analysis.operands import OperandLike
    from bdsresp.store.analysis.plot import PlotReport
    from bdsresp.store.auth.users import User
    from bdsresp.store.edits.measurements import CalibrationReport
    from bdsresp.store.edits.report import EditReport
    from bdsresp.store.edits.site_values import SiteValues
    from bdsresp.store.edits.stage_values import StageValues
    from bdsresp.store.edits.targets import Id
    from bdsresp.store.exporting.output import Target
    from bdsresp.store.history.log import HistoryEntry
    from bdsresp.store.importing.inputs import Files
    from bdsresp.store.importing.options import ReadOptions
    from bdsresp.store.importing.parsed_file import Progress
    from bdsresp.store.instruments.add import Angles
    from bdsresp.store.instruments.library import LibraryQuestion
    from bdsresp.store.instruments.request import EquipmentValues, PartValues
    from bdsresp.store.instruments.show import PartReport
    from bdsresp.store.instruments.sources import PartLike
    from bdsresp.store.query.calibrations import CalibrationEntry, Drift
    from bdsresp.store.query.epochs import ChannelEpoch, Listing
    from bdsresp.store.query.equipment import Installation
    from bdsresp.store.query.response import Response
    from bdsresp.store.query.stations import StationEpoch
    from bdsresp.store.reports import ExportReport, ImportReport
    from bdsresp.store.sync.records import SyncRun


def connect(
    database: str | os.PathLike[str] | None = None,
    *,
    user: str | None = None,
    library: str | os.PathLike[str] | None = None,
) -> Store:
    """Open a store. The database is not touched until the first call.

    Args:
        database: A `mysql://` URL or a SQLite file. Default: `BDSRESP_DB`, else `bdsresp.db`.
        user: The name under which the history records this store's changes. Default: the login.
        library: A folder or zip of the Nominal Response Library. Default: `BDSRESP_LIBRARY`.
    """
    return Store(database, user=user, library=library)


def context_of(store: Store) -> Context:
    """Return the context that the features take. It is for our own code, and is not public."""
    return store._context  # noqa: SLF001


def for_remote_callers(store: Store) -> Store:
    """Return a store that shares these connections, and takes no part from a file's path."""
    other = copy.copy(store)
    other._context = dataclasses.replace(context_of(store), is_remote=True)  # noqa: SLF001
    return other


class Store:
    """A database of responses; see `connect`. Threads may share one store.

    Each call that writes is one transaction and one change in the history.
    """

    def __init__(
        self,
        database: str | os.PathLike[str] | None = None,
        *,
        user: str | None = None,
        library: str | os.PathLike[str] | None = None,
    ) -> None:
        location = os.fspath(library or os.environ.get("BDSRESP_LIBRARY", "")) or None
        self._context = dataclasses.replace(Context.open(database, user), library=location)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __str__(self) -> str:
        return str(self._context)

    def __repr__(self) -> str:
        return f"<Store {self}>"

    def close(self) -> None:
        """Close the connections."""
        self._context.close()

    def acting_as(self, user: str) -> Self:
        """Return a store that shares these connections, and names `user` in the history."""
        other = copy.copy(self)
        other._context = self._context.acting_as(user)  # noqa: SLF001
        return other

    # Files

    def import_files(
        self,
        files: Files,
        *,
        replace: bool = False,
        dry_run: bool = False,
        message: str = "",
        keep_going: bool = False,
        progress: Progress | None = None,
        only: SelectionLike = None,
        **options: Unpack[ReadOptions],
    ) -> ImportReport:
        """Import response files, each as one change. Create the database if it is missing.

        Args:
            files: A path, a folder, a binary stream, `(name, bytes)` or an ObsPy `Inventory`, or
                a list of them.
            replace: Overwrite the parts of stored epochs that conflict with the file.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            keep_going: Report a file that fails as an error in the report, instead of raising.
            progress: Called with a file's name, the bytes read so far and its size.
            only: Import only these channels of the files. Their station and network are added if
                missing, and changed only if the selection takes all of them.
            **options: What the files do not state, as the flags of `bdsresp import`: `format`,
                `channel`, `start`, `end`, `units`, `sample_rate`, `calibration_factor` with
                `calibration_frequency`, `calib` with `calper`, `phase_units`, `skip_bad`.

        Raises:
            InputError: A file cannot be read. Nothing of that file is stored.
            ConflictError: A file contradicts a stored epoch.
            NotFoundError: `only` matches nothing in the files.
        """
        from bdsresp.store.importing.importer import import_files

        return import_files(
            self._context,
            files,
            replace=replace,
            dry_run=dry_run,
            message=message,
            keep_going=keep_going,
            progress=progress,
            only=only,
            **options,
        )

    def export(
        self,
        selection: SelectionLike = None,
        *,
        format: str = "STATIONXML",
        to: Target = None,
        at: TimeLike | None = None,
        start: TimeLike | None = None,
        end: TimeLike | None = None,
        stages: Literal["all", "overall"] | None = None,
        as_of: AsOf = None,
        data: Sequence[str | os.PathLike[str]] = (),
        strict: bool = False,
        regex: bool = False,
        names: str | None = None,
    ) -> ExportReport:
        """Write the matching epochs, whole, in any format.

        A channel that the format cannot hold is skipped, with a finding.

        Args:
            selection: Channels, as `NET.STA.LOC.CHA` with wildcards, or a list of them. Default:
                all.
            format: The name of a format, such as `stationxml`, `resp` or `sacpz`.
            to: A path, a folder or a binary stream. Default: the `content` of the report.
            at: Only the epochs in force at this time.
            start: Only epochs that end after this time.
            end: Only epochs that start before this time.
            stages: `all`, or `overall` for stage 0 alone. Default: the format's own.
            as_of: A change number or a time: read the store as it stood then.
            data: miniSEED files to write into a SEED volume or an IMS message as well.
            strict: Fail, and write nothing, if anything would be lost.
            regex: Read the fields of `selection` as regular expressions.
            names: How to name the files in the folder `to`: `evalresp`, or a template such as
                `{network}.{station}.{location}.{channel}.{start}.xml`.

        Raises:
            NotFoundError: Nothing matches.
            ExportError: Nothing was written.
        """
        from bdsresp.store.exporting.exporter import export

        return export(
            self._context,
            selection,
            format=format,
            to=to,
            at=at,
            start=start,
            end=end,
            stages=stages,
            as_of=as_of,
            data=data,
            strict=strict,
            regex=regex,
            names=names,
        )

    def inventory(
        self,
        selection: SelectionLike = None,
        *,
        at: TimeLike | None = None,
        start: TimeLike | None = None,
        end: TimeLike | None = None,
        as_of: AsOf = None,
    ) -> Any:
        """Return the matching epochs as an ObsPy `Inventory`.

        Findings that are warnings or errors become Python warnings.

        Args:
            selection: Channels, as `NET.STA.LOC.CHA` with wildcards, or a list of them. Default:
                all.
            at: Only the epochs in force at this time.
            start: Only epochs that end after this time.
            end: Only epochs that start before this time.
            as_of: A change number or a time: read the store as it stood then.
        """
        from bdsresp.store.exporting.exporter import inventory

        return inventory(self._context, selection, at=at, start=start, end=end, as_of=as_of)

    # Queries

    def epochs(
        self,
        selection: SelectionLike = None,
        *,
        at: TimeLike | None = None,
        start: TimeLike | None = None,
        end: TimeLike | None = None,
        as_of: AsOf = None,
        sensor: str | None = None,
        regex: bool = False,
    ) -> Listing[ChannelEpoch]:
        """List the matching channel epochs, in order of channel and time.

        Args:
            selection: Channels, as `NET.STA.LOC.CHA` with wildcards, or a list of them. Default:
                all.
            at: Only the epochs in force at this time.
            start: Only epochs that end after this time.
            end: Only epochs that start before this time.
            as_of: A change number or a time: read the store as it stood then.
            sensor: Words of the sensor's name or model, in any case and with or without hyphens.
            regex: Read the fields of `selection` as regular expressions.
        """
        from bdsresp.store.query.epochs import epochs

        return epochs(
            self._context,
            selection,
            at=at,
            start=start,
            end=end,
            as_of=as_of,
            sensor=sensor,
            regex=regex,
        )

    def response(
        self, id: str | ChannelId, *, at: TimeLike | None = None, as_of: AsOf = None
    ) -> Response:
        """Return one channel's response at one time.

        Args:
            id: The channel.
            at: A time in the epoch. Default: the current epoch, else the latest.
            as_of: A change number or a time: read the store as it stood then.

        Raises:
            NotFoundError: The channel has no epoch then.
        """
        from bdsresp.store.query.epochs import response

        return response(self._context, id, at=at, as_of=as_of)

    def responses(
        self,
        selection: SelectionLike = None,
        *,
        at: TimeLike | None = None,
        as_of: AsOf = None,
        regex: bool = False,
    ) -> Listing[Response]:
        """Return the response of each matching channel at one time.

        Args:
            selection: Channels, as `NET.STA.LOC.CHA` with wildcards, or a list of them. Default:
                all.
            at: A time in the epoch. Default: the current epoch, else the latest.
            as_of: A change number or a time: read the store as it stood then.
            regex: Read the fields of `selection` as regular expressions.
        """
        from bdsresp.store.query.epochs import responses

        return responses(self._context, selection, at=at, as_of=as_of, regex=regex)

    # Checks, differences and plots

    def check(
        self,
        selection: SelectionLike = None,
        *,
        at: TimeLike | None = None,
        as_of: AsOf = None,
        ignore: Words = (),
        code: Words = (),
        severity: Words = (),
        regex: bool = False,
    ) -> CheckReport:
        """Apply every rule to the matching channels. For files, see `check_files`.

        Args:
            selection: Channels, as `NET.STA.LOC.CHA` with wildcards, or a list of them. Default:
                all.
            at: Only the epochs in force at this time.
            as_of: A change number or a time: read the store as it stood then.
            ignore: Finding codes and IRIS rule numbers to leave out.
            code: Only findings with these codes or IRIS rule numbers.
            severity: Only findings of these severities: `error`, `warning`, `info`.
            regex: Read the fields of `selection` as regular expressions.
        """
        from bdsresp.store.analysis.check import check

        return check(
            self._context,
            selection,
            at=at,
            as_of=as_of,
            ignore=ignore,
            code=code,
            severity=severity,
            regex=regex,
        )

    def accept_findings(
        self,
        selection: SelectionLike = None,
        *,
        message: str,
        at: TimeLike | None = None,
        ignore: Words = (),
        code: Words = (),
        severity: Words = (),
        ids: Words = (),
        regex: bool = False,
    ) -> list[AcceptedFinding]:
        """Accept known findings, which `check` then lists apart until their epochs change.

        The other arguments choose findings as those of `check` do.

        Args:
            message: The reason.
            ids: Only these findings, by the `id` that each has in a report's `as_json()`.
        """
        from bdsresp.store.analysis.check import accept_findings

        return accept_findings(
            self._context,
            selection,
            message=message,
            at=at,
            ignore=ignore,
            code=code,
            severity=severity,
            ids=ids,
            regex=regex,
        )

    def reopen_findings(
        self,
        selection: SelectionLike = None,
        *,
        at: TimeLike | None = None,
        ignore: Words = (),
        code: Words = (),
        severity: Words = (),
        ids: Words = (),
        regex: bool = False,
    ) -> list[AcceptedFinding]:
        """Withdraw the acceptance of findings, and return them.

        The other arguments choose findings as those of `check` do.

        Args:
            ids: Only these findings, by the `id` that each has in a report's `as_json()`.
        """
        from bdsresp.store.analysis.check import reopen_findings

        return reopen_findings(
            self._context,
            selection,
            at=at,
            ignore=ignore,
            code=code,
            severity=severity,
            ids=ids,
            regex=regex,
        )

    def diff(
        self,
        before: OperandLike = None,
        after: OperandLike = None,
        *,
        at: TimeLike | Sequence[TimeLike] | None = None,
        as_of: AsOf | Sequence[AsOf] = None,
        **options: Unpack[ReadOptions],
    ) -> DiffReport:
        """List what differs between two channels, epochs, files or states of the store.

        Args:
            before: `SELECTION`, `SELECTION@TIME`, or a file as a `Path`, a stream or `(name,
                bytes)`. A string is never a path.
            after: The same. Default: the store as it is now, for the channels of `before`.
            at: Compare the epochs in force at this time; of two times, one for each side.
            as_of: A change or time at which to read the first stored side; of two, one each.
            **options: What a file does not state, as for `import_files`.
        """
        from bdsresp.store.analysis.diff import diff

        return diff(self._context, before, after, at=at, as_of=as_of, **options)

    def plot(
        self,
        *versions: OperandLike,
        at: TimeLike | Sequence[TimeLike] | None = None,
        as_of: AsOf = None,
        to: Target = None,
        format: str | None = None,
        units: str = "def",
        stages: bool = False,
        all_epochs: bool = False,
        fmin: float | None = None,
        fmax: float | None = None,
    ) -> PlotReport:
        """Plot amplitude and phase; for several responses, also their ratio to the first.

        Args:
            *versions: What to plot, each as for `diff`. Default: every channel.
            at: Plot the epochs in force at this time, or at each of these times.
            as_of: A change number or a time: read the store as it stood then.
            to: A path, a folder or a binary stream. Default: the `content` of the report.
            format: `png`, `svg` or `pdf`. Default: the suffix of `to`, else `png`.
            units: The input quantity: `def` (as stored), `dis`, `vel` or `acc`.
            stages: Plot each stage too.
            all_epochs: Plot every epoch, not only the current or latest one.
            fmin: The lowest frequency, in Hz.
            fmax: The highest frequency, in Hz.
        """
        from bdsresp.store.analysis.plot import plot

        return plot(
            self._context,
            *versions,
            at=at,
            as_of=as_of,
            to=to,
            format=format,
            units=units,
            stages=stages,
            all_epochs=all_epochs,
            fmin=fmin,
            fmax=fmax,
        )

    # Edits

    def version(self, id: SelectionLike) -> str:
        """Return the value that `if_version` takes.

        It changes whenever the rows of `id` do, even by plain SQL.

        Args:
            id: A channel, a station (`NET.STA`) or a network, or a selection of them.
        """
        from bdsresp.store.edits.editor import version

        return version(self._context, id)

    def set_calibration(
        self,
        id: SelectionLike,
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
        """Set a calibration, as `factor` or as `calib` and `calper`.

        Args:
            id: A channel, or a selection of channels: all are changed, or none.
            factor: Input units per count.
            frequency: Where `factor` holds, in Hz. Default: that of the calibration in force.
            units: The input units of `factor`. Default: those of the calibration in force.
            calib: Nanometres, or pascals, per count.
            calper: The period at which `calib` holds, in seconds.
            measured: Keep it as a measurement, which changes no response.
            at: Correct the whole epoch in force at this time.
            start: Instead of `at`: change from this time on.
            end: With `start`: change until this time.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless `version(id)` is still this.
        """
        from bdsresp.store.edits.editor import set_calibration

        return set_calibration(
            self._context,
            id,
            factor=factor,
            frequency=frequency,
            units=units,
            calib=calib,
            calper=calper,
            measured=measured,
            at=at,
            start=start,
            end=end,
            dry_run=dry_run,
            message=message,
            if_version=if_version,
        )

    def import_calibrations(
        self,
        files: Files,
        *,
        apply: bool = False,
        apply_only: Iterable[int] | None = None,
        force: bool = False,
        channel: str | ChannelId | None = None,
        date: TimeLike | None = None,
        date_order: Literal["dmy", "mdy"] | None = None,
        tolerance: float = 5.0,
        phase_tolerance: float = 5.0,
        band: str | Sequence[float] | None = None,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> CalibrationReport:
        """Store calibration results as measurements, and compare each with its baseline.

        Args:
            files: Spreadsheets (CSV, TSV, XLSX) and IMS `CALIBRATE_RESULT` messages.
            apply: Also bring the results into force from their dates, except those held back.
            apply_only: As `apply`, for the results that have these numbers in a dry run's report.
            force: Apply also those that would be held back, as when they are out of tolerance.
            channel: The codes that the files leave out, such as `IM`.
            date: The date of results that state none.
            date_order: How to read a date such as 01/06/2025.
            tolerance: The limit on amplitude, in percent.
            phase_tolerance: The limit on the phase of a measured response, in degrees.
            band: The lowest and highest frequency, in Hz, at which a measured response is
                compared. Default: the pass band.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless the dry run's `version` still holds.

        Raises:
            InputError: A row is bad, and nothing was stored. Its `findings` name them if several.
        """
        from bdsresp.store.edits.measurements import import_calibrations

        return import_calibrations(
            self._context,
            files,
            apply=apply,
            apply_only=apply_only,
            force=force,
            channel=channel,
            date=date,
            date_order=date_order,
            tolerance=tolerance,
            phase_tolerance=phase_tolerance,
            band=band,
            dry_run=dry_run,
            message=message,
            if_version=if_version,
        )

    def delete_measurement(
        self,
        id: Id,
        at: TimeLike,
        *,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """Delete one measurement. The calibration in force stays.

        Args:
            id: The channel.
            at: The measurement's time, or its day.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless `version(id)` is still this.
        """
        from bdsresp.store.edits.delete_measurement import delete_measurement

        return delete_measurement(
            self._context,
            id,
            at,
            dry_run=dry_run,
            message=message,
            if_version=if_version,
        )

    def calibrations(
        self,
        selection: SelectionLike = None,
        *,
        out_of_spec: bool = False,
        overdue: float | None = None,
        start: TimeLike | None = None,
        end: TimeLike | None = None,
        tolerance: float = 5.0,
        phase_tolerance: float = 5.0,
        band: str | Sequence[float] | None = None,
        as_of: AsOf = None,
        regex: bool = False,
    ) -> Listing[CalibrationEntry]:
        """List calibrations and measurements with their deviations, oldest first.

        Args:
            selection: The channels. Default: all.
            out_of_spec: Only those that are out of tolerance.
            overdue: Only the last calibration of each open channel, if over this many days old.
            start: Only those made at or after this time.
            end: Only those made before this time.
            tolerance: The limit on amplitude, in percent.
            phase_tolerance: The limit on the phase of a measured response, in degrees.
            band: The lowest and highest frequency, in Hz, at which a measured response is
                compared. Default: the pass band.
            as_of: A change's number or a time: the store as it stood then.
            regex: Read the selection's fields as regular expressions.
        """
        from bdsresp.store.query.calibrations import calibrations

        return calibrations(
            self._context,
            selection,
            out_of_spec=out_of_spec,
            overdue=overdue,
            start=start,
            end=end,
            tolerance=tolerance,
            phase_tolerance=phase_tolerance,
            band=band,
            as_of=as_of,
            regex=regex,
        )

    def drift(
        self,
        selection: SelectionLike = None,
        *,
        tolerance: float = 5.0,
        phase_tolerance: float = 5.0,
        band: str | Sequence[float] | None = None,
        as_of: AsOf = None,
        regex: bool = False,
    ) -> Listing[Drift]:
        """Return each channel's deviations over time, with its baselines.

        Args:
            selection: The channels. Default: all.
            tolerance: The limit on amplitude, in percent.
            phase_tolerance: The limit on the phase of a measured response, in degrees.
            band: The lowest and highest frequency, in Hz, at which a measured response is
                compared. Default: the pass band.
            as_of: A change's number or a time: the store as it stood then.
            regex: Read the selection's fields as regular expressions.
        """
        from bdsresp.store.query.calibrations import drift

        return drift(
            self._context,
            selection,
            tolerance=tolerance,
            phase_tolerance=phase_tolerance,
            band=band,
            as_of=as_of,
            regex=regex,
        )

    def plot_calibrations(
        self,
        selection: SelectionLike = None,
        *,
        to: Target = None,
        format: str | None = None,
        tolerance: float = 5.0,
        phase_tolerance: float = 5.0,
        band: str | Sequence[float] | None = None,
        as_of: AsOf = None,
        regex: bool = False,
    ) -> PlotReport:
        """Plot deviations over time, with the tolerance and the start of each baseline.

        Args:
            selection: The channels. Default: all.
            to: A path, a folder or a binary stream. Default: the report's `content`.
            format: `png`, `svg` or `pdf`. Default: by the name of `to`, else PNG.
            tolerance: The limit on amplitude, in percent.
            phase_tolerance: The limit on the phase of a measured response, in degrees.
            band: The lowest and highest frequency, in Hz, at which a measured response is
                compared. Default: the pass band.
            as_of: A change's number or a time: the store as it stood then.
            regex: Read the selection's fields as regular expressions.
        """
        from bdsresp.store.analysis.calibrations import plot_calibrations

        return plot_calibrations(
            self._context,
            selection,
            to=to,
            format=format,
            tolerance=tolerance,
            phase_tolerance=phase_tolerance,
            band=band,
            as_of=as_of,
            regex=regex,
        )

    def export_calibrations(
        self,
        selection: SelectionLike = None,
        *,
        to: Target = None,
        out_of_spec: bool = False,
        overdue: float | None = None,
        start: TimeLike | None = None,
        end: TimeLike | None = None,
        tolerance: float = 5.0,
        phase_tolerance: float = 5.0,
        band: str | Sequence[float] | None = None,
        as_of: AsOf = None,
        regex: bool = False,
    ) -> ExportReport:
        """Write an IMS `CALIBRATE_RESULT` message for each measurement.

        Args:
            selection: The channels. Default: all.
            to: A path, a folder or a binary stream. Default: the report's `content`.
            out_of_spec: Only those that are out of tolerance.
            overdue: Only the last calibration of each open channel, if over this many days old.
            start: Only those made at or after this time.
            end: Only those made before this time.
            tolerance: The limit on amplitude, in percent.
            phase_tolerance: The limit on the phase of a measured response, in degrees.
            band: The lowest and highest frequency, in Hz, at which a measured response is
                compared. Default: the pass band.
            as_of: A change's number or a time: the store as it stood then.
            regex: Read the selection's fields as regular expressions.
        """
        from bdsresp.store.analysis.calibrations import export_calibrations

        return export_calibrations(
            self._context,
            selection,
            to=to,
            out_of_spec=out_of_spec,
            overdue=overdue,
            start=start,
            end=end,
            tolerance=tolerance,
            phase_tolerance=phase_tolerance,
            band=band,
            as_of=as_of,
            regex=regex,
        )

    def set_stage(
        self,
        id: SelectionLike,
        stage: int | str,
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
        """Change the values of a stage, or insert a new stage.

        Args:
            id: A channel, or a selection of channels: all are changed, or none.
            stage: The stage's number, or `sensor` or `digitizer`.
            insert: Insert a new stage before the stage of that number.
            recompute: Set the sensitivity and the calibration to what the stages give. Without it,
                the finding `sensitivity-offered` reports that value.
            at: Change the whole epoch in force at this time. Default: the current or latest.
            start: Instead of `at`: change from this time on.
            end: With `start`: change until this time.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless `version(id)` is still this.
            **values: `gain` (output units per input unit) at `gain_frequency`; `poles`, `zeros`,
                `a0` and `normalisation_frequency`, in the `domain` `rad/s`, `Hz` or `z`;
                `numerator`, `denominator` and `symmetry`; `table` (rows of frequency, amplitude and
                degrees); `polynomial`; `input_units`, `output_units`; `sample_rate` (at the stage's
                input), `decimation`, `offset`, `delay`, `correction`; `name`, `description`. A list
                may be given as pasted text. `gain_factor` multiplies the gain and the sensitivity,
                and keeps a measured correction.
        """
        from bdsresp.store.edits.editor import set_stage

        return set_stage(
            self._context,
            id,
            stage,
            insert=insert,
            recompute=recompute,
            at=at,
            start=start,
            end=end,
            dry_run=dry_run,
            message=message,
            if_version=if_version,
            **values,
        )

    def delete_stage(
        self,
        id: SelectionLike,
        stage: int | str,
        *,
        recompute: bool = False,
        at: TimeLike | None = None,
        start: TimeLike | None = None,
        end: TimeLike | None = None,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """Remove a stage from the chain. The other stages keep their numbers.

        Args:
            id: A channel, or a selection of channels: all are changed, or none.
            stage: The stage's number, or `sensor` or `digitizer`.
            recompute: Set the sensitivity and the calibration to what the other stages give.
            at: Change the whole epoch in force at this time. Default: the current or latest.
            start: Instead of `at`: change from this time on.
            end: With `start`: change until this time.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless `version(id)` is still this.
        """
        from bdsresp.store.edits.editor import delete_stage

        return delete_stage(
            self._context,
            id,
            stage,
            recompute=recompute,
            at=at,
            start=start,
            end=end,
            dry_run=dry_run,
            message=message,
            if_version=if_version,
        )

    def close_epoch(
        self,
        id: SelectionLike,
        at: TimeLike,
        *,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """End an epoch.

        Args:
            id: A channel, or a selection of channels: all are changed, or none.
            at: The new end of the epoch that is in force at this time.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless `version(id)` is still this.
        """
        from bdsresp.store.edits.editor import close_epoch

        return close_epoch(
            self._context, id, at, dry_run=dry_run, message=message, if_version=if_version
        )

    def split_epoch(
        self,
        id: SelectionLike,
        at: TimeLike,
        *,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """Split an epoch into two that differ only in their dates.

        Args:
            id: A channel, or a selection of channels: all are changed, or none.
            at: The end of the first and the start of the second.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless `version(id)` is still this.
        """
        from bdsresp.store.edits.editor import split_epoch

        return split_epoch(
            self._context, id, at, dry_run=dry_run, message=message, if_version=if_version
        )

    def move_epoch(
        self,
        id: SelectionLike,
        at: TimeLike | None = None,
        *,
        start: TimeLike | None = None,
        end: TimeLike | None = None,
        replace: bool = False,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """Change the start or the end of an epoch.

        Args:
            id: A channel, or a selection of channels: all are changed, or none.
            at: A time in the epoch. Default: the current epoch, else the latest.
            start: The new start.
            end: The new end, or `"open"` for none.
            replace: Overwrite the parts of other epochs that the new dates overlap.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless `version(id)` is still this.
        """
        from bdsresp.store.edits.editor import move_epoch

        return move_epoch(
            self._context,
            id,
            at,
            start=start,
            end=end,
            replace=replace,
            dry_run=dry_run,
            message=message,
            if_version=if_version,
        )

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
        """Copy an epoch's instrument to another channel or other dates.

        Args:
            id: The channel to copy from.
            to: The channel to copy to, which may be new.
            at: A time in the epoch. Default: the current epoch, else the latest.
            start: The start of the copy. Default: that of the copied epoch.
            end: The end of the copy, or `"open"`. Default: that of the copied epoch.
            replace: Overwrite the parts of other epochs that the new dates overlap.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless `version(id)` is still this.
        """
        from bdsresp.store.edits.editor import copy_epoch

        return copy_epoch(
            self._context,
            id,
            to,
            at=at,
            start=start,
            end=end,
            replace=replace,
            dry_run=dry_run,
            message=message,
            if_version=if_version,
        )

    def delete_epoch(
        self,
        id: SelectionLike,
        at: TimeLike | None = None,
        *,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """Delete an epoch.

        Args:
            id: A channel, or several by a wildcard or a list.
            at: A time in the epoch. Default: the current epoch, else the latest.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless `version(id)` is still this.
        """
        from bdsresp.store.edits.editor import delete_epoch

        return delete_epoch(
            self._context, id, at, dry_run=dry_run, message=message, if_version=if_version
        )

    def set_site(
        self,
        id: SelectionLike,
        *,
        at: TimeLike | None = None,
        start: TimeLike | None = None,
        end: TimeLike | None = None,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
        **values: Unpack[SiteValues],
    ) -> EditReport:
        """Set the position, names, restriction, DOI or comments of channels, stations or networks.

        Channels at the position of their station move with it.

        Args:
            id: A channel, a station (`NET.STA`) or a network, or a selection of them.
            at: Change the whole epoch in force at this time. Default: the current or latest.
            start: Instead of `at`: change from this time on.
            end: With `start`: change until this time.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless `version(id)` is still this.
            **values: `latitude`, `longitude`, `azimuth` and `dip` in degrees; `elevation`, `depth`
                and `water_level` in metres; `sample_rate` in Hz; `sensor`, `name`, `description`;
                `restricted` (`open`, `closed` or `partial`), `doi`, a `comment` to add, and in
                `remove_comment` the text of one to remove. `unset` takes the names of values to
                remove.
        """
        from bdsresp.store.edits.editor import set_site

        return set_site(
            self._context,
            id,
            at=at,
            start=start,
            end=end,
            dry_run=dry_run,
            message=message,
            if_version=if_version,
            **values,
        )

    @contextmanager
    def batch(
        self, *, dry_run: bool = False, message: str = "", if_version: str | None = None
    ) -> Iterator[Batch]:
        """Make all the edits of a `with` block one change, or none if the block raises.

        Call the edits on the `Batch`. Each sees the earlier ones, and nothing is written or locked
        until the block ends.

        Args:
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless this is still the version of a dry run's report.

        Raises:
            StaleError: Another writer changed one of the edited channels while the block ran.
        """
        from bdsresp.store.edits.batch import open_batch
        from bdsresp.store.edits.report import EditReport
        from bdsresp.store.edits.transaction import Options

        report = EditReport()
        with open_batch(self._context, Options(dry_run, message, if_version), report) as context:
            yield Batch(context, report)

    # Stations

    def stations(
        self,
        selection: SelectionLike = None,
        *,
        at: TimeLike | None = None,
        as_of: AsOf = None,
        regex: bool = False,
    ) -> Listing[StationEpoch]:
        """List the matching station epochs, in order of station and time.

        Args:
            selection: Stations, as `NET.STA` with wildcards, or channels that they must have.
                Default: all.
            at: Only the epochs in force at this time.
            as_of: A change number or a time: read the store as it stood then.
            regex: Read the fields of `selection` as regular expressions.
        """
        from bdsresp.store.query.stations import stations

        return stations(self._context, selection, at=at, as_of=as_of, regex=regex)

    def add_station(
        self,
        id: Id,
        *,
        start: TimeLike,
        latitude: float,
        longitude: float,
        elevation: float,
        name: str | None = None,
        end: TimeLike | None = None,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """Add a station, and its network if that is new. Create the database if it is missing.

        Args:
            id: The station, as `NET.STA`.
            start: When it opens.
            latitude: In degrees north.
            longitude: In degrees east.
            elevation: In metres above sea level.
            name: The name of the site.
            end: When it closes. Default: it stays open.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless `version(id)` is still this.

        Raises:
            ConflictError: The station has another epoch at that time.
        """
        from bdsresp.store.edits.stations import add_station
        from bdsresp.store.edits.transaction import Options

        values: SiteValues = {"latitude": latitude, "longitude": longitude, "elevation": elevation}
        options = Options(dry_run, message, if_version)
        return add_station(self._context, id, start, end, values | {"name": name}, options)

    def close_station(
        self,
        id: Id,
        at: TimeLike,
        *,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """End a station and all its channels.

        Args:
            id: The station, as `NET.STA`.
            at: When it ends.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless `version(id)` is still this.

        Raises:
            ConflictError: An epoch of the station or of a channel starts at that time or later.
        """
        from bdsresp.store.edits.stations import close_station
        from bdsresp.store.edits.transaction import Options

        return close_station(self._context, id, at, Options(dry_run, message, if_version))

    def rename_station(
        self,
        id: Id,
        to: Id,
        *,
        start: TimeLike | None = None,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """Give a station and its channels another station code or network code.

        Args:
            id: The station, as `NET.STA`.
            to: Its new codes, as `NET.STA`.
            start: Rename from this time on. Default: for all time.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless `version(id)` is still this.

        Raises:
            ConflictError: The new name is in use at the same time.
        """
        from bdsresp.store.edits.stations import rename_station
        from bdsresp.store.edits.transaction import Options

        return rename_station(self._context, id, to, start, Options(dry_run, message, if_version))

    def delete_station(
        self,
        id: Id,
        *,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """Delete every epoch of a station and of its channels. Its network stays.

        Args:
            id: The station, as `NET.STA`.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless `version(id)` is still this.
        """
        from bdsresp.store.edits.stations import delete_station
        from bdsresp.store.edits.transaction import Options

        return delete_station(self._context, id, Options(dry_run, message, if_version))

    def close_network(
        self,
        id: Id,
        at: TimeLike,
        *,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """End a network and all its stations and channels.

        Args:
            id: The network's code.
            at: When it ends.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless this is still the version of a dry run's report.

        Raises:
            ConflictError: An epoch in the network starts at that time or later.
        """
        from bdsresp.store.edits.networks import close_network
        from bdsresp.store.edits.transaction import Options

        return close_network(self._context, id, at, Options(dry_run, message, if_version))

    def rename_network(
        self,
        id: Id,
        to: Id,
        *,
        start: TimeLike | None = None,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """Give a network and all its stations and channels another network code.

        Args:
            id: The network's code.
            to: Its new code.
            start: Rename from this time on. Default: for all time.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless this is still the version of a dry run's report.

        Raises:
            ConflictError: The new name is in use at the same time.
        """
        from bdsresp.store.edits.networks import rename_network
        from bdsresp.store.edits.transaction import Options

        return rename_network(self._context, id, to, start, Options(dry_run, message, if_version))

    def delete_network(
        self,
        id: Id,
        *,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """Delete every epoch of a network and of its stations and channels.

        Args:
            id: The network's code.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless this is still the version of a dry run's report.
        """
        from bdsresp.store.edits.networks import delete_network
        from bdsresp.store.edits.transaction import Options

        return delete_network(self._context, id, Options(dry_run, message, if_version))

    def rename_channel(
        self,
        id: SelectionLike,
        *,
        location: str | None = None,
        code: str | None = None,
        start: TimeLike | None = None,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """Give channels another location code or channel code.

        Args:
            id: A channel, or a selection of channels: all are changed, or none.
            location: The new location code. `""` or `--` is the blank one.
            code: The new channel code. A `?` keeps the old code's letter, as in `HH?`.
            start: Rename from this time on. Default: for all time.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless `version(id)` is still this.

        Raises:
            ConflictError: A new name is in use at the same time.
        """
        from bdsresp.store.edits.stations import rename_channel
        from bdsresp.store.edits.transaction import Options

        options = Options(dry_run, message, if_version)
        return rename_channel(self._context, id, location, code, start, options)

    # Instruments

    def add_channels(
        self,
        ids: Id | Sequence[Id],
        *,
        start: TimeLike,
        end: TimeLike | None = None,
        depth: float | None = None,
        azimuth: Angles = None,
        dip: Angles = None,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
        **values: Unpack[PartValues],
    ) -> EditReport:
        """Add channels to a station, with the response of a sensor and a datalogger.

        Args:
            ids: Whole ids, in which a code may be a list: `XX.STA.00.BHZ,BHN,BHE`.
            start: When the channels start.
            end: When they end. Default: with the station.
            depth: Metres below the station's elevation. Default: 0.
            azimuth: Degrees: one for each channel, or that of N or 1. Default: by Z, N or E.
            dip: Degrees: one for each channel, or that of all but Z, N and E.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless `version(ids)` is still this.
            **values: `sensor_from` and `datalogger_from`, each a path, `(name, bytes)`, `nrl:PATH`,
                `nrl:WORDS`, `channel:ID[@TIME]` or `serial:S`. From a data sheet: `sensor_gain` in
                volts per `sensor_units`, with `period` and `damping`, or with `poles`, `zeros` and
                `frequency`; `counts_per_volt` with `sample_rate`. `frequency` is also that of the
                sensitivity, and `sensor_stages` counts the sensor's stages in a stored chain. The
                names are those of `set_equipment`.

        Raises:
            NotFoundError: The station, or a part, does not exist.
            ConflictError: A channel is stored at that time, or the parts' units do not join.
        """
        from bdsresp.store.instruments.add import add_channels

        return add_channels(
            self._context,
            ids,
            start=start,
            end=end,
            depth=depth,
            azimuth=azimuth,
            dip=dip,
            dry_run=dry_run,
            message=message,
            if_version=if_version,
            **values,
        )

    def swap_equipment(
        self,
        selection: SelectionLike,
        *,
        at: TimeLike,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
        **values: Unpack[PartValues],
    ) -> EditReport:
        """Replace the stages and the identity of a sensor, a datalogger or both, from a time on.

        Args:
            selection: The channels.
            at: When the new part starts. It holds for as long as the old one would have.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless `version(selection)` is still this.
            **values: The new parts and their names, as for `add_channels`.

        Raises:
            ConflictError: A chain cannot be cut in two and only one part is given, or a channel
                that only a wildcard matches would change its input quantity or sample rate.
        """
        from bdsresp.store.instruments.swap import swap_equipment

        return swap_equipment(
            self._context,
            selection,
            at=at,
            dry_run=dry_run,
            message=message,
            if_version=if_version,
            **values,
        )

    def set_equipment(
        self,
        selection: SelectionLike,
        *,
        at: TimeLike | None = None,
        start: TimeLike | None = None,
        end: TimeLike | None = None,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
        **values: Unpack[EquipmentValues],
    ) -> EditReport:
        """Record makes, models and serial numbers. The response stays as it is.

        Args:
            selection: The channels.
            at: Change the whole epoch in force at this time. Default: the current or latest.
            start: Instead of `at`: change from this time on.
            end: With `start`: change until this time.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless `version(selection)` is still this.
            **values: `sensor_manufacturer`, `sensor_model`, `sensor_serial`, and the same for
                `datalogger_`. Empty text removes a value.
        """
        from bdsresp.store.instruments.swap import set_equipment

        return set_equipment(
            self._context,
            selection,
            at=at,
            start=start,
            end=end,
            dry_run=dry_run,
            message=message,
            if_version=if_version,
            **values,
        )

    def equipment(
        self,
        selection: SelectionLike = None,
        *,
        serial: str | None = None,
        model: str | None = None,
        at: TimeLike | None = None,
        as_of: AsOf = None,
        regex: bool = False,
    ) -> Listing[Installation]:
        """List the sensor and the datalogger of each channel epoch that names them.

        Args:
            selection: The channels. Default: all.
            serial: Only units with this serial number, in any case.
            model: Only units with these words in their make or model, with or without hyphens.
            at: Only the epochs in force at this time. Default: every epoch.
            as_of: Read the store as it stood after this change, or at this time.
            regex: Read the selection's fields as regular expressions.
        """
        from bdsresp.store.query.equipment import installations

        return installations(
            self._context, selection, serial=serial, model=model, at=at, as_of=as_of, regex=regex
        )

    def search_library(
        self, words: str | Sequence[str], *, kind: str | None = None
    ) -> Listing[Entry]:
        """List the entries of the library that have every word. Each has a `part` to pass on.

        Args:
            words: Of the maker, model and settings, in any case and with or without hyphens.
            kind: Only "sensor", "datalogger", "integrated" or "soh".
        """
        from bdsresp.store.instruments.library import search

        return search(self._context, words, kind=kind)

    def browse_library(self, path: str | None = None) -> LibraryQuestion:
        """Return one of the library's questions. Each answer has the next `path`, or a `part`.

        Args:
            path: That of an answer. Default: the first question.
        """
        from bdsresp.store.instruments.library import question

        return question(self._context, path)

    def part(self, part: PartLike, *, kind: str | None = None) -> PartReport:
        """Return a part's names, and as `response` the stages that it would give a channel.

        Args:
            part: As `sensor_from` of `add_channels`.
            kind: Only the "sensor" or the "datalogger" of a whole chain.
        """
        from bdsresp.store.instruments.show import show_part

        return show_part(self._context, part, kind=kind)

    # History

    def history(
        self,
        selection: SelectionLike = None,
        *,
        limit: int | None = None,
        before: int | None = None,
        since: TimeLike | None = None,
        until: TimeLike | None = None,
        user: str | None = None,
        regex: bool = False,
    ) -> list[HistoryEntry]:
        """List changes, newest first.

        Args:
            selection: Only changes to these channels, or to their stations and networks.
            limit: The most changes to return.
            before: Only changes with a lower number than this.
            since: Only changes made at or after this time.
            until: Only changes made before this time.
            user: Only changes made by this user.
            regex: Read the fields of `selection` as regular expressions.
        """
        from bdsresp.store.history.log import history

        return history(
            self._context,
            selection,
            limit=limit,
            before=before,
            since=since,
            until=until,
            user=user,
            regex=regex,
        )

    def change(self, id: int) -> HistoryEntry:
        """Return one change, with the differences that it made.

        Args:
            id: The change's number.
        """
        from bdsresp.store.history.log import change

        return change(self._context, id)

    def undo(
        self,
        id: int,
        *,
        only: SelectionLike = None,
        dry_run: bool = False,
        message: str = "",
        if_version: str | None = None,
    ) -> EditReport:
        """Revert the values that a change set, as a new change. Other values may have changed.

        Args:
            id: The change's number.
            only: Revert it only in these channels or stations. Default: everywhere.
            dry_run: Report what would change, and write nothing.
            message: The reason, for the history.
            if_version: Raise `StaleError` unless this is still the version of a dry run's report.

        Raises:
            ConflictError: A later change or plain SQL has altered a value that it set.
        """
        from bdsresp.store.history.log import undo

        return undo(
            self._context, id, only=only, dry_run=dry_run, message=message, if_version=if_version
        )

    # Scheduled imports

    def sync(
        self,
        jobs_file: str | os.PathLike[str],
        *,
        jobs: Collection[str] = (),
        replace: bool = False,
        dry_run: bool = False,
    ) -> list[SyncRun]:
        """Run the jobs of a TOML file once. Create the database if it is missing.

        A source that fails is an error in its job's run, and the other sources go on.

        Args:
            jobs_file: The TOML file.
            jobs: The names of the jobs to run. Default: all.
            replace: Let the sources overwrite what people and other jobs stored.
            dry_run: Report what would change, and write nothing.
        """
        from bdsresp.store.sync.service import sync

        return sync(self._context, jobs_file, jobs=jobs, replace=replace, dry_run=dry_run)

    def sync_runs(
        self, *, job: str | None = None, limit: int = 50, latest: bool = False
    ) -> list[SyncRun]:
        """List the latest runs of sync jobs, newest first.

        Args:
            job: Only runs of this job.
            limit: The most runs to return.
            latest: Only the last run of each job, failures first.
        """
        from bdsresp.store.sync.service import sync_runs

        return sync_runs(self._context, job=job, limit=limit, latest=latest)

    # The database

    def init(self) -> bool:
        """Create the database and its tables. Return whether they were missing."""
        from bdsresp.store.admin.maintenance import init

        return init(self._context)

    def upgrade(self) -> tuple[str | None, str]:
        """Run the migrations that are due. Return the schema's version before and after."""
        from bdsresp.store.admin.maintenance import upgrade

        return upgrade(self._context)

    def adopt(
        self,
        database: str | os.PathLike[str],
        *,
        check: bool = False,
        zeros_first: bool | None = None,
        replace: bool = False,
        message: str = "",
    ) -> AdoptReport:
        """Copy the responses and calibrations of an existing BDS database, which is only read.

        Args:
            database: Its URL.
            check: Report what it holds, and copy nothing.
            zeros_first: The order within its pole-zero blobs. Default: poles first, and the copy is
                refused if the blobs suggest otherwise.
            replace: Overwrite channels that are stored differently.
            message: The reason, for the history.
        """
        from bdsresp.store.admin.maintenance import adopt

        return adopt(
            self._context,
            database,
            check=check,
            zeros_first=zeros_first,
            replace=replace,
            message=message,
        )

    def backup(self, to: str | os.PathLike[str] | BinaryIO) -> BackupReport:
        """Write one snapshot of every table.

        Args:
            to: A file, a binary stream, or a folder for a dated file.
        """
        from bdsresp.store.admin.maintenance import backup

        return backup(self._context, to)

    def restore(self, backup: str | os.PathLike[str] | BinaryIO) -> BackupReport:
        """Load a backup from either engine into a new or empty database, whole or not at all.

        Args:
            backup: A file or a binary stream.
        """
        from bdsresp.store.admin.maintenance import restore

        return restore(self._context, backup)

    def audit(self, action: Literal["on", "off", "status"] = "status") -> AuditStatus:
        """Record plain SQL in the history, by triggers, or stop that. Return the status.

        Args:
            action: `on` also repairs the triggers. `off` keeps what has been recorded.
        """
        from bdsresp.store.admin.audit import audit

        return audit(self._context, action)

    # Users of the HTTP service

    def add_user(self, name: str, *, role: str = "read", password: str | None = None) -> None:
        """Add a user.

        Args:
            name: The user's name.
            role: `read`, `import` or `admin`.
            password: Without one, the user can use only tokens.
        """
        from bdsresp.store.auth.users import add_user

        add_user(self._context, name, role=role, password=password)

    def users(self) -> list[User]:
        """List the users by name, with their tokens."""
        from bdsresp.store.auth.users import users

        return users(self._context)

    def set_user(self, name: str, *, role: str | None = None, password: str | None = None) -> None:
        """Change a user's role or password.

        Args:
            name: The user's name.
            role: `read`, `import` or `admin`.
            password: A new password logs browsers out. Tokens stay valid.
        """
        from bdsresp.store.auth.users import set_user

        set_user(self._context, name, role=role, password=password)

    def remove_user(self, name: str) -> None:
        """Remove a user, with their tokens and sessions. The history keeps their name.

        Args:
            name: The user's name.
        """
        from bdsresp.store.auth.users import remove_user

        remove_user(self._context, name)

    def add_token(self, name: str, *, label: str = "", expires: TimeLike | None = None) -> str:
        """Return a new bearer token. Only its hash is stored.

        Args:
            name: The user's name.
            label: What the token is for.
            expires: When it stops working. Default: never.
        """
        from bdsresp.store.auth.users import add_token

        return add_token(self._context, name, label=label, expires=expires)

    def revoke_token(self, name: str, id: int) -> None:
        """Revoke a token.

        Args:
            name: The user's name.
            id: The token's number in `users()`.
        """
        from bdsresp.store.auth.users import revoke_token

        revoke_token(self._context, name, id)


class Batch(Store):
    """A store whose edits are kept, and written as one change; see `Store.batch`.

    Its queries include those edits. `report` describes the change once the block has ended.
    """

    def __init__(self, context: Context, report: EditReport) -> None:
        self._context = context
        self.report = report
