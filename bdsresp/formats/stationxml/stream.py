"""From the bytes of a file, in any encoding, to its elements as each one ends."""

import codecs
import re
from collections.abc import Iterator
from typing import Any

from lxml import etree

from bdsresp.formats import text
from bdsresp.formats.base import Reading
from bdsresp.formats.source import Source
from bdsresp.formats.stationxml.foreign import Element, line_of
from bdsresp.formats.stationxml.repeats import Repeats, ended
from bdsresp.model import limits
from bdsresp.model.errors import InputError, LimitError

_CHUNK = 2**19
_LEVELS = ("{*}FDSNStationXML", "{*}Network", "{*}Station", "{*}Channel", "{*}Stage")
_ROOT = re.compile(r"<([\w.-]+:)?FDSNStationXML[\s>/]|<!DOCTYPE\s+([\w.-]+:)?FDSNStationXML")
_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]{1,40})["']""")
_PROLOGUE = re.compile(rb"(?:\s|<!--.*?-->|<\?.*?\?>|<!DOCTYPE[^\[>]*>)*+", re.DOTALL)
# Files that claim one of these are often in another of them, and the bytes tell which.
_WESTERN = ("utf-8", "ascii", "iso8859-1", "cp1252")
_CONTROLS = bytes(set(range(1, 32)) - set(b"\t\n\r"))
_NO_CONTROLS = bytes.maketrans(_CONTROLS, b" " * len(_CONTROLS))
_NO_DTD = "the file declares a DTD or entities, which StationXML never has and which are not read"


def detect(source: Source) -> bool:
    head = text.decode(source.head()).lstrip("\ufeff \t\r\n")
    return head.startswith("<") and bool(_ROOT.search(head))


def ended_elements(reading: Reading, repeats: Repeats) -> Iterator[Element]:
    """Every root, network, station and channel element. The caller empties those it has read."""
    parser = etree.XMLPullParser(
        events=("start", "end"),
        tag=_LEVELS,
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
        for chunk in _prepared(reading):
            size += len(chunk)
            for element in repeats.feed(parser, chunk):
                size = nodes = 0
                _refuse_faults(parser, reading)
                yield element
            if size:
                nodes += chunk.count(b"<") + 2 * chunk.count(b"=")
                limits.enforce(size, limits.XML_BYTES, "bytes in one channel", reading.place())
                limits.enforce(nodes, limits.XML_NODES, "XML nodes in one channel", reading.place())
        finishing = True
        root = parser.close()
    except etree.XMLSyntaxError as error:
        place = reading.place(error.lineno or 1)
        cause = re.sub(r", line \d+, column \d+$", "", error.msg or "").strip()
        if "Excessive depth" in cause:
            limits.enforce(limits.XML_DEPTH + 1, limits.XML_DEPTH, "levels of XML elements", place)
        if "XML_PARSE_HUGE" in cause:
            raise LimitError("more than the limit of 10,000,000 bytes in one text", place) from None
        cut = finishing and not chunk.rstrip().endswith(b"FDSNStationXML>")
        what = "the file is cut short" if cut else "the XML is not well formed"
        raise InputError(f"{what} ({cause})", place) from None
    yield from ended(parser)
    name = str(root.tag).rpartition("}")[2]
    if name != "FDSNStationXML":
        message = f"not StationXML: the outermost element is {name[:60]}, not FDSNStationXML"
        raise InputError(message, reading.place(line_of(root)))


def _refuse_faults(parser: Any, reading: Reading) -> None:
    """The parser carries on past a faulty namespace, and would object only at the end."""
    for fault in parser.feed_error_log.filter_from_errors():
        message = f"the XML is not well formed ({fault.message.strip()})"
        raise InputError(message, reading.place(fault.line))


def _prepared(reading: Reading) -> Iterator[bytes]:
    """UTF-8 that starts at the root element, on the same line as in the file."""
    first, warned = True, False
    for chunk in _as_utf8(reading.source):
        if first:
            chunk, first = _without_prologue(chunk.removeprefix(codecs.BOM_UTF8), reading), False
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


def _without_prologue(head: bytes, reading: Reading) -> bytes:
    """The parser never sees a DTD, so it has no entity to expand and nothing to fetch."""
    match = _PROLOGUE.match(head)
    assert match
    lines, rest = b"\n" * match[0].count(b"\n"), head[match.end() :]
    place = reading.place(len(lines) + 1)
    if rest.startswith(b"<!DOCTYPE"):
        raise InputError(_NO_DTD, place)
    if not re.match(rb"<[^!?]", rest):
        raise InputError("not StationXML: the file does not begin with an XML element", place)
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
    """By the bytes where they tell, since editors change the encoding but not the declaration."""
    found, declared = text.encoding_of(head), _ENCODING.match(head)
    if found != "utf-8" or not declared:
        return found
    try:
        name = codecs.lookup(declared[1].decode()).name
        readable = declared[0].decode(name, "replace") == declared[0].decode("latin-1")
    except (LookupError, ValueError):
        return found
    return name if readable and name not in _WESTERN and "escape" not in name else found
