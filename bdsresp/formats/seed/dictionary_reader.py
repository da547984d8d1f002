"""The abbreviation dictionary of a volume that is being read."""

from collections.abc import Iterable
from functools import lru_cache

from bdsresp.formats.base import Reading
from bdsresp.formats.seed import blockettes as b
from bdsresp.formats.seed.assembly import Staged
from bdsresp.formats.seed.blockettes import NO_UNITS, Blockette, Units, Values
from bdsresp.formats.seed.decoding import decode
from bdsresp.formats.seed.records import Located
from bdsresp.model import limits
from bdsresp.model.errors import InputError

_WORDS = (b.DATA_FORMAT, b.COMMENT_TEXT, b.ABBREVIATION, b.UNIT)


class LookUp:
    """Decodes the blockettes of one volume, with its codes replaced by what they stand for."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._words: dict[tuple[int, int | None], Values] = {}
        # Responses stay as bytes until they are referred to, as their units may be defined later.
        self._responses: dict[int, list[Located]] = {}
        self._response_count = 0
        self._decoded = lru_cache(maxsize=1024)(self._decode)

    def add(self, located: Located) -> bool:
        """Keep `found` if it is a dictionary entry, and say whether it was."""
        if located.type in _WORDS:
            values = self.decoded(located).values
            self._words.setdefault((located.type, values.get("key")), values)
            self._decoded.cache_clear()
        elif located.type in b.INLINE:
            key = located.content[7:11].strip()
            if not key.isdigit():
                raise InputError(f"{_where(located)}: it has no look-up key", self._reading.place())
            self._responses.setdefault(int(key), []).append(located)
            self._response_count += 1
            most, place = limits.DICTIONARY_RESPONSES, self._reading.place()
            limits.enforce(self._response_count, most, "responses in a dictionary", place)
        return located.type in _WORDS or located.type in b.INLINE

    def decoded(self, located: Located) -> Blockette:
        try:
            return self._decoded(located.content)
        except InputError as error:
            raise InputError(f"{_where(located)}: {error.message}", self._reading.place()) from None

    def entry(self, type: int, key: int | None) -> Values:
        return self._words.get((type, key), {})

    def abbreviation(self, key: int | None) -> str:
        return str(self.entry(b.ABBREVIATION, key).get("text", ""))

    def staged(self, responses: Iterable[Located]) -> list[Staged]:
        """Decode blockettes with their stage numbers, replacing references by their targets."""
        staged: list[Staged] = []
        for located in responses:
            blockette = self.decoded(located)
            if located.type == b.REFERENCE:
                self._follow(located, blockette, staged)
            else:
                staged.append((_stage_number(blockette.values, located), blockette))
        return staged

    def _follow(self, located: Located, reference: Blockette, staged: list[Staged]) -> None:
        for row in reference.values.get("stages", ()):
            number = _stage_number(row, located)
            for key in (each["key"] for each in row.get("keys", ())):
                if key not in self._responses:
                    raise InputError(f"{_where(located)}: the dictionary has no response {key}")
                b.bound_blockettes(len(staged) + len(self._responses[key]), self._reading.place())
                staged += [(number, self.decoded(each)) for each in self._responses[key]]

    def _decode(self, content: bytes) -> Blockette:
        blockette = decode(content, self._units)
        if blockette.type in b.INLINE:
            return Blockette(b.INLINE[blockette.type], blockette.values)
        return blockette

    def _units(self, key: int) -> Units:
        if entry := self.entry(b.UNIT, key):
            return Units(entry.get("name", ""), entry.get("description", ""))
        if key:
            message = f"unit code {key} is not in the dictionary, so the unit is left unstated"
            self._reading.findings.warning("unit-undefined", message, self._reading.place())
        return NO_UNITS


def _where(located: Located) -> str:
    return f"blockette {located.type} in record {located.record}"


def _stage_number(values: Values, located: Located) -> int:
    number = values.get("stage")
    if number is None or number < 0:
        raise InputError(f"{_where(located)}: it has no stage number")
    return int(number)
