"""Queries by channel and time."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from bdsresp.db.repository import AsOf, Repository, batches
from bdsresp.model.channel import Calibration, Channel, Site
from bdsresp.model.errors import InputError, ResponseError, UsageError
from bdsresp.model.findings import Findings, Severity
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import Selection, SelectionLike
from bdsresp.model.times import ALL_TIME, Epoch, TimeLike, parse_time
from bdsresp.store.arguments import window_of
from bdsresp.store.context import Context
from bdsresp.store.query.listing import Listing as Listing
from bdsresp.store.query.not_found import listed, nothing_matches, warn_unmatched
from bdsresp.store.query.response import Response, measurements_beside
from bdsresp.store.query.serialise import calibration_json, identity_json
from bdsresp.store.retry import retried

CSV_COLUMNS = (
    *("id", "network", "station", "location", "channel", "source", "start", "end"),
    *("sample_rate", "stages", "calibration.factor", "calibration.units", "calibration.frequency"),
    "sensor",
)


@dataclass(frozen=True, slots=True)
class ChannelEpoch:
    """A stretch of time in which nothing about a channel changes. `end` is None while it is open.

    `stages` counts the numbered stages, so it is 0 for a response that is stage 0 alone.
    """

    id: ChannelId
    start: datetime
    end: datetime | None
    sample_rate: float | None
    has_response: bool
    stages: int
    calibration: Calibration | None
    site: Site | None

    def as_json(self) -> dict[str, Any]:
        return {
            **identity_json(self.id, Epoch.of(self.start, self.end)),
            "sample_rate": self.sample_rate,
            "has_response": self.has_response,
            "stages": self.stages,
            "calibration": self.calibration and calibration_json(self.calibration),
            "sensor": self.site.sensor if self.site else "",
        }


def summary(channel: Channel) -> ChannelEpoch:
    return ChannelEpoch(
        channel.id,
        channel.epoch.start,
        None if channel.epoch.is_open else channel.epoch.end,
        channel.sample_rate,
        channel.has_response,
        len(channel.stages),
        channel.calibration,
        channel.site,
    )


@retried
def epochs(
    context: Context,
    selection: SelectionLike = None,
    *,
    at: TimeLike | None = None,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    as_of: AsOf = None,
    sensor: str | None = None,
    regex: bool = False,
) -> Listing[ChannelEpoch]:
    """List the matching channel epochs, in order of channel and time."""
    wanted, window = Selection.of(selection, regex=regex), window_of(at, start, end)
    with context.snapshot(as_of) as repository:
        return Listing(each_epoch(repository, wanted, window, sensor), repository.findings)


def each_epoch(
    repository: Repository, wanted: Selection, window: Epoch, sensor: str | None
) -> Iterator[ChannelEpoch]:
    """Yield the matching epochs. `sensor` matches in any case, with or without hyphens."""
    warn_unmatched(repository, wanted)
    words = [_letters_and_digits(word) for word in (sensor or "").split()]
    for channel in repository.channels(wanted, window, with_filters=False):
        name = _sensor_words(channel.site) if words and channel.site else ""
        if all(word in name for word in words):
            yield summary(channel)


def _sensor_words(site: Site) -> str:
    sensor = site.equipment("sensor")
    return " ".join(map(_letters_and_digits, (site.sensor, sensor.manufacturer, sensor.model)))


def _letters_and_digits(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


@retried
def response(
    context: Context, id: str | ChannelId, *, at: TimeLike | None = None, as_of: AsOf = None
) -> Response:
    """Return one channel's response at one time."""
    with context.snapshot(as_of) as repository:
        stored = one_epoch(repository, id, at)
        return Response(stored, repository.findings, *measurements_beside(repository, [stored]))


@retried
def responses(
    context: Context,
    selection: SelectionLike = None,
    *,
    at: TimeLike | None = None,
    as_of: AsOf = None,
    regex: bool = False,
) -> Listing[Response]:
    """Return the response of each matching channel at one time."""
    wanted = Selection.of(selection, regex=regex)
    with context.snapshot(as_of) as repository:
        resolved_epochs = []
        for batch in batches(repository.keys(wanted)):
            channels = epochs_at(repository, batch, at)
            beside = measurements_beside(repository, channels)
            for channel, measurements in zip(channels, beside, strict=True):
                try:
                    resolved_epochs.append(Response(channel, (), measurements))
                except ResponseError as error:
                    repository.findings.append(error.finding())
        if not (resolved_epochs or repository.findings):
            raise nothing_matches(repository, wanted, window_of(at, None, None))
        warn_unmatched(repository, wanted)
        return Listing(resolved_epochs, repository.findings)


def one_key(repository: Repository, id: str | ChannelId) -> ChannelId:
    """Return the one stored channel that `id` matches."""
    selection = Selection.of(id)
    keys = list(repository.keys(selection))
    if not keys:
        raise nothing_matches(repository, selection, ALL_TIME)
    if len(keys) > 1:
        raise UsageError(f"{id} matches {listed([str(key) for key in keys])}: name one channel")
    return keys[0]


def one_epoch(repository: Repository, id: str | ChannelId, at: TimeLike | None) -> Channel:
    """Return the epoch at an instant, else the current one, else the latest, in stored form."""
    selection = Selection.of(id)
    matches = epochs_at(repository, [selection.only_channel or one_key(repository, id)], at)
    if matches:
        return matches[0]
    for finding in repository.findings:
        if finding.severity is Severity.ERROR:
            raise InputError(f"{finding.message}; {finding.advice}", finding.place)
    raise nothing_matches(repository, selection, window_of(at, None, None))


def epochs_at(repository: Repository, keys: list[ChannelId], at: TimeLike | None) -> list[Channel]:
    moment = repository.moment
    instant = Epoch.instant((moment.time if moment else parse_time("now")) if at is None else at)
    timelines = repository.timelines(keys, instant)
    if at is None:
        # An epoch that cannot be read is an error, and no reason to answer with an older one.
        ended = [k for k, each in timelines.items() if not (each or _bad(repository.findings, k))]
        if ended:
            timelines |= _latest(repository, ended)
    return [each[-1] for each in timelines.values() if each]


def _latest(repository: Repository, keys: list[ChannelId]) -> dict[ChannelId, list[Channel]]:
    earlier = len(repository.findings)
    timelines = repository.timelines(keys)
    findings, repository.findings[earlier:] = repository.findings[earlier:], []
    for finding in findings:
        key, epoch = finding.place.channel, finding.place.epoch
        if key and (not timelines[key] or not epoch or epoch.end > timelines[key][-1].epoch.start):
            repository.findings.append(finding)
    return {key: each for key, each in timelines.items() if not _bad(repository.findings, key)}


def _bad(findings: Findings, key: ChannelId) -> bool:
    return any(
        finding.severity is Severity.ERROR
        and finding.place.channel == key
        and not (finding.place.epoch and finding.place.epoch.is_empty)
        for finding in findings
    )
