"""Runs of like elements: roots, coefficients and table rows.

Their numbers go in the model's arrays. Their attributes are kept as columns, named by path
(`Real/@plusError`), each of which is one value for all, `{"from": n}` for a count, or a list.
"""

from collections.abc import Sequence
from typing import Any

from bdsresp.formats.stationxml import values
from bdsresp.formats.stationxml.schema import TEXT, Tree
from bdsresp.model.errors import InputError

Numbers = list[float]

# The children that hold an item's numbers; a coefficient holds its own.
_FIELDS = {
    "Zero": ("Real", "Imaginary"),
    "Pole": ("Real", "Imaginary"),
    "ResponseListElement": ("Frequency", "Amplitude", "Phase"),
}
_BOUNDS = ("@plusError", "@minusError")
_COUNTED = {"Zero": {"@number": {"from": 0}}, "Pole": {"@number": {"from": 0}}}


def take_series(tree: Tree, name: str) -> list[tuple[Numbers, Numbers]]:
    """Remove the items called `name`, and return each field's values and uncertainties."""
    items = tree.pop(name, [])
    if items == [None]:
        items = []
    fields, columns = [], {}
    if name in _FIELDS:
        columns = _columns([item or {} for item in items], "")
    for field in _FIELDS.get(name, ("",)):
        leaves = [item and item.get(field) for item in items] if field else items
        if None in leaves:
            raise InputError(f"{name} {leaves.index(None) + 1} has no {field or 'value'}")
        prefix = field and field + "/"
        numbers, errors = leaves, []
        if dict in map(type, leaves):
            leaves = [leaf if isinstance(leaf, dict) else {TEXT: leaf} for leaf in leaves]
            numbers = [leaf[TEXT] for leaf in leaves]
            columns |= _columns(leaves, prefix)
            plus, minus = (columns.get(prefix + bound) for bound in _BOUNDS)
            if field != "Frequency" and (plus or minus):
                errors = _uncertainties(plus, minus, len(leaves))
                if plus == minus == errors and any(errors):
                    del columns[prefix + _BOUNDS[0]], columns[prefix + _BOUNDS[1]]
        fields.append((numbers, errors))
    kept = {path: _packed(path, column) for path, column in columns.items()}
    if items and kept != _COUNTED.get(name, {}):
        tree[name] = kept or {"@number": None}
    return fields


def is_in_order(columns: Tree) -> bool:
    numbers = columns.get("@number", columns.get("@i"))
    return not isinstance(numbers, list) or None in numbers or numbers == sorted(numbers)


def as_items(name: str, stored: object, fields: Sequence[tuple[list[Any], Numbers]]) -> list[Any]:
    """Reverse `take_series`. Columns that an edit has made out of date are ignored."""
    count = len(fields[0][0])
    packed = stored if isinstance(stored, dict) else _COUNTED.get(name, {})
    columns = {path: _unpacked(column, count) for path, column in packed.items()}
    items = []
    for field, (numbers, errors) in zip(_FIELDS.get(name, ("",)), fields, strict=True):
        prefix = field and field + "/"
        own = {p[len(prefix) :]: c for p, c in columns.items() if c and p.startswith(prefix + "@")}
        plus, minus = (own.get(bound) for bound in _BOUNDS)
        if (
            errors
            and (plus or minus or any(errors))
            and _uncertainties(plus, minus, count) != errors
        ):
            own |= dict.fromkeys(_BOUNDS, errors if any(errors) else [None] * count)
        items.append(_rows({**own, TEXT: numbers}) if own else numbers)
    if name not in _FIELDS:
        return items[0]
    outer = {path: column for path, column in columns.items() if column and path.startswith("@")}
    return _rows(outer | dict(zip(_FIELDS[name], items, strict=True)))


def _rows(columns: dict[str, list[Any]]) -> list[Any]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _columns(items: list[Tree], prefix: str) -> dict[str, list[Any]]:
    names = sorted(name for name in set().union(*items) if name.startswith("@"))
    return {prefix + name: [item.get(name) for item in items] for name in names}


def _uncertainties(plus: list[Any] | None, minus: list[Any] | None, count: int) -> Numbers:
    """Return the larger of the plus and minus errors, since the model has one for each value."""
    sides = (
        [abs(values.double(e or 0.0) or 0.0) for e in s or [0.0] * count] for s in (plus, minus)
    )
    return list(map(max, *sides))


def _packed(path: str, column: list[Any]) -> Any:
    first = column[0]
    if path in ("@number", "@i") and first is not None:
        if column == list(range(first, first + len(column))):
            return {"from": first}
    elif column.count(first) == len(column):
        return first
    return column


def _unpacked(packed: Any, count: int) -> list[Any] | None:
    if isinstance(packed, dict):
        first = values.integer(packed.get("from")) or 0
        return list(range(first, first + count))
    if isinstance(packed, list):
        return packed if len(packed) == count else None
    return None if packed is None else [packed] * count
