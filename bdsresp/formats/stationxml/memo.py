"""A memory of work already done, within one file, that cannot grow without bound."""

from collections.abc import Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")

_BUDGET = 8 * 2**20
_OVERHEAD = 2000


class Memo(Generic[Value]):
    """Starts afresh when the sizes of its entries pass the budget."""

    def __init__(self) -> None:
        self._entries: dict[Hashable, Value] = {}
        self._size = 0
        self.get = self._entries.get

    def keep(self, key: Hashable, value: Value, size: int) -> None:
        if self._size > _BUDGET:
            self._entries.clear()
            self._size = 0
        self._entries[key] = value
        self._size += size + _OVERHEAD
