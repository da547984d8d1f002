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
    from bdsresp.checks.compare import Difference
    from bdsresp.model.channel import Calibration, Site, Stage
    from bdsresp.model.findings import Place, Severity
    from bdsresp.model.times import Epoch
    from bdsresp.store.analysis.check import CheckReport, check_files
    from bdsresp.store.analysis.diff import DiffReport
    from bdsresp.store.analysis.plot import PlotReport
    from bdsresp.store.convert import convert
    from bdsresp.store.edits.measurements import CalibrationReport
    from bdsresp.store.edits.report import EditReport
    from bdsresp.store.history.log import HistoryEntry
    from bdsresp.store.query.calibrations import CalibrationEntry
    from bdsresp.store.query.epochs import ChannelEpoch
    from bdsresp.store.query.response import Response
    from bdsresp.store.reports import ExportReport, FileReport, ImportReport
    from bdsresp.store.store import Store, connect
    from bdsresp.store.sync.records import SyncRun

__all__ = [
    "Calibration",
    "CalibrationEntry",
    "CalibrationReport",
    "ChannelEpoch",
    "ChannelId",
    "CheckReport",
    "ConflictError",
    "DatabaseError",
    "DiffReport",
    "Difference",
    "EditReport",
    "Epoch",
    "Error",
    "ExportError",
    "ExportReport",
    "FileReport",
    "Finding",
    "HistoryEntry",
    "ImportReport",
    "InputError",
    "NotFoundError",
    "Place",
    "PlotReport",
    "Response",
    "ResponseError",
    "Severity",
    "Site",
    "Stage",
    "StaleError",
    "Store",
    "SyncRun",
    "UsageError",
    "__version__",
    "check_files",
    "connect",
    "convert",
]

_HOMES = {
    "Calibration": "model.channel",
    "CalibrationEntry": "store.query.calibrations",
    "CalibrationReport": "store.edits.measurements",
    "ChannelEpoch": "store.query.epochs",
    "CheckReport": "store.analysis.check",
    "DiffReport": "store.analysis.diff",
    "Difference": "checks.compare",
    "EditReport": "store.edits.report",
    "Epoch": "model.times",
    "ExportReport": "store.reports",
    "FileReport": "store.reports",
    "HistoryEntry": "store.history.log",
    "ImportReport": "store.reports",
    "Place": "model.findings",
    "PlotReport": "store.analysis.plot",
    "Response": "store.query.response",
    "Severity": "model.findings",
    "Site": "model.channel",
    "Stage": "model.channel",
    "Store": "store.store",
    "SyncRun": "store.sync.records",
    "check_files": "store.analysis.check",
    "connect": "store.store",
    "convert": "store.convert",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"bdsresp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
