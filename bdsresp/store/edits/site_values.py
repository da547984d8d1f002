"""The values that a user gives a channel's site, a station or a network."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple, TypedDict

from bdsresp.db.rows import Values, dump_extra, load_extra
from bdsresp.model import annotations
from bdsresp.model.errors import UsageError
from bdsresp.model.terms import option
from bdsresp.store.arguments import finite, storable


class SiteValues(TypedDict, total=False):
    """Keyword arguments of `set_site`, in degrees, metres and Hz. None leaves a value alone."""

    latitude: float | None
    longitude: float | None
    elevation: float | None
    depth: float | None
    azimuth: float | None
    dip: float | None
    water_level: float | None
    sample_rate: float | None
    sensor: str | None
    name: str | None
    description: str | None
    restricted: str | None
    doi: str | None
    remove_comment: str | None
    comment: str | None
    # The names of values to remove.
    unset: str | Sequence[str] | None


POSITION = ("latitude", "longitude", "elevation")
_ANNOTATE = {
    "restricted": annotations.with_restriction,
    "doi": annotations.with_doi,
    "remove_comment": annotations.without_comment,
    "comment": annotations.with_comment,
}
_ALL = [name for name in SiteValues.__annotations__ if name != "unset"]
_STORED = [name for name in _ALL if name != "remove_comment"]
_FIELDS = {
    "channel": set(_ALL) - {"name"},
    "station": {*POSITION, "name", "description", *_ANNOTATE},
    "network": {"description", *_ANNOTATE},
}
_TEXTS = ("sensor", "name", "description")
_RANGES = {"latitude": (-90, 90), "longitude": (-180, 180), "azimuth": (0, 360), "dip": (-90, 90)}
_COLUMNS = {"water_level": "waterLevel", "sample_rate": "sampleRate"}
_DOI = re.compile(r"(?:doi:\s*|(?:https?://)?(?:dx\.)?doi\.org/)?(10\.[\d.]{4,}/\S+)", re.I)


class SiteEdit(NamedTuple):
    """New values by column, and new annotations by name in order. None removes a value."""

    columns: Values
    annotations: tuple[tuple[str, str | None], ...] = ()

    def applied_to(self, values: Values) -> Values:
        values = values | self.columns
        if not self.annotations:
            return values
        extra = before = load_extra(values["extra"])
        for name, value in self.annotations:
            extra = _ANNOTATE[name](extra, value)
        return values if extra == before else values | {"extra": dump_extra(extra)}


def needs_channels(values: SiteValues) -> bool:
    """Return whether one of the values is of a kind that only channels have."""
    names = {name for name, value in values.items() if value is not None} | set(_unset(values))
    return bool(names & (_FIELDS["channel"] - _FIELDS["station"]))


def checked(level: str, label: str, values: SiteValues) -> SiteEdit:
    """Check the values for a `channel`, `station` or `network`, which `label` names."""
    given = {n: value for n, value in values.items() if value is not None and n != "unset"}
    unset = _unset(values)
    if not (given or unset):
        raise UsageError(
            f"give a value to set, such as {option('latitude')} or {option('description')}"
        )
    for name in (*given, *unset):
        words = name.replace("_", " ")
        if name not in _FIELDS[level]:
            what = "a channel" if level == "channel" else f"{label} is a {level}, which"
            raise UsageError(f"{what} has no {words}")
        if name in given and name in unset and name != "comment":
            raise UsageError(f"the {words} cannot be both set and unset")
    pairs = [(name, "" if name in _TEXTS else None) for name in unset]
    pairs += [(name, _checked(name, value)) for name, value in given.items()]
    return SiteEdit(
        {_COLUMNS.get(name, name): value for name, value in pairs if name not in _ANNOTATE},
        tuple((name, value) for name, value in pairs if name in _ANNOTATE),
    )


def _unset(values: SiteValues) -> list[str]:
    given = values.get("unset") or ()
    text = given if isinstance(given, str) else ",".join(map(str, given))
    names = [each.replace("-", "_") for each in text.lower().replace(",", " ").split()]
    names = ["comment" if name == "comments" else name for name in names]
    for name in names:
        if name not in _STORED:
            raise UsageError(f"{name[:40]!r} cannot be unset: choose from {', '.join(_STORED)}")
    return names


def _checked(name: str, value: Any) -> Any:
    words = name.replace("_", " ")
    if name in _TEXTS:
        return storable(str(value))
    if name in _ANNOTATE:
        return _annotation(name, storable(str(value)).strip())
    number = finite(words, value) + 0.0
    low, high = _RANGES.get(name, (number, number))
    if not low <= number <= high:
        raise UsageError(f"the {words} must be from {low} to {high} degrees")
    if name == "sample_rate" and number <= 0:
        raise UsageError("the sample rate must be more than 0 Hz")
    return 0.0 if (name, number) == ("azimuth", 360) else number


def _annotation(name: str, text: str) -> str:
    if not text:
        unset = option("unset", name.removeprefix("remove_"))
        raise UsageError(f"{option(name)} is empty: remove a value with {unset}")
    if name == "restricted":
        if text.lower() not in annotations.RESTRICTIONS:
            raise UsageError(f"{option(name)} must be open, closed or partial")
        return text.lower()
    if name == "doi":
        if not (match := _DOI.fullmatch(text)):
            raise UsageError(f"{text[:80]!r} is not a DOI, such as 10.7914/SN/IU")
        return match[1]
    return text
