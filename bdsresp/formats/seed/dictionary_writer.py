"""The abbreviation dictionary of a volume that is being written."""

from collections.abc import Hashable

from bdsresp.formats.seed import blockettes as b
from bdsresp.formats.seed.blockettes import Blockette, Units, Values
from bdsresp.formats.seed.encoding import Encoder
from bdsresp.formats.seed.vocabulary import DataFormat
from bdsresp.model.errors import ResponseError
from bdsresp.model.findings import Findings, Place

_MOST = {b.DATA_FORMAT: 9999, b.COMMENT_TEXT: 9999, b.ABBREVIATION: 999, b.UNIT: 999}
# Near the end of the unit codes, descriptions are dropped so that the names still fit.
_MOST_DESCRIBED_UNITS = 800


class Dictionary:
    """Gives each thing a key, in order of first use. The key 0 means none."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        # The station or channel being written, for findings.
        self.place = Place()
        self._keys: dict[int, dict[Hashable, int]] = {type: {} for type in _MOST}
        self._entries: dict[int, list[bytes]] = {type: [] for type in _MOST}
        self._units = [b.NO_UNITS]

    @property
    def encoder(self) -> Encoder:
        return Encoder(self.findings, self.place, self.unit_key)

    def entries(self) -> list[bytes]:
        return [entry for entries in self._entries.values() for entry in entries]

    def unit_key(self, units: Units) -> int:
        if not units.name:
            return 0
        name = self.encoder.text(units.name, 200, "unit name")
        units = Units(name, self.encoder.text(units.description, 50, "unit description"))
        if len(self._units) > _MOST_DESCRIBED_UNITS and units not in self._keys[b.UNIT]:
            self._report_full("unit descriptions")
            units = Units(name)
        key = self._key(b.UNIT, units, units._asdict(), "units")
        if not key:
            raise ResponseError(f"a SEED volume holds at most {_MOST[b.UNIT]} units")
        if key == len(self._units):
            self._units.append(units)
        return key

    def units(self, key: int) -> Units:
        return self._units[key]

    def abbreviation_key(self, text: str, what: str) -> int:
        text = self.encoder.text(text, 50, what)
        return self._key(b.ABBREVIATION, text, {"text": text}, "names") if text else 0

    def comment_key(self, text: str, letter: str, level_units: Units) -> int:
        values = {"text": text, "class": letter, "level_units": self.unit_key(level_units)}
        return self._key(b.COMMENT_TEXT, tuple(values.values()), values, "comments")

    def format_key(self, format: DataFormat) -> int:
        values = format._asdict() | {"decoder": [{"text": text} for text in format.decoder]}
        return self._key(b.DATA_FORMAT, format, values, "data formats")

    def _key(self, type: int, identity: Hashable, values: Values, what: str) -> int:
        keys = self._keys[type]
        if identity not in keys:
            if len(keys) == _MOST[type]:
                self._report_full(what)
                return 0
            entry = Blockette(type, values | {"key": len(keys) + 1})
            self._entries[type] += self.encoder.encode(entry)
            keys[identity] = len(keys) + 1
        return keys[identity]

    def _report_full(self, what: str) -> None:
        message = f"the volume's dictionary has no room for more {what}, so some are left out"
        self.findings.warning(
            "dictionary-full", message, self.place, "export fewer stations at once"
        )
