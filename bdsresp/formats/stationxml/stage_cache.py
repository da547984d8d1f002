"""A cache of the stages in a file, which spares the parser the many that repeat.

A stage is known by its bytes. One that differs from a known stage only in its gain, normalisation
factor and roots, as the sensors of one model do, has those numbers read by a regular expression.
The result must always be that of parsing everything, which the tests compare by way of `ENABLED`.
"""

import math
import re
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from lxml import etree

from bdsresp.formats.stationxml.foreign import Element
from bdsresp.model import limits
from bdsresp.model.channel import Stage
from bdsresp.model.filters import PoleZero

# With False, every stage and tap goes through lxml.
ENABLED = True

Value = TypeVar("Value")

_BUDGET = 8 * 2**20
_OVERHEAD = 2000
_OPENING = re.compile(rb"<((?:\w++:)?Stage) [^<>\n]*(?<!/)>")
_ABOVE = ["Response", "Channel", "Station", "Network", "FDSNStationXML"]
_NUMBER = re.compile(
    rb"(<(?:\w++:)?(Real|Imaginary|NormalizationFactor|Value)(?: [^<>]*+)?(?<!/)>)"
    rb"([-+.\deE]++)(?=<)"
)


class BoundedCache(Generic[Value]):
    """A cache that is emptied when the sizes of its entries pass the budget."""

    def __init__(self) -> None:
        self._entries: dict[Hashable, Value] = {}
        self._size = 0
        self.get = self._entries.get

    def put(self, key: Hashable, value: Value, size: int) -> None:
        if self._size > _BUDGET:
            self._entries.clear()
            self._size = 0
        self._entries[key] = value
        self._size += size + _OVERHEAD


class _Split(NamedTuple):
    """A stage's text without those numbers, and the numbers with the names of their elements."""

    text: bytes
    names: list[bytes]
    numbers: list[bytes]


def _split(source: bytes) -> _Split:
    parts = _NUMBER.split(source)
    numbers = parts[3::4]
    parts[3::4] = [b""] * len(numbers)
    return _Split(b"\0".join(parts), parts[2::4], numbers)


def _is_template(stage: Stage, split: _Split) -> bool:
    """Return whether each number of `split` is the one that `_from_template` takes it for."""
    roots, names = stage.filter, [b"Value"]
    if isinstance(roots, PoleZero):
        count = len(roots.zeros) + len(roots.poles)
        names = [b"NormalizationFactor", *[b"Real", b"Imaginary"] * count, b"Value"]
        if roots.a0 is None or 0 < split.text.find(b"Pole>") < split.text.rfind(b"Zero>"):
            return False
    return split.names == names and stage.gain is not None and "#foreign" not in repr(stage.extra)


def _from_template(template: Stage, split: _Split) -> Stage | None:
    """Return the template with these numbers, or None if one is faulty: the parser reports it."""
    try:
        *shape, gain = numbers = list(map(float, split.numbers))
    except ValueError:
        return None
    if not all(map(math.isfinite, numbers)):
        return None
    filter = template.filter
    if isinstance(filter, PoleZero):
        roots, zeros = np.array(shape[1:], float).view(complex), len(filter.zeros)
        filter = replace(filter, a0=shape[0], zeros=roots[:zeros], poles=roots[zeros:])
    return replace(template, gain=gain, filter=filter)


class StageCache:
    """A stage's bytes are skipped only once the parser has taken its opening tag for that of
    a stage in a response, so that the same bytes in a comment or a foreign element stay."""

    def __init__(self) -> None:
        self._stages: BoundedCache[tuple[Stage, bytes]] = BoundedCache()
        self._templates: BoundedCache[tuple[Stage, bytes]] = BoundedCache()
        self._elements: dict[Element, list[Stage] | bytes] = {}
        self._response: Element | None = None

    def feed(self, parser: etree.XMLPullParser, chunk: bytes) -> Iterator[Element]:
        """Parse a chunk, and yield the elements above stages that end in it."""
        done, pending = 0, b""
        run: list[Stage] = []
        while (
            ENABLED
            and len(self._elements) <= limits.STAGES
            and (opening := _OPENING.search(chunk, done))
        ):
            closing = b"</%s>" % opening[1]
            end = chunk.find(closing, opening.end())
            if end < 0:
                break
            gap, source = chunk[done : opening.start()], chunk[opening.start() : end]
            known = self._stages.get(source) or self._with_other_numbers(source)
            # Known stages in a row share the element of the first, which is kept open for them.
            if known and run and gap.rstrip() == closing:
                run.append(known[0])
                done, pending = end, pending + gap[len(closing) :] + known[1]
                continue
            parser.feed(pending + gap)
            yield from _ended(parser)
            parser.feed(opening[0])
            done, pending, run = opening.end(), b"", []
            for event, element in _events(parser):
                if event == "start" and self._is_in_response(element):
                    if known:
                        done, pending, run = end, known[1], [known[0]]
                    self._elements[element] = run or source
        parser.feed(pending + chunk[done:])
        yield from _ended(parser)

    def skipped(self, element: Element) -> list[Stage]:
        """Return the stages that an element stands for, if its content was skipped."""
        stages = self._elements.get(element)
        return stages if isinstance(stages, list) else []

    def add(self, element: Element, stage: Stage) -> None:
        source = self._elements.get(element)
        # The first closing tag is the stage's own, unless it is in a comment or closes another.
        if isinstance(source, bytes) and not re.search(
            rb"<(?:[!?]|(?:\w+:)?Stage[\s>])", source[1:]
        ):
            # Its line ends are still fed to the parser, which counts the lines.
            known, numbers = (stage, b"\n" * source.count(b"\n")), _split(source)
            self._stages.put(source, known, len(source))
            if _is_template(stage, numbers):
                self._templates.put(numbers.text, known, len(source))

    def _with_other_numbers(self, source: bytes) -> tuple[Stage, bytes] | None:
        numbers = _split(source)
        template = self._templates.get(numbers.text)
        stage = _from_template(template[0], numbers) if template else None
        if not (template and stage):
            return None
        self._stages.put(source, (stage, template[1]), len(source))
        return stage, template[1]

    def clear_elements(self) -> None:
        self._elements.clear()
        self._response = None

    def _is_in_response(self, stage: Element) -> bool:
        response = stage.getparent()
        if response is not self._response and response is not None:
            namespace = str(stage.tag).removesuffix("Stage")
            above = [each.tag for each in stage.iterancestors()]
            second = next(response.itersiblings("{*}Response", preceding=True), None) is not None
            if second or above != [namespace + name for name in _ABOVE]:
                return False
            self._response = response
        return response is not None and stage.prefix == response.prefix


def _events(parser: etree.XMLPullParser) -> list[Any]:
    return list(parser.read_events())


def _ended(parser: etree.XMLPullParser) -> list[Element]:
    events = _events(parser)
    return [each for event, each in events if event == "end" and not each.tag.endswith("Stage")]
