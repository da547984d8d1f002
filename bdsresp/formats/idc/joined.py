"""Distinguishing two joined IDC files from one whose groups are numbered loosely.

Antelope's files are pasted together from single stages, and often number every group 1. So a
repeated number proves nothing: it takes a second sensor, or a chain that starts again.
"""

import re
from collections.abc import Sequence

from bdsresp.model.channel import Stage
from bdsresp.model.filters import PoleZero, Table

_SENSOR_NAME = re.compile(
    r"instrument|sensor|meter|phone|seismo|complete|system|total|overall", re.IGNORECASE
)
_HIGH_PASS_NAME = re.compile(r"(?<![a-z])(dc|hpf?)(?![a-z])|high.?pass|offset", re.IGNORECASE)


def second_file_start(stages: Sequence[Stage]) -> tuple[int, str] | None:
    """Return the index of the stage at which another response begins, and the reason."""
    for index, stage in enumerate(stages):
        if index and (reason := _reason(stage, stages[:index])):
            return index, reason
    return None


def _reason(stage: Stage, earlier: Sequence[Stage]) -> str:
    if _is_whole_table(earlier[0]) and stage.filter:
        return "a group follows the table numbered 0, which is the whole system"
    if stage.number > max(each.number for each in earlier):
        return ""
    if stage.filter and not stage.is_sampled and stage.filter == earlier[0].filter:
        return "the first group comes again"
    if _is_offset_filter(stage):
        return ""
    if _is_analogue(stage):
        if _is_sensor(stage) and any(map(_is_analogue, earlier)):
            return f"a second sensor is numbered {stage.number}"
        if earlier[-1].has_digital_filter:
            return f"an analogue group numbered {stage.number} follows the digital ones"
    alike = (each for each in earlier if each.has_digital_filter == stage.has_digital_filter)
    if stage.number != earlier[-1].number and any(each.number == stage.number for each in alike):
        return f"the groups' numbers start again at {stage.number}"
    return ""


def _is_whole_table(stage: Stage) -> bool:
    return stage.number == 0 and isinstance(stage.filter, Table)


def _is_analogue(stage: Stage) -> bool:
    return stage.filter is not None and not stage.has_digital_filter


def _is_sensor(stage: Stage) -> bool:
    """Return whether a stage is a sensor.

    Antelope calls many sensors anti-alias, but only a sensor has two zeros at the origin.
    """
    if not isinstance(stage.filter, PoleZero):
        return True
    return bool(_SENSOR_NAME.search(stage.name) or (stage.filter.zeros == 0).sum() > 1)


def _is_offset_filter(stage: Stage) -> bool:
    """Return whether a stage is a digitiser's high-pass filter, often an analogue group."""
    roots = stage.filter
    if not isinstance(roots, PoleZero):
        return False
    first_order = len(roots.poles) == 1 and roots.zeros.tolist() == [0]
    named = _HIGH_PASS_NAME.search(stage.name)
    return bool(named or (first_order and not _SENSOR_NAME.search(stage.name)))
