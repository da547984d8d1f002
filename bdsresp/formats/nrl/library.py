"""A library of either version. Only index files are read until an entry is chosen."""

import os
from collections import Counter
from collections.abc import Callable, Iterator
from functools import lru_cache

from bdsresp.formats.nrl import cache, index
from bdsresp.formats.nrl.entries import Entry, matching, one_for_each_file
from bdsresp.formats.nrl.files import INDEX, inside, open_files
from bdsresp.formats.nrl.index import Question
from bdsresp.model import limits
from bdsresp.model.errors import NotFoundError, UsageError
from bdsresp.model.findings import Findings, Place

_INDEX_BYTES = 2**20
_ENTRY_BYTES = 64 * 2**20
# Real routes have up to 9 answers, and reach one index a few times.
_LONGEST_ROUTE = 32
_MOST_VISITS = 32
_LISTED = 10


def open_library(location: str | os.PathLike[str]) -> "Library":
    """Open a folder or zip. A process keeps the index files that it has read until they change."""
    location = os.path.abspath(os.path.expanduser(location))
    try:
        status = os.stat(location)
    except OSError:
        return Library(location)
    return _opened(location, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=2)
def _opened(location: str, *_: int) -> "Library":
    return Library(location)


class Library:
    def __init__(self, location: str) -> None:
        self._files = open_files(location)
        self._location, self._questions = location, cache.load(location)
        self._is_cached = True

    def has(self, path: str) -> bool:
        return inside("", path) == path and self._files.stamp(path) is not None

    def question(self, path: str = INDEX) -> Question:
        """Return one question with its answers. The default is the first."""
        question = self._question(path) if inside("", path) == path else None
        if not (question and (question.text or question.answers)):
            raise NotFoundError(f"the library has no question {path}")
        return question

    def content(self, entry: Entry) -> bytes:
        if not self.has(entry.path):
            raise NotFoundError(f"the library lists {entry.path}, but the file is missing from it")
        content = self._files.read(entry.path, _ENTRY_BYTES + 1)
        limits.enforce(len(content), _ENTRY_BYTES, "bytes in a library file", Place(entry.part))
        return content

    def search(self, words: str, kinds: tuple[str, ...] = ()) -> tuple[list[Entry], list[Entry]]:
        """Return the entries that fit the words: those with a file, and those that lack one."""
        entries = (each for each in self._routes() if not kinds or each.kind in kinds)
        present: list[Entry] = []
        missing: list[Entry] = []
        for entry in one_for_each_file(matching(entries, words)):
            (missing if self._files.stamp(entry.path) is None else present).append(entry)
        if not self._is_cached:
            self._is_cached = True
            cache.save(self._location, self._questions)
        return present, missing

    def choose(self, name: str, kinds: tuple[str, ...], findings: Findings) -> Entry:
        """Return the entry with this path, or the only one of `kinds` that these words fit."""
        name = name.strip()
        path = inside("", name)
        if not name or path is None:
            raise UsageError(
                f"nrl:{name} is not a path inside the library, nor words to search for"
            )
        if entry := self._entry_at(path):
            return entry
        present, missing = self.search(name, kinds)
        if len(present) > 1:
            listed = [f"{each.part} ({each.label})" for each in present[:_LISTED]]
            more = f"; and {len(present) - _LISTED} more" if present[_LISTED:] else ""
            raise UsageError(
                f"nrl:{name} fits {len(present)} entries, so add words or give one path: "
                f"{'; '.join(listed)}{more}"
            )
        if not (present or missing):
            what = f"{kinds[0]} " if kinds else ""
            raise NotFoundError(
                f"no {what}entry of the library fits {name!r}: try `library search`"
            )
        if present and missing:
            message = f"the words also fit entries whose files are missing: {missing[0].label}"
            message += f", and {len(missing) - 1} more" if missing[1:] else ""
            findings.warning("library-files-missing", message, Place(present[0].part))
        return (present or missing)[0]

    def _entry_at(self, path: str) -> Entry | None:
        def is_on_the_way(question: str) -> bool:
            return path.startswith(question.rpartition("/")[0])

        if routes := [each for each in self._routes(is_on_the_way) if each.path == path]:
            return one_for_each_file(routes)[0]
        if self.has(path) and path.lower().endswith(".txt"):
            raise UsageError(f"nrl:{path} is a question, not a response: see `library browse`")
        return Entry(path) if self.has(path) else None

    def _routes(self, follows: Callable[[str], bool] | None = None) -> Iterator[Entry]:
        """Yield an entry for each route from the first question. Links may dangle or loop."""
        visits: Counter[str] = Counter()
        stack: list[tuple[tuple[str, ...], tuple[str, ...]]] = [((INDEX,), ())]
        while stack:
            paths, answers = stack.pop()
            question = self._question(paths[-1])
            deeper = []
            for text, path, is_entry, description in question.answers if question else ():
                if is_entry:
                    yield Entry(path, (*answers, text), description)
                elif path not in paths and (follows is None or follows(path)):
                    visits[path] += 1
                    if visits[path] <= _MOST_VISITS and len(paths) < _LONGEST_ROUTE:
                        deeper.append(((*paths, path), (*answers, text)))
            stack += reversed(deeper)

    def _question(self, path: str) -> Question | None:
        stamp = self._files.stamp(path)
        if stamp is None:
            return None
        known = self._questions.get(path)
        if known is None or known[0] != stamp:
            question = index.parse(path, self._files.read(path, _INDEX_BYTES))
            known = self._questions[path] = stamp, question
            self._is_cached = False
        return known[1]
