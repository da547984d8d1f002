"""What differs between two versions of channels, stations or networks, in the field's terms.

Channels are in stored form. Whatever is stored differently gives at least one difference.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from difflib import SequenceMatcher
from itertools import accumulate, zip_longest
from typing import Any

from bdsresp.checks import diff_text
from bdsresp.checks.band import largest_change
from bdsresp.checks.diff_text import Item, Items, Topic
from bdsresp.model.channel import Channel, Site, Stage
from bdsresp.model.equipment import KINDS
from bdsresp.model.errors import Error
from bdsresp.model.findings import NOWHERE, Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.station import DOCUMENT, Network, Station
from bdsresp.model.times import Epoch, short_time
from bdsresp.transfer.resolve import resolve
from bdsresp.transfer.stored import has_own_shape, to_chain


@dataclass(frozen=True, slots=True)
class Difference:
    """One thing that differs. `kind` is stable; the wording is not.

    The kind `response-changed` sums up the others of its epoch: `amplitude` (percent) and `phase`
    (degrees) are the largest changes in the pass band, with their signs.
    """

    kind: str
    message: str
    place: Place = NOWHERE
    amplitude: float | None = None
    phase: float | None = None
    # None where the kind shows it.
    _topic: Topic | None = field(default=None, repr=False, compare=False)

    def __str__(self) -> str:
        where = str(self.place)
        return f"{where}: {self.message}" if where else self.message

    def as_json(self) -> dict[str, Any]:
        place = self.place
        start, end = place.epoch.as_json() if place.epoch else (None, None)
        return {
            "kind": self.kind,
            "message": self.message,
            "channel": place.channel.label if place.channel else None,
            "start": start,
            "end": end,
            "stage": place.stage,
            "amplitude": self.amplitude,
            "phase": self.phase,
        }


def topic_of(difference: Difference) -> Topic:
    """Return what a difference is about, which decides where it is shown."""
    subject = difference.kind.partition("-")[0]
    by_kind = Topic.DATES if subject in ("epoch", "station", "network") else Topic.RESPONSE
    return difference._topic or by_kind  # noqa: SLF001


def differences(before: Sequence[Channel], after: Sequence[Channel]) -> list[Difference]:
    """Compare two timelines, matching channels by id and epochs by time."""
    sides: defaultdict[ChannelId, tuple[list[Channel], list[Channel]]]
    sides = defaultdict(lambda: ([], []))
    for side, channels in enumerate((before, after)):
        for channel in channels:
            sides[channel.id][side].append(channel)
    changes: list[Difference] = []
    for id in sorted(sides):
        old, new = sides[id]
        if old != new:
            changes += sorted(_of_timeline(old, new), key=lambda each: each.place.epoch or Epoch())
    return changes


def between(a: Channel, b: Channel) -> list[Difference]:
    """Compare two epochs, whatever their ids and dates. The places are those of `b`."""
    return _of_contents(a, b, Place(channel=b.id, epoch=b.epoch))


def node_differences(
    before: Station | Network, after: Station | Network, network: str = ""
) -> list[Difference]:
    """Compare two stations or two networks. `network` completes a station's place."""
    if isinstance(after, Station):
        kind, id = "station-changed", ChannelId(network, after.code)
    else:
        kind, id = "network-changed", ChannelId(after.code)
    old, new = (
        replace(node, extra={key: value for key, value in node.extra.items() if key != DOCUMENT})
        for node in (before, after)
    )
    items = [item._replace(kind=kind) for item in _of_dates(old.epoch, new.epoch)]
    items += diff_text.of_fields(kind, old, new, but=("epoch", "derived"))
    return [_placed(item, _place(id, after.epoch)) for item in items]


def node_timeline_differences(
    id: ChannelId, before: Sequence[Station | Network], after: Sequence[Station | Network]
) -> Iterator[Difference]:
    """Compare the epochs of one station or network."""
    level = "station" if id.station else "network"
    pairs = _paired([node.epoch for node in before], [node.epoch for node in after])
    for i, node in enumerate(before):
        if i not in pairs.values():
            yield Difference(f"{level}-removed", f"{level} removed", _place(id, node.epoch))
    for j, node in enumerate(after):
        if j in pairs:
            yield from node_differences(before[pairs[j]], node, id.network)
        else:
            yield Difference(f"{level}-added", f"{level} added", _place(id, node.epoch))


