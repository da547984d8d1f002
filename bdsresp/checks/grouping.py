"""Differences in the order in which to read them, with repeats merged, for text and pages."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from bdsresp.checks.compare import Difference, topic_of
from bdsresp.checks.diff_text import Topic
from bdsresp.model.findings import Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch

_CHANNELS_NAMED = 24
_SPELLING = "the same units are spelt or described differently"
# In percent or degrees. A smaller change of a response is the rounding of a format.
NEGLIGIBLE = 0.0005


class Line(NamedTuple):
    """One message, and the stages of which it holds."""

    kind: str
    message: str
    stages: tuple[int, ...]

    def __str__(self) -> str:
        if not self.stages:
            return self.message
        noun = "stage" if len(self.stages) == 1 else "stages"
        return f"{noun} {', '.join(map(str, self.stages))}: {self.message}"


class Group(NamedTuple):
    """Lines that hold in each of `places`. `topic` is that of the first line."""

    topic: Topic
    places: list[Place]
    lines: list[Line]

    @property
    def heading(self) -> str:
        """The channels and their epoch, or the number of epochs if they have several."""
        channels = list(dict.fromkeys(place.channel for place in self.places if place.channel))
        epochs = {place.epoch for place in self.places}
        names = ", ".join(map(str, channels[:_CHANNELS_NAMED]))
        if others := channels[_CHANNELS_NAMED:]:
            names += f" and {len(others)} more"
        when = str(Place(epoch=epochs.pop())) if len(epochs) == 1 else f"{len(self.places)} epochs"
        return ", ".join(filter(None, (names, when)))


def grouped_differences(differences: Iterable[Difference]) -> list[Group]:
    """Order differences by topic, and state once what repeats over stages and channels."""
    stages_of: dict[tuple[Topic, Place, str, str], list[int]] = {}
    for each in differences:
        topic, place = topic_of(each), each.place._replace(stage=None)
        if topic is Topic.SPELLING:
            stages_of[topic, place, "stage-changed", _SPELLING] = []
        else:
            stages = stages_of.setdefault((topic, place, each.kind, each.message), [])
            stages += [] if each.place.stage is None else [each.place.stage]

    places_of: dict[tuple[Topic, Line], list[Place]] = {}
    for (topic, place, kind, message), stages in stages_of.items():
        places_of.setdefault((topic, Line(kind, message, tuple(stages))), []).append(place)

    lines_of: dict[tuple[Topic, tuple[Place, ...]], list[Line]] = {}
    for (topic, line), places in places_of.items():
        lines_of.setdefault((topic, tuple(places)), []).append(line)

    groups: list[Group] = []
    for (topic, shared), lines in sorted(lines_of.items(), key=lambda item: _order(*item[0])):
        lines.sort(key=lambda line: not line.kind.startswith("response-"))
        if groups and tuple(groups[-1].places) == shared:
            groups[-1].lines.extend(lines)
        else:
            groups.append(Group(topic, list(shared), lines))
    return groups


class Rank(NamedTuple):
    """How much a channel's differences matter. The most important sorts first.

    `change` is the largest change of the response, in percent or degrees, made negative.
    """

    change: float
    topic: float

    @property
    def is_minor(self) -> bool:
        """Whether no response, date, position, restriction or equipment differs."""
        return self.topic > Topic.EQUIPMENT


def rank_of(differences: Sequence[Difference]) -> Rank:
    """Rank changed responses by size, then the rest by topic.

    Numbers that are known to change the response negligibly come just before wording.
    """
    sizes = [abs(value) for each in differences for value in (each.amplitude, each.phase) if value]
    if (largest := max(sizes, default=0.0)) >= NEGLIGIBLE:
        return Rank(-largest, Topic.RESPONSE)
    # A stage that changed is on both sides, so the responses were compared unless that failed.
    compared = {
        each.place.epoch
        for each in differences
        if each.kind.endswith("-changed") and (each.amplitude is not None or each.place.stage)
    } - {each.place.epoch for each in differences if each.kind == "response-not-compared"}
    topics = [
        Topic.WORDING - 0.5
        if topic_of(each) is Topic.RESPONSE
        and each.place.epoch in compared
        and each.kind != "sample-rate-changed"
        else topic_of(each)
        for each in differences
    ]
    return Rank(0.0, min(topics, default=Topic.SPELLING))


def _order(topic: Topic, places: tuple[Place, ...]) -> tuple[Topic, ChannelId, Epoch, int]:
    return topic, places[0].channel or ChannelId(), places[0].epoch or Epoch(), -len(places)
