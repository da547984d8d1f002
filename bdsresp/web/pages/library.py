"""Finding a part: the library's pages, and the lists under the search boxes of the part chooser."""

from dataclasses import dataclass, field
from typing import Annotated, Literal, NamedTuple

from fastapi import APIRouter, Query, Response

from bdsresp.formats.nrl.files import KINDS
from bdsresp.model.errors import DatabaseError, Error, NotFoundError, UsageError
from bdsresp.store.instruments.library import PREFIX, LibraryQuestion
from bdsresp.store.instruments.show import PartReport
from bdsresp.store.instruments.sources import WHOLE_KINDS
from bdsresp.store.query import listings
from bdsresp.store.query.deployments import search_equipment
from bdsresp.store.query.response import resolved_of, stored_of
from bdsresp.store.query.serialise import filter_json, filter_size
from bdsresp.store.store import Store, context_of
from bdsresp.web.pages.channel import Viewed
from bdsresp.web.pages.context import Reader
from bdsresp.web.pages.part_chooser import PREFIXES, part_named

router = APIRouter()

Kind = Literal["sensor", "datalogger"]
# The position of each answer given so far, such as `0.4.1`.
Answers = Annotated[str, Query(pattern=r"^(\d{1,5}(\.\d{1,5}){0,40})?$")]

_MOST_LISTED = 50


class Choice(NamedTuple):
    """A line of a list. It names a part by `value`, or leads to the question after `answers`."""

    label: str
    detail: str = ""
    value: str = ""
    answers: str = ""


@dataclass
class Choices:
    """Matches of a search, or the answers to a `question` with the `trail` that led to it."""

    items: list[Choice] = field(default_factory=list)
    more: int = 0
    question: str = ""
    trail: list[Choice] = field(default_factory=list)


@router.get("/library")
def library(context: Reader, q: str = "", answers: Answers = "") -> Response:
    store, choices = context.store, None
    if context_of(store).library:
        choices = _entries(store, None, q) if q.strip() else _question(store, None, answers)
    return context.page("library.html", q=q, choices=choices)


@router.get("/library/part")
def part(context: Reader, view: Viewed, part: str = "", kind: Kind | None = None) -> Response:
    report = context.store.part(part, kind=kind)
    channel = resolved_of(report.response)
    return context.page(
        "part.html",
        report=report,
        channel=channel,
        shaped=channel.stages,
        view=view,
        chart=view.chart([(report.kind.capitalize(), stored_of(report.response))]),
        filter_json=filter_json,
        filter_size=filter_size,
    )


@router.get("/library/choices")
def choices(
    context: Reader,
    kind: Kind = "sensor",
    way: Literal["library", "channel", "unit"] = "library",
    q: str = "",
    answers: Answers = "",
) -> Response:
    """What the text in one of the chooser's boxes names, and what else it matches."""
    store, text = context.store, q.strip()
    search = {"library": _entries, "channel": _channels, "unit": _units}[way]
    listed, problem = Choices(), ""
    chosen: PartReport | None = None
    try:
        if not text:
            listed = _question(store, kind, answers) if way == "library" else listed
        else:
            listed = search(store, kind, text)
            is_listed = any(each.value.casefold() == text.casefold() for each in listed.items)
            if is_listed or not listed.items or (way == "library" and not listed.items[1:]):
                chosen = store.part(part_named(way, text), kind=kind)
                listed.items = [c for c in listed.items if part_named(way, c.value) != chosen.part]
    except DatabaseError:
        raise
    except NotFoundError as error:
        problem = error.message if way == "channel" else f"no {kind} matches"
    except Error as error:
        problem = error.message
    return context.page(
        "parts/choices.html",
        kind=kind,
        prefix=PREFIXES[way],
        choices=listed,
        chosen=chosen,
        problem=problem,
    )


def _is_for(kind: str | None, path: str) -> bool:
    return kind is None or KINDS.get(path.partition("/")[0], kind) in (kind, *WHOLE_KINDS)


def _first(items: list[Choice], total: int = 0) -> Choices:
    return Choices(items[:_MOST_LISTED], max(max(total, len(items)) - _MOST_LISTED, 0))


def _entries(store: Store, kind: str | None, text: str) -> Choices:
    # The best matches among one kind need not be the best in the library.
    kinds = (kind, *WHOLE_KINDS) if kind else (None,)
    entries = [entry for each in kinds for entry in store.search_library(text, kind=each)]
    return _first([Choice(e.equipment.name or e.path, e.label, e.path) for e in entries])


def _channels(store: Store, _: str | None, text: str) -> Choices:
    words, at, time = text.partition("@")
    page = listings.channels(context_of(store), words, limit=_MOST_LISTED)
    items = [Choice(str(c.id), "" if at else c.sensor, f"{c.id}{at}{time}") for c in page.items]
    return _first(items, page.total)


def _units(store: Store, kind: str | None, text: str) -> Choices:
    items = (entry.item for entry in search_equipment(context_of(store), text, kind))
    return _first([Choice(i.serial, i.name, i.serial) for i in items if i.has_serial])


def _question(store: Store, kind: str | None, answers: str) -> Choices:
    """Return the question that `answers` lead to. That of the kind is skipped if `kind` tells."""
    asked, given = store.browse_library(), list[str]()
    trail, pending = [Choice("Library")], answers.split(".") if answers else []
    first = _answers(asked, kind, given)
    if kind and len(first) == 1 and first[0].answers:
        trail, pending = [], pending or [first[0].answers]
    for position in pending:
        answer = asked.answers[int(position)] if int(position) < len(asked.answers) else None
        if not (answer and answer["path"]):
            raise UsageError("the library has no such question: start again from its first")
        given.append(position)
        trail.append(Choice(answer["answer"], answers=".".join(given)))
        asked = store.browse_library(answer["path"])
    return Choices(_answers(asked, kind, given), question=asked.question, trail=trail)


def _answers(asked: LibraryQuestion, kind: str | None, given: list[str]) -> list[Choice]:
    items = []
    for position, answer in enumerate(asked.answers):
        label, entry = answer["answer"], (answer["part"] or "").removeprefix(PREFIX)
        if not _is_for(kind, entry or answer["path"]):
            continue
        if answer["missing"]:
            items.append(Choice(label, "The library lacks this file"))
        elif entry:
            items.append(Choice(label, answer["description"], entry))
        else:
            items.append(Choice(label, answers=".".join([*given, str(position)])))
    return items
