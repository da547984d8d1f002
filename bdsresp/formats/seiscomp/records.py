"""An element as a record of named values, which outlives the parsed tree."""

from dataclasses import dataclass, field

from bdsresp.formats import text
from bdsresp.formats.base import Reading
from bdsresp.formats.xml_stream import Element
from bdsresp.model import limits
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.findings import Place
from bdsresp.model.times import Epoch

_NESTED = {"sensorLocation", "stream", "decimation", "calibration", "comment"}


def name_of(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


@dataclass(slots=True)
class Record:
    """An element. `values` holds its attributes and its children's text, each with its line."""

    kind: str
    place: Place
    values: dict[str, tuple[str, int | None]] = field(default_factory=dict)
    nested: list["Record"] = field(default_factory=list)

    @classmethod
    def of(cls, element: Element, reading: Reading) -> "Record":
        line = _line(element)
        record = cls(name_of(element), reading.place(line))
        limits.enforce(len(element.attrib), limits.XML_ATTRIBUTES, "attributes", record.place)
        record.values = {str(name): (str(value).strip(), line) for name, value in element.items()}
        for child in element:
            name, value = name_of(child), (child.text or "").strip()
            if name in _NESTED:
                record.nested.append(cls.of(child, reading))
            elif value and record.values.setdefault(name, (value, _line(child)))[0] != value:
                message = f"the {record.kind} has two different values of {name}: remove one"
                raise InputError(message, reading.place(_line(child)))
        return record

    @property
    def size(self) -> int:
        """Return roughly how many bytes of memory the record takes."""
        own = sum(200 + len(value) for value, _ in self.values.values())
        return 400 + own + sum(each.size for each in self.nested)

    def children(self, kind: str) -> list["Record"]:
        return [each for each in self.nested if each.kind == kind]

    def text(self, name: str) -> str:
        return self.values.get(name, ("", None))[0]

    def place_of(self, name: str) -> Place:
        return self.place._replace(line=self.values.get(name, ("", self.place.line))[1])

    def number(self, name: str) -> float | None:
        word = self.text(name)
        return text.number(word, name, self.place_of(name)) if word else None

    def count(self, name: str) -> int | None:
        word = self.text(name)
        if not word:
            return None
        value = text.count(word, name, self.place_of(name))
        if value >= 2**31:
            raise InputError(f"{name} is {word[:40]!r}, which is too large", self.place_of(name))
        return value

    def epoch(self) -> Epoch:
        for name in ("start", "end"):
            try:
                Epoch.of(self.text(name), lenient=True)
            except UsageError as error:
                raise InputError(error.message, self.place_of(name)) from None
        return Epoch.of(self.text("start"), self.text("end"), lenient=True)


def _line(element: Element) -> int | None:
    line = element.sourceline
    return line if isinstance(line, int) else None
