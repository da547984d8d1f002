"""Turning the files of a CSS database into one input."""

import os
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from bdsresp.formats.css.database import Database, database_at, is_descriptor, table_name
from bdsresp.formats.registry import for_reading
from bdsresp.formats.source import open_source
from bdsresp.model.errors import InputError

# Formats that need not name a channel, as the files of instruments that the tables have dropped.
_UNNAMED = ("idc", "fap", "sacpz")


def databases_among(
    names: dict[Path, str], named: Collection[Path], *, trusted: bool = False
) -> dict[Path, Database]:
    """Return the database that each path belongs to, for the paths that belong to one.

    `names` maps paths to what messages call them. Those in `named` were given one by one, and the
    rest were listed from folders. A file that names its own channels is no part of the database
    that it lies beside.
    """
    databases: dict[tuple[Path, str], Database | None] = {}
    for path, name in names.items():
        table = table_name(path)
        if table or (path in named and (is_descriptor(path) or not os.path.lexists(path))):
            key = path.parent, table[0] if table else path.name
            if key not in databases:
                databases[key] = database_at(key[0], os.path.dirname(name), key[1])
    complete = {key: replace(each, trusted=trusted) for key, each in databases.items() if each}
    if not complete:
        return {}
    owners: dict[str, tuple[Path, str]] = {}
    for key, database in complete.items():
        for path in database.response_files():
            owners.setdefault(os.path.abspath(path), key)
    folders = {Path(os.path.abspath(key[0])): key for key in reversed(complete)}
    keys: dict[Path, tuple[Path, str]] = {}
    others: dict[tuple[Path, str], list[Path]] = {key: [] for key in complete}
    for path in names:
        table, absolute = table_name(path), Path(os.path.abspath(path))
        prefixes = (table[0],) if table else (path.name, path.stem)
        own = next((key for p in prefixes if (key := (path.parent, p)) in complete), None)
        if owner := own or owners.get(str(absolute)):
            keys[path] = owner
        elif path not in named and (around := [f for f in absolute.parents if f in folders]):
            if _names_its_channels(path, names[path]):
                continue
            keys[path] = folders[around[0]]
            others[keys[path]].append(path)
    complete = {key: replace(each, others=tuple(others[key])) for key, each in complete.items()}
    return {path: complete[key] for path, key in keys.items()}


def _names_its_channels(path: Path, name: str) -> bool:
    if not path.is_file():
        return False
    try:
        with open_source(path, name) as source:
            return for_reading(source).module not in (*_UNNAMED, "css")
    except InputError:
        return False
