"""One channel epoch, ready to evaluate."""

import io
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bdsresp.formats import registry
from bdsresp.formats.base import Writing
from bdsresp.model.channel import Calibration, Channel, Site, Stage
from bdsresp.model.errors import ResponseError, UsageError
from bdsresp.model.filters import Complexes, Floats
from bdsresp.model.findings import Finding, Findings
from bdsresp.model.identity import ChannelId
from bdsresp.model.station import Block, Network, Station
from bdsresp.model.times import Epoch
from bdsresp.model.units import MOTION, unit
from bdsresp.store.query.serialise import calibration_json, identity_json, site_json, stage_json
from bdsresp.transfer import calibration as calibrations
from bdsresp.transfer.evaluate import derivative_steps, evaluate, pass_band, warn_outside_table
from bdsresp.transfer.polynomials import counts_to_units
from bdsresp.transfer.resolve import resolve

if TYPE_CHECKING:
    from bdsresp.db.repository import Repository
    from bdsresp.store.query.calibrations import CalibrationEntry

MOST_FREQUENCIES = 10_000_000


class Response:
    """A channel's stages, complete and to scale. `findings` says what was derived or repaired."""

    def __init__(
        self,
        stored: Channel,
        findings: Iterable[Finding],
        measurements: "Iterable[CalibrationEntry]" = (),
    ) -> None:
        self.findings = Findings(findings)
        self._measurements = list(measurements)
        self._stored = stored
        self._channel = resolve(stored, self.findings)

    def __repr__(self) -> str:
        return f"<Response {self.id} {self._channel.epoch}>"

    @property
    def id(self) -> ChannelId:
        return self._channel.id

    @property
    def start(self) -> datetime:
        return self._channel.epoch.start

    @property
    def end(self) -> datetime | None:
        """The end of the epoch, or None while it is open."""
        return None if self._channel.epoch.is_open else self._channel.epoch.end

    @property
    def sample_rate(self) -> float | None:
        return self._channel.sample_rate

    @property
    def stages(self) -> tuple[Stage, ...]:
        """The stages in order.

        Each names in `derived` the fields that were computed, not stored.
        """
        return self._channel.stages

    @property
    def total(self) -> Stage | None:
        """Stage 0: its `gain` is the sensitivity at its `gain_frequency`."""
        return self._channel.overall

    @property
    def calibration(self) -> Calibration | None:
        return self._channel.calibration

    @property
    def measurements(self) -> "list[CalibrationEntry]":
        """The measurements that reach into this epoch, with their deviations, oldest first."""
        return self._measurements

    @property
    def site(self) -> Site | None:
        return self._channel.site

    @property
    def calib(self) -> calibrations.Calib | None:
        """The sensitivity as calib and calper, for ground motion and pressure."""
        try:
            return calibrations.calib(self._channel)
        except ResponseError:
            return None

    def evaluate(self, frequencies: ArrayLike, units: str = "def") -> Complexes:
        """Return the complex response at frequencies in Hz, per SI unit of def, dis, vel or acc."""
        values = evaluate(self._channel, frequencies, units)
        outside = Findings()
        warn_outside_table(self._channel, frequencies, outside)
        self.findings += [finding for finding in outside if finding not in self.findings]
        return values

    def frequencies(
        self, count: int = 200, low: float | None = None, high: float | None = None
    ) -> Floats:
        """Return frequencies on a log scale; by default up to Nyquist, and within any table."""
        bottom, top = pass_band(self._channel)
        if high is None:
            high = top if low is None or low < top else 1e3 * low
        if low is None:
            low = bottom if bottom < high else high / 1e3
        if not 0 < low <= high < np.inf:
            raise UsageError("the lowest frequency must be above 0 and not above the highest")
        if not 0 < count <= MOST_FREQUENCIES:
            raise UsageError(f"the number of frequencies must be 1 to {MOST_FREQUENCIES:,}")
        return np.geomspace(low, high, count)

    def units(self, units: str = "def") -> tuple[str, str]:
        """Return the input and output units of the result of `evaluate`."""
        given, output = unit(self._channel.input_units), unit(self._channel.output_units).name
        steps = derivative_steps(self._channel.input_units, units)
        return given.base if given.order is None else MOTION[given.order - steps], output

    def counts_to_units(self, counts: ArrayLike) -> Floats:
        """Convert `counts` to the input units as supplied, for a polynomial response."""
        return counts_to_units(self._channel, counts)

    def to_obspy(self) -> Any:
        """Return an ObsPy `Response`, to attach to a trace for `remove_response`."""
        obspy, channel = require_obspy(), self._channel
        if not channel.has_response:
            raise ResponseError("the channel has no response", channel.place())
        network, station = Network(self.id.network), Station(self.id.station)
        content = io.BytesIO()
        writing = Writing(content)
        registry.by_name("STATIONXML").write([Block(network, station, (channel,))], writing)
        if not writing.written:
            raise ResponseError(writing.findings[-1].message, channel.place())
        content.seek(0)
        return obspy.read_inventory(content, format="STATIONXML")[0][0][0].response

    def as_json(self) -> dict[str, Any]:
        channel, calib = self._channel, self.calib
        measured = [
            dict(zip(("start", "end"), Epoch.of(each.start, each.end).as_json(), strict=True))
            | calibration_json(each.calibration)
            | each.verdict_json()
            for each in self._measurements
        ]
        return {
            **identity_json(channel.id, channel.epoch),
            "sample_rate": channel.sample_rate,
            "derived": sorted(channel.derived),
            "site": channel.site and site_json(channel.site),
            "calibration": channel.calibration and calibration_json(channel.calibration),
            "measured": measured,
            "calib": calib._asdict() if calib else None,
            "total": channel.overall and stage_json(channel.overall),
            "stages": [stage_json(stage) for stage in channel.stages],
            "findings": [finding.as_json() for finding in self.findings],
        }


def measurements_beside(
    repository: "Repository", channels: Sequence[Channel]
) -> "list[list[CalibrationEntry]]":
    """Return what `Response` takes as `measurements`, for each stored epoch."""
    if not any(channel.measured for channel in channels):
        return [[] for _ in channels]
    from bdsresp.store.query.calibrations import measurements_of

    assessed = measurements_of(repository, (each.id for each in channels if each.measured))
    entries = []
    for channel in channels:
        starts = {epoch.start for epoch, _ in channel.measured}
        entries.append([a.entry for a in assessed.get(channel.id, ()) if a.entry.start in starts])
    return entries


def resolved_of(response: Response) -> Channel:
    """Return the channel with its derived values. It is for our own code, and is not public."""
    return response._channel  # noqa: SLF001


def stored_of(response: Response) -> Channel:
    """Return the channel as it is stored."""
    return response._stored  # noqa: SLF001


def require_obspy() -> Any:
    try:
        import obspy
    except ImportError:
        raise ImportError("this needs ObsPy: pip install obspy") from None
    return obspy
