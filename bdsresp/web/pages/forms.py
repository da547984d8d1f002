"""The fields of a form: what they start with, what was typed, and what is wrong with it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from bdsresp.model.errors import Error, UsageError
from bdsresp.model.times import parse_time


def as_text(text: str) -> str:
    return text.strip()


def as_number(text: str) -> float | None:
    try:
        value = float(text.replace("−", "-")) if text.strip() else None
    except ValueError:
        value = math.nan
    if value is not None and not math.isfinite(value):
        raise UsageError(f"{text.strip()[:40]!r} is not a number")
    return value


def as_whole(text: str) -> int | None:
    value = as_number(text)
    if value is not None and (value % 1 or abs(value) >= 2**31):
        raise UsageError(f"{text.strip()[:40]!r} is not a whole number of a usable size")
    return None if value is None else int(value)


def as_time(text: str) -> Any:
    return parse_time(text) if text.strip() else None


@dataclass
class Field:
    """`kind` is line, wide (a line across the form), lines, check, radio or select."""

    name: str
    label: str
    read: Callable[[str], Any] = as_text
    text: str = ""
    kind: str = "line"
    hint: str = ""
    placeholder: str = ""
    required: bool = False
    choices: Mapping[str, str] | None = None
    problem: str = ""


def read(fields: list[Field]) -> dict[str, Any] | None:
    """Each field's value, or None after noting the problem of each that has one."""
    values = {}
    for field in fields:
        try:
            if field.required and not field.text.strip():
                raise UsageError("choose one" if field.choices else "this is needed")
            if field.choices and field.text not in field.choices:
                raise UsageError("choose one from the list")
            values[field.name] = field.read(field.text)
        except Error as error:
            field.problem = str(error)
    return values if len(values) == len(fields) else None
