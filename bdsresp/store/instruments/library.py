"""Searching the Nominal Response Library, and walking its questions. No database is needed."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from bdsresp.formats.nrl.entries import Entry
from bdsresp.formats.nrl.files import INDEX, KINDS
from bdsresp.formats.nrl.index import Question
from bdsresp.formats.nrl.library import Library, open_library
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.findings import Findings
from bdsresp.model.terms import option
from bdsresp.store.query.listing import Listing

PREFIX = "nrl:"


class LibraryQuestion(NamedTuple):
    """A question of the library. Each answer leads to another `path`, or to a `part`."""

    path: str
    question: str
    answers: list[dict[str, Any]]

    def as_json(self) -> dict[str, Any]:
        return self._asdict()


class HasLibrary(Protocol):
    """The part of a `Context` that this module needs."""

    @property
    def library(self) -> str | None: ...

    @property
    def is_remote(self) -> bool: ...


class LibraryOnly(NamedTuple):
    """A minimal substitute for `Context`, whose imports would take longer than a search."""

    library: str | None
    is_remote: bool = False


def library_of(context: HasLibrary) -> Library:
    if not context.library:
        if context.is_remote:
            raise UsageError("this service has no library: start it with `serve --library`")
        raise UsageError(
            f"no library is given: name its folder or zip with {option('library')} or "
            "BDSRESP_LIBRARY"
        )
    try:
        return open_library(context.library)
    except InputError as error:
        if context.is_remote:
            raise InputError(error.message) from None
        raise


def search(
    context: HasLibrary, words: str | Sequence[str], *, kind: str | None = None
) -> Listing[Entry]:
    """List the entries that fit every word, in the library's order."""
    if kind is not None and kind not in KINDS.values():
        raise UsageError(f"the kind must be sensor, datalogger, integrated or soh, not {kind!r}")
    text = words if isinstance(words, str) else " ".join(words)
    present, missing = library_of(context).search(
        text.removeprefix(PREFIX), (kind,) if kind else ()
    )
    findings = Findings()
    if missing:
        message = f"entries left out because the library lacks their files: {len(missing)}"
        findings.info("library-files-missing", message)
    return Listing(present, findings)


def question(context: HasLibrary, path: str | None = None) -> LibraryQuestion:
    """Return the question at `path`, or the first."""
    library = library_of(context)
    path = (path or "").removeprefix(PREFIX).rstrip("/") or INDEX
    asked: Question = library.question(path if library.has(path) else _index_of(library, path))
    answers = [
        {
            "answer": answer.text,
            "description": answer.description,
            "path": None if answer.is_entry else answer.path,
            "part": PREFIX + answer.path if answer.is_entry else None,
            "missing": not library.has(answer.path),
        }
        for answer in asked.answers
    ]
    return LibraryQuestion(asked.path, asked.text, answers)


def _index_of(library: Library, path: str) -> str:
    return f"{path}/{INDEX}" if library.has(f"{path}/{INDEX}") else path
