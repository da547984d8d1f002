"""Keeps from the parser the stages that it has seen before, which are most of a large file."""

import re
from collections.abc import Iterator
from typing import Any

from lxml import etree

from bdsresp.formats.stationxml.foreign import Element
from bdsresp.formats.stationxml.memo import Memo
from bdsresp.formats.stationxml.variations import is_pattern, measured, varied
from bdsresp.model import limits
from bdsresp.model.channel import Stage

_OPENING = re.compile(rb"<((?:\w++:)?Stage) [^<>\n]*(?<!/)>")
_ABOVE = ["Response", "Channel", "Station", "Network", "FDSNStationXML"]


class Repeats:
    """A stage's bytes are passed over only once the parser has taken its opening tag for that of
    a stage in a response, so that the same bytes in a comment or a foreign element stay."""

    def __init__(self) -> None:
        self._stages: Memo[tuple[Stage, bytes]] = Memo()
        self._patterns: Memo[tuple[Stage, bytes]] = Memo()
        self._found: dict[Element, list[Stage] | bytes] = {}
        self._response: Element | None = None

    def feed(self, parser: etree.XMLPullParser, chunk: bytes) -> Iterator[Element]:
        """Parse a chunk, and give the elements above stages that end in it."""
        done, pending = 0, b""
        run: list[Stage] = []
        while len(self._found) <= limits.STAGES and (opening := _OPENING.search(chunk, done)):
            closing = b"</%s>" % opening[1]
            end = chunk.find(closing, opening.end())
            if end < 0:
                break
            gap, source = chunk[done : opening.start()], chunk[opening.start() : end]
            known = self._stages.get(source) or self._variation(source)
            # Known stages in a row share the element of the first, which is kept open for them.
            if known and run and gap.rstrip() == closing:
                run.append(known[0])
                done, pending = end, pending + gap[len(closing) :] + known[1]
                continue
            parser.feed(pending + gap)
            yield from ended(parser)
            parser.feed(opening[0])
            done, pending, run = opening.end(), b"", []
            for event, element in _events(parser):
                if event == "start" and self._is_in_response(element):
                    if known:
                        done, pending, run = end, known[1], [known[0]]
                    self._found[element] = run or source
        parser.feed(pending + chunk[done:])
        yield from ended(parser)

    def known(self, element: Element) -> list[Stage]:
        """The stages that an element stands for, if its content was passed over."""
        found = self._found.get(element)
        return found if isinstance(found, list) else []

    def learn(self, element: Element, stage: Stage) -> None:
        source = self._found.get(element)
        # The first closing tag is the stage's own, unless it is in a remark or closes another.
        if isinstance(source, bytes) and not re.search(
            rb"<(?:[!?]|(?:\w+:)?Stage[\s>])", source[1:]
        ):
            # Its line ends are still fed to the parser, which counts the lines.
            known, numbers = (stage, b"\n" * source.count(b"\n")), measured(source)
            self._stages.keep(source, known, len(source))
            if is_pattern(stage, numbers):
                self._patterns.keep(numbers.form, known, len(source))

    def _variation(self, source: bytes) -> tuple[Stage, bytes] | None:
        numbers = measured(source)
        pattern = self._patterns.get(numbers.form)
        stage = varied(pattern[0], numbers) if pattern else None
        if not (pattern and stage):
            return None
        self._stages.keep(source, (stage, pattern[1]), len(source))
        return stage, pattern[1]

    def forget_elements(self) -> None:
        self._found.clear()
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


def ended(parser: etree.XMLPullParser) -> list[Element]:
    events = _events(parser)
    return [each for event, each in events if event == "end" and not each.tag.endswith("Stage")]
