"""Sorting a list by one of its columns."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from bdsresp.model.errors import UsageError

T = TypeVar("T")
# Each column's name, and its value in an item.
Columns = Mapping[str, Callable[[T], Any]]


def sorted_by(items: Iterable[T], sort: str, columns: Columns[T]) -> list[T]:
    """Sort by the column `sort`, or in reverse by `-sort`. With no column, keep the order.

    Text is compared in any letter case. Items with no value come last either way.
    """
    if not sort:
        return list(items)
    if (value_of := columns.get(sort.removeprefix("-"))) is None:
        raise UsageError(f"cannot sort by {sort[:40]!r}: choose from {', '.join(columns)}")
    valued, blank = [], []
    for item in items:
        value = value_of(item)
        if value is None or value == "":
            blank.append(item)
        else:
            valued.append((value.casefold() if type(value) is str else value, item))
    valued.sort(key=lambda pair: pair[0], reverse=sort.startswith("-"))
    return [*(item for _, item in valued), *blank]
