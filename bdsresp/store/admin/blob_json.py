"""The `data` column as JSON that a person can read and edit."""

import json
import sys
from typing import Any

import numpy as np

from bdsresp.db import boap
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.terms import option


def blob_to_json(digits: str, type: str | None, findings: Findings) -> str:
    """Format a blob as JSON, one item to a line. With no `type`, the first that fits is used."""
    digits = "".join(digits.split()).removeprefix("0x")
    type = _type(type) if type else _guessed(digits, findings)
    parts = [f'  "type": "{type}"']
    for name, array in zip(boap.LAYOUTS[type], boap.decode(type, digits), strict=True):
        if not np.isfinite(array).all():
            raise InputError(f"the blob's {name} hold a number that is not finite")
        items = ",\n".join(f"    {json.dumps(item)}" for item in array.tolist())
        parts.append(f'  "{name}": ' + (f"[\n{items}\n  ]" if items else "[]"))
    return "{\n" + ",\n".join(parts) + "\n}"


def blob_from_json(text: bytes, name: str) -> str:
    """Encode JSON as a blob.

    A missing array is empty, and a lone number is read as a pair that ends in 0.
    """
    try:
        stated = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"it is not JSON: {error.msg}", Place(name, error.lineno)) from None
    except (ValueError, RecursionError):
        raise InputError("it is not JSON", Place(name)) from None
    if isinstance(stated, dict) and stated.keys() - {"type"}:
        named = stated.pop("type", None)
        for type, layout in boap.LAYOUTS.items():
            if stated.keys() <= layout.keys() and str(named or type).lower() == type.lower():
                arrays = (_array(stated.get(n, []), n, width, name) for n, width in layout.items())
                return boap.encode(list(arrays))
    choices = "; ".join(f"{' and '.join(keys)} for {type}" for type, keys in boap.LAYOUTS.items())
    raise InputError(f"it must be an object with {choices}", Place(name))


def _type(name: str) -> str:
    for type in boap.LAYOUTS:
        if name.lower() == type.lower():
            return type
    raise UsageError(f"{name!r} is not a type: choose from {', '.join(boap.LAYOUTS)}")


def _guessed(digits: str, findings: Findings) -> str:
    fitting = []
    for type in boap.LAYOUTS:
        try:
            boap.decode(type, digits)
        except InputError:
            continue
        fitting.append(type)
    if fitting[1:]:
        message = f"the blob fits {' and '.join(fitting)} alike, and is shown as the first"
        findings.info("type-assumed", message, advice=f"give the row's type with {option('type')}")
    return fitting[0] if fitting else "PoleZero"


def _array(items: Any, key: str, width: int, name: str) -> Any:
    if not isinstance(items, list):
        raise InputError(f"{key} must be a list", Place(name))
    rows = [item if isinstance(item, list) else [item, 0] for item in items]
    for number, row in enumerate(rows, 1):
        if len(row) != width or not all(
            type(v) in (int, float) and abs(v) <= sys.float_info.max for v in row
        ):
            raise InputError(f"item {number} of {key} is not {width} finite numbers", Place(name))
    return np.array(rows, dtype=float).reshape(-1, width)
