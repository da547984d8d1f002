"""Finding the files that make up a database, and keeping within its folder."""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from pathlib import Path

from bdsresp.formats import text
from bdsresp.formats.base import Reading
from bdsresp.formats.css import tables
from bdsresp.formats.css.tables import Row
from bdsresp.formats.source import Source, open_source
from bdsresp.model.errors import InputError
from bdsresp.model.findings import NOWHERE

# What the writer calls its database, and the folder of its response files.
PREFIX, RESPONSES = "inventory", "responses"

_CORE = ("site", "sitechan", "sensor", "instrument")
_ANY = "|".join(tables.NAMES)
_TABLE_FILE = re.compile(
    rf"(?:(?P<prefix>.+)\.(?P<last>{_ANY})|(?P<first>{_ANY})(?:\.dat|\.txt)?)(?:\.gz|\.bz2|\.xz)?",
    re.IGNORECASE,
)
_DESCRIPTOR_BYTES = 8192
_SCHEMA = re.compile(r"^(schema\s+\S+\s*$|(css3\.\d|rt1\.\d)\S*\s*$)", re.MULTILINE)
# In a descriptor, `dbpath ./{local}:../dbmaster/{master}` lists where its tables lie.
_DBPATH = re.compile(r"([^\s:{}]*)\{([^\s:{}/]+)\}")


@dataclass(frozen=True)
class Database:
    """The tables of one database, by name. `shown` is what messages call `folder`.

    Only a `trusted` one may name files outside its folder. `others` are the files that were given
    with it and lie in its folder.
    """

    folder: Path
    shown: str
    prefix: str
    tables: tuple[tuple[str, Path], ...]
    trusted: bool = False
    others: tuple[Path, ...] = ()

    @property
    def name(self) -> str:
        return os.path.join(self.shown, self.prefix) if self.prefix else self.shown or "."

    def name_of(self, path: Path) -> str:
        within = os.path.relpath(path, self.folder)
        name = os.path.normpath(os.path.join(self.shown, within))
        return name.encode(errors="replace").decode()

    def may_read(self, path: Path) -> bool:
        """Return whether `path`, with every link followed, is one that the tables may name."""
        return self.trusted or Path(os.path.realpath(path)).is_relative_to(self.folder.resolve())

    def open(self, path: Path) -> AbstractContextManager[Source]:
        return open_source(path, self.name_of(path))

    def path_in(self, table: str, row: Row) -> Path | None:
        """Return the response file that a row of `instrument` or `stage` names."""
        folder, name = row.text("dir").replace("\\", "/"), row.text("dfile")
        if not name or "\0" in folder + name:
            return None
        return Path(os.path.normpath(dict(self.tables)[table].parent / folder / name))

    def files(self) -> list[Path]:
        """Return the tables and response files that are there and may be read."""
        paths = [*(path for _, path in self.tables), *sorted(self.response_files())]
        return [path for path in paths if self.may_read(path) and os.path.isfile(path)]

    def digest(self) -> str:
        """Return a hash of the names and content of `files`."""
        digest = hashlib.sha256()
        for path in self.files():
            with suppress(OSError), path.open("rb") as stream:
                digest.update(
                    os.fsencode(path.name) + hashlib.file_digest(stream, "sha256").digest()
                )
        return digest.hexdigest()

    def response_files(self) -> set[Path]:
        """Return the files that the tables name, present or not. Damaged rows name none."""
        paths = set()
        for table, path in self.tables:
            if table in ("instrument", "stage") and self.may_read(path):
                with suppress(InputError), self.open(path) as source:
                    for row in tables.rows(Reading(source, skip_bad=True), table):
                        paths.add(self.path_in(table, row))
        return {path for path in paths if path}


def table_name(path: Path) -> tuple[str, str] | None:
    """Return the database's prefix, perhaps empty, and the table that a file's name stands for."""
    match = _TABLE_FILE.fullmatch(path.name)
    return (match["prefix"] or "", (match["last"] or match["first"]).lower()) if match else None


def database_at(folder: Path, shown: str, prefix: str) -> Database | None:
    """Return the database of this prefix, if a main table of it holds rows."""
    places = [(folder, prefix), *_dbpath(folder, prefix)] if prefix else [(folder, prefix)]
    table_paths: dict[str, Path] = {}
    for parent, wanted in places:
        for path in _listing(parent):
            if (named := table_name(path)) and named[0] == wanted and path.is_file():
                table_paths.setdefault(named[1], path)
    database = Database(folder, shown, prefix, tuple(table_paths.items()))
    for table, path in table_paths.items():
        if table in _CORE and (not database.may_read(path) or _holds_rows(database, path, table)):
            return database
    return None


def is_descriptor(path: Path) -> bool:
    return bool(_SCHEMA.search(_descriptor_text(path)))


def is_export(source: Source) -> bool:
    """Return whether a file is a zip archive that begins as the writer's does."""
    head = source.head(64)
    return head[:4] == b"PK\x03\x04" and head[30:].startswith((RESPONSES.encode(), PREFIX.encode()))


def is_part(source: Source) -> bool:
    """Return whether a lone file is a table or a descriptor, so that an error can say so."""
    if source.size <= _DESCRIPTOR_BYTES and _SCHEMA.search("\n".join(text.head_lines(source))):
        return True
    line = text.head_lines(source, 1024)[0]
    return any(
        len(line) > 120 and _is_row(line, table) for table in (*_CORE, "calibration", "stage")
    )


def _listing(folder: Path) -> list[Path]:
    try:
        names = os.listdir(folder)
    except (OSError, ValueError):
        return []
    return [folder / name for name in sorted(names) if _TABLE_FILE.fullmatch(name)]


def _dbpath(folder: Path, prefix: str) -> Iterator[tuple[Path, str]]:
    descriptor = _descriptor_text(folder / prefix)
    if _SCHEMA.search(descriptor):
        lines = (line for line in descriptor.split("\n") if not line.startswith("#"))
        for parent, name in _DBPATH.findall("\n".join(lines)):
            yield Path(os.path.normpath(folder / parent)), name


def _descriptor_text(path: Path) -> str:
    with suppress(OSError, ValueError):
        if path.is_file() and path.stat().st_size <= _DESCRIPTOR_BYTES:
            return "\n".join(text.head_lines(Source.of_bytes(path.read_bytes(), "")))
    return ""


def _holds_rows(database: Database, path: Path, table: str) -> bool:
    with suppress(InputError), database.open(path) as source:
        return any(_is_row(line, table) for line in text.head_lines(source, 8192))
    return False


def _is_row(line: str, table: str) -> bool:
    try:
        row = tables.parse(line, table, NOWHERE)
    except InputError:
        return False
    # A row of plain numbers, as in a response table, has no code or name.
    return text.as_number(row.text("dfile" if table == "instrument" else "sta")) is None
