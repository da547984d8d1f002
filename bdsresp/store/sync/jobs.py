"""The jobs file: TOML with a `[jobs.NAME]` table for each job, checked before anything runs."""

import difflib
import hashlib
import math
import os
import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

from bdsresp.db.tables.base import NAME_CHARACTERS
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.findings import Place
from bdsresp.model.times import iso_time, parse_time
from bdsresp.store.arguments import storable
from bdsresp.store.importing.options import Overrides
from bdsresp.store.sync.filenames import NamePattern

# Each setting's kind, as a message words it.
_TEXT, _TEXTS, _TIME = "text", "text or a list of text", "a time"
_NUMBER, _WHOLE, _FLAG, _TABLE = "a number", "a whole number", "true or false", "a table"
_READING = {
    **dict.fromkeys(("format", "channel", "units", "phase_units"), _TEXT),
    **dict.fromkeys(("start", "end"), _TIME),
    **dict.fromkeys(("sample_rate", "calib", "calper"), _NUMBER),
    **dict.fromkeys(("calibration_factor", "calibration_frequency"), _NUMBER),
    "skip_bad": _FLAG,
}
_COMMON = {"replace": _TEXT, "message": _TEXT, **_READING}
_SETTINGS = {
    "path": {"path": _TEXT, "names": _TEXTS, "settle_seconds": _NUMBER, **_COMMON},
    "fdsn": {
        "fdsn": _TEXT,
        "query": _TABLE,
        "token_file": _TEXT,
        "token_env": _TEXT,
        "timeout_seconds": _NUMBER,
        "retries": _WHOLE,
        "max_megabytes": _NUMBER,
        **_COMMON,
    },
}
_RANGES = {
    "settle_seconds": (0, 10**7),
    "timeout_seconds": (0.1, 86400),
    "retries": (0, 10),
    "max_megabytes": (0.001, 2048),
}
_REPLACE = ("own", "all", "none")


@dataclass(frozen=True)
class Job:
    """One sync job. It has either `path` or `fdsn`, which is the whole URL of the query."""

    name: str
    path: str = ""
    names: tuple[NamePattern, ...] = ()
    settle_seconds: float = 60
    fdsn: str = ""
    token_file: str = ""
    token_env: str = ""
    timeout_seconds: float = 300
    retries: int = 3
    max_megabytes: float = 500
    replace: str = "own"
    message: str = ""
    overrides: Overrides = field(default_factory=Overrides)
    # The folder of the jobs file, where a relative `path` starts.
    folder: Path = Path()

    @property
    def settings(self) -> str:
        """A value that changes with any setting that could change how a source is imported."""
        stated = {name: value for name, value in vars(self.overrides).items() if value is not None}
        text = repr((sorted(stated.items()), [each.text for each in self.names]))
        return hashlib.sha256(text.encode()).hexdigest()[:20]


def read_jobs(file: str | os.PathLike[str]) -> list[Job]:
    place = Place(storable(os.fspath(file)))
    try:
        content = tomllib.loads(Path(file).read_text("utf-8-sig"))
    except OSError as error:
        raise UsageError(f"cannot be read: {error.strerror}", place) from None
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise UsageError("TOML must be saved as UTF-8", place._replace(line=line)) from None
    except (ValueError, RecursionError) as error:
        raise UsageError(f"is not TOML: {error}", place) from None
    tables = content.pop("jobs", None)
    if content or not tables or not isinstance(tables, dict):
        stray = f"{min(content)!r} is not known: " if content else ""
        raise UsageError(f"{stray}write each job as a [jobs.NAME] table", place)
    jobs = []
    for name, table in tables.items():
        try:
            jobs.append(_job(name, table, Path(file).absolute().parent))
        except (UsageError, InputError) as error:
            raise UsageError(f"job {name}: {error.message}", place) from None
    return jobs


def _job(name: str, table: Any, folder: Path) -> Job:
    if not re.fullmatch(rf"[\w.-]{{1,{NAME_CHARACTERS}}}", name):
        raise UsageError(f"a name is up to {NAME_CHARACTERS} letters, digits, dots and dashes")
    kinds = [kind for kind in _SETTINGS if isinstance(table, dict) and table.get(kind)]
    if len(kinds) != 1:
        raise UsageError("give it either `path` or `fdsn`")
    for key, value in table.items():
        _check(key, value, kinds[0])
    if table.get("replace", "own") not in _REPLACE:
        raise UsageError(f"`replace` must be one of {', '.join(_REPLACE)}")
    if table.get("token_file") and table.get("token_env"):
        raise UsageError("give either `token_file` or `token_env`")
    overrides = Overrides(**{key: table.pop(key) for key in _READING if key in table})
    if "fdsn" in table:
        table["fdsn"] = _query_url(table["fdsn"], table.pop("query", {}))
    else:
        table["path"] = os.path.expanduser(table["path"])
        table["names"] = tuple(map(NamePattern, _listed(table.get("names", []))))
    return Job(name, overrides=overrides, folder=folder, **table)


def _check(key: str, value: Any, kind: str) -> None:
    known = _SETTINGS[kind]
    if key not in known:
        near = difflib.get_close_matches(key, known, 1)
        hint = f"did you mean `{near[0]}`?" if near else f"choose from {', '.join(known)}"
        raise UsageError(f"`{key}` is not a setting of a job with `{kind}`: {hint}")
    fits = {
        _TEXT: isinstance(value, str) and "\0" not in value,
        _TEXTS: all(isinstance(each, str) for each in _listed(value)),
        _TIME: isinstance(value, str) or hasattr(value, "year"),
        _NUMBER: type(value) in (int, float) and abs(value) < math.inf,
        _WHOLE: type(value) is int,
        _FLAG: isinstance(value, bool),
        _TABLE: isinstance(value, dict),
    }
    if not fits[known[key]]:
        raise UsageError(f"`{key}` must be {known[key]}")
    if key in _RANGES and not _RANGES[key][0] <= value <= _RANGES[key][1]:
        raise UsageError("`{}` must be from {:,} to {:,}".format(key, *_RANGES[key]))


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _query_url(address: str, query: dict[str, Any]) -> str:
    """Build the query URL from the address of a data centre, a station service or a query."""
    try:
        parts = urlsplit(address)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise UsageError("`fdsn` must be an http:// or https:// address")
    if "@" in parts.netloc:
        raise UsageError("`fdsn` must not hold a user or password: the address goes in the history")
    path = quote(parts.path.rstrip("/"), safe="/%")
    if not path.endswith("/query"):
        path += "/query" if path.endswith("/station/1") else "/fdsnws/station/1/query"
    parameters = dict(parse_qsl(parts.query))
    for name, value in query.items():
        parameters[name] = ",".join(map(_query_value, _listed(value)))
    parameters.setdefault("level", "response")
    return parts._replace(path=path, query=urlencode(parameters, safe="*?,:"), fragment="").geturl()


def _query_value(value: Any) -> str:
    if isinstance(value, dict):
        raise UsageError("a value in `query` must not be a table")
    if hasattr(value, "year"):
        return iso_time(parse_time(value)).removesuffix("Z")
    # The protocol writes the blank location as two dashes.
    return str(value).lower() if isinstance(value, bool) else str(value) or "--"
