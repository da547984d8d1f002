"""Searching a generated Nominal Response Library with as many files as the real version 1."""

import os
import shutil
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from benchmarks.measure import BDSRESP, Bench, Result, milliseconds, process

# The real library of 2020 has about 23,700 files: 5,683 reachable indexes and 13,570 responses.
_FILES = 23_700
_CHOICES = {
    "sensors": {"maker": 35, "model": 6, "sensitivity": 3},
    "dataloggers": {"maker": 18, "model": 5, "gain": 4, "range": 4, "filter": 3, "rate": 3},
}
# Real indexes and responses are reached by more than one route, 7,338 times in all.
_SECOND_ROUTES = 2
_RESPONSE = ("B054F08-09    0  1.000000E+00  0.000000E+00\n" * 20).encode()


def library(bench: Bench) -> Iterator[Result]:
    folder = bench.folder / "library"
    write_library(folder / "IRIS")
    os.environ["XDG_CACHE_HOME"] = str(bench.folder / "cache")
    archive = shutil.make_archive(str(folder), "zip", folder)
    for kind, location in (("folder", folder), ("zip", archive)):
        command = (*BDSRESP, "library", "search", "maker7 model-3 gain 2", "--library", location)
        first = process(*command).seconds
        (later,) = bench.medians(lambda command=command: process(*command))  # type: ignore[misc]
        for which, seconds in (("first", first), ("later", later.seconds)):
            yield Result(f"{which} `library search`, {kind}", milliseconds(seconds))


def write_library(root: Path) -> None:
    """Write the tree. A search reads no response file, so each is only 1 kB."""
    files = {"index.txt": _index("category", {k: f'path = "{k}/index.txt"' for k in _CHOICES})}
    for kind, choices in _CHOICES.items():
        files |= _questions(kind, choices)
    spare = (f"dataloggers/unused/RESP.{number}" for number in range(_FILES - len(files)))
    for name, content in (files | dict.fromkeys(spare, _RESPONSE)).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)


def _questions(kind: str, choices: dict[str, int]) -> dict[str, bytes]:
    files = {}
    for depth, (name, count) in enumerate(choices.items()):
        for route in product(*map(range, list(choices.values())[:depth])):
            folder = f"{kind}/maker{route[0]}" if route else kind
            stem, answers = ".".join(map(str, route)), {}
            for n in range(count):
                if depth < len(choices) - 1:
                    link = f"{stem}.{n}.txt" if route else f"maker{n}/{n}.txt"
                    answers[f"{name}-{n}"] = f'path = "{link}"'
                    continue
                settings = ", ".join(f"{k} {v}" for k, v in zip(choices, (*route, n), strict=True))
                file = f"RESP.XX.N0000..BHZ.{stem}.{n}"
                files[f"{folder}/{file}"] = _RESPONSE
                answer = f'resp = "{file}"\ndescription = "{settings}, linear phase filters"'
                answers |= {f"{n}": answer} | ({f"{n}b": answer} if n < _SECOND_ROUTES else {})
            files[f"{folder}/{stem or 'index'}.txt"] = _index(name, answers)
    return files


def _index(subject: str, answers: dict[str, str]) -> bytes:
    sections = (f"[{answer}]\n{lines}\n\n" for answer, lines in answers.items())
    return f'[Main]\nquestion = "Select the {subject}"\n\n{"".join(sections)}'.encode()
