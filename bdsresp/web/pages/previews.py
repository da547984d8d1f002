"""What a change does, or would do, to the first few channels, ready to draw."""

from collections.abc import Sequence
from typing import NamedTuple

from bdsresp.model.channel import Channel
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch
from bdsresp.web.pages import charts, svg, template_filters

Timelines = tuple[list[Channel], list[Channel]]


class Effect(NamedTuple):
    """There is a timeline if dates change, and a chart if a response does, over `epoch`."""

    id: ChannelId
    timeline: svg.Timeline | None
    chart: charts.Chart | None
    epoch: Epoch | None


def effects(previews: Sequence[Timelines]) -> list[Effect]:
    every = [_effect(before, after) for before, after in previews if before or after]
    return [effect for effect in every if effect.timeline or effect.chart]


def changed_epochs(before: list[Channel], after: list[Channel]) -> list[Channel]:
    """Those whose content is new come first, the latest first; then those with new dates."""
    new = [each for each in reversed(after) if each not in before]
    return sorted(new, key=lambda each: _same(_counterpart(each, before), each))


def _effect(before: list[Channel], after: list[Channel]) -> Effect:
    id = (after or before)[0].id
    lanes = {"Before": [c.epoch for c in before], "After": [c.epoch for c in after]}
    timeline = svg.timeline(lanes) if before and lanes["Before"] != lanes["After"] else None
    for new in changed_epochs(before, after):
        old = _counterpart(new, before)
        if new.has_response and not _same(old, new):
            named = [(f"New, {template_filters.span(new.epoch)}", new)]
            both = (
                charts.chart([(f"Old, {template_filters.span(old.epoch)}", old), *named])
                if old
                else None
            )
            if both and both.shows_no_change:
                continue
            chart = both if both and not both.problem else charts.chart(named)
            return Effect(id, timeline, chart, new.epoch)
    return Effect(id, timeline, None, None)


def _counterpart(new: Channel, before: list[Channel]) -> Channel | None:
    """The last epoch that it displaces, or else the one that it follows."""
    met = [each for each in before if each.epoch.overlaps(new.epoch)]
    earlier = [each for each in before if each.epoch.start < new.epoch.start]
    candidates = [each for each in met if not _same(each, new)] or met or earlier
    return candidates[-1] if candidates else None


def _same(old: Channel | None, new: Channel) -> bool:
    return old is not None and all(
        getattr(old, name) == getattr(new, name)
        for name in ("stages", "overall", "calibration", "sample_rate")
    )
