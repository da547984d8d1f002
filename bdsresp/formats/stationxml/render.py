"""From trees (see `schema`) to text that is valid whatever the tree holds."""

import re
from collections.abc import Mapping
from typing import Any

from bdsresp.formats.stationxml import foreign, values
from bdsresp.formats.stationxml.schema import FOREIGN, KEY, TEXT, Kind, Tree
from bdsresp.model.findings import NOWHERE, Findings

INDENT = "  "
_SPECIAL = re.compile(r'[&<>"\x00-\x1f\ud800-\udfff\ufffe\uffff]')
_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_IN_ATTRIBUTE = _IN_TEXT | str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})


class Rendered(str):
    """Text that is XML already."""

    __slots__ = ()


class Renderer:
    """Renders trees as XML. `place` is what findings are about."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.place = NOWHERE

    def element(self, name: str, kind: Kind, value: Any, indent: str) -> str:
        """Render an element. Return "", with a finding, if the value cannot be made valid."""
        if kind.check:
            if kind.check is values.double and type(value) is float and value - value == 0:
                return f"{indent}<{name}>{value!r}</{name}>\n"
            return self._leaf(name, kind, value, indent)
        parts = self._parts(name, kind, value, indent)
        if parts is None:
            return self.dropped(name)
        attributes, content = parts
        if not content:
            # evalresp refuses the whole file if one channel has no Response.
            return f"{indent}<{name}{attributes}/>\n" if attributes or name == "Response" else ""
        return f"{indent}<{name}{attributes}>\n{content}{indent}</{name}>\n"

    def opening(self, name: str, kind: Kind, tree: Tree, indent: str) -> str:
        """Render an element with its required content but no end tag, so children can follow."""
        parts = self._parts(name, kind, tree, indent)
        assert parts
        return f"{indent}<{name}{parts[0]}>\n{parts[1]}"

    def foreign(self, stored: Any, indent: str) -> str:
        texts = map(foreign.checked, stored if isinstance(stored, list) else [stored])
        return "".join(f"{indent}{t}\n" if t else self.dropped("foreign element") for t in texts)

    def dropped(self, name: str, why: str = "is not valid in StationXML 1.2") -> str:
        self.findings.warning(
            "value-dropped", f"a stored {name} {why}, so it is left out", self.place
        )
        return ""

    def _leaf(self, name: str, kind: Kind, value: Any, indent: str) -> str:
        assert kind.check
        attributes: str | None = ""
        if isinstance(value, dict):
            if value.get(TEXT) is None:
                return ""
            attributes, value = self._attributes(kind, value), value[TEXT]
        if type(value) is not Rendered:
            value = kind.check(value)
            if value is None:
                return self.dropped(name)
            if isinstance(value, str):
                value = self._escaped(value, _IN_TEXT)
        return f"{indent}<{name}{attributes}>{value}</{name}>\n"

    def _parts(self, name: str, kind: Kind, tree: Any, indent: str) -> tuple[str, str] | None:
        if not isinstance(tree, dict) or (attributes := self._attributes(kind, tree)) is None:
            return None
        parts, indent = [], indent + INDENT
        for child, (of, required, repeats) in kind.children.items():
            value = tree.get(child)
            if value is None:
                if not required:
                    continue
                text = ""
            elif type(value) is Rendered and (repeats or not of.check):
                text = value
            elif child == FOREIGN:
                text = self.foreign(value, indent)
            elif repeats and isinstance(value, list):
                text = "".join([self.element(child, of, each, indent) for each in value])
            else:
                text = self.element(child, of, value, indent)
            if required and not text:
                if of.check is not values.text:
                    return None
                text = f"{indent}<{child}></{child}>\n"
            parts.append(text)
        return attributes, "".join(parts)

    def _attributes(self, kind: Kind, tree: Tree) -> str | None:
        text = ""
        for name, (of, required, _) in kind.attributes.items():
            value = tree.get(name)
            if value is not None and of.check and (value := of.check(value)) is None:
                self.dropped(name[1:])
            if value is None:
                if required:
                    return None
                continue
            if isinstance(value, str):
                value = self._escaped(value, _IN_ATTRIBUTE)
            text += f' {name[1:]}="{value}"'
        if kind.open and ":" in "".join(tree):
            for name, value in foreign.attributes(tree):
                if value is None:
                    self.dropped("foreign attribute")
                else:
                    text += f' {name}="{self._escaped(value, _IN_ATTRIBUTE)}"'
        return text

    def _escaped(self, text: str, table: dict[int, str]) -> str:
        if not _SPECIAL.search(text):
            return text
        text, replaced = values.ILLEGAL.subn(" ", text)
        if replaced:
            message = "characters that XML does not allow were written as spaces"
            self.findings.warning("illegal-characters", message, self.place)
        return text.translate(table)


def part_of(data: Any, name: str = KEY) -> Tree:
    """Copy one branch of `extra`, in which plain SQL may have put anything."""
    value = data.get(name) if isinstance(data, dict | Mapping) else None
    return dict(value) if isinstance(value, dict) else {}


def put(tree: Tree, name: str, value: Any) -> None:
    """Set a child's value, keeping its attributes, or remove it for no value. Reverses `take`."""
    kept = tree.get(name)
    tree[name] = {**kept, TEXT: value} if isinstance(kept, dict) and value is not None else value
