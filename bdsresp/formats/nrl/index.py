"""An index file: one question and its answers, in a loose INI form.

`configparser` refuses real ones, which repeat sections, and would keep their mismatched quotes.
"""

import codecs
from typing import Any, NamedTuple

from bdsresp.formats.nrl.files import inside


class Answer(NamedTuple):
    """An answer, whose `path` leads to the next question, or to a response file if `is_entry`."""

    text: str
    path: str
    is_entry: bool
    description: str


class Question(NamedTuple):
    path: str
    text: str
    answers: tuple[Answer, ...]

    def as_json(self) -> dict[str, Any]:
        answers = [answer._asdict() for answer in self.answers]
        return {"path": self.path, "question": self.text, "answers": answers}


def parse(path: str, content: bytes) -> Question:
    """Read an index file. An answer with no link, or one that leaves the library, is left out."""
    sections: list[tuple[str, dict[str, str]]] = []
    values: dict[str, str] = {}
    for line in map(str.strip, _decoded(content).replace("\xa0", " ").splitlines()):
        if line[:1] == "[":
            values = {}
            sections.append((line[1:].rpartition("]")[0].strip(" \"'") or line[1:], values))
        elif line:
            key, _, value = line.partition("=")
            values[key.rstrip().lower()] = value.strip(" \t\0\"'“”")
    text, answers, folder = "", [], path.rpartition("/")[0]
    for name, values in sections:
        file = values.get("resp") or values.get("xml")
        if (link := file or values.get("path")) and (target := inside(folder, link)):
            description = values.get("description") or values.get("descr") or ""
            answers.append(Answer(name, target, bool(file), description))
        elif name.lower() == "main":
            text = text or values.get("question", "")
    return Question(path, text, tuple(dict.fromkeys(answers)))


def _decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    try:
        return content.removeprefix(codecs.BOM_UTF8).decode()
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")
