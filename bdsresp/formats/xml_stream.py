"""The one XML layer: from the bytes of a file, in any encoding, to its elements as each ends."""

import codecs
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, cast

from lxml import etree

from bdsresp.formats import text
from bdsresp.formats.base import Reading
from bdsresp.formats.source import Source
from bdsresp.model import limits
from bdsresp.model.errors import InputError, LimitError

Element = etree._Element  # noqa: SLF001 (lxml has no public name for the type)
# Parses a chunk, and returns the elements that end in it.
Feed = Callable[[etree.XMLPullParser, bytes], Iterator[Element]]

_CHUNK = 2**19
_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]{1,40})["']""")
_PROLOGUE = re.compile(rb"(?:\s|<!--.*?-->|<\?.*?\?>|<!DOCTYPE[^\[>]*>)*+", re.DOTALL)
# Files that claim one of these are often in another of them, and the bytes tell which.
_WESTERN = ("utf-8", "ascii", "iso8859-1", "cp1252")
_CONTROLS = bytes(set(range(1, 32)) - set(b"\t\n\r"))
_NO_CONTROLS = bytes.maketrans(_CONTROLS, b" " * len(_CONTROLS))


class Layout(NamedTuple):
    """An XML format. `tags` are the elements to return, and `unit` the largest that is held."""

    name: str
    root: str
    tags: tuple[str, ...]
    unit: str


def has_root(source: Source, layout: Layout) -> bool:
    head = text.decode(source.head()).lstrip("\ufeff \t\r\n")
    root = rf"<([\w.-]+:)?{layout.root}[\s>/]|<!DOCTYPE\s+([\w.-]+:)?{layout.root}"
    return head.startswith("<") and bool(re.search(root, head))


def _feed(parser: etree.XMLPullParser, chunk: bytes) -> Iterator[Element]:
    parser.feed(chunk)
    return _ended(parser)


def _ended(parser: Any) -> Iterator[Element]:
    return (element for event, element in list(parser.read_events()) if event == "end")


def ended_elements(reading: Reading, layout: Layout, feed: Feed = _feed) -> Iterator[Element]:
    """Return the root and the layout's elements. The caller empties those that it has read."""
    parser = etree.XMLPullParser(
        events=("start", "end"),
        tag=[f"{{*}}{tag}" for tag in (layout.root, *layout.tags)],
        encoding="utf-8",
        no_network=True,
        remove_blank_text=True,
        remove_comments=True,
        remove_pis=True,
        collect_ids=False,
    )
    size = nodes = 0
    finishing, chunk = False, b""
    try:
        for chunk in _prepared(reading, layout.name):
            size += len(chunk)
            for element in feed(parser, chunk):
                size = nodes = 0
                _refuse_faults(parser, reading)
                yield element
            if size:
                nodes += chunk.count(b"<") + 2 * chunk.count(b"=")
                within, place = f"in one {layout.unit}", reading.place()
                limits.enforce(size, limits.XML_BYTES, f"bytes {within}", place)
                limits.enforce(nodes, limits.XML_NODES, f"XML nodes {within}", place)
        finishing = True
        root = parser.close()
    except etree.XMLSyntaxError as error:
        place = reading.place(error.lineno or 1)
        cause = re.sub(r", line \d+, column \d+$", "", error.msg or "").strip()
        if "Excessive depth" in cause:
            limits.enforce(limits.XML_DEPTH + 1, limits.XML_DEPTH, "levels of XML elements", place)
        if "XML_PARSE_HUGE" in cause:
            raise LimitError("more than the limit of 10,000,000 bytes in one text", place) from None
        cut = finishing and not chunk.rstrip().endswith(f"{layout.root}>".encode())
        what = "the file is cut short" if cut else "the XML is not well formed"
        raise InputError(f"{what} ({cause})", place) from None
    yield from _ended(parser)
    name = str(root.tag).rpartition("}")[2]
    if name != layout.root:
        message = f"not {layout.name}: the outermost element is {name[:60]}, not {layout.root}"
        raise InputError(message, reading.place(cast(int | None, root.sourceline)))


def _refuse_faults(parser: Any, reading: Reading) -> None:
    """Raise the parser's first error now. It continues past a bad namespace until the end."""
    for fault in parser.feed_error_log.filter_from_errors():
        message = f"the XML is not well formed ({fault.message.strip()})"
        raise InputError(message, reading.place(fault.line))


def _prepared(reading: Reading, name: str) -> Iterator[bytes]:
    """Yield the file as UTF-8 from the root element on, with its line numbers unchanged."""
    first, warned = True, False
    for chunk in _as_utf8(reading.source):
        if first:
            chunk = _without_prologue(chunk.removeprefix(codecs.BOM_UTF8), reading, name)
            first = False
        # DOS ends a file with Ctrl-Z.
        chunk = chunk.rstrip(b"\x1a")
        clean = chunk.translate(_NO_CONTROLS)
        if clean != chunk and not warned:
            warned = True
            reading.findings.warning(
                "illegal-characters",
                "control characters, which XML does not allow, were read as spaces",
                reading.place(),
            )
        yield clean


def _without_prologue(head: bytes, reading: Reading, name: str) -> bytes:
    """Remove the prologue, so that the parser sees no DTD, entity or address to fetch."""
    match = _PROLOGUE.match(head)
    assert match
    lines, rest = b"\n" * match[0].count(b"\n"), head[match.end() :]
    place = reading.place(len(lines) + 1)
    if rest.startswith(b"<!DOCTYPE"):
        message = f"the file declares a DTD or entities, which {name} never has"
        raise InputError(f"{message} and which are not read", place)
    if not re.match(rb"<[^!?]", rest):
        raise InputError(f"not {name}: the file does not begin with an XML element", place)
    return lines + rest


def _as_utf8(source: Source) -> Iterator[bytes]:
    encoding = _encoding(source.head(1024))
    errors = text.LEGACY_BYTES if encoding == "utf-8" else "replace"
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    stream = source.rewound()
    while chunk := stream.read(_CHUNK):
        plain = encoding == "utf-8" and chunk.isascii() and not decoder.getstate()[0]
        yield chunk if plain else decoder.decode(chunk).encode(errors="replace")


def _encoding(head: bytes) -> str:
    """Detect the encoding, preferring the bytes: editors change it but not the declaration."""
    detected, declared = text.encoding_of(head), _ENCODING.match(head)
    if detected != "utf-8" or not declared:
        return detected
    try:
        name = codecs.lookup(declared[1].decode()).name
        readable = declared[0].decode(name, "replace") == declared[0].decode("latin-1")
    except (LookupError, ValueError):
        return detected
    return name if readable and name not in _WESTERN and "escape" not in name else detected