def _of_timeline(before: list[Channel], after: list[Channel]) -> Iterator[Difference]:
    earlier, later = ({each.epoch: each for each in side} for side in (before, after))
    old = sorted((c for c in before if later.get(c.epoch) != c), key=lambda each: each.epoch)
    new = [each for each in after if earlier.get(each.epoch) != each]
    epochs = [each.epoch for each in old]
    pairs = _paired(epochs, [each.epoch for each in new])
    for i in sorted(set(range(len(old))).difference(pairs.values())):
        yield Difference("epoch-removed", "epoch removed", _place(old[i].id, old[i].epoch))
    overlapping = _overlap_finder(epochs)
    for j, channel in enumerate(new):
        place, others = _place(channel.id, channel.epoch), set(overlapping(channel.epoch))
        if j in pairs:
            others.add(pairs[j])
            yield from (_placed(item, place) for item in _of_dates(epochs[pairs[j]], channel.epoch))
        else:
            yield Difference("epoch-added", "epoch added", place)
        for i in sorted(others):
            common = epochs[i].intersection(channel.epoch)
            yield from _of_contents(old[i], channel, _place(channel.id, common))


def _place(id: ChannelId, epoch: Epoch) -> Place:
    return Place(channel=id, epoch=epoch)


def _placed(item: Item, place: Place) -> Difference:
    return Difference(item.kind, item.words, place, _topic=item.topic)


def _overlap_finder(epochs: list[Epoch]) -> Callable[[Epoch], list[int]]:
    """Return a function that lists the indexes of those of the sorted `epochs` that overlap one."""
    starts = [each.start for each in epochs]
    latest_ends = list(accumulate((each.end for each in epochs), max))

    def overlapping(epoch: Epoch) -> list[int]:
        near = range(bisect_right(latest_ends, epoch.start), bisect_left(starts, epoch.end))
        return [i for i in near if epochs[i].overlaps(epoch)]

    return overlapping


def _paired(old: list[Epoch], new: list[Epoch]) -> dict[int, int]:
    """Map each new epoch that continues an old one to it. The old ones are in order."""
    starting: defaultdict[datetime, list[int]] = defaultdict(list)
    for i, epoch in enumerate(old):
        starting[epoch.start].append(i)
    pairs: dict[int, int] = {}
    free = set(range(len(old)))
    for candidates in (lambda epoch: starting[epoch.start], _overlap_finder(old)):
        for j, epoch in enumerate(new):
            if j not in pairs and (usable := free.intersection(candidates(epoch))):
                pairs[j] = min(usable)
                free.remove(pairs[j])
    return pairs


def _of_dates(old: Epoch, new: Epoch) -> Items:
    if old.start != new.start:
        yield Item(
            "epoch-moved",
            f"start moved from {short_time(old.start)} to {short_time(new.start)}",
            Topic.DATES,
        )
    if old.end == new.end:
        return
    if old.is_open:
        yield Item("epoch-closed", f"epoch closed at {short_time(new.end)}", Topic.DATES)
    elif new.is_open:
        yield Item(
            "epoch-reopened", f"epoch reopened; it ended at {short_time(old.end)}", Topic.DATES
        )
    else:
        yield Item(
            "epoch-moved",
            f"end moved from {short_time(old.end)} to {short_time(new.end)}",
            Topic.DATES,
        )


def _of_contents(old: Channel, new: Channel, place: Place) -> list[Difference]:
    old = replace(old, id=new.id, epoch=new.epoch)
    if old.site and new.site and _has_same_equipment(old.site, new.site):
        stated = {name: getattr(new.site, name) for name in diff_text.EQUIPMENT_FIELDS}
        old = replace(old, site=replace(old.site, **stated))
    if old == new:
        return []
    changes = [
        _placed(item, place._replace(stage=number))
        for number, items in _parts(old, new)
        for item in items
    ]
    if not changes:
        changes.append(Difference("stage-changed", "the stages are stored differently", place))
    return changes + _summary(old, new, place)


