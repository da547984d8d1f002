"""The parsed index files of a large library, kept in the user's cache folder between commands.

Each comes with the stamp of its file, so a stale one is never used. A cache that cannot be read or
written only costs time.
"""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path

from bdsresp.formats.nrl.index import Answer, Question
from bdsresp.version import __version__

Questions = dict[str, tuple[object, Question]]

# Fewer index files than this are read in a few hundredths of a second.
_WORTH_KEEPING = 500


def load(location: str) -> Questions:
    try:
        return {
            path: (tuple(stamp), Question(path, text, tuple(map(Answer._make, answers))))
            for stamp, (path, text, answers) in json.loads(_file(location).read_bytes())
        }
    except (OSError, RuntimeError, ValueError, TypeError):
        return {}


def save(location: str, questions: Questions) -> None:
    if len(questions) < _WORTH_KEEPING:
        return
    with suppress(OSError, RuntimeError):
        file = _file(location)
        file.parent.mkdir(parents=True, exist_ok=True)
        partial = file.with_suffix(f".{os.getpid()}")
        try:
            partial.write_text(json.dumps(list(questions.values())))
            partial.replace(file)
        finally:
            partial.unlink(missing_ok=True)


def _file(location: str) -> Path:
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    name = hashlib.sha256(os.fsencode(f"{__version__} {location}")).hexdigest()[:20]
    return folder / "bdsresp" / f"library-{name}.json"
