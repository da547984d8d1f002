"""The result of a query that lists things."""

from collections.abc import Iterable
from typing import TypeVar

from bdsresp.model.findings import Finding

T = TypeVar("T")


class Listing(list[T]):
    """A list, with the `findings` about what had to be left out of it."""

    def __init__(self, items: Iterable[T], findings: list[Finding]) -> None:
        super().__init__(items)
        self.findings = findings