def _has_same_equipment(old: Site, new: Site) -> bool:
    return all(old.equipment(kind) == new.equipment(kind) for kind in KINDS)


def _parts(old: Channel, new: Channel) -> Iterator[tuple[int | None, Iterable[Item]]]:
    (old_stages, old_total), (new_stages, new_total) = to_chain(old), to_chain(new)
    for first, second in _aligned(old_stages, new_stages):
        if first is second:
            continue
        if first and second:
            yield second.number, diff_text.of_stages(first, second)
            if first.number != second.number and len(old_stages) == len(new_stages):
                yield second.number, [Item("stage-changed", f"was stage {first.number}")]
        elif stage := first or second:
            how = "removed" if first else "added"
            yield stage.number, [Item(f"stage-{how}", f"stage {how}: {_stage_words(stage)}")]
    yield None, _of_totals(old_total, new_total)
    if (has_own_shape(old) or has_own_shape(new)) and old.overall and new.overall:
        yield 0, diff_text.of_stages(Stage(0, old.overall.filter), Stage(0, new.overall.filter))
    yield None, diff_text.of_calibrations(old.calibration, new.calibration)
    yield None, _of_the_rest(old, new)


def _aligned(
    old: Sequence[Stage], new: Sequence[Stage]
) -> Iterator[tuple[Stage | None, Stage | None]]:
    """Pair the stages of two chains, so that one added or removed does not shift the rest."""
    if len(old) == len(new):
        yield from zip(old, new, strict=True)
        return
    first, second = ([(stage.filter, stage.gain) for stage in side] for side in (old, new))
    for _, i, i_end, j, j_end in SequenceMatcher(None, first, second, autojunk=False).get_opcodes():
        yield from zip_longest(old[i:i_end], new[j:j_end])


def _stage_words(stage: Stage) -> str:
    if stage.gain is None:
        return stage.kind
    return f"{stage.kind}, gain {stage.gain:.7g}" if stage.filter else f"gain {stage.gain:.7g}"


def _of_totals(old: Stage | None, new: Stage | None) -> Items:
    if old and new:
        for kind, words, topic in diff_text.of_stages(old, new, total=True):
            named = words if "sensitivity" in kind else f"overall {words}"
            yield Item("sensitivity-changed", named, topic)
    elif total := old or new:
        value = "" if total.gain is None else f": {total.gain:.7g}"
        yield Item("sensitivity-changed", f"sensitivity {'removed' if old else 'added'}{value}")


def _of_the_rest(old: Channel, new: Channel) -> Items:
    if old.sample_rate != new.sample_rate:
        words = diff_text.changed("sample rate", old.sample_rate, new.sample_rate)
        yield Item("sample-rate-changed", words)
    if old.site != new.site:
        whole = Item("site-changed", f"site {'added' if new.site else 'removed'}", Topic.WORDING)
        yield from list(diff_text.of_sites(old.site or Site(), new.site or Site())) or [whole]
    for how, ours, theirs in (("removed", old, new), ("added", new, old)):
        kept = set(theirs.measured)
        for epoch, stated in (each for each in ours.measured if each not in kept):
            words = (
                f"{stated.name} calibration {how}, {epoch}: {diff_text.calibration_words(stated)}"
            )
            yield Item(f"measured-{how}", words)


def _summary(old: Channel, new: Channel, place: Place) -> list[Difference]:
    unmoved = replace(old, site=new.site, measured=new.measured) == new
    if unmoved or not (old.has_response and new.has_response):
        return []
    try:
        change = largest_change(resolve(old, Findings()), resolve(new, Findings()))
    except Error as error:
        words = f"the responses cannot be compared: {error.message}"
        return [Difference("response-not-compared", words, place)]
    if not (change.amplitude or change.phase):
        return []
    words = (
        f"the response changes by up to {diff_text.signed(change.amplitude)}% in amplitude and "
        f"{diff_text.signed(change.phase)}° in phase, from {change.low:.3g} to {change.high:.3g} Hz"
    )
    return [Difference("response-changed", words, place, change.amplitude, change.phase)]
