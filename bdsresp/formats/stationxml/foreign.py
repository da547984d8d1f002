"""Elements and attributes of other namespaces, and the wrapper for what 1.2 has no place for."""

import copy
from collections.abc import Iterator
from functools import lru_cache
from typing import cast

from lxml import etree

from bdsresp.formats.stationxml import values
from bdsresp.formats.stationxml.schema import NAMESPACE, XSI, Tree
from bdsresp.model import limits
from bdsresp.model.findings import Place

Element = etree._Element  # noqa: SLF001 (lxml has no public name for the type)

OURS = "urn:bdsresp:stationxml"
_XML = "http://www.w3.org/XML/1998/namespace"
_TOO_DEEP = "/".join(["*"] * limits.XML_DEPTH)
_name, _uri = values.validated("name"), values.validated("uri")


def line_of(element: Element) -> int | None:
    return cast(int | None, element.sourceline)


def as_text(element: Element, place: Place) -> str:
    """Serialise an element on its own, with only the namespace declarations that it uses."""
    room = limits.XML_DEPTH - sum(1 for _ in element.iterancestors())
    if len(element) and element.xpath(f"boolean({'/'.join('*' * room)})"):
        limits.enforce(limits.XML_DEPTH + 1, limits.XML_DEPTH, "levels of XML elements", place)
    return _serialised(copy.deepcopy(element))


def aside(origin: str, element: Element, content: str, attribute: str) -> str:
    """Build a `bdsresp:Aside` for content that `element`, at the path `origin`, may not hold."""
    prefixes = {"bdsresp": OURS}
    if attribute.startswith("{") and (prefix := _prefix(element, attribute)) != "xml":
        prefixes.setdefault(prefix, attribute[1:].rpartition("}")[0])
    wrapper = etree.Element(f"{{{OURS}}}Aside", {f"{{{OURS}}}from": origin}, prefixes)
    if attribute:
        wrapper.set(attribute, element.get(attribute, ""))
    if content:
        wrapper.append(etree.fromstring(content))
    return _serialised(wrapper)


def keep_attribute(tree: Tree, element: Element, name: str, value: str) -> None:
    """Keep a foreign attribute in XML's notation: `@prefix:name`, beside `@xmlns:prefix`."""
    namespace, _, local = name[1:].rpartition("}")
    prefix = _prefix(element, name)
    tree[f"@{prefix}:{local}"] = value
    if prefix != "xml":
        tree[f"@xmlns:{prefix}"] = namespace


def _prefix(element: Element, attribute: str) -> str:
    namespace = attribute[1:].rpartition("}")[0]
    prefixes = (prefix for prefix, uri in element.nsmap.items() if prefix and uri == namespace)
    return min(prefixes, default="xml")


def attributes(tree: Tree) -> Iterator[tuple[str, str | None]]:
    """Yield a tree's foreign attributes with their declarations. An invalid one has no value."""
    declared, seen = {"xml"}, set()
    for key in sorted(key for key in tree if ":" in key and not key.startswith("@xmlns:")):
        prefix, _, local = key[1:].partition(":")
        namespace = _XML if prefix == "xml" else tree.get(f"@xmlns:{prefix}")
        valid = _name(prefix) == prefix and _name(local) == local and isinstance(namespace, str)
        if not (valid and _admits(prefix, str(namespace), local)) or (namespace, local) in seen:
            yield key[1:], None
            continue
        seen.add((namespace, local))
        if prefix not in declared:
            declared.add(prefix)
            yield f"xmlns:{prefix}", namespace
        yield key[1:], values.text(tree[key])


@lru_cache(maxsize=64)
def _admits(prefix: str, namespace: str, local: str) -> bool:
    # An xml:id must be unique, and one channel epoch may be written as several.
    if namespace in (NAMESPACE, XSI) or (namespace, local) == (_XML, "id"):
        return False
    try:
        etree.fromstring(etree.tostring(etree.Element("a", nsmap={prefix: namespace})))
    except (ValueError, etree.XMLSyntaxError):
        return False
    return (prefix == "xml") == (namespace == _XML) and bool(_uri(namespace))


def checked(stored: object) -> str | None:
    """Return stored XML in a form that can be written under our default namespace, or else None."""
    if not isinstance(stored, str) or "<!DOCTYPE" in stored:
        return None
    try:
        element = etree.fromstring(stored, etree.XMLParser(resolve_entities=False))
    except (ValueError, etree.XMLSyntaxError):
        return None
    name = etree.QName(element)
    whole_document = element.find(f".//{{{NAMESPACE}}}FDSNStationXML") is not None
    if name.namespace in (None, NAMESPACE) or whole_document or element.xpath(_TOO_DEEP):
        return None
    text = _serialised(element)
    if None not in element.nsmap and element.find(".//{}*") is not None:
        opening = len(f"<{element.prefix}:{name.localname}")
        text = f'{text[:opening]} xmlns=""{text[opening:]}'
    return text


def _serialised(element: Element) -> str:
    # An xsi:type names a type of a schema that the reader of our file will not have.
    etree.strip_attributes(element, f"{{{XSI}}}type", f"{{{_XML}}}id")
    etree.cleanup_namespaces(element)
    return etree.tostring(element, encoding="unicode", with_tail=False)
