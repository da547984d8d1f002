"""The schema's simple types. Each gives a value in its stored form, or None if it is not valid."""

import re
from collections.abc import Callable
from functools import lru_cache

from lxml import etree

from bdsresp.formats.text import as_number
from bdsresp.model.errors import UsageError
from bdsresp.model.times import iso_time, parse_time

Scalar = str | float | int
Check = Callable[[object], Scalar | None]

ILLEGAL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

# The rules for these types are subtle, so lxml's validator checks them.
_VALIDATOR = etree.XMLSchema(
    etree.fromstring(r"""<schema xmlns="http://www.w3.org/2001/XMLSchema">
  <element name="uri" type="anyURI"/>
  <element name="token" type="NMTOKEN"/>
  <element name="name" type="NCName"/>
  <element name="email"><simpleType><restriction base="string">
    <pattern value="[\w\.\-_]+@[\w\.\-_]+"/>
  </restriction></simpleType></element>
</schema>""")
)


def text(value: object) -> str | None:
    if isinstance(value, str):
        return value
    return str(value) if type(value) in (int, float) else None


def double(value: object) -> float | None:
    if isinstance(value, str):
        return as_number(value)
    if isinstance(value, float):
        return float(value) if value - value == 0 else None
    return as_number(text(value) or "")


def not_negative(value: object) -> float | None:
    number = double(value)
    return None if number is None or number < 0 else number


def integer(value: object) -> int | None:
    try:
        whole = int(value if isinstance(value, str) else text(value) or "")
    except ValueError:
        number = double(value)
        if number is None or not number.is_integer():
            return None
        whole = int(number)
    return whole if abs(whole) < 2**63 else None


def counter(value: object) -> int | None:
    whole = integer(value)
    return None if whole is None or whole < 0 else whole


def time(value: object) -> str | None:
    if not (isinstance(value, str) and value.strip()[:1].isdigit()):
        return None
    try:
        return iso_time(parse_time(value, lenient=True))
    except UsageError:
        return None


def one_of(*words: str) -> Check:
    """Return a check that accepts `words` in any letter case, and returns the schema's."""
    by_upper = {word.upper(): word for word in words}
    return lambda value: by_upper.get(str(value).strip().upper())


def by_keyword(words: dict[str, str]) -> Check:
    """Return a check that picks the word whose key, a pattern, is the first to match the value."""

    def check(value: object) -> str | None:
        given = str(value)
        if given in words.values():
            return given
        return next((word for key, word in words.items() if re.search(key, given.upper())), None)

    return check


def matching(pattern: str) -> Check:
    def check(value: object) -> str | None:
        given = (text(value) or "").strip()
        return given if re.fullmatch(pattern, given) else None

    return check


def validated(kind: str) -> Check:
    return lambda value: _validated(kind, (text(value) or "").strip())


@lru_cache(maxsize=1024)
def _validated(kind: str, given: str) -> str | None:
    if not given or ILLEGAL.search(given):
        return None
    element = etree.Element(kind)
    element.text = given
    return given if _VALIDATOR.validate(element) else None
