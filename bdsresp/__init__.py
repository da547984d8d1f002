"""Instrument responses and calibrations in the tables of the Blacknest Data System.

The names in `__all__` are the public interface; the modules below this one are not. Each name is
imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bdsresp.model.errors import (
    ConflictError,
    DatabaseError,
    Error,
    ExportError,
    InputError,
    NotFoundError,
    ResponseError,
    StaleError,
    UsageError,
)
from bdsresp.model.findings import Finding
from bdsresp.model.identity import ChannelId
from bdsresp.version import __version__

if TYPE_CHECKING:
    from bdsresp.store.analysis.check import check_files
    from bdsresp.store.convert import convert
    from bdsresp.store.edits.report import EditReport
    from bdsresp.store.query.response import Response
    from bdsresp.store.reports import ExportReport, ImportReport
    from bdsresp.store.store import Store, connect

__all__ = [
    "ChannelId",
    "ConflictError",
    "DatabaseError",
    "EditReport",
    "Error",
    "ExportError",
    "ExportReport",
    "Finding",
    "ImportReport",
    "InputError",
    "NotFoundError",
    "Response",
    "ResponseError",
    "StaleError",
    "Store",
    "UsageError",
    "__version__",
    "check_files",
    "connect",
    "convert",
]

_HOMES = {
    "EditReport": "edits.report",
    "ExportReport": "reports",
    "ImportReport": "reports",
    "Response": "query.response",
    "Store": "store",
    "check_files": "analysis.check",
    "connect": "store",
    "convert": "convert",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"bdsresp.store.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
