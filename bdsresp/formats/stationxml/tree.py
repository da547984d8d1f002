"""From elements to trees (see `schema`). What is not valid 1.2 is set aside, never thrown away."""

from collections.abc import Callable, Sequence
from typing import Any

from bdsresp.formats.base import Reading
from bdsresp.formats.stationxml import foreign
from bdsresp.formats.stationxml.foreign import Element
from bdsresp.formats.stationxml.schema import FOREIGN, KEY, KINDS, NAMESPACE, TEXT, XSI, Kind, Tree
from bdsresp.formats.text import is_not_finite
from bdsresp.model import limits
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Place

# These are in so many files of version 1.0 that they are not reported.
_CUSTOMARY = ("StorageFormat", "alternateNetworkCodes")
# SeisComP 3 divides these by a sample rate of 0.
_MAY_BE_UNKNOWN = ("Delay", "Correction")
_STREAMED = (KINDS["Network"], KINDS["Station"], KINDS["Channel"])
_STAGE = KINDS["Stage"]


class Converter:
    """Converts the elements of one document. `place` is the channel that findings are about."""

    def __init__(self, reading: Reading, root: Element) -> None:
        self.reading = reading
        self.place = reading.place()
        self._own = {"", NAMESPACE, str(root.tag).rpartition("}")[0][1:]}
        self._names: dict[Any, str] = {}
        self._asides: list[tuple[Element, str, str]] = []

    def name(self, element: Element) -> str:
        """Return the element's name in StationXML, or "" for one of another namespace."""
        tag = element.tag
        if tag not in self._names:
            namespace, _, local = str(tag).rpartition("}")
            if len(self._names) > 1000:
                self._names.clear()
            self._names[tag] = local if namespace[1:] in self._own else ""
        return self._names[tag]

    def at(self, element: Element) -> Place:
        return self.place._replace(line=foreign.line_of(element))

    def tree(self, element: Element, kind: Kind) -> Tree:
        """Convert an element to a tree, without nested networks, stations and channels.

        Stages stay as elements.
        """
        self._asides = []
        return self._branch(element, kind) or {}

    def _branch(self, element: Element, kind: Kind) -> Tree | None:
        first_aside = len(self._asides)
        tree = self._attributes(element, kind, keys) if (keys := element.keys()) else {}
        parts, names = kind.children, self._names
        for child in element:
            if child.tail:
                self.warn_of_tail(child)
            name = names.get(child.tag) or self.name(child)
            part = parts.get(name)
            if part is None:
                self._stranger(tree, element, kind, child, name)
                continue
            of, required, repeats = part
            value: Any
            if of.check:
                value = self._leaf(child, of, name, required)
            elif of is _STAGE:
                value = child
            elif of in _STREAMED:
                continue
            else:
                value = self._branch(child, of)
            if value is None:
                if repeats and (of.vital or name in ("Pole", "Zero", "ResponseListElement")):
                    tree.setdefault(name, []).append(None)
            elif repeats:
                tree.setdefault(name, []).append(value)
            elif tree.setdefault(name, value) is not value and tree[name] != value:
                self._repeated(tree, element, child, name, value)
        if (text := element.text) and not text.isspace():
            self._stray_text(tree, element, kind)
        if len(self._asides) > first_aside and FOREIGN in parts:
            self._gather(tree, element, first_aside)
        return tree or None

    def _leaf(self, element: Element, kind: Kind, name: str, required: bool) -> Any:
        assert kind.check
        text = element.text
        if len(element):
            text = (text or "") + "".join(child.tail or "" for child in element)
            for child in element:
                self.set_aside(element, child, f"{name} may hold no element")
        value: Any
        if text and not text.isspace():
            value = kind.check(text)
            if value is None:
                if name in _MAY_BE_UNKNOWN and is_not_finite(text):
                    message = f"{name} is {text.strip()}, so it is taken as unknown and 0 is used"
                    self.reading.findings.warning("value-unknown", message, self.at(element))
                    return None
                if kind.vital:
                    message = f"{name} is {text.strip()[:40]!r}, not {kind.vital}"
                    raise InputError(message, self.at(element))
                self.set_aside(element.getparent(), element, f"{name} has no valid value")
                return None
        elif kind.check("") is None:
            return None
        else:
            value = ""
        if (keys := element.keys()) and (tree := self._attributes(element, kind, keys)):
            tree[TEXT] = value
            return tree
        return None if value == "" and not required else value

    def _attributes(self, element: Element, kind: Kind, names: Sequence[Any]) -> Tree:
        tree: Tree = {}
        if len(names) > limits.XML_ATTRIBUTES:
            limits.enforce(len(names), limits.XML_ATTRIBUTES, "attributes", self.at(element))
        for name in names:
            given = element.get(name, "")
            part = kind.attributes.get("@" + name)
            if part and part.kind.check:
                if (value := part.kind.check(given)) is not None:
                    tree["@" + name] = value
                elif given.strip():
                    self._note(element, name, f"the attribute {name} has no valid value")
                    self._asides.append((element, "", name))
            elif name.startswith(f"{{{XSI}}}"):
                continue
            elif kind.open and name.rpartition("}")[0][1:] not in self._own:
                foreign.keep_attribute(tree, element, name, given)
            else:
                local = name.rpartition("}")[2]
                self._note(element, local, f"the attribute {local} is not allowed there")
                self._asides.append((element, "", name))
        return tree

    def _stranger(self, tree: Tree, parent: Element, kind: Kind, child: Element, name: str) -> None:
        if name or FOREIGN not in kind.children:
            local = str(child.tag).rpartition("}")[2]
            self.set_aside(parent, child, f"{local} is not allowed in {self.name(parent)}")
        else:
            tree.setdefault(FOREIGN, []).append(foreign.as_text(child, self.at(child)))

    def _repeated(self, tree: Tree, parent: Element, child: Element, name: str, value: Any) -> None:
        if name == "Agency":
            # Version 1.0 lets one operator have several; each becomes an operator of its own.
            tree.setdefault("#agencies", []).append(value)
        else:
            self.set_aside(parent, child, f"{self.name(parent)} may have only one {name}")

    def warn_of_tail(self, element: Element) -> None:
        """Warn of text that follows an element, where only other elements belong."""
        if stray := (element.tail or "").strip():
            name = str(element.tag).rpartition("}")[2]
            message = f"the text {stray[:40]!r} after {name} is in no element, and is ignored"
            self.reading.ignore("text-ignored", message, self.at(element))

    def _stray_text(self, tree: Tree, element: Element, kind: Kind) -> None:
        """Read text such as that of `<InputUnits>m/s</InputUnits>` as the element's first child."""
        text = element.text or ""
        for name in ("Name", "Value", "Agency", "Description"):
            part = kind.children.get(name)
            if part and part.kind is KINDS["text"] and name not in tree:
                tree[name] = [text] if part.repeats else text
                return
        message = f"{self.name(element)} holds the text {text.strip()[:40]!r} in place of elements"
        raise InputError(message, self.at(element))

    def set_aside(self, parent: Element | None, child: Element, why: str) -> None:
        assert parent is not None
        self._note(child, self.name(child), why)
        self._asides.append((parent, foreign.as_text(child, self.at(child)), ""))

    def exclude(self, tree: Tree, parent: Element, name: str, why: str) -> None:
        """Set aside a child that is valid in itself, once the tree of `parent` has been made."""
        self.set_aside(parent, next(each for each in parent if self.name(each) == name), why)
        self._gather(tree, parent, 0)

    def _note(self, element: Element, name: str, why: str) -> None:
        findings = self.reading.findings
        note: Callable[..., None] = findings.info if name in _CUSTOMARY else findings.warning
        note("set-aside", f"{why} in StationXML 1.2, so it is kept aside", self.at(element))

    def _gather(self, tree: Tree, holder: Element, first: int) -> None:
        for element, content, attribute in self._asides[first:]:
            path = [element, *element.iterancestors()]
            origin = "/".join(self.name(each) for each in path[path.index(holder) :: -1])
            tree.setdefault(FOREIGN, []).append(foreign.aside(origin, element, content, attribute))
        del self._asides[first:]


def take(tree: Tree, name: str) -> Any:
    """Remove and give the text of a child, whose attributes stay. An empty child stays as it is."""
    value = tree.get(name)
    if isinstance(value, dict):
        return value.pop(TEXT, None)
    return None if value == "" else tree.pop(name, None)


def take_units(tree: Tree, name: str) -> tuple[str, str]:
    units = tree.pop(name, {})
    return units.get("Name", "").strip(), units.get("Description", "")


def pruned(tree: Tree) -> Tree:
    """Return the tree without its empty children."""
    return {name: value for name, value in tree.items() if value != {}}


def with_rest(extra: Tree, tree: Tree) -> Tree:
    """Return `extra` with what is left of the tree."""
    rest = pruned(tree)
    return {**extra, KEY: rest} if rest else extra
